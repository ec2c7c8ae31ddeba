"""Compile time, the studies' speed, and growth with size: `python -m benchmarks.targets`."""

import os
import subprocess
import sys
import tempfile
import time
import timeit
from collections.abc import Callable
from typing import Any

import click
import numpy as np

from benchmarks.measure import measure
from benchmarks.synthetic import operation, synthetic
from relief_core import Scenario, compare, load_scenario, solve, stress, sweep, tornado
from relief_core.solver.encoding.evaluation import score_all
from relief_core.solver.encoding.network import network_of
from relief_core.solver.encoding.positions import box_of
from relief_core.studies.runner import Runner
from relief_core.studies.trial import run_trial


def timed(title: str, work: Callable[[], Any]) -> Any:
    began = time.perf_counter()
    value = work()
    click.echo(f"{title:<56} {time.perf_counter() - began:8.2f} s")
    return value


def standard_solve(scenario: Scenario) -> str:
    return solve(scenario).message


def microseconds_a_plan(scenario: Scenario) -> float:
    """To score a plan that uses every route, at random times."""
    net = network_of(scenario)
    low, high = box_of(net)
    positions = np.random.default_rng(0).uniform(low, high, (200, len(low)))
    return min(timeit.repeat(lambda: score_all(net, positions), number=1, repeat=7)) / len(positions) * 1e6


def studies() -> None:
    with tempfile.TemporaryDirectory() as empty:
        command = [sys.executable, "-c", "from relief_core.solver.warmup import warm_up; warm_up()"]
        timed("First compile", lambda: subprocess.run(command, env=os.environ | {"NUMBA_CACHE_DIR": empty}, check=True))
    plan, seen = solve("case1").plans[0], list[float]()
    first = timed(
        "Case 1: the first feasible plan", lambda: solve("case1", progress=seen.append, stop=lambda: bool(seen))
    )
    assert first.plans
    line = timed(
        "Case 1: an 11-point sweep", lambda: sweep("case1", {"depots.B1.stock": range(200, 401, 20)}, cache=False)
    )
    ranked = timed("Case 1: a tornado of 40 parameters", lambda: tornado("case1", cache=False))
    points = [*line.points, *(point for effect in ranked.effects for point in (effect.low, effect.high))]
    gap = max(point.cheapest.cost / point.bound - 1 for point in points)
    click.echo(f"  their costs are at most {gap:.4%} above their bounds")
    timed("Case 1: a stress test of 10,000 draws", lambda: stress(plan, mean_delay=2))
    timed(
        "Case 1: ten seeds of mopso and of published",
        lambda: run_trial(plan.scenario, ["mopso", "published"], 10, "standard", Runner()),
    )


def large_work() -> None:
    timed("30 × 20: one solve", lambda: solve("synthetic_30x20"))
    timed("30 × 20: urgency on and off", lambda: compare("synthetic_30x20", cache=False))
    largest = load_scenario(synthetic(500, 100))
    waits = [seconds_to_stop(largest, after) for after in (2, 7, 15)]
    click.echo(f"{'500 × 100: the longest wait after Stop':<56} {max(waits):8.2f} s")


def seconds_to_stop(scenario: Scenario, after: float) -> float:
    asked = time.perf_counter() + after
    solve(scenario, stop=lambda: time.perf_counter() > asked)
    return time.perf_counter() - asked


def scale() -> None:
    pairs = [(synthetic(25, 20), synthetic(100, 50)), (operation(12, 4), operation(60, 8))]
    scenarios = [[load_scenario(document) for document in pair] for pair in pairs]
    solves = [[measure(standard_solve, scenario) for scenario in pair] for pair in scenarios]
    for pair, runs in zip(scenarios, solves, strict=True):
        figures = []
        for scenario, run in zip(pair, runs, strict=True):
            each = microseconds_a_plan(scenario)
            figures.append((len(network_of(scenario).slots), each, run.added))
            click.echo(f"{scenario.name}: {run.seconds:.1f} s, {run.megabytes:.0f} MB, {each:.0f} µs a plan.")
            click.echo(f"  {run.value}")
        slots, each, added = np.divide(figures[1], figures[0])
        click.echo(
            f"{slots:.1f} times the slots take {each:.1f} times as long a plan, and {added:.1f} times the memory."
        )


if __name__ == "__main__":
    scale()  # first, since a child process starts with its parent's peak memory
    studies()
    large_work()
