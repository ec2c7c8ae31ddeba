"""Hold a plan fixed while demand and arrival times vary."""

from functools import partial

import streamlit as st

from pages.common.widgets import answer, chart, details, figures, md, plans_by_item
from pages.state import runs, studies, work
from pages.state.visit import Visit
from relief_core.advice.competition import relief_period
from relief_core.files.plans import plan_from_rows
from relief_core.scenario.columns import with_unit
from relief_core.scenario.schema import Scenario
from relief_core.scenario.wording import OBJECTIVE_TITLE
from relief_core.solver.result import Result
from relief_core.studies.choice import defensible
from relief_core.studies.requests import StressRequest
from relief_core.studies.stress import Stress
from relief_core.views.charts import comparisons, sensitivity
from relief_core.views.charts.style import ALERT, MAIN, SATISFACTION_TITLE
from relief_core.views.leading import measure_title
from relief_core.views.studies import stress

RIVALS = {
    "nothing": "Nothing",
    "plan": "Another plan",
    "more_demand": "A plan made for more demand",
    "adjusted": "My adjusted plan",
}


def _usual_rival(result: Result, place: int) -> int:
    """The number of the most satisfying plan that can be defended or, if that is the stressed one, of another."""
    sound = defensible(result.plans)
    return next(k for k in (sound[-1], sound[0], 0, 1) if k != place) + 1


def _form(here: Visit, result: Result, start: StressRequest, has_adjusted: bool) -> StressRequest:
    scenario, field = result.scenario, partial(studies.field, here)
    with st.container(horizontal=True):
        about = "The standard deviation of each site's demand, as a share of it."
        spread = st.number_input("Demand varies by (%)", 0, 100, start.spread_percent, help=about, **field("spread"))
        delay = st.number_input(
            md(with_unit("Mean delay", "time", scenario.settings)),
            0.0,
            1e12,
            start.mean_delay,
            format="%g",
            help="Each arrival is late by a random time. Shipments that arrive together share it.",
            **field(f"delay-{scenario.digest}"),
        )
        draws = st.number_input("Draws", 100, 100_000, start.draws, 1000, **field("draws"))
        seed = st.number_input("Seed", 0, 2**32 - 1, start.seed, **field("stress-seed"))
        absent = {"plan": len(result.plans) < 2, "adjusted": not has_adjusted}
        rivals = [rival for rival in RIVALS if not absent.get(rival)]
        rival = st.selectbox(
            "Compare with",
            rivals,
            rivals.index(start.rival) if start.rival in rivals else 0,
            RIVALS.__getitem__,
            width=300,
            **field("rival"),
        )
        number = more = None
        if rival == "plan":
            first = min(start.rival_plan or _usual_rival(result, here.plan), len(result.plans))
            number = st.number_input("Plan", 1, len(result.plans), first, **field(f"rival-plan-{runs.key()}"))
        elif rival == "more_demand":
            more = st.number_input("More demand (%)", 1, 200, start.more_demand_percent, **field("more-demand"))
    if number == here.plan + 1:
        st.warning(f"Plan {number} is the one under test. Choose another to compare it with.")
    return StressRequest.of(
        scenario=scenario.digest,
        spread_percent=spread,
        mean_delay=delay,
        draws=draws,
        seed=seed,
        rival=rival,
        rival_plan=number,
        more_demand_percent=more,
    )


def _results(tests: dict[str, Stress], scenario: Scenario) -> None:
    spreads = {
        measure_title(scenario, "met_share"): [100 * test.met_share for test in tests.values()],
        OBJECTIVE_TITLE: [test.cost for test in tests.values()],
        SATISFACTION_TITLE: [stress.satisfactions(test) for test in tests.values()],
    }
    for place, (title, draws) in zip(st.columns(len(spreads), gap="medium"), spreads.items(), strict=True):
        with place:
            chart(sensitivity.spread(dict(zip(tests, draws, strict=True)), title), f"The spread of: {title}")
    studies.table_with_download(stress.table(tests), "The figures", scenario, figures)
    if stress.has_delay_limit(scenario):
        chances = {name: {site: 100 * p for site, p in test.late_chance.items()} for name, test in tests.items()}
        figure = comparisons.grouped(chances, "Chance of waiting too long (%)", [MAIN, ALERT])
        chart(figure, "Each site's chance of waiting too long")
    else:
        st.caption("This scenario has no delay limit, so no site can wait past it.")
    plans_by_item({f"{name}, as planned": test.plan for name, test in tests.items()})
    if box := details("Every draw"):
        with box:
            studies.table_with_download(stress.draws(tests), "The draws", scenario)


def show(here: Visit) -> None:
    result = runs.with_plans("A stress test needs a plan. Solve the scenario to get one.")
    if result is None:
        return
    scenario, rows, finding = result.scenario, runs.adjusted_rows(), st.container()
    usual = StressRequest(scenario=scenario.digest, mean_delay=float(f"{relief_period(scenario).end / 500:.1g}"))
    start = studies.asked(here, StressRequest) or usual
    if start.scenario != scenario.digest:
        start = start.model_copy(update={"mean_delay": usual.mean_delay, "rival_plan": None})
    request = _form(here, result, start, bool(rows))
    studies.ask(here, request, usual)
    st.caption(
        f"Plan {here.plan + 1}, {studies.chosen_words(here)}, is held fixed. The best plan for exact figures has no "
        "slack, so compare it with one that has some, and that makes the same trade-off."
    )
    run = partial(request.run, result, here.plan, plan_from_rows(scenario, rows) if rows else None)
    if tests := work.outcome("stress", [request.model_dump(), runs.key(), here.plan, rows], run):
        with finding:
            answer(stress.finding(tests))
        _results(tests, scenario)
