"""The model in four steps, the first three of them with sliders."""

import streamlit as st

from pages.common.widgets import IN_ADDRESS, answer, chart, headline, table
from pages.state.visit import Visit
from relief_core.model.plan import score_plan
from relief_core.model.shipments import Shipment
from relief_core.scenario.schema import Scenario
from relief_core.scenario.validation import build_scenario
from relief_core.scenario.wording import OBJECTIVE
from relief_core.views import plan_tables
from relief_core.views.charts import sites, supply


def _village(material: str = "urgent", shape: float = 0.1) -> Scenario:
    return build_scenario(
        {
            "settings": {
                "material": material,
                "response_time": 0,
                "shortage_loss": 100,
                "excess_cost": 1,
                "backlog_share": 0.8,
            },
            "sites": [
                {"name": "Village", "urgency": 0.7, "capacity": 600, "demand": 1000, "shape": shape, "horizon": 100}
            ],
            "depots": [{"name": name, "stock": 1000} for name in ("Near", "Far")],
            "routes": [{"depot": name, "site": "Village", "earliest": 5, "unit_cost": 1} for name in ("Near", "Far")],
        }
    )


@st.fragment
def _consumption() -> None:
    st.subheader("1. Sites use supplies at a changing rate", anchor=False)
    left, right = st.columns(2, gap="medium", vertical_alignment="center")
    left.markdown(
        "**Urgent** supplies, such as water, are used fastest at once. **Non-urgent** ones, such as tools, peak "
        "midway. This site needs about 1,000 units over 100 units of time."
    )
    shape = right.slider(
        "Shape (α in the paper): the smaller, the earlier the use", 0.01, 0.5, 0.05, key="shape", **IN_ADDRESS
    )
    scenarios = {material: _village(material, shape=shape) for material in supply.MATERIALS}
    left, right = st.columns(2, gap="medium")
    with left:
        chart(supply.consumption_curves(scenarios, as_rate=True), "The rate of use of both kinds of supply")
    with right:
        chart(supply.consumption_curves(scenarios, as_rate=False), "The total use of both kinds of supply")


@st.fragment
def _satisfaction() -> None:
    st.subheader("2. Urgency decides how much a shortage hurts", anchor=False)
    left, right = st.columns([1, 2], gap="medium")
    left.markdown(
        "Satisfaction with a stage falls from 1 to 0 as more of its need is short. It falls steeply for urgent "
        "supplies, and sooner at a more urgent site. This is the paper's Figure 1."
    )
    urgency = left.slider("Urgency (u in the paper)", 0.05, 0.95, 0.7, key="u", **IN_ADDRESS)
    left.markdown(f"Each unit short also counts **{1 / (1 - urgency**2):.2f} times** the base loss here.")
    with right:
        chart(supply.satisfaction_curves(urgency), "Satisfaction against shortage")


@st.fragment
def _stages() -> None:
    st.subheader("3. Arrivals cut a site's time into stages", anchor=False)
    left, right = st.columns([1, 2], gap="medium")
    with left:
        st.markdown(
            "A first delivery arrives at time 5. Too little, or a late second one, leaves a shortage; too much "
            "overflows the store. Four fifths of a shortage must be made up by the next delivery."
        )
        first = st.slider("Size of the first delivery", 0, 1000, 400, 10, key="first", **IN_ADDRESS)
        time = st.slider("When the second arrives", 5, 95, 35, key="arrives", **IN_ADDRESS)
        second = st.slider("Size of the second delivery", 0, 1000, 560, 10, key="second", **IN_ADDRESS)
    rows = [Shipment("Near", "Village", 5, first), Shipment("Far", "Village", time, second)]
    plan = score_plan(_village(), [row for row in rows if row.quantity])
    with right:
        headline(plan)
        if unused := round(plan.ceiling) - len(plan.stages):
            st.warning(
                "**The paper's measure flatters this plan.** It allows for one stage more than there are routes, and "
                f"counts each stage that does not occur as fully satisfied: here {unused} of {plan.ceiling:g}. A stage "
                "with nothing scores 0 however long it lasts. So sending less, or later, can raise the score while "
                "people go without. The need met shows the harm."
            )
        chart(sites.stock_over_time(plan, 0, top=1000), "The site's stock over time")
        st.caption(sites.stock_key(plan.scenario))
    table(plan_tables.stages(plan).drop(columns="Site"))


def show(here: Visit) -> None:
    answer(
        "The paper asks who should go short when supplies arrive too slowly for all, and answers: the least urgent "
        "sites. Its model has four steps."
    )
    _consumption()
    _satisfaction()
    _stages()
    st.subheader("4. Sites compete", anchor=False)
    st.markdown(
        "With several sites and too little early stock, someone must go short. A plan decides who. The "
        "**Pareto front** is the set of plans that no other beats on both of the paper's objectives: satisfaction, and "
        f"{OBJECTIVE}, which it calls the total cost."
    )
    st.page_link("pages/urgency.py", label="See what urgency changes", icon=":material/east:")
