"""The archive of non-dominated plans, sorted by cost, which all three algorithms share."""

import math
from typing import NamedTuple, TypeVar

import numpy as np

from relief_core.arrays import Floats, Ints, Record, Table, table
from relief_core.jit import helper, inline, kernel, shared
from relief_core.model.scoring import Value, Values, value_in
from relief_core.solver.encoding.evaluation import copy, dominates, score_all
from relief_core.solver.encoding.network import Network
from relief_core.solver.encoding.positions import as_scored, dimensions

SAME_COST, SAME_SATISFACTION = 1e-12, 1e-11  # plans this close are duplicates: a share, and a difference
HALF_INTEREST = 1.5  # times the cheapest cost: plans that cost more than this soon stop mattering to anyone
LASTING_INTEREST = 0.02  # the weight that dearer plans keep all the same, so that the front's far end is still drawn

Costs = TypeVar("Costs", float, Floats)


class Entry(Values):
    crowding: float
    shelf: int  # the row of `positions` that holds it


class Head(Record):
    least_violation: float  # of any plan offered
    filled: int
    by_area: bool


class Archive(NamedTuple):
    """Feasible plans or, until there is one, a single infeasible plan to lead the swarm."""

    head: Table[Head]  # one row
    entries: Table[Entry]  # one more than the capacity; those past `filled` hold the free shelves
    positions: Floats
    nearest: Floats  # the least violating position offered

    def front(self) -> Table[Entry]:
        """A copy of the feasible plans' entries, cheapest first."""
        head = self.head[0]
        return self.entries[: head.filled if head.least_violation == 0 else 0].copy()

    def values(self) -> Floats:
        """Their cost and satisfaction, as two columns."""
        front = self.front()
        return np.column_stack([front.cost, front.satisfaction])

    def plans(self) -> Floats:
        """Their positions."""
        return self.positions[self.front().shelf]

    def gather(self, net: Network, positions: Floats) -> Table[Values]:
        """Score the positions, and keep those that belong here. Returns their values."""
        positions = as_scored(net, positions)
        values = score_all(net, positions)
        offer_all(self, positions, values)
        return values


def new_archive(net: Network, capacity: int, by_area: bool) -> Archive:
    """With `by_area`, a plan's crowding distance is not the paper's sum, but the area that it alone dominates.

    That area is measured along `interest`, so that a long, dear tail does not crowd out the plans that people choose.
    """
    head = table(Head, 1, least_violation=math.inf, by_area=by_area)
    entries = table(Entry, capacity + 1, shelf=np.arange(capacity + 1))
    return Archive(head, entries, np.empty((capacity + 1, dimensions(net))), np.zeros(dimensions(net)))


@shared
def interest(cost: Costs, cheapest: float) -> Costs:
    """A scale for cost that is even up to about `HALF_INTEREST` times the cheapest, and much compressed beyond."""
    ratio = cost / cheapest if cheapest > 0 else cost + 1
    return np.minimum(ratio, HALF_INTEREST) + LASTING_INTEREST * np.log(np.maximum(ratio / HALF_INTEREST, 1.0))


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
def _leader(archive: Archive) -> Value:
    first = archive.entries[0]
    return Value(first.cost, first.satisfaction, first.violation)


@inline
def wanted(archive: Archive, value: Value) -> bool:
    """Whether `offer` could keep a plan of this value."""
    head = archive.head[0]
    if value.violation > 0 or head.least_violation > 0:
        return value.violation < head.least_violation or dominates(value, _leader(archive))
    at = _cheaper(archive, value.cost * (1 + SAME_COST))
    return at == 0 or value.satisfaction > archive.entries[at - 1].satisfaction + SAME_SATISFACTION


@helper
def _remove(archive: Archive, at: int) -> None:
    head, entries = archive.head[0], archive.entries
    shelf = entries[at].shelf
    head.filled -= 1
    for k in range(at, head.filled):
        entries[k] = entries[k + 1]
    entries[head.filled].shelf = shelf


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
            width = interest(after.cost, entries[0].cost) - interest(own.cost, entries[0].cost)
            own.crowding = width * (own.satisfaction - before.satisfaction)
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
        if value.violation < head.least_violation:
            head.least_violation = value.violation
            copy(position, archive.nearest)
        if head.filled and not dominates(value, _leader(archive)):
            return
        head.filled = 0
    at = _cheaper(archive, np.nextafter(value.cost * (1 - SAME_COST), -np.inf))
    while at < head.filled and entries[at].satisfaction <= value.satisfaction + SAME_SATISFACTION:
        _remove(archive, at)
    shelf = entries[head.filled].shelf
    for k in range(head.filled, at, -1):
        entries[k] = entries[k - 1]
    new = entries[at]
    new.cost, new.satisfaction, new.violation, new.shelf = value.cost, value.satisfaction, value.violation, shelf
    head.filled += 1
    if head.filled == len(entries):
        tightest = _measure_crowding(archive)
        _remove(archive, tightest)
        if tightest == at:
            return
    copy(position, archive.positions[shelf])


@kernel
def offer_all(archive: Archive, positions: Floats, values: Table[Values]) -> None:
    for i in range(len(positions)):
        if wanted(archive, value_in(values[i])):
            offer(archive, positions[i], value_in(values[i]))


@helper
def least_crowded(archive: Archive, count: int, shelves: Ints) -> None:
    """Write the shelves of the `count` least crowded entries."""
    entries = archive.entries
    _measure_crowding(archive)
    for n in range(count):
        best = 0
        for k in range(1, archive.head[0].filled):
            if entries[k].crowding > entries[best].crowding:
                best = k
        shelves[n], entries[best].crowding = entries[best].shelf, -1.0


def best_few(front: Table[Entry], count: int) -> Table[Entry]:
    """The `count` entries, with both ends among them, that together dominate the most area along `interest`."""
    if len(front) <= count:
        return front
    across = interest(front.cost, front[0].cost)
    # step[b, a] is the area under entry a up to entry b, if b is the next one that is kept.
    step = (across[:, None] - across[None, :]) * (front.satisfaction - front[0].satisfaction)[None, :]
    step[np.triu_indices(len(front))] = -np.inf
    places, totals = np.arange(len(front)), np.empty_like(step)
    area, predecessors = np.where(places == 0, 0.0, -np.inf), []
    for _ in range(count - 1):
        predecessors.append(np.add(step, area, out=totals).argmax(axis=1))
        area = totals[places, predecessors[-1]]
    kept = [len(front) - 1]
    for before in reversed(predecessors):
        kept.append(int(before[kept[-1]]))
    return front[np.array(kept[::-1])]
