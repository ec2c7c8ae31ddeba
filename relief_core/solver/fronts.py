"""Scored plans as a front."""

from collections.abc import Iterable

import numpy as np

from relief_core.arrays import Floats
from relief_core.model.plan import Plan
from relief_core.solver.indicators import non_dominated


def values_of(plans: Iterable[Plan]) -> Floats:
    """Cost and satisfaction, as two columns."""
    return np.array([(plan.cost, plan.satisfaction) for plan in plans], float).reshape(-1, 2)


def front_of(plans: Iterable[Plan]) -> tuple[Plan, ...]:
    """The feasible, non-dominated plans, cheapest first."""
    feasible = [plan for plan in plans if plan.feasible]
    return tuple(feasible[k] for k in non_dominated(values_of(feasible)))
