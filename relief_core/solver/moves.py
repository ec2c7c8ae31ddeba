"""The polish's moves. Each edits a draft: one site's shipments, sorted by time.

A move thinks in *levels*: an arrival's level is what g(t) will be when the stock runs out. It gives a shipment a rule
("last until the next arrival", "keep your level") rather than a quantity, and `settle` turns the rules into quantities.
So a change early in a site's plan leaves its later stages as they were, and lands exactly on the corners where good
plans lie.
"""

import numpy as np

from relief_core.jit import helper, inline
from relief_core.model.consumption import Record, Table, consumed, time_when
from relief_core.model.network import Network
from relief_core.model.scoring import Floats, carried
from relief_core.solver.particle import allowed, insert, pick
from relief_core.solver.repair import DUST

FIXED = 0  # keep the quantity
LEVEL = 1  # reach the level that is noted
ENOUGH = 2  # last exactly until the next arrival
BARE = 3  # send the least that keeps the wait for the next arrival within the delay limit


@inline
def step(rng: np.random.Generator, largest: float) -> float:
    """A step either way, of a size that spans five orders of magnitude but favours the larger."""
    draw = 2 * rng.random() - 1
    return largest * np.copysign(np.exp(-11.5 * draw * draw), draw)


@helper
def settle(net: Network, site: Record, draft: Table, count: int) -> int:
    """Apply the rules, note each arrival's level, and drop the empty shipments. Returns how many are left."""
    level, cut, kept, first = site.consumed_by_start, site.start, 0, 0
    while first < count:
        time, used = draft[first].time, draft[first].consumed
        last, total = first, 0.0
        while last < count and draft[last].time == time:
            total += draft[last].quantity
            last += 1
        until, enough = (
            (draft[last].time, draft[last].consumed) if last < count else (site.horizon, site.consumed_by_end)
        )
        opening = level if time == cut else used + carried(site, level - used)
        for k in range(first, last):
            own = draft[k]
            quantity = own.quantity
            if own.rule != FIXED:
                target = own.level if own.rule == LEVEL else enough
                if own.rule == BARE:
                    target = max(consumed(site, max(until - site.max_delay, time)), used + 10 * DUST * site.need)
                if abs(target - opening - total) > 1e-13 * site.need:
                    quantity += target - opening - total
            route = net.routes[own.route]
            quantity = allowed(route, min(quantity, route.most)) if quantity > DUST * site.need else 0.0
            total += quantity - own.quantity
            own.quantity, own.rule = quantity, FIXED
        for k in range(first, last):
            if draft[k].quantity > 0:
                level, cut = opening + total, time
                draft[k].level = level
                draft[kept] = draft[k]
                kept += 1
        first = last
    return kept


@helper
def keep_later_levels(draft: Table, count: int, time: float, rng: np.random.Generator) -> None:
    """In each arrival after `time`, one shipment makes up for what changed before it."""
    first = 0
    while first < count:
        last = first + 1
        while last < count and draft[last].time == draft[first].time:
            last += 1
        if draft[first].time > time:
            draft[first + pick(rng, last - first) if last > first + 1 else first].rule = LEVEL
        first = last


@inline
def find(draft: Table, count: int, r: int) -> int:
    """The row of route r's shipment, or −1."""
    for k in range(count):
        if draft[k].route == r:
            return k
    return -1


@inline
def _take_out(draft: Table, count: int, at: int) -> None:
    for k in range(at, count - 1):
        draft[k] = draft[k + 1]


@inline
def _before(draft: Table, count: int, time: float, rng: np.random.Generator) -> int:
    """One of the shipments of the last arrival before `time`, or −1."""
    last = 0
    while last < count and draft[last].time < time:
        last += 1
    first = last - 1
    while first > 0 and draft[first - 1].time == draft[last - 1].time:
        first -= 1
    return first + pick(rng, last - first) if last > first + 1 else first


@helper
def _new_time(site: Record, route: Record, draft: Table, count: int, now: float, rng: np.random.Generator) -> float:
    """When the route opens, with another arrival, as the stock runs out, at the delay limit, or a step away."""
    draw, before = rng.random(), _before(draft, count, now, rng)
    if draw < 0.25:
        time = route.opens
    elif draw < 0.5:
        after = 0
        while after < count and draft[after].time <= now:
            after += 1
        time = draft[after].time if after < count else route.opens
    elif draw < 0.6:
        time = draft[before].time if before >= 0 else route.opens
    elif draw < 0.75:
        time = time_when(site, draft[before].level) if before >= 0 else site.start
        if draw < 0.7 and time + site.max_delay < site.horizon:
            time += site.max_delay
    else:
        time = now + step(rng, 0.1 * (site.horizon - site.start))
    return time if route.opens < time < site.horizon else route.opens


@helper
def reshape(net: Network, draft: Table, count: int, r: int, spare: float, rng: np.random.Generator) -> int:
    """Open, close, retime or resize route r's shipment, whose depot has `spare` left. Returns the new count."""
    route = net.routes[r]
    site = net.sites[route.site]
    at = find(draft, count, r)
    was_open = at >= 0
    old_time, quantity, level = (
        (draft[at].time, draft[at].quantity, draft[at].level) if was_open else (route.opens, 0.0, 0.0)
    )
    time, draw = old_time, rng.random()
    closing = was_open and draw < 0.15
    if draw > 0.55:
        time = _new_time(site, route, draft, count, old_time, rng)
    if was_open:
        _take_out(draft, count, at)
        count -= 1
    if draw > 0.85 and time != old_time:  # the rest of the arrival comes along, as far as its routes allow
        for k in range(count - 1, -1, -1) if time > old_time else range(0, count, 1):
            other = draft[k]
            if other.time == old_time and net.routes[other.route].opens <= time:
                s, carrying, reaching = other.route, other.quantity, other.level
                _take_out(draft, count, k)
                draft[insert(draft, count - 1, site, net.routes[s], s, time, carrying)].level = reaching
    keep_later_levels(draft, count, min(time, old_time) - 1e-9 * site.horizon * (rng.random() < 0.5), rng)

    before = _before(draft, count, min(time, old_time) if rng.random() < 0.5 else time, rng)
    draw = rng.random()
    if before >= 0 and draw < (0.75 if closing or not was_open or time != old_time else 0.25):
        draw = rng.random()
        if draw < 0.75:
            draft[before].rule = ENOUGH if draw < 0.5 else BARE
        else:
            draft[before].quantity += step(rng, 0.1 * site.need)
    if closing:
        return count

    own = draft[insert(draft, count, site, route, r, time, quantity)]
    draw = rng.random()
    if was_open and time != old_time and draw < 0.6:
        own.rule, own.level = LEVEL if draw < 0.4 else FIXED, level
        return count + 1
    draw = rng.random()
    if draw < 0.4:
        own.rule = ENOUGH if draw < 0.25 else BARE
    elif draw < 0.55:
        own.quantity += spare
    else:
        change = step(rng, 0.2 * site.need)
        own.quantity += change if was_open else max(abs(change), route.least)
    return count + 1


@helper
def absorb(net: Network, draft: Table, count: int, r: int, change: float, rng: np.random.Generator) -> int:
    """Send `change` more on route r, and let a neighbouring shipment make up for it. Returns the new count."""
    route = net.routes[r]
    site, at = net.sites[route.site], find(draft, count, r)
    time = draft[at].time if at >= 0 else route.opens
    if at < 0 and rng.random() < 0.7:
        for k in range(count - 1, -1, -1):  # join the first arrival that it can make
            if draft[k].time >= route.opens:
                time = draft[k].time
    draw = rng.random()
    keep_later_levels(draft, count, time - 1e-9 * site.horizon * (draw < 0.5), rng)
    if at < 0:
        at = insert(draft, count, site, route, r, time, 0.0)
        count += 1
    draft[at].quantity, draft[at].rule = draft[at].quantity + change, FIXED
    if draw > 0.85:
        before = _before(draft, count, time, rng)
        if before >= 0:
            draft[before].quantity -= change
    return count


@helper
def counterpart(net: Network, draft: Table, count: int, r: int, shift: Floats) -> None:
    """Make the move a swap: where the other sites' moves took from or gave to a depot that this site uses, undo it."""
    for k in range(count):
        depot = net.routes[draft[k].route].depot
        if draft[k].route != r and shift[depot] != 0:
            draft[k].quantity, draft[k].rule = draft[k].quantity - shift[depot], FIXED
