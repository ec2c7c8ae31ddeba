"""The ways by which goods can go, and what each item weighs, with every default filled in.

A *way* is one means of getting from a depot to a site. Each row of a scenario's routes is a way. Outside this module a
way is known by its number, or by its `WayName`, and never by its two ends. At present a pair of places has only one.
"""

import math
from typing import NamedTuple

import numpy as np

from relief_core.arrays import Floats, Record, Table, table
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


def moment_of(scenario: Scenario) -> float:
    """The tolerance on times. It shrinks with the horizon, so that it is as slight in years as in hours."""
    return min(1e-6, 1e-7 * max(site.horizon for site in scenario.sites))


@per_scenario
def transport_of(scenario: Scenario) -> Transport:
    items = catalogue_of(scenario).by_name
    item_at = {name: number for number, name in enumerate(items)}
    weights = np.array([item.weight for item in items.values()], float)
    names = tuple(WayName(route.depot, route.site) for route in scenario.routes)
    return Transport(_ways(scenario), names, {name: way for way, name in enumerate(names)}, item_at, weights)


def _ways(scenario: Scenario) -> Table[Way]:
    settings, routes = scenario.settings, scenario.routes

    def column(name: str, default: float | Floats) -> Floats:
        values = np.array([getattr(route, name) for route in routes], float)  # An empty cell becomes NaN.
        return np.where(np.isnan(values), default, values)

    depot_at = {depot.name: number for number, depot in enumerate(scenario.depots)}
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
        closes=np.array([site.horizon for site in scenario.sites])[site_of],
        travel_time=travel_time,
        unit_cost=column("unit_cost", 0.0),
        shipment_cost=column("shipment_cost", settings.shipment_cost),
        min_load=np.array([depot.min_shipment for depot in scenario.depots])[depot_of],
        max_load=column("max_load", math.inf),
        max_shipments=column("max_shipments", settings.max_shipments),
    )
