"""Hold a plan fixed while demand and arrival times vary."""

import streamlit as st

from pages.common import runs, work
from pages.common.visit import Visit
from pages.common.widgets import KEPT, answer, chart, download, figures, md
from relief_core.files.plans import plan_from_rows
from relief_core.files.sheets import records_csv
from relief_core.model.columns import with_unit
from relief_core.model.supply import relief_period
from relief_core.studies.runner import Runner
from relief_core.studies.stress import Stress, Uncertainty, plan_for_more_demand, run_stress
from relief_core.views import findings, study_tables
from relief_core.views.charts import comparisons, fronts, sensitivity
from relief_core.views.charts.style import ALERT, MAIN, SATISFACTION_TITLE, cost_title

NOTHING, ANOTHER, PADDED, ADJUSTED = "Nothing", "Another plan", "A plan made for more demand", "My adjusted plan"


def show(here: Visit) -> None:
    result = runs.with_plans("A stress test needs a plan. Solve the scenario to get one.")
    if result is None:
        return
    scenario, plans = result.scenario, {f"Plan {here.plan + 1}": runs.chosen(result)}
    adjusted, finding = runs.adjusted_rows(), st.container()
    with st.container(horizontal=True):
        about = "The standard deviation of each site's demand, as a share of it."
        spread = st.number_input("Demand varies by (%)", 0, 100, 10, key="spread", help=about, **KEPT)
        delay = st.number_input(
            md(with_unit("Mean delay", "time", scenario.settings)),
            0.0,
            1e12,
            float(f"{relief_period(scenario).end / 500:.1g}"),
            format="%g",
            key=f"delay-{scenario.digest}",
            help="Each arrival is late by a random time. Shipments that arrive together share it.",
            **KEPT,
        )
        draws = st.number_input("Draws", 100, 100_000, 10_000, 1000, key="draws", **KEPT)
        seed = st.number_input("Seed", 0, 2**32 - 1, key="stress-seed", **KEPT)
        rivals = [NOTHING, *([ANOTHER] if len(result.plans) > 1 else []), PADDED, *([ADJUSTED] if adjusted else [])]
        rival = st.selectbox("Compare with", rivals, key="rival", width=260, **KEPT)
        usual = 1 if here.plan == len(result.plans) - 1 else len(result.plans)
        other = st.number_input("Plan", 1, len(result.plans), usual) if rival == ANOTHER else 0
        extra = st.number_input("More demand (%)", 1, 200, 5, key="extra", **KEPT) if rival == PADDED else 0
    uncertainty = Uncertainty(demand_spread=spread / 100, mean_delay=delay, draws=draws, seed=seed)
    if rival == ADJUSTED and adjusted:
        plans["Adjusted"] = plan_from_rows(scenario, adjusted)
    if other:
        plans[f"Plan {other}"] = result.plans[other - 1]

    def study(runner: Runner) -> dict[str, Stress]:
        padded = {f"Made for {extra}% more": plan_for_more_demand(result, extra / 100, runner)} if extra else {}
        return {name: run_stress(plan, uncertainty, runner) for name, plan in (plans | padded).items()}

    tests = work.outcome("stress", [runs.key(), list(plans), adjusted, extra, uncertainty.model_dump()], study)
    if not tests:
        return
    with finding:
        answer(findings.stress_effect(tests))
    left, right = st.columns(2, gap="large")
    with left:
        chart(
            sensitivity.spread({n: test.cost for n, test in tests.items()}, cost_title(scenario)), "The spread of cost"
        )
        figures(study_tables.stress(tests))
    with right:
        satisfactions = {name: fronts.percent_factor(scenario) * test.satisfaction for name, test in tests.items()}
        chart(sensitivity.spread(satisfactions, SATISFACTION_TITLE), "The spread of satisfaction")
        if study_tables.has_delay_limit(scenario):
            chances = {n: {site: 100 * p for site, p in test.late_chance.items()} for n, test in tests.items()}
            figure = comparisons.grouped(chances, "Chance of waiting too long (%)", [MAIN, ALERT])
            chart(figure, "Each site's chance of waiting too long")
        else:
            st.caption("This scenario has no delay limit, so no site can wait past it.")

    st.caption(
        f"Plan {here.plan + 1}, as chosen on the Pareto front page, is held fixed. The best plan for exact figures has "
        "no slack, so compare it with one that has some."
    )

    def draws_csv() -> bytes:
        return records_csv([{"plan": name} | record for name, test in tests.items() for record in test.records()])

    download("The draws (CSV)", draws_csv, f"{scenario.name[:40]} stress", ".csv")
