"""The front of `fair_share`, with prices and a budget, against a program that is written from the tables."""

import json
from itertools import pairwise

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import Bounds, LinearConstraint, milp

from relief_core import load_scenario, orders, solve, stress, vary
from relief_core.dispatch.remainder import remainder
from relief_core.files.runs import run_document, run_from_document
from relief_core.solver.monitor import Monitor
from relief_core.studies.urgency.equal_share import equal_share
from tests import generate, twin

ITEMS = {"Water": 8.0, "Tents": 60.0}  # their losses
HORIZON, LATE_SHARE = 60, 0.4


def district(seed, backlog_share, budget=None, sites=4, depots=3):
    """Too little stock, some of it late or for sale, and no fixed costs."""
    rng = np.random.default_rng(seed)
    places, stores = [f"S{j}" for j in range(sites)], [f"D{i}" for i in range(depots)]
    settings = {"material": "urgent", "response_time": 0, "shortage_loss": 1, "excess_cost": 0, "budget": budget}
    settings |= {"shortage_count": "once", "satisfaction": "fair_share", "max_shipments": 2}
    document = {
        "settings": settings | {"backlog_share": backlog_share, "late_share": LATE_SHARE},
        "items": [{"name": item, "shortage_loss": loss} for item, loss in ITEMS.items()],
        "sites": [{"name": j, "urgency": rng.uniform(0.1, 0.9), "horizon": HORIZON, "curve": "steady"} for j in places],
        "needs": [{"site": j, "item": item, "demand": rng.uniform(50, 150)} for j in places for item in ITEMS],
        "depots": [{"name": i} for i in stores],
        "supplies": [
            {"depot": i, "item": item, "time": time, "quantity": rng.uniform(15, 65) * sites / depots}
            for i in stores
            for item in ITEMS
            for time in (0, 25)
        ],
        "prices": [{"depot": stores[0], "item": item, "price": rng.uniform(0.2, 1.5) * ITEMS[item]} for item in ITEMS],
        "routes": [
            {"depot": i, "site": j, "earliest": rng.uniform(1, 20), "unit_cost": rng.uniform(0.5, 9)}
            for i in stores
            for j in places
        ],
    }
    return load_scenario(document)


def least_cost(scenario, level):
    """The exact optimum, for a backlog share of 0 or 1. Each supply leaves at once, since sooner is never worse.

    With a backlog, what arrives in a stage is in time only if all earlier use has been made up, which takes a switch.
    """
    p, prices = scenario.settings.backlog_share, {(row.depot, row.item): row.price for row in scenario.prices}
    routes = {(route.depot, route.site): route for route in scenario.routes}
    urgencies = {site.name: site.urgency for site in scenario.sites}
    variables, limits, if_nothing_is_sent = [], {"money": twin.first(scenario.settings.budget, 1e12)}, 0
    for need in scenario.needs:
        supplies = [row for row in scenario.supplies if row.item == need.item]
        arrivals = [row.time + routes[row.depot, need.site].earliest for row in supplies]
        wanted = sum(other.demand for other in scenario.needs if other.item == need.item)
        cover, rate = min(1, sum(row.quantity for row in supplies) / wanted), need.demand / HORIZON
        loss, stages = ITEMS[need.item] / (1 - urgencies[need.site] ** 2), list(pairwise([*sorted(arrivals), HORIZON]))
        limits |= {("floor", need): -level * cover * need.demand, ("all", need): need.demand}
        if_nothing_is_sent += loss * need.demand
        for row, arrival in zip(supplies, arrivals, strict=True):  # what is sent
            money, limits[row] = (
                routes[row.depot, need.site].unit_cost + prices.get((row.depot, row.item), 0),
                row.quantity,
            )
            takes = {"money": money, row: 1, ("floor", need): -p, ("all", need): 1}
            takes |= {("in stock", need, start): -1 for start, _ in stages if start >= arrival}
            variables.append((money - p * (1 - LATE_SHARE) * loss, np.inf, False, takes))
        for start, end in stages:  # what is used in time, and the switch
            limits |= {("in stock", need, start): 0, ("switch", need, start): 0}
            takes = {("in stock", need, later): 1 for later, _ in stages if later == start or (later > start and not p)}
            takes |= {("switch", need, start): 1, ("floor", need): p - 1}
            variables.append((-loss * (LATE_SHARE if p else 1), np.inf, False, takes))
            takes = {("switch", need, start): -rate * (end - start), ("in stock", need, start): p * rate * start}
            variables.append((0, 1, bool(p), takes))
    costs, highest, is_whole, columns = zip(*variables, strict=True)
    matrix = [[column.get(limit, 0) for column in columns] for limit in limits]
    rows = LinearConstraint(matrix, ub=list(limits.values()))
    found = milp(
        costs, constraints=rows, integrality=is_whole, bounds=Bounds(0, highest), options={"mip_rel_gap": 1e-7}
    )
    return found.fun + if_nothing_is_sent if found.success else np.inf


@pytest.mark.parametrize(
    ("backlog_share", "budget", "plans_within", "bounds_within"),
    [(0, None, 0.01, 0.01), (0, 1500, 0.01, 0.01), (1, None, 0.03, 0.1), (1, 1500, 0.03, 0.1)],
)
def test_the_front_and_its_bounds_are_near_the_best(backlog_share, budget, plans_within, bounds_within):
    """With a backlog, a need's cost is not convex, so prices prove less and a quick search may miss more."""
    scenario = district(2, backlog_share, budget, sites=3, depots=2)
    result = solve(scenario, effort="quick", archive=5)
    for plan in result.plans:
        best = least_cost(scenario, plan.satisfaction - 1e-8)
        assert (1 - bounds_within) * best <= result.least_cost(plan.satisfaction) <= best * (1 + 1e-6)
        assert best * (1 - 1e-6) <= plan.cost <= (1 + plans_within) * best
    assert least_cost(scenario, result.plans[-1].satisfaction + 0.01) == np.inf


@pytest.mark.parametrize("budget", [0, 1500, 1e6])
def test_what_one_more_unit_of_budget_is_worth(budget):
    scenario = district(2, 0, budget)
    saving = least_cost(scenario, 0) - least_cost(vary(scenario, {"settings.budget": budget + 1}), 0)
    result = solve(scenario, effort="quick", goal="cheapest")
    assert result.budget_worth == result.to_dict()["budget_worth"] == approx(saving, rel=0.02, abs=1e-6)
    assert result.plans[0].spent <= budget * (1 + 1e-9) and (saving > 0.1) == (budget < 1e6)


@pytest.mark.parametrize("seed", range(4))
def test_any_scenario_with_money_gets_true_plans(seed):
    """A bound that a plan undercuts would raise."""
    scenario = generate.random_purchasing(seed)
    scenario = vary(
        scenario, {"settings.max_delay": None} | {f"items.{i.name}.max_delay": None for i in scenario.items}
    )
    result = solve(scenario, effort="quick", archive=4)
    assert result.status == "solved"
    for plan in result.plans:
        assert twin.score(scenario, plan.rows)[:3] == approx((plan.cost, plan.satisfaction, True), rel=1e-7, abs=1e-7)


def test_orders_a_replan_and_the_studies_keep_to_the_money():
    scenario = district(2, 0.5, 1500, sites=3, depots=2)
    result = solve(scenario, effort="quick", archive=5)
    plan = result.plans[-1]
    assert plan.spent == approx(1500) and plan.purchase_cost > 0
    assert run_from_document(json.loads(json.dumps(run_document(result)))).budget_worth == result.budget_worth > 0
    whole = orders(plan)
    assert whole.feasible and whole.spent <= 1500 * (1 + 1e-9) and whole.satisfaction > plan.satisfaction - 0.03
    rest = remainder(plan, 10).rest
    assert rest.feasible and len(rest.rows) < len(plan.rows)
    assert (rest.cost, rest.spent, rest.satisfaction) == approx((plan.cost, plan.spent, plan.satisfaction))
    assert equal_share(scenario, result.plans, 0, Monitor()).plan.spent == approx(1500)
    unshaken = stress(plan, demand_spread=0, mean_delay=0, draws=10)
    assert (unshaken.cost[0], unshaken.satisfaction[0]) == approx((plan.cost, plan.satisfaction))
