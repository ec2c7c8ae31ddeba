"""Why one need of the chosen plan goes short, and the what-if that would help it most."""

import pandas as pd
import streamlit as st

from pages.common.widgets import IN_ADDRESS, details, md
from pages.sections.what_if import variants
from pages.state import runs, studies, visit
from relief_core.causes.attribution import causes_of
from relief_core.causes.suggestion import suggestion_for
from relief_core.model.plan import Plan
from relief_core.solver.result import Result
from relief_core.views.plan_figures import need_name
from relief_core.views.plan_tables import decimals
from relief_core.views.text import causes

TALL_ROW = 66  # Streamlit wraps a cell's text only in rows of more than 64 pixels.
WORST = -1  # This stands for each plan's worst-served need. A named one stays chosen from one plan to the next.


def _chosen_need(result: Result, plan: Plan, item: str | None, short: list[int]) -> int:
    """The list has the same needs in the same order for every plan of a run, so that the address keeps its meaning."""
    shown = [k for k, need in enumerate(plan.needs) if item in (None, need.item)]
    chosen = st.selectbox(
        "Site to explain",
        [WORST, *causes.worst_first(result.plans[0], shown)],
        format_func=lambda k: "The worst-served" if k == WORST else need_name(plan.needs[k]),
        key=f"why-{runs.key()[:6]}-{shown[0]}-{len(shown)}",  # another run or item has its own choice
        label_visibility="collapsed",
        width=340,
        **IN_ADDRESS,
    )
    return short[0] if chosen == WORST else chosen


def _explain(plan: Plan, number: int) -> None:
    need, found = plan.needs[number], causes_of(plan, number)
    if not found:
        st.markdown(md(f"{need_name(need)} does not go short in this plan."))
        return
    lines = [f"- **{md(share)}** ({md(size)}): {md(words)}" for share, size, words in causes.parts(plan, need, found)]
    st.markdown("\n".join([md(causes.shortage(plan, need)), "", *lines]))
    suggestion = suggestion_for(plan, number, found)
    with st.container(horizontal=True, vertical_alignment="center"):
        if suggestion and st.button(f"What if: {md(suggestion.change.label)}", icon=":material/alt_route:"):
            variants.try_out(visit.current(), plan.scenario, suggestion.change, at_chosen_plan=True)
        st.caption(causes.prospect(need, suggestion, found))


def _with_wrapped_words(frame: pd.DataFrame) -> None:
    columns = {
        name: st.column_config.NumberColumn(format=f"%,.{decimals(frame[name])}f")
        for name in frame.select_dtypes("number")
    }
    columns[frame.columns[-1]] = st.column_config.TextColumn(width="large")
    st.dataframe(frame, hide_index=True, column_config=columns, row_height=TALL_ROW)


def show(result: Result, plan: Plan, item: str | None) -> None:
    if not (short := causes.short_needs(plan, item)):
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        st.subheader("Why is this site short?", anchor=False, width="content")
        number = _chosen_need(result, plan, item, short)
    _explain(plan, number)
    if box := details("The causes of every shortage"):
        with box:
            st.caption(causes.METHOD)
            studies.table_with_download(causes.table(plan, short), "The causes", plan.scenario, _with_wrapped_words)
