"""For a scenario with no plan: how far its delay limit must be relaxed.

Two searches bracket that limit. Bisection on the proof finds a limit below which no plan exists. From there, the
opening of a search is tried at ever longer limits until it finds a plan.

Where items have delay limits of their own, each that is shorter than the limit found is raised to it.
"""

import math
from typing import NamedTuple

import numpy as np

from relief_core.solver.encoding.archive import new_archive
from relief_core.solver.encoding.network import Network
from relief_core.solver.monitor import Monitor
from relief_core.solver.parameters import EFFORTS
from relief_core.solver.polish.opening import open_search, without_crumbs
from relief_core.solver.proof import integer
from relief_core.solver.proof.bounds import integer_nodes
from relief_core.solver.proof.by_prices import PriceBound

# The bisection on the proof ends when its limits are within this ratio, which is about as fine as the digits shown.
PROVEN_TO = 1.0005
# The search for a workable limit ends at this wider ratio, since each of its trials takes a run of the polish.
FOUND_TO = 1.02
# A plan is most often found just above the proven limit, so the first trial is only this share above it.
FIRST_MARGIN = 0.001
# Each further trial goes so many times as far, so that a distant limit is reached in a few.
MARGIN_RISE = 4
# People are told a limit to so many significant digits. It is rounded in the direction that keeps the claim true.
DIGITS = 4
# Up to so many slots, the mixed-integer program is quick enough to be asked at each step of the bisection.
SMALL = 200


class Remedy(NamedTuple):
    impossible_below: float | None = None  # It is proven that no plan keeps a shorter delay limit.
    workable_delay: float | None = None  # A plan was found that keeps this one.


def _relaxed(net: Network, limit: float) -> Network:
    return net.with_delay_limits(np.maximum(net.needs.max_delay, limit))


def _rounded(value: float, up: bool) -> float:
    digits = DIGITS - 1 - math.floor(math.log10(value))
    return round((math.ceil if up else math.floor)(value * 10.0**digits) / 10.0**digits, digits)


def _impossible(net: Network, monitor: Monitor) -> bool:
    pricing = PriceBound(net, monitor.stopping)
    solution = pricing.find_prices(0.0, PROVEN_TO - 1, until_feasible=True)
    if not solution.is_feasible and pricing.rules_out(solution.prices):
        return True
    nodes = integer_nodes(net, EFFORTS["quick"]) if len(net.slots) <= SMALL else 0
    return nodes > 0 and integer.Relaxation(net, abs(solution.lagrangian), monitor.stopping).solve(nodes).infeasible


def _workable(net: Network, monitor: Monitor) -> bool:
    archive = new_archive(net, 2, by_area=True)
    open_search(without_crumbs(net), archive, monitor)
    return len(archive.front()) > 0


def remedy(net: Network, proven: bool, monitor: Monitor) -> Remedy:
    """Bracket the least delay limit that allows a plan. `proven` says that the present limit is known to allow none."""
    present, longest = float(net.needs.max_delay.min()), float((net.needs.horizon - net.needs.start).max())
    if present >= longest:
        return Remedy()
    low, high = present, longest
    while proven and high > low * PROVEN_TO and not monitor.stopping():
        middle = math.sqrt(low * high)
        low, high = (middle, high) if _impossible(_relaxed(net, middle), monitor) else (low, middle)
    failed, margin = low, FIRST_MARGIN
    works = _rounded(longest, up=True)  # With so long a limit, even sending nothing is feasible.
    while works > failed * FOUND_TO and not monitor.stopping():
        limit = _rounded(min(low * (1 + margin), math.sqrt(failed * works)), up=True)
        failed, works = (failed, limit) if _workable(_relaxed(net, limit), monitor) else (limit, works)
        margin *= MARGIN_RISE
    return Remedy(max(_rounded(low, up=False), present) if proven else None, works)
