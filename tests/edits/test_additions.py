import pytest

from relief_core import load_scenario, vary
from relief_core.advice.typed_demand import differing_totals
from relief_core.edits import additions
from tests.edits.cases import FLOOD, FUNDED_FLOOD


def test_several_items_on_and_off_loses_nothing(case1):
    assert additions.additions_in(case1.to_dict()) == set()
    scenario = load_scenario(additions.with_addition(case1.to_dict(), "items"))
    assert additions.additions_in(scenario.to_dict()) == {"items"}
    assert [(need.demand, need.capacity) for need in scenario.needs] == [(s.demand, s.capacity) for s in case1.sites]
    assert [row.quantity for row in scenario.supplies] == [depot.stock for depot in case1.depots]
    assert load_scenario(additions.with_one_item(scenario)) == case1


@pytest.mark.parametrize("key", [key for key in additions.ADDITIONS if key != "items"])
def test_an_addition_goes_alone(key):
    """Only `fair_share` goes with another, since it needs a shortage to count once."""
    draft, gone = FUNDED_FLOOD.to_dict(), {key, "fair_share"} if key == "once" else {key}
    assert additions.additions_in(draft) == set(additions.ADDITIONS)
    assert additions.additions_in(additions.without_addition(draft, key)) == set(additions.ADDITIONS) - gone


def test_prices_follow_the_switch_for_items(case1):
    priced = vary(case1, {"prices.B2.price": 3})
    scenario = load_scenario(additions.with_addition(priced.to_dict(), "items"))
    assert vary(scenario, {"prices.B2.price": 3}) == scenario
    assert load_scenario(additions.with_one_item(scenario)) == priced


def test_true_totals(case1):
    [widest, *_] = differing_totals(vary(case1, {"sites.A2.demand": 1000, "sites.A2.shape": 0.9}))
    assert (widest.site, widest.typed, widest.used) == ("A2", 1000, pytest.approx(190))
    document = FLOOD.to_dict()
    document["needs"][2]["demand"] = 500  # its rows of usage come to 120 + 36 + 260 × 48 / 52 by the horizon
    totals = [(total.site, total.used) for total in differing_totals(load_scenario(document))]
    assert totals == [("Brill", pytest.approx(396)), ("Corve", pytest.approx(297))]
