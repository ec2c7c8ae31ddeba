"""The polish's moves. Each edits one need's draft, and returns how many rows it then has. `settle` must follow.

`need_drafts.py` explains drafts, levels and rules. The chances below were set by trial on scenarios of many kinds, and
results change little if one is altered by up to a third. Unless a group of choices says otherwise, the chance that it
leaves over goes to a random step.
"""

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
from relief_core.solver.polish.need_drafts import (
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

# What `reshape` does to a shipment. Otherwise it only resizes it.
CLOSE = 0.15  # It is dropped, which saves its fixed cost and frees its stock.
RETIME = 0.3  # It alone gets a new time.
RETIME_ARRIVAL = 0.15  # All that arrives with it moves too, since splitting an arrival can charge a backlog twice.
# Where a new time is put. Cost jumps or bends at each of these, so good plans lie on them and a step would miss them.
AT_OPENING = 0.25  # It is as soon as the slot, or one of its limits, allows.
WITH_NEXT = 0.25  # It joins the next arrival.
WITH_LAST = 0.1  # It joins the arrival before.
AT_DELAY_LIMIT = 0.1  # It is as late as the delay limit allows.
AT_STOCK_OUT = 0.05  # It is just when the stock runs out.
# Whether the arrival before is resized too.
REFIT_CHANGED = 0.75  # It often is if the stage that it supplies has changed its length.
REFIT_UNCHANGED = 0.25  # It seldom is otherwise.
BEFORE_ENOUGH = 0.5  # It is then made to last exactly, which is the usual best.
BEFORE_BARE = 0.25  # Or it is cut to the least that the delay limit allows, which is best where stock is scarce.
# What a shipment keeps when its time changes. Otherwise it is resized.
KEEP_LEVEL = 0.4  # Its stock runs out when it did before, so the later stages are untouched.
KEEP_QUANTITY = 0.2  # It carries what it did before, so the limits are untouched.
# How a shipment is resized.
RESIZE_ENOUGH = 0.25  # It lasts exactly until the next arrival.
RESIZE_BARE = 0.15  # It is the least that the delay limit allows.
RESIZE_TO_SPARE = 0.15  # It takes all the stock that is left, or gives back an overdraft.
# How `absorb` takes up what another need has given or taken.
JOIN_ARRIVAL = 0.7  # A new shipment mostly joins an arrival, since a time of its own would cut a stage in two.
EARLIER_MAKES_UP = 0.15  # An earlier shipment seldom makes up for it, since early stock is the scarcer.
SPLICE = 0.5  # Half the time only one end of a pattern is adopted, which keeps what is good at the other end.
TIME_STEP = 0.1  # The largest step in time is this share of the relief period; larger ones are seldom accepted.
QUANTITY_STEP = 0.2  # The largest step in quantity is this share of the need's total, for the same reason.
STEP_RANGE = 11.5  # Steps span e^11.5, or five orders of magnitude, so that one move can explore or refine.


class Load(Record):
    """One shipment of a pattern."""

    slot: int  # the first of its lane
    time: float
    quantity: float


class Patterns(NamedTuple):
    """A *pattern* is a whole plan for a single need, which a move can adopt."""

    need_edges: Ints  # need k's patterns are those from need_edges[k] up to need_edges[k + 1]
    load_edges: Ints  # likewise for each pattern's loads
    loads: Table[Load]  # by pattern, and then by time


@inline
def step(rng: np.random.Generator, largest: float) -> float:
    """A step either way, of a size that spans `STEP_RANGE` but favours the larger."""
    chance = 2 * rng.random() - 1
    return largest * np.copysign(np.exp(-STEP_RANGE * chance * chance), chance)


@inline
def _limit_opening(net: Network, slot: Slot, now: float, rng: np.random.Generator) -> float:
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
    """Choose a new time for a shipment that arrives at `now`, by the chances from `AT_OPENING` to `AT_STOCK_OUT`."""
    chance, before = rng.random(), one_before(draft, count, now, rng)
    if chance < AT_OPENING:
        time = _limit_opening(net, slot, now, rng)
    elif chance < AT_OPENING + WITH_NEXT:
        after = 0
        while after < count and draft[after].time <= now:
            after += 1
        time = draft[after].time if after < count else slot.opens
    elif chance < AT_OPENING + WITH_NEXT + WITH_LAST:
        time = draft[before].time if before >= 0 else slot.opens
    elif chance < AT_OPENING + WITH_NEXT + WITH_LAST + AT_DELAY_LIMIT + AT_STOCK_OUT:
        time = time_when(need, net.knots, draft[before].level) if before >= 0 else need.start
        if chance < AT_OPENING + WITH_NEXT + WITH_LAST + AT_DELAY_LIMIT and time + need.max_delay < need.horizon:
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
            slot_number, quantity, level = other.slot, other.quantity, other.level
            take_out(draft, count, k)
            add(net, draft, count - 1, slot_number, time, quantity).level = level


@inline
def _resize(shipment: Arrival, need: Need, least: float, spare: float, rng: np.random.Generator) -> None:
    chance = rng.random()
    if chance < RESIZE_ENOUGH + RESIZE_BARE:
        shipment.rule = ENOUGH if chance < RESIZE_ENOUGH else BARE
    elif chance < RESIZE_ENOUGH + RESIZE_BARE + RESIZE_TO_SPARE:
        shipment.quantity += spare
    else:
        change = step(rng, QUANTITY_STEP * need.total)
        shipment.quantity += change if shipment.quantity > 0 else max(abs(change), least)


@inline
def reshape(
    net: Network, draft: Table[Arrival], count: int, slot_number: int, spare: float, rng: np.random.Generator
) -> int:
    """Open, close, retime or resize this slot's shipment, for which the limits leave `spare` more."""
    slot, at, chance = net.slots[slot_number], find(draft, count, slot_number), rng.random()
    need, old_time, quantity, level = net.needs[slot.need], slot.opens, 0.0, 0.0
    if at >= 0:
        old_time, quantity, level = draft[at].time, draft[at].quantity, draft[at].level
    elif slot.repeats != 1 or slot.is_timed:
        old_time = slot.opens + rng.random() ** 2 * (slot.latest - slot.opens)  # It may be wanted at any time.
        old_time = max(_limit_opening(net, slot, old_time, rng), slot.opens) if rng.random() < 0.5 else old_time
        old_time = min(old_time, slot.latest)
    time, closing = old_time, at >= 0 and chance < CLOSE
    if chance > 1 - RETIME - RETIME_ARRIVAL:
        time = new_time(net, need, slot, draft, count, old_time, rng)
    if at >= 0:
        take_out(draft, count, at)
        count -= 1
    if chance > 1 - RETIME_ARRIVAL and time != old_time:
        _move_arrival(net, draft, count, old_time, time)
    keep_levels(draft, count, min(time, old_time), rng.random() < 0.5, rng)

    # The arrival before may now have a longer or a shorter stage to supply.
    before = one_before(draft, count, min(time, old_time) if rng.random() < 0.5 else time, rng)
    if before >= 0 and rng.random() < (REFIT_CHANGED if closing or at < 0 or time != old_time else REFIT_UNCHANGED):
        chance = rng.random()
        if chance < BEFORE_ENOUGH + BEFORE_BARE:
            draft[before].rule = ENOUGH if chance < BEFORE_ENOUGH else BARE
        else:
            draft[before].quantity += step(rng, 0.5 * QUANTITY_STEP * need.total)
    if closing:
        return count

    # Put the shipment back, at its new time and with a rule for its quantity.
    shipment, chance = add(net, draft, count, slot_number, time, quantity), rng.random()
    if at >= 0 and time != old_time and chance < KEEP_LEVEL + KEEP_QUANTITY:
        shipment.rule, shipment.level = LEVEL if chance < KEEP_LEVEL else AS_IT_IS, level
    else:
        _resize(shipment, need, slot.least, spare, rng)
    return count + 1


@inline
def hand_over(
    net: Network, draft: Table[Arrival], count: int, giver: int, slot_number: int, rng: np.random.Generator
) -> int:
    """Let this slot carry what the draft's row `giver` does: all of it or, if the slot is in use, perhaps a part."""
    slot, at = net.slots[slot_number], find(draft, count, slot_number)
    time, quantity = draft[giver].time, draft[giver].quantity
    if at == giver:
        return count
    if at >= 0 and rng.random() < 0.5:
        quantity *= abs(step(rng, 1.0))
    draft[giver].quantity -= quantity
    if at >= 0:
        draft[at].quantity += quantity
        return count
    add(net, draft, count, slot_number, min(max(time, slot.opens), slot.latest), quantity)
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
        shipment = patterns.loads[k]
        if since <= shipment.time < until:
            kept = load(net, draft, kept, shipment.slot, shipment.time, shipment.quantity)
    # Where the pattern meets what was kept, the arrival before is made to reach across.
    seam = one_before(draft, kept, since if until == np.inf else until, rng)
    if seam >= 0 and (since > -np.inf or until < np.inf):
        draft[seam].rule = ENOUGH if rng.random() < 0.5 else BARE
    return kept


@inline
def absorb(
    net: Network,
    draft: Table[Arrival],
    count: int,
    slot_number: int,
    draw: Draw,
    limit: int,
    change: float,
    rng: np.random.Generator,
) -> int:
    """Send `change` more on this slot, timed so that its `draw` falls on `limit`. A neighbour makes up for it."""
    slot, at = net.slots[slot_number], find(draft, count, slot_number)
    if at >= 0:
        time = draft[at].time
    else:
        since, until = net.limits[limit].since + lead_time(slot, draw), net.limits[limit].until + lead_time(slot, draw)
        since = slot.opens if draw.cumulative and rng.random() >= 0.5 else since
        time = earliest = min(max(since, slot.opens), slot.latest)
        if rng.random() < JOIN_ARRIVAL:
            for k in range(count - 1, -1, -1):  # Going backward leaves the earliest arrival that it can join.
                if earliest <= draft[k].time < until and draft[k].time <= slot.latest:
                    time = draft[k].time
    chance = rng.random()
    keep_levels(draft, count, time, chance < 0.5, rng)
    shipment = draft[at] if at >= 0 else add(net, draft, count, slot_number, time, 0.0)
    shipment.quantity, shipment.rule, count = shipment.quantity + change, AS_IT_IS, count + (at < 0)
    if chance > 1 - EARLIER_MAKES_UP:
        before = one_before(draft, count, time, rng)
        if before >= 0:
            draft[before].quantity -= change
    return count
