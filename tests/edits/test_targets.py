import pytest

from relief_core import InputError, load_scenario, vary
from tests.edits.cases import FLOOD, FUNDED_FLOOD, changes, edit_table


def test_names_with_dots_and_factors(case1):
    scenario = load_scenario(edit_table(case1.to_dict(), "depots", {0: {"name": "St. Marie"}}, [], []))
    changed = vary(scenario, {"routes.St. Marie.A2.earliest": 4, "sites.*.demand": 1.1, "settings.max_delay": None})
    assert [r.earliest for r in changed.routes if r.depot == "St. Marie"] == [3, 4, 3]
    assert [site.demand for site in changed.sites] == [1430, 1100, 990]
    assert changed.settings.max_delay is None


@pytest.mark.parametrize("name", ["stock", "depots.B99.stock", "depots.B1.name", "routes.B1.earliest", "sites.demand"])
def test_a_name_that_fits_nothing(case1, name):
    with pytest.raises(InputError, match=name):
        vary(case1, {name: 1})


@pytest.mark.parametrize(
    ("name", "value", "expected"),
    [
        ("items.Tents.weight", 2, [("items", "Tents", "2")]),
        ("items.*.shortage_loss", 2, [("items", "Water", "20"), ("items", "Tents", "160")]),
        ("needs.Ashby.Water.capacity", None, [("needs", "Ashby, Water", "none")]),
        ("depots.*.send_limit", 2, [("depots", "North", "24")]),
        ("sites.*.shape", 2, [("sites", "Brill", "0.4"), ("sites", "Corve", "0.2")]),
        ("routes.*.Brill.travel_time", 2, [("routes", "North → Brill", "12"), ("routes", "South → Brill", "10")]),
        ("routes.*.Corve.max_shipments", 1.5, [("routes", "North → Corve", "2")]),
        ("settings.now", 3, [("settings", "", "3")]),
        (
            "supplies.North.Water.quantity",
            1700,
            [("supplies", "North, Water, at 0", "800"), ("supplies", "North, Water, at 48", "900")],
        ),
    ],
)
def test_targets_of_format_2(name, value, expected):
    assert changes(vary(FLOOD, {name: value})) == expected


def test_a_factor_reaches_needs_usage_and_supplies():
    changed = vary(FLOOD, {"sites.*.demand": 2, "depots.*.stock": 0.5, "sites.*.capacity": 3})
    assert [need.demand for need in changed.needs] == [1200, 80, 0, 120, 600, 0]
    assert [need.capacity for need in changed.needs] == [600, None, 450, 60, 1500, None]
    assert [use.quantity for use in changed.usage] == [240, 520, 72]
    assert [row.quantity for row in changed.supplies] == [200, 225, 25, 100, 12.5]
    assert changed.deliveries == FLOOD.deliveries


def test_a_value_makes_a_missing_row(case1):
    later = vary(case1, {"supplies.B1.quantity": 40})
    assert vary(later, {"supplies.B1.time": 9}).to_dict()["supplies"] == [{"depot": "B1", "time": 9, "quantity": 40}]


@pytest.mark.parametrize(
    ("name", "hint"),
    [
        ("depots.North.stock", "supplies.North.ITEM.quantity"),
        ("sites.Ashby.demand", "needs.Ashby.ITEM.demand"),
        ("needs.Brill.Water.demand", "usage.Brill.Water.quantity"),
        ("needs.Brill.demand", "needs.SITE.ITEM.demand"),
        ("needs.Brill.Soap.demand", "there is no need"),
        ("supplies.North.Water.time", "fits 2 rows"),
    ],
)
def test_a_value_with_no_single_meaning_is_refused(name, hint):
    with pytest.raises(InputError, match=hint):
        vary(FLOOD, {name: 5})


def test_targets_of_format_3():
    values = {"settings.budget": None, "prices.South.Tents.price": 5, "prices.*.*.price": 2}
    changed = vary(FUNDED_FLOOD, values)
    assert [(row.depot, row.price) for row in changed.prices] == [("North", 4), ("South", 10)]
    assert changed.settings.budget is None and vary(FLOOD, {"settings.budget": 0}).settings.budget == 0


def test_prices_follow_a_depot_or_an_item():
    renamed = edit_table(FUNDED_FLOOD.to_dict(), "depots", {0: {"name": "Market"}}, [], [])
    assert load_scenario(renamed).prices[0].depot == "Market"
    assert not load_scenario(edit_table(renamed, "items", {}, [], [0])).prices
