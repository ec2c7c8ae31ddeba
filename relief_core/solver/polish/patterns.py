"""A good plan for one need at given prices, under the model's own rules. Such a plan is called a *pattern*.

It is a shortest path whose nodes are arrivals: a corner, and one of the cheapest offers there. From one arrival to the
next, the stock either lasts exactly, or runs out as early as the delay limit and the site's cap allow; costs in between
are never lower. The path is a heuristic, since each node remembers only its best way in. Its plan is scored exactly.
"""

import math
from typing import NamedTuple

import numpy as np

from relief_core.arrays import Floats, Ints, Record, Table, table
from relief_core.jit import helper, inline, kernel
from relief_core.model.consumption import Need
from relief_core.model.scoring import Arrival, NeedScore, Stage, counted_share, excess_cost, score_need
from relief_core.solver.encoding.evaluation import ZERO, insert, most_slots
from relief_core.solver.encoding.network import Network
from relief_core.solver.polish.need_drafts import FOOTHOLD, MARGIN
from relief_core.solver.prices.offers import Corner, PricingData, Subproblem, offer_prices
from relief_core.solver.prices.pricing import (
    ColumnSet,
    FrontTarget,
    MasterColumn,
    Prices,
    Purchase,
    shortage_allowances,
    unavoidable,
)

RIVALS = 2  # offers tried at each corner: the cheapest, and one more for when its route has no shipment left
OLD_NODES = 8  # of the arrivals more than a delay limit ago, only so many of the most promising are carried on
OLD_NODES_NO_LIMIT = 48  # the same where there is no delay limit, and so every arrival is old


class ArrivalNode(Record):
    """An arrival, with the cheapest known path to it."""

    time: float
    used: float  # g(time)
    own_use: float  # the use so far that deliveries do not cover
    offer: int  # −1 at the start and at the horizon
    price: float
    cost: float  # of the path, with this arrival's fixed cost and the backlog that it repays
    counted: float  # the path's shortage, as it counts toward the site's cap
    owed: float  # the backlog that this arrival repays
    before: int  # the node that it came from
    stock: float  # what that node's arrival left in stock


class PatternGoal(Record):
    """What one need is planned for."""

    loss: float  # with the price of its site's cap
    most_counted: float
    slope: float


class PatternBuffers(NamedTuple):
    nodes: Table[ArrivalNode]
    live: Ints  # the nodes that later arrivals may follow
    open_offers: Ints
    own_use: Floats  # by corner of the need in hand
    arrivals: Table[Arrival]
    stages: Table[Stage]
    score: Table[NeedScore]  # one row
    purchases: Table[Purchase]  # the patterns of all needs, one after another


@inline
def _net_of_deliveries(net: Network, need: Need, corners: Table[Corner], own_use: Floats) -> None:
    """The use by each corner that is left once each delivery has been used up, in turn, from when it comes."""
    slot, stock = need.first_slot, 0.0
    own_use[0] = 0.0
    for k in range(1, len(corners)):
        while slot < need.last_slot and net.slots[slot].opens <= corners[k - 1].time:
            stock += net.slots[slot].most if net.slots[slot].fixed else 0.0
            slot += 1
        use = corners[k].used - corners[k - 1].used
        own_use[k], stock = own_use[k - 1] + max(use - stock, 0.0), max(stock - use, 0.0)


@inline
def _has_shipment_left(net: Network, data: PricingData, nodes: Table[ArrivalNode], last: int, offer: int) -> bool:
    slot = data.offers[offer].slot
    left = net.slots[slot].repeats
    while last > 0 and nodes[last].time >= net.slots[slot].opens:
        left -= data.offers[nodes[last].offer].slot == slot
        last = nodes[last].before
    return left > 0


@helper
def _link(
    net: Network,
    data: PricingData,
    need: Need,
    goal: PatternGoal,
    room: PatternBuffers,
    live: int,
    node: ArrivalNode,
    window: float,
) -> None:
    """Give `node` its cheapest way in from the `live` nodes. At most `window` may be short just before it."""
    last = node.offer < 0
    counts = 1.0 if last else counted_share(need)
    unit = goal.loss * counts + (0.0 if last else need.backlog_share * node.price)  # of each unit short
    fixed = 0.0 if last else net.slots[data.offers[node.offer].slot].shipment_cost
    node.cost = math.inf
    for n in range(live - 1, -1, -1):
        origin = room.nodes[room.live[n]]
        use, least = node.own_use - origin.own_use, 0.0
        if origin.time == node.time:
            continue
        if origin.offer >= 0:
            least = max(net.slots[data.offers[origin.offer].slot].least - origin.owed, FOOTHOLD * need.total)
        elif use > window + MARGIN * need.total:
            continue
        deepest = min(window - MARGIN * need.total, use - least, (goal.most_counted - origin.counted) / counts)
        for option in range(2 if origin.offer >= 0 and deepest > 0 and unit < origin.price else 1):
            short = use if origin.offer < 0 else deepest * option
            stock = max(use - short, least)
            cost = origin.cost + fixed + origin.price * stock + unit * short
            if cost >= node.cost or origin.counted + counts * short > goal.most_counted + MARGIN * need.total:
                continue
            if short > 0 and goal.slope > 0:
                cost += goal.slope * (short / use) ** need.exponent
            cost += excess_cost(need, net.knots, origin.time, node.time, origin.used, node.used, stock)
            if cost < node.cost and (last or _has_shipment_left(net, data, room.nodes, room.live[n], node.offer)):
                node.cost, node.before, node.stock = cost, room.live[n], stock
                node.counted, node.owed = origin.counted + counts * short, need.backlog_share * short


@inline
def _retire(room: PatternBuffers, live: int, old_before: float, own_use: float, kept: int) -> int:
    """Drop the old nodes from which it would cost most to stay in stock up to `own_use`, until `kept` are left."""
    while True:
        old, worst, dearest = 0, 0, -math.inf
        for n in range(1, live):  # the start always stays
            node = room.nodes[room.live[n]]
            if node.time >= old_before:
                break
            old += 1
            if node.cost + node.price * (own_use - node.own_use) > dearest:
                worst, dearest = n, node.cost + node.price * (own_use - node.own_use)
        if old <= kept:
            return live
        live -= 1
        for n in range(worst, live):
            room.live[n] = room.live[n + 1]


@inline
def _update_offers(
    data: PricingData, prices: Floats, room: PatternBuffers, count: int, first: int, corner: Corner
) -> int:
    """Keep `room.open_offers` as those open at the corner, cheapest first. The offers from `first` on are new."""
    kept = 0
    for n in range(count):
        if data.offers[room.open_offers[n]].until > corner.time:
            room.open_offers[kept] = room.open_offers[n]
            kept += 1
    for offer in range(first, corner.offers):
        at = kept
        while at > 0 and prices[room.open_offers[at - 1]] >= prices[offer]:
            room.open_offers[at] = room.open_offers[at - 1]
            at -= 1
        room.open_offers[at] = offer
        kept += 1
    return kept


@helper
def _find_path(
    net: Network,
    data: PricingData,
    need: Need,
    sub: Subproblem,
    prices: Floats,
    goal: PatternGoal,
    room: PatternBuffers,
) -> int:
    """Returns the node at the horizon, from which `before` leads back to the start."""
    corners, nodes, own_use = data.corners[sub.first_corner : sub.last_corner], room.nodes, room.own_use
    _net_of_deliveries(net, need, corners, own_use)
    start, limited = nodes[0], math.isfinite(sub.max_delay)
    start.time, start.used, start.own_use, start.offer = -math.inf, need.used_by_start, 0.0, -1
    start.price = start.cost = start.counted = start.owed = 0.0
    room.live[0] = 0
    count, live, offers, earliest, spells_until = 1, ZERO + 1, ZERO, 0, -math.inf
    seen, ahead, soon = sub.first_offer, sub.first_offer, math.inf  # `soon`: the lowest price within a delay limit
    for k in range(len(corners)):
        corner, last = corners[k], k == len(corners) - 1
        offers, new, seen = _update_offers(data, prices, room, offers, seen, corner), seen, corner.offers
        while corners[earliest].time < min(corner.time, need.waits_until) - need.max_delay - 0.25 * need.moment:
            earliest += 1
        while ahead < sub.last_offer and data.offers[ahead].time <= corner.time + need.max_delay:
            ahead, soon = ahead + 1, min(soon, prices[ahead])
        # Corners at which no offer begins matter only to chains of spells, and so only while a spell can pay.
        if (
            limited
            and offers
            and prices[room.open_offers[0]] > goal.loss * counted_share(need) + need.backlog_share * soon
        ):
            spells_until = corner.time + need.max_delay + need.moment
        for rank in range(1 if last else min(offers, RIVALS)):
            offer = -1 if last else room.open_offers[rank]
            if last or offer >= new or (corner.is_near and corner.time <= spells_until):
                node = nodes[count]
                node.time, node.used, node.own_use, node.offer = corner.time, corner.used, own_use[k], offer
                node.price = 0.0 if last else prices[offer]
                _link(net, data, need, goal, room, live, node, own_use[k] - own_use[earliest])
                if math.isfinite(node.cost) and not last:
                    room.live[live] = count
                    count, live = count + 1, live + 1
                    old_before = corner.time - need.max_delay if limited else math.inf
                    kept = OLD_NODES if limited else OLD_NODES_NO_LIMIT
                    live = _retire(room, live, old_before, own_use[earliest if limited else k], kept)
    return count


@kernel
def _plan_needs(
    net: Network,
    data: PricingData,
    prices: Floats,
    goals: Table[PatternGoal],
    room: PatternBuffers,
    plans: Table[MasterColumn],
) -> None:
    written = 0
    for k in range(len(net.needs)):
        need, plan, score, count = net.needs[k], plans[k], room.score[0], ZERO
        at = _find_path(net, data, need, data.subproblems[k], prices, goals[k], room)
        plan.cost = room.nodes[at].cost
        while math.isfinite(plan.cost) and room.nodes[at].before > 0:
            stock, at = room.nodes[at].stock, room.nodes[at].before
            node, purchase = room.nodes[at], room.purchases[written + plan.rows]
            purchase.offer, purchase.time, purchase.quantity = node.offer, node.time, node.owed + stock
            slot = net.slots[data.offers[node.offer].slot]
            arrival = insert(need, net.knots, slot, room.arrivals, count, node.time, purchase.quantity)
            arrival.cost += slot.shipment_cost * max(purchase.quantity / slot.most - 1, 0.0)  # for further loads
            count, plan.rows = count + 1, plan.rows + 1
        written += plan.rows
        for r in range(need.first_slot, need.last_slot):
            if net.slots[r].fixed:
                insert(need, net.knots, net.slots[r], room.arrivals, count, net.slots[r].opens, net.slots[r].most)
                count += 1
        score_need(need, net.knots, room.arrivals, count, room.stages, score)
        plan.cost = score.cost if math.isfinite(plan.cost) and score.lateness == 0 else math.inf
        plan.dissatisfaction, plan.site_share = score.dissatisfaction, score.site_share
        plan.room = score.counted - counted_share(need) * data.subproblems[k].unavoidable


class PatternPricer:
    """The pricer of the polish. Its data must have no offers for deliveries, which it takes as given."""

    def __init__(self, net: Network, data: PricingData) -> None:
        self.net, self.data, subproblems = net, data, data.subproblems
        corners, rows = int((subproblems.last_corner - subproblems.first_corner).max(initial=0)), most_slots(net) + 1
        nodes = RIVALS * corners + 2
        self._room = PatternBuffers(
            table(ArrivalNode, nodes),
            np.zeros(nodes, np.int64),
            np.zeros(int((subproblems.last_offer - subproblems.first_offer).max(initial=0)), np.int64),
            np.zeros(corners),
            table(Arrival, rows),
            table(Stage, rows),
            table(NeedScore, 1),
            table(Purchase, len(net.slots)),
        )

    def best_columns(self, prices: Prices, target: FrontTarget) -> ColumnSet:
        net, needs = self.net, self.net.needs
        goals = table(PatternGoal, len(needs), slope=target.slope)
        goals.loss = needs.loss + prices.sites[needs.site_number] * needs.weight
        goals.most_counted = shortage_allowances(net, self.data, target.level) + unavoidable(net, self.data)
        plans = table(MasterColumn, len(needs), need=np.arange(len(needs)))
        _plan_needs(net, self.data, offer_prices(self.data, prices.limits), goals, self._room, plans)
        return ColumnSet(plans, self._room.purchases[: plans.rows.sum()].copy())
