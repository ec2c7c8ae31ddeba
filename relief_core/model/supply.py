"""All sites' need against all the stock that can have arrived, which shows where they compete before any solving."""

from typing import NamedTuple

import numpy as np

from relief_core.model.consumption import consumed
from relief_core.model.network import network_of
from relief_core.model.scenario import Scenario
from relief_core.model.scoring import SUPPLIED, Floats

BRIEF = 0.01  # a contested stage shorter than this share of the relief period joins its contested neighbour


class Period(NamedTuple):
    start: float
    end: float


def relief_period(scenario: Scenario) -> Period:
    return Period(scenario.settings.response_time, max(site.horizon for site in scenario.sites))


def need_by(scenario: Scenario, times: Floats) -> Floats:
    """What all sites together need from T₀ up to each time."""
    sites = network_of(scenario).sites
    return np.sum([consumed(s, np.clip(times, s.start, s.horizon)) - s.consumed_by_start for s in sites], axis=0)


def openings(scenario: Scenario) -> tuple[Floats, Floats]:
    """The times at which depots can first deliver anywhere, and the stock that can have arrived by each."""
    net = network_of(scenario)
    routes = net.routes[net.routes.most > 0]
    first = np.full(len(net.stock), np.inf)
    np.minimum.at(first, routes.depot, routes.opens)
    times, group = np.unique(first[np.isfinite(first)], return_inverse=True)
    return times, np.cumsum(np.bincount(group, net.stock[np.isfinite(first)]))


def contested_stages(scenario: Scenario) -> list[Period]:
    """The stages that would be short even if all sites shared one store.

    Each ends when the next depot opens, and starts at the last opening of a route before that store runs out.
    """
    whole, (times, arrived) = relief_period(scenario), openings(scenario)
    cuts = np.unique(np.r_[network_of(scenario).routes.opens, whole.end])
    edges = np.searchsorted(cuts, np.append(times, whole.end))
    need, share = need_by(scenario, cuts), scenario.settings.backlog_share
    written_off, brief = (1 - share) * need[edges[0]], BRIEF * (whole.end - whole.start)
    stages: list[Period] = []
    for first, last, stock in zip(edges, edges[1:], arrived, strict=False):
        shortage = need[last] - written_off - stock
        if shortage > SUPPLIED * need[-1]:
            supplied = int(np.searchsorted(need[first + 1 : last], written_off + stock, "right"))
            start, end = float(cuts[first + supplied]), float(cuts[last])
            written_off += (1 - share) * shortage
            if stages and stages[-1].end == start and min(end - start, start - stages[-1].start) < brief:
                start = stages.pop().start
            stages.append(Period(start, end))
    return stages
