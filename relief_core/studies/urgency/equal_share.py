"""The paper's plan without urgency: make the largest unmet share as small as possible, then the next, and so on."""

from collections.abc import Sequence
from functools import partial
from statistics import fmean
from typing import NamedTuple

import numpy as np

from relief_core.arrays import Floats
from relief_core.model.plan import Plan, score_plan
from relief_core.scenario.schema import Scenario
from relief_core.scenario.validation import build_scenario
from relief_core.solver.encoding.network import Network, network_of
from relief_core.solver.encoding.positions import plan_at, position_of
from relief_core.solver.monitor import Monitor
from relief_core.solver.polish.opening import without_crumbs
from relief_core.solver.polish.quantities import QuantityProgram
from relief_core.solver.polish.runs import AnnealingTask, polish
from relief_core.solver.polish.timetables import Timetable, earliest_timetable, timetable_of
from relief_core.solver.prices.pricing import no_prices

# The search that stands in for the linear program: its rounds, and the steps of each of a round's two runs.
ROUNDS = 4
STEPS_A_SLOT, FEWEST_STEPS, MOST_STEPS = 200, 60_000, 400_000
COOLED = 0.3  # of the run that goes on from the best plan so far


class EqualShare(NamedTuple):
    plan: Plan | None
    approximate: bool


def at_mean_urgency(scenario: Scenario) -> Scenario:
    document, urgencies = scenario.to_dict(), [site.urgency for site in scenario.sites]
    for site in document["sites"]:
        site["urgency"] = min(max(fmean(urgencies), min(urgencies)), max(urgencies))
    return build_scenario(document)


def equal_share(scenario: Scenario, known: Sequence[Plan], seed: int, monitor: Monitor) -> EqualShare:
    """The plan is scored with the true urgencies. `known` are feasible plans for a search to start from."""
    net = network_of(at_mean_urgency(scenario))
    if not net.has_choices():
        empty = score_plan(scenario, [])
        return EqualShare(empty if empty.feasible else None, False)
    earliest = earliest_timetable(net)
    position = _levelled(net, earliest, monitor)
    if position is not None and (plan := plan_at(scenario, position)).feasible:
        return EqualShare(plan, False)
    if position is None:
        position = _levelled(net, earliest, monitor, keeps_delays=False)
    if position is None or not known:
        return EqualShare(None, True)
    return EqualShare(_searched(without_crumbs(net), plan_at(scenario, position), known, seed, monitor), True)


def _levelled(net: Network, timetable: Timetable, monitor: Monitor, keeps_delays: bool = True) -> Floats | None:
    program = QuantityProgram(net, timetable, monitor.stopping, keeps_delays)
    if timetable.is_plan:
        program.keep_shipments()
    found = program.level_unmet_shares(monitor.stopping)
    return None if found is None else program.position(found)


def _searched(net: Network, ideal: Plan, known: Sequence[Plan], seed: int, monitor: Monitor) -> Plan:
    """AnnealingTask every need at its ideal share, or else at a level part of the way down from the worst so far."""
    rng, steps = np.random.default_rng([seed, 2]), min(FEWEST_STEPS + STEPS_A_SLOT * len(net.slots), MOST_STEPS)
    best, least = min(known, key=_unfairness), _shares(ideal)

    def run(aim: AnnealingTask, stream: np.random.Generator) -> list[Floats]:
        plans = list(polish(net, aim, stream, monitor).plans)
        levelled = _levelled(net, timetable_of(net, plans[-1], extras=False), monitor)
        return plans if levelled is None else [*plans, levelled]

    for turn in range(ROUNDS):
        low, spread = least.min(), _shares(best).max() - least.min()
        hot_caps = np.maximum(least, low + spread * turn / ROUNDS)
        cool_caps = np.maximum(least, np.minimum(_shares(best), low + spread * (1 - 0.5 ** (turn + 1))))
        aims = [
            AnnealingTask(position_of(ideal), no_prices(net), steps, caps=hot_caps, by_unmet=True),
            AnnealingTask(position_of(best), no_prices(net), steps, COOLED, caps=cool_caps, by_unmet=True),
        ]
        runs = [monitor.start(partial(run, aim, rng.spawn(1)[0])) for aim in aims]
        found = [plan_at(ideal.scenario, position) for own in runs for position in own.result()]
        best = min([best, *(plan for plan in found if plan.feasible)], key=_unfairness)
    return best


def _shares(plan: Plan) -> Floats:
    return np.array([need.unmet_share for need in plan.needs])


def _unfairness(plan: Plan) -> list[float]:
    """The shares, largest first, to three digits so that noise in one does not outweigh the next; then the cost."""
    return [*(float(f"{share:.3g}") for share in sorted(_shares(plan), reverse=True)), plan.cost]
