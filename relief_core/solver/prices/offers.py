"""The data of the pricing problems that does not depend on the prices: what each need can buy, and when.

- An *offer* is a lane (one item on one way) during a stretch of time in which it draws on the same limits, so that a
  unit on it has one price. A lane with a daily send limit, for example, makes one offer a day.
- A need's *events* are its start, its horizon, and the times at which its slots open and its offers begin.
- A *spell* is a time out of stock. Spells that follow one another, each as long as the delay limit allows, are a chain.
- A *corner* is a breakpoint in time: a need's best plan begins and ends its spells only at corners. They turn planning
  in continuous time into a shortest path.
"""

import math
from typing import NamedTuple

import numpy as np

from relief_core.arrays import Flags, Floats, Ints, Record, Table, group_edges, joined, spread, table
from relief_core.model.consumption import MIDWAY_PEAK, Need, consumed_at
from relief_core.model.limits import limits_charged
from relief_core.solver.encoding.network import Network

# With more offers than about this, each lane makes only one. That bounds the memory, and only loosens a bound.
MAX_OFFERS = 2_000_000
# A need that would exceed its share of so many corners is planned without its delay limit, for the same reason.
MAX_CORNERS = 3_000_000
# So is a need that would alone have more than this, since its shortest path grows faster than its corners.
MAX_CORNERS_A_NEED = 20_000
# A corner is near within so many delay limits of its event, divided by the number of the need's events. More would let
# the polish's chains be longer, but slow it.
NEAR_CORNERS = 80
# Straight lines between fine corners may stray from a need's curve by this share of its total, which the bound loses.
CHORD_ERROR = 1e-7
# Whatever that error, the delay limit is cut into no more parts than this, which bounds the work.
FINE_CORNERS_A_DELAY = 128
# A fixed cost is spread over at least this share of its need, so that an offer too late to be of use has a sane price.
LEAST_USEFUL = 1e-3


class Offer(Record):
    need: int
    slot: int  # the first of its lane
    time: float  # a shipment on this offer arrives from here, and before `until`
    until: float
    first_draw: int  # its rows of `PricingData.draws` are those from here up to `last_draw`
    last_draw: int
    most: float  # what one shipment can carry or, if that is less, what the need can still use and be owed
    unit_cost: float  # with the shipment's fixed cost, spread over `most`


class OfferDraw(Record):
    """Each unit on an offer takes `per_unit` from every limit from `first_limit` up to `last_limit`."""

    offer: int
    first_limit: int
    last_limit: int
    per_unit: float  # with what the shipment draws by itself, spread over a full load


class Corner(Record):
    time: float
    used: float  # g(time), the need's cumulative use
    offers: int  # the need's offers that have begun by this time are the rows before this one
    arrivals: int  # the most arrivals that can have come by this time
    is_near: bool  # to the event that it was shifted from; the polish, which need not be exact, skips the others
    # These two are set only for the polish, by `lots.py`.
    begins_lot: bool
    paced: int  # the most shipments that a pattern may have up to here, so that it keeps one for each later lot


class Subproblem(Record):
    """One need's pricing problem. Its offers and corners are the rows from the first up to the last."""

    first_offer: int
    last_offer: int
    first_corner: int
    last_corner: int
    max_delay: float  # the delay limit that the corners are made for; infinite if it cannot bind, or is left out
    chord_error: float  # how far g can stray from a straight line between two corners, where that matters
    early_use: float  # what the need uses before anything can arrive
    lots: int  # how many lots `lots.py` has cut its use into; 0 if it has not


class PricingData(NamedTuple):
    subproblems: Table[Subproblem]  # by need
    offers: Table[Offer]  # by need, and then by time
    corners: Table[Corner]  # likewise
    draws: Table[OfferDraw]  # by offer


def pricing_data_of(net: Network, fine: bool = False, deliveries: bool = True) -> PricingData:
    """With `fine`, needs whose use peaks midway get enough corners for a proof. The others have enough without.

    With `deliveries`, each delivery is an offer too, which costs nothing but the price of its own limit.
    """
    (offers, draws), subproblems = _offers(net), table(Subproblem, len(net.needs))
    first_arrivals = net.needs.horizon.copy()
    np.minimum.at(first_arrivals, offers.need, offers.time)
    if not deliveries:
        offers, draws = _only(offers, draws, np.flatnonzero(~net.slots.fixed[offers.slot]))
    edges = group_edges(offers.need, len(net.needs))
    subproblems.first_offer, subproblems.last_offer = edges[:-1], edges[1:]
    most = min(MAX_CORNERS_A_NEED, MAX_CORNERS // max(len(net.needs), 1))
    offer_times, opens, allowed = offers.time, net.slots.opens, net.slots.allowed_shipments
    parts = []
    for need, problem, first_arrival in zip(net.needs, subproblems, first_arrivals, strict=True):
        begins, slots = offer_times[problem.first_offer : problem.last_offer], slice(need.first_slot, need.last_slot)
        events = np.unique(np.r_[need.start, begins, opens[slots], need.horizon])
        time = _corner_times(net, need, problem, events, most, fine)
        used, near = consumed_at(need, net.knots, time), _near(need, problem, time, events)
        arrivals = need.empty_rows + np.r_[0, np.cumsum(allowed[slots])][np.searchsorted(opens[slots], time, "right")]
        begun = problem.first_offer + np.searchsorted(begins, time, "right")
        parts.append(table(Corner, len(time), time=time, used=used, offers=begun, arrivals=arrivals, is_near=near))
        problem.early_use = np.interp(first_arrival, time, used) - need.used_by_start
    edges = np.cumsum([0, *map(len, parts)])
    subproblems.first_corner, subproblems.last_corner = edges[:-1], edges[1:]
    return PricingData(subproblems, offers, joined(table(Corner, 0), *parts), draws)


def _corner_times(net: Network, need: Need, problem: Subproblem, events: Floats, most: int, fine: bool) -> Floats:
    """The events; and under a delay limit, they and the kinks of g, shifted by every multiple of the limit.

    A chain of spells that is moved between such corners changes its cost in one direction, so it is cheapest at one of
    them. Where use peaks midway, that holds only if g is taken as straight between the corners. This also sets the
    problem's `max_delay` and `chord_error`.
    """
    limit, problem.max_delay = need.max_delay, math.inf
    if limit >= need.horizon - need.start:
        return events
    offsets = (np.r_[events, net.knots.time[need.first_knot : need.last_knot]] - need.start) % limit
    curvature = 2 * need.scale * need.rate if need.curve == MIDWAY_PEAK else 0.0  # the largest |g″|
    if fine and curvature:  # A chord of length h strays by at most curvature · h² / 8.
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
    problem.max_delay, problem.chord_error = limit, curvature * np.diff(time).max() ** 2 / 8 if fine else 0.0
    return time


def _near(need: Need, problem: Subproblem, corners: Floats, events: Floats) -> Flags:
    """Which corners lie within a few delay limits of their event. The more events there are, the fewer that is."""
    reach = max(NEAR_CORNERS // len(events), 1)
    if 2 * reach * len(events) >= len(corners) or math.isinf(problem.max_delay):
        return np.ones(len(corners), bool)
    shifted = np.sort((events[:, None] + problem.max_delay * np.arange(-reach, reach + 1)).ravel())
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
    offers.most = np.minimum(lanes.most[lane], _still_useful(net, offers))
    offers.unit_cost = lanes.unit_cost[lane] + lanes.shipment_cost[lane] / offers.most

    draws = net.draws_of(offers.slot, priced_too=True)
    if detailed:
        first, last = limits_charged(limits, draws, time - lanes.travel_time[lane])
    else:  # An offer then spans all times, and pays only for the limits that a shipment at any time would draw on.
        draws = draws[draws.cumulative | (draws.last_limit == draws.first_limit + 1)]
        first, last = draws.last_limit - 1, draws.last_limit
    per_unit = draws.per_unit + draws.per_shipment / lanes.most[lane[draws.shipment]]
    taken = table(OfferDraw, len(draws), offer=draws.shipment, first_limit=first, last_limit=last, per_unit=per_unit)
    edges = group_edges(taken.offer, len(offers))
    offers.first_draw, offers.last_draw = edges[:-1], edges[1:]
    is_barred = np.bincount(taken.offer, limits.amount[first] <= 0, len(offers)) > 0  # by a limit of 0
    kept = np.flatnonzero((until > time) & ~is_barred)
    return _only(offers, taken, kept[np.lexsort((time[kept], offers.need[kept]))])


def _still_useful(net: Network, offers: Table[Offer]) -> Floats:
    """By offer: its need's use from then on, and the largest backlog that it can have by then. They stand by need."""
    useful, edges, times = np.empty(len(offers)), group_edges(offers.need, len(net.needs)), offers.time
    for need, first, last in zip(net.needs, edges, edges[1:], strict=False):
        so_far = consumed_at(need, net.knots, times[first:last]) - need.used_by_start
        useful[first:last] = np.maximum(need.total - (1 - need.backlog_share) * so_far, LEAST_USEFUL * need.total)
    return useful


def _only(offers: Table[Offer], draws: Table[OfferDraw], chosen: Ints) -> tuple[Table[Offer], Table[OfferDraw]]:
    """The chosen offers, in that order, with their draws."""
    offers = offers[chosen]
    offer, rows = spread(offers.first_draw, offers.last_draw)
    draws, edges = draws[rows], group_edges(offer, len(offers))
    draws.offer, offers.first_draw, offers.last_draw = offer, edges[:-1], edges[1:]
    return offers, draws


def offer_prices(data: PricingData, prices: Floats, cost_weight: float = 1.0) -> Floats:
    """What one unit costs on each offer: its transport times `cost_weight`, and the price of each of its limits."""
    offers, draws = data.offers, data.draws
    first, last = draws.first_limit, draws.last_limit - 1
    price, earlier = prices[last], np.flatnonzero(first < last)
    if len(earlier):
        # The sums are in extended precision, or their difference would lose a small price that follows a large one.
        running = np.append(0, np.cumsum(prices, dtype=np.longdouble))
        price[earlier] += (running[last[earlier]] - running[first[earlier]]).astype(float)
    return cost_weight * offers.unit_cost + np.bincount(draws.offer, draws.per_unit * price, len(offers))


def taken_from_limits(data: PricingData, offer: Ints, quantity: Floats) -> tuple[Ints, Ints, Floats]:
    """What these purchases take, as sparse entries: the purchase's place in the arrays, the limit and the amount."""
    offers, draws = data.offers, data.draws
    purchase, draw = spread(offers.first_draw[offer], offers.last_draw[offer])
    amount = quantity[purchase] * draws.per_unit[draw]
    entry, limit = spread(draws.first_limit[draw], draws.last_limit[draw])
    return purchase[entry], limit, amount[entry]
