"""Picking one plan from a front, which is sorted cheapest first. Each function returns a place on it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:  # the command reads `PICKS` before it knows whether it needs the scorer
    from relief_core.model.plan import Plan

NEAR_KNEE = 0.5  # of the knee's height
ABOUT_AS_MANY = 1.25  # so that, where stock is scarce, one site more in a dozen does not rule a plan out
FEWEST_SHOWN = 0.1  # of a front's plans: fewer would not show its shape
ABANDONING = 0.5  # a plan with less than this share of the best satisfaction leaves some site with next to nothing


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
    if merit.max() > 0.05:
        places = np.flatnonzero(merit >= NEAR_KNEE * merit.max())
    else:
        places, merit = np.arange(len(plans)), -np.hypot(cost, 1 - satisfaction)
    return min(places.tolist(), key=lambda k: (len(plans[k].kept_waiting), -merit[k]))


def as_satisfying(plans: Sequence[Plan], other: Plan) -> int:
    """The cheapest plan that is as satisfying as `other`, from another front; failing that, the most satisfying."""
    return within_shortfall(plans, other.ceiling - other.satisfaction)


def within_shortfall(plans: Sequence[Plan], shortfall: float) -> int:
    """The cheapest plan whose satisfaction is at most so far below its ceiling; failing that, the most satisfying."""
    near = (k for k, plan in enumerate(plans) if plan.ceiling - plan.satisfaction <= shortfall + 1e-9)
    return next(near, len(plans) - 1)


def satisfaction_gain(before: Plan, after: Plan) -> float:
    """The ceiling moves with a scenario's routes, so plans are compared by how far they fall short of their own."""
    return (before.ceiling - before.satisfaction) - (after.ceiling - after.satisfaction)


def within_budget(plans: Sequence[Plan], budget: float) -> int | None:
    """The most satisfying plan that costs no more; None if even the cheapest does."""
    return max((k for k, plan in enumerate(plans) if plan.cost <= budget), default=None)


def beaten_by(plans: Sequence[Plan], plan: Plan) -> int | None:
    """The most satisfying plan that dominates `plan`; None if none does."""
    k = within_budget(plans, plan.cost * (1 + 1e-12))
    if k is None or plans[k].satisfaction < plan.satisfaction - 1e-12:
        return None
    return k if plans[k].cost < plan.cost * (1 - 1e-9) or plans[k].satisfaction > plan.satisfaction + 1e-9 else None


PICKS = {"cheapest": lambda plans: 0, "balanced": balanced, "satisfying": lambda plans: len(plans) - 1}
