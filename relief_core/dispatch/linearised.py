"""A linear program of the plans near a given one, in which both quantities and arrival times can change.

A stage that opens with stock I and uses D hands on I − D if it is supplied, and p(I − D) if it is short, where p is the
share of a shortage that stays owed. The program keeps for each stage the formula that holds in the given plan. If a
stage changes between supplied and short, that formula understates its stock, so the program errs on the safe side. Use
is taken to be even within each arrival's range, and dissatisfaction and overflow are replaced by their tangents; so
whatever comes out is scored again.

It minimises how far the result misses its `Yardstick`, plus a little for each change. Only the scenario's limits and
the order of the arrivals are firm. All else may be broken at a penalty, so that the program has a solution.

In the formulas, g(t) is a need's use up to t, ΔT is its delay limit, and a prime (′) marks the stage before. R is the
share of a stage's use that is short, and R^f its dissatisfaction. A name that begins with `more_` is the difference
from the given plan.
"""

import math

import numpy as np

from relief_core.arrays import Floats, Ints
from relief_core.dispatch.candidates import whole_below, whole_loads
from relief_core.dispatch.leeway import Leeway
from relief_core.dispatch.yardstick import ALLOWANCE, PAST_ALLOWANCE, Yardstick
from relief_core.model.demand import demand_of
from relief_core.model.limit_kinds import limits_of
from relief_core.model.plan import Plan, score_plan
from relief_core.model.scoring import share_caps
from relief_core.model.transport import transport_of
from relief_core.solver.lp import rows
from relief_core.solver.lp.affine import Affine
from relief_core.solver.lp.highs import Program

# The penalties are for each unit, and are multiples of what a unit is worth.
MOVED = 0.002  # A change to a shipment or to an arrival costs just enough that none is made for nothing.
MOVED_FAR = 0.3  # Beyond its reach a change costs much more, since the tangents are less true there.
TOPPED_UP = 0.05  # A shipment that the plan does not have is one more trip, so a change to another is preferred.
TOO_LATE = 1e6  # A wait past the delay limit makes the orders infeasible, so it outweighs all else.
VANISHED = 1e3  # To drop an arrival that cuts a shortage in two changes the cost in a way that the program cannot see.

FOOTHOLD = 1e-3  # An arrival must leave this many units in stock, so that it ends a wait beyond doubt.
NEARLY_REPAID = 1.0  # Where a wait is too long, a backlog below this many units is cleared to end it.
NEAR_LIMIT = 0.9  # A wait past this share of the delay limit has so little slack that its stock is rounded first.
SLIGHT_SHORTAGE = 0.02  # R^f is infinitely steep at 0 for f < 1, so its slope is taken over this many units.
SMALL_LOSS = 0.005  # The slope of `worst_site` is taken over a loss of this much, as rounding should lose no more.
NEGLIGIBLE = 1e-5  # A rise of this share of the plan's cost is not worth a further solve.


class LinearisedPlan:
    """The program, and the variables that must become whole.

    - `change` is by shipment, in units from `nearest`, the whole number next to the plan's quantity.
    - `shift` is by stage, in ticks from its latest start. `cuts_shortage` marks the arrivals that end a short stage.
    - `running_totals` are by arrival, in order of time. `limits_a_wait` marks those that keep a wait just short enough.
    - `shared_rows` are the limits and the rows on cost and satisfaction, and `shared_variables` are what those may be
      missed by. Every other row and variable belongs to one need.
    """

    def __init__(self, leeway: Leeway, yardstick: Yardstick, reach: float, exact_backlog: bool = False) -> None:
        self.leeway, self.program = leeway, Program()
        plan, self._stages, self._needs = leeway.plan, leeway.stages.rows, leeway.needs
        self._is_first, self._is_last = leeway.stages.is_first, leeway.stages.is_last
        self._next = np.where(self._is_last, 0, np.arange(len(self._stages)) + 1)
        transport, cargo = transport_of(plan.scenario), plan.cargo
        self._unit_cost = transport.unit_costs(cargo.way, cargo.item)
        # The program counts money in units of what a typical unit is worth, which keeps its numbers near 1.
        self._money = float(np.median(self._needs.loss) + np.median(self._unit_cost)) or 1.0
        self.negligible = NEGLIGIBLE * yardstick.money / self._money
        self._add_times()
        self._keep_arrivals_in_order()
        self._add_quantities(reach)
        self._add_running_totals()
        limits = self._keep_limits()
        self._add_stock(exact_backlog)
        self._keep_waits()
        first_row, first_variable = self.program.size
        self._keep_cost(yardstick)
        worth = yardstick.exchange * yardstick.money / self._money  # of one point of satisfaction
        if demand_of(plan.scenario).measure.by_worst:
            self._keep_worst_site(yardstick.satisfaction, worth)
        else:
            self._keep_stage_satisfaction(plan.satisfaction - yardstick.satisfaction, worth)
        self.shared_rows = np.r_[limits, first_row : self.program.size[0]]
        self.shared_variables = np.arange(first_variable, self.program.size[1])

    def _used_at_starts(self, earlier: Floats | float = 0.0, never_less: bool = False) -> Affine:
        """g at so much `earlier` than each stage's start, as a straight line through the ends of its range.

        With `never_less`, the line is tilted where g would bulge above it.
        """
        leeway, no_shift = self.leeway, np.zeros(len(self._stages))
        shifts = -leeway.range, no_shift - 1, no_shift
        earliest, a_tick_sooner, latest = (leeway.used_by(leeway.starts(shift) - earlier) for shift in shifts)
        slope = (latest - earliest) / np.maximum(leeway.range, 1)
        # The line is not tilted where use has paused, or coming sooner would seem to be no help.
        tilted = never_less & (latest > a_tick_sooner)
        return self.shift * np.where(tilted, np.minimum(slope, latest - a_tick_sooner), slope) + latest

    def _at_ends(self, at_starts: Affine, at_horizon: Floats) -> Affine:
        """Each stage ends as the next starts, or else at the horizon."""
        return at_starts[self._next] * ~self._is_last + np.where(self._is_last, at_horizon, 0.0)

    def _add_times(self) -> None:
        """Each stage's start, and its use D = g(end) − g(start). A move is penalised by |g(start) − g(planned)|."""
        leeway, per_unit = self.leeway, self.leeway.clock.ticks_per_unit
        self.shift = self.program.variables(len(self._stages), -leeway.range, 0.0)
        self._start_tick = self.shift + leeway.latest * per_unit
        self._start, self._used_before = self._start_tick / per_unit, self._used_at_starts()
        self._use = self._at_ends(self._used_before, self._needs.used_by_end) - self._used_before
        moved = (self._used_before - leeway.used_by(self._stages.start))[leeway.range > 0]
        self.program.prefer(moved >= 0, MOVED)
        self.program.prefer(moved <= 0, MOVED)

    def _keep_arrivals_in_order(self) -> None:
        """end − start ≥ 0; and ≥ 1 tick for a short stage, which would be scored otherwise if it vanished."""
        length = self._start_tick[self._next] - self._start_tick
        least = np.minimum(length.constant, self._stages.dissatisfaction > 0)
        self.program.require((length - least)[~self._is_last & (self.leeway.range[self._next] > 0)] >= 0)

    def _add_quantities(self, reach: float) -> None:
        """quantity = nearest + change, where |change| ≤ near + far. `near` is cheap, and ends at about `reach`."""
        leeway, program, cargo = self.leeway, self.program, self.leeway.plan.cargo
        self.least, self.most = whole_loads(leeway.plan.scenario, cargo.way, cargo.item)
        self.nearest, count = np.minimum(np.round(cargo.quantity), self.most), len(self.most)
        self.change = program.variables(count, -self.nearest, self.most - self.nearest)
        self.quantity = self.change + self.nearest
        used_in_a_tick = leeway.used_by(leeway.latest + 1 / leeway.clock.ticks_per_unit) - self._used_before.constant
        # A change counts in proportion to its need's loss, within bounds that keep the penalties in their order.
        worth = np.clip(self._needs.loss[leeway.stage_of] / self._money, 0.01, 100)
        penalty = worth * np.where(cargo.quantity > 0, MOVED, TOPPED_UP)
        near = program.variables(count, 0.0, reach + 2 * used_in_a_tick[leeway.stage_of], penalty)
        far = program.variables(count, cost=penalty + worth * MOVED_FAR)
        program.require(self.change <= near + far)
        program.require(-self.change <= near + far)

    def _add_running_totals(self) -> None:
        """For each arrival at a need, total = total′ + the changes to that arrival's shipments.

        Whether a stage is supplied turns on these. Once they are whole, the shipments mostly are too.
        """
        served, arrival = np.unique(self.leeway.stage_of, return_inverse=True)
        totals = self.program.variables(len(served), -math.inf)
        is_first = np.diff(self.leeway.stages.need[served], prepend=-1) > 0
        self.program.equate(totals - totals.previous(is_first), self.change.sums(arrival, len(served)))
        by_time = np.argsort(self._stages.start[served], kind="stable")
        self.running_totals, self._stage_of_total = totals[by_time], served[by_time]

    def _keep_limits(self) -> Ints:
        """Every shipment counts as sent. Where all draw whole numbers, they cannot use the fraction of a limit."""
        cargo, limits = self.leeway.plan.cargo, limits_of(self.leeway.plan.scenario)
        charges = limits.charges(cargo.way, cargo.item, cargo.departure)
        drawn_on, limit = np.unique(charges.limit, return_inverse=True)
        draws_fractions = np.bincount(limit, charges.per_unit % 1 + charges.per_shipment % 1, len(drawn_on)) > 0
        amounts = limits.rows.amount[drawn_on]
        amounts = np.where(draws_fractions, amounts, whole_below(amounts))
        is_sent = np.ones(len(cargo.way))
        return rows.keep_limits(self.program, charges._replace(limit=limit), self.quantity, is_sent, amounts)

    def _add_stock(self, exact_backlog: bool) -> None:
        """Each stage's opening stock I, what it carries on, and its shortage:

            carried ≤ I − D if the plan supplies it, and p(I − D) if not          short ≥ D − I

        Where a shortage counts once, an older backlog stays whole, so a short stage also has carried ≤ I − p·D. One
        that has no stock at all then has short ≥ D. At the horizon, owed ≥ −carried.

        With `exact_backlog`, carried ≤ I − D + (1 − p)·short instead, which holds whether the stage is supplied or
        short. That finds cheaper orders. But the program can then gain stock by claiming a shortage that is not there,
        so it misjudges satisfaction, and a need with a wait near the delay limit keeps the safe formula.
        """
        leeway, program, stages, needs = self.leeway, self.program, self._stages, self._needs
        is_short, p, use, count = stages.dissatisfaction > 0, needs.backlog_share, self._use, len(stages)
        slope, short_once = np.where(is_short, p, 1.0), needs.once & is_short
        plan_carries = slope * (stages.stock - stages.need)
        plan_carries = np.where(short_once, np.minimum(plan_carries, stages.stock - p * stages.need), plan_carries)
        arriving, more_carried = self.quantity.sums(leeway.stage_of, count), program.variables(count, -math.inf)
        more_arriving = arriving - np.bincount(leeway.stage_of, leeway.plan.cargo.quantity, count).astype(float)
        self._stock = stock = rows.opening_stock(more_carried, more_arriving, self._is_first) + stages.stock
        carried = more_carried + plan_carries
        longest_wait = leeway.plan.scored.scores.longest_delay[leeway.stages.need]
        is_exact = exact_backlog & ~needs.once & (longest_wait <= NEAR_LIMIT * needs.max_delay)
        program.require((carried - (stock - use) * slope)[~is_exact] <= 0)
        program.require((carried - stock + use * p)[short_once] <= 0)

        self._more_short, has_nothing = program.variables(count, -stages.shortage), short_once & (stages.stock <= 0)
        program.require(self._more_short + stages.shortage >= use - stock * ~has_nothing)
        written_off = (self._more_short + stages.shortage) * (1 - p)
        program.require((carried - (stock - use) - written_off)[is_exact] <= 0)
        may_owe, plan_owes = needs.once & self._is_last, np.maximum(-plan_carries, 0.0)
        more_owed = program.variables(count, -plan_owes * may_owe, np.where(may_owe, math.inf, 0.0))
        program.require((more_owed + plan_owes + carried)[may_owe] >= 0)
        self._more_counted = rows.counted_shortage(needs, self._more_short, more_owed)
        self._more_judged = rows.judged_shortage(needs, self._more_short, more_owed)

        # Counted at each stage, part of a backlog is written off at every arrival, however small. So these must stay.
        self.cuts_shortage = np.roll(is_short, 1) & ~self._is_first & np.isin(np.arange(count), leeway.stage_of)
        program.prefer(arriving[self.cuts_shortage & ~needs.once & leeway.movable] >= 1, VANISHED)

    def _keep_waits(self) -> None:
        """No wait may pass the delay limit. With s for the last stage that has any stock, each stage keeps

            g(start of s) + I of s ≥ g(end − ΔT)

        Before any stock has come, g may be flat, so that wait is bounded in time instead: end ≤ start of the wait + ΔT.
        An arrival that ends a wait must leave some stock, even where g bulges away from its straight line.
        """
        leeway, program, stages, needs, clock = self.leeway, self.program, self._stages, self._needs, self.leeway.clock
        too_late = leeway.plan.scored.scores.longest_delay[leeway.stages.need] > needs.max_delay + needs.moment
        nearly_repaid = too_late & self.cuts_shortage & (stages.stock > -NEARLY_REPAID)
        has_stock = (stages.stock > 0) | nearly_repaid | self._is_first
        last_stocked = np.maximum.accumulate(np.where(has_stock, np.arange(len(stages)), 0))
        latest_end = np.where(self._is_last, stages.end, leeway.latest[self._next])
        at_risk = np.minimum(latest_end, needs.waits_until) - needs.start > needs.max_delay
        self.limits_a_wait = np.isin(self._stage_of_total, last_stocked[stages.delay > NEAR_LIMIT * needs.max_delay])

        # No wait counts after `waits_until`, so a stage that ends later is treated as if it ended then.
        max_delay, ends_later = np.minimum(needs.max_delay, needs.horizon), stages.end > needs.waits_until
        at_most = leeway.used_by(needs.waits_until - max_delay)
        must_last = self._at_ends(self._used_at_starts(max_delay, never_less=True), at_most)
        must_last = must_last * ~ends_later + at_most * ends_later
        program.prefer(((self._used_before + self._stock)[last_stocked] - must_last)[at_risk] >= 0, TOO_LATE)

        unserved = np.flatnonzero(at_risk & ~self._is_last & (stages.stock[last_stocked] <= 0) & (stages.delay > 0))
        deadline = (stages.end - stages.delay + max_delay + clock.tolerance)[unserved]
        program.prefer((self._start[unserved + 1] - deadline) * clock.ticks_per_unit <= 0, TOO_LATE)

        ends_wait = np.unique(last_stocked[at_risk])
        ends_wait = ends_wait[~self._is_first[ends_wait] & (stages.delay[ends_wait - 1] > 0)]
        line, middle = self._used_before, -np.round(leeway.range / 2)
        bulge = leeway.used_by(leeway.starts(middle)) - line.constant - line.values * middle
        # The bulge is measured only midway, so half as much again is allowed for.
        program.prefer(self._stock[ends_wait] >= (FOOTHOLD + 1.5 * np.abs(bulge))[ends_wait], TOO_LATE)

    def _more_overflow(self) -> Affine:
        """By stage: the tangent of the cost of overflow, which grows with the stock and with the stage's length."""
        stages, needs = self._stages, self._needs
        overflows = stages.excess_cost > 0
        above_at_start = np.where(overflows, stages.stock - needs.capacity, 0.0)
        above_at_end = np.maximum(above_at_start - stages.need, 0.0)
        per_unit = 2 * stages.excess_cost / np.where(overflows, above_at_start + above_at_end, 1.0)
        more_stock = self._used_before + self._stock - (self.leeway.used_by(stages.start) + stages.stock)
        later = self._start - stages.start
        longer = self._at_ends(later, np.zeros(len(stages))) * above_at_end - later * above_at_start
        return more_stock * per_unit + longer * needs.excess_cost

    def _keep_cost(self, yardstick: Yardstick) -> None:
        """cost − the yardstick's cost ≤ allowed, which is paid for. Past `ALLOWANCE`, the penalty is far steeper.

        A new shipment's fixed cost is spread over its smallest load.
        """
        plan = self.leeway.plan
        fixed = transport_of(plan.scenario).ways.shipment_cost[plan.cargo.way] * (plan.cargo.quantity == 0)
        transport = (self.quantity - plan.cargo.quantity) * (self._unit_cost + fixed / self.least)
        at_sites = self._more_counted * self._needs.loss + self._more_overflow()
        added = (transport.total() + at_sites.total() + (plan.cost - yardstick.cost)) / self._money
        allowed = self.program.variables(1, 0.0, ALLOWANCE * yardstick.money / self._money, 1.0)
        self.program.prefer(added <= allowed, PAST_ALLOWANCE)

    def _keep_stage_satisfaction(self, in_hand: float, worth: float) -> None:
        """Σ (rise in R^f) ≤ in_hand, the satisfaction that the plan has above the yardstick. R is short / D."""
        stages, f = self._stages, self._needs.exponent
        use, step = np.maximum(stages.need, SLIGHT_SHORTAGE), np.where(f < 1, SLIGHT_SHORTAGE, 1.0)
        tangent = f * stages.dissatisfaction * (stages.shortage < stages.need)  # R · d(R^f)/dR, until R reaches 1
        if_short = tangent / np.maximum(stages.shortage, SLIGHT_SHORTAGE / 10)
        by_shortage = np.where(stages.dissatisfaction > 0, if_short, np.minimum(step / use, 1) ** f / step)
        rise = self._more_short * by_shortage - (self._use - stages.need) * (tangent / use)
        self.program.prefer((rise.total() - in_hand) * worth <= 0, 1.0)

    def _keep_worst_site(self, level: float, worth: float) -> None:
        """For each site, slope · (S − its cap at `level`) ≤ lost, the fall in `worst_site`, which is paid for."""
        if level <= SMALL_LOSS:
            return
        plan, demand = self.leeway.plan, demand_of(self.leeway.plan.scenario)
        caps = share_caps(demand.groups, level)
        planned = np.bincount(demand.needs.group, plan.scored.scores.group_share, len(caps)).astype(float)
        shares = rows.group_shares(self._needs, self._more_judged, len(caps)) + planned
        slope = SMALL_LOSS / np.maximum(share_caps(demand.groups, level - SMALL_LOSS) - caps, 1e-7)
        lost = self.program.variables(1, cost=1.0)[np.zeros(len(caps), np.int64)]
        self.program.require((shares - caps) * (slope * worth) <= lost)
        if demand.needs.judged_on_unmet.any():  # If one need must lose its fair share, the others still keep theirs.
            self.program.prefer((shares - caps) * (slope * worth / len(caps)) <= 0, 1.0)

    def plan_at(self, solution: Floats) -> Plan:
        """The scored plan for a solution with whole quantities.

        Where the program keeps a stage supplied, its end goes back to the last tick by which no more is used than the
        straight line assumed. That tick is found by bisection.
        """
        leeway = self.leeway
        high, assumed = np.floor(self.shift.at(solution) + 1e-6), self._used_before.at(solution) + 1e-7
        after_shortage = np.roll(self._more_short.at(solution) + self._stages.shortage > SLIGHT_SHORTAGE, 1)
        low = np.where(after_shortage | (leeway.used_by(leeway.starts(high)) <= assumed), high, -leeway.range)
        while (low < high).any():
            middle = np.ceil((low + high) / 2)
            fits = leeway.used_by(leeway.starts(middle)) <= assumed
            low, high = np.where(fits, middle, low), np.where(fits, high, middle - 1)
        times, quantities = leeway.starts(low)[leeway.stage_of], np.round(self.quantity.at(solution))
        order = [k for k in np.lexsort((times, leeway.plan.cargo.need)).tolist() if quantities[k] > 0]
        whole = [leeway.plan.rows[k]._replace(time=float(times[k]), quantity=float(quantities[k])) for k in order]
        return score_plan(leeway.plan.scenario, whole)
