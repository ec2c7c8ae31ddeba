"""The paper's plan without urgency: make the largest unmet share as small as possible, then the next, and so on.

That is lexicographic max-min fairness. A linear program finds it for shipments that arrive as early as they can. If
that plan breaks a rule that the program does not know, such as a minimum shipment, annealing looks for one near it.
"""

from collections.abc import Sequence
from functools import partial
from statistics import fmean
from typing import NamedTuple

import numpy as np

from relief_core.arrays import Floats
from relief_core.edits.events import MoreUrgent
from relief_core.model.plan import Plan, score_plan
from relief_core.scenario.schema import Scenario
from relief_core.solver.encoding.network import Network, network_of
from relief_core.solver.encoding.positions import plan_at, position_of
from relief_core.solver.monitor import Monitor
from relief_core.solver.polish.opening import without_crumbs
from relief_core.solver.polish.quantities import QuantityProgram
from relief_core.solver.polish.runs import AnnealingTask, polish
from relief_core.solver.polish.timetables import Timetable, earliest_timetable, timetable_of
from relief_core.solver.prices.pricing import no_prices

# The annealing has this many rounds, of two runs each. More rounds try finer targets, and take longer.
ROUNDS = 4
# A run takes this many steps for each slot, so that a larger scenario gets a longer search.
STEPS_A_SLOT = 200
# Every run takes this many steps besides, so that a small scenario is searched well too.
FEWEST_STEPS = 60_000
# No run takes more steps than this, which bounds the wait on the largest scenarios.
MOST_STEPS = 400_000
# The run that goes on from the best plan begins this far into the cooling, so that it keeps most of that plan.
COOLED = 0.3


class EqualShare(NamedTuple):
    plan: Plan | None
    approximate: bool  # whether the linear program's plan could not be used


def at_mean_urgency(scenario: Scenario) -> Scenario:
    urgencies = [site.urgency for site in scenario.sites]
    mean = min(max(fmean(urgencies), min(urgencies)), max(urgencies))  # rounding must not move equal urgencies
    return MoreUrgent(site=None, urgency=mean).applied_to(scenario)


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
    """The position with the fairest quantities for these arrival times; None if the program finds none."""
    program = QuantityProgram(net, timetable, monitor.stopping, keeps_delays)
    if timetable.is_plan:
        program.keep_shipments()
    found = program.level_unmet_shares(monitor.stopping)
    return None if found is None else program.position(found)


def _searched(net: Network, ideal: Plan, known: Sequence[Plan], seed: int, monitor: Monitor) -> Plan:
    """The fairest feasible plan that annealing finds near the `ideal`, which is infeasible.

    Each run gives every need a cap on its unmet share: its ideal share, or a level between that and the worst so far.
    One run of a round starts from the ideal plan, and the other from the best feasible one.
    """
    rng, steps = np.random.default_rng([seed, 2]), min(FEWEST_STEPS + STEPS_A_SLOT * len(net.slots), MOST_STEPS)
    best, ideal_shares = min(known, key=_unfairness), _shares(ideal)

    def run(task: AnnealingTask, stream: np.random.Generator) -> list[Floats]:
        plans = list(polish(net, task, stream, monitor).plans)
        levelled = _levelled(net, timetable_of(net, plans[-1], extras=False), monitor)
        return plans if levelled is None else [*plans, levelled]

    for turn in range(ROUNDS):
        low, spread = ideal_shares.min(), _shares(best).max() - ideal_shares.min()
        hot_caps = np.maximum(ideal_shares, low + spread * turn / ROUNDS)
        cool_caps = np.maximum(ideal_shares, np.minimum(_shares(best), low + spread * (1 - 0.5 ** (turn + 1))))
        tasks = [
            AnnealingTask(position_of(ideal), no_prices(net), steps, caps=hot_caps, by_unmet=True),
            AnnealingTask(position_of(best), no_prices(net), steps, COOLED, caps=cool_caps, by_unmet=True),
        ]
        runs = [monitor.start(partial(run, task, rng.spawn(1)[0])) for task in tasks]
        found = [plan_at(ideal.scenario, position) for future in runs for position in future.result()]
        best = min([best, *(plan for plan in found if plan.feasible)], key=_unfairness)
    return best


def _shares(plan: Plan) -> Floats:
    return np.array([need.unmet_share for need in plan.needs])


def _unfairness(plan: Plan) -> list[float]:
    """The shares, largest first, to three digits so that noise in one does not outweigh the next; then the cost."""
    return [*(float(f"{share:.3g}") for share in sorted(_shares(plan), reverse=True)), plan.cost]
