"""Choose a plan from the front, understand it, adjust it and hand it over."""

from typing import Literal

import streamlit as st

from pages.common import runs, shell, visit
from pages.common.widgets import bullets, chart, headline, kept_waiting, md, picked, tabs
from pages.sections import adjust, explore
from relief_core.model.columns import with_unit
from relief_core.model.wording import amount
from relief_core.solver.result import Result
from relief_core.studies.choice import PICKS, within_budget
from relief_core.views import sentences
from relief_core.views.charts import fronts

shell.enter()
here = visit.current()
NAMES = {"cheapest": "Cheapest", "balanced": "Balanced", "satisfying": "Most satisfying"}
VIEWS = {**explore.VIEWS, "Adjust": adjust.show}


def choose(place: int | None) -> None:
    if place is not None:
        here.picked = True
        here.plan, st.session_state[f"budget-{runs.key()}"] = place, None


def choose_by_budget(result: Result, key: str) -> None:
    place = within_budget(result.plans, st.session_state[key] or -1)
    here.plan, here.picked = here.plan if place is None else place, True


def choose_point(key: str) -> None:
    choose(number - 1 if (number := picked(st.session_state.get(key), "plan")) else None)


def controls(result: Result) -> None:
    plans, settings = result.plans, result.scenario.settings
    with st.container(horizontal=True):
        for name, pick in PICKS.items():
            place = pick(plans)
            label = NAMES[name] + (" ▲" if plans[place].kept_waiting else "")
            about = "This plan keeps a site waiting." if plans[place].kept_waiting else None
            kind: Literal["primary", "secondary"] = "primary" if place == here.plan else "secondary"
            st.button(label, f"pick-{name}", about, choose, (place,), type=kind, width="stretch")
    slider, money = st.columns([3, 2])
    st.session_state["place"], key = here.plan + 1, f"budget-{runs.key()}"
    slider.slider(
        f"Plan, of {len(plans)}", 1, len(plans), key="place", on_change=lambda: choose(st.session_state["place"] - 1),
        help="Plans run from cheapest to most satisfying. The arrow keys move one plan at a time.",
    )  # fmt: skip
    budget = money.number_input(
        md(with_unit("Best within budget", "money", settings)), 0.0, value=None, format="%.0f", key=key,
        placeholder="Any", on_change=choose_by_budget, args=(result, key),
    )  # fmt: skip
    if budget is not None and within_budget(plans, budget) is None:
        st.warning(f"No plan fits that budget. The cheapest costs {md(amount(plans[0].cost, 'money', settings))}.")


st.title("Pareto front")
if result := runs.with_plans("There is no front yet. Solve the scenario to get one."):
    plan = runs.chosen(result)
    left, right = st.columns([5, 4], gap="large")
    with right:  # first, since figures reach the screen sooner than a chart
        if len(result.plans) > 1:
            controls(result)
        headline(plan)
        st.caption(md(sentences.next_step(result.plans, here.plan)))
        explore.downloads(result, plan, f"plan {here.plan + 1}")
        st.markdown(bullets(sentences.story(plan)))
    with left:
        st.caption(md(result.message) + (" Click a point to choose its plan." if len(result.plans) > 1 else ""))
        place, marked = st.container(), sum(bool(own.kept_waiting) for own in result.plans)
        hide = 0 < marked < len(result.plans) and st.toggle("Hide the plans that keep a site waiting")
        with place:
            key = f"front-{runs.key()}-{here.plan}"
            figure = fronts.front(result, plan, waiting=not hide, clickable=True)
            chart(figure, "The Pareto front", key=key, on_select=lambda: choose_point(key))
        kept_waiting(plan)
    label, tab = tabs(list(VIEWS))
    with tab:
        VIEWS[label](result, plan)
