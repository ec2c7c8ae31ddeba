"""The checks on the bounds can fail. Each bound is tight on some scenario here, and is caught there if 1% too high."""

import math
from dataclasses import replace

import pytest
from pytest import approx

from relief_core import load_scenario, solve, vary
from relief_core.solver.encoding.network import network_of
from relief_core.solver.monitor import Monitor
from relief_core.solver.parameters import Parameters
from relief_core.solver.prices.pricing import no_prices
from relief_core.solver.proof import integer
from relief_core.solver.proof.bounds import CheapestBounds, Proof
from relief_core.solver.proof.by_prices import PriceBound
from relief_core.solver.proof.checking import STRICT, FalseBoundError, checked_bound
from relief_core.solver.result import gap_of
from relief_core.studies.runner import carried_to
from tests.solver.village import village, village_net

CHEAPEST, FRONT = {"effort": "quick", "goal": "cheapest"}, {"effort": "quick", "archive": 8}
SCARCE, ONCE = (12, 100, 100), {"shortage_count": "once", "late_share": 0.3}
TOO_HIGH = 1.01


def restocked():
    """The near depot has 6 at the start and 6 more at time 6, just as the first run out."""
    document = village((6, 100, 100), max_shipments=2).to_dict()
    return load_scenario(document | {"supplies": [{"depot": "Near", "time": 6, "quantity": 6}]})


# The village's first 20 units can come only from the near depot, at 3. The next 30 cost 2, and the last 50 cost 1.
# A unit short costs 100, or 65 if it counts once, and half of it is then made up at 2.
LATER = 30 * 2 + 50 * 1
WORKED_OUT = {
    "stages, each_stage": (lambda: village(SCARCE), 12 * 3 + 8 * 101 + LATER),
    "stages, once": (lambda: village(SCARCE, **ONCE), 12 * 3 + 8 * 66 + LATER),
    "worst_site, each_stage": (lambda: village(SCARCE, satisfaction="worst_site"), 12 * 3 + 8 * 101 + LATER),
    "worst_site, once": (lambda: village(SCARCE, satisfaction="worst_site", **ONCE), 12 * 3 + 8 * 66 + LATER),
    "a later supply": (restocked, 12 * 3 + 8 * 101 + LATER),
    "a send limit": (
        lambda: vary(village(period=20, max_shipments=2), {"depots.Near.send_limit": 15}),
        15 * 3 + 5 * 101 + LATER,
    ),
    "a delay limit": (lambda: village(SCARCE, max_delay=8), 12 * 3 + 8 * 101 + LATER),
}


def shortage_is_cheap(**settings):
    """A unit short costs less than any transport, so every step up the front has a price."""
    return village(satisfaction="worst_site", shortage_loss=0.3, backlog_share=0, **settings)


def raise_bound_by_prices(monkeypatch, along_the_front):
    least_cost = PriceBound.least_cost

    def raised(self, prices, level=0.0):
        return least_cost(self, prices, level) * (TOO_HIGH if (level > 0) == along_the_front else 1)

    monkeypatch.setattr(PriceBound, "least_cost", raised)


@pytest.mark.parametrize("name", WORKED_OUT)
def test_the_bound_by_prices_is_tight_and_is_caught_if_raised(name, monkeypatch):
    make, least = WORKED_OUT[name]
    result = solve(make(), **CHEAPEST)
    assert (result.bound, result.plans[0].cost) == approx((least, least), rel=1e-4)
    raise_bound_by_prices(monkeypatch, along_the_front=False)
    with pytest.raises(FalseBoundError, match="bound by prices"):
        solve(make(), **CHEAPEST)


def test_the_mixed_integer_bound_is_tight_and_is_caught_if_raised(case1, monkeypatch):
    scenario = vary(case1, {"settings.max_delay": None})  # A tight delay limit would make this bound loose.
    proven = Proof(network_of(scenario), Parameters.of(**CHEAPEST), Monitor()).cheapest()
    assert proven.by_integers == approx(solve(scenario, **CHEAPEST).plans[0].cost, rel=1e-3)
    solve_relaxation = integer.Relaxation.solve

    def raised(self, *arguments):
        verdict = solve_relaxation(self, *arguments)
        return verdict._replace(bound=TOO_HIGH * verdict.bound)

    monkeypatch.setattr(integer.Relaxation, "solve", raised)
    with pytest.raises(FalseBoundError, match="mixed-integer bound"):
        solve(scenario, **CHEAPEST)


@pytest.mark.parametrize("settings", [{}, ONCE], ids=["each_stage", "once"])
def test_the_bound_along_the_front_is_tight_and_is_caught_if_raised(settings, monkeypatch):
    result = solve(shortage_is_cheap(**settings), **FRONT)
    assert len(result.plans) > 2 and result.plans[-1].cost > 2 * result.bound
    assert [level.cost for level in result.front_bound] == approx([plan.cost for plan in result.plans], rel=5e-3)
    raise_bound_by_prices(monkeypatch, along_the_front=True)
    with pytest.raises(FalseBoundError, match="bound along the front"):
        solve(shortage_is_cheap(**settings), **FRONT)


def test_a_false_proof_that_there_is_no_plan_is_caught(monkeypatch):
    monkeypatch.setattr(integer.Relaxation, "solve", lambda *_: integer.Verdict(None, True, None))
    with pytest.raises(FalseBoundError, match="no plan"):
        solve("case1", **CHEAPEST)


def with_a_false_claim(result):
    """For each claim of a result: the result without its cheapest plan, and with that claim made false."""
    rest, levels = replace(result, plans=result.plans[1:]), result.front_bound
    return {
        "result's bound": replace(rest, bound=TOO_HIGH * result.bound),
        "along the front": replace(rest, front_bound=(levels[0]._replace(cost=TOO_HIGH * levels[0].cost), *levels[1:])),
        "no plan": replace(rest, plans=(), status="infeasible", bound=None, front_bound=()),
    }


def test_a_plan_from_another_run_checks_every_claim(monkeypatch):
    result = solve(shortage_is_cheap(), **FRONT)
    false = with_a_false_claim(result)
    for claim, faulty in false.items():
        with pytest.raises(FalseBoundError, match=claim):
            carried_to(faulty, result.plans)
    monkeypatch.delenv(STRICT)
    assert carried_to(false["result's bound"], result.plans).bound is None
    assert carried_to(false["along the front"], result.plans).front_bound == result.front_bound[1:]
    assert carried_to(false["no plan"], result.plans).status == "solved"


def test_a_gap_is_never_worked_out_from_a_false_bound(solved):
    with pytest.raises(FalseBoundError):
        replace(solved, bound=TOO_HIGH * solved.bound).to_dict()


def test_for_a_user_a_false_bound_is_dropped_and_logged(solved, monkeypatch, caplog):
    monkeypatch.delenv(STRICT)
    cost = solved.plans[0].cost
    proven = CheapestBounds(0.9 * cost, 1.001 * cost, False, no_prices(village_net()), None)
    assert proven.bound(solved.plans) == 0.9 * cost
    assert len(caplog.messages) == 1 and "The mixed-integer bound is false" in caplog.text
    assert proven._replace(by_prices=2 * cost).bound(solved.plans) is None and gap_of(1.0, 1.001) is None
    assert proven._replace(infeasible=True).bound(solved.plans) == 0.9 * cost
    assert proven._replace(infeasible=True).bound([]) is None


def test_rounding_is_no_fault():
    assert checked_bound(math.nextafter(954.0, math.inf), 954.0, "bound") == 954.0
    with pytest.raises(FalseBoundError):
        checked_bound(954.0001, 954.0, "bound")
