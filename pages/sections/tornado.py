"""Which parameters move the cost most."""

from typing import Any

import streamlit as st

from pages.common import runs, studies, work
from pages.common.visit import Visit
from pages.common.widgets import KEPT, answer, bullets, chart, download, md
from relief_core.model.scenario import Scenario
from relief_core.model.wording import amount
from relief_core.studies.tornado import DEFAULT_GROUPS, GROUPS, Tornado, run_tornado, tornado_targets
from relief_core.views import findings
from relief_core.views.charts import sensitivity

SHOWN = 10


def show(here: Visit) -> None:
    runs.unfinished_edits()
    results = st.container()
    usual = DEFAULT_GROUPS if len(here.scenario.sites) <= 5 else ("settings", "columns", "stocks")
    groups = st.pills(
        "Move",
        [group for group in GROUPS if group != "items" or here.scenario.items],
        selection_mode="multi",
        default=usual,
        format_func=GROUPS.__getitem__,
        key=f"groups-{usual}",
        **KEPT,
    )
    with st.container(horizontal=True, vertical_alignment="bottom"):
        change = st.number_input("Down and up by (%)", 1, 90, 10, key="tornado-change", width=170, **KEPT)
        effort, count = studies.effort_picker("tornado"), len(tornado_targets(here.scenario, groups))
        if st.button(f"Rank {count} parameters", type="primary", icon=":material/play_arrow:", disabled=not count):
            studies.ask(here, "tornado", effort=effort, change=change / 100, groups=groups)
    empty = "Each parameter is moved down and then up, one at a time, to see which changes the cheapest cost most."
    with results:
        if found := studies.asked(here, "tornado", empty):
            _outcome(*found)


def _outcome(request: dict[str, Any], scenario: Scenario) -> None:
    targets, parameters = tornado_targets(scenario, request["groups"]), studies.parameters_of(request)

    def draw(study: Tornado, most: int = SHOWN) -> None:
        chart(sensitivity.tornado(study, scenario, most), "The parameters, ranked by their effect on cost")

    study = work.outcome(
        "tornado", request, lambda run: run_tornado(scenario, targets, request["change"], parameters, run), draw
    )
    if study and study.base.cheapest:
        answer(findings.tornado_effect(study))
        left, right = st.columns([2, 1], gap="large")
        with right:
            st.markdown(bullets(findings.where_to_invest(study)))
            cost = amount(study.base.cheapest.cost, "money", scenario.settings)
            text = f"With nothing moved, the cheapest plan costs {cost}."
            if study.base.bound is not None:
                gap = amount(study.base.cheapest.cost - study.base.bound, "money", scenario.settings)
                text += f" That is within {gap} of the best possible, so smaller effects may be the search's luck."
            st.caption(md(text))
            everything = len(targets) > SHOWN and st.toggle(f"Show all {len(targets)}, not only the top {SHOWN}")
            download("The ranking (CSV)", study.csv, f"{scenario.name[:40]} tornado", ".csv")
        with left:
            draw(study, len(targets) if everything else SHOWN)
    elif study and study.base.message:
        st.error(f"The scenario itself has no plan, so there is no cost to compare with. {md(study.base.message)}")
