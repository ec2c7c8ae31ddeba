"""Set the search, run it, and watch the front grow."""

from typing import Any

import streamlit as st

from pages.common.widgets import chart, details, md
from pages.frame import shell
from pages.state import runs, visit
from relief_core.solver.parameters import ALGORITHMS, EFFORTS, TUNING, Parameters
from relief_core.views.charts import fronts
from relief_core.views.text import leading_words, plan_words

shell.enter()
here = visit.current()


def set_parameter(name: str, key: str) -> None:
    here.parameters = Parameters.of(**here.parameters.model_dump() | {name: st.session_state[key]})


def bound_to(name: str) -> dict[str, Any]:
    """The options that make a widget show this parameter of the solver, and set it when it is changed."""
    key = f"parameter-{name}"
    st.session_state[key] = getattr(here.parameters, name)
    return {"key": key, "on_change": set_parameter, "args": (name, key)}


def number_field(name: str) -> None:
    field, kind = Parameters.model_fields[name], Parameters.kind(name)
    low, high = kind(field.metadata[0].ge), kind(field.metadata[1].le)
    st.number_input(
        str(field.title),
        low,
        high,
        None if field.default is None else "min",
        help=md(str(field.description)),
        format="%d" if kind is int else "%g",
        placeholder="Not set",
        **bound_to(name),
    )


st.title("Solve")
left, right = st.columns([1, 3], gap="large")
with left:
    st.caption(md(here.scenario.name))
    st.button("Solve", type="primary", icon=":material/play_arrow:", on_click=runs.start, width="stretch")
    st.selectbox("Algorithm", list(ALGORITHMS), **bound_to("algorithm"))
    st.caption(md(ALGORITHMS[here.parameters.algorithm]))
    st.selectbox("Effort", list(EFFORTS), help="Each step up takes about five times as long.", **bound_to("effort"))
    number_field("seed")
    with st.expander("Swarm parameters"):
        for name in TUNING:
            number_field(name)

with right:
    if result := runs.with_plans("Press **Solve**, and the front will grow here.", offer_solve=False):
        with st.container(horizontal=True, vertical_alignment="center"):
            (st.warning if result.stopped else st.success)(md(result.message))
            if st.button("Explore the plans", icon=":material/east:", type="primary"):
                st.switch_page("pages/front.py")
        earlier = runs.what_changed(result, every_plan=True)
        has_choice = len(result.plans) > 1
        st.markdown(md(leading_words.summary(result.plans[0], "The cheapest plan" if has_choice else "The plan")))
        if has_choice or earlier:
            chart(fronts.front(result, None, earlier=earlier), "The Pareto front")
        if choice := plan_words.choice_beyond(result):
            st.markdown(md(choice))
        used = result.parameters
        how = "Cached: this run was kept from before." if here.run and here.run.cached else "Solved just now."
        st.caption(
            f"{'Each point is a plan that no other beats on both axes. ' * has_choice}{how} It scored "
            f"{result.evaluations:,} plans in {result.seconds:.1f} seconds ({used.algorithm}, {used.effort} effort, "
            f"seed {used.seed})."
        )
        for warning in result.warnings:
            st.warning(md(warning))
        if result.history and (box := details("How the search converged")):
            for place, end in zip(box.columns(2), ("cheapest", "most_satisfying"), strict=True):
                with place:
                    chart(fronts.convergence(result, end), "The search's progress")
