"""A scenario's routes and limits as tables, with every default filled in.

A *limit* is something that shipments share: a depot's stock of an item, or what it may send in one period. Whether a
shipment draws on a limit depends on when it leaves.
"""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from relief_core.arrays import Floats, Ints, Record, Table, group_edges, joined, table
from relief_core.scenario.caching import per_scenario
from relief_core.scenario.schema import Scenario

QUANTITY_TOLERANCE = 1e-9  # as a share of a limit, a minimum shipment or a load

# The kinds of limit. The last two exist only in a `Network`, where they let the solver put a price on them.
STOCK, SENDING, LOADS, DELIVERY = 0, 1, 2, 3


class Road(Record):
    """A route. Its unit cost and its least and largest shipments are by weight."""

    depot: int
    site: int
    opens: float  # the earliest arrival that a plan may have
    closes: float  # the site's horizon
    travel_time: float
    unit_cost: float
    shipment_cost: float
    min_load: float
    max_load: float
    max_shipments: int  # for each item


class Limit(Record):
    """The shipments that leave from `since` and before `until` may together draw at most `amount`.

    A stock has one limit for each time at which supplies come. It covers all that leaves before the next supply.
    """

    kind: int
    amount: float  # a quantity or, for sending, a weight
    since: float  # the time of its supply, or the start of its period
    until: float  # the next limit's `since`, less a moment; infinite for the last
    depot: int
    item_number: int  # −1 for sending
    first_user: int  # in a `Network`, the slots that can draw on it are `by_depot[first_user:last_user]`
    last_user: int


class Transport(NamedTuple):
    roads: Table[Road]  # in the order of the scenario's routes
    road_at: dict[tuple[str, str], int]  # by depot and site
    item_at: dict[str, int]  # by name; the one item of a scenario with no items table is called ""
    weights: Floats  # of one unit of each item
    limits: Table[Limit]
    stock_edges: Ints  # the limits on depot d's item i start at stock_edges[d × items + i], and end at the next edge
    send_edges: Ints  # likewise for depot d's sending, at send_edges[d]

    def stock_limits(self, depot: int, item: int) -> slice:
        at = depot * len(self.weights) + item
        return slice(self.stock_edges[at], self.stock_edges[at + 1])

    def send_limits(self, depot: int) -> slice:
        return slice(self.send_edges[depot], self.send_edges[depot + 1])

    def total_stock(self) -> Floats:
        """All that each depot will ever have of each item. Its shape is (depots, items)."""
        return self.limits.amount[self.stock_edges[1:] - 1].reshape(-1, len(self.weights))

    def first_stocked(self) -> Floats:
        """When each depot first has any of each item; infinite if never. Its shape is (depots, items)."""
        stocks = self.limits[: self.stock_edges[-1]]
        times = np.where(stocks.amount > 0, stocks.since, np.inf)
        return np.minimum.reduceat(times, self.stock_edges[:-1]).reshape(-1, len(self.weights))

    def drawn(self, road: Ints, item: Ints, time: Floats, quantity: Floats) -> Floats:
        """What shipments, given as four arrays with `time` the arrival, draw on each limit."""
        depot, departure = self.roads.depot[road], time - self.roads.travel_time[road]
        drawn, source = np.zeros(len(self.limits)), depot * len(self.weights) + item
        first, last = self.stock_edges[source], self.stock_edges[source + 1]
        at = limit_at(self.limits.until, first, last, departure)
        for later in range(int((last - at).max(initial=0))):  # a shipment counts against each later supply too
            counts = at + later < last
            drawn += np.bincount(at[counts] + later, quantity[counts], len(drawn))
        first, last = self.send_edges[depot], self.send_edges[depot + 1]
        at, limited = limit_at(self.limits.until, first, last, departure), last > first
        return drawn + np.bincount(at[limited], (quantity * self.weights[item])[limited], len(drawn))


def limit_at(until: Floats, first: Ints, last: Ints, departure: Floats) -> Ints:
    """For each departure, the first of the limits from `first` up to `last` whose `until` is still to come."""
    low, high = first, last - 1
    while (open_ := low < high).any():
        middle = np.where(open_, (low + high) // 2, 0)
        ended = until[middle] <= departure
        low, high = np.where(open_ & ended, middle + 1, low), np.where(open_ & ~ended, middle, high)
    return low


def moment_of(scenario: Scenario) -> float:
    """The tolerance on times. It shrinks with the horizon, so that it is as slight in years as in hours."""
    return min(1e-6, 1e-7 * max(site.horizon for site in scenario.sites))


@per_scenario
def transport_of(scenario: Scenario) -> Transport:
    item_at = {item.name: i for i, item in enumerate(scenario.items)} or {"": 0}
    weights = np.array([item.weight for item in scenario.items] or [1.0], float)
    stocks, sending = _stock_limits(scenario, item_at), _send_limits(scenario, item_at, weights)
    depots, limits = len(scenario.depots), joined(stocks, sending)
    stock_edges = group_edges(stocks.depot * len(item_at) + stocks.item_number, depots * len(item_at))
    send_edges = len(stocks) + group_edges(sending.depot, depots)
    limits.until = np.append(limits.since[1:], np.inf) - moment_of(scenario)
    limits.until[np.r_[stock_edges[1:], send_edges] - 1] = np.inf
    road_at = {(route.depot, route.site): r for r, route in enumerate(scenario.routes)}
    return Transport(_roads(scenario), road_at, item_at, weights, limits, stock_edges, send_edges)


def _roads(scenario: Scenario) -> Table[Road]:
    settings, routes = scenario.settings, scenario.routes

    def column(name: str, default: float | Floats) -> Floats:
        values = np.array([getattr(route, name) for route in routes], float)  # an empty cell becomes NaN
        return np.where(np.isnan(values), default, values)

    depot_at = {depot.name: i for i, depot in enumerate(scenario.depots)}
    site_at = {site.name: j for j, site in enumerate(scenario.sites)}
    depot = np.array([depot_at[route.depot] for route in routes], np.int64)
    site = np.array([site_at[route.site] for route in routes], np.int64)
    earliest = column("earliest", 0.0)
    travel_time = column("travel_time", earliest)
    return table(
        Road,
        len(routes),
        depot=depot,
        site=site,
        opens=np.maximum(np.maximum(earliest, settings.now + travel_time), settings.response_time),
        closes=np.array([own.horizon for own in scenario.sites])[site],
        travel_time=travel_time,
        unit_cost=column("unit_cost", 0.0),
        shipment_cost=column("shipment_cost", settings.shipment_cost),
        min_load=np.array([own.min_shipment for own in scenario.depots])[depot],
        max_load=column("max_load", math.inf),
        max_shipments=column("max_shipments", settings.max_shipments),
    )


def _stock_limits(scenario: Scenario, item_at: dict[str, int]) -> Table[Limit]:
    supplies: dict[tuple[str, str], dict[float, float]] = defaultdict(lambda: defaultdict(float))
    for supply in scenario.supplies:
        supplies[supply.depot, supply.item][supply.time] += supply.quantity
    columns: dict[str, list[float]] = defaultdict(list)
    for d, depot in enumerate(scenario.depots):
        for name, i in item_at.items():
            so_far = depot.stock or 0.0
            for time, quantity in sorted(({0.0: 0.0} | supplies.get((depot.name, name), {})).items()):
                so_far += quantity
                for key, value in {"amount": so_far, "since": time, "depot": d, "item_number": i}.items():
                    columns[key].append(value)
    return table(Limit, len(columns["amount"]), kind=STOCK, **columns)


def _send_limits(scenario: Scenario, item_at: dict[str, int], weights: Floats) -> Table[Limit]:
    """One for each period up to the last horizon, less what deliveries have already taken of it.

    Deliveries that use up a period leave exactly 0, and not the residue of the subtraction.
    """
    limited = {depot.name: d for d, depot in enumerate(scenario.depots) if depot.send_limit is not None}
    if not limited:
        return table(Limit, 0)
    period, moment = scenario.settings.period, moment_of(scenario)
    periods = int(max(site.horizon for site in scenario.sites) // period) + 1
    amounts = {name: np.full(periods, scenario.depots[d].send_limit, float) for name, d in limited.items()}
    for delivery in scenario.deliveries:
        if delivery.depot in limited and delivery.departure is not None:
            at = int((delivery.departure + moment) // period)
            if 0 <= at < periods:
                amounts[delivery.depot][at] -= delivery.quantity * weights[item_at[delivery.item]]
    for name, left in amounts.items():
        left[left <= QUANTITY_TOLERANCE * (scenario.depots[limited[name]].send_limit or 0.0)] = 0.0
    return table(
        Limit,
        periods * len(limited),
        kind=SENDING,
        amount=np.concatenate(list(amounts.values())),
        since=np.tile(period * np.arange(periods), len(limited)),
        depot=np.repeat(list(limited.values()), periods),
        item_number=-1,
    )
