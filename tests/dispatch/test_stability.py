"""Amendments, and the orders that need none."""

import pytest
from pytest import approx

from relief_core import evaluate
from relief_core.dispatch.amendments import amendments
from relief_core.dispatch.stability import MARGIN, TIE, keep_limits_when_mixed, keep_near_tie, keeping_most
from relief_core.dispatch.yardstick import Yardstick
from relief_core.model.shipments import Shipment
from relief_core.solver.lp.highs import Program
from tests.dispatch.cases import one_site


def two_sites(stocks, **settings):
    document = one_site(stocks, **settings).to_dict()
    document["sites"].append(document["sites"][0] | {"name": "B"})
    document["routes"] += [route | {"site": "B"} for route in document["routes"]]
    return document


def test_orders_to_cancel_change_and_add():
    kept, early, late = Shipment("D", "A", 1, 5), Shipment("D", "A", 10, 5), Shipment("D", "A", 50, 5)
    moved, other = Shipment("D", "A", 48, 7), Shipment("E", "A", 10, 5)
    found = [
        (change.action, change.old, change.new) for change in amendments([kept, early, late], [other, moved, kept])
    ]
    assert found == [("cancel", early, None), ("change", late, moved), ("add", None, other)]


def test_a_near_tie_keeps_the_old_orders_of_a_need_that_gains_nothing():
    old = evaluate(two_sites([200, 200]), [("D0", "A", 0, 100), ("D0", "B", 0, 50)])
    new = evaluate(old.scenario, [("D1", "A", 0, 100), ("D0", "B", 0, 100)])
    kept = keeping_most(old, new, Yardstick.of(new), lambda plan: plan.feasible and plan.cost <= new.cost)
    assert set(kept.rows) == {("D0", "A", 0, 100), ("D0", "B", 0, 100)}


def most_kept(add_rows, *arguments):
    """How much of each need's old orders the rows allow, if the switches may be fractions."""
    program = Program()
    keeps = program.variables(2, high=1, cost=[-2, -1])
    add_rows(program, keeps, *arguments)
    return keeps.at(program.solve().values)


def test_old_orders_come_back_only_as_far_as_the_new_ones_leave_room():
    """D0 has 20 to spare. B's old order frees 30 more, so A gets back 50 of its 80."""
    old = evaluate(two_sites([100, 200]), [("D0", "A", 0, 80), ("D0", "B", 0, 50)])
    new = evaluate(old.scenario, [("D1", "A", 0, 80), ("D0", "B", 0, 80)])
    assert most_kept(keep_limits_when_mixed, old, new) == approx([50 / 80, 1])


@pytest.mark.parametrize("satisfaction", ["stages", "worst_site"])
def test_old_orders_come_back_only_as_far_as_the_tie_allows(satisfaction):
    """A's old order carries 10 that nobody needs, and B's leaves it short."""
    old = evaluate(two_sites([300], satisfaction=satisfaction), [("D0", "A", 0, 110), ("D0", "B", 0, 50)])
    new = evaluate(old.scenario, [("D0", "A", 0, 100), ("D0", "B", 0, 100)])
    assert most_kept(keep_near_tie, old, new, Yardstick.of(new)) == approx([(1 - MARGIN) * TIE * 200 / 10, 0])


@pytest.mark.parametrize(("satisfaction", "share_of_tie"), [("stages", 1 - MARGIN), ("worst_site", MARGIN)])
def test_cheaper_old_orders_may_lose_only_a_little_satisfaction(satisfaction, share_of_tie):
    scenario = two_sites([300], satisfaction=satisfaction, shortage_loss=0.1)
    old, new = (evaluate(scenario, [("D0", "A", 0, sent), ("D0", "B", 0, 100)]) for sent in (50, 100))
    kept, yardstick = most_kept(keep_near_tie, old, new, Yardstick.of(new))[0], Yardstick.of(new)
    if satisfaction == "stages":  # This measure is a sum over needs, and so is linear in the switches.
        lost = kept * (new.satisfaction - old.satisfaction)
    else:
        lost = 1 - evaluate(scenario, [("D0", "A", 0, 100 - 50 * kept), ("D0", "B", 0, 100)]).satisfaction
    assert lost * yardstick.exchange == approx(share_of_tie * TIE)
