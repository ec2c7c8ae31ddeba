"""A mixed-integer relaxation of the paper's model. `docs/solver.md` states it in full.

It sees that a need is served or not, where the bound by prices may blend the two, so it is the tighter one when stock
is far below need. It cannot see that a need must be served again and again, so it is loose under a tight delay limit.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from relief_core.arrays import Floats, Ints
from relief_core.model.consumption import STRAIGHT_LINES, Need, consumed_at
from relief_core.solver.encoding.network import Network
from relief_core.solver.encoding.positions import position_with
from relief_core.solver.lp.highs import Program
from relief_core.solver.lp.scaling import row_scales

TYPICAL = 100.0  # a need's total, and a limit, in the program's own units
REFERENCE = 1e5  # what the reference cost is in the program's own units
DEAREST = 1e4 * REFERENCE  # higher costs are lowered to this, which keeps the bound true and HiGHS accurate
SAFETY = 1e-6  # the share taken off the bound, for HiGHS's tolerances and the model's
MIP_GAP = 1e-5  # nobody can read a closer one
# Only the bound is wanted, and HiGHS's hunt for solutions takes nine tenths of its time.
_NO_HEURISTICS = {f"mip_heuristic_run_{name}": False for name in ("rins", "rens", "root_reduced_cost")}


class Verdict(NamedTuple):
    bound: float | None  # no feasible plan costs less
    infeasible: bool  # HiGHS has proven that there is no plan
    position: Floats | None  # the relaxation's own quantities, at the earliest times


class Intervals(NamedTuple):
    """Each need's [T₀, T], cut where its slots open. All are by interval, apart from `of_slot`."""

    need: Ints
    use: Floats
    window: Floats  # the use of the ΔT before the interval's end
    most_charged: Floats  # by the interval's end, if every arrival so far closed the largest possible shortage
    of_slot: Ints


def applies_to(net: Network) -> bool:
    """Whether the network has only what this program knows: the paper's curves and charges, and timeless limits."""
    needs, slots = net.needs, net.slots
    plain_needs = not (needs.once | (needs.curve == STRAIGHT_LINES)).any()
    plain_slots = not (slots.fixed | slots.is_timed).any()
    return plain_needs and plain_slots and len(slots) > 0


class Relaxation:
    """`reference` is about what the best plan costs, by which the program is scaled."""

    def __init__(self, net: Network, reference: float, stop: Callable[[], bool]) -> None:
        self.net, self._cost_unit = net, (reference or 1.0) / REFERENCE
        self._program = program = Program(stop, mip_rel_gap=MIP_GAP, **_NO_HEURISTICS)
        cut, slots, limits = _intervals(net), net.slots, net.limits
        needs, count = net.needs[cut.need], len(cut.need)
        unit, each = needs.total / TYPICAL, np.arange(count)
        use, window, nothing = cut.use / unit, cut.window / unit, np.zeros(count)
        last = np.append(cut.need[1:], -1) != cut.need
        before = np.flatnonzero(~last)
        after, loss = before + 1, np.minimum(needs.loss * unit / self._cost_unit, DEAREST)
        scale = row_scales(net)
        stock = program.add_rows(len(limits), high=TYPICAL * (limits.amount / scale))
        balance = program.add_rows(count, use, use)
        closes, only_if_idle, stays_open, sums = (program.add_rows(count, high=0) for _ in range(4))
        self._unit = slot_unit = net.needs.total[slots.need] / TYPICAL
        charges = net.charges(np.arange(len(slots)), slots.opens)  # What a shipment draws by itself is let off.
        self._shipments = program.add_variables(
            np.minimum(slots.unit_cost * slot_unit / self._cost_unit, DEAREST),
            (
                stock[charges.limit],
                charges.shipment,
                TYPICAL * charges.per_unit * slot_unit[charges.shipment] / scale[charges.limit],
            ),
            (balance[cut.of_slot], np.arange(len(slots)), 1.0),
        )
        # held, unmet, charged, kept, idle, and the sum of what is charged so far
        program.add_variables(nothing, (balance, each, -1.0), (balance[after], before, 1.0))
        unmet_terms = [(balance, each, 1.0), (balance[after], before, -1.0), (closes[after], before, 1.0)]
        program.add_variables(loss * last, *unmet_terms, (stays_open, each, -1.0), high=window)
        program.add_variables(loss, (balance, each, 1 - needs.backlog_share), (closes, each, -1.0), (sums, each, 1.0))
        program.add_variables(nothing, (closes, each, -1.0), (only_if_idle, each, 1.0), (stays_open, each, 1.0))
        idle_terms = [(only_if_idle[after], after, -window[before]), (stays_open, each, use)]
        self._idle = program.add_variables(nothing, *idle_terms, high=1)
        program.add_variables(nothing, (sums, each, -1.0), (sums[after], before, 1.0), high=cut.most_charged / unit)

    def solve(self, nodes: int = 0) -> Verdict:
        """With `nodes` above 0, `idle` is binary from now on, and the search stops after that many nodes."""
        if nodes:
            self._program.make_whole(self._idle)
            self._program.set_options(mip_max_nodes=nodes)
        found, slots = self._program.solve(), self.net.slots
        if found is None or not math.isfinite(found.bound):
            return Verdict(None, self._program.infeasible, None)
        bound = max(found.bound, 0.0) * self._cost_unit * (1 - SAFETY) + self.net.measure.fixed_cost
        if not len(found.values):
            return Verdict(bound, False, None)
        return Verdict(
            bound, False, position_with(slots.opens, np.clip(found.values[self._shipments] * self._unit, 0, slots.most))
        )


def _intervals(net: Network) -> Intervals:
    parts, count = [], 0
    for k, need in enumerate(net.needs):
        slots = net.slots[need.first_slot : need.last_slot]
        cuts = np.unique(np.r_[need.start, slots.opens, need.horizon])
        opens_in, ends = np.searchsorted(cuts, slots.opens), cuts[1:]
        arrivals = need.empty_rows + np.cumsum(np.bincount(opens_in, slots.allowed_shipments, len(ends)))
        use, most_charged = np.diff(consumed_at(need, net.knots, cuts)), arrivals * _largest_window(net, need, ends)
        parts.append(Intervals(np.full(len(ends), k), use, _window(net, need, ends), most_charged, count + opens_in))
        count += len(ends)
    return Intervals(*(np.concatenate(column) for column in zip(*parts, strict=True)))


def _window(net: Network, need: Need, ends: Floats) -> Floats:
    """The use of the ΔT before each of `ends`, with the model's tolerance."""
    starts = np.maximum(need.start, ends - need.max_delay - 2 * need.moment)
    return consumed_at(need, net.knots, ends) - consumed_at(need, net.knots, starts)


def _largest_window(net: Network, need: Need, ends: Floats) -> Floats:
    """The largest use of any ΔT that ends by each of `ends`.

    On the paper's curves, a window's use rises to one peak and then falls. Narrowing grids find that peak.
    """
    low, high, points = need.start, need.horizon, 129
    for _ in range(8):  # each narrows it 64 times, so this ends within rounding
        grid = np.linspace(low, high, points)
        best = int(np.argmax(_window(net, need, grid)))
        low, high = grid[max(best - 1, 0)], grid[min(best + 1, points - 1)]
    return np.maximum(_window(net, need, np.minimum(ends, high)), _window(net, need, np.minimum(ends, low)))
