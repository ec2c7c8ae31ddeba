"""The proof that goes with a search. It is worked out on a thread of its own while the search runs.

It has three steps: the Lagrangian bound on the cheapest plan (`by_prices.py`); a mixed-integer bound, where that may be
tighter (`integer.py`); and for `worst_site`, prices at points along the front, which bound the cost of each level.
Where those leave a wide gap, the search also branches on the whole scenario (`exact/`), and hands its bound in.
"""

import math
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from relief_core.arrays import Floats
from relief_core.model.plan import Plan
from relief_core.solver.encoding.network import Network
from relief_core.solver.monitor import Monitor
from relief_core.solver.parameters import BRIEF, EFFORTS, Effort, Parameters
from relief_core.solver.prices.pricing import Prices
from relief_core.solver.prices.tracing import FrontPoint, front_point, trace_front
from relief_core.solver.proof import integer
from relief_core.solver.proof.by_prices import PriceBound
from relief_core.solver.proof.checking import checked_bound
from relief_core.solver.result import FrontBound

# Column generation ends when the bound is within this share of the best that prices can give. No one reads a finer gap.
TOLERANCE = 1e-5
# From so many slots on, each round of column generation is slow.
LARGE = 10_000
# Such a network gives up this share of its bound, to save rounds.
LARGE_TOLERANCE = 5e-4
# Each point along the front gives up this share, since there are many of them.
FRONT_TOLERANCE = 1e-3
# Branching is slow, so it is tried only where the linear relaxation is within this share of the bound by prices.
PROMISING = 0.01
# At standard effort, branch and bound gets this many nodes over the square of the slots, as large nodes are slower.
NODE_WORK = 1e8
# However small the program, it gets no more nodes than this, so that the search is not kept waiting.
MOST_NODES = 2000
# At standard effort, prices are found at so many points of the front. More would tighten the bound between them.
FRONT_POINTS = 14
# A plan's bound is the best from the prices of so many points on either side. Each costs one round of pricing.
NEIGHBOURS = 2
# Past this gap, a plan may be poor enough to mislead a what-if, and more work on it is worth the wait.
WIDE_GAP = 0.03


class CheapestBounds(NamedTuple):
    """What is proven of the cheapest plan."""

    by_prices: float | None
    by_integers: float | None
    infeasible: bool
    prices: Prices
    position: Floats | None  # the mixed-integer program's quantities, which make a good start
    by_branching: float | None = None

    def bound(self, plans: Sequence[Plan]) -> float | None:
        """The best of the bounds, once each is checked against these feasible plans. None if there can be no plan."""
        cost = min((plan.cost for plan in plans), default=math.inf)
        if self.infeasible and checked_bound(math.inf, cost, "proof that there is no plan"):
            return None
        by_prices = checked_bound(self.by_prices, cost, "bound by prices")
        by_integers = checked_bound(self.by_integers, cost, "mixed-integer bound")
        by_branching = checked_bound(self.by_branching, cost, "bound by branching")
        return max((bound for bound in (by_prices, by_integers, by_branching) if bound is not None), default=None)


def integer_nodes(net: Network, effort: Effort) -> int:
    """How far HiGHS may branch; 0 if not at all. A count, not a time, so that a result can be made again."""
    if len(net.slots) > effort.integer_slots or not integer.applies_to(net):
        return 0
    return int(np.clip(NODE_WORK * effort.work**2 / len(net.slots) ** 2, 1, MOST_NODES))


class Proof:
    """It starts as soon as it is made. Its one thread takes the steps in turn, so each can use those before it."""

    def __init__(
        self, net: Network, parameters: Parameters, monitor: Monitor, prices: Prices | None = None, brief: bool = False
    ) -> None:
        """`prices` are a like scenario's, to start from."""
        self.net, self.monitor, self.effort = net, monitor, BRIEF if brief else EFFORTS[parameters.effort]
        self._abandoned, self._points = False, list[FrontPoint]()
        self._by_branching: float | None = None
        self._nodes_tried = self._branching = 0.0
        pool = ThreadPoolExecutor(1, "relief-proof")
        latest = pool.submit(self._by_prices, prices)
        # Each effort has its own bounds, so that a rung sees the same ones whichever rungs are to follow it.
        self._cheapest: dict[Effort, Future[CheapestBounds]] = {BRIEF: latest}
        for effort in EFFORTS.values():
            if effort.work <= self.effort.work:
                latest = pool.submit(self._by_integers, latest, effort)
            self._cheapest[effort] = latest
        whole_front = parameters.goal == "front" and net.measure.by_worst
        self._traced: Future[None] | None = pool.submit(self._trace) if whole_front else None
        pool.shutdown(wait=False)

    def abandon(self) -> None:
        self._abandoned = True

    def stopping(self) -> bool:
        return self._abandoned or self.monitor.stopping()

    def _by_prices(self, prices: Prices | None) -> CheapestBounds:
        self.pricing = pricing = PriceBound(self.net, self.stopping)
        pricing.master.start_from(prices)
        solution = pricing.find_prices(0.0, TOLERANCE if len(self.net.slots) < LARGE else LARGE_TOLERANCE)
        if not solution.is_feasible and pricing.rules_out(solution.prices):
            return CheapestBounds(None, None, True, solution.prices, None)
        self._points.append(front_point(pricing.master, solution))
        return CheapestBounds(pricing.least_cost(solution.prices), None, False, solution.prices, None)

    def _by_integers(self, earlier: Future[CheapestBounds], effort: Effort) -> CheapestBounds:
        known, nodes = earlier.result(), integer_nodes(self.net, effort)
        if nodes <= self._nodes_tried or known.by_prices is None or known.infeasible or self.stopping():
            return known
        relaxation = integer.Relaxation(self.net, known.by_prices, self.stopping)
        verdict = relaxation.solve()
        if (verdict.bound or 0) >= (1 - PROMISING) * known.by_prices:
            verdict = relaxation.solve(nodes)
        self._nodes_tried = nodes if relaxation.ran_out_of_nodes else math.inf
        bound = max((bound for bound in (verdict.bound, known.by_integers) if bound is not None), default=None)
        return known._replace(by_integers=bound, infeasible=verdict.infeasible, position=verdict.position)

    def _trace(self) -> None:
        if self._points and not self.cheapest().infeasible:
            count = math.ceil(FRONT_POINTS * self.effort.work**0.5)
            self._points += trace_front(
                self.pricing.master,
                lambda target, until_feasible: self.pricing.find_prices(target.level, FRONT_TOLERANCE, until_feasible),
                self._points[0],
                count,
            )

    def cheapest(self, effort: Effort | None = None) -> CheapestBounds:
        """Wait for the bounds on the cheapest plan, or for a lower effort's. A stop leaves what was proven by then."""
        return self._cheapest[effort or self.effort].result()._replace(by_branching=self._by_branching)

    def claim_branching(self, effort: Effort) -> bool:
        """Notes that this effort branches. False if as much was done before, since that would prove hardly more."""
        is_first, self._branching = effort.branching > self._branching, max(effort.branching, self._branching)
        return is_first

    def add_bound_by_branching(self, bound: float | None) -> None:
        if bound is not None:
            self._by_branching = max(bound, self._by_branching or 0.0)

    def leaves_wide_gap(self, cost: float, effort: Effort) -> bool:
        """Whether a plan of this cost may be far from the best, for all that is proven at that effort."""
        return cost > (1 + WIDE_GAP) * (self.cheapest(effort).bound([]) or 0.0)

    def front(self, plans: Sequence[Plan]) -> tuple[FrontBound, ...]:
        """For `worst_site`, a bound at the satisfaction of each plan. `plans` are a front, cheapest first."""
        bound = self.cheapest().bound(plans)
        if self._traced is None or bound is None:
            return ()
        self._traced.result()
        points = sorted(self._points, key=lambda point: point.satisfaction)
        levels, found = [point.satisfaction for point in points], []
        for plan in plans:
            at = int(np.searchsorted(levels, plan.satisfaction))
            near = [] if self.monitor.stopped else points[max(at - NEIGHBOURS, 0) : at + NEIGHBOURS]
            costs = [self.pricing.least_cost(point.solution.prices, plan.satisfaction) for point in near]
            # What holds for a lower level holds for this one too, so the bound never falls.
            bound = max([bound, *(checked_bound(cost, plan.cost, "bound along the front") or 0.0 for cost in costs)])
            found.append(FrontBound(plan.satisfaction, bound))
        return tuple(found)
