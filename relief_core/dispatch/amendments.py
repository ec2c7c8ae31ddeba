"""How one set of orders becomes another: those to cancel, to change and to add."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import Literal, NamedTuple

from relief_core.model.shipments import PlanRow, way_of
from relief_core.model.transport import WayName

Action = Literal["cancel", "change", "add"]
ACTIONS: tuple[Action, ...] = ("cancel", "change", "add")


class Amendment(NamedTuple):
    old: PlanRow | None
    new: PlanRow | None
    row: PlanRow  # whichever of the two there is, for its route and item

    @property
    def action(self) -> Action:
        return "add" if self.old is None else "cancel" if self.new is None else "change"


def amendments(old: Iterable[PlanRow], new: Iterable[PlanRow]) -> list[Amendment]:
    """Orders that are in both stay. Of the others on one route and for one item, the nearest in time are paired."""
    before, after = Counter(old), Counter(new)
    added: dict[tuple[WayName, str], list[PlanRow]] = defaultdict(list)
    for row in (after - before).elements():
        added[way_of(row), row.item].append(row)
    gone, found = list((before - after).elements()), []
    pairs = [(was, now) for was in gone for now in added[way_of(was), was.item]]
    for was, now in sorted(pairs, key=_distance):
        others = added[way_of(was), was.item]
        if was in gone and now in others:
            gone.remove(was)
            others.remove(now)
            found.append(Amendment(was, now, now))
    found += [Amendment(row, None, row) for row in gone]
    found += [Amendment(None, row, row) for rows in added.values() for row in rows]
    return sorted(found, key=lambda change: (ACTIONS.index(change.action), change.row.depot, change.row.time))


def _distance(pair: tuple[PlanRow, PlanRow]) -> tuple[float, float]:
    was, now = pair
    return abs(was.time - now.time), abs(was.quantity - now.quantity)
