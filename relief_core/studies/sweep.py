"""Solve a scenario at every combination of some values."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from numbers import Real
from typing import Any

from relief_core.edits.targets import SetNumbers, Target
from relief_core.model.plan import Plan
from relief_core.scenario.errors import InputError, quoted
from relief_core.scenario.schema import Scenario
from relief_core.solver.parameters import Parameters
from relief_core.solver.result import Result
from relief_core.studies.choice import TradeOff, bound_at, counterpart
from relief_core.studies.runner import Runner, carried_to
from relief_core.studies.study import PLAN_FIGURES, Study

MAX_POINTS = 1000  # Each point is a search, so a larger study is refused before it ties up the machine.
# A study makes many runs and reads only their cheapest plans, so each run is short and keeps a small archive.
STUDY_DEFAULTS = {"effort": "quick", "goal": "cheapest", "archive": 5}


@dataclass(frozen=True)
class Point:
    """The scenario with some of its numbers set, and the run that solved it."""

    values: dict[str, float | None]  # by the name of each target
    result: Result | None = None
    error: str = ""  # why the values make no valid scenario
    trade_off: TradeOff | None = None  # where its front is read; None is the cheap end

    @property
    def status(self) -> str:
        return self.result.status if self.result else "invalid" if self.error else "pending"

    @cached_property
    def cheapest(self) -> Plan | None:
        """The cheapest plan that makes the trade-off or, if none was found, the nearest to it."""
        plans = self.result.plans if self.result else ()
        return plans[counterpart(plans, self.trade_off)] if plans else None

    @property
    def bound(self) -> float | None:
        return _bound(self.result, self.cheapest)

    @property
    def falls_short(self) -> bool:
        """Whether it has plans, but none that is as satisfying as the trade-off asks."""
        return bool(self.trade_off and self.cheapest and not self.trade_off.is_reached_by(self.cheapest))

    @property
    def keeps_more_waiting(self) -> bool:
        return bool(self.trade_off and self.cheapest and len(self.cheapest.kept_waiting) > self.trade_off.waiting)

    @property
    def message(self) -> str:
        return self.result.message if self.result else self.error

    def figures(self) -> dict[str, Any]:
        """Those of its cheapest plan."""
        return table_row(self.result, self.cheapest) | {"status": self.status, "message": self.message}


def _bound(result: Result | None, plan: Plan | None) -> float | None:
    if result is None:
        return None
    return result.bound if plan is None or plan is result.plans[0] else bound_at(result, plan)


def table_row(result: Result | None, plan: Plan | None) -> dict[str, Any]:
    """A study's row for one plan of a run. The shortfall from the ceiling compares across scenarios."""
    return {
        "status": result and result.status,
        "cost": plan and plan.cost,
        "bound": _bound(result, plan),
        "satisfaction": plan and plan.satisfaction,
        "satisfaction_shortfall": plan and plan.ceiling - plan.satisfaction,
        "shortage": plan and sum(site.shortage for site in plan.sites),
        "message": result and result.message,
        **{key: plan and getattr(plan, key) for key in PLAN_FIGURES},
    }


@dataclass(frozen=True)
class Sweep(Study):
    scenario: Scenario
    targets: tuple[Target, ...]
    points: tuple[Point, ...]  # the last target's values change fastest

    @property
    def trade_off(self) -> TradeOff | None:
        return self.points[0].trade_off

    def records(self) -> list[dict[str, Any]]:
        return [point.values | point.figures() for point in self.points]

    def to_dict(self) -> dict[str, Any]:
        """The JSON form."""
        points = [
            {"values": point.values, "status": point.status, "message": point.message, "bound": point.bound}
            | {"cheapest": point.cheapest.to_dict() if point.cheapest else None}
            for point in self.points
        ]
        return {"format_version": self.scenario.format_version, "points": points}


def solve_points(
    scenario: Scenario,
    trials: Sequence[Mapping[Target, float | None]],
    parameters: Parameters,
    runner: Runner,
    as_study: Callable[[list[Point]], Study],
    trade_off: TradeOff | None = None,
) -> list[Point]:
    """A point for each set of values. After each run, the runner is shown what `as_study` makes of the points."""
    points, tasks = [], {}
    for place, values in enumerate(trials):
        error = ""
        try:
            tasks[place] = (SetNumbers.of(values).applied_to(scenario), parameters)
        except InputError as refusal:
            error = str(refusal.problems[0])
        points.append(Point({str(target): value for target, value in values.items()}, None, error, trade_off))
    places = list(tasks)
    for done, (k, result) in enumerate(runner.solve_from((scenario, parameters), list(tasks.values())), 1):
        points[places[k]] = replace(points[places[k]], result=result)
        runner.report(done / len(tasks), f"Solved {done} of {len(tasks)}", as_study(points))
    return points


def run_sweep(
    scenario: Scenario,
    axes: Mapping[Target, Sequence[float | None]],
    parameters: Parameters,
    runner: Runner,
    trade_off: TradeOff | None = None,
) -> Sweep:
    """Each point is solved and cached alone. Plans are then carried along each axis, from hard values to easy ones.

    So a change that can only help, such as more stock, never looks dearer through the search's bad luck.
    """
    _check(axes)
    targets, grid = tuple(axes), list(product(*axes.values()))

    def as_sweep(points: list[Point]) -> Sweep:
        return Sweep(scenario, targets, tuple(points))

    trials = [dict(zip(targets, values, strict=True)) for values in grid]
    points = solve_points(scenario, trials, parameters, runner, as_sweep, trade_off)

    def ease(number: int) -> tuple[float, ...]:
        return tuple(target.easing(value) for target, value in zip(targets, grid[number], strict=True))

    latest: dict[object, list[Plan]] = {}  # on each line of the grid, the plans of the last point that had any
    for number in sorted(range(len(grid)), key=ease):
        lines = [(axis, grid[number][:axis], grid[number][axis + 1 :]) for axis in range(len(targets))]
        if found := points[number].result:
            found = carried_to(found, [plan for line in lines for plan in latest.get(line, [])])
            points[number] = replace(points[number], result=found)
            if shown := points[number].cheapest:
                latest |= {line: list(dict.fromkeys([found.plans[0], shown])) for line in lines}
    return as_sweep(points)


def _check(axes: Mapping[Target, Sequence[float | None]]) -> None:
    if not axes or not all(len(values) for values in axes.values()):
        raise InputError("A sweep needs something to vary, with at least one value.")
    if (count := math.prod(map(len, axes.values()))) > MAX_POINTS:
        raise InputError(f"A sweep may have at most {MAX_POINTS:,} points, not {count:,}.")
    for target, values in axes.items():
        for value in values:
            if not (isinstance(value, Real) and math.isfinite(value)) and not (value is None and target.may_be_empty):
                raise InputError(f"{target}: each value must be a finite number, not {quoted(value)}")
