"""A plan in whole units: ever more thorough attempts, until one is close enough to the plan."""

from collections.abc import Callable, Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np

from relief_core.advice.whole_loads import load_misfits
from relief_core.arrays import Floats
from relief_core.dispatch.candidates import legal_rows, with_top_ups
from relief_core.dispatch.clock import Clock, clocks_of
from relief_core.dispatch.dive_and_branch import branch_and_bound, dive
from relief_core.dispatch.fallback import search_afresh
from relief_core.dispatch.leeway import leeway_of
from relief_core.dispatch.linearised import LinearisedPlan
from relief_core.dispatch.yardstick import ALLOWANCE, PROMISE, Yardstick
from relief_core.model.demand import demand_of
from relief_core.model.plan import Plan, score_plan

CLOSE, FAIR = 0.001, 0.005  # misses: up to the first nothing more is tried, and up to the second nothing slow
# Units by which a shipment, or the use before an arrival, may readily change.
TOUCH, NEAR, FAR, VERY_FAR = 1.0, 3.0, 10.0, 50.0
VERY_FEW_SHIPMENTS, FEW_SHIPMENTS = 40, 150  # up to the first, branch and bound is quick; up to the second, a dive
# An order below SLIVER of its need is dropped if it can be. The MOST_SLIVERS smallest are tried, and together they may
# add SLIVERS_WORTH to the miss.
SLIVER, MOST_SLIVERS, SLIVERS_WORTH = 1e-3, 20, 0.002
FRESH_PLANS = 2  # of a new search, which are rounded in their turn

_Method = Callable[[LinearisedPlan], Floats | None]


class Rounding(NamedTuple):
    plan: Plan
    orders: Plan  # with whole quantities and round times; infeasible only if no feasible ones were found
    impossible: bool = False  # whether it is proven that there are none

    @property
    def lacks_whole_loads(self) -> bool:
        """Whether the plan relies on routes where no whole number of units makes a load, so that the orders cannot."""
        cargo, misfits = self.plan.cargo, {(misfit.way, misfit.item) for misfit in load_misfits(self.plan.scenario)}
        used = set(zip(cargo.way[cargo.quantity > 0].tolist(), cargo.item[cargo.quantity > 0].tolist(), strict=True))
        is_close = self.orders.feasible and Yardstick.of(self.plan).added_cost(self.orders) <= PROMISE
        return bool(used & misfits) and not (is_close and self.orders.rows)

    @property
    def is_usable(self) -> bool:
        """Whether the orders can stand for the plan."""
        return self.orders.feasible and not self.lacks_whole_loads


class _Rank(NamedTuple):
    infeasible: bool
    lateness: float
    miss: float


class _Attempts:
    """The orders that have been found for one plan."""

    def __init__(self, yardstick: Yardstick) -> None:
        self.yardstick, self.found = yardstick, list[Plan]()

    @property
    def best(self) -> Plan:
        return min(self.found, key=self._rank)

    def _rank(self, orders: Plan) -> _Rank:
        lateness = 0.0 if orders.feasible else float(orders.scored.scores.lateness.sum())
        return _Rank(not orders.feasible, lateness, self.yardstick.miss(orders))

    def within(self, miss: float) -> bool:
        """Whether the best is feasible and misses by no more than this. For a large miss, only the cost counts."""
        found = self.yardstick.miss(self.best) if miss < ALLOWANCE else self.yardstick.added_cost(self.best)
        return self.best.feasible and found <= miss

    def near(self, plan: Plan, clock: Clock, reach: float, solve: _Method = dive) -> None:
        """Round near `plan`. The linear model is not exact: a wait that comes out a little long is then mended."""
        self.found.append(found := _rounded(plan, clock, reach, self.yardstick, solve))
        if not found.feasible:
            self.found.append(_rounded(found, clock, TOUCH, Yardstick.of(found), dive))


def _rounded(plan: Plan, clock: Clock, reach: float, yardstick: Yardstick, solve: _Method) -> Plan:
    if plan.rows:
        model = LinearisedPlan(leeway_of(plan, clock, reach), yardstick, reach)
        if (solution := solve(model)) is not None:
            return model.plan_at(solution)
    return score_plan(plan.scenario, ())


def _without_slivers(orders: Plan, yardstick: Yardstick) -> Plan:
    """Drop orders too small to be worth a trip, such as top-ups of one unit, while that loses next to nothing."""
    if not orders.feasible or not orders.rows:
        return orders
    shares = orders.cargo.quantity / demand_of(orders.scenario).needs.total[orders.cargo.need]
    slivers = [orders.rows[k] for k in np.argsort(shares, kind="stable")[:MOST_SLIVERS] if shares[k] < SLIVER]
    tolerated = min(yardstick.miss(orders) + SLIVERS_WORTH, ALLOWANCE)
    for sliver in slivers:
        fewer = score_plan(orders.scenario, [row for row in orders.rows if row != sliver])
        if fewer.feasible and yardstick.miss(fewer) <= tolerated:
            orders = fewer
    return orders


def is_whole(plan: Plan) -> bool:
    """Whether every shipment carries a whole number of units, and at least one."""
    return bool((plan.cargo.quantity == np.maximum(np.round(plan.cargo.quantity), 1)).all())


def round_plan(plan: Plan, thorough: bool = True) -> Rounding:
    """Unless it is `thorough`, it makes only the quick attempts, which may end with a wait that is a little long."""
    scenario, clock = plan.scenario, clocks_of(plan.scenario)[0]
    if plan.feasible and is_whole(plan) and clock.shows(plan.cargo.time):
        return Rounding(plan, plan)
    attempts, start = _Attempts(Yardstick.of(plan)), score_plan(scenario, legal_rows(plan))
    steps = chain(_quick(attempts, start), _careful(attempts, start) if thorough else ())
    if any(map(attempts.within, steps)) or not thorough or not plan.feasible:
        # A search would replace an infeasible plan, rather than round it.
        return Rounding(plan, _without_slivers(attempts.best, attempts.yardstick))
    fresh = search_afresh(plan)
    for other in sorted(fresh.plans, key=attempts.yardstick.miss)[:FRESH_PLANS]:
        careful = _careful(attempts, other) if len(other.rows) <= VERY_FEW_SHIPMENTS else ()
        if any(map(attempts.within, chain(_quick(attempts, other), careful))):
            break
    return Rounding(
        plan, _without_slivers(attempts.best, attempts.yardstick), fresh.impossible and not attempts.best.feasible
    )


def in_whole_units(plan: Plan) -> Plan:
    return round_plan(plan).orders


def _quick(attempts: _Attempts, plan: Plan) -> Iterator[float]:
    """Make one attempt after another. After each, yield the miss at which to go no further."""
    small, clock = len(plan.rows) <= FEW_SHIPMENTS, clocks_of(plan.scenario)[0]
    attempts.near(plan, clock, NEAR if small else FAR)
    yield CLOSE if small else ALLOWANCE
    if (plan.cargo.quantity < 0.5).any():
        attempts.near(score_plan(plan.scenario, [row for row in plan.rows if row.quantity >= 0.5]), clock, NEAR)
        yield CLOSE if small else ALLOWANCE
    attempts.near(with_top_ups(plan), clock, FAR)
    yield CLOSE if small else PROMISE
    attempts.near(attempts.best, clock, NEAR)
    yield FAIR if len(plan.rows) <= VERY_FEW_SHIPMENTS else ALLOWANCE


def _careful(attempts: _Attempts, plan: Plan) -> Iterator[float]:
    """As `_quick`: by branch and bound, with more freedom, and at last with finer times."""
    widened, (clock, fine_clock) = with_top_ups(plan), clocks_of(plan.scenario)
    if len(plan.rows) <= FEW_SHIPMENTS:
        attempts.near(widened, clock, NEAR, branch_and_bound)
        yield ALLOWANCE
    attempts.near(with_top_ups(attempts.best), clock, VERY_FAR)
    yield PROMISE
    finely = _Attempts(attempts.yardstick)
    finely.near(widened, fine_clock, NEAR, branch_and_bound if len(plan.rows) <= VERY_FEW_SHIPMENTS else dive)
    if finely.within(PROMISE) or (finely.best.feasible and not attempts.best.feasible):
        attempts.found.append(finely.best)  # odd times are worth it only if they settle the matter
    yield PROMISE
