"""A plan in whole units: ever more thorough attempts, until one is close enough to the plan.

An attempt makes a `LinearisedPlan`, finds whole values for it, and scores the result exactly. Its *reach* is the number
of units by which a shipment, or the use before an arrival, may readily change. A longer reach finds more, but the
linear program is less true there. How close an attempt comes is its *miss*; see `yardstick.py`.
"""

from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np

from relief_core.advice.whole_loads import load_misfits
from relief_core.arrays import Floats
from relief_core.dispatch.candidates import legal_rows, with_top_ups
from relief_core.dispatch.clock import Clock, clocks_of
from relief_core.dispatch.dive_and_branch import branch_and_bound, dive
from relief_core.dispatch.fallback import search_afresh
from relief_core.dispatch.groups import dive_by_groups
from relief_core.dispatch.leeway import leeway_of
from relief_core.dispatch.linearised import LinearisedPlan
from relief_core.dispatch.yardstick import ALLOWANCE, PROMISE, Yardstick
from relief_core.model.demand import demand_of
from relief_core.model.plan import Plan, score_plan

CLOSE = 0.001  # With a miss up to this, nothing more is tried, since little is left to gain.
FAIR = 0.005  # With a miss up to this, the slow attempts are not worth their time.
TOUCH = 1.0  # This reach mends orders that are whole already, and should change as little as they can.
NEAR = 3.0  # This is the usual reach, within which the linear program is nearly exact.
FAR = 10.0  # This reach leaves room to move stock between depots, for top-ups and for large plans.
VERY_FAR = 50.0  # This reach is a last resort, for plans whose fractions cannot be made up nearby.
VERY_FEW_SHIPMENTS = 40  # Up to so many shipments, branch and bound is quick.
FEW_SHIPMENTS = 150  # Up to so many, a dive is quick, and branch and bound is bearable.
SLIVER = 1e-3  # An order below this share of its need is hardly worth a trip, and is dropped if it can be.
# So is one below this share both of its need and of the median order's weight. Either alone may be a real delivery.
TRIFLE = 0.02
MOST_SLIVERS = 20  # Only so many of the smallest are tried, since the plan is scored again for each.
SLIVERS_WORTH = 0.002  # Dropping them may add this much to the miss in all, which is a tenth of what is promised.
FRESH_PLANS = 2  # So many plans of the fallback search are rounded, since each takes as long as the first plan did.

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


class _Attempts:
    """The orders that have been found for one plan."""

    def __init__(self, yardstick: Yardstick) -> None:
        self.yardstick, self.found = yardstick, list[Plan]()

    @property
    def best(self) -> Plan:
        return min(self.found, key=self._rank)

    def _rank(self, orders: Plan) -> tuple[bool, float, float]:
        """Feasible orders come first, then those whose waits overrun least, and then those that miss least."""
        lateness = 0.0 if orders.feasible else float(orders.scored.scores.lateness.sum())
        return not orders.feasible, lateness, self.yardstick.miss(orders)

    def within(self, miss: float) -> bool:
        """Whether the best is feasible and misses by no more than this. From `ALLOWANCE` up, only the cost counts."""
        found = self.yardstick.miss(self.best) if miss < ALLOWANCE else self.yardstick.added_cost(self.best)
        return self.best.feasible and found <= miss

    def any_within(self, steps: Iterable[float]) -> bool:
        """Each step makes an attempt, and yields the miss that is good enough by then. Stop as soon as that is met."""
        return any(self.within(good_enough) for good_enough in steps)

    def round_near(
        self, plan: Plan, clock: Clock, reach: float, solve: _Method = dive_by_groups, exact_backlog: bool = False
    ) -> None:
        """Make one attempt. The linear program is not exact, so a wait that comes out a little long is then mended."""
        self.found.append(found := _rounded(plan, clock, reach, self.yardstick, solve, exact_backlog))
        if not found.feasible:  # Little is left to round, but the stock for a wait may have to come from any need.
            self.found.append(_rounded(found, clock, TOUCH, Yardstick.of(found), dive))


def _rounded(
    plan: Plan, clock: Clock, reach: float, yardstick: Yardstick, solve: _Method, exact_backlog: bool = False
) -> Plan:
    if plan.rows:
        model = LinearisedPlan(leeway_of(plan, clock, reach), yardstick, reach, exact_backlog)
        if (solution := solve(model)) is not None:
            return model.plan_at(solution)
    return score_plan(plan.scenario, ())


def _without_slivers(orders: Plan, yardstick: Yardstick) -> Plan:
    """Drop orders too small to be worth a trip, such as top-ups of one unit, while that loses next to nothing."""
    if not orders.feasible or not orders.rows:
        return orders
    demand, cargo = demand_of(orders.scenario), orders.cargo
    needs = demand.needs[cargo.need]
    shares = cargo.quantity / needs.total
    is_sliver = shares < SLIVER * demand.groups.cover[needs.group]  # Under `fair_share`, a site is due only so much.
    is_trifle = (shares < TRIFLE) & (cargo.weight < TRIFLE * np.median(cargo.weight))
    rows, small = orders.rows, np.flatnonzero(is_sliver | is_trifle)
    if orders.satisfaction <= 0:  # An item has fewer units than sites, say. That loss must not keep every sliver.
        yardstick = yardstick._replace(satisfaction=0.0)
    tolerated = min(yardstick.miss(orders) + SLIVERS_WORTH, ALLOWANCE)
    for k in small[np.argsort(shares[small], kind="stable")][:MOST_SLIVERS]:
        fewer = score_plan(orders.scenario, [row for row in orders.rows if row != rows[k]])
        is_fair = is_sliver[k] or fewer.satisfaction >= orders.satisfaction
        if fewer.feasible and is_fair and yardstick.miss(fewer) <= tolerated:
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
    impossible = False
    is_settled = attempts.any_within(chain(_quick(attempts, start), _careful(attempts, start) if thorough else ()))
    if not is_settled and thorough and plan.feasible:  # A search would replace an infeasible plan, not round it.
        fresh = search_afresh(plan)
        for other in sorted(fresh.plans, key=attempts.yardstick.miss)[:FRESH_PLANS]:
            careful = _careful(attempts, other) if len(other.rows) <= VERY_FEW_SHIPMENTS else ()
            if attempts.any_within(chain(_quick(attempts, other), careful)):
                break
        impossible = fresh.impossible and not attempts.best.feasible
    return Rounding(plan, _without_slivers(attempts.best, attempts.yardstick), impossible)


def in_whole_units(plan: Plan) -> Plan:
    return round_plan(plan).orders


def _quick(attempts: _Attempts, plan: Plan) -> Iterator[float]:
    """Steps that dive: near the plan, without its tiny shipments, with top-ups, and near the best orders so far."""
    small, clock = len(plan.rows) <= FEW_SHIPMENTS, clocks_of(plan.scenario)[0]
    attempts.round_near(plan, clock, NEAR if small else FAR)
    yield CLOSE if small else ALLOWANCE
    if (plan.cargo.quantity < 0.5).any():
        attempts.round_near(score_plan(plan.scenario, [row for row in plan.rows if row.quantity >= 0.5]), clock, NEAR)
        yield CLOSE if small else ALLOWANCE
    attempts.round_near(with_top_ups(plan), clock, FAR)
    yield CLOSE if small else PROMISE
    attempts.round_near(attempts.best, clock, NEAR)
    yield FAIR if len(plan.rows) <= VERY_FEW_SHIPMENTS else ALLOWANCE


def _careful(attempts: _Attempts, plan: Plan) -> Iterator[float]:
    """Slower steps: by branch and bound, with a very long reach, with the exact backlog, and with finer times."""
    widened, (clock, fine_clock) = with_top_ups(plan), clocks_of(plan.scenario)
    if len(plan.rows) <= FEW_SHIPMENTS:
        attempts.round_near(widened, clock, NEAR, branch_and_bound)
        yield ALLOWANCE
    attempts.round_near(with_top_ups(attempts.best), clock, VERY_FAR)
    yield PROMISE
    if len(plan.rows) <= FEW_SHIPMENTS and not demand_of(plan.scenario).needs.once.all():
        attempts.round_near(plan, clock, NEAR, branch_and_bound, exact_backlog=True)
        yield PROMISE
    finely = _Attempts(attempts.yardstick)
    method = branch_and_bound if len(plan.rows) <= VERY_FEW_SHIPMENTS else dive_by_groups
    finely.round_near(widened, fine_clock, NEAR, method)
    if finely.within(PROMISE) or (finely.best.feasible and not attempts.best.feasible):
        attempts.found.append(finely.best)  # Odd times are worth it only if they settle the matter.
    yield PROMISE
