"""Lot sizing: how much one shipment should carry, where trips cost something or are few, and the store is small.

A *lot* is what one shipment leaves in stock. At a rate of use r, a lot of q in a store of capacity C costs

    overflow(q) = steepness · max(q − C, 0)² / 2            steepness = h / r

Larger lots overflow more, and smaller ones take more shipments. The polish cuts each need's use into the lots that
balance the two (`polish/patterns.py`), and the proof charges each unit its part of that balance (`proof/spells.py`).
"""

from typing import NamedTuple

import numpy as np

from relief_core.arrays import Floats, Ints, Table, group_edges, joined
from relief_core.model.consumption import Need, consumed_at
from relief_core.model.scoring import QUANTITY_TOLERANCE, counted_share
from relief_core.solver.encoding.network import Network, Slot
from relief_core.solver.prices.offers import Corner, PricingData
from relief_core.solver.prices.periods import has_pools, scattered

# A bisection halves its range so often, which leaves a trillionth of it.
HALVINGS = 40
# A need with fewer lots than this gets no corners for them, since the annealing soon places so few shipments.
FEWEST_LOTS = 4
# A need with too few shipments, or a low loss, must have this many lots, since a path spends its shipments greedily.
FEWEST_SCARCE_LOTS = 12
# Where periods are many, needs stagger their lots if they have so many, beside which one more shipment matters little.
STAGGERED_FROM = 40
# The rate of use is averaged over so many equal parts of a lane's share. More would follow the noise of single days.
RATE_PARTS = 32
# A smooth curve is inverted from its values at so many times.
CURVE_POINTS = 2000
# The times found join those, so many times over, after which a lot is exact but for rounding.
REFINEMENTS = 4
# A pattern is charged this share of what a lane's shipment is worth. At the whole, it would gain nothing by sending.
WORTH_CHARGED = 0.7
# It is also charged this share of the loss on a lot, so that of two plans that cost the same it takes the fewer trips.
THRIFT = 1e-8


class Stores(NamedTuple):
    """The stores that some lanes or offers lead to. One that cannot overflow has a capacity and a steepness of 0."""

    capacity: Floats
    steepness: Floats

    @classmethod
    def of(cls, needs: Table[Need], rates: Floats) -> "Stores":
        overflows = (needs.capacity < needs.total) & (needs.excess_cost > 0)
        return cls(np.where(overflows, needs.capacity, 0.0), overflows * needs.excess_cost / rates)

    def overflow(self, lot: Floats) -> Floats:
        return self.steepness * np.maximum(lot - self.capacity, 0.0) ** 2 / 2

    def best_lot(self, fixed: Floats | float) -> Floats:
        """The lot with the least fixed cost and overflow for each unit: √(C² + 2 · fixed / steepness)."""
        return np.sqrt(self.capacity**2 + self._over_steepness(2 * fixed))

    def lot_at(self, margin: Floats) -> Floats:
        """The lot whose last unit adds `margin` to the overflow."""
        return self.capacity + self._over_steepness(np.maximum(margin, 0.0))

    def _over_steepness(self, values: Floats | float) -> Floats:
        return np.divide(values, self.steepness, out=np.full(len(self.steepness), np.inf), where=self.steepness > 0)


def unit_charges(stores: Stores, fixed: Floats, most: Floats, dearest: Floats) -> tuple[Floats, Floats]:
    """Two charges that together never pass a shipment's fixed cost and overflow, if it serves at most `most` units.

    The first is on every unit, and the second, which is at most `dearest`, on each unit that goes into stock. They are
    the tangent to fixed + overflow(q) at the best lot: its height at 0 spread over `most`, and its slope.
    """
    lot = np.minimum(np.minimum(stores.best_lot(fixed), stores.lot_at(dearest)), most)
    slope = stores.steepness * np.maximum(lot - stores.capacity, 0.0)
    return np.maximum(fixed + stores.overflow(lot) - slope * lot, 0.0) / most, slope


class LaneShares(NamedTuple):
    """How each need is best shared among its lanes, if time and the limits are left aside. All are by lane."""

    worth: Floats  # what one more shipment would save; 0 for a lane that has some to spare
    lot: Floats  # 0 for a lane that is not used


def share_among_lanes(net: Network, lanes: Table[Slot], unit_prices: Floats, rates: Floats) -> LaneShares:
    """Bisect for the price of a unit at which each need's lanes would just carry its total. `rates` are by need.

    At that price a lane sends all its shipments if the best lot earns more than it costs, and otherwise none. The price
    stops rising where going short would be cheaper.
    """
    needs, need = net.needs, lanes.need
    stores, most = Stores.of(needs[need], rates[need]), np.minimum(lanes.most, needs.total[need])

    def shares_at(price: Floats) -> LaneShares:
        margin = price[need] - unit_prices
        lot = np.minimum(stores.lot_at(margin), most)
        gain = margin * lot - lanes.shipment_cost - stores.overflow(lot)
        return LaneShares(np.maximum(gain, 0.0), lot * (gain > 0))

    low, high = np.zeros(len(needs)), needs.loss * counted_share(needs)
    for _ in range(HALVINGS):
        middle = (low + high) / 2
        is_enough = np.bincount(need, shares_at(middle).lot * lanes.allowed_shipments, len(needs)) >= needs.total
        low, high = np.where(is_enough, low, middle), np.where(is_enough, middle, high)
    return LaneShares(shares_at(low).worth, shares_at(high).lot)


def with_lots(net: Network, data: PricingData) -> tuple[PricingData, Floats]:
    """The data with a corner wherever a lot runs out; and by slot, what a pattern is charged for using up a shipment.

    Only a need that has a lane with several shipments, and is best served in several lots, gets either.
    """
    needs, charges = net.needs, np.zeros(len(net.slots))
    firsts = np.unique(data.offers.slot)
    firsts = firsts[~net.slots.fixed[firsts]]
    lanes = net.slots[firsts]
    if not (lanes.repeats > 1).any():
        return data, charges
    lanes.allowed_shipments, staggers = lanes.repeats, has_pools(net)
    shares = share_among_lanes(net, lanes, lanes.unit_cost, needs.total / (needs.horizon - needs.start))
    subproblems, edges, parts = data.subproblems.copy(), group_edges(lanes.need, len(needs)), []
    for need, problem, first, last in zip(needs, subproblems, edges, edges[1:], strict=False):
        corners, its_lanes = data.corners[problem.first_corner : problem.last_corner], slice(first, last)
        if (lanes.repeats[its_lanes] > 1).any():
            times = _lot_times(
                net, need, lanes[its_lanes], LaneShares(shares.worth[its_lanes], shares.lot[its_lanes]), staggers
            )
            has_spare = shares.lot[its_lanes].any() and not shares.worth[its_lanes].any()
            if len(times) >= (FEWEST_LOTS if has_spare else FEWEST_SCARCE_LOTS):
                corners, problem.lots = _with_corners(net, need, corners, times), len(times)
                corners.paced += max(lanes.repeats[its_lanes].sum() - len(times), 0)
                thrift = THRIFT * need.loss * need.total / len(times)
                charges[firsts[its_lanes]] = WORTH_CHARGED * shares.worth[its_lanes] + thrift
        parts.append(corners)
    edges = np.cumsum([0, *map(len, parts)])
    subproblems.first_corner, subproblems.last_corner = edges[:-1], edges[1:]
    return data._replace(subproblems=subproblems, corners=joined(*parts)), charges


def _lot_times(net: Network, need: Need, lanes: Table[Slot], shares: LaneShares, staggers: bool) -> Floats:
    """When each of the need's lots should arrive. Its lanes take their shares in turn, the cheapest first."""
    opens = lanes.opens.min()
    given = net.slots[need.first_slot : need.last_slot]
    used = float(consumed_at(need, net.knots, np.array([opens]))[0])
    lacking = used - need.used_by_start - given.most[given.fixed & (given.opens <= opens)].sum()
    level = used - (need.backlog_share * lacking if lacking > 0 else lacking)  # The first lot repays the backlog.
    order = np.lexsort((lanes.unit_cost, -shares.worth, shares.lot == 0))[: max(np.count_nonzero(shares.lot), 1)]
    levels = []
    for lane in order:
        end = need.used_by_end if lane == order[-1] else level + shares.lot[lane] * lanes[lane].repeats
        if (end := min(end, need.used_by_end)) > level + QUANTITY_TOLERANCE * need.total:
            levels.append(_cut_into_lots(net, need, lanes[lane], level, end, staggers))
            level = end
    times = _times_when(net, need, np.concatenate([np.empty(0), *levels])[1:])
    return np.unique(np.r_[opens, times[(times > opens) & (times <= lanes.latest.max())]])


def _cut_into_lots(net: Network, need: Need, lane: Slot, first: float, last: float, staggers: bool) -> Floats:
    """Where each lot begins, if this lane serves the use from `first` to `last`. Lots are larger where use is fast.

    If the best lots would take more shipments than the lane has, its fixed cost is raised until they do not. With
    `staggers`, the first lot is cut short by a share that differs from need to need.
    """
    edges = np.linspace(first, last, RATE_PARTS + 1)
    use = np.diff(edges)
    rates = use / np.maximum(np.diff(_times_when(net, need, edges)), need.moment)
    stores = Stores.of(net.needs[np.full(RATE_PARTS, lane.need)], rates)

    def shipments(fixed: float) -> Floats:
        return use / np.clip(stores.best_lot(fixed), max(lane.least, QUANTITY_TOLERANCE * need.total), lane.most)

    low = high = lane.shipment_cost
    if shipments(low).sum() > lane.repeats:
        high = low + stores.steepness.max() * (last - first) ** 2
        for _ in range(HALVINGS):
            middle = (low + high) / 2
            low, high = (middle, high) if shipments(middle).sum() > lane.repeats else (low, middle)
    so_far = np.r_[0, np.cumsum(shipments(high))]
    count = min(np.ceil(so_far[-1] * (1 - QUANTITY_TOLERANCE)), len(net.slots[need.first_slot : need.last_slot]))
    # The lots shrink alike to fill a whole number of shipments, unless that would take them below the minimum.
    step = min(so_far[-1] / count, 1.0) if (last - first) / count >= lane.least else 1.0
    begins = step * np.arange(count)
    if STAGGERED_FROM <= count < lane.repeats and staggers:
        begins = np.r_[0, np.arange(float(scattered(np.array(lane.need))), so_far[-1])]
    return np.interp(begins, so_far, edges)


def _times_when(net: Network, need: Need, amounts: Floats) -> Floats:
    """About when g reaches each amount. It is exact for a curve of straight lines."""
    knots = np.clip(net.knots.time[need.first_knot : need.last_knot], need.start, need.horizon)
    times = np.union1d(knots, np.linspace(need.start, need.horizon, CURVE_POINTS))
    for _ in range(REFINEMENTS):
        found = np.interp(amounts, consumed_at(need, net.knots, times), times)
        times = np.union1d(times, found)
    return np.asarray(found)


def _with_corners(net: Network, need: Need, corners: Table[Corner], times: Floats) -> Table[Corner]:
    """The corners and one for each lot, with `paced` set to the number of the next lot, from 1."""
    before: Ints = np.searchsorted(corners.time, times + need.moment, "right") - 1
    is_new = times - corners.time[before] > need.moment
    corners, new = corners.copy(), corners[before[is_new]]
    corners.begins_lot[before[~is_new]] = True
    new.time, new.used = times[is_new], consumed_at(need, net.knots, times[is_new])
    new.begins_lot = new.is_near = True
    corners = joined(corners, new)
    corners = corners[np.argsort(corners.time, kind="stable")]
    corners.paced = np.cumsum(corners.begins_lot) + ~corners.begins_lot
    return corners
