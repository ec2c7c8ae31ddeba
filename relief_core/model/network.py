"""A scenario as flat arrays, which is what kernels and linear programs read."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from relief_core.model.consumption import Table, consumed
from relief_core.model.scenario import Scenario
from relief_core.model.scoring import Floats, Ints, layout, table

# Each site carries the settings too, so one record is all that scoring needs. Its routes are `first` to `last` − 1.
SITE = layout(
    "scale rate start horizon consumed_by_start consumed_by_end need capacity loss exponent "
    "excess_cost backlog_share max_delay",
    "squared worst_site first last",
)
# `opens` is max(earliest, T₀) and `consumed` is g(opens). A shipment is 0, or from `least` to `most`.
ROUTE = layout("opens consumed unit_cost least most", "depot site")


class Network(NamedTuple):
    sites: Table
    routes: Table  # the usable ones, by site and then by opening time
    stock: Floats
    by_depot: Ints  # route numbers, grouped by depot
    depot_first: Ints  # where each depot's group starts, and one past the last
    ceiling: float  # the satisfaction of a plan with no shortage


class Key(NamedTuple):
    """Lets a scenario's cheap digest stand for it in a cache."""

    scenario: Scenario

    def __hash__(self) -> int:
        return hash(self.scenario.digest)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Key) and self.scenario.digest == other.scenario.digest


def network_of(scenario: Scenario) -> Network:
    """The scenario's arrays. They are shared, so treat them as read-only."""
    return _network(Key(scenario))


def satisfaction_exponent(material: str, urgency: float) -> float:
    """f in 1 − R^f."""
    return 1 - urgency**2 if material == "urgent" else 1 / urgency**2


def _sites(scenario: Scenario) -> Table:
    settings, sites = scenario.settings, table(len(scenario.sites), SITE)
    sites.squared, sites.worst_site = settings.material == "non_urgent", settings.satisfaction == "worst_site"
    sites.start, sites.max_delay = settings.response_time, settings.max_delay or math.inf
    sites.excess_cost, sites.backlog_share = settings.excess_cost, settings.backlog_share
    for row, site in zip(sites, scenario.sites, strict=True):
        assert site.demand is not None and site.shape is not None
        row.scale, row.rate = site.demand * (1 + site.shape), -math.log(site.shape) / site.horizon ** (1 + row.squared)
        row.horizon, row.capacity = site.horizon, site.capacity
        row.loss = settings.shortage_loss / (1 - site.urgency**2)
        row.exponent = satisfaction_exponent(settings.material, site.urgency)
        row.consumed_by_start, row.consumed_by_end = consumed(row, row.start), consumed(row, row.horizon)
    sites.need = np.maximum(sites.consumed_by_end - sites.consumed_by_start, 1e-15 * sites.scale)
    return sites


@lru_cache(maxsize=32)
def _network(key: Key) -> Network:
    scenario = key.scenario
    sites = _sites(scenario)
    site_at = {site.name: j for j, site in enumerate(scenario.sites)}
    depot_at = {depot.name: i for i, depot in enumerate(scenario.depots)}
    usable = sorted(
        (
            site_at[route.site],
            max(route.earliest, scenario.settings.response_time),
            depot_at[route.depot],
            route.unit_cost,
        )
        for route in scenario.routes
        if route.earliest < scenario.sites[site_at[route.site]].horizon
    )
    routes = table(len(usable), ROUTE)
    routes.site, routes.opens, routes.depot, routes.unit_cost = np.array(usable, float).reshape(-1, 4).T
    stock = np.array([depot.stock for depot in scenario.depots], float)
    routes.least = np.array([depot.min_shipment for depot in scenario.depots], float)[routes.depot]
    routes.most = np.where(routes.least <= stock[routes.depot], stock[routes.depot], 0.0)
    edges = np.searchsorted(routes.site, np.arange(len(sites) + 1))
    sites.first, sites.last = edges[:-1], edges[1:]
    for site in sites:
        routes.consumed[site.first : site.last] = consumed(site, routes.opens[site.first : site.last])
    by_depot = np.argsort(routes.depot, kind="stable").astype(np.int64)
    depot_first = np.searchsorted(routes.depot[by_depot], np.arange(len(stock) + 1)).astype(np.int64)
    ceiling = 1 if scenario.settings.satisfaction == "worst_site" else len(routes) + len(sites)
    return Network(sites, routes, stock, by_depot, depot_first, float(ceiling))
