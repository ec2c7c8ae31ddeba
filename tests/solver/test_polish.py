import numpy as np
import pytest
from pytest import approx

from relief_core import solve
from relief_core.model.scoring import share_caps, tally_plans
from relief_core.solver.encoding.archive import new_archive
from relief_core.solver.encoding.evaluation import new_scratch, score_all
from relief_core.solver.encoding.network import network_of
from relief_core.solver.encoding.positions import empty_position, position_with, quantities, times
from relief_core.solver.monitor import Monitor
from relief_core.solver.polish.annealing import anneal
from relief_core.solver.polish.opening import without_crumbs
from relief_core.solver.polish.patterns import PatternPricer
from relief_core.solver.polish.quantities import QuantityProgram
from relief_core.solver.polish.runs import AnnealingTask, new_walk, polish
from relief_core.solver.polish.timetables import timetable_of
from relief_core.solver.prices.offers import pricing_data_of
from relief_core.solver.prices.pricing import FrontTarget, no_prices
from tests import generate
from tests.solver.village import position, village, village_net


def pattern_at(net, prices, **terms):
    planner = PatternPricer(net, pricing_data_of(net))
    bought = planner.best_columns(
        no_prices(net)._replace(limits=np.array(prices, float)), FrontTarget(**terms)
    ).purchases
    return np.array(sorted(zip(bought.time, bought.quantity, strict=True)))


def test_with_no_prices_the_pattern_is_just_in_time():
    assert pattern_at(village_net(), [0, 0, 0]) == approx(np.array([(0, 20), (20, 30), (50, 50)]))


def test_dear_stock_makes_the_pattern_wait_as_long_as_it_may():
    """A unit short costs only 100 and half a unit later. So the dear depot sends just what restarts the clock."""
    found = pattern_at(village_net(max_delay=12), [500, 0, 0])
    assert found == approx(np.array([(8, 0.5 * 8), (20, 0.5 * 12 + 30), (50, 50)]), abs=1e-3)


def test_a_steep_enough_slope_buys_the_shortage_off():
    assert pattern_at(village_net(max_delay=12), [500, 0, 0], slope=1e5)[0] == approx((0, 20))


def test_annealing_from_nothing_finds_the_best_plan():
    """The near depot's 12 leave 8 short, of which 4 are made up: 12·3 + 34·2 + 50·1 + 8·100."""
    net = without_crumbs(village_net((12, 100, 100)))
    outcome = polish(
        net, AnnealingTask(empty_position(net), no_prices(net), 30_000), np.random.default_rng(0), Monitor()
    )
    best = score_all(net, outcome.plans)[0]
    assert (best.cost, best.violation) == approx((954, 0), rel=1e-4)


@pytest.mark.parametrize("seed", range(40))
def test_the_annealings_running_sums_are_the_full_score(seed):
    net, rng = without_crumbs(network_of(generate.either_kind(seed))), np.random.default_rng(seed)
    if not net.has_choices():
        return
    caps = share_caps(net.groups, 0.3)
    walk = new_walk(net, AnnealingTask(empty_position(net), no_prices(net), 0, caps=caps), sweeps=40)
    anneal(net, walk, new_archive(net, 2, True), 0, int(rng.integers(1, 40)), rng)
    scratch, limits = new_scratch(net), len(net.limits)
    full, kept = score_all(net, walk.position[None], scratch)[0], tally_plans(net.measure, net.groups, walk.scores)[0]
    assert (kept.cost, kept.satisfaction) == approx((full.cost, full.satisfaction), rel=1e-9, abs=1e-9)
    assert walk.soft_limits.rows.drawn[:limits] == approx(scratch.drawn, abs=1e-8)
    shares = np.bincount(net.needs.site_number, scratch.scores.group_share[: len(net.needs)], len(caps))
    assert walk.soft_limits.rows.drawn[limits:] == approx(shares, abs=1e-9)


def test_a_refit_sets_the_best_quantities_and_keeps_the_times():
    net = village_net((12, 100, 100))
    refitted = QuantityProgram(net, timetable_of(net, position([1, 1, 1], (0, 30, 50))), lambda: False).solve()
    assert times(refitted) == approx([0, 30, 50])
    assert quantities(refitted) == approx([12, 0.5 * 18 + 20, 50])


def test_a_refit_under_a_cap_shares_the_scarce_stock():
    net = village_net((20, 200, 200), ("A", "B"), satisfaction="worst_site")
    start = position_with(net.slots.opens, np.array([19, 30, 50, 1, 40, 50.0]))
    program = QuantityProgram(net, timetable_of(net, start), lambda: False)
    program.cap(np.array([0.1, 0.1]) + 1e-9)
    assert quantities(program.solve())[[0, 3]] == approx([10, 10])
    program.cap(np.array([0.09, 0.09]))
    assert program.solve() is None


def test_no_plan_holds_a_crumb(solved, cyclone):
    for plan in (*solved.plans, *cyclone.plans):
        totals = {need.site: need.total_need for need in plan.needs}
        assert all(row.quantity >= min(1, totals[row.site] / 1000) * (1 - 1e-12) for row in plan.rows)


def test_scarce_stock_is_all_sent_when_a_shortage_counts_once():
    scenario = village((10, 10, 10), ("A", "B"), shortage_count="once", satisfaction="worst_site")
    for plan in solve(scenario, effort="quick").plans:
        assert sum(row.quantity for row in plan.rows) == approx(30, rel=0.01)
