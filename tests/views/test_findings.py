"""Each study's sentence follows its figures, and does not pass the solver's noise off as a finding."""

from dataclasses import replace
from types import SimpleNamespace

import pytest

from relief_core import evaluate, load_scenario, stress, sweep, vary
from relief_core.model.supply import contested_stages
from relief_core.model.wording import percent
from relief_core.studies.choice import defensible
from relief_core.views import findings
from relief_core.views.charts.land import Frame, land_path
from relief_core.views.sentences import competition


@pytest.mark.parametrize(("proven", "is_noise"), [(0.9999, False), (0.95, True)])
def test_a_difference_within_the_gap_is_called_noise(solved, proven, is_noise):
    old = replace(solved, bound=proven * solved.plans[0].cost)
    cheaper = evaluate(vary(solved.scenario, {"settings.shortage_loss": 1980}), solved.plans[0])
    new = replace(solved, scenario=cheaper.scenario, plans=(cheaper,))
    text = findings.edit_effect(old, old.plans[0], new, cheaper)
    assert (
        "shortage loss from 2,000 to 1,980. That cuts the cost by 4,72" in text and "at the same satisfaction" in text
    )
    assert ("the solver's noise" in text) == is_noise


def test_a_sweep_says_where_cost_levels_off_and_where_no_plan_exists(case1):
    text = findings.sweep_effect(sweep(case1, {"depots.B1.stock": [0, 300, 500, 600]}))
    assert "highest at 300" in text and "lowest from 500 to 600" in text and text.endswith("No plan exists at 0.")
    assert "stays near" in findings.sweep_effect(sweep(case1, {"depots.B9.stock": [600, 700]}))


def test_a_stress_test_does_not_tell_a_plan_from_itself(solved):
    tests = {name: stress(solved.plans[0], draws=50) for name in ("One", "Same")}
    assert findings.stress_effect(tests).endswith("within the noise of the draws.")
    assert "as planned" in findings.stress_effect({"Calm": stress(solved.plans[0], demand_spread=0, draws=2)})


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
    assert land_path(Frame(-140, -139, -40, -39, 100, 100)) == ""  # the South Pacific
    rings = land_path(Frame(179, 181, -17.5, -15.5, 200, 200)).strip("MZ").split("ZM")  # Fiji, at the 180th meridian
    across = [float(point.split(",")[0]) for ring in rings for point in ring.split("L")]
    assert any(0 < x < 90 for x in across) and any(105 < x < 200 for x in across)
