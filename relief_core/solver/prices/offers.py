"""What a need can buy, and the times at which its best plan can turn. Neither depends on the prices.

An *offer* is a slot during one stretch of time in which it draws on the same limits. A *corner* is a time at which a
need may begin or end a spell out of stock.
"""

import math
from typing import NamedTuple

import numpy as np

from relief_core.arrays import Flags, Floats, Ints, Record, Table, group_edges, joined, spread, table
from relief_core.model.consumption import MIDWAY_PEAK, Need, consumed_at
from relief_core.model.transport import limit_at
from relief_core.solver.encoding.network import Network

# Past these sizes the lists are made coarser, in a way that keeps a bound true and only loosens it.
MAX_OFFERS, MAX_CORNERS, MAX_CORNERS_A_NEED = 2_000_000, 3_000_000, 20_000
NEAR_CORNERS = 80  # on either side of the events, in all, which is plenty for the chains of spells that plans have
CHORD_ERROR = 1e-7  # of a need's total: how far straight lines between fine corners may stray from its curve
FINE_CORNERS_A_DELAY = 128  # but the delay limit is never cut finer than this, which bounds the work


class Offer(Record):
    need: int
    slot: int  # the first of its route and item
    time: float  # a shipment on this offer arrives from here, and before `until`
    until: float
    first_stock: int  # it draws on the stock limits from here up to `last_stock`
    last_stock: int
    send_limit: int  # or −1
    load_limit: int  # or −1
    weight: float  # of one unit
    unit_cost: float  # with the least share of the shipment's fixed cost that a unit can bear


class Corner(Record):
    time: float
    used: float  # g(time)
    offers: int  # the need's offers that have begun by this time are the rows before this one
    arrivals: int  # the most arrivals that can have come by this time
    is_near: bool  # to the event that it was shifted from. A plan that need only be good can do without the others


class Menu(Record):
    """One need's rows of the two lists."""

    first_offer: int
    last_offer: int
    first_corner: int
    last_corner: int
    max_delay: float  # the delay limit that the corners are made for; infinite if it cannot bind, or is left out
    chord_error: float  # how far g can stray from a straight line between two corners, where that matters
    unavoidable: float  # what the need uses before anything can arrive


class Catalogue(NamedTuple):
    menus: Table[Menu]  # by need
    offers: Table[Offer]  # by need, and then by time
    corners: Table[Corner]  # likewise


def catalogue_of(net: Network, fine: bool = False, deliveries: bool = True) -> Catalogue:
    """With `fine`, needs whose use peaks midway get enough corners for a proof. The others have enough without.

    With `deliveries`, each delivery is a free offer.
    """
    offers, menus = _offers(net), table(Menu, len(net.needs))
    firsts = net.needs.horizon.copy()
    np.minimum.at(firsts, offers.need, offers.time)
    offers = offers if deliveries else offers[~net.slots.fixed[offers.slot]]
    edges = group_edges(offers.need, len(net.needs))
    menus.first_offer, menus.last_offer = edges[:-1], edges[1:]
    most = min(MAX_CORNERS_A_NEED, MAX_CORNERS // max(len(net.needs), 1))
    offer_times, opens, allowed = offers.time, net.slots.opens, net.slots.allowed_shipments
    parts = []
    for need, menu, first in zip(net.needs, menus, firsts, strict=True):
        own, slots = offer_times[menu.first_offer : menu.last_offer], slice(need.first_slot, need.last_slot)
        time = _corner_times(net, need, menu, np.r_[own, opens[slots]], most, fine)
        used = consumed_at(need, net.knots, time)
        arrivals = need.empty_rows + np.r_[0, np.cumsum(allowed[slots])][np.searchsorted(opens[slots], time, "right")]
        begun = menu.first_offer + np.searchsorted(own, time, "right")
        near = _near(need, menu, time, np.unique(np.r_[need.start, opens[slots], own, need.horizon]))
        parts.append(table(Corner, len(time), time=time, used=used, offers=begun, arrivals=arrivals, is_near=near))
        menu.unavoidable = np.interp(first, time, used) - need.used_by_start
    edges = np.cumsum([0, *map(len, parts)])
    menus.first_corner, menus.last_corner = edges[:-1], edges[1:]
    return Catalogue(menus, offers, joined(table(Corner, 0), *parts))


def _corner_times(net: Network, need: Need, menu: Menu, events: Floats, most: int, fine: bool) -> Floats:
    """The events, T₀ and T; and under a delay limit, the kinks of g too, all shifted by every multiple of the limit.

    Between such corners, a chain of spells costs the same or more than at one of them. Where use peaks midway that
    holds only for straight lines between the corners, so this also sets the menu's `chord_error`.
    """
    events, limit = np.unique(np.r_[need.start, events, need.horizon]), need.max_delay
    menu.max_delay = math.inf
    if limit >= need.horizon - need.start:
        return events
    offsets = (np.r_[events, net.knots.time[need.first_knot : need.last_knot]] - need.start) % limit
    curvature = 2 * need.scale * need.rate if need.curve == MIDWAY_PEAK else 0.0  # the largest |g″|
    if fine and curvature:
        cuts = min(math.ceil(limit / math.sqrt(8 * CHORD_ERROR * need.total / curvature)), FINE_CORNERS_A_DELAY)
        offsets = np.r_[offsets, np.linspace(0, limit, min(cuts, int(most * limit / need.horizon / 2)) + 1)[:-1]]
    offsets, shifts = np.unique(offsets), math.ceil((need.horizon - need.start) / limit)
    offsets = offsets[np.diff(offsets, prepend=-math.inf) > _rounding(need)]
    if len(offsets) * shifts > most:
        return events
    shifted = (need.start + limit * np.arange(shifts)[:, None] + offsets).ravel()
    following = np.clip(np.searchsorted(events, shifted), 1, len(events) - 1)
    apart = np.minimum(events[following] - shifted, shifted - events[following - 1]) > _rounding(need)
    time = np.sort(np.r_[events, shifted[apart]])
    menu.max_delay, menu.chord_error = limit, curvature * np.diff(time).max() ** 2 / 8 if fine else 0.0
    return time


def _near(need: Need, menu: Menu, corners: Floats, events: Floats) -> Flags:
    """Which corners lie within a few delay limits of their event. The more events there are, the fewer that is."""
    reach = max(NEAR_CORNERS // len(events), 1)
    if 2 * reach * len(events) >= len(corners) or math.isinf(menu.max_delay):
        return np.ones(len(corners), bool)
    shifted = np.sort((events[:, None] + menu.max_delay * np.arange(-reach, reach + 1)).ravel())
    return np.searchsorted(shifted, corners - need.moment) < np.searchsorted(shifted, corners + need.moment)


def _rounding(need: Need) -> float:
    """Two times this close are one time, computed in two ways."""
    return 1e-14 * need.horizon


def _offers(net: Network) -> Table[Offer]:
    firsts = np.flatnonzero(net.slots.repeats * (net.slots.most > 0))
    lanes, limits = net.slots[firsts], net.limits
    lane, time = np.arange(len(lanes)), lanes.opens
    detailed = (lanes.last_stock - lanes.first_stock + lanes.last_send - lanes.first_send).sum() <= MAX_OFFERS
    for first, last in [(lanes.first_stock, lanes.last_stock), (lanes.first_send, lanes.last_send)] * int(detailed):
        owner, limit = spread(first + 1, last)
        begins = limits.since[limit] + lanes.travel_time[owner]
        inside = (begins > lanes.opens[owner]) & (begins <= lanes.latest[owner])
        lane, time = np.r_[lane, owner[inside]], np.r_[time, begins[inside]]
    order = np.lexsort((time, lane))
    lane, time = lane[order], time[order]
    until = np.where(np.append(lane[1:], -1) == lane, np.append(time[1:], 0), np.inf)
    own = lanes[lane]
    offers = table(Offer, len(own), need=own.need, slot=firsts[lane], time=time, until=until, weight=own.weight)
    offers.last_stock, offers.load_limit = own.last_stock, own.load_limit
    offers.unit_cost = own.unit_cost + own.shipment_cost / own.most
    offers.first_stock, offers.send_limit = own.last_stock - 1, -1
    if detailed:
        departure = time - own.travel_time
        offers.first_stock = limit_at(limits.until, own.first_stock, own.last_stock, departure)
        sending = limit_at(limits.until, own.first_send, own.last_send, departure)
        offers.send_limit = np.where(own.last_send > own.first_send, sending, -1)
    amounts = np.append(limits.amount, np.inf)
    offers = offers[(until > time) & (amounts[offers.first_stock] > 0) & (amounts[offers.send_limit] > 0)]
    return offers[np.lexsort((offers.time, offers.need))]


def offer_prices(offers: Table[Offer], prices: Floats, cost_weight: float = 1.0) -> Floats:
    """What one unit costs on each offer: its transport times `cost_weight`, and the price of each of its limits."""
    padded, last = np.append(prices, 0.0), offers.last_stock - 1
    total = cost_weight * offers.unit_cost + prices[last] + padded[offers.load_limit]
    total += offers.weight * padded[offers.send_limit]
    # Extended precision, since a difference of running sums would lose a small price that stands after a large one.
    running = np.append(0, np.cumsum(prices, dtype=np.longdouble))
    early = np.flatnonzero(offers.first_stock < last)
    total[early] += (running[last[early]] - running[offers.first_stock[early]]).astype(float)
    return total


def draws(offers: Table[Offer], quantity: Floats) -> tuple[Ints, Ints, Floats]:
    """What a quantity on each offer draws: for each entry, the offer's place in `offers`, the limit and the amount."""
    owner, stock = spread(offers.first_stock, offers.last_stock)
    sent, loaded = np.flatnonzero(offers.send_limit >= 0), np.flatnonzero(offers.load_limit >= 0)
    return (
        np.concatenate([owner, sent, loaded]),
        np.concatenate([stock, offers.send_limit[sent], offers.load_limit[loaded]]),
        np.concatenate([quantity[owner], (quantity * offers.weight)[sent], quantity[loaded]]),
    )
