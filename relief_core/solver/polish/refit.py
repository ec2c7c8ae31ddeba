"""Refitting: keep a plan's arrival times, and let a linear program set its quantities.

Annealing finds good times, but is slow to get the last digits of many quantities right at once. The program's corner is
the exact optimum for those times, overflow aside. A floor on `worst_site` is a cap on each site's share, which is
linear.
"""

from functools import partial

import numpy as np

from relief_core.arrays import Floats
from relief_core.model.network import Network
from relief_core.model.scoring import share_caps
from relief_core.solver.archive import Archive, interest
from relief_core.solver.monitor import Monitor
from relief_core.solver.polish.quantities import Quantities, timetable_of
from relief_core.solver.polish.runs import Aim, Outcome, polish

TOP_HALVINGS, TOP_REACH = 12, 0.1  # in the search for the highest floor, up to this share of the way to 1
LEVELS_A_GAP = 5  # tried between two neighbours on the front, with the times of each
GAPS_A_ROUND = 4


def polish_and_refit(net: Network, aim: Aim, rng: np.random.Generator, monitor: Monitor) -> Outcome:
    """An annealing run, whose last plan is then refitted toward the same aim."""
    outcome = polish(net, aim, rng, monitor)
    if monitor.stopping():
        return outcome
    program = Quantities(net, timetable_of(net, outcome.plans[-1]), monitor.stopping)
    if aim.caps is not None:
        program.cap(aim.caps)
    elif aim.slope_over:
        program.keep_satisfaction((aim.slope_over * aim.slope_under) ** 0.5)
    refitted = program.solve()
    return outcome if refitted is None else outcome._replace(plans=np.vstack([refitted, outcome.plans]))


def _at_levels(net: Network, monitor: Monitor, position: Floats, levels: Floats) -> list[Floats]:
    """The plan refitted at each floor on `worst_site`, lowest first, for as long as its times allow."""
    program, found = Quantities(net, timetable_of(net, position), monitor.stopping), []
    for level in levels:
        program.cap(share_caps(net.sites, level))
        if monitor.stopping() or (refitted := program.solve()) is None:
            break
        found.append(refitted)
    return found


def _levels_within(low: float, high: float) -> Floats:
    return np.linspace(low, high, LEVELS_A_GAP + 2)[1:]


def raise_top(net: Network, archive: Archive, monitor: Monitor) -> None:
    """Find the highest `worst_site` that the most satisfying plan's times allow."""
    top = archive.front()[-1]
    program = Quantities(net, timetable_of(net, archive.positions[top.shelf]), monitor.stopping)
    low, high = top.satisfaction, top.satisfaction + TOP_REACH * (1 - top.satisfaction)
    for _ in range(TOP_HALVINGS):
        middle = (low + high) / 2
        program.cap(share_caps(net.sites, middle))
        refitted = None if monitor.stopping() else program.solve()
        low, high = (low, middle) if refitted is None else (middle, high)
        if refitted is not None:
            archive.gather(net, refitted[None])
            monitor.evaluations += 1


def fill_gaps(net: Network, archive: Archive, gaps: int, monitor: Monitor) -> None:
    """Refit the plans on either side of the widest `gaps` in a `worst_site` front, at levels between them."""
    tried: set[tuple[float, float]] = set()
    while len(tried) < gaps and not monitor.stopping():
        front = archive.front()
        pairs = list(zip(front.satisfaction[:-1].tolist(), front.satisfaction[1:].tolist(), strict=True))
        areas = np.diff(interest(front.cost, front[0].cost)) * np.diff(front.satisfaction)
        widest = [k for k in np.argsort(-areas, kind="stable") if pairs[k] not in tried][:GAPS_A_ROUND]
        if not widest:
            return
        tried.update(pairs[k] for k in widest)
        jobs = [
            partial(_at_levels, net, monitor, archive.positions[shelf], _levels_within(*pairs[k]))
            for k in widest
            for shelf in front.shelf[k : k + 2]
        ]
        if found := [plan for plans in monitor.map(lambda job: job(), jobs) for plan in plans]:
            monitor.evaluations += len(archive.gather(net, np.array(found)))
