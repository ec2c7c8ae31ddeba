"""Picking one plan from a front, which is sorted cheapest first. Each function returns a place on it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:  # the command reads `PICKS` before it knows whether it needs the scorer
    from relief_core.model.plan import Plan

NEAR_KNEE = 0.5  # of the knee's height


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
