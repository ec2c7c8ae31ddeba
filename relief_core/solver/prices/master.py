"""Column generation (Dantzig–Wolfe decomposition): prices at which the needs, each planning alone, just fit the limits.

A column is one need's plan; see `pricing.py`. The *restricted master* is a linear program that gives weights λ to the
columns found so far. The weighted columns are called the *blend*.

    minimise    Σ λ · (cost + slope · dissatisfaction) + Σ penalty · slack
    subject to  the rows of `constraints.py`: each need's weights add up to 1, and the limits and sites' caps are kept

Every row has a slack, so the program always has a solution. The blend is feasible if no slack is used. Each round

1. solves the pricing problems at trial prices, which gives a column for each need and a value of the Lagrangian;
2. adds the columns whose reduced cost is below 0, and solves the program again;
3. takes the next trial prices from between the best so far and the program's duals.

The program's cost falls and the best Lagrangian rises. When they meet while slack is still used, the penalties are
raised, and it goes on.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from relief_core.arrays import Flags, Floats, Ints, joined, table
from relief_core.model.scoring import share_caps
from relief_core.solver.lp.highs import Program, Solution
from relief_core.solver.lp.scaling import row_scales
from relief_core.solver.prices.constraints import convexity_rows, limit_rows, site_cap_rows
from relief_core.solver.prices.offers import taken_from_limits
from relief_core.solver.prices.periods import pool_counts, pools_of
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

# Trial prices go this share of the way from the best so far to the duals, which swing wildly from round to round.
SMOOTHING_STEP = 0.5
# One need costs about this much in the program's units, which keeps the costs clear of the tolerances of HiGHS.
TYPICAL_COST = 1e3
# The unit is never so small that sending nothing costs more than so many times the typical plan.
WIDEST_COSTS = 1e6
# A penalty starts at so many times an estimate of its row's worth. One that is too low must be raised later, and one
# that is too high makes the first duals poor.
FIRST_PENALTY = 4.0
# While slack is still used at the optimum, the penalties are multiplied by this.
PENALTY_RISE = 20.0
# That is done at most so often, since ever higher penalties would drown the true costs in rounding.
PENALTY_RISES = 4
# While slack is used, this rough tolerance will do, since then it only matters whether slack can be avoided.
ROUGH_TOLERANCE = 0.03
# A slack below this share of its row, or a reduced cost this near to 0, is within the tolerances of HiGHS.
NEGLIGIBLE = 1e-7
# The pool is cut back to about so many columns for each need. More would save rounds, but make each one slower.
COLUMNS_KEPT = 7
# It may first grow to so many times that size, so that it is not cut in every round.
POOL_GROWTH = 1.5


class MasterSolution(NamedTuple):
    target: FrontTarget
    prices: Prices  # the best that were tried
    lagrangian: float  # at those prices, with the deliveries' costs
    is_feasible: bool  # whether the blend keeps every limit and cap


class DualSmoothing:
    """Wentges's stabilisation: price between the duals and a *centre*, which is the best prices so far."""

    def __init__(self, centre: Prices) -> None:
        self.centre, self.lagrangian, self._step = centre, -math.inf, SMOOTHING_STEP
        self.is_exhausted = False  # Once even the duals themselves give no new column, the master is optimal.

    def record(self, trial: Prices, lagrangian: float, gave_column: bool) -> None:
        """A trial that gave no new column was too near the centre, so the next goes twice as far."""
        if lagrangian > self.lagrangian:
            self.centre, self.lagrangian = trial, lagrangian
        self.is_exhausted = not gave_column and self._step == 1
        self._step = SMOOTHING_STEP if gave_column else min(1.0, 2 * self._step)

    def next_trial(self, duals: Prices) -> Prices:
        return self.centre.toward(duals, self._step)

    def has_converged(self, cost: float, tolerance: float) -> bool:
        """Whether the master, which now costs `cost`, is within `tolerance` of its optimum, as a share."""
        return self.is_exhausted or cost - self.lagrangian <= tolerance * abs(self.lagrangian)


class Master:
    """The restricted master and its pool of columns. It can be solved for one target after another.

    With `period_pools`, each series of limits by period has only so many rows; see `periods.py`.
    """

    def __init__(self, pricer: Pricer, stop: Callable[[], bool], period_pools: int | None = None) -> None:
        self.pricer, self.net, self.stop = pricer, pricer.net, stop
        self.pool = ColumnSet(table(MasterColumn, 0), table(Purchase, 0))
        self.weights = np.empty(0)  # by column of the pool: its λ in the latest blend
        self.prices = no_prices(self.net)  # The next solve starts from these.
        self._unit, self._scale = self._cost_unit(), row_scales(self.net)
        self._limits, limit_worths = self._limits_that_can_bind()
        self._row_of = row_of = pools_of(self.net, self._limits, period_pools)  # for each of those limits
        self._scale[self._limits] = np.bincount(row_of, self._scale[self._limits])[row_of]
        # The primal simplex method suits new columns, which leave the last basis feasible.
        self._program = program = Program(stop, simplex_strategy=4, presolve="off")
        self._convexity = convexity_rows(program, self.net)
        self._limit_rows = limit_rows(program, self.net, pricer.data, self._limits, self._scale, row_of)
        self._caps = site_cap_rows(program, self.net)
        self._slacks, self._penalties = self._add_slacks(np.bincount(row_of, limit_worths).astype(float))

    def solve(
        self,
        target: FrontTarget,
        tolerance: float,
        most_rounds: int,
        hopeless: Callable[[Prices], bool] = lambda prices: False,
        until_feasible: bool = False,
        most_rises: int = PENALTY_RISES,
        each_round: Callable[[], None] = lambda: None,
    ) -> MasterSolution:
        """Generate columns until the blend costs within `tolerance` of the Lagrangian, as a share.

        With `until_feasible`, it ends at the first feasible blend. `hopeless` says whether some prices prove that there
        is none. It is asked when a need has no plan, and before the penalties are raised. `each_round` is called
        as a round begins.
        """
        self._set_target(target)
        trial = self.prices.at_level(target.level)
        smoothing, optimum, is_feasible, rises = DualSmoothing(trial), None, False, 0
        for _ in range(most_rounds):
            each_round()
            priced = self.pricer.best_columns(trial, target)
            costs = priced_costs(self.pricer, priced, trial, target)
            has_plan = np.isfinite(costs)
            if not has_plan.all() and (until_feasible or hopeless(trial)):
                return MasterSolution(target, trial, math.inf, False)
            enters = has_plan if optimum is None else self._reduced_costs(priced, optimum, target) < -NEGLIGIBLE
            lagrangian = float(costs[has_plan].sum()) - value_of_limits(self.net, trial, target.level)
            smoothing.record(trial, lagrangian, bool(enters.any()))

            if enters.any() or optimum is None:
                if (optimum := self._optimise_with(priced.only(enters), target)) is None:
                    break
                is_feasible = bool(optimum.values[self._slacks].max(initial=0) < NEGLIGIBLE)

            converged = smoothing.has_converged(
                optimum.objective * self._unit, tolerance if is_feasible else ROUGH_TOLERANCE
            )
            if is_feasible and (converged or until_feasible):
                break
            if converged:
                if rises == most_rises or hopeless(smoothing.centre):
                    break
                rises += 1
                self._set_penalties(target, rises)
                if (optimum := self._program.solve()) is None:
                    break
            trial = smoothing.next_trial(self._duals(optimum))
        if is_feasible:
            self.prices = smoothing.centre
        return MasterSolution(target, smoothing.centre, smoothing.lagrangian + self.net.measure.fixed_cost, is_feasible)

    def start_from(self, prices: Prices | None) -> None:
        """Begin at a like scenario's prices, if there are any, unless this master has found some already."""
        if prices is not None and not self.prices.limits.any():
            self.prices = prices

    def allowed(self, target: FrontTarget) -> Flags:
        """By column of the pool: whether its shortage alone keeps within its site's cap, but for rounding."""
        columns, allowances = self.pool.columns, shortage_allowances(self.net, self.pricer.data, target.level)
        return columns.allowance_used <= allowances[columns.need] + 1e-9 * self.net.needs.total[columns.need]

    def _cost_unit(self) -> float:
        """The cost that counts as 1 in the program. It is judged by what the needs cost when all limits are free."""
        needs, costs = self.net.needs, self.pricer.best_columns(self.prices, FrontTarget()).columns.cost
        total = max(costs[np.isfinite(costs)].sum(), float(needs.loss @ needs.total) / WIDEST_COSTS)
        return float(total / max(len(needs), 1) / TYPICAL_COST or 1.0)

    def _unit_worths(self) -> Floats:
        """By need: about the most that a unit of its item can be worth. The median ignores routes of absurd cost."""
        needs, offers = self.net.needs, self.pricer.data.offers
        losses = np.zeros(needs.item_number.max(initial=0) + 1)
        np.maximum.at(losses, needs.item_number, needs.loss)
        worths = losses[needs.item_number] + (np.median(offers.unit_cost) if len(offers) else 0)
        return np.where(worths > 0, worths, self._unit / needs.total)

    def _limits_that_can_bind(self) -> tuple[Ints, Floats]:
        """The limits that are drawn on and not ample; and for each, about the most that all of it can be worth."""
        limits, offers = self.net.limits, self.pricer.data.offers
        offer, limit, per_unit = taken_from_limits(self.pricer.data, np.arange(len(offers)), np.ones(len(offers)))
        worths, most_per_unit = np.zeros((2, len(limits)))
        np.maximum.at(worths, limit, self._unit_worths()[offers.need[offer]] / per_unit)
        np.maximum.at(most_per_unit, limit, per_unit)
        ample = limits.amount > most_per_unit * self.net.needs.total.sum()
        can_bind = np.flatnonzero((worths > 0) & ~ample)
        return can_bind, (worths * self._scale)[can_bind]

    def _add_slacks(self, limit_worths: Floats) -> tuple[Ints, Floats]:
        """The program's first variables, and their penalties. They break a limit or cap, or leave a need out."""
        needs = self.net.needs
        site_worths = np.bincount(needs.group, self._unit_worths() * needs.total, len(self.net.sites))
        need_worths = PENALTY_RISE * site_worths[needs.group]  # To leave a need unplanned is the last resort.
        penalties = FIRST_PENALTY / self._unit * np.r_[need_worths, limit_worths, site_worths]
        rows = np.r_[self._convexity.rows, self._limit_rows.rows, self._caps.rows]
        signs = np.where(np.arange(len(rows)) < len(needs), 1.0, -1.0)
        return self._program.add_columns(penalties, (rows, np.arange(len(rows)), signs)), penalties

    def _set_penalties(self, target: FrontTarget, rises: int) -> None:
        """Where dissatisfaction is dear, the limits are worth more too, so the penalties grow with the slope."""
        penalties = self._penalties * (1 + FIRST_PENALTY * target.slope / (self._unit * TYPICAL_COST))
        self._program.set_costs(self._slacks, penalties * PENALTY_RISE**rises)

    def _objective(self, pool: ColumnSet, target: FrontTarget) -> Floats:
        return (pool.columns.cost + target.slope * pool.columns.dissatisfaction) / self._unit

    def _set_target(self, target: FrontTarget) -> None:
        variables = len(self._slacks) + np.arange(len(self.pool.columns))
        self._set_penalties(target, 0)
        self._program.set_costs(variables, self._objective(self.pool, target))
        self._program.bound_variables(variables, 0, np.where(self.allowed(target), np.inf, 0))
        self._program.cap_rows(self._caps.rows, share_caps(self.net.sites, target.level))

    def _optimise_with(self, new: ColumnSet, target: FrontTarget) -> Solution | None:
        """Add the columns, and find the best blend. None after a stop, or if HiGHS fails; the last blend then stays."""
        entries = [block.coefficients(new) for block in (self._convexity, self._limit_rows, self._caps)]
        self._program.add_columns(self._objective(new, target), *entries)
        self.pool = ColumnSet(joined(self.pool.columns, new.columns), joined(self.pool.purchases, new.purchases))
        self.weights = np.r_[self.weights, np.zeros(len(new.columns))]
        if self.stop() or (optimum := self._program.solve()) is None:
            return None
        self.weights = optimum.values[len(self._slacks) :]
        self._prune(optimum, target)
        return optimum

    def _duals(self, optimum: Solution) -> Prices:
        """The program's duals of the limits and caps, in the scenario's units."""
        duals, limits = np.maximum(optimum.prices, 0.0) * self._unit, np.zeros(len(self.net.limits))
        limits[self._limits] = duals[self._limit_rows.rows[self._row_of]] / self._scale[self._limits]
        return Prices(limits, duals[self._caps.rows])

    def _reduced_costs(self, pool: ColumnSet, optimum: Solution, target: FrontTarget) -> Floats:
        """By column: how much more it costs at the duals than those in its need's blend, in the program's units."""
        costs = priced_costs(self.pricer, pool, self._duals(optimum), target) / self._unit
        return costs + optimum.prices[self._convexity.rows[pool.columns.need]]

    def _prune(self, optimum: Solution, target: FrontTarget) -> None:
        """If the pool has grown large, drop the unused columns with the highest reduced costs."""
        kept = COLUMNS_KEPT * len(self.net.needs) + 2 * len(self._limit_rows.rows)
        if len(self.pool.columns) > POOL_GROWTH * kept:
            reduced = np.where(self.allowed(target), self._reduced_costs(self.pool, optimum, target), np.inf)
            stays = (reduced <= max(np.partition(reduced, kept)[kept], 1e-6)) & np.isfinite(reduced)
            stays |= self.weights > 0
            self._program.remove_variables(len(self._slacks) + np.flatnonzero(~stays))
            self.pool, self.weights = self.pool.only(stays), self.weights[stays]


def prepared_master(pricer: Pricer, stop: Callable[[], bool], solve: Callable[[Master], MasterSolution]) -> Master:
    """A master that has not yet been solved. Where periods are many, it starts from the prices of their larger pools.

    `solve` is given each of the rougher masters in turn. A master keeps the best prices that it tries, so the last
    one's Lagrangian is at least the first's, which could have left the periods unpriced.
    """
    *rougher, finest = pool_counts(pricer.net)
    prices = no_prices(pricer.net)
    for count in rougher:
        master = Master(pricer, stop, count)
        master.prices = prices
        prices = solve(master).prices
    master = Master(pricer, stop, finest)
    master.prices = prices
    return master
