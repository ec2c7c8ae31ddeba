"""What is left of a scenario: after some time, or for some sites."""

import random
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from relief_core import InputError, evaluate, replan
from relief_core.dispatch.remainder import remainder
from relief_core.dispatch.subscenario import part_of
from tests.dispatch.cases import one_site, random_plan

INPUTS = Path(__file__).parents[1] / "files" / "inputs"


@pytest.fixture(scope="module")
def flood():
    return evaluate(INPUTS / "river_flood.json", INPUTS / "river_flood_plan.csv")


@pytest.mark.parametrize("seed", range(40))
def test_the_rest_is_feasible_at_the_same_score_however_often_it_is_replanned(seed):
    plan = rest = random_plan(seed)
    draw = random.Random(seed)
    times = sorted(max(draw.choice([draw.uniform(0, 130), *plan.cargo.departure]), 0.0) for _ in range(3))
    for now in times:
        scenario, rest, _ = remainder(rest, now)
        assert plan.feasible and rest.violations == () and scenario.settings.now == now
        assert rest.cost == approx(plan.cost, rel=1e-12)
        assert rest.ceiling - rest.satisfaction == approx(plan.ceiling - plan.satisfaction, abs=1e-9)
        assert len(rest.rows) == np.count_nonzero(plan.cargo.departure >= now - 1e-6)


def test_what_has_left_becomes_deliveries_and_comes_off_the_earliest_stock(flood):
    scenario = replan(flood.scenario, flood, "2027-03-03 19:00")
    assert scenario.settings.now == 61 and replan(flood.scenario, flood, np.int64(61)) == scenario
    first = next(row for row in scenario.deliveries if row.site == "Ashby")
    assert (first.depot, first.departure, first.time, first.quantity, first.cost) == ("North", 1, 5, 230, approx(153))
    assert [row.quantity for row in scenario.supplies] == [0, 210, 0, 198, 13]


def test_a_stock_that_was_used_to_its_tolerance_still_covers_the_rest():
    plan = evaluate(one_site(100, max_shipments=2), [("D0", "A", 0, 99.999), ("D0", "A", 50, 0.00100005)])
    assert plan.feasible and remainder(plan, 10).rest.feasible


def test_an_overdrawn_stock_stops_at_zero_and_a_past_wait_is_forgiven():
    with pytest.warns(UserWarning, match="D0 has sent 5 units more than it had"):
        assert replan(one_site(10), [("D0", "A", 0, 15)], 1).depots[0].stock == 0
    with pytest.warns(UserWarning, match="it is raised to 20"):
        replan(one_site(100, max_delay=5), [("D0", "A", 0, 10)], 30)


@pytest.mark.parametrize("now", [-1, float("nan"), float("inf"), None, True, "Tuesday"])
def test_a_bad_now(now):
    with pytest.raises(InputError, match=r"^now: "):
        replan(one_site(10), [], now)


def test_a_part_has_only_what_the_other_sites_leave(flood):
    part = part_of(flood, {"Brill"})
    assert part.feasible and part.sites[1] == flood.sites[1] and {need.site for need in part.needs} == {"Brill"}
    north = [use.amount for use in part.limits if (use.subject, use.item) == ("North", "Water")]
    assert north == [0, 850 - 230 - 170 - 240]
    assert [use.amount for use in part.limits if use.kind == "sending"][2] == approx(12 - 4.8)
