import math

import pydantic
import pytest

from relief_core import InputError, load_scenario, vary
from tests.files.test_forms import RIVER_FLOOD


def test_every_mistake_is_listed_with_its_place(case1):
    document = case1.to_dict()
    document["settings"]["backlog_share"] = 1.5
    document["sites"][0]["urgency"] = 1
    document["sites"][1]["demand"] = math.nan
    document["sites"][2]["horizon"] = 0.5
    document["depots"].append({"name": "B1", "stock": math.inf})
    document["routes"][4]["site"] = "A9"
    document["routes"].append(document["routes"][0])
    with pytest.raises(InputError) as caught:
        load_scenario(document)
    assert {(problem.table, problem.row, problem.column) for problem in caught.value.problems} == {
        ("settings", None, "backlog_share"), ("sites", 1, "urgency"), ("sites", 2, "demand"), ("sites", 3, "horizon"),
        ("depots", 11, "name"), ("depots", 11, "stock"), ("routes", 5, "site"), ("routes", 31, "site"),
    }  # fmt: skip
    assert "sites, row 1 (A1), column urgency: must be below 1, not “1”" in str(caught.value)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"format_version": 4}, "newer than this release"),
        ({"sites": [{}] * 501}, "limit of 500 sites"),
        ({"depots": None}, "depots: this table is missing"),
        ({"sites": [7]}, "sites, row 1"),
        ({"settings": "none"}, "settings"),
    ],
)
def test_malformed_documents(case1, change, words):
    with pytest.raises(InputError, match=words):
        load_scenario(case1.to_dict() | change)


def test_a_scenario_cannot_be_changed(case1):
    with pytest.raises(pydantic.ValidationError):
        case1.sites[0].urgency = 0.1
    case1.to_dict()["sites"].clear()
    assert load_scenario(case1.to_dict()).digest == case1.digest != vary(case1, {"depots.B1.stock": 1}).digest


@pytest.mark.parametrize(
    ("table", "row", "column", "value", "cause"),
    [
        ("settings", None, "late_share", 2, "at most 1"),
        ("settings", None, "max_shipments", 1.5, "whole number"),
        ("settings", None, "shortage_count", "twice", "'each_stage' or 'once'"),
        ("settings", None, "period", 1e-4, "choose a longer period"),
        ("items", 1, "weight", 0, "above 0"),
        ("items", 1, "max_delay", "no limit", "finite number"),
        ("sites", 1, "demand", 5, "give it by item, in needs"),
        ("sites", 1, "capacity", 0, "give it by item, in needs"),
        ("sites", 3, "shape", None, "unless the site's curve"),
        ("depots", 2, "stock", 5, "in supplies"),
        ("routes", 2, "max_load", 0, "above 0"),
        ("needs", 2, "item", "Water", "duplicate need: it is also in row 1"),
        ("needs", 2, "item", "TENT", "did you mean “Tents”"),
        ("usage", 2, "end", 48, "after this row's start"),
        ("usage", 1, "item", " ", "a value is needed"),
        ("supplies", 1, "item", None, "a value is needed"),
        ("supplies", 2, "depot", "East", "unknown depot"),
        ("supplies", 2, "quantity", -1, "at least 0"),
        ("deliveries", 2, "departure", 9, "not be after the time of arrival"),
        ("deliveries", 2, "depot", "East", "unknown depot"),
    ],
)
def test_a_mistake_in_format_2_is_named_once(table, row, column, value, cause):
    document = load_scenario(RIVER_FLOOD).to_dict()
    (document[table][row - 1] if row else document[table])[column] = value
    with pytest.raises(InputError, match=cause) as caught:
        load_scenario(document)
    assert [(problem.table, problem.row, problem.column) for problem in caught.value.problems] == [(table, row, column)]


def test_a_default_is_no_use_of_format_2(case1):
    document = case1.to_dict() | {"format_version": 2, "items": [], "usage": []}
    document["settings"] |= {"shortage_count": "each_stage", "late_share": 0.5, "now": 0, "period": 24, "start": None}
    document["sites"][0]["curve"] = "paper"
    document["routes"][0] |= {"travel_time": case1.routes[0].earliest, "max_shipments": 1, "shipment_cost": 0}
    assert load_scenario(document) == case1 and load_scenario(document).to_dict() == case1.to_dict()


@pytest.mark.parametrize(
    ("table", "change"),
    [
        ("sites", {"demand": 0}),
        ("sites", {"capacity": None}),
        ("sites", {"curve": "steady", "shape": None}),
        ("depots", {"send_limit": 0}),
        ("routes", {"travel_time": 0}),
        ("routes", {"max_shipments": 2}),
    ],
)
def test_any_addition_makes_format_2(case1, table, change):
    document = case1.to_dict()
    del document["format_version"]
    document[table][0] |= change
    scenario = load_scenario(document)
    assert scenario.to_dict()["format_version"] == 2 and load_scenario(scenario.to_dict()) == scenario != case1


@pytest.mark.parametrize(("table", "column"), [("sites", "capacity"), ("sites", "demand"), ("depots", "stock")])
def test_an_empty_figure_in_format_1_is_a_slip(case1, table, column):
    document = case1.to_dict()
    document[table][0][column] = None
    with pytest.raises(InputError, match=f"column {column}: a value is needed"):
        load_scenario(document)
