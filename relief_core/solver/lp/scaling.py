"""The unit in which the linear programs count what is drawn on each limit."""

import numpy as np

from relief_core.arrays import Floats
from relief_core.model.transport import SENDING
from relief_core.solver.encoding.network import Network

WIDEST = 1e12  # the most that a need may come to in a limit's unit; HiGHS refuses a coefficient of 1e15


def row_scales(net: Network) -> Floats:
    """By limit: its amount, so that a tolerance is a share of it. One that is minute beside the needs gets more."""
    limits, totals = net.limits, net.needs.total[net.slots.need]
    largest = np.where(limits.kind == SENDING, (totals * net.slots.weight).max(initial=0), totals.max(initial=0))
    return np.maximum(np.where(limits.amount > 0, limits.amount, 1.0), largest / WIDEST)
