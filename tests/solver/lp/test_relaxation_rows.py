"""Each row of the mixed-integer relaxation, worked out by hand."""

import numpy as np
import pytest
from pytest import approx

from relief_core.solver.lp.highs import Program
from relief_core.solver.proof import integer
from tests.solver.lp.test_rows import fixed
from tests.solver.village import village_net

IS_FIRST = np.array([True, False, True, False])  # There are two needs, with two intervals each.


def test_an_open_shortage_is_charged_unless_it_is_kept():
    program = Program()
    charged = program.variables(4, cost=1)
    integer.charge_or_keep(program, fixed(program, [10, 8, 6, 4]), charged, fixed(program, [0, 3, 0, 0]), IS_FIRST)
    assert charged.at(program.solve().values) == approx([0, 7, 0, 6])


def test_a_shortage_is_kept_only_where_nothing_arrives():
    program = Program()
    kept = program.variables(2, cost=-1)
    integer.keep_only_if_idle(program, kept, fixed(program, [1, 0]), np.array([12.0, 12.0]))
    assert kept.at(program.solve().values) == approx([12, 0])


def test_a_kept_shortage_grows_by_the_use():
    program = Program()
    unmet = program.variables(2, cost=1)
    integer.stay_unmet_if_idle(program, unmet, fixed(program, [10, 0]), fixed(program, [1, 0]), np.array([30.0, 30.0]))
    assert unmet.at(program.solve().values) == approx([40, 0])


def test_each_need_has_its_own_running_limit_on_charges():
    program = Program()
    charged = program.variables(4, cost=[-2, -1, -2, -1])
    integer.limit_charges_so_far(program, charged, np.array([5.0, 8, 3, 9]), IS_FIRST)
    assert charged.at(program.solve().values) == approx([5, 3, 3, 6])


@pytest.mark.parametrize(
    ("stocks", "cost"),
    [((100, 100, 100), 3 * 20 + 2 * 30 + 50), ((12, 100, 100), 3 * 12 + 100 * 8 + 2 * (30 + 8 / 2) + 50)],
)
def test_the_rows_together_give_the_cheapest_cost_of_the_village(stocks, cost):
    relaxation = integer.Relaxation(village_net(stocks), cost, lambda: False)
    assert relaxation.solve(nodes=50).bound == approx(cost, rel=1e-4)
