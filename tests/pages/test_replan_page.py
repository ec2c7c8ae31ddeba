"""From a chosen plan to orders, to news, to new orders; and the way out where there is no plan."""

import streamlit as st

from relief_core import orders, vary
from relief_core.files.store import Store
from relief_core.studies.operation import Operation
from relief_core.studies.replanning import TradeOff
from tests.pages.visitor import Visitor


def test_the_plans_main_button_gives_orders():
    visitor = Visitor("front").press("Solve now").press("Dispatch orders")
    assert "Rounding to whole units adds" in visitor.text and {"Leaves", "Arrives", "To", "From"} <= visitor.columns


def test_news_gives_new_orders_and_the_history_survives_a_restart(solved):
    assert "No plan has been adopted" in Visitor("replan").text
    store = Store()
    whole = orders(solved.plans[0])
    kept = Operation.begin(whole, TradeOff.of(whole, whole)).kept(store.keep_scenario)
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
    assert "the best plan costs" in visitor.text and "Longer by" in visitor.columns
    assert "Found" in visitor.press("Set the delay limit to").text and visitor.here.scenario.settings.max_delay > 30


def test_an_impossible_variant_shows_the_way_out():
    visitor = Visitor("what_if").press("Add variant")
    assert "The way out for “B1 lost”" in visitor.text and "Longer by" in visitor.columns
    assert "The way out" not in visitor.press("Set the delay limit to").text
