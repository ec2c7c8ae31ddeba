"""A bound on cost from a mixed-integer relaxation, for the networks that `applies_to` accepts.

Each need's period is cut into intervals where its slots open, and all that a slot carries is taken to arrive as it
opens. What really happens within an interval is described only by these variables, so every plan has a solution here
that costs no more than it does:

- `held` is the stock at the interval's end, and `unmet` the shortage that is open then.
- `charged` is the shortage that arrivals within the interval close, and `kept` the shortage carried through it.
- `idle` is 1 if nothing arrives within it.

The program sees that a need is served or not, where the bound by prices may blend the two, so it is the tighter one
when stock is far below need. It cannot see that a need must be served again and again, so it is loose under a tight
delay limit. In the formulas, ΔT is that limit, D an interval's use, p the share of a shortage that stays owed, and a
prime (′) marks the interval before. `docs/proof.md` has a worked example.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from relief_core.arrays import Flags, Floats, Ints
from relief_core.model.consumption import STRAIGHT_LINES, Need, consumed_at
from relief_core.solver.encoding.network import Network
from relief_core.solver.encoding.positions import position_with
from relief_core.solver.lp import rows
from relief_core.solver.lp.affine import Affine
from relief_core.solver.lp.highs import Program
from relief_core.solver.lp.scaling import TYPICAL, row_scales

REFERENCE = 1e5  # The best plan costs about this in the program's units, which is far above HiGHS's tolerances.
DEAREST = 1e4 * REFERENCE  # Higher costs are lowered to this, which keeps the bound true and HiGHS accurate.
SAFETY = 1e-6  # This share is taken off the bound, to cover HiGHS's tolerances and the model's.
MIP_GAP = 1e-5  # The search ends at this relative gap, since a closer one would not show in the printed figures.
# Only the bound is wanted, and HiGHS's hunt for solutions takes nine tenths of its time.
_NO_HEURISTICS = {f"mip_heuristic_run_{name}": False for name in ("rins", "rens", "root_reduced_cost")}


class Verdict(NamedTuple):
    bound: float | None  # no feasible plan costs less
    infeasible: bool  # HiGHS has proven that there is no plan
    position: Floats | None  # the relaxation's own quantities, at the earliest times


class Intervals(NamedTuple):
    """Each need's period, cut where its slots open. All are by interval, apart from `of_slot`."""

    need: Ints
    is_first: Flags  # of its need
    use: Floats
    window: Floats  # the use of the ΔT before the interval's end, which is the most that can be unmet then
    most_charged: Floats  # by the interval's end, if every arrival so far closed the largest possible shortage
    of_slot: Ints  # by slot: the interval that starts as it opens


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
        cut, slots = _intervals(net), net.slots
        needs, count, is_first, is_last = net.needs[cut.need], len(cut.need), cut.is_first, np.roll(cut.is_first, -1)
        unit, slot_unit = needs.total / TYPICAL, net.needs.total[slots.need] / TYPICAL
        use, window, loss = cut.use / unit, cut.window / unit, self._scaled(needs.loss * unit)

        carries = program.variables(len(slots), cost=self._scaled(slots.unit_cost * slot_unit))
        held, unmet = program.variables(count), program.variables(count, high=window, cost=loss * is_last)
        charged, kept = program.variables(count, cost=loss), program.variables(count)
        self._quantity, self._idle = carries * slot_unit, program.variables(count, high=1)

        # No shipment counts as sent, so only the draws for each unit are charged, and not those for each shipment.
        charges, is_sent = net.charges(np.arange(len(slots)), slots.opens), np.zeros(len(slots))
        rows.keep_limits(program, charges, self._quantity, is_sent, net.limits.amount, row_scales(net) / TYPICAL)
        # Of a shortage that is closed, the share 1 − p is written off, and so needs no stock.
        opening = rows.opening_stock(held - unmet, carries.sums(cut.of_slot, count), is_first)
        rows.balance_stock(program, opening, use, held - unmet - charged * (1 - needs.backlog_share))
        charge_or_keep(program, unmet, charged, kept, is_first)
        keep_only_if_idle(program, kept, self._idle, np.roll(window, 1) * ~is_first)
        stay_unmet_if_idle(program, unmet, kept, self._idle, use)
        limit_charges_so_far(program, charged, cut.most_charged / unit, is_first)

    def _scaled(self, costs: Floats) -> Floats:
        return np.minimum(costs / self._cost_unit, DEAREST)

    @property
    def ran_out_of_nodes(self) -> bool:
        """Whether the last solve might have proved more with more nodes."""
        return self._program.ran_out_of_nodes

    def solve(self, nodes: int = 0) -> Verdict:
        """With `nodes` above 0, `idle` is binary from now on, and the search stops after that many nodes."""
        if nodes:
            self._program.make_whole(self._idle.variables)
            self._program.set_options(mip_max_nodes=nodes)
        found, slots = self._program.solve(), self.net.slots
        if found is None or not math.isfinite(found.bound):
            return Verdict(None, self._program.infeasible, None)
        bound = max(found.bound, 0.0) * self._cost_unit * (1 - SAFETY) + self.net.measure.fixed_cost
        if not len(found.values):
            return Verdict(bound, False, None)
        return Verdict(bound, False, position_with(slots.opens, self._quantity.at(found.values).clip(0, slots.most)))


def charge_or_keep(program: Program, unmet: Affine, charged: Affine, kept: Affine, is_first: Flags) -> None:
    """An open shortage is closed in the next interval, or carried through it:  unmet′ ≤ charged + kept."""
    program.require(unmet.previous(is_first) <= charged + kept)


def keep_only_if_idle(program: Program, kept: Affine, idle: Affine, window_before: Floats) -> None:
    """Any arrival closes the open shortage:  kept ≤ window′ · idle."""
    program.require(kept <= idle * window_before)


def stay_unmet_if_idle(program: Program, unmet: Affine, kept: Affine, idle: Affine, use: Floats) -> None:
    """A shortage that is carried through an interval grows by all its use:  kept + D · idle ≤ unmet."""
    program.require(kept + idle * use <= unmet)


def limit_charges_so_far(program: Program, charged: Affine, most: Floats, is_first: Flags) -> None:
    """Each arrival closes only one shortage, which the delay limit bounds:  Σ charged so far ≤ most."""
    so_far = program.variables(len(charged), high=most)
    program.require(so_far.previous(is_first) + charged <= so_far)


def _intervals(net: Network) -> Intervals:
    parts, count = [], 0
    for k, need in enumerate(net.needs):
        slots = net.slots[need.first_slot : need.last_slot]
        cuts = np.unique(np.r_[need.start, slots.opens, need.horizon])
        opens_in, ends = np.searchsorted(cuts, slots.opens), cuts[1:]
        arrivals = need.empty_rows + np.cumsum(np.bincount(opens_in, slots.allowed_shipments, len(ends)))
        use, most_charged = np.diff(consumed_at(need, net.knots, cuts)), arrivals * _largest_window(net, need, ends)
        is_first, window = np.arange(len(ends)) == 0, _window(net, need, ends)
        parts.append(Intervals(np.full(len(ends), k), is_first, use, window, most_charged, count + opens_in))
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
    for _ in range(8):  # Each grid narrows the range 64 times, so eight bring it within rounding.
        grid = np.linspace(low, high, points)
        best = int(np.argmax(_window(net, need, grid)))
        low, high = grid[max(best - 1, 0)], grid[min(best + 1, points - 1)]
    return np.maximum(_window(net, need, np.minimum(ends, high)), _window(net, need, np.minimum(ends, low)))
