"""The paper's four plans and its claims, beside what we compute."""

import pandas as pd
import streamlit as st

from pages.common import work
from pages.common.visit import Visit
from pages.common.widgets import answer, bullets, chart, figures, md
from relief_core.files.scenarios import sample
from relief_core.model.wording import number
from relief_core.studies import paper
from relief_core.views import findings
from relief_core.views.charts import comparisons

SOURCES = ("Printed", "Rescored", "Our best")
CLAIMS = {
    "loss_cut_percent": "Urgency cuts the loss by (%)",
    "satisfaction_rise_percent": "Urgency raises satisfaction by (%)",
}
ERRATA = {
    "both": [
        "Plans are printed to one decimal. That opens tiny shortages and overdraws some depots by 0.1, which moves the "
        "rescored cost and satisfaction a little.",
        "The printed totals leave less for transport and overflow than transport alone costs.",
        "The printed plans with urgency are good, but not the best there are.",
        "The paper's stock balance has a wrong sign, and its overflow formula charges all stock. We follow its text.",
    ],
    "case1": [
        "The arrival times in Tables 3 and 4 do not fit their quantities: as printed, Table 3 would cost {as_printed} "
        "and break the delay limit. At the earliest times both give the printed totals, so those are used.",
        "Table 5's delays fit neither plan.",
    ],
    "case2": ["Table 7 gives depot B4 a stock of 481.3, but Tables 8 and 9 draw up to 581.3 from it. We use 581.3."],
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
    sides = [printed, *([paper.figures_of(plan) for plan in plans] for plans in (rescored, ours) if plans)]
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
        as_printed = number(paper.rescored("case1", "3_printed_times").cost)
        st.markdown(bullets([line.format(as_printed=as_printed) for line in ERRATA[case] + ERRATA["both"]]))
