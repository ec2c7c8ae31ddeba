"""Our three algorithms beside pymoo's NSGA-II: `python -m benchmarks.compare case1 my_scenario.xlsx`."""

import json
from pathlib import Path
from typing import Any

import click
import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import Problem
from pymoo.optimize import minimize

from benchmarks.measure import measure
from relief_core import Scenario, load_scenario, solve
from relief_core.arrays import Floats
from relief_core.model.network import network_of
from relief_core.solver.archive import new_archive
from relief_core.solver.evaluation import score_all
from relief_core.solver.fronts import front_of, values_of
from relief_core.solver.indicators import hypervolume
from relief_core.solver.layout import box_of, plan_at, position_of
from relief_core.solver.monitor import Monitor
from relief_core.solver.parameters import ALGORITHMS, EFFORTS, Parameters
from relief_core.solver.swarm.flight import Flight

BEST_KNOWN = json.loads(Path(__file__).with_name("best_known.json").read_text())
RIVAL = "nsga2"


class Dispatch(Problem):
    """The same variables, bounds and compiled evaluator that the swarms use, a whole population at a call."""

    def __init__(self, scenario: Scenario) -> None:
        self.net = network_of(scenario)
        low, high = box_of(self.net)
        super().__init__(n_var=len(low), n_obj=2, n_ieq_constr=1, xl=low, xu=high)

    def _evaluate(self, x: Floats, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        values = score_all(self.net, x)
        out["F"], out["G"] = np.column_stack([values.cost, -values.satisfaction]), values.violation[:, None]


def check_scores_agree(scenario: Scenario, good: list[Floats]) -> None:
    """pymoo's view of random plans, and of `good` ones, must be what `evaluate` gives."""
    problem = Dispatch(scenario)
    positions = np.vstack([np.random.default_rng(0).uniform(problem.xl, problem.xu, (20, problem.n_var)), *good])
    objectives, violations = problem.evaluate(positions)
    plans = [plan_at(scenario, position) for position in positions]
    np.testing.assert_allclose(objectives * [1, -1], values_of(plans), rtol=1e-9, atol=1e-9)
    np.testing.assert_array_equal(violations[:, 0] == 0, [plan.feasible for plan in plans])


def front(scenario: Scenario, algorithm: str, effort: str, seed: int) -> Floats:
    if algorithm != RIVAL:
        chosen = Parameters.of(algorithm=algorithm, effort=effort)
        return values_of(solve(scenario, seed, algorithm=chosen.algorithm, effort=chosen.effort).plans)
    # It starts from the swarm's own first particles: from uniform ones, it finds no feasible plan even on case 1.
    problem, parameters = Dispatch(scenario), Parameters.of(algorithm="published", effort=effort, seed=seed)
    flight = Flight(problem.net, parameters, new_archive(problem.net, 2, by_area=False), Monitor())
    first = flight.swarm.positions
    found = minimize(problem, NSGA2(len(first), sampling=first), ("n_gen", flight.generations), seed=seed).X
    return values_of(front_of(plan_at(scenario, position) for position in ([] if found is None else found)))


@click.command()
@click.argument("scenarios", nargs=-1, required=True)
@click.option(
    "--algorithm", "algorithms", multiple=True, type=click.Choice([*ALGORITHMS, RIVAL]), help="[default: all]"
)
@click.option("--effort", type=click.Choice(list(EFFORTS)), default="standard", show_default=True)
@click.option("--seeds", default=10, show_default=True)
@click.option("--rival-seeds", default=1, show_default=True, help="Of NSGA-II, which takes minutes a run.")
def main(scenarios: tuple[str, ...], algorithms: tuple[str, ...], effort: str, seeds: int, rival_seeds: int) -> None:
    """Prints medians over the seeds. Quality is against the best known, or else against the best of these runs."""
    for source in scenarios:
        scenario = load_scenario(source)
        check_scores_agree(scenario, [position_of(plan) for plan in solve(scenario, effort="quick", archive=5).plans])
        runs = {
            name: [
                measure(front, scenario, name, effort, seed) for seed in range(rival_seeds if name == RIVAL else seeds)
            ]
            for name in algorithms or [*ALGORITHMS, RIVAL]
        }
        union = np.vstack([run.value for own in runs.values() for run in own])
        if not len(union):
            click.echo(f"\n{source}: no run found a feasible plan")
            continue
        reference = (1.5 * union[:, 0].min(), union[:, 1].min() - 0.1 * np.ptp(union[:, 1]) - 1e-9)
        own_best = {"cheapest": union[:, 0].min(), "reference": reference, "hypervolume": hypervolume(union, reference)}
        best = BEST_KNOWN.get(Path(source).stem, own_best)
        click.echo(f"\n{source}, {effort} effort: both sides score plans alike")
        click.echo("algorithm  feasible  cheapest  (worst)  hypervolume  (worst)  seconds      MB  speed")
        times = {name: np.median([run.seconds for run in own]) for name, own in runs.items()}
        for name, own in runs.items():
            excess = [run.value[:, 0].min(initial=np.inf) / best["cheapest"] - 1 for run in own]
            volume = [hypervolume(run.value, best["reference"]) / best["hypervolume"] for run in own]
            click.echo(
                f"{name:<10} {sum(len(run.value) > 0 for run in own):>4}/{len(own):<3} {np.median(excess):>+9.3%} "
                f"{max(excess):>+8.2%} {np.median(volume):>12.1%} {min(volume):>8.1%} {times[name]:>8.2f} "
                f"{max(run.megabytes for run in own):>7.0f}"
                + (f" {times[RIVAL] / times[name]:>5.0f}×" if RIVAL in times else "")
            )


if __name__ == "__main__":
    main()
