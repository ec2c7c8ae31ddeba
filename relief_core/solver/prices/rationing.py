"""Rationing: plans that keep the limits without prices, for a long operation to have at once.

Every shipment that draws on an overdrawn limit is cut by the same share, so that no site is left out. What is cut goes
to the need's other lanes at the same time, the cheapest first, and is cut there likewise. Waits are not looked at.
"""

import numpy as np

from relief_core.arrays import Floats, Ints, group_edges
from relief_core.model.consumption import consumed_at
from relief_core.solver.encoding.network import Network
from relief_core.solver.encoding.positions import empty_position, quantities, times
from relief_core.solver.prices.offers import PricingData

# A need's shipments are tried on at most so many of its lanes, since each try is a pass over the whole plan.
LANES_TRIED = 8
# This share of each limit is kept in hand against rounding.
KEPT_IN_HAND = 1e-12


class _Rations:
    """A plan that is filled by one batch of shipments after another, and keeps the limits all along."""

    def __init__(self, net: Network) -> None:
        self.net, self.position = net, empty_position(net)
        self._room = net.limits.amount * (1 - KEPT_IN_HAND)
        self._slots_used = np.zeros(len(net.slots), np.int64)  # by each lane's first slot

    def send(self, lane: Ints, time: Floats, wanted: Floats) -> Floats:
        """Send as much of each quantity as fits, on the lane with that first slot. Returns what is still wanted."""
        net, slots = self.net, self.net.slots[lane]
        fits = np.flatnonzero((wanted >= slots.least) & (wanted > 0) & (slots.opens <= time) & (time <= slots.latest))
        fits = fits[self._next_slots(lane[fits]) < (lane + slots.repeats)[fits]]
        quantity, charges = np.minimum(wanted, slots.most)[fits], net.charges(lane[fits], time[fits])
        asked = np.bincount(charges.limit, charges.per_unit * quantity[charges.shipment], len(self._room))
        room = np.maximum(self._room - np.bincount(charges.limit, charges.per_shipment, len(self._room)), 0.0)
        share = np.ones(len(fits))
        np.minimum.at(share, charges.shipment, (room / np.where(asked > 0, asked, 1.0))[charges.limit])
        quantity = np.where(quantity * share >= slots.least[fits], quantity * share, 0.0)
        self._room -= np.bincount(charges.limit, charges.amounts(quantity), len(self._room))

        sent, quantity, wanted = fits[quantity > 0], quantity[quantity > 0], wanted.copy()
        taken = self._next_slots(lane[sent])
        times(self.position)[taken], quantities(self.position)[taken] = time[sent], quantity
        np.add.at(self._slots_used, lane[sent], 1)
        wanted[sent] -= quantity
        return wanted

    def _next_slots(self, lane: Ints) -> Ints:
        """The slot that each of these shipments would take, if they fill their lanes in turn."""
        order, turn = np.argsort(lane, kind="stable"), np.empty(len(lane), np.int64)
        turn[order] = np.arange(len(lane)) - np.searchsorted(lane[order], lane[order])
        return lane + self._slots_used[lane] + turn

    def send_on_any_lane(self, need: Ints, time: Floats, wanted: Floats) -> None:
        slots = self.net.slots
        lanes = np.flatnonzero((slots.repeats > 0) & ~slots.fixed & (slots.most > 0))
        typical = np.bincount(need, wanted, len(self.net.needs)) / np.bincount(need, None, len(self.net.needs)).clip(1)
        load = np.clip(typical[slots.need[lanes]], 1e-300, slots.most[lanes])
        lanes = lanes[np.lexsort((slots.unit_cost[lanes] * load + slots.shipment_cost[lanes], slots.need[lanes]))]
        edges = group_edges(slots.need[lanes], len(self.net.needs))
        for rank in range(LANES_TRIED):
            has_lane = edges[need] + rank < edges[need + 1]
            need, time, wanted = need[has_lane], time[has_lane], wanted[has_lane]
            wanted = self.send(lanes[edges[need] + rank], time, wanted)


def within_limits(net: Network, position: Floats) -> Floats:
    """The plan, cut back to the limits."""
    slots, rations = net.slots, _Rations(net)
    used = np.flatnonzero((quantities(position) > 0) & ~slots.fixed)
    lane, time = np.repeat(np.flatnonzero(slots.repeats), slots.repeats[slots.repeats > 0])[used], times(position)[used]
    wanted = np.maximum(quantities(position), slots.least)[used]
    rations.send_on_any_lane(slots.need[used], time, rations.send(lane, time, wanted))
    return rations.position


def period_by_period(net: Network, data: PricingData) -> Floats:
    """The plan that sends each period's use at its start, cut back to the limits.

    A need's periods are the offers of its lane that has the most. If that lane has fewer shipments, each serves several
    periods, and the needs take turns so that they do not all send in the same ones.
    """
    wanted = [(np.empty(0, np.int64), np.empty(0), np.empty(0))]
    for number, (need, problem) in enumerate(zip(net.needs, data.subproblems, strict=True)):
        offers = data.offers[problem.first_offer : problem.last_offer]
        if len(offers):
            lane = int(np.bincount(offers.slot - need.first_slot).argmax()) + need.first_slot
            begins = np.union1d(offers.time[:1], offers.time[offers.slot == lane])
            step = max(len(begins) / net.slots[lane].repeats, 1.0)
            turns = np.arange(min(len(begins), net.slots[lane].repeats)) * step + number % np.ceil(step)
            time = begins[np.unique(np.r_[0, turns[1:].astype(np.int64)].clip(max=len(begins) - 1))]
            quantity = np.diff(consumed_at(need, net.knots, np.r_[time, need.horizon]))
            quantity[0] += need.backlog_share * problem.early_use
            wanted.append((np.full(len(time), number), time, quantity))
    rations = _Rations(net)
    rations.send_on_any_lane(*map(np.concatenate, zip(*wanted, strict=True)))
    return rations.position
