"""Linear and mixed-integer programs, built from numpy arrays and solved by HiGHS."""

import math
from collections.abc import Callable
from itertools import accumulate, pairwise
from typing import NamedTuple

import highspy
import numpy as np
from numpy.typing import ArrayLike

from relief_core.arrays import Floats, Ints
from relief_core.scenario.errors import InputError

_STATUS = highspy.HighsModelStatus
# A large program must answer Stop. A small one ends at once anyway, and asking on every step would slow it down.
INTERRUPTIBLE_FROM = 20_000  # entries of the matrix
INTERIOR_POINT_FROM = 50_000  # variables: past this, it is quicker than simplex from a cold start

Option = bool | int | float | str


class Solution(NamedTuple):
    values: Floats  # by variable
    objective: float
    prices: Floats  # by row: what one more unit of its bound would save; all 0 in a mixed-integer program
    bound: float  # no solution costs less; the objective itself in a linear program


class Entries(NamedTuple):
    """Coefficients of the matrix, as three arrays of one length. No pair of row and variable may come twice."""

    rows: Ints
    variables: Ints
    values: Floats


def summed(rows: Ints, variables: Ints, values: Floats) -> Entries:
    """Entries sorted by variable, in which those that share a row and a variable are added up."""
    height = int(rows.max(initial=0)) + 1
    cells, cell = np.unique(variables * height + rows, return_inverse=True)
    return Entries(cells % height, cells // height, np.bincount(cell, values, len(cells)).astype(float))


class Program:
    """Minimise costs · x, with each variable and each row of A·x between two bounds.

    Rows and variables can be added and changed between solves, and each solve starts from the last one's basis.
    `stop` is asked during a long solve, and ends it by returning true.
    """

    def __init__(self, stop: Callable[[], bool] = lambda: False, **options: Option) -> None:
        self._highs, self._stop, self._listening, self._integer = highspy.Highs(), stop, False, False
        self._solved = False
        self.set_options(output_flag=False, threads=1, **options)

    def set_options(self, **options: Option) -> None:
        for name, value in options.items():
            _check(self._highs.setOptionValue(name, value), f"the option {name}")

    def add_rows(self, count: int, low: ArrayLike = -math.inf, high: ArrayLike = math.inf) -> Ints:
        """Empty rows, which the variables added later fill. Returns their numbers."""
        first, nothing = self._highs.getNumRow(), np.empty(0, np.int32)
        _check(
            self._highs.addRows(count, _each(low, count), _each(high, count), 0, nothing, nothing, np.empty(0)),
            "new rows",
        )
        return first + np.arange(count)

    def add_variables(
        self,
        costs: Floats,
        *terms: tuple[ArrayLike, ArrayLike, ArrayLike],
        low: ArrayLike = 0.0,
        high: ArrayLike = math.inf,
    ) -> Ints:
        """One variable for each cost. Returns their numbers.

        Each term is (rows, variables, coefficients), which are broadcast together. There, the new variables count from
        0.
        """
        first, count = self._highs.getNumCol(), len(costs)
        edges = [0, *accumulate(np.broadcast(*term).size for term in terms)]
        (rows, variables), values = np.empty((2, edges[-1]), np.int64), np.empty(edges[-1])
        for term, (start, end) in zip(terms, pairwise(edges), strict=True):
            rows[start:end], variables[start:end], values[start:end] = term
        entries = summed(rows, variables, values)
        starts = np.searchsorted(entries.variables, np.arange(count)).astype(np.int32)
        indices = entries.rows.astype(np.int32)
        bounds = _each(low, count), _each(high, count)
        _check(
            self._highs.addCols(count, costs, *bounds, len(indices), starts, indices, entries.values), "new variables"
        )
        return first + np.arange(count)

    def remove_variables(self, variables: Ints) -> None:
        """The later variables move up to close the gaps."""
        _check(self._highs.deleteCols(len(variables), variables.astype(np.int32)), "the removal of variables")

    def costs(self) -> Floats:
        return np.array(self._highs.getLp().col_cost_)

    def set_costs(self, variables: Ints, costs: ArrayLike) -> None:
        _check(
            self._highs.changeColsCost(len(variables), variables.astype(np.int32), _each(costs, len(variables))),
            "new costs",
        )

    def bound_variables(self, variables: Ints, low: ArrayLike, high: ArrayLike) -> None:
        count = len(variables)
        _check(
            self._highs.changeColsBounds(count, variables.astype(np.int32), _each(low, count), _each(high, count)),
            "new bounds",
        )

    def cap_rows(self, rows: Ints, high: ArrayLike) -> None:
        """Give these rows an upper bound, and no lower one."""
        for row, most in zip(rows.tolist(), _each(high, len(rows)).tolist(), strict=True):
            _check(self._highs.changeRowBounds(row, -math.inf, most), "a new cap")

    def make_whole(self, variables: Ints) -> None:
        """From now on, these variables take whole values."""
        kinds = np.full(len(variables), highspy.HighsVarType.kInteger.value, np.uint8)
        _check(self._highs.changeColsIntegrality(len(variables), variables.astype(np.int32), kinds), "whole variables")
        self._integer = self._integer or len(variables) > 0

    @property
    def infeasible(self) -> bool:
        """Whether the last solve proved that there is no solution. An error or a stop proves nothing."""
        return self._highs.getModelStatus() == _STATUS.kInfeasible

    def solve(self) -> Solution | None:
        """The optimum or, where a mixed-integer search ends at its limit of nodes, the best so far. Else None.

        A search that ends so may have a bound but no solution; its `values` are then empty. A program whose numbers
        defeat HiGHS also gives None, but is not `infeasible`. If HiGHS can solve nothing at all, that is an error.
        """
        highs = self._highs
        if not self._listening and (self._integer or highs.getNumNz() > INTERRUPTIBLE_FROM):
            self._listening = True
            for event in (highs.cbSimplexInterrupt, highs.cbIpmInterrupt, highs.cbMipInterrupt):
                event.subscribe(_interrupter(self._stop))
        cold_and_large = not (self._solved or self._integer) and highs.getNumCol() > INTERIOR_POINT_FROM
        self.set_options(solver="ipm" if cold_and_large else "choose")
        ran, self._solved = _run(highs), True
        if not ran:
            _check_highs_works()
        if not ran or highs.getModelStatus() not in (_STATUS.kOptimal, _STATUS.kSolutionLimit):
            return None
        found, info = highs.getSolution(), highs.getInfo()
        values = np.array(found.col_value if found.value_valid else [])
        if self._integer:
            return Solution(values, info.objective_function_value, np.zeros(highs.getNumRow()), info.mip_dual_bound)
        return Solution(values, info.objective_function_value, -np.array(found.row_dual), info.objective_function_value)


def _run(highs: highspy.Highs) -> bool:
    """Whether the solve ended without an error.

    HiGHS keeps one pool of workers for each calling thread, and refuses a model that asks for a pool of another size.
    Our caller may use HiGHS too, so its pool is let go before the solve, and ours after it.
    """
    highspy.Highs.resetGlobalScheduler(True)
    try:
        return bool(highs.run() != highspy.HighsStatus.kError)
    finally:
        highspy.Highs.resetGlobalScheduler(True)


def _check_highs_works() -> None:
    trial = Program()
    trial.add_variables(np.ones(1), (trial.add_rows(1, low=1), 0, 1.0))
    if not _run(trial._highs):
        raise InputError(
            "HiGHS, the solver of linear programs, fails even on the simplest one. Install highspy again, and retry."
        )


def _check(status: highspy.HighsStatus, change: str) -> None:
    """A warning is harmless: it says that a negligible coefficient was dropped, or that two bounds cross."""
    if status == highspy.HighsStatus.kError:
        raise InputError(
            f"HiGHS, the solver of linear programs, refused {change}. The scenario's numbers may lie too far apart: "
            "look for a quantity, weight or cost that is many billions of times larger or smaller than the others."
        )


def _interrupter(stop: Callable[[], bool]) -> Callable[[highspy.HighsCallbackEvent], None]:
    return lambda event: event.interrupt(stop())


def _each(values: ArrayLike, count: int) -> Floats:
    return np.full(count, values, float)
