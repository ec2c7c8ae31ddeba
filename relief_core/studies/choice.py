"""Picking one plan from a Pareto front, which is sorted cheapest first. A *place* is an index into the front.

A plan *keeps a site waiting* if that site's first shipment is held back or never comes, which the paper's measure of
satisfaction can reward. A planner could not defend that, so the choices here avoid such plans. The *ceiling* is the
satisfaction of a plan with no shortage at all.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

if TYPE_CHECKING:  # the command reads `PICKS` before it knows whether it needs the scorer
    from relief_core.model.plan import Plan
    from relief_core.solver.result import Result

# A plan may be the balanced one if it stands at least this share as high as the knee. That leaves room to prefer a plan
# that keeps fewer sites waiting.
NEAR_KNEE = 0.5
# A front that nowhere rises further than this above the line between its ends is too straight to have a knee.
LOWEST_KNEE = 0.05
# A plan is defensible if it keeps at most this many times as many sites waiting as the best does. Where stock is
# scarce, one more site in a dozen then does not rule a plan out.
ABOUT_AS_MANY = 1.25
# At least this share of a front's plans counts as defensible, since fewer would not show the front's shape.
FEWEST_SHOWN = 0.1
# A plan with less than this share of the best satisfaction is taken to leave some site with next to nothing.
ABANDONING = 0.5
# A page shows no smaller difference in satisfaction than this share of the ceiling.
SLIVER = 1e-4
# A bound on plans that are at most this much less satisfying than a plan still tells how good that plan is.
NEAR_LEVEL = 0.01
OVERSPEND = 1e-9  # A plan may pass a budget by this share, as it may pass any limit of the model.


class TradeOff(NamedTuple):
    """The choice that a plan makes between cost and satisfaction, in terms that hold in other scenarios too."""

    shortfall: float  # of its satisfaction from the ceiling, which moves with a scenario's routes
    waiting: int  # how many sites it keeps waiting

    @classmethod
    def of(cls, plan: Plan) -> TradeOff:
        return cls(plan.ceiling - plan.satisfaction, len(plan.kept_waiting))

    def is_reached_by(self, plan: Plan) -> bool:
        """Whether the plan is as satisfying, as far as a page can show."""
        return plan.ceiling - plan.satisfaction <= self.shortfall + SLIVER * plan.ceiling / 2


def defensible(plans: Sequence[Plan]) -> list[int]:
    """The plans that keep no site waiting or, if hardly any plan does that, those that keep about the fewest."""
    waiting = [len(plan.kept_waiting) for plan in plans]
    allowed = max(ABOUT_AS_MANY * min(waiting), sorted(waiting)[int(FEWEST_SHOWN * (len(plans) - 1))])
    return [k for k, count in enumerate(waiting) if count <= allowed]


def opening(plans: Sequence[Plan]) -> int:
    """The plan to show first: the cheapest that is defensible or, if that one all but abandons a site, the balanced."""
    places = defensible(plans)
    if plans[places[0]].satisfaction >= ABANDONING * plans[places[-1]].satisfaction:
        return places[0]
    return balanced_among(plans, places)


def balanced_among(plans: Sequence[Plan], places: Sequence[int]) -> int:
    """The front's balanced plan if it is at one of the `places`, and otherwise the balanced one of those."""
    place = balanced(plans)
    return place if place in places else places[balanced([plans[k] for k in places])]


def balanced(plans: Sequence[Plan]) -> int:
    """Of the plans near the knee, the best of those that keep the fewest sites waiting: as a rule, none.

    With both objectives scaled from 0 to 1, the knee is the plan highest above the line between the front's ends. A
    front that sags below the line has no knee; then all plans compete, by their nearness to the ideal corner.
    """
    values = np.array([(plan.cost, plan.satisfaction) for plan in plans])
    cost, satisfaction = ((values - values[0]) / np.maximum(values[-1] - values[0], 1e-300)).T
    merit = satisfaction - cost
    if merit.max() > LOWEST_KNEE:
        places = np.flatnonzero(merit >= NEAR_KNEE * merit.max())
    else:
        places, merit = np.arange(len(plans)), -np.hypot(cost, 1 - satisfaction)
    return min(places.tolist(), key=lambda k: (len(plans[k].kept_waiting), -merit[k]))


def counterpart(plans: Sequence[Plan], trade_off: TradeOff | None) -> int:
    """The cheapest plan that makes this trade-off or, if none is satisfying enough, the nearest. None is the cheap end.

    The paper's measure of satisfaction can be raised by holding a site's first delivery back. Under that measure,
    plans that keep more sites waiting are passed over, as long as there are others.
    """
    if trade_off is None:
        return 0
    places = list(range(len(plans)))
    if plans[0].scenario.settings.satisfaction == "stages":
        allowed = max(trade_off.waiting, min(len(plan.kept_waiting) for plan in plans))
        places = [k for k in places if len(plans[k].kept_waiting) <= allowed]
    ceiling, best = plans[0].ceiling, max(plans[k].satisfaction for k in places)
    wanted = ceiling - trade_off.shortfall
    # If no plan is satisfying enough, one just below the best will do, since a front's last sliver is dear.
    if wanted > best:
        wanted = best - min(wanted - best, SLIVER * ceiling)
    return next(k for k in places if plans[k].satisfaction >= wanted - 1e-9)


def bound_at(result: Result, plan: Plan) -> float | None:
    """The proven least cost at this plan's trade-off; None if only cheaper parts of the front have a bound."""
    is_near = any(0 <= plan.satisfaction - level.satisfaction <= NEAR_LEVEL for level in result.front_bound)
    return result.least_cost(plan.satisfaction) if is_near or plan.cost <= result.plans[0].cost else None


def fits(plan: Plan, budget: float) -> bool:
    return plan.spent <= budget * (1 + OVERSPEND)


def within_budget(plans: Sequence[Plan], budget: float) -> int | None:
    """The most satisfying plan that spends no more; None if all do. Spending need not rise along a front."""
    return max((k for k, plan in enumerate(plans) if fits(plan, budget)), default=None)


def beaten_by(plans: Sequence[Plan], plan: Plan) -> int | None:
    """The most satisfying plan that dominates `plan`; None if none does."""
    k = max((k for k, other in enumerate(plans) if other.cost <= plan.cost * (1 + 1e-12)), default=None)
    if k is None or plans[k].satisfaction < plan.satisfaction - 1e-12:
        return None
    return k if plans[k].cost < plan.cost * (1 - 1e-9) or plans[k].satisfaction > plan.satisfaction + 1e-9 else None


PICKS = {"cheapest": lambda plans: 0, "balanced": balanced, "satisfying": lambda plans: len(plans) - 1}
