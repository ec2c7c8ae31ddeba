"""Prices at one point of the front after another. Each new point goes where the front is still least known."""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from relief_core.solver.encoding.archive import compressed_cost
from relief_core.solver.prices.master import Master, MasterSolution
from relief_core.solver.prices.pricing import FrontTarget, highest_level

TOP_HALVINGS = 9  # in the search for the highest `worst_site`, which places it to 0.2% of the range
FAR_ENOUGH = 1.35  # times the cheapest cost
SAME_LEVEL = 1e-6
FIRST_SLOPE = 0.3  # the first slope for `stages` values all dissatisfaction at this share of the cheapest cost
SLOPE_RISE, SLOPE_RISES = 4.0, 4  # and it rises this much, so often, which passes any cost that people would pay

Settle = Callable[
    [FrontTarget, bool], MasterSolution
]  # from the target, and whether it is enough to know that a blend is_feasible


class FrontPoint(NamedTuple):
    solution: MasterSolution
    cost: float
    satisfaction: float  # for `stages`, less the ceiling


def front_point(master: Master, solution: MasterSolution) -> FrontPoint:
    """Where the master's latest blend stands."""
    plans, net = master.pool.plans, master.net
    cost = float(master.weights @ plans.cost) + net.measure.fixed_cost
    if not net.measure.worst_site:
        return FrontPoint(solution, cost, -float(master.weights @ plans.dissatisfaction))
    worst = np.zeros(len(net.needs))  # the largest share among the plans in each need's blend
    np.maximum.at(worst, plans.need, np.where(master.weights > 0, plans.site_share, 0))
    shares = np.minimum(np.bincount(net.needs.site_number, worst, len(net.sites)), 1)
    return FrontPoint(solution, cost, solution.target.level or float((1 - shares**net.sites.exponent).min()))


def trace_front(master: Master, settle: Settle, cheapest: FrontPoint, count: int) -> Iterator[FrontPoint]:
    """Up to `count` points above the cheapest. While each is yielded, the master holds its blend."""
    points = [cheapest]
    for target in _far_end(master, settle, cheapest):
        # Past the plans that people would choose, only a long ladder can spare more points.
        if master.stop() or (points[-1].cost > FAR_ENOUGH * cheapest.cost and count < SLOPE_RISES * len(points)):
            break
        points.append(front_point(master, settle(target, False)))
        yield points[-1]
    tried: set[FrontTarget] = set()
    for _ in range(count + 1 - len(points)):
        points.sort(key=lambda point: point.solution.target)
        gaps = {
            _between(low, high, master.net.measure.worst_site): (low, high)
            for low, high in pairwise(points)
            if _area(low, high, cheapest.cost) > 0
        }
        if master.stop() or not gaps.keys() - tried:
            return
        target = max(gaps.keys() - tried, key=lambda target: (_area(*gaps[target], cheapest.cost), target))
        tried.add(target)
        low, high = gaps[target]
        master.prices = low.solution.prices.toward(high.solution.prices, 0.5)
        points.append(front_point(master, settle(target, False)))
        yield points[-1]


def _area(low: FrontPoint, high: FrontPoint, cheapest: float) -> float:
    """How much of the front may lie between two points."""
    width = compressed_cost(high.cost, cheapest) - compressed_cost(low.cost, cheapest)
    return max(width, 0.0) * (high.satisfaction - low.satisfaction)


def _between(low: FrontPoint, high: FrontPoint, worst_site: bool) -> FrontTarget:
    if worst_site:
        return FrontTarget(level=(low.satisfaction + high.satisfaction) / 2)
    # The chord's slope finds the point furthest from it. Rough prices can push that slope out to a neighbour's own.
    chord = (high.cost - low.cost) / (high.satisfaction - low.satisfaction)
    flat, steep = low.solution.target.slope, high.solution.target.slope
    return FrontTarget(slope=float(np.clip(chord, flat + (steep - flat) / 4, steep - (steep - flat) / 4)))


def _far_end(master: Master, settle: Settle, cheapest: FrontPoint) -> list[FrontTarget]:
    if not master.net.measure.worst_site:
        first = FIRST_SLOPE * cheapest.cost / max(-cheapest.satisfaction, 1.0)
        return [FrontTarget(slope=first * SLOPE_RISE**rises) for rises in range(SLOPE_RISES)] if first > 0 else []
    low, high = cheapest.satisfaction, highest_level(master.net, master.pricer.data)
    for halving in range(TOP_HALVINGS + 1):
        level = high * (1 - 1e-9) if halving == 0 else (low + high) / 2
        if master.stop() or high - low < SAME_LEVEL:
            break
        low, high = (level, high) if settle(FrontTarget(level), True).is_feasible else (low, level)
    return [FrontTarget(low)] if low > cheapest.satisfaction else []
