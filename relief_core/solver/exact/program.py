"""The whole program: every need's rows, joined by the limits. HiGHS branches on it for a set amount of work.

Wherever it stops, its dual bound is a cost that no plan undercuts. Its best solution is nearly a plan, and the polish
makes it one.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from relief_core.arrays import Floats
from relief_core.model.consumption import Need
from relief_core.model.scoring import QUANTITY_TOLERANCE
from relief_core.solver.encoding.network import Network
from relief_core.solver.encoding.positions import empty_position, quantities, times
from relief_core.solver.exact.grid import can_overflow, grid_of
from relief_core.solver.exact.need_rows import NeedRows
from relief_core.solver.lp import rows
from relief_core.solver.lp.affine import stacked
from relief_core.solver.lp.highs import Option, Program
from relief_core.solver.lp.scaling import TYPICAL, row_scales
from relief_core.solver.proof.integer import DEAREST, REFERENCE, SAFETY

# At standard effort, the checks that HiGHS may make times the program's coefficients come to this: a few seconds.
WORK = 1.6e6
# With fewer checks than this, HiGHS would hardly get past the linear relaxation, so the program is not tried.
FEWEST_CHECKS = 25
# The program has about so many coefficients for each chance of a shipment, and so many for each pair of intervals.
COEFFICIENTS_A_CHANCE, COEFFICIENTS_A_PAIR = 5, 4
# Branching ends once it has proved the known plan within this share of the best, or has found one that is.
CLOSE_ENOUGH = 0.005
# The needs are cut finely enough for the rebates on overflow to come to about this share of the cost.
REBATE_SHARE = 0.02
# No need is cut into more parts than this, since its rows grow with their square.
MOST_PARTS = 12
# A need with a delay limit is cut into so many parts for each such limit that fits in its period.
PARTS_A_DELAY = 2
_OPTIONS: dict[str, Option] = {
    # These steps of HiGHS solve programs of their own, whose work it does not let us count.
    **{f"mip_heuristic_run_{name}": False for name in ("rins", "rens", "root_reduced_cost", "feasibility_jump")},
    **dict.fromkeys(["mip_allow_restart", "mip_detect_symmetry", "mip_find_analytic_centre"], False),
    # Little strong branching and few cuts make each node quicker, which proves more in a few seconds.
    "mip_pscost_minreliable": 2,
    "mip_pool_soft_limit": 100,
    "mip_lp_age_limit": 3,
}


class Branched(NamedTuple):
    bound: float | None = None  # no feasible plan costs less
    position: Floats | None = None  # the best solution, which may break a delay limit or overflow more than it says


def branch(net: Network, known_cost: float, work: float, stop: Callable[[], bool]) -> Branched:
    """`known_cost` is a feasible plan's, and `work` a multiple of the standard. A large scenario gets nothing."""
    most_coefficients = WORK * work / FEWEST_CHECKS
    if np.count_nonzero(net.slots.repeats) * COEFFICIENTS_A_CHANCE > most_coefficients:
        return Branched()
    grids = [grid_of(net, need, _parts(net, need, known_cost)) for need in net.needs]
    sizes = (COEFFICIENTS_A_CHANCE * len(grid.slot) + COEFFICIENTS_A_PAIR * len(grid.use) ** 2 for grid in grids)
    if sum(sizes) > most_coefficients:
        return Branched()
    program, cost_unit = Program(stop, mip_rel_gap=CLOSE_ENOUGH, **_OPTIONS), known_cost / REFERENCE
    needs = [NeedRows(program, net, grid) for grid in grids]
    _keep_limits(program, net, needs)
    cost = stacked([need.cost for need in needs]) / cost_unit
    program.minimise(replace(cost, values=np.minimum(cost.values, DEAREST)))
    # No branch that is dearer than the known plan need be searched.
    known = (known_cost - net.measure.fixed_cost) / cost_unit
    program.set_options(objective_bound=known * (1 + CLOSE_ENOUGH))
    found = program.branch(WORK * work / program.coefficients, enough=known * (1 - CLOSE_ENOUGH))
    if found is None or not math.isfinite(found.bound):
        return Branched()
    bound = min(found.bound, known * (1 + CLOSE_ENOUGH)) * cost_unit * (1 - SAFETY)
    bound = max(bound - sum(need.let_off() for need in needs), 0.0) + net.measure.fixed_cost
    return Branched(bound, _position(net, needs, found.values) if len(found.values) else None)


def _parts(net: Network, need: Need, known_cost: float) -> int:
    """A shipment's rebate is about h · (the period) · (the total) / (2 · parts²), and a need has a few shipments."""
    period = need.horizon - need.start
    for_overflow = math.sqrt(need.excess_cost * period * need.total * len(net.needs) / (REBATE_SHARE * known_cost))
    return min(math.ceil(max(for_overflow * can_overflow(need), PARTS_A_DELAY * period / need.max_delay)), MOST_PARTS)


def _keep_limits(program: Program, net: Network, needs: list[NeedRows]) -> None:
    slot = np.concatenate([need.grid.slot for need in needs])
    begins = np.concatenate([need.grid.time[need.grid.interval] for need in needs])
    quantity, sent = stacked([need.carried * need.unit for need in needs]), stacked([need.sent for need in needs])
    charges, amounts = net.charges(slot, begins), net.limits.amount * (1 + QUANTITY_TOLERANCE)
    rows.keep_limits(program, charges, quantity, sent, amounts, row_scales(net) / TYPICAL)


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
