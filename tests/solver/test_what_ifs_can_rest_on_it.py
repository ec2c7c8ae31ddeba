"""More effort is never worse, the order of rows changes nothing, and a warm start gives one sound answer."""

import numpy as np
import pytest
from pytest import approx

from benchmarks.small_operations import small_operation
from relief_core import InputError, load_scenario, solve, sweep, vary
from relief_core.files.runs import run_document, run_from_document
from relief_core.scenario.schema import MAX_ROWS
from relief_core.solver.parameters import Parameters
from relief_core.solver.search import search
from relief_core.solver.warm_start import WarmStart
from tests.generate import either_kind
from tests.solver.village import village

CHEAPEST = {"effort": "quick", "goal": "cheapest"}


def shuffled(scenario, seed):
    document, rng = scenario.to_dict(), np.random.default_rng(seed)
    for table in sorted(MAX_ROWS.keys() & document.keys()):
        rng.shuffle(document[table])
    return load_scenario(document)


@pytest.mark.parametrize("seed", range(8))
def test_the_order_of_rows_changes_nothing(seed):
    scenario = either_kind(seed)
    first, second = solve(scenario, **CHEAPEST), solve(shuffled(scenario, seed), **CHEAPEST)
    assert (first.status, first.bound) == (second.status, approx(second.bound))
    assert [sorted(plan.rows) for plan in first.plans[:1]] == [sorted(plan.rows) for plan in second.plans[:1]]
    assert sorted(first.worth) == sorted(second.worth)


def test_plans_and_worth_keep_the_order_of_the_users_tables(cyclone):
    scenario = shuffled(cyclone.scenario, 0)
    result = solve(scenario, **CHEAPEST)
    served = list(dict.fromkeys(row.site for row in result.plans[0].rows))
    assert served == [site.name for site in scenario.sites if site.name in served]
    assert [worth.depot for worth in result.worth] == [depot.name for depot in scenario.depots]


@pytest.mark.parametrize("seed", [4, 6, 9, 12, 24])
def test_more_effort_is_never_worse(seed):
    scenario = load_scenario(small_operation(seed))
    study = solve(scenario, archive=5, **CHEAPEST)
    for more in (solve(scenario, effort="quick"), solve(scenario, goal="cheapest")):
        assert more.plans[0].cost <= study.plans[0].cost * (1 + 1e-12)
        assert more.bound >= min(study.bound, more.plans[0].cost)


def test_a_warm_start_is_as_cheap_with_far_less_work(solved):
    changed = vary(solved.scenario, {"depots.B1.stock": 330})
    warm, cold = solve(changed, start=solved), solve(changed, effort="quick")
    assert warm.gap < 0.01 and len(warm.plans) > 20
    assert warm.evaluations < 0.5 * cold.evaluations
    assert all(plan.feasible and plan.scenario is changed for plan in warm.plans)


def test_a_stored_start_gives_the_same_answer(cyclone):
    changed, stored = vary(cyclone.scenario, {"sites.*.demand": 0.95}), run_from_document(run_document(cyclone))
    assert cyclone.prices and stored.prices == cyclone.prices
    assert solve(changed, start=stored, **CHEAPEST).to_dict() == solve(changed, start=cyclone, **CHEAPEST).to_dict()


def test_a_start_from_an_unlike_scenario_does_no_harm(solved, flood_front):
    for start in (solved, flood_front):
        assert solve(village((12, 100, 100)), start=start).plans[0].cost == approx(954, rel=1e-3)
    assert solve(village((0, 100, 100), max_delay=5), start=solved).status == "infeasible"
    with pytest.raises(InputError, match="start needs a result"):
        solve(village(), start=solved.plans[0])


def test_a_point_of_a_sweep_does_not_depend_on_the_other_points():
    def last_point(values):
        return sweep("small_flood", {"sites.*.demand": values}, cache=False).points[-1].result.bound

    assert last_point([0.9, 1.05, 1.1]) == last_point([1.1])


def test_a_stop_after_the_mending_keeps_its_proof(flood_front):
    phases = []

    def is_past_the_mending():
        return "Proving the bound" in phases and phases[-1] == "Seeding"

    start, parameters = WarmStart.of(flood_front), Parameters.of(effort="thorough", goal="cheapest")
    result = search(
        flood_front.scenario, parameters, lambda now: phases.append(now.phase), is_past_the_mending, start=start
    )
    assert result.stopped and result.prices and result.gap < flood_front.gap + 0.03


def test_a_route_whose_largest_load_is_below_one_unit_does_not_hide_every_plan():
    """A helicopter that is counted in tonnes carries 0.8, which is less than the search's floor on a shipment."""
    document = village((1900, 100, 0), max_shipments=3, shortage_count="once").to_dict()
    document["sites"][0]["demand"] = 2000
    document["routes"][1]["max_load"] = 0.8
    cheapest = solve(document, **CHEAPEST).plans[0]
    assert sum(row.quantity for row in cheapest.rows) == approx(1900 + 3 * 0.8)
