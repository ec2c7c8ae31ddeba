"""A plan in whole units: ever more thorough attempts, until one is close enough to the plan."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from relief_core.arrays import Floats
from relief_core.model.plan import Plan, score_plan
from relief_core.solver.whole.aim import ALLOWANCE, PROMISE, Aim
from relief_core.solver.whole.clock import Clock, clocks_of
from relief_core.solver.whole.diving import branch_and_bound, dive
from relief_core.solver.whole.nearby import Nearby
from relief_core.solver.whole.outline import legal_rows, outline_of, with_top_ups

CLOSE, FAIR = 0.001, 0.005  # misses: up to the first nothing more is tried, and up to the second nothing slow
# Units by which a shipment, or the use before an arrival, may readily change.
TOUCH, NEAR, FAR, VERY_FAR = 1.0, 3.0, 10.0, 50.0
VERY_FEW_SHIPMENTS, FEW_SHIPMENTS = 40, 150  # up to the first, branch and bound is quick; up to the second, a dive

_Method = Callable[[Nearby], Floats | None]


class _Rank(NamedTuple):
    violations: int
    lateness: float
    miss: float


class _Attempts:
    """Keeps the best orders so far."""

    def __init__(self, aim: Aim, first: Plan) -> None:
        self.aim, self.best = aim, first

    def _rank(self, orders: Plan) -> _Rank:
        lateness = 0.0 if orders.feasible else float(orders.scored.scores.lateness.sum())
        return _Rank(len(orders.violations), lateness, self.aim.miss(orders))

    def within(self, miss: float) -> bool:
        """Whether the best is feasible and misses by no more than this. For a large miss, only the cost counts."""
        found = self.aim.miss(self.best) if miss < ALLOWANCE else self.aim.added_cost(self.best)
        return self.best.feasible and found <= miss

    def near(self, plan: Plan, clock: Clock, reach: float, solve: _Method = dive) -> None:
        """Round near `plan`. The linear model is not exact, so a wait may come out too long, and is then mended."""
        found = _rounded(plan, clock, reach, self.aim, solve)
        if not found.feasible:
            self.best = min(self.best, found, key=self._rank)
            found = _rounded(found, clock, TOUCH, Aim.of(found), dive)
        self.best = min(self.best, found, key=self._rank)


def _rounded(plan: Plan, clock: Clock, reach: float, aim: Aim, solve: _Method) -> Plan:
    if plan.rows:
        model = Nearby(outline_of(plan, clock, reach), aim, reach)
        if (solution := solve(model)) is not None:
            return model.plan_at(solution)
    return score_plan(plan.scenario, ())


def in_whole_units(plan: Plan) -> Plan:
    """The nearest plan with whole quantities and round times. It is infeasible only if no feasible one was found."""
    scenario, (clock, fine_clock) = plan.scenario, clocks_of(plan.scenario)
    quantity = plan.cargo.quantity
    if plan.feasible and clock.shows(plan.cargo.time) and (quantity == np.maximum(np.round(quantity), 1)).all():
        return plan
    attempts = _Attempts(Aim.of(plan), score_plan(scenario, ()))
    for good_enough in _try(attempts, score_plan(scenario, legal_rows(plan)), clock, fine_clock):
        if attempts.within(good_enough):
            break
    return attempts.best


def _try(attempts: _Attempts, plan: Plan, clock: Clock, fine_clock: Clock) -> Iterator[float]:
    """Make one attempt after another. After each, yield the miss at which to go no further."""
    small = len(plan.rows) <= FEW_SHIPMENTS
    attempts.near(plan, clock, NEAR if small else FAR)
    yield CLOSE if small else ALLOWANCE
    if (plan.cargo.quantity < 0.5).any():
        attempts.near(score_plan(plan.scenario, [row for row in plan.rows if row.quantity >= 0.5]), clock, NEAR)
        yield CLOSE if small else ALLOWANCE
    widened = with_top_ups(plan)
    attempts.near(widened, clock, FAR)
    yield CLOSE if small else PROMISE
    attempts.near(attempts.best, clock, NEAR)
    yield FAIR if len(plan.rows) <= VERY_FEW_SHIPMENTS else ALLOWANCE
    attempts.near(widened, clock, NEAR, branch_and_bound)
    yield ALLOWANCE
    attempts.near(with_top_ups(attempts.best), clock, VERY_FAR)
    yield PROMISE
    attempts.near(widened, fine_clock, NEAR, branch_and_bound if small else dive)
