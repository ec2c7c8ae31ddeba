"""Timetables: the shipments whose quantities a `QuantityProgram` may set, each with a fixed time of arrival."""

from typing import NamedTuple

import numpy as np

from relief_core.arrays import Flags, Floats, Ints
from relief_core.solver.encoding.network import Network
from relief_core.solver.encoding.positions import quantities, times

# In a network with more slots than this, a program that may also open new shipments takes longer than it is worth.
EXTRAS_UP_TO = 10_000


class Timetable(NamedTuple):
    """The arrays are by shipment."""

    slots: Ints
    time: Floats
    quantity: Floats  # as planned; 0 for an extra shipment that the program may open
    is_plan: bool  # whether they come from a plan; if so, a backlog that the plan leaves open is to stay open


def timetable_of(net: Network, position: Floats, extras: bool = True) -> Timetable:
    """A plan's shipments and, with `extras`, empty ones in its unused slots.

    A lane's unused slots take the times of its need's arrivals, one slot to an arrival, from when the lane opens. A
    slot that could have come before the need's first arrival joins only later ones, since joining the first would
    count as holding that shipment back.
    """
    slots, time, quantity = net.slots, times(position).copy(), quantities(position)
    used = (2 * quantity > slots.least) | slots.fixed
    usable, opens, repeats = used.copy(), slots.opens, slots.repeats
    for first, last in zip(net.needs.first_slot.tolist(), net.needs.last_slot.tolist(), strict=True):
        if not extras or len(slots) > EXTRAS_UP_TO or not used[first:last].any():
            continue
        of_need = np.arange(first, last)
        arrivals, idle = np.unique(time[of_need[used[of_need]]]), of_need[~used[of_need]]
        lane = np.maximum.accumulate(np.where(repeats[of_need] > 0, of_need, first))[idle - first]
        rank = np.arange(len(idle)) - np.searchsorted(lane, lane)  # among its lane's unused slots
        joined = np.searchsorted(arrivals, opens[idle])
        joined = np.where(opens[idle] < arrivals[0], np.maximum(joined, 1), joined) + rank
        joins = joined < len(arrivals)
        time[idle[joins]], usable[idle[joins]] = arrivals[joined[joins]], True
    if extras and len(slots) <= EXTRAS_UP_TO and net.needs.judged_on_unmet.any():
        spare, chances = _untried_chances(net, used, time)
        time[spare], usable[spare] = chances, True
    kept = np.flatnonzero(usable & (time <= slots.latest))
    return Timetable(kept, time[kept], np.where(used, np.maximum(quantity, slots.least), 0.0)[kept], True)


def _untried_chances(net: Network, used: Flags, time: Floats) -> tuple[Ints, Floats]:
    """Unused slots, and for each a time of `earliest_timetable` at which its lane has no shipment yet.

    A floor on `fair_share` can take nearly all the stock, so a program must be free to use any of it. Only lanes with
    no fixed cost get such times, since the program would open many small shipments on the others.
    """
    slots, earliest = net.slots, earliest_timetable(net).time
    spare, chances = list[int](), list[float]()
    firsts = np.flatnonzero((slots.shipment_cost == 0) & (slots.repeats > 0))
    for first, count in zip(firsts.tolist(), slots.repeats[firsts].tolist(), strict=True):
        lane = range(first, first + count)
        untried = sorted({earliest[k] for k in lane} - {time[k] for k in lane if used[k]})
        for slot, chance in zip((k for k in lane if not used[k]), untried, strict=False):
            spare.append(slot)
            chances.append(chance)
    return np.array(spare, np.int64), np.array(chances)


def earliest_timetable(net: Network) -> Timetable:
    """Every lane's first slot as soon as its limits allow. Its other slots are spread over the limits that follow."""
    slots, time = net.slots, net.slots.opens.copy()
    for first in np.flatnonzero(slots.is_timed & (slots.repeats > 0)):
        slot, soonest, later = slots[first], slots[first].opens, np.empty(0)
        for draw in net.draws[slot.first_draw : slot.last_draw]:
            limits = net.limits[draw.first_limit : draw.last_limit]
            begins = limits.since[limits.amount > 0] + slot.travel_time - draw.offset
            soonest, later = max(soonest, min(begins, default=0.0)), np.r_[later, begins]
        chances = np.unique(np.r_[soonest, later[(later > soonest) & (later <= slot.latest)]])
        spaced = np.arange(slot.repeats) * max(len(chances) / slot.repeats, 1.0)
        time[first : first + slot.repeats] = chances[spaced.astype(np.int64) % len(chances)]
    return Timetable(np.arange(len(slots)), time, np.where(slots.fixed, slots.most, 0.0), False)
