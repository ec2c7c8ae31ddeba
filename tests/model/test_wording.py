"""Messages read as English, and name things as the pages do."""

import re

import pytest

from relief_core import load_scenario, vary
from relief_core.advice.warnings import warnings_for
from relief_core.scenario.wording import measured
from tests.files.test_forms import INPUTS


@pytest.mark.parametrize(
    ("value", "unit", "text"),
    [
        (1, "days", "1 day"),
        (1.00001, "time units", "1 time unit"),
        (1.5, "days", "1.5 days"),
        (1, "boxes", "1 box"),
        (1, "cans of beans", "1 can of beans"),
        (1, "glass", "1 glass"),
        (1, "s", "1 s"),
        (1, "USD", "1 USD"),
        (1, "", "1"),
    ],
)
def test_one_of_a_unit_is_singular(value, unit, text):
    assert measured(value, unit) == text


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
