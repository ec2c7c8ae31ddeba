"""The one builder of linear and mixed-integer programs, and every call to HiGHS, which solves them.

A program is usually written by rows, as its formulas read:

    program = Program()
    x = program.variables(2, high=4, cost=[3, 5])
    enough = program.require(x.total() >= 6)
    found = program.solve()  # x.at(found.values) is [4, 2], and found.prices[enough] is [5]

Column generation works the other way round: `add_rows` makes empty rows, and `add_columns` fills them.
"""

import itertools
import math
from collections.abc import Callable
from itertools import accumulate, pairwise
from typing import NamedTuple

import highspy
import numpy as np
from numpy.typing import ArrayLike, NDArray

from relief_core.arrays import Floats, Ints
from relief_core.scenario.errors import InputError
from relief_core.solver.lp.affine import Affine, Inequality

# A program with more coefficients than this asks whether to stop while it is solved. A smaller one ends at once
# anyway, and asking on every step would slow it down.
INTERRUPTIBLE_FROM = 20_000
# With more variables than this, the interior-point method is quicker than simplex from a cold start.
INTERIOR_POINT_FROM = 50_000
# A mixed-integer search begins with about so many rounds of cuts.
CUT_ROUNDS = 35
# Each of them takes about as long as so many nodes.
CUT_ROUND_WORK = 4

Option = bool | int | float | str
_STATUS = highspy.HighsModelStatus


class Solution(NamedTuple):
    values: Floats  # by variable
    objective: float
    prices: Floats  # by row: what it would save to raise the right side of its ≤ or = form by 1; 0 with integers
    bound: float  # no solution costs less; the objective itself in a linear program


class Contents(NamedTuple):
    """A program's objective and rows, as arrays. The entries of its matrix stand in order of variable."""

    costs: Floats  # by variable
    row_low: Floats  # by row: the bounds on its terms, with its constant taken off
    row_high: Floats
    rows: Ints  # by entry
    variables: Ints
    values: Floats


class Program:
    """Minimise costs · x, with each variable and each row of A·x between two bounds.

    Rows and variables can be added and changed between solves, and each solve starts from the last one's basis.
    `stop` is asked during a long solve, and ends it by returning true. The `options` are those of HiGHS.
    """

    def __init__(self, stop: Callable[[], bool] = lambda: False, **options: Option) -> None:
        self._highs, self._stop = highspy.Highs(), stop
        self._listening = self._integer = self._solved = False
        self._constants = np.empty(0)  # by row: the constant of its left side, which HiGHS holds in the row's bounds
        self.set_options(output_flag=False, threads=1, **options)

    def set_options(self, **options: Option) -> None:
        for name, value in options.items():
            _check(self._highs.setOptionValue(name, value), f"the option {name}")

    def variables(self, count: int, low: ArrayLike = 0.0, high: ArrayLike = math.inf, cost: ArrayLike = 0.0) -> Affine:
        """New variables, as expressions. Their numbers are the result's `variables`."""
        numbers = self._add_variables(_each(cost, count), low, high, _NO_ENTRIES)
        return Affine(np.zeros(count), np.arange(count), numbers, np.ones(count))

    def require(self, inequality: Inequality) -> Ints:
        """One row for each inequality. Returns their numbers."""
        return self._add_rows_of(inequality.left, -math.inf, inequality.right)

    def equate(self, left: Affine, right: Affine | Floats | float) -> Ints:
        """One row for each equation. Returns their numbers."""
        return self._add_rows_of(left - right, 0.0, 0.0)

    def prefer(self, inequality: Inequality, penalty: ArrayLike) -> Ints:
        """As `require`, but each inequality may be broken, at its penalty for each unit."""
        left, right = inequality
        return self.require(left - self.variables(len(left), cost=penalty) <= right)

    def minimise(self, costs: Affine) -> None:
        """Make the sum of these expressions, less their constants, the whole objective."""
        count = self._highs.getNumCol()
        self.set_costs(np.arange(count), np.bincount(costs.variables, costs.values, count))

    def add_rows(self, count: int, low: ArrayLike = -math.inf, high: ArrayLike = math.inf) -> Ints:
        """Empty rows, for `add_columns` to fill. Returns their numbers."""
        return self._add_rows(np.zeros(count), low, high, _NO_ENTRIES)

    def add_columns(
        self, costs: Floats, *terms: tuple[ArrayLike, ArrayLike, ArrayLike], high: ArrayLike = math.inf
    ) -> Ints:
        """One new variable ≥ 0 for each cost, with coefficients in rows that exist already. Returns their numbers.

        Each term is (rows, columns, coefficients), which are broadcast together. There, the new columns count from 0.
        """
        edges = [0, *accumulate(np.broadcast(*term).size for term in terms)]
        (rows, columns), values = np.empty((2, edges[-1]), np.int64), np.empty(edges[-1])
        for term, (start, end) in zip(terms, pairwise(edges), strict=True):
            rows[start:end], columns[start:end], values[start:end] = term
        return self._add_variables(costs, 0.0, high, _compressed(len(costs), columns, rows, values))

    def _add_variables(self, costs: Floats, low: ArrayLike, high: ArrayLike, matrix: "_Compressed") -> Ints:
        first, count = self._highs.getNumCol(), len(costs)
        _check(self._highs.addCols(count, costs, _each(low, count), _each(high, count), *matrix), "new variables")
        return np.arange(first, first + count)

    def _add_rows_of(self, left: Affine, low: float, high: Floats | float) -> Ints:
        return self._add_rows(left.constant, low, high, _compressed(len(left), left.rows, left.variables, left.values))

    def _add_rows(self, constants: Floats, low: ArrayLike, high: ArrayLike, matrix: "_Compressed") -> Ints:
        first, count = len(self._constants), len(constants)
        lows, highs = np.subtract(low, constants), np.subtract(high, constants)
        _check(self._highs.addRows(count, lows, highs, *matrix), "new rows")
        self._constants = np.concatenate((self._constants, constants))
        return np.arange(first, first + count)

    def remove_variables(self, variables: Ints) -> None:
        """The later variables move up to close the gaps."""
        _check(self._highs.deleteCols(len(variables), variables.astype(np.int32)), "the removal of variables")

    @property
    def size(self) -> tuple[int, int]:
        """How many rows and how many variables there are."""
        return self._highs.getNumRow(), self._highs.getNumCol()

    def bounds(self) -> tuple[Floats, Floats]:
        """By variable: its lowest and its highest value."""
        stored = self._highs.getLp()
        return np.array(stored.col_lower_), np.array(stored.col_upper_)

    def contents(self) -> Contents:
        self._highs.ensureColwise()  # type: ignore[attr-defined]  # The stubs of highspy leave it out.
        stored = self._highs.getLp()
        matrix, bounds = stored.a_matrix_, (np.array(stored.row_lower_), np.array(stored.row_upper_))
        rows, variables = (
            np.array(matrix.index_, np.int64),
            np.repeat(np.arange(stored.num_col_), np.diff(matrix.start_)),
        )
        return Contents(np.array(stored.col_cost_), *bounds, rows, variables, np.array(matrix.value_))

    def set_costs(self, variables: Ints, costs: ArrayLike) -> None:
        count = len(variables)
        _check(self._highs.changeColsCost(count, variables.astype(np.int32), _each(costs, count)), "new costs")

    def bound_variables(self, variables: Ints, low: ArrayLike, high: ArrayLike) -> None:
        count, numbers = len(variables), variables.astype(np.int32)
        _check(self._highs.changeColsBounds(count, numbers, _each(low, count), _each(high, count)), "new bounds")

    def cap_rows(self, rows: Ints, high: ArrayLike) -> None:
        """Give these rows a new right side, as their upper bound. They then have no lower one."""
        for row, most in zip(rows.tolist(), np.subtract(high, self._constants[rows]).tolist(), strict=True):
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

    @property
    def ran_out_of_nodes(self) -> bool:
        return self._highs.getModelStatus() == _STATUS.kSolutionLimit

    @property
    def coefficients(self) -> int:
        """How many the rows have, which is a fair measure of the work of each step of a solve."""
        return self._highs.getNumNz()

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
        return self._solution()

    def branch(self, checks: float, enough: float) -> Solution | None:
        """A mixed-integer search that ends once its bound is `enough`, or after the work of so many `checks`.

        HiGHS checks whether to go on at each round of cuts and at each node. Those are counted, and not seconds, so
        that every machine gives one answer. The result is as for `solve`, but what was proven before a stop is kept.
        """
        highs, made = self._highs, itertools.count(1)

        def check(event: highspy.HighsCallbackEvent) -> None:
            number = next(made)
            work = number + (CUT_ROUND_WORK - 1) * min(number, CUT_ROUNDS)
            event.interrupt(work > checks or event.data_out.mip_dual_bound >= enough or self._stop())

        highs.cbMipInterrupt.subscribe(check)
        if not _run(highs) or highs.getModelStatus() not in (_STATUS.kOptimal, _STATUS.kInterrupt):
            return None
        return self._solution()

    def _solution(self) -> Solution:
        highs = self._highs
        found, info = highs.getSolution(), highs.getInfo()
        values = np.array(found.col_value if found.value_valid else [])
        if self._integer:
            return Solution(values, info.objective_function_value, np.zeros(highs.getNumRow()), info.mip_dual_bound)
        return Solution(values, info.objective_function_value, -np.array(found.row_dual), info.objective_function_value)


class _Compressed(NamedTuple):
    """Some rows, or some columns, of a sparse matrix in the form that HiGHS takes. Either is a *line* here."""

    entries: int
    starts: NDArray[np.int32]  # by line: where its entries start
    places: NDArray[np.int32]  # by entry: its place along its line
    values: Floats


_NO_ENTRIES = _Compressed(0, np.empty(0, np.int32), np.empty(0, np.int32), np.empty(0))


def _compressed(lines: int, line: Ints, place: Ints, values: Floats) -> _Compressed:
    """Coefficients that share a cell are added up, since HiGHS refuses to be given a cell twice."""
    width, filled = int(place.max(initial=0)) + 1, values.nonzero()[0]
    cells = (line * width + place)[filled]
    order = cells.argsort(kind="stable")
    cells, is_new = cells[order], np.ones(len(cells), bool)
    is_new[1:] = cells[1:] != cells[:-1]
    cells, sums = cells[is_new], np.add.reduceat(values[filled[order]], is_new.nonzero()[0])
    starts = cells.searchsorted(np.arange(lines) * width)
    return _Compressed(len(cells), starts.astype(np.int32), (cells % width).astype(np.int32), sums)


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
    trial.require(trial.variables(1, cost=1.0) >= 1)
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
