"""A plan, scored and explained."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass, field
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from relief_core.model.consumption import Table
from relief_core.model.errors import InputError, Problem, quoted
from relief_core.model.network import Key, network_of
from relief_core.model.scenario import LARGEST, Route, Scenario
from relief_core.model.scoring import (
    ARRIVAL,
    DELAY_TOLERANCE,
    SCORE,
    STAGE,
    STOCK_TOLERANCE,
    Floats,
    Ints,
    plan_satisfaction,
    score_sites,
    table,
)
from relief_core.model.wording import duration, number

if TYPE_CHECKING:
    import pandas as pd

# A first delivery is held back when it comes later than its route allows by this share of the shortest possible wait,
# or, where that wait is next to nothing, by this share of the site's relief period.
HELD_BACK_OF_WAIT, HELD_BACK_OF_PERIOD = 0.2, 0.0005
TOKEN = 0.1  # of the largest shipment in an arrival


class Shipment(NamedTuple):
    depot: str
    site: str
    time: float
    quantity: float


@dataclass(frozen=True)
class SiteOutcome:
    name: str
    short_share: float
    unmet_share: float
    longest_delay: float
    first_arrival: float | None  # None: never served
    held_back: float  # how much later the first delivery comes than its route allows; 0 unless noticeable
    shortage: float
    transport_cost: float
    shortage_cost: float
    excess_cost: float


@dataclass(frozen=True, eq=False)
class Plan:
    """Shipments with their score in one scenario. An infeasible plan is scored too, and lists its violations."""

    scenario: Scenario = field(repr=False)
    rows: tuple[Shipment, ...] = field(repr=False)
    cost: float
    transport_cost: float
    shortage_cost: float
    excess_cost: float
    satisfaction: float
    violations: tuple[str, ...]
    sites: tuple[SiteOutcome, ...] = field(repr=False)
    site_stages: tuple[Table, ...] = field(repr=False)

    @property
    def feasible(self) -> bool:
        return not self.violations

    @property
    def ceiling(self) -> float:
        """The satisfaction of a plan with no shortage at all."""
        return network_of(self.scenario).ceiling

    @cached_property
    def kept_waiting(self) -> tuple[SiteOutcome, ...]:
        """The sites whose first delivery is held back, or never comes."""
        return tuple(site for site in self.sites if site.held_back or site.first_arrival is None)

    @property
    def shipments(self) -> pd.DataFrame:
        """One row a shipment: depot, site, time, quantity."""
        import pandas as pd  # slow to import, and the commands do without it

        frame = pd.DataFrame(self.rows, columns=list(Shipment._fields))
        return frame.astype({"depot": str, "site": str, "time": float, "quantity": float})

    @property
    def stages(self) -> pd.DataFrame:
        """One row for each stage of each site: need, stock, shortage, delay, costs and satisfaction."""
        import pandas as pd

        counts = [len(stages) for stages in self.site_stages]
        frame = pd.DataFrame(np.concatenate(self.site_stages))
        frame.insert(0, "site", np.repeat([site.name for site in self.sites], counts))
        frame.insert(1, "stage", np.concatenate([np.arange(count) for count in counts]))
        frame.insert(8, "shortage_cost", frame["shortage"] * np.repeat(network_of(self.scenario).sites.loss, counts))
        frame["satisfaction"] = 1 - frame.pop("dissatisfaction")
        return frame

    def to_dict(self) -> dict[str, Any]:
        """The JSON form."""
        totals = ("cost", "transport_cost", "shortage_cost", "excess_cost", "satisfaction", "feasible")
        return {
            **{key: getattr(self, key) for key in totals},
            "satisfaction_ceiling": self.ceiling,
            "violations": list(self.violations),
            "shipments": [row._asdict() for row in self.rows],
            "sites": [asdict(site) for site in self.sites],
        }


def routes_of(scenario: Scenario) -> dict[tuple[str, str], Route]:
    """The scenario's routes by (depot, site)."""
    return _routes(Key(scenario))


@lru_cache(maxsize=32)
def _routes(key: Key) -> dict[tuple[str, str], Route]:
    return {(route.depot, route.site): route for route in key.scenario.routes}


def shipment_problems(scenario: Scenario, rows: Sequence[Shipment], numbers: Sequence[int] = ()) -> list[Problem]:
    """What makes these shipments bad input, as opposed to merely infeasible."""
    routes, problems = routes_of(scenario), []
    known = {"depot": {depot.name for depot in scenario.depots}, "site": {site.name for site in scenario.sites}}
    for at, row in zip(numbers or range(1, len(rows) + 1), rows, strict=True):
        if (row.depot, row.site) not in routes:
            column = next((key for key in known if getattr(row, key) not in known[key]), None)
            cause = f"unknown route: the scenario has none from {quoted(row.depot)} to {quoted(row.site)}"
            cause += f", and no {column} of that name" if column else ""
            problems.append(Problem(cause, "plan", at, column or "site"))
        for column, value in [("time", row.time), ("quantity", row.quantity)]:
            if not abs(value) <= LARGEST:
                problems.append(
                    Problem(f"must be a finite number up to {LARGEST:g}, not {quoted(value)}", "plan", at, column)
                )
        if -LARGEST <= row.quantity < 0:
            problems.append(Problem(f"must not be negative, but is {quoted(row.quantity)}", "plan", at, "quantity"))
    return problems


def score_arrivals(sites: Table, site: Ints, time: Floats, quantity: Floats) -> tuple[Table, Table, Ints]:
    """Score shipments in any order. Returns the sites' scores, their stages, and where each site's stages start."""
    time = np.maximum(time, sites.start[site])
    serving = np.flatnonzero(time < sites.horizon[site])
    order = serving[np.lexsort((time[serving], site[serving]))]
    arrivals = table(len(order), ARRIVAL)
    arrivals.time, arrivals.quantity = time[order], quantity[order]
    first = np.searchsorted(site[order], np.arange(len(sites) + 1)).astype(np.int64)
    stages, scores = table(len(order) + len(sites), STAGE), table(len(sites), SCORE)
    score_sites(sites, arrivals, first, stages, scores)
    return scores, stages, first[:-1] + np.arange(len(sites))


def score_plan(scenario: Scenario, shipments: Iterable[Shipment]) -> Plan:
    """Score shipments in a scenario. An unknown route or a negative quantity raises `InputError`."""
    rows = tuple(shipments)
    if problems := shipment_problems(scenario, rows):
        raise InputError(problems)
    net, routes = network_of(scenario), routes_of(scenario)
    site_at = {site.name: j for j, site in enumerate(scenario.sites)}
    site = np.array([site_at[row.site] for row in rows], np.int64)
    time, quantity = np.array([row[2:] for row in rows], float).reshape(-1, 2).T
    scores, stages, first = score_arrivals(net.sites, site, time, quantity)
    transport = np.bincount(site, quantity * [routes[row[:2]].unit_cost for row in rows], len(site_at))
    shortage_cost = scores.shortage * net.sites.loss
    firsts = _first_deliveries(scenario, rows)
    figures = np.column_stack([
        scores.shortage / net.sites.need, scores.unmet / net.sites.need, scores.longest_delay,
        scores.shortage, transport, shortage_cost, scores.excess_cost,
    ]).tolist()  # fmt: skip
    sites = tuple(
        SiteOutcome(name, *own[:3], *firsts.get(name, (None, 0.0)), *own[3:])
        for name, own in zip(site_at, figures, strict=True)
    )
    costs = [float(part.sum()) for part in (transport, shortage_cost, scores.excess_cost)]
    return Plan(
        scenario,
        rows,
        sum(costs),
        costs[0],
        costs[1],
        costs[2],
        float(plan_satisfaction(net.ceiling, net.sites, scores)),
        tuple(_violations(scenario, rows, sites)),
        sites,
        tuple(stages[at : at + count] for at, count in zip(first, scores.stages, strict=True)),
    )


def _first_deliveries(scenario: Scenario, rows: Sequence[Shipment]) -> dict[str, tuple[float, float]]:
    """For each site that is served: when first, and by how long that was held back.

    Of shipments that come first together, the one that could have come soonest counts. A token does not: with it, the
    site is still served from farther away.
    """
    start, routes = scenario.settings.response_time, routes_of(scenario)
    horizon = {site.name: site.horizon for site in scenario.sites}
    served: dict[str, list[Shipment]] = {}
    for row in rows:
        if row.quantity > 0 and row.time < horizon[row.site]:
            served.setdefault(row.site, []).append(row)
    noticed = {}
    for name, own in served.items():
        time = max(min(row.time for row in own), start)
        first = [row for row in own if row.time <= time]
        token = TOKEN * max(row.quantity for row in first)
        opens = max(min(routes[row[:2]].earliest for row in first if row.quantity >= token), start)
        margin = max(HELD_BACK_OF_WAIT * (opens - start), HELD_BACK_OF_PERIOD * (horizon[name] - start))
        noticed[name] = (time, time - opens if time - opens > margin else 0.0)
    return noticed


def _violations(scenario: Scenario, rows: Sequence[Shipment], sites: Sequence[SiteOutcome]) -> Iterator[str]:
    settings, routes = scenario.settings, routes_of(scenario)
    horizon = {site.name: site.horizon for site in scenario.sites}
    least = {depot.name: depot.min_shipment for depot in scenario.depots}
    sent: dict[str, float] = defaultdict(float)
    for depot, site, time, quantity in rows:
        sent[depot] += quantity
        if time < (opens := max(routes[depot, site].earliest, settings.response_time)):
            yield (
                f"{depot} → {site} arrives at {number(time, 8)}, before the earliest possible time, {number(opens, 8)}"
            )
        if time >= horizon[site]:
            yield (
                f"{depot} → {site} arrives at {number(time, 8)}, when relief has ended (horizon "
                f"{number(horizon[site], 8)})"
            )
        if 0 < quantity < least[depot]:
            yield (
                f"{depot} → {site} carries {number(quantity, 8)}, below the minimum shipment of "
                f"{number(least[depot], 8)}"
            )
    for (depot, site), count in Counter(row[:2] for row in rows).items():
        if count > 1:
            yield f"{depot} → {site} has {count} shipments, but a route allows only one"
    for place in scenario.depots:
        if sent[place.name] > place.stock * (1 + STOCK_TOLERANCE):
            over = number(sent[place.name] - place.stock)
            yield f"{place.name} is overdrawn: it sends {over} more than its stock of {number(place.stock, 8)}"
    limit = settings.max_delay or math.inf
    for outcome in sites:
        if outcome.longest_delay > limit + DELAY_TOLERANCE:
            waits, over = duration(outcome.longest_delay, settings), number(outcome.longest_delay - limit)
            yield (
                f"{outcome.name} waits too long: out of stock for {waits}, {over} past the delay limit of "
                f"{number(limit, 8)}"
            )
