"""Linear and mixed-integer programs, built from numpy arrays and solved by HiGHS."""

import math
from collections.abc import Callable
from itertools import accumulate, pairwise
from typing import NamedTuple

import highspy
import numpy as np
from numpy.typing import ArrayLike

from relief_core.arrays import Floats, Ints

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
            self._highs.setOptionValue(name, value)

    def add_rows(self, count: int, low: ArrayLike = -math.inf, high: ArrayLike = math.inf) -> Ints:
        """Empty rows, which the variables added later fill. Returns their numbers."""
        first, nothing = self._highs.getNumRow(), np.empty(0, np.int32)
        self._highs.addRows(count, _each(low, count), _each(high, count), 0, nothing, nothing, np.empty(0))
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
        self._highs.addCols(
            count, costs, _each(low, count), _each(high, count), len(indices), starts, indices, entries.values
        )
        return first + np.arange(count)

    def remove_variables(self, variables: Ints) -> None:
        """The later variables move up to close the gaps."""
        self._highs.deleteCols(len(variables), variables.astype(np.int32))

    def costs(self) -> Floats:
        return np.array(self._highs.getLp().col_cost_)

    def set_costs(self, variables: Ints, costs: ArrayLike) -> None:
        self._highs.changeColsCost(len(variables), variables.astype(np.int32), _each(costs, len(variables)))

    def bound_variables(self, variables: Ints, low: ArrayLike, high: ArrayLike) -> None:
        count = len(variables)
        self._highs.changeColsBounds(count, variables.astype(np.int32), _each(low, count), _each(high, count))

    def cap_rows(self, rows: Ints, high: ArrayLike) -> None:
        """Give these rows an upper bound, and no lower one."""
        for row, most in zip(rows.tolist(), _each(high, len(rows)).tolist(), strict=True):
            self._highs.changeRowBounds(row, -math.inf, most)

    def make_whole(self, variables: Ints) -> None:
        """From now on, these variables take whole values."""
        kinds = np.full(len(variables), highspy.HighsVarType.kInteger.value, np.uint8)
        self._highs.changeColsIntegrality(len(variables), variables.astype(np.int32), kinds)
        self._integer = self._integer or len(variables) > 0

    @property
    def infeasible(self) -> bool:
        """Whether the last solve proved that there is no solution. An error or a stop proves nothing."""
        return self._highs.getModelStatus() == _STATUS.kInfeasible

    def solve(self) -> Solution | None:
        """The optimum or, where a mixed-integer search ends at its limit of nodes, the best so far. Else None.

        A search that ends so may have a bound but no solution; its `values` are then empty.
        """
        highs = self._highs
        if not self._listening and (self._integer or highs.getNumNz() > INTERRUPTIBLE_FROM):
            self._listening = True
            for event in (highs.cbSimplexInterrupt, highs.cbIpmInterrupt, highs.cbMipInterrupt):
                event.subscribe(_interrupter(self._stop))
        cold_and_large = not (self._solved or self._integer) and highs.getNumCol() > INTERIOR_POINT_FROM
        self.set_options(solver="ipm" if cold_and_large else "choose")
        highs.run()
        self._solved = True
        if highs.getModelStatus() not in (_STATUS.kOptimal, _STATUS.kSolutionLimit):
            return None
        found, info = highs.getSolution(), highs.getInfo()
        values = np.array(found.col_value if found.value_valid else [])
        if self._integer:
            return Solution(values, info.objective_function_value, np.zeros(highs.getNumRow()), info.mip_dual_bound)
        return Solution(values, info.objective_function_value, -np.array(found.row_dual), info.objective_function_value)


def _interrupter(stop: Callable[[], bool]) -> Callable[[highspy.HighsCallbackEvent], None]:
    return lambda event: event.interrupt(stop())


def _each(values: ArrayLike, count: int) -> Floats:
    return np.full(count, values, float)
