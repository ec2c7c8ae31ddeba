"""How a plan is held as one vector, a *position*: each slot's arrival time, and then each slot's quantity.

This is the particle of the paper's section 3.2.1. No other module knows that order. They reach the two halves
through `times` and `quantities`.
"""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from relief_core.arrays import Floats, Ints
from relief_core.jit import shared, view
from relief_core.model.demand import demand_of
from relief_core.model.plan import Plan, score_plan
from relief_core.model.shipments import PlanRow, shipment_on
from relief_core.model.transport import transport_of
from relief_core.scenario.schema import Scenario
from relief_core.solver.encoding.network import Network, Slot, network_of


class Box(NamedTuple):
    """The range of each coordinate of a position."""

    low: Floats
    high: Floats


@view
def times(position: Floats) -> Floats:
    """A view of the arrival times, by slot."""
    return position[: len(position) // 2]


@view
def quantities(position: Floats) -> Floats:
    """A view of the quantities, by slot. A slot is in use if its quantity is above 0."""
    return position[len(position) // 2 :]


@shared
def slot_of(position: Floats, coordinate: int) -> int:
    """The slot whose time or quantity this coordinate is."""
    return coordinate if coordinate < len(position) // 2 else coordinate - len(position) // 2


@shared
def quantity_coordinate(position: Floats, slot: int) -> int:
    return len(position) // 2 + slot


@shared
def allowed(slot: Slot, quantity: float) -> float:
    """The nearest quantity that is 0 or at least the slot's minimum."""
    if quantity >= slot.least:
        return quantity
    return slot.least if 2 * quantity > slot.least else 0.0


def dimensions(net: Network) -> int:
    return 2 * len(net.slots)


def position_with(time: Floats, quantity: Floats) -> Floats:
    return np.concatenate([time, quantity])


def empty_position(net: Network) -> Floats:
    """The plan that sends nothing, and so has only the deliveries."""
    return position_with(net.slots.opens, np.where(net.slots.fixed, net.slots.most, 0.0))


def box_of(net: Network) -> Box:
    return Box(empty_position(net), position_with(net.slots.latest, net.slots.most))


def as_scored(net: Network, positions: Floats) -> Floats:
    """Rows of positions, with each quantity made `allowed`, as the evaluator reads it."""
    (time, quantity), least = np.hsplit(positions, 2), net.slots.least
    return np.hstack([time, np.where(2 * quantity > least, np.maximum(quantity, least), 0.0)])


def used_slots(net: Network, position: Floats) -> Ints:
    """The slots that carry a shipment, by need and then by time. Deliveries are not among them."""
    used = np.flatnonzero((2 * quantities(position) > net.slots.least) & ~net.slots.fixed)
    return used[np.lexsort((times(position)[used], net.slots.need[used]))]


def plan_at(scenario: Scenario, position: Floats) -> Plan:
    """A position as a scored plan."""
    return score_plan(scenario, rows_at(scenario, position))


def rows_at(scenario: Scenario, position: Floats) -> list[PlanRow]:
    """A position's shipments, by need and then by time."""
    net, names = network_of(scenario), demand_of(scenario).names
    used = used_slots(net, position)
    quantity = np.maximum(quantities(position)[used], net.slots.least[used])
    columns = net.slots.way[used], net.slots.need[used], times(position)[used], quantity
    rows = zip(*(column.tolist() for column in columns), strict=True)
    ways = transport_of(scenario).names
    return [shipment_on(ways[way], time, sent, names[need].item) for way, need, time, sent in rows]


def position_of(plan: Plan) -> Floats:
    """A plan as a position. Rows that no slot can hold, as only an infeasible or wasteful plan has, are left out."""
    net, cargo = network_of(plan.scenario), plan.cargo
    firsts = np.flatnonzero((net.slots.repeats > 0) & ~net.slots.fixed)
    first_slot = dict(zip(_pairs(net.slots.way[firsts], net.slots.need[firsts]), firsts.tolist(), strict=True))
    position, taken = empty_position(net), Counter[int]()
    for k, lane in enumerate(_pairs(cargo.way, cargo.need)):
        first = first_slot.get(lane)
        if first is not None and cargo.quantity[k] > 0 and taken[first] < net.slots[first].repeats:
            at, slot = first + taken[first], net.slots[first]
            times(position)[at] = min(max(cargo.time[k], slot.opens), slot.latest)
            quantities(position)[at] = min(cargo.quantity[k], slot.most)
            taken[first] += 1
    return position


def _pairs(ways: Ints, needs: Ints) -> Iterable[tuple[int, int]]:
    return zip(ways.tolist(), needs.tolist(), strict=True)


def between(first: Floats, second: Floats, share: float) -> Floats:
    """The positions `share` of the way from each row of `first` to the same row of `second`.

    A slot that only one of the two uses keeps its time there.
    """
    (first_time, first_quantity), (second_time, second_quantity) = np.hsplit(first, 2), np.hsplit(second, 2)
    time = np.where(first_quantity > 0, first_time, second_time)
    time = time + share * np.where(second_quantity > 0, second_time - time, 0.0)
    return np.hstack([time, first_quantity + share * (second_quantity - first_quantity)])
