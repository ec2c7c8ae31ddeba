"""A scenario's needs as tables, with every default filled in.

A *need* is one item at one site that uses some of it. Its row holds its curve of use, and what a shortage or an
overflow costs there. `consumption.py` evaluates the curves, and `scoring.py` scores what a need receives.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from relief_core.arrays import Flags, Floats, Ints, Table, group_edges, joined, table
from relief_core.model.consumption import EARLY_PEAK, MIDWAY_PEAK, STRAIGHT_LINES, Knot, Need, consumed_at
from relief_core.model.scoring import Measure, Receipts, SiteNeeds, score_receipts
from relief_core.model.stocks import stocks_of
from relief_core.model.transport import moment_of, transport_of
from relief_core.scenario.caching import per_scenario
from relief_core.scenario.catalogue import catalogue_of
from relief_core.scenario.schema import PEAKED_SHAPE, Scenario, Site, Usage
from relief_core.scenario.traits import judges_fair_shares, judges_the_worst


class NeedName(NamedTuple):
    site: str
    item: str  # "" in a scenario with no items table

    def __str__(self) -> str:
        return f"{self.site} ({self.item})" if self.item else self.site


class Demand(NamedTuple):
    needs: Table[Need]  # by site, and then by item
    names: tuple[NeedName, ...]  # by need
    need_at: Ints  # the need's number by site and item, or −1 where there is none. Its shape is (sites, items)
    knots: Table[Knot]  # the corners of those curves of use that are made of straight lines
    sites: Table[SiteNeeds]  # the groups of needs that are judged together
    deliveries: Receipts  # what is at the sites or on its way, whatever the plan
    measure: Measure  # its fixed cost is 0, since the deliveries' costs are among the receipts
    raised_delay: Ints  # the needs whose delay limit was raised, because no shipment can now come soon enough
    available: Floats  # by item: the stock, the supplies before the last horizon, and the deliveries that come in time
    site_weights: Floats  # by need: its part in its site's shares; those of one site add up to 1

    def covers(self, totals: Floats | None = None) -> Floats:
        """By item: all of it that is available, as a share of all the need of it. `totals` may replace the needs'."""
        return _covers(self.available, self.needs.item_number, self.needs.total if totals is None else totals)

    def site_spans(self) -> list[slice]:
        """By site: the numbers of its needs."""
        return [slice(*ends) for ends in pairwise(group_edges(self.needs.site_number, len(self.need_at)).tolist())]

    def used_by(self, need: int, times: Floats) -> Floats:
        """What a need uses from T₀ up to each time."""
        row = self.needs[need]
        return consumed_at(row, self.knots, np.clip(times, row.start, row.horizon)) - row.used_by_start


def satisfaction_exponent(material: str, urgency: float) -> float:
    """The exponent f in the paper's satisfaction, 1 − R^f, where R is the share of the need that is short."""
    return 1 - urgency**2 if material == "urgent" else 1 / urgency**2


@per_scenario
def demand_of(scenario: Scenario) -> Demand:
    settings, transport = scenario.settings, transport_of(scenario)
    needs, knots = _needs(scenario)
    items = list(transport.item_at)
    names = tuple(
        NeedName(scenario.sites[j].name, items[i]) for j, i in zip(needs.site_number, needs.item_number, strict=True)
    )
    need_at = np.full((len(scenario.sites), len(items)), -1, np.int64)
    need_at[needs.site_number, needs.item_number] = np.arange(len(needs))
    number = {name: k for k, name in enumerate(names)}
    deliveries = Receipts(
        np.array([number.get(NeedName(row.site, row.item), -1) for row in scenario.deliveries], np.int64),
        np.array([row.time for row in scenario.deliveries], float),
        np.array([row.quantity for row in scenario.deliveries], float),
        np.array([row.cost for row in scenario.deliveries], float),
    )
    available, site_weights = _available(scenario, needs, deliveries), needs.weight * needs.total
    covers = _covers(available, needs.item_number, needs.total)
    groups = _each_need(scenario, needs, covers) if judges_fair_shares(scenario) else _each_site(scenario, needs)
    # Each stage scores up to 1. A need has one stage, and another for each arrival that it could have in time.
    ways = transport.ways[transport.ways.opens < transport.ways.closes]
    stages = len(needs) + np.bincount(ways.site, ways.max_shipments, len(need_at))[needs.site_number].sum()
    stages += np.count_nonzero(deliveries.time < np.append(needs.horizon, -np.inf)[deliveries.need])
    measure = Measure(True, 1.0, 0.0) if judges_the_worst(scenario) else Measure(False, float(stages), 0.0)
    raised = np.empty(0, np.int64)
    # In a re-plan, a wait may be bound to pass its limit. The limit then gives way, or no plan would be feasible.
    if settings.now > 0 and np.isfinite(needs.max_delay).any():
        first_opening = np.array([site.horizon for site in scenario.sites])
        np.minimum.at(first_opening, ways.site, ways.opens)
        waits = _waits_until(needs, knots, deliveries, first_opening[needs.site_number])
        raised = np.flatnonzero(waits > needs.max_delay + needs.moment)
        needs.max_delay = np.maximum(needs.max_delay, waits)
    return Demand(needs, names, need_at, knots, groups, deliveries, measure, raised, available, site_weights)


def _each_site(scenario: Scenario, needs: Table[Need]) -> Table[SiteNeeds]:
    """Make each site's needs a group."""
    needs.group, edges = needs.site_number, group_edges(needs.site_number, len(scenario.sites))
    exponents = [satisfaction_exponent(scenario.settings.material, site.urgency) for site in scenario.sites]
    return table(SiteNeeds, len(exponents), first_need=edges[:-1], last_need=edges[1:], exponent=exponents, cover=1.0)


def _each_need(scenario: Scenario, needs: Table[Need], covers: Floats) -> Table[SiteNeeds]:
    """Make each need a group, for `fair_share`. One that is not judged gets a weight of 0, and is always satisfied."""
    numbers, cover = np.arange(len(needs)), covers[needs.item_number]
    is_judged = (cover > 0) & _within_reach(scenario)[needs.site_number, needs.item_number]
    needs.group, needs.judged_on_unmet, needs.weight = numbers, True, is_judged / needs.total
    cover = np.where(is_judged, cover, 1.0)
    return table(SiteNeeds, len(needs), first_need=numbers, last_need=numbers + 1, exponent=1.0, cover=cover)


def _available(scenario: Scenario, needs: Table[Need], deliveries: Receipts) -> Floats:
    stocks, items = stocks_of(scenario), len(transport_of(scenario).weights)
    comes = stocks.since < max(site.horizon for site in scenario.sites)
    serves = deliveries.time < np.append(needs.horizon, -np.inf)[deliveries.need]
    delivered = np.bincount(needs.item_number[deliveries.need[serves]], deliveries.quantity[serves], items)
    return np.bincount(stocks.item, stocks.added() * comes, items).astype(float) + delivered


def _covers(available: Floats, item_of_need: Ints, totals: Floats) -> Floats:
    wanted = np.bincount(item_of_need, totals, len(available))
    return np.divide(available, wanted, out=np.ones(len(available)), where=available < wanted)


def _within_reach(scenario: Scenario) -> Flags:
    """By site and item: whether a way leads there from a depot that holds, will get or has sent some of the item.

    The way must open before the horizon as if `now` were 0, so that the passing of time alone changes nothing.
    """
    transport, has_some = transport_of(scenario), stocks_of(scenario).totals > 0
    depot_at = {depot.name: number for number, depot in enumerate(scenario.depots)}
    for given in scenario.deliveries:
        if given.depot and given.quantity > 0:
            has_some[depot_at[given.depot], transport.item_at[given.item]] = True
    ways = transport.ways[transport.ways.first_opened < transport.ways.closes]
    reached = np.zeros((len(scenario.sites), len(transport.weights)), bool)
    np.logical_or.at(reached, ways.site, has_some[ways.depot])
    return reached


def _waits_until(needs: Table[Need], knots: Table[Knot], deliveries: Receipts, until: Floats) -> Floats:
    """Each need's longest wait before its time in `until`, if it gets nothing but its deliveries."""
    nothing = np.zeros(len(needs))
    # An empty arrival at that time ends the stage, so that the wait is counted only up to it.
    cuts = Receipts(np.arange(len(needs)), until, nothing, nothing)
    scored = score_receipts(needs, knots, deliveries.followed_by(cuts))
    by_need = zip(map(scored.stages_of, range(len(needs))), until, strict=True)
    return np.array([stages.delay[stages.end <= end].max(initial=0) for stages, end in by_need])


def _needs(scenario: Scenario) -> tuple[Table[Need], Table[Knot]]:
    settings, moment, catalogue = scenario.settings, moment_of(scenario), catalogue_of(scenario)
    usage: dict[NeedName, list[Usage]] = defaultdict(list)
    for row in scenario.usage:
        usage[NeedName(row.site, row.item)].append(row)
    needs, knots = table(Need, len(scenario.sites) * len(catalogue.by_name)), [table(Knot, 0)]
    count = knot_count = 0
    for j, site in enumerate(scenario.sites):
        for i, item in enumerate(catalogue.by_name.values()):
            name, need = NeedName(site.name, item.name), needs[count]
            figures = catalogue.needs.get(name)
            need.start, need.horizon, need.waits_until = settings.response_time, site.horizon, site.horizon
            lines = _set_curve(need, site, item.material, figures.demand if figures else 0.0, usage.get(name, []))
            if need.total <= 0:
                continue
            if len(lines) and item.backlog_share == 0:
                # With no backlog, nobody waits once the use has ended.
                need.waits_until = lines.time[np.argmax(lines.used)]
            need.first_knot, need.last_knot = knot_count, knot_count + len(lines)
            need.capacity = math.inf if figures is None or figures.capacity is None else figures.capacity
            need.excess_cost = item.excess_cost
            need.backlog_share, need.late_share = item.backlog_share, item.late_share
            need.loss, need.weight = item.shortage_loss / (1 - site.urgency**2), item.shortage_loss
            need.exponent = satisfaction_exponent(item.material, site.urgency)
            need.once, need.max_delay = settings.shortage_count == "once", item.max_delay or math.inf
            need.moment, need.site_number, need.item_number = moment, j, i
            knots.append(lines)
            count, knot_count = count + 1, need.last_knot
    needs = needs[:count].copy()
    # A site's share short weighs its items by their loss, or alike if none has any. A wholly short site comes to 1.
    site_of = needs.site_number
    weight = np.where(np.bincount(site_of, needs.weight)[site_of] > 0, needs.weight, 1.0)
    needs.weight = weight / np.bincount(site_of, weight * needs.total)[site_of]
    return needs, joined(*knots)


def _set_curve(need: Need, site: Site, material: str, demand: float, usage: Sequence[Usage]) -> Table[Knot]:
    """Fill in the need's curve and its total, which may be 0. Returns its knots, if it has any."""
    if usage or site.curve == "steady":
        spans = [(row.start, row.end, row.quantity) for row in usage] or [(0.0, site.horizon, demand)]
        lines = _knots(*np.array(spans, float).T, since=need.start, until=need.horizon)
        need.curve, need.scale, need.used_by_start = STRAIGHT_LINES, 1.0, 0.0
        need.total = need.used_by_end = lines.used[-1]
        return lines
    shape, power = site.shape or PEAKED_SHAPE, 1 if material == "urgent" else 2
    need.curve = EARLY_PEAK if power == 1 else MIDWAY_PEAK
    need.scale = demand / (1 - shape) if site.curve == "peaked" else demand * (1 + shape)
    need.rate = -math.log(shape) / site.horizon**power
    no_knots = table(Knot, 0)
    need.used_by_start, need.used_by_end = consumed_at(need, no_knots, np.array([need.start, need.horizon]))
    need.total = max(need.used_by_end - need.used_by_start, 1e-15 * need.scale)  # rounding must not erase a need
    return no_knots


def _knots(start: Floats, end: Floats, quantity: Floats, *, since: float, until: float) -> Table[Knot]:
    """The sum of even use over each [start, end), counted from `since` up to `until`."""
    time = np.unique(np.clip(np.r_[since, until, start, end], since, until))
    begins, ends = (np.searchsorted(time, np.clip(edge, since, until)) for edge in (start, end))

    def while_running(values: Floats) -> Floats:
        return np.cumsum(np.bincount(begins, values, len(time)) - np.bincount(ends, values, len(time)))[:-1]

    # Rates that cancel leave a trace of rounding, so a pause is found by counting the rows that run.
    rate = np.where(while_running(np.sign(quantity)) > 0, np.maximum(while_running(quantity / (end - start)), 0), 0)
    used = np.r_[0, np.cumsum(rate * np.diff(time))]
    area = np.r_[0, np.cumsum((used[:-1] + used[1:]) / 2 * np.diff(time))]
    return table(Knot, len(time), time=time, used=used, area=area)
