import numpy as np
import pytest
from pytest import approx

from relief_core import InputError, evaluate, load_scenario, vary
from relief_core.model.network import network_of
from relief_core.model.plan import score_plan
from relief_core.model.supply import contested_stages, need_by
from relief_core.solver.evaluation import score_all
from relief_core.solver.layout import plan_at, position_of
from relief_core.studies.paper import rescored
from tests import generate, twin


@pytest.mark.parametrize(
    ("case", "table", "cost", "satisfaction", "delays", "culprits"),
    [
        ("case1", 3, 486_267.78, 28.72431, [2.00, 13.19, 19.95], []),
        ("case1", 4, 589_290.25, 28.30403, [15.64, 8.76, 10.27], []),
        ("case1", "3_printed_times", 1_408_109.68, 26.40100, [111.18, 13.19, 31.59], ["A1 waits", "A3 waits"]),
        ("case2", 8, 290_837.93, 29.92445, [5.25, 33.35, 17.64], ["B3 is", "B5 is"]),
        ("case2", 9, 353_224.82, 29.72255, [28.42, 15.72, 17.83], ["B2 is", "B3 is"]),
    ],
)
def test_the_papers_plans(case, table, cost, satisfaction, delays, culprits):
    plan = rescored(case, table)
    assert plan.cost == approx(cost, abs=0.005)
    assert plan.satisfaction == approx(satisfaction, abs=5e-6)
    assert [site.longest_delay for site in plan.sites] == approx(delays, abs=0.005)
    assert [" ".join(violation.split()[:2]) for violation in plan.violations] == culprits


def test_a_listed_zero_cuts_a_stage(case1):
    plan = rescored("case1", 3)
    assert (plan.shortage_cost, plan.excess_cost) == approx((485_106.92, 36.31), abs=0.005)
    assert evaluate(case1, [row for row in plan.rows if row.quantity]).satisfaction == approx(28.77663, abs=5e-6)


@pytest.mark.parametrize("seed", range(160))
def test_scoring_matches_the_twin(seed):
    scenario, rng = generate.either_kind(seed), np.random.default_rng(seed)
    for wild in (True, False):
        rows = generate.random_plan(scenario, rng, wild)
        plan, (cost, satisfaction, feasible, sites) = score_plan(scenario, rows), twin.score(scenario, rows)
        assert (plan.cost, plan.satisfaction) == approx((cost, satisfaction), rel=1e-7, abs=1e-7)
        assert plan.feasible == feasible
        ours = [(need.short_share, need.unmet_share, need.longest_delay) for need in plan.needs]
        assert np.array(ours) == approx(np.array(sites), abs=1e-7)
        assert plan.stages[["shortage_cost", "excess_cost"]].sum().sum() + plan.transport_cost == approx(cost)
    position = position_of(plan)
    searched, held = (
        score_all(network_of(scenario), position[None])[0],
        twin.score(scenario, plan_at(scenario, position).rows),
    )
    assert (searched.cost, searched.satisfaction) == approx((held.cost, held.satisfaction), rel=1e-7, abs=1e-7)
    assert (searched.violation == 0) == held.feasible
    assert not feasible or held.cost == approx(cost)


def test_sending_nothing_scores_30_and_is_marked(case1):
    plan = evaluate(case1, [])
    assert (plan.satisfaction, plan.ceiling) == (30, 33)
    assert [site.first_arrival for site in plan.kept_waiting] == [None] * 3


def test_held_back_is_not_the_same_as_served_from_afar(case1):
    plan = evaluate(case1, [("B1", "A1", 3, 100), ("B1", "A2", 10, 100), ("B2", "A3", 34.5, 100)])
    assert [(site.name, site.held_back) for site in plan.kept_waiting] == [("A2", 7)]


@pytest.mark.parametrize(("near", "held_back"), [(50, 31.5), (2, 0)])
def test_a_token_that_joins_a_far_delivery_does_not_hold_it_back(case1, near, held_back):
    assert evaluate(case1, [("B1", "A3", 34.5, near), ("B2", "A3", 34.5, 100)]).sites[2].held_back == held_back


def test_bad_shipments_are_all_named(case1):
    with pytest.raises(InputError) as caught:
        evaluate(
            case1, [("B1", "Nowhere", 3, 1), ("B1", "A1", 3, -1), ("B1", "A2", "soon", 1), ("B1", "A3", np.nan, 1)]
        )
    places = [(problem.row, problem.column) for problem in caught.value.problems]
    assert places == [(1, "site"), (2, "quantity"), (3, "time"), (4, "time")]


@pytest.mark.parametrize(("case", "stage", "need"), [("case1", (3, 34.5), 450.7), ("case2", (120.6, 186.3), 554.75)])
def test_contested_stages_are_found_from_the_scenario(case, stage, need):
    scenario = load_scenario(case)
    assert contested_stages(scenario) == [stage]
    assert need_by(scenario, np.array([stage[1]])) == approx([need], abs=0.05)
    assert contested_stages(vary(scenario, {"depots.*.stock": 3})) == []
