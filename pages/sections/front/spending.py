"""What more money buys: the curve of need met against money spent, on which a click sets the scenario's budget."""

from functools import partial

import streamlit as st

from pages.common.widgets import answer, chart, details, md, picked
from pages.sections.front import budget
from pages.state import runs, studies, visit, work
from relief_core.model.plan import Plan
from relief_core.scenario.schema import Scenario
from relief_core.solver.messages import why_one_plan
from relief_core.solver.result import Result
from relief_core.studies.requests import SpendingRequest
from relief_core.studies.spending.curve import SpendingCurve, without_budget
from relief_core.views.charts.spending import need_met
from relief_core.views.studies import spending
from relief_core.views.text import plan_words

TAB = "What money buys"
ABOUT = "Need met against money spent"
HOW_TO_READ = (
    "Each point is the best found within its budget. The plan that you then choose may meet less, to serve urgent "
    "sites or to be fairer."
)


def _request(scenario: Scenario) -> SpendingRequest | None:
    """The request in the address, if it is for this scenario, with whatever budget."""
    request = studies.asked(visit.current(), SpendingRequest)
    return request if request and request.scenario == without_budget(scenario).digest else None


def _ask(scenario: Scenario, effort: str = "quick") -> None:
    here = visit.current()
    request = SpendingRequest.of(scenario=without_budget(scenario).digest, effort=effort, seed=here.parameters.seed)
    studies.ask(here, request)


def _curve(scenario: Scenario, request: SpendingRequest) -> SpendingCurve | None:
    """None while it is being drawn, and if there is nothing to draw."""
    asked = [scenario.digest, request.model_dump()]
    curve = work.outcome(
        request.NAME, asked, partial(request.run, scenario), lambda so_far: chart(need_met(so_far), ABOUT)
    )
    if curve and not curve.points and not work.tickets()[request.NAME].stopped:
        st.warning("At this effort, no plan was found even with no budget, so there is no curve.")
        _effort(scenario, request)
    return curve if curve and curve.points else None


def _effort(scenario: Scenario, request: SpendingRequest) -> None:
    name = f"spending-{request.scenario[:6]}"
    if (effort := studies.effort_picker(visit.current(), name, request.effort)) != request.effort:
        _ask(scenario, effort)
        st.rerun()


def _plan_for_click(curve: SpendingCurve, key: str) -> None:
    if (place := picked(st.session_state.get(key), "place")) is not None:
        budget.plan_for(curve.points[place].budget)


def _chart_and_choice(curve: SpendingCurve, request: SpendingRequest) -> None:
    """The chart, and the same choice for the keyboard. One point is no curve, and offers no choice."""
    if len(curve.points) == 1:
        return
    scenario, key = curve.scenario, f"spending-{runs.key()}-{visit.current().version}"
    if budget.can_plan():
        chart(need_met(curve, clickable=True), ABOUT, key=key, on_select=partial(_plan_for_click, curve, key))
    else:
        chart(need_met(curve), ABOUT)
    budgets = [*(point.budget for point in curve.with_plans), None]
    with st.container(horizontal=True, vertical_alignment="bottom"):
        chosen = st.selectbox(
            "Click a point, or choose its budget",
            budgets,
            budgets.index(scenario.settings.budget) if scenario.settings.budget in budgets else 0,
            lambda amount: "No budget" if amount is None else spending.money(amount, scenario),
            f"choice-{key}",
            placeholder="No budget",
            width=250,
        )
        is_off = chosen == scenario.settings.budget or not budget.can_plan()
        st.button("Plan for it", "plan-for-choice", budget.ABOUT_PLANNING, budget.plan_for, (chosen,), disabled=is_off)
        _effort(scenario, request)


def _figures(curve: SpendingCurve) -> None:
    st.caption(md(" ".join([*spending.notes(curve), HOW_TO_READ])))
    studies.table_with_download(spending.table(curve), "The budgets", curve.scenario)


def show(result: Result, plan: Plan, item: str | None) -> None:
    """The tab. Opening it asks for the study, which is of all items together."""
    if _request(result.scenario) is None:
        _ask(result.scenario)
    if (request := _request(result.scenario)) and (curve := _curve(result.scenario, request)):
        if text := spending.finding(curve):
            answer(f"{'Over all items: ' if item and len(plan.items) > 1 else ''}{text}", "spending")
        _chart_and_choice(curve, request)
        _figures(curve)


def in_place_of_front(result: Result) -> None:
    """For a front of one plan: why there is no choice on it, and then the choice that is left."""
    scenario, plan = result.scenario, result.plans[0]
    verdict, reason = why_one_plan(plan, result.bound)
    if result.stopped:
        reason += " The search was stopped early."
    elif result.parameters.goal == "cheapest":
        reason += " The search was for the cheapest plan only."
    st.markdown(f"**{verdict}** {reason}")
    if (request := _request(scenario)) is None:
        st.markdown(
            f"{md(plan_words.choice_left(plan))} See how much of the need each budget meets, and what limits it."
        )
        st.button(
            "Show what money buys", type="primary", icon=":material/trending_up:", on_click=_ask, args=(scenario,)
        )
    elif curve := _curve(scenario, request):
        st.markdown(md(spending.finding(curve)))
        _chart_and_choice(curve, request)
        if box := details("The figures of each budget"):
            with box:
                _figures(curve)
