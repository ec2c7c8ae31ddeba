"""Traces the front with column generation, by solving the master for one target after another.

It starts from the cheapest point and finds the most satisfying end. Then it keeps splitting the pair of neighbours
between which most of the front is unknown, as sandwich methods do. The polish takes a start from each point's blend,
and the proof takes its prices. A target is a floor where satisfaction is measured by `worst_site`, and a slope where it
is the sum over `stages`.
"""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from relief_core.model.scoring import level_of
from relief_core.solver.encoding.archive import compressed_cost
from relief_core.solver.prices.master import Master, MasterSolution
from relief_core.solver.prices.pricing import FrontTarget, highest_level

# The highest `worst_site` is found by bisection. So many halvings place it to 0.2% of the range.
TOP_HALVINGS = 9
# The bisection ends sooner once its two levels are this close, since no one could tell them apart.
SAME_LEVEL = 1e-6
# The first slope for `stages` values all of the cheapest plan's dissatisfaction at this share of its cost.
FIRST_SLOPE = 0.3
# Each further slope is so many times the last. A smaller factor would need more solves to reach the far end.
SLOPE_RISE = 4.0
# So many slopes are tried. The last values the dissatisfaction at 19 times the cheapest cost, which few would pay.
SLOPES = 4
# Few would choose a plan that costs more than so many times the cheapest. Past that, a steeper slope is tried only
# while the points found are at most one in `SLOPES` of those asked for.
FAR_ENOUGH = 1.35

# Solves the master for a target. If the flag is set, it is enough to learn whether the target can be reached.
SolveMaster = Callable[[FrontTarget, bool], MasterSolution]


class FrontPoint(NamedTuple):
    """Where a solution's blend of columns stands."""

    solution: MasterSolution
    cost: float
    satisfaction: float  # for `stages`, the dissatisfaction with a minus sign


def front_point(master: Master, solution: MasterSolution) -> FrontPoint:
    """`solution` must be the master's latest."""
    columns, net = master.pool.columns, master.net
    cost = float(master.weights @ columns.cost) + net.measure.fixed_cost
    if not net.measure.worst_site:
        return FrontPoint(solution, cost, -float(master.weights @ columns.dissatisfaction))
    worst = np.zeros(len(net.needs))  # the largest share among the columns in each need's blend
    np.maximum.at(worst, columns.need, np.where(master.weights > 0, columns.site_share, 0))
    shares = np.bincount(net.needs.group, worst, len(net.sites)).astype(float)
    return FrontPoint(solution, cost, solution.target.level or level_of(net.sites, shares))


def trace_front(master: Master, solve: SolveMaster, cheapest: FrontPoint, count: int) -> Iterator[FrontPoint]:
    """About `count` points above the cheapest. While each is yielded, the master holds its blend."""
    points, worst_site = [cheapest], master.net.measure.worst_site
    for target in _highest_floor(master, solve, cheapest) if worst_site else _rising_slopes(cheapest):
        if master.stop() or (points[-1].cost > FAR_ENOUGH * cheapest.cost and count < SLOPES * len(points)):
            break
        points.append(front_point(master, solve(target, False)))
        yield points[-1]
    tried: set[FrontTarget] = set()
    # The dear end of a `fair_share` front is where every site is served, so there no cost counts for less.
    usual_cost = points[-1].cost if master.net.needs.judged_on_unmet.any() else cheapest.cost
    for _ in range(count + 1 - len(points)):
        points.sort(key=lambda point: point.solution.target)
        gaps = {
            _between(low, high, worst_site): (low, high)
            for low, high in pairwise(points)
            if _area(low, high, usual_cost) > 0
        }
        if master.stop() or not gaps.keys() - tried:
            return
        target = max(gaps.keys() - tried, key=lambda target: (_area(*gaps[target], usual_cost), target))
        tried.add(target)
        low, high = gaps[target]
        master.prices = low.solution.prices.toward(high.solution.prices, 0.5)
        points.append(front_point(master, solve(target, False)))
        yield points[-1]


def _area(low: FrontPoint, high: FrontPoint, usual_cost: float) -> float:
    """The box between two points, in which the front is unknown. Costs far above the usual count for less."""
    width = compressed_cost(high.cost, usual_cost) - compressed_cost(low.cost, usual_cost)
    return max(width, 0.0) * (high.satisfaction - low.satisfaction)


def _between(low: FrontPoint, high: FrontPoint, worst_site: bool) -> FrontTarget:
    if worst_site:
        return FrontTarget(level=(low.satisfaction + high.satisfaction) / 2)
    # The chord's slope finds the point furthest from the chord. Rough prices can make it as flat or as steep as a
    # neighbour's, which would find nothing new, so it is held to the middle half between theirs.
    chord = (high.cost - low.cost) / (high.satisfaction - low.satisfaction)
    flat, steep = low.solution.target.slope, high.solution.target.slope
    return FrontTarget(slope=float(np.clip(chord, flat + (steep - flat) / 4, steep - (steep - flat) / 4)))


def _rising_slopes(cheapest: FrontPoint) -> list[FrontTarget]:
    first = FIRST_SLOPE * cheapest.cost / max(-cheapest.satisfaction, 1.0)
    return [FrontTarget(slope=first * SLOPE_RISE**rises) for rises in range(SLOPES)] if first > 0 else []


def _highest_floor(master: Master, solve: SolveMaster, cheapest: FrontPoint) -> list[FrontTarget]:
    """The highest level that a blend reaches, or nothing if that is the cheapest point's. The ideal is tried first."""
    low, high = cheapest.satisfaction, highest_level(master.net, master.pricer.data)
    for halving in range(TOP_HALVINGS + 1):
        level = high * (1 - 1e-9) if halving == 0 else (low + high) / 2
        if master.stop() or high - low < SAME_LEVEL:
            break
        low, high = (level, high) if solve(FrontTarget(level), True).is_feasible else (low, level)
    return [FrontTarget(low)] if low > cheapest.satisfaction else []
