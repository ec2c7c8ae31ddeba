"""Where a scenario has no plan: the best one under the least relaxed delay limit, and a button that applies it."""

from collections.abc import Callable

import streamlit as st

from pages.common.widgets import chart, details, md, table
from pages.state import work
from relief_core.scenario.schema import Scenario
from relief_core.scenario.wording import duration
from relief_core.solver.parameters import Parameters
from relief_core.studies.way_out import WayOut, way_out
from relief_core.views import plan_tables
from relief_core.views.charts import sites
from relief_core.views.text import replanning


def show(scenario: Scenario, parameters: Parameters, apply: Callable[[WayOut], None] | None, name: str = "") -> None:
    """`name` is that of the variant, where a page may have several dead ends."""
    slot, request = f"way-out-{name}", [scenario.digest, parameters.model_dump()]
    with st.container(border=True):
        st.subheader(md(f"The way out for “{name}”" if name else "The way out"), anchor=False)
        way = work.outcome(slot, request, lambda runner: way_out(scenario, parameters, runner))
        if way is None:
            return
        st.markdown(md(replanning.way_out(way)))
        if apply:
            label = "Solve with the enhanced algorithm"
            if way.limit is not None:
                label = f"Set the delay limit to {md(duration(way.limit, scenario.settings))} and solve"
            st.button(label, f"apply-{slot}", type="primary", on_click=apply, args=(way,))
        if way.waits:
            table(replanning.waits_table(way.waits, scenario))
        if not name:
            chart(sites.timeline(way.plan), "Shipments and shortages over time, under the relaxed limit")
            st.caption(sites.timeline_key(scenario))
        if box := details(md(f"The shipments for “{name}”") if name else "Its shipments"):
            with box:
                table(plan_tables.shipments(way.plan))
