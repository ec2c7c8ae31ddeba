"""Hold a plan fixed while demand and arrival times vary at random."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from pydantic import Field

from relief_core.arrays import Floats, Ints
from relief_core.edits.targets import SetNumbers, Target
from relief_core.model.demand import Demand, demand_of
from relief_core.model.headlines import share_served
from relief_core.model.plan import Plan, receipts_of, score_plan
from relief_core.model.scoring import Receipts, level_of, score_receipts, tally_plans
from relief_core.model.transport import transport_of
from relief_core.scenario.errors import InputError
from relief_core.scenario.traits import judges_fair_shares
from relief_core.scenario.wording import percent
from relief_core.solver.parameters import Options
from relief_core.solver.result import Result
from relief_core.solver.warm_start import WarmStart
from relief_core.studies.choice import TradeOff, counterpart
from relief_core.studies.runner import Runner
from relief_core.studies.study import Study

ROWS_PER_BATCH = 300_000  # Draws are scored in batches of about this many rows, which bounds the memory that they take.
LEAST_BATCH = 5  # A batch has at least this many draws, so that a large scenario is not scored one draw at a time.


class Uncertainty(Options):
    """Each site's demand gets a log-normal factor of mean 1; each arrival is late by an exponential time.

    A site's items share its factor. Deliveries, which are no part of the plan, come as stated.
    """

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
    met_share: Floats  # by draw; the money spent is the plan's in every draw
    on_time_share: Floats

    def records(self) -> list[dict[str, Any]]:
        columns = self.cost, self.satisfaction, self.sites_late, self.met_share, self.on_time_share
        spent, rows = self.plan.spent, zip(*(column.tolist() for column in columns), strict=True)
        return [
            {"draw": draw, "cost": cost, "satisfaction": satisfaction, "sites_past_limit": late}
            | {"spent": spent, "met_share": met, "on_time_share": on_time}
            for draw, (cost, satisfaction, late, met, on_time) in enumerate(rows, 1)
        ]


def run_stress(plan: Plan, uncertainty: Uncertainty, runner: Runner) -> Stress:
    """With one seed, all plans of a scenario meet the same demands, and a site's k-th arrival the same delay."""
    demand, names = demand_of(plan.scenario), [site.name for site in plan.scenario.sites]
    receipts = receipts_of(plan.scenario, plan.cargo)
    shipped = np.arange(len(receipts.need)) < len(plan.rows)  # the other receipts are deliveries, which are never late
    used = receipts.need >= 0
    need_of, quantity, shipped = receipts.need[used], receipts.quantity[used], shipped[used]
    site_of_need, need_count = demand.needs.site_number, len(demand.needs)
    site, time = site_of_need[need_of], np.maximum(receipts.time[used], plan.scenario.settings.response_time)
    rank = np.zeros(len(site), np.int64)
    rank[shipped] = _arrival_ranks(site[shipped], time[shipped])
    sigma = np.sqrt(np.log1p(uncertainty.demand_spread**2))  # of the logarithm of the factor on demand
    batch = _batch_size(plan)
    costs, satisfactions, lates, shares = [], [], [], []
    for first in range(0, uncertainty.draws, batch):
        count, rng = min(batch, uncertainty.draws - first), np.random.default_rng([uncertainty.seed, first])
        needs = demand.needs[np.tile(np.arange(need_count), count)]  # each draw has its own copy of every need
        factor = rng.lognormal(-(sigma**2) / 2, sigma, (count, len(names)))[:, site_of_need].ravel()
        for field in ("scale", "used_by_start", "used_by_end", "total"):
            setattr(needs, field, getattr(needs, field) * factor)
        needs.weight = needs.weight / factor  # A unit short is a smaller share of a larger demand.
        delays = rng.exponential(uncertainty.mean_delay, (rank.max(initial=0) + 1, len(names), count))[rank, site].T
        drawn_need = (need_of + need_count * np.arange(count)[:, None]).ravel()
        drawn = Receipts(drawn_need, (time + delays * shipped).ravel(), np.tile(quantity, count), 0.0 * drawn_need)
        scores = score_receipts(needs, demand.knots, drawn).scores
        values = tally_plans(demand.measure._replace(fixed_cost=plan.spent), demand.groups, scores, count)
        if judges_fair_shares(plan.scenario):
            values.satisfaction = _fair_shares(demand, needs.total, scores.group_share, count)
        late = np.zeros((count, len(names)), bool)
        draw, need = np.nonzero((scores.longest_delay > needs.max_delay + needs.moment).reshape(count, need_count))
        late[draw, site_of_need[need]] = True
        costs.append(values.cost)
        satisfactions.append(values.satisfaction)
        lates.append(late)
        shares.append([_share_served(plan, needs.total, lack, count) for lack in (scores.unmet, scores.shortage)])
        runner.report((first + count) / uncertainty.draws, "Drawing", None)
        if runner.stop():
            break
    late = np.concatenate(lates)
    chances = dict(zip(names, late.mean(axis=0).tolist(), strict=True))
    met, on_time = np.concatenate(shares, axis=1)
    return Stress(plan, np.concatenate(costs), np.concatenate(satisfactions), late.sum(axis=1), chances, met, on_time)


def _share_served(plan: Plan, totals: Floats, missed: Floats, draws: int) -> Floats:
    """By draw: the share of that draw's need that is not `missed`. The arrays hold draw after draw."""
    items = demand_of(plan.scenario).needs.item_number
    if not len(items):
        return np.ones(draws)
    return share_served(plan.scenario, items, totals.reshape(draws, -1), missed.reshape(draws, -1))


def _fair_shares(demand: Demand, totals: Floats, unmet_shares: Floats, draws: int) -> list[float]:
    """By draw: `fair_share`, with the covers that follow from that draw's needs. The arrays hold draw after draw."""
    groups, is_judged, levels = demand.groups.copy(), demand.needs.weight > 0, []
    for total, shares in zip(np.split(totals, draws), np.split(unmet_shares, draws), strict=True):
        groups.cover = np.where(is_judged, demand.covers(total)[demand.needs.item_number], 1.0)
        levels.append(level_of(groups, shares))
    return levels


def _arrival_ranks(site: Ints, time: Floats) -> Ints:
    """For each shipment, how many earlier arrivals its site has. Those that come together are one arrival."""
    rank = np.zeros(len(site), np.int64)
    for j in np.unique(site):
        rank[site == j] = np.unique(time[site == j], return_inverse=True)[1]
    return rank


def _batch_size(plan: Plan) -> int:
    """How many draws are scored together. It depends on the scenario alone, so that its plans get the same draws."""
    demand, transport = demand_of(plan.scenario), transport_of(plan.scenario)
    ways = transport.ways[transport.ways.opens < transport.ways.closes]
    rows = ways.max_shipments.sum() * len(transport.weights) + len(demand.needs) + len(demand.deliveries.need)
    return max(LEAST_BATCH, ROWS_PER_BATCH // max(int(rows), 1))


def plan_for_more_demand(result: Result, extra: float, runner: Runner, trade_off: TradeOff | None = None) -> Plan:
    """A plan for demand that is higher by the share `extra`, which makes the trade-off at the true demand."""
    larger = SetNumbers.of({Target("sites", (None,), "demand"): 1 + extra}).applied_to(result.scenario)
    padded = runner.solve(larger, result.parameters, start=WarmStart.of(result, is_brief=False))
    if not padded.plans:
        raise InputError(f"There is no plan for {percent(extra)} more demand. {padded.message}")
    plans = [score_plan(result.scenario, plan.rows) for plan in padded.plans]
    return plans[counterpart(plans, trade_off)]
