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
    assert "meets 98.9% of the need, 94.5% on time" in visitor.text and "nothing more is proven" in visitor.text
    assert [metric.label for metric in visitor.app.metric[:3]] == ["Money spent", "Need met", "Met on time"]
    text, columns = everything_on_the_front_page(visitor)
    assert "helps most at B1" in text and {"Stage", "Arrives", "Worst served"} <= columns
    assert not {"Item", "Leaves", "Weight", "Binds"} & columns and "send limit" not in text
    assert "Item" not in [box.label for box in visitor.app.selectbox]


def test_a_plan_with_items_dates_and_limits():
    visitor = solved("front", FLOOD)
    assert "No plan this fair has spending + assumed losses below" in visitor.text and "No plan can exist" in series_in(
        visitor.charts[0]
    )
    text, columns = everything_on_the_front_page(visitor)
    assert re.search(f"The first arrives at {DATE}", text) and "send limit" in text and "cans of Water" in text
    assert {"Item", "Leaves", "Weight", "Binds"} <= columns
    text, columns = everything_on_the_front_page(visitor.set(item="Water"))
    assert "Quantity (cans)" in columns and "of Tents" not in text


def test_a_plan_with_a_budget_prices_and_fair_shares():
    visitor = solved("front", FLOOD.with_name("valley_by_routes.json"))
    text, columns = everything_on_the_front_page(visitor)
    assert "budget of 4,000" in text and "Purchases" in columns
    assert "By the end, every site gets" in " ".join([text, *(metric.help for metric in visitor.app.metric)])


def test_the_front_leads_with_the_plans_that_can_be_defended():
    visitor = solved("front").press("Most satisfying")
    assert "Keeps a site waiting" not in visitor.text + str(series_in(visitor.charts[0]))
    visitor.set(all_plans=True).press("Most satisfying")
    assert "Keeps a site waiting" in visitor.text and "Keeps a site waiting" in series_in(visitor.charts[0])
    scarce = solved("front", "coastal_cyclone")
    assert float(scarce.figure("Satisfaction").rstrip("%")) > 25 and "never served" not in scarce.text


@pytest.mark.parametrize("pick", ["Cheapest", "Balanced", "Most satisfying"])
def test_a_plan_is_never_compared_with_itself(pick):
    text = solved("front", tab="Compare").press(pick).text
    chosen, other = re.search(r"Against plan (\d+), plan (\d+) spends", text).groups()
    assert other != chosen


@pytest.mark.parametrize(
    ("former", "shown"),
    [
        *((tab, "Stock over time") for tab in ("Stock", "Timeline")),
        ("Stages", "A stage runs from"),
        ("Map", "For a map"),
        ("Costs and depots", "Which limits bind"),
        *((tab, "Against plan 1") for tab in ("All plans", "Side by side")),
    ],
)
def test_the_address_of_a_former_tab_leads_to_what_it_held(former, shown):
    address = solved("front").here.address()
    assert shown in Visitor("front", **{**address, "scenario": "case1", "tab": former}).text


def test_solving_after_an_edit_shows_before_and_after(case1):
    visitor = solved("front")
    visitor.vary({"depots.B1.stock": 320})
    assert visitor.here.scenario.name == "Case 1: urgent supplies (edited)"
    visitor.settle().press("Solve again")
    assert re.search(
        r"stock of B1 from 300.2 to 320\. That spends .* It cuts spending \+ assumed losses by 5\d,\d+ \(1",
        visitor.text,
    )
    assert "Last run" in series_in(visitor.charts[0])
    assert "Changed since" not in visitor.press("Hide").text
    visitor.vary({"depots.B1.stock": case1.depots[0].stock})
    assert visitor.here.scenario == case1
    visitor.here.load(load_scenario("case2"))
    assert "Changed since" not in visitor.settle().press("Solve again").text


def test_an_edit_is_told_like_for_like_at_the_plan_on_show(case1):
    visitor = solved("front").press("Balanced")
    visitor.vary({"sites.A1.demand": 1430})
    visitor.settle().press("Solve again")
    rise = float(re.search(r"It raises spending \+ assumed losses by [\d,]+ \(([\d.]+)%\)", visitor.text)[1])
    assert 6 < rise < 9 and "Keeps a site waiting" not in visitor.text
    assert re.search(r"It raises spending \+ assumed losses by 44,3\d\d \(9.36%\)", visitor.press("Cheapest").text)


def test_what_stock_is_worth_leads_to_a_what_if():
    visitor = solved("front", tab="Depots and stock").press("Try more")
    assert re.search(r"“Stock \+30, B1” spends .* cuts spending \+ assumed losses by 90,4", visitor.go("what_if").text)


@pytest.mark.parametrize("lacking", ["routes", "stock", "demand"])
def test_a_scenario_with_nothing_to_plan(case1, lacking):
    nothing = {"routes": {"routes.*.*.earliest": 1000}, "stock": {"depots.*.stock": 0}, "demand": {"sites.*.demand": 0}}
    visitor = solved("front", vary(case1, {"settings.max_delay": None} | nothing[lacking]))
    assert "This plan sends nothing" in everything_on_the_front_page(visitor)[0]
    assert "leaves spending + assumed losses unchanged" in visitor.go("urgency").open_details().text
    assert "on average" in visitor.go("what_if").set(tab="Stress test").text
