import re

import pytest

from relief_core import load_scenario, vary
from relief_core.advice.warnings import warnings_for
from tests.files.test_forms import INPUTS


def test_warnings_name_settings_as_the_page_does(case1):
    narrow = case1.to_dict() | {"format_version": 2}
    narrow["routes"] = [route | {"max_load": 60} for route in narrow["routes"]]
    scenarios = [
        load_scenario(narrow),
        vary(case1, {"depots.*.stock": 0.1}),
        load_scenario(INPUTS / "too_little_stock.json"),
    ]
    text = " ".join(warning for scenario in scenarios for warning in warnings_for(scenario))
    assert all(f"“{name}”" in text for name in ("Shipments per route", "Worst site", "Shortage count"))
    assert not re.search(r"\w_\w", re.sub(r"\(in a file, \w+\)", "", text))


def test_suspect_input_is_warned_of(case1):
    assert warnings_for(case1) == []
    late, no_route, short = (
        " ".join(warnings_for(vary(case1, change)))
        for change in ({"routes.B1.A1.earliest": 900}, {"routes.*.A2.earliest": 1000}, {"depots.*.stock": 0.1})
    )
    assert "B1 → A1" in late
    assert "No usable route leads to A2" in no_route
    assert "below total need" in short and "worst_site" in short


@pytest.mark.parametrize(("shipments", "cramped"), [(1, "A1, A2 and A3"), (13, "A2 and A3"), (20, None)])
def test_needs_too_large_for_their_routes_shipments_are_named(case1, shipments, cramped):
    """Ten routes lead to each site, and each shipment holds at most 10."""
    document = case1.to_dict()
    document["settings"]["max_shipments"] = shipments
    for route in document["routes"]:
        route["max_load"] = 10
    for site, demand in zip(document["sites"], [1250, 1350, 1500], strict=True):
        site |= {"demand": demand, "curve": "steady"}
    found = [text for text in warnings_for(load_scenario(document)) if "too few shipments" in text]
    assert [text.partition("need of ")[2].partition(", since")[0] for text in found] == ([cramped] if cramped else [])
