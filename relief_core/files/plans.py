"""A plan as a table of depot, site, time and quantity."""

from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

from relief_core.files.grids import read_csv, read_workbook
from relief_core.files.headers import recognise
from relief_core.files.scenarios import WORKBOOK_SUFFIXES
from relief_core.files.sheets import csv_bytes
from relief_core.files.tables import Reading
from relief_core.model.errors import InputError, Problem, quoted
from relief_core.model.plan import Plan, Shipment, score_plan, shipment_problems
from relief_core.model.scenario import Scenario
from relief_core.model.validation import name_in


def plan_csv(plan: Plan) -> bytes:
    """With every digit, since rounding a quantity can open a shortage."""
    return csv_bytes([Shipment._fields, *plan.rows])


def read_plan(scenario: Scenario, data: bytes, source: str, notes: list[str], encoding: str | None = None) -> Plan:
    """From a CSV file, or from a workbook's sheet of shipments."""
    if source.lower().endswith(WORKBOOK_SUFFIXES):
        grids = read_workbook(data, source)
        grid = next((grid for grid in grids if recognise("tables", grid.name) == "plan"), grids[0])
    else:
        grid = read_csv(data, source, notes, encoding)
    reading = Reading(notes)
    return plan_from_rows(scenario, reading.table(grid, "plan"), reading)


def plan_from_rows(scenario: Scenario, rows: Iterable[Mapping[str, Any]], reading: Reading | None = None) -> Plan:
    """Score rows with a shipment's four keys, or list all that is wrong with them."""
    reading, rows = reading or Reading(), list(rows)
    if any(problem.row is None for problem in reading.problems):
        raise InputError(reading.problems)
    shipments, numbers = [], []
    told = {(problem.row, problem.column) for problem in reading.problems}
    for number, row in zip(reading.numbers.get("plan", range(1, len(rows) + 1)), rows, strict=True):
        values: dict[str, Any] = {key: name_in(row, key) for key in ("depot", "site")}
        values |= {key: float(row[key]) if isinstance(row.get(key), Real) else "" for key in ("time", "quantity")}
        unread = [key for key, value in values.items() if value == ""]
        for key in unread:
            if (number, key) not in told:
                cause = "a value is needed" if row.get(key) in (None, "") else f"{quoted(row[key])} cannot be read"
                reading.problems.append(Problem(cause, "plan", number, key))
        if not unread:
            shipments.append(Shipment(**values))
            numbers.append(number)
    if problems := [*reading.problems, *shipment_problems(scenario, shipments, numbers)]:
        raise InputError(sorted(problems, key=lambda problem: problem.row or 0))
    return score_plan(scenario, shipments)
