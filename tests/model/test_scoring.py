import json
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from relief_core import InputError, evaluate, load_scenario, vary
from relief_core.advice.competition import contested_stages, need_by
from relief_core.model.plan import score_plan
from relief_core.solver.encoding.evaluation import score_all
from relief_core.solver.encoding.network import network_of
from relief_core.solver.encoding.positions import plan_at, position_of
from relief_core.studies.paper import rescored
from tests import generate, twin
from tests.solver.village import village

INPUTS = Path(__file__).parents[1] / "files" / "inputs"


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


@pytest.mark.parametrize("seed", range(220))
def test_scoring_matches_the_twin(seed):
    scenario = generate.either_kind(seed) if seed < 160 else generate.random_purchasing(seed)
    rng = np.random.default_rng(seed)
    for wild in (True, False):
        rows = generate.random_plan(scenario, rng, wild)
        plan, (cost, satisfaction, feasible, sites) = score_plan(scenario, rows), twin.score(scenario, rows)
        assert (plan.cost, plan.satisfaction) == approx((cost, satisfaction), rel=1e-7, abs=1e-7)
        assert plan.feasible == feasible
        ours = [(need.short_share, need.unmet_share, need.longest_delay) for need in plan.needs]
        assert np.array(ours) == approx(np.array(sites), abs=1e-7)
        assert plan.stages[["shortage_cost", "excess_cost"]].sum().sum() + plan.spent == approx(cost)
        assert sum(item.spent for item in plan.items) == approx(twin.spent(scenario, rows))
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


@pytest.mark.parametrize(
    ("count", "cost", "worst_site"), [("once", 12_082.9595, 0.408162), ("each_stage", 15_850.4240, 0.313673)]
)
def test_the_worked_example_of_format_2(count, cost, worst_site):
    document = json.loads((INPUTS / "river_flood.json").read_text())
    for measure, satisfaction, ceiling in [("worst_site", worst_site, 1), ("stages", 15.879234, 24)]:
        document["settings"] |= {"shortage_count": count, "satisfaction": measure}
        plan = evaluate(document, INPUTS / "river_flood_plan.csv")
        assert (plan.cost, plan.satisfaction, plan.ceiling) == approx((cost, satisfaction, ceiling), abs=5e-5)
        assert plan.feasible


def test_each_need_of_the_worked_example():
    plan = evaluate(INPUTS / "river_flood.json", INPUTS / "river_flood_plan.csv")
    found = [(need.shortage_cost, need.excess_cost, need.longest_delay, need.short_share) for need in plan.needs]
    expected = [
        (2490.5556, 2.8519, 13.6, 0.1683),
        (3362.9630, 0, 43, 0.5508),
        (1680, 0.768, 22, 0.3627),
        (2660.4962, 0, 33.5407, 0.4937),
        (747.5749, 0, 39.1505, 0.2512),
    ]
    assert np.array(found) == approx(np.array(expected), abs=6e-5)


@pytest.mark.parametrize(("delivered", "share", "wait"), [(9, 0.5, 41), (9, 0, 21), (10, 0.5, 30), (10, 0, 10)])
def test_waits_across_a_pause_in_use(case1, delivered, share, wait):
    document = {
        "settings": case1.to_dict()["settings"] | {"response_time": 0, "backlog_share": share},
        "sites": [{"name": "S", "urgency": 0.5, "horizon": 50, "curve": "steady"}],
        "depots": [{"name": "D"}],
        "routes": [],
        "usage": [{"site": "S", "start": start, "end": start + 10, "quantity": 10} for start in (0, 20)],
        "deliveries": [{"site": "S", "quantity": delivered}],
    }
    assert evaluate(document, []).sites[0].longest_delay == approx(wait)


@pytest.mark.parametrize(("second", "joined"), [(10.001, 50), (25, 20)])
def test_a_moment_of_stock_does_not_hide_a_long_wait(second, joined):
    """The first wait is 20. The second shipment repays its backlog of 10, and the next comes at time 50."""
    site = evaluate(village(), [("Mid", "Village", 20, second), ("Far", "Village", 50, 100)]).sites[0]
    assert (site.longest_delay, site.joined_delay) == approx((max(20, 40 - second), joined))


def test_the_tolerance_on_the_delay_shrinks_with_the_horizon(case1):
    times = ["settings.response_time", "settings.max_delay"]
    years = vary(
        case1, dict(zip(times, [1e-4, 2e-4], strict=True)) | {"sites.*.horizon": 1e-4, "routes.*.*.earliest": 1e-4}
    )
    waits = [
        evaluate(years, [("B1", "A1", 3e-4 + late, 300), ("B2", "A1", 0.004, 800), ("B3", "A1", 0.01, 600)])
        for late in (5e-9, 5e-7)
    ]
    assert [any("A1 waits" in text for text in plan.violations) for plan in waits] == [False, True]
