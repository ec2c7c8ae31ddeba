"""Repair, which only `enhanced` applies: make a particle keep to the limits, and use what is spare."""

from relief_core.arrays import Floats
from relief_core.jit import helper, inline
from relief_core.model.consumption import Need
from relief_core.model.scoring import carried
from relief_core.solver.encoding.drawing import limits_charged, redraw
from relief_core.solver.encoding.evaluation import ZERO, Scratch, insert, overdrafts
from relief_core.solver.encoding.network import Network, Slot
from relief_core.solver.encoding.positions import allowed, quantities, times


@inline
def _spare(net: Network, drawn: Floats, slot: Slot, time: float, quantity: float) -> float:
    """How much more a shipment of `quantity` that arrives at `time` could carry before it reaches a limit."""
    spare = slot.most
    for row in range(slot.first_draw, slot.last_draw):
        draw = net.draws[row]
        first, last = limits_charged(net, slot, draw, time)
        for limit in range(first, last):
            room = net.limits[limit].amount - drawn[limit] - (0.0 if quantity > 0 else draw.per_shipment)
            if room < spare * draw.per_unit:
                spare = room / draw.per_unit if room > 0 else 0.0
    return spare


@inline
def _share_kept(net: Network, drawn: Floats, slot: Slot, time: float) -> float:
    """The share of a shipment that its most overdrawn limit allows."""
    share = 1.0
    for row in range(slot.first_draw, slot.last_draw):
        first, last = limits_charged(net, slot, net.draws[row], time)
        for limit in range(first, last):
            if drawn[limit] > net.limits[limit].amount:
                share = min(share, net.limits[limit].amount / drawn[limit])
    return share


@helper
def repair(net: Network, scratch: Scratch, position: Floats, first_need: int) -> None:
    """Scale back what overdraws a limit. Then fill each need's gaps from spare stock, starting with `first_need`."""
    time, quantity = times(position), quantities(position)
    overdrafts(net, scratch.drawn, position)
    for number in range(len(net.slots)):
        slot = net.slots[number]
        kept = allowed(slot, quantity[number]) * _share_kept(net, scratch.drawn, slot, time[number])
        quantity[number] = kept if kept >= slot.least else 0.0
    overdrafts(net, scratch.drawn, position)
    for k in range(len(net.needs)):
        _refill(net, scratch, position, net.needs[(first_need + k) % len(net.needs)])


@inline
def _refill(net: Network, scratch: Scratch, position: Floats, need: Need) -> None:
    """Go through the need's possible arrivals in order, and top each up so that it lasts until the next.

    What it lacks comes from its own slot first, and then from those before it, as far as the limits allow. What would
    be left over at the horizon is cut off.
    """
    time, quantity, arrivals, count = times(position), quantities(position), scratch.arrivals, ZERO
    for number in range(need.first_slot, need.last_slot):
        slot = net.slots[number]
        time[number] = time[number] if quantity[number] > 0 else slot.opens
        if quantity[number] > 0 or _spare(net, scratch.drawn, slot, time[number], 0.0) >= slot.least:
            insert(need, net.knots, slot, arrivals, count, time[number], 0.0).slot = number
            count += 1
    stock, before = 0.0, need.used_by_start  # These are the stock and g at the last arrival that carried anything.
    first_with_room = 0  # The slots of the arrivals before this one can carry no more.
    for k in range(count):
        arrival, slot = arrivals[k], net.slots[arrivals[k].slot]
        # `opening` is the stock before this arrival, and `useful` the most that could still be used by the horizon.
        opening = stock if arrival.used == before else carried(need, stock, arrival.used - before)
        useful, added = need.used_by_end - arrival.used - opening, quantity[arrival.slot]
        if not slot.fixed:
            added = min(added, max(useful, slot.least)) if useful > 0 else 0.0
            redraw(net, scratch.drawn, slot, arrival.time, quantity[arrival.slot], added)
            quantity[arrival.slot] = added
        wanted = (arrivals[k + 1].used if k + 1 < count else need.used_by_end) - arrival.used - opening
        for earlier in range(k, first_with_room - 1, -1):
            if added >= wanted:
                break
            number = arrivals[earlier].slot
            slot, at = net.slots[number], time[number] if quantity[number] > 0 else arrival.time
            least = slot.least if quantity[number] == 0 else 0.0
            extra = min(
                max(wanted - added, least),
                slot.most - quantity[number],
                _spare(net, scratch.drawn, slot, at, quantity[number]),
            )
            if extra > 0 and extra >= least:
                redraw(net, scratch.drawn, slot, at, quantity[number], quantity[number] + extra)
                time[number], quantity[number] = at, quantity[number] + extra
                added += extra
        if added < wanted:
            first_with_room = k + 1
        if added > 0:
            stock, before = opening + added, arrival.used
