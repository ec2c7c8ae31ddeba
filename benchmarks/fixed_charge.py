"""Our cheapest plan beside HiGHS's, at equal time, on transportation problems with a fixed cost for each route used.

`python -m benchmarks.fixed_charge` generates its problems. It also takes scenario files of the same kind.
"""

import json
import math
import time
from pathlib import Path
from typing import NamedTuple

import click
import highspy
import numpy as np

from relief_core import Scenario, load_scenario
from relief_core.arrays import Ints
from relief_core.scenario.validation import build_scenario
from relief_core.solver.parameters import EFFORTS, Parameters
from relief_core.solver.search import search
from relief_core.solver.warmup import warm_up


class ProblemClass(NamedTuple):
    """Each cost is a whole number, drawn evenly from its range. The stocks add up to the demands exactly."""

    depots: int
    sites: int
    total: int  # of the demands
    unit_costs: tuple[int, int]
    fixed_costs: tuple[int, int]


# The sizes and ranges are like those of the published test problems.
CLASSES = {
    "10x10": ProblemClass(10, 10, 100, (1, 10), (50, 250)),
    "10x10-dear": ProblemClass(10, 10, 100, (1, 10), (800, 1100)),
    "12x21": ProblemClass(12, 21, 320, (1, 10), (65, 265)),
    "17x17": ProblemClass(17, 17, 300, (1, 10), (10, 100)),
    "4x64": ProblemClass(4, 64, 670, (1, 10), (65, 265)),
    "50x100-cheap": ProblemClass(50, 100, 50_000, (3, 8), (50, 200)),
    "50x100": ProblemClass(50, 100, 50_000, (3, 8), (400, 1600)),
    "50x100-dear": ProblemClass(50, 100, 50_000, (3, 8), (6400, 25_600)),
}


class Answer(NamedTuple):
    cost: float  # infinite if no plan was found
    gap: float  # how far above its own bound that is, as a share of the bound


def generated(problem: ProblemClass, seed: int) -> Scenario:
    """Every route opens at once, and no store overflows. A unit short costs more than any route to every depot."""
    rng, shape = np.random.default_rng(seed), (problem.depots, problem.sites)
    stocks, demands = (_parts(problem.total, count, rng).tolist() for count in shape)
    unit, fixed = (rng.integers(*costs, shape, endpoint=True) for costs in (problem.unit_costs, problem.fixed_costs))
    loss = problem.depots * (problem.unit_costs[1] + problem.fixed_costs[1])
    return build_scenario({
        "name": f"Fixed charge {problem.depots} × {problem.sites}, seed {seed}",
        "settings": {
            "material": "urgent", "response_time": 0, "shortage_loss": loss, "excess_cost": 0, "backlog_share": 0,
            "max_delay": None, "satisfaction": "worst_site", "shortage_count": "once",
        },
        "sites": [
            {"name": f"S{j}", "urgency": 0.5, "demand": demand, "horizon": 100, "curve": "steady"}
            for j, demand in enumerate(demands)
        ],
        "depots": [{"name": f"D{i}", "stock": stock} for i, stock in enumerate(stocks)],
        "routes": [
            {
                "depot": f"D{i}", "site": f"S{j}", "earliest": 0,
                "unit_cost": int(unit[i, j]), "shipment_cost": int(fixed[i, j]),
            }
            for i, j in np.ndindex(shape)
        ],
    })  # fmt: skip


def _parts(total: int, count: int, rng: np.random.Generator) -> Ints:
    """So many whole numbers above 0, which add up to `total`."""
    cuts = np.sort(rng.choice(np.arange(1, total), count - 1, replace=False))
    return np.diff(np.r_[0, cuts, total])


def plain_program(scenario: Scenario, seconds: float = math.inf) -> Answer:
    """HiGHS, with its own defaults, on the textbook program. It reads only stocks, demands and the routes' costs.

    Each route has a quantity x and a yes or no y, with x ≤ min(stock, demand) · y. Every demand is met in full.
    """
    stock = {depot.name: depot.stock for depot in scenario.depots}
    demand = {site.name: site.demand or 0.0 for site in scenario.sites}
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("time_limit", seconds)
    sent = []
    for route in scenario.routes:
        fixed_cost = scenario.settings.shipment_cost if route.shipment_cost is None else route.shipment_cost
        x, y = highs.addVariable(obj=route.unit_cost), highs.addBinary(obj=fixed_cost)
        highs.addConstr(x <= min(stock[route.depot], demand[route.site]) * y)
        sent.append((route, x))
    for depot, amount in stock.items():
        highs.addConstr(highs.qsum(x for route, x in sent if route.depot == depot) <= amount)
    for site, amount in demand.items():
        highs.addConstr(highs.qsum(x for route, x in sent if route.site == site) == amount)
    highs.run()
    info = highs.getInfo()
    cost = info.objective_function_value if highs.getSolution().value_valid else math.inf
    return Answer(cost, cost / info.mip_dual_bound - 1 if info.mip_dual_bound > 0 else math.inf)


@click.command()
@click.argument("files", nargs=-1, type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option(
    "--best",
    "best_file",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    help="JSON that gives the best known cost for each file's name, without its ending.",
)
@click.option("--effort", type=click.Choice(list(EFFORTS)), default="standard", show_default=True)
@click.option("--seeds", default=1, show_default=True, help="How many problems are generated of each class.")
def main(files: tuple[Path, ...], best_file: Path | None, effort: str, seeds: int) -> None:
    """HiGHS gets the wall time that our search took. `above` is against the best known, or else the better side."""
    best_known = json.loads(best_file.read_text("utf-8")) if best_file else {}
    problems = {file.stem: load_scenario(file) for file in files if not (best_file and file.samefile(best_file))} or {
        f"{name} #{seed}": generated(problem, seed) for name, problem in CLASSES.items() for seed in range(seeds)
    }
    warm_up()
    click.echo(f"{'problem':<16} seconds {'ours':>12}    above   proven {'HiGHS':>12}    above   proven")
    for name, scenario in problems.items():
        began = time.perf_counter()
        result = search(scenario, Parameters.of(effort=effort))
        seconds = time.perf_counter() - began
        ours = Answer(
            result.plans[0].cost if result.plans else math.inf, math.inf if result.gap is None else result.gap
        )
        answers = ours, plain_program(scenario, seconds)
        best = best_known.get(name, min(answer.cost for answer in answers))
        sides = (f"{cost:>12,.2f} {cost / best - 1:>z8.2%} {gap:>z8.2%}" for cost, gap in answers)
        click.echo(f"{name:<16} {seconds:>7.2f} {' '.join(sides)}")


if __name__ == "__main__":
    main()
