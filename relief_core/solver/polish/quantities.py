"""The linear program that sets a plan's quantities once its arrival times are fixed.

The times cut each need's period into stages. With primes for the stage before, each stage has

    held − short − owed = held′ − p·short′ − owed′ + (what arrives) − D

where `held` is the stock at its end and `short` its shortage. `owed` is an older backlog that is still open, which only
`once` has. Overflow is left out, and the program may let a need go short while it holds stock, so its plans are
rescored.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from relief_core.arrays import Flags, Floats, Ints, group_edges, spread
from relief_core.model.consumption import consumed_at
from relief_core.model.limits import first_not_ended
from relief_core.model.scoring import Receipts, score_receipts
from relief_core.solver.encoding.network import Network
from relief_core.solver.encoding.positions import position_with, quantities, times
from relief_core.solver.lp.highs import Program, Solution
from relief_core.solver.lp.scaling import row_scales
from relief_core.solver.polish.need_drafts import FOOTHOLD

EXTRAS_UP_TO = 10_000  # slots: past this, a program that may also open shipments takes longer than it is worth
TYPICAL = 100.0  # a need's total, and a limit, in the program's own units
PRECISION = 1e-9  # of HiGHS, in those units, which is well within the model's tolerances
BINDS = 1e-6  # a row with a higher price holds the optimum back
SAFETY = 1e-10  # the share of a limit, or of a need's total, that is kept in hand against rounding
WIDEST_COSTS = 1e8  # times the typical cost; a dearer variable is as good as forbidden, and would upset HiGHS
PIECES_IN_ALL, FEWEST_PIECES, MOST_PIECES = 4000, 20, 200  # for each site, where a square is drawn as straight pieces


class Timetable(NamedTuple):
    """The shipments that the program may use, and what it must keep of a plan that they came from."""

    slots: Ints
    time: Floats
    quantity: Floats  # in that plan. One above 0 stays in use, and a backlog that the plan leaves open stays so
    is_plan: bool


def timetable_of(net: Network, position: Floats, extras: bool = True) -> Timetable:
    """A plan's shipments. With `extras`, an unused slot may also join an arrival that its route is not yet part of.

    It does not join a need's first arrival late, which would count as holding that delivery back.
    """
    slots, time, quantity = net.slots, times(position).copy(), quantities(position)
    used = (2 * quantity > slots.least) | slots.fixed
    usable, opens, repeats = used.copy(), slots.opens, slots.repeats
    for first, last in zip(net.needs.first_slot.tolist(), net.needs.last_slot.tolist(), strict=True):
        if not extras or len(slots) > EXTRAS_UP_TO or not used[first:last].any():
            continue
        own = np.arange(first, last)
        arrivals, idle = np.unique(time[own[used[own]]]), own[~used[own]]
        lane = np.maximum.accumulate(np.where(repeats[own] > 0, own, first))[idle - first]
        rank = np.arange(len(idle)) - np.searchsorted(lane, lane)  # among its route's unused slots
        at = np.searchsorted(arrivals, opens[idle])
        at = np.where(opens[idle] < arrivals[0], np.maximum(at, 1), at) + rank
        joins = at < len(arrivals)
        time[idle[joins]], usable[idle[joins]] = arrivals[at[joins]], True
    kept = np.flatnonzero(usable & (time <= slots.latest))
    return Timetable(kept, time[kept], np.where(used, np.maximum(quantity, slots.least), 0.0)[kept], True)


def earliest_timetable(net: Network) -> Timetable:
    """Every slot as soon as its limits allow. A lane's further slots follow, as later limits begin."""
    slots, time = net.slots, net.slots.opens.copy()
    for first in np.flatnonzero(slots.is_timed & (slots.repeats > 0)):
        slot, soonest, later = slots[first], slots[first].opens, np.empty(0)
        for draw in net.draws[slot.first_draw : slot.last_draw]:
            limits = net.limits[draw.first_limit : draw.last_limit]
            begins = limits.since[limits.amount > 0] + slot.travel_time - draw.offset
            soonest, later = max(soonest, min(begins, default=0.0)), np.r_[later, begins]
        chances = np.unique(np.r_[soonest, later[(later > soonest) & (later <= slot.latest)]])
        spaced = np.arange(slot.repeats) * max(len(chances) / slot.repeats, 1.0)
        time[first : first + slot.repeats] = chances[spaced.astype(np.int64) % len(chances)]
    return Timetable(np.arange(len(slots)), time, np.where(slots.fixed, slots.most, 0.0), False)


class QuantityProgram:
    """The program for one timetable. `solve` can be called again and again with other caps."""

    def __init__(self, net: Network, timetable: Timetable, stop: Callable[[], bool], keeps_delays: bool = True) -> None:
        self.net, self.timetable = net, timetable
        self._slots = slots = net.slots[timetable.slots]
        needs = net.needs
        scored = score_receipts(
            needs, net.knots, Receipts(slots.need, timetable.time, timetable.quantity, slots.unit_cost)
        )
        self.need_of, rows = spread(scored.first_stage, scored.first_stage + scored.scores.stages)
        self.stages = scored.stages[rows]
        self._needs = own = needs[self.need_of]  # by stage
        self._unit = needs.total / TYPICAL  # by need
        self.program = program = Program(stop, primal_feasibility_tolerance=PRECISION)
        use = self.stages.need / self._unit[self.need_of]
        self._balance = program.add_rows(len(rows), use, use)
        self._limit_unit = row_scales(net) / TYPICAL
        self._limits = program.add_rows(len(net.limits), high=self._room(net.limits.amount))
        self.site_rows, self.unmet_rows = program.add_rows(len(net.sites)), program.add_rows(len(needs))
        self._edges = group_edges(self.need_of, len(needs))
        last = np.arange(1, len(rows) + 1) == self._edges[self.need_of + 1]
        counted = np.where(own.once & ~last, 1 - own.backlog_share * (1 - own.late_share), 1.0)
        losses = own.loss * self._unit[self.need_of]
        unit_cost = slots.unit_cost + np.where(
            timetable.quantity > 0, 0, slots.shipment_cost / np.maximum(slots.most, 1e-300)
        )
        transport = unit_cost * self._unit[slots.need]
        self._cost_unit = max(np.median(np.append(transport, 0)), losses.max() / WIDEST_COSTS**0.5) or 1.0
        self._shipments = self._add_shipments(np.minimum(transport / self._cost_unit, WIDEST_COSTS))
        self.short, self.owed = self._add_stages(last, counted, losses / self._cost_unit, keeps_delays)
        self.costs = program.costs()

    def _room(self, amounts: Floats) -> Floats:
        return np.where(
            self.net.limits.first_user == self.net.limits.last_user, np.inf, (1 - SAFETY) * amounts / self._limit_unit
        )

    def stage_at(self, need: Ints, time: Floats) -> Ints:
        """The stage of each need that each time falls in."""
        return first_not_ended(self.stages.end, self._edges[need], self._edges[need + 1], time)

    def _add_shipments(self, costs: Floats) -> Ints:
        net, timetable, slots = self.net, self.timetable, self._slots
        unit, charges = self._unit[slots.need], net.charges(timetable.slots, timetable.time)
        # What a shipment draws by itself is set aside if the plan has it, and is otherwise spread over a full load.
        is_kept = timetable.quantity[charges.shipment] > 0
        self._set_aside = np.bincount(charges.limit, charges.per_shipment * is_kept, len(net.limits))
        per_unit = charges.per_unit + ~is_kept * charges.per_shipment / np.maximum(slots.most[charges.shipment], 1e-300)
        if self._set_aside.any():
            self.program.cap_rows(self._limits, self._room(net.limits.amount - self._set_aside))
        return self.program.add_variables(
            costs,
            (self._balance[self.stage_at(slots.need, timetable.time)], np.arange(len(slots)), 1.0),
            (
                self._limits[charges.limit],
                charges.shipment,
                per_unit * unit[charges.shipment] / self._limit_unit[charges.limit],
            ),
            low=np.where(slots.fixed, slots.most / unit, 0.0),
            high=slots.most / unit,
        )

    def _add_stages(self, last: Flags, counted: Floats, losses: Floats, keeps_delays: bool) -> tuple[Ints, Ints]:
        stages, needs, balance = self.stages, self._needs, self._balance
        each, onward, unit = np.arange(len(stages)), np.flatnonzero(~last), self._unit[self.need_of]
        sites, unmet = self.site_rows[needs.site_number], self.unmet_rows[self.need_of]
        dry = self.timetable.is_plan & (stages.stock <= 0) & (stages.dissatisfaction > 0)
        most = np.where(needs.once, stages.need, np.inf)
        if keeps_delays and np.isfinite(needs.max_delay).any():
            most = np.minimum(most, self._within_delay(dry))
        nothing_owed = ~needs.once | (self.timetable.is_plan & ~dry)
        self.program.add_variables(np.zeros(len(stages)), (balance, each, -1.0), (balance[onward + 1], onward, 1.0))
        short = self.program.add_variables(
            losses * counted,
            (balance, each, 1.0),
            (balance[onward + 1], onward, -needs.backlog_share[onward]),
            (sites, each, TYPICAL * needs.weight * unit * counted),
            (unmet, each, np.where(last, 1.0, 1 - needs.backlog_share)),
            low=np.where(needs.once & dry, np.minimum(stages.need, most), 0.0) / unit,
            high=most / unit,
        )
        lost = np.where(last, 1 - needs.late_share, 0.0)
        owed = self.program.add_variables(
            losses * lost,
            (balance, each, 1.0),
            (balance[onward + 1], onward, -1.0),
            (sites, each, TYPICAL * needs.weight * unit * lost),
            (unmet[last], each[last], 1.0),
            high=np.where(nothing_owed, 0.0, np.inf),
        )
        return short, owed

    def _within_delay(self, dry: Flags) -> Floats:
        """By stage: the largest shortage that keeps the wait, with that of any `dry` stages next, within the limit."""
        stages, most = self.stages, np.full(len(self.stages), np.inf)
        ends_wait = ~np.append(dry[1:], False)
        ends_wait[self._edges[1:] - 1] = True
        until = stages.end[np.flatnonzero(ends_wait)[np.cumsum(ends_wait) - ends_wait]]
        start, end = stages.start, stages.end
        for need, first, last in zip(self.net.needs, self._edges, self._edges[1:], strict=False):
            if math.isfinite(need.max_delay):
                own = slice(first, last)
                earliest = start[own] if self.timetable.is_plan else need.start
                lasts = np.clip(np.minimum(until[own], need.waits_until) - need.max_delay, earliest, end[own])
                window = consumed_at(need, self.net.knots, end[own]) - consumed_at(need, self.net.knots, lasts)
                margin = np.where(lasts > start[own], SAFETY, FOOTHOLD * self.timetable.is_plan) * need.total
                most[own] = np.maximum(window - margin, 0.0)
        return np.where(dry, np.inf, most)

    def level_unmet_shares(self, stop: Callable[[], bool]) -> Solution | None:
        """Make the largest unmet share as small as possible, then the next largest, and so on; and then the cost.

        Each round minimises the largest share of the needs that are still free, and fixes those whose rows have a
        price.
        """
        program, rows, everything = self.program, self.unmet_rows, np.arange(len(self.costs))
        free, levels, found = np.ones(len(rows), bool), np.zeros(len(rows)), None
        program.set_costs(everything, 0.0)
        while free.any() and not stop():
            program.cap_rows(rows, levels)
            largest = program.add_variables(np.ones(1), (rows[free], 0, -1.0))
            if (latest := program.solve()) is None:
                return found
            found, prices = latest, np.where(free, latest.prices[rows], -1.0)
            fixed = free & ((prices >= min(BINDS, prices.max())) | (found.objective < PRECISION))
            levels[fixed], free = found.objective + 10 * PRECISION, free & ~fixed
            program.bound_variables(largest, 0, 0)
        program.cap_rows(rows, levels)
        program.set_costs(everything, self.costs)
        return None if stop() else program.solve() or found

    def cap(self, shares: Floats) -> None:
        """From now on, each site's share S is at most this."""
        self.program.cap_rows(self.site_rows, TYPICAL * shares)

    def charge_squared_shares(self, rates: Floats, largest: float) -> None:
        """From now on, each site pays its rate times the square of its share S.

        The square is drawn as straight pieces up to the share `largest`, and goes on straight from there.
        """
        sites = len(rates)
        pieces = min(max(PIECES_IN_ALL // sites, FEWEST_PIECES), MOST_PIECES)
        site, piece = np.divmod(np.arange(sites * pieces), pieces)
        width = largest / pieces
        slopes = rates[site] * (2 * piece + 1) * width / (TYPICAL * self._cost_unit)
        self.program.cap_rows(self.site_rows, 0.0)
        self.program.add_variables(
            np.minimum(slopes, WIDEST_COSTS),
            (self.site_rows[site], np.arange(len(site)), -1.0),
            high=np.where(piece == pieces - 1, np.inf, TYPICAL * width),
        )

    def keep_shipments(self) -> None:
        """From now on, each of the plan's shipments carries at least its minimum."""
        slots, used = self._slots, self.timetable.quantity > 0
        unit = self._unit[slots.need]
        self.program.bound_variables(self._shipments[used], (slots.least / unit)[used], (slots.most / unit)[used])

    def keep_satisfaction(self, slope: float) -> None:
        """From now on, a supplied stage stays so, and a short one pays `slope` times the rise in its R^f."""
        stages, needs = self.stages, self._needs
        self.program.bound_variables(self.short[stages.dissatisfaction == 0], 0, 0)
        rises = (stages.dissatisfaction > 0) & (stages.dissatisfaction < 1)
        rise = (needs.exponent * stages.dissatisfaction * self._unit[self.need_of])[rises] / stages.shortage[rises]
        costs = self.costs[self.short[rises]] + slope * rise / self._cost_unit
        self.program.set_costs(self.short[rises], np.minimum(costs, WIDEST_COSTS))

    def solve(self) -> Floats | None:
        """The cheapest quantities, as a position; None if there are none.

        A shipment that comes out below its minimum is dropped or raised to it, and the program is solved again.
        """
        slots = self._slots
        least, most = slots.least / self._unit[slots.need], slots.most / self._unit[slots.need]
        needed = (self.timetable.quantity > 0) & np.isfinite(self.net.needs.max_delay[slots.need])
        while (found := self.program.solve()) is not None:
            sent = found.values[self._shipments]
            small = (sent > PRECISION) & (sent < least - PRECISION) | needed & (sent < least - PRECISION)
            if not small.any():
                return self.position(found)
            raised = needed | (2 * sent > least)
            self.program.bound_variables(self._shipments[small], (least * raised)[small], (most * raised)[small])
        return None

    def position(self, found: Solution) -> Floats:
        slots, own = self.net.slots, self.timetable.slots
        time, quantity = slots.opens.copy(), np.zeros(len(slots))
        sent = found.values[self._shipments]
        quantity[own] = np.where(sent > PRECISION, np.minimum(sent * self._unit[slots.need[own]], slots.most[own]), 0.0)
        time[own] = self.timetable.time
        return position_with(np.where(quantity > 0, time, slots.opens), np.where(slots.fixed, slots.most, quantity))

    def values_at_stages(self, found: Solution) -> Floats:
        """By stage: what one more unit that arrives at its start would save."""
        return -found.prices[self._balance] * self._cost_unit / self._unit[self.need_of]

    def limit_prices(self, found: Solution) -> Floats:
        return np.maximum(found.prices[self._limits], 0.0) * self._cost_unit / self._limit_unit

    def cost_with(self, amounts: Floats) -> float | None:
        """The program's least cost if the limits had these amounts."""
        self.program.cap_rows(self._limits, self._room(amounts - self._set_aside))
        found = self.program.solve()
        return None if found is None else found.objective * self._cost_unit
