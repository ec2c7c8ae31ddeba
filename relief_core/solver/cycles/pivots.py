"""Simulated annealing over the pivots of the network simplex method, for a transportation problem with fixed costs.

Arcs lead from sources to sinks, and some of them form a spanning tree. Any other arc closes one cycle with the tree.
A *pivot* sends more on every second arc of that cycle and less on the rest, so each source and sink keeps its total.
It goes on until an arc is empty or at a bound, and that arc leaves the tree. If the arc was so from the start, the
pivot is *degenerate*: it changes only the tree, and so which cycles can be tried next.

An arc outside the tree may carry any quantity. That lets a pivot stop short at a limit that the tree knows nothing of.
"""

import math
from typing import NamedTuple

import numpy as np

from relief_core.arrays import Floats, Ints, Record, Table
from relief_core.jit import helper, inline, kernel
from relief_core.solver.encoding.drawing import limits_charged, overdraft, redraw
from relief_core.solver.encoding.evaluation import FALSE, ZERO, pick
from relief_core.solver.encoding.network import Network

NONE = ZERO - 1  # This is the parent of a root, and the lane of an arc that is no shipment.
TRIES_AT_A_SINK = 8  # So many arcs into one sink are tried in a row, which spreads the work of making it the root.
HOPELESS = 16.0  # A pivot that costs so many times the temperature would pass once in ten million tries.


class Arc(Record):
    """It carries nothing, or from `least` to `most`.

    Its quantities are whole numbers of *grains*. So sums are exact, and flows that should empty together do.
    """

    flow: float
    unit_cost: float  # for each grain
    fixed_cost: float
    source: int
    sink: int
    least: float
    most: float
    grain: float  # in units of its item
    lane: int  # the lane's first slot, or `NONE` for unused stock and for a shortage
    time: float  # of arrival
    best_flow: float  # in the cheapest plan so far
    is_changed: bool  # since that plan


class Node(Record):
    """A source or a sink."""

    parent: int
    link: int  # the arc that joins it to its parent
    first_turn: int  # a sink's arcs stand in the turns from here up to `last_turn`
    last_turn: int


class Standing(Record):
    above_best: float  # how much dearer the flows are than the best
    changes: int  # how many arcs `Basis.changed` lists


class Basis(NamedTuple):
    """All that a run of pivots changes."""

    arcs: Table[Arc]  # by sink
    nodes: Table[Node]
    standing: Table[Standing]  # one row
    changed: Ints  # the arcs whose `is_changed` is set
    cycle: Ints  # the arcs of the cycle in hand: the entering one, and then the tree's path from its source to its sink
    free_slots: Ints  # by lane's first slot
    drawn: Floats  # by limit; empty if the sources' totals are the only limits
    rates: Floats  # by limit: how much more the cycle in hand draws for each grain sent round; 0 between pivots


@inline
def _hang(nodes: Table[Node], node: int, parent: int, link: int, last: int) -> None:
    """Give `node` a new parent, and reverse the path from it up to `last`, which loses its own parent."""
    while True:
        row = nodes[node]
        above, old_link = row.parent, row.link
        row.parent, row.link = parent, link
        if node == last or above == NONE:
            return
        node, parent, link = above, node, old_link


@kernel
def span(basis: Basis, order: Ints) -> None:
    """Build the tree, from each arc in this order that closes no cycle."""
    nodes = basis.nodes
    for number in order:
        arc = basis.arcs[number]
        _hang(nodes, arc.sink, NONE, NONE, NONE)
        root = arc.source
        while nodes[root].parent != NONE:
            root = nodes[root].parent
        if root != arc.sink:
            _hang(nodes, arc.source, arc.sink, number, NONE)


@kernel
def run_pivots(net: Network, basis: Basis, turns: Ints, steps: int, heat: float, rng: np.random.Generator) -> None:
    """Try so many pivots at the temperature `heat`. The entering arcs are drawn from `turns`, which is by sink."""
    arcs, nodes = basis.arcs, basis.nodes
    for _ in range(steps // TRIES_AT_A_SINK):
        sink = arcs[turns[pick(rng, len(turns))]].sink
        _hang(nodes, sink, NONE, NONE, NONE)  # With the sink as the root, each cycle is the path up from a source.
        first, count = nodes[sink].first_turn, nodes[sink].last_turn - nodes[sink].first_turn
        for _ in range(TRIES_AT_A_SINK):
            entering = turns[first + pick(rng, count)]
            arc = arcs[entering]
            if nodes[arc.source].link == entering:
                continue
            if arc.flow > 0:
                _pivot(net, basis, entering, 1.0 if rng.random() < 0.5 else -1.0, _allowance(heat, rng), rng)
                continue
            cost, blocked_at = _plain_cost(arcs, nodes, arc)
            if blocked_at != NONE:
                _hang(nodes, arc.source, sink, entering, blocked_at)
            elif cost < HOPELESS * heat:
                allowance = _allowance(heat, rng)
                if cost <= allowance:
                    _pivot(net, basis, entering, 1.0, allowance, rng)


@inline
def _allowance(heat: float, rng: np.random.Generator) -> float:
    """The most that a pivot may cost, drawn by Metropolis's rule."""
    return -heat * math.log(1 - rng.random())


@inline
def _plain_cost(arcs: Table[Arc], nodes: Table[Node], entering: Arc) -> tuple[float, int]:
    """What it would cost to bring in an empty arc if there were no bounds or limits. Most pivots get no further.

    The second value is `NONE`, unless the pivot is degenerate: then it is the source whose link is empty.
    """
    unit_cost, opened, closed, amount = entering.unit_cost, entering.fixed_cost, 0.0, math.inf
    source = entering.source
    while True:
        falling, sink = arcs[nodes[source].link], nodes[source].parent
        if falling.flow == 0:
            return 0.0, source
        closed = closed if falling.flow >= amount else 0.0
        closed += falling.fixed_cost if falling.flow <= amount else 0.0
        amount = min(amount, falling.flow)
        unit_cost -= falling.unit_cost
        if sink == entering.sink:
            return unit_cost * amount + opened - closed, NONE
        rising, source = arcs[nodes[sink].link], nodes[sink].parent
        unit_cost += rising.unit_cost
        opened += rising.fixed_cost if rising.flow == 0 else 0.0


@helper
def _pivot(
    net: Network, basis: Basis, entering: int, direction: float, allowance: float, rng: np.random.Generator
) -> None:
    """Send more on the entering arc, or less if `direction` is −1, if that keeps every rule and the allowance."""
    arcs, nodes, cycle = basis.arcs, basis.nodes, basis.cycle
    cycle[0], length, node = entering, ZERO + 1, arcs[entering].source
    while nodes[node].parent != NONE:
        cycle[length], length, node = nodes[node].link, length + 1, nodes[node].parent
    amount, leaving = _room_in_arcs(basis, length, direction)
    room = _room_in_limits(net, basis, length, direction) if amount > 0 and len(basis.drawn) > 0 else math.inf
    if room < amount:
        amount, leaving = room, pick(rng, length)  # No arc is at a bound, so any may leave.
    if amount > 0:
        cost = _cost(basis, length, direction * amount)
        if cost > allowance or not _take_room(net, basis, length, direction * amount):
            return
        _send(basis, length, direction * amount, cost)
    if leaving > 0:
        left = arcs[cycle[leaving]]
        _hang(nodes, arcs[entering].source, node, entering, left.source if leaving % 2 else left.sink)


@inline
def _signed(place: int, amount: float) -> float:
    """The change at this place in the cycle, when the entering arc's is `amount`."""
    return -amount if place % 2 else amount


@inline
def _room_in_arcs(basis: Basis, length: int, direction: float) -> tuple[float, int]:
    """How much the arcs' bounds let go round the cycle, and the place of the arc that sets this."""
    to_empty, to_least, emptied, lowered = math.inf, math.inf, 0, 0
    for place in range(length):
        arc, rises = basis.arcs[basis.cycle[place]], _signed(place, direction) > 0
        room, kept = (arc.most - arc.flow, 0.0) if rises else (arc.flow, arc.least)
        if room < to_empty:
            to_empty, emptied = room, place
        if room - kept < to_least:
            to_least, lowered = room - kept, place
    for place in range(length):
        arc = basis.arcs[basis.cycle[place]]
        if _signed(place, direction) < 0 and 0 < arc.flow - to_empty < arc.least:
            return to_least, lowered
    return to_empty, emptied


@inline
def _room_in_limits(net: Network, basis: Basis, length: int, direction: float) -> float:
    """How much the limits let go round the cycle, by what is drawn for each unit."""
    room, rates = math.inf, basis.rates
    for is_summed in (False, True):
        for place in range(length):
            arc = basis.arcs[basis.cycle[place]]
            if arc.lane == NONE:
                continue
            slot = net.slots[arc.lane]
            for row in range(slot.first_draw, slot.last_draw):
                first, last = limits_charged(net, slot, net.draws[row], arc.time)
                rate = _signed(place, direction) * arc.grain * net.draws[row].per_unit
                for limit in range(first, last):
                    if is_summed and rates[limit] > 0:
                        room = min(room, (net.limits[limit].amount - basis.drawn[limit]) / rates[limit])
                    rates[limit] = 0.0 if is_summed else rates[limit] + rate
    return float(np.floor(room))


@inline
def _cost(basis: Basis, length: int, amount: float) -> float:
    """The exact cost of sending `amount` round the cycle; infinite if a shipment would be below its minimum."""
    cost = 0.0
    for place in range(length):
        arc = basis.arcs[basis.cycle[place]]
        flow = arc.flow + _signed(place, amount)
        if 0 < flow < arc.least:
            return math.inf
        cost += arc.unit_cost * (flow - arc.flow) + arc.fixed_cost * (int(flow > 0) - int(arc.flow > 0))
    return cost


@inline
def _take_room(net: Network, basis: Basis, length: int, amount: float) -> bool:
    """Book the slots and the limits for sending `amount` round the cycle. If they do not suffice, book nothing."""
    _book(net, basis, length, amount, FALSE)
    for place in range(length):
        arc = basis.arcs[basis.cycle[place]]
        if arc.lane != NONE and _signed(place, amount) > 0 and _is_overbooked(net, basis, arc):
            _book(net, basis, length, amount, not FALSE)
            return False
    return True


@inline
def _book(net: Network, basis: Basis, length: int, amount: float, undo: bool) -> None:
    for place in range(length):
        arc = basis.arcs[basis.cycle[place]]
        if arc.lane != NONE:
            flow = arc.flow + _signed(place, amount)
            before, after = (flow, arc.flow) if undo else (arc.flow, flow)
            basis.free_slots[arc.lane] -= int(after > 0) - int(before > 0)
            if len(basis.drawn):
                redraw(net, basis.drawn, net.slots[arc.lane], arc.time, before * arc.grain, after * arc.grain)


@inline
def _is_overbooked(net: Network, basis: Basis, arc: Arc) -> bool:
    if len(basis.drawn):
        slot = net.slots[arc.lane]
        for row in range(slot.first_draw, slot.last_draw):
            first, last = limits_charged(net, slot, net.draws[row], arc.time)
            for limit in range(first, last):
                if overdraft(basis.drawn[limit], net.limits[limit].amount) > 0:
                    return True
    return bool(basis.free_slots[arc.lane] < 0)


@inline
def _send(basis: Basis, length: int, amount: float, cost: float) -> None:
    """Change the flows, and keep them as the best if they are."""
    standing = basis.standing[0]
    for place in range(length):
        arc = basis.arcs[basis.cycle[place]]
        arc.flow += _signed(place, amount)
        if not arc.is_changed:
            arc.is_changed, basis.changed[standing.changes] = True, basis.cycle[place]
            standing.changes += 1
    standing.above_best += cost
    if standing.above_best < 0:
        for k in range(standing.changes):
            arc = basis.arcs[basis.changed[k]]
            arc.best_flow, arc.is_changed = arc.flow, False
        standing.above_best, standing.changes = 0.0, 0
