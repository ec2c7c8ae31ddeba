"""Each shared row, in a program so small that it can be worked out by hand or checked against the scorer."""

import numpy as np
import pytest
from pytest import approx

from relief_core import evaluate
from relief_core.model.demand import demand_of
from relief_core.model.limits import Charges
from relief_core.model.scoring import carried, counted_share, share_caps
from relief_core.solver.lp import rows
from relief_core.solver.lp.highs import Program
from relief_core.solver.lp.stages import StageList
from tests.dispatch.cases import random_plan
from tests.solver.village import village


def fixed(program, values):
    return program.variables(len(values), values, values)


@pytest.mark.parametrize("unit", [1.0, np.array([0.01, 50.0])])
@pytest.mark.parametrize(("second_is_sent", "best"), [(1.0, [4, 7]), (0.0, [4, 12])])
def test_limits_count_each_unit_and_each_shipment(unit, second_is_sent, best):
    """The first limit is 2·x + 2 ≤ 10, and the second x + y + 5 ≤ 16."""
    charges = Charges(np.array([0, 0, 1]), np.array([0, 1, 1]), np.array([2.0, 1, 1]), np.array([2.0, 0, 5]))
    program = Program()
    quantity, is_sent = program.variables(2, cost=[-3, -1]), fixed(program, [1, second_is_sent])
    limits = rows.keep_limits(program, charges, quantity, is_sent, np.array([10.0, 16.0]), unit)
    found = program.solve()
    assert quantity.at(found.values) == approx(best) and found.prices[limits] / unit == approx([1, 1])


def test_stock_is_carried_within_a_need_and_not_into_the_next():
    program, is_first = Program(), np.array([True, False, False, True])
    closing, arriving = program.variables(4, -np.inf), fixed(program, [10, 0, 8, 5])
    opening = rows.opening_stock(closing, arriving, is_first)
    rows.balance_stock(program, opening, np.array([4.0, 9, 1, 2]), closing)
    values = program.solve().values
    assert opening.at(values) == approx([10, 6, 5, 5]) and closing.at(values) == approx([6, -3, 4, 3])


def test_the_price_of_the_balance_is_the_cost_of_using_one_more():
    program = Program()
    arriving, held = program.variables(2, cost=[3, 7]), program.variables(2, cost=1)
    opening = rows.opening_stock(held, arriving, np.array([True, False]))
    balance = rows.balance_stock(program, opening, np.array([1.0, 1.0]), held)
    assert -program.solve().prices[balance] == approx([3, 4])


@pytest.mark.parametrize("seed", range(20))
def test_the_rows_agree_with_the_scorer(seed):
    plan, program = random_plan(seed), Program()
    demand, scores, stages = demand_of(plan.scenario), plan.scored.scores, StageList.of(plan.scored)
    needs, count = demand.needs[stages.need], len(demand.needs)
    handed_on = np.array(list(map(carried.py_func, needs, stages.rows.stock, stages.rows.need)))
    short, never_served = fixed(program, stages.rows.shortage), fixed(program, (-handed_on).clip(0) * stages.is_last)
    values, counted = program.solve().values, rows.counted_shortage(needs, short, never_served)
    assert counted.sums(stages.need, count).at(values) == approx(scores.counted)
    assert rows.unmet_quantity(needs, short, never_served).sums(stages.need, count).at(values) == approx(scores.unmet)
    assert rows.group_shares(needs, counted, len(demand.groups)).at(values) == approx(
        np.bincount(demand.needs.site_number, scores.group_share)
    )


@pytest.mark.parametrize(("count", "share"), [("each_stage", 1), ("once", 1 - 0.5 * (1 - 0.2))])
def test_the_counted_share_of_one_need_and_of_a_table(count, share):
    needs = demand_of(village(shortage_count=count, late_share=0.2)).needs
    assert counted_share(needs[0]) == approx(share) and counted_share(needs) == approx([share])


@pytest.mark.parametrize("unit", [1.0, 0.01])
def test_a_site_at_its_cap_is_at_the_level_that_the_cap_was_made_for(unit):
    scenario, program = village((200, 0, 0), ("A", "B"), satisfaction="worst_site"), Program()
    demand, counted = demand_of(scenario), program.variables(2, cost=-1)
    rows.cap_group_shares(program, demand.needs, counted, share_caps(demand.groups, 0.7), unit)
    short = counted.at(program.solve().values)
    assert evaluate(scenario, [("Near", "A", 0, 100 - short[0]), ("Near", "B", 0, 100)]).satisfaction == approx(0.7)
    assert short[1] == approx(short[0])
