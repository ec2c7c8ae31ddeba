"""The *best case* of one need: how little it would go short if it took all that some rules let it take.

A *chance* is a way with a time of arrival: when the way opens, whenever one of its limits starts afresh, or when the
plan uses it. The need takes its chances in order of cost and then of time. Each brings what the limits allow of the use
that is still uncovered from then on. A second pass, soonest first, brings the backlog of what stayed uncovered.

That is the least possible shortage while each way has its limits to itself, as with stocks and send limits. Where the
ways share one, such as a budget, or where their shipments are counted, it can be reached but may not be the least.
"""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from relief_core.arrays import Flags, Floats, group_edges, spread
from relief_core.model.consumption import SUPPLIED
from relief_core.model.demand import demand_of
from relief_core.model.limit_kinds import limits_of
from relief_core.model.limits import limits_charged
from relief_core.model.plan import Plan
from relief_core.model.scoring import Receipts, Scored, score_receipts
from relief_core.model.transport import transport_of


class Rules(NamedTuple):
    """What a best case must keep to."""

    room: Floats  # by limit: how much of it the need may take; infinite for one that is ignored
    worthwhile_only: bool = False  # whether to leave out the ways on which a unit costs at least its loss
    counts_shipments: bool = False  # whether each way's number of shipments and largest load hold
    keeps_minimum: bool = False  # whether the minimum shipments hold


class Obstacle(NamedTuple):
    """A limit that kept a way from bringing more."""

    limit: int
    way: int
    time: float  # of the arrival
    per_unit: float  # what one unit would have drawn on the limit


class BestCase(NamedTuple):
    shortage: float  # with each unit counted once
    until: float  # when the last of that shortage ends
    obstacles: list[Obstacle]  # in the order in which they were met, so the cheapest way's come first
    receipts: Receipts  # with the need's deliveries. The need's number in them is 0.


class _Toll(NamedTuple):
    """A chance's draw on the limits from `first` up to `last`, which are places in `Chances.limits`."""

    first: int
    last: int
    per_unit: float
    per_shipment: float
    cumulative: bool


class Chances:
    """The chances of one need of a plan. The lists are by chance, in order of cost and then of time."""

    def __init__(self, plan: Plan, need: int) -> None:
        scenario = plan.scenario
        self.demand, transport, limits = demand_of(scenario), transport_of(scenario), limits_of(scenario)
        self.number, self.need = need, self.demand.needs[need]
        ways, item, horizon = transport.ways, self.need.item_number, self.need.horizon
        usable = np.flatnonzero((ways.site == self.need.site_number) & (ways.opens < ways.closes))
        draws = limits.draws(usable, np.full(len(usable), item))
        draw, self.limits = spread(draws.first_limit, draws.last_limit)
        renewed = usable[draws.shipment[draw]]
        renewal = limits.rows.since[self.limits] - draws.offset[draw] + ways.travel_time[renewed]
        self.limits = np.unique(self.limits)  # the numbers of all the limits that it can draw on

        sent = plan.cargo.only((plan.cargo.need == need) & (plan.cargo.quantity > 0))
        way = np.concatenate([usable, renewed, sent.way])
        time = np.maximum(np.concatenate([ways.opens[usable], renewal, sent.time]), ways.opens[way])
        planned: dict[tuple[int, float], float] = defaultdict(float)
        quantities = np.concatenate([np.zeros(len(way) - len(sent.way)), sent.quantity])
        for number, arrival, quantity in zip(way.tolist(), time.tolist(), quantities.tolist(), strict=True):
            if arrival < horizon:
                planned[number, arrival] += quantity
        way, time = np.array([key[0] for key in planned], np.int64), np.array([key[1] for key in planned], float)
        items = np.full(len(way), item)
        order = np.lexsort((time, transport.unit_costs(way, items)))
        way, self.time = way[order], time[order]
        self.way: list[int] = way.tolist()
        self.planned: list[float] = np.array(list(planned.values()))[order].tolist()  # what the plan itself sends
        self.unit_cost, self.shipment_cost = transport.unit_costs(way, items), ways.shipment_cost[way]
        self.too_dear: Flags = self.unit_cost >= self.need.loss
        self.least: list[float] = (ways.min_load[way] / transport.weights[item]).tolist()
        self.most: list[float] = (ways.max_load[way] / transport.weights[item]).tolist()
        self.max_shipments: list[int] = ways.max_shipments[way].tolist()

        draws = limits.draws(way, items)
        first, last = np.searchsorted(
            self.limits, limits_charged(limits.rows, draws, self.time - ways.travel_time[way])
        )
        columns = first, last, draws.per_unit, draws.per_shipment, draws.cumulative
        by_chance = np.argsort(draws.shipment, kind="stable")
        self._toll_rows = list(zip(*(column[by_chance].tolist() for column in columns), strict=True))
        self._toll_edges: list[int] = group_edges(draws.shipment[by_chance], len(way)).tolist()

        given = self.demand.deliveries
        in_time = (given.need == need) & (given.time < horizon)
        self.deliveries = Receipts(*(column[in_time] for column in given._replace(need=0 * given.need)))
        # The times of all possible arrivals cut the need's use into slices.
        edges = np.unique(np.concatenate([[self.need.start, horizon], self.time, self.deliveries.time]))
        self.slice: list[int] = np.searchsorted(edges, self.time).tolist()  # the first that each chance can serve
        self.uncovered: list[float] = np.diff(self.demand.used_by(need, edges)).tolist()  # by slice
        for arrival, quantity in zip(self.deliveries.time, self.deliveries.quantity.tolist(), strict=True):
            _cover(self.uncovered, int(np.searchsorted(edges, arrival)), quantity)

    def tolls(self, chance: int) -> list[_Toll]:
        return [_Toll(*row) for row in self._toll_rows[self._toll_edges[chance] : self._toll_edges[chance + 1]]]

    def score(self, receipts: Receipts, once: bool) -> Scored:
        alone = self.demand.needs[self.number : self.number + 1].copy()
        alone.once = once
        return score_receipts(alone, self.demand.knots, receipts)

    def best_case(self, rules: Rules, from_plan: bool = False) -> BestCase:
        """With `from_plan`, it keeps the plan's own shipments to the need, and only adds to them."""
        loading = _Loading(self, rules)
        for chance, quantity in enumerate(self.planned if from_plan else []):
            if quantity:
                loading.send(chance, quantity)
        allowed = np.flatnonzero(~(self.too_dear & rules.worthwhile_only))
        covered_from = len(self.uncovered)  # No slice from this one on lacks anything.
        for chance in allowed.tolist():
            if self.slice[chance] < covered_from and self.way[chance] not in loading.exhausted:
                wanted = sum(loading.uncovered[self.slice[chance] : covered_from])
                if loading.send(chance, wanted) >= wanted - loading.crumb:
                    covered_from = self.slice[chance]
        owed = self.need.backlog_share * sum(loading.uncovered)
        for chance in allowed[np.argsort(self.time[allowed], kind="stable")].tolist():
            if owed > loading.crumb and self.way[chance] not in loading.exhausted:
                owed -= loading.send(chance, owed)
        carried = np.array(loading.carried)
        cost, used = self.unit_cost * carried + self.shipment_cost * loading.shipments, np.flatnonzero(carried)
        receipts = Receipts(0 * used, self.time[used], carried[used], cost[used]).followed_by(self.deliveries)
        stages = self.score(receipts, once=True).stages_of(0)
        until = float(stages.end[stages.shortage > 0].max(initial=self.need.start))
        return BestCase(float(stages.shortage.sum()), until, loading.obstacles, receipts)


def _cover(uncovered: list[float], first: int, quantity: float) -> None:
    """Take `quantity` off the slices from `first` on, the earliest first."""
    for at in range(first, len(uncovered)):
        if quantity <= uncovered[at]:
            uncovered[at] -= quantity
            return
        quantity -= uncovered[at]
        uncovered[at] = 0.0


class _Loading:
    """A best case while it is being built."""

    def __init__(self, chances: Chances, rules: Rules) -> None:
        self.chances, self.rules, self.crumb = chances, rules, float(SUPPLIED * chances.need.total)
        self.room: list[float] = rules.room[chances.limits].tolist()
        self.uncovered = chances.uncovered.copy()
        self.carried, self.shipments = [0.0] * len(chances.way), [0] * len(chances.way)  # by chance
        self.shipments_left = dict(zip(chances.way, chances.max_shipments, strict=True))  # by way
        self.obstacles: list[Obstacle] = []
        self.exhausted: set[int] = set()  # the ways on which nothing more can go at any time

    def send(self, chance: int, wanted: float) -> float:
        """Add as much of `wanted` to the chance as the rules allow, and return how much that is."""
        chances, rules, before = self.chances, self.rules, self.carried[chance]
        way, largest = chances.way[chance], chances.most[chance] if rules.counts_shipments else math.inf
        while (missing := wanted - (self.carried[chance] - before)) > self.crumb:
            space = self.shipments[chance] * largest - self.carried[chance] if self.shipments[chance] else 0.0
            is_new = space <= self.crumb
            if is_new and rules.counts_shipments and not self.shipments_left[way]:
                break
            least = chances.least[chance] if is_new and rules.keeps_minimum else 0.0
            asked = min(max(missing, least), largest if is_new else space)
            quantity = self._allowed(chance, asked, is_new)
            if quantity <= self.crumb or quantity < least - self.crumb:
                break
            for toll in chances.tolls(chance):
                taken = toll.per_unit * quantity + toll.per_shipment * is_new
                self.room[toll.first : toll.last] = [left - taken for left in self.room[toll.first : toll.last]]
            self.carried[chance] += quantity
            self.shipments[chance] += is_new
            self.shipments_left[way] -= is_new
            _cover(self.uncovered, chances.slice[chance], quantity)
            if quantity < asked:
                break
        return self.carried[chance] - before

    def _allowed(self, chance: int, asked: float, is_new: bool) -> float:
        """How much of `asked` the limits have room for. Each limit that falls short is noted as an obstacle."""
        chances, allowed = self.chances, asked
        for toll in chances.tolls(chance):
            tightest = min(self.room[toll.first : toll.last])
            if (left := tightest - toll.per_shipment * is_new) < toll.per_unit * asked:
                allowed = min(allowed, left / toll.per_unit if left > 0 else 0.0)
                limit = int(chances.limits[self.room.index(tightest, toll.first)])
                self.obstacles.append(Obstacle(limit, chances.way[chance], float(chances.time[chance]), toll.per_unit))
                if toll.cumulative and self.room[toll.last - 1] < toll.per_unit * self.crumb:
                    self.exhausted.add(chances.way[chance])
        return allowed
