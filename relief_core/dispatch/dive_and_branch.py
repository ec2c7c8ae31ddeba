"""Whole values for the variables of a `LinearisedPlan`: quickly by diving, or carefully by branch and bound.

A *dive* rounds a few variables, solves the linear program again so that the others make up for it, and goes on so
without ever going back. Either method changes the program, so each needs a `LinearisedPlan` of its own.
"""

from typing import NamedTuple

import numpy as np

from relief_core.arrays import Flags, Floats, Ints
from relief_core.dispatch.linearised import LinearisedPlan
from relief_core.solver.lp.affine import Affine
from relief_core.solver.lp.highs import Program, Solution

WHOLE = 1e-6  # A value this close to a whole number is one, since HiGHS is only about so exact.
TURNS = 3  # A variable that has been narrowed this often is fixed the next time, so that the dive ends.
DEVEX = 1  # Of HiGHS's ways to choose a pivot, this is the quickest to restart.
BATCH_GROWTH = 1.3  # After a success, a dive rounds this many times more variables at once, which saves solves.
BATCH_CUT = 3  # After a failure it rounds this many times fewer, to find the variable that is at fault.
NODES = 200  # Branch and bound ends after so many nodes. A count, unlike a time, gives the same orders on every run.
MIP_GAP = 0.02  # It also ends within this share of the least miss, which is itself a small share of the cost.
# In branch and bound, a shipment with a minimum may carry at most this many units above its planned quantity plus
# that minimum, since a huge upper bound weakens the switch in `nothing_or_a_load`.
NEVER_MORE = 1e4


class _Range(NamedTuple):
    low: Floats
    high: Floats


class DiveTask(NamedTuple):
    """A program, and the variables in it that must become whole. See `LinearisedPlan` for what they stand for."""

    program: Program
    negligible: float  # a rise in the objective that is not worth a further solve
    # By variable: a shipment has no values between `nothing` and `least`. For other variables both are 0.
    nothing: Floats
    least: Floats
    wait_totals: Ints  # the running totals that keep a wait just short enough
    other_totals: Ints
    times: Ints
    changes: Ints

    @classmethod
    def of(cls, model: LinearisedPlan) -> "DiveTask":
        changes, totals, limits_a_wait = model.change.variables, model.running_totals.variables, model.limits_a_wait
        nothing, least = np.zeros((2, model.program.size[1]))
        nothing[changes], least[changes] = -model.nearest, model.least - model.nearest
        wholes = totals[limits_a_wait], totals[~limits_a_wait], _critical_times(model), changes
        return cls(model.program, model.negligible, nothing, least, *wholes)

    def solve(self) -> Floats | None:
        """A solution with whole quantities, or None if HiGHS fails."""
        run, totals = _Dive(self), np.r_[self.wait_totals, self.other_totals]
        run.make_whole(self.wait_totals)  # These have first call on the stock.
        run.make_whole(totals)
        run.make_whole(np.r_[self.times, totals, self.changes])
        if run.found is None:  # The totals do not split into whole shipments. Without them, each can always go down.
            run.release(totals)
            run.make_whole(np.r_[self.times, self.changes])
        return None if run.found is None else run.found.values


class _Dive:
    """Narrows each variable's range to one side of its value, and lets the linear program make up for that."""

    def __init__(self, task: DiveTask) -> None:
        self.task, self.program = task, task.program
        self.program.set_options(simplex_dual_edge_weight_strategy=DEVEX)
        self.full_range = _Range(*self.program.bounds())
        self.low, self.high = self.full_range.low.copy(), self.full_range.high.copy()
        self.turns = np.zeros(len(self.low), np.int64)  # how often each variable has been narrowed
        self.found = self.program.solve()

    def make_whole(self, variables: Ints) -> None:
        """Round them in the order given, a batch at a time. The batch grows after a success, and else shrinks."""
        batch = float(len(variables))
        while self.found is not None:
            below, above = self._neighbours(variables, self.found.values)
            if not (below < above).any():
                return
            chosen = variables[below < above][: int(batch)]
            went_well = self._settle(chosen, self.found)
            batch = min(BATCH_GROWTH * batch, len(variables)) if went_well else max(len(chosen) / BATCH_CUT, 1)

    def release(self, variables: Ints) -> None:
        """Give these variables back their whole range."""
        self.low[variables], self.high[variables] = self.full_range.low[variables], self.full_range.high[variables]
        self.found = self._solve_within(variables, _Range(self.low[variables], self.high[variables]))

    def _neighbours(self, variables: Ints, solution: Floats) -> tuple[Floats, Floats]:
        """The allowed values on either side of each variable's value. They are equal if it is allowed itself."""
        values = np.clip(solution[variables], self.low[variables], self.high[variables])
        nothing, least = self.task.nothing[variables], self.task.least[variables]
        in_gap = (values > nothing + WHOLE) & (values < least - WHOLE)
        return np.where(in_gap, nothing, np.floor(values + WHOLE)), np.where(in_gap, least, np.ceil(values - WHOLE))

    def _settle(self, variables: Ints, before: Solution) -> bool:
        """Send them to their nearer sides if that costs next to nothing, and say whether it did.

        If not, several stay as they are, and a single one takes the better of its two sides.
        """
        below, above = self._neighbours(variables, before.values)
        goes_up = 2 * before.values[variables] > below + above
        side, other_side = (self._side(variables, below, above, up) for up in (goes_up, ~goes_up))
        found = self._solve_within(variables, side)
        costs_nothing = found is not None and found.objective <= before.objective + self.task.negligible
        if not costs_nothing and len(variables) > 1:
            self.program.bound_variables(variables, self.low[variables], self.high[variables])
            return False
        if not costs_nothing:
            other = self._solve_within(variables, other_side)
            if found is None or (other is not None and other.objective < found.objective):
                found, side = other, other_side
        if found is None:  # This is a dead end, from which `release` can go on.
            side = _Range(self.low[variables], self.high[variables])
        self.found, self.low[variables], self.high[variables] = found, side.low, side.high
        self.turns[variables] += 1
        self.program.bound_variables(variables, side.low, side.high)
        return costs_nothing

    def _side(self, variables: Ints, below: Floats, above: Floats, up: Flags) -> _Range:
        """Each variable's range from `above` upward where `up`, and else from `below` downward."""
        value, fixed = np.where(up, above, below), self.turns[variables] >= TURNS
        return _Range(
            np.where(up | fixed, value, self.low[variables]), np.where(~up | fixed, value, self.high[variables])
        )

    def _solve_within(self, variables: Ints, side: _Range) -> Solution | None:
        self.program.bound_variables(variables, side.low, side.high)
        return self.program.solve()


def _critical_times(model: LinearisedPlan) -> Ints:
    """The arrivals that end a shortage. Any other can be rounded down afterwards, at no cost."""
    return model.shift.variables[model.cuts_shortage]


def dive(model: LinearisedPlan) -> Floats | None:
    """A solution with whole quantities, or None if HiGHS fails."""
    return DiveTask.of(model).solve()


def branch_and_bound(model: LinearisedPlan) -> Floats | None:
    """As `dive`, but it can go back on a choice."""
    program, has_minimum = model.program, model.least > 1
    most = np.minimum(model.most, model.nearest + model.least + NEVER_MORE)
    is_sent = nothing_or_a_load(program, model.quantity[has_minimum], model.least[has_minimum], most[has_minimum])
    program.set_options(mip_max_nodes=NODES, mip_abs_gap=10 * model.negligible, mip_rel_gap=MIP_GAP)
    program.make_whole(np.r_[model.running_totals.variables, model.change.variables, _critical_times(model), is_sent])
    found = program.solve()
    return found.values if found is not None and len(found.values) else None


def nothing_or_a_load(program: Program, quantity: Affine, least: Floats, most: Floats) -> Ints:
    """least · is_sent ≤ quantity ≤ most · is_sent. Returns the switches `is_sent`, which are to be 0 or 1."""
    is_sent = program.variables(len(quantity), high=1.0)
    program.require(is_sent * least <= quantity)
    program.require(quantity <= is_sent * most)
    return is_sent.variables
