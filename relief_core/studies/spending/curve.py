"""Need met against money spent, from the cheapest plans at about a dozen budgets.

The curve begins at what the deliveries cost, and ends at what the cheapest plan spends with no budget, since no higher
budget changes that plan. Between them, each round of searches halves the stretches in which the curve bends most.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from relief_core.edits.targets import SetNumbers, Target, tidy
from relief_core.model.headlines import SharesMet
from relief_core.model.plan import Plan
from relief_core.scenario.caching import per_scenario
from relief_core.scenario.schema import Scenario
from relief_core.scenario.validation import build_scenario
from relief_core.solver.parameters import Parameters
from relief_core.solver.result import Result, Status
from relief_core.solver.warm_start import WarmStart
from relief_core.studies.choice import OVERSPEND, fits
from relief_core.studies.runner import Runner
from relief_core.studies.spending.last_limit import LastLimit, last_limit
from relief_core.studies.study import Study

POINTS = 12  # So many budgets with a plan show the curve's shape.
MOST_TRIED = 18  # No more budgets are tried, with or without a plan, so that a delay limit cannot make the study long.
# So many budgets are solved side by side. It is not the number of cores, which must not change the answer.
PER_ROUND = 2
NARROWEST = 0.01  # A stretch below this share of the whole curve is not halved, since a chart could not show it.
# The least budget that has a plan is found to within this share of the curve. Searches very near it are slow.
EDGE_WIDTH = 0.04
# A stretch that looks straight counts as bending by this share of its width, so that wide ones are halved in the end.
LEAST_BEND = 0.02
DRAWING_SHARE = 0.8  # The curve fills this share of the progress bar, and the search for its last limit the rest.


class BudgetPoint(NamedTuple):
    """The best that was found within one budget. A plan counts for every budget that could pay for it."""

    budget: float
    status: Status
    plan: Plan | None = None  # the cheapest
    # The highest of any plan, so that the curve never falls. The cheapest plan may meet less, to serve urgent sites.
    shares: SharesMet = SharesMet(0.0, 0.0)


@dataclass(frozen=True)
class SpendingCurve(Study):
    scenario: Scenario  # with its own budget, if it has one
    points: tuple[BudgetPoint, ...]  # by rising budget; none if there is no plan even with no budget
    limit: LastLimit | None = None  # None until the study is complete

    @property
    def with_plans(self) -> list[BudgetPoint]:
        return [point for point in self.points if point.plan]

    @property
    def at_own_budget(self) -> BudgetPoint | None:
        budget = _own_budget(self.scenario)
        return next((point for point in self.points if point.budget == budget), None)

    def records(self) -> list[dict[str, Any]]:
        return [
            {
                "budget": point.budget,
                "status": point.status,
                "met_share": point.shares.by_the_end if point.plan else None,
                "on_time_share": point.shares.on_time if point.plan else None,
                "spent": point.plan.spent if point.plan else None,
                "cost": point.plan.cost if point.plan else None,
            }
            for point in self.points
        ]


def budget_change(budget: float | None) -> SetNumbers:
    return SetNumbers.of({Target("settings", (), "budget"): budget})


@per_scenario
def without_budget(scenario: Scenario) -> Scenario:
    """It has a fixed name too, so that scenarios which differ only in name and budget share their cached searches."""
    return build_scenario(budget_change(None).drafted(scenario) | {"name": "With no budget"})


def already_spent(scenario: Scenario) -> float:
    """What the deliveries cost. No budget takes that back."""
    return tidy(math.fsum(given.cost for given in scenario.deliveries))


def run_spending(scenario: Scenario, parameters: Parameters, runner: Runner) -> SpendingCurve:
    """After a stop, the curve holds the budgets that were finished."""
    unlimited = without_budget(scenario)

    def solve_alone(eased: Scenario) -> Result | None:
        return next((result for _, result in runner.solve_all([(eased, parameters)])), None)

    runner.report(0.0, "Solving with no budget", None)
    if (base := solve_alone(unlimited)) is None or not base.plans:
        return SpendingCurve(scenario, ())
    floor, start = already_spent(scenario), WarmStart.of(base)
    top = floor if fits(base.plans[0], floor) else _rounded_up(base.plans[0].spent, floor)
    solved = {top: base}

    def solve(budgets: Sequence[float]) -> bool:
        """Whether all of them were finished."""
        tasks = [(budget_change(budget).applied_to(unlimited), parameters) for budget in budgets]
        for number, result in runner.solve_all(tasks, start):
            solved[budgets[number]] = result
            so_far = SpendingCurve(scenario, _points(solved))
            runner.report(DRAWING_SHARE * min(len(so_far.with_plans) / POINTS, 1), "Trying budgets", so_far)
        return all(budget in solved for budget in budgets)

    budgets = [floor, _round_between(floor, top)] if top > floor else []
    while budgets:
        if not solve(budgets):
            return SpendingCurve(scenario, _points(solved))
        budgets = _next_budgets(_points(solved))
    # The scenario's own budget comes last, so that it moves no other, and setting one draws the same curve again.
    if (budget := _own_budget(scenario)) is not None and budget >= top:
        solved[budget] = base
    elif budget is not None and budget not in solved and not solve([budget]):
        return SpendingCurve(scenario, _points(solved))
    curve = SpendingCurve(scenario, _points(solved))
    runner.report(DRAWING_SHARE, "Finding what limits it in the end", curve)
    return replace(curve, limit=last_limit(base.plans[0], curve.points[-1].shares, solve_alone))


def _own_budget(scenario: Scenario) -> float | None:
    budget = scenario.settings.budget
    return None if budget is None else max(budget, already_spent(scenario))


def _points(solved: dict[float, Result]) -> tuple[BudgetPoint, ...]:
    """The scenarios differ only in their budgets, so a plan is feasible, with the same score, wherever it fits."""
    budgets, points = sorted(solved), []
    found = [(plan, plan.met_share, plan.on_time_share) for budget in budgets for plan in solved[budget].plans[:1]]
    for budget in budgets:
        if within := [entry for entry in found if fits(entry[0], budget)]:
            plans, met, on_time = zip(*within, strict=True)
            cheapest = min(plans, key=lambda plan: plan.cost)
            points.append(BudgetPoint(budget, "solved", cheapest, SharesMet(max(met), max(on_time))))
        else:
            is_proven = any(solved[higher].status == "infeasible" for higher in budgets if higher >= budget)
            points.append(BudgetPoint(budget, "infeasible" if is_proven else "not_found"))
    return tuple(points)


def _next_budgets(points: Sequence[BudgetPoint]) -> list[float]:
    """One in each of the stretches where a straight line could be furthest from the curve, by area."""
    planned = [point for point in points if point.plan]
    if len(planned) >= POINTS or len(points) >= MOST_TRIED:
        return []
    whole, stretches = points[-1].budget - points[0].budget, []
    planless = [point.budget for point in points if not point.plan]
    if planless and planned[0].budget - planless[-1] > EDGE_WIDTH * whole:
        stretches.append((math.inf, planless[-1], planned[0].budget))
    if len(planned) > 1:
        budgets = np.array([point.budget for point in planned])
        widths = np.diff(budgets)[:, None] / whole
        rises = np.diff([point.shares for point in planned], axis=0)
        # The curve may start upright, and is level past its end.
        slopes = np.vstack([np.full(2, np.inf), rises / widths, np.zeros(2)])
        turns = np.abs(np.diff(slopes, axis=0))
        bends = np.minimum(rises, widths * (turns[:-1] + turns[1:]) / 2) + LEAST_BEND * widths * rises.sum(axis=0)
        stretches += zip((widths * bends).sum(axis=1).tolist(), budgets.tolist(), budgets[1:].tolist(), strict=False)
    wide = [(low, high) for _, low, high in sorted(stretches, reverse=True) if high - low > NARROWEST * whole]
    return [_round_between(low, high) for low, high in wide[:PER_ROUND]]


def _round_between(low: float, high: float) -> float:
    """The roundest number in the middle third."""
    middle, power = (low + high) / 2, 10.0 ** math.ceil(math.log10(high - low))
    candidates = (round(middle / step) * step for step in (power, power / 2, power / 10, power / 20, power / 100))
    return tidy(next(number for number in candidates if abs(number - middle) <= (high - low) / 6))


def _rounded_up(spent: float, floor: float) -> float:
    """To three digits of what is spent above the floor."""
    step = 10.0 ** (math.floor(math.log10(spent - floor)) - 2)
    return tidy(math.ceil(spent * (1 - OVERSPEND / 2) / step) * step)
