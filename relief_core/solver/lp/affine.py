"""Arithmetic on whole vectors of linear expressions, so that a program can be written as its formulas read."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from relief_core.arrays import Flags, Floats, Ints, group_edges, spread
from relief_core.solver.lp.highs import Option, Program


@dataclass(frozen=True)
class Affine:
    """Expression i is `constant[i]`, plus `values[n]` × variable `variables[n]` for each n with `rows[n]` = i."""

    constant: Floats
    rows: Ints
    variables: Ints
    values: Floats

    __array_ufunc__ = None  # makes numpy leave `array * affine` to this class

    def __add__(self, other: "Affine | Floats | float") -> "Affine":
        if not isinstance(other, Affine):
            return Affine(self.constant + other, self.rows, self.variables, self.values)
        rows, variables = np.r_[self.rows, other.rows], np.r_[self.variables, other.variables]
        return Affine(self.constant + other.constant, rows, variables, np.r_[self.values, other.values])

    def __sub__(self, other: "Affine | Floats | float") -> "Affine":
        return self + other * -1.0

    def __mul__(self, factors: ArrayLike) -> "Affine":
        each = np.broadcast_to(np.asarray(factors, float), len(self.constant))
        kept = each[self.rows] != 0
        return Affine(
            self.constant * each, self.rows[kept], self.variables[kept], (self.values * each[self.rows])[kept]
        )

    def __getitem__(self, at: Ints | Flags) -> "Affine":
        chosen, order = np.arange(len(self.constant))[at], np.argsort(self.rows, kind="stable")
        edges = group_edges(self.rows[order], len(self.constant))
        rows, entries = spread(edges[chosen], edges[chosen + 1])
        return Affine(self.constant[chosen], rows, self.variables[order[entries]], self.values[order[entries]])

    def sums(self, group: Ints, groups: int) -> "Affine":
        """One sum for each group, given each expression's group."""
        constant = np.bincount(group, self.constant, groups).astype(float)
        return Affine(constant, group[self.rows], self.variables, self.values)

    def total(self) -> "Affine":
        return self.sums(np.zeros(len(self.constant), np.int64), 1)

    def at(self, solution: Floats) -> Floats:
        return self.constant + np.bincount(self.rows, self.values * solution[self.variables], len(self.constant))


class Formulas:
    """Collects variables and conditions, from which `program` makes any number of fresh programs."""

    def __init__(self) -> None:
        self.low, self.high, self._costs = np.empty(0), np.empty(0), np.empty(0)
        self._conditions: list[tuple[Affine, float]] = []  # each lies from 0 to the number beside it

    def variables(self, count: int, low: ArrayLike = 0.0, high: ArrayLike = math.inf, cost: ArrayLike = 0.0) -> Affine:
        first = len(self.low)
        self.low, self.high = np.r_[self.low, np.full(count, low)], np.r_[self.high, np.full(count, high)]
        self._costs = np.r_[self._costs, np.full(count, cost)]
        return Affine(np.zeros(count), np.arange(count), first + np.arange(count), np.ones(count))

    def require(self, not_negative: Affine) -> None:
        self._conditions.append((not_negative, math.inf))

    def equate(self, left: Affine, right: Affine) -> None:
        self._conditions.append((left - right, 0.0))

    def prefer(self, not_negative: Affine, price: ArrayLike) -> None:
        """As `require`, but each expression may fall below 0, at its price for each unit."""
        self.require(not_negative + self.variables(len(not_negative.constant), cost=price))

    def program(self, **options: Option) -> Program:
        program = Program(lambda: False, **options)
        terms = [
            (
                program.add_rows(len(own.constant), -own.constant, most - own.constant)[own.rows],
                own.variables,
                own.values,
            )
            for own, most in self._conditions
        ]
        program.add_variables(self._costs, *terms, low=self.low, high=self.high)
        return program
