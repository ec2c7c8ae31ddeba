"""A plan as a table of depot, site, time and quantity; and item, where the scenario has items."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from numbers import Real
from typing import Any

from relief_core.files.cells import FIELDS
from relief_core.files.formats.writing import csv_bytes
from relief_core.files.grid_reader import GridReader
from relief_core.files.scenarios import table_in
from relief_core.model.plan import Plan, score_plan
from relief_core.model.shipments import PlanRow, shipment, shipment_problems
from relief_core.scenario.columns import COLUMNS, Column
from relief_core.scenario.errors import InputError, Problem, listed, quoted
from relief_core.scenario.schema import Scenario, plain_number
from relief_core.scenario.validation import name_in


def plan_columns(scenario: Scenario) -> dict[str, Column]:
    """The columns that a plan for this scenario must fill."""
    item = replace(COLUMNS["usage"]["item"], help="What it carries.", required=True)
    return FIELDS["plan"] | ({"item": item} if scenario.items else {})


def plan_csv(plan: Plan) -> bytes:
    """The plan's shipments with every digit, since rounding a quantity can open a shortage."""
    return csv_bytes([plan.columns, *(list(record.values()) for record in plan.records())])


def read_plan(scenario: Scenario, data: bytes, source: str, notes: list[str], encoding: str | None = None) -> Plan:
    """The plan in a CSV file, or in a workbook's sheet of shipments. A column of departures is ignored."""
    grid = table_in(data, source, "plan", notes, encoding)
    reader = GridReader(notes, calendar=scenario.settings)
    reader.survey(grid)
    columns = {"item": COLUMNS["usage"]["item"]} | plan_columns(scenario)
    if len(scenario.items) == 1:
        columns["item"] = replace(columns["item"], required=False)
    rows = reader.table(grid, "plan", fields=columns)
    return plan_from_rows(scenario, rows, reader)


def plan_from_rows(scenario: Scenario, rows: Iterable[Any], reader: GridReader | None = None) -> Plan:
    """Score rows that are mappings, or a shipment's values in order; or list all that is wrong with them."""
    rows = [_as_mapping(row, scenario) for row in rows]
    if reader is None:
        reader = GridReader(calendar=scenario.settings)
        reader.learn_dates(row.get("time") for row in rows)
    if any(problem.row is None for problem in reader.problems):
        raise InputError(reader.problems)
    reported = {(problem.row, problem.column) for problem in reader.problems}
    shipments: dict[int, PlanRow] = {}
    for number, row in zip(reader.row_numbers.get("plan", range(1, len(rows) + 1)), rows, strict=True):
        values = {}
        for key, column in FIELDS["plan"].items():
            try:
                values[key] = _value(row, column, reader)
            except ValueError as error:
                if (number, key) not in reported:
                    reader.problems.append(Problem(str(error), "plan", number, key))
        if len(values) == len(FIELDS["plan"]) and (number, "item") not in reported:
            shipments[number] = shipment(**values, item=_item(row, scenario))
    if not scenario.items and len(items := sorted({name_in(row, "item") for row in rows} - {""})) > 1:
        cause = f"names {listed([quoted(item) for item in items])}, but the scenario has no items table"
        raise InputError(Problem(cause, "plan", None, "item"))
    if problems := [*reader.problems, *shipment_problems(scenario, list(shipments.values()), list(shipments))]:
        raise InputError(sorted(problems, key=lambda problem: problem.row or 0))
    return score_plan(scenario, shipments.values())


def _as_mapping(row: Any, scenario: Scenario) -> Mapping[str, Any]:
    if isinstance(row, Mapping):
        return row
    if isinstance(row, str) or not isinstance(row, Iterable):
        raise InputError(Problem(f"a row must hold {listed(list(plan_columns(scenario)))}, not {quoted(row)}", "plan"))
    return dict(zip(plan_columns(scenario), row, strict=False))


def _value(row: Mapping[str, Any], column: Column, reader: GridReader) -> Any:
    """A name or a number. Raises `ValueError` with the cause."""
    cell = reader.read(row.get(column.key), column, "plan")
    if cell is None or (isinstance(cell, str) and not cell.strip()):
        raise ValueError("a value is needed")
    if column.numeric:
        return plain_number(cell)
    if name := name_in(row, column.key):
        return name
    raise ValueError("a value is needed" if isinstance(cell, Real) else f"{quoted(cell)} cannot be read")


def _item(row: Mapping[str, Any], scenario: Scenario) -> str:
    """Where the scenario has just one item, a row need not name it."""
    if not scenario.items:
        return ""
    return name_in(row, "item") or (scenario.items[0].name if len(scenario.items) == 1 else "")
