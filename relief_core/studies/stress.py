"""Hold a plan fixed while demand and arrival times vary at random."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from pydantic import Field

from relief_core.model.consumption import Table
from relief_core.model.errors import InputError
from relief_core.model.network import network_of
from relief_core.model.plan import Plan, score_arrivals, score_plan
from relief_core.model.scoring import DELAY_TOLERANCE, Floats, plan_satisfaction
from relief_core.model.targets import Target, with_values
from relief_core.model.wording import percent
from relief_core.solver.parameters import Options
from relief_core.solver.result import Result
from relief_core.studies.runner import Runner
from relief_core.studies.table import Study

ROWS_PER_BATCH = 300_000


class Uncertainty(Options):
    """Each site's demand gets a log-normal factor of mean 1; each arrival is late by an exponential time."""

    demand_spread: float = Field(0.1, ge=0, le=2)  # the factor's standard deviation
    mean_delay: float = Field(0.0, ge=0, le=1e15)
    draws: int = Field(10_000, ge=1, le=100_000)
    seed: int = Field(0, ge=0, le=2**32 - 1)


@dataclass(frozen=True)
class Stress(Study):
    plan: Plan
    cost: Floats  # by draw
    satisfaction: Floats
    sites_late: Floats  # by draw: how many sites wait past the limit
    late_chance: dict[str, float]  # by site

    def records(self) -> list[dict[str, Any]]:
        columns = zip(self.cost.tolist(), self.satisfaction.tolist(), self.sites_late.tolist(), strict=True)
        return [
            {"draw": draw, "cost": cost, "satisfaction": satisfaction, "sites_past_limit": late}
            for draw, (cost, satisfaction, late) in enumerate(columns, 1)
        ]


def run_stress(plan: Plan, uncertainty: Uncertainty, runner: Runner) -> Stress:
    """With one seed, all plans of a scenario meet the same demands, and a site's k-th arrival the same delay."""
    net, names = network_of(plan.scenario), [site.name for site in plan.sites]
    number = {name: j for j, name in enumerate(names)}
    site = np.array([number[row.site] for row in plan.rows], np.int64)
    time, quantity = np.array([row[2:] for row in plan.rows], float).reshape(-1, 2).T
    time = np.maximum(time, net.sites.start[site])
    rank = np.zeros(len(site), np.int64)
    for j in range(len(names)):
        rank[site == j] = np.unique(time[site == j], return_inverse=True)[1]
    sigma = np.sqrt(np.log1p(uncertainty.demand_spread**2))
    batch = max(1, ROWS_PER_BATCH // (len(net.routes) + len(names)))
    costs, satisfactions, lates = [], [], []
    for first in range(0, uncertainty.draws, batch):
        count, rng = min(batch, uncertainty.draws - first), np.random.default_rng([uncertainty.seed, first])
        sites: Table = np.tile(net.sites, count)
        factor = rng.lognormal(-(sigma**2) / 2, sigma, count * len(names))
        for field in ("scale", "consumed_by_start", "consumed_by_end", "need"):
            sites[field] *= factor
        delays = rng.exponential(uncertainty.mean_delay, (rank.max(initial=0) + 1, len(names), count))[rank, site].T
        owners = (site + len(names) * np.arange(count)[:, None]).ravel()
        scores = score_arrivals(sites, owners, (time + delays).ravel(), np.tile(quantity, count))[0]
        sites, scores = sites.reshape(count, -1), scores.reshape(count, -1)
        costs.append(plan.transport_cost + (scores.shortage * sites.loss + scores.excess_cost).sum(axis=1))
        satisfactions.append(plan_satisfaction(net.ceiling, sites, scores))
        lates.append(scores.longest_delay > sites.max_delay + DELAY_TOLERANCE)
        runner.report((first + count) / uncertainty.draws, "Drawing", None)
        if runner.stop():
            break
    late = np.concatenate(lates)
    chances = dict(zip(names, late.mean(axis=0).tolist(), strict=True))
    return Stress(plan, np.concatenate(costs), np.concatenate(satisfactions), late.sum(axis=1), chances)


def plan_for_more_demand(result: Result, extra: float, runner: Runner) -> Plan:
    """The cheapest plan for demand that is higher by the share `extra`, scored at the true demand."""
    larger = with_values(result.scenario, {Target("sites", (None,), "demand"): 1 + extra})
    padded = runner.solve(larger, result.parameters)
    if not padded.plans:
        raise InputError(f"There is no plan for {percent(extra)} more demand. {padded.message}")
    return score_plan(result.scenario, padded.plans[0].rows)
