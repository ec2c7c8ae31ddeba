"""Which parameters matter most."""

from functools import partial

import streamlit as st

from pages.common.widgets import IN_ADDRESS, answer, bullets, chart, md, plans_by_item
from pages.state import runs, studies, work
from pages.state.visit import Visit
from relief_core.model.plan import Plan
from relief_core.scenario.catalogue import catalogue_of
from relief_core.scenario.schema import Scenario
from relief_core.scenario.wording import counted
from relief_core.studies.requests import TornadoRequest
from relief_core.studies.tornado import DEFAULT_GROUPS, GROUPS, Tornado, tornado_targets
from relief_core.views.charts import sensitivity
from relief_core.views.leading import MEASURES
from relief_core.views.studies import tornado
from relief_core.views.text import leading_words
from relief_core.views.text.effects import MAY_JUMP

SHOWN = 10  # The chart opens with this many bars, since the later ones are mostly too short to compare.


def _form(here: Visit, request: TornadoRequest | None) -> TornadoRequest | None:
    usual = DEFAULT_GROUPS if len(here.scenario.sites) <= 5 else ("settings", "columns", "stocks")
    start = request or TornadoRequest(scenario=here.scenario.digest, groups=usual)
    offered = [group for group in GROUPS if group != "items" or catalogue_of(here.scenario).names]
    groups = st.pills(
        "Move",
        offered,
        selection_mode="multi",
        default=[group for group in start.groups if group in offered],
        format_func=GROUPS.__getitem__,
        **studies.field(here, "tornado-groups"),
    )
    with st.container(horizontal=True, vertical_alignment="bottom"):
        change = st.number_input(
            "Down and up by (%)", 1, 90, round(100 * start.change), width=190, **studies.field(here, "tornado-change")
        )
        effort = studies.effort_picker(here, "tornado", start.effort)
        count = len(tornado_targets(here.scenario, groups))
        form = TornadoRequest.of(scenario=here.scenario.digest, effort=effort, change=change / 100, groups=groups)
        studies.run_button(here, f"Rank {counted(count, 'parameter')}", form if count else None)
    return form


def _draw(scenario: Scenario, study: Tornado, most: int = SHOWN, measure: str = "cost") -> None:
    about = f"The parameters, ranked by their effect on {MEASURES[measure].lower()}"
    chart(sensitivity.tornado(study, scenario, most, measure), about)


def _results(here: Visit, study: Tornado, scenario: Scenario, base: Plan) -> Tornado:
    """Returns the study in the order in which it is shown."""
    finding = st.container()
    measure = st.segmented_control(
        "Rank by",
        list(MEASURES),
        default="cost",
        required=True,
        format_func=MEASURES.__getitem__,
        key="rank-by",
        **IN_ADDRESS,
    )
    study = tornado.ranked_by(study, measure)
    with finding:
        answer(tornado.finding(study, measure))
    left, right = st.columns([2, 1], gap="large")
    with right:
        text = leading_words.summary(base, "With nothing moved, the cheapest plan")
        if studies.chosen_plan(scenario) and here.plan:
            text += f" The ranking is for that plan, and not for plan {here.plan + 1}."
        st.markdown(md(text))
        st.markdown(bullets(tornado.where_to_invest(study)))
        if measure == "spent":
            st.caption(MAY_JUMP)
        count = len(study.effects)
        label = f"Draw all {count}, not only the top {SHOWN}"
        everything = count > SHOWN and st.toggle(label, key="all-parameters", **IN_ADDRESS)
    with left:
        _draw(scenario, study, count if everything else SHOWN, measure)
    return study


def show(here: Visit) -> None:
    runs.unfinished_edits()
    results = st.container()
    form = _form(here, studies.asked(here, TornadoRequest))
    request = studies.asked(here, TornadoRequest)  # the form's button may just have changed it
    studies.warn_if_changed(request, form)
    with results:
        empty = "Each parameter is moved down and then up, one at a time, to see which changes the cheapest plan most."
        scenario = studies.scenario_of(request, here.scenario, empty)
        if not request or not scenario:
            return
        study = work.outcome("tornado", request.model_dump(), partial(request.run, scenario), partial(_draw, scenario))
        if not study or not study.base.cheapest:
            if study and study.base.message:
                st.error(
                    f"The scenario itself has no plan, so there is nothing to compare with. {md(study.base.message)}"
                )
            return
        study = _results(here, study, scenario, study.base.cheapest)
    studies.table_with_download(tornado.table(study, scenario), "The ranking", scenario)
    plans_by_item(tornado.plans(study), "Move")
