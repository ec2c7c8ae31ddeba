"""The one check that stands between a bound and the user: no feasible plan may undercut it.

A bound that fails is a fault of ours. A user's plans are still good, so the bound is dropped and the fault is logged.
Tests set `RELIEF_STRICT_BOUNDS`, and then it raises, since a bound that is dropped could never fail a test.
"""

import logging
import os

STRICT = "RELIEF_STRICT_BOUNDS"  # It is an environment variable so that it reaches the commands that tests start.
# A bound and a cost are sums that were added up in different orders, so the bound may be higher by this share.
ROUNDING = 1e-9


class FalseBoundError(AssertionError):
    """A feasible plan costs less than was proven possible."""


def checked_bound(bound: float | None, cost: float, name: str) -> float | None:
    """The bound, never above `cost`; or None if it is false. `cost` is that of a feasible plan which it covers.

    A proof that there is no plan is an infinite bound. With no plan to check against, `cost` is infinite.
    """
    if bound is None:
        return None
    if bound <= cost * (1 + ROUNDING):
        return min(bound, cost)
    fault = f"The {name} is false: it is {bound:.12g}, and a feasible plan costs {cost:.12g}."
    if os.environ.get(STRICT):
        raise FalseBoundError(fault)
    logging.getLogger(__name__).warning("%s It is left out, and the plans are not affected.", fault)
    return None
