"""A particle: an arrival time for each route, then a quantity for each route. Here it is scored and compared."""

from typing import Any, NamedTuple

import numpy as np

from relief_core.jit import helper, inline, kernel, shared
from relief_core.model.consumption import Record, Table, consumed
from relief_core.model.network import Network
from relief_core.model.scoring import ARRIVAL, SCORE, STAGE, STOCK_TOLERANCE, Floats, score_site, table, with_site

# Cost, satisfaction and violation. The violation sums each overdraft, as a share of the depot's stock, and each delay
# past the limit, as a share of the limit.
Value = tuple[float, float, float]

NONE: Any = np.int64(0)  # starts a count: from a literal 0, numba would compile each function that gets it twice
NEVER: Any = np.bool_(False)  # likewise


class Scratch(NamedTuple):
    """Room for one thread to score plans in."""

    arrivals: Table
    stages: Table
    scores: Table  # by site
    costs: Floats  # by site
    sent: Floats  # by depot


def most_routes(net: Network) -> int:
    """The largest number of routes into one site."""
    return int((net.sites.last - net.sites.first).max())


def new_scratch(net: Network) -> Scratch:
    rows = most_routes(net) + 8  # the spare rows keep threads off each other's cache lines
    sites = len(net.sites) + 10
    return Scratch(
        table(rows, ARRIVAL), table(rows, STAGE), table(sites, SCORE), np.zeros(sites), np.zeros(len(net.stock) + 16)
    )


def bounds(net: Network) -> Floats:
    """The lowest and the highest value of each coordinate, as two rows."""
    routes = net.routes
    latest = np.maximum(routes.opens, net.sites.horizon[routes.site] * (1 - 1e-9))
    return np.array([np.r_[routes.opens, np.zeros(len(routes))], np.r_[latest, routes.most]])


@inline
def copy(source: Floats, target: Floats) -> None:
    for k in range(len(source)):
        target[k] = source[k]


@inline
def fill(target: Floats, value: float) -> None:
    for k in range(len(target)):
        target[k] = value


@inline
def pick(rng: np.random.Generator, count: int) -> int:
    """A whole number from 0 to `count` − 1."""
    return int(rng.random() * count)


@shared
def allowed(route: Record, quantity: float) -> float:
    """The nearest quantity that is 0 or at least the minimum shipment."""
    if quantity >= route.least:
        return quantity
    return route.least if 2 * quantity > route.least else 0.0


@inline
def overdraft(sent: float, stock: float) -> float:
    """What a depot sends beyond its stock; 0 within half the model's tolerance."""
    return sent - stock if sent > stock * (1 + 0.5 * STOCK_TOLERANCE) else 0.0


@inline
def insert(arrivals: Table, count: int, site: Record, route: Record, r: int, time: float, quantity: float) -> int:
    """Add route r's shipment to `count` arrivals, which stay sorted by time. Returns its row."""
    while count > 0 and arrivals[count - 1].time > time:
        arrivals[count] = arrivals[count - 1]
        count -= 1
    new = arrivals[count]
    new.time, new.quantity, new.route, new.rule = time, quantity, r, 0
    new.consumed = route.consumed if time == route.opens else consumed(site, time)
    return count


@helper
def rescore_site(net: Network, scratch: Scratch, position: Floats, j: int) -> None:
    """Bring site j's rows of `scratch.scores` and `scratch.costs` up to date."""
    site, score, size = net.sites[j], scratch.scores[j], len(net.routes)
    count, cost = NONE, 0.0
    for r in range(site.first, site.last):
        route = net.routes[r]
        quantity = allowed(route, position[size + r])
        if quantity > 0:
            insert(scratch.arrivals, count, site, route, r, position[r], quantity)
            count += 1
            cost += route.unit_cost * quantity
    score_site(site, scratch.arrivals, count, scratch.stages, score)
    scratch.costs[j] = cost + site.loss * score.shortage + score.excess_cost


@inline
def overdrafts(net: Network, position: Floats) -> float:
    """The depots' part of the violation."""
    violation = 0.0
    for i in range(len(net.stock)):
        sent = 0.0
        for k in range(net.depot_first[i], net.depot_first[i + 1]):
            r = net.by_depot[k]
            sent += allowed(net.routes[r], position[len(net.routes) + r])
        if overdraft(sent, net.stock[i]) > 0:
            violation += sent / net.stock[i] - 1
    return violation


@inline
def total(net: Network, scratch: Scratch, violation: float) -> Value:
    """The value of the plan whose sites were last scored, and whose `overdrafts` are `violation`."""
    cost, satisfaction = 0.0, net.ceiling
    for j in range(len(net.sites)):
        cost += scratch.costs[j]
        satisfaction = with_site(satisfaction, net.sites[j], scratch.scores[j])
        violation += scratch.scores[j].late / net.sites[j].max_delay
    return cost, satisfaction, violation


@helper
def score_position(net: Network, scratch: Scratch, position: Floats, beaten_if_overdrawn: bool) -> Value:
    """A plan that has only feasible rivals loses to them if it is overdrawn, so its sites need not be scored."""
    violation = overdrafts(net, position)
    if beaten_if_overdrawn and violation > 0:
        return np.inf, -np.inf, violation
    for j in range(len(net.sites)):
        rescore_site(net, scratch, position, j)
    return total(net, scratch, violation)


@kernel
def _score_rows(net: Network, scratch: Scratch, positions: Floats, values: Floats) -> None:
    for i in range(len(positions)):
        values[i, 0], values[i, 1], values[i, 2] = score_position(net, scratch, positions[i], NEVER)


def score_all(net: Network, positions: Floats) -> Floats:
    """Each position's cost, satisfaction and violation."""
    values = np.empty((len(positions), 3))
    _score_rows(net, new_scratch(net), np.ascontiguousarray(positions, float), values)
    return values


@inline
def dominates(a: Value, b: Value) -> bool:
    """Feasible beats infeasible; then Pareto dominance decides; then, between infeasible plans, the violation."""
    if (a[2] == 0) != (b[2] == 0):
        return a[2] == 0
    no_worse, no_better = a[0] <= b[0] and a[1] >= b[1], a[0] >= b[0] and a[1] <= b[1]
    if no_worse != no_better:
        return no_worse
    return a[2] < b[2]
