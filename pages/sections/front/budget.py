"""The Budget box, which chooses among the front's plans by the money that they spend, and planning for a budget."""

import streamlit as st

from pages.common.widgets import IN_ADDRESS, md
from pages.state import runs, visit
from relief_core.scenario.columns import with_unit
from relief_core.scenario.wording import amount, number
from relief_core.solver.result import Result
from relief_core.studies.choice import within_budget
from relief_core.studies.spending.curve import already_spent, budget_change
from relief_core.views.studies.spending import money

ABOUT_PLANNING = "Sets the scenario's budget and solves, with the enhanced algorithm. The Scenario page can undo it."


def key() -> str:
    """Of the box. Each run has its own, so that a new front starts with none."""
    return f"budget-{runs.key()[:6]}"


def plan_for(budget: float | None) -> None:
    """For a callback: puts the budget into the scenario, and solves."""
    here = visit.current()
    here.parameters = here.parameters.model_copy(update={"algorithm": "enhanced"})  # The paper's know no budget.
    here.apply(budget_change(budget))
    runs.start()


def can_plan() -> bool:
    """Not while the tables hold a mistake, since a change would drop those unfinished edits."""
    return not visit.current().mistakes


def _choose(result: Result, shown: list[int]) -> None:
    here, budget = visit.current(), st.session_state[key()]
    if budget is not None and (place := within_budget([result.plans[k] for k in shown], budget)) is not None:
        here.plan, here.picked = shown[place], True


def box(result: Result, shown: list[int]) -> None:
    """`shown` are the places on the front among which it chooses."""
    settings = result.scenario.settings
    st.number_input(
        md(with_unit("Budget", "money", settings)),
        0.0,
        value=None,
        format="%.10g",
        key=key(),
        placeholder="Any" if settings.budget is None else number(settings.budget),
        help="Chooses the most satisfying plan that spends no more than this on transport and purchases.",
        on_change=_choose,
        args=(result, shown),
        **IN_ADDRESS,
    )


def offer(result: Result, shown: list[int]) -> None:
    """Offers to plan for the budget in the box, if no shown plan fits it, or if the front was made for a lower one."""
    scenario, budget = result.scenario, st.session_state[key()]
    if budget is None:
        return
    if budget < already_spent(scenario):
        st.warning(md(f"The deliveries have cost {money(already_spent(scenario), scenario)} already."))
        return
    if within_budget([result.plans[k] for k in shown], budget) is None:
        least = amount(min(result.plans[k].spent for k in shown), "money", scenario.settings)
        text = f"No plan here spends so little. The least is {least}."
        if within_budget(result.plans, budget) is not None:
            text = "Only plans that are hidden spend so little."
        st.warning(md(text))
    elif scenario.settings.budget is not None and budget > scenario.settings.budget:
        st.info(md(f"These plans were made for a budget of {money(scenario.settings.budget, scenario)}."))
    else:
        return
    label = md(f"Plan for a budget of {money(budget, scenario)}")
    st.button(label, "plan-for-box", ABOUT_PLANNING, plan_for, (budget,), type="primary", disabled=not can_plan())


def offer_to_remove() -> None:
    """The way back from a budget that has left the run with no plan."""
    here = visit.current()
    run = runs.finished(here.scenario)
    if run and not run.plans and here.scenario.settings.budget is not None:
        st.button("Remove the budget and solve", on_click=plan_for, args=(None,), disabled=not can_plan())
