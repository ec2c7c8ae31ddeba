import numpy as np
import pytest
from pytest import approx

from relief_core.model.scoring import share_caps
from relief_core.solver.prices import master as master_module
from relief_core.solver.prices.master import DualSmoothing, Master
from relief_core.solver.prices.offers import pricing_data_of
from relief_core.solver.prices.pricing import FrontTarget, Prices
from relief_core.solver.proof.spells import SpellPricer
from tests.solver.village import village_net


def master_of(*arguments, **settings):
    net = village_net(*arguments, **settings)
    return Master(SpellPricer(net, pricing_data_of(net)), lambda: False)


def price(value):
    return Prices(np.array([float(value)]), np.zeros(0))


def test_the_blend_and_the_lagrangian_meet_at_the_optimum():
    """This is the example of `docs/proof.md`."""
    master = master_of((12, 100, 100))
    solution = master.solve(FrontTarget(), 1e-9, 100)
    assert solution.is_feasible and solution.prices.limits == approx([98, 0, 0], abs=1e-4)
    assert (solution.lagrangian, master.weights @ master.pool.columns.cost) == approx((954, 954))


def test_a_floor_holds_each_sites_share_to_its_cap():
    """A unit short costs less than any transport, so only the floor makes anything worth sending."""
    master = master_of(satisfaction="worst_site", shortage_loss=0.3)
    solution = master.solve(FrontTarget(level=0.8), 1e-9, 100)
    assert solution.is_feasible and solution.prices.groups[0] > 0
    assert master.weights @ master.pool.columns.group_share == approx(share_caps(master.net.groups, 0.8)[0])


@pytest.mark.parametrize(("most_rises", "is_feasible"), [(0, False), (4, True)])
def test_a_penalty_that_is_too_low_is_raised(monkeypatch, most_rises, is_feasible):
    monkeypatch.setattr(master_module, "FIRST_PENALTY", 0.3)
    master = master_of((12, 100, 100))
    assert master.solve(FrontTarget(), 1e-6, 100, most_rises=most_rises).is_feasible == is_feasible


def test_slack_stays_in_use_where_there_is_no_plan():
    assert not master_of((1, 100, 100), max_delay=5).solve(FrontTarget(), 1e-6, 100).is_feasible


def test_smoothing_centres_on_the_best_prices_and_ends_at_the_duals():
    smoothing = DualSmoothing(price(0))
    smoothing.record(price(10), 100.0, gave_column=True)
    assert smoothing.next_trial(price(30)).limits == approx([20])
    smoothing.record(price(20), 90.0, gave_column=False)
    assert smoothing.centre.limits == approx([10]) and smoothing.next_trial(price(30)).limits == approx([30])
    assert smoothing.has_converged(101, 0.02) and not smoothing.has_converged(103, 0.02)
    smoothing.record(price(30), 95.0, gave_column=False)
    assert smoothing.has_converged(103, 0.02)
