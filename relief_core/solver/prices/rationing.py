"""Rationing: plans that keep the limits without prices, for a long operation to have at once.

The shipments that draw on an overdrawn limit are cut back. What is cut goes to the need's other lanes at the same time,
the cheapest first, and is cut there likewise. Waits are not looked at. There are two ways to cut, and so two plans:

- *evenly*: all are cut by the same share, so that no site is left out;
- *in order*: each is sent whole while there is room, those with the highest loss first, which takes fewer trips.
"""

import numpy as np

from relief_core.arrays import Floats, Ints, group_edges, spread
from relief_core.model.consumption import consumed_at
from relief_core.model.limits import Charges
from relief_core.solver.encoding.network import Network
from relief_core.solver.encoding.positions import empty_position, quantities, times
from relief_core.solver.prices.offers import PricingData

# A need's shipments are tried on at most so many of its lanes, since each try is a pass over the whole plan.
LANES_TRIED = 8
# This share of each limit is kept in hand against rounding.
KEPT_IN_HAND = 1e-12


class _Rations:
    """A plan that is filled by one batch of shipments after another, and keeps the limits all along."""

    def __init__(self, net: Network, evenly: bool) -> None:
        self.net, self.position, self._evenly = net, empty_position(net), evenly
        self._room = net.limits.amount * (1 - KEPT_IN_HAND)
        self._slots_used = np.zeros(len(net.slots), np.int64)  # by each lane's first slot

    def send(self, lane: Ints, time: Floats, wanted: Floats) -> Floats:
        """Send as much of each quantity as fits, on the lane with that first slot. Returns what is still wanted."""
        net, slots = self.net, self.net.slots[lane]
        fits = np.flatnonzero((wanted >= slots.least) & (wanted > 0) & (slots.opens <= time) & (time <= slots.latest))
        fits = fits[self._next_slots(lane[fits]) < (lane + slots.repeats)[fits]]
        quantity, charges = np.minimum(wanted, slots.most)[fits], net.charges(lane[fits], time[fits])
        share = np.ones(len(fits))
        np.minimum.at(share, charges.shipment, self._shares(charges, quantity, slots.need[fits], time[fits]))
        quantity = np.where(quantity * share >= slots.least[fits], quantity * share, 0.0)
        self._room -= np.bincount(charges.limit, charges.amounts(quantity), len(self._room))

        sent, quantity, wanted = fits[quantity > 0], quantity[quantity > 0], wanted.copy()
        taken = self._next_slots(lane[sent])
        times(self.position)[taken], quantities(self.position)[taken] = time[sent], quantity
        np.add.at(self._slots_used, lane[sent], 1)
        wanted[sent] -= quantity
        return wanted

    def _shares(self, charges: Charges, quantity: Floats, need: Ints, time: Floats) -> Floats:
        """By charge: the share of its shipment that its limit has room for. The other arguments are by shipment."""
        limit, asked = charges.limit, charges.per_unit * quantity[charges.shipment]
        room = (self._room - np.bincount(limit, charges.per_shipment, len(self._room)))[limit]
        if self._evenly:
            asked = np.bincount(limit, asked)[limit]
        else:
            order = np.lexsort((time[charges.shipment], -self.net.needs.loss[need[charges.shipment]], limit))
            before = np.cumsum(asked[order], dtype=np.longdouble) - asked[order]
            room[order] -= (before - before[np.searchsorted(limit[order], limit[order])]).astype(float)
        return np.asarray(np.divide(room, asked, out=1.0 * (room >= 0), where=asked > 0).clip(0))

    def _next_slots(self, lane: Ints) -> Ints:
        """The slot that each of these shipments would take, if they fill their lanes in turn."""
        order, turn = np.argsort(lane, kind="stable"), np.empty(len(lane), np.int64)
        turn[order] = np.arange(len(lane)) - np.searchsorted(lane[order], lane[order])
        return lane + self._slots_used[lane] + turn

    def send_on_any_lane(self, need: Ints, time: Floats, wanted: Floats) -> None:
        """Try each need's lanes in turn, from the cheapest for a quantity of the size that it typically wants."""
        slots = self.net.slots
        lanes = np.flatnonzero((slots.repeats > 0) & ~slots.fixed & (slots.most > 0))
        typical = np.bincount(need, wanted, len(self.net.needs)) / np.bincount(need, None, len(self.net.needs)).clip(1)
        load = np.minimum(np.where(typical > 0, typical, np.inf)[slots.need[lanes]], slots.most[lanes])
        lanes = lanes[np.lexsort((slots.unit_cost[lanes] + slots.shipment_cost[lanes] / load, slots.need[lanes]))]
        edges = group_edges(slots.need[lanes], len(self.net.needs))
        for rank in range(LANES_TRIED):
            has_lane = edges[need] + rank < edges[need + 1]
            need, time, wanted = need[has_lane], time[has_lane], wanted[has_lane]
            wanted = self.send(lanes[edges[need] + rank], time, wanted)


def within_limits(net: Network, position: Floats) -> Floats:
    """The plan cut back to the limits in each of the two ways, as rows."""
    slots, plans = net.slots, [_Rations(net, evenly) for evenly in (True, False)]
    used = np.flatnonzero((quantities(position) > 0) & ~slots.fixed)
    lane, time = np.repeat(np.flatnonzero(slots.repeats), slots.repeats[slots.repeats > 0])[used], times(position)[used]
    wanted = np.maximum(quantities(position), slots.least)[used]
    for plan in plans:
        plan.send_on_any_lane(slots.need[used], time, plan.send(lane, time, wanted))
    return np.array([plan.position for plan in plans])


def period_by_period(net: Network, data: PricingData, carried: Floats | None = None) -> Floats:
    """The plan that sends each period's use at its start, cut back to the limits in each of the two ways, as rows.

    A need's periods are the offers of its lane that has the most. If that lane has fewer shipments, each serves several
    periods, and the needs take turns so that they do not all send in the same ones. `carried` is by each lane's
    first slot. If it is given, each shipment is first divided among its need's lanes so that they carry that much in all.
    """
    wanted = [(np.empty(0, np.int64), np.empty(0), np.empty(0))]
    for number, (served, problem) in enumerate(zip(net.needs, data.subproblems, strict=True)):
        offers = data.offers[problem.first_offer : problem.last_offer]
        if len(offers):
            lane = int(np.bincount(offers.slot - served.first_slot).argmax()) + served.first_slot
            begins = np.union1d(offers.time[:1], offers.time[offers.slot == lane])
            step = max(len(begins) / net.slots[lane].repeats, 1.0)
            turns = np.arange(min(len(begins), net.slots[lane].repeats)) * step + number % np.ceil(step)
            time = begins[np.unique(np.r_[0, turns[1:].astype(np.int64)].clip(max=len(begins) - 1))]
            quantity = np.diff(consumed_at(served, net.knots, np.r_[time, served.horizon]))
            quantity[0] += served.backlog_share * problem.early_use
            wanted.append((np.full(len(time), number), time, quantity))
    need, time, quantity = map(np.concatenate, zip(*wanted, strict=True))
    if carried is not None:
        lanes = np.flatnonzero(carried)
        edges, in_all = group_edges(net.slots.need[lanes], len(net.needs)), np.bincount(need, quantity)
        shipment, lane = spread(edges[need], edges[need + 1])
        need, time, lanes = need[shipment], time[shipment], lanes[lane]
        quantity = quantity[shipment] * carried[lanes] / np.maximum(in_all[need], carried[lanes])
    plans = [_Rations(net, evenly) for evenly in (True, False)]
    for plan in plans:
        plan.send_on_any_lane(need, time, quantity if carried is None else plan.send(lanes, time, quantity))
    return np.array([plan.position for plan in plans])
