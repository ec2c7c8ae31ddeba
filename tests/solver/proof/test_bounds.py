import itertools
import json
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from relief_core import load_scenario, solve, vary
from relief_core.solver.encoding.evaluation import score_all
from relief_core.solver.encoding.network import network_of
from relief_core.solver.encoding.positions import box_of
from relief_core.solver.lp.highs import Program
from relief_core.solver.prices.pricing import Prices
from relief_core.solver.proof import integer
from relief_core.solver.proof.by_prices import PriceBound
from tests import generate
from tests.solver.village import village

CHEAPEST = {"effort": "quick", "goal": "cheapest"}


def test_the_bound_of_a_case_worked_out_by_hand():
    """The near depot's 12 leave 8 short. One more there would save 100 and half a unit from the next, less its 3."""
    result = solve(village((12, 100, 100)), **CHEAPEST)
    assert result.bound == approx(954, rel=1e-5) and result.bound <= result.plans[0].cost == approx(954, rel=1e-5)
    assert [stock.value for stock in result.worth] == approx([98, 0, 0], abs=1e-3)


def test_what_a_first_unit_is_worth_in_an_empty_depot():
    """The middle depot's stock falls 10 short of the horizon. A unit from the far one would save 100, less its 1."""
    scenario = vary(village((20, 70, 0)), {"routes.Far.Village.earliest": 20})
    assert solve(scenario, **CHEAPEST).worth[2].value == approx(99)


def test_worth_agrees_with_solving_again(solved):
    more = solve(vary(solved.scenario, {"depots.B1.stock": 301.2}), **CHEAPEST)
    assert solved.worth[0].value == approx(solved.plans[0].cost - more.plans[0].cost, rel=0.01)
    assert max(stock.value for stock in solved.worth[1:]) < 1 and not solved.worth_is_estimate


@pytest.mark.parametrize("change", [{}, {"settings.shortage_loss": 2e8}])
def test_a_huge_cost_does_not_falsify_the_bound(change):
    result = solve(vary(load_scenario(json.loads(Path(__file__).with_name("false_bound.json").read_text())), change))
    assert 699.0 < result.bound <= result.plans[0].cost == approx(699.06, abs=0.02)


def test_only_highs_own_proof_counts_as_infeasible():
    impossible, unbounded = Program(), Program()
    impossible.add_columns(np.ones(1), (impossible.add_rows(1, low=2), 0, 1.0), high=1)
    unbounded.add_columns(-np.ones(1), (unbounded.add_rows(1, low=2), 0, 1.0))
    assert (impossible.solve(), unbounded.solve()) == (None, None)
    assert (impossible.infeasible, unbounded.infeasible) == (True, False)


def in_units(scenario, time, quantity, money):
    document = scenario.to_dict()
    factors = dict.fromkeys(["response_time", "max_delay", "horizon", "earliest"], time)
    factors |= dict.fromkeys(["capacity", "demand", "stock", "min_shipment"], quantity)
    factors |= dict.fromkeys(["shortage_loss", "unit_cost"], money / quantity) | {
        "excess_cost": money / quantity / time
    }
    for row in [document["settings"], *document["sites"], *document["depots"], *document["routes"]]:
        row.update({key: row[key] * factor for key, factor in factors.items() if row.get(key)})
    return load_scenario(document)


@pytest.mark.parametrize("seed", range(8))
def test_units_change_neither_the_cheapest_cost_nor_the_truth_of_the_bound(seed):
    """From seconds to years, grams to kilotonnes, and cents to billions."""
    rng, (name, best) = np.random.default_rng(seed), [("case1", 473_806.0), ("case2", 272_894.6)][seed % 2]
    time, quantity, money = (rng.choice(factors) for factors in ([3600, 1 / 8766], [1e6, 1e-3, 1e-6], [100, 1e-9]))
    result = solve(in_units(load_scenario(name), time, quantity, money), **CHEAPEST)
    assert result.plans[0].cost / money == approx(best, rel=2e-4)
    assert best * (1 - 3e-4) < result.bound / money <= best


@pytest.mark.parametrize("seed", range(40))
def test_no_plan_on_a_grid_undercuts_a_bound(seed):
    """Brute force on tiny scenarios: at the best prices and at random ones, for the cheapest plan and under floors."""
    rng, scenario = np.random.default_rng(seed), generate.either_kind(seed)
    net = network_of(generate.random_operation(seed, 1, 2) if seed % 2 else scenario)
    slots, (low, high) = net.slots, box_of(net)
    choices = np.linspace(low, high, 5).T
    grid = (
        list(itertools.product(*choices))
        if len(slots) <= 3
        else np.array([rng.choice(values, 15_000) for values in choices]).T
    )
    values = score_all(net, np.array(grid).reshape(len(grid), len(low)))
    feasible, pricing = values[values.violation == 0], PriceBound(net, lambda: False)
    levels = np.quantile(feasible.satisfaction, [0.5, 1]) if net.measure.by_worst and len(feasible) else []
    for level in [0.0, *levels]:
        least = feasible.cost[feasible.satisfaction >= level if level else slice(None)].min(initial=np.inf)
        best = pricing.find_prices(level, 1e-4).prices
        for prices in [best, Prices(*(part * rng.uniform(0, 2, len(part)) for part in best))]:
            assert pricing.least_cost(prices, level) <= least
            assert not (len(feasible) and pricing.rules_out(prices, level))
    if integer.applies_to(net) and len(feasible):
        verdict = integer.Relaxation(net, feasible.cost.min(), lambda: False).solve(100)
        assert verdict.bound <= feasible.cost.min()


def test_the_whole_front_is_bounded(cyclone, solved):
    costs = [level.cost for level in cyclone.front_bound]
    assert [level.satisfaction for level in cyclone.front_bound] == [plan.satisfaction for plan in cyclone.plans]
    assert costs == sorted(costs) and costs[-1] > 1.05 * costs[0]
    gaps = [plan.cost / cyclone.least_cost(plan.satisfaction) - 1 for plan in cyclone.plans]
    assert min(gaps) >= 0 and np.median(gaps) < 0.03
    assert solved.front_bound == () and solved.least_cost(29) == solved.bound


def test_an_impossible_operation_names_the_item_and_the_limit():
    document = village(max_delay=5, max_shipments=9, period=10).to_dict()
    document["items"], document["needs"] = [{"name": "Water"}], [{"site": "Village", "item": "Water", "demand": 100}]
    document["supplies"] = [{"depot": "Near", "item": "Water", "quantity": 500}]
    document["sites"][0].pop("demand")
    document["depots"] = [{"name": "Near", "send_limit": 2}, {"name": "Mid"}, {"name": "Far"}]
    result = solve(document, effort="quick")
    assert result.status == "infeasible"
    assert "Village (Water) cannot be kept supplied" in result.message and "send limit of Near" in result.message


def test_a_first_unit_is_worth_something_where_no_depot_has_any():
    """From the two far depots it only repays a backlog, which saves 70% of a loss of 100, less its transport."""
    result = solve(village((0, 0, 0), shortage_count="once", late_share=0.3), effort="quick")
    assert [worth.value for worth in result.worth][1:] == approx([70 - 2, 70 - 1])
