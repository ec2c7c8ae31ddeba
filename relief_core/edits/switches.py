"""The switches of the Scenario page, as edits. A switch that is turned back restores what it had replaced."""

from collections import Counter
from typing import Any, NamedTuple

from relief_core.edits.additions import additions_in, with_addition, with_one_item, without_addition
from relief_core.edits.defaults import with_papers_rules, with_real_rules
from relief_core.edits.drafts import Draft, Rows, followed, names_in
from relief_core.scenario.columns import ADDING_UP, COLUMNS, KEYS, NAMED_IN
from relief_core.scenario.schema import Scenario
from relief_core.scenario.validation import name_in

RULES = "rules"  # the switch for the paper's rules; the others go by their keys in `ADDITIONS`


class Turn(NamedTuple):
    """A draft just before a switch was turned, and just after."""

    before: Draft
    after: Draft


class Switched(NamedTuple):
    draft: Draft
    is_restored: bool  # whether anything came back that an earlier turn had removed or replaced


def switched(draft: Draft, scenario: Scenario, switch: str, on: bool, last: Turn | None = None) -> Switched:
    """The draft with a switch turned on or off. `scenario` is the draft's last valid version.

    `last` is the latest turn of this switch in the other direction. What that turn removed or replaced comes back,
    except in cells that have been edited since.
    """
    is_to_one_item = switch == "items" and not on and draft.get("items")
    plain = with_one_item(scenario) if is_to_one_item else _turned(draft, switch, on)
    if last and draft == last.after and last.before != last.after:
        return Switched(last.before, True)
    if last is None or last.before == last.after or not _can_restore(draft, switch, last):
        return Switched(plain, False)
    wanted, expected = last.before, _turned(last.after, switch, on)
    for kind, table in NAMED_IN.items():
        renamed = _renamed(names_in(last.after, table), names_in(draft, table))
        wanted, expected = (_with_names(version, kind, renamed) for version in (wanted, expected))
    restored = {
        table: _restored_rows(table, plain.get(table, []), expected.get(table, []), wanted.get(table, []))
        for table in COLUMNS
        if table != "settings"
    }
    settings = _restored_cells(plain["settings"], expected["settings"], wanted["settings"])
    changed = {table: rows for table, rows in restored.items() if rows != plain.get(table, [])}
    return Switched(plain | changed | {"settings": settings}, bool(changed) or settings != plain["settings"])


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
    return followed(draft | {table: [row | {"name": name} for row, name in names if name]}, kind, renamed)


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
    lost = [key for key in expected | wanted if row.get(key) == expected.get(key) != wanted.get(key)]
    return row | {key: wanted.get(key) for key in lost}
