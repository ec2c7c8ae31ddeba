"""The ways by which goods can go, what each item weighs and what it costs to buy, with every default filled in.

A *way* is one means of getting from a depot to a site. Each row of a scenario's routes is a way. Outside this module a
way is known by its number, or by its `WayName`, and never by its two ends. At present a pair of places has only one.
"""

import math
from typing import NamedTuple

import numpy as np

from relief_core.arrays import Floats, Ints, Record, Table, table
from relief_core.scenario.caching import per_scenario
from relief_core.scenario.catalogue import catalogue_of
from relief_core.scenario.schema import Scenario


class WayName(NamedTuple):
    """What a plan's row says of the way that it takes."""

    depot: str
    site: str

    def __str__(self) -> str:
        return f"{self.depot} → {self.site}"


class Way(Record):
    """Its unit cost and its least and largest loads are by weight."""

    depot: int
    site: int
    opens: float  # the earliest arrival that a plan may have
    first_opened: float  # what that was at time 0
    closes: float  # the site's horizon
    travel_time: float
    unit_cost: float
    shipment_cost: float
    min_load: float
    max_load: float
    max_shipments: int  # for each item


class Transport(NamedTuple):
    ways: Table[Way]
    names: tuple[WayName, ...]  # by way
    way_at: dict[WayName, int]  # each way's number, by its name
    item_at: dict[str, int]  # each item's number, by its name; the one item of a scenario with no items table is ""
    weights: Floats  # of one unit of each item
    prices: Floats  # paid for each unit that leaves a depot; its shape is (depots, items)

    def unit_costs(self, way: Ints, item: Ints) -> Floats:
        """The money spent on one unit of each item on each way: its transport and its price."""
        return self.ways.unit_cost[way] * self.weights[item] + self.prices[self.ways.depot[way], item]


def moment_of(scenario: Scenario) -> float:
    """The tolerance on times. It shrinks with the horizon, so that it is as slight in years as in hours."""
    return min(1e-6, 1e-7 * max(site.horizon for site in scenario.sites))


@per_scenario
def transport_of(scenario: Scenario) -> Transport:
    items = catalogue_of(scenario).by_name
    item_at = {name: number for number, name in enumerate(items)}
    weights = np.array([item.weight for item in items.values()], float)
    names = tuple(WayName(route.depot, route.site) for route in scenario.routes)
    depot_at = {depot.name: number for number, depot in enumerate(scenario.depots)}
    prices = np.zeros((len(depot_at), len(item_at)))
    for row in scenario.prices:
        prices[depot_at[row.depot], item_at[row.item]] = row.price
    way_at = {name: way for way, name in enumerate(names)}
    return Transport(_ways(scenario, depot_at), names, way_at, item_at, weights, prices)


def _ways(scenario: Scenario, depot_at: dict[str, int]) -> Table[Way]:
    settings, routes = scenario.settings, scenario.routes

    def column(name: str, default: float | Floats) -> Floats:
        values = np.array([getattr(route, name) for route in routes], float)  # An empty cell becomes NaN.
        return np.where(np.isnan(values), default, values)

    site_at = {site.name: number for number, site in enumerate(scenario.sites)}
    depot_of = np.array([depot_at[route.depot] for route in routes], np.int64)
    site_of = np.array([site_at[route.site] for route in routes], np.int64)
    earliest = column("earliest", 0.0)
    travel_time = column("travel_time", earliest)
    return table(
        Way,
        len(routes),
        depot=depot_of,
        site=site_of,
        opens=np.maximum(np.maximum(earliest, settings.now + travel_time), settings.response_time),
        first_opened=np.maximum(np.maximum(earliest, travel_time), settings.response_time),
        closes=np.array([site.horizon for site in scenario.sites])[site_of],
        travel_time=travel_time,
        unit_cost=column("unit_cost", 0.0),
        shipment_cost=column("shipment_cost", settings.shipment_cost),
        min_load=np.array([depot.min_shipment for depot in scenario.depots])[depot_of],
        max_load=column("max_load", math.inf),
        max_shipments=column("max_shipments", settings.max_shipments),
    )
