"""Other people's tables: the user says which column is which, and this makes a scenario of them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from relief_core.files.grids import Grid, Line, read_csv
from relief_core.files.scenarios import WORKBOOK_SUFFIXES
from relief_core.files.tables import FIELDS, Reading, Sheet, Source, cell_at, text_of
from relief_core.files.workbooks import read_workbook
from relief_core.model.columns import COLUMNS
from relief_core.model.errors import InputError, Problem, listed
from relief_core.model.scenario import Scenario
from relief_core.model.validation import build_scenario, check_size, name_in
from relief_core.model.wording import counted, number

EARTH_RADIUS_KM = 6371.0
Rows = list[dict[str, Any]]
_ENDS = {"depot": Source(0), "site": Source(1)}  # of an unpivoted matrix

# A table of routes often has the only coordinates there are.
END_COORDINATES = {
    f"{end}_{axis}": replace(COLUMNS["sites"][axis], key=f"{end}_{axis}", title=f"{end.title()} {axis}")
    for end in ("depot", "site")
    for axis in ("latitude", "longitude")
}


@dataclass
class Recipe:
    """How to read one of our tables out of a sheet."""

    sources: dict[str, Source] = field(default_factory=dict)
    fills: dict[str, float] = field(default_factory=dict)  # one value for a column that is absent, or for its gaps
    filters: dict[int, str] = field(default_factory=dict)  # keep the rows in which these columns have these values
    add_up: bool = False  # merge the rows that share a name, adding their demand or stock


@dataclass(frozen=True)
class Travel:
    """Turns a distance into a route."""

    speed: float
    handling_time: float
    rate: float  # for each unit carried and each unit of distance

    def sources(self, at: int) -> dict[str, Source]:
        return {
            "earliest": Source(at, 1 / self.speed, self.handling_time),
            "unit_cost": Source(at, self.rate),
        }

    def __str__(self) -> str:
        return (
            f"a speed of {number(self.speed)}, a handling time of {number(self.handling_time)} and a unit cost of "
            f"{number(self.rate)} × distance"
        )


def grids_in(files: Mapping[str, bytes], notes: list[str], encoding: str | None = None) -> dict[str, Grid]:
    """Every table in some CSV files and workbooks, by a name to choose it by."""
    grids: dict[str, Grid] = {}
    for name, data in files.items():
        if name.lower().endswith(WORKBOOK_SUFFIXES):
            grids |= {f"{name}: {grid.name}": grid for grid in read_workbook(data, name) if grid.lines}
        else:
            grids[name] = read_csv(data, name, notes, encoding)
    return grids


def distinct_values(sheet: Sheet, at: int) -> list[str]:
    return sorted({text_of(cell_at(cells, at)) for _, cells in sheet.lines})


def filtered(sheet: Sheet, filters: Mapping[int, str]) -> Sheet:
    kept = [
        line for line in sheet.lines if all(text_of(cell_at(line[1], at)) == value for at, value in filters.items())
    ]
    return sheet._replace(lines=kept)


@dataclass
class Import:
    """A scenario as it is put together: sites and depots first, and then routes by one of four ways."""

    tables: dict[str, Rows] = field(default_factory=dict)
    reading: Reading = field(default_factory=Reading)
    assumed: list[str] = field(default_factory=list)

    def read_places(self, sheet: Sheet, table: str, recipe: Recipe) -> None:
        rows = self.reading.rows(filtered(sheet, recipe.filters), table, recipe.sources)
        for key, value in recipe.fills.items():
            gaps, kind = [row for row in rows if row.get(key) is None], table.removesuffix("s")
            for row in gaps:
                row[key] = value
            if gaps:
                where = f"every {kind}" if len(gaps) == len(rows) else counted(len(gaps), kind)
                self.assumed.append(f"{COLUMNS[table][key].title.lower()} {number(value)} at {where}")
        self.tables[table] = self._added_up(rows, table) if recipe.add_up else rows

    def _added_up(self, rows: Rows, table: str) -> Rows:
        key = "demand" if table == "sites" else "stock"
        firsts: dict[str | int, tuple[int, dict[str, Any]]] = {}
        for at, row in zip(self.reading.numbers[table], rows, strict=True):
            first = firsts.setdefault(name_in(row, "name") or at, (at, row))[1]
            if first is not row:
                first[key] = None if None in (first.get(key), row.get(key)) else first[key] + row[key]
        self.reading.numbers[table] = [at for at, _ in firsts.values()]
        return [row for _, row in firsts.values()]

    def read_routes(self, sheet: Sheet, recipe: Recipe, travel: Travel | None = None) -> None:
        """Keeps the routes between these depots and sites, which take any coordinates that the routes give for them."""
        reading, places = self.reading, {end: self._by_name(f"{end}s") for end in ("depot", "site")}
        fields = FIELDS["routes"] | END_COORDINATES
        routes = reading.rows(filtered(sheet, recipe.filters), "routes", recipe.sources, fields=fields)
        numbered = zip(reading.numbers["routes"], routes, strict=True)
        kept = [(at, route) for at, route in numbered if all(name_in(route, end) in places[end] for end in places)]
        if routes and not kept:
            examples = listed([" → ".join(_ends(route)) for route in routes[:2]])
            cause = f"no route joins these depots and sites: its names, such as {examples}, match none"
            raise InputError(Problem(cause, "routes"))
        if len(kept) < len(routes):
            reading.notes.append(f"Left out {counted(len(routes) - len(kept), 'route')} from or to other places.")
        reading.numbers["routes"], self.tables["routes"] = [at for at, _ in kept], [route for _, route in kept]
        wanted = {None, *reading.numbers["routes"]}
        reading.problems = [told for told in reading.problems if told.table != "routes" or told.row in wanted]
        for _, route in kept:
            for key in END_COORDINATES.keys() & route.keys():
                end, axis = key.split("_")
                place = places[end][name_in(route, end)]
                place[axis] = route[key] if place.get(axis) is None else place[axis]
        self.assumed += [str(travel)] if travel else []

    def read_distance_matrix(self, sheet: Sheet, travel: Travel) -> None:
        self.read_routes(self._unpivoted(sheet), Recipe(_ENDS | travel.sources(2)), travel)

    def read_time_matrix(self, times: Sheet, costs: Sheet | float) -> None:
        """`costs` is a second matrix, or one unit cost for all."""
        by_pair = {}
        if isinstance(costs, Sheet):
            rows = self.reading.rows(self._unpivoted(costs), "routes", _ENDS | {"unit_cost": Source(2)})
            by_pair = {_ends(row): row["unit_cost"] for row in rows}
        else:
            self.assumed.append(f"a unit cost of {number(costs)} on every route")
        self.read_routes(self._unpivoted(times), Recipe(_ENDS | {"earliest": Source(2)}))
        for route in self.tables["routes"]:
            route["unit_cost"] = by_pair.get(_ends(route)) if isinstance(costs, Sheet) else costs

    def _by_name(self, table: str) -> dict[str, dict[str, Any]]:
        return {name_in(row, "name"): row for row in self.tables[table]}

    def _unpivoted(self, sheet: Sheet) -> Sheet:
        """A matrix as a long table of depot, site and value. The names tell which way round it is."""
        depots, sites = self._by_name("depots").keys(), self._by_name("sites").keys()
        across = {name_in({"name": header}, "name") for header in sheet.headers[1:]}
        down = {name_in({"name": cells[0]}, "name") for _, cells in sheet.lines}
        flipped = len(across & depots) + len(down & sites) > len(across & sites) + len(down & depots)
        lines: list[Line] = [
            (at, [header, cells[0], cell] if flipped else [cells[0], header, cell])
            for at, cells in sheet.lines
            for header, cell in zip(sheet.headers[1:], cells[1:], strict=False)
            if cell not in (None, "-", "–")
        ]
        return Sheet(sheet.grid, ["depot", "site", "value"], lines)

    def route_by_coordinates(self, travel: Travel, detour: float) -> None:
        """A route for every pair, `detour` times as long as the great circle in km."""
        depots, sites = self.tables["depots"], self.tables["sites"]
        check_size("routes", len(depots) * len(sites))
        for table in ("depots", "sites"):
            rows = self._by_name(table).items()
            if unplaced := [name for name, row in rows if None in (row.get("latitude"), row.get("longitude"))]:
                raise InputError(Problem(f"these need a latitude and a longitude: {listed(unplaced)}", table))
        self.tables["routes"] = [
            {"depot": depot["name"], "site": site["name"]}
            | {
                key: float(f"{detour * _kilometres(depot, site) * source.factor + source.offset:.5g}")
                for key, source in travel.sources(0).items()
            }
            for depot in depots
            for site in sites
        ]
        self.assumed.append(f"roads {number(detour)} times as long as the straight line, with {travel}")

    def scenario(self, heading: Mapping[str, Any]) -> Scenario:
        """`heading` holds the name and the settings. The assumptions go into the scenario's notes."""
        notes = f"Assumed: {'; '.join(self.assumed)}." if self.assumed else ""
        return build_scenario({**heading, "notes": notes, **self.tables}, self.reading.numbers, self.reading.problems)


def _ends(route: Mapping[str, Any]) -> tuple[str, str]:
    return name_in(route, "depot"), name_in(route, "site")


def _kilometres(a: Mapping[str, Any], b: Mapping[str, Any]) -> float:
    north, east = (math.radians(b[axis] - a[axis]) for axis in ("latitude", "longitude"))
    cosines = math.cos(math.radians(a["latitude"])) * math.cos(math.radians(b["latitude"]))
    haversine = min(max(math.sin(north / 2) ** 2 + cosines * math.sin(east / 2) ** 2, 0.0), 1.0)
    return 2 * EARTH_RADIUS_KM * math.asin(math.sqrt(haversine))
