"""Several seeds of each algorithm, as in the paper's Table 11 and Figure 2."""

from collections.abc import Sequence
from functools import partial

import pandas as pd
import streamlit as st

from pages.common.widgets import answer, chart, figures, md
from pages.state import runs, studies, work
from pages.state.visit import Visit
from relief_core.files.scenarios import sample
from relief_core.model.plan import Plan
from relief_core.scenario.schema import Scenario
from relief_core.scenario.traits import fits_the_paper
from relief_core.solver.parameters import ALGORITHMS
from relief_core.studies import paper
from relief_core.studies.requests import TrialRequest
from relief_core.studies.trial import Trial
from relief_core.views.charts import fronts
from relief_core.views.studies import trial

ORDER = list(reversed(ALGORITHMS))  # The paper's two algorithms come first.


def _subject(here: Visit, algorithms: Sequence[str]) -> Scenario:
    """The paper's two algorithms have no rule for what a scenario adds to its model. Then its case 1 stands in."""
    return here.scenario if fits_the_paper(here.scenario) or set(algorithms) <= {"enhanced"} else sample("case1")


def _form(here: Visit, request: TrialRequest | None) -> TrialRequest:
    start = request or TrialRequest.of(scenario="", algorithms=ORDER, effort="standard")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        chosen = st.pills(
            "Algorithms",
            ORDER,
            selection_mode="multi",
            default=start.algorithms,
            help="\n\n".join(f"**{name}**: {md(ALGORITHMS[name])}" for name in ORDER),
            **studies.field(here, "trial-algorithms"),
        )
        form = TrialRequest.of(
            scenario=_subject(here, chosen).digest,
            algorithms=[name for name in ORDER if name in chosen],
            seeds=st.number_input("Seeds of each", 2, 50, start.seeds, width=150, **studies.field(here, "trial-seeds")),
            effort=studies.effort_picker(here, "trial", start.effort),
        )
        studies.run_button(here, "Run the trial", form if chosen else None)
    if form.scenario != here.scenario.digest:
        st.caption(
            "The paper's two algorithms have no rule for what your scenario adds to its model, so a trial with them "
            "runs on its case 1. To try your own scenario, choose only enhanced."
        )
    return form


def _results(study: Trial, scenario: Scenario) -> None:
    plans: dict[str, list[Plan]] = {}
    for result in study.results:
        plans.setdefault(result.parameters.algorithm, []).extend(result.plans)
    answer(trial.finding(study))
    left, right = st.columns(2, gap="large")
    with left:
        if any(plans.values()):
            chart(fronts.overlaid(scenario, plans, size=20), "Every run's front")
        if failed := sum(not result.plans for result in study.results):
            count = len(study.results)
            st.warning(f"{failed} of the {count} runs found no feasible plan. They have no front to measure.")
    with right:
        figures(trial.means(study))
        st.caption(
            "Higher is better for plans and hypervolume, and lower for the rest. The best front is that of all "
            "these runs together, and both objectives are scaled to its ranges."
        )
        for case in [case for case in paper.CASES if sample(case).digest == scenario.digest]:
            printed = pd.DataFrame(paper.printed()["table_11"][case])[ORDER[:2]].rename(trial.MEASURES)
            figures(printed.rename_axis("As printed in Table 11").reset_index())
    if len(tests := trial.tests(study)):
        st.subheader("Is the difference real?", anchor=False)
        st.caption("A p below 0.05 means that luck is an unlikely cause. The rank test is Mann and Whitney's.")
        studies.table_with_download(tests, "The tests", scenario)
    st.subheader("Every run", anchor=False)
    studies.table_with_download(trial.runs(study), "The runs", scenario)


def show(here: Visit) -> None:
    runs.unfinished_edits()
    form = _form(here, studies.asked(here, TrialRequest))
    request = studies.asked(here, TrialRequest)  # the form's button may just have changed it
    studies.warn_if_changed(request, form)
    subject = _subject(here, (request or form).algorithms)
    empty = f"This runs each algorithm several times on **{md(subject.name)}**, as the paper's Table 11 does."
    scenario = studies.scenario_of(request, subject, empty)
    if request and scenario:
        study = work.outcome("trial", request.model_dump(), partial(request.run, scenario))
        if study and study.results:
            _results(study, scenario)
