"""How a site uses supplies: g(t) = β(1 + α)(1 − α^((t/T)^k)), its inverse and its integral.

A site's record holds `scale` = β(1 + α) and `rate` = −ln α / T^k, so g(t) = scale · (1 − exp(−rate · t^k)), with k = 2
where `squared` is set and 1 otherwise.
"""

import math
from typing import Any

import numpy as np

from relief_core.jit import inline, shared

Record = Any  # one row of a record array
Table = Any  # a record array


@shared
def consumed(site: Record, time: Any) -> Any:
    """g(t). From Python, `time` may be an array."""
    return site.scale * (1 - np.exp(-site.rate * (time * time if site.squared else time)))


@shared
def time_when(site: Record, amount: float) -> float:
    """The t at which g(t) = `amount`, kept within [0, T]."""
    if amount >= site.consumed_by_end:
        return site.horizon
    if amount <= 0:
        return 0.0
    power = -math.log(1 - amount / site.scale) / site.rate
    return math.sqrt(power) if site.squared else power


@inline
def consumed_integral(site: Record, time: float, amount: float) -> float:
    """∫₀ᵗ g, given `amount` = g(t)."""
    if site.squared:
        root = math.sqrt(site.rate)
        return site.scale * (time - 0.5 * math.sqrt(math.pi) * math.erf(root * time) / root)
    return site.scale * time - amount / site.rate
