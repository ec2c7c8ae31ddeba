"""From a document in the JSON form to a scenario, or to a list of all that is wrong with it."""

import math
from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from numbers import Real
from typing import Any

from pydantic import ValidationError

from relief_core.scenario.columns import ADDING_UP, COLUMNS, KEYS, MODELS, NAMED_IN, ONE_ITEM
from relief_core.scenario.dates import unit_length
from relief_core.scenario.errors import MAX_LISTED, InputError, Problem, cause_of, quoted
from relief_core.scenario.schema import (
    BASIC_TABLES,
    FORMAT_VERSION,
    MAX_ROWS,
    SMALLEST,
    Heading,
    Row,
    Scenario,
    Settings,
    clean_text,
    keyword,
    plain_number,
)

# Each period of each depot with a send limit is a row that the solver keeps. This allows 500 depots a year of days.
MAX_SEND_PERIODS = 200_000
# By table: the number that each row has in the user's file. For the settings, it is by column.
RowNumbers = Mapping[str, Sequence[int] | Mapping[str, int]]
_INSTEAD = {"demand": "needs", "capacity": "needs", "stock": "supplies"}  # where each figure goes once there are items


def check_version(version: Any) -> None:
    """Refuse a format that this release does not know."""
    if isinstance(version, bool) or not isinstance(version, Real) or version < 1 or version % 1 != 0:
        raise InputError(f"format_version must be a whole number from 1 up, not {quoted(version)}")
    if not version <= FORMAT_VERSION:
        raise InputError(
            f"This file has format_version {quoted(version)}, which is newer than this release reads "
            f"({FORMAT_VERSION}). Please update Relief Dispatch."
        )


def check_size(table: str, rows: int, spare: int = 0) -> None:
    """Refuse a table that is too long. `spare` is how many of the rows may turn out not to be data."""
    if rows - spare > MAX_ROWS.get(table, math.inf):
        what = f"rows of {table}" if table == "usage" else table
        raise InputError(Problem(f"{rows:,} rows are more than the limit of {MAX_ROWS[table]:,} {what}", table))


def build_scenario(
    document: Any, rows: RowNumbers | None = None, known: Sequence[Problem] = (), says_format_1: bool = False
) -> Scenario:
    """Validate `document`, by what it holds rather than by the version that it states.

    `rows` gives each row's number in the user's file, and `known` are a reader's own findings. In a file that
    `says_format_1` and holds nothing newer, an empty capacity or stock is a slip, not "no limit" or 0.
    """
    if not isinstance(document, Mapping):
        raise InputError("A scenario must be an object with settings, sites, depots and routes")
    check_version(document.get("format_version", FORMAT_VERSION))
    check = _Check(document, rows or {}, known)
    heading = check.row(Heading, {key: document.get(key) for key in Heading.model_fields}, "settings", None)
    settings = check.row(MODELS["settings"], check.settings, "settings", None)
    tables = {
        table: tuple(check.row(MODELS[table], row, table, index) for index, row in enumerate(given))
        for table, given in check.tables.items()
    }
    check.duplicates()
    check.references()
    check.coordinates()
    check.horizons()
    check.order_of_times()
    check.figures_of_items()
    check.curves()
    check.calendar()
    check.send_periods()
    check.fair_share()
    if says_format_1:
        check.figures_of_format_1()
    if check.problems:
        order = ["", *MODELS]
        raise InputError(sorted(check.problems, key=lambda problem: (order.index(problem.table), problem.row or 0)))
    scenario = Scenario.model_construct(None, **vars(heading), settings=settings, **tables)
    return _without_spelt_out_defaults(scenario) if scenario.format_version == 1 else scenario


def _without_spelt_out_defaults(scenario: Scenario) -> Scenario:
    """Format 1 has no place for a route's own travel time, count or fixed cost, even where they change nothing."""
    empty = dict.fromkeys(("travel_time", "max_shipments", "shipment_cost"))
    if all(getattr(route, key) is None for route in scenario.routes for key in empty):
        return scenario
    return scenario.model_copy(update={"routes": tuple(route.model_copy(update=empty) for route in scenario.routes)})


def name_in(row: Any, key: str) -> str:
    """The cleaned name under `key`, or nothing where there is no valid one."""
    try:
        name = clean_text(_cell(row, key))
    except ValueError:
        return ""
    return name if isinstance(name, str) else ""


def _cell(row: Any, key: str) -> Any:
    """None where the cell is empty, or the row is not one."""
    value = row.get(key) if isinstance(row, (dict, Mapping)) else None
    return None if isinstance(value, str) and not value else value


def _number_in(row: Any, key: str) -> float:
    """NaN, for which no comparison holds, where there is no valid number."""
    try:
        return math.nan if (value := _cell(row, key)) is None else plain_number(value)
    except ValueError:
        return math.nan


class _Check:
    """Collects problems, one for each cell at most.

    The rules between cells read the rows as they were given, so that one mistake in a row hides no other.
    """

    def __init__(self, document: Mapping[str, Any], numbers: RowNumbers, known: Sequence[Problem]) -> None:
        self.numbers: Any = numbers
        self.problems = list(known)
        self.reported = {(problem.table, problem.row, problem.column) for problem in known}  # the cells at fault
        self.settings = document.get("settings", {})
        self.tables = {table: self._table(document, table) for table in MAX_ROWS}

    def _table(self, document: Mapping[str, Any], table: str) -> Sequence[Any]:
        rows = document.get(table)
        if rows is None and table not in BASIC_TABLES:
            return []
        if not isinstance(rows, list | tuple):
            self.add("this table is missing" if rows is None else "must be a list of rows", table)
            return []
        check_size(table, len(rows))
        if not rows and table in ("sites", "depots"):
            self.add("at least one row is needed", table)
        return rows

    def row_number(self, table: str, index: int | None, column: str = "") -> int | None:
        """The row's number as the user sees it."""
        if index is None:
            return self.numbers.get("settings", {}).get(column) if table == "settings" else None
        return self.numbers[table][index] if table in self.numbers else index + 1

    def add(self, cause: str, table: str, index: int | None = None, column: str = "") -> None:
        """Record a problem, unless its cell, its whole column or its whole table has one already."""
        number = self.row_number(table, index, column)
        if self.reported.isdisjoint([(table, number, column), (table, None, column), (table, None, "")]):
            row = None if index is None else self.tables[table][index]
            names = [name_in(row, key) for key in KEYS[table] if key != "item" or name_in(row, key)]
            name = (" → " if table == "routes" else ", ").join(names) if all(names) else ""
            self.problems.append(Problem(cause, table, number, column, name))
            if column:
                self.reported.add((table, number, column))

    def require(self, table: str, column: str, indexes: Sequence[int] | None = None, why: str = "") -> None:
        """These rows, or all, must fill a column that is optional elsewhere."""
        rows = self.tables[table]
        indexes = range(len(rows)) if indexes is None else indexes
        empty = [index for index in indexes if isinstance(rows[index], Mapping) and _cell(rows[index], column) is None]
        if empty and table in self.numbers and not any(column in row for row in rows):
            self.add(f"this column is missing{why}", table, None, column)
        for index in empty:
            self.add(f"a value is needed{why}", table, index, column)

    def row(self, model: type[Row], row: Any, table: str, index: int | None) -> Any:
        if isinstance(row, (dict, Mapping)):
            row = {key: cell for key, cell in row.items() if not (cell is None or (isinstance(cell, str) and not cell))}
        try:
            return model.model_validate(row)
        except ValidationError as failure:
            for error in failure.errors():
                self.add(cause_of(error), table, index, str(error["loc"][0]) if error["loc"] else "")
            return None

    def duplicates(self) -> None:
        # Without items, a table of needs is a mistake as a whole, which `figures_of_items` reports.
        unchecked = ADDING_UP if self.tables["items"] else (*ADDING_UP, "needs")
        for table in [table for table in self.tables if table not in unchecked]:
            firsts: dict[tuple[str, ...], int] = {}
            keys = [key for key in KEYS[table] if key != "item" or self.tables["items"]]
            for index, row in enumerate(self.tables[table]):
                names = tuple(name_in(row, column) for column in keys)
                if all(names) and (first := firsts.setdefault(names, index)) != index:
                    what = table.removesuffix("s") if keys != ["name"] else "name"
                    cause = f"duplicate {what}: it is also in row {self.row_number(table, first)}"
                    self.add(cause, table, index, keys[-1])

    def references(self) -> None:
        """Every site, depot and item that a row names is in its own table."""
        for column, home in NAMED_IN.items():
            names = {name_in(row, "name") for row in self.tables[home]} - {""}
            if not names and (column != "item" or self.tables[home] or (home, None, "") in self.reported):
                continue  # that table's own problem says enough
            for table in [table for table in self.tables if column in COLUMNS[table]]:
                nameless = []
                for index, row in enumerate(self.tables[table]):
                    if not (name := name_in(row, column)):
                        nameless.append(index)
                    elif name not in names:
                        self.add(self._unknown(column, name, names), table, index, column)
                if names and column == "item":
                    self.require(table, column, nameless, ", since there is an items table")
                    for index in nameless:
                        if isinstance(_cell(self.tables[table][index], column), str):  # nothing but spaces
                            self.add("a value is needed, since there is an items table", table, index, column)

    def _unknown(self, kind: str, name: str, names: set[str]) -> str:
        if not names:
            return f"unknown item {quoted(name)}: there is no items table. Add one, or leave this column empty"
        spellings = {other.casefold(): other for other in sorted(names)} if len(self.problems) < MAX_LISTED else {}
        close = get_close_matches(name.casefold(), spellings, 1, 0.8)
        hint = f"; did you mean {quoted(spellings[close[0]])}?" if close else ""
        return f"unknown {kind} {quoted(name)}: it is not in {NAMED_IN[kind]}{hint}"

    def coordinates(self) -> None:
        for table in ("sites", "depots"):
            for index, row in enumerate(self.tables[table]):
                if len(empty := [axis for axis in ("latitude", "longitude") if _cell(row, axis) is None]) == 1:
                    self.add("give both latitude and longitude, or neither", table, index, empty[0])

    def horizons(self) -> None:
        start = _number_in(self.settings, "response_time")
        for index, site in enumerate(self.tables["sites"]):
            if 0 < (end := _number_in(site, "horizon")) <= start:
                cause = f"must be above the response_time in settings, {quoted(start)}, not {quoted(end)}"
                self.add(cause, "sites", index, "horizon")

    def order_of_times(self) -> None:
        for index, row in enumerate(self.tables["usage"]):
            start, end = _number_in(row, "start"), _number_in(row, "end")
            if end - start < SMALLEST:
                hint = "; use lasts until the end and not through it, so a day ends when the next begins"
                cause = f"must be after this row's start, {quoted(start)}, not {quoted(end)}{hint * (end == start)}"
                self.add(cause, "usage", index, "end")
        for index, row in enumerate(self.tables["deliveries"]):
            arrival = 0.0 if _cell(row, "time") is None else _number_in(row, "time")
            is_unread = ("deliveries", self.row_number("deliveries", index), "time") in self.reported
            if (departure := _number_in(row, "departure")) > arrival and not is_unread:
                cause = f"must not be after the time of arrival, {quoted(arrival)}, but is {quoted(departure)}"
                self.add(cause, "deliveries", index, "departure")

    def figures_of_items(self) -> None:
        """Demand, capacity and stock are in sites and depots for one item, and in needs and supplies for several."""
        if not self.tables["items"]:
            if self.tables["needs"] and ("items", None, "") not in self.reported:
                self.add("this table needs an items table. For one item, give demand and capacity in sites", "needs")
            if not self.tables["usage"] and not self.tables["needs"]:
                self.require("sites", "demand")
            return
        for table, columns in ONE_ITEM.items():
            for index, row in enumerate(self.tables[table]):
                for column in columns:
                    if _cell(row, column) is not None and (column == "capacity" or _number_in(row, column) != 0):
                        cause = f"must be empty, since there is an items table: give it by item, in {_INSTEAD[column]}"
                        self.add(cause, table, index, column)

    def curves(self) -> None:
        """A site needs a shape if any demand there follows the paper's curve."""
        sites, by_item = self.tables["sites"], bool(self.tables["items"])
        shapeless = [
            index
            for index, site in enumerate(sites)
            if _cell(site, "shape") is None and name_in(site, "curve").lower() in ("", "paper")
        ]
        if not shapeless:
            return
        dated = {(name_in(row, "site"), name_in(row, "item")) for row in self.tables["usage"]}
        rows, key = (self.tables["needs"], "site") if by_item else (sites, "name")
        demands = {(name_in(row, key), name_in(row, "item")) for row in rows if _number_in(row, "demand") > 0}
        curved = {site for site, _ in demands - dated}
        indexes = [index for index in shapeless if name_in(sites[index], "name") in curved]
        self.require("sites", "shape", indexes, ", unless the site's curve is peaked or steady")

    def calendar(self) -> None:
        """A start date is of use only with a unit of time whose length is known."""
        unit = name_in(self.settings, "time_unit")
        if _cell(self.settings, "start") is not None and not unit_length(unit):
            cause = f"must be minutes, hours or days, since there is a start{f', not {quoted(unit)}' if unit else ''}"
            self.add(cause, "settings", None, "time_unit")

    def send_periods(self) -> None:
        depots = sum(_cell(depot, "send_limit") is not None for depot in self.tables["depots"])
        horizons = [end for site in self.tables["sites"] if math.isfinite(end := _number_in(site, "horizon"))]
        usual = Settings.model_fields["period"].default
        period = usual if _cell(self.settings, "period") is None else _number_in(self.settings, "period")
        if depots and horizons and period >= SMALLEST:
            periods = math.ceil(max(horizons) / period)
            if depots * periods > MAX_SEND_PERIODS:
                cause = (
                    f"{quoted(period)} makes {periods:,} periods up to the last horizon, and {depots * periods:,} "
                    f"over all depots with a send limit. The limit is {MAX_SEND_PERIODS:,}; choose a longer period"
                )
                self.add(cause, "settings", None, "period")

    def fair_share(self) -> None:
        """Counted at each stage, a backlog can be written off by crumbs, so what is never served would mean little."""
        measure, count = (keyword(name_in(self.settings, key)) for key in ("satisfaction", "shortage_count"))
        if measure == "fair_share" and count in ("", "each_stage"):
            cause = (
                "fair_share needs a shortage to be counted once: set shortage_count to once, or choose another measure"
            )
            self.add(cause, "settings", None, "satisfaction")

    def figures_of_format_1(self) -> None:
        """Capacity and stock must be filled in, unless the file uses a column that a later format brought."""
        rows = {"settings": [self.settings], **self.tables}
        if not any(
            _cell(row, key) is not None
            for table, columns in COLUMNS.items()
            for key, column in columns.items()
            if column.since > 1
            for row in rows[table]
        ):
            self.require("sites", "capacity", why=" (with a format_version of 2, an empty one means no limit)")
            self.require("depots", "stock")
