"""The switches of the Scenario page: one for each addition, and one for the paper's rules.

A switch that is turned back restores what it had replaced, even if the tables were edited meanwhile. That is a
three-way merge of these drafts:

- `wanted` is the draft from before the last turn.
- `expected` is what turning straight back would have given, with nothing restored.
- `plain` is the present draft, turned back with nothing restored.

A cell of `plain` that still holds its `expected` value has not been edited since, so it takes its `wanted` value.
"""

from collections import Counter
from typing import Any, NamedTuple

from relief_core.edits.additions import ADDITIONS, additions_in, with_addition, with_one_item, without_addition
from relief_core.edits.change import Change
from relief_core.edits.drafts import Draft, Rows, names_in, with_names_followed
from relief_core.scenario.columns import ADDING_UP, KEYS, NAMED_IN
from relief_core.scenario.schema import MAX_ROWS, PEAKED_SHAPE, Scenario
from relief_core.scenario.validation import name_in

RULES = "rules"


class Turn(NamedTuple):
    """A draft just before a switch was turned, and just after."""

    before: Draft
    after: Draft


class Switch(Change):
    suits_drafts = True

    name: str  # `RULES`, or a key of `ADDITIONS`
    on: bool
    last: Turn | None = None  # the latest turn of this switch in the other direction

    def words(self, scenario: Scenario) -> str:
        subject = "The paper's rules are" if self.name == RULES else f"“{ADDITIONS[self.name].title}” is"
        return f"{subject} switched {'on' if self.on else 'off'}."

    def restores(self, draft: Draft, scenario: Scenario) -> bool:
        """Whether anything comes back that the last turn removed or replaced."""
        return self._restored(draft, scenario) is not None

    def _edit(self, draft: Draft, scenario: Scenario) -> Draft:
        return self._restored(draft, scenario) or self._plain(draft, scenario)

    def _plain(self, draft: Draft, scenario: Scenario) -> Draft:
        is_to_one_item = self.name == "items" and not self.on and draft.get("items")
        return with_one_item(scenario) if is_to_one_item else _turned(draft, self.name, self.on)

    def _restored(self, draft: Draft, scenario: Scenario) -> Draft | None:
        """The switched draft with the old figures in it. None if there are none to restore."""
        last = self.last
        if last is None or last.before == last.after:
            return None
        if draft == last.after:
            return last.before
        if not _can_restore(draft, self.name, last):
            return None
        plain, wanted, expected = self._plain(draft, scenario), last.before, _turned(last.after, self.name, self.on)
        for kind, table in NAMED_IN.items():
            renamed = _renamed(names_in(last.after, table), names_in(draft, table))
            wanted, expected = (_with_names(version, kind, renamed) for version in (wanted, expected))
        restored = plain | {"settings": _restored_cells(plain["settings"], expected["settings"], wanted["settings"])}
        for table in MAX_ROWS:
            if rows := _restored_rows(table, *(version.get(table, []) for version in (plain, expected, wanted))):
                restored[table] = rows
        return None if restored == plain else restored


def has_papers_rules(draft: Draft) -> bool:
    """The count of shortages is the rule that decides it, since the others only go with it."""
    return draft["settings"].get("shortage_count") != "once"


def with_papers_rules(draft: Draft) -> Draft:
    """A shortage is charged at each arrival, satisfaction is summed over stages, and use follows the paper's curve."""
    settings = draft["settings"] | {"shortage_count": "each_stage", "satisfaction": "stages", "late_share": None}
    sites = [site | {"curve": "paper", "shape": site.get("shape") or PEAKED_SHAPE} for site in draft["sites"]]
    return draft | {"settings": settings, "sites": sites}


def with_real_rules(draft: Draft) -> Draft:
    """A shortage counts once, satisfaction is the worst site's, and each site uses all of its demand."""
    settings = draft["settings"] | {"shortage_count": "once", "satisfaction": "worst_site"}
    sites = [site | {"curve": "peaked"} if site.get("curve") in (None, "paper") else site for site in draft["sites"]]
    return draft | {"settings": settings, "sites": sites}


def _turned(draft: Draft, switch: str, on: bool) -> Draft:
    if switch == RULES:
        return with_papers_rules(draft) if on else with_real_rules(draft)
    if on:
        return with_addition(draft, switch)
    return without_addition(draft, switch) if switch in additions_in(draft) else draft


def _can_restore(draft: Draft, switch: str, last: Turn) -> bool:
    """Two switches move figures between tables. Old figures would not fit those that were typed after the move."""
    if switch == "items" or bool(draft.get("items")) != bool(last.after.get("items")):
        return False
    stocks = [[depot.get("stock") for depot in version["depots"]] for version in (draft, last.after)]
    has_moved_stock = switch == "supplies" and last.before["depots"] != last.after["depots"]
    return not has_moved_stock or stocks[0] == stocks[1]


def _renamed(old: list[str], new: list[str]) -> dict[str, str | None]:
    """What became of each name that is gone: the new name in its place, or None if its row was removed."""
    in_place = dict(zip(old, new, strict=True)) if len(old) == len(new) else {}
    return {name: None if in_place.get(name) in old else in_place.get(name) for name in old if name not in new}


def _with_names(draft: Draft, kind: str, renamed: dict[str, str | None]) -> Draft:
    table = NAMED_IN[kind]
    names = [(row, renamed.get(name_in(row, "name"), row.get("name"))) for row in draft.get(table, [])]
    return with_names_followed(draft | {table: [row | {"name": name} for row, name in names if name]}, kind, renamed)


def _restored_rows(table: str, rows: Rows, expected: Rows, wanted: Rows) -> Rows:
    """`rows`, with the changes that lead from the `expected` rows to the `wanted` ones."""
    now, then, goal = (_by_identity(table, version) for version in (rows, expected, wanted))
    kept = [
        _restored_cells(row, then[key], goal[key]) if key in then and key in goal else row for key, row in now.items()
    ]
    return kept + [row for key, row in goal.items() if key not in then and key not in now]


def _by_identity(table: str, rows: Rows) -> dict[tuple[object, ...], dict[str, Any]]:
    """Rows are told apart by their names, then by their times if they add up, and last by their order."""
    found, seen = {}, Counter[tuple[str, ...]]()
    for row in rows:
        times = [str(row.get(key)) for key in ("time", "start") if table in ADDING_UP]
        key = (*(name_in(row, column) for column in KEYS[table]), *times)
        seen[key] += 1
        found[*key, seen[key]] = row
    return found


def _restored_cells(row: dict[str, Any], expected: dict[str, Any], wanted: dict[str, Any]) -> dict[str, Any]:
    """The row with the `wanted` value in each cell that still holds the `expected` one."""
    lost = [key for key in expected | wanted if row.get(key) == expected.get(key) != wanted.get(key)]
    return row | {key: wanted.get(key) for key in lost}
