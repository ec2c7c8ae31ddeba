"""The editors of a scenario's four tables."""

from typing import Any

import pandas as pd
import streamlit as st

from pages.common import editing
from pages.common.visit import Visit
from pages.common.widgets import KEPT, TABLE_FILES, md, problems, tabs
from relief_core.files.scenarios import with_table_from_file
from relief_core.model import drafts
from relief_core.model.columns import BASIC_COLUMNS, HEADING
from relief_core.model.errors import InputError, listed
from relief_core.model.validation import name_in
from relief_core.model.wording import counted

CHOICES = {
    "urgent": "Urgent: use peaks at once",
    "non_urgent": "Non-urgent: use peaks midway",
    "stages": "Stages: the paper's sum",
    "worst_site": "Worst site: the least satisfied",
}


def show(here: Visit) -> None:
    label, tab = tabs(["Sites", "Depots", "Routes", "Settings"])
    table = label.lower()
    with tab:
        if table == "settings":
            _settings(here)
        elif table == "routes" and st.toggle("Edit as a matrix", key="matrix", **KEPT):
            _matrices(here)
        else:
            _rows(here, table)
        if own := [mistake for mistake in here.mistakes if mistake.table in (table, "")]:
            problems(own)
        if others := list(dict.fromkeys(m.table.title() for m in here.mistakes if m.table not in (table, ""))):
            st.warning(f"There is more to mend under {listed(others)}.")
        if table != "settings":
            _offer_routes(here)
        with st.popover(f"Replace the {table} from a file", icon=":material/upload:", key=f"replacing-{here.version}"):
            key = f"replace-{table}-{here.version}"
            st.file_uploader(
                "A CSV file or a workbook", TABLE_FILES, key=key, on_change=_replace, args=(here, table, key)
            )


def _rows(here: Visit, table: str) -> None:
    key, base = editing.based(table, here.version, lambda: here.draft)
    columns = BASIC_COLUMNS[table]
    config = {name: editing.text_column(column, here.scenario.settings) for name, column in columns.items()}
    if table == "routes":
        config |= {
            end: editing.choice_column(columns[end], drafts.names_in(base, f"{end}s")) for end in ("depot", "site")
        }
    st.data_editor(
        editing.frame_of(base[table], list(columns)),
        key=key,
        num_rows="dynamic",
        column_config=config,
        hide_index=True,
        placeholder="",
        on_change=lambda: here.edit(drafts.edit_table(base, table, *editing.edits_in(key))),
    )
    st.caption(
        "Double-click a cell to change it, and point at a heading for its meaning. Click the empty row to add one. "
        "To remove a row, tick its left edge and press Delete."
    )


def _matrices(here: Visit) -> None:
    key, base = editing.based("matrix", here.version, lambda: here.draft)
    depots, sites = drafts.names_in(base, "depots"), drafts.names_in(base, "sites")
    routes = {(name_in(route, "depot"), name_in(route, "site")): route for route in base["routes"]}
    keys = {"earliest": key, "unit_cost": f"{key}-cost"}

    def apply() -> None:
        cells: dict[tuple[str, str], dict[str, Any]] = {}
        for column, own in keys.items():
            for row, changes in editing.edits_in(own)[0].items():
                for at, value in changes.items():
                    cells.setdefault((depots[row], sites[int(at)]), {})[column] = value
        here.edit(drafts.edit_routes(base, cells))

    config = {str(j): st.column_config.TextColumn(site, alignment="right") for j, site in enumerate(sites)}
    st.caption("Depots down, sites across. Fill both tables to add a route; clear its earliest arrival to remove it.")
    for column, own in keys.items():
        st.markdown(f"**{md(BASIC_COLUMNS['routes'][column].label(here.scenario.settings))}**")
        rows = [{str(j): routes.get((i, site), {}).get(column) for j, site in enumerate(sites)} for i in depots]
        frame = editing.frame_of(rows, list(config)).set_axis(pd.Index(depots, name="Depot", dtype="string"))
        st.data_editor(frame, key=own, column_config=config, disabled=["_index"], placeholder="", on_change=apply)


def _settings(here: Visit) -> None:
    def apply(name: str, key: str) -> None:
        draft, change = here.draft, {name: st.session_state[key]}
        here.edit(draft | (change if name in HEADING else {"settings": draft["settings"] | change}))

    draft, places = here.draft, st.columns(3)
    values = {"satisfaction": "stages"} | draft["settings"] | draft
    for n, (name, column) in enumerate((BASIC_COLUMNS["settings"] | HEADING).items()):
        key, label = f"setting-{name}-{here.version}", md(column.label(here.scenario.settings))
        common: dict[str, Any] = {"key": key, "help": md(column.explanation), "on_change": apply, "args": (name, key)}
        if column.choices:
            places[n % 3].selectbox(
                label, column.choices, column.choices.index(values[name]), CHOICES.__getitem__, **common
            )
        else:
            hint = "No limit" if name == "max_delay" else None
            places[n % 3].text_input(label, editing.cell(values.get(name)) or "", placeholder=hint, **common)


def _offer_routes(here: Visit) -> None:
    places, pairs = drafts.unlinked_pairs(here.draft)
    if not pairs:
        return
    with st.container(border=True):
        st.markdown(f"**{md(listed(places))}** {'has' if len(places) == 1 else 'have'} no routes yet.")
        with st.container(horizontal=True, vertical_alignment="bottom"):
            values = {}
            for name in ("earliest", "unit_cost"):
                column, known = BASIC_COLUMNS["routes"][name], sorted(getattr(r, name) for r in here.scenario.routes)
                usual = known[0 if name == "earliest" else len(known) // 2] if known and here.draft["routes"] else 1.0
                values[name] = st.number_input(md(column.label(here.scenario.settings)), 0.0, value=usual, format="%g")
            if st.button(f"Add {counted(len(pairs), 'route')}", help="You can then change each under Routes."):
                here.edit(drafts.edit_routes(here.draft, dict.fromkeys(pairs, values)), redraw=True)
                st.rerun()


def _replace(here: Visit, table: str, key: str) -> None:
    file, notes = st.session_state[key], list[str]()
    try:
        if file:
            encoding = st.session_state.get("encoding")
            here.edit(with_table_from_file(here.draft, table, file.getvalue(), file.name, notes, encoding), redraw=True)
            st.session_state["reading"] = (notes, ())
    except InputError as error:
        st.session_state["reading"] = ([], error.problems)
        here.version += 1
