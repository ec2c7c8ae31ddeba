"""The mixed-integer program of a whole scenario: exact where it says so, and never above a real plan."""

from pathlib import Path

import pytest
from pytest import approx

from benchmarks.small_operations import small_operation
from relief_core import evaluate, load_scenario, solve, vary
from relief_core.solver.encoding.network import network_of
from relief_core.solver.encoding.positions import plan_at
from relief_core.solver.exact import program
from relief_core.solver.polish import campaign
from relief_core.solver.proof import bounds
from relief_core.solver.proof.checking import FalseBoundError
from tests.generate import either_kind

CHEAPEST = {"effort": "quick", "goal": "cheapest"}


def one_village(site=(), depot=(), route=(), **settings):
    """It uses 1 a unit of time for 100, and a unit short costs 50. The one depot has plenty, and is next door."""
    defaults = {"material": "urgent", "response_time": 0, "shortage_loss": 37.5, "excess_cost": 0, "backlog_share": 0}
    return load_scenario(
        {
            "settings": defaults | {"shortage_count": "once", "satisfaction": "worst_site", **settings},
            "sites": [{"name": "V", "urgency": 0.5, "demand": 100, "horizon": 100, "curve": "steady", **dict(site)}],
            "depots": [{"name": "D", "stock": 1000, **dict(depot)}],
            "routes": [{"depot": "D", "site": "V", "earliest": 0, "unit_cost": 0, **dict(route)}],
        }
    )


def full_trucks():
    return one_village(depot={"min_shipment": 30}, route={"max_load": 30}, shipment_cost=400, max_shipments=10)


def branched(scenario, known_cost, work=1.0):
    return program.branch(network_of(scenario), known_cost, work, lambda: False)


WORKED_OUT = {
    "four full trucks beat three and a shortage of 10": (full_trucks, 4 * 400, 1e-4),
    "one shipment under a send limit": (lambda: one_village(depot={"send_limit": 40}), 60 * 50, 1e-4),
    # The 30 that come at time 20 first repay a backlog of 20, which is then only late. The last 70 are never served.
    "the backlog comes first": (
        lambda: one_village(depot={"stock": 30}, route={"earliest": 20}, backlog_share=1, late_share=0.4),
        20 * 0.4 * 50 + 70 * 50,
        1e-4,
    ),
    # Two shipments of 50 each overflow by 30 at first, and by nothing 30 later.
    "overflow": (lambda: one_village(site={"capacity": 20}, excess_cost=0.5, max_shipments=2), 2 * 0.5 * 450, 0.2),
}


@pytest.mark.parametrize("name", WORKED_OUT)
def test_the_bound_of_a_case_worked_out_by_hand(name):
    make, least, tolerance = WORKED_OUT[name]
    bound, position = branched(make(), 1.5 * least)
    assert least * (1 - tolerance) <= bound <= least
    assert plan_at(make(), position).cost == approx(least, rel=tolerance)


def test_a_part_repayment_does_not_end_a_wait():
    """Each shipment costs more than the shortage that it spares, so only the delay limit makes any worth sending."""
    scenario = one_village(route={"unit_cost": 100}, backlog_share=1, late_share=1, max_delay=40, max_shipments=4)
    best = evaluate(scenario, [("D", "V", 0, 60)])
    assert best.feasible and best.cost == approx(60 * 100 + 40 * 50)
    assert 0.97 * best.cost <= branched(scenario, 1.5 * best.cost).bound <= best.cost


def test_a_search_closes_its_gap_by_branching_and_a_raised_bound_is_caught(monkeypatch):
    result = solve(full_trucks(), **CHEAPEST)
    assert result.plans[0].cost == approx(1600) and result.gap <= program.CLOSE_ENOUGH + 1e-4
    monkeypatch.setattr(campaign, "branch", lambda *given: program.Branched(1.01 * program.branch(*given).bound))
    with pytest.raises(FalseBoundError, match="bound by branching"):
        solve(full_trucks(), **CHEAPEST)


@pytest.mark.parametrize("seed", range(24))
def test_no_plan_that_the_search_finds_alone_undercuts_it(seed, monkeypatch):
    """The program is told of a dearer plan than was found, so that its bound is free to pass the true one."""
    monkeypatch.setattr(bounds, "WIDE_GAP", float("inf"))
    scenario = either_kind(seed) if seed < 20 else load_scenario(small_operation(seed))
    plans = solve(scenario, **CHEAPEST).plans
    if plans and plans[0].cost > 0 and network_of(scenario).has_choices():
        assert (branched(scenario, 1.2 * plans[0].cost, work=0.15).bound or 0) <= plans[0].cost


def test_a_large_scenario_is_not_tried():
    assert branched(load_scenario("synthetic_30x20"), 1.3e7) == (None, None)


def test_a_higher_send_limit_never_costs_more():
    """Two sites share a small send limit, and have two shipments each: which period each takes is a hard choice."""
    scenario = load_scenario(Path(__file__).with_name("limit_used_up.json"))
    results = [solve(vary(scenario, {"depots.D.send_limit": limit}), **CHEAPEST) for limit in (4.69, 4.71, 5.5)]
    costs = [result.plans[0].cost for result in results]
    assert costs[0] * (1 + 1e-6) >= costs[1] >= costs[2]
    assert max(result.gap for result in results) < 0.03
