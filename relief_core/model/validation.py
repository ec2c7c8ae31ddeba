"""From a document in the JSON form to a scenario, or to a list of all that is wrong with it."""

from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from typing import Any

from pydantic import ValidationError

from relief_core.model.columns import ADDING_UP, COLUMNS, KEYS, MODELS, NAMED_IN, ONE_ITEM
from relief_core.model.dates import unit_length
from relief_core.model.errors import MAX_LISTED, InputError, Problem, cause_of, quoted
from relief_core.model.scenario import BASIC_TABLES, FORMAT_VERSION, MAX_ROWS, Heading, Row, Scenario, clean_text

RowNumbers = Mapping[str, Sequence[int] | Mapping[str, int]]


def check_version(version: Any) -> None:
    """Refuse a format that this release does not know."""
    if isinstance(version, bool) or not isinstance(version, int | float) or not version >= 1 or version % 1:
        raise InputError(f"format_version must be a whole number from 1 up, not {quoted(version)}")
    if version > FORMAT_VERSION:
        raise InputError(
            f"This file has format_version {quoted(version)}, which is newer than this release reads "
            f"({FORMAT_VERSION}). Please update Relief Dispatch."
        )


def check_size(table: str, rows: int) -> None:
    if rows > MAX_ROWS[table]:
        raise InputError(Problem(f"{rows:,} rows are more than the limit of {MAX_ROWS[table]:,} {table}", table))


def build_scenario(document: Any, rows: RowNumbers | None = None, known: Sequence[Problem] = ()) -> Scenario:
    """Validate `document`. `rows` gives each row's number in the user's file; `known` are a reader's own findings."""
    if not isinstance(document, Mapping):
        raise InputError("A scenario must be an object with settings, sites, depots and routes")
    check_version(document.get("format_version", FORMAT_VERSION))
    check = _Check(rows or {}, known)
    heading = check.row(Heading, {key: value for key, value in document.items() if value}, "settings", None)
    settings = check.row(MODELS["settings"], document.get("settings", {}), "settings", None)
    raw = {table: check.table(document, table) for table in MAX_ROWS}
    tables = {
        table: tuple(check.row(MODELS[table], row, table, i) for i, row in enumerate(raw[table])) for table in raw
    }
    check.names(raw)
    check.horizons(document.get("settings"), raw["sites"])
    check.figures(raw, tables["sites"], tables["needs"])
    for index, use in enumerate(tables["usage"]):
        if use and use.end <= use.start:
            check.add(f"must be after the start, {quoted(use.start)}", "usage", index, "end", raw["usage"][index])
    if settings and settings.start and not unit_length(settings.time_unit):
        check.add("must be minutes, hours or days, since there is a start date", "settings", None, "time_unit")
    if check.problems:
        order = ["", *MODELS]
        raise InputError(sorted(check.problems, key=lambda p: (order.index(p.table), p.row or 0)))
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
        name = clean_text(row.get(key)) if isinstance(row, Mapping) else None
    except ValueError:
        return ""
    return name if isinstance(name, str) else ""


class _Check:
    """Collects problems, one for each cell at most."""

    def __init__(self, numbers: RowNumbers, known: Sequence[Problem]) -> None:
        self.numbers: Any = numbers
        self.problems = list(known)
        self.told = {(problem.table, problem.row, problem.column) for problem in known}

    def number(self, table: str, index: int | None, column: str = "") -> int | None:
        if index is None:
            return self.numbers.get("settings", {}).get(column) if table == "settings" else None
        return self.numbers[table][index] if table in self.numbers else index + 1

    def add(self, cause: str, table: str, index: int | None = None, column: str = "", row: Any = None) -> None:
        number = self.number(table, index, column)
        if self.told.isdisjoint([(table, number, column), (table, None, column), (table, None, "")]):
            ends = [name_in(row, key) for key in KEYS[table] if key != "item" or name_in(row, key)]
            name = (" → " if table == "routes" else ", ").join(ends) if all(ends) and index is not None else ""
            self.problems.append(Problem(cause, table, number, column, name))

    def table(self, document: Mapping[str, Any], table: str) -> Sequence[Any]:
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

    def row(self, model: type[Row], row: Any, table: str, index: int | None) -> Any:
        if isinstance(row, Mapping):
            row = {key: value for key, value in row.items() if value is not None and value != ""}
        try:
            valid = model.model_validate(row)
        except ValidationError as failure:
            for error in failure.errors():
                self.add(cause_of(error), table, index, str(error["loc"][0]) if error["loc"] else "", row)
            return None
        if (getattr(valid, "latitude", None) is None) != (getattr(valid, "longitude", None) is None):
            missing = "longitude" if "latitude" in row else "latitude"
            self.add("give both latitude and longitude, or neither", table, index, missing, row)
        return valid

    def names(self, raw: Mapping[str, Sequence[Any]]) -> None:
        known: dict[str, dict[Any, int]] = {table: {} for table in raw if table not in ADDING_UP}
        for table in known:
            for index, row in enumerate(raw[table]):
                key = tuple(name_in(row, column) for column in KEYS[table])
                first = known[table].setdefault(key, index)
                if all(key) and first != index:
                    what = table.removesuffix("s") if len(key) > 1 else "name"
                    cause = f"duplicate {what}: it is also in row {self.number(table, first)}"
                    self.add(cause, table, index, KEYS[table][-1], row)
        for column, home in NAMED_IN.items():
            names = {name for (name,) in known[home]}
            for table in [table for table in raw if column in COLUMNS[table] and (any(names) or column == "item")]:
                for index, row in enumerate(raw[table]):
                    if (name := name_in(row, column)) and name not in names:
                        close = get_close_matches(name, names, 1, 0.8) if len(self.problems) < MAX_LISTED else []
                        hint = f"; did you mean {quoted(close[0])}?" if close else ""
                        self.add(
                            f"unknown {column} {quoted(name)}: it is not in {home}{hint}", table, index, column, row
                        )
                    elif not name and column == "item" and names:
                        self.add("a value is needed", table, index, column, row)

    def figures(self, raw: Mapping[str, Sequence[Any]], sites: Sequence[Any], needs: Sequence[Any]) -> None:
        dated = {(name_in(row, "site"), name_in(row, "item")) for row in raw["usage"]}
        curved = {need.site for need in needs if need and need.demand and (need.site, need.item) not in dated}
        curved |= {site.name for site in sites if site and site.demand and (site.name, "") not in dated}
        for index, site in enumerate(sites):
            if site and site.name in curved and site.curve == "paper" and site.shape is None:
                self.add("a value is needed", "sites", index, "shape", raw["sites"][index])
            if site and site.demand is None and not raw["items"] and not raw["usage"]:
                self.add("a value is needed", "sites", index, "demand", raw["sites"][index])
        if raw["needs"] and not raw["items"]:
            self.add("this table needs an items table", "needs")
        for table, columns in ONE_ITEM.items() if raw["items"] else ():
            for index, row in enumerate(raw[table]):
                for column in [column for column in columns if isinstance(row, Mapping) and row.get(column)]:
                    self.add("must be empty where there is an items table", table, index, column, row)

    def horizons(self, settings: Any, sites: Sequence[Any]) -> None:
        start = settings.get("response_time") if isinstance(settings, Mapping) else None
        for index, site in enumerate(sites):
            end = site.get("horizon") if isinstance(site, Mapping) else None
            if isinstance(start, int | float) and isinstance(end, int | float) and 0 < end <= start:
                cause = f"must be above the response_time in settings, {quoted(start)}, not {quoted(end)}"
                self.add(cause, "sites", index, "horizon", site)
