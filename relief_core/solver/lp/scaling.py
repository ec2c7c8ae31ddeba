"""The units in which the programs count, so that HiGHS's fixed tolerances mean the same in every scenario."""

import numpy as np

from relief_core.arrays import Floats
from relief_core.solver.encoding.network import Network

# A need's total, and a limit's amount, come to this in a program's units. Less would bring small shipments near the
# tolerances of HiGHS, and more would bring rounding errors near them.
TYPICAL = 100.0
# A need comes to at most this many times a limit's scale, since HiGHS refuses a coefficient of 1e15.
WIDEST = 1e12


def row_scales(net: Network) -> Floats:
    """By limit: its amount, so that a tolerance is a share of it. One that is minute beside the needs gets more."""
    limits, largest = net.limits, np.zeros(len(net.limits))
    np.maximum.at(largest, net.draws.series, net.whole_needs_drawn())
    return np.maximum(np.where(limits.amount > 0, limits.amount, 1.0), largest[limits.series] / WIDEST)
