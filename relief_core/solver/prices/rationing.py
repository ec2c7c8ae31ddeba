"""Rationing: plans that keep the limits without prices, for a long operation to have at once.

The shipments that draw on an overdrawn limit are cut back. What is cut goes to the need's other lanes at the same time,
the cheapest first, and is cut there likewise. Waits are not looked at. There are two ways to cut, and so two plans:

- *evenly*: all are cut by the same share, so that no site is left out;
- *in order*: each is sent whole while there is room, those with the highest loss first, which takes fewer trips.
"""

import numpy as np

from relief_core.arrays import Floats, Ints, Table, group_edges
from relief_core.model.consumption import SUPPLIED, consumed_at
from relief_core.model.limits import Charges
from relief_core.solver.encoding.network import Network
from relief_core.solver.encoding.positions import empty_position, quantities, times, used_slots
from relief_core.solver.prices.offers import Offer, PricingData
from relief_core.solver.prices.periods import scattered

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
        rounding = SUPPLIED * net.needs.total[slots.need]
        fits = np.flatnonzero((wanted > rounding) & (slots.opens <= time) & (time <= slots.latest))
        fits = fits[self._next_slots(lane[fits]) < (lane + slots.repeats)[fits]]
        quantity, charges = np.clip(wanted, slots.least, slots.most)[fits], net.charges(lane[fits], time[fits])
        share = np.ones(len(fits))
        np.minimum.at(share, charges.shipment, self._shares(charges, quantity, slots.need[fits], time[fits]))
        # One that is cut leaves at least a minimum shipment wanted, or another lane would have to send too much.
        is_cut = quantity * (1 - share) > rounding[fits]
        quantity = np.minimum(quantity * share, np.where(is_cut, (wanted - slots.least)[fits], np.inf))
        quantity[quantity < slots.least[fits]] = 0.0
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
            asked = np.bincount(limit, asked).astype(float)[limit]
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
        typical = np.bincount(need, wanted.clip(0), len(self.net.needs)) / np.bincount(
            need, None, len(self.net.needs)
        ).clip(1)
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
    used = used_slots(net, position)
    lane, time = np.repeat(np.flatnonzero(slots.repeats), slots.repeats[slots.repeats > 0])[used], times(position)[used]
    wanted = quantities(position)[used]
    for plan in plans:
        plan.send_on_any_lane(slots.need[used], time, plan.send(lane, time, wanted))
    return np.array([plan.position for plan in plans])


def period_by_period(net: Network, data: PricingData, carried: Floats | None = None) -> Floats:
    """The plan that sends each period's use at its start, cut back to the limits in each of the two ways, as rows.

    `carried`, by each lane's first slot, is about how much it should carry in all. Otherwise the cheapest comes first.
    """
    batches = [(np.empty(0, np.int64), np.empty(0), np.empty(0), np.empty(0, np.int64))]
    for number, (need, problem) in enumerate(zip(net.needs, data.subproblems, strict=True)):
        by_lane = np.ones(1) if carried is None else carried[need.first_slot : need.last_slot]
        if problem.last_offer > problem.first_offer and by_lane.any():
            time = _period_starts(net, data.offers[problem.first_offer : problem.last_offer], number)
            quantity = np.diff(consumed_at(need, net.knots, np.r_[time, need.horizon]))
            quantity[0] += need.backlog_share * problem.early_use
            if carried is not None and by_lane.sum() < quantity.sum():
                quantity *= by_lane.sum() / quantity.sum()
            lane = need.first_slot + np.searchsorted(
                by_lane.cumsum(), by_lane.sum() * scattered(number + np.arange(len(time)))
            )
            batches.append((np.full(len(time), number), time, quantity, lane))
    needs, time, quantity, lane = map(np.concatenate, zip(*batches, strict=True))
    plans = [_Rations(net, evenly) for evenly in (True, False)]
    for plan in plans:
        plan.send_on_any_lane(needs, time, quantity if carried is None else plan.send(lane, time, quantity))
    return np.array([plan.position for plan in plans])


def _period_starts(net: Network, offers: Table[Offer], need: int) -> Floats:
    """When the offers begin on the need's lane that has the most, and when its very first does.

    If that lane has fewer shipments, each serves several periods, and the needs take turns to have theirs.
    """
    lanes, counts = np.unique(offers.slot, return_counts=True)
    lane = int(lanes[counts.argmax()])
    begins = np.union1d(offers.time[:1], offers.time[offers.slot == lane])
    count = min(len(begins), net.slots[lane].repeats)
    turns = (np.arange(1, count) - scattered(np.array(need)) * (count < len(begins)) / 2) * len(begins) / count
    return begins[np.unique(np.r_[0, turns.round().astype(np.int64)])]
