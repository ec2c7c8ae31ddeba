"""The whole program: every need's rows, joined by the limits. HiGHS branches on it for a set amount of work.

Wherever it stops, its dual bound is a cost that no plan undercuts. Its best solution is nearly a plan, and the polish
makes it one.
"""

from collections.abc import Callable
from functools import reduce
from typing import NamedTuple

import numpy as np

from relief_core.arrays import Floats
from relief_core.model.scoring import QUANTITY_TOLERANCE
from relief_core.solver.encoding.network import Network
from relief_core.solver.encoding.positions import empty_position, quantities, times
from relief_core.solver.exact.grid import Grid, grid_of
from relief_core.solver.exact.need_rows import NeedRows
from relief_core.solver.lp import rows
from relief_core.solver.lp.affine import Affine, stacked
from relief_core.solver.lp.highs import Program
from relief_core.solver.lp.scaling import TYPICAL, row_scales
from relief_core.solver.proof.integer import DEAREST, REFERENCE, SAFETY


class Branched(NamedTuple):
    bound: float | None = None  # no feasible plan costs less
    position: Floats | None = None  # the best solution, which may break a delay limit or overflow more than it says


def branch(net, known_cost, parts, iterations, stop, gap=0.005, cutoff=True, **options) -> Branched:
    grids = [grid_of(net, need, parts) for need in net.needs]
    program, cost_unit = Program(stop, mip_rel_gap=gap, **options), known_cost / REFERENCE
    needs = [NeedRows(program, net, grid) for grid in grids]
    slot = np.concatenate([grid.slot for grid in grids])
    time = np.maximum(np.concatenate([grid.time[grid.interval] for grid in grids]), net.slots.opens[slot])
    quantity, sent = stacked([need.carried * need.unit for need in needs]), stacked([need.sent for need in needs])
    amounts = net.limits.amount * (1 + QUANTITY_TOLERANCE)
    rows.keep_limits(program, net.charges(slot, time), quantity, sent, amounts, row_scales(net) / TYPICAL)
    cost = stacked([need.cost for need in needs]) / cost_unit
    cost.values = np.minimum(cost.values, DEAREST)
    program.minimise(cost)
    if cutoff:
        program.set_options(objective_bound=REFERENCE * 1.001)
    branch.size = program._highs.getNumCol(), program._highs.getNumRow(), program._highs.getNumNz()
    found = program.branch(iterations, REFERENCE * (1 - gap))
    branch.checks=program.checks
    branch.info = program._highs.getInfo()
    if found is None:
        return Branched()
    bound = found.bound * cost_unit * (1 - SAFETY) - sum(need.let_off() for need in needs) + net.measure.fixed_cost
    return Branched(bound, _position(net, needs, found.values) if len(found.values) else None)


def _position(net: Network, needs: list[NeedRows], values: Floats) -> Floats:
    """The shipments of a chance share its quantity equally, and take their lane's slots in order of time."""
    position, taken = empty_position(net), np.zeros(len(net.slots), np.int64)
    for need in needs:
        sent, carried = need.sent.at(values).round().astype(np.int64), need.carried.at(values) * need.unit
        arrives = need.arrival_times(values)
        for chance in np.flatnonzero((sent > 0) & ~need.slots.fixed):
            first, lane = need.grid.slot[chance], need.slots[chance]
            used = np.arange(first + taken[first], first + min(taken[first] + sent[chance], lane.repeats))
            times(position)[used] = min(arrives[chance], lane.latest)
            quantities(position)[used] = np.clip(carried[chance] / sent[chance], lane.least, lane.most)
            taken[first] += len(used)
    return position
