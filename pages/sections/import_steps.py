"""The steps of an import: which table, which rows, and which column is which."""

from collections.abc import Mapping
from typing import Any

import streamlit as st

from pages.common.editing import frame_of
from pages.common.widgets import KEPT, md, problems
from pages.sections.scenario_tables import CHOICES
from relief_core.files.foreign import END_COORDINATES, Import, Recipe, Travel, distinct_values, filtered
from relief_core.files.grids import Grid
from relief_core.files.headers import recognise
from relief_core.files.tables import Sheet, Source, cell_at, find_header, known_sources, text_of
from relief_core.model.columns import BASIC_COLUMNS, Column
from relief_core.model.errors import InputError, listed
from relief_core.model.wording import counted

Grids = Mapping[str, Grid]
TITLES = {"sites": "1. Sites: the places in need", "depots": "2. Depots: the places with stock"}
SUGGESTED = {"urgency": 0.5, "capacity": 0.0, "shape": 0.05, "horizon": 336.0, "min_shipment": 0.0}
WAYS = {
    "long": "A table with one route a row",
    "matrix": "A depot × site matrix",
    "coordinates": "The places' coordinates",
}


def _sheet(grids: Grids, table: str, label: str = "Table", key: str = "") -> tuple[str, Sheet] | None:
    """The chosen table, and a prefix for the keys of the widgets that depend on it."""
    names = list(grids)
    known = [
        k for k, name in enumerate(names) if recognise("tables", name.split(": ")[-1].removesuffix(".csv")) == table
    ]
    name = st.selectbox(
        label, names, next(iter(known), None), key=f"import-{table}{key}", placeholder="Choose a table", **KEPT
    )
    return None if name is None else (f"import-{table}{key}-{name}", find_header(grids[name], table))


def _column(sheet: Sheet, label: str, key: str, at: int | None = None, about: str | None = None) -> int | None:
    def describe(k: int) -> str:
        example = text_of(cell_at(sheet.lines[0][1], k))[:24] if sheet.lines else ""
        return f"{sheet.headers[k] or f'Column {k + 1}'}  ({example})"

    return st.selectbox(label, range(len(sheet.headers)), at, describe, key, about, placeholder="No column", **KEPT)


def _filters(sheet: Sheet, prefix: str) -> dict[int, str]:
    """One more filter is offered for each that is set."""
    filters: dict[int, str] = {}
    for n in range(4):
        left, right = st.columns(2)
        with left:
            at = _column(sheet, "And where" if n else "Keep only the rows where", f"{prefix}-filter-{n}")
        if at is None:
            break
        values = distinct_values(filtered(sheet, filters), at)
        value = right.selectbox(
            "is", values, None, key=f"{prefix}-value-{n}-{at}", placeholder="Choose a value", **KEPT
        )
        if value is None:
            break
        filters[at] = value
    return filters


def _ask(sheet: Sheet, column: Column, prefix: str, known: list[int], recipe: Recipe, fill: bool = False) -> None:
    """Which column holds this. A number may be multiplied, and with `fill`, have one value where it is missing."""
    left, middle, right = st.columns([2, 1, 1])
    key = f"{prefix}-{column.key}"
    known = [at for at in known if column.numeric or "(" not in sheet.headers[at]]  # “Warehouse (Region)” is no name
    with left:
        at = _column(sheet, column.title, key, known[0] if len(known) == 1 else None, md(column.explanation))
    factor = 1.0
    if at is not None and column.numeric and not column.key.endswith("itude"):
        about = "For example, 0.4 turns people into buckets at 2.5 people a bucket."
        factor = middle.number_input(
            f"Multiply {column.title.lower()} by", value=1.0, format="%g", key=f"{key}-factor", help=about, **KEPT
        )
    if at is not None:
        recipe.sources[column.key] = Source(at, factor)
    if fill:
        label = f"Assume {column.title.lower()}" + ("" if at is None else " in gaps")
        usual = SUGGESTED[column.key] if at is None else None
        value = (middle if at is None else right).number_input(
            label, value=usual, format="%g", key=f"{key}-fill-{at is None}", **KEPT
        )
        if value is not None and (column.required or value):
            recipe.fills[column.key] = value


def _missing(columns: Mapping[str, Column], recipe: Recipe) -> bool:
    absent = [c.title.lower() for key, c in columns.items() if c.required and key not in recipe.sources | recipe.fills]
    if absent:
        st.info(f"Choose the column for {listed(absent)}.")
    return bool(absent)


def _glance(sheet: Sheet) -> None:
    """The table as it stands, to choose columns by."""
    rows = [{str(at): cell for at, cell in enumerate(cells)} for _, cells in sheet.lines[:50]]
    headers = {str(at): header or " " for at, header in enumerate(sheet.headers)}
    st.dataframe(frame_of(rows, list(headers)), hide_index=True, height=300, column_config=headers, placeholder="")


def _preview(job: Import, table: str) -> None:
    rows, columns = job.tables[table], BASIC_COLUMNS[table]
    keys = [key for key in columns if any(key in row for row in rows[:1])]
    st.caption(f"{counted(len(rows), table.removesuffix('s'))}:")
    st.dataframe(frame_of(rows[:200], keys).rename(columns=lambda key: columns[key].title), hide_index=True, height=300)


def places(grids: Grids, job: Import, table: str) -> bool:
    """Returns whether the step is complete."""
    st.subheader(TITLES[table], anchor=False)
    left, right = st.container(border=True).columns([3, 2], gap="large")
    with left:
        if not (chosen := _sheet(grids, table)):
            return False
        prefix, sheet = chosen
        recipe, known = Recipe(filters=_filters(sheet, prefix)), known_sources(sheet, table)
        for key, column in BASIC_COLUMNS[table].items():
            _ask(sheet, column, prefix, known.get(key, []), recipe, key in SUGGESTED)
        recipe.add_up = st.checkbox("Add up the rows that share a name", key=f"{prefix}-add", **KEPT)
    with right:
        if _missing(BASIC_COLUMNS[table], recipe):
            _glance(filtered(sheet, recipe.filters))
            return False
        job.read_places(sheet, table, recipe)
        _preview(job, table)
    return True


def _travel(prefix: str) -> Travel:
    with st.container(horizontal=True):
        return Travel(
            st.number_input(
                "Speed (distance in a unit of time)", 1e-6, value=40.0, format="%g", key=f"{prefix}-speed", **KEPT
            ),
            st.number_input("Handling time", 0.0, value=12.0, format="%g", key=f"{prefix}-handling", **KEPT),
            st.number_input(
                "Cost of a unit over a unit of distance", 0.0, value=0.01, format="%g", key=f"{prefix}-rate", **KEPT
            ),
        )


def routes(grids: Grids, job: Import, places_ready: bool) -> bool:
    st.subheader("3. Routes", anchor=False)
    left, right = st.container(border=True).columns([3, 2], gap="large")
    with left:
        way = st.radio("Routes come from", list(WAYS), format_func=WAYS.get, horizontal=True, key="import-way", **KEPT)
        read = {"long": _long, "matrix": _matrix, "coordinates": _coordinates}[way](grids, job)
    with right:
        if read is None or not places_ready:
            return False
        try:
            read()
        except InputError as error:
            problems(error.problems)
            return False
        _preview(job, "routes")
    return True


def _by_distance(key: str) -> bool:
    return st.radio("It holds", ["Times and costs", "Distances"], horizontal=True, key=key, **KEPT) == "Distances"


def _long(grids: Grids, job: Import) -> Any:
    """Like its two sisters, this returns a function that reads the routes, or None while a choice is open."""
    if not (chosen := _sheet(grids, "routes")):
        return None
    (prefix, sheet), columns = chosen, BASIC_COLUMNS["routes"]
    recipe, known = Recipe(filters=_filters(sheet, prefix)), known_sources(sheet, "routes")
    by_distance, travel = _by_distance(f"{prefix}-holds"), None
    for key in ["depot", "site"] if by_distance else columns:
        _ask(sheet, columns[key], prefix, known.get(key, []), recipe)
    if by_distance:
        at, travel = _column(sheet, "Distance", f"{prefix}-distance"), _travel("import")
        recipe.sources |= {} if at is None else travel.sources(at)
    with st.expander("Coordinates for the map, if this table has them"):
        for column in END_COORDINATES.values():
            _ask(sheet, column, prefix, [], recipe)
    return None if _missing(columns, recipe) else lambda: job.read_routes(sheet, recipe, travel)


def _matrix(grids: Grids, job: Import) -> Any:
    st.caption("Names stand in the first row and the first column, either way round. An empty cell means no route.")
    if _by_distance("import-matrix-holds"):
        distances, travel = _sheet(grids, "routes", "Matrix of distances", "-distances"), _travel("import")
        return distances and (lambda: job.read_distance_matrix(distances[1], travel))
    times = _sheet(grids, "routes", "Matrix of earliest arrivals", "-times")
    costs = _sheet(grids, "unit costs", "Matrix of unit costs")
    cost = (
        0.0
        if costs
        else st.number_input("Or assume one unit cost", 0.0, value=1.0, format="%g", key="import-cost", **KEPT)
    )
    return times and (lambda: job.read_time_matrix(times[1], costs[1] if costs else cost))


def _coordinates(grids: Grids, job: Import) -> Any:
    st.caption("Every depot gets a route to every site. Distances are in kilometres.")
    travel = _travel("import")
    detour = st.number_input(
        "Roads are this many times the straight line", 1.0, value=1.3, format="%g", key="detour", **KEPT
    )
    return lambda: job.route_by_coordinates(travel, detour)


def settings() -> dict[str, Any]:
    """The scenario's name and settings, in the JSON form."""
    st.subheader("4. Settings", anchor=False)
    usual = {"response_time": 0.0, "shortage_loss": 1000.0, "excess_cost": 0.0, "backlog_share": 0.8}
    places, values = st.container(border=True).columns(4), dict[str, Any]()
    name = places[0].text_input("Scenario name", "My scenario", key="import-name", **KEPT)
    for n, (key, column) in enumerate(BASIC_COLUMNS["settings"].items(), 1):
        common: dict[str, Any] = {"key": f"import-setting-{key}", "help": md(column.explanation), **KEPT}
        if column.choices:
            values[key] = places[n % 4].selectbox(
                column.title, column.choices, format_func=CHOICES.__getitem__, **common
            )
        elif column.numeric:
            hint = "No limit" if key == "max_delay" else None
            values[key] = places[n % 4].number_input(
                column.title, value=usual.get(key), format="%g", placeholder=hint, **common
            )
        else:
            values[key] = places[n % 4].text_input(column.title, **common)
    return {"name": name, "settings": values}
