"""The rows for one need's *spells*, its times out of stock: what stays owed, and when it is made up.

They are over *pairs* of an interval, the `source`, and one from it on, `until`. A pair's variable `owed` is the share
of the source's use that is short, and has not been made up by the end of `until`. In the formulas, D is an interval's
use, p the share of a shortage that stays owed, ΔT the delay limit, and a prime (′) marks the interval before.
"""

from typing import NamedTuple

import numpy as np

from relief_core.arrays import Floats, spread
from relief_core.model.consumption import Need, consumed_at
from relief_core.solver.encoding.network import Network
from relief_core.solver.exact.grid import NeedGrid, can_wait_too_long, steps_within
from relief_core.solver.lp.affine import Affine
from relief_core.solver.lp.highs import Program
from relief_core.solver.lp.scaling import TYPICAL

# With a lower backlog share, a backlog can be so slight that the model takes it for rounding, and ends the wait.
SLIGHT_BACKLOG = 0.01


class Arriving(NamedTuple):
    """Both are by interval."""

    arrivals: Affine
    late: Affine  # the part of those which stands at the cut after the interval


def most_rows(net: Network, need: Need) -> int:
    """How many rows a plan may have for the need, with its deliveries and those of quantity 0."""
    return int(net.slots.allowed_shipments[need.first_slot : need.last_slot].sum()) + need.empty_rows


class SpellRows:
    """Adds the rows to the program. `short` is by interval: the share of its use that is not served in time.

    `repaid` is then by interval: the quantity that goes to make up a backlog. `cost` is one expression, in the
    scenario's money: the losses beyond those on a unit that is made up.
    """

    def __init__(self, program: Program, net: Network, grid: NeedGrid, short: Affine, arriving: Arriving) -> None:
        self.program, self.net, self.grid, self.need = program, net, grid, grid.need
        self.unit, self.count, self.arriving = grid.need.total / TYPICAL, len(grid.use), arriving
        self.source, self.until = np.nonzero(np.triu(np.ones((self.count, self.count))) * (grid.use > 0)[:, None])
        self.pair_at = np.full((self.count, self.count), -1)
        self.pair_at[self.source, self.until] = np.arange(len(self.source))
        recent = grid.used[self.source + 1] - self._oldest_owed(grid.time[self.until + 1])
        self.most_owed = (recent / grid.use[self.source]).clip(0, 1)
        self.owed, self.empty = program.variables(len(self.source), high=self.most_owed), self._empty_rows()
        closed_use, dry = self._close(short), self._repay_oldest_first()
        if can_wait_too_long(self.need):
            self._limit_what_is_closed(closed_use)
            self._limit_dry_runs(dry)
        self.repaid, self.cost = self._settle(closed_use)

    def _oldest_owed(self, time: Floats) -> Floats:
        """The earliest use, as a value of g, that the delay limit lets be unserved at each time."""
        need = self.need
        since = np.minimum(time, need.waits_until) - need.max_delay - 3 * need.moment
        return consumed_at(need, self.net.knots, np.maximum(since, need.start))

    def _empty_rows(self) -> Affine:
        """By interval: the plan's rows of quantity 0, where those can end a wait or write a backlog off.

        Σ empty + Σ arrivals ≤ all the rows that the need may have
        """
        can_help = not self.need.once or self.need.backlog_share < SLIGHT_BACKLOG
        empty = self.program.variables(self.count, high=np.inf if can_help else 0.0)
        self.program.require(empty.total() + self.arriving.arrivals.total() <= float(most_rows(self.net, self.need)))
        return empty

    def _close(self, short: Affine) -> Affine:
        """Only an arrival closes a shortage. Returns the use that is closed in each interval.

        closed = owed′ − owed          0 ≤ closed ≤ arrivals
        in the source itself:  closed = short − owed          0 ≤ closed ≤ late
        """
        until, is_source = self.until, self.source == self.until
        closed = self.owed.previous(is_source) + short[self.source] * is_source - self.owed
        most_before = np.roll(self.most_owed, 1) * ~is_source
        closers = (
            self.arriving.late[until] * is_source + self.arriving.arrivals[until] * most_before + self.empty[until]
        )
        self.program.require(closed >= 0.0)
        self.program.require(closed <= closers)
        return (closed * (self.grid.use[self.source] / self.unit)).sums(until, self.count)

    def _repay_oldest_first(self) -> Affine:
        """While any of an interval is owed, all later ones are wholly owed. Such a later one is *dry*.

            owed(source′, until) ≤ owed(source, until)          owed(source′, source) ≤ dry ≤ owed(source, source)

        Returns `dry`, which is 0 or 1, for each interval with any use but the first.
        """
        program, owed, in_use = self.program, self.owed, np.flatnonzero(self.grid.use > 0)
        newer = np.flatnonzero(self.source > in_use[0])
        older = self.pair_at[in_use[np.searchsorted(in_use, self.source[newer]) - 1], self.until[newer]]
        is_source = self.source[newer] == self.until[newer]
        dry = program.variables(len(in_use) - 1, high=1.0)
        program.make_whole(dry.variables)
        program.require(owed[older[~is_source]] <= owed[newer[~is_source]])
        program.require(owed[older[is_source]] <= dry)
        program.require(dry <= owed[newer[is_source]])
        return dry

    def _limit_what_is_closed(self, closed_use: Affine) -> None:
        """An arrival closes at most W, the use of the ΔT before it. W is taken along a line that lies above it:

        Σ closed · D ≤ W(the cut before) · early + W(the cut after) · late
        """
        grid, (count, late) = self.grid, self.arriving
        time, progress = steps_within(self.net, grid)
        oldest = self._oldest_owed(time)
        along_line = oldest[:, :1] + progress * (oldest[:, -1:] - oldest[:, :1])
        margin = (along_line[:, 1:] - oldest[:, :-1]).max(axis=1)
        before = (grid.used[:-1] - oldest[:, 0] + margin) / self.unit
        after = (grid.used[1:] - oldest[:, -1] + margin) / self.unit
        self.program.require(
            closed_use <= (count - late) * before + late * after + self.empty * np.maximum(before, after)
        )

    def _limit_dry_runs(self, dry: Affine) -> None:
        """Repaying part of a backlog does not end the wait. So where M is the most that ΔT lets a pair owe:

        owed at the source's own end ≤ M + (1 − M) · Σ (1 − dry), over the intervals after the source up to `until`
        """
        in_use, source, until = np.flatnonzero(self.grid.use > 0), self.source, self.until
        pairs = np.flatnonzero((self.most_owed < 1) & (until > source) & (self.grid.use[until] > 0))
        pair, interval = spread(np.searchsorted(in_use, source[pairs]), np.searchsorted(in_use, until[pairs]))
        breaks, most = (-dry + 1.0)[interval].sums(pair, len(pairs)), self.most_owed[pairs]
        self.program.require(self.owed[self.pair_at[source[pairs], source[pairs]]] <= breaks * (1 - most) + most)

    def _settle(self, closed_use: Affine) -> tuple[Affine, Affine]:
        """The quantity that is repaid, and the further losses.

        If a shortage counts once, what is owed at the horizon loses the rest of its worth. Otherwise a backlog may be
        charged again at an arrival, which writes the share 1 − p of it off.
        """
        need, p = self.need, self.need.backlog_share
        if need.once:
            never_served = (self.owed * (p * self.grid.use[self.source] * (self.until == self.count - 1))).total()
            return closed_use * p, never_served * (need.loss * (1 - need.late_share))
        written_off = self.program.variables(self.count, high=np.inf if p < 1 else 0.0)
        self.program.require(written_off <= closed_use * p)
        return closed_use * p - written_off, written_off.total() * (need.loss * self.unit / (1 - p) if p < 1 else 0.0)
