"""Our three algorithms beside pymoo's NSGA-II: `python -m benchmarks.compare case1 my_scenario.xlsx`."""

import math
import time

import click
import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import Problem
from pymoo.optimize import minimize

from benchmarks.measure import measure
from benchmarks.quality import BestKnown
from relief_core import Scenario, load_scenario, solve
from relief_core.arrays import Floats
from relief_core.solver.encoding.evaluation import score_all
from relief_core.solver.encoding.network import network_of
from relief_core.solver.encoding.positions import box_of, plan_at, position_of
from relief_core.solver.fronts import front_of, values_of
from relief_core.solver.monitor import Progress
from relief_core.solver.parameters import ALGORITHMS, EFFORTS, PAPER_SWARM, Parameters
from relief_core.solver.search import search

RIVAL = "nsga2"


class PymooProblem(Problem):
    """The same variables, bounds and compiled evaluator that the swarms use, a whole population at a call."""

    def __init__(self, scenario: Scenario) -> None:
        self.net = network_of(scenario)
        low, high = box_of(self.net)
        super().__init__(n_var=len(low), n_obj=2, n_ieq_constr=1, xl=low, xu=high)

    def _evaluate(self, x: Floats, out: dict[str, Floats], *args: object, **kwargs: object) -> None:
        values = score_all(self.net, x)
        out["F"], out["G"] = np.column_stack([values.cost, -values.satisfaction]), values.violation[:, None]


def check_scores_agree(scenario: Scenario, good: list[Floats]) -> None:
    """pymoo's view of random plans, and of `good` ones, must be what `evaluate` gives."""
    problem = PymooProblem(scenario)
    positions = np.vstack([np.random.default_rng(0).uniform(problem.xl, problem.xu, (20, problem.n_var)), *good])
    objectives, violations = problem.evaluate(positions)
    plans = [plan_at(scenario, position) for position in positions]
    np.testing.assert_allclose(objectives * [1, -1], values_of(plans), rtol=1e-9, atol=1e-9)
    np.testing.assert_array_equal(violations[:, 0] == 0, [plan.feasible for plan in plans])


def front(scenario: Scenario, algorithm: str, effort: str, seed: int) -> Floats:
    """NSGA-II has pymoo's own random start and operators, and the paper's population and generations."""
    if algorithm != RIVAL:
        return values_of(search(scenario, Parameters.of(seed=seed, algorithm=algorithm, effort=effort)).plans)
    found = minimize(PymooProblem(scenario), NSGA2(PAPER_SWARM), ("n_gen", EFFORTS[effort].generations), seed=seed).X
    return values_of(front_of(plan_at(scenario, position) for position in ([] if found is None else found)))


def seconds_to_reach(scenario: Scenario, best_known: BestKnown, volume: float, seed: int) -> float:
    """When the default solver first reports a front with that much of the best known hypervolume."""
    began, reached = time.perf_counter(), list[float]()

    def look(progress: Progress) -> None:
        if len(progress.front) and best_known.volume(progress.front) >= volume:
            reached.append(time.perf_counter() - began)

    search(scenario, Parameters(seed=seed), look, stop=lambda: bool(reached))
    return min(reached, default=math.inf)


@click.command()
@click.argument("scenarios", nargs=-1, required=True)
@click.option(
    "--algorithm", "algorithms", multiple=True, type=click.Choice([*ALGORITHMS, RIVAL]), help="[default: all]"
)
@click.option("--effort", type=click.Choice(list(EFFORTS)), default="standard", show_default=True)
@click.option("--seeds", default=10, show_default=True)
@click.option("--rival-seeds", default=3, show_default=True, help="Of NSGA-II, which takes minutes a run.")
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
        if not any(len(run.value) for seeded in runs.values() for run in seeded):
            click.echo(f"\n{source}: no run found a feasible plan")
            continue
        best_known = BestKnown.of(source, [run.value for seeded in runs.values() for run in seeded])
        click.echo(f"\n{source}, {effort} effort: both sides score plans alike")
        click.echo("algorithm  feasible  cheapest  (worst)  hypervolume  (worst)  seconds      MB")
        times = {name: np.median([run.seconds for run in seeded]) for name, seeded in runs.items()}
        volumes = {name: [best_known.volume(run.value) for run in seeded] for name, seeded in runs.items()}
        for name, seeded in runs.items():
            feasible = sum(len(run.value) > 0 for run in seeded)
            excess = [best_known.excess(run.value) for run in seeded]
            click.echo(
                f"{name:<10} {feasible:>4}/{len(seeded):<3} {np.median(excess):>+9.3%} "
                f"{max(excess):>+8.2%} {np.median(volumes[name]):>12.1%} {min(volumes[name]):>8.1%} "
                f"{times[name]:>8.2f} {max(run.megabytes for run in seeded):>7.0f}"
            )
        if RIVAL in runs:
            target = np.median(volumes[RIVAL])
            ours = np.median([measure(seconds_to_reach, scenario, best_known, target, n).value for n in range(seeds)])
            click.echo(
                f"The default solver reaches NSGA-II's hypervolume in {ours:.3f} s: {times[RIVAL] / ours:.0f}× sooner"
            )


if __name__ == "__main__":
    main()
