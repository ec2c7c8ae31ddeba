"""One need's part of the program: when its shipments come, what use they serve, and what stays short.

This is the facility-location form of lot sizing. An arrival within an interval counts as partly *early*, at the cut
before, and partly *late*, at the cut after, by the share of the interval's use that is past. Every real plan has a
solution here that costs no more than it does. In the formulas, D is an interval's use, p the share of a shortage that
stays owed, and ΔT the delay limit. Quantities count in a unit in which the need's total is `TYPICAL`.
"""

from typing import NamedTuple

import numpy as np

from relief_core.arrays import Floats
from relief_core.model.consumption import SUPPLIED, consumed_at
from relief_core.model.scoring import QUANTITY_TOLERANCE, counted_share
from relief_core.solver.encoding.network import Network
from relief_core.solver.exact.grid import Grid, can_overflow, can_wait_too_long, steps_within
from relief_core.solver.exact.overflow import overflow_rates
from relief_core.solver.lp.affine import Affine
from relief_core.solver.lp.highs import Program
from relief_core.solver.lp.scaling import TYPICAL

# With a lower backlog share, a backlog can be so slight that the model takes it for rounding, and ends the wait.
SLIGHT_BACKLOG = 0.01


class Spells(NamedTuple):
    """What a need's times out of stock add to its other rows."""

    repaid: Affine  # by interval: the quantity that goes to make up a backlog
    cost: Affine  # one expression: the losses beyond those on a unit that is made up


class NeedRows:
    """Adds the need's variables and rows to the program. `cost` is in the scenario's own money."""

    def __init__(self, program: Program, net: Network, grid: Grid) -> None:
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
        spells = self._spells(short) if self.need.backlog_share or can_wait_too_long(self.need) else None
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

    def _serve(self, cut: np.ndarray, served: np.ndarray) -> Affine:
        """By pair of a cut and a later interval: the share of that interval's use which is served from that cut.

        serves ≤ the arrivals at that cut
        """
        serves = self.program.variables(len(cut), high=1.0)
        self.program.require(serves <= self._at_cuts(self.arrivals - self.late, self.late)[cut])
        return serves

    def _share_out(self, serving: Affine, spells: Spells | None) -> Affine:
        """What arrives in an interval repays a backlog, or is put in stock at one of its cuts. Returns each surplus.

        carried = repaid + early + late          at each cut:  early + late′ = serving + surplus
        """
        program, largest = self.program, np.zeros(self.count)
        np.maximum.at(largest, self.grid.interval, self.most)
        early, late, surplus = (program.variables(count) for count in (self.count, self.count, self.count + 1))
        stocked = early + late
        program.equate(
            self.carried.sums(self.grid.interval, self.count), stocked + spells.repaid if spells else stocked
        )
        program.require(late <= self.late * largest)
        program.equate(self._at_cuts(early, late), serving + surplus)
        return surplus

    def _spells(self, short: Affine) -> Spells:
        """By pair of an interval and one at or after it: the share of the first's use that is `owed` at the second's end.

        closed = owed′ − owed, or short − owed in its own interval          0 ≤ closed ≤ the arrivals there

        A backlog is repaid oldest first, and before anything else is served. So while some of an interval is owed, all
        later ones are *dry*, and wholly owed. Nothing stays owed for longer than ΔT.
        """
        program, need, grid, count = self.program, self.need, self.grid, self.count
        source, until = np.nonzero(np.triu(np.ones((count, count))) * (self.use > 0)[:, None])
        is_own = source == until
        most_owed = ((grid.used[source + 1] - self._oldest_owed(grid.time[until + 1])) / grid.use[source]).clip(0, 1)
        owed = program.variables(len(source), high=most_owed)
        closed = owed.previous(is_own) + short[source] * is_own - owed
        empty = self._empty_rows()
        closers = self.late[until] * is_own + self.arrivals[until] * (np.roll(most_owed, 1) * ~is_own) + empty[until]
        program.require(closed >= 0.0)
        program.require(closed <= closers)

        pair_at = np.full((count, count), -1)
        pair_at[source, until] = np.arange(len(source))
        in_use = np.flatnonzero(self.use > 0)
        newer = np.flatnonzero(source > in_use[0])
        older = pair_at[in_use[np.searchsorted(in_use, source[newer]) - 1], until[newer]]
        program.require(owed[older] <= owed[newer])
        begins = is_own[newer]
        dry = program.variables(int(begins.sum()), high=1.0)
        program.make_whole(dry.variables)
        program.require(owed[older[begins]] <= dry)
        program.require(dry <= owed[newer[begins]])

        made_up = (closed * self.use[source]).sums(until, count)
        if can_wait_too_long(need):
            self._limit_spells(made_up, empty)
        repaid, p = made_up * need.backlog_share, need.backlog_share
        if need.once:
            never_served = (owed * (p * grid.use[source] * (until == count - 1))).total()
            return Spells(repaid, never_served * (need.loss * (1 - need.late_share)))
        # A backlog that is charged again at an arrival has the share 1 − p of it written off.
        written_off = program.variables(count, high=np.inf if p < 1 else 0.0)
        program.require(written_off <= repaid)
        return Spells(repaid - written_off, written_off.total() * (need.loss * self.unit / (1 - p) if p < 1 else 0.0))

    def _oldest_owed(self, time: Floats) -> Floats:
        """The earliest use, as a value of g, that can still be unserved at each time."""
        need = self.need
        since = np.minimum(time, need.waits_until) - need.max_delay - 3 * need.moment
        return consumed_at(need, self.net.knots, np.maximum(since, need.start))

    def _empty_rows(self) -> Affine:
        """By interval: the plan's rows of quantity 0, where those can end a wait or write a backlog off.

        Σ empty + Σ sent ≤ all the rows that the need may have
        """
        need = self.need
        can_help = not need.once or need.backlog_share < SLIGHT_BACKLOG
        empty = self.program.variables(self.count, high=np.inf if can_help else 0.0)
        self.program.require(empty.total() + self.sent.total() <= float(self._most_rows()))
        return empty

    def _most_rows(self) -> int:
        need = self.need
        return int(self.net.slots.allowed_shipments[need.first_slot : need.last_slot].sum()) + need.empty_rows

    def _limit_spells(self, made_up: Affine, empty: Affine) -> None:
        """An arrival closes at most W, the use of the ΔT before it. W is taken along a line that lies above it:

        Σ closed · D ≤ W(the cut before) · early + W(the cut after) · late
        """
        grid = self.grid
        time, lateness = steps_within(self.net, grid)
        oldest = self._oldest_owed(time)
        along_line = oldest[:, :1] + lateness * (oldest[:, -1:] - oldest[:, :1])
        margin = (along_line[:, 1:] - oldest[:, :-1]).max(axis=1)
        before = (grid.used[:-1] - oldest[:, 0] + margin) / self.unit
        after = (grid.used[1:] - oldest[:, -1] + margin) / self.unit
        most = (self.arrivals - self.late) * before + self.late * after + empty * np.maximum(before, after)
        self.program.require(made_up <= most)

    def let_off(self) -> float:
        """The most that a real plan can save by the model's tolerances on a shortage and on the time of an arrival."""
        need, grid = self.need, self.grid
        just_before = consumed_at(need, self.net.knots, np.maximum(grid.time - 2 * need.moment, need.start))
        unnoticed = (self._most_rows() + 1) * SUPPLIED * need.total
        if can_wait_too_long(need):
            unnoticed /= max(need.backlog_share, SLIGHT_BACKLOG)
        return float(2 * need.loss * (unnoticed + (grid.used - just_before).sum()))

    def arrival_times(self, values: Floats) -> Floats:
        """By chance: when its shipments arrive in this solution."""
        lateness = (self.late.at(values) / np.maximum(self.arrivals.at(values), 1)).clip(0, 1)
        time, steps = steps_within(self.net, self.grid)
        within = np.array([np.interp(*row) for row in zip(lateness, steps, time, strict=True)])
        # An arrival stays clear of the next cut, from which it would draw on other limits.
        within = np.minimum(within, self.grid.time[1:] - 4 * self.need.moment)[self.grid.interval]
        return np.maximum(np.maximum(within, self.grid.time[self.grid.interval]), self.slots.opens)
