"""The compiled evaluator that all the algorithms share: from a position to its cost, satisfaction and violation.

The violation sums each overdraft, as a share of its limit, and each delay past the delay limit, as a share of that.
"""

from typing import NamedTuple, cast

import numpy as np

from relief_core.arrays import Floats, Table, table
from relief_core.jit import helper, inline, kernel
from relief_core.model.consumption import Knot, Need, consumed
from relief_core.model.scoring import Arrival, NeedScore, Stage, Value, Values, score_need, store, tally
from relief_core.solver.encoding.drawing import overdrawn_share, redraw
from relief_core.solver.encoding.network import Network, Slot
from relief_core.solver.encoding.positions import allowed, quantities, times

# numba compiles a function again for each literal that it is called with. It does not take these two for literals,
# nor `ZERO + 1` and `not FALSE`, so kernels pass them in place of 0, False, 1 and True.
ZERO = cast(int, np.int64(0))
FALSE = cast(bool, np.bool_(False))
PADDING = 8  # Scratch arrays end in so many spare rows, which keep threads off each other's cache lines.


class Scratch(NamedTuple):
    """The working arrays of one thread that scores plans."""

    arrivals: Table[Arrival]
    stages: Table[Stage]
    scores: Table[NeedScore]  # by need, and then spare rows
    drawn: Floats  # by limit


def most_slots(net: Network) -> int:
    """The largest number of slots that one need has."""
    return int((net.needs.last_slot - net.needs.first_slot).max(initial=0))


def new_scratch(net: Network) -> Scratch:
    rows, needs = most_slots(net) + PADDING, len(net.needs) + PADDING
    drawn = np.zeros(len(net.limits) + PADDING)[: len(net.limits)]
    return Scratch(table(Arrival, rows), table(Stage, rows), table(NeedScore, needs), drawn)


@inline
def copy(source: Floats, target: Floats) -> None:
    for k in range(len(source)):
        target[k] = source[k]


@inline
def fill(target: Floats, value: float) -> None:
    for k in range(len(target)):
        target[k] = value


@inline
def pick(rng: np.random.Generator, count: int) -> int:
    """A whole number from 0 to `count` − 1."""
    return int(rng.random() * count)


@inline
def transport_cost(slot: Slot, quantity: float) -> float:
    return slot.unit_cost * quantity + slot.shipment_cost


@inline
def insert(
    need: Need, knots: Table[Knot], slot: Slot, arrivals: Table[Arrival], count: int, time: float, quantity: float
) -> Arrival:
    """Add a shipment to `count` arrivals, which stay sorted by time. Returns its row."""
    while count > 0 and arrivals[count - 1].time > time:
        arrivals[count] = arrivals[count - 1]
        count -= 1
    new = arrivals[count]
    new.time, new.quantity, new.cost = time, quantity, transport_cost(slot, quantity)
    new.used = slot.used if time == slot.opens else consumed(need, knots, time)
    return new


@inline
def rescore_need(net: Network, scratch: Scratch, position: Floats, k: int) -> None:
    """Bring need k's row of `scratch.scores` up to date."""
    need, count, time, quantity = net.needs[k], ZERO, times(position), quantities(position)
    for number in range(need.first_slot, need.last_slot):
        slot = net.slots[number]
        carried = allowed(slot, quantity[number])
        if carried > 0 or slot.fixed:
            insert(need, net.knots, slot, scratch.arrivals, count, time[number], carried)
            count += 1
    score_need(need, net.knots, scratch.arrivals, count, scratch.stages, scratch.scores[k])


@inline
def overdrafts(net: Network, drawn: Floats, position: Floats) -> float:
    """The limits' part of the violation. What the plan draws on each is left in `drawn`."""
    time, quantity, violation = times(position), quantities(position), 0.0
    fill(drawn, 0.0)
    for number in range(len(net.slots)):
        redraw(net, drawn, net.slots[number], time[number], 0.0, allowed(net.slots[number], quantity[number]))
    for k in range(len(drawn)):
        violation += overdrawn_share(drawn[k], net.limits[k].amount)
    return violation


@helper
def score_position(net: Network, scratch: Scratch, position: Floats, beaten_if_overdrawn: bool) -> Value:
    """The plan's value. Each need's score, and what is drawn on each limit, are left in `scratch`.

    Set `beaten_if_overdrawn` where the plan will only be set against a feasible one. If it overdraws a limit it then
    loses in any case, so its needs are not scored and its cost is given as infinite.
    """
    violation = overdrafts(net, scratch.drawn, position)
    if beaten_if_overdrawn and violation > 0:
        return Value(np.inf, -np.inf, violation)
    for k in range(len(net.needs)):
        rescore_need(net, scratch, position, k)
    return tally(net.measure, net.groups, scratch.scores, violation)


@kernel
def _score_rows(net: Network, scratch: Scratch, positions: Floats, values: Table[Values]) -> None:
    for i in range(len(positions)):
        store(values[i], score_position(net, scratch, positions[i], FALSE))


def score_all(net: Network, positions: Floats, scratch: Scratch | None = None) -> Table[Values]:
    """The value of each row of `positions`. The last row's scores by need are left in `scratch`, if one is given."""
    values = table(Values, len(positions))
    _score_rows(net, scratch or new_scratch(net), np.ascontiguousarray(positions, float), values)
    return values


@inline
def dominates(a: Value, b: Value) -> bool:
    """The constrained dominance of the paper's section 3.2.3.

    A feasible plan beats an infeasible one. Otherwise Pareto dominance decides, and failing that the smaller violation.
    """
    if (a.violation == 0) != (b.violation == 0):
        return a.violation == 0
    no_worse = a.cost <= b.cost and a.satisfaction >= b.satisfaction
    no_better = a.cost >= b.cost and a.satisfaction <= b.satisfaction
    if no_worse != no_better:
        return no_worse
    return a.violation < b.violation
