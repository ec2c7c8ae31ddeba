"""What the studies' pages do with a visitor's choices."""

import re
from pathlib import Path

import pytest

from relief_core import load_scenario
from relief_core.files.store import Store
from relief_core.studies.requests import VariantsRequest
from tests.pages.visitor import Visitor

FLOOD = Path(__file__).parents[1] / "files" / "inputs" / "river_flood.json"


def solved(page, scenario="case1", **address):
    return Visitor(page, scenario, **address).press("Solve now")


def at_plan(pick, tab, scenario="case1"):
    visitor = solved("front", scenario).press(pick)
    visitor.app.query_params["tab"] = tab
    return visitor.go("what_if").set(tab=tab)


@pytest.mark.parametrize(("scenario", "who"), [("case1", "A1 gains: .*A3.* pay"), (FLOOD, "(gain|pay)")])
def test_urgency(scenario, who):
    visitor = solved("urgency", scenario)
    assert re.search(
        rf"the shortage equally, weighting by urgency spends .* It cuts spending .*{who}",
        visitor.text,
    )
    assert len(visitor.charts) == 1 and not visitor.columns
    cost = visitor.figure("Spending +")
    assert visitor.set(weighted=False).figure("Spending +") != cost
    assert {"Urgency on", "Urgency off"} <= visitor.open_details().columns and len(visitor.charts) == 3


def test_a_plan_is_called_chosen_only_if_it_was():
    visitor = solved("urgency", "coastal_cyclone")
    assert "which the Pareto front page opens on" in visitor.text and "as chosen" not in visitor.text
    assert "as chosen" not in visitor.go("what_if").set(tab="Stress test").text
    assert "as chosen on the Pareto front page" in visitor.go("front").press("Most satisfying").go("urgency").text


def test_a_what_if_compares_at_the_chosen_trade_off():
    visitor = solved("front", "coastal_cyclone")
    slider = visitor.app.select_slider[0]
    slider.set_value(int(slider.options[len(slider.options) // 5]))
    chosen = float(visitor.settle().figure("Satisfaction").rstrip("%"))
    visitor.go("what_if").choose("What if", "road_cut").press("Add variant")
    table = visitor.app.dataframe[0].value
    assert "cut” " in visitor.text and table["Satisfaction (%)"].between(chosen - 0.005, chosen + 5).all()
    assert visitor.enter("Compare at", "cheapest").app.dataframe[0].value["Satisfaction (%)"][0] < chosen - 1


def test_more_demand_is_not_met_by_holding_sites_back():
    visitor = at_plan("Balanced", "Change and compare").choose("What if", "demand_surges").press("Add variant")
    table = visitor.app.dataframe[0].value
    assert 6 < table["Change (%)"][1] < 9 and "Kept waiting" not in table
    assert "None of its plans is as satisfying, unless more sites wait" in visitor.text


def test_every_event_can_strike_a_scenario_with_items():
    visitor = Visitor("what_if", FLOOD)
    for event in ("stock_added", "demand_surges", "routes_delayed"):
        visitor.choose("What if", event).press("Add variant")
    assert re.search(r"North, Water” spends [^“]* It cuts", visitor.text)
    assert re.search(r"“Demand \+10%, Ashby” spends [^“]* It raises", visitor.text)
    assert "Item" in visitor.open_details().columns


def test_removing_variants_can_be_undone_even_after_a_refresh():
    visitor = Visitor("what_if").choose("What if", "stock_added").press("Add variant").press("Add variant")
    names = list(visitor.app.dataframe[0].value["Variant"])
    visitor = visitor.press("Remove").press("Remove").refreshed("what_if")
    assert len(names) == 3 and not visitor.app.dataframe and f"Removed “{names[2]}”" in visitor.text
    assert list(visitor.press("Undo").press("Undo").app.dataframe[0].value["Variant"]) == names


def test_a_variant_keeps_the_changes_that_make_it(case1):
    visitor = Visitor("what_if").choose("What if", "stock_added").enter("Stock added", 30).press("Add variant")
    visitor.choose("Starting from", "Stock +30, B1").choose("What if", "more_urgent").press("Add variant")
    request = VariantsRequest.model_validate(visitor.refreshed("what_if").here.documents["variants"])
    name, digest = request.scenarios[-1]
    first, second = request.changes[name]
    assert second.applied_to(first.applied_to(case1)).digest == digest
    assert "Stock changes by +30 at B1. Urgency becomes 0.9 at A1." in visitor.text


def test_variants_of_another_scenario_stand_under_a_notice(case1):
    visitor = Visitor("what_if").choose("What if", "stock_added").press("Add variant")
    visitor.here.load(load_scenario("coastal_cyclone"))
    kinds = [element.type for element in visitor.settle().app.main]
    assert f"The baseline here is still “{case1.name}”" in visitor.text and kinds.index("warning") < kinds.index(
        "dataframe"
    )
    assert not visitor.press("Start afresh").app.warning and not visitor.app.dataframe
    assert "cuts spending + assumed losses" in visitor.press("Undo").text


def test_a_try_from_the_front_leaves_another_scenarios_variants_behind():
    visitor = Visitor("what_if", "case2").choose("What if", "demand_surges").press("Add variant")
    visitor.here.load(load_scenario("case1"))
    visitor.go("front").press("Solve now").set(tab="Depots and stock").press("Try more").go("what_if")
    assert list(visitor.app.dataframe[0].value["Variant"]) == ["Baseline", "Stock +30, B1"]
    assert "Removed “Demand +10%, A1”" in visitor.text


def test_a_sweep_keeps_to_the_chosen_trade_off_and_marks_where_it_cannot():
    visitor = at_plan("Balanced", "Sweep").enter("Points", 2).press("Run the sweep")
    table = visitor.app.dataframe[0].value
    assert list(table["Result"]) == ["less satisfying", "solved"] and "Kept waiting" not in table
    assert re.search(r"highest at 230 \(\d{3},\d{3}\), and lowest at 380 \(253,4\d\d\)", visitor.text)
    assert 685_000 < table["Spending + assumed losses"][0] < 720_000 and "Less satisfying than asked" in str(
        visitor.charts[0]
    )
    assert "Not run yet" in visitor.enter("As satisfying", False).text
    again = visitor.press("Run the sweep").refreshed("what_if")
    assert "losses are highest" in again.text and not again.widget("As satisfying").value


def test_a_sweep_of_a_count_takes_whole_values_and_says_which_are_invalid():
    visitor = Visitor("what_if", "small_flood", tab="Sweep").enter("Vary", ("settings", "max_shipments"))
    visitor.enter("From", 0).enter("To", 2).press("Run the sweep")
    assert list(visitor.app.dataframe[0].value["Shipments per route"]) == [0, 1, 2]
    assert re.search(r"The scenario is not valid at 0 \(.*max_shipments.*\)", visitor.text)
    assert "Not run yet" not in visitor.refreshed("what_if").text


def test_the_studies_of_a_scenario_with_items():
    visitor = Visitor("what_if", FLOOD, tab="Sweep").enter("Points", 3).press("Run the sweep")
    assert "losses are highest at ×0.75" in visitor.text
    assert "Today: 1" in str(visitor.charts[0])
    visitor.set(tab="What matters most").enter("Move", ["stocks"]).press("Rank 3")
    assert "More stock helps most at" in visitor.text and "What matters most is" in visitor.text
    visitor.here.load(load_scenario("case1"))
    assert "Out of date" in visitor.settle().text and "Out of date" in visitor.set(tab="Sweep").text


def test_the_stress_tests_rival_makes_the_same_trade_off():
    visitor = at_plan("Balanced", "Stress test", "coastal_cyclone").enter("Draws", 100)
    table = visitor.enter("Compare with", "more_demand").app.dataframe[0].value.set_index("Figure")
    plan, rival = table.loc["Satisfaction as planned (%)"].astype(float)
    assert plan - 2 <= rival < plan + 5 and list(table.loc["Sites kept waiting, as planned"]) == ["0", "0"]
    # The front for more demand may end just below this plan, and then the page must say so.
    assert rival >= plan - 0.01 or re.search(r"Its satisfaction is [\d.]+% against [\d.]+% as planned", visitor.text)


def test_the_paper_page_with_a_scenario_that_its_algorithms_refuse():
    visitor = Visitor("paper", FLOOD, tab="Replay")
    assert "replays its case 1" in visitor.text and "The start" in visitor.text
    assert "Flying" in visitor.press("Play").text and visitor.app.slider[0].value > 0
    assert "runs on its case 1" in visitor.press("Pause").set(tab="Algorithm trial").text


def test_the_replay_keeps_its_settings():
    visitor = Visitor("paper", tab="Replay").enter("Generations", 60).enter("Seed", 4).enter("Zoom", True)
    visitor.app.slider[0].set_value(25)
    visitor.settle().set(tab="The model").set(tab="Replay")
    for shown in (visitor, visitor.refreshed("paper")):
        assert [shown.widget(label).value for label in ("Generations", "Seed", "Zoom")] == [60, 4, True]
        assert shown.app.slider[0].value == 25


def test_the_lesson_tells_of_the_measures_flaw_where_it_bites():
    visitor = Visitor("paper")
    assert "flatters" not in visitor.text
    visitor.enter("Size of the first", 0).enter("Size of the second", 0)
    assert visitor.figure("Satisfaction") == "66.67%" and "fully satisfied: here 2 of 3" in visitor.text


@pytest.mark.parametrize(
    ("name", "page", "tab", "content", "said"),
    [
        ("sweep", "what_if", "Sweep", {"axes": [["depots", ["B1"], "stock", [250.0, 350.0]]]}, "lowest at 350"),
        (
            "sweep",
            "what_if",
            "Sweep",
            {"axes": [["depots", ["B1"], "stock", [310.0, 350.0]]], "shortfall": 4.04, "plan": 49},
            "at the satisfaction of plan 49",
        ),
        ("tornado", "what_if", "What matters most", {"change": 0.4, "groups": ["settings"]}, "What matters most is"),
        ("trial", "paper", "Algorithm trial", {"seeds": 2, "algorithms": ["enhanced"]}, "Only enhanced was run"),
        ("sweep", "what_if", "Sweep", {"axes": [["depots", ["B1"], "colour", [1]]]}, "are damaged"),
        ("tornado", "what_if", "What matters most", {"change": "much"}, "are damaged"),
    ],
)
def test_requests_as_earlier_releases_stored_them_and_damaged_ones(case1, name, page, tab, content, said):
    digest = Store().keep_document({name: {"scenario": case1.digest, "seed": 0, "effort": "quick", **content}})
    assert said in Visitor(page, tab=tab, **{name: digest}).text


def test_variants_as_earlier_releases_stored_them(case1):
    store = Store()
    pairs = [["Baseline", store.keep_scenario(case1)], ["Other", store.keep_scenario(load_scenario("case2"))]]
    assert (
        "It cuts spending + assumed losses"
        in Visitor("what_if", variants=store.keep_document({"variants": pairs})).text
    )
