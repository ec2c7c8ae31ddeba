"""Each row and each cost of the program that sets quantities, on the village."""

import numpy as np
import pytest
from pytest import approx

from relief_core.solver.encoding.evaluation import score_all
from relief_core.solver.encoding.positions import position_with, quantities
from relief_core.solver.polish.quantities import QuantityProgram
from relief_core.solver.polish.timetables import earliest_timetable, timetable_of
from tests.solver.village import MID, NEAR, position, village_net


def never():
    return False


def program_at(net, start):
    return QuantityProgram(net, timetable_of(net, start), never)


@pytest.mark.parametrize("count", ["each_stage", "once"])
@pytest.mark.parametrize("stocks", [(12, 100, 100), (12, 10, 20), (2, 1, 5)])
def test_the_balance_gives_the_cost_that_the_scorer_finds(count, stocks):
    net = village_net(stocks, shortage_count=count)
    program = program_at(net, position(np.minimum(stocks, 50)))
    assert program.cost_with(net.limits.amount) == approx(score_all(net, program.solve()[None])[0].cost)


def test_the_prices_of_a_limit_and_of_an_arrival():
    """One more unit at the start saves a loss of 100, and half a unit from Mid. From Near it costs 3."""
    program = program_at(village_net((12, 100, 100)), position([12, 34, 50]))
    found = program.program.solve()
    assert program.values_at_stages(found) == approx([101, 2, 1]) and program.limit_prices(found) == approx([98, 0, 0])


def test_stock_lasts_until_the_delay_limit_before_each_arrival():
    """A shortage is cheaper than transport here, so only the limit makes it send anything."""
    net = village_net(max_delay=8, shortage_loss=0.01, backlog_share=0)
    assert quantities(program_at(net, position([20, 30, 50])).solve()) == approx([12, 22, 42])


def test_supplied_stages_stay_so_and_a_short_one_pays_the_slope():
    net = village_net(shortage_loss=0, backlog_share=0)
    rise = net.needs.exponent[0] * 0.5 ** net.needs.exponent[0] / 25  # of R^f, for a unit more than 25 short of 50
    for slope, last in [(0.99 / rise, 0), (1.01 / rise, 50)]:
        program = program_at(net, position([20, 30, 25]))
        program.keep_satisfaction(slope)
        assert quantities(program.solve()) == approx([20, 30, last])


def test_a_plans_shipments_can_be_kept_at_their_minimum():
    net = village_net(shortage_loss=0.01)
    slots = net.slots.copy()
    slots.least = 5
    program = program_at(net._replace(slots=slots), position([20, 0, 50]))
    program.keep_shipments()
    assert quantities(program.solve()) == approx([5, 0, 5])


def test_squared_shares_split_a_shortage_against_their_rates():
    net = village_net((10, 200, 200), ("A", "B"))
    program = program_at(net, position_with(net.slots.opens, np.array([5, 40, 50, 5, 40, 50.0])))
    program.charge_squared_shares(np.array([1000.0, 2000.0]), 0.2)
    assert 20 - quantities(program.solve())[[NEAR, 3 + NEAR]] == approx([20, 10], abs=0.11)


def test_unmet_shares_are_levelled_one_after_another():
    """Only Near can serve B, which leaves it 70 short. A and C then share Mid's stock, although A is dearer."""
    net = village_net((30, 120, 0), ("A", "B", "C"), backlog_share=1)
    slots = net.slots.copy()
    slots.most[2 + MID], slots.unit_cost[MID] = 0, 50
    program = QuantityProgram(net._replace(slots=slots), earliest_timetable(net), never)
    sent = quantities(program.position(program.level_unmet_shares(never)))
    assert sent == approx([0, 60, 30, 0, 0, 60], abs=1e-5)
