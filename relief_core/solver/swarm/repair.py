"""Repair, which only `enhanced` applies: make a particle keep to the limits, and use what is spare."""

from relief_core.arrays import Floats, Table
from relief_core.jit import helper, inline
from relief_core.model.consumption import Need
from relief_core.model.scoring import carried
from relief_core.model.transport import Limit
from relief_core.solver.encoding.evaluation import ZERO, Scratch, draw, insert, limit_in_force, overdrafts
from relief_core.solver.encoding.network import Network, Slot
from relief_core.solver.encoding.positions import allowed, quantities, times


@inline
def _spare(limits: Table[Limit], drawn: Floats, slot: Slot, time: float) -> float:
    """How much more a shipment that arrives at `time` could carry before one of its limits is reached."""
    departure, spare = time - slot.travel_time, slot.most
    for k in range(limit_in_force(limits, slot.first_stock, slot.last_stock, departure), slot.last_stock):
        spare = min(spare, limits[k].amount - drawn[k])
    k = limit_in_force(limits, slot.first_send, slot.last_send, departure)
    return min(spare, (limits[k].amount - drawn[k]) / slot.weight) if k >= 0 else spare


@inline
def _share_kept(limits: Table[Limit], drawn: Floats, slot: Slot, time: float) -> float:
    """The share of a shipment that its most overdrawn limit allows."""
    departure, share = time - slot.travel_time, 1.0
    for k in range(limit_in_force(limits, slot.first_stock, slot.last_stock, departure), slot.last_stock):
        if drawn[k] > limits[k].amount:
            share = min(share, limits[k].amount / drawn[k])
    k = limit_in_force(limits, slot.first_send, slot.last_send, departure)
    return min(share, limits[k].amount / drawn[k]) if k >= 0 and drawn[k] > limits[k].amount else share


@helper
def repair(net: Network, scratch: Scratch, position: Floats, first_need: int) -> None:
    """Scale back what overdraws a limit. Then fill each need's gaps from spare stock, starting with `first_need`."""
    time, quantity = times(position), quantities(position)
    overdrafts(net, scratch.drawn, position)
    for r in net.by_depot:
        slot = net.slots[r]
        kept = allowed(slot, quantity[r]) * _share_kept(net.limits, scratch.drawn, slot, time[r])
        quantity[r] = kept if kept >= slot.least else 0.0
    overdrafts(net, scratch.drawn, position)
    for k in range(len(net.needs)):
        _refill(net, scratch, position, net.needs[(first_need + k) % len(net.needs)])


@inline
def _refill(net: Network, scratch: Scratch, position: Floats, need: Need) -> None:
    """Walk the need's possible arrivals. Top each up to last until the next, and cut off what would be left over."""
    time, quantity, arrivals, count = times(position), quantities(position), scratch.arrivals, ZERO
    for r in range(need.first_slot, need.last_slot):
        slot = net.slots[r]
        time[r] = time[r] if quantity[r] > 0 else slot.opens
        if quantity[r] > 0 or _spare(net.limits, scratch.drawn, slot, time[r]) >= slot.least:
            insert(need, net.knots, slot, arrivals, count, time[r], 0.0).slot = r
            count += 1
    stock, before = 0.0, need.used_by_start  # as of the last arrival that carried anything
    drained = 0  # the arrivals before this one have nothing more to give
    for k in range(count):
        here, slot = arrivals[k], net.slots[arrivals[k].slot]
        opening = stock if here.used == before else carried(need, stock, here.used - before)
        useful, added = need.used_by_end - here.used - opening, quantity[here.slot]
        if not slot.fixed:
            added = min(added, max(useful, slot.least)) if useful > 0 else 0.0
            draw(net.limits, scratch.drawn, slot, here.time, added - quantity[here.slot])
            quantity[here.slot] = added
        wanted = (arrivals[k + 1].used if k + 1 < count else need.used_by_end) - here.used - opening
        for earlier in range(k, drained - 1, -1):
            if added >= wanted:
                break
            r = arrivals[earlier].slot
            slot, at = net.slots[r], time[r] if quantity[r] > 0 else here.time
            least = slot.least if quantity[r] == 0 else 0.0
            extra = min(
                max(wanted - added, least), slot.most - quantity[r], _spare(net.limits, scratch.drawn, slot, at)
            )
            if extra > 0 and extra >= least:
                draw(net.limits, scratch.drawn, slot, at, extra)
                time[r], quantity[r] = at, quantity[r] + extra
                added += extra
        if added < wanted:
            drained = k + 1
        if added > 0:
            stock, before = opening + added, here.used
