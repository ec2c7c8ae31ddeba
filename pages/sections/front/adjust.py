"""Edit a plan by hand, upload one, or round it to whole units, and see it rescored."""

from dataclasses import replace
from typing import Any

import streamlit as st

from pages.common import editing
from pages.common.widgets import TABLE_FILES, bullets, chart, headline, kept_waiting, md, problems
from pages.sections.front.explore import hand_over
from pages.state import runs, visit
from relief_core.dispatch.rounding import in_whole_units
from relief_core.edits.drafts import edited_rows
from relief_core.files.plans import plan_columns, plan_from_rows, read_plan
from relief_core.model.plan import Plan
from relief_core.scenario.columns import NAMED_IN
from relief_core.scenario.dates import date_of
from relief_core.scenario.errors import InputError
from relief_core.scenario.schema import Settings
from relief_core.solver.result import Result
from relief_core.views.charts import fronts
from relief_core.views.text import plan_words


def _rows_of(plan: Plan) -> list[dict[str, Any]]:
    return [row._asdict() for row in plan.rows]


def _dated(rows: list[dict[str, Any]], settings: Settings) -> list[dict[str, Any]]:
    """For showing: arrivals as dates, to the minute, where there is a start. An unedited cell keeps its time."""
    dates = [date_of(row["time"], settings) if isinstance(row.get("time"), float) else None for row in rows]
    return [row | {"time": f"{date:%Y-%m-%d %H:%M}"} if date else row for row, date in zip(rows, dates, strict=True)]


def _replace(plan: Plan | None, note: str = "") -> None:
    """Make this the adjusted plan, or drop that. Counting the replacement gives the editor a new key and base."""
    runs.keep_adjusted(_rows_of(plan) if plan else None)
    st.session_state["adjustments"] = st.session_state.get("adjustments", 0) + 1
    st.session_state["adjusting"] = (note, ())


def _round(plan: Plan) -> None:
    with st.spinner("Rounding…"):
        whole = in_whole_units(plan)
    _replace(whole, plan_words.rounding_effect(plan, whole))


def _upload(plan: Plan, key: str) -> None:
    file, notes = st.session_state[key], list[str]()
    try:
        if file:
            uploaded = read_plan(plan.scenario, file.getvalue(), file.name, notes, st.session_state.get("encoding"))
            _replace(uploaded, " ".join(notes))
    except InputError as error:
        st.session_state["adjusting"] = ("", error.problems)


def show(result: Result, chosen: Plan, item: str | None) -> None:
    """The table holds every item, whichever the other views show, since they share the depots' limits."""
    here, scenario, replacements = visit.current(), result.scenario, st.session_state.get("adjustments", 0)
    kept, columns = runs.adjusted_rows(), plan_columns(scenario)
    is_adjusted, rows = kept is not None, _rows_of(chosen) if kept is None else kept
    try:
        plan, mistakes = plan_from_rows(scenario, rows), None
    except InputError as error:
        plan, mistakes = None, error.problems

    with st.container(horizontal=True):
        st.button("Round to whole units", icon=":material/123:", on_click=_round, args=(plan,), disabled=plan is None)
        with st.popover("Upload a plan", icon=":material/upload:", key=f"plan-uploading-{replacements}"):
            key = f"plan-upload-{replacements}"
            label = "A table with depot, site, time and quantity" + (", and item" if "item" in columns else "")
            st.file_uploader(label, TABLE_FILES, key=key, on_change=_upload, args=(chosen, key))
        st.button(f"Start again from plan {here.plan + 1}", on_click=_replace, args=(None,), disabled=not is_adjusted)
    with st.container():
        note, failures = st.session_state.pop("adjusting", ("", ()))
        if failures:
            problems(failures, "**That plan could not be read, so nothing has changed.**")
        if note:
            st.info(md(note))

    left, right = st.columns(2, gap="large")
    with left:
        key, base = editing.based("shipments", (replacements, runs.key(), here.plan), lambda: rows)
        config = {name: editing.text_column(columns[name], scenario.settings) for name in ("time", "quantity")}
        if scenario.settings.start:
            config["time"] = editing.text_column(replace(columns["time"], title="Arrives", unit=""), scenario.settings)
        for name in [name for name in columns if name in NAMED_IN]:
            config[name] = editing.choice_column(columns[name], [row.name for row in getattr(scenario, NAMED_IN[name])])

        def apply() -> None:
            runs.keep_adjusted(edited_rows(base, *editing.edits_in(key)))

        frame = editing.frame_of(_dated(base, scenario.settings), list(columns), digits=6)
        st.data_editor(
            frame, height=480, key=key, num_rows="dynamic", column_config=config, hide_index=True, on_change=apply
        )
    with right:
        if plan is None:
            problems(mistakes or ())
            return
        headline(plan, chosen, f"against plan {here.plan + 1}")
        if not is_adjusted:
            st.caption("Change a time or a quantity, and the plan is scored again at once.")
        elif plan.feasible:
            st.success(f"Feasible. {md(plan_words.standing(result, plan))}")
        else:
            st.error(f"**Not feasible.**\n\n{bullets(plan.violations[:20])}")
        kept_waiting(plan)
        chart(
            fronts.front(result, chosen, {"Adjusted": plan} if is_adjusted else None),
            "The adjusted plan beside the front",
        )
        if is_adjusted:
            hand_over(result, plan, "adjusted plan")
