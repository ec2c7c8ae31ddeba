"""A plan as a table of depot, site, time and quantity."""

from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

from relief_core.files.scenarios import table_in
from relief_core.files.sheets import csv_bytes
from relief_core.files.tables import FIELDS, Reading
from relief_core.model.errors import InputError, Problem, quoted
from relief_core.model.plan import Plan, score_plan
from relief_core.model.scenario import Scenario
from relief_core.model.shipments import Shipment, shipment_problems
from relief_core.model.validation import name_in


def plan_csv(plan: Plan) -> bytes:
    """With every digit, since rounding a quantity can open a shortage."""
    return csv_bytes([Shipment._fields, *plan.rows])


def read_plan(scenario: Scenario, data: bytes, source: str, notes: list[str], encoding: str | None = None) -> Plan:
    """From a CSV file, or from a workbook's sheet of shipments."""
    grid = table_in(data, source, "plan", notes, encoding)
    reading = Reading(notes)
    return plan_from_rows(scenario, reading.table(grid, "plan"), reading)


def plan_from_rows(scenario: Scenario, rows: Iterable[Any], reading: Reading | None = None) -> Plan:
    """Score rows with a shipment's four keys, or its four values in order; or list all that is wrong with them."""
    reading = reading or Reading()
    rows = [row if isinstance(row, Mapping) else dict(zip(Shipment._fields, row, strict=False)) for row in rows]
    if any(problem.row is None for problem in reading.problems):
        raise InputError(reading.problems)
    numbered = dict(zip(reading.numbers.get("plan", range(1, len(rows) + 1)), rows, strict=True))
    read: dict[int, dict[str, Any]] = {}
    for number, row in numbered.items():
        read[number] = {key: name_in(row, key) for key in ("depot", "site")}
        for key in ("time", "quantity"):
            value = reading.value(row.get(key), FIELDS["plan"][key], Problem("", "plan", number, key))
            read[number][key] = float(value) if isinstance(value, Real) else ""
    told = {(problem.row, problem.column) for problem in reading.problems}
    for number, values in read.items():
        for key in [key for key, value in values.items() if value == "" and (number, key) not in told]:
            cell = numbered[number].get(key)
            cause = "a value is needed" if cell in (None, "") else f"{quoted(cell)} cannot be read"
            reading.problems.append(Problem(cause, "plan", number, key))
    numbers = [number for number, values in read.items() if "" not in values.values()]
    shipments = [Shipment(**read[number]) for number in numbers]
    if problems := [*reading.problems, *shipment_problems(scenario, shipments, numbers)]:
        raise InputError(sorted(problems, key=lambda problem: problem.row or 0))
    return score_plan(scenario, shipments)
