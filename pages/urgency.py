"""What weighting sites by urgency changes."""

import streamlit as st

from pages.common import runs, shell, visit, work
from pages.common.widgets import KEPT, chart, download, figures, headline, kept_waiting, md, table
from relief_core.model.plan import Plan
from relief_core.studies.urgency import PLANS, Comparison, run_comparison
from relief_core.views import sentences, tables
from relief_core.views.charts import comparisons, fronts

shell.enter()
here = visit.current()
ABOUT = {
    "equal_share": "the paper's: every site goes short by the same share, where routes allow",
    "urgency_ignored": "the cheapest plan if all sites were equally urgent; many plans then nearly tie",
}


def show(study: Comparison, on: Plan) -> None:
    offs = {key: plan for key, plan in study.plans.items() if key in ABOUT}
    with st.container(horizontal=True, vertical_alignment="center", gap="large"):
        weighted = st.toggle("**Weight sites by urgency**", True, key="weighted", bind="query-params", **KEPT)
        labels = {key: f"Off means {PLANS[key].lower()}" for key in offs}
        captions = [ABOUT[key] for key in offs]
        key = st.radio(
            "Off means", list(offs), format_func=labels.get, captions=captions, horizontal=True, key="off",
            label_visibility="collapsed", **KEPT,
        )  # fmt: skip
    off, everyone = offs[key], [on, *offs.values()]
    plan, other = (on, off) if weighted else (off, on)
    cause = f"Plan {here.plan + 1}, which you picked over the cheapest," if here.plan else "Weighting by urgency"
    effect = sentences.urgency_effect(on, off, cause)
    st.info(md(f"{sentences.uncontested(study)} {effect}".strip()))
    if key == "equal_share" and study.approximate:
        st.warning(
            "This equal share is approximate: the exact one breaks a rule of the scenario, so we searched for it."
        )

    left, middle, right = st.columns(3, gap="medium")
    name = f"plan {here.plan + 1} of the front" if here.plan else "the cheapest plan"
    with left:
        st.subheader(f"Urgency on: {name}" if weighted else f"Urgency off: {PLANS[key].lower()}", anchor=False)
        headline(plan, other)
        st.caption(
            "Both plans are scored with the true urgencies. To use another plan, pick it on the Pareto front page."
        )
        kept_waiting(plan)
    with middle:
        chart(comparisons.unmet_shares(plan, everyone), "Each site's need that is never met")
    with right:
        chart(comparisons.losses(plan, everyone), "Each site's loss from shortages")

    left, right = st.columns(2, gap="large")
    with left:
        st.subheader("Who gains and who pays", anchor=False)
        chart(comparisons.gains(on, off), "The loss that urgency spares each site")
    with right:
        st.subheader("On the front", anchor=False)
        marks = {PLANS[name]: own for name, own in offs.items()}
        chart(fronts.front(study.result, plan, marks), "The plans without urgency beside the front")

    st.subheader("Side by side", anchor=False)
    left, right = st.columns(2, gap="large")
    with left:
        figures(tables.side_by_side({"Urgency on": on, "Urgency off": off}, "On − off"))
    with right:
        table(tables.urgency_by_site(on, off))
    st.caption(
        "Wait is the time out of stock. Short is what is missing, as a quantity and as a share of the stage's need."
    )
    for stage, frame in tables.urgency_by_stage(study, on, off).items():
        st.markdown(f"**{md(stage)}**")
        table(frame)
    download("The stages (CSV)", study.csv, f"{on.scenario.name[:40]} urgency", ".csv")


st.title("Urgency on and off")
if result := runs.with_plans("Solve the scenario, to see what weighting its sites by urgency changes."):
    solved, chosen = result, runs.chosen(result)
    study = work.outcome(
        "urgency", runs.key(), lambda run: run_comparison(solved.scenario, solved.parameters, run, solved)
    )
    if study and len(study.plans) > 1:
        show(study, chosen if here.plan else study.with_urgency)
    elif study:
        st.warning("No feasible plan was found without urgency. Try more effort on the Solve page.")
