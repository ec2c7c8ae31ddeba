"""The chosen plan at its depots: which limits bind, and what more stock, sending or money would be worth."""

import streamlit as st

from pages.common.widgets import IN_ADDRESS, bullets, chart, details, md, picked, table
from pages.sections.what_if import variants
from pages.state import runs, visit
from relief_core.model.plan import Plan
from relief_core.scenario.traits import has_departures
from relief_core.solver.result import Result
from relief_core.views import plan_tables
from relief_core.views.charts import depots
from relief_core.views.text import bottlenecks

LEVERS_SHOWN = 10  # More bars would make this chart much taller than the one beside it.


def _worth(result: Result, item: str | None) -> None:
    st.subheader("What more would be worth", anchor=False)
    if not result.worth:
        stopped = ", since it was stopped early" * result.stopped
        st.markdown(f"This was not worked out for this run{stopped}.")
        return
    st.markdown(md(bottlenecks.worth(result, item)))
    if not (levers := bottlenecks.levers(result, item)[:LEVERS_SHOWN]):
        return
    key = f"worth-{runs.key()}-{item}"
    figure = depots.worth(result.scenario, levers, clickable=True)
    event = chart(figure, "What one more unit would save", key=key, on_select="rerun")
    rank = picked(event, "rank")
    if st.button(f"Try more: {md(levers[0].label)}", icon=":material/alt_route:"):
        rank = 0
    st.caption(
        "Or click any bar, to try it as a what-if. These savings are the cheapest plan's, and shrink as more is added."
    )
    if rank is not None:
        variants.try_out(visit.current(), result.scenario, bottlenecks.with_more(result.scenario, levers[rank]))


def _one_depot(plan: Plan, item: str | None) -> None:
    st.subheader("A depot against its limits", anchor=False)
    limited = {depot.name: depot.send_limit is not None for depot in plan.scenario.depots}
    first = next((k for k, has_limit in enumerate(limited.values()) if has_limit), 0)
    name = st.selectbox("Depot", list(limited), first, key="depot", width=300, **IN_ADDRESS)
    left, right = st.columns(2, gap="large")
    with left:
        chart(depots.stock(plan, name, item), "What the depot has received and sent")
        st.caption("The gap between the lines is the depot's stock. Where they meet, it is empty.")
    with right:
        if limited[name]:
            chart(depots.sending(plan, name), "What the depot sends in each period")
        else:
            st.caption("This depot has no send limit.")
    if box := details("Every depot's limits, and their use"):
        with box:
            table(plan_tables.limits(plan, item))


def show(result: Result, plan: Plan, item: str | None) -> None:
    left, right = st.columns(2, gap="large")
    with left:
        st.subheader("Which limits bind", anchor=False)
        st.markdown(bullets(bottlenecks.binding(plan, item)))
        chart(depots.use(plan, item), "Each depot's use")
    with right:
        _worth(result, item)
    if has_departures(plan.scenario):
        _one_depot(plan, item)
