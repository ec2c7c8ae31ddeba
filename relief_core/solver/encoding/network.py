"""The solver's whole view of a scenario: needs, slots and limits.

- A *need* is one item at one site.
- A *slot* is one possible shipment to a need. A route has one for each item and each shipment that it allows. A
  delivery is a slot too, whose time and quantity are fixed.
- A *limit* is something that slots share.

The paper's model is the case of one need a site, one slot a route and one limit a depot.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from relief_core.arrays import Ints, Record, Table, group_edges, joined, table
from relief_core.model.consumption import Knot, Need, consumed_at
from relief_core.model.demand import Demand, demand_of
from relief_core.model.scoring import Measure, SiteNeeds
from relief_core.model.transport import DELIVERY, LOADS, QUANTITY_TOLERANCE, Limit, Transport, transport_of
from relief_core.scenario.caching import per_scenario
from relief_core.scenario.errors import InputError
from relief_core.scenario.schema import Scenario

MAX_SLOTS = 200_000  # which keeps the plans that a search holds below 1 GB
LAST_CALL = 1e-6  # of the horizon: arrivals come this much before it, which is more than a moment
RESIDUE = 1e-9  # of the smallest need, which counts as supplied when it lacks no more than this
MAX_REPEATS = 400  # slots for one route and item, however many shipments it allows


class Slot(Record):
    """A shipment here is nothing, or a quantity from `least` to `most` that arrives from `opens` to `latest`."""

    need: int
    road: int  # −1 for a delivery
    fixed: bool  # a delivery, which every plan has as it stands
    opens: float
    used: float  # g(opens)
    latest: float
    travel_time: float
    unit_cost: float
    shipment_cost: float
    least: float
    most: float
    weight: float  # of one unit, as send limits count it
    # The slots of one route and item stand together, and are alike. The first holds these two; the others hold 0.
    repeats: int  # how many slots they are
    allowed_shipments: int  # how many shipments the scenario allows, which may be more
    # The rows of `limits` that it can draw on.
    first_stock: int
    last_stock: int
    first_send: int
    last_send: int
    load_limit: int  # on all that its route can carry of the item, or −1


class Network(NamedTuple):
    needs: Table[Need]
    knots: Table[Knot]
    sites: Table[SiteNeeds]
    slots: Table[Slot]  # by need, and then by opening time
    limits: Table[Limit]
    by_depot: Ints  # the numbers of the slots that are not fixed, by depot and then by item
    measure: Measure

    def with_delay_limits(self, limits: float | np.ndarray) -> "Network":
        needs = self.needs.copy()
        needs.max_delay = limits
        return self._replace(needs=needs)


@per_scenario
def network_of(scenario: Scenario) -> Network:
    """Raises `InputError` if the scenario has more pairs of route and item than a search can hold."""
    demand = demand_of(scenario)
    needs, transport = demand.needs.copy(), _without_residues(transport_of(scenario), demand.needs)
    lanes, needs.empty_rows = _lanes(demand, transport)
    loads = _load_limits(lanes, transport)
    delivered, deliveries = _deliveries(demand, first_limit=len(transport.limits) + len(loads))
    limits, lanes = joined(transport.limits, loads, deliveries), joined(lanes, delivered)
    depot = np.append(transport.roads.depot, -1)[lanes.road]
    lanes = lanes[np.lexsort((depot, lanes.opens, lanes.need))]
    slots = lanes[np.repeat(np.arange(len(lanes)), lanes.repeats)]
    repeated = np.ones(len(slots), bool)
    repeated[np.cumsum(lanes.repeats) - lanes.repeats] = False
    slots.repeats[repeated] = slots.allowed_shipments[repeated] = 0
    edges = group_edges(slots.need, len(needs))
    needs.first_slot, needs.last_slot = edges[:-1], edges[1:]
    opens, used = slots.opens, slots.used
    for need, first, last in zip(needs, edges, edges[1:], strict=False):
        used[first:last] = consumed_at(need, demand.knots, opens[first:last])
    measure = demand.measure._replace(fixed_cost=float(demand.deliveries.cost.sum()))
    return Network(needs, demand.knots, demand.sites, slots, limits, _index_users(slots, limits), measure)


def _without_residues(transport: Transport, needs: Table[Need]) -> Transport:
    """The same, with 0 for each stock and send limit that is too slight to matter to any need.

    Such an amount is what rounding has left of 0. The linear programs divide by the limits, and could not take it.
    """
    if not len(needs):
        return transport
    least_quantity = np.full(len(transport.weights), np.inf)
    np.minimum.at(least_quantity, needs.item_number, needs.total)
    least_weight = (least_quantity * transport.weights).min()
    slight = RESIDUE * np.append(np.where(np.isfinite(least_quantity), least_quantity, 0.0), least_weight)
    limits = transport.limits.copy()
    limits.amount[limits.amount <= slight[limits.item_number]] = 0.0  # a send limit's item is −1, the weight
    return transport._replace(limits=limits)


def _lanes(demand: Demand, transport: Transport) -> tuple[Table[Slot], Ints]:
    """One slot for each route and item that can carry anything; and by need, the shipments that the others allow."""
    roads, limits, items = transport.roads, transport.limits, len(transport.weights)
    road, item = np.nonzero((demand.need_at[roads.site] >= 0) & (roads.opens < roads.closes)[:, None])
    depot, weight, need = roads.depot[road], transport.weights[item], demand.need_at[roads.site[road], item]
    depots = range(len(transport.send_edges) - 1)
    sendable = [max(limits.amount[transport.send_limits(d)], default=np.inf) for d in depots]
    most = np.minimum(roads.max_load[road], np.array(sendable)[depot]) / weight
    most, least = np.minimum(most, transport.total_stock()[depot, item]), roads.min_load[road] / weight
    stocked_from = transport.first_stocked()[depot, item] + roads.travel_time[road]
    useful = (most > 0) & (least <= most * (1 + QUANTITY_TOLERANCE)) & (stocked_from < roads.closes[road])
    empty_rows = np.bincount(need[~useful], roads.max_shipments[road[~useful]], len(demand.needs)).astype(np.int64)
    if useful.sum() > MAX_SLOTS:
        raise InputError(
            f"This scenario has {useful.sum():,} pairs of a route and an item that it can carry, and at most "
            f"{MAX_SLOTS:,} can be solved. Leave out routes that would never be used, or solve the items in groups."
        )
    own, source = roads[road[useful]], (depot * items + item)[useful]
    lanes = table(
        Slot,
        len(own),
        need=need[useful],
        road=road[useful],
        opens=own.opens,
        latest=np.maximum(own.opens, own.closes * (1 - LAST_CALL)),
        travel_time=own.travel_time,
        unit_cost=own.unit_cost * weight[useful],
        shipment_cost=own.shipment_cost,
        least=np.minimum(least, most)[useful],
        most=most[useful],
        weight=weight[useful],
        repeats=np.minimum(own.max_shipments, min(MAX_REPEATS, MAX_SLOTS // max(len(own), 1))),
        allowed_shipments=own.max_shipments,
        first_stock=transport.stock_edges[source],
        last_stock=transport.stock_edges[source + 1],
        first_send=transport.send_edges[own.depot],
        last_send=transport.send_edges[own.depot + 1],
        load_limit=-1,
    )
    return lanes, empty_rows


def _load_limits(lanes: Table[Slot], transport: Transport) -> Table[Limit]:
    """A limit for each lane whose largest shipments together carry less than its depot has.

    Each such lane's `load_limit` is set to the number of its limit.
    """
    stock, amount = transport.limits[lanes.last_stock - 1], lanes.most * lanes.allowed_shipments
    own = np.flatnonzero(amount < stock.amount)
    lanes.load_limit[own] = len(transport.limits) + np.arange(len(own))
    depot, item = stock.depot[own], stock.item_number[own]
    return table(Limit, len(own), kind=LOADS, amount=amount[own], until=np.inf, depot=depot, item_number=item)


def _deliveries(demand: Demand, first_limit: int) -> tuple[Table[Slot], Table[Limit]]:
    """A fixed slot for each delivery that serves a need, and a limit of just its quantity for it to draw on."""
    given = demand.deliveries
    serves = given.time < np.append(demand.needs.horizon, -np.inf)[given.need]
    need, quantity = given.need[serves], given.quantity[serves]
    time, limit = np.maximum(given.time[serves], demand.needs.start[need]), first_limit + np.arange(len(need))
    slots = table(Slot, len(need), need=need, road=-1, fixed=True, opens=time, latest=time, load_limit=-1)
    slots.least = slots.most = quantity
    slots.repeats = slots.allowed_shipments = 1
    slots.first_stock, slots.last_stock = limit, limit + 1
    item = demand.needs.item_number[need]
    return slots, table(Limit, len(need), kind=DELIVERY, amount=quantity, until=np.inf, depot=-1, item_number=item)


def _index_users(slots: Table[Slot], limits: Table[Limit]) -> Ints:
    """Sort the free slots so that each limit's users stand together, and tell each limit where they are."""
    free = np.flatnonzero(~slots.fixed)
    by_depot = free[np.argsort(slots.first_stock[free], kind="stable")].astype(np.int64)
    own, first_user, last_user = slots[by_depot], limits.first_user, limits.last_user
    spans = [
        (own.first_stock, own.last_stock),
        (own.first_send, own.last_send),
        (own.load_limit, np.where(own.load_limit < 0, -1, own.load_limit + 1)),
    ]
    for first, last in spans:
        edges = np.r_[0, np.flatnonzero((np.diff(first) != 0) | (np.diff(last) != 0)) + 1, len(own)]
        for start, end in pairwise(edges) if len(own) else ():
            first_user[first[start] : last[start]], last_user[first[start] : last[start]] = start, end
    return by_depot
