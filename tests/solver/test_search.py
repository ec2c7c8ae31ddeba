import re

import numpy as np
import pytest
from pytest import approx

from relief_core import InputError, load_scenario, solve, vary
from relief_core.model.plan import score_plan
from relief_core.solver.fronts import values_of
from relief_core.solver.indicators import hypervolume
from relief_core.solver.parameters import TUNING, Parameters
from relief_core.solver.polish import campaign
from relief_core.solver.prices import offers
from relief_core.solver.search import search
from tests import generate, twin

SMALL = {"swarm": 30, "generations": 60, "effort": "quick"}


@pytest.mark.parametrize("seed", range(60))
def test_fronts_and_bounds_hold_on_random_scenarios(seed):
    scenario, rng = generate.either_kind(seed), np.random.default_rng(seed)
    algorithms = ["enhanced", "published", "mopso"][: 3 if scenario.format_version == 1 else 1]
    results = [solve(scenario, algorithm=name, archive=10, **SMALL) for name in algorithms]
    for result in results:
        assert (result.status == "solved") == bool(result.plans)
        assert (np.diff(values_of(result.plans), axis=0) > 0).all()
        for plan in result.plans:
            cost, satisfaction, feasible, _ = twin.score(scenario, plan.rows)
            assert feasible and all(row.quantity > 0 for row in plan.rows)
            assert (plan.cost, plan.satisfaction) == approx((cost, satisfaction), rel=1e-6, abs=1e-6)
    drawn = [score_plan(scenario, generate.random_plan(scenario, rng)) for _ in range(20)]
    costs = [plan.cost for plan in [*drawn, *(plan for result in results for plan in result.plans)] if plan.feasible]
    best = results[0]
    if costs:
        assert best.status == "solved"
        assert best.bound <= min(costs)
        assert best.plans[0].cost <= min(costs) * 1.01
    elif not scenario.items:
        assert solve(vary(scenario, {"settings.max_delay": best.workable_delay}), **SMALL).plans


@pytest.mark.parametrize(
    ("case", "bound", "cheapest", "reference", "volume"),
    [
        ("case1", 473_805.91, 473_806.03, (710_709.05, 28.717173), 67_040.013),
        ("case2", 272_850.40, 272_894.62, (409_341.93, 29.879273), 15_656.416),
        ("synthetic_10x10", 3_428_509.28, 3_428_523.22, (5_142_784.83, 92.514118), 4_792_292.818),
    ],
)
def test_enhanced_reaches_the_best_known(case, bound, cheapest, reference, volume):
    result = solve(case)
    assert bound * (1 - 5e-5) <= result.bound <= cheapest
    assert result.plans[0].cost <= cheapest * 1.0002
    assert hypervolume(values_of(result.plans), reference) >= 0.98 * volume
    assert "above the best possible" in result.message


@pytest.mark.parametrize(("case", "printed"), [("case1", 485_614.6), ("case2", 290_266.06)])
def test_published_is_as_cheap_as_the_paper_on_most_seeds(case, printed):
    """About one run in twenty misses by a few per cent, and a rare one finds no plan. Which can differ by machine.

    The archive never drops its cheapest plan, so each run can end as soon as it has one that is cheap enough.
    """

    def cheapest(seed):
        seen = []
        parameters = Parameters(algorithm="published", seed=seed)
        result = search(
            load_scenario(case),
            parameters,
            lambda progress: seen.extend(progress.front[:1, 0]),
            stop=lambda: min(seen, default=np.inf) < printed,
        )
        return result.plans[0].cost if result.plans else None

    costs = [cost for seed in range(10) if (cost := cheapest(seed))]
    assert sum(cost <= printed for cost in costs) >= 7 and max(costs) < 1.1 * printed


@pytest.mark.parametrize("algorithm", ["enhanced", "published", "mopso"])
def test_one_seed_gives_one_result_on_any_number_of_threads(case1, algorithm):
    def run(seed, threads):
        parameters = Parameters(algorithm=algorithm, seed=seed, effort="quick")
        return search(case1, parameters, threads=threads).to_dict()["plans"]

    assert run(1, True) == run(1, False) != run(2, True)


@pytest.mark.parametrize("name", [name for name in TUNING if name != "time_limit"])
def test_every_parameter_has_an_effect(case1, name):
    usual = {"algorithm": "published", "swarm": 60, "generations": 300}
    value = {"mutation": 0.9, "climb_probability": 0.3}.get(name, 7 if name != "generations" else 200)
    a, b = solve(case1, **usual), solve(case1, **usual | {name: value})
    assert (a.evaluations, [plan.cost for plan in a.plans]) != (b.evaluations, [plan.cost for plan in b.plans])


@pytest.mark.parametrize(
    "options", [{"swarm": 0}, {"generations": 10**9}, {"effort": "huge"}, {"swram": 3}, {"seed": -1}]
)
def test_bad_parameters_are_named(case1, options):
    with pytest.raises(InputError, match=next(iter(options))):
        solve(case1, **options)


def test_a_stopped_search_keeps_its_front(case1, solved):
    seen = []
    result = solve(case1, progress=seen.append, stop=lambda: len(seen) > 1)
    assert result.stopped and result.message.startswith("Stopped early")
    assert result.plans and result.evaluations < solved.evaluations


def test_a_time_limit_ends_the_search(case1):
    assert solve(case1, algorithm="published", generations=1_000_000, time_limit=0.2).stopped


def test_an_impossible_scenario_is_explained_and_mended(case1):
    result = solve(vary(case1, {"settings.max_delay": 9}))
    assert result.status == "infeasible"
    assert "A1, A2 and A3 cannot all be kept supplied until time 34.5" in result.message
    assert 9 < result.impossible_below <= result.workable_delay < 1.05 * result.impossible_below
    assert solve(vary(case1, {"settings.max_delay": 0.999 * result.impossible_below})).status == "infeasible"
    assert solve(vary(case1, {"settings.max_delay": result.workable_delay}), effort="quick").plans


def test_not_found_is_not_called_impossible():
    result = solve("synthetic_10x10", algorithm="mopso", swarm=2, generations=2)
    assert result.status == "not_found"
    assert re.search(r"came nearest, .+ (is overdrawn|waits too long)", result.message)


def test_a_front_of_one_plan_says_so(case1):
    document = case1.to_dict()
    result = solve(load_scenario(document | {"routes": [], "settings": document["settings"] | {"max_delay": None}}))
    assert len(result.plans) == 1 and "No trade-off" in result.message


def test_the_papers_algorithms_refuse_format_2():
    with pytest.raises(InputError, match="published follows the paper"):
        solve("small_flood", algorithm="published")


def test_a_known_plan_is_never_lost(solved):
    known = solved.plans[40]
    result = search(solved.scenario, Parameters(effort="quick"), stop=lambda: True, known=[known])
    assert any(
        plan.cost <= known.cost * (1 + 1e-12) and plan.satisfaction >= known.satisfaction - 1e-12
        for plan in result.plans
    )


@pytest.mark.parametrize("seed", range(8))
def test_the_short_cuts_for_huge_scenarios_keep_plans_feasible_and_bounds_true(seed, monkeypatch):
    """The thresholds are lowered until a small scenario counts as huge, so that a full search can check the result."""
    scenario = generate.random_operation(seed)
    full = solve(scenario, archive=10, **SMALL)
    monkeypatch.setattr(offers, "MAX_OFFERS", 0)
    monkeypatch.setattr(offers, "MAX_CORNERS_A_NEED", 40)
    monkeypatch.setattr(campaign, "MANY_SLOTS", 0)
    rough = solve(scenario, archive=10, **SMALL)
    assert all(twin.score(scenario, plan.rows).feasible for plan in rough.plans)
    if full.plans:
        assert rough.status != "infeasible" and rough.bound <= full.plans[0].cost * (1 + 1e-9)


def test_a_swarm_too_large_for_memory_is_refused_with_the_size_that_fits():
    with pytest.raises(InputError, match=r"with 10,000 possible shipments.* at most 2,800 together"):
        Parameters(swarm=2701).swarm_size(10_000)
    assert Parameters(swarm=2700).swarm_size(10_000)[0] == 2700
