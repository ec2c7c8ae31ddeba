"""Arithmetic on whole vectors of linear expressions, so that a program can be written as its formulas read.

If `x` is a vector of variables, `2 * x + 1` is a vector of expressions, and `2 * x + 1 <= 7` a vector of inequalities.
As in numpy, operators work element by element, and a plain number stands for a vector of that number.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from relief_core.arrays import Flags, Floats, Ints, spread


class Inequality(NamedTuple):
    """Each expression on the left is at most its number on the right."""

    left: "Affine"
    right: Floats | float


@dataclass(slots=True, eq=False)
class Affine:
    """Expression i is `constant[i]`, plus `values[n]` × variable `variables[n]` for each n with `rows[n]` = i."""

    constant: Floats
    rows: Ints
    variables: Ints
    values: Floats

    __array_ufunc__ = None  # This makes numpy leave `array * affine` to this class.

    def __len__(self) -> int:
        return len(self.constant)

    def __add__(self, other: "Affine | Floats | float") -> "Affine":
        if not isinstance(other, Affine):
            return Affine(self.constant + other, self.rows, self.variables, self.values)
        rows, variables = np.concatenate((self.rows, other.rows)), np.concatenate((self.variables, other.variables))
        return Affine(self.constant + other.constant, rows, variables, np.concatenate((self.values, other.values)))

    def __neg__(self) -> "Affine":
        return Affine(-self.constant, self.rows, self.variables, -self.values)

    def __sub__(self, other: "Affine | Floats | float") -> "Affine":
        return self + -other

    def __mul__(self, factors: ArrayLike) -> "Affine":
        factor = np.asarray(factors, float)
        by_term = factor[self.rows] if factor.ndim else factor
        return Affine(self.constant * factor, self.rows, self.variables, self.values * by_term)

    __rmul__ = __mul__

    def __truediv__(self, divisors: Floats | float) -> "Affine":
        return self * (1 / divisors)

    def __le__(self, other: "Affine | Floats | float") -> Inequality:
        return Inequality(self - other, 0.0) if isinstance(other, Affine) else Inequality(self, other)

    def __ge__(self, other: "Affine | Floats | float") -> Inequality:
        return -self <= -other

    def __getitem__(self, at: Ints | Flags) -> "Affine":
        counts, order = np.bincount(self.rows, minlength=len(self)), np.argsort(self.rows, kind="stable")
        ends = counts.cumsum()
        rows, places = spread((ends - counts)[at], ends[at])
        terms = order[places]
        return Affine(self.constant[at], rows, self.variables[terms], self.values[terms])

    def previous(self, is_first: Flags) -> "Affine":
        """For each expression, the one before it; but 0 where `is_first`, which must hold for the very first."""
        constant = np.concatenate((self.constant[-1:], self.constant[:-1]))
        return Affine(constant, (self.rows + 1) % max(len(self), 1), self.variables, self.values) * ~is_first

    def sums(self, group: Ints, groups: int) -> "Affine":
        """One sum for each group, given each expression's group."""
        constant = np.bincount(group, self.constant, groups).astype(float, copy=False)
        return Affine(constant, group[self.rows], self.variables, self.values)

    def total(self) -> "Affine":
        """The sum of them all, as a vector of one."""
        return self.sums(np.zeros(len(self), np.int64), 1)

    def at(self, solution: Floats) -> Floats:
        """The expressions' values, given those of all the program's variables."""
        return self.constant + np.bincount(self.rows, self.values * solution[self.variables], len(self))


def stacked(parts: Sequence[Affine]) -> Affine:
    """The expressions of several vectors, one vector after another."""
    firsts = np.cumsum([0, *map(len, parts)])
    return Affine(
        np.concatenate([part.constant for part in parts]),
        np.concatenate([part.rows + first for part, first in zip(parts, firsts, strict=False)]),
        np.concatenate([part.variables for part in parts]),
        np.concatenate([part.values for part in parts]),
    )
