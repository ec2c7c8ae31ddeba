import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from pytest import approx

from relief_core import evaluate, load_scenario, solve
from relief_core.files.store import Store, run_key
from relief_core.solver.parameters import Parameters
from relief_core.studies.runner import Runner

STORED = Path(__file__).parents[1] / "stored"
QUICK = Parameters(effort="quick", archive=5)


def test_a_run_comes_back_whole_after_a_restart(solved):
    key = Store().keep_run(run_key(solved.scenario, solved.parameters), solved)
    again = Store().run(key)
    assert again is not solved and again.to_dict() == solved.to_dict() and again.history == solved.history


def test_a_damaged_entry_is_solved_again(case1, home):
    first = Runner(Store()).solve(case1, QUICK)
    (path,) = (home / "runs").iterdir()
    path.write_bytes(path.read_bytes()[:100])
    for from_cache in (0, 1):
        runner = Runner(Store())
        assert runner.solve(case1, QUICK).to_dict() == first.to_dict() and runner.from_cache == from_cache


def test_a_stopped_run_is_never_served_as_a_whole_one(case1):
    assert solve(case1, effort="quick", cache=True, stop=lambda: True).stopped
    assert not solve(case1, effort="quick", cache=True).stopped


def test_only_runs_are_evicted_and_the_oldest_first(solved, home):
    store = Store()
    store.keep_scenario(solved.scenario)
    store.keep_run("0" * 32, solved)
    store.limit = 2.5 * next((home / "runs").iterdir()).stat().st_size
    for digit in "123":
        store.keep_run(digit * 32, replace(solved))
    assert [Store().run(digit * 32) is not None for digit in "0123"] == [False, False, True, True]
    assert Store().scenario(solved.scenario.digest) == solved.scenario


def test_a_digest_is_checked_before_it_touches_a_path(case1, home):
    Store().keep_scenario(case1)
    assert Store().scenario(f"../scenarios/{case1.digest}") is None


def test_the_work_goes_on_when_nothing_can_be_written(case1, home):
    home.write_text("a file, where a folder should be")
    store = Store()
    assert store.scenario(store.keep_scenario(case1)) == case1
    assert "Nothing can be saved" in store.trouble


@pytest.mark.parametrize("form", ["scenario.json", "scenario.xlsx", "scenario"])
def test_files_of_format_1_still_open(form):
    scenario = load_scenario(STORED / "v1" / form)
    assert scenario.digest == next((STORED / "v1" / "home" / "scenarios").iterdir()).stem
    assert evaluate(scenario, STORED / "v1" / "plan.csv").cost == approx(473_806, abs=10)


def test_a_store_of_format_1_still_opens(home):
    shutil.copytree(STORED / "v1" / "home", home)
    scenario, run, document = (next((home / kind).iterdir()).name[:32] for kind in ("scenarios", "runs", "documents"))
    result = Store().run(run)
    assert result.scenario == Store().scenario(scenario) and result.scenario.settings.time_unit == "hours"
    assert len(result.plans) == 5 and result.plans[0].cost == approx(473_806, abs=10)
    assert Store().document(document) == {"variants": [["Baseline", scenario]]}


@pytest.mark.parametrize("form", ["scenario.json", "scenario.xlsx", "scenario"])
def test_files_of_format_2_still_open(form):
    scenario = load_scenario(STORED / "v2" / form)
    assert scenario.digest == "15e929bde60eaa9fa24a98f6c87fbee2"
    assert evaluate(scenario, STORED / "v2" / "plan.csv").cost == approx(12_082.9595, abs=1e-4)
    assert Store().scenario(Store().keep_scenario(scenario)) == scenario


@pytest.mark.parametrize("form", ["scenario.json", "scenario.xlsx", "scenario"])
def test_files_of_format_3_still_open(form):
    scenario = load_scenario(STORED / "v3" / form)
    assert scenario.digest == "486cd09587853283a37efad26530d6d6"
    plan = evaluate(scenario, STORED / "v3" / "plan.csv")
    assert (plan.cost, plan.spent, plan.satisfaction) == approx((24_731.5944, 2_656.02, 0.8))


def test_a_store_of_format_3_still_opens(home):
    shutil.copytree(STORED / "v3" / "home", home)
    result = Store().run(next((home / "runs").iterdir()).name[:32])
    assert result.scenario == Store().scenario("486cd09587853283a37efad26530d6d6")
    assert (len(result.plans), len(result.prices), result.budget_worth) == (5, 2, 0)
    assert result.plans[0].cost == approx(15_979.385)
