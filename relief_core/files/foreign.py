"""Other people's tables: the user says which column is which, and this makes a scenario of them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from relief_core.files.grids import Grid, read_csv, read_workbook
from relief_core.files.scenarios import WORKBOOK_SUFFIXES
from relief_core.files.tables import FIELDS, Reading, Sheet, Source, cell_at, text_of
from relief_core.model.columns import COLUMNS
from relief_core.model.errors import InputError, Problem, listed
from relief_core.model.validation import check_size, name_in
from relief_core.model.wording import counted, number

EARTH_RADIUS_KM = 6371.0
Rows = list[dict[str, Any]]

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
    base_cost: float = 0.0

    def sources(self, at: int) -> dict[str, Source]:
        return {"earliest": Source(at, 1 / self.speed, self.handling_time), "unit_cost": Source(at, self.rate, self.base_cost)}

    def __str__(self) -> str:
        return (
            f"a speed of {number(self.speed)}, a handling time of {number(self.handling_time)} and a unit cost of "
            f"{number(self.base_cost)} + {number(self.rate)} × distance"
        )


def grids_in(files: Mapping[str, bytes], notes: list[str], encoding: str | None = None) -> dict[str, Grid]:
    """Every table in some CSV files and workbooks, by a name to choose it by."""
    grids = {}
    for name, data in files.items():
        if name.lower().endswith(WORKBOOK_SUFFIXES):
            grids |= {f"{name}: {grid.name}": grid for grid in read_workbook(data, name) if grid.lines}
        else:
            grids[name] = read_csv(data, name, notes, encoding)
    return grids


def distinct_values(sheet: Sheet, at: int) -> list[str]:
    return sorted({text_of(cell_at(cells, at)) for _, cells in sheet.lines})


def filtered(sheet: Sheet, filters: Mapping[int, str]) -> Sheet:
    kept = [line for line in sheet.lines if all(text_of(cell_at(line[1], at)) == value for at, value in filters.items())]
    return sheet._replace(lines=kept)


def read_by_recipe(sheet: Sheet, table: str, recipe: Recipe, reading: Reading, assumed: list[str]) -> Rows:
    """The table's rows. Each value that is filled in is told in `assumed`."""
    fields = FIELDS[table] | END_COORDINATES
    rows = reading.rows(filtered(sheet, recipe.filters), table, recipe.sources, fields=fields)
    for key, value in recipe.fills.items():
        gaps = [row for row in rows if row.get(key) is None]
        for row in gaps:
            row[key] = value
        if gaps:
            where = f"every {table.removesuffix('s')}" if len(gaps) == len(rows) else counted(len(gaps), table.removesuffix("s"))
            assumed.append(f"{fields[key].title.lower()} {number(value)} at {where}")
    if recipe.add_up:
        key = "demand" if table == "sites" else "stock"
        firsts: dict[str, tuple[int, dict[str, Any]]] = {}
        for at, row in zip(reading.numbers[table], rows, strict=True):
            first = firsts.setdefault(name_in(row, "name") or f"\0{at}", (at, row))[1]
            if first is not row:
                first[key] = None if None in (first.get(key), row.get(key)) else first[key] + row[key]
        reading.numbers[table], rows = [at for at, _ in firsts.values()], [row for _, row in firsts.values()]
    return rows


def unpivoted(sheet: Sheet, depots: Rows, sites: Rows) -> Sheet:
    """A matrix as a long table of depot, site and value. The names tell which way round it is; a gap is no route."""
    depot_names, site_names = ({name_in(row, "name") for row in rows} for rows in (depots, sites))
    across = {name_in({"name": header}, "name") for header in sheet.headers[1:]}
    down = {name_in({"name": cells[0]}, "name") for _, cells in sheet.lines}
    flipped = len(across & depot_names) + len(down & site_names) > len(across & site_names) + len(down & depot_names)
    lines = [
        (at, [header, cells[0], cell] if flipped else [cells[0], header, cell])
        for at, cells in sheet.lines
        for header, cell in zip(sheet.headers[1:], cells[1:], strict=False)
        if cell not in (None, "-", "–")
    ]
    return Sheet(sheet.grid, ["depot", "site", "value"], lines)


def with_costs(routes: Rows, costs: Rows) -> Rows:
    """Routes with the unit costs of a second matrix."""
    by_pair = {(name_in(row, "depot"), name_in(row, "site")): row["unit_cost"] for row in costs}
    return [row | {"unit_cost": by_pair.get((name_in(row, "depot"), name_in(row, "site")))} for row in routes]


def routes_between(routes: Rows, depots: Rows, sites: Rows, reading: Reading) -> Rows:
    """Only the routes between these depots and sites, which take any coordinates that the routes give for them."""
    places = {end: {name_in(row, "name"): row for row in rows} for end, rows in [("depot", depots), ("site", sites)]}
    wanted = [all(name_in(route, end) in places[end] for end in places) for route in routes]
    numbers = [at for at, keep in zip(reading.numbers["routes"], wanted, strict=True) if keep]
    if routes and not numbers:
        examples = listed([f"{name_in(route, 'depot')} → {name_in(route, 'site')}" for route in routes[:2]])
        raise InputError(Problem(f"no route joins these depots and sites: its names, such as {examples}, match none", "routes"))
    if len(numbers) < len(routes):
        reading.notes.append(f"Left out {counted(len(routes) - len(numbers), 'route')} from or to other places.")
    reading.numbers["routes"], kept_rows = numbers, {None, *numbers}
    reading.problems[:] = [problem for problem in reading.problems if problem.table != "routes" or problem.row in kept_rows]
    routes = [route for route, keep in zip(routes, wanted, strict=True) if keep]
    for route in routes:
        for key in END_COORDINATES.keys() & route.keys():
            end, axis = key.split("_")
            place = places[end][name_in(route, end)]
            place[axis] = route[key] if place.get(axis) is None else place[axis]
    return routes


def routes_by_coordinates(depots: Rows, sites: Rows, travel: Travel, detour: float) -> Rows:
    """A route for every pair, `detour` times as long as the great circle in km."""
    check_size("routes", len(depots) * len(sites))
    for table, rows in [("depots", depots), ("sites", sites)]:
        if unplaced := [name_in(row, "name") for row in rows if None in (row.get("latitude"), row.get("longitude"))]:
            raise InputError(Problem(f"routes from coordinates need a latitude and longitude for {listed(unplaced)}", table))
    routes = []
    for depot in depots:
        for site in sites:
            north, east = (math.radians(site[axis] - depot[axis]) for axis in ("latitude", "longitude"))
            cosines = math.cos(math.radians(depot["latitude"])) * math.cos(math.radians(site["latitude"]))
            haversine = min(max(math.sin(north / 2) ** 2 + cosines * math.sin(east / 2) ** 2, 0.0), 1.0)
            km = detour * 2 * EARTH_RADIUS_KM * math.asin(math.sqrt(haversine))
            values = {key: float(f"{km * source.factor + source.offset:.5g}") for key, source in travel.sources(0).items()}
            routes.append({"depot": depot["name"], "site": site["name"], **values})
    return routes
