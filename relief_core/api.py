"""The Python interface. `docs/commands.md` describes it; bad input raises `InputError` throughout."""

import os
import warnings
from collections.abc import Callable, Collection, Iterable, Mapping
from concurrent.futures import Executor
from pathlib import Path
from typing import Any

from relief_core.files.disk import read_file
from relief_core.files.export import write_scenario
from relief_core.files.plans import plan_from_rows, read_plan
from relief_core.files.scenarios import read_scenario, scenario_from_document
from relief_core.files.store import Store
from relief_core.model.plan import Plan, score_plan
from relief_core.model.scenario import Scenario
from relief_core.model.targets import find_target, with_values
from relief_core.solver.parameters import Parameters
from relief_core.solver.result import Result
from relief_core.studies.runner import Runner
from relief_core.studies.stress import Stress, Uncertainty, run_stress
from relief_core.studies.sweep import STUDY_DEFAULTS, Sweep, run_sweep
from relief_core.studies.tornado import DEFAULT_GROUPS, Tornado, run_tornado, tornado_targets
from relief_core.studies.urgency import Comparison, run_comparison
from relief_core.studies.variants import WhatIf, run_variants

Source = Scenario | str | os.PathLike[str] | Mapping[str, Any]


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
    return with_values(loaded, {find_target(loaded, name): value for name, value in values.items()})


def solve(scenario: Source, seed: int = 0, **options: Any) -> Result:
    """The Pareto front, cheapest plan first.

    `options` are the solver's parameters, such as `algorithm`, `effort`, `swarm` and `generations`, and:
    `progress(fraction)`, which is called as the work goes on; `stop()`, which ends it early by returning true; and
    `cache`, whether to use the store of runs. The studies take the same, and an `executor`.
    """
    runner = _runner(**{"cache": False, **options})
    return runner.solve(load_scenario(scenario), _parameters(seed, options))


def evaluate(scenario: Source, plan: Any, *, encoding: str | None = None) -> Plan:
    """Score a plan: a file's path, a DataFrame or rows with depot, site, time and quantity, or another `Plan`."""
    loaded = load_scenario(scenario)
    if isinstance(plan, Plan):
        return score_plan(loaded, plan.rows)
    if isinstance(plan, str | os.PathLike):
        notes: list[str] = []
        scored = read_plan(loaded, read_file(Path(plan)), Path(plan).name, notes, encoding)
        _warn(notes)
        return scored
    rows = plan.to_dict("records") if hasattr(plan, "columns") else plan
    return plan_from_rows(loaded, rows)


def compare(scenario: Source, seed: int = 0, **options: Any) -> Comparison:
    """The cheapest plan with urgency, the equal share, and the cheapest plan with urgency ignored."""
    return run_comparison(load_scenario(scenario), _parameters(seed, options), _runner(**options))


def what_if(baseline: Source, variants: Mapping[str, Source], seed: int = 0, **options: Any) -> WhatIf:
    """A baseline beside named variants."""
    loaded = {name: load_scenario(variant) for name, variant in variants.items()}
    return run_variants(load_scenario(baseline), loaded, _parameters(seed, options), _runner(**options))


def sweep(scenario: Source, values: Mapping[str, Iterable[float | None]], seed: int = 0, **options: Any) -> Sweep:
    """Solve at every combination, as in `sweep(s, {"depots.B1.stock": [250, 300, 350]})`."""
    loaded = load_scenario(scenario)
    axes = {find_target(loaded, name): list(own) for name, own in values.items()}
    return run_sweep(loaded, axes, _parameters(seed, STUDY_DEFAULTS | options), _runner(**options))


def tornado(
    scenario: Source, change: float = 0.1, seed: int = 0, *, groups: Collection[str] = DEFAULT_GROUPS, **options: Any
) -> Tornado:
    """Move each parameter down and up by the share `change`, and rank the effects on cost."""
    loaded, parameters = load_scenario(scenario), _parameters(seed, STUDY_DEFAULTS | options)
    return run_tornado(loaded, tornado_targets(loaded, groups), change, parameters, _runner(**options))


def stress(
    plan: Plan, *, demand_spread: float = 0.1, mean_delay: float = 0.0, draws: int = 10_000, seed: int = 0
) -> Stress:
    """Score a fixed plan under random demand and random delays."""
    uncertainty = Uncertainty.of(demand_spread=demand_spread, mean_delay=mean_delay, draws=draws, seed=seed)
    return run_stress(plan, uncertainty, Runner())


def _runner(
    progress: Callable[[float], None] | None = None,
    stop: Callable[[], bool] | None = None,
    executor: Executor | None = None,
    cache: bool = True,
    **_: Any,
) -> Runner:
    def report(fraction: float, *_: Any) -> None:
        if progress:
            progress(fraction)

    return Runner(Store() if cache else None, report, stop or (lambda: False), executor)


def _parameters(seed: int, options: Mapping[str, Any]) -> Parameters:
    own = {name: value for name, value in options.items() if name not in ("progress", "stop", "executor", "cache")}
    return Parameters.of(seed=seed, **own)


def _warn(notes: list[str]) -> None:
    for note in notes:
        warnings.warn(note, stacklevel=3)
