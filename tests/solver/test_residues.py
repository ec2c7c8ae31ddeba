"""What rounding leaves of a limit that is used up counts as 0."""

from pathlib import Path

import pytest
from pytest import approx

from relief_core import evaluate, load_scenario, orders, replan, solve, sweep, vary
from relief_core.model.limit_kinds import limits_of

USED_UP = Path(__file__).with_name("limit_used_up.json")  # deliveries of 3.3 and 1.4 against a send limit of 4.7
RESIDUE = 4.7 - 3.3 - 1.4


def cheapest(scenario):
    return solve(scenario, effort="quick", goal="cheapest", archive=5).plans[0]


def test_deliveries_that_use_up_a_send_limit_leave_nothing():
    scenario = load_scenario(USED_UP)
    limits = limits_of(scenario)
    assert RESIDUE > 0 and limits.rows.amount[limits.rows_of("sending")].tolist() == [0, 4.7, 4.7, 4.7, 4.7]
    plan = cheapest(scenario)
    assert plan.feasible and 24 - 1e-6 <= plan.shipments.departure.min() < 48  # some time in the second period
    assert orders(plan).feasible


def test_a_sweep_passes_through_the_limit_that_is_used_up():
    points = sweep(USED_UP, {"depots.D.send_limit": [4.6, 4.7, 4.7 + 1e-12, 4.7 + 1e-7, 6]}).points
    assert all(point.cheapest.feasible for point in points)


@pytest.mark.parametrize("limit", [1.1, 2.3, 4.7])
def test_solve_replan_and_solve_again(limit):
    scenario = load_scenario(load_scenario(USED_UP).to_dict() | {"deliveries": []})
    scenario = vary(scenario, {"depots.D.send_limit": limit})
    for now in (3, 25, 49):
        plan = cheapest(scenario)
        scenario = replan(scenario, plan, now)
    assert scenario.deliveries and cheapest(scenario).feasible


@pytest.mark.parametrize("residue", [1e-300, RESIDUE, 1e-10])
@pytest.mark.parametrize("limit", ["stock", "send_limit", "supply", "delivery"])
def test_a_residue_typed_for_any_limit_is_as_good_as_none(limit, residue):
    document = load_scenario(USED_UP).to_dict()
    without = load_scenario(document)
    depot, route = {"name": "E", "stock": 5}, {"depot": "E", "site": "A", "earliest": 4, "unit_cost": 0}
    if limit == "supply":
        depot["stock"], document["supplies"] = 0, [{"depot": "E", "time": 10, "quantity": residue}]
    elif limit == "delivery":
        depot["stock"] = 0
        document["deliveries"].append({"site": "A", "time": 4, "quantity": residue})
    else:
        depot[limit] = residue
    document["depots"].append(depot)
    document["routes"].append(route)
    plan = cheapest(document)
    assert plan.feasible and set(plan.shipments.depot) == {"D"}
    assert evaluate(without, plan).cost == approx(plan.cost)
