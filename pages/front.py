"""Choose a plan from the front, understand it, adjust it and hand it over."""

from typing import Literal

import streamlit as st

from pages.common.widgets import answer, chart, headline, item_picker, kept_waiting, md, picked, tabs
from pages.frame import shell
from pages.sections.front import adjust, budget, depots, explore, spending
from pages.state import runs, visit
from relief_core.scenario.wording import counted
from relief_core.solver.result import Result
from relief_core.studies.choice import balanced_among, defensible
from relief_core.views.charts import fronts
from relief_core.views.text import plan_words

shell.enter()
here = visit.current()
VIEWS = {
    "Sites": explore.sites,
    "Shipments": explore.shipments,
    "Depots and stock": depots.show,
    spending.TAB: spending.show,
    "Compare": explore.compare,
    "Adjust": adjust.show,
}
# A saved address may name a tab that no longer exists. Each such name leads to the tab that took its place.
FORMER_TABS = {
    **dict.fromkeys(["Stock", "Timeline", "Stages"], "Sites"),
    **dict.fromkeys(["All plans", "Side by side"], "Compare"),
    "Costs and depots": "Depots and stock",
    "Map": "Shipments",
}


def choose(place: int | None) -> None:
    if place is not None:
        here.plan, here.picked, st.session_state[budget.key()] = place, True, None


def choose_point(key: str) -> None:
    choose(number - 1 if (number := picked(st.session_state.get(key), "plan")) else None)


def show_all(result: Result, sound: list[int]) -> None:
    """When the other plans are hidden again, the choice moves to the nearest that is still shown."""
    if not st.session_state["all-plans"] and here.plan not in sound:
        choose(min(sound, key=lambda k: abs(result.plans[k].cost - result.plans[here.plan].cost)))


def controls(result: Result, shown: list[int]) -> None:
    """The ways to choose among the `shown` plans, which are given by their places on the front, counted from 0."""
    plans = result.plans
    picks = {
        "Cheapest shown" if shown[0] else "Cheapest": shown[0],
        "Balanced": balanced_among(plans, shown),
        "Most satisfying": shown[-1],
    }
    with st.container(horizontal=True):
        for name, place in picks.items():
            kind: Literal["primary", "secondary"] = "primary" if place == here.plan else "secondary"
            st.button(name, f"pick-{name}", on_click=choose, args=(place,), type=kind, width="stretch")
    slider, money = st.columns([3, 2])
    place_key = f"place-{runs.key()}-{len(shown)}"
    st.session_state[place_key] = here.plan + 1
    slider.select_slider(
        f"Plan, of {len(plans)}",
        [k + 1 for k in shown],
        key=place_key,
        on_change=lambda: choose(st.session_state[place_key] - 1),
        help="Plans run from cheapest to most satisfying. The arrow keys move one plan at a time.",
    )
    with money:
        budget.box(result, shown)
    budget.offer(result, shown)


def overview(result: Result) -> None:
    """The verdict, the chart and the controls. At first, plans that keep more sites waiting are hidden."""
    plan, sound = runs.chosen(result), defensible(result.plans)
    is_asked_for = st.session_state.get("all-plans", st.query_params.get("all-plans") == "true")
    st.session_state["all-plans"] = is_asked_for or here.plan not in sound
    shown = list(range(len(result.plans))) if st.session_state["all-plans"] else sound
    answer(f"{plan_words.verdict(result, here.plan)} {plan_words.proof(result, plan)}")
    earlier = runs.what_changed(result, st.session_state["all-plans"])
    left, right = st.columns([5, 4], gap="large")
    with right:  # first, since figures reach the screen sooner than a chart
        if len(shown) > 1:
            controls(result, shown)
        else:
            budget.box(result, shown)
            budget.offer(result, shown)
        headline(plan)
        explore.hand_over(result, plan, f"plan {here.plan + 1}")
        step = plan_words.next_step([result.plans[k] for k in shown], shown.index(here.plan))
        if len(result.plans) == 1:
            step = ""
        elif here.plan == shown[-1] and here.plan < len(result.plans) - 1:
            step = "The more satisfying plans are among those that are hidden."
        st.caption(md(f"{plan_words.money_share(plan)} {step}"))
        kept_waiting(plan)
    with left:
        if len(result.plans) == 1:
            spending.in_place_of_front(result)
            return
        key = f"front-{runs.key()}-{here.plan}"
        figure = fronts.front(result, plan, shown=set(shown), earlier=earlier, clickable=True)
        chart(figure, "The Pareto front", key=key, on_select=lambda: choose_point(key))
        with st.container(horizontal=True, vertical_alignment="center", horizontal_alignment="distribute"):
            if hidden := len(result.plans) - len(sound):
                more = "more sites" if any(result.plans[k].kept_waiting for k in sound) else "a site"
                label = f"Also show {counted(hidden, 'plan')} that {'keeps' if hidden == 1 else 'keep'} {more} waiting"
                st.toggle(label, key="all-plans", on_change=show_all, args=(result, sound), bind="query-params")
            if len(shown) > 1:
                st.caption("Click a point to choose its plan.", width="content")


st.title("Pareto front")
if result := runs.with_plans("There is no front yet. Solve the scenario to get one."):
    overview(result)
    item = item_picker(result.scenario)
    # With one plan, what money buys stands above, where the chart of the front would be.
    label, tab = tabs([name for name in VIEWS if name != spending.TAB or len(result.plans) > 1], FORMER_TABS)
    with tab:
        VIEWS[label](result, runs.chosen(result), item)
else:
    budget.offer_to_remove()
