"""A linear model of the plans near a given one, in which both quantities and arrival times can change.

A stage that opens with stock I and uses D hands on I − D if it is supplied, and p(I − D) if it is short. The model
keeps for each stage the formula that holds in the given plan. On the other side of the bend that formula understates
the stock, so the model errs on the safe side. Use is taken to be even within each arrival's range, and R^f and
overflow are replaced by their tangents; so whatever comes out is scored again.

Only the depots' limits are firm. All else has a price, and so the program always has a solution.
"""

import math

import numpy as np

from relief_core.arrays import Floats
from relief_core.dispatch.candidates import whole_below, whole_loads
from relief_core.dispatch.leeway import Leeway
from relief_core.dispatch.yardstick import ALLOWANCE, PAST_ALLOWANCE, Yardstick
from relief_core.model.demand import demand_of
from relief_core.model.limit_kinds import limits_of
from relief_core.model.plan import Plan, score_plan
from relief_core.model.scoring import share_caps
from relief_core.model.transport import transport_of
from relief_core.solver.lp.affine import Affine, Formulas

# Prices, as multiples of what a unit is worth: for each unit by which …
MOVED = 0.002  # … a shipment changes, or an arrival's use moves
MOVED_FAR = 0.3  # … a shipment changes beyond its reach
TOPPED_UP = 0.05  # … a shipment that the plan does not have carries
TOO_LATE = 1e6  # … stock falls short of keeping a wait within the delay limit
VANISHED = 1e3  # … an arrival that cuts a shortage into two stages falls below one unit

FOOTHOLD = 1e-3  # units: the least stock that is trusted to end a wait
NEARLY_REPAID = 1.0  # units: where a wait is too long, a smaller backlog than this is to be cleared to end it
NEAR_LIMIT = 0.9  # of the delay limit
SLIVER = 0.02  # units: R^f is infinitely steep at 0 for f < 1, so a new shortage is priced as if it were this small
SMALL_LOSS = 0.005  # of `worst_site`: the stretch over which its slope is taken


class LinearisedPlan:
    """`change` is by shipment, in units from `nearest`. `shift` is by stage, in ticks from its latest start.

    `limits_a_wait` marks the `running_totals` that keep a wait just within the delay limit.
    """

    def __init__(self, leeway: Leeway, yardstick: Yardstick, reach: float) -> None:
        self.leeway, self.formulas = leeway, Formulas()
        plan, stages, needs = leeway.plan, leeway.stages, leeway.needs
        transport, cargo = transport_of(plan.scenario), plan.cargo
        self._next = np.where(leeway.is_last, 0, np.arange(len(stages)) + 1)
        self._unit_cost = transport.ways.unit_cost[cargo.way] * transport.weights[cargo.item]
        # The program counts money in units of what a typical unit is worth, which keeps its numbers near 1.
        self._money = float(np.median(needs.loss) + np.median(self._unit_cost)) or 1.0
        self.negligible = 1e-5 * yardstick.money / self._money
        self._add_times()
        self._add_quantities(reach)
        self._add_stages()
        self._keep_waits()
        self._keep_cost(yardstick)
        worth = yardstick.exchange * yardstick.money / self._money
        if demand_of(plan.scenario).measure.worst_site:
            self._keep_worst_site(yardstick.satisfaction, worth)
        else:
            self._keep_stages(plan.satisfaction - yardstick.satisfaction, worth)

    def _used_at_starts(self, delay: Floats | float = 0.0, never_less: bool = False) -> Affine:
        """g at so long before each stage's start, as a straight line through the ends of its range.

        With `never_less`, the line is tilted where g would bulge above it.
        """
        leeway, none = self.leeway, np.zeros(len(self.leeway.range))
        early, near, late = (leeway.used_by(leeway.starts(own) - delay) for own in (-leeway.range, none - 1, none))
        slope = (late - early) / np.maximum(leeway.range, 1)
        tilted = never_less & (late > near)  # not where use has paused, or coming sooner would seem to be no help
        return self.shift * np.where(tilted, np.minimum(slope, late - near), slope) + late

    def _at_ends(self, at_starts: Affine, at_horizon: Floats) -> Affine:
        is_last = self.leeway.is_last
        return at_starts[self._next] * ~is_last + np.where(is_last, at_horizon, 0.0)

    def _add_times(self) -> None:
        leeway, formulas, needs = self.leeway, self.formulas, self.leeway.needs
        self.shift = formulas.variables(len(needs), -leeway.range, 0.0)
        self._before = self._used_at_starts()
        self._rate = np.bincount(self._before.rows, self._before.values, len(needs))  # use in one tick
        self._use = self._at_ends(self._before, needs.used_by_end) - self._before
        moved = (self._before - leeway.used_by(leeway.stages.start))[leeway.range > 0]
        formulas.prefer(moved, MOVED)
        formulas.prefer(moved * -1, MOVED)
        ticks = self.shift + leeway.latest * leeway.clock.ticks_per_unit
        self._start = ticks * (1 / leeway.clock.ticks_per_unit)
        length = ticks[self._next] - ticks
        apart = np.minimum(length.constant, leeway.stages.dissatisfaction > 0)  # a short stage must not vanish
        formulas.require((length - apart)[~leeway.is_last & (leeway.range[self._next] > 0)])

    def _add_quantities(self, reach: float) -> None:
        leeway, formulas, plan = self.leeway, self.formulas, self.leeway.plan
        cargo = plan.cargo
        self.least, most = whole_loads(plan.scenario, cargo.way, cargo.item)
        self.nearest = np.minimum(np.round(cargo.quantity), most)
        count = len(most)
        self.change = formulas.variables(count, -self.nearest, most - self.nearest)
        self._quantity = self.change + self.nearest
        in_a_tick = leeway.used_by(leeway.latest + 1 / leeway.clock.ticks_per_unit) - self._before.constant
        worth = np.clip(leeway.needs.loss[leeway.stage_of] / self._money, 0.01, 100)
        price = worth * np.where(cargo.quantity > 0, MOVED, TOPPED_UP)
        near = formulas.variables(count, 0.0, reach + 2 * in_a_tick[leeway.stage_of], price)
        moved = near + formulas.variables(count, cost=price + worth * MOVED_FAR)
        formulas.require(moved - self.change)
        formulas.require(moved + self.change)
        self._add_running_totals()
        limits = limits_of(plan.scenario)
        charges, count = limits.charges(cargo.way, cargo.item, cargo.departure), len(limits.rows)
        drawn = (self._quantity[charges.shipment] * charges.per_unit + charges.per_shipment).sums(charges.limit, count)
        # Where shipments draw whole numbers, they cannot use the fraction of a limit.
        draws_fractions = np.bincount(charges.limit, charges.per_unit % 1 + charges.per_shipment % 1, count) > 0
        room = np.where(draws_fractions, limits.rows.amount, whole_below(limits.rows.amount))
        formulas.require((drawn * -1 + room)[np.unique(charges.limit)])

    def _add_running_totals(self) -> None:
        """A variable for the change in all that a need has been sent, up to each of its arrivals.

        Whether a stage is supplied turns on these. Once they are whole, the shipments mostly are too.
        """
        leeway, formulas = self.leeway, self.formulas
        served, arrival = np.unique(leeway.stage_of, return_inverse=True)
        totals, need = formulas.variables(len(served), -math.inf), leeway.need[served]
        follows = np.r_[False, need[1:] == need[:-1]]
        formulas.equate(totals - totals[np.arange(len(served)) - 1] * follows, self.change.sums(arrival, len(served)))
        by_time = np.argsort(leeway.stages.start[served], kind="stable")
        self.running_totals, self._totals_stage = totals[by_time], served[by_time]

    def _add_stages(self) -> None:
        leeway, formulas = self.leeway, self.formulas
        stages, needs, count = leeway.stages, leeway.needs, len(leeway.stages)
        short, share, use = stages.dissatisfaction > 0, needs.backlog_share, self._use
        is_first, previous = np.roll(leeway.is_last, 1), np.arange(count) - 1
        slope = np.where(short, share, 1.0)
        handed_on = slope * (stages.stock - stages.need)
        handed_on = np.where(needs.once & short, np.minimum(handed_on, stages.stock - share * stages.need), handed_on)
        planned = np.bincount(leeway.stage_of, leeway.plan.cargo.quantity, count)
        arriving, more_carried = self._quantity.sums(leeway.stage_of, count), formulas.variables(count, -math.inf)
        self._stock = stock = more_carried[previous] * ~is_first + arriving + (stages.stock - planned)
        carry = more_carried + handed_on
        formulas.require((stock - use) * slope - carry)
        formulas.require((stock - use * share - carry)[needs.once & short])
        self._more_short = formulas.variables(count, -stages.shortage)
        all_short = needs.once & short & (stages.stock <= 0)  # counted once, a shortage is at most the stage's use
        formulas.require(self._more_short + stages.shortage - use + stock * ~all_short)
        ends_once, owed = needs.once & leeway.is_last, np.maximum(-handed_on, 0.0)
        more_owed = formulas.variables(count, -owed * ends_once, np.where(ends_once, math.inf, 0.0))
        formulas.require((more_owed + owed + carry)[ends_once])
        charged = np.where(needs.once, 1 - share * (1 - needs.late_share), 1.0)
        self._more_counted = self._more_short * charged + more_owed * (1 - needs.late_share)
        # Counted at each stage, part of a backlog is written off at every arrival, however small.
        self.cuts_shortage = short[previous] & ~is_first & (np.bincount(leeway.stage_of, minlength=count) > 0)
        formulas.prefer((arriving - 1.0)[self.cuts_shortage & ~needs.once & leeway.movable], VANISHED)

    def _keep_waits(self) -> None:
        """The stock of the last stage that has any must last until the delay limit before each stage's end."""
        leeway, stages, needs = self.leeway, self.leeway.stages, self.leeway.needs
        limit, each = np.minimum(needs.max_delay, needs.horizon), np.arange(len(stages))
        is_first = np.roll(leeway.is_last, 1)
        too_late = leeway.plan.scored.scores.longest_delay[leeway.need] > needs.max_delay + needs.moment
        nearly = too_late & self.cuts_shortage & (stages.stock > -NEARLY_REPAID)
        stocked = np.maximum.accumulate(np.where((stages.stock > 0) | nearly | is_first, each, 0))
        at_most = leeway.used_by(needs.waits_until - limit)
        must_last = self._at_ends(self._used_at_starts(limit, never_less=True), at_most)
        is_past = stages.end > needs.waits_until
        must_last = must_last * ~is_past + at_most * is_past
        latest_end = np.where(leeway.is_last, stages.end, leeway.latest[self._next])
        at_risk = np.minimum(latest_end, needs.waits_until) - needs.start > needs.max_delay
        self.formulas.prefer(((self._before + self._stock)[stocked] - must_last)[at_risk], TOO_LATE)
        # Before any stock has come, g is flat, so that wait is bounded in time instead.
        waiting = np.flatnonzero(at_risk & ~leeway.is_last & (stages.stock[stocked] <= 0) & (stages.delay > 0))
        deadline = (stages.end - stages.delay + limit + leeway.clock.tolerance)[waiting]
        self.formulas.prefer((self._start[waiting + 1] - deadline) * -leeway.clock.ticks_per_unit, TOO_LATE)
        self.limits_a_wait = np.isin(self._totals_stage, stocked[stages.delay > NEAR_LIMIT * needs.max_delay])
        ends_wait = np.unique(stocked[at_risk])
        ends_wait = ends_wait[~is_first[ends_wait] & (stages.delay[ends_wait - 1] > 0)]
        middle = -np.round(leeway.range / 2)
        bulge = leeway.used_by(leeway.starts(middle)) - self._before.constant - self._rate * middle
        self.formulas.prefer((self._stock - FOOTHOLD - 1.5 * np.abs(bulge))[ends_wait], TOO_LATE)

    def _more_overflow(self) -> Affine:
        stages, needs = self.leeway.stages, self.leeway.needs
        overflows = stages.excess_cost > 0
        above = np.where(overflows, stages.stock - needs.capacity, 0.0)
        still_above = np.maximum(above - stages.need, 0.0)
        per_unit = 2 * stages.excess_cost / np.where(overflows, above + still_above, 1.0)
        runs_out = self._before + self._stock - (self.leeway.used_by(stages.start) + stages.stock)
        later = self._start - stages.start
        longer = self._at_ends(later, np.zeros(len(stages))) * still_above - later * above
        return runs_out * per_unit + longer * needs.excess_cost

    def _keep_cost(self, yardstick: Yardstick) -> None:
        plan = self.leeway.plan
        fixed = transport_of(plan.scenario).ways.shipment_cost[plan.cargo.way] * (plan.cargo.quantity == 0)
        transport = (self._quantity - plan.cargo.quantity) * (self._unit_cost + fixed / self.least)
        at_sites = self._more_counted * self.leeway.needs.loss + self._more_overflow()
        added = (transport.total() + at_sites.total() + (plan.cost - yardstick.cost)) * (1 / self._money)
        allowed = self.formulas.variables(1, 0.0, ALLOWANCE * yardstick.money / self._money, 1.0)
        self.formulas.prefer(allowed - added, PAST_ALLOWANCE)

    def _keep_stages(self, in_hand: float, worth: float) -> None:
        stages, exponent = self.leeway.stages, self.leeway.needs.exponent
        use, unhappy = np.maximum(stages.need, SLIVER), stages.dissatisfaction
        step = np.where(exponent < 1, SLIVER, 1.0)
        tangent = exponent * unhappy * (stages.shortage < stages.need)
        by_shortage = np.where(
            unhappy > 0,
            tangent / np.maximum(stages.shortage, SLIVER / 10),
            np.minimum(step / use, 1) ** exponent / step,
        )
        lost = self._more_short * by_shortage - (self._use - stages.need) * (tangent / use)
        self.formulas.prefer((lost.total() * -1 + in_hand) * worth, 1.0)

    def _keep_worst_site(self, level: float, worth: float) -> None:
        if level <= SMALL_LOSS:
            return
        plan, needs = self.leeway.plan, self.leeway.needs
        demand = demand_of(plan.scenario)
        shares = (self._more_counted * needs.weight).sums(needs.site_number, len(demand.sites))
        shares += np.bincount(demand.needs.site_number, plan.scored.scores.site_share, len(demand.sites))
        caps = share_caps(demand.sites, level)
        slope = SMALL_LOSS / np.maximum(share_caps(demand.sites, level - SMALL_LOSS) - caps, 1e-7)
        lost = self.formulas.variables(1, cost=1.0)[np.zeros(len(caps), np.int64)]
        self.formulas.require(lost - (shares - caps) * (slope * worth))

    def plan_at(self, solution: Floats) -> Plan:
        """The scored plan for a solution with whole quantities.

        Where the model keeps a stage supplied, its end goes back to a tick by which no more is used than it assumed.
        """
        leeway = self.leeway
        high, allowed = np.floor(self.shift.at(solution) + 1e-6), self._before.at(solution) + 1e-7
        after_shortage = np.roll(self._more_short.at(solution) + leeway.stages.shortage > SLIVER, 1)
        low = np.where(after_shortage | (leeway.used_by(leeway.starts(high)) <= allowed), high, -leeway.range)
        while (low < high).any():
            middle = np.ceil((low + high) / 2)
            fits = leeway.used_by(leeway.starts(middle)) <= allowed
            low, high = np.where(fits, middle, low), np.where(fits, high, middle - 1)
        times, quantities = leeway.starts(low)[leeway.stage_of], np.round(self._quantity.at(solution))
        rows, order = leeway.plan.rows, np.lexsort((times, leeway.plan.cargo.need)).tolist()
        whole = [
            rows[k]._replace(time=float(times[k]), quantity=float(quantities[k])) for k in order if quantities[k] > 0
        ]
        return score_plan(leeway.plan.scenario, whole)
