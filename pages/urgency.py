"""What weighting sites by urgency changes."""

import streamlit as st

from pages.common import runs, shell, visit, work
from pages.common.widgets import KEPT, answer, chart, details, download, figures, headline, kept_waiting, md, table
from relief_core.model.plan import Plan
from relief_core.studies.urgency import PLANS, Comparison, run_comparison
from relief_core.views import findings, sentences, study_tables, tables
from relief_core.views.charts import comparisons, fronts

shell.enter()
here = visit.current()
ABOUT = {
    "equal_share": "Every site goes without the same share of its need, as far as routes allow.",
    "urgency_ignored": "Stock goes where it is cheapest to send, as if all sites were equally urgent.",
}


def switch(study: Comparison, on: Plan, key: str) -> None:
    off = study.plans[key]
    answer(f"{findings.urgency_effect(study, on, key)} {findings.uncontested(study)}".strip())
    left, right = st.columns([2, 5], gap="large")
    with left:
        weighted = st.toggle("**Weight sites by urgency**", True, key="weighted", bind="query-params", **KEPT)
        if weighted:
            which = f"plan {here.plan + 1}, as chosen on the Pareto front page" if here.plan else "the cheapest plan"
            st.markdown(
                f"**On.** A shortage costs more at a more urgent site, which tends to be served first. This is {which}."
            )
        else:
            st.markdown(f"**Off.** {ABOUT[key]} The plan is still scored with the true urgencies.")
        headline(*((on, off) if weighted else (off, on)), f"against {'off' if weighted else 'on'}", stacked=True)
    with right:
        figure = comparisons.urgency_pairs(on, off, PLANS[key].lower(), weighted)
        chart(figure, "Each site's shortage with urgency on and off, the most urgent first")
        approximate = key == "equal_share" and study.approximate
        note = " The equal share is approximate: the exact one breaks a rule of the scenario." if approximate else ""
        st.caption(sentences.TERMS + note)
    kept_waiting(on if weighted else off)


def detail(study: Comparison, on: Plan, key: str) -> None:
    off = study.plans[key]
    if box := details("Site by site, and the totals"):
        with box:
            table(study_tables.urgency_by_site(on, off))
            figures(tables.side_by_side({"Urgency on": on, "Urgency off": off}, "On − off"))
    if on.needs and (box := details("Stage by stage, as in the paper's Tables 5 and 10")):
        with box:
            frames = study_tables.urgency_by_stage(study, on, off)
            table(frames[st.selectbox("Stage", list(frames), min(1, len(frames) - 1), width=520)])
            st.caption(
                "Wait is the time out of stock. Short is given as a quantity, and as a share of the stage's need."
            )
            download("The stages (CSV)", study.csv, f"{on.scenario.name[:40]} urgency", ".csv")
    if (
        key == "equal_share"
        and study.urgency_ignored
        and (box := details("Against the cheapest plan that ignores urgency"))
    ):
        with box:
            st.markdown(md(findings.urgency_effect(study, on, "urgency_ignored")))
            chart(comparisons.urgency_pairs(on, study.urgency_ignored, "all equally urgent"), "Each site in both plans")
            st.caption(f"{ABOUT['urgency_ignored']} Of the plans that then tie, it shares shortage most equally.")
    if box := details("Where these plans stand on the front"):
        with box:
            marks = {PLANS[name]: plan for name, plan in study.plans.items() if name in ABOUT}
            chart(fronts.front(study.result, on, marks), "The plans without urgency beside the front")


st.title("Urgency on and off")
if result := runs.with_plans("Solve the scenario, to see what weighting its sites by urgency changes."):
    solved = result
    study = work.outcome(
        "urgency", runs.key(), lambda run: run_comparison(solved.scenario, solved.parameters, run, solved)
    )
    if study and study.with_urgency and (key := next((name for name in ABOUT if name in study.plans), None)):
        on = runs.chosen(result) if here.plan else study.with_urgency
        switch(study, on, key)
        detail(study, on, key)
    elif study:
        st.warning("No feasible plan was found without urgency. Try more effort on the Solve page.")
