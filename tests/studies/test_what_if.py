from concurrent.futures import BrokenExecutor, CancelledError
from types import SimpleNamespace

import numpy as np
import pytest
from distributed import LocalCluster
from pytest import approx

from relief_core import InputError, evaluate, solve, stress, sweep, tornado, vary, what_if
from relief_core.edits.targets import find_target
from relief_core.files.store import Store
from relief_core.solver.fronts import values_of
from relief_core.solver.parameters import Parameters
from relief_core.studies import choice
from relief_core.studies.replay import run_replay
from relief_core.studies.runner import Runner, cluster
from relief_core.studies.stress import plan_for_more_demand
from relief_core.studies.sweep import STUDY_DEFAULTS, run_sweep
from relief_core.studies.trial import run_trial
from tests.executors import Faltering

NOISY = {"algorithm": "mopso", "swarm": 40, "generations": 60}


def test_bad_points_do_not_end_a_sweep(case1):
    study = sweep(case1, {"depots.B1.stock": [-1, 0, 250]})
    assert [point.status for point in study.points] == ["invalid", "infeasible", "solved"]
    full = solve(vary(case1, {"depots.B1.stock": 250})).plans[0].cost
    assert study.points[2].bound <= study.points[2].cheapest.cost == approx(full, rel=1e-3)
    assert list(study.table["status"]) == ["invalid", "infeasible", "solved"]
    assert study.csv().decode("utf-8-sig").startswith("depots.B1.stock,status,cost,bound")


@pytest.mark.parametrize(
    ("name", "easier"),
    [
        ("depots.B9.stock", [300, 400, 500, 600]),
        ("routes.B2.*.earliest", [1, 0.9999, 0.9998, 0.9997]),
        ("settings.max_delay", [500, 600, 700, None]),
    ],
)
def test_cost_never_rises_where_the_model_can_only_get_cheaper(case1, name, easier):
    loose, order = vary(case1, {"settings.max_delay": 400}), [2, 0, 3, 1]
    study = sweep(loose, {name: [easier[k] for k in order], "depots.B10.stock": [500, 400]}, **NOISY)
    costs = study.table["cost"].to_numpy().reshape(4, 2)[np.argsort(order), ::-1]
    assert (np.diff(costs, axis=0) <= 0).all() and (np.diff(costs, axis=1) <= 0).all()


def test_a_stopped_sweep_resumes_from_the_cache(case1):
    axes, parameters = {find_target(case1, "depots.B1.stock"): range(200, 400, 40)}, Parameters(**STUDY_DEFAULTS)
    executor, runner = Faltering(3), Runner(Store())
    runner.solve(case1, parameters)  # Every point starts from this run, which the executor then need not make.
    first = run_sweep(case1, axes, parameters, Runner(Store(), executor.note, executor.is_spent, executor))
    assert [point.status for point in first.points] == ["solved"] * 3 + ["pending"] * 2
    resumed = run_sweep(case1, axes, parameters, runner)
    assert resumed.to_dict() == run_sweep(case1, axes, parameters, Runner()).to_dict() and runner.from_cache == 1 + 3


@pytest.mark.parametrize("error", [CancelledError(), OSError(), BrokenExecutor()])
def test_a_lost_executor_leaves_the_finished_points(case1, error):
    with pytest.warns(UserWarning, match="scheduler or its workers were lost"):
        study = sweep(case1, {"depots.B1.stock": [250, 280, 350]}, executor=Faltering(1 + 2, error))
    assert [point.status for point in study.points] == ["solved", "solved", "pending"]


def test_a_dask_cluster_gives_the_same_results(case1):
    values = {"depots.B1.stock": [0, 250, 300]}
    options = {"n_workers": 1, "threads_per_worker": 2, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(processes=False, protocol="tcp://", **options) as local,
        cluster(local.scheduler_address) as executor,
    ):
        remote = sweep(case1, values, executor=executor, cache=False)
    assert remote.to_dict() == sweep(case1, values, cache=False).to_dict()


def test_a_scheduler_that_goes_away_is_told_plainly(case1, capfd, caplog):
    options = {"n_workers": 0, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp://"}
    warns = pytest.warns(UserWarning, match="were lost")
    with LocalCluster(**options) as local, cluster(local.scheduler_address) as executor, warns:
        # `stop` is first asked once the work has been sent.
        study = sweep(case1, {"depots.B1.stock": [250]}, executor=executor, stop=lambda: bool(local.close()))
    assert study.points[0].status == "pending" and "Traceback" not in capfd.readouterr().err + caplog.text


def test_the_tornado_finds_the_depots_that_matter(case1):
    study = tornado(case1, groups=["stocks", "arrivals"])
    assert [str(effect.target) for effect in study.effects[:2]] == ["routes.B2.*.earliest", "depots.B1.stock"]
    target, saving = study.best_saving("stock")
    exact = study.base.cheapest.cost - solve(vary(case1, {"depots.B1.stock": 330.22})).plans[0].cost
    assert target.names == ("B1",) and saving == approx(exact, rel=1e-3)
    assert all(study.shift(e.high) <= 0 <= study.shift(e.low) for e in study.effects if e.target.key == "stock")


def test_the_tornado_stays_within_ranges(case1):
    table = tornado(case1, 0.5, groups=["settings", "columns"]).table.set_index(["parameter", "direction"])
    assert "invalid" not in set(table["status"])
    assert table.loc[("settings.backlog_share", "up"), "value"] == 1
    assert table.loc[("sites.*.urgency", "up"), "value"] == approx(0.99 / 0.73)


def test_variants_beside_a_baseline(case1):
    variants = {"More": vary(case1, {"depots.B1.stock": 320}), "Lost": vary(case1, {"depots.B1.stock": 0})}
    study = what_if(case1, variants, effort="quick")
    base, more, lost = study.summary()
    assert base["cost_change"] == 0 > more["cost_change"] and more["satisfaction_change"] > 0
    assert (lost["status"], lost["cost_change"]) == ("infeasible", None)
    assert study.table.groupby("variant")["site_shortage_change"].sum()["More"] == approx(-19.8, abs=0.01)


def test_a_stress_test_with_no_noise_is_the_plan(solved, cyclone):
    for plan in (solved.plans[0], cyclone.plans[-1]):
        test = stress(plan, demand_spread=0, draws=3)
        assert test.cost == approx([plan.cost] * 3) and test.satisfaction == approx([plan.satisfaction] * 3)
        assert not any(test.late_chance.values())


def test_shipments_that_arrive_together_share_a_delay(case1):
    free = vary(case1, {"routes.*.*.unit_cost": 0})
    whole, split = (
        evaluate(free, [("B3", "A1", 100, 60)]),
        evaluate(free, [("B2", "A1", 100, 20), ("B3", "A1", 100, 40)]),
    )
    a, b = (stress(plan, mean_delay=20, draws=50).cost for plan in (whole, split))
    assert a == approx(b) and a.std() > 0


def test_the_chance_of_waiting_follows_the_delay(case1, solved):
    tight = vary(case1, {"settings.max_delay": 4, "depots.*.stock": 100})
    plan = evaluate(tight, [("B1", "A1", 3, 5000)])  # late if its one delivery is over 2 late
    assert stress(plan, demand_spread=0, mean_delay=2).late_chance["A1"] == approx(np.exp(-1), abs=0.02)
    padded = plan_for_more_demand(solved, 0.1, Runner())
    assert stress(padded).cost.mean() < stress(solved.plans[0]).cost.mean()
    with pytest.raises(InputError, match="draws"):
        stress(plan, draws=0)


def test_choosing_from_a_front(solved):
    plans = solved.plans
    knee = plans[choice.balanced(plans)]
    assert not knee.kept_waiting and knee.satisfaction == approx(28.965, abs=0.01)
    assert all(plan.kept_waiting for plan in plans if plan.satisfaction > 28.98)
    assert choice.within_budget(plans, plans[-1].spent) == len(plans) - 1 and choice.within_budget(plans, 1) is None
    assert choice.beaten_by(plans, plans[7]) is None


@pytest.mark.parametrize(
    ("measure", "wanted", "waiting", "place"),
    [("stages", 5, 0, 1), ("stages", 8, 0, 1), ("stages", 8, 1, 3), ("worst_site", 8, 0, 3), ("stages", 9.5, 2, 4)],
)
def test_a_plans_counterpart_on_another_front(measure, wanted, waiting, place):
    """Plan 2 is a sliver more satisfying than plan 1, and so is no nearer to a trade-off that both are far from."""
    scenario = SimpleNamespace(settings=SimpleNamespace(satisfaction=measure))
    plans = [
        SimpleNamespace(scenario=scenario, ceiling=10, satisfaction=satisfaction, kept_waiting=range(count))
        for satisfaction, count in [(4, 0), (6, 0), (6.0001, 0), (8, 1), (9, 2)]
    ]
    assert choice.counterpart(plans, choice.TradeOff(10 - wanted, waiting)) == place


@pytest.mark.parametrize(("unmarked", "chosen"), [({0, 4}, 2), ({0, 1, 4}, 1)])
def test_an_unmarked_plan_is_the_balanced_one_only_near_the_knee(unmarked, chosen):
    points = [(0, 0), (1, 4), (3, 8), (6, 9), (10, 10)]
    plans = [
        SimpleNamespace(cost=cost, satisfaction=satisfaction, kept_waiting=[] if k in unmarked else ["site"])
        for k, (cost, satisfaction) in enumerate(points)
    ]
    assert choice.balanced(plans) == chosen


def test_a_trial_measures_and_tests(case1):
    study = run_trial(case1, ["mopso", "enhanced"], 4, "quick", Runner())
    means = study.table.groupby("algorithm")["hypervolume"].mean()
    assert means["enhanced"] > means["mopso"]
    test = next(row for row in study.tests() if row["measure"] == "cheapest")
    assert test["better"] == "enhanced" and test["t"] < 0
    assert 0.02 < test["rank_p"] < 0.03  # 2 / 70 for four runs that all beat four others; ties move it a little


def test_a_replay_is_the_run_itself(case1):
    options = {"algorithm": "published", "generations": 90}
    replay = run_replay(case1, Parameters(**options), Runner())
    assert len(replay.swarms) == 91 and replay.climbs == [31, 41, 51, 61, 71, 81]
    assert replay.archives[-1] == approx(values_of(solve(case1, **options).plans))


def test_different_measures_of_satisfaction_are_not_subtracted(case1):
    document = case1.to_dict()
    document["settings"]["satisfaction"] = "worst_site"
    row = what_if(case1, {"Other": document}, effort="quick").summary()[1]
    assert row["satisfaction_change"] is None and row["cost_change"] == approx(0, abs=1)


def test_a_stored_run_that_a_study_cannot_use_is_not_counted_as_from_the_cache(case1):
    task, runner = (vary(case1, {"settings.max_delay": 1}), Parameters(**STUDY_DEFAULTS)), Runner(Store())
    assert not runner.solve(*task).plans
    assert len(list(runner.solve_all([task]))) == 1 and runner.from_cache == 0
