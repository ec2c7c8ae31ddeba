"""The archive of non-dominated plans, sorted by cost, which all three algorithms share."""

import math
from typing import NamedTuple

import numpy as np

from relief_core.jit import helper, inline, kernel
from relief_core.model.consumption import Table
from relief_core.model.scoring import Floats, Ints, layout, table
from relief_core.solver.particle import Value, copy, dominates

ENTRY = layout("cost satisfaction violation crowding", "slot")
HEAD = layout("least_violation", "filled by_area")


class Archive(NamedTuple):
    """Feasible plans or, until there is one, a single infeasible plan to lead the swarm."""

    head: Table  # one row
    entries: Table  # one more than the capacity; those past `filled` hold the free slots
    positions: Floats  # by slot
    nearest: Floats  # the least violating position offered

    def values(self) -> Floats:
        """Cost and satisfaction of the feasible plans, cheapest first."""
        entries = self._feasible()
        return np.column_stack([entries["cost"], entries["satisfaction"]])

    def plans(self) -> Floats:
        """Their positions."""
        return self.positions[self._feasible()["slot"]]

    def _feasible(self) -> Table:
        entries = np.asarray(self.entries)[: self.head["filled"][0]]  # a plain view is ten times as quick to index
        return entries[entries["violation"] == 0]


def new_archive(capacity: int, dimensions: int, by_area: bool) -> Archive:
    """With `by_area`, a plan's crowding distance is not the paper's sum, but the area that it alone dominates.

    That area is taken against 1 / cost, so that a long, dear tail does not crowd out the plans that people choose from.
    """
    head, entries = table(1, HEAD), table(capacity + 1, ENTRY)
    head.least_violation, head.by_area, entries.slot = math.inf, by_area, np.arange(capacity + 1)
    return Archive(head, entries, np.zeros((capacity + 1, dimensions)), np.zeros(dimensions))


@inline
def _cheaper(archive: Archive, cost: float) -> int:
    """How many entries cost no more than `cost`."""
    low, high = 0, archive.head[0].filled
    while low < high:
        middle = (low + high) // 2
        if archive.entries[middle].cost <= cost:
            low = middle + 1
        else:
            high = middle
    return low


@inline
def wanted(archive: Archive, value: Value) -> bool:
    """Whether `offer` could keep a plan of this value. Plans within rounding of an entry are duplicates."""
    head, first = archive.head[0], archive.entries[0]
    if value[2] > 0 or head.least_violation > 0:
        return value[2] < head.least_violation or dominates(value, (first.cost, first.satisfaction, first.violation))
    at = _cheaper(archive, value[0] * (1 + 1e-12))
    return at == 0 or value[1] > archive.entries[at - 1].satisfaction + 1e-11


@helper
def _remove(archive: Archive, at: int) -> None:
    head, entries = archive.head[0], archive.entries
    slot = entries[at].slot
    head.filled -= 1
    for k in range(at, head.filled):
        entries[k] = entries[k + 1]
    entries[head.filled].slot = slot


@helper
def _measure_crowding(archive: Archive) -> int:
    """Set each entry's crowding distance, each objective scaled by its range. Returns the most crowded entry."""
    entries, last = archive.entries, archive.head[0].filled - 1
    across, up = entries[last].cost - entries[0].cost, entries[last].satisfaction - entries[0].satisfaction
    entries[0].crowding = entries[last].crowding = math.inf
    tightest = last
    for k in range(1, last):
        before, own, after = entries[k - 1], entries[k], entries[k + 1]
        if archive.head[0].by_area:
            own.crowding = (1 / own.cost - 1 / after.cost) * (own.satisfaction - before.satisfaction)
        else:
            own.crowding = (after.cost - before.cost) / across + (after.satisfaction - before.satisfaction) / up
        if own.crowding < entries[tightest].crowding:
            tightest = k
    return tightest


@helper
def offer(archive: Archive, position: Floats, value: Value) -> None:
    """Keep a plan that is `wanted`; drop those that it dominates, and then the most crowded if over capacity."""
    head, entries = archive.head[0], archive.entries
    if head.least_violation > 0:
        first = entries[0]
        if value[2] < head.least_violation:
            head.least_violation = value[2]
            copy(position, archive.nearest)
        if head.filled and not dominates(value, (first.cost, first.satisfaction, first.violation)):
            return
        head.filled = 0
    at = _cheaper(archive, value[0] * (1 - 1e-12) - 1e-300)
    while at < head.filled and entries[at].satisfaction <= value[1] + 1e-11:
        _remove(archive, at)
    slot = entries[head.filled].slot
    for k in range(head.filled, at, -1):
        entries[k] = entries[k - 1]
    new = entries[at]
    new.cost, new.satisfaction, new.violation, new.slot = value[0], value[1], value[2], slot
    head.filled += 1
    if head.filled == len(entries):
        tightest = _measure_crowding(archive)
        _remove(archive, tightest)
        if tightest == at:
            return
    copy(position, archive.positions[slot])


@kernel
def offer_all(archive: Archive, positions: Floats, values: Floats) -> None:
    for i in range(len(positions)):
        value = (values[i, 0], values[i, 1], values[i, 2])
        if wanted(archive, value):
            offer(archive, positions[i], value)


@helper
def least_crowded(archive: Archive, count: int, slots: Ints) -> None:
    """Write the slots of the `count` least crowded entries."""
    entries = archive.entries
    _measure_crowding(archive)
    for n in range(count):
        best = 0
        for k in range(1, archive.head[0].filled):
            if entries[k].crowding > entries[best].crowding:
                best = k
        slots[n], entries[best].crowding = entries[best].slot, -1.0
