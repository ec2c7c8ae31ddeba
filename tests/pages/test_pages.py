"""Each page opens with its answer, for the paper's model and for one that uses every addition."""

import re
from pathlib import Path

import pytest

from relief_core import load_scenario, vary
from tests.pages.visitor import Visitor

FLOOD = Path(__file__).parents[1] / "files" / "inputs" / "river_flood.json"
TABS = ["Sites", "Shipments", "Depots and stock", "Compare", "Adjust"]
DATE = r"\w{3} \d Mar \d\d:\d\d"


def solved(page, scenario="case1", **address):
    return Visitor(page, scenario, **address).press("Solve now")


def everything_on_the_front_page(visitor):
    text, columns = "", set()
    for tab in TABS:
        visitor.set(tab=tab).open_details()
        text, columns = text + visitor.text, columns | visitor.columns
    return text, columns


def series_in(chart):
    return {row.get("series") for layer in chart["layer"] for row in layer["data"]["values"]} - {None}


def test_the_papers_case_shows_nothing_new():
    visitor = solved("front")
    assert "Plan 1, the cheapest, costs 473,8" in visitor.text and "only cost is proven" in visitor.text
    text, columns = everything_on_the_front_page(visitor)
    assert "helps most at B1" in text and {"Stage", "Arrives", "Worst served"} <= columns
    assert not {"Item", "Leaves", "Weight", "Binds"} & columns and "send limit" not in text
    assert "Item" not in [box.label for box in visitor.app.selectbox]


def test_a_plan_with_items_dates_and_limits():
    visitor = solved("front", FLOOD)
    assert "No plan this fair costs less than" in visitor.text and "No plan can exist" in series_in(visitor.charts[0])
    text, columns = everything_on_the_front_page(visitor)
    assert re.search(f"The first arrives at {DATE}", text) and "send limit" in text and "cans of Water" in text
    assert {"Item", "Leaves", "Weight", "Binds"} <= columns
    text, columns = everything_on_the_front_page(visitor.set(item="Water"))
    assert "Quantity (cans)" in columns and "of Tents" not in text


def test_the_front_leads_with_the_plans_that_can_be_defended():
    visitor = solved("front").press("Most satisfying")
    assert "Keeps a site waiting" not in visitor.text + str(series_in(visitor.charts[0]))
    visitor.set(all_plans=True).press("Most satisfying")
    assert "Keeps a site waiting" in visitor.text and "Keeps a site waiting" in series_in(visitor.charts[0])
    scarce = solved("front", "coastal_cyclone")
    assert float(scarce.app.metric[1].value.rstrip("%")) > 25 and "never served" not in scarce.text


@pytest.mark.parametrize("pick", ["Cheapest", "Balanced", "Most satisfying"])
def test_a_plan_is_never_compared_with_itself(pick):
    text = solved("front", tab="Compare").press(pick).text
    other, chosen = re.search(r"Plan (\d+) costs [^P]* than plan (\d+)", text).groups()
    assert other != chosen


@pytest.mark.parametrize(
    ("former", "shown"),
    [
        *((tab, "Stock over time") for tab in ("Stock", "Timeline")),
        ("Stages", "A stage runs from"),
        ("Map", "For a map"),
        ("Costs and depots", "Which limits bind"),
        *((tab, "than plan 1") for tab in ("All plans", "Side by side")),
    ],
)
def test_the_address_of_a_former_tab_leads_to_what_it_held(former, shown):
    address = solved("front").here.address()
    assert shown in Visitor("front", **{**address, "scenario": "case1", "tab": former}).text


def test_solving_after_an_edit_shows_before_and_after(case1):
    visitor = solved("front")
    visitor.here.edit(vary(case1, {"depots.B1.stock": 320}).to_dict(), redraw=True)
    assert visitor.here.scenario.name == "Case 1: urgent supplies (edited)"
    visitor.settle().press("Solve again")
    assert re.search(r"stock of B1 from 300.2 to 320\. That cuts the cost by 5\d,\d+ \(1", visitor.text)
    assert "Last run" in series_in(visitor.charts[0])
    assert "Changed since" not in visitor.press("Hide").text
    visitor.here.edit(visitor.here.scenario.to_dict() | {"depots": case1.to_dict()["depots"]})
    assert visitor.here.scenario == case1
    visitor.here.load(load_scenario("case2"))
    assert "Changed since" not in visitor.settle().press("Solve again").text


def test_what_stock_is_worth_leads_to_a_what_if():
    visitor = solved("front", tab="Depots and stock").press("Try more")
    assert re.search(r"“Stock \+30, B1” cuts the cost by 90,4", visitor.go("what_if").text)


@pytest.mark.parametrize(("scenario", "who"), [("case1", "A1 gains: .*A3.* pay"), (FLOOD, "(gain|pay)")])
def test_urgency(scenario, who):
    visitor = solved("urgency", scenario)
    assert re.search(f"Against sharing the shortage equally, weighting by urgency cuts the cost .*{who}", visitor.text)
    assert len(visitor.charts) == 1 and not visitor.columns
    cost = visitor.app.metric[0].value
    assert visitor.set(weighted=False).app.metric[0].value != cost
    assert {"Never met, on (%)", "Loss, on − off"} <= visitor.open_details().columns and len(visitor.charts) == 3


def test_a_what_if_compares_at_the_chosen_trade_off():
    visitor = solved("front", "coastal_cyclone")
    slider = visitor.app.select_slider[0]
    slider.set_value(int(slider.options[len(slider.options) // 5]))
    chosen = float(visitor.settle().app.metric[1].value.rstrip("%"))
    visitor.go("what_if").choose("What if", "road_cut").press("Add variant")
    table = visitor.app.dataframe[0].value
    assert "cut” " in visitor.text and table["Satisfaction (%)"].between(chosen - 0.005, chosen + 5).all()
    visitor.app.segmented_control[0].set_value("cheapest")
    assert visitor.settle().app.dataframe[0].value["Satisfaction (%)"][0] < chosen - 1


def test_a_sweep_keeps_to_the_chosen_trade_off():
    visitor = solved("front", "case1").press("Most satisfying")
    chosen = float(visitor.app.metric[1].value.rstrip("%"))
    visitor.app.query_params["tab"] = "Sweep"
    visitor.go("what_if").set_all({"tab": "Sweep", "points-0-11": 2})
    next(box for box in visitor.app.number_input if box.label == "From").set_value(301.0)  # with less, none is as good
    visitor.press("Run the sweep")
    assert "Only plans as satisfying as plan" in visitor.text
    assert visitor.open_details().app.dataframe[0].value["Its satisfaction (%)"].min() >= chosen - 0.01
    visitor.set(sweep_trade_off=False).press("Run the sweep")
    assert visitor.open_details().app.dataframe[0].value["Its satisfaction (%)"].min() < chosen - 0.1


def test_every_event_can_strike_a_scenario_with_items():
    visitor = Visitor("what_if", FLOOD)
    for event in ("stock_added", "demand_surges", "routes_delayed"):
        visitor.choose("What if", event).press("Add variant")
    assert "“Stock +50, North, Water” cuts" in visitor.text and "“Demand +10%, Ashby” raises" in visitor.text
    assert "Item" in visitor.open_details().columns


def test_the_studies_of_a_scenario_with_items():
    visitor = Visitor("what_if", FLOOD, tab="Sweep")
    visitor.set_all({"points-0-11": 3}).press("Run the sweep")
    assert "Stock, North: the cheapest cost is highest at ×0.75" in visitor.text and "Today: 1" in str(
        visitor.charts[0]
    )
    visitor.set(tab="What matters most").app.pills[0].set_value(["stocks"])
    assert (
        "More stock saves the most at" in visitor.settle().press("Rank 3").text
        and "What matters most is" in visitor.text
    )
    visitor.set(tab="Stress test", draws=100).press("Solve now").choose("Compare with", "A plan made for more demand")
    assert re.search("more than planned.*“Made for 5% more” costs", visitor.text)


def test_the_paper_page_with_a_scenario_that_its_algorithms_refuse():
    visitor = Visitor("paper", FLOOD, tab="Replay")
    assert "replays its case 1" in visitor.text and "The start" in visitor.text
    assert "Flying" in visitor.press("Play").text and visitor.app.slider[0].value > 0
    visitor.press("Pause").set(tab="Algorithm trial", seeds=2, trial_effort="quick")
    assert "runs on its case 1" in visitor.text
    assert "Only enhanced was run" in visitor.set(rivals=["enhanced"]).press("Run the trial").text


@pytest.mark.parametrize("lacking", ["routes", "stock", "demand"])
def test_a_scenario_with_nothing_to_plan(case1, lacking):
    nothing = {"routes": {"routes.*.*.earliest": 1000}, "stock": {"depots.*.stock": 0}, "demand": {"sites.*.demand": 0}}
    visitor = solved("front", vary(case1, {"settings.max_delay": None} | nothing[lacking]))
    assert "This plan sends nothing" in everything_on_the_front_page(visitor)[0]
    assert "leaves the cost as it is" in visitor.go("urgency").open_details().text
    assert "on average" in visitor.set(draws=100).go("what_if").set(tab="Stress test").text
