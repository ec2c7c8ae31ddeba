"""The polish's moves. Each edits one need's draft, and returns how many rows it then has. `settle` must follow."""

from typing import NamedTuple

import numpy as np

from relief_core.arrays import Ints, Record, Table
from relief_core.jit import inline
from relief_core.model.consumption import Need, time_when
from relief_core.model.limits import Draw
from relief_core.model.scoring import Arrival
from relief_core.solver.encoding.drawing import lead_time, limits_charged
from relief_core.solver.encoding.evaluation import ZERO, pick
from relief_core.solver.encoding.network import Network, Slot
from relief_core.solver.polish.drafts import (
    AS_IT_IS,
    BARE,
    ENOUGH,
    LEVEL,
    add,
    find,
    keep_levels,
    load,
    one_before,
    take_out,
)

# The chances below were set by trial on scenarios of many kinds. Results change little within a third of each.
# `reshape` closes a shipment, changes its time, or moves its whole arrival; otherwise it only resizes it.
CLOSE, RETIME, RETIME_ARRIVAL = 0.15, 0.3, 0.15
# A new time is one of these; otherwise it is a step away.
AT_OPENING, WITH_NEXT, WITH_LAST, AT_DELAY_LIMIT, AT_STOCK_OUT = 0.25, 0.25, 0.1, 0.1, 0.05
# The arrival before is refitted: often if the stage that it supplies has changed, and seldom if not.
REFIT_CHANGED, REFIT_UNCHANGED = 0.75, 0.25
BEFORE_ENOUGH, BEFORE_BARE = 0.5, 0.25  # otherwise it changes by a step
KEEP_LEVEL, KEEP_QUANTITY = 0.4, 0.2  # of a shipment whose time changed; otherwise it is resized
OWN_ENOUGH, OWN_BARE, OWN_TAKES_SPARE = 0.25, 0.15, 0.15  # of a shipment that is resized; otherwise by a step
JOIN_ARRIVAL = 0.7  # a shipment that is opened to take up stock joins an arrival, rather than making its own
EARLIER_MAKES_UP = 0.15  # for such a change, rather than a later one
SPLICE = 0.5  # a pattern is adopted only up to, or only from, one of the need's arrivals
TIME_STEP, QUANTITY_STEP = 0.1, 0.2  # the largest, as shares of the relief period and of the need's total
STEP_RANGE = 11.5  # steps span e^11.5, or five orders of magnitude, so that one move can explore or refine


class Load(Record):
    """One shipment of a pattern."""

    slot: int  # the first of its route and item
    time: float
    quantity: float


class Patterns(NamedTuple):
    """Whole plans for single needs, which a move can adopt."""

    need_edges: Ints  # need k's patterns are those from need_edges[k] up to need_edges[k + 1]
    load_edges: Ints  # likewise for each pattern's loads
    loads: Table[Load]  # by pattern, and then by time


@inline
def step(rng: np.random.Generator, largest: float) -> float:
    """A step either way, of a size that spans `STEP_RANGE` but favours the larger."""
    draw = 2 * rng.random() - 1
    return largest * np.copysign(np.exp(-STEP_RANGE * draw * draw), draw)


@inline
def _opening(net: Network, slot: Slot, now: float, rng: np.random.Generator) -> float:
    """An arrival that just catches the start of one of the slot's limits: that in force at `now`, or a neighbour.

    A series with more limits is chosen more often. Where time makes no difference, this is when the slot opens.
    """
    if not slot.is_timed:
        return slot.opens
    draw, changes = net.draws[slot.first_draw], 0
    for row in range(slot.first_draw, slot.last_draw):
        count = net.draws[row].last_limit - net.draws[row].first_limit - 1
        changes += count
        if count and (count == changes or rng.random() * changes < count):
            draw = net.draws[row]
    limit = limits_charged(net, slot, draw, now)[0] + pick(rng, 3) - 1
    return net.limits[min(max(limit, draw.first_limit), draw.last_limit - 1)].since + lead_time(slot, draw)


@inline
def new_time(
    net: Network, need: Need, slot: Slot, draft: Table[Arrival], count: int, now: float, rng: np.random.Generator
) -> float:
    """When the slot opens, with another arrival, as the stock runs out, at the delay limit, or a step away."""
    draw, before = rng.random(), one_before(draft, count, now, rng)
    if draw < AT_OPENING:
        time = _opening(net, slot, now, rng)
    elif draw < AT_OPENING + WITH_NEXT:
        after = 0
        while after < count and draft[after].time <= now:
            after += 1
        time = draft[after].time if after < count else slot.opens
    elif draw < AT_OPENING + WITH_NEXT + WITH_LAST:
        time = draft[before].time if before >= 0 else slot.opens
    elif draw < AT_OPENING + WITH_NEXT + WITH_LAST + AT_DELAY_LIMIT + AT_STOCK_OUT:
        time = time_when(need, net.knots, draft[before].level) if before >= 0 else need.start
        if draw < AT_OPENING + WITH_NEXT + WITH_LAST + AT_DELAY_LIMIT and time + need.max_delay < need.horizon:
            time += need.max_delay
    else:
        time = now + step(rng, TIME_STEP * (need.horizon - need.start))
    return time if slot.opens < time <= slot.latest else slot.opens


@inline
def _move_arrival(net: Network, draft: Table[Arrival], count: int, old_time: float, time: float) -> None:
    """The shipments at `old_time` move to `time`, as far as their slots allow."""
    for k in range(count - 1, -1, -1) if time > old_time else range(0, count, 1):
        other = draft[k]
        if other.time == old_time and net.slots[other.slot].opens <= time <= net.slots[other.slot].latest:
            r, quantity, level = other.slot, other.quantity, other.level
            take_out(draft, count, k)
            add(net, draft, count - 1, r, time, quantity).level = level


@inline
def _resize(own: Arrival, need: Need, least: float, spare: float, rng: np.random.Generator) -> None:
    draw = rng.random()
    if draw < OWN_ENOUGH + OWN_BARE:
        own.rule = ENOUGH if draw < OWN_ENOUGH else BARE
    elif draw < OWN_ENOUGH + OWN_BARE + OWN_TAKES_SPARE:
        own.quantity += spare
    else:
        change = step(rng, QUANTITY_STEP * need.total)
        own.quantity += change if own.quantity > 0 else max(abs(change), least)


@inline
def reshape(net: Network, draft: Table[Arrival], count: int, r: int, spare: float, rng: np.random.Generator) -> int:
    """Open, close, retime or resize slot r's shipment, whose depot has `spare` left."""
    slot, at, draw = net.slots[r], find(draft, count, r), rng.random()
    need, old_time, quantity, level = net.needs[slot.need], slot.opens, 0.0, 0.0
    if at >= 0:
        old_time, quantity, level = draft[at].time, draft[at].quantity, draft[at].level
    elif slot.repeats != 1 or slot.is_timed:
        old_time = slot.opens + rng.random() ** 2 * (slot.latest - slot.opens)  # it may be wanted at any time
        old_time = max(_opening(net, slot, old_time, rng), slot.opens) if rng.random() < 0.5 else old_time
        old_time = min(old_time, slot.latest)
    time, closing = old_time, at >= 0 and draw < CLOSE
    if draw > 1 - RETIME - RETIME_ARRIVAL:
        time = new_time(net, need, slot, draft, count, old_time, rng)
    if at >= 0:
        take_out(draft, count, at)
        count -= 1
    if draw > 1 - RETIME_ARRIVAL and time != old_time:
        _move_arrival(net, draft, count, old_time, time)
    keep_levels(draft, count, min(time, old_time), rng.random() < 0.5, rng)

    before = one_before(draft, count, min(time, old_time) if rng.random() < 0.5 else time, rng)
    if before >= 0 and rng.random() < (REFIT_CHANGED if closing or at < 0 or time != old_time else REFIT_UNCHANGED):
        draw = rng.random()
        if draw < BEFORE_ENOUGH + BEFORE_BARE:
            draft[before].rule = ENOUGH if draw < BEFORE_ENOUGH else BARE
        else:
            draft[before].quantity += step(rng, 0.5 * QUANTITY_STEP * need.total)
    if closing:
        return count

    own, draw = add(net, draft, count, r, time, quantity), rng.random()
    if at >= 0 and time != old_time and draw < KEEP_LEVEL + KEEP_QUANTITY:
        own.rule, own.level = LEVEL if draw < KEEP_LEVEL else AS_IT_IS, level
    else:
        _resize(own, need, slot.least, spare, rng)
    return count + 1


@inline
def hand_over(net: Network, draft: Table[Arrival], count: int, giver: int, r: int, rng: np.random.Generator) -> int:
    """Let slot r carry what the draft's row `giver` does: all of it, or if r is in use, perhaps a part."""
    slot, at, time, quantity = net.slots[r], find(draft, count, r), draft[giver].time, draft[giver].quantity
    if at == giver:
        return count
    if at >= 0 and rng.random() < 0.5:
        quantity *= abs(step(rng, 1.0))
    draft[giver].quantity -= quantity
    if at >= 0:
        draft[at].quantity += quantity
        return count
    add(net, draft, count, r, min(max(time, slot.opens), slot.latest), quantity)
    return count + 1


@inline
def adopt(
    net: Network, draft: Table[Arrival], count: int, patterns: Patterns, pattern: int, rng: np.random.Generator
) -> int:
    """Replace the need's shipments by a pattern's: all of them, or those before or from one of its arrivals."""
    since, until, kept = -np.inf, np.inf, ZERO
    if count and rng.random() < SPLICE:
        cut = draft[pick(rng, count)].time
        since, until = (since, cut) if rng.random() < 0.5 else (cut, until)
    for k in range(count):
        if net.slots[draft[k].slot].fixed or not since <= draft[k].time < until:
            draft[kept] = draft[k]
            kept += 1
    keep_levels(draft, kept, until, until < np.inf, rng)
    for k in range(patterns.load_edges[pattern], patterns.load_edges[pattern + 1]):
        own = patterns.loads[k]
        if since <= own.time < until:
            kept = load(net, draft, kept, own.slot, own.time, own.quantity)
    seam = one_before(draft, kept, since if until == np.inf else until, rng)
    if seam >= 0 and (since > -np.inf or until < np.inf):
        draft[seam].rule = ENOUGH if rng.random() < 0.5 else BARE
    return kept


@inline
def absorb(
    net: Network,
    draft: Table[Arrival],
    count: int,
    r: int,
    draw: Draw,
    limit: int,
    change: float,
    rng: np.random.Generator,
) -> int:
    """Send `change` more on slot r, at a time when its `draw` falls on `limit`, and let a neighbour make up for it."""
    slot, at = net.slots[r], find(draft, count, r)
    if at >= 0:
        time = draft[at].time
    else:
        since, until = net.limits[limit].since + lead_time(slot, draw), net.limits[limit].until + lead_time(slot, draw)
        since = slot.opens if draw.cumulative and rng.random() >= 0.5 else since
        time = earliest = min(max(since, slot.opens), slot.latest)
        if rng.random() < JOIN_ARRIVAL:
            for k in range(count - 1, -1, -1):  # the first that it can make
                if earliest <= draft[k].time < until and draft[k].time <= slot.latest:
                    time = draft[k].time
    chance = rng.random()
    keep_levels(draft, count, time, chance < 0.5, rng)
    own = draft[at] if at >= 0 else add(net, draft, count, r, time, 0.0)
    own.quantity, own.rule, count = own.quantity + change, AS_IT_IS, count + (at < 0)
    if chance > 1 - EARLIER_MAKES_UP:
        before = one_before(draft, count, time, rng)
        if before >= 0:
            draft[before].quantity -= change
    return count
