"""The polish's pricing problem: a good plan for one need at given prices, under the model's own rules.

Such a plan is called a *pattern*. It is a shortest path through time, from the start to the horizon. Each node is an
arrival: a *corner*, which is a time worth trying, and one of the cheapest *offers* there, which are lanes at a price
(see `prices/offers.py`). From one arrival to the next, the stock either lasts exactly, or runs out as early as the
delay limit and the site's cap allow, since a shortage in between is never cheaper than both. A *spell* is such a time
out of stock.

A need whose store or loads are small has more corners, one for each *lot* that its use is cut into (`prices/lots.py`).

The path is a heuristic. Each node remembers only its cheapest way in, though a dearer one might leave more shipments or
more of the cap for later. The pattern that comes out is scored exactly.
"""

import math
from typing import NamedTuple

import numpy as np

from relief_core.arrays import Floats, Ints, Record, Table, table
from relief_core.jit import helper, inline, kernel
from relief_core.model.consumption import Need
from relief_core.model.scoring import Arrival, NeedScore, Stage, counted_share, excess_cost, judged_share, score_need
from relief_core.solver.encoding.evaluation import ZERO, insert, most_slots
from relief_core.solver.encoding.network import Network, Slot
from relief_core.solver.polish.need_drafts import FOOTHOLD, LOAD_ROUNDING, MARGIN
from relief_core.solver.prices.lots import with_lots
from relief_core.solver.prices.offers import Corner, PricingData, Subproblem, offer_prices
from relief_core.solver.prices.pricing import (
    ColumnSet,
    FrontTarget,
    MasterColumn,
    Prices,
    Purchase,
    priced_needs,
    shortage_allowances,
    unavoidable_shortages,
)

# So many offers are tried at each corner: the cheapest, and one more for when its lane has no shipment left.
OFFERS_A_CORNER = 2
# Where a lot begins, so many are tried, since lots may use up the shipments of one lane after another.
OFFERS_A_LOT = 4
# Of the arrivals more than a delay limit ago, only so many can still be followed, which keeps the work linear.
OLD_NODES = 8
# With no delay limit every arrival counts as old, so more of them are kept.
OLD_NODES_NO_LIMIT = 48
# A need with lots has many corners and short stages, so only its latest so many arrivals are sure not to count as old.
RECENT_NODES = 12
# While spells may pay under a delay limit, so many are, since a chain of spells must reach back a whole delay limit.
RECENT_NODES_IN_SPELLS = 150


class ArrivalNode(Record):
    """An arrival, with the cheapest known path to it."""

    time: float
    used: float  # g(time), the need's cumulative use
    uncovered: float  # the part of that use which deliveries do not cover
    offer: int  # −1 at the start and at the horizon
    price: float  # of a unit on that offer
    cost: float  # of the path, with this arrival's fixed cost and the backlog that it repays
    counted: float  # the path's shortage, as it counts toward the site's cap
    owed: float  # the backlog that this arrival repays
    before: int  # the node that it came from
    stock: float  # what that node's arrival left in stock
    begins_lot: bool  # as its corner does
    shipments: int  # on the path, with this arrival's first
    lane: int  # its first slot; −1 at the start and at the horizon
    on_lane: int  # how many of those are on that lane
    other_lane: int  # the path's last node on any other lane
    on_other_lane: int  # how many of the path's shipments are on that node's lane
    room: float  # the most that it can carry, for the limits that other needs have drawn on
    fixed: float  # the cost of one shipment, with the charge for using it up


class PatternGoal(Record):
    """What the prices and the front's target ask of one need."""

    loss: float  # on a unit that is counted short, with the price of its site's cap
    most_counted: float  # the most shortage that its site's cap allows
    slope: float  # the cost of a unit of dissatisfaction


class PatternBuffers(NamedTuple):
    """Working memory, since a kernel cannot allocate. Most of it is used anew for each need."""

    nodes: Table[ArrivalNode]
    live: Ints  # the nodes that later arrivals may follow, oldest first
    open_offers: Ints
    uncovered: Floats  # by corner
    room: Floats  # by limit: what the needs so far have left; infinite unless they plan in turn
    shipment_charges: Floats  # by slot; these are given, and never change
    arrivals: Table[Arrival]
    stages: Table[Stage]
    score: Table[NeedScore]  # one row
    purchases: Table[Purchase]  # the patterns of all needs, one after another


@inline
def _fill_uncovered(net: Network, need: Need, corners: Table[Corner], uncovered: Floats) -> None:
    """By corner: the use so far that shipments must cover, if each delivery is used up first from when it comes."""
    slot, stock = need.first_slot, 0.0
    uncovered[0] = 0.0
    for k in range(1, len(corners)):
        while slot < need.last_slot and net.slots[slot].opens <= corners[k - 1].time:
            stock += net.slots[slot].most if net.slots[slot].fixed else 0.0
            slot += 1
        use = corners[k].used - corners[k - 1].used
        uncovered[k], stock = uncovered[k - 1] + max(use - stock, 0.0), max(stock - use, 0.0)


@inline
def _shipments_used(net: Network, nodes: Table[ArrivalNode], last: int, further: int, lane: int) -> int:
    """How many shipments the path to node `last` has on the lane, if that node takes so many `further` loads."""
    count = nodes[last].on_lane + further
    while last > 0 and nodes[last].time >= net.slots[lane].opens:
        if nodes[last].lane == lane:
            return count
        last, count = nodes[last].other_lane, nodes[last].on_other_lane
    return 0


@inline
def _further_loads(slot: Slot, quantity: float) -> float:
    """How many shipments a quantity takes after the first. Past all that the lane has, a part counts as a part."""
    loads = quantity / slot.most
    return max(np.ceil(loads - LOAD_ROUNDING) - 1 if loads <= slot.repeats else loads - 1, 0.0)


@inline
def _stock_cost(net: Network, origin: ArrivalNode, stock: float) -> float:
    """What the origin's arrival pays to leave this stock, overflow aside."""
    further = _further_loads(net.slots[origin.lane], origin.owed + stock) if origin.fixed > 0 else 0.0
    return origin.price * stock + origin.fixed * further


@inline
def _worth_stocking(net: Network, need: Need, origin: ArrivalNode, node: ArrivalNode, short_cost: float) -> float:
    """The stock that one load should leave, if the rest up to `node` goes short. Use is taken as even until then."""
    load = min(net.slots[origin.lane].most, origin.room) - origin.owed
    if need.excess_cost == 0:
        return load
    overflows_for = max(short_cost - origin.price, 0.0) / need.excess_cost
    return min(load, need.capacity + (node.used - origin.used) * overflows_for / (node.time - origin.time))


@helper
def _link(
    net: Network,
    need: Need,
    goal: PatternGoal,
    work: PatternBuffers,
    live: int,
    node: ArrivalNode,
    window: float,
    paced: int,
) -> None:
    """Give `node` its cheapest way in from the `live` nodes. At most `window` may be short just before it.

    `paced` is above 0 for a need with lots, and the path may then have only so many shipments.
    """
    last = node.offer < 0  # The horizon repays no backlog.
    counts = 1.0 if last else judged_share(need)  # toward the cap
    short_cost = goal.loss if last else goal.loss * counted_share(need) + need.backlog_share * node.price  # a unit
    # A cap on what is never served may be met by a last arrival that repays only part of its backlog.
    repays_part = last and need.judged_on_unmet and math.isinf(need.max_delay)
    node.cost = math.inf
    for n in range(live - 1, -1, -1):
        origin = work.nodes[work.live[n]]
        use, least = node.uncovered - origin.uncovered, 0.0  # `least` is the least stock that the origin can leave
        if origin.time == node.time or (not last and 0 < paced <= origin.shipments):
            continue
        if origin.offer >= 0:
            least = max(net.slots[origin.lane].least - origin.owed, FOOTHOLD * need.total)
        elif use > window + MARGIN * need.total:
            continue
        lowest = least  # the least stock that it can leave if it runs short, which is below 0 if a backlog stays
        if repays_part and origin.offer >= 0:
            lowest = max(net.slots[origin.lane].least, FOOTHOLD * need.total) - origin.owed
        within_cap = (goal.most_counted - origin.counted) / counts if counts > 0 else math.inf
        deepest = min(window - MARGIN * need.total, use - lowest, within_cap)
        # Option 0 stays in stock, and option 1 runs as short as it may. From the start, all the use is short.
        # Option 2, for a need with lots, leaves as much of one load as is worth its overflow.
        for option in range((3 if paced else 2) if origin.offer >= 0 and deepest > 0 else 1):
            short = use if origin.offer < 0 else deepest * option
            if option == 1 and short_cost >= origin.price and not repays_part:
                continue
            if option == 2:
                short = min(use - _worth_stocking(net, need, origin, node, short_cost), deepest)
                if short <= FOOTHOLD * need.total:
                    continue
            stock, further = max(use - short, lowest if option == 1 else least), 0
            if origin.owed + stock > origin.room * (1 + LOAD_ROUNDING):
                continue
            if paced and origin.offer >= 0:  # Only a need with lots counts its further loads, and fills them.
                slot = net.slots[origin.lane]
                further = math.ceil(_further_loads(slot, origin.owed + stock))
                stock = max(stock, (1 + further) * slot.least - origin.owed)
                if origin.on_lane + further > slot.repeats or (not last and origin.shipments + further >= paced):
                    continue
            cost = origin.cost + node.fixed + _stock_cost(net, origin, stock) + short_cost * short
            cost += goal.loss * need.late_share * min(stock, 0.0)  # What is not repaid was charged as late already.
            if cost >= node.cost or origin.counted + counts * short > goal.most_counted + MARGIN * need.total:
                continue
            if short > 0 and goal.slope > 0:
                cost += goal.slope * (short / use) ** need.exponent
            cost += excess_cost(need, net.knots, origin.time, node.time, origin.used, node.used, stock)
            if cost >= node.cost:
                continue
            used_up = 0 if last else _shipments_used(net, work.nodes, work.live[n], further, node.lane)
            if last or used_up < net.slots[node.lane].repeats:
                node.cost, node.before, node.stock = cost, work.live[n], stock
                node.counted, node.owed = origin.counted + counts * short, need.backlog_share * short
                node.shipments, node.on_lane = origin.shipments + further + 1, used_up + 1
                node.other_lane, node.on_other_lane = work.live[n], origin.on_lane + further
                if origin.lane == node.lane:
                    node.other_lane, node.on_other_lane = origin.other_lane, origin.on_other_lane


@inline
def _drop(work: PatternBuffers, live: int, at: int) -> int:
    for n in range(at, live - 1):
        work.live[n] = work.live[n + 1]
    return live - 1


@inline
def _retire(work: PatternBuffers, live: int, old_before: float, uncovered: float, kept: int) -> int:
    """Keep the `kept` old nodes that can stay in stock up to `uncovered` most cheaply. Returns how many are live."""
    while True:
        old, worst, dearest = 0, 0, -math.inf
        for n in range(1, live):  # The start always stays.
            node = work.nodes[work.live[n]]
            if node.time >= old_before:
                break
            old += 1
            if node.cost + node.price * (uncovered - node.uncovered) > dearest:
                worst, dearest = n, node.cost + node.price * (uncovered - node.uncovered)
        if old <= kept:
            return live
        live = _drop(work, live, worst)


@helper
def _retire_among_lots(
    net: Network, need: Need, goal: PatternGoal, work: PatternBuffers, live: int, since: float, in_spells: bool
) -> int:
    """As `_retire`, for a need with lots, whose old nodes are judged with their overflow, or else by going short.

    A node that begins a lot at `since` or later is not old, so that the path from lot to lot is always there.
    """
    now, old, worst, dearest = work.nodes[work.live[live - 1]], 0, 0, -math.inf
    for n in range(1, live - RECENT_NODES):
        node = work.nodes[work.live[n]]
        in_reach = now.time - node.time <= need.max_delay + need.moment
        if in_spells and in_reach and n >= live - RECENT_NODES_IN_SPELLS:
            break
        if not (node.begins_lot and node.time >= since):
            use = now.uncovered - node.uncovered
            overflow = excess_cost(need, net.knots, node.time, now.time, node.used, now.used, use)
            short = goal.loss * use if in_reach else math.inf
            cost, old = node.cost + min(_stock_cost(net, node, use) + overflow, short), old + 1
            if cost > dearest:
                worst, dearest = n, cost
    return live if old <= OLD_NODES else _drop(work, live, worst)


@inline
def _room_on(data: PricingData, work: PatternBuffers, offer: int) -> float:
    """How much the offer can still carry. Of a cumulative series, only the limit in force is looked at."""
    room = math.inf
    for draw in data.draws[data.offers[offer].first_draw : data.offers[offer].last_draw]:
        room = min(room, work.room[draw.first_limit] / draw.per_unit)
    return room


@inline
def _update_offers(
    data: PricingData, prices: Floats, work: PatternBuffers, count: int, first: int, corner: Corner
) -> int:
    """List the offers that are open at the corner, cheapest first, and count them. Those from `first` on are new."""
    kept = 0
    for n in range(count):
        if data.offers[work.open_offers[n]].until > corner.time:
            work.open_offers[kept] = work.open_offers[n]
            kept += 1
    for offer in range(first, corner.offers):
        at = kept
        while at > 0 and prices[work.open_offers[at - 1]] >= prices[offer]:
            work.open_offers[at] = work.open_offers[at - 1]
            at -= 1
        work.open_offers[at] = offer
        kept += 1
    return kept


@helper
def _find_path(
    net: Network,
    data: PricingData,
    need: Need,
    problem: Subproblem,
    prices: Floats,
    goal: PatternGoal,
    work: PatternBuffers,
) -> int:
    """Returns the node at the horizon, from which `before` leads back to the start."""
    corners, nodes, uncovered = data.corners[problem.first_corner : problem.last_corner], work.nodes, work.uncovered
    _fill_uncovered(net, need, corners, uncovered)
    start, limited = nodes[0], math.isfinite(problem.max_delay)
    start.time, start.used, start.uncovered, start.offer = -math.inf, need.used_by_start, 0.0, -1
    start.price = start.cost = start.counted = start.owed = start.fixed = 0.0
    start.lane, start.shipments, start.room = -1, 0, math.inf
    work.live[0] = 0
    count, live, offers = 1, ZERO + 1, ZERO  # how many nodes, live nodes and open offers there are
    earliest = 0  # the first corner at which a spell may begin, if it ends at the present one
    seen = ahead = problem.first_offer  # the first offer not yet begun, and the first more than a delay limit away
    lowest, spells_until = math.inf, -math.inf  # the lowest price before `ahead`, and until when a spell may pay
    lot_before = lot_time = -math.inf  # when the last two lots began
    for k in range(len(corners)):
        corner, last = corners[k], k == len(corners) - 1
        if corner.begins_lot:
            lot_before, lot_time = lot_time, corner.time
        offers, new, seen = _update_offers(data, prices, work, offers, seen, corner), seen, corner.offers
        while corners[earliest].time < min(corner.time, need.waits_until) - need.max_delay - 0.25 * need.moment:
            earliest += 1
        while ahead < problem.last_offer and data.offers[ahead].time <= corner.time + need.max_delay:
            ahead, lowest = ahead + 1, min(lowest, prices[ahead])
        # Corners at which no offer begins matter only to chains of spells, and so only while a spell can pay.
        if limited and offers:
            spell_price = goal.loss * counted_share(need) + need.backlog_share * lowest
            if prices[work.open_offers[0]] > spell_price:
                spells_until = corner.time + need.max_delay + need.moment
        for rank in range(1 if last else min(offers, OFFERS_A_LOT if corner.begins_lot else OFFERS_A_CORNER)):
            offer = -1 if last else work.open_offers[rank]
            if last or offer >= new or corner.begins_lot or (corner.is_near and corner.time <= spells_until):
                node = nodes[count]
                node.time, node.used, node.uncovered, node.offer = corner.time, corner.used, uncovered[k], offer
                node.lane, node.price, node.fixed, node.begins_lot = -1, 0.0, 0.0, corner.begins_lot
                if not last:  # The offers are ranked with their fixed costs spread, but a path pays those whole.
                    node.lane = data.offers[offer].slot
                    fixed = net.slots[node.lane].shipment_cost
                    node.price = prices[offer] - fixed / data.offers[offer].most
                    node.fixed, node.room = fixed + work.shipment_charges[node.lane], _room_on(data, work, offer)
                _link(net, need, goal, work, live, node, uncovered[k] - uncovered[earliest], corner.paced)
                if math.isfinite(node.cost) and not last:
                    if nodes[node.before].offer == offer:
                        node.room = nodes[node.before].room - nodes[node.before].owed - node.stock
                    work.live[live] = count
                    count, live = count + 1, live + 1
                    if problem.lots:
                        live = _retire_among_lots(net, need, goal, work, live, lot_before, corner.time <= spells_until)
                    else:
                        old_before = corner.time - need.max_delay if limited else math.inf
                        kept = OLD_NODES if limited else OLD_NODES_NO_LIMIT
                        live = _retire(work, live, old_before, uncovered[earliest if limited else k], kept)
    return count


@kernel
def _plan_needs(
    net: Network,
    priced: Table[Need],
    data: PricingData,
    prices: Floats,
    goals: Table[PatternGoal],
    work: PatternBuffers,
    columns: Table[MasterColumn],
) -> None:
    """Find each need's path, follow it back to list its purchases, and score those with the deliveries."""
    written = 0
    for k in range(len(net.needs)):
        need, column, score, count = net.needs[k], columns[k], work.score[0], ZERO
        at = _find_path(net, data, priced[k], data.subproblems[k], prices, goals[k], work)
        column.cost = work.nodes[at].cost
        while math.isfinite(column.cost) and work.nodes[at].before > 0:
            stock, at = work.nodes[at].stock, work.nodes[at].before
            node, purchase = work.nodes[at], work.purchases[written + column.purchase_count]
            purchase.offer, purchase.time, purchase.quantity = node.offer, node.time, node.owed + stock
            slot = net.slots[node.lane]
            for draw in data.draws[data.offers[node.offer].first_draw : data.offers[node.offer].last_draw]:
                work.room[draw.first_limit] -= draw.per_unit * purchase.quantity
            arrival = insert(need, net.knots, slot, work.arrivals, count, node.time, purchase.quantity)
            arrival.cost += slot.shipment_cost * _further_loads(slot, purchase.quantity)
            count, column.purchase_count = count + 1, column.purchase_count + 1
        written += column.purchase_count
        for r in range(need.first_slot, need.last_slot):
            if net.slots[r].fixed:
                insert(need, net.knots, net.slots[r], work.arrivals, count, net.slots[r].opens, net.slots[r].most)
                count += 1
        score_need(need, net.knots, work.arrivals, count, work.stages, score)
        column.cost = score.cost if math.isfinite(column.cost) and score.lateness == 0 else math.inf
        column.dissatisfaction, column.site_share = score.dissatisfaction, score.site_share
        judged = score.unmet if need.judged_on_unmet else score.counted
        column.allowance_used = judged - judged_share(need) * data.subproblems[k].early_use


class PatternPricer:
    """The polish's `Pricer`. Its data must have no offers for deliveries, which it takes as given."""

    def __init__(self, net: Network, data: PricingData) -> None:
        data, shipment_charges = with_lots(net, data)
        self.net, self.data, subproblems = net, data, data.subproblems
        corners, rows = int((subproblems.last_corner - subproblems.first_corner).max(initial=0)), most_slots(net) + 1
        nodes = OFFERS_A_LOT * corners + 2
        self._work = PatternBuffers(
            table(ArrivalNode, nodes),
            np.zeros(nodes, np.int64),
            np.zeros(int((subproblems.last_offer - subproblems.first_offer).max(initial=0)), np.int64),
            np.zeros(corners),
            np.zeros(len(net.limits)),
            shipment_charges,
            table(Arrival, rows),
            table(Stage, rows),
            table(NeedScore, 1),
            table(Purchase, len(net.slots)),
        )

    def best_columns(self, prices: Prices, target: FrontTarget) -> ColumnSet:
        return self._plan(prices, target, np.inf)

    def columns_in_turn(self, prices: Prices) -> ColumnSet:
        """Cheap patterns that nearly fit the limits together, since each need plans with what those before it left."""
        return self._plan(prices, FrontTarget(), self.net.limits.amount)

    def _plan(self, prices: Prices, target: FrontTarget, room: Floats | float) -> ColumnSet:
        net, needs = self.net, self.net.needs
        self._work.room[:] = room
        priced = priced_needs(net, prices)
        goals = table(PatternGoal, len(needs), loss=priced.loss, slope=target.slope)
        goals.most_counted = shortage_allowances(net, self.data, target.level) + unavoidable_shortages(net, self.data)
        columns = table(MasterColumn, len(needs), need=np.arange(len(needs)))
        _plan_needs(net, priced, self.data, offer_prices(self.data, prices.limits), goals, self._work, columns)
        return ColumnSet(columns, self._work.purchases[: columns.purchase_count.sum()].copy())
