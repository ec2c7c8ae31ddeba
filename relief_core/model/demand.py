"""A scenario's needs as tables, with every default filled in. A need is one item at one site that uses some of it."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from relief_core.arrays import Floats, Ints, Table, group_edges, joined, table
from relief_core.model.consumption import EARLY_PEAK, MIDWAY_PEAK, STRAIGHT_LINES, Knot, Need, consumed_at
from relief_core.model.scoring import Measure, Receipts, SiteNeeds, score_receipts
from relief_core.model.transport import moment_of, transport_of
from relief_core.scenario.caching import per_scenario
from relief_core.scenario.schema import PEAKED_SHAPE, Item, Scenario, Settings, Site, Usage


class NeedName(NamedTuple):
    site: str
    item: str  # "" in a scenario with no items table

    def __str__(self) -> str:
        return f"{self.site} ({self.item})" if self.item else self.site


class Demand(NamedTuple):
    needs: Table[Need]  # by site, and then by item
    names: tuple[NeedName, ...]  # by need
    need_at: Ints  # the need's number by site and item, or −1 where there is none. Its shape is (sites, items)
    knots: Table[Knot]
    sites: Table[SiteNeeds]
    deliveries: Receipts
    measure: Measure  # its fixed cost is 0, since the deliveries' costs are among the receipts
    raised_delay: Ints  # the needs whose delay limit was raised, because the wait is already past mending

    def used_by(self, need: int, times: Floats) -> Floats:
        """What a need uses from T₀ up to each time."""
        own = self.needs[need]
        return consumed_at(own, self.knots, np.clip(times, own.start, own.horizon)) - own.used_by_start


class _Rules(NamedTuple):
    """The settings that an item may have its own of."""

    material: str
    shortage_loss: float
    excess_cost: float
    backlog_share: float
    max_delay: float | None
    late_share: float

    @classmethod
    def of(cls, item: Item | None, settings: Settings) -> "_Rules":
        return cls(*(getattr(item if getattr(item, key, None) is not None else settings, key) for key in cls._fields))


def satisfaction_exponent(material: str, urgency: float) -> float:
    """f in 1 − R^f."""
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
    edges = group_edges(needs.site_number, len(scenario.sites))
    exponents = [satisfaction_exponent(settings.material, site.urgency) for site in scenario.sites]
    sites = table(SiteNeeds, len(exponents), first_need=edges[:-1], last_need=edges[1:], exponent=exponents)
    number = {name: k for k, name in enumerate(names)}
    deliveries = Receipts(
        np.array([number.get(NeedName(own.site, own.item), -1) for own in scenario.deliveries], np.int64),
        np.array([own.time for own in scenario.deliveries], float),
        np.array([own.quantity for own in scenario.deliveries], float),
        np.array([own.cost for own in scenario.deliveries], float),
    )
    ways = transport.ways[transport.ways.opens < transport.ways.closes]
    stages = len(needs) + np.bincount(ways.site, ways.max_shipments, len(sites))[needs.site_number].sum()
    stages += np.count_nonzero(deliveries.time < np.append(needs.horizon, -np.inf)[deliveries.need])
    worst_site = settings.satisfaction == "worst_site"
    measure = Measure(worst_site, 1.0 if worst_site else float(stages), 0.0)
    raised = np.empty(0, np.int64)
    if settings.now > 0 and np.isfinite(needs.max_delay).any():
        first_opening = np.array([site.horizon for site in scenario.sites])
        np.minimum.at(first_opening, ways.site, ways.opens)
        waits = _waits_until(needs, knots, deliveries, first_opening[needs.site_number])
        raised = np.flatnonzero(waits > needs.max_delay + needs.moment)
        needs.max_delay = np.maximum(needs.max_delay, waits)
    return Demand(needs, names, need_at, knots, sites, deliveries, measure, raised)


def _waits_until(needs: Table[Need], knots: Table[Knot], deliveries: Receipts, until: Floats) -> Floats:
    """Each need's longest wait before its time in `until`, if it gets nothing but its deliveries."""
    nothing = np.zeros(len(needs))
    cuts = Receipts(np.arange(len(needs)), until, nothing, nothing)
    scored = score_receipts(needs, knots, deliveries.followed_by(cuts))
    stages = [scored.stages_of(k) for k in range(len(needs))]
    return np.array([own.delay[own.end <= end].max(initial=0) for own, end in zip(stages, until, strict=True)])


def _needs(scenario: Scenario) -> tuple[Table[Need], Table[Knot]]:
    settings, moment = scenario.settings, moment_of(scenario)
    rules = {item.name: _Rules.of(item, settings) for item in scenario.items} or {"": _Rules.of(None, settings)}
    listed = {NeedName(row.site, row.item): row for row in scenario.needs}
    usage: dict[NeedName, list[Usage]] = defaultdict(list)
    for row in scenario.usage:
        usage[NeedName(row.site, row.item)].append(row)
    needs, knots, count, knot_count = table(Need, len(scenario.sites) * len(rules)), [table(Knot, 0)], 0, 0
    for j, site in enumerate(scenario.sites):
        for i, (item, own) in enumerate(rules.items()):
            name, need = NeedName(site.name, item), needs[count]
            figures = listed.get(name) if scenario.items else site
            need.start, need.horizon, need.waits_until = settings.response_time, site.horizon, site.horizon
            lines = _set_curve(need, site, own.material, (figures and figures.demand) or 0.0, usage.get(name, []))
            if need.total <= 0:
                continue
            if len(lines) and own.backlog_share == 0:
                need.waits_until = lines.time[np.argmax(lines.used)]
            need.first_knot, need.last_knot = knot_count, knot_count + len(lines)
            need.capacity = math.inf if figures is None or figures.capacity is None else figures.capacity
            need.excess_cost, need.backlog_share, need.late_share = own.excess_cost, own.backlog_share, own.late_share
            need.loss, need.weight = own.shortage_loss / (1 - site.urgency**2), own.shortage_loss
            need.exponent = satisfaction_exponent(own.material, site.urgency)
            need.once, need.max_delay = settings.shortage_count == "once", own.max_delay or math.inf
            need.moment, need.site_number, need.item_number = moment, j, i
            knots.append(lines)
            count, knot_count = count + 1, need.last_knot
    needs = needs[:count].copy()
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
    begins, ends = (np.searchsorted(time, np.clip(own, since, until)) for own in (start, end))

    def while_running(values: Floats) -> Floats:
        return np.cumsum(np.bincount(begins, values, len(time)) - np.bincount(ends, values, len(time)))[:-1]

    # Rates that cancel leave a trace of rounding, so a pause is found by counting the rows that run.
    rate = np.where(while_running(np.sign(quantity)) > 0, np.maximum(while_running(quantity / (end - start)), 0), 0)
    used = np.r_[0, np.cumsum(rate * np.diff(time))]
    area = np.r_[0, np.cumsum((used[:-1] + used[1:]) / 2 * np.diff(time))]
    return table(Knot, len(time), time=time, used=used, area=area)
