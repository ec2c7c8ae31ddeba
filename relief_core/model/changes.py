"""One-step events that turn a scenario into a what-if, and the list of what differs between two scenarios."""

from collections.abc import Callable
from typing import Any, NamedTuple

from relief_core.model.columns import COLUMNS
from relief_core.model.scenario import MAX_NAME, Scenario
from relief_core.model.targets import KEYS, Target, tidy
from relief_core.model.validation import build_scenario
from relief_core.model.wording import number


class Event(NamedTuple):
    title: str
    table: str
    key: str
    change: Callable[[float, float], float]  # of the old value and the event's size
    size: str  # what the size means; empty if it has none
    name: str  # for the variant

    @property
    def place(self) -> str:
        """The table of the places that it can strike."""
        return "sites" if self.table == "sites" else "depots"


EVENTS = {
    "depot_lost": Event("A depot is lost", "depots", "stock", lambda old, _: 0.0, "", "{place} lost"),
    "routes_delayed": Event(
        "Routes are delayed", "routes", "earliest", lambda old, by: old + by, "Delay", "{place} {size} later"
    ),
    "demand_surges": Event(
        "Demand surges", "sites", "demand", lambda old, by: old * (1 + by / 100), "Rise (%)", "Demand +{size}%, {place}"
    ),
    "more_urgent": Event(
        "A site becomes more urgent", "sites", "urgency", lambda _, to: to, "New urgency", "Urgency {size}, {place}"
    ),
    "stock_added": Event(
        "Stock is added", "depots", "stock", lambda old, by: old + by, "Stock added", "Stock +{size}, {place}"
    ),
}


def after_event(scenario: Scenario, event: Event, place: str | None, size: float) -> tuple[str, Scenario]:
    """A name for the variant, and the variant. With no `place`, the event strikes everywhere."""
    document = scenario.to_dict()
    for row in Target(event.table, (place, None)[: len(KEYS[event.table])], event.key).rows(document):
        row[event.key] = tidy(event.change(row[event.key], size))
    name = event.name.format(place=place or f"all {event.place}", size=number(size))
    name = name if place else name[0].upper() + name[1:]
    return name, build_scenario(document | {"name": f"{scenario.name} ({name})"[:MAX_NAME]})


class Difference(NamedTuple):
    table: str
    row: str
    column: str
    before: str
    after: str


def differences(old: Scenario, new: Scenario) -> list[Difference]:
    def shown(value: Any) -> str:
        return "none" if value in (None, "") else number(value, 8) if isinstance(value, float) else str(value)

    found = []
    for table, keys in KEYS.items():
        before, after = (
            {tuple(getattr(row, key) for key in keys): row for row in (getattr(s, table) if keys else [s.settings])}
            for s in (old, new)
        )
        for names in before | after:
            row = " → ".join(names)
            if names not in before or names not in after:
                states = ("present", "removed") if names in before else ("absent", "added")
                found.append(Difference(table, row, "", *states))
                continue
            for key, column in COLUMNS[table].items():
                was, now = getattr(before[names], key), getattr(after[names], key)
                if was != now:
                    found.append(Difference(table, row, column.title, shown(was), shown(now)))
    return found
