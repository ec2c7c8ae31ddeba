"""The least that one need can cost at given prices, under rules that are looser than the model's.

The need pays π(t), the lowest price of any offer that has begun by t, for each unit that it uses in time. It may
instead go through *spells* out of stock, each no longer than the delay limit. With ℓ the loss on a unit, p the backlog
share and s the late share, each unit in a spell costs:

                  closed at time b by m arrivals            running to the horizon
    each_stage    ℓ(1 + p + … + p^(m−1)) + p^m·π(b)         ℓ
    once          ℓ(1 − p + p·s) + p·π(b), with m = 1       ℓ, or as if it were closed at the horizon

The arrivals that close spells cannot outnumber those that can have come. So the best choice is a shortest path over
(corner, arrivals used). Overflow and minimum shipments are left out. `docs/solver.md` argues why no real plan costs
less.
"""

import math
from typing import NamedTuple

import numpy as np

from relief_core.arrays import Floats, Record, Table, table
from relief_core.jit import helper, inline, kernel
from relief_core.model.consumption import STRAIGHT_LINES, SUPPLIED, Need
from relief_core.model.scoring import counted_share
from relief_core.solver.encoding.network import Network
from relief_core.solver.prices.offers import Corner, PricingData, Subproblem, offer_prices
from relief_core.solver.prices.pricing import (
    ColumnSet,
    FrontTarget,
    MasterColumn,
    Prices,
    Purchase,
    shortage_allowances,
)

MOST_ARRIVALS = 48  # that are counted; a need that can have more is allowed any number from then on
WRITTEN_OFF = 1e-6  # a backlog that empty shipments have cut to this share may fall within the model's tolerance
ROOM_CORNERS = 2  # where a last spell just fills the site's cap: unrepaid, and repaid


class PathNode(Record):
    """A corner that matters at the present prices."""

    time: float
    used: float
    price: float  # π
    offer: int  # the one with that price, or −1
    arrivals: int
    top: int  # the most arrivals that a useful path to here has used


class PathLabel(Record):
    """The cheapest known path to a point, in stock there, with a given number of arrivals used."""

    cost: float
    point: int  # where it came from
    arrivals_before: int
    closing: int  # how many arrivals closed the spell that ends here; 0 if there was none


class SpellAccount(Record):
    """What one need's path is found for, and what the proof must allow for afterwards."""

    loss: float  # ℓ, with the price of its site's cap
    room: float
    counted: float  # how much the path is charged for
    dearest: float  # the most that any unit costs on a path that could be chosen
    stages: int  # how many stages a plan can have while spells may still pay
    discount: float  # what the path was let off because its curve is not a straight line between corners


class SpellBuffers(NamedTuple):
    points: Table[PathNode]
    steps: Table[PathLabel]  # MOST_ARRIVALS + 1 for each point
    bought: Floats  # by offer


@inline
def _step(room: SpellBuffers, point: int, arrivals: int) -> PathLabel:
    return room.steps[point * (MOST_ARRIVALS + 1) + arrivals]


@inline
def _closed(need: Need, loss: float, price: float, arrivals: int) -> tuple[float, float, float]:
    """For one unit in a spell that so many arrivals close: its cost, how much is counted, and how much is bought."""
    counted, owed = counted_share(need), need.backlog_share
    for _ in range(arrivals - 1):
        counted, owed = counted + owed, owed * need.backlog_share
    if math.isinf(price):
        return (loss * counted if owed <= WRITTEN_OFF else math.inf), counted, 0.0
    return loss * counted + owed * price, counted, owed


@inline
def _add_point(points: Table[PathNode], count: int, corner: Corner, price: float, offer: int) -> None:
    own = points[count]
    own.time, own.used, own.price, own.offer, own.arrivals = corner.time, corner.used, price, offer, corner.arrivals


@helper
def _choose_points(
    need: Need, sub: Subproblem, data: PricingData, prices: Floats, account: SpellAccount, room: SpellBuffers
) -> int:
    """Fill `room.points`, and return how many there are."""
    points, count, offer, best, price = room.points, 0, sub.first_offer, -1, math.inf
    free = math.isinf(sub.max_delay)
    # With no delay limit, a last spell that just fills the cap starts at one of these two amounts of use.
    fills = need.used_by_end - account.room / counted_share(need), need.used_by_end - account.room
    for k in range(sub.first_corner, sub.last_corner):
        corner, before = data.corners[k], best
        for used in fills:
            if free and count and points[count - 1].used < used < corner.used:
                points[count] = points[count - 1]
                points[count].used = used
                count += 1
        while offer < corner.offers:
            if prices[offer] < price:
                best, price = offer, prices[offer]
            offer += 1
        ends = count == 0 or k == sub.last_corner - 1
        if ends or not free or best != before or corner.arrivals != points[count - 1].arrivals:
            _add_point(points, count, corner, price, best)
            count += 1
    return count


@inline
def _reach(room: SpellBuffers, b: int, arrivals: int, cost: float, a: int, before: int, closing: int) -> None:
    point = room.points[b]
    while point.top < arrivals:
        point.top += 1
        _step(room, b, point.top).cost = math.inf
    step = _step(room, b, arrivals)
    if cost < step.cost:
        step.cost, step.point, step.arrivals_before, step.closing = cost, a, before, closing


@inline
def _close_spells(need: Need, sub: Subproblem, account: SpellAccount, room: SpellBuffers, first: int, b: int) -> None:
    """Try every spell that starts from point `first` on, and ends at point b."""
    points, end, loss = room.points, room.points[b], account.loss
    # Further arrivals charge the backlog again, but write part of it off. That pays only where stock is very dear.
    several = not need.once and end.price * (1 - need.backlog_share) > loss and need.backlog_share > 0
    counting, most = end.arrivals <= MOST_ARRIVALS, end.arrivals if several else min(end.arrivals, 1)
    for closing in range(1 if counting else most, most + 1):
        unit, _, _ = _closed(need, loss, end.price, closing)
        for a in range(first, b):
            start = points[a]
            if start.price <= unit:  # prices only fall, so from here on it is cheaper to stay in stock
                break
            cost = unit * (end.used - start.used) - account.discount
            for before in range((min(start.top, end.arrivals - closing) if counting else start.top) + 1):
                arrivals = before + closing if counting else 0
                _reach(room, b, arrivals, _step(room, a, before).cost + cost, a, before, closing)


@helper
def _walk(need: Need, sub: Subproblem, account: SpellAccount, room: SpellBuffers, count: int) -> None:
    """Find the cheapest path to each point, for each number of arrivals used."""
    points, first = room.points, 0
    points[0].top = 0
    _step(room, 0, 0).cost = 0.0
    for b in range(1, count):
        last, use = points[b - 1], points[b].used - points[b - 1].used
        points[b].top = -1
        for arrivals in range(last.top + 1):
            cost = _step(room, b - 1, arrivals).cost + (last.price * use if use > 0 else 0.0)
            _reach(room, b, arrivals, cost, b - 1, arrivals, 0)
        while points[b].time - points[first].time > sub.max_delay + 2 * need.moment:
            first += 1
        if b < count - 1:
            _close_spells(need, sub, account, room, first, b)
        cheapest, top = math.inf, 0
        for arrivals in range(points[b].top + 1):  # more arrivals are worth keeping only for a lower cost
            if _step(room, b, arrivals).cost < cheapest:
                cheapest, top = _step(room, b, arrivals).cost, arrivals
        points[b].top = top


@inline
def _last_spell(
    need: Need, sub: Subproblem, account: SpellAccount, start: PathNode, end: PathNode
) -> tuple[float, float, float]:
    """The cost of a spell from `start` to the horizon, how much of it is counted, and how much is repaid at the end."""
    use, relief = end.used - start.used, 1 - need.late_share if need.once and end.offer >= 0 else 0.0
    room = account.room if math.isinf(sub.max_delay) else math.inf
    if start.used - need.used_by_start < sub.unavoidable:
        room += counted_share(need) * sub.unavoidable
    over = use - room - SUPPLIED * need.total
    if over > relief * need.backlog_share * use:
        return math.inf, 0.0, 0.0
    if relief == 0:
        return account.loss * use, use, 0.0
    repaid = need.backlog_share * use if end.price < relief * account.loss else max(over, 0.0) / relief
    return account.loss * (use - relief * repaid) + end.price * repaid, use - relief * repaid, repaid


@helper
def _plan_need(
    need: Need, sub: Subproblem, account: SpellAccount, room: SpellBuffers, count: int, plan: MasterColumn
) -> float:
    """Choose how the path ends, and follow it back. Fills `room.bought`, and returns how much is counted short."""
    points, end = room.points, room.points[count - 1]
    best, point, arrivals = math.inf, 0, 0
    for a in range(count):
        if need.waits_until - points[a].time <= sub.max_delay + 2 * need.moment:
            cost = _step(room, a, points[a].top).cost + _last_spell(need, sub, account, points[a], end)[0]
            cost -= account.discount if a < count - 1 and points[a].price > account.loss * counted_share(need) else 0.0
            if cost < best:
                best, point, arrivals = cost, a, points[a].top
    plan.cost = best
    if math.isinf(best):
        return 0.0
    _, counted, repaid = _last_spell(need, sub, account, points[point], end)
    forced = counted_share(need) * sub.unavoidable if points[point].used - need.used_by_start < sub.unavoidable else 0
    plan.room = counted - forced if math.isinf(sub.max_delay) else -math.inf
    if repaid > 0:
        room.bought[end.offer] += repaid
    while point > 0:
        step = _step(room, point, arrivals)
        use, offer, share = points[point].used - points[step.point].used, points[step.point].offer, 1.0
        if step.closing:
            _, charged, share = _closed(need, account.loss, points[point].price, step.closing)
            counted, offer = counted + charged * use, points[point].offer
        if use * share > 0:
            room.bought[offer] += use * share
        point, arrivals = step.point, step.arrivals_before
    return counted


@inline
def _stages_while_dear(need: Need, sub: Subproblem, account: SpellAccount, points: Table[PathNode], count: int) -> int:
    until, arrivals = need.start, 0
    for a in range(count):
        if a and points[a - 1].price > account.loss * counted_share(need):
            until = points[a].time + sub.max_delay
        if points[a].time <= until:
            arrivals = points[a].arrivals
    return arrivals + 1


@kernel
def _plan_needs(
    net: Network,
    data: PricingData,
    prices: Floats,
    accounts: Table[SpellAccount],
    room: SpellBuffers,
    plans: Table[MasterColumn],
) -> None:
    """Each plan's `cost` is set to its need's least cost at the prices."""
    for k in range(len(net.needs)):
        need, sub, account, points = net.needs[k], data.subproblems[k], accounts[k], room.points
        count = _choose_points(need, sub, data, prices, account, room)
        first = 0
        while first < count - 1 and points[first].offer < 0:
            first += 1
        price = points[first].price if points[first].offer >= 0 else 0.0
        if price > account.loss * counted_share(need) or sub.unavoidable > 0:  # there may be spells
            price = max(price, account.loss + need.backlog_share * price)
        account.dearest, account.discount = price, 2 * sub.chord_error * price
        account.stages = _stages_while_dear(need, sub, account, points, count)
        _walk(need, sub, account, room, count)
        account.counted = _plan_need(need, sub, account, room, count, plans[k])
        plans[k].site_share = need.weight * account.counted


class SpellPricer:
    """The pricer of the proof. It takes no notice of dissatisfaction."""

    def __init__(self, net: Network, data: PricingData) -> None:
        self.net, self.data = net, data
        points = int((data.subproblems.last_corner - data.subproblems.first_corner).max(initial=0)) + ROOM_CORNERS
        steps = table(PathLabel, points * (MOST_ARRIVALS + 1))
        self._room = SpellBuffers(table(PathNode, points), steps, np.zeros(len(data.offers)))
        self._fastest = _fastest_use(net)

    def _solve(
        self, prices: Prices, level: float, cost_weight: float
    ) -> tuple[Table[MasterColumn], Table[SpellAccount]]:
        net, needs = self.net, self.net.needs
        loss = cost_weight * needs.loss + prices.sites[needs.site_number] * needs.weight
        accounts = table(SpellAccount, len(needs), loss=loss, room=shortage_allowances(net, self.data, level))
        plans = table(MasterColumn, len(needs), need=np.arange(len(needs)))
        self._room.bought[:] = 0
        unit_prices = offer_prices(self.data, prices.limits, cost_weight)
        _plan_needs(net, self.data, unit_prices, accounts, self._room, plans)
        return plans, accounts

    def best_columns(self, prices: Prices, target: FrontTarget) -> ColumnSet:
        (plans, accounts), needs = self._solve(prices, target.level, 1.0), self.net.needs
        used = np.flatnonzero(self._room.bought)
        offers, quantity = self.data.offers[used], self._room.bought[used]
        cost = np.bincount(offers.need, offers.unit_cost * quantity, len(needs))
        plans.cost = np.where(np.isfinite(plans.cost), cost + needs.loss * accounts.counted, np.inf)
        plans.rows = np.bincount(offers.need, minlength=len(needs))
        return ColumnSet(plans, table(Purchase, len(used), offer=used, time=offers.time, quantity=quantity))

    def least_costs(self, prices: Prices, level: float, cost_weight: float = 1.0) -> Floats:
        """By need: a sum that no real plan undercuts at these prices, even one that lives off the model's tolerances.

        It is proven only if the data is fine. With a `cost_weight` of 0, only the prices are paid.
        """
        plans, accounts = self._solve(prices, level, cost_weight)
        needs, last_corners = self.net.needs, self.data.corners[self.data.subproblems.last_corner - 1]
        let_off = (last_corners.arrivals + 1) * SUPPLIED * needs.total  # each stage may miss this much unnoticed
        let_off += accounts.stages * 2 * needs.moment * self._fastest  # and each spell may last a moment too long
        return plans.cost - let_off * accounts.dearest


def _fastest_use(net: Network) -> Floats:
    """By need: a rate of use that it never passes."""
    needs, knots = net.needs, net.knots
    fastest = needs.scale * np.where(needs.curve, np.sqrt(needs.rate), needs.rate)  # of the paper's two curves
    for k in np.flatnonzero(needs.curve == STRAIGHT_LINES):
        own = knots[needs[k].first_knot : needs[k].last_knot]
        fastest[k] = needs[k].scale * (np.diff(own.used) / np.diff(own.time)).max()
    return fastest
