"""Each block of the master's rows, alone, over columns that are written out here."""

import numpy as np
from pytest import approx

from relief_core.arrays import table
from relief_core.solver.lp.highs import Program
from relief_core.solver.prices.constraints import convexity_rows, group_cap_rows, limit_rows
from relief_core.solver.prices.offers import pricing_data_of
from relief_core.solver.prices.pricing import ColumnSet, MasterColumn, Purchase
from tests.solver.village import MID, NEAR, village_net


def columns_of(need, **fields):
    return ColumnSet(table(MasterColumn, len(need), need=need, **fields), table(Purchase, 0))


def optimum(program, block, pool, costs, most=np.inf):
    program.add_columns(np.array(costs, float), block.coefficients(pool), high=most)
    return program.solve()


def test_each_needs_weights_add_up_to_one():
    """Each need takes all that it may of its cheaper column, and the rest of its dearer one."""
    program = Program()
    block = convexity_rows(program, village_net(sites=("A", "B")))
    found = optimum(program, block, columns_of([0, 1, 0, 1]), [5, -2, 3, -1], most=0.75)
    assert found.values == approx([0.25, 0.75, 0.75, 0.25])
    assert -found.prices[block.rows] == approx([5, -1])


def test_the_weighted_purchases_keep_each_limit_that_has_a_row():
    """One column takes 20 + 4 of the near depot's 12. The other takes 30 of the middle one's 10, which has no row."""
    net, program = village_net((12, 10, 100)), Program()
    block = limit_rows(program, net, pricing_data_of(net), np.array([NEAR]), np.array([4.0, 1.0, 1.0]))
    purchases = table(Purchase, 3, offer=[NEAR, NEAR, MID], quantity=[20, 4, 30])
    pool = columns_of([0, 0], purchase_count=[2, 1])._replace(purchases=purchases)
    found = optimum(program, block, pool, [-48, -1], most=1)
    assert found.values == approx([0.5, 1])
    assert found.prices[block.rows] == approx([4 * 48 / 24])  # of 4 units, which is the row's scale


def test_a_site_is_capped_only_once_it_is_given_a_cap():
    program = Program()
    block = group_cap_rows(program, village_net(sites=("A", "B"), satisfaction="worst_site"))
    pool = columns_of([0, 1, 1], group_share=[0.4, 0.1, 0.5])
    assert optimum(program, block, pool, [-1, -1, -1], most=1).values == approx([1, 1, 1])
    program.cap_rows(block.rows, [0.1, 0.3])
    assert program.solve().values == approx([0.25, 1, 0.4])
