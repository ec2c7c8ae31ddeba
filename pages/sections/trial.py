"""Several seeds of each algorithm, as in the paper's Table 11 and Figure 2."""

import pandas as pd
import streamlit as st

from pages.common import runs, studies, work
from pages.common.visit import Visit
from pages.common.widgets import KEPT, answer, chart, download, figures, md, table
from relief_core.files.scenarios import sample
from relief_core.files.sheets import csv_bytes, rows_of
from relief_core.model.plan import Plan
from relief_core.model.scenario import Scenario
from relief_core.solver.parameters import ALGORITHMS
from relief_core.studies import paper
from relief_core.studies.trial import Trial, run_trial
from relief_core.views import findings
from relief_core.views.charts import fronts

ORDER = list(reversed(ALGORITHMS))
MEASURES = {
    "gd": "Distance from the best front (GD)",
    "spacing": "Unevenness (spacing)",
    "plans": "Plans on the front",
    "hypervolume": "Area dominated (hypervolume)",
    "cheapest": "Cheapest cost",
    "evaluations": "Plans scored",
    "seconds": "Seconds, on one core",
}
TESTS = {
    "measure": "Measure",
    "first": "Algorithm",
    "second": "Against",
    "t": "Welch's t",
    "welch_p": "Welch's p",
    "rank_p": "Rank test's p",
    "better": "Better, by the rank test",
}


def _results(study: Trial, scenario: Scenario) -> None:
    plans: dict[str, list[Plan]] = {}
    for result in study.results:
        plans.setdefault(result.parameters.algorithm, []).extend(result.plans)
    runs = study.table
    answer(findings.trial_effect(study.records(), study.tests()))
    means = runs.groupby("algorithm", sort=False)[list(MEASURES)].mean().T.astype(float).round(4)
    left, right = st.columns(2, gap="large")
    with left:
        if any(plans.values()):
            chart(fronts.overlaid(scenario, plans, size=20), "Every run's front")
        if failed := int((runs["plans"] == 0).sum()):
            st.warning(f"{failed} of the {len(runs)} runs found no feasible plan. They have no GD, spacing or cost.")
    with right:
        figures(means.rename(MEASURES).rename_axis("Mean of the runs").reset_index())
        st.caption(
            "Lower is better for GD, spacing and cost; higher for plans and hypervolume. The best front is that of all "
            "these runs together, and both objectives are scaled to its ranges."
        )
        for case in [case for case in paper.CASES if sample(case).digest == scenario.digest]:
            printed = pd.DataFrame(paper.printed()["table_11"][case])[ORDER[:2]].rename(MEASURES)
            figures(printed.rename_axis("As printed in Table 11").reset_index())
    tests = pd.DataFrame(study.tests(), columns=list(TESTS)).replace({"measure": MEASURES})
    if len(tests):
        st.subheader("Is the difference real?", anchor=False)
        st.caption("A p below 0.05 means that luck is an unlikely cause. The rank test is Mann and Whitney's.")
        table(tests.fillna({"better": "no clear difference"}).rename(columns=TESTS), height="content")
    with st.container(horizontal=True):
        download("The runs (CSV)", study.csv, f"{scenario.name[:40]} trial", ".csv")
        download("The tests (CSV)", lambda: csv_bytes(rows_of(tests)), f"{scenario.name[:40]} trial tests", ".csv")


def show(here: Visit) -> None:
    runs.unfinished_edits()
    tried = here.scenario
    with st.container(horizontal=True, vertical_alignment="bottom"):
        about = "\n\n".join(f"**{name}**: {md(ALGORITHMS[name])}" for name in ORDER)
        chosen = st.pills("Algorithms", ORDER, selection_mode="multi", default=ORDER, key="rivals", help=about, **KEPT)
        if tried.format_version > 1 and chosen != ["enhanced"]:
            tried = sample("case1")
        seeds = st.number_input("Seeds of each", 2, 50, 10, key="seeds", width=140, **KEPT)
        effort = studies.effort_picker("trial", "standard")
        if st.button("Run the trial", type="primary", icon=":material/play_arrow:", disabled=not chosen):
            algorithms = [name for name in ORDER if name in chosen]
            studies.ask(here, "trial", scenario=tried.digest, effort=effort, seeds=seeds, algorithms=algorithms)
    if tried is not here.scenario:
        st.caption(
            "The paper's two algorithms have no rule for what your scenario adds to its model, so a trial with them "
            "runs on its case 1. To try your own scenario, choose only enhanced."
        )
    empty = f"This runs each algorithm several times on **{md(tried.name)}**, as the paper's Table 11 does."
    if found := studies.asked(here, "trial", empty, tried):
        request, scenario = found
        details = request["algorithms"], request["seeds"], request["effort"]
        study = work.outcome("trial", request, lambda runner: run_trial(scenario, *details, runner))
        if study and study.results:
            _results(study, scenario)
