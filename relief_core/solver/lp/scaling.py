"""The unit in which the linear programs count what is drawn on each limit."""

import numpy as np

from relief_core.arrays import Floats
from relief_core.solver.encoding.network import Network

WIDEST = 1e12  # the most that a need may come to in a limit's unit; HiGHS refuses a coefficient of 1e15


def row_scales(net: Network) -> Floats:
    """By limit: its amount, so that a tolerance is a share of it. One that is minute beside the needs gets more."""
    limits, largest = net.limits, np.zeros(len(net.limits))
    np.maximum.at(largest, net.draws.series, net.whole_needs_drawn())
    return np.maximum(np.where(limits.amount > 0, limits.amount, 1.0), largest[limits.series] / WIDEST)
