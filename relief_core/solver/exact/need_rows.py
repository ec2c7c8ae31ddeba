"""One need's part of the program: when its shipments come, what use they serve, and what stays short.

This is the facility-location form of lot sizing. An arrival within an interval counts as partly *early*, at the cut
before, and partly *late*, at the cut after, by the share of the interval's use that is past. Every real plan has a
solution here that costs no more than it does. Quantities count in a unit in which the need's total is `TYPICAL`, and a
prime (′) marks the interval before.
"""

import numpy as np

from relief_core.arrays import Floats, Ints
from relief_core.model.consumption import SUPPLIED, consumed_at
from relief_core.model.scoring import QUANTITY_TOLERANCE, counted_share
from relief_core.solver.encoding.network import Network
from relief_core.solver.exact.grid import NeedGrid, can_overflow, can_wait_too_long, steps_within
from relief_core.solver.exact.overflow import overflow_rates
from relief_core.solver.exact.spell_rows import SLIGHT_BACKLOG, Arriving, SpellRows, most_rows
from relief_core.solver.lp.affine import Affine
from relief_core.solver.lp.highs import Program
from relief_core.solver.lp.scaling import TYPICAL


class NeedRows:
    """Adds the need's variables and rows to the program. `cost` is in the scenario's own money."""

    def __init__(self, program: Program, net: Network, grid: NeedGrid) -> None:
        self.program, self.net, self.grid, self.need = program, net, grid, grid.need
        self.unit, self.count = grid.need.total / TYPICAL, len(grid.use)
        self.use, self.slots = grid.use / self.unit, net.slots[grid.slot]
        self.sent, self.carried = self._ship()
        self.arrivals = self.sent.sums(grid.interval, self.count)
        # Where times do not matter, nothing is gained by being late.
        self.late = program.variables(self.count, high=np.inf if self._times_matter() else 0.0)
        program.require(self.late <= self.arrivals)

        cut, served = np.nonzero(np.triu(np.ones((self.count, self.count))) * (self.use > 0))
        serves = self._serve(cut, served)
        short = program.variables(self.count, high=self.use > 0)
        program.equate((serves.sums(served, self.count) + short)[self.use > 0], 1.0)
        has_spells = self.need.backlog_share > 0 or can_wait_too_long(self.need)
        spells = SpellRows(program, net, grid, short, Arriving(self.arrivals, self.late)) if has_spells else None
        surplus = self._share_out((serves * self.use[served]).sums(cut, self.count + 1), spells)

        transport = self.carried * (self.slots.unit_cost * self.unit) + self.sent * self.slots.shipment_cost
        self.cost = transport.total() + (short * (self.need.loss * counted_share(self.need) * grid.use)).total()
        if spells:
            self.cost += spells.cost
        if can_overflow(self.need):
            rates = overflow_rates(net, grid)
            charged = (serves * rates.stored[cut, served]).total() + (surplus * (rates.surplus * self.unit)).total()
            scale = self.need.excess_cost * self.unit * (self.need.horizon - self.need.start)
            overflow = program.variables(1)
            program.require((charged - (self.arrivals * rates.rebate).total()) / scale <= overflow)
            self.cost += overflow * scale

    def _times_matter(self) -> bool:
        return can_overflow(self.need) or can_wait_too_long(self.need) or not self.need.once

    def _ship(self) -> tuple[Affine, Affine]:
        """By chance: how many shipments are sent, and what they carry together.

            least · sent ≤ carried ≤ most · sent          Σ sent on a lane ≤ the shipments that it allows

        No shipment gains by carrying more than its need can still use, so `most` is cut to that. This is what makes a
        small need pay the whole of a fixed cost.
        """
        program, slots, grid, need = self.program, self.slots, self.grid, self.need
        before = grid.used[grid.interval] - grid.used[0]
        usable = need.total - (1 - need.backlog_share) * before
        least = slots.least * (1 - QUANTITY_TOLERANCE) / self.unit
        self.most = np.maximum(np.minimum(slots.most, usable), slots.least) * (1 + QUANTITY_TOLERANCE) / self.unit
        sent = program.variables(len(slots), low=slots.fixed, high=slots.allowed_shipments)
        carried = program.variables(len(slots))
        program.make_whole(sent.variables)
        program.require(carried <= sent * self.most)
        program.require((sent * least - carried)[least > 0] <= 0.0)
        _, first, lane = np.unique(grid.slot, return_index=True, return_inverse=True)
        program.require(sent.sums(lane, len(first)) <= slots.allowed_shipments[first].astype(float))
        return sent, carried

    def _at_cuts(self, early: Affine, late: Affine) -> Affine:
        """By cut: the early part of the interval after it, and the late part of the interval before it."""
        intervals = np.arange(self.count)
        return early.sums(intervals, self.count + 1) + late.sums(intervals + 1, self.count + 1)

    def _serve(self, cut: Ints, served: Ints) -> Affine:
        """By pair of a cut and a later interval: the share of that interval's use which is served from that cut.

        serves ≤ the arrivals at that cut
        """
        serves = self.program.variables(len(cut), high=1.0)
        self.program.require(serves <= self._at_cuts(self.arrivals - self.late, self.late)[cut])
        return serves

    def _share_out(self, serving: Affine, spells: SpellRows | None) -> Affine:
        """What arrives in an interval repays a backlog, or is put in stock at one of its cuts. Returns each surplus.

        carried = repaid + put early + put late          at each cut:  put early + put late′ = serving + surplus
        """
        program, largest = self.program, np.zeros(self.count)
        np.maximum.at(largest, self.grid.interval, self.most)
        put_early, put_late = program.variables(self.count), program.variables(self.count)
        surplus, stocked = program.variables(self.count + 1), put_early + put_late
        arrived = self.carried.sums(self.grid.interval, self.count)
        program.equate(arrived, stocked + spells.repaid if spells else stocked)
        program.require(put_late <= self.late * largest)
        program.equate(self._at_cuts(put_early, put_late), serving + surplus)
        return surplus

    def let_off(self) -> float:
        """The most that a real plan can save by the model's tolerances on a shortage and on the time of an arrival."""
        need, grid = self.need, self.grid
        just_before = consumed_at(need, self.net.knots, np.maximum(grid.time - 2 * need.moment, need.start))
        unnoticed = (most_rows(self.net, need) + 1) * SUPPLIED * need.total
        if can_wait_too_long(need):
            unnoticed /= max(need.backlog_share, SLIGHT_BACKLOG)
        return float(2 * need.loss * (unnoticed + (grid.used - just_before).sum()))

    def arrival_times(self, values: Floats) -> Floats:
        """By chance: when its shipments arrive in this solution."""
        progress = (self.late.at(values) / np.maximum(self.arrivals.at(values), 1)).clip(0, 1)
        time, steps = steps_within(self.net, self.grid)
        within = np.array([np.interp(*row) for row in zip(progress, steps, time, strict=True)])
        # An arrival stays clear of the next cut, from which it would draw on other limits.
        within = np.minimum(within, self.grid.time[1:] - 4 * self.need.moment)[self.grid.interval]
        return np.maximum(np.maximum(within, self.grid.time[self.grid.interval]), self.slots.opens)
