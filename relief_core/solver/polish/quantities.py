"""The linear program that sets a plan's quantities once its arrival times are fixed.

The times cut each need's period into stages. The program chooses what each shipment carries, so as to minimise the cost
of transport plus the loss on the counted shortage, within the limits. Overflow is counted only at small stores, and as
straight pieces. The program may also let a need go short while it holds stock, so its plans must be scored again.

Its variables count in a unit of each need's own, in which that need's total is `TYPICAL`. In the formulas, g(t) is a
need's use up to t, p is the share of a shortage that stays owed, and R^f is a stage's dissatisfaction.
"""

import math
from collections.abc import Callable

import numpy as np

from relief_core.arrays import Flags, Floats, Ints
from relief_core.model.consumption import consumed_at
from relief_core.model.scoring import Receipts, score_receipts
from relief_core.solver.encoding.network import Network
from relief_core.solver.encoding.positions import position_with
from relief_core.solver.lp import rows
from relief_core.solver.lp.affine import Affine
from relief_core.solver.lp.highs import Program, Solution
from relief_core.solver.lp.scaling import TYPICAL, row_scales
from relief_core.solver.lp.stages import StageList
from relief_core.solver.polish.need_drafts import FOOTHOLD
from relief_core.solver.polish.timetables import Timetable

PRECISION = 1e-9  # HiGHS may break a row by this much, in the program's units, which the model's tolerances cover.
BINDS = 1e-6  # A row with a higher price than this holds the optimum back; a lower price may be rounding.
SAFETY = 1e-10  # This share of a limit, or of a need's total, is kept in hand against rounding.
WIDEST_COSTS = 1e8  # A variable that costs this many typical costs is as good as forbidden, and more would upset HiGHS.
# `charge_squared_shares` divides this many straight pieces among the sites. More fit the squares better, but slowly.
PIECES_IN_ALL = 4000
FEWEST_PIECES = 20  # However many sites there are, each gets this many, so that its curve still bends.
MOST_PIECES = 200  # With this many, a site's share is settled to half a percent of the largest, which is enough.
# A store is small if its need has several shipments on a lane, and fills it more than so many times. Overflow at any
# other is left to the annealing, since its pieces would slow every program.
SMALL_STORE = 4
# Overflow is drawn as straight pieces, which end where the stock above capacity is these shares of its stage's use.
OVERFLOW_STEPS = (0.02, 0.15, 1.0)
# They also end at these multiples of what the plan has above capacity, so that they are exact at it and good near it.
OVERFLOW_NEAR_PLAN = (0.9, 1.0, 1.1)


class QuantityProgram:
    """The program for one timetable. `solve` can be called again and again, with other caps or costs."""

    def __init__(self, net: Network, timetable: Timetable, stop: Callable[[], bool], keeps_delays: bool = True) -> None:
        self.net, self.timetable = net, timetable
        self.program = Program(stop, primal_feasibility_tolerance=PRECISION)
        self._slots = slots = net.slots[timetable.slots]
        planned = Receipts(slots.need, timetable.time, timetable.quantity, slots.unit_cost)
        self.stages = StageList.of(score_receipts(net.needs, net.knots, planned))
        self._needs = net.needs[self.stages.need]  # by stage
        self._slot_unit, self._stage_unit = net.needs.total[slots.need] / TYPICAL, self._needs.total / TYPICAL
        self._limit_unit = row_scales(net) / TYPICAL
        self._site_rows: Ints | None = None  # Many programs never cap a site, so these are added on demand.

        most = slots.most / self._slot_unit
        self._carries = self.program.variables(len(slots), np.where(slots.fixed, most, 0.0), most)
        # Whether a shipment is sent is not linear. One that the plan has counts as sent, and any other as sent in
        # the measure that it is full.
        is_planned = timetable.quantity > 0
        sent_by_unit = ~(is_planned | slots.fixed) / np.maximum(slots.most, 1e-300)
        opening, self._short, self._never_served, self._balance_rows = self._balance_stock(keeps_delays)
        self._counted = rows.counted_shortage(self._needs, self._short, self._never_served) * self._stage_unit
        self._limit_rows = self._keep_limits(is_planned, sent_by_unit)

        transport = (slots.unit_cost + slots.shipment_cost * sent_by_unit) * self._slot_unit
        dearest_loss = (self._needs.loss * self._stage_unit).max()
        self._cost_unit = max(np.median(np.append(transport, 0)), dearest_loss / WIDEST_COSTS**0.5) or 1.0
        self._cost = (self._counted * (self._needs.loss / self._cost_unit)).total()
        self._add_cost(self._carries, transport)
        self._charge_overflow(opening)

    def _add_cost(self, variables: Affine, unit_costs: Floats) -> None:
        self._cost += (variables * np.minimum(unit_costs / self._cost_unit, WIDEST_COSTS)).total()
        self.program.minimise(self._cost)

    def _balance_stock(self, keeps_delays: bool) -> tuple[Affine, Affine, Affine, Ints]:
        """By stage: its opening stock, its shortage, its backlog at the horizon, and its row of `rows.balance_stock`.

            closing = held − short − owed          carried = held − p · short − owed

        `held` is the stock at its end. `owed` is an older backlog that is still open, which is kept apart only where a
        shortage counts once. There, a stage that the plan leaves *dry*, with no stock at all, stays so.
        """
        stages, needs, unit, count = self.stages.rows, self._needs, self._stage_unit, len(self._needs)
        dry = self.timetable.is_plan & (stages.stock <= 0) & (stages.dissatisfaction > 0)
        most_short = np.where(needs.once, stages.need, np.inf)
        if keeps_delays and np.isfinite(needs.max_delay).any():
            most_short = np.minimum(most_short, self._most_short_within_delay(dry))
        least_short = np.where(needs.once & dry, np.minimum(stages.need, most_short), 0.0)
        may_owe = needs.once & (dry | (not self.timetable.is_plan))
        held = self.program.variables(count)
        short = self.program.variables(count, least_short / unit, most_short / unit)
        owed = self.program.variables(count, high=np.where(may_owe, np.inf, 0.0))
        arriving = self._carries.sums(self.stages.at(self._slots.need, self.timetable.time), count)
        backlog = short * needs.backlog_share + owed
        opening = rows.opening_stock(held - backlog, arriving, self.stages.is_first)
        balance = rows.balance_stock(self.program, opening, stages.need / unit, held - short - owed)
        return opening, short, backlog * self.stages.is_last, balance

    def _charge_overflow(self, opening: Affine) -> None:
        """For each stage at a small store, which opens with I:

            I − capacity ≤ Σ piece          0 ≤ piece ≤ its width

        A unit of a piece costs h for as long as it overflows, with the stage's use taken as even. The last has no end.
        """
        net, needs = self.net, self.net.needs
        repeats = np.bincount(net.slots.need, net.slots.repeats > 1, len(needs)) > 0
        is_small = repeats & (needs.excess_cost > 0) & (SMALL_STORE * needs.capacity < needs.total)
        chosen = np.flatnonzero(is_small[self.stages.need])
        if not len(chosen):
            return
        stages, needs, unit = self.stages.rows[chosen], self._needs[chosen], self._stage_unit[chosen]
        planned = np.where(stages.excess_cost > 0, stages.stock - needs.capacity, 0.0)
        ends = np.sort(np.c_[np.outer(stages.need, OVERFLOW_STEPS), np.outer(planned, OVERFLOW_NEAR_PLAN)])
        edges = np.c_[np.zeros(len(chosen)), ends, np.full(len(chosen), np.inf)]
        stage, n = np.nonzero(np.diff(edges) > SAFETY * needs.total[:, None])
        low, high = edges[stage, n], edges[stage, n + 1]
        lasts = (stages.end - stages.start)[stage] / np.maximum(2 * stages.need[stage] / (low + high), 1.0)
        pieces = self.program.variables(len(stage), high=(high - low) / unit[stage])
        self.program.require(opening[chosen] - pieces.sums(stage, len(chosen)) <= needs.capacity / unit)
        self._add_cost(pieces, (needs.excess_cost * unit)[stage] * lasts)

    def _most_short_within_delay(self, dry: Flags) -> Floats:
        """By stage: the largest shortage that keeps the wait within the delay limit ΔT.

            short ≤ g(end) − g(end of the wait − ΔT)

        The wait goes on through any `dry` stages that follow, which have no bound of their own.
        """
        stages, edges, is_plan = self.stages.rows, self.stages.edges, self.timetable.is_plan
        start, end, most = stages.start, stages.end, np.full(len(stages), np.inf)
        ends_wait = self.stages.is_last | ~np.append(dry[1:], False)
        wait_ends = end[np.flatnonzero(ends_wait)[np.cumsum(ends_wait) - ends_wait]]
        for need, first, last in zip(self.net.needs, edges, edges[1:], strict=False):
            if math.isfinite(need.max_delay):
                part, knots = slice(first, last), self.net.knots
                must_last = np.minimum(wait_ends[part], need.waits_until) - need.max_delay
                must_last = np.clip(must_last, start[part] if is_plan else need.start, end[part])
                margin = np.where(must_last > start[part], SAFETY, FOOTHOLD * is_plan) * need.total
                most[part] = consumed_at(need, knots, end[part]) - consumed_at(need, knots, must_last) - margin
        return np.where(dry, np.inf, np.maximum(most, 0.0))

    def _keep_limits(self, is_planned: Flags, sent_by_unit: Floats) -> Ints:
        net, quantity = self.net, self._carries * self._slot_unit
        charges = net.charges(self.timetable.slots, self.timetable.time)
        taken = charges.per_shipment * is_planned[charges.shipment]
        self._taken_anyway = np.bincount(charges.limit, taken, len(net.limits))
        is_sent, amounts = quantity * sent_by_unit + 1.0 * is_planned, self._with_safety(net.limits.amount)
        return rows.keep_limits(self.program, charges, quantity, is_sent, amounts, self._limit_unit)

    def _with_safety(self, amounts: Floats) -> Floats:
        """The amounts, less a margin on what the quantities can take. A limit that no slot draws on is lifted."""
        is_unused = self.net.limits.first_user == self.net.limits.last_user
        return np.where(is_unused, np.inf, amounts - SAFETY * (amounts - self._taken_anyway))

    def cap(self, shares: Floats) -> None:
        """From now on, each group's share S is at most this."""
        if self._site_rows is None:
            judged = rows.judged_shortage(self._needs, self._short, self._never_served) * self._stage_unit
            self._site_rows = rows.cap_site_shares(self.program, self._needs, judged, shares, 1 / TYPICAL)
        else:
            self.program.cap_rows(self._site_rows, TYPICAL * shares)

    def charge_squared_shares(self, rates: Floats, largest: float) -> None:
        """From now on, each site pays its rate times S². The square is drawn as straight pieces of one width w:

            S ≤ Σ piece          0 ≤ piece ≤ w          the piece numbered n, from 0, costs rate · (2n + 1) · w a unit

        They reach up to the share `largest`, and the last goes on from there.
        """
        sites = len(rates)
        count = min(max(PIECES_IN_ALL // sites, FEWEST_PIECES), MOST_PIECES)
        (site, n), width = np.divmod(np.arange(sites * count), count), largest / count
        pieces = self.program.variables(len(site), high=np.where(n == count - 1, np.inf, TYPICAL * width))
        self.program.require(TYPICAL * rows.site_shares(self._needs, self._counted, sites) <= pieces.sums(site, sites))
        self._add_cost(pieces, rates[site] * (2 * n + 1) * width / TYPICAL)

    def keep_shipments(self) -> None:
        """From now on, each of the plan's shipments carries at least its minimum."""
        used = self.timetable.quantity > 0
        least, most = self._slots.least / self._slot_unit, self._slots.most / self._slot_unit
        self.program.bound_variables(self._carries.variables[used], least[used], most[used])

    def keep_satisfaction(self, slope: float) -> None:
        """From now on, a supplied stage stays so, and a short one pays `slope` times the rise in its R^f.

        The rise is taken along the tangent at the plan's shortage L, and so is f · R^f / L for each unit.
        """
        stages, dissatisfaction = self.stages.rows, self.stages.rows.dissatisfaction
        self.program.bound_variables(self._short.variables[dissatisfaction == 0], 0, 0)
        can_rise = (dissatisfaction > 0) & (dissatisfaction < 1)
        rise = self._needs.exponent * dissatisfaction / np.where(can_rise, stages.shortage, np.inf)
        self._add_cost(self._short, slope * rise * self._stage_unit)

    def solve(self) -> Floats | None:
        """The cheapest quantities, as a position; None if there are none.

        A shipment that comes out below its minimum is dropped or raised to it, and the program is solved again. Under
        a delay limit, the plan's own shipments are never dropped, since each may be what ends a wait.
        """
        slots = self._slots
        least, most = slots.least / self._slot_unit, slots.most / self._slot_unit
        needed = (self.timetable.quantity > 0) & np.isfinite(self.net.needs.max_delay[slots.need])
        while (found := self.program.solve()) is not None:
            carried = found.values[self._carries.variables]
            small = ((carried > PRECISION) | needed) & (carried < least - PRECISION)
            if not small.any():
                return self.position(found)
            raised = needed | (2 * carried > least)
            self.program.bound_variables(
                self._carries.variables[small], (least * raised)[small], (most * raised)[small]
            )
        return None

    def level_unmet_shares(self, stop: Callable[[], bool]) -> Solution | None:
        """Make the largest unmet share as small as possible, then the next largest, and so on; and then the cost.

        Each round minimises `largest`, where unmet ≤ largest for each need that is still free. The needs whose rows
        have a price cannot do better, and are held to that level from then on.
        """
        program, needs, found = self.program, len(self.net.needs), None
        free, levels = np.ones(needs, bool), np.zeros(needs)
        unmet = rows.unmet_quantity(self._needs, self._short, self._never_served).sums(self.stages.need, needs)
        unmet_rows = program.require(unmet <= levels)
        program.minimise(self._cost * 0)
        while free.any() and not stop():
            largest = program.add_columns(np.ones(1), (unmet_rows[free], 0, -1.0))
            if (latest := program.solve()) is None:
                return found
            found, prices = latest, np.where(free, latest.prices[unmet_rows], -1.0)
            settled = free & ((prices >= min(BINDS, prices.max())) | (found.objective < PRECISION))
            levels[settled], free = found.objective + 10 * PRECISION, free & ~settled
            program.bound_variables(largest, 0, 0)
            program.cap_rows(unmet_rows[settled], levels[settled])
        program.minimise(self._cost)
        return None if stop() else program.solve() or found

    def position(self, found: Solution) -> Floats:
        slots, listed, carried = self.net.slots, self.timetable.slots, found.values[self._carries.variables]
        time, quantity = slots.opens.copy(), np.zeros(len(slots))
        quantity[listed] = np.where(carried > PRECISION, np.minimum(carried * self._slot_unit, self._slots.most), 0.0)
        time[listed] = self.timetable.time
        return position_with(np.where(quantity > 0, time, slots.opens), np.where(slots.fixed, slots.most, quantity))

    def values_at_stages(self, found: Solution) -> Floats:
        """By stage: what one more unit that arrives at its start would save."""
        return -found.prices[self._balance_rows] * self._cost_unit / self._stage_unit

    def limit_prices(self, found: Solution) -> Floats:
        """By limit: what one more unit of it would save."""
        return np.maximum(found.prices[self._limit_rows], 0.0) * self._cost_unit / self._limit_unit

    def cap_prices(self, found: Solution) -> Floats:
        """By group: what it would save if its cap were higher by a whole share. Call `cap` first."""
        return np.maximum(found.prices[self._site_rows], 0.0) * self._cost_unit * TYPICAL

    def cost_with(self, amounts: Floats) -> float | None:
        """The program's least cost if the limits had these amounts, which they keep from now on."""
        self.program.cap_rows(self._limit_rows, self._with_safety(amounts) / self._limit_unit)
        found = self.program.solve()
        return None if found is None else found.objective * self._cost_unit
