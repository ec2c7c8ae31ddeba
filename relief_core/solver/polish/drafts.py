"""A *draft* is one need's arrivals, sorted by time, while a move edits them.

A move thinks in *levels*: an arrival's level is what g(t) will be when the stock runs out. It gives a shipment a rule,
such as "last until the next arrival", rather than a quantity, and `settle` turns the rules into quantities. So a change
early in a need's plan leaves its later stages as they were, and lands exactly on the corners where good plans lie.
"""

import numpy as np

from relief_core.arrays import Table
from relief_core.jit import inline
from relief_core.model.consumption import Need, consumed
from relief_core.model.scoring import Arrival, carried
from relief_core.solver.encoding.evaluation import insert, pick, transport_cost
from relief_core.solver.encoding.network import Network
from relief_core.solver.encoding.positions import allowed

AS_IT_IS = 0  # keep the quantity
LEVEL = 1  # reach the level that is noted
ENOUGH = 2  # last exactly until the next arrival
BARE = 3  # send the least that keeps the wait for the next arrival within the delay limit

# These are shares of a need's total.
FOOTHOLD = 1e-6  # the least stock that an arrival is made to leave, so that it ends a wait beyond doubt
MARGIN = 1e-12  # more than rounding, and far less than the model's tolerances
KNIFE_EDGE = 1e-9  # a stock this near to 0 could be read with either sign


@inline
def settle(net: Network, need: Need, draft: Table[Arrival], count: int) -> int:
    """Apply the rules, note each arrival's level and cost, and drop the empty shipments. Returns how many are left."""
    stock, before, cut, kept, first = 0.0, need.used_by_start, need.start, 0, 0
    while first < count:
        time, used = draft[first].time, draft[first].used
        last, total = first, 0.0
        while last < count and draft[last].time == time:
            total += draft[last].quantity
            last += 1
        until, enough = (draft[last].time, draft[last].used) if last < count else (need.horizon, need.used_by_end)
        opening = used + (stock if time == cut else carried(need, stock, used - before))
        for k in range(first, last):
            own, slot = draft[k], net.slots[draft[k].slot]
            quantity = own.quantity
            if own.rule != AS_IT_IS:
                target = own.level if own.rule == LEVEL else enough
                if own.rule == BARE:
                    lasts_until = max(min(until, need.waits_until) - need.max_delay, time)
                    target = consumed(need, net.knots, lasts_until) + MARGIN * need.total
                    target = max(target, used + FOOTHOLD * need.total)
                if abs(target - opening - total) > 0.1 * MARGIN * need.total:
                    quantity += target - opening - total
            if opening < used and abs(opening + total + quantity - own.quantity - used) < KNIFE_EDGE * need.total:
                quantity += FOOTHOLD * need.total * (1 if quantity < slot.most else -1)
            quantity = slot.most if slot.fixed else allowed(slot, min(quantity, slot.most))
            total += quantity - own.quantity
            own.quantity, own.rule, own.cost = quantity, AS_IT_IS, transport_cost(slot, quantity)
        for k in range(first, last):
            if draft[k].quantity > 0 or net.slots[draft[k].slot].fixed:
                stock, before, cut = opening + total - used, used, time
                draft[k].level = opening + total
                draft[kept] = draft[k]
                kept += 1
        first = last
    return kept


@inline
def add(net: Network, draft: Table[Arrival], count: int, r: int, time: float, quantity: float) -> Arrival:
    """Put slot r's shipment among the `count` rows of a draft. Returns its row."""
    slot = net.slots[r]
    new = insert(net.needs[slot.need], net.knots, slot, draft, count, time, quantity)
    new.slot, new.rule = r, AS_IT_IS
    return new


@inline
def take_out(draft: Table[Arrival], count: int, at: int) -> None:
    for k in range(at, count - 1):
        draft[k] = draft[k + 1]


@inline
def find(draft: Table[Arrival], count: int, r: int) -> int:
    """The row of slot r's shipment, or −1."""
    for k in range(count):
        if draft[k].slot == r:
            return k
    return -1


@inline
def load(net: Network, draft: Table[Arrival], count: int, first: int, time: float, quantity: float) -> int:
    """Add a quantity on the route whose first slot is `first`, in as many shipments as it takes. Returns the new count.

    Where the route has no shipment left, the quantity joins the last one before it. So give the earlier times first.
    """
    slot = net.slots[first]
    for r in range(first, first + slot.repeats):
        at = find(draft, count, r)
        if at < 0:
            add(net, draft, count, r, time, min(quantity, slot.most))
            count, quantity = count + 1, quantity - slot.most
        elif draft[at].time == time or r == first + slot.repeats - 1:
            taken = min(quantity, slot.most - draft[at].quantity)
            draft[at].quantity, quantity = draft[at].quantity + taken, quantity - taken
        if quantity <= 0:
            break
    return count


@inline
def keep_levels(draft: Table[Arrival], count: int, time: float, at_too: bool, rng: np.random.Generator) -> None:
    """In each arrival after `time`, or `at_too`, one shipment makes up for what changed before it."""
    first = 0
    while first < count:
        last = first + 1
        while last < count and draft[last].time == draft[first].time:
            last += 1
        if draft[first].time > time or (at_too and draft[first].time == time):
            draft[first + pick(rng, last - first) if last > first + 1 else first].rule = LEVEL
        first = last


@inline
def one_before(draft: Table[Arrival], count: int, time: float, rng: np.random.Generator) -> int:
    """One of the shipments of the last arrival before `time`, or −1."""
    last = 0
    while last < count and draft[last].time < time:
        last += 1
    first = last - 1
    while first > 0 and draft[first - 1].time == draft[last - 1].time:
        first -= 1
    return first + pick(rng, last - first) if last > first + 1 else first
