"""What weighting sites by urgency changes."""

from dataclasses import replace
from functools import partial

import pandas as pd
import streamlit as st

from pages.common.widgets import IN_ADDRESS, answer, chart, details, figures, headline, kept_waiting, md
from pages.frame import shell
from pages.state import runs, studies, visit, work
from relief_core.studies.urgency.comparison import PLANS, Comparison, run_comparison
from relief_core.views.charts import comparisons, fronts
from relief_core.views.plan_tables import decimals
from relief_core.views.studies import urgency
from relief_core.views.text import plan_words

shell.enter()
here = visit.current()
# A rival is a plan that is made without urgency. The page opens on the first of these that was found.
ABOUT = {
    "equal_share": "Every site goes without the same share of its need, as far as routes allow.",
    "urgency_ignored": "Stock goes where it is cheapest to send, as if all sites were equally urgent. Where that "
    "leaves a choice, the shortage is shared equally.",
}


def wide_table(frame: pd.DataFrame) -> None:
    """A table whose headers wrap, so that all its columns are in view on a narrow screen too."""
    marked = frame.rename(columns=md).map(lambda cell: md(cell) if isinstance(cell, str) else cell)
    formats = {name: f"{{:,.{decimals(marked[name])}f}}" for name in marked.select_dtypes("number")}
    shown = marked.style.format(formats, na_rep="")
    st.table(
        shown, border="horizontal", height="content" if len(frame) <= studies.ROWS_IN_VIEW else 560, hide_index=True
    )


def overview(study: Comparison, rival: str) -> None:
    on, off = urgency.pair_of(study, rival)
    answer(f"{urgency.finding(study, rival)} {urgency.uncontested(study)}".strip())
    weighted = st.toggle("**Weight sites by urgency**", True, key="weighted", **IN_ADDRESS)
    left, right = st.columns([1, 2], gap="large")
    with left:
        if weighted:
            which = f"plan {here.plan + 1}, {studies.chosen_words(here)}" if on is study.chosen else "the cheapest plan"
            st.markdown(
                f"**On.** A shortage counts more at a more urgent site, which tends to get more. This is {which}."
            )
        else:
            st.markdown(f"**Off.** {ABOUT[rival]} The plan is still scored with the true urgencies.")
        headline(
            *((on, off) if weighted else (off, on)), f"against urgency {'off' if weighted else 'on'}", stacked=True
        )
    with right:
        figure = comparisons.urgency_pairs(on, off, PLANS[rival].lower(), weighted)
        chart(figure, "Each site's shortage with urgency on and off, the most urgent first")
        approximate = rival == "equal_share" and study.approximate
        note = " The equal share is approximate: the exact one breaks a rule of the scenario." if approximate else ""
        st.caption(plan_words.TERMS + note)
    kept_waiting(on if weighted else off)


def sites_and_totals(study: Comparison, rival: str) -> None:
    wide_table(urgency.sites(study, rival))
    figures(urgency.totals(study, rival))


def detail(study: Comparison, rival: str) -> None:
    on = study.plans["with_urgency"]
    if box := details("Site by site, and the totals"):
        with box:
            sites_and_totals(study, rival)
    if on.needs and (box := details("Stage by stage, as in the paper's Tables 5 and 10")):
        with box:
            st.caption(
                "Wait is the time out of stock. Short is given as a quantity, and as a share of the stage's need."
            )
            studies.table_with_download(urgency.stages(study, rival), "The stages", on.scenario, stage_tables)
    if (
        rival == "equal_share"
        and study.urgency_ignored
        and (box := details("Against the cheapest plan that ignores urgency"))
    ):
        with box:
            st.markdown(md(urgency.finding(study, "urgency_ignored")))
            pair = urgency.pair_of(study, "urgency_ignored")
            chart(comparisons.urgency_pairs(*pair, "all equally urgent"), "Each site in both plans")
            alike = " Both plans are the cheapest of their kind, whichever plan is chosen." if study.chosen else ""
            st.caption(ABOUT["urgency_ignored"] + alike)
            sites_and_totals(study, "urgency_ignored")
    if box := details("Where these plans stand on the front"):
        with box:
            marks = {PLANS[name]: plan for name, plan in study.plans.items() if name in ABOUT}
            chart(fronts.front(study.result, on, marks), "The plans without urgency beside the front")


def stage_tables(frame: pd.DataFrame) -> None:
    for stage, rows in frame.groupby("Stage", sort=False):
        st.markdown(f"**{md(str(stage))}**")
        wide_table(rows.drop(columns="Stage"))


st.title("Urgency on and off")
if result := runs.with_plans("Solve the scenario, to see what weighting its sites by urgency changes."):
    compare = partial(run_comparison, result.scenario, result.parameters, result=result)
    study = work.outcome("urgency", runs.key(), compare)
    if study and study.with_urgency and (rival := next((name for name in ABOUT if name in study.plans), None)):
        study = replace(study, chosen=runs.chosen(result) if here.plan else None)  # Place 0 is the cheapest plan.
        overview(study, rival)
        detail(study, rival)
    elif study:
        st.warning("No feasible plan was found without urgency. Try more effort on the Solve page.")
