"""All sites' need against all the stock that can have arrived, which shows where they compete before any solving.

Each function takes one `item`. With none, all items are pooled by weight.
"""

from typing import NamedTuple

import numpy as np

from relief_core.arrays import Floats
from relief_core.model.consumption import SUPPLIED
from relief_core.model.demand import demand_of
from relief_core.model.stocks import stocks_of
from relief_core.model.transport import transport_of
from relief_core.scenario.catalogue import catalogue_of
from relief_core.scenario.schema import Scenario

# A contested stage shorter than this share of the relief period joins its neighbour, since alone it would not show.
BRIEF = 0.01


class Period(NamedTuple):
    start: float
    end: float


def relief_period(scenario: Scenario) -> Period:
    return Period(scenario.settings.response_time, max(site.horizon for site in scenario.sites))


def _counts_as(scenario: Scenario, item: str | None) -> Floats:
    """By item: what one unit adds to the pool."""
    return np.array(list(catalogue_of(scenario).sizes(item).values()))


def need_by(scenario: Scenario, times: Floats, item: str | None = None) -> Floats:
    """What all sites together need from T₀ up to each time."""
    demand = demand_of(scenario)
    sizes = _counts_as(scenario, item)[demand.needs.item_number]
    return sum((sizes[k] * demand.used_by(k, times) for k in np.flatnonzero(sizes).tolist()), np.zeros(len(times)))


def openings(scenario: Scenario, item: str | None = None) -> tuple[Floats, Floats]:
    """The times at which more stock can first be at some site, and all that can have arrived by each.

    Deliveries count. Send limits and loads do not.
    """
    transport, demand, sizes = transport_of(scenario), demand_of(scenario), _counts_as(scenario, item)
    ways = transport.ways[transport.ways.opens < transport.ways.closes]
    # By depot: the earliest arrival, the shortest travel time and the least load of any of its ways.
    opens, quickest, least = np.full((3, len(scenario.depots)), np.inf)
    for soonest, column in [(opens, ways.opens), (quickest, ways.travel_time), (least, ways.min_load)]:
        np.minimum.at(soonest, ways.depot, column)
    stocks = stocks_of(scenario)
    added, weight = stocks.added(), (stocks.totals * transport.weights)[stocks.depot, stocks.item]
    given, given_sizes = demand.deliveries, np.append(sizes[demand.needs.item_number], 0.0)[demand.deliveries.need]
    time = np.r_[np.maximum(opens[stocks.depot], stocks.since + quickest[stocks.depot]), given.time]
    amount = np.r_[added * sizes[stocks.item] * (weight >= least[stocks.depot]), given.quantity * given_sizes]
    start, end = relief_period(scenario)
    counts = (amount > 0) & (time < end)
    times, group = np.unique(np.maximum(time[counts], start), return_inverse=True)
    return times, np.cumsum(np.bincount(group, amount[counts]))


def contested_stages(scenario: Scenario, item: str | None = None) -> list[Period]:
    """The stages that would be short even if all sites shared one store.

    Each ends when more stock can arrive, and starts at the last opening of a route before that store runs out.
    """
    whole, (times, arrived), ways = relief_period(scenario), openings(scenario, item), transport_of(scenario).ways
    needs = demand_of(scenario).needs
    sizes = _counts_as(scenario, item)[needs.item_number] * needs.total
    if not sizes.any():
        return []
    cuts = np.unique(np.r_[ways.opens[ways.opens < ways.closes], times, whole.end])
    edges = np.searchsorted(cuts, np.append(times, whole.end))
    need, backlog_share = need_by(scenario, cuts, item), np.average(needs.backlog_share, weights=sizes)
    # The part of a shortage that is not backlogged is written off, and no later stock has to cover it.
    written_off, brief = (1 - backlog_share) * need[edges[0]], BRIEF * (whole.end - whole.start)
    stages: list[Period] = []
    # Between one of `times` and the next, the stock that can have arrived stays the same.
    for first, last, stock in zip(edges, edges[1:], arrived, strict=False):
        shortage = need[last] - written_off - stock
        if shortage > SUPPLIED * need[-1]:
            supplied = int(np.searchsorted(need[first + 1 : last], written_off + stock, "right"))
            start, end = float(cuts[first + supplied]), float(cuts[last])
            written_off += (1 - backlog_share) * shortage
            if stages and stages[-1].end == start and min(end - start, start - stages[-1].start) < brief:
                start = stages.pop().start
            stages.append(Period(start, end))
    return stages
