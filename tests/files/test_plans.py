import pytest
from pytest import approx

from relief_core import InputError, evaluate, load_scenario
from relief_core.edits import additions
from relief_core.files.plans import plan_csv, read_plan
from tests.files.test_forms import INPUTS, RIVER_FLOOD

FLOOD = load_scenario(RIVER_FLOOD)


def test_a_plan_with_items_reads_back_whole():
    plan = evaluate(FLOOD, INPUTS / "river_flood_plan.csv")
    assert plan.cost == approx(12_082.9595, abs=1e-4)
    assert plan_csv(plan).startswith(b"depot,site,time,quantity,item,departure\n")
    assert read_plan(FLOOD, plan_csv(plan), "p.csv", notes := []).rows == plan.rows and notes == []
    assert evaluate(FLOOD, plan.shipments).rows == evaluate(FLOOD, list(plan.rows)).rows == plan.rows


def test_a_plan_of_format_1_has_its_four_columns(case1):
    assert plan_csv(evaluate(case1, [("B1", "A1", 3, 50)])) == b"depot,site,time,quantity\nB1,A1,3,50\n"


def test_times_may_be_dates_and_departures_are_ignored():
    text = b"Item,departure,depot,site,time,quantity\nWater,whenever,North,Ashby,2 March 2027 07:30,40\n"
    assert read_plan(FLOOD, text, "p.csv", []).rows == (("North", "Ashby", 25.5, 40, "Water"),)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("depot,site,time,quantity\nNorth,Ashby,9,1", "column item: this column is missing"),
        ("depot,site,time,quantity,item\nNorth,Ashby,9,1,", "row 2, column item: a value is needed"),
        ("depot,site,time,quantity,item\nNorth,Ashby,9,1,Soap", "row 2, column item: unknown item"),
        ("depot,site,time,quantity,item\nNorth,Ashby,2/3/2027,1,Water", "row 2, column time: .*ambiguous"),
    ],
)
def test_mistakes_in_a_plan(text, words):
    with pytest.raises(InputError, match=words):
        read_plan(FLOOD, text.encode(), "p.csv", [])


def test_several_items_are_not_taken_for_one(case1):
    with pytest.raises(InputError, match="has no items table"):
        read_plan(case1, b"depot,site,time,quantity,item\nB1,A1,3,50,Water\nB2,A1,9,50,Tents\n", "p.csv", [])


def test_a_first_item_changes_no_score(case1):
    rows = [("B1", "A1", 3, 200), ("B2", "A2", 90, 600)]
    document = additions.with_addition(case1.to_dict(), "items")
    assert evaluate(document, rows).cost == approx(evaluate(case1, rows).cost, rel=1e-12)
    document["items"][0] |= {"weight": 0.5, "shortage_loss": 7}
    heavy = load_scenario(document)
    assert evaluate(additions.with_one_item(heavy), rows).cost == approx(evaluate(heavy, rows).cost, rel=1e-12)
