"""What a plan means for each need and each site: who goes short, who waits, and for how long."""

from dataclasses import dataclass

import numpy as np

from relief_core.arrays import Floats, Table
from relief_core.model.consumption import STRAIGHT_LINES
from relief_core.model.demand import demand_of
from relief_core.model.scoring import Scored, Stage
from relief_core.model.shipments import Cargo
from relief_core.model.stocks import stocks_of
from relief_core.model.transport import transport_of
from relief_core.scenario.caching import per_scenario
from relief_core.scenario.schema import Scenario

# A first shipment counts as held back if it lengthens the shortest possible wait by this share. A smaller share would
# flag slight delays, and a larger one would hide real ones.
HELD_BACK_OF_WAIT = 0.2
# The delay must also be this share of the site's relief period, since a share of a very short wait is no delay at all.
HELD_BACK_OF_PERIOD = 0.0005
# A shipment below this share of the largest one that arrives with it is a token. It does not show that the whole
# arrival could have come as soon as the token could.
TOKEN = 0.1
# Stock that lasts for less than this share of the waits around it is too brief for people to feel that a wait ended.
BRIEF_RELIEF = 0.02


@dataclass(frozen=True)
class SiteOutcome:
    """With several items, the shares are weighted by each item's loss, and `shortage` simply adds their units."""

    name: str
    short_share: float  # of the need: what was not there in time
    unmet_share: float  # of the need: what no later arrival made up for
    longest_delay: float  # the longest unbroken time out of stock
    first_arrival: float | None  # None if the site is never served
    held_back: float  # how much later the first shipment comes than it could; 0 unless noticeable
    shortage: float
    transport_cost: float
    shortage_cost: float
    excess_cost: float
    joined_delay: float  # the longest wait, if a brief spell with stock is not taken to end one
    purchase_cost: float

    @property
    def spent(self) -> float:
        return self.transport_cost + self.purchase_cost


@dataclass(frozen=True)
class NeedOutcome:
    """As `SiteOutcome`, for one item at one site."""

    site: str
    item: str
    short_share: float
    unmet_share: float
    longest_delay: float
    first_arrival: float | None
    held_back: float
    shortage: float
    transport_cost: float
    shortage_cost: float
    excess_cost: float
    joined_delay: float
    total_need: float
    servable: bool  # whether any route and stock could bring it something
    purchase_cost: float
    # What it gets by the end, as a share of its fair share, which may pass 1. It is None if the need is not judged,
    # or if the scenario's measure is not `fair_share`.
    fair_share: float | None

    @property
    def spent(self) -> float:
        return self.transport_cost + self.purchase_cost

    @property
    def kept_waiting(self) -> bool:
        return bool(self.held_back) or (self.first_arrival is None and self.servable)


def need_outcomes(scenario: Scenario, cargo: Cargo, scored: Scored) -> tuple[NeedOutcome, ...]:
    demand, scores = demand_of(scenario), scored.scores
    needs, (first_arrival, held_back) = demand.needs, _first_arrivals(scenario, cargo)
    served = cargo.only(cargo.time < np.append(needs.horizon, -np.inf)[cargo.need])
    given = demand.deliveries
    in_time = given.time < np.append(needs.horizon, -np.inf)[given.need]
    carried = np.r_[served.need, given.need[in_time]], np.r_[served.transport_cost, given.cost[in_time]]
    fair_shares = np.maximum(1 - scores.unmet / needs.total, 0) / demand.groups.cover[needs.group]
    is_judged = needs.judged_on_unmet & (needs.weight > 0)
    columns = {
        "short_share": scores.shortage / needs.total,
        "unmet_share": scores.unmet / needs.total,
        "longest_delay": scores.longest_delay,
        "first_arrival": np.where(np.isfinite(first_arrival), first_arrival.astype(object), np.array(None)),
        "held_back": held_back,
        "shortage": scores.shortage,
        "transport_cost": np.bincount(*carried, len(needs)).astype(float),
        "shortage_cost": scores.counted * needs.loss,
        "excess_cost": scores.excess_cost,
        "joined_delay": np.maximum(scores.longest_delay, _joined_delays(scored)),
        "total_need": needs.total,
        "servable": np.isfinite(earliest_service(scenario)),
        "purchase_cost": np.bincount(served.need, served.purchase_cost, len(needs)).astype(float),
        "fair_share": np.where(is_judged, fair_shares.astype(object), np.array(None)),
    }
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    return tuple(
        NeedOutcome(name.site, name.item, **dict(zip(columns, row, strict=True)))
        for name, row in zip(demand.names, rows, strict=True)
    )


def site_outcomes(scenario: Scenario, cargo: Cargo, needs: tuple[NeedOutcome, ...]) -> tuple[SiteOutcome, ...]:
    demand, site_at = demand_of(scenario), {site.name: j for j, site in enumerate(scenario.sites)}
    site_of = transport_of(scenario).ways.site[cargo.way]
    transport_cost = np.bincount(site_of, cargo.transport_cost, len(site_at)).astype(float)
    purchase_cost = np.bincount(site_of, cargo.purchase_cost, len(site_at))
    for delivery in scenario.deliveries:
        transport_cost[site_at[delivery.site]] += delivery.cost
    weights, sites = demand.site_weights.tolist(), []
    for (name, j), span in zip(site_at.items(), demand.site_spans(), strict=True):
        site_needs = needs[span]
        weighted = list(zip(site_needs, weights[span] if len(site_needs) > 1 else [1.0], strict=False))
        arrivals = [need.first_arrival for need in site_needs if need.first_arrival is not None]
        outcome = SiteOutcome(
            name=name,
            short_share=sum((need.short_share * weight for need, weight in weighted), 0.0),
            unmet_share=sum((need.unmet_share * weight for need, weight in weighted), 0.0),
            longest_delay=max((need.longest_delay for need in site_needs), default=0.0),
            first_arrival=min(arrivals, default=None),
            held_back=max((need.held_back for need in site_needs), default=0.0),
            shortage=sum((need.shortage for need in site_needs), 0.0),
            transport_cost=float(transport_cost[j]),
            shortage_cost=sum((need.shortage_cost for need in site_needs), 0.0),
            excess_cost=sum((need.excess_cost for need in site_needs), 0.0),
            joined_delay=max((need.joined_delay for need in site_needs), default=0.0),
            purchase_cost=float(purchase_cost[j]),
        )
        sites.append(outcome)
    return tuple(sites)


@per_scenario
def soonest_arrivals(scenario: Scenario) -> Floats:
    """When each way could first bring each item, given its depot's stock. Its shape is (ways, items)."""
    ways, stocks = transport_of(scenario).ways, stocks_of(scenario)
    stocked_from = np.full(stocks.totals.shape, np.inf)
    np.minimum.at(stocked_from, (stocks.depot, stocks.item), np.where(stocks.so_far > 0, stocks.since, np.inf))
    return np.maximum(ways.opens[:, None], stocked_from[ways.depot] + ways.travel_time[:, None])


@per_scenario
def earliest_service(scenario: Scenario) -> Floats:
    """By need: when a shipment could first reach it; infinite if none can before its horizon."""
    needs, transport = demand_of(scenario).needs, transport_of(scenario)
    soonest = np.full((len(scenario.sites), len(transport.weights)), np.inf)
    np.minimum.at(soonest, transport.ways.site, soonest_arrivals(scenario))
    times = soonest[needs.site_number, needs.item_number]
    return np.where(times < needs.horizon, times, np.inf)


@per_scenario
def _first_uses(scenario: Scenario) -> Floats:
    """By need: when it begins to use anything."""
    demand = demand_of(scenario)
    times = demand.needs.start.copy()
    for k in np.flatnonzero(demand.needs.curve == STRAIGHT_LINES):
        knots = demand.knots[demand.needs[k].first_knot : demand.needs[k].last_knot]
        times[k] = knots.time[knots.used == 0][-1]
    return times


def _first_arrivals(scenario: Scenario, cargo: Cargo) -> tuple[Floats, Floats]:
    """By need: when it is first served, or infinity; and by how long that was held back.

    A need is held back by the time from when its first shipments could have come to when they do. If several come
    together, the soonest of them counts, tokens aside. A need that a delivery reaches first is not held back.
    """
    demand = demand_of(scenario)
    # Need −1 reads the −∞ at the end of `horizons`, so what a site does not use is never in time.
    needs, deliveries, horizons = demand.needs, demand.deliveries, np.append(demand.needs.horizon, -np.inf)
    delivered, shipped, soonest = np.full((3, len(needs)), np.inf)
    in_time = (deliveries.quantity > 0) & (deliveries.time < horizons[deliveries.need])
    np.minimum.at(delivered, deliveries.need[in_time], deliveries.time[in_time])
    useful = cargo.only((cargo.quantity > 0) & (cargo.time < horizons[cargo.need]))
    np.minimum.at(shipped, useful.need, useful.time)
    delivered, shipped = np.maximum(delivered, needs.start), np.maximum(shipped, needs.start)
    first, largest = useful.only(useful.time <= shipped[useful.need]), np.zeros(len(needs))
    np.maximum.at(largest, first.need, first.quantity)
    sizeable = first.only(first.quantity >= TOKEN * largest[first.need])
    np.minimum.at(soonest, sizeable.need, soonest_arrivals(scenario)[sizeable.way, sizeable.item])
    first_use = _first_uses(scenario)
    soonest = np.maximum(soonest, first_use)
    margin = np.maximum(HELD_BACK_OF_WAIT * (soonest - first_use), HELD_BACK_OF_PERIOD * (needs.horizon - needs.start))
    late = (shipped < delivered) & (shipped > soonest + margin)
    return np.minimum(shipped, delivered), np.subtract(shipped, soonest, out=np.zeros(len(needs)), where=late)


def _joined_delays(scored: Scored) -> Floats:
    """By need: its longest stretch of waits that only brief spells with stock keep apart."""
    stages: Table[Stage] = scored.stages
    short = np.flatnonzero(stages.delay > 0)
    need, ends = np.searchsorted(scored.first_stage, short, "right") - 1, stages.end[short]
    longest, last_need, since, until = np.zeros(len(scored.scores)), -1, 0.0, 0.0
    for k, start, end in zip(need.tolist(), (ends - stages.delay[short]).tolist(), ends.tolist(), strict=True):
        if k == last_need and start - until <= BRIEF_RELIEF * (end - since):
            if start > since + 1e-9 * (end - since):  # otherwise it is the same wait going on, which the model counts
                longest[k] = max(longest[k], end - since)
        else:
            last_need, since = k, start
        until = end
    return longest
