"""A warm start against a cold one, after a change of 10%: `python -m benchmarks.warm_start case1 small_flood`."""

import time
from statistics import median
from typing import Any

import click

from relief_core import Result, Scenario, load_scenario, solve, vary
from relief_core.solver.fronts import values_of
from relief_core.solver.indicators import hypervolume
from relief_core.solver.warmup import warm_up

CHANGES = [{"sites.*.demand": 1.1}, {"depots.*.stock": 1.1}, {"routes.*.*.earliest": 1.1}, {"sites.*.demand": 0.9}]


def _timed(scenario: Scenario, **options: Any) -> tuple[Result, float]:
    began = time.process_time()
    return solve(scenario, **options), time.process_time() - began


def _area(result: Result, standard: Result) -> float:
    """The hypervolume from half as dear again as the standard's cheapest plan, and from just below its satisfaction."""
    cheapest, top = standard.plans[0], standard.plans[-1]
    margin = 0.1 * (top.satisfaction - cheapest.satisfaction) + 1e-3
    return hypervolume(values_of(result.plans), (1.5 * cheapest.cost, cheapest.satisfaction - margin))


@click.command()
@click.argument("cases", nargs=-1, required=True)
@click.option("--goal", type=click.Choice(["front", "cheapest"]), default="front")
def main(cases: tuple[str, ...], goal: str) -> None:
    """Times are CPU seconds, added up over the changes. Changes that leave no plan are left out."""
    warm_up()
    click.echo(
        "case | times as quick as a cold quick search | cheapest, over the standard's: median, worst | hypervolume"
    )
    for case in cases:
        base, cold_seconds, warm_seconds, dearer, areas = load_scenario(case), 0.0, 0.0, [], []
        start, _ = _timed(base, goal=goal)
        for change in CHANGES:
            changed = vary(base, change)
            if not _timed(changed, effort="quick", goal="cheapest")[0].plans:
                continue
            standard, _ = _timed(changed, goal=goal)
            cold_seconds += _timed(changed, effort="quick", goal=goal)[1]
            warm, seconds = _timed(changed, goal=goal, start=start)
            warm_seconds += seconds
            dearer.append(warm.plans[0].cost / standard.plans[0].cost - 1)
            areas.append(_area(warm, standard) / _area(standard, standard))
        area = f"{median(areas):.1%}" if goal == "front" else ""
        click.echo(f"{case} | {cold_seconds / warm_seconds:.1f} | {median(dearer):+.2%}, {max(dearer):+.2%} | {area}")


if __name__ == "__main__":
    main()
