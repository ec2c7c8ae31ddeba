"""The polish: simulated annealing on one plan, toward one part of the front.

Stocks are what ties the sites together, and in a good plan the early depots are empty, so almost no single move keeps
to them. While the plan is hot, each depot therefore has a *price* in place of a limit (an augmented Lagrangian), which
rises while it is overdrawn. Sites then find their own best pattern one at a time. The prices stiffen into hard limits
as the plan cools, and every feasible plan on the way is offered to the archive.
"""

import math
from typing import NamedTuple

import numpy as np

from relief_core.jit import helper, inline, kernel
from relief_core.model.consumption import Record, Table
from relief_core.model.network import Network
from relief_core.model.scoring import ARRIVAL, SCORE, STAGE, Floats, layout, score_site, table, with_site
from relief_core.solver.archive import Archive, offer, wanted
from relief_core.solver.moves import absorb, counterpart, find, reshape, settle
from relief_core.solver.particle import NONE, allowed, fill, insert, most_routes, overdraft, pick

CHAIN = 3  # the most sites that one move touches

# The schedule. Temperatures are shares of the goal's `cost_scale`. A soft limit's stiffness is the share by which its
# price rises when it is overdrawn by the goal's `quantity_scale`.
HARD_FROM = 0.75
HOT, WARM, COLD = 3e-2, 3e-4, 1e-7
SOFTEST, STIFFEST = 0.02, 1.0
PRICE_STEP = 0.02
# Heat favours plans of many small shipments at odd times, since there are more of them. So each shipment costs this
# many temperatures, and half as many again if it is later than it need be. The charge vanishes as the plan cools.
FUSS = 4.0
MOVES_PER_SITE = 10  # in a sweep

# The aim is the least cost, where each unit of dissatisfaction costs `slope_over` above `level` and `slope_under` below
# it. A site's shortage (or with `by_unmet`, what it never gets) costs `cap_price` for each unit above the site's `cap`.
GOAL = layout("level slope_over slope_under cap_price cost_scale quantity_scale", "by_unmet sweeps")
STANDING = layout("cap cost energy clutter", "count")
MARKET = layout("sent price stiffness")


class Walk(NamedTuple):
    """One plan on its way, and room to try moves in."""

    goal: Table  # one row
    shipments: Table  # site j's are the `count` rows from its first route's number on
    standings: Table  # by site
    scores: Table  # by site
    markets: Table  # by depot
    shift: Floats  # by depot: how much more the move in hand sends
    drafts: Table  # one row of shipments for each site of the move in hand
    draft_standings: Table
    draft_scores: Table
    stages: Table
    position: Floats


def new_walk(net: Network, goal: Table, caps: Floats, prices: Floats, position: Floats) -> Walk:
    sites, depots, rows = len(net.sites), len(net.stock), most_routes(net) + 2
    standings, markets = table(sites, STANDING), table(depots, MARKET)
    standings.cap, markets.price = caps, prices
    return Walk(
        goal, table(len(net.routes), ARRIVAL), standings, table(sites, SCORE), markets, np.zeros(depots),
        table((CHAIN, rows), ARRIVAL), table(CHAIN, STANDING), table(CHAIN, SCORE), table(rows, STAGE), position.copy(),
    )  # fmt: skip


@inline
def _appraise(net: Network, walk: Walk, j: int, rows: Table, count: int, standing: Record, score: Record) -> None:
    site, goal = net.sites[j], walk.goal[0]
    score_site(site, rows, count, walk.stages, score)
    cost = site.loss * score.shortage + score.excess_cost
    standing.clutter = count
    for k in range(count):
        route = net.routes[rows[k].route]
        cost += route.unit_cost * rows[k].quantity
        standing.clutter += 0.5 * (rows[k].time != route.opens)
    over = max((score.unmet if goal.by_unmet else score.shortage) - walk.standings[j].cap, 0.0)
    standing.cap = walk.standings[j].cap
    standing.cost, standing.energy = cost, cost + goal.cap_price * over * (1 + 10 * over / site.need)
    standing.count = count


@inline
def _depot_energy(market: Record, stock: float, sent: float, hard: bool) -> float:
    if hard:
        return market.stiffness * overdraft(sent, stock)
    pressure = max(market.price + market.stiffness * (sent - stock), 0.0)
    return pressure * pressure / (2 * market.stiffness)


@inline
def _level_energy(goal: Record, dissatisfaction: float) -> float:
    return (dissatisfaction - goal.level) * (goal.slope_over if dissatisfaction > goal.level else goal.slope_under)


@helper
def _export(net: Network, walk: Walk) -> None:
    size = len(net.routes)
    for r in range(size):
        walk.position[r], walk.position[size + r] = net.routes[r].opens, 0.0
    for j in range(len(net.sites)):
        for k in range(net.sites[j].first, net.sites[j].first + walk.standings[j].count):
            own = walk.shipments[k]
            walk.position[own.route], walk.position[size + own.route] = own.time, own.quantity


@helper
def _report(net: Network, walk: Walk, archive: Archive) -> None:
    """Offer the plan to the archive."""
    cost, satisfaction, violation = 0.0, net.ceiling, 0.0
    for i in range(len(net.stock)):
        if overdraft(walk.markets[i].sent, net.stock[i]) > 0:
            violation += walk.markets[i].sent / net.stock[i] - 1
    if violation > archive.head[0].least_violation:
        return
    for j in range(len(net.sites)):
        cost += walk.standings[j].cost
        satisfaction = with_site(satisfaction, net.sites[j], walk.scores[j])
        violation += walk.scores[j].late / net.sites[j].max_delay
    if violation <= archive.head[0].least_violation and wanted(archive, (cost, satisfaction, violation)):
        _export(net, walk)
        offer(archive, walk.position, (cost, satisfaction, violation))


@helper
def _load(net: Network, walk: Walk) -> float:
    """Take the plan from `walk.position`. Returns its dissatisfaction."""
    size, dissatisfaction = len(net.routes), 0.0
    for i in range(len(net.stock)):
        walk.markets[i].sent = 0.0
    for j in range(len(net.sites)):
        site, count = net.sites[j], NONE
        rows = walk.shipments[site.first : site.last]
        for r in range(site.first, site.last):
            if allowed(net.routes[r], walk.position[size + r]) > 0:
                insert(rows, count, site, net.routes[r], r, walk.position[r], walk.position[size + r])
                count += 1
        count = settle(net, site, rows, count)
        for k in range(count):
            walk.markets[net.routes[rows[k].route].depot].sent += rows[k].quantity
        _appraise(net, walk, j, rows, count, walk.standings[j], walk.scores[j])
        dissatisfaction += walk.scores[j].dissatisfaction
    return dissatisfaction


@inline
def _imbalance(net: Network, walk: Walk, hard: bool, rng: np.random.Generator) -> tuple[int, float]:
    """A depot that the move in hand overdraws or leaves stock in, and how much more another site should take."""
    chosen, amount, weights = -1, 0.0, 0.0
    for i in range(len(net.stock)):
        if walk.shift[i] != 0:
            market = walk.markets[i]
            spare = net.stock[i] - market.sent - walk.shift[i]
            if walk.shift[i] > 0:
                change = max(min(spare, 0.0), -walk.shift[i])
                weight = -change * (market.stiffness if hard else market.price - change * market.stiffness)
            else:
                change = min(max(spare, 0.0), -walk.shift[i]) if hard else -walk.shift[i]
                weight = change * (market.price + 1e-9)
            if weight > 0 and abs(change) > 1e-12 * net.stock[i]:
                weights += weight
                if weight == weights or rng.random() * weights < weight:
                    chosen, amount = i, change
    return chosen, amount


@inline
def _partner(net: Network, walk: Walk, depot: int, giving: bool, a: int, b: int, rng: np.random.Generator) -> int:
    """A route from the depot to a site other than a and b, most often one in use; −1 if none turns up."""
    first, count = net.depot_first[depot], net.depot_first[depot + 1] - net.depot_first[depot]
    for _ in range(8):
        r = net.by_depot[first + pick(rng, count)]
        j = net.routes[r].site
        if j != a and j != b:
            in_use = find(walk.shipments[net.sites[j].first :], walk.standings[j].count, r) >= 0
            if in_use or (not giving and rng.random() < 0.3):
                return r
    return -1


@helper
def _cool(net: Network, walk: Walk, progress: float) -> float:
    """Set the depots' prices and stiffness for this point of the schedule. Returns the temperature."""
    goal = walk.goal[0]
    typical = goal.cost_scale / goal.quantity_scale
    if progress >= HARD_FROM:
        part = (progress - HARD_FROM) / (1 - HARD_FROM)
        for i in range(len(net.stock)):
            walk.markets[i].stiffness = 3 * (walk.markets[i].price + WARM * typical) * 1e6**part
        return goal.cost_scale * WARM * (COLD / WARM) ** part
    part = progress / HARD_FROM
    heat, firmness = HOT * (WARM / HOT) ** part, SOFTEST * (STIFFEST / SOFTEST) ** part
    for i in range(len(net.stock)):
        market = walk.markets[i]
        scale = market.price + heat * typical
        market.stiffness = firmness * scale / goal.quantity_scale
        push = min(max(market.stiffness * (market.sent - net.stock[i]), -scale), scale)
        market.price = min(max(market.price + PRICE_STEP * push, 0.0), 1e4 * typical)
    return goal.cost_scale * heat


@inline
def _redraft(net: Network, walk: Walk, link: int, r: int, amount: float, rng: np.random.Generator) -> None:
    """Draft a change to route r's site: a free move for the first link, else taking `amount` more from r's depot."""
    j, depot = net.routes[r].site, net.routes[r].depot
    site, count, draft = net.sites[j], walk.standings[j].count, walk.drafts[link]
    for k in range(count):
        draft[k] = walk.shipments[site.first + k]
    if link == 0:
        count = reshape(net, draft, count, r, net.stock[depot] - walk.markets[depot].sent, rng)
    else:
        count = absorb(net, draft, count, r, amount, rng)
        if rng.random() < 0.3:
            counterpart(net, draft, count, r, walk.shift)
    count = settle(net, site, draft, count)
    _appraise(net, walk, j, draft, count, walk.draft_standings[link], walk.draft_scores[link])
    for k in range(walk.standings[j].count):
        own = walk.shipments[site.first + k]
        walk.shift[net.routes[own.route].depot] -= own.quantity
    for k in range(count):
        walk.shift[net.routes[draft[k].route].depot] += draft[k].quantity


@inline
def _commit(net: Network, walk: Walk, moved: tuple[int, int, int]) -> None:
    for link, j in enumerate(moved):
        if j >= 0:
            walk.standings[j], walk.scores[j] = walk.draft_standings[link], walk.draft_scores[link]
            for k in range(walk.standings[j].count):
                walk.shipments[net.sites[j].first + k] = walk.drafts[link, k]
    for i in range(len(net.stock)):
        walk.markets[i].sent += walk.shift[i]


@kernel
def anneal(net: Network, walk: Walk, archive: Archive, first: int, last: int, rng: np.random.Generator) -> int:
    """Run sweeps `first` to `last` − 1 from `walk.position`, which moves with them. Returns the plans scored."""
    goal, markets, shift = walk.goal[0], walk.markets, walk.shift
    dissatisfaction, scored = _load(net, walk), 0
    for sweep in range(first, last):
        temperature, hard = _cool(net, walk, sweep / goal.sweeps), sweep / goal.sweeps >= HARD_FROM
        dearest = 0.0
        for i in range(len(markets)):
            dearest = max(dearest, markets[i].price)
        for _ in range(MOVES_PER_SITE * len(net.sites)):
            r = pick(rng, len(net.routes))
            for _ in range(2):  # favour the routes from scarce depots
                if 20 * markets[net.routes[r].depot].price < dearest:
                    r = pick(rng, len(net.routes))
            allowance = -temperature * math.log(1 - rng.random())
            fill(shift, 0.0)
            a = b = c = -1
            amount = energy = late = 0.0
            unhappy = dissatisfaction
            for link in range(CHAIN):
                j = net.routes[r].site
                a, b, c = (j, -1, -1) if link == 0 else (a, j, -1) if link == 1 else (a, b, j)
                _redraft(net, walk, link, r, amount, rng)
                scored += 1
                old, new = walk.scores[j], walk.draft_scores[link]
                late += new.late - old.late
                if late > 0:
                    break
                energy += walk.draft_standings[link].energy - walk.standings[j].energy
                energy += FUSS * temperature * (walk.draft_standings[link].clutter - walk.standings[j].clutter)
                unhappy += new.dissatisfaction - old.dissatisfaction
                change = at_best = energy + _level_energy(goal, unhappy) - _level_energy(goal, dissatisfaction)
                for i in range(len(markets)):
                    if shift[i] != 0:
                        change += _depot_energy(markets[i], net.stock[i], markets[i].sent + shift[i], hard)
                        change -= _depot_energy(markets[i], net.stock[i], markets[i].sent, hard)
                        at_best += markets[i].price * (shift[i] - 0.3 * abs(shift[i]))
                if change <= allowance or (late < 0 and not hard):
                    _commit(net, walk, (a, b, c))
                    dissatisfaction = unhappy
                    if hard:
                        _report(net, walk, archive)
                    break
                if link == CHAIN - 1 or at_best > allowance:  # no partner could make it pay, even at a better price
                    break
                depot, amount = _imbalance(net, walk, hard, rng)
                r = _partner(net, walk, depot, amount < 0, a, b, rng) if depot >= 0 else -1
                if r < 0:
                    break
    _report(net, walk, archive)
    _export(net, walk)
    return scored
