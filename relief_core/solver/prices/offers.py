"""What a need can buy, and the times at which its best plan can turn. Neither depends on the prices.

An *offer* is a slot during one stretch of time in which it draws on the same limits. A *corner* is a time at which a
need may begin or end a spell out of stock.
"""

import math
from typing import NamedTuple

import numpy as np

from relief_core.arrays import Flags, Floats, Ints, Record, Table, group_edges, joined, spread, table
from relief_core.model.consumption import MIDWAY_PEAK, Need, consumed_at
from relief_core.model.limits import limits_charged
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
    first_draw: int  # what it takes from the limits is in the rows from here up to `last_draw`
    last_draw: int
    unit_cost: float  # with the least share of the shipment's fixed cost that a unit can bear


class OfferDraw(Record):
    """Each unit on an offer takes `per_unit` from every limit from `first_limit` up to `last_limit`."""

    offer: int
    first_limit: int
    last_limit: int
    per_unit: float  # with the least share that a unit can bear of what its shipment draws by itself


class Corner(Record):
    time: float
    used: float  # g(time)
    offers: int  # the need's offers that have begun by this time are the rows before this one
    arrivals: int  # the most arrivals that can have come by this time
    is_near: bool  # to the event that it was shifted from. A plan that need only be good can do without the others


class Subproblem(Record):
    """One need's rows of the two lists."""

    first_offer: int
    last_offer: int
    first_corner: int
    last_corner: int
    max_delay: float  # the delay limit that the corners are made for; infinite if it cannot bind, or is left out
    chord_error: float  # how far g can stray from a straight line between two corners, where that matters
    unavoidable: float  # what the need uses before anything can arrive


class PricingData(NamedTuple):
    subproblems: Table[Subproblem]  # by need
    offers: Table[Offer]  # by need, and then by time
    corners: Table[Corner]  # likewise
    tolls: Table[OfferDraw]  # by offer


def pricing_data_of(net: Network, fine: bool = False, deliveries: bool = True) -> PricingData:
    """With `fine`, needs whose use peaks midway get enough corners for a proof. The others have enough without.

    With `deliveries`, each delivery is a free offer.
    """
    (offers, tolls), subproblems = _offers(net), table(Subproblem, len(net.needs))
    firsts = net.needs.horizon.copy()
    np.minimum.at(firsts, offers.need, offers.time)
    if not deliveries:
        offers, tolls = _only(offers, tolls, np.flatnonzero(~net.slots.fixed[offers.slot]))
    edges = group_edges(offers.need, len(net.needs))
    subproblems.first_offer, subproblems.last_offer = edges[:-1], edges[1:]
    most = min(MAX_CORNERS_A_NEED, MAX_CORNERS // max(len(net.needs), 1))
    offer_times, opens, allowed = offers.time, net.slots.opens, net.slots.allowed_shipments
    parts = []
    for need, sub, first in zip(net.needs, subproblems, firsts, strict=True):
        own, slots = offer_times[sub.first_offer : sub.last_offer], slice(need.first_slot, need.last_slot)
        time = _corner_times(net, need, sub, np.r_[own, opens[slots]], most, fine)
        used = consumed_at(need, net.knots, time)
        arrivals = need.empty_rows + np.r_[0, np.cumsum(allowed[slots])][np.searchsorted(opens[slots], time, "right")]
        begun = sub.first_offer + np.searchsorted(own, time, "right")
        near = _near(need, sub, time, np.unique(np.r_[need.start, opens[slots], own, need.horizon]))
        parts.append(table(Corner, len(time), time=time, used=used, offers=begun, arrivals=arrivals, is_near=near))
        sub.unavoidable = np.interp(first, time, used) - need.used_by_start
    edges = np.cumsum([0, *map(len, parts)])
    subproblems.first_corner, subproblems.last_corner = edges[:-1], edges[1:]
    return PricingData(subproblems, offers, joined(table(Corner, 0), *parts), tolls)


def _corner_times(net: Network, need: Need, sub: Subproblem, events: Floats, most: int, fine: bool) -> Floats:
    """The events, T₀ and T; and under a delay limit, the kinks of g too, all shifted by every multiple of the limit.

    Between such corners, a chain of spells costs the same or more than at one of them. Where use peaks midway that
    holds only for straight lines between the corners, so this also sets the sub's `chord_error`.
    """
    events, limit = np.unique(np.r_[need.start, events, need.horizon]), need.max_delay
    sub.max_delay = math.inf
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
    sub.max_delay, sub.chord_error = limit, curvature * np.diff(time).max() ** 2 / 8 if fine else 0.0
    return time


def _near(need: Need, sub: Subproblem, corners: Floats, events: Floats) -> Flags:
    """Which corners lie within a few delay limits of their event. The more events there are, the fewer that is."""
    reach = max(NEAR_CORNERS // len(events), 1)
    if 2 * reach * len(events) >= len(corners) or math.isinf(sub.max_delay):
        return np.ones(len(corners), bool)
    shifted = np.sort((events[:, None] + sub.max_delay * np.arange(-reach, reach + 1)).ravel())
    return np.searchsorted(shifted, corners - need.moment) < np.searchsorted(shifted, corners + need.moment)


def _rounding(need: Need) -> float:
    """Two times this close are one time, computed in two ways."""
    return 1e-14 * need.horizon


def _offers(net: Network) -> tuple[Table[Offer], Table[OfferDraw]]:
    """Each lane is cut into offers at the arrival times at which one of its draws passes to the next limit."""
    firsts = np.flatnonzero(net.slots.repeats * (net.slots.most > 0))
    lanes, limits, draws = net.slots[firsts], net.limits, net.draws_of(firsts)
    lane, time = np.arange(len(lanes)), lanes.opens
    detailed = (draws.last_limit - draws.first_limit).sum() <= MAX_OFFERS
    if detailed:
        draw, limit = spread(draws.first_limit + 1, draws.last_limit)
        cut = draws.shipment[draw]
        begins = limits.since[limit] + lanes.travel_time[cut] - draws.offset[draw]
        inside = (begins > lanes.opens[cut]) & (begins <= lanes.latest[cut])
        lane, time = np.r_[lane, cut[inside]], np.r_[time, begins[inside]]
    order = np.lexsort((time, lane))
    lane, time = lane[order], time[order]
    until = np.where(np.append(lane[1:], -1) == lane, np.append(time[1:], 0), np.inf)
    offers = table(Offer, len(lane), need=lanes.need[lane], slot=firsts[lane], time=time, until=until)
    offers.unit_cost = (lanes.unit_cost + lanes.shipment_cost / lanes.most)[lane]

    draws = net.draws_of(offers.slot, priced_too=True)
    if detailed:
        first, last = limits_charged(limits, draws, time - lanes.travel_time[lane])
    else:  # An offer then spans all times, and pays only for the limits that a shipment at any time would draw on.
        draws = draws[draws.cumulative | (draws.last_limit == draws.first_limit + 1)]
        first, last = draws.last_limit - 1, draws.last_limit
    per_unit = draws.per_unit + draws.per_shipment / lanes.most[lane[draws.shipment]]
    tolls = table(OfferDraw, len(draws), offer=draws.shipment, first_limit=first, last_limit=last, per_unit=per_unit)
    edges = group_edges(tolls.offer, len(offers))
    offers.first_draw, offers.last_draw = edges[:-1], edges[1:]
    is_barred = np.bincount(tolls.offer, limits.amount[first] <= 0, len(offers)) > 0
    kept = np.flatnonzero((until > time) & ~is_barred)
    return _only(offers, tolls, kept[np.lexsort((time[kept], offers.need[kept]))])


def _only(offers: Table[Offer], tolls: Table[OfferDraw], chosen: Ints) -> tuple[Table[Offer], Table[OfferDraw]]:
    """The chosen offers, in that order, with their tolls."""
    offers = offers[chosen]
    offer, rows = spread(offers.first_draw, offers.last_draw)
    tolls, edges = tolls[rows], group_edges(offer, len(offers))
    tolls.offer, offers.first_draw, offers.last_draw = offer, edges[:-1], edges[1:]
    return offers, tolls


def offer_prices(data: PricingData, prices: Floats, cost_weight: float = 1.0) -> Floats:
    """What one unit costs on each offer: its transport times `cost_weight`, and the price of each of its limits."""
    offers, tolls = data.offers, data.tolls
    first, last = tolls.first_limit, tolls.last_limit - 1
    price, earlier = prices[last], np.flatnonzero(first < last)
    if len(earlier):
        # Extended precision, since a difference of running sums would lose a small price that follows a large one.
        running = np.append(0, np.cumsum(prices, dtype=np.longdouble))
        price[earlier] += (running[last[earlier]] - running[first[earlier]]).astype(float)
    return cost_weight * offers.unit_cost + np.bincount(tolls.offer, tolls.per_unit * price, len(offers))


def taken_from_limits(data: PricingData, offer: Ints, quantity: Floats) -> tuple[Ints, Ints, Floats]:
    """What these purchases take: for each entry, the purchase's place in the arrays, the limit and the amount."""
    offers, tolls = data.offers, data.tolls
    purchase, toll = spread(offers.first_draw[offer], offers.last_draw[offer])
    amount = quantity[purchase] * tolls.per_unit[toll]
    entry, limit = spread(tolls.first_limit[toll], tolls.last_limit[toll])
    return purchase[entry], limit, amount[entry]
