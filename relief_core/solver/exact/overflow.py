"""What overflow costs at least, for each unit, by when it arrives and when it is used.

Stock is used in the order in which it came. So the unit that is used when g reaches v overflows from its arrival until
g reaches v − capacity. All the units up to v, if they are there at time t, then cost

    O(t, v) = h · ∫ max(0, v − capacity − g(s)) ds,    from t to the horizon

and a shipment that covers the use from v₀ to v₁ costs O(t, v₁) − O(t, v₀). The program knows O only at the cuts, and
draws straight lines between them. O is convex, so the lines lie above it, and each shipment is given a *rebate* of the
most that they can.
"""

from typing import NamedTuple

import numpy as np

from relief_core.arrays import Floats, Table
from relief_core.jit import kernel
from relief_core.model.consumption import Knot, Need, consumed, consumed_at, time_when
from relief_core.model.scoring import excess_cost
from relief_core.solver.encoding.network import Network
from relief_core.solver.exact.grid import NeedGrid, steps_within


class OverflowRates(NamedTuple):
    stored: Floats  # by cut and interval: the cost of having all of that interval's use in stock from that cut on
    surplus: Floats  # by cut: the cost of a unit that arrives then, and is never used
    rebate: Floats  # by interval: what is taken off for each shipment that arrives in it


@kernel
def _tabulate(need: Need, knots: Table[Knot], times: Floats, levels: Floats, costs: Floats, fits_from: Floats) -> None:
    """Fill `costs` with O at each time and level, and `fits_from` with when each level's unit stops overflowing."""
    for j in range(len(levels)):
        fits_from[j] = time_when(need, knots, levels[j] - need.capacity)
        for i in range(len(times)):
            used = consumed(need, knots, times[i])
            costs[i, j] = excess_cost(need, knots, times[i], need.horizon, used, need.used_by_end, levels[j] - used)


def overflow_rates(net: Network, grid: NeedGrid) -> OverflowRates:
    need, length = grid.need, np.diff(grid.time)
    # Where use speeds up, an arrival is later than its share of the use says. Each cut is put off by the most of that.
    time, progress = steps_within(net, grid)
    lag = (time[:, 1:] - time[:, :1] - progress[:, :-1] * length[:, None]).max(axis=1)
    put_off = np.minimum(grid.time + np.maximum(np.r_[lag, 0], np.r_[0, lag]), need.horizon)
    costs, fits_from = np.empty((len(put_off), len(grid.used))), np.empty(len(grid.used))
    _tabulate(need, net.knots, put_off, grid.used, costs, fits_from)

    # A convex function lies below its chord by at most a quarter of the chord's width times the change in its slope.
    begins, ends = (np.minimum(cuts + lag, need.horizon) for cuts in (grid.time[:-1], grid.time[1:]))
    between_times = length * (consumed_at(need, net.knots, ends) - consumed_at(need, net.knots, begins))
    between_levels = np.diff(np.maximum(fits_from, grid.time[:-1, None])) * grid.use
    rebate = need.excess_cost * (between_times + between_levels.max(axis=1)) / 4

    # A shipment's own interval is not charged, since it comes only part of the way through that.
    stored = np.triu(np.diff(costs).clip(0), 1)
    surplus = need.excess_cost * (fits_from[-1] - np.r_[grid.time[1:], need.horizon]).clip(0)
    return OverflowRates(stored, surplus, rebate)
