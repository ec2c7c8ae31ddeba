"""The Python interface. `docs/commands.md` describes it; bad input raises `InputError` throughout."""

import os
import warnings
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from datetime import date
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import Literal, Protocol, TypedDict, TypeVar, Unpack, cast, runtime_checkable

import numpy as np

from relief_core.dispatch.remainder import remainder
from relief_core.dispatch.rounding import round_plan
from relief_core.edits.targets import SetNumbers, find_target
from relief_core.files.cells import read_now
from relief_core.files.export import write_scenario
from relief_core.files.formats.disk import read_file
from relief_core.files.plans import plan_from_rows, read_plan
from relief_core.files.scenarios import read_scenario, scenario_from_document
from relief_core.files.store import Store
from relief_core.model.plan import Plan, score_plan
from relief_core.scenario.errors import InputError, quoted
from relief_core.scenario.schema import Scenario
from relief_core.solver.parameters import Parameters
from relief_core.solver.result import Result
from relief_core.solver.warm_start import WarmStart
from relief_core.studies.runner import Runner
from relief_core.studies.stress import Stress, Uncertainty, run_stress
from relief_core.studies.sweep import STUDY_DEFAULTS, Sweep, run_sweep
from relief_core.studies.tornado import DEFAULT_GROUPS, Tornado, run_tornado, tornado_targets
from relief_core.studies.urgency.comparison import Comparison, run_comparison
from relief_core.studies.variants import WhatIf, run_variants
from relief_core.views.orders.rounding_words import rounding_cost

T = TypeVar("T")
Source = Scenario | str | os.PathLike[str] | Mapping[str, object]
Algorithm = Literal["enhanced", "published", "mopso"]
Effort = Literal["quick", "standard", "thorough"]
Goal = Literal["front", "cheapest"]


@runtime_checkable
class DataFrameLike(Protocol):
    """A pandas DataFrame, described so that pandas, which is slow to import, need not be loaded."""

    columns: Iterable[str]

    def to_dict(self, orient: Literal["records"]) -> list[dict[str, object]]: ...


PlanSource = Plan | str | os.PathLike[str] | DataFrameLike | Iterable[Mapping[str, object] | Sequence[object]]


class Tuning(TypedDict, total=False):
    """The solver's finer parameters, which `docs/commands.md` explains. None stands for the default."""

    archive: int | None
    mutation: float | None
    radius: float | None
    neighbours: int | None
    sidestep_count: int | None
    patience: int | None
    climb_period: int | None
    climb_probability: float | None


def load_scenario(source: Source, *, encoding: str | None = None) -> Scenario:
    """From a JSON file, a workbook, a folder of CSV files, a sample's name, or a dict in the JSON form."""
    notes: list[str] = []
    if isinstance(source, str | os.PathLike):
        scenario = read_scenario(os.fspath(source), notes, encoding)
    else:
        scenario = source if isinstance(source, Scenario) else scenario_from_document(source, notes)
    _warn(notes)
    return scenario


def save_scenario(scenario: Source, path: str | os.PathLike[str]) -> None:
    """As .json, .xlsx or .zip; with no suffix, as a folder of CSV files."""
    write_scenario(load_scenario(scenario), Path(path))


def vary(scenario: Source, values: Mapping[str, float | None]) -> Scenario:
    """A changed copy, as in `vary(s, {"depots.B1.stock": 400, "sites.*.demand": 1.1})`."""
    loaded = load_scenario(scenario)
    change = SetNumbers.of({find_target(loaded, name): _plain(value) for name, value in values.items()})
    return change.applied_to(loaded)


def solve(
    scenario: Source,
    seed: int = 0,
    *,
    algorithm: Algorithm | None = "enhanced",
    effort: Effort | None = "standard",
    goal: Goal | None = "front",
    time_limit: float | None = None,
    swarm: int | None = None,
    generations: int | None = None,
    progress: Callable[[float], None] | None = None,
    stop: Callable[[], bool] | None = None,
    cache: bool = False,
    executor: Executor | None = None,
    start: Result | None = None,
    **tuning: Unpack[Tuning],
) -> Result:
    """The Pareto front, cheapest plan first.

    The arguments from `seed` to `generations`, and those in `tuning`, are the solver's parameters. `progress(fraction)`
    is called as the work goes on, `stop()` ends it early by returning true, and `cache` says whether to use the store
    of runs. The studies take the same options, and spread their runs over `executor`; one run has no use for it.

    `start` is the result of a like scenario. The search then begins from its plans and prices, and is much quicker.
    """
    if not isinstance(start, Result | None):
        raise InputError(f"start needs a result from solve, not {quoted(start)}")
    parameters = _parameters(seed, algorithm, effort, goal, time_limit, swarm, generations, tuning)
    runner, warm_start = _runner(progress, stop, cache, executor), WarmStart.of(start) if start else None
    return runner.solve(load_scenario(scenario), parameters, start=warm_start)


def evaluate(scenario: Source, plan: PlanSource, *, encoding: str | None = None) -> Plan:
    """Score a plan: a file's path, a DataFrame or rows with depot, site, time and quantity, or another `Plan`."""
    loaded = load_scenario(scenario)
    if isinstance(plan, Plan):
        return score_plan(loaded, plan.rows)
    if isinstance(plan, str | os.PathLike):
        notes: list[str] = []
        scored = read_plan(loaded, read_file(Path(plan)), Path(plan).name, notes, encoding)
        _warn(notes)
        return scored
    rows = plan.to_dict("records") if isinstance(plan, DataFrameLike) else plan
    return plan_from_rows(loaded, [_plain(row) for row in rows])


def orders(plan: Plan) -> Plan:
    """The plan in whole units and round times, scored as it stands. If that cannot be feasible, a warning says why."""
    if not isinstance(plan, Plan):
        raise InputError(f"orders needs a plan from solve or evaluate, not {quoted(plan)}")
    rounding = round_plan(plan)
    if not rounding.is_usable:
        _warn([rounding_cost(rounding)])
    return rounding.orders


def replan(scenario: Source, plan: PlanSource, now: float | str | date) -> Scenario:
    """The scenario that remains at `now`, a time or a date: what has left by then has become deliveries."""
    scored = evaluate(scenario, plan)
    remains = remainder(scored, read_now(_plain(now), scored.scenario))
    _warn(list(remains.warnings))
    return remains.scenario


def compare(
    scenario: Source,
    seed: int = 0,
    *,
    algorithm: Algorithm | None = "enhanced",
    effort: Effort | None = "standard",
    goal: Goal | None = "front",
    time_limit: float | None = None,
    swarm: int | None = None,
    generations: int | None = None,
    progress: Callable[[float], None] | None = None,
    stop: Callable[[], bool] | None = None,
    cache: bool = True,
    executor: Executor | None = None,
    **tuning: Unpack[Tuning],
) -> Comparison:
    """The cheapest plan with urgency, the equal share, and the cheapest plan with urgency ignored."""
    parameters = _parameters(seed, algorithm, effort, goal, time_limit, swarm, generations, tuning)
    return run_comparison(load_scenario(scenario), parameters, _runner(progress, stop, cache, executor))


def what_if(
    baseline: Source,
    variants: Mapping[str, Source],
    seed: int = 0,
    *,
    algorithm: Algorithm | None = "enhanced",
    effort: Effort | None = "standard",
    goal: Goal | None = "front",
    time_limit: float | None = None,
    swarm: int | None = None,
    generations: int | None = None,
    progress: Callable[[float], None] | None = None,
    stop: Callable[[], bool] | None = None,
    cache: bool = True,
    executor: Executor | None = None,
    **tuning: Unpack[Tuning],
) -> WhatIf:
    """A baseline beside named variants."""
    parameters = _parameters(seed, algorithm, effort, goal, time_limit, swarm, generations, tuning)
    loaded = {_plain(name): load_scenario(variant) for name, variant in variants.items()}
    return run_variants(load_scenario(baseline), loaded, parameters, _runner(progress, stop, cache, executor))


def sweep(
    scenario: Source,
    values: Mapping[str, Iterable[float | None]],
    seed: int = 0,
    *,
    algorithm: Algorithm | None = "enhanced",
    effort: Effort | None = "quick",
    goal: Goal | None = "cheapest",
    time_limit: float | None = None,
    swarm: int | None = None,
    generations: int | None = None,
    progress: Callable[[float], None] | None = None,
    stop: Callable[[], bool] | None = None,
    cache: bool = True,
    executor: Executor | None = None,
    **tuning: Unpack[Tuning],
) -> Sweep:
    """Solve at every combination, as in `sweep(s, {"depots.B1.stock": [250, 300, 350]})`."""
    parameters = _parameters(
        seed, algorithm, effort, goal, time_limit, swarm, generations, {**STUDY_DEFAULTS, **tuning}
    )
    loaded = load_scenario(scenario)
    axes = {find_target(loaded, name): _axis(name, given) for name, given in values.items()}
    return run_sweep(loaded, axes, parameters, _runner(progress, stop, cache, executor))


def tornado(
    scenario: Source,
    change: float = 0.1,
    seed: int = 0,
    *,
    groups: Collection[str] = DEFAULT_GROUPS,
    algorithm: Algorithm | None = "enhanced",
    effort: Effort | None = "quick",
    goal: Goal | None = "cheapest",
    time_limit: float | None = None,
    swarm: int | None = None,
    generations: int | None = None,
    progress: Callable[[float], None] | None = None,
    stop: Callable[[], bool] | None = None,
    cache: bool = True,
    executor: Executor | None = None,
    **tuning: Unpack[Tuning],
) -> Tornado:
    """Move each parameter down and up by the share `change`, and rank the effects on cost."""
    parameters = _parameters(
        seed, algorithm, effort, goal, time_limit, swarm, generations, {**STUDY_DEFAULTS, **tuning}
    )
    loaded, runner = load_scenario(scenario), _runner(progress, stop, cache, executor)
    return run_tornado(loaded, tornado_targets(loaded, groups), _plain(change), parameters, runner)


def stress(
    plan: Plan, demand_spread: float = 0.1, mean_delay: float = 0.0, draws: int = 10_000, seed: int = 0
) -> Stress:
    """Score a fixed plan under random demand and random delays."""
    given = {"demand_spread": demand_spread, "mean_delay": mean_delay, "draws": draws, "seed": seed}
    return run_stress(plan, Uncertainty.of(**_plain(given)), Runner())


def _plain(value: T) -> T:
    """The value with Python's own numbers, text and lists in place of numpy's, at any depth."""
    plain: object = value
    if isinstance(value, np.floating | Decimal):
        plain = float(str(value))  # by way of its digits, so that a 32-bit 0.1 is 0.1
    elif isinstance(value, Fraction):
        plain = float(value)
    elif isinstance(value, np.ndarray) and not value.ndim:
        plain = _plain(value[()])
    elif isinstance(value, np.ndarray | np.void | list | tuple):
        plain = [_plain(part) for part in cast(Iterable[object], value)]
    elif isinstance(value, np.generic):
        plain = value.item()
    elif isinstance(value, Mapping):
        plain = {_plain(key): _plain(part) for key, part in value.items()}
    return cast(T, plain)


def _axis(name: str, values: Iterable[float | None]) -> list[float | None]:
    given = _plain(values)
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise InputError(f"{name}: give a list of values, not {quoted(values)}")
    return [_plain(value) for value in given]


def _runner(
    progress: Callable[[float], None] | None, stop: Callable[[], bool] | None, cache: bool, executor: Executor | None
) -> Runner:
    def report(fraction: float, phase: str, partial: object) -> None:
        if progress:
            progress(fraction)

    def warn(text: str) -> None:
        warnings.warn(text, stacklevel=2)

    return Runner(Store() if cache else None, report, stop or (lambda: False), executor, warn=warn)


def _parameters(
    seed: int,
    algorithm: Algorithm | None,
    effort: Effort | None,
    goal: Goal | None,
    time_limit: float | None,
    swarm: int | None,
    generations: int | None,
    tuning: Mapping[str, object],
) -> Parameters:
    """A name in `tuning` that the solver does not know raises `InputError`."""
    named = {"seed": seed, "algorithm": algorithm, "effort": effort, "goal": goal, "time_limit": time_limit}
    return Parameters.of(**_plain({**tuning, **named, "swarm": swarm, "generations": generations}))


def _warn(notes: list[str]) -> None:
    for note in notes:
        warnings.warn(note, stacklevel=3)
