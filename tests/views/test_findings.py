"""Each study's sentence follows its figures, and does not pass the solver's noise off as a finding."""

import re
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
import vl_convert
from pytest import approx

from relief_core import evaluate, load_scenario, stress, sweep, vary
from relief_core.advice.competition import contested_stages
from relief_core.edits.targets import find_target
from relief_core.scenario.wording import percent
from relief_core.solver.parameters import Parameters
from relief_core.studies.choice import balanced, defensible
from relief_core.studies.runner import Runner
from relief_core.studies.sweep import STUDY_DEFAULTS
from relief_core.studies.tornado import run_tornado
from relief_core.studies.trial import Trial
from relief_core.views.charts import comparisons, sensitivity
from relief_core.views.charts.land import Viewport, land_path
from relief_core.views.charts.spec import spec_of
from relief_core.views.plan_figures import noise
from relief_core.views.studies import tornado, trial
from relief_core.views.studies.stress import finding as stress_finding
from relief_core.views.studies.sweep import finding as sweep_finding
from relief_core.views.text import effects
from relief_core.views.text.plan_words import competition


@pytest.mark.parametrize(("proven", "is_noise"), [(0.9999, False), (0.95, True)])
def test_a_difference_within_the_gap_is_called_noise(solved, proven, is_noise):
    old = replace(solved, bound=proven * solved.plans[0].cost)
    cheaper = evaluate(vary(solved.scenario, {"settings.shortage_loss": 1980}), solved.plans[0])
    new = replace(solved, scenario=cheaper.scenario, plans=(cheaper,))
    text = effects.edit_effect(old, old.plans[0], new, cheaper)
    assert (
        "shortage loss from 2,000 to 1,980. That cuts the cost by 4,72" in text and "at the same satisfaction" in text
    )
    assert ("the solver's noise" in text) == is_noise


def test_a_sweep_says_where_cost_levels_off_and_where_no_plan_exists(case1):
    text = sweep_finding(sweep(case1, {"depots.B1.stock": [0, 300, 500, 600]}))
    assert "highest at 300" in text and "lowest at 500 and 600" in text and text.endswith("No plan exists at 0.")
    assert "stays near" in sweep_finding(sweep(case1, {"depots.B9.stock": [600, 700]}))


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
    assert tornado.finding(study).startswith("What matters most is urgency, A1: 35.6% higher raises the cost by 823,")
    assert list(tornado.table(study, case1)["Moved by (%)"][1:]) == approx([-40, 100 * (0.99 / 0.73 - 1), -40, 40])
    assert "only 35.6% higher" in str(spec_of(sensitivity.tornado(study, case1, 2)))


def test_a_move_that_leaves_no_plan_is_first_in_the_sentence_as_in_the_chart(case1):
    targets = [find_target(case1, name) for name in ("settings.shortage_loss", "settings.max_delay")]
    study = run_tornado(case1, targets, 0.9, Parameters(**STUDY_DEFAULTS), Runner())
    assert study.effects[0].target == targets[1]
    assert tornado.finding(study).startswith("What matters most is delay limit: 90% lower leaves no plan. The largest")


def test_no_range_runs_from_a_figure_to_itself(solved):
    assert re.search(r"costs 473,8\d\d, with every seed that found one.$", trial.finding(Trial((solved, solved))))
    assert effects.told_apart(25.31, 25.34, digits=3) == ("25.31", "25.34")


@pytest.mark.parametrize("level", [0.0, 1e-13])
def test_no_axis_zooms_in_on_the_rounding_of_sums(level):
    charts = [
        sensitivity.spread({"Plan": np.array([0.0, level] * 50)}, "Satisfaction (%)"),
        comparisons.grouped({"Plan": {"A1": level}}, "Short (%)"),
    ]
    for chart in charts:
        labels = re.findall(r">([^<]+)</text>", vl_convert.vegalite_to_svg(spec_of(chart)))
        assert "0" in labels and not [label for label in labels if "0.00000" in label or "e-" in label]


def test_a_sweep_in_which_satisfaction_stays_at_nothing_has_plain_axes():
    values = {"settings.excess_cost": [0, 1], "settings.shortage_loss": [100]}
    study = sweep("coastal_cyclone", values)
    for chart in (sensitivity.sweep_line(study, "satisfaction"), sensitivity.sweep_grid(study, "satisfaction")):
        labels = re.findall(r">([^<]+)</text>", vl_convert.vegalite_to_svg(spec_of(chart)))
        assert labels and not [label for label in labels if "0.00000" in label]


def test_a_stress_test_does_not_tell_a_plan_from_itself(solved):
    tests = {name: stress(solved.plans[0], draws=50) for name in ("One", "Same")}
    assert stress_finding(tests).endswith("within the noise of the draws.")
    assert "as planned" in stress_finding({"Calm": stress(solved.plans[0], demand_spread=0, draws=2)})


@pytest.mark.parametrize(
    ("waiting", "shown"),
    [([0] * 10 + [1] * 10, 10), ([0] + [1] * 9 + [2] * 10, 10), ([12] * 5 + [15, 16], 6), ([0, 1], 1)],
)
def test_enough_plans_are_shown_to_see_the_front(waiting, shown):
    assert defensible([SimpleNamespace(kept_waiting=range(count)) for count in waiting]) == list(range(shown))


def test_a_share_is_never_rounded_to_all_or_nothing():
    assert [percent(own) for own in (0, 1e-6, 0.999, 0.9998, 1)] == ["0%", "under 0.01%", "99.9%", "over 99.9%", "100%"]


def test_contested_stages_that_touch_are_told_as_one():
    scenario = load_scenario("two_week_operation")
    assert len(contested_stages(scenario)) == 3
    assert "from Wed 5 May 00:00 to Sun 9 May 15:00 and from Wed 12 May" in competition(scenario)


def test_the_map_has_land_where_there_is_some():
    assert land_path(Viewport(-140, -139, -40, -39, 100, 100)) == ""  # the South Pacific
    rings = land_path(Viewport(179, 181, -17.5, -15.5, 200, 200)).strip("MZ").split("ZM")  # Fiji, at the 180th meridian
    across = [float(point.split(",")[0]) for ring in rings for point in ring.split("L")]
    assert any(0 < x < 90 for x in across) and any(105 < x < 200 for x in across)
