"""Each row of the program that rounds a plan. Use is steady here, so its straight lines are exact."""

import numpy as np
import pytest
from pytest import approx

from relief_core import evaluate
from relief_core.dispatch.clock import clocks_of
from relief_core.dispatch.dive_and_branch import nothing_or_a_load
from relief_core.dispatch.leeway import leeway_of
from relief_core.dispatch.linearised import FOOTHOLD, MOVED, MOVED_FAR, LinearisedPlan
from relief_core.dispatch.yardstick import Yardstick
from relief_core.solver.lp.highs import Program
from tests.dispatch.cases import one_site

LOSS = 10 / (1 - 0.5**2)
MONEY = LOSS + 1  # The program's unit of money is a unit's loss and its transport.
REACH = 3


def linearised(scenario, *arrivals, change=None, yardstick=None, exact_backlog=False):
    """The program for a plan whose `arrivals` come from one depot each. It must make the given `change`."""
    plan = evaluate(scenario, [(f"D{d}", "A", time, quantity) for d, (time, quantity) in enumerate(arrivals)])
    leeway = leeway_of(plan, clocks_of(plan.scenario)[0], REACH)
    model = LinearisedPlan(leeway, yardstick or Yardstick.of(plan), REACH, exact_backlog)
    if change is not None:
        model.program.bound_variables(model.change.variables, change, change)
    return model


def least(model, expression):
    """The least that the firm rows allow."""
    model.program.minimise(expression)
    return expression.total().at(model.program.solve().values)[0]


def starts(model):
    return model.leeway.starts(model.shift.at(model.program.solve().values))


@pytest.mark.parametrize(("weight", "most"), [(1, 40), (0.5, 81.2)])
def test_only_fractional_draws_can_use_the_fraction_of_a_limit(weight, most):
    document = one_site(100, depot={"send_limit": 40.6}, max_shipments=2).to_dict() | {"format_version": 2}
    document["items"], document["needs"] = [{"name": "Rice", "weight": weight}], [{"site": "A", "item": "Rice"}]
    document["needs"][0]["demand"] = document["sites"][0].pop("demand")
    document["supplies"] = [{"depot": "D0", "item": "Rice", "quantity": document["depots"][0].pop("stock")}]
    plan = evaluate(document, [("D0", "A", 0, 10, "Rice"), ("D0", "A", 5, 10, "Rice")])
    model = LinearisedPlan(leeway_of(plan, clocks_of(plan.scenario)[0], REACH), Yardstick.of(plan), REACH)
    assert -least(model, -model.quantity) == approx(most)


def test_running_totals_add_up_the_changes():
    model = linearised(one_site([50, 50, 50]), (0, 30), (30, 30), (60, 40), change=[1, -3, 4])
    assert model.running_totals.at(model.program.solve().values) == approx([1, -2, 2])


@pytest.mark.parametrize(("second", "ticks_apart"), [(5, 0), (0.5, 1)])
def test_arrivals_keep_their_order_and_a_short_stage_keeps_a_tick(second, ticks_apart):
    model = linearised(one_site([50, 50, 50]), (0, 50), (50, second), (51, 40))
    ticks = model.shift + model.leeway.latest * 100
    assert least(model, ticks[np.array([2])] - ticks[np.array([1])]) == approx(ticks_apart)


@pytest.mark.parametrize("count", ["each_stage", "once"])
@pytest.mark.parametrize("second", [5, 30, 60])
def test_stock_and_shortage_follow_the_scorer(count, second):
    scenario = one_site([99, 99, 99], backlog_share=0.5, shortage_count=count)
    model = linearised(scenario, (0, 30), (50, second), (70, 4), change=[-2, 2, 1])
    model.program.bound_variables(model.shift.variables, 0, 0)
    more = least(model, model._more_counted)
    changed = model.plan_at(model.program.solve().values)
    assert more == approx(changed.scored.scores.counted[0] - model.leeway.plan.scored.scores.counted[0]) and more != 0


@pytest.mark.parametrize(
    ("exact_backlog", "max_delay", "more"), [(True, None, 2 + 1), (False, None, 2 + 2), (True, 41, 2 + 2)]
)
def test_a_stage_that_becomes_short_hands_on_only_its_backlog_unless_a_wait_is_tight(exact_backlog, max_delay, more):
    """The first stage becomes 2 units short, of which 1 stays owed. The second waits for 40 time units already."""
    scenario = one_site([99, 99], backlog_share=0.5, max_delay=max_delay)
    model = linearised(scenario, (0, 30), (30, 30), change=[-2, 0], exact_backlog=exact_backlog)
    model.program.bound_variables(model.shift.variables, 0, 0)
    assert least(model, model._more_counted) == approx(more)


def test_an_arrival_comes_forward_to_keep_a_wait_within_the_limit():
    model = linearised(one_site([40, 60], max_delay=10), (0, 31), (41, 59), change=[-2, 0])
    model.program.set_costs(model.shift.variables, -100)  # It would come as late as it can.
    assert starts(model) == approx([0, 39])


def test_the_first_wait_ends_by_the_limit_however_little_is_used():
    model = linearised(one_site(100, demand=0.001, earliest=5, max_delay=10), (9.5, 1))
    model.program.set_costs(model.shift.variables, -100)
    assert starts(model) == approx([0, 10], abs=1e-4)


def test_an_arrival_that_ends_a_wait_leaves_some_stock():
    scenario = one_site([40, 40, 99], backlog_share=1, max_delay=30)
    model = linearised(scenario, (0, 30), (50, 21), (55, 49))
    model.program.bound_variables(model.shift.variables, 0, 0)
    model.program.set_costs(model.change.variables[:2], 1e4)  # It would send as little as it can.
    sent = model.quantity.at(model.program.solve().values)
    assert sent[0] + sent[1] == approx(model.leeway.latest[1] + FOOTHOLD, abs=1e-6)


def test_an_arrival_that_cuts_a_shortage_keeps_one_unit():
    model = linearised(one_site([40, 40]), (0, 30), (50, 5))
    model.program.set_costs(model.change.variables[1:], 500)
    assert model.quantity.at(model.program.solve().values)[1] == approx(1)


@pytest.mark.parametrize("time", [48, 51])
def test_a_move_costs_a_little_for_each_unit_of_use(time):
    model = linearised(one_site([40, 60]), (0, 30), (50, 50), change=[0, 0], yardstick=Yardstick(1e9, 0, 1, 0))
    shift = (time - model.leeway.latest[1]) * 100
    model.program.bound_variables(model.shift.variables[1:], shift, shift)
    assert model.program.solve().objective == approx(abs(time - 50) * MOVED)


@pytest.mark.parametrize(("change", "far"), [(2, 0), (-2, 0), (10, 10 - REACH - 0.02)])
def test_a_change_costs_little_within_reach_and_more_beyond(change, far):
    model = linearised(one_site(200), (0, 100), change=[change], yardstick=Yardstick(1e9, 0, 1, 0))
    assert model.program.solve().objective == approx((abs(change) * MOVED + far * MOVED_FAR) * LOSS / MONEY)


@pytest.mark.parametrize(
    ("settings", "sent", "change"),
    [
        ({}, 10_000, 2),  # There is only more transport.
        ({"demand": 50}, 50, 2),  # That passes the allowance.
        ({"excess_cost": 0.01}, 10_000, 2),
        ({"satisfaction": "stages"}, 9000, -2),
        ({"satisfaction": "worst_site"}, 9000, -2),
    ],
)
def test_the_objective_is_the_miss(settings, sent, change):
    document = one_site(20_000, **{"demand": 10_000} | settings).to_dict()
    document["sites"][0]["capacity"] = 5000
    model = linearised(document, (0, sent), change=[change])
    found, yardstick = model.program.solve(), Yardstick.of(model.leeway.plan)
    miss = (found.objective * MONEY - abs(change) * MOVED * LOSS) / yardstick.money
    assert miss == approx(yardstick.miss(model.plan_at(found.values)), rel=0.003) and miss > 0


@pytest.mark.parametrize(("wanted", "nearest"), [(3, 0), (7, 10), (14, 14), (25, 20)])
def test_a_shipment_is_nothing_or_a_load(wanted, nearest):
    program = Program()
    quantity = program.variables(1)
    program.make_whole(nothing_or_a_load(program, quantity, np.array([10.0]), np.array([20.0])))
    program.prefer(quantity <= wanted, 1)
    program.prefer(quantity >= wanted, 1)
    assert quantity.at(program.solve().values) == approx([nearest])
