"""The proof's pricing problem: the least that one need can cost at given prices, under looser rules than the model's.

The need pays π(t), the lowest price of any offer that has begun by t, for each unit that it uses in time. It may
instead go through *spells* out of stock, each no longer than the delay limit. With ℓ the loss on a unit, p the backlog
share and s the late share, each unit in a spell costs:

                  closed at time b by m arrivals            running to the horizon
    each_stage    ℓ(1 + p + … + p^(m−1)) + p^m·π(b)         ℓ
    once          ℓ(1 − p + p·s) + p·π(b), with m = 1       ℓ, or as if it were closed at the horizon

The arrivals that close spells cannot outnumber those that can have come. So the best choice is a shortest path over
(corner, arrivals used), which is found by labelling the corners in order of time. Minimum shipments are left out.
Overflow is a surcharge on each unit that goes into stock (`prices/lots.py`), so π(b), for a backlog, is without it.
`docs/proof.md` argues why no real plan costs less, and `prices/offers.py` makes the offers and corners.
"""

import math
from typing import NamedTuple

import numpy as np

from relief_core.arrays import Floats, Record, Table, table
from relief_core.jit import helper, inline, kernel
from relief_core.model.consumption import MIDWAY_PEAK, STRAIGHT_LINES, SUPPLIED, Need
from relief_core.model.scoring import counted_share, judged_share
from relief_core.solver.encoding.network import Network
from relief_core.solver.prices.lots import Stores, share_among_lanes, unit_charges
from relief_core.solver.prices.offers import PricingData, Subproblem, offer_prices
from relief_core.solver.prices.pricing import (
    ColumnSet,
    FrontTarget,
    MasterColumn,
    Prices,
    Purchase,
    priced_needs,
    shortage_allowances,
)

# Arrivals are counted up to this many. Past it any number is allowed, which loosens the bound but keeps the labels few.
MOST_ARRIVALS = 48
# Even an empty shipment writes part of a backlog off. Once only this share is left, the model may take it to be gone.
WRITTEN_OFF = 1e-6
# A path may have so many nodes besides the corners: where a last spell just fills the group's cap, repaid or not.
EXTRA_NODES = 2


class PathNode(Record):
    """A corner that matters at the present prices."""

    time: float
    used: float  # g(time), the need's cumulative use
    price: float  # π
    offer: int  # the one with that price, or −1
    late_price: float  # π for a unit that repays a backlog, and so cannot overflow
    late_offer: int
    arrivals: int  # the most that can have come by now
    top: int  # the most arrivals that a useful path to here has used; its labels are those from 0 to this


class PathLabel(Record):
    """The cheapest known path that is in stock at a node, and has used a given number of arrivals."""

    cost: float
    node: int  # where it came from
    arrivals_before: int  # how many it had used there
    closing: int  # how many arrivals closed the spell that ends here; 0 if there was none


class SpellAccount(Record):
    """One need's figures. The first two are given, and the rest are found with its path."""

    loss: float  # ℓ, with the price of its group's cap
    allowance: float  # the most shortage that the cap allows, beyond the unavoidable
    counted: float  # the shortage that the path is charged for
    dearest: float  # the most that any unit costs on a path that could be chosen
    stages: int  # how many stages a plan can have while spells may still pay
    discount: float  # what each spell is let off, because the curve is not a straight line between corners


class SpellBuffers(NamedTuple):
    """Working memory, since a kernel cannot allocate."""

    nodes: Table[PathNode]
    labels: Table[PathLabel]  # MOST_ARRIVALS + 1 for each node
    stocked: Floats  # by offer: how much is bought to be used in time
    repaid: Floats  # by offer: how much is bought to repay a backlog


class UnitCosts(NamedTuple):
    """By offer: what a unit costs if it is used in time, and if it repays a backlog."""

    stocked: Floats
    repaid: Floats


@inline
def _label(work: SpellBuffers, node: int, arrivals: int) -> PathLabel:
    return work.labels[node * (MOST_ARRIVALS + 1) + arrivals]


@inline
def _closed_spell(need: Need, loss: float, price: float, arrivals: int) -> tuple[float, float, float]:
    """For one unit in a spell that so many arrivals close: its cost, how much is counted, and how much is bought."""
    counted, owed = counted_share(need), need.backlog_share
    for _ in range(arrivals - 1):
        counted, owed = counted + owed, owed * need.backlog_share
    if math.isinf(price):
        return (loss * counted if owed <= WRITTEN_OFF else math.inf), counted, 0.0
    return loss * counted + owed * price, counted, owed


@helper
def _choose_nodes(
    need: Need, problem: Subproblem, data: PricingData, prices: UnitCosts, account: SpellAccount, work: SpellBuffers
) -> int:
    """Fill `work.nodes`, and count them. With no delay limit, a corner matters only if π or the arrivals change."""
    nodes, count, offer, best, price = work.nodes, 0, problem.first_offer, -1, math.inf
    late_best, late_price, no_limit = -1, math.inf, math.isinf(problem.max_delay)
    # With no delay limit, a last spell that just fills the cap starts at one of these two amounts of use.
    fills = need.used_by_end - account.allowance / judged_share(need), need.used_by_end - account.allowance
    for k in range(problem.first_corner, problem.last_corner):
        corner, before = data.corners[k], (best, late_best)
        for used in fills:
            if no_limit and count and nodes[count - 1].used < used < corner.used:
                nodes[count] = nodes[count - 1]
                nodes[count].used = used
                count += 1
        while offer < corner.offers:
            if prices.stocked[offer] < price:
                best, price = offer, prices.stocked[offer]
            if prices.repaid[offer] < late_price:
                late_best, late_price = offer, prices.repaid[offer]
            offer += 1
        is_end = count == 0 or k == problem.last_corner - 1
        if is_end or not no_limit or (best, late_best) != before or corner.arrivals != nodes[count - 1].arrivals:
            node = nodes[count]
            node.time, node.used, node.arrivals = corner.time, corner.used, corner.arrivals
            node.price, node.offer, node.late_price, node.late_offer = price, best, late_price, late_best
            count += 1
    return count


@inline
def _relax(work: SpellBuffers, b: int, arrivals: int, cost: float, a: int, before: int, closing: int) -> None:
    """Take the way from node a to node b, if it is the cheapest so far with that many arrivals."""
    node = work.nodes[b]
    while node.top < arrivals:
        node.top += 1
        _label(work, b, node.top).cost = math.inf
    label = _label(work, b, arrivals)
    if cost < label.cost:
        label.cost, label.node, label.arrivals_before, label.closing = cost, a, before, closing


@inline
def _close_spells(need: Need, account: SpellAccount, work: SpellBuffers, first: int, b: int) -> None:
    """Try every spell that starts from node `first` on, and ends at node b."""
    nodes, end, loss = work.nodes, work.nodes[b], account.loss
    # Further arrivals charge the backlog again, but write part of it off. That pays only where stock is very dear.
    several = not need.once and end.late_price * (1 - need.backlog_share) > loss and need.backlog_share > 0
    # Past MOST_ARRIVALS there is no more counting, and all paths share the label for 0.
    counting, most = end.arrivals <= MOST_ARRIVALS, end.arrivals if several else min(end.arrivals, 1)
    for closing in range(1 if counting else most, most + 1):
        unit_cost, _, _ = _closed_spell(need, loss, end.late_price, closing)
        for a in range(first, b):
            start = nodes[a]
            if start.price <= unit_cost:  # Prices only fall, so from here on it is cheaper to stay in stock.
                break
            cost = unit_cost * (end.used - start.used) - account.discount
            for before in range((min(start.top, end.arrivals - closing) if counting else start.top) + 1):
                arrivals = before + closing if counting else 0
                _relax(work, b, arrivals, _label(work, a, before).cost + cost, a, before, closing)


@helper
def _label_nodes(need: Need, problem: Subproblem, account: SpellAccount, work: SpellBuffers, count: int) -> None:
    """Find the cheapest path to each node, for each number of arrivals used."""
    nodes, first = work.nodes, 0
    nodes[0].top = 0
    _label(work, 0, 0).cost = 0.0
    for b in range(1, count):
        last, use = nodes[b - 1], nodes[b].used - nodes[b - 1].used
        nodes[b].top = -1
        for arrivals in range(last.top + 1):
            cost = _label(work, b - 1, arrivals).cost + (last.price * use if use > 0 else 0.0)
            _relax(work, b, arrivals, cost, b - 1, arrivals, 0)
        while nodes[b].time - nodes[first].time > problem.max_delay + 2 * need.moment:
            first += 1
        if b < count - 1:
            _close_spells(need, account, work, first, b)
        cheapest, top = math.inf, 0
        for arrivals in range(nodes[b].top + 1):  # A label with more arrivals is dominated unless it costs less.
            if _label(work, b, arrivals).cost < cheapest:
                cheapest, top = _label(work, b, arrivals).cost, arrivals
        nodes[b].top = top


@inline
def _unavoidable_part(need: Need, problem: Subproblem, start: PathNode) -> float:
    """The unavoidable shortage, if a last spell from `start` includes it. The allowance comes on top of that."""
    return judged_share(need) * problem.early_use if start.used - need.used_by_start < problem.early_use else 0.0


@inline
def _last_spell(
    need: Need, problem: Subproblem, account: SpellAccount, start: PathNode, end: PathNode
) -> tuple[float, float, float]:
    """The cost of a spell from `start` to the horizon, how much of it is counted, and how much is repaid at the end.

    Under `once`, a last arrival may repay the backlog, and each unit that it repays is forgiven a share of its loss. It
    repays all if that is cheaper, and otherwise just enough to keep the cap, from which each unit takes `eased`.
    """
    use, forgiven = end.used - start.used, 1 - need.late_share if need.once and end.offer >= 0 else 0.0
    allowance = account.allowance if math.isinf(problem.max_delay) else math.inf
    over = use - (allowance + _unavoidable_part(need, problem, start)) - SUPPLIED * need.total
    eased = 1.0 if need.judged_on_unmet and end.offer >= 0 else forgiven
    if over > eased * need.backlog_share * use:
        return math.inf, 0.0, 0.0
    if eased == 0:
        return account.loss * use, use, 0.0
    repaid = need.backlog_share * use if end.late_price < forgiven * account.loss else max(over, 0.0) / eased
    return account.loss * (use - forgiven * repaid) + end.late_price * repaid, use - forgiven * repaid, repaid


@helper
def _plan_need(
    need: Need, problem: Subproblem, account: SpellAccount, work: SpellBuffers, count: int, column: MasterColumn
) -> float:
    """Choose how the path ends, and follow it back. Notes what it buys, and returns how much is counted short."""
    nodes, end = work.nodes, work.nodes[count - 1]
    best, node, arrivals = math.inf, 0, 0
    for a in range(count):
        if need.waits_until - nodes[a].time <= problem.max_delay + 2 * need.moment:
            cost = _label(work, a, nodes[a].top).cost + _last_spell(need, problem, account, nodes[a], end)[0]
            cost -= account.discount if a < count - 1 and nodes[a].price > account.loss * counted_share(need) else 0.0
            if cost < best:
                best, node, arrivals = cost, a, nodes[a].top
    column.cost = best
    if math.isinf(best):
        return 0.0
    _, counted, repaid = _last_spell(need, problem, account, nodes[node], end)
    judged = end.used - nodes[node].used - repaid if need.judged_on_unmet else counted
    avoidable = judged - _unavoidable_part(need, problem, nodes[node])
    column.allowance_used = avoidable if math.isinf(problem.max_delay) else -math.inf
    if repaid > 0:
        work.repaid[end.late_offer] += repaid
    while node > 0:
        label = _label(work, node, arrivals)
        use = nodes[node].used - nodes[label.node].used
        if label.closing:
            _, charged, share = _closed_spell(need, account.loss, nodes[node].late_price, label.closing)
            counted += charged * use
            if use * share > 0:
                work.repaid[nodes[node].late_offer] += use * share
        elif use > 0:
            work.stocked[nodes[label.node].offer] += use
        node, arrivals = label.node, label.arrivals_before
    return counted


@inline
def _stages_while_dear(
    need: Need, problem: Subproblem, account: SpellAccount, nodes: Table[PathNode], count: int
) -> int:
    """The most stages that a plan can have by the end of the last spell that could be cheaper than buying."""
    until, arrivals = need.start, 0
    for a in range(count):
        if a and nodes[a - 1].price > account.loss * counted_share(need):
            until = nodes[a].time + problem.max_delay
        if nodes[a].time <= until:
            arrivals = nodes[a].arrivals
    return arrivals + 1


@kernel
def _plan_needs(
    net: Network,
    data: PricingData,
    prices: UnitCosts,
    accounts: Table[SpellAccount],
    work: SpellBuffers,
    columns: Table[MasterColumn],
) -> None:
    """Each column's `cost` is set to its need's least cost at the prices."""
    for k in range(len(net.needs)):
        need, problem, account, nodes = net.needs[k], data.subproblems[k], accounts[k], work.nodes
        count = _choose_nodes(need, problem, data, prices, account, work)
        first = 0  # Prices only fall, so the first node with an offer has the highest.
        while first < count - 1 and nodes[first].offer < 0:
            first += 1
        price = nodes[first].price if nodes[first].offer >= 0 else 0.0
        if price > account.loss * counted_share(need) or problem.early_use > 0:  # There may be spells.
            price = max(price, account.loss + need.backlog_share * price)
        account.dearest, account.discount = price, 2 * problem.chord_error * price
        account.stages = _stages_while_dear(need, problem, account, nodes, count)
        _label_nodes(need, problem, account, work, count)
        account.counted = _plan_need(need, problem, account, work, count, columns[k])


class SpellPricer:
    """The proof's `Pricer`. It takes no notice of dissatisfaction, and so of a target's slope."""

    def __init__(self, net: Network, data: PricingData) -> None:
        self.net, self.data = net, data
        nodes = int((data.subproblems.last_corner - data.subproblems.first_corner).max(initial=0)) + EXTRA_NODES
        labels = table(PathLabel, nodes * (MOST_ARRIVALS + 1))
        self._work = SpellBuffers(table(PathNode, nodes), labels, *np.zeros((2, len(data.offers))))
        self._fastest = _fastest_use(net)
        self._costs = self._unit_costs(np.zeros(len(net.slots)))

    def _unit_costs(self, shipment_prices: Floats) -> UnitCosts:
        """With fixed costs and overflow spread over the units. `shipment_prices`, by slot, add to the fixed costs."""
        offers, slots = self.data.offers, self.net.slots
        needs, fixed = self.net.needs[offers.need], (slots.shipment_cost + shipment_prices)[offers.slot]
        stores = Stores.of(needs, self._fastest[offers.need])
        # A higher surcharge than the loss would gain nothing, since the need would go short instead.
        on_all, on_stocked = unit_charges(stores, fixed, offers.most, needs.loss * counted_share(needs))
        repaid = slots.unit_cost[offers.slot] + on_all
        return UnitCosts(repaid + on_stocked, repaid)

    def _solve(
        self, prices: Prices, level: float, cost_weight: float, costs: UnitCosts
    ) -> tuple[Table[MasterColumn], Table[SpellAccount]]:
        needs, allowance = priced_needs(self.net, prices, cost_weight), shortage_allowances(self.net, self.data, level)
        accounts = table(SpellAccount, len(needs), loss=needs.loss, allowance=allowance)
        columns = table(MasterColumn, len(needs), need=np.arange(len(needs)))
        self._work.stocked[:] = self._work.repaid[:] = 0
        for_limits = offer_prices(self.data, prices.limits, 0.0)
        unit_prices = UnitCosts(*(for_limits + cost_weight * cost for cost in costs))
        _plan_needs(self.net._replace(needs=needs), self.data, unit_prices, accounts, self._work, columns)
        return columns, accounts

    def best_columns(self, prices: Prices, target: FrontTarget) -> ColumnSet:
        (columns, accounts), needs = self._solve(prices, target.level, 1.0, self._costs), self.net.needs
        stocked, repaid = self._work.stocked, self._work.repaid
        used = np.flatnonzero(stocked + repaid)
        offers, quantity = self.data.offers[used], stocked[used] + repaid[used]
        paid = self._costs.stocked[used] * stocked[used] + self._costs.repaid[used] * repaid[used]
        cost = np.bincount(offers.need, paid, len(needs))
        # Under `fair_share`, what is counted beyond the unmet is lateness, on which the priced loss is the true one.
        unmet = np.maximum(needs.total - np.bincount(offers.need, quantity, len(needs)), 0.0)
        for_lateness = accounts.loss * np.maximum(accounts.counted - unmet, 0.0)
        loss = np.where(needs.judged_on_unmet, needs.loss * unmet + for_lateness, needs.loss * accounts.counted)
        columns.cost = np.where(np.isfinite(columns.cost), cost + loss, np.inf)
        columns.group_share = needs.weight * np.where(needs.judged_on_unmet, unmet, accounts.counted)
        columns.purchase_count = np.bincount(offers.need, minlength=len(needs))
        return ColumnSet(columns, table(Purchase, len(used), offer=used, time=offers.time, quantity=quantity))

    def least_costs(self, prices: Prices, level: float, cost_weight: float = 1.0) -> Floats:
        """By need: a sum that no real plan undercuts at these prices, even one that exploits the model's tolerances.

        It is proven only if the data was made with `fine`. With a `cost_weight` of 0, only the prices are paid.
        """
        return self._least_costs(prices, level, cost_weight, self._costs)

    def least_costs_by_shipments(self, prices: Prices) -> Floats:
        """Another such sum, at level 0, which is higher where a need has too few shipments to keep its lots small.

        Each shipment on a lane pays a price, and the need is given back that price for all that the lane allows.
        """
        net, cheapest = self.net, np.full(len(self.net.slots), np.inf)
        np.minimum.at(cheapest, self.data.offers.slot, offer_prices(self.data, prices.limits, 0.0))
        firsts = np.flatnonzero(np.isfinite(cheapest))
        lanes, shipment_prices = net.slots[firsts], np.zeros(len(net.slots))
        worth = share_among_lanes(net, lanes, lanes.unit_cost + cheapest[firsts], self._fastest).worth
        shipment_prices[firsts] = worth
        given_back = np.bincount(lanes.need, worth * lanes.allowed_shipments, len(net.needs))
        return self._least_costs(prices, 0.0, 1.0, self._unit_costs(shipment_prices)) - given_back

    def _least_costs(self, prices: Prices, level: float, cost_weight: float, costs: UnitCosts) -> Floats:
        columns, accounts = self._solve(prices, level, cost_weight, costs)
        needs, last_corners = self.net.needs, self.data.corners[self.data.subproblems.last_corner - 1]
        let_off = (last_corners.arrivals + 1) * SUPPLIED * needs.total  # Each stage may miss this much unnoticed.
        let_off += accounts.stages * 2 * needs.moment * self._fastest  # Each spell may last a moment too long.
        return columns.cost - let_off * accounts.dearest


def _fastest_use(net: Network) -> Floats:
    """By need: a rate of use that it never passes."""
    needs, knots = net.needs, net.knots
    fastest = needs.scale * np.where(needs.curve == MIDWAY_PEAK, np.sqrt(needs.rate), needs.rate)
    for k in np.flatnonzero(needs.curve == STRAIGHT_LINES):
        curve = knots[needs[k].first_knot : needs[k].last_knot]
        fastest[k] = needs[k].scale * (np.diff(curve.used) / np.diff(curve.time)).max()
    return fastest
