"""From a chosen plan to orders, to news, to new orders; and the way out where there is no plan."""

import streamlit as st
from pytest import approx

from relief_core import orders, vary
from relief_core.dispatch.remainder import remainder
from relief_core.files.store import Store
from relief_core.replanning.operation import Operation
from relief_core.replanning.proposal import Preference
from relief_core.views.plan_figures import satisfaction_percent
from tests.dispatch.cases import one_site
from tests.pages.visitor import Visitor


def test_the_plans_main_button_gives_orders():
    visitor = Visitor("front").press("Solve now").press("Dispatch orders")
    assert "Rounding to whole units raises" in visitor.text and {"Leaves", "Arrives", "To", "From"} <= visitor.columns


def test_news_gives_new_orders_and_the_history_survives_a_restart(solved):
    assert "No plan has been adopted" in Visitor("replan").text
    store = Store()
    whole = orders(solved.plans[0])
    kept = Operation.begin(whole, Preference.of(whole, whole)).to_json(store.keep_scenario)
    visitor = Visitor("replan", operation=store.keep_document({"operation": kept}))
    assert f"{len(whole.rows)} orders in force" in visitor.text
    visitor.choose("What happened", "A depot is lost").choose("Depot", "B1").press("Add the news")
    assert "so it has to rise to" in visitor.text and "the old limit: A" in visitor.text and "Action" in visitor.columns
    visitor.press("Raise the delay limit")
    visitor.app.number_input[0].set_value(50.0)
    assert "Keep the orders as they are" in visitor.settle().text
    st.cache_resource.clear()
    again = Visitor("replan", operation=visitor.here.address()["operation"])
    history = again.app.dataframe[-1].value["What happened"]
    assert len(history) == 4 and history[1] == "B1 is lost, with its stock." and "Raised the delay limit" in history[2]
    assert len(again.press("Undo the last step").app.dataframe[-1].value) == 3


def test_an_impossible_scenario_shows_the_way_out():
    visitor = Visitor("solve", vary("case1", {"depots.B1.stock": 0})).press("Solve")
    assert "the best plan spends" in visitor.text and "Longer by" in visitor.columns
    assert "Found" in visitor.press("Set the delay limit to").text and visitor.here.scenario.settings.max_delay > 30


def test_an_impossible_variant_shows_the_way_out():
    visitor = Visitor("what_if").press("Add variant")
    assert "The way out for “B1 lost”" in visitor.text and "Longer by" in visitor.columns
    assert "The way out" not in visitor.press("Set the delay limit to").text


def following(plan):
    whole, store = orders(plan), Store()
    kept = Operation.begin(whole, Preference.of(whole, whole)).to_json(store.keep_scenario)
    return Visitor("replan", operation=store.keep_document({"operation": kept})), whole


def move(visitor, now):
    visitor.app.number_input[0].set_value(float(now))
    return visitor.settle()


def box(visitor, label):
    return next(box for box in visitor.app.selectbox if box.label == label)


def test_passing_time_changes_neither_the_satisfaction_nor_the_chosen_road(solved):
    visitor, whole = following(solved.plans[0])
    visitor.choose("From", "B2").choose("To", "A3")
    move(visitor, 30)
    assert (box(visitor, "From").value, box(visitor, "To").value) == ("B2", "A3")
    assert visitor.figure("Satisfaction") == f"{100 * whole.satisfaction / 33:.2f}%"
    assert satisfaction_percent(remainder(whole, 30).rest) == approx(100 * whole.satisfaction / 33)


def test_only_news_that_can_happen_is_offered(solved):
    visitor, whole = following(solved.plans[0])
    assert "A shipment is late" not in box(visitor, "What happened").options
    assert "A shipment is late" in box(move(visitor, 1), "What happened").options
    move(visitor, max(row.time for row in whole.rows) + 1)
    assert not {"A shipment is late", "A shipment is lost"} & set(box(visitor, "What happened").options)
    visitor, _ = following(solved.plans[0])
    visitor.choose("What happened", "A depot is lost").choose("Depot", "B9").press("Add the news")
    assert "B9" not in box(visitor, "Depot").options


def test_the_way_out_allows_orders_in_whole_units():
    visitor = Visitor("front", vary("case1", {"settings.max_delay": 9})).press("Solve now")
    assert "Rounding to whole units" in visitor.press("Set the delay limit to").press("Dispatch orders").text


def test_orders_that_cannot_be_used_cannot_be_adopted_and_offer_their_mend():
    visitor = Visitor("front", one_site(99.6, max_delay=0.45)).press("Solve now").press("Dispatch orders")
    labels = [button.label for button in visitor.app.button]
    assert "no usable orders" in visitor.text and "Adopt these orders" not in labels
    assert any(label.startswith("Set the delay limit to 1 ") for label in labels)


def test_an_edit_before_the_first_run_is_compared_with_the_unedited_case(case1):
    visitor = Visitor("front", seed="77")
    visitor.vary({"depots.B1.stock": 320})
    assert "stock of B1 from 300.2 to 320. That spends" in visitor.settle().press("Solve now").text
