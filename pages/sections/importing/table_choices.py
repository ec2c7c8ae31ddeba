"""One imported table: the choices by which it is read, and its raw cells beside what was read."""

from collections import Counter
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, Literal

import pandas as pd
import streamlit as st

from pages.common.widgets import md
from pages.state.importing import PendingImport
from relief_core.files.formats.grids import cell_at, column_letters, text_of
from relief_core.importing.account import Account
from relief_core.importing.ask.source_table import SourceTable
from relief_core.importing.build.places import factor_of
from relief_core.importing.read.raw_table import RawColumn
from relief_core.importing.read.vocabulary import HOURS, KILOMETRES, scale_in
from relief_core.importing.recipe import MEANINGS, ROLES, TITLES, Meaning, TableChoices, takes_several
from relief_core.importing.run import ImportResult
from relief_core.scenario.wording import counted, number

SHOWN_ROWS = 200  # This many rows are enough to check a reading by, and few enough to send on every click.
SHOWN_COLUMNS = 60  # A matrix may have hundreds of columns, which would be slow to draw.
MEASURES = {**{unit: f"Distances in {unit}" for unit in KILOMETRES}, **{unit: f"Times in {unit}" for unit in HOURS}}
MARKS = {".": "Point: 1,200.5", ",": "Comma: 1.200,5"}
ALWAYS_SHOWN = ("name", "demand", "people", "stock", "depot", "site", "distance", "time", "cost")
ABOUT: dict[Meaning, str] = {
    "demand": "One column, or one for each item or date.",
    "stock": "One column, or one for each item or date.",
    "people": "How many are served. With no column of need, it is multiplied by a quantity for each person.",
    "item": "The column that says which item a row is of.",
    "date": "When a need begins, or when stock arrives.",
    "code": "If the routes call the places by a code.",
    "cost": "For one unit. With one for each way of travel, give as many columns of open or closed.",
}


def show(job: PendingImport, outcome: ImportResult) -> SourceTable:
    """Draw the choices for one table, and return that table. At first it is the first one that has a question."""
    sources = {source.name: source for source in outcome.sources}
    asked = [question.table for question in outcome.account.questions if question.table in sources]
    if st.session_state.get("import-table") not in sources:
        of_needs = [name for name, source in sources.items() if source.role == "needs"]
        st.session_state["import-table"] = (asked or of_needs or list(sources))[0]
    st.subheader("How each table is read", anchor=False)
    labels = {name: md(name) + (" (not used)" if source.role == "unused" else "") for name, source in sources.items()}
    bound = job.bind("pills", st.session_state["import-table"], partial(st.session_state.__setitem__, "import-table"))
    name = st.pills(
        "Table",
        list(sources),
        format_func=labels.__getitem__,
        required=True,
        label_visibility="collapsed",
        wrap=True,
        **bound,
    )
    source = sources[name or next(iter(sources))]
    with st.container(border=True):
        _layout(job, source)
        if source.role != "unused":
            _filters(job, source)
            _columns(job, source)
    return source


def _set(job: PendingImport, source: SourceTable, field: str, value: object) -> None:
    choices = _chosen(job, source)
    setattr(choices, field, value)
    if field == "header_row":
        choices.header_rows = None
    if field == "header_rows":
        choices.header_row = source.table.header_row
    if field in ("role", "header_row", "header_rows", "turned"):  # the columns are no longer what they were
        choices.columns, choices.keep, choices.item = {}, None, None


def _chosen(job: PendingImport, source: SourceTable) -> TableChoices:
    """The table's entry in the visitor's recipe, which holds only what was chosen and none of the guesses."""
    choices = job.part(source.name)
    has_amounts = choices.columns.get("demand") or choices.columns.get("stock")
    # Once columns of demand or stock are chosen, the headers of that time stay, so that a later column is seen as new.
    if not has_amounts:
        choices.headers = source.table.headers
    return choices


def _bound(job: PendingImport, source: SourceTable, field: str, value: object) -> dict[str, Any]:
    return job.bind(f"{source.name}-{field}", value, partial(_set, job, source, field))


def _select(
    job: PendingImport, source: SourceTable, field: str, label: str, options: Mapping[str, str], empty: str = ""
) -> None:
    bound = _bound(job, source, field, getattr(source.choices, field))
    st.selectbox(label, list(options), None if empty else 0, options.__getitem__, placeholder=empty, **bound)


def _layout(job: PendingImport, source: SourceTable) -> None:
    table, last = source.table, source.table.grid.lines[-1][0]
    with st.container(horizontal=True, vertical_alignment="bottom"):
        with st.container(width=260):
            _select(job, source, "role", "It holds", {str(key): title for key, title in ROLES.items()})
        about = "The row's number among the raw cells below, or 0 if the table has no header."
        bound = _bound(job, source, "header_row", table.header_row)
        st.number_input("Header row", 0, max(last, table.header_row), help=about, width=125, **bound)
        bound = _bound(job, source, "header_rows", table.header_rows)
        st.number_input("Header height", 1, 10, disabled=not table.header_row, width=125, **bound)
        about = "For a table that has a column for each place: its columns are read as rows."
        st.toggle("Places across", help=about, **_bound(job, source, "turned", table.turned))


def _filters(job: PendingImport, source: SourceTable) -> None:
    keep, name = source.choices.keep or {}, source.name

    def choose_values(header: str, values: list[str]) -> None:
        _chosen(job, source).keep = keep | {header: values}

    for header, values in keep.items():
        if column := source.table.column(header):
            counts = Counter(column.texts)
            labels = {value: f"{value or '(empty)'} ({counted(count, 'row')})" for value, count in counts.items()}
            present = [value for value in values if value in counts]
            st.multiselect(
                md(f"Keep the rows where {header} is"),
                sorted(counts),
                format_func=labels.__getitem__,
                placeholder="Choose which",
                **job.bind(f"{name}-keep-{header}", present, partial(choose_values, header)),
            )


def _columns(job: PendingImport, source: SourceTable) -> None:
    """The meanings that are in use, or that most tables have. The others are a click away."""
    choices = source.choices
    meanings = MEANINGS[choices.role or "unused"]
    shows_all = source.role in ("items", "places")
    shown = [meaning for meaning in meanings if shows_all or meaning in ALWAYS_SHOWN or choices.columns.get(meaning)]
    halves = st.columns(2)
    for at, meaning in enumerate(shown):
        with halves[at % 2]:
            _column(job, source, meaning)
    with halves[len(shown) % 2]:
        if choices.role in ("matrix", "tableau"):
            _select(job, source, "measure", "Its numbers are", MEASURES | {"cost": "Unit costs"}, "Choose what")
    with st.expander("More columns, filters and units", key=f"import-{source.name}-more"):
        halves = st.columns(2)
        for at, meaning in enumerate(other for other in meanings if other not in shown):
            with halves[at % 2]:
                _column(job, source, meaning)
        _options(job, source)


def _column(job: PendingImport, source: SourceTable, meaning: Meaning) -> None:
    def choose(chosen: list[str] | str | None) -> None:
        choices = _chosen(job, source)
        choices.role, choices.turned = source.choices.role, source.table.turned
        choices.columns[meaning] = chosen if isinstance(chosen, list) else [chosen] if chosen else []
        if meaning in ("demand", "stock"):
            choices.headers = source.table.headers
        if meaning in ("demand", "people"):  # The other stays as it is shown, but a column cannot be both.
            other: Meaning = "people" if meaning == "demand" else "demand"
            shown = source.choices.columns.get(other, [])
            choices.columns[other] = [header for header in shown if header not in choices.columns[meaning]]
        if meaning in ("distance", "time", "cost"):
            choices.distance_unit = choices.time_unit = choices.cost_by_distance = None

    headers, key = source.table.headers, f"{source.name}-{meaning}-column"
    current = [column.header for column in source.columns(meaning)]
    label = "Column of names" if meaning == "name" else TITLES[meaning]
    several = takes_several(source.role or "unused", meaning)
    bound = job.bind(key, current if several else next(iter(current), None), choose)
    if several:
        st.multiselect(label, headers, wrap=True, help=ABOUT.get(meaning), placeholder="No column", **bound)
    else:
        st.selectbox(label, headers, None, help=ABOUT.get(meaning), placeholder="No column", **bound)


def _options(job: PendingImport, source: SourceTable) -> None:
    choices, keep = source.choices, source.choices.keep or {}
    left, right = st.columns(2)

    def choose_filters(headers: list[str]) -> None:
        _chosen(job, source).keep = {header: keep.get(header, []) for header in headers}

    present = [header for header in keep if header in source.table.headers]
    bound = job.bind(f"{source.name}-filters", present, choose_filters)
    left.multiselect("Keep only some rows, by", source.table.headers, placeholder="No column", **bound)
    with right:
        _select(job, source, "decimal_mark", "Decimal mark", MARKS, "Detect it")
    if choices.role in ("needs", "stock", "both"):
        bound = _bound(job, source, "factor", choices.factor)
        left.number_input("Multiply the quantities by", 1e-9, 1e12, format="%g", **bound)
        right.text_input("The whole table is of the item", **_bound(job, source, "item", choices.item or ""))
    if source.column("distance"):
        with left:
            _select(job, source, "distance_unit", "Distances are in", {unit: unit for unit in KILOMETRES})
    if source.column("time"):
        with right:
            _select(job, source, "time_unit", "Times are in", {unit: unit for unit in HOURS})
    if source.column("distance") and source.column("cost"):
        bound = _bound(job, source, "cost_by_distance", bool(choices.cost_by_distance))
        st.checkbox("Costs are for each unit of distance", **bound)


def show_cells(source: SourceTable) -> None:
    grid = source.table.grid
    left, right = st.columns(2, gap="large")
    with left:
        lines = grid.lines[:SHOWN_ROWS]
        width = min(max(len(cells) for _, cells in lines), SHOWN_COLUMNS)
        raw = {column_letters(at): [text_of(cell_at(cells, at)) for _, cells in lines] for at in range(width)}
        _grid(f"Raw cells of {grid.name}", raw, [number for number, _ in lines], len(grid.lines), "Row")
    with right:
        kept = source.filtered(Account())
        kept = kept if kept.table.rows else source
        table = kept.table
        meant = {header: TITLES[meaning] for meaning, headers in source.choices.columns.items() for header in headers}
        is_whole = source.role in ("matrix", "tableau", "unused") or not meant
        shown = [column for column in table.columns if is_whole or column.header in meant][:SHOWN_COLUMNS]
        titles = {header: f"{title}: {header}" for header, title in meant.items()}
        read = {titles.get(column.header, column.header): _as_read(kept, column) for column in shown}
        _grid("As it was read", read, table.rows[:SHOWN_ROWS], len(table.rows), "Column" if table.turned else "Row")


def _as_read(source: SourceTable, column: RawColumn) -> list[str]:
    """Quantities are shown as they were understood, so that a wrong decimal mark or scale can be seen."""
    texts, ignored = column.texts[:SHOWN_ROWS], Account()
    if column not in source.columns("demand", "people", "stock"):
        return texts
    is_beside_needs = column in source.columns("people") and source.columns("demand")
    factor = scale_in(column.header) if is_beside_needs else factor_of(source, column, ignored)
    figures = [source.figure(column, at, ignored) for at in range(len(texts))]
    return [
        f"{number(figure.value * factor, 8)} {figure.unit}".strip() if figure else text
        for figure, text in zip(figures, texts, strict=True)
    ]


def _grid(
    title: str, columns: Mapping[str, list[str]], numbers: Sequence[int], size: int, index: Literal["Row", "Column"]
) -> None:
    more = f", of which the first {SHOWN_ROWS} are shown" if size > SHOWN_ROWS else ""
    st.markdown(f"**{md(title)}** ({counted(size, 'row')}{more})")
    frame = pd.DataFrame({f"c{at}": texts for at, texts in enumerate(columns.values())}, pd.Index(numbers, name=index))
    st.dataframe(
        frame, column_config=dict(zip(frame.columns, columns, strict=True)), height="content" if len(frame) < 7 else 270
    )
