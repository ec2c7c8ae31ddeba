"""What differs between two scenarios, row by row and cell by cell, however it came about."""

from collections import Counter
from typing import NamedTuple

from relief_core.scenario.columns import COLUMNS, KEYS
from relief_core.scenario.schema import Row, Scenario
from relief_core.scenario.wording import number

# In these tables many rows may have the same names, and these columns tell them apart.
_TIMES = {"usage": ("start", "end"), "supplies": ("time",), "deliveries": ("time",)}


class Difference(NamedTuple):
    table: str
    row: str
    column: str  # empty if the whole row was added or removed
    before: str
    after: str


def differences(old: Scenario, new: Scenario) -> list[Difference]:
    found = []
    for table in KEYS:
        before, after = _labelled(old, table), _labelled(new, table)
        for key in before | after:
            label, _ = key
            if key not in before or key not in after:
                states = ("present", "removed") if key in before else ("absent", "added")
                row = before.get(key) or after[key]
                amount = f" ({_shown(vars(row)['quantity'])})" if table in _TIMES else ""
                found.append(Difference(table, label + amount, "", *states))
                continue
            for column in COLUMNS[table].values():
                was, now = getattr(before[key], column.key), getattr(after[key], column.key)
                if was != now:
                    found.append(Difference(table, label, column.title, _shown(was), _shown(now)))
    return found


def _labelled(scenario: Scenario, table: str) -> dict[tuple[str, int], Row]:
    """The rows by their labels. Rows that add up may share a label, so the key also counts its repeats."""
    rows, seen = {}, Counter[str]()
    for row in getattr(scenario, table) if KEYS[table] else [scenario.settings]:
        parts = [getattr(row, key) for key in KEYS[table] if getattr(row, key)]
        if times := [_shown(getattr(row, key)) for key in _TIMES.get(table, ())]:
            parts.append(" to ".join(times) if len(times) > 1 else f"at {times[0]}")
        text = (" → " if table == "routes" else ", ").join(parts)
        seen[text] += 1
        rows[text, seen[text]] = row
    return rows


def _shown(value: object) -> str:
    return "none" if value in (None, "") else number(value, 8) if isinstance(value, float) else str(value)
