"""Exchanges along cycles: worked cases, the optimum of small problems, and safety on random scenarios."""

import numpy as np
import pytest

from benchmarks.fixed_charge import ProblemClass, generated, plain_program
from relief_core import evaluate, load_scenario
from relief_core.model.shipments import shipment
from relief_core.solver.cycles import exchange as exchanging
from relief_core.solver.cycles.exchange import applies_to, exchange, steps_for
from relief_core.solver.cycles.transportation import basis_of, best_position
from relief_core.solver.encoding.evaluation import score_all
from relief_core.solver.encoding.network import network_of
from relief_core.solver.encoding.positions import plan_at, position_of
from tests.generate import random_operation, random_plan

SETTINGS = {"material": "urgent", "response_time": 0, "shortage_loss": 1000, "excess_cost": 0, "backlog_share": 0}
SETTINGS |= {"max_delay": None, "shortage_count": "once", "period": 200}


def scenario_of(stocks, demands, routes, depot=None, site=None, **settings):
    """`routes` gives the columns of each pair of a depot and a site. `depot` and `site` add columns by name."""
    return load_scenario({
        "settings": SETTINGS | settings,
        "depots": [{"name": name, "stock": stock} | (depot or {}).get(name, {}) for name, stock in stocks.items()],
        "sites": [
            {"name": name, "urgency": 0.5, "demand": demand, "horizon": 100, "curve": "steady"}
            | (site or {}).get(name, {})
            for name, demand in demands.items()
        ],
        "routes": [
            {"depot": source, "site": sink, "earliest": 0, "unit_cost": 0} | columns
            for (source, sink), columns in routes.items()
        ],
    })  # fmt: skip


def exchanged(scenario, rows, steps=20_000, stop=lambda: False):
    """`rows` are each a depot, a site, a time and a quantity."""
    plan = evaluate(scenario, [shipment(*row) for row in rows])
    assert plan.feasible
    found = exchange(network_of(scenario), position_of(plan), steps, np.random.default_rng(0), stop)
    return plan_at(scenario, found)


def rows_of(plan):
    return sorted((row.depot, row.site, row.time, round(row.quantity, 9)) for row in plan.shipments.itertuples())


def ring(size=6):
    """Each depot reaches its own site for 10 and the next one for 9, and no two depots share two sites."""
    depots, sites = [f"D{k}" for k in range(size)], [f"S{k}" for k in range(size)]
    routes = {(depots[k], sites[(k + on) % size]): {"shipment_cost": 10 - on} for k in range(size) for on in (0, 1)}
    scenario = scenario_of(dict.fromkeys(depots, 0.3), dict.fromkeys(sites, 0.3), routes)
    return scenario, [(depot, site, 0, 0.3) for depot, site in zip(depots, sites, strict=True)]


def test_a_saving_that_needs_every_depot_to_change_its_site_is_found():
    plan = exchanged(*ring())
    assert rows_of(plan) == [(f"D{k}", f"S{(k + 1) % 6}", 0, 0.3) for k in range(6)]
    assert plan.cost == pytest.approx(54)


def test_a_stopped_run_makes_no_pivot():
    assert exchanged(*ring(), stop=lambda: True).cost == pytest.approx(60)


NEAR_AND_FAR = {("Near", "S"): {"unit_cost": 1, "shipment_cost": 5}, ("Far", "S"): {"unit_cost": 9, "shipment_cost": 5}}


@pytest.mark.parametrize(
    ("depot", "route", "near"),
    [
        ({}, {}, [10]),
        ({"Near": {"stock": 7}}, {}, [7]),
        ({"Near": {"send_limit": 6}}, {}, [6]),
        ({"Near": {"stock": 7}, "Far": {"min_shipment": 4}}, {}, [6]),
        ({"Near": {"min_shipment": 11}}, {}, []),
        ({}, {"max_load": 4, "max_shipments": 2}, [4, 4]),
        ({}, {"earliest": 1}, []),
    ],
)
def test_the_cheaper_depot_takes_over_as_much_as_its_rules_allow(depot, route, near):
    routes = NEAR_AND_FAR | {("Near", "S"): NEAR_AND_FAR["Near", "S"] | route}
    plan = exchanged(scenario_of({"Near": 20, "Far": 20}, {"S": 10}, routes, depot), [("Far", "S", 0, 10)])
    assert [quantity for name, _, _, quantity in rows_of(plan) if name == "Near"] == near
    assert plan.feasible
    assert sum(row.quantity for row in plan.shipments.itertuples()) == pytest.approx(10)


@pytest.mark.parametrize(("capacity", "sent"), [(10, [("Near", "S", 0, 10)]), (5, None)])
def test_arrivals_are_brought_together_unless_the_store_would_overflow(capacity, sent):
    site = {"S": {"capacity": capacity}}
    scenario = scenario_of({"Near": 20, "Far": 20}, {"S": 10}, NEAR_AND_FAR, site=site, excess_cost=1, max_shipments=2)
    plan = exchanged(scenario, [("Far", "S", 0, 5), ("Far", "S", 50, 5)])
    assert rows_of(plan) == (sent or [("Near", "S", 0, 5), ("Near", "S", 50, 5)])


@pytest.mark.parametrize(("max_delay", "trips"), [(None, 1), (0.001, 2)])
def test_a_trip_is_dropped_where_going_short_is_cheaper_and_allowed(max_delay, trips):
    scenario = scenario_of({"Near": 9.999, "Far": 20}, {"S": 10}, NEAR_AND_FAR, max_delay=max_delay)
    plan = exchanged(scenario, [("Near", "S", 0, 5), ("Far", "S", 0, 5)])
    assert plan.feasible
    assert len(plan.shipments) == trips
    assert rows_of(plan)[-1] == ("Near", "S", 0, 9.999)


def test_it_applies_only_with_a_fixed_cost_and_a_choice():
    stocks, free = {"Near": 20, "Far": 20}, {pair: {} for pair in NEAR_AND_FAR}
    assert applies_to(network_of(scenario_of(stocks, {"S": 10}, NEAR_AND_FAR)))
    assert not applies_to(network_of(scenario_of(stocks, {"S": 10}, free, max_shipments=2)))
    assert not applies_to(network_of(scenario_of(stocks | {"Far": 0}, {"S": 10}, NEAR_AND_FAR, max_shipments=2)))


def north_west_corner(scenario):
    stocks, rows = {depot.name: depot.stock for depot in scenario.depots}, []
    for site in scenario.sites:
        wanted = site.demand
        for depot, stock in stocks.items():
            if quantity := min(stock, wanted):
                rows.append((depot, site.name, 0, quantity))
                stocks[depot], wanted = stock - quantity, wanted - quantity
    return rows


@pytest.mark.parametrize("seed", range(4))
def test_small_problems_reach_the_optimum_that_highs_proves(seed):
    scenario = generated(ProblemClass(4, 6, 60, (1, 10), (50, 250)), seed)
    plan = exchanged(scenario, north_west_corner(scenario), steps_for(network_of(scenario), work=5))
    assert plan.feasible
    assert plan.cost == pytest.approx(plain_program(scenario).cost)


def test_on_random_scenarios_the_pivots_keep_every_rule_and_the_plan_is_never_dearer(monkeypatch):
    """The flows are checked as they stand at the end, since `exchange` would hide a bad plan by returning its start."""
    bases, cheaper = [], 0
    monkeypatch.setattr(exchanging, "basis_of", lambda *given: bases.append(basis_of(*given)) or bases[-1])
    for seed in range(150):
        scenario, rng = random_operation(seed, most_sites=4, most_depots=4), np.random.default_rng(seed)
        net, plan = network_of(scenario), evaluate(scenario, random_plan(scenario, rng))
        position, count = position_of(plan), len(bases)
        found = exchange(net, position, 20_000, rng, lambda: False)
        if len(bases) == count:
            assert found is position
            continue
        arcs = bases[-1].arcs
        best = best_position(net, arcs)
        arcs.best_flow = arcs.flow
        assert ((arcs.flow == 0) | ((arcs.least <= arcs.flow) & (arcs.flow <= arcs.most))).all(), seed
        assert plan_at(scenario, best_position(net, arcs)).feasible, seed
        given, at_best, returned = score_all(net, np.array([position, best, found])).cost
        assert at_best <= given * (1 + 1e-9), seed
        assert returned <= given, seed
        cheaper += returned < 0.999 * given
    assert cheaper >= 10
