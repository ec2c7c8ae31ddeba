import re
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from relief_core import compare, evaluate, load_scenario, stress, sweep, tornado, vary
from relief_core.edits.targets import find_target
from relief_core.model.plan import score_plan
from relief_core.solver.parameters import Parameters
from relief_core.studies.choice import balanced
from relief_core.studies.runner import Runner
from relief_core.studies.sweep import STUDY_DEFAULTS
from relief_core.studies.tornado import GROUPS, run_tornado, tornado_targets
from relief_core.studies.trial import Trial
from relief_core.studies.urgency.comparison import by_stage
from relief_core.views.charts import sensitivity
from relief_core.views.charts.spec import spec_of
from relief_core.views.plan_figures import noise
from relief_core.views.studies import tornado as tornado_view
from relief_core.views.studies import trial, urgency
from relief_core.views.studies.stress import finding as stress_finding
from relief_core.views.studies.sweep import finding as sweep_finding
from relief_core.views.text import effects
from tests.executors import Faltering


@pytest.mark.parametrize(("proven", "is_noise"), [(0.9999, False), (0.95, True)])
def test_a_difference_within_the_gap_is_called_noise(solved, proven, is_noise):
    old = replace(solved, bound=proven * solved.plans[0].cost)
    cheaper = evaluate(vary(solved.scenario, {"settings.shortage_loss": 1980}), solved.plans[0])
    new = replace(solved, scenario=cheaper.scenario, plans=(cheaper,))
    text = effects.edit_effect(old, old.plans[0], new, cheaper)
    assert (
        "shortage loss from 2,000 to 1,980. That spends the same" in text
        and "It cuts spending + assumed losses by 4,72" in text
        and "at the same satisfaction" in text
    )
    assert ("the solver's noise" in text) == is_noise


def test_a_sweep_says_where_cost_levels_off_and_where_no_plan_exists(case1):
    text = sweep_finding(sweep(case1, {"depots.B1.stock": [0, 300, 500, 600]}))
    assert "highest at 300" in text and "lowest at 500 and 600" in text and text.endswith("No plan exists at 0.")
    assert "stay near" in sweep_finding(sweep(case1, {"depots.B9.stock": [600, 700]}))


def test_the_cheap_ends_bound_is_no_measure_of_noise_elsewhere(solved, cyclone):
    dear = solved.plans[balanced(solved.plans)]
    assert dear.cost - solved.bound > 40_000 and noise(solved, dear) == approx(1e-4 * dear.cost)
    fair = cyclone.plans[-1]
    assert noise(cyclone, fair) == approx(max(fair.cost - cyclone.least_cost(fair.satisfaction), 1e-4 * fair.cost))
    only_cheap_end = replace(cyclone, front_bound=cyclone.front_bound[:1])
    assert noise(only_cheap_end, fair) == approx(1e-4 * fair.cost)


def test_plans_that_keep_different_sites_waiting_are_not_passed_off_as_alike(solved):
    new = replace(solved, parameters=solved.parameters.model_copy(update={"seed": 1}))
    holding, sound = solved.plans[-1], solved.plans[0]
    assert f"not alike: this one keeps {holding.kept_waiting[0].name}" in effects.edit_effect(
        solved, sound, new, holding
    )
    assert "not alike: the last run's keeps" in effects.edit_effect(solved, holding, new, sound)
    assert "not alike" not in effects.edit_effect(solved, sound, new, sound)


def test_a_sweep_says_which_points_are_not_valid(case1):
    text = sweep_finding(sweep(case1, {"depots.B1.stock": [-2, -1]}))
    assert "no point has a plan. The scenario is not valid at -2 and -1 (" in text
    assert "there is a plan only at 300" in sweep_finding(sweep(case1, {"depots.B1.stock": [-1, 300]}))


def test_the_tornado_gives_a_move_that_was_cut_short_at_its_true_size(case1):
    study = run_tornado(
        case1,
        [find_target(case1, name) for name in ("sites.A2.horizon", "sites.A1.urgency")],
        0.4,
        Parameters(**STUDY_DEFAULTS),
        Runner(),
    )
    assert tornado_view.finding(study).startswith(
        "What matters most is urgency, A1: 35.6% higher spends the same, and need met stays at 98.91% "
        "(94.54% on time). It raises spending + assumed losses by 823,"
    )
    assert list(tornado_view.table(study, case1)["Moved by (%)"][1:]) == approx([-40, 100 * (0.99 / 0.73 - 1), -40, 40])
    assert "only 35.6% higher" in str(spec_of(sensitivity.tornado(study, case1, 2)))


def test_a_move_that_leaves_no_plan_is_first_in_the_sentence_as_in_the_chart(case1):
    targets = [find_target(case1, name) for name in ("settings.shortage_loss", "settings.max_delay")]
    study = run_tornado(case1, targets, 0.9, Parameters(**STUDY_DEFAULTS), Runner())
    assert study.effects[0].target == targets[1]
    assert tornado_view.finding(study).startswith(
        "What matters most is delay limit: 90% lower leaves no plan. The largest"
    )


def test_no_range_runs_from_a_figure_to_itself(solved):
    assert re.search(r"are 473,8\d\d, with every seed that found one.$", trial.finding(Trial((solved, solved))))
    assert effects.told_apart(25.31, 25.34, digits=3) == ("25.31", "25.34")


def test_a_stress_test_does_not_tell_a_plan_from_itself(solved):
    tests = {name: stress(solved.plans[0], draws=50) for name in ("One", "Same")}
    assert stress_finding(tests).endswith("within the noise of the draws.")
    assert "as planned" in stress_finding({"Calm": stress(solved.plans[0], demand_spread=0, draws=2)})


def test_a_stress_test_with_items(flood_plan):
    calm = stress(flood_plan, demand_spread=0, draws=2)
    assert calm.cost == approx([flood_plan.cost] * 2) and calm.satisfaction == approx([flood_plan.satisfaction] * 2)
    scenario = flood_plan.scenario.to_dict()
    for table in ("sites", "routes", "needs", "usage", "deliveries"):
        scenario[table] = [row for row in scenario[table] if row.get("site", row.get("name")) == "Brill"]
    plan = score_plan(load_scenario(scenario), [row for row in flood_plan.rows if row.site == "Brill"])
    drawn = stress(plan, demand_spread=0.3, draws=1)
    factor = np.random.default_rng([0, 0]).lognormal(-np.log(1.09) / 2, np.log(1.09) ** 0.5)
    same = evaluate(vary(plan.scenario, {"sites.*.demand": factor}), plan)
    assert (drawn.cost[0], drawn.satisfaction[0]) == approx((same.cost, same.satisfaction))


def test_urgency_and_the_tornado_with_items(flood_plan):
    study = compare(flood_plan.scenario, effort="quick", archive=5)
    for plan in study.plans.values():
        assert plan.feasible and sum(row.loss for row in by_stage(plan, study.contested)) == approx(plan.shortage_cost)
    assert set(study.table["item"]) == {"Water", "Tents"} and len(study.plans) == 3
    alike = replace(study, urgency_ignored=study.with_urgency), replace(study, urgency_ignored=study.equal_share)
    told = ["due to urgency itself" in urgency.finding(other, "equal_share") for other in alike]
    assert told == [True, False]
    named = {str(target) for target in tornado_targets(flood_plan.scenario, GROUPS)}
    assert {
        "sites.Brill.demand",
        "depots.North.send_limit",
        "items.Tents.shortage_loss",
        "settings.late_share",
    } <= named
    ranked = tornado(flood_plan.scenario, groups=["stocks"])
    assert all(ranked.shift(effect.high) <= 0 <= ranked.shift(effect.low) for effect in ranked.effects)
    assert ranked.best_saving("stock")[1] > 0


def test_a_stopped_tornado_gives_no_advice(case1):
    executor = Faltering(3)
    study = tornado(case1, groups=["stocks"], executor=executor, progress=executor.note, stop=executor.is_spent)
    assert study.base.cheapest and tornado_view.where_to_invest(study) == []
