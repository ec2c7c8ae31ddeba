"""Random small operations in which every trip has a fixed cost, and sites have little room."""

from typing import Any

import click
import numpy as np

from relief_core import solve
from relief_core.solver.warmup import warm_up


def small_operation(seed: int) -> dict[str, Any]:
    """Up to four sites, two items and three depots, with send limits, minimum shipments and few shipments a route."""
    rng = np.random.default_rng([seed, 3])

    def one_of(*options: Any) -> Any:
        return options[rng.integers(len(options))]

    sites, depots = [f"S{j}" for j in range(one_of(2, 3, 3, 4))], [f"D{i}" for i in range(one_of(1, 2, 2, 3))]
    weights, horizon = one_of({"Water": 1.0}, {"Water": 1.0}, {"Water": 0.5, "Food": 1.0}), one_of(72, 96, 120)
    demand = 10 * rng.integers(30, 200, (len(sites), len(weights)))
    each_depot = demand.sum(axis=0) * one_of(0.7, 1.0, 1.3, 2.0) / len(depots)
    daily_weight = float(demand.sum(axis=0) @ list(weights.values())) / len(depots) * 24 / horizon
    restocked = one_of({0: 1.0}, {0: 0.4, horizon / 3: 0.6})
    return {
        "name": f"Small operation, seed {seed}",
        "settings": {
            "material": one_of("urgent", "non_urgent"), "response_time": one_of(0, 4), "shortage_loss": one_of(50, 200),
            "excess_cost": one_of(0, 0.01, 0.3), "backlog_share": one_of(0, 0.5, 0.8, 1),
            "max_delay": one_of(None, None, None, 40), "satisfaction": "worst_site", "shortage_count": "once",
            "max_shipments": one_of(1, 1, 3, 6), "shipment_cost": one_of(0, 100, 1000),
        },
        "items": [{"name": name, "weight": weight} for name, weight in weights.items()],
        "sites": [
            {"name": site, "urgency": one_of(0.3, 0.5, 0.9), "horizon": horizon, "curve": one_of("steady", "peaked")}
            for site in sites
        ],
        "needs": [
            {"site": site, "item": item, "demand": int(total), "capacity": one_of(0.2, 0.4, 0.7, 1) * int(total)}
            for site, totals in zip(sites, demand, strict=True) for item, total in zip(weights, totals, strict=True)
        ],
        "depots": [
            {
                "name": depot, "min_shipment": one_of(0, 20, 50),
                "send_limit": one_of(None, round(daily_weight * rng.uniform(0.8, 2))),
            }
            for depot in depots
        ],
        "supplies": [
            {"depot": depot, "item": item, "time": time, "quantity": round(share * stock * rng.uniform(0.8, 1.2))}
            for depot in depots for item, stock in zip(weights, each_depot, strict=True)
            for time, share in restocked.items()
        ],
        "routes": [
            {"depot": depot, "site": site, "earliest": int(rng.integers(2, 24)), "unit_cost": rng.integers(5, 60) / 10}
            for depot in depots for site in sites
        ],
    }  # fmt: skip


@click.command()
@click.option("--cases", default=40)
def main(cases: int) -> None:
    """Solve each at a study's effort and at the default, and print how the proven gaps and the seconds are spread."""
    warm_up()
    efforts: dict[str, dict[str, Any]] = {"a study's": {"effort": "quick", "goal": "cheapest"}, "default": {}}
    for name, options in efforts.items():
        results = [solve(small_operation(seed), **options) for seed in range(cases)]
        gaps, seconds = np.array([(result.gap, result.seconds) for result in results if result.plans]).T
        click.echo(
            f"{name}: {len(gaps)} of {cases} have a plan; {np.mean(gaps <= 0.05):.0%} of those within 5%; gap: median "
            f"{np.median(gaps):.1%}, nine in ten {np.quantile(gaps, 0.9):.1%}, worst {gaps.max():.1%}; seconds: median "
            f"{np.median(seconds):.1f}, worst {seconds.max():.1f}"
        )


if __name__ == "__main__":
    main()
