"""The editors of a scenario's tables."""

import re
from collections.abc import Collection
from dataclasses import replace
from typing import Any

import pandas as pd
import streamlit as st

from pages.common import editing, widgets
from pages.common.widgets import KEPT, TABLE_FILES, md, problems, tabs
from pages.sections.scenario import switches
from pages.state.visit import Visit
from relief_core.advice.typed_demand import differing_totals
from relief_core.edits import drafts
from relief_core.edits.additions import columns_shown, tables_shown
from relief_core.edits.change import Overwrite
from relief_core.edits.drafts import Draft
from relief_core.edits.table_edits import EditRoutes, EditRows, EditSetting, Typed
from relief_core.files.scenarios import with_table_from_file
from relief_core.scenario.columns import BY_WEIGHT, COLUMNS, HEADING, NAMED_IN, Column
from relief_core.scenario.errors import InputError, Problem, listed
from relief_core.scenario.schema import MAX_ROWS, Settings
from relief_core.scenario.validation import name_in
from relief_core.scenario.wording import counted, number

CHOICES = {
    "urgent": "Urgent: use peaks at once",
    "non_urgent": "Non-urgent: use peaks midway",
    "stages": "Stages: the paper's sum",
    "worst_site": "Worst site: the least satisfied",
    "fair_share": "Fair share: of every item, at every site",
    "each_stage": "At every arrival: the paper's",
    "once": "Once",
}
ABOUT = {
    "items": "One row an item. Its own figures are optional: an empty cell follows the settings.",
    "needs": "What each site needs of each item. A pair with no row needs nothing, unless it has rows under Usage.",
    "usage": "What a site uses between two times. These rows take the place of its demand, and they add up.",
    "supplies": "The stock that each depot has or will get. Rows add up.",
    "deliveries": "What is at a site already, or on its way. Plans count on it and cannot change it.",
    "prices": "What is paid for each unit that leaves a depot. Stock with no row here is free.",
}
HINTS = {"max_delay": "No limit", "budget": "No limit", "start": "Such as 2027-03-01 06:00"}
MOST_EDITED = MAX_ROWS["routes"]  # A table with more rows is changed through a file, since an editor holds them all.
PREVIEWED = 1000  # Such a table shows this many rows, which is enough to see that the right file was read.
TOTALS_LISTED = 4  # The note on true totals names this many sites, so that it stays short. A table has the rest.
GAP_THAT_MISLEADS = 0.05  # If true use is further than this share from the typed demand, the note becomes a warning.


def show(here: Visit) -> None:
    draft = here.draft
    additions = switches.switched_on(here, draft)
    label, tab = tabs([table.title() for table in [*tables_shown(additions), "settings"]])
    table = label.lower()
    with tab:
        if table == "settings":
            _settings(here, draft, additions)
        elif table == "routes" and st.toggle("Edit as a matrix", key="matrix", **KEPT):
            _matrices(here)
        else:
            _rows(here, draft, table, additions)
        if mistakes := [_by_title(mistake) for mistake in here.mistakes if mistake.table in (table, "")]:
            problems(mistakes)
        if others := list(dict.fromkeys(m.table.title() for m in here.mistakes if m.table not in (table, ""))):
            st.warning(f"There is more to mend under {listed(others)}.")
        with st.container():
            if table in ("sites", "needs", "usage") and not here.mistakes:
                _true_totals(here)
            if table in ("sites", "depots", "routes"):
                _offer_routes(here)
            if table in ("usage", "supplies") and table in additions and "repeats" not in additions:
                st.caption("Each route carries one shipment of an item. For more, switch on **Repeated shipments**.")
        with st.popover(f"Replace the {table} from a file", icon=":material/upload:", key=f"replacing-{here.version}"):
            key = f"replace-{table}-{here.version}"
            st.file_uploader(
                "A CSV file or a workbook", TABLE_FILES, key=key, on_change=_replace, args=(here, table, key)
            )
    switches.show(here, draft, additions)


def _by_title(mistake: Problem) -> Problem:
    """The mistake with its column, and any setting in its cause, named as the page does and not as a file does."""
    titles = {key: column.title.lower() for key, column in (HEADING | COLUMNS.get(mistake.table, {})).items()}
    settings = {key: column.title.lower() for key, column in COLUMNS["settings"].items() if "_" in key}
    cause = re.sub(r"“[^”]*”|\w+", lambda word: settings.get(word[0], word[0]), mistake.cause)
    return replace(mistake, cause=cause, column=titles.get(mistake.column, mistake.column))


def _as_shown(column: Column, settings: Settings, additions: Collection[str]) -> Column:
    """The column without a unit that does not hold: dates have none, and each item has its own."""
    if column.dated and settings.start:
        about = f"{column.help} Type a date, or the {settings.time_unit} since the start."
        return replace(column, unit="", help=about)
    if "items" in additions and column.key in BY_WEIGHT:
        unit = "" if column.unit == "quantity" else column.unit
        return replace(column, unit=unit, help=f"{column.help} This goes by the items' weight.")
    return replace(column, unit="") if "items" in additions and column.unit == "quantity" else column


def _rows(here: Visit, draft: Draft, table: str, additions: Collection[str]) -> None:
    key, (base, keys) = editing.based(table, here.version, lambda: (draft, columns_shown(draft, table, additions)))
    settings, rows = here.scenario.settings, base.get(table, [])
    columns = {name: _as_shown(COLUMNS[table][name], settings, additions) for name in keys}
    config = {}
    for name, column in columns.items():
        if name in NAMED_IN:
            config[name] = editing.choice_column(column, drafts.names_in(base, NAMED_IN[name]))
        elif column.choices:
            config[name] = editing.choice_column(column, column.choices)
        else:
            config[name] = editing.text_column(column, settings)

    def shown(row: dict[str, Any]) -> dict[str, Any]:
        dates = {name: editing.as_date(row.get(name), settings) for name, column in columns.items() if column.dated}
        return {"curve": "paper"} | row | dates

    def apply() -> None:
        before, (edited, added, deleted) = here.draft, editing.edits_in(key)
        here.apply(EditRows(table=table, edited=edited, added=tuple(added), deleted=tuple(deleted)), base, redraw=False)
        st.session_state["reading"] = (drafts.removals(before, here.draft, table), ())

    if table in ABOUT:
        st.caption(ABOUT[table])
    if len(rows) > MOST_EDITED:
        frame = editing.frame_of(list(map(shown, rows[:PREVIEWED])), keys)
        st.dataframe(frame, column_config=config, hide_index=True, placeholder="")
        st.caption(f"The first {PREVIEWED:,} of {len(rows):,} rows. To change so long a table, replace it from a file.")
        return
    st.data_editor(
        editing.frame_of(list(map(shown, rows)), keys),
        key=key,
        num_rows="dynamic",
        column_config=config,
        hide_index=True,
        placeholder="",
        on_change=apply,
    )
    st.caption(
        "Double-click a cell to change it, and point at a heading for its meaning. Click the empty row to add one. "
        "To remove a row, tick its left edge and press Delete."
    )


def _true_totals(here: Visit) -> None:
    """What is really used, beside each typed demand that differs from it."""
    totals = differing_totals(here.scenario)
    if not totals:
        return
    names = [f"{total.site} ({total.item})" if total.item else total.site for total in totals]
    amounts = [f"{number(total.used)} of the {number(total.typed)} typed" for total in totals]
    parts = [f"{name} {amount}" for name, amount in zip(names, amounts, strict=True)]
    more = f"; and {len(parts) - TOTALS_LISTED:,} more" if len(parts) > TOTALS_LISTED else ""
    text = f"**Really used by the horizon:** {md('; '.join(parts[:TOTALS_LISTED]))}{more}."
    curved = {total.site for total in totals if not total.by_date}
    text += " The paper's curve uses demand × (1 − shape²)." if curved else ""
    text += " Rows of usage take the place of a demand." if any(total.by_date for total in totals) else ""
    misleads = abs(totals[0].used / totals[0].typed - 1) > GAP_THAT_MISLEADS
    (st.warning if misleads else st.caption)(text)
    with st.container(horizontal=True):
        if more:
            with st.popover("All true totals"):
                figures = {"Typed": [total.typed for total in totals], "Really used": [total.used for total in totals]}
                widgets.table(pd.DataFrame({"Site": names, **figures}), width=460)
        about = "Gives these sites the peaked curve: the same shape, scaled to add up to the demand."
        if misleads and curved and st.button("Use all of the typed demand", help=about):
            rows = [row for row, site in enumerate(here.scenario.sites) if site.name in curved]
            here.apply(EditRows(table="sites", edited={row: {"curve": "peaked"} for row in rows}))
            st.rerun()


def _matrices(here: Visit) -> None:
    key, base = editing.based("matrix", here.version, lambda: here.draft)
    depots, sites = drafts.names_in(base, "depots"), drafts.names_in(base, "sites")
    routes = {(name_in(route, "depot"), name_in(route, "site")): route for route in base["routes"]}
    keys = {"earliest": key, "unit_cost": f"{key}-cost"}

    def apply() -> None:
        cells: dict[tuple[str, str], dict[str, Any]] = {}
        for column, editor in keys.items():
            for row, changes in editing.edits_in(editor)[0].items():
                for at, value in changes.items():
                    cells.setdefault((depots[row], sites[int(at)]), {})[column] = value
        here.apply(EditRoutes(routes=tuple((*pair, typed) for pair, typed in cells.items())), base, redraw=False)

    config = {str(j): st.column_config.TextColumn(site, alignment="right") for j, site in enumerate(sites)}
    st.caption("Depots down, sites across. Fill both tables to add a route; clear its earliest arrival to remove it.")
    for column, editor in keys.items():
        st.markdown(f"**{md(COLUMNS['routes'][column].label(here.scenario.settings))}**")
        rows = [{str(j): routes.get((depot, site), {}).get(column) for j, site in enumerate(sites)} for depot in depots]
        frame = editing.frame_of(rows, list(config)).set_axis(pd.Index(depots, name="Depot", dtype="string"))
        st.data_editor(frame, key=editor, column_config=config, disabled=["_index"], placeholder="", on_change=apply)


def _settings(here: Visit, draft: Draft, additions: Collection[str]) -> None:
    def apply(name: str, key: str) -> None:
        moves_dates = name == "start" or (name == "time_unit" and bool(here.draft["settings"].get("start")))
        here.apply(EditSetting(key=name, value=st.session_state[key]), redraw=moves_dates)

    settings, values = here.scenario.settings, draft["settings"] | draft
    columns = {name: COLUMNS["settings"][name] for name in columns_shown(draft, "settings", additions)} | HEADING
    if "dates" in additions and not settings.start:
        st.caption("For calendar dates, fill in **Unit of time** (minutes, hours or days) and **Start date**.")
    across = 2 if here.large_text else 3
    for n, (name, column) in enumerate(columns.items()):
        if n % across == 0:
            places = st.columns(across, vertical_alignment="bottom")
        column, key = _as_shown(column, settings, additions), f"setting-{name}-{here.version}"
        label, value = md(column.label(settings)), values.get(name, column.default if column.since > 1 else None)
        about = column.explanation
        for choice in column.choices:  # the help names each choice as a file does, and the list shows another name
            about = re.sub(rf"\b{choice}:", CHOICES[choice].partition(":")[0] + ":", about)
        common: dict[str, Any] = {"key": key, "help": md(about), "on_change": apply, "args": (name, key)}
        if column.choices:
            chosen = column.choices.index(value or str(column.default or column.choices[0]))
            places[n % across].selectbox(label, column.choices, chosen, CHOICES.__getitem__, **common)
            continue
        if name == "start" and value == settings.start:
            value = settings.start.replace("T", " ")
        text = editing.cell(editing.as_date(value, settings) if column.dated else value) or ""
        places[n % across].text_input(label, text, placeholder=HINTS.get(name), **common)


def _offer_routes(here: Visit) -> None:
    places, pairs = drafts.unlinked_pairs(here.draft)
    if not pairs:
        return
    with st.container(border=True):
        st.markdown(f"**{md(listed(places))}** {'has' if len(places) == 1 else 'have'} no routes yet.")
        with st.container(horizontal=True, vertical_alignment="bottom"):
            values: dict[str, Typed] = {}
            for name in ("earliest", "unit_cost"):
                column, known = COLUMNS["routes"][name], sorted(getattr(r, name) for r in here.scenario.routes)
                usual = known[0 if name == "earliest" else len(known) // 2] if known and here.draft["routes"] else 1.0
                values[name] = st.number_input(md(column.label(here.scenario.settings)), 0.0, value=usual, format="%g")
            if st.button(f"Add {counted(len(pairs), 'route')}", help="You can then change each under Routes."):
                here.apply(EditRoutes(routes=tuple((*pair, values) for pair in pairs)))
                st.rerun()


def _replace(here: Visit, table: str, key: str) -> None:
    file, notes = st.session_state[key], list[str]()
    try:
        if file:
            encoding = st.session_state.get("encoding")
            changed = with_table_from_file(here.draft, table, file.getvalue(), file.name, notes, encoding)
            here.apply(Overwrite.between(here.draft, changed, f"The table of {table} is read from {file.name}."))
            st.session_state["reading"] = (notes, ())
    except InputError as error:
        st.session_state["reading"] = ([], error.problems)
        here.version += 1
