"""What dispatch orders cost, and how their time grows: python -m benchmarks.orders --help"""

import math
import time
from typing import Any

import click
import numpy as np

from benchmarks.synthetic import operation, synthetic
from relief_core import evaluate, solve
from relief_core.dispatch.fallback import without_fractions
from relief_core.dispatch.rounding import round_plan
from relief_core.files.scenarios import SAMPLES
from relief_core.model.plan import Plan
from relief_core.views.plan_figures import satisfaction_percent

PLANS = 12  # So many plans of each front are rounded, evenly spaced, since all of them would take long.
COPIES = 10  # The larger scenarios have this many times the items, or the sites.
SPREAD = 0.2  # A copy's quantities differ from the original's by up to this share, so that their fractions differ.


@click.group()
def main() -> None:
    """Each command prints a table. Times are CPU seconds."""


def _print_head(*columns: str) -> None:
    click.echo(f"| {' | '.join(columns)} |\n{'| --- ' * len(columns)}|")


def _timed_orders(plan: Plan) -> tuple[Plan, float]:
    began = time.process_time()
    return round_plan(plan).orders, time.process_time() - began


def _added(plan: Plan, cost: float) -> float:
    """By how many percent a cost is above the plan's."""
    return 100 * (cost / plan.cost - 1)


@main.command()
@click.argument("scenarios", nargs=-1)
def fronts(scenarios: tuple[str, ...]) -> None:
    """Medians and worst cases along the fronts of these scenarios, or of the samples."""
    _print_head("Scenario", "Added cost (%)", "Satisfaction lost (points)", "Seconds", "Infeasible")
    for source in scenarios or SAMPLES:
        front = solve(source, cache=True).plans
        plans = [front[k] for k in np.unique(np.linspace(0, len(front) - 1, PLANS).astype(int))] if front else []
        added, lost, seconds, infeasible = [], [], [], 0
        for plan in plans:
            orders, taken = _timed_orders(plan)
            seconds.append(taken)
            added.append(_added(plan, orders.cost))
            lost.append(satisfaction_percent(plan) - satisfaction_percent(orders))
            infeasible += not orders.feasible
        figures = [f"{np.median(each):.2f} / {max(each):.2f}" if each else "" for each in (added, lost, seconds)]
        click.echo(f"| {source} | {' | '.join(figures)} | {infeasible} of {len(plans)} |")


@main.command()
@click.argument("seeds", nargs=-1, required=True, type=click.IntRange(0))
def cheapest(seeds: tuple[int, ...]) -> None:
    """What orders add to a quick search's cheapest plan for 8 sites and 12 depots, and what whole stocks alone add."""
    _print_head("Material", "Seed", "Orders add (%)", "Whole stocks alone (%)", "Proven least (%)", "Seconds")
    for material in ("urgent", "non_urgent"):
        for seed in seeds:
            plan = solve(synthetic(8, 12, seed, material), effort="quick", goal="cheapest").plans[0]
            orders, seconds = _timed_orders(plan)
            # All orders are plans of this scenario, so its bound holds for them.
            whole_stocks = solve(without_fractions(plan.scenario), effort="quick", goal="cheapest")
            costs = orders.cost if orders.feasible else math.nan, whole_stocks.plans[0].cost, whole_stocks.bound
            figures = [f"{_added(plan, cost):.2f}" if cost is not None else "" for cost in costs]
            click.echo(f"| {material} | {seed} | {' | '.join(figures)} | {seconds:.1f} |")


def enlarged(plan: Plan, kind: str, copies: int) -> Plan:
    """A plan of an `operation`, with so many copies of each "item" or "site". They all share the depots' send limits.

    Each copy's needs and shipments are scaled alike, so the plan is as good as the original, and needs no search.
    """
    document = plan.scenario.to_dict()
    factors = np.random.default_rng(0).uniform(1 - SPREAD, 1 + SPREAD, copies)
    factors *= copies / factors.sum()

    def copied(rows: list[dict[str, Any]], name: str, scaled: str = "") -> list[dict[str, Any]]:
        return [
            row | {name: f"{row[name]} {k + 1}"} | ({scaled: row[scaled] * factor} if scaled else {})
            for k, factor in enumerate(factors.tolist())
            for row in rows
        ]

    document[f"{kind}s"] = copied(document[f"{kind}s"], "name")
    document["needs"] = copied(document["needs"], kind, "demand")
    document["depots"] = [row | {"send_limit": row["send_limit"] * copies} for row in document["depots"]]
    if kind == "site":
        document["routes"] = copied(document["routes"], "site")
        document["supplies"] = [row | {"quantity": row["quantity"] * copies} for row in document["supplies"]]
    else:
        supplies = copied(document["supplies"], "item", "quantity")
        document["supplies"] = [row | {"quantity": math.ceil(row["quantity"])} for row in supplies]
    shipments = copied([row._asdict() for row in plan.rows], kind, "quantity")
    return evaluate(document, [tuple(row.values()) for row in shipments])


@main.command()
@click.option("--sites", default=12, type=click.IntRange(1), help="of the smaller scenario")
def growth(sites: int) -> None:
    """The time for an operation's orders, and for those of one with ten times the items, or the sites."""
    plan = solve(operation(sites, 4), effort="quick", goal="cheapest").plans[0]
    round_plan(plan)  # The first call loads code, which is not to be timed.
    _print_head("Sites", "Items", "Shipments", "Added cost (%)", "Seconds", "Times the first")
    times = []
    for each in (plan, enlarged(plan, "item", COPIES), enlarged(plan, "site", COPIES)):
        orders, seconds = _timed_orders(each)
        times.append(seconds)
        size = f"{len(each.scenario.sites)} | {len(each.scenario.items)} | {len(each.rows)}"
        added = f"{_added(each, orders.cost):.2f}" if orders.feasible else "infeasible"
        click.echo(f"| {size} | {added} | {seconds:.2f} | {seconds / times[0]:.1f} |")


if __name__ == "__main__":
    main()
