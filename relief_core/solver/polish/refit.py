"""Refitting: keep a plan's arrival times, and let a linear program set its quantities.

Annealing finds good times, but is slow to get the last digits of many quantities right at once. The program gives
the optimum for those times, exact but for overflow. A floor on `worst_site` keeps the program linear, since it is a cap
on the share of its needs that each site is short of.
"""

from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

from relief_core.arrays import Floats
from relief_core.model.scoring import share_caps
from relief_core.solver.encoding.archive import Archive, compressed_cost
from relief_core.solver.encoding.evaluation import score_all
from relief_core.solver.encoding.network import Network
from relief_core.solver.encoding.positions import quantities
from relief_core.solver.monitor import Monitor
from relief_core.solver.polish.quantities import QuantityProgram
from relief_core.solver.polish.runs import AnnealingResult, AnnealingTask, polish
from relief_core.solver.polish.timetables import timetable_of
from relief_core.solver.prices.pricing import Prices

TOP_REACH = 0.05  # A refit can raise the best `worst_site` only a little, so it looks this share of the way up to 1.
TOP_HALVINGS = 10  # So many halvings place the highest floor to a thousandth of that reach.
TOP_TRIES = 3  # Each better plan brings other times, and so another try; this many bound the time that it takes.
LEVELS = 200  # So many steps between floors span the front's range. More fill it closer, but take more solves.
MISSES = 2  # After so many floors in a row where the front is already as cheap, the plan's times are given up.
FURTHEST = 30  # No plan is refitted at more floors than this in one direction, so that other gaps get their turn.
GAPS_A_ROUND = 4  # So many gaps are filled side by side, before the front is looked at again.
MOST_SHIPMENTS = 10_000  # A plan with more is not refitted, since its program would take from seconds to minutes.


def can_refit(position: Floats) -> bool:
    return int(np.count_nonzero(quantities(position))) <= MOST_SHIPMENTS


def polish_and_refit(net: Network, task: AnnealingTask, rng: np.random.Generator, monitor: Monitor) -> AnnealingResult:
    """An annealing run, whose last plan is then refitted under the same caps, or at the same price of satisfaction."""
    starts = []
    if task.caps is not None and net.needs.judged_on_unmet.any() and can_refit(task.position):
        task = _refitted_first(net, task, task.caps, monitor)
        starts.append(task.position)
    result = polish(net, task, rng, monitor)
    result = result._replace(plans=np.vstack([*starts, result.plans]))
    if monitor.stopping() or not can_refit(result.plans[-1]):
        return result
    program = QuantityProgram(net, timetable_of(net, result.plans[-1]), monitor.stopping)
    if task.caps is not None:
        program.cap(task.caps)
    elif task.slope_over:
        program.keep_satisfaction((task.slope_over * task.slope_under) ** 0.5)
    refitted = program.solve()
    return result if refitted is None else result._replace(plans=np.vstack([refitted, result.plans]))


def _refitted_first(net: Network, task: AnnealingTask, caps: Floats, monitor: Monitor) -> AnnealingTask:
    """The task from its start refitted to its caps, and at that program's prices; or as it was, if there is no refit.

    Under `fair_share`, each of a need's columns keeps its cap alone, so column generation leaves the caps no price. A
    run without those prices would give the caps up.
    """
    program = QuantityProgram(net, timetable_of(net, task.position), monitor.stopping)
    program.cap(caps)
    if (position := program.solve()) is None or (found := program.program.solve()) is None:
        return task
    return replace(task, position=position, prices=Prices(program.limit_prices(found), program.cap_prices(found)))


def raise_top(net: Network, archive: Archive, monitor: Monitor) -> None:
    """Bisect for the highest `worst_site` that the most satisfying plan's times allow; then repeat from the result."""
    for _ in range(TOP_TRIES):
        top = archive.front()[-1]
        if top.satisfaction >= 1 or not can_refit(archive.positions[top.position_row]):
            return
        program = QuantityProgram(net, timetable_of(net, archive.positions[top.position_row]), monitor.stopping)
        low, high, best = top.satisfaction, top.satisfaction + TOP_REACH * (1 - top.satisfaction), None
        for _ in range(TOP_HALVINGS):
            middle = (low + high) / 2
            program.cap(share_caps(net.sites, middle))
            refitted = None if monitor.stopping() else program.solve()
            low, high, best = (low, middle, best) if refitted is None else (middle, high, refitted)
        if best is None:
            return
        monitor.evaluations += len(archive.gather(net, best[None]))


def _refit_at_levels(net: Network, monitor: Monitor, position: Floats, levels: Floats, rivals: Floats) -> list[Floats]:
    """Refit the plan at each floor on `worst_site` in `levels`, while it beats `rivals`, the front's costs there."""
    if not can_refit(position):
        return []
    program, found, misses = QuantityProgram(net, timetable_of(net, position), monitor.stopping), [], 0
    for level, rival in zip(levels, rivals, strict=True):
        program.cap(share_caps(net.sites, level))
        if monitor.stopping() or (refitted := program.solve()) is None:
            break
        found.append(refitted)
        misses = 0 if score_all(net, refitted[None])[0].cost < rival else misses + 1
        if misses == MISSES:
            break
    return found


def fill_gaps(net: Network, archive: Archive, gaps: int, monitor: Monitor) -> None:
    """Fill so many of the widest `gaps` in a `worst_site` front.

    The plan on either side of a gap is refitted at one floor after another, across the gap and onward.
    """
    tried: set[tuple[float, float]] = set()
    while len(tried) < gaps and not monitor.stopping():
        front = archive.front()
        levels, costs = front.satisfaction, front.cost
        pairs = list(pairwise(levels.tolist()))
        usual_cost = costs[-1] if net.needs.judged_on_unmet.any() else costs[0]  # as in `trace_front`
        areas = np.diff(compressed_cost(costs, usual_cost)) * np.diff(levels)
        widest = [k for k in np.argsort(-areas, kind="stable") if pairs[k] not in tried][:GAPS_A_ROUND]
        if not widest:
            return
        tried.update(pairs[k] for k in widest)
        runs = []
        for k in widest:
            step = min((levels[-1] - levels[0]) / LEVELS, (levels[k + 1] - levels[k]) / 2)
            for neighbour, direction in [(front[k], 1), (front[k + 1], -1)]:
                onward = neighbour.satisfaction + direction * step * np.arange(1, FURTHEST + 1)
                onward = onward[(onward > levels[0]) & (onward < levels[-1])]
                position = archive.positions[neighbour.position_row].copy()
                rivals = costs[np.searchsorted(levels, onward)]
                runs.append(monitor.start(partial(_refit_at_levels, net, monitor, position, onward, rivals)))
        if found := [plan for run in runs for plan in run.result()]:
            monitor.evaluations += len(archive.gather(net, np.array(found)))
