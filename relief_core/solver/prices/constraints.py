"""The rows of the restricted master. Its variables are the weights λ ≥ 0 of the columns.

They state the same limits and caps as `lp/rows.py`, but by columns: each function adds empty rows, and says what
coefficients any later column has in them.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from relief_core.arrays import Floats, Ints
from relief_core.solver.encoding.network import Network
from relief_core.solver.lp.highs import Program
from relief_core.solver.prices.offers import PricingData
from relief_core.solver.prices.pricing import ColumnSet


class RowBlock(NamedTuple):
    rows: Ints  # their numbers in the program
    coefficients: Callable[[ColumnSet], tuple[Ints, Ints, Floats]]  # as sparse entries: the row, column and value


def convexity_rows(program: Program, net: Network) -> RowBlock:
    """One row for each need, over its columns:

    Σ λ = 1
    """
    rows = program.add_rows(len(net.needs), 1, 1)
    return RowBlock(rows, lambda new: (rows[new.columns.need], np.arange(len(new.columns)), np.ones(len(new.columns))))


def limit_rows(
    program: Program, net: Network, data: PricingData, limits: Ints, scale: Floats, pools: Ints | None = None
) -> RowBlock:
    """One row for each of `limits`, over all columns. Both sides are divided by the limit's `scale`.

    With `pools`, the limits that have one number there share a row, which is the sum of theirs. They need one scale.

    Σ λ · (what the column takes from the limit) ≤ amount
    """
    row_of = np.full(len(net.limits), -1)
    pools = np.arange(len(limits)) if pools is None else pools
    amounts = np.bincount(pools, (net.limits.amount / scale)[limits])
    rows = program.add_rows(len(amounts), high=amounts)
    row_of[limits] = rows[pools]

    def coefficients(new: ColumnSet) -> tuple[Ints, Ints, Floats]:
        column, limit, amount = new.drawn(data)
        has_row = row_of[limit] >= 0
        return row_of[limit[has_row]], column[has_row], amount[has_row] / scale[limit[has_row]]

    return RowBlock(rows, coefficients)


def group_cap_rows(program: Program, net: Network) -> RowBlock:
    """One row for each site, over its needs' columns. It is free until `Program.cap_rows` gives it a level's cap.

    Σ λ · group_share ≤ cap
    """
    rows = program.add_rows(len(net.groups))

    def coefficients(new: ColumnSet) -> tuple[Ints, Ints, Floats]:
        site, shares = net.needs.group[new.columns.need], new.columns.group_share * net.measure.by_worst
        return rows[site], np.arange(len(site)), shares

    return RowBlock(rows, coefficients)
