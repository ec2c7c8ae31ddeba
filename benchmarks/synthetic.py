"""Random scenarios of any size, for benchmarks: `python -m benchmarks.synthetic 100 50 > big.json`."""

import json
from typing import Any

import click
import numpy as np


def synthetic(sites: int, depots: int, seed: int = 0, material: str = "urgent") -> dict[str, Any]:
    """Depots open one after another. The early ones hold a little less than is needed before the next opens."""
    rng = np.random.default_rng(seed)
    demand, shape = rng.uniform(500, 1500, sites).round(), rng.uniform(0.01, 0.08, sites).round(3)
    horizon = rng.choice([800, 850, 900], sites)
    gaps = rng.uniform(0.3, 1.7, depots - 1)
    opens = np.r_[6, 28 + 480 * np.r_[0, np.cumsum(gaps[:-1])] / gaps.sum()]
    power = 1 if material == "urgent" else 2
    used = [(demand * (1 + shape) * (1 - shape ** ((t / horizon) ** power))).sum() for t in [*opens[1:], horizon]]
    cover = np.interp(np.arange(depots), [0, depots / 4, depots - 1], [0.72, 0.97, 1.3])
    stock = np.diff(np.maximum.accumulate(np.array(used) * cover * rng.uniform(0.95, 1.05, depots)), prepend=0)
    return {
        "format_version": 1,
        "name": f"Synthetic, {sites} sites and {depots} depots, seed {seed}",
        "settings": {
            "material": material, "response_time": 1, "shortage_loss": 2000, "excess_cost": 0.01,
            "backlog_share": 0.8, "max_delay": 35,
        },
        "sites": [
            {
                "name": f"S{j + 1}", "urgency": round(rng.uniform(0.3, 0.85), 2),
                "capacity": round(demand[j] * rng.uniform(0.2, 0.35)), "demand": float(demand[j]),
                "shape": float(shape[j]), "horizon": int(horizon[j]),
            }
            for j in range(sites)
        ],
        "depots": [{"name": f"D{i + 1}", "stock": round(float(stock[i]), 1)} for i in range(depots)],
        "routes": [
            {
                "depot": f"D{i + 1}", "site": f"S{j + 1}", "earliest": round(float(opens[i] + rng.uniform(-3, 3)), 1),
                "unit_cost": round(rng.uniform(0.15, 0.9), 2),
            }
            for j in range(sites)
            for i in range(depots)
        ],
    }  # fmt: skip


def operation(sites: int, depots: int, seed: int = 0) -> dict[str, Any]:
    """Two weeks of format 2: three items, a restocking, send limits, and three shipments on each route."""
    rng, weights = np.random.default_rng(seed), {"Water": 1.0, "Food": 0.6, "Blankets": 1.5}
    demand = rng.uniform(500, 1500, (sites, len(weights))).round()
    each_supply = 0.45 * demand.sum(axis=0) / depots  # so that all the supplies cover 90% of the need
    send_limit = round(float(each_supply @ list(weights.values())) / 4)
    return {
        "format_version": 2,
        "name": f"Synthetic operation, {sites} sites and {depots} depots, seed {seed}",
        "settings": {
            "material": "urgent", "response_time": 0, "shortage_loss": 20, "excess_cost": 0, "backlog_share": 0.8,
            "shortage_count": "once", "satisfaction": "worst_site", "max_shipments": 3, "period": 24,
        },
        "items": [{"name": name, "weight": weight} for name, weight in weights.items()],
        "sites": [
            {"name": f"S{j + 1}", "urgency": round(rng.uniform(0.3, 0.85), 2), "horizon": 336, "curve": "steady"}
            for j in range(sites)
        ],
        "needs": [
            {"site": f"S{j + 1}", "item": item, "demand": float(demand[j, k])}
            for j in range(sites) for k, item in enumerate(weights)
        ],
        "depots": [{"name": f"D{i + 1}", "send_limit": send_limit} for i in range(depots)],
        "supplies": [
            {"depot": f"D{i + 1}", "item": item, "time": time, "quantity": round(float(each_supply[k]))}
            for i in range(depots) for k, item in enumerate(weights) for time in (0, 144)
        ],
        "routes": [
            {"depot": f"D{i + 1}", "site": f"S{j + 1}", "earliest": hours, "unit_cost": round(hours / 20, 2)}
            for j in range(sites) for i, hours in enumerate(rng.uniform(2, 20, depots).round(1).tolist())
        ],
    }  # fmt: skip


@click.command()
@click.argument("sites", type=click.IntRange(1))
@click.argument("depots", type=click.IntRange(3))
@click.option("--seed", default=0)
def main(sites: int, depots: int, seed: int) -> None:
    click.echo(json.dumps(synthetic(sites, depots, seed)))


if __name__ == "__main__":
    main()
