"""The paper's four plans and its claims, beside what we compute."""

from collections.abc import Sequence

import pandas as pd
import streamlit as st

from pages.common import work
from pages.common.visit import Visit
from pages.common.widgets import answer, bullets, chart, figures, md
from relief_core.files.scenarios import sample
from relief_core.studies import paper
from relief_core.views import findings
from relief_core.views.charts import comparisons

SOURCES = ("Printed", "Rescored", "Our best")
CLAIMS = {
    "loss_cut_percent": "Urgency cuts the loss by (%)",
    "satisfaction_rise_percent": "Urgency raises satisfaction by (%)",
}
REASONS = {  # only for what this page shows; `docs/paper.md` lists the paper's errata
    "both": [
        "Plans are printed to one decimal, which opens tiny shortages when they are scored again.",
        "The printed plans with urgency are good, but not the best there are.",
    ],
    "case1": ["The printed plans are scored at their routes' earliest times, which give the printed totals."],
    "case2": ["Depot B4 holds 581.3 here, as the printed plans need."],
}


def _rows(own: paper.Figures) -> dict[str, float]:
    return {
        "Total cost": own["cost"],
        "Satisfaction (of 33)": own["satisfaction"],
        "Loss before the first delivery": own["stage_0_loss"],
        "Loss in the contested stage": own["contested_loss"],
        "Satisfaction in it (of 3)": own["contested_satisfaction"],
        **{f"Never met at A{j} (%)": share for j, share in enumerate(own["unmet_percent"], 1)},
    }


def _table(columns: list[dict[str, float]], corner: str) -> None:
    figures(pd.DataFrame(dict(zip(SOURCES, columns, strict=False))).rename_axis(corner).reset_index())


def show(here: Visit) -> None:
    finding = st.container()
    case = st.radio(
        "Case", paper.CASES, format_func=lambda name: sample(name).name, horizontal=True, label_visibility="collapsed"
    )
    st.caption(
        "**Printed** is copied from the paper. **Rescored** is the paper's plan, scored here just now. **Our best** is "
        "the plan that we find for the same purpose."
    )
    with st.container():
        ours = work.outcome("paper", case, lambda runner: paper.our_plans(case, runner)) or []
    printed = paper.printed_plans(case)
    rescored = [paper.rescored(case, own["table"]) for own in printed]
    sides: list[Sequence[paper.Figures]] = [
        printed,
        *([paper.figures_of(plan) for plan in plans] for plans in (rescored, ours) if plans),
    ]
    with finding:
        answer(findings.paper_effect(*([own["cost"] for own in side] for side in sides)))
    costs = {
        source: {f"{name} urgency": own["cost"] for name, own in zip(("With", "Without"), side, strict=True)}
        for source, side in zip(SOURCES, sides, strict=False)
    }
    chart(
        comparisons.grouped(costs, "Total cost", place="Plan").properties(height=260),
        "The plans' costs, as printed and here",
    )
    for k, place in enumerate(st.columns(2, gap="large")):
        with place:
            title = f"{'With' if printed[k]['urgency'] else 'Without'} urgency: Table {printed[k]['table']}"
            st.subheader(f"{title}, the {printed[k]['which']} plan", anchor=False)
            _table([_rows(side[k]) for side in sides], "Figure")
            if rescored[k].violations:
                st.caption(md(f"As printed, {'; '.join(rescored[k].violations)}."))
    left, right = st.columns(2, gap="large")
    with left:
        st.subheader("The paper's claims", anchor=False)
        claims = [paper.printed()["claims"][case], *(paper.claims_of(*side) for side in sides[1:])]
        _table(
            [{title: round(own[key], 2) for key, title in CLAIMS.items()} for own in claims], "In the contested stage"
        )
    with right:
        st.subheader("Why they differ", anchor=False)
        st.markdown(bullets(REASONS["both"] + REASONS[case]))
        st.caption("The manual lists all the paper's errata, in docs/paper.md.")
