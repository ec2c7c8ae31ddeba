"""The proof that goes with a search. It is worked out on a thread of its own while the search runs."""

import math
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from relief_core.arrays import Floats
from relief_core.model.plan import Plan
from relief_core.solver.encoding.network import Network
from relief_core.solver.monitor import Monitor
from relief_core.solver.parameters import EFFORTS, Effort, Parameters
from relief_core.solver.prices.pricing import Prices
from relief_core.solver.prices.tracing import FrontPoint, front_point, trace_front
from relief_core.solver.proof import integer
from relief_core.solver.proof.by_prices import PriceBound
from relief_core.solver.result import FrontBound

# The prices are final when the bound is within these shares of the best that prices can give.
TOLERANCE, LARGE_TOLERANCE, FRONT_TOLERANCE = 1e-5, 5e-4, 1e-3
LARGE = 10_000  # slots
# The mixed-integer bound is tried where its own linear relaxation comes within this share of the bound by prices.
PROMISING = 0.01
NODE_WORK, MOST_NODES = 1e8, 2000  # it may branch this often: the first over the square of the slots, but no more
RUNGS = 14  # along the front, at standard effort
RIVAL_RUNGS = 2  # on either side of a plan, whose prices are tried at its own level


class CheapestBounds(NamedTuple):
    """What is proven of the cheapest plan."""

    by_prices: float | None
    by_integers: float | None
    infeasible: bool
    prices: Prices
    position: Floats | None  # the mixed-integer program's quantities, which make a good start

    def bound(self, plans: Sequence[Plan]) -> float | None:
        """The best of the bounds. One that a feasible plan undercuts is faulty, and is not reported."""
        cost = min((plan.cost for plan in plans), default=math.inf)
        sound = [own for own in (self.by_prices, self.by_integers) if own is not None and own <= cost]
        return max(sound) if sound and (plans or not self.infeasible) else None


def integer_nodes(net: Network, effort: Effort) -> int:
    """How far HiGHS may branch; 0 if not at all. A count, not a time, so that a result can be made again."""
    if len(net.slots) > effort.integer_slots or not integer.applies_to(net):
        return 0
    return int(np.clip(NODE_WORK * effort.work**2 / len(net.slots) ** 2, 1, MOST_NODES))


class Proof:
    def __init__(self, net: Network, parameters: Parameters, monitor: Monitor) -> None:
        self.net, self.monitor, self.effort = net, monitor, EFFORTS[parameters.effort]
        self._abandoned, self._points = False, list[FrontPoint]()
        pool = ThreadPoolExecutor(1, "relief-proof")
        self._priced = pool.submit(self._by_prices)
        self._cheapest = pool.submit(self._by_integers)
        whole_front = parameters.goal == "front" and net.measure.worst_site
        self._climbed: Future[None] | None = pool.submit(self._climb) if whole_front else None
        pool.shutdown(wait=False)

    def abandon(self) -> None:
        self._abandoned = True

    def _stop(self) -> bool:
        return self._abandoned or self.monitor.stopping()

    def _by_prices(self) -> CheapestBounds:
        self.pricing = pricing = PriceBound(self.net, self._stop)
        solution = pricing.find_prices(0.0, TOLERANCE if len(self.net.slots) < LARGE else LARGE_TOLERANCE)
        if not solution.is_feasible and pricing.rules_out(solution.prices):
            return CheapestBounds(None, None, True, solution.prices, None)
        self._points.append(front_point(pricing.master, solution))
        return CheapestBounds(pricing.least_cost(solution.prices), None, False, solution.prices, None)

    def _by_integers(self) -> CheapestBounds:
        known, nodes = self._priced.result(), integer_nodes(self.net, self.effort)
        if not nodes or known.by_prices is None or self._stop():
            return known
        relaxation = integer.Relaxation(self.net, known.by_prices, self._stop)
        verdict = relaxation.solve()
        if (verdict.bound or 0) >= (1 - PROMISING) * known.by_prices:
            verdict = relaxation.solve(nodes)
        return known._replace(by_integers=verdict.bound, infeasible=verdict.infeasible, position=verdict.position)

    def _climb(self) -> None:
        if self._points and not self._cheapest.result().infeasible:
            count = math.ceil(RUNGS * self.effort.work**0.5)
            self._points += trace_front(
                self.pricing.master,
                lambda target, roughly: self.pricing.find_prices(target.level, FRONT_TOLERANCE, roughly),
                self._points[0],
                count,
            )

    def cheapest(self) -> CheapestBounds:
        """Waits for it. After a stop, it is as much as was proven by then."""
        return self._cheapest.result()

    def front(self, plans: Sequence[Plan]) -> tuple[FrontBound, ...]:
        """For `worst_site`, a bound at the satisfaction of each plan. `plans` are a front, cheapest first."""
        bound = self.cheapest().bound(plans)
        if self._climbed is None or bound is None:
            return ()
        self._climbed.result()
        points = sorted(self._points, key=lambda point: point.satisfaction)
        levels, found = [point.satisfaction for point in points], []
        for plan in plans:
            at = int(np.searchsorted(levels, plan.satisfaction))
            near = [] if self.monitor.stopped else points[max(at - RIVAL_RUNGS, 0) : at + RIVAL_RUNGS]
            costs = [self.pricing.least_cost(point.solution.prices, plan.satisfaction) for point in near]
            bound = max([bound, *(cost for cost in costs if cost <= plan.cost)])  # a higher one would be faulty
            found.append(FrontBound(plan.satisfaction, bound))
        return tuple(found)
