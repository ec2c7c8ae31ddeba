"""Many shipments, small stores, full trucks and daily send limits: the opening's plan, and the bound by prices."""

import numpy as np
import pytest
from pytest import approx

from relief_core import load_scenario
from relief_core.solver.encoding.archive import new_archive
from relief_core.solver.encoding.evaluation import score_all
from relief_core.solver.encoding.network import network_of
from relief_core.solver.encoding.positions import empty_position, plan_at, position_with, quantities
from relief_core.solver.monitor import Monitor
from relief_core.solver.polish.opening import open_search, without_crumbs
from relief_core.solver.polish.quantities import QuantityProgram
from relief_core.solver.polish.timetables import timetable_of
from relief_core.solver.prices.lots import Stores, unit_charges
from relief_core.solver.prices.rationing import within_limits
from relief_core.solver.proof.by_prices import PriceBound
from tests import generate

DAYS = 60
USE = (100, 200, 300)  # a day, by site
TOTAL = DAYS * sum(USE)


def daily(depots=({},), site=(), route=(), days=DAYS, **settings):
    """Three sites that can store a day and a half. A unit costs 1 from the first depot, and 2 from a second."""
    return load_scenario({
        "name": "Daily",
        "settings": {
            "material": "urgent", "response_time": 0, "shortage_loss": 50, "excess_cost": 0.5, "backlog_share": 0.5,
            "satisfaction": "worst_site", "shortage_count": "once", "max_shipments": days, "period": 24, **settings,
        },
        "sites": [
            {"name": f"S{j}", "urgency": 0.6, "horizon": 24 * days, "curve": "steady", "demand": use * days}
            | {"capacity": 1.5 * use, **dict(site)}
            for j, use in enumerate(USE)
        ],
        "depots": [{"name": f"D{i}", "stock": 2 * days * sum(USE), **depot} for i, depot in enumerate(depots)],
        "routes": [
            {"depot": f"D{i}", "site": f"S{j}", "earliest": 0, "unit_cost": 1 + i, **dict(route)}
            for i in range(len(depots)) for j in range(len(USE))
        ],
    })  # fmt: skip


def opening_cost(scenario):
    net = without_crumbs(network_of(scenario))
    archive = new_archive(net, 4, by_area=True)
    open_search(net, archive, Monitor(threads=False))
    plan = plan_at(scenario, archive.plans()[0])
    assert plan.feasible
    return plan.cost


def bound_of(scenario):
    pricing = PriceBound(network_of(scenario), lambda: False)
    return pricing.least_cost(pricing.find_prices(0.0, 1e-5).prices)


# With 20 shipments, each brings three days' use, of which half overflows, for a day and a half.
OVERFLOW_OF_20 = 20 * 0.5 * (1.5 * sum(USE)) * 36 / 2
SIMPLE_RULES = {
    "each day's use that day": (daily(), TOTAL),
    "a year of that": (daily(days=365), 365 * sum(USE)),
    "a storeful a trip": (daily(shipment_cost=100), TOTAL + 3 * 40 * 100),
    "a truckful a trip": (daily(route={"max_load": 300}, site={"capacity": 300}, shipment_cost=100), TOTAL + 120 * 100),
    "full trucks only": (
        daily([{"min_shipment": 300}], {"capacity": 300}, {"max_load": 300}, shipment_cost=100),
        TOTAL + 120 * 100,
    ),
    "too few trips": (daily(max_shipments=20), TOTAL + OVERFLOW_OF_20),
    "the cheap depot's trips, and then the other's": (daily([{}, {}], max_shipments=20, excess_cost=50), 1.5 * TOTAL),
    "the cheap depot's limit, and then the other": (daily([{"send_limit": 360}, {"send_limit": 600}]), 1.4 * TOTAL),
    "storefuls until the stock ends": (
        daily([{"stock": 0.8 * TOTAL}], shipment_cost=100),
        0.8 * (TOTAL + 3 * 40 * 100) + 0.2 * TOTAL * 50 / (1 - 0.6**2),
    ),
}


@pytest.mark.parametrize("rule", SIMPLE_RULES)
def test_the_opening_matches_the_simple_rule_and_the_bound_proves_it(rule):
    scenario, by_rule = SIMPLE_RULES[rule]
    cost = opening_cost(scenario)
    assert cost <= 1.01 * by_rule
    assert cost / 1.03 <= bound_of(scenario) <= cost


@pytest.mark.parametrize("material", ["urgent", "non_urgent"])
def test_lots_follow_the_papers_curves(material):
    scenario = daily(site={"curve": "peaked", "shape": 0.1}, material=material, shipment_cost=100)
    assert 1 <= opening_cost(scenario) / bound_of(scenario) <= 1.03


def test_needs_share_the_days_so_that_each_can_send_storefuls():
    """Sent daily, there would be 180 trips. In storefuls there are 120, but not all three fit into one day."""
    assert opening_cost(daily([{"send_limit": 800}], shipment_cost=100)) < TOTAL + 160 * 100


@pytest.mark.parametrize("send_limit", [400, 5000])
def test_a_send_limit_never_lowers_the_bound(send_limit):
    depots = [{"stock": 0.45 * 365 * sum(USE)}, {}]
    limited = [depot | {"send_limit": send_limit} for depot in depots]
    assert bound_of(daily(limited, days=365)) >= bound_of(daily(depots, days=365)) * (1 - 1e-5)


def test_a_long_search_reports_at_once_and_serves_every_site_before_it_has_prices():
    scenario, heard = daily([{"send_limit": 360}, {"send_limit": 600}]), []
    net = without_crumbs(network_of(scenario))
    archive = new_archive(net, 4, by_area=True)
    open_search(net, archive, Monitor(heard.append, stop=lambda: True, threads=False))
    assert heard
    assert archive.front()[0].satisfaction == 1


def test_rationing_cuts_all_alike_or_in_order_and_sends_the_rest_from_elsewhere():
    net = network_of(daily([{"send_limit": 300}, {"send_limit": 150}], days=1))
    wanted = np.array([100, 0, 200, 0, 300, 0.0])
    evenly, in_order = within_limits(net, position_with(net.slots.opens, wanted))
    assert quantities(evenly) == approx([50, 25, 100, 50, 150, 75])
    assert quantities(in_order) == approx([100, 0, 200, 0, 0, 150], abs=1e-6)


@pytest.mark.parametrize("seed", range(20))
def test_a_rationed_plan_keeps_every_limit(seed):
    scenario, rng = generate.random_operation(seed), np.random.default_rng(seed)
    net = without_crumbs(network_of(scenario)).with_delay_limits(np.inf)
    slots, position = net.slots, empty_position(net)
    position[: len(slots)] = rng.uniform(slots.opens, slots.latest)
    quantities(position)[~slots.fixed] = (slots.most * rng.random(len(slots)))[~slots.fixed]
    assert not score_all(net, within_limits(net, position)).violation.any()


def test_a_refit_does_not_overfill_a_small_store_from_a_cheap_depot():
    """The cheap depot comes only on the first day. The second day's use would cost more in overflow than it saved."""
    net = network_of(daily([{}, {}], site={"capacity": 0}, days=2))
    quantity = np.ravel([[use, 0, 0, use] for use in USE])
    position = position_with(np.tile([0, 0, 0, 24.0], 3), quantity)
    refitted = QuantityProgram(net, timetable_of(net, position, extras=False), lambda: False).solve()
    assert quantities(refitted) == approx(quantity)


def test_a_shipment_is_never_charged_more_than_its_fixed_cost_and_overflow():
    rng = np.random.default_rng(0)
    capacity, steepness, fixed = rng.uniform(0, [[50], [1], [200]], (3, 2000)) * (rng.random((3, 2000)) < 0.8)
    stores, (most, dearest) = Stores(capacity, steepness), rng.uniform(1, [[100], [20]], (2, 2000))
    on_all, on_stocked = unit_charges(stores, fixed, most, dearest)
    spare = [fixed + stores.overflow(lot) - on_all * most - on_stocked * lot for lot in np.linspace(0, most, 400)]
    assert np.min(spare, axis=0) == approx(0, abs=0.02)
    assert np.min(spare) > -1e-9


def test_a_fixed_cost_is_spread_over_what_the_need_can_use():
    """Each site needs one trip, however much more its depot could have put on it."""
    assert bound_of(daily(excess_cost=0, shipment_cost=1000)) == approx(TOTAL + 3 * 1000, rel=1e-6)
