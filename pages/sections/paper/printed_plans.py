"""The paper's four plans and its claims, beside what we compute."""

from functools import partial

import streamlit as st

from pages.common.widgets import IN_ADDRESS, answer, bullets, chart, figures, md
from pages.state import work
from pages.state.visit import Visit
from relief_core.files.scenarios import sample
from relief_core.scenario.wording import OBJECTIVE, OBJECTIVE_TITLE
from relief_core.studies.paper import CASES, our_plans, printed_plans, reproduction, rescored
from relief_core.views.charts import comparisons
from relief_core.views.studies import paper

REASONS = {  # only for what this page shows; `docs/paper.md` lists the paper's errata
    "both": [
        "Plans are printed to one decimal, which opens tiny shortages when they are scored again.",
        "The printed plans with urgency are good, but not the best there are.",
    ],
    "case1": ["The printed plans are scored at their routes' earliest times, which give the printed totals."],
    "case2": ["Depot B4 holds 581.3 here, as the printed plans need."],
}


def show(here: Visit) -> None:
    finding = st.container()
    case = st.radio(
        "Case",
        CASES,
        format_func=lambda name: sample(name).name,
        horizontal=True,
        label_visibility="collapsed",
        key="case",
        **IN_ADDRESS,
    )
    st.caption(
        "**Printed** is copied from the paper. **Rescored** is the paper's plan, scored here just now. **Our best** is "
        f"the plan that we find for the same purpose. What the paper calls total cost is {OBJECTIVE} here."
    )
    with st.container():
        study = reproduction(case, work.outcome("paper", case, partial(our_plans, case)) or [])
    with finding:
        answer(paper.finding(study))
    costs = {
        source: {"With urgency": on["cost"], "Without urgency": off["cost"]}
        for source, (on, off) in study.figures.items()
    }
    chart(
        comparisons.grouped(costs, OBJECTIVE_TITLE, place="Plan").properties(height=260),
        "The plans' totals, as printed and here",
    )
    for side, (place, plan) in enumerate(zip(st.columns(2, gap="large"), printed_plans(case), strict=True)):
        with place:
            title = f"{'With' if plan['urgency'] else 'Without'} urgency: Table {plan['table']}"
            st.subheader(f"{title}, the {plan['which']} plan", anchor=False)
            figures(paper.plan_table(study, side))
            if violations := rescored(case, plan["table"]).violations:
                st.caption(md(f"As printed, {'; '.join(violations)}."))
    left, right = st.columns(2, gap="large")
    with left:
        st.subheader("The paper's claims", anchor=False)
        figures(paper.claims_table(study))
    with right:
        st.subheader("Why they differ", anchor=False)
        st.markdown(bullets(REASONS["both"] + REASONS[case]))
        st.caption("The manual lists all the paper's errata, in docs/paper.md.")
