import math

import pydantic
import pytest

from relief_core import InputError, load_scenario, vary
from relief_core.model.advice import warnings_for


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
        ({"format_version": 3}, "newer than this release"),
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


def test_suspect_input_is_warned_of(case1):
    assert warnings_for(case1) == []
    late, no_route, short = (
        " ".join(warnings_for(vary(case1, change)))
        for change in ({"routes.B1.A1.earliest": 900}, {"routes.*.A2.earliest": 1000}, {"depots.*.stock": 0.1})
    )
    assert "B1 → A1" in late
    assert "No usable route leads to A2" in no_route
    assert "below total need" in short and "worst_site" in short
