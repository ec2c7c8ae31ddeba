"""The archive of non-dominated plans, sorted by cost, which all three algorithms share (the paper's 3.2.3).

Its entries hold only each plan's values and the row in which its position is kept, so sorting them moves no position.
"""

import math
from typing import NamedTuple, TypeVar

import numpy as np

from relief_core.arrays import Floats, Ints, Record, Table, table
from relief_core.jit import helper, inline, kernel, shared
from relief_core.model.scoring import Value, Values, value_in
from relief_core.solver.encoding.evaluation import copy, dominates, score_all
from relief_core.solver.encoding.network import Network
from relief_core.solver.encoding.positions import as_scored, dimensions

SAME_COST = 1e-12  # Costs that differ by less than this share differ only by rounding.
SAME_SATISFACTION = 1e-11  # So do satisfactions that differ by less than this.
RELEVANT_COST_RATIO = 1.5  # Hardly anyone chooses a plan that costs more than so many times the cheapest.
DEAR_PLANS_WEIGHT = 0.02  # Dearer plans keep this much weight, so that the front's far end is still drawn.

Costs = TypeVar("Costs", float, Floats)


class Entry(Values):
    crowding: float
    position_row: int  # the row of `Archive.positions` that holds it


class ArchiveState(Record):
    """What changes about an archive as a whole. It is a table of one row, so that a kernel can write to it."""

    least_violation: float  # of any plan offered
    filled: int  # how many entries are in use
    by_area: bool  # see `new_archive`


class Archive(NamedTuple):
    """Feasible plans or, until there is one, a single infeasible plan to lead the swarm."""

    state: Table[ArchiveState]  # one row
    entries: Table[Entry]  # one more than the capacity; those past `filled` name the free rows
    positions: Floats
    nearest: Floats  # the least violating position offered

    def front(self) -> Table[Entry]:
        """A copy of the feasible plans' entries, cheapest first."""
        state = self.state[0]
        return self.entries[: state.filled if state.least_violation == 0 else 0].copy()

    def values(self) -> Floats:
        """Their cost and satisfaction, as two columns."""
        front = self.front()
        return np.column_stack([front.cost, front.satisfaction])

    def plans(self) -> Floats:
        """Their positions."""
        return self.positions[self.front().position_row]

    def gather(self, net: Network, positions: Floats) -> Table[Values]:
        """Score the positions, and keep those that belong here. Returns their values."""
        positions = as_scored(net, positions)
        values = score_all(net, positions)
        offer_all(self, positions, values)
        return values


def new_archive(net: Network, capacity: int, by_area: bool) -> Archive:
    """With `by_area`, a plan's crowding distance is not the paper's sum, but the area that it alone dominates.

    That area is measured along `compressed_cost`, so that a long, dear tail does not crowd out the plans that people
    choose.
    """
    state = table(ArchiveState, 1, least_violation=math.inf, by_area=by_area)
    entries = table(Entry, capacity + 1, position_row=np.arange(capacity + 1))
    return Archive(state, entries, np.empty((capacity + 1, dimensions(net))), np.zeros(dimensions(net)))


@shared
def compressed_cost(cost: Costs, cheapest: float) -> Costs:
    """A scale for cost that is even up to `RELEVANT_COST_RATIO` times the cheapest, and much compressed beyond."""
    ratio = cost / cheapest if cheapest > 0 else cost + 1
    beyond = np.log(np.maximum(ratio / RELEVANT_COST_RATIO, 1.0))
    return np.minimum(ratio, RELEVANT_COST_RATIO) + DEAR_PLANS_WEIGHT * beyond


@inline
def _count_up_to(archive: Archive, cost: float) -> int:
    """How many entries cost no more than `cost`."""
    low, high = 0, archive.state[0].filled
    while low < high:
        middle = (low + high) // 2
        if archive.entries[middle].cost <= cost:
            low = middle + 1
        else:
            high = middle
    return low


@inline
def _leader(archive: Archive) -> Value:
    """The one plan that the archive holds while it has no feasible plan."""
    first = archive.entries[0]  # numba would warn of an experimental feature if `value_in` were given an `Entry`.
    return Value(first.cost, first.satisfaction, first.violation)


@inline
def wanted(archive: Archive, value: Value) -> bool:
    """Whether `offer` could keep a plan of this value."""
    state = archive.state[0]
    if value.violation > 0 or state.least_violation > 0:
        return value.violation < state.least_violation or dominates(value, _leader(archive))
    at = _count_up_to(archive, value.cost * (1 + SAME_COST))
    return at == 0 or value.satisfaction > archive.entries[at - 1].satisfaction + SAME_SATISFACTION


@helper
def _remove(archive: Archive, at: int) -> None:
    state, entries = archive.state[0], archive.entries
    position_row = entries[at].position_row
    state.filled -= 1
    for k in range(at, state.filled):
        entries[k] = entries[k + 1]
    entries[state.filled].position_row = position_row


@helper
def _measure_crowding(archive: Archive) -> int:
    """Set each entry's crowding distance, and return the most crowded entry.

    This is the paper's eq. 20, but with each objective scaled by its range, since cost would swamp satisfaction.
    """
    entries, last = archive.entries, archive.state[0].filled - 1
    across, up = entries[last].cost - entries[0].cost, entries[last].satisfaction - entries[0].satisfaction
    entries[0].crowding = entries[last].crowding = math.inf
    tightest = last
    for k in range(1, last):
        before, entry, after = entries[k - 1], entries[k], entries[k + 1]
        if archive.state[0].by_area:
            width = compressed_cost(after.cost, entries[0].cost) - compressed_cost(entry.cost, entries[0].cost)
            entry.crowding = width * (entry.satisfaction - before.satisfaction)
        else:
            entry.crowding = (after.cost - before.cost) / across + (after.satisfaction - before.satisfaction) / up
        if entry.crowding < entries[tightest].crowding:
            tightest = k
    return tightest


@helper
def offer(archive: Archive, position: Floats, value: Value) -> None:
    """Keep a plan that is `wanted`; drop those that it dominates, and then the most crowded if over capacity."""
    state, entries = archive.state[0], archive.entries
    if state.least_violation > 0:
        if value.violation < state.least_violation:
            state.least_violation = value.violation
            copy(position, archive.nearest)
        if state.filled and not dominates(value, _leader(archive)):
            return
        state.filled = 0
    at = _count_up_to(archive, np.nextafter(value.cost * (1 - SAME_COST), -np.inf))
    while at < state.filled and entries[at].satisfaction <= value.satisfaction + SAME_SATISFACTION:
        _remove(archive, at)
    position_row = entries[state.filled].position_row
    for k in range(state.filled, at, -1):
        entries[k] = entries[k - 1]
    new = entries[at]
    new.cost, new.satisfaction, new.violation = value.cost, value.satisfaction, value.violation
    new.position_row = position_row
    state.filled += 1
    if state.filled == len(entries):
        tightest = _measure_crowding(archive)
        _remove(archive, tightest)
        if tightest == at:
            return
    copy(position, archive.positions[position_row])


@kernel
def offer_all(archive: Archive, positions: Floats, values: Table[Values]) -> None:
    for i in range(len(positions)):
        if wanted(archive, value_in(values[i])):
            offer(archive, positions[i], value_in(values[i]))


@helper
def least_crowded(archive: Archive, count: int, position_rows: Ints) -> None:
    """Write the position rows of the `count` least crowded entries."""
    entries = archive.entries
    _measure_crowding(archive)
    for n in range(count):
        best = 0
        for k in range(1, archive.state[0].filled):
            if entries[k].crowding > entries[best].crowding:
                best = k
        position_rows[n], entries[best].crowding = entries[best].position_row, -1.0


def best_few(front: Table[Entry], count: int) -> Table[Entry]:
    """The `count` entries, with both ends among them, that together dominate the most area along `compressed_cost`.

    This is a longest path of `count` entries, found by dynamic programming.
    """
    if len(front) <= count:
        return front
    across = compressed_cost(front.cost, front[0].cost)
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
