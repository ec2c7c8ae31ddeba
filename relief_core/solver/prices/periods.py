"""Pooling: where limits by period are many, neighbouring periods share one row of the master, and so one price.

Column generation needs about a round for each row that binds, so it cannot price each day of a year. A pool's row
says only that its periods together keep their total. Any prices give a true bound, and those of a few pools are soon
found and often near the best. So the prices are found for ever smaller pools, each time starting from the last.
"""

import numpy as np

from relief_core.arrays import Flags, Floats, Ints, group_edges
from relief_core.solver.encoding.network import Network

# Up to so many limits by period, column generation settles as soon without pools.
FEW_PERIODS = 60
# So it does if no series has more than so many, however many depots there are: few of their later periods bind.
SHORT_SERIES = 21
# With more than so many in all, it hardly gains on the pools and is slow, so they are never priced one by one.
TOO_MANY_PERIODS = 200
# The multiples of this, the golden ratio, spread more evenly between 0 and 1 than those of any other number.
GOLDEN = (5**0.5 - 1) / 2


def _is_period(net: Network) -> Flags:
    """By limit: whether it belongs to a series that is not cumulative, such as a depot's sending."""
    return np.isin(net.limits.series, net.draws.series[~net.draws.cumulative])


def pool_counts(net: Network) -> list[int | None]:
    """Into how many pools each series of periods is cut, for one master after another. None leaves them unpooled."""
    series = net.limits.series[_is_period(net)]
    if len(series) <= FEW_PERIODS or np.bincount(series).max() <= SHORT_SERIES:
        return [None]
    pools = FEW_PERIODS // len(np.unique(series))
    if len(series) <= TOO_MANY_PERIODS:
        return [1, None]
    return [1, pools] if pools > 1 else [1]


def has_pools(net: Network) -> bool:
    return pool_counts(net) != [None]


def pools_of(net: Network, limits: Ints, count: int | None) -> Ints:
    """For each of these limits, which are in order, the number of its pool. A cumulative limit is a pool by itself."""
    if count is None:
        return np.arange(len(limits))
    series = net.limits.series[limits]
    edges = group_edges(series, int(series.max(initial=0)) + 1)
    place = np.arange(len(limits)) - edges[series]
    part = np.where(_is_period(net)[limits], place * count // np.diff(edges)[series], place)
    return np.cumsum((place == 0) | (np.diff(part, prepend=0) != 0)) - 1


def scattered(numbers: Ints) -> Floats:
    """For each number from 0 on, a share between 0 and 1, such that those of any run of numbers are evenly spread.

    Needs that take their turns by these shares do not all draw on the same periods.
    """
    return np.asarray((numbers + 1) * GOLDEN % 1)
