"""A *draft* is one need's arrivals, sorted by time, while a move edits them.

g(t) is how much the need has used by time t. An arrival's *level* is what g will be when the stock that it leaves runs
out. A move gives a shipment a rule, such as "last until the next arrival" or "keep this level", and `settle` turns the
rules into quantities. So a change early in a need's plan can leave its later stages as they were, and a quantity lands
exactly where the cost bends, which is where good plans lie.
"""

import numpy as np

from relief_core.arrays import Table
from relief_core.jit import inline
from relief_core.model.consumption import Need, consumed
from relief_core.model.scoring import Arrival, carried
from relief_core.solver.encoding.evaluation import insert, pick, transport_cost
from relief_core.solver.encoding.network import Network
from relief_core.solver.encoding.positions import allowed

# The rules by which `settle` sets a shipment's quantity.
AS_IT_IS = 0  # Keep the quantity.
LEVEL = 1  # Reach the level that is noted.
ENOUGH = 2  # Last exactly until the next arrival.
BARE = 3  # Send the least that keeps the wait for the next arrival within the delay limit.

# These three are shares of a need's total.
FOOTHOLD = 1e-6  # An arrival is made to leave at least this much stock, so that it ends a wait beyond doubt.
MARGIN = 1e-12  # This is kept in hand against rounding, and is far less than the model's tolerances.
KNIFE_EDGE = 1e-9  # A stock this near to 0 could be read with either sign, so a shipment is moved off it.

LOAD_ROUNDING = 1e-9  # A quantity that passes a full load by this share of it does so by rounding, and takes no other.


@inline
def settle(net: Network, need: Need, draft: Table[Arrival], count: int) -> int:
    """Apply the rules, note each arrival's level and cost, and drop the empty shipments. Returns how many are left.

    The shipments of one arrival are the rows from `first` up to `last`. `opening` is the level before they come, and
    `total` is what they bring. `stock`, `before` and `since` are the stock, g and the time at the last arrival kept.
    """
    stock, before, since, kept, first = 0.0, need.used_by_start, need.start, 0, 0
    while first < count:
        time, used = draft[first].time, draft[first].used
        last, total = first, 0.0
        while last < count and draft[last].time == time:
            total += draft[last].quantity
            last += 1
        until, used_by_then = (draft[last].time, draft[last].used) if last < count else (need.horizon, need.used_by_end)
        opening = used + (stock if time == since else carried(need, stock, used - before))
        for k in range(first, last):
            shipment, slot = draft[k], net.slots[draft[k].slot]
            quantity = shipment.quantity
            if shipment.rule != AS_IT_IS:
                target = shipment.level if shipment.rule == LEVEL else used_by_then
                if shipment.rule == BARE:
                    lasts_until = max(min(until, need.waits_until) - need.max_delay, time)
                    target = consumed(need, net.knots, lasts_until) + MARGIN * need.total
                    target = max(target, used + FOOTHOLD * need.total)
                if abs(target - opening - total) > 0.1 * MARGIN * need.total:
                    quantity += target - opening - total
            if opening < used and abs(opening + total + quantity - shipment.quantity - used) < KNIFE_EDGE * need.total:
                quantity += FOOTHOLD * need.total * (1 if quantity < slot.most else -1)
            quantity = slot.most if slot.fixed else allowed(slot, min(quantity, slot.most))
            total += quantity - shipment.quantity
            shipment.quantity, shipment.rule, shipment.cost = quantity, AS_IT_IS, transport_cost(slot, quantity)
        for k in range(first, last):
            if draft[k].quantity > 0 or net.slots[draft[k].slot].fixed:
                stock, before, since = opening + total - used, used, time
                draft[k].level = opening + total
                draft[kept] = draft[k]
                kept += 1
        first = last
    return kept


@inline
def add(net: Network, draft: Table[Arrival], count: int, slot_number: int, time: float, quantity: float) -> Arrival:
    """Put this slot's shipment among the `count` rows of a draft. Returns its row."""
    slot = net.slots[slot_number]
    new = insert(net.needs[slot.need], net.knots, slot, draft, count, time, quantity)
    new.slot, new.rule = slot_number, AS_IT_IS
    return new


@inline
def take_out(draft: Table[Arrival], count: int, at: int) -> None:
    for k in range(at, count - 1):
        draft[k] = draft[k + 1]


@inline
def find(draft: Table[Arrival], count: int, slot_number: int) -> int:
    """The row of this slot's shipment, or −1."""
    for k in range(count):
        if draft[k].slot == slot_number:
            return k
    return -1


@inline
def _first_open_slot(draft: Table[Arrival], count: int, first: int, repeats: int, time: float) -> int:
    """The lane's first slot that is empty or arrives at `time`, or else its last. A lane can have hundreds."""
    low, high = first, first + min(repeats - 1, count)
    while low < high:
        middle, taken = (low + high) // 2, 0
        for k in range(count):
            taken += first <= draft[k].slot <= middle and draft[k].time != time
        low, high = (middle + 1, high) if taken > middle - first else (low, middle)
    return low


@inline
def load(net: Network, draft: Table[Arrival], count: int, first: int, time: float, quantity: float) -> int:
    """Add a quantity on the lane whose first slot is `first`, in as many shipments as it takes. Returns the new count.

    Where the lane has no shipment left, the quantity joins the last one before it. So give the earlier times first.
    """
    slot = net.slots[first]
    for slot_number in range(_first_open_slot(draft, count, first, slot.repeats, time), first + slot.repeats):
        at = find(draft, count, slot_number)
        if at < 0:
            add(net, draft, count, slot_number, time, min(quantity, slot.most))
            count, quantity = count + 1, quantity - slot.most
        elif draft[at].time == time or slot_number == first + slot.repeats - 1:
            taken = min(quantity, slot.most - draft[at].quantity)
            draft[at].quantity, quantity = draft[at].quantity + taken, quantity - taken
        if quantity <= LOAD_ROUNDING * slot.most:
            break
    return count


@inline
def keep_levels(draft: Table[Arrival], count: int, time: float, at_too: bool, rng: np.random.Generator) -> None:
    """In each later arrival, let one shipment restore the arrival's level, and so make up for what changed before.

    With `at_too`, an arrival at `time` itself counts as later.
    """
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
