"""Make a scenario from what a planner knows."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from pages.common import defaults_form, editing
from pages.common.widgets import bullets, md, table
from pages.frame import recent, shell
from pages.state import runs, undoable, visit
from relief_core.advice.warnings import warnings_for
from relief_core.edits.defaults import Defaults
from relief_core.edits.drafts import edited_rows
from relief_core.importing import sketch as sketches
from relief_core.importing.pasted import PlaceTable
from relief_core.importing.sketch import COMMON_ITEMS, FIGURES, BuiltSketch, Sketch
from relief_core.model.demand import demand_of
from relief_core.model.stocks import stocks_of
from relief_core.scenario.errors import InputError, Problem
from relief_core.scenario.wording import counted

MOST_LISTED = 12  # A pasted table can have a mistake in every row, so only this many are listed at a time.

shell.enter()
here = visit.current()


def current() -> Sketch:
    return undoable.content("new") or sketches.example()


def keep(changed: Sketch) -> None:
    if changed != current():
        undoable.keep("new", changed)


def replace_with(changed: Sketch) -> None:
    """Keeps a change that did not come from the editors on screen, and has them drawn afresh."""
    keep(changed)
    here.version += 1


def start_again() -> None:
    recent.turn_to_other_work("new")
    replace_with(sketches.example())


def tell(table: str, notes: list[str], can_undo: bool = True) -> None:
    """Leaves notes for `show_notes` to put under that table. They are shown until the sketch next changes."""
    st.session_state[f"new-notes-{table}"] = (here.documents.get("new"), list(dict.fromkeys(notes)), can_undo)


def show_notes(table: str) -> None:
    sketch, notes, can_undo = st.session_state.get(f"new-notes-{table}", (None, [], False))
    with st.container():
        if notes and sketch == here.documents.get("new"):
            with st.container(horizontal=True, vertical_alignment="center"):
                st.info(bullets(notes))
                if can_undo:
                    undoable.button("new", f"undo-{table}")


def field(name: str, label: str, about: str | None = None) -> None:
    """A text field for one of the sketch's values."""
    key = f"new-{name}-{here.version}"

    def apply() -> None:
        keep(current() | {name: st.session_state[key]})

    st.text_input(label, editing.cell(current()[name]), key=key, help=about, on_change=apply)


def choice(name: str, label: str, yes: str, no: str) -> None:
    """Radio buttons for one of the sketch's switches. `yes` and `no` are the labels of its two states."""
    key = f"new-{name}-{here.version}"

    def apply() -> None:
        chosen = st.session_state[key] == yes
        if chosen == current()[name]:
            return
        by_quantities, notes = name == "by_people" and not chosen, list[str]()
        replace_with(sketches.with_quantities(current(), notes) if by_quantities else current() | {name: chosen})
        tell("choices", notes)

    st.radio(label, [yes, no], int(not current()[name]), key=key, horizontal=True, on_change=apply)


def editor(name: str, mistakes: Sequence[Problem]) -> None:
    """A table, and under it what is still to fill in or to mend there."""
    sketch = current()
    columns = sketches.columns_of(sketch, name)
    layout = [(key, column.title) for key, column in columns.items()], [row["name"] for row in sketch["items"]]
    key, base = editing.based(f"new-{name}", (here.version, layout), lambda: sketch[name])
    config: dict[str, Any] = {
        column.key: editing.choice_column(column, column.choices)
        if column.choices
        else editing.text_column(column, here.scenario.settings)
        for column in columns.values()
    }

    def apply() -> None:
        before = current()
        added_here = {row["id"] for row in before["depots"]} - {row.get("id") for row in base}
        keep(sketches.with_rows(before, name, edited_rows(base, *editing.edits_in(key)), added_here))
        tell(name, sketches.lost_distances(before, current()))

    st.data_editor(
        editing.frame_of(base, list(columns)),
        key=key,
        num_rows="fixed" if name == "items" else "dynamic",
        disabled=["name"] if name == "items" else False,
        column_config=config,
        hide_index=True,
        placeholder="",
        on_change=apply,
    )
    with st.container():
        if in_table := [problem for problem in mistakes if problem.table == name]:
            st.warning(listing(in_table))


def listing(problems: Sequence[Problem]) -> str:
    more = [f"… and {len(problems) - MOST_LISTED:,} more"] if len(problems) > MOST_LISTED else []
    return bullets([*map(str, problems[:MOST_LISTED]), *more])


def paste(name: PlaceTable) -> None:
    key = f"new-paste-{name}-{here.version}"

    def apply() -> None:
        before, notes = current(), list[str]()
        try:
            rows = sketches.pasted_rows(before, name, st.session_state[key], notes)
        except InputError as error:
            tell(name, [str(error)], can_undo=False)
            return
        replace_with(sketches.with_rows(before, name, rows))
        pasted = f"Pasted {counted(len(rows), name.removesuffix('s'))} in place of {len(before[name]):,}."
        tell(name, [pasted, *notes, *sketches.lost_distances(before, current())], can_undo=current() != before)

    titles = ", ".join(column.title for column in sketches.columns_of(current(), name).values())
    popover = st.popover(f"Paste the {name}", icon=":material/content_paste:", key=f"pasting-{name}-{here.version}")
    with popover, st.form(f"form-{key}", border=False, width=460):
        st.text_area(f"Rows of {name}, from a spreadsheet or with commas", key=key, height=160)
        st.caption(md(f"With these headers, or in this order: {titles}."))
        st.form_submit_button(f"Replace the {name}", on_click=apply)
    show_notes(name)


def choose_items() -> None:
    key, names = f"new-choice-of-items-{here.version}", [row["name"] for row in current()["items"]]
    st.multiselect(
        "Items",
        list(dict.fromkeys([*COMMON_ITEMS, *names])),
        names,
        key=key,
        accept_new_options=True,
        placeholder="Choose some, or type your own",
        help="Choose from the list, or type the name of an item of your own.",
        on_change=lambda: keep(sketches.with_items(current(), st.session_state[key])),
    )


def choose_defaults(defaults: Defaults) -> None:
    keep(current() | {"defaults": defaults.model_dump()})


def summary(made: BuiltSketch) -> None:
    scenario, needs = made.scenario, demand_of(made.scenario).needs
    names = [f"{row['name']} ({row.get('unit') or 'units'})" for row in current()["items"]]
    need, stock = np.bincount(needs.item_number, needs.total, len(names)), stocks_of(scenario).totals.sum(0)
    table(pd.DataFrame({"Item": names, "Need": need, "Stock": stock}))
    for warning in warnings_for(scenario):
        st.info(md(warning))
    st.markdown("**What is assumed**")
    st.caption(bullets(made.explanations))
    st.caption("Change these in step 5, or in the full tables, where one switch also gives the paper's rules.")


st.title("New scenario")
st.markdown("Type over this example, or paste your own tables. Everything that is not asked for gets a default.")

made: BuiltSketch | None
mistakes: Sequence[Problem] = ()
try:
    made = sketches.scenario_of(current())
except InputError as error:
    made, mistakes = None, error.problems

left, right = st.columns([3, 2], gap="large")
with left:
    with st.container(horizontal=True):
        field("name", "Name")
        field("days", FIGURES["days"].title, FIGURES["days"].help)
    with st.container(horizontal=True, gap="medium"):
        choice("by_people", "For each site, I know", "People", "Quantities")
        choice("by_distance", "For the roads, I know", "Distances", "Coordinates")
    show_notes("choices")
    st.subheader("1. What is needed", anchor=False)
    choose_items()
    editor("items", mistakes)
    st.subheader("2. Depots and their stock", anchor=False)
    editor("depots", mistakes)
    paste("depots")
    st.subheader("3. Sites that need it", anchor=False)
    editor("sites", mistakes)
    paste("sites")
    st.caption("Click the empty row to add one. To remove a row, tick its left edge and press Delete.")
    st.subheader("4. Transport", anchor=False)
    with st.container(horizontal=True):
        for figure in ("speed", "loading", "rate"):
            field(figure, FIGURES[figure].title, FIGURES[figure].help)
    st.subheader("5. How plans are made", anchor=False)
    defaults_form.show(sketches.defaults_of(current()), made.scenario if made else None, choose_defaults)
with right:
    with st.container(horizontal=True):
        solving = st.button("Solve", type="primary", icon=":material/play_arrow:", disabled=not made)
        opening = st.button("Open in the full tables", icon=":material/table_edit:", disabled=not made)
        undoable.button("new")
        st.button("Start again", on_click=start_again, disabled=current() == sketches.example())
    if made is None:
        st.info(f"**Still to fill in or to mend**\n\n{listing(mistakes)}")
    elif solving or opening:
        here.load(made.scenario)
        if solving:
            runs.start()
        st.switch_page("pages/solve.py" if solving else "pages/scenario.py")
    else:
        summary(made)
