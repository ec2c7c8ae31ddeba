"""Whole values for the variables of a `LinearisedPlan` model: quickly by diving, or carefully by branch and bound."""

from typing import NamedTuple

import numpy as np

from relief_core.arrays import Flags, Floats, Ints
from relief_core.dispatch.linearised import LinearisedPlan
from relief_core.solver.lp.highs import Solution

WHOLE = 1e-6  # a value this close to a whole number is one
TURNS = 3  # times that a dive narrows a variable before it fixes it
DEVEX = 1  # of HiGHS's ways to choose a pivot, the one that is quickest to restart
NODES = 200  # of branch and bound
NEVER_MORE = 1e4  # units above its plan that branch and bound lets a shipment with a minimum carry


class _Range(NamedTuple):
    low: Floats
    high: Floats


class _Dive:
    """Narrows each variable's range to one side of its value, and lets the linear program make up for that."""

    def __init__(self, model: LinearisedPlan) -> None:
        self.model, self.program = model, model.formulas.program(simplex_dual_edge_weight_strategy=DEVEX)
        self.low, self.high = model.formulas.low.copy(), model.formulas.high.copy()
        # A shipment has no values between nothing and its minimum. Other variables have no such gap.
        self.nothing, self.least = np.zeros((2, len(self.low)))
        self.nothing[model.change.variables] = -model.nearest
        self.least[model.change.variables] = model.least - model.nearest
        self.turns = np.zeros(len(self.low), np.int64)  # how often each variable has been narrowed
        self.found = self.program.solve()

    def make_whole(self, variables: Ints) -> None:
        """In their order, and the more at a time the longer that goes well."""
        batch = float(len(variables))
        while self.found is not None:
            below, above = self._neighbours(variables, self.found.values)
            if not (below < above).any():
                return
            chosen = variables[below < above][: int(batch)]
            batch = min(1.3 * batch, len(variables)) if self._settle(chosen, self.found) else max(len(chosen) / 3, 1)

    def release(self, variables: Ints) -> None:
        """Give these variables back their whole range."""
        formulas = self.model.formulas
        self.low[variables], self.high[variables] = formulas.low[variables], formulas.high[variables]
        self.found = self._with(variables, _Range(self.low[variables], self.high[variables]))

    def _neighbours(self, variables: Ints, solution: Floats) -> tuple[Floats, Floats]:
        """The allowed values on either side of each variable's value. They are equal if it is allowed itself."""
        values = np.clip(solution[variables], self.low[variables], self.high[variables])
        nothing, least = self.nothing[variables], self.least[variables]
        in_gap = (values > nothing + WHOLE) & (values < least - WHOLE)
        return np.where(in_gap, nothing, np.floor(values + WHOLE)), np.where(in_gap, least, np.ceil(values - WHOLE))

    def _settle(self, variables: Ints, before: Solution) -> bool:
        """Send them to their nearer sides if that costs next to nothing, and say whether it did.

        If not, several stay as they are, and a single one takes the better of its two sides.
        """
        below, above = self._neighbours(variables, before.values)
        goes_up = 2 * before.values[variables] > below + above
        side, other_side = (self._side(variables, below, above, up) for up in (goes_up, ~goes_up))
        found = self._with(variables, side)
        free = found is not None and found.objective <= before.objective + self.model.negligible
        if not free and len(variables) > 1:
            self.program.bound_variables(variables, self.low[variables], self.high[variables])
            return False
        if not free:
            other = self._with(variables, other_side)
            if found is None or (other is not None and other.objective < found.objective):
                found, side = other, other_side
        if found is None:  # a dead end, from which `release` can go on
            side = _Range(self.low[variables], self.high[variables])
        self.found, self.low[variables], self.high[variables] = found, side.low, side.high
        self.turns[variables] += 1
        self.program.bound_variables(variables, side.low, side.high)
        return free

    def _side(self, variables: Ints, below: Floats, above: Floats, up: Flags) -> _Range:
        """A variable that keeps coming back is fixed, so that the dive ends."""
        value, fixed = np.where(up, above, below), self.turns[variables] >= TURNS
        return _Range(
            np.where(up | fixed, value, self.low[variables]), np.where(~up | fixed, value, self.high[variables])
        )

    def _with(self, variables: Ints, side: _Range) -> Solution | None:
        self.program.bound_variables(variables, side.low, side.high)
        return self.program.solve()


def _critical_times(model: LinearisedPlan) -> Ints:
    """The arrivals that end a shortage. Any other can be rounded down afterwards, at no cost."""
    return model.shift.variables[model.cuts_shortage]


def dive(model: LinearisedPlan) -> Floats | None:
    """A solution with whole quantities, or None if HiGHS fails."""
    run, totals, times = _Dive(model), model.running_totals.variables, _critical_times(model)
    run.make_whole(totals[model.limits_a_wait])  # these have first call on the stock
    run.make_whole(np.r_[totals[model.limits_a_wait], totals[~model.limits_a_wait]])
    run.make_whole(np.r_[times, totals, model.change.variables])
    if run.found is None:  # the totals cannot be split into whole shipments; without them, each can always go down
        run.release(totals)
        run.make_whole(np.r_[times, model.change.variables])
    return None if run.found is None else run.found.values


def branch_and_bound(model: LinearisedPlan) -> Floats | None:
    """As `dive`, but it can go back on a choice. It adds to `model` a switch for each shipment that has a minimum."""
    formulas, gapped = model.formulas, model.least > 1
    sent, quantity = formulas.variables(int(gapped.sum()), high=1.0), (model.change + model.nearest)[gapped]
    most = model.nearest + np.minimum(formulas.high[model.change.variables], model.least + NEVER_MORE)
    formulas.require(quantity - sent * model.least[gapped])
    formulas.require(sent * most[gapped] - quantity)
    program = formulas.program(mip_max_nodes=NODES, mip_abs_gap=10 * model.negligible, mip_rel_gap=0.02)
    program.make_whole(
        np.r_[model.running_totals.variables, model.change.variables, _critical_times(model), sent.variables]
    )
    found = program.solve()
    return found.values if found is not None and len(found.values) else None
