"""Dantzig–Wolfe decomposition: find prices on the limits at which the needs, each planning alone, just fit them.

A *pricer* gives each need's cheapest plan at given prices. A linear program blends the plans found so far so that they
keep every limit, and its dual values are the next prices. A floor on `worst_site` is one more limit for each site.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from relief_core.arrays import Floats, Ints, joined, table
from relief_core.model.scoring import share_caps
from relief_core.solver.lp.highs import Program, Solution
from relief_core.solver.lp.scaling import row_scales
from relief_core.solver.prices.offers import taken_from_limits
from relief_core.solver.prices.pricing import (
    ColumnSet,
    FrontTarget,
    MasterColumn,
    Pricer,
    Prices,
    Purchase,
    no_prices,
    priced_costs,
    shortage_allowances,
    value_of_limits,
)

STEP = 0.5  # of the way from the best prices to the program's own, which swing wildly from round to round
TYPICAL_COST = 1e3  # what one need costs in the program's own units, which keeps it clear of HiGHS's tolerances
WIDEST_COSTS = 1e6  # the cost of sending nothing is at most this many typical costs
# The program may overdraw a limit at a fine, so it always has a solution. The fine starts at so many times the dearest
# loss, and is raised while it is still paid.
FIRST_FINE, FINE_RISE, FINE_RISES = 4.0, 20.0, 4
ROUGH = 0.03  # the tolerance while fines are paid, since then it only matters whether they must be
NO_OVERDRAFT = 1e-7  # as a share of a limit
PLANS_KEPT = 7  # for each need, on average: past that, the dearest at the latest prices are dropped


class MasterSolution(NamedTuple):
    target: FrontTarget
    prices: Prices  # the best that were tried
    value: float  # of the Lagrangian at those prices: a bound on cost, if the pricer's plans are a relaxation
    is_feasible: bool  # whether the blend keeps every limit


class Master:
    """The linear program and the plans in it. It can be solution for one set of target after another."""

    def __init__(self, pricer: Pricer, stop: Callable[[], bool]) -> None:
        self.pricer, self.net, self.stop = pricer, pricer.net, stop
        self.pool = ColumnSet(table(MasterColumn, 0), table(Purchase, 0))
        self.weights = np.empty(0)  # by plan of the pool: its share in the latest blend
        self.prices, self.rounds = no_prices(self.net), 0
        net, needs = self.net, self.net.needs
        costs = pricer.best_columns(self.prices, FrontTarget()).plans.cost
        total = max(costs[np.isfinite(costs)].sum(), float(needs.loss @ needs.total) / WIDEST_COSTS)
        self._unit = total / max(len(needs), 1) / TYPICAL_COST or 1.0
        self._program = program = Program(stop, simplex_strategy=4, presolve="off")  # primal, as plans are added
        self._one_plan = program.add_rows(len(needs), 1, 1)
        self._scale = row_scales(net)
        self._limits, fines = self._worth_pricing()
        self._row_of = np.full(len(net.limits), -1)
        room = (net.limits.amount / self._scale)[self._limits]
        self._row_of[self._limits] = program.add_rows(len(self._limits), high=room)
        self._caps = program.add_rows(len(net.sites))
        site_fines = np.bincount(needs.site_number, self._dearest() * needs.total, len(net.sites))
        # A need that has no plan yet can go without one, for a larger fine still.
        self._fines = FIRST_FINE / self._unit * np.r_[FINE_RISE * site_fines[needs.site_number], fines, site_fines]
        rows = np.r_[self._one_plan, self._row_of[self._limits], self._caps]
        signs = np.where(np.arange(len(rows)) < len(needs), 1.0, -1.0)
        self._slack = program.add_columns(self._fines, (rows, np.arange(len(rows)), signs))

    def _dearest(self) -> Floats:
        """By need: about the most that a unit of its item can be worth. A route that is priced out does not count."""
        needs, offers = self.net.needs, self.pricer.data.offers
        losses = np.zeros(needs.item_number.max(initial=0) + 1)
        np.maximum.at(losses, needs.item_number, needs.loss)
        dearest = losses[needs.item_number] + (np.median(offers.unit_cost) if len(offers) else 0)
        return np.where(dearest > 0, dearest, self._unit / needs.total)

    def _worth_pricing(self) -> tuple[Ints, Floats]:
        """The limits that some offer draws on, and for each, about the most that all of it can be worth."""
        limits, offers = self.net.limits, self.pricer.data.offers
        offer, limit, per_unit = taken_from_limits(self.pricer.data, np.arange(len(offers)), np.ones(len(offers)))
        dearest, most_per_unit = np.zeros((2, len(limits)))
        np.maximum.at(dearest, limit, self._dearest()[offers.need[offer]] / per_unit)
        np.maximum.at(most_per_unit, limit, per_unit)
        ample = limits.amount > most_per_unit * self.net.needs.total.sum()
        used = np.flatnonzero((dearest > 0) & ~ample)
        return used, (dearest * self._scale)[used]

    def solve(
        self,
        target: FrontTarget,
        tolerance: float,
        most_rounds: int,
        hopeless: Callable[[Prices], bool] = lambda prices: False,
        until_feasible: bool = False,
        most_rises: int = FINE_RISES,
    ) -> MasterSolution:
        """Trade prices for plans until the blend costs within `tolerance` of the Lagrangian, as a share.

        Whenever fines are still paid at the end, `hopeless` is asked about the prices. It gives up by returning true.
        """
        program, rises, step = self._program, 0, STEP
        self._set_terms(target)
        best = trial = self.prices if target.level > 0 else self.prices._replace(sites=np.zeros(len(self.net.sites)))
        value, found, is_feasible = -math.inf, None, False
        for _ in range(most_rounds):
            self.rounds += 1
            proposals = self.pricer.best_columns(trial, target)
            own = priced_costs(self.pricer, proposals, trial, target)
            if not np.isfinite(own).all() and (until_feasible or hopeless(trial)):
                return MasterSolution(target, trial, math.inf, False)
            at_trial = float(own[np.isfinite(own)].sum()) - value_of_limits(self.net, trial, target.level)
            if at_trial > value:
                best, value = trial, at_trial
            useful = np.isfinite(own) & (True if found is None else self._reduced(proposals, found, target) < -1e-7)
            if useful.any() or found is None:
                self._add(proposals.only(useful), target)
                if self.stop() or (found := program.solve()) is None:
                    break
                self.weights = found.values[len(self._slack) :]
                is_feasible = found.values[: len(self._slack)].max(initial=0) < NO_OVERDRAFT
                self._prune(found, target)
            exhausted, step = not useful.any() and step == 1, STEP if useful.any() else min(1.0, 2 * step)
            if is_feasible and until_feasible:
                break
            if exhausted or found.objective * self._unit - value <= (tolerance if is_feasible else ROUGH) * abs(value):
                if is_feasible or rises == most_rises or hopeless(best):
                    break
                rises += 1
                program.set_costs(self._slack, self._fines_for(target) * FINE_RISE**rises)
                if (found := program.solve()) is None:
                    break
            trial = best.toward(self._prices_in(found), step)
        if is_feasible:
            self.prices = best
        return MasterSolution(target, best, value + self.net.measure.fixed_cost, bool(is_feasible))

    def _fines_for(self, target: FrontTarget) -> Floats:
        """Where satisfaction is dear, the limits are worth more too."""
        return self._fines * (1 + FIRST_FINE * target.slope / (self._unit * TYPICAL_COST))

    def _set_terms(self, target: FrontTarget) -> None:
        plans, program = self.pool.plans, self._program
        variables = len(self._slack) + np.arange(len(plans))
        program.set_costs(self._slack, self._fines_for(target))
        program.set_costs(variables, (plans.cost + target.slope * plans.dissatisfaction) / self._unit)
        program.bound_variables(variables, 0, np.where(self.allowed(target), np.inf, 0))
        program.cap_rows(self._caps, share_caps(self.net.sites, target.level))

    def allowed(self, target: FrontTarget) -> np.ndarray:
        """By plan of the pool: whether its site has room for it."""
        room = shortage_allowances(self.net, self.pricer.data, target.level)[self.pool.plans.need]
        return self.pool.plans.room <= room + 1e-9 * self.net.needs.total[self.pool.plans.need]

    def _add(self, new: ColumnSet, target: FrontTarget) -> None:
        plans, bought = new
        purchase, limit, amount = taken_from_limits(self.pricer.data, bought.offer, bought.quantity)
        has_row, each = self._row_of[limit] >= 0, np.arange(len(plans))
        limit = limit[has_row]
        self._program.add_columns(
            (plans.cost + target.slope * plans.dissatisfaction) / self._unit,
            (self._one_plan[plans.need], each, 1.0),
            (self._row_of[limit], new.owners()[purchase[has_row]], amount[has_row] / self._scale[limit]),
            (self._caps[self.net.needs.site_number[plans.need]], each, plans.site_share * self.net.measure.worst_site),
        )
        self.pool = ColumnSet(joined(self.pool.plans, plans), joined(self.pool.purchases, bought))
        self.weights = np.r_[self.weights, np.zeros(len(plans))]

    def _prices_in(self, found: Solution) -> Prices:
        prices, limits = np.maximum(found.prices, 0.0) * self._unit, np.zeros(len(self.net.limits))
        limits[self._limits] = prices[self._row_of[self._limits]] / self._scale[self._limits]
        return Prices(limits, prices[self._caps])

    def _reduced(self, proposals: ColumnSet, found: Solution, target: FrontTarget) -> Floats:
        """By how much each plan costs more, at the program's own prices, than those in its need's blend."""
        own = priced_costs(self.pricer, proposals, self._prices_in(found), target) / self._unit
        return own + found.prices[self._one_plan[proposals.plans.need]]

    def _prune(self, found: Solution, target: FrontTarget) -> None:
        kept = PLANS_KEPT * len(self.net.needs) + 2 * len(self._limits)
        if len(self.pool.plans) > 1.5 * kept:
            reduced = np.where(self.allowed(target), self._reduced(self.pool, found, target), np.inf)
            stays = (reduced <= max(np.partition(reduced, kept)[kept], 1e-6)) & np.isfinite(reduced)
            stays |= self.weights > 0
            self._program.remove_variables(len(self._slack) + np.flatnonzero(~stays))
            self.pool, self.weights = self.pool.only(stays), self.weights[stays]
