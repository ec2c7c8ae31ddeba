"""The Pareto front page's answers in money: the Budget box, a front of one plan, and users' names in them."""

import re

from pytest import approx

from pages.state.visit import store
from tests.pages.visitor import Visitor
from tests.solver.village import village
from tests.views.test_users_text import scarce_scenario


def plan_on_show(visitor):
    return store().run(visitor.here.run.key).plans[visitor.here.plan]


def test_the_box_means_money_spent_and_a_budget_with_no_plan_has_a_way_back():
    visitor = Visitor("front", "case1").press("Solve now")
    spent = plan_on_show(visitor).spent
    assert "so little" not in visitor.enter("Budget", spent + 1).text and plan_on_show(visitor).spent <= spent + 1
    assert "No plan here spends so little" in visitor.enter("Budget", 100).text
    assert "Proven impossible" in visitor.press("Plan for a budget of 100").text
    assert visitor.press("Remove the budget").here.scenario == visitor.here.origin


def test_a_front_of_one_plan_leads_to_what_money_buys():
    scenario = village(shortage_count="once", backlog_share=1, late_share=0.25, satisfaction="fair_share")
    visitor = Visitor("front", scenario).press("Solve now")
    assert "There is nothing to trade." in visitor.text and "stock to spare" in visitor.text
    assert "Satisfaction (%)" not in str(visitor.charts)  # No chart of the front shows a lonely point.
    assert "The plan spends" in visitor.go("solve").text and "between money and speed" in visitor.text
    assert not visitor.charts
    assert "money buys only speed" in visitor.go("front").press("Show what money buys").text
    visitor.enter("Click a point", 100).press("Plan for it")
    assert visitor.here.scenario.settings.budget == 100 and plan_on_show(visitor).spent == approx(100, abs=0.1)
    assert "With the budget of 100, all of the need is met (50% on time)" in visitor.refreshed("front").text
    visitor.here.undo()
    assert visitor.here.scenario == scenario


def test_names_stay_text_in_the_figures_and_causes():
    app = Visitor("front", scarce_scenario("*x")).press("Solve now").app
    markdown = [element.value for element in (*app.markdown, *app.caption, *app.warning)]
    markdown += [element.label for element in (*app.metric, *app.button, *app.number_input)]
    markdown += [metric.proto.delta_description for metric in app.metric]
    text = " ".join([*markdown, *(table.value.to_csv() for table in app.table)])
    assert all(rf"\*x{name}" in text for name in ("Town", "Village", "Depot", "Rice", "Tents", "USD"))
    assert not re.search(r"(?<!\\)\*x", text)
