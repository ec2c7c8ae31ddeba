"""The paper's plan without urgency: make the largest unmet share as small as possible, then the next, and so on."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from relief_core.model.network import network_of
from relief_core.model.plan import Plan, score_plan
from relief_core.model.scenario import Scenario
from relief_core.model.scoring import Floats
from relief_core.model.validation import build_scenario
from relief_core.solver.campaign import Aim, cost_scale, polish
from relief_core.solver.monitor import Monitor
from relief_core.solver.programs import Program
from relief_core.solver.search import front_of, plan_at, position_of

NODES = 100
ROUNDS = 8  # of the search that stands in for the linear program


class EqualShare(NamedTuple):
    plan: Plan | None
    approximate: bool


def at_mean_urgency(scenario: Scenario) -> Scenario:
    document, urgencies = scenario.to_dict(), [site.urgency for site in scenario.sites]
    for site in document["sites"]:
        site["urgency"] = min(max(float(np.mean(urgencies)), min(urgencies)), max(urgencies))
    return build_scenario(document)


def equal_share(scenario: Scenario, known: Sequence[Plan], seed: int, monitor: Monitor) -> EqualShare:
    """The plan is scored with the true urgencies. `known` are feasible plans for a search to start from."""
    net = network_of(at_mean_urgency(scenario))
    if not len(net.routes):
        empty = score_plan(scenario, [])
        return EqualShare(empty if empty.feasible else None, False)
    position = _by_program(Program(net, staged=True), monitor)
    if position is not None and (plan := plan_at(scenario, position)).feasible:
        return EqualShare(plan, False)
    if position is None:
        position = _by_program(Program(net, staged=True, capped=False), monitor)
    if position is None or not known:
        return EqualShare(None, True)
    ideal, best = _shares(plan_at(scenario, position)), min(known, key=_unfairness)
    if net.routes.least.any() and (within := _by_program(Program(net, staged=True), monitor, True)) is not None:
        best = min([best, *front_of([plan_at(scenario, within)])], key=_unfairness)
    rng, moves = np.random.default_rng([seed, 2]), min(40_000 + 2000 * len(net.routes), 1e6)
    scale = cost_scale(net, position)
    for turn in range(ROUNDS):
        # Aim every site at its ideal share, or else at a level part of the way down from today's worst.
        worst = _shares(best).max()
        levels = [ideal.min() + (worst - ideal.min()) * part for part in (turn / ROUNDS, 1 - 0.5 ** (turn + 1))]
        aims = [
            Aim(start, np.zeros(len(net.stock)), moves, cooled, caps=caps * net.sites.need, by_unmet=True)
            for start, cooled, caps in [
                (position, 0.0, np.maximum(ideal, levels[0])),
                (position_of(best), 0.3, np.maximum(ideal, np.minimum(_shares(best), levels[1]))),
            ]
        ]
        jobs = list(zip(aims, rng.spawn(len(aims)), strict=True))
        for outcome in monitor.map(lambda job: polish(net, job[0], scale, job[1], monitor), jobs):
            found = [plan_at(scenario, own) for own in outcome.plans]
            best = min([best, *(plan for plan in found if plan.feasible)], key=_unfairness)
    return EqualShare(best, True)


def _shares(plan: Plan) -> Floats:
    return np.array([site.unmet_share for site in plan.sites])


def _unfairness(plan: Plan) -> list[float]:
    """The shares, largest first, to three digits so that noise in one does not outweigh the next; then the cost."""
    return [*(float(f"{share:.3g}") for share in sorted(_shares(plan), reverse=True)), plan.cost]


def _by_program(program: Program, monitor: Monitor, minimums: bool = False) -> Floats | None:
    """Minimise the largest share z of the sites that are still free, and fix those whose rows then have a price.

    Shares are in per cent, which keeps the rows near 1. With `minimums`, an integer program first chooses the routes.
    """
    sites = program.net.sites
    shares = sparse.diags_array(100 * program.unit / sites.need) @ program.never_served
    free, levels, values = np.ones(len(sites), bool), np.zeros(len(sites)), None
    if minimums:
        costs = np.r_[0.01 * shares.mean(axis=0), 1.0]
        routes = program.solve(costs, sparse.hstack([shares, -np.ones((len(sites), 1))]), levels, NODES).values
        if routes is None:
            return None
        program.keep_to(routes)
    while free.any() and not monitor.stopping():
        rows = sparse.hstack([shares, sparse.csr_array(-1.0 * free[:, None])])
        found = program.solve(np.r_[np.zeros(program.width), 1.0], rows, levels)
        if found.values is None:
            break
        values, prices = found.values[:-1], np.where(free, found.prices[-len(sites) :], -1.0)
        fixed = free & ((prices >= min(1e-6, prices.max())) | (found.values[-1] < 1e-9))
        levels[fixed], free = found.values[-1] + 1e-8, free & ~fixed
    if values is None or monitor.stopped:
        return None
    cheapest = program.solve(program.costs(), shares, np.where(free, shares @ values, levels)).values
    return program.position(values if cheapest is None else cheapest)
