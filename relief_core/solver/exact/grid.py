"""Each need's period, cut into intervals, and the lanes on which a shipment may arrive in each.

The cuts include every *event*: a time at which a lane opens, a delivery comes, or a lane starts to draw on the next of
its limits. So within an interval, all shipments on a lane are alike but for their times. Those times matter only to
overflow and to a delay limit, and a need that has either gets further cuts.
"""

import math
from typing import NamedTuple

import numpy as np

from relief_core.arrays import Floats, Ints, spread
from relief_core.model.consumption import Need, consumed_at
from relief_core.solver.encoding.network import Network

# A need's period is looked at in so many steps, to place its further cuts. They need not be exact.
PLACING_STEPS = 512
# An interval is looked at in so many steps, to bound how far a curve bends in it. The bound is one step too wide.
BENDING_STEPS = 256


class NeedGrid(NamedTuple):
    """One need's cuts, and its *chances*: the pairs of a lane and an interval in which that lane may be used."""

    need: Need
    time: Floats  # by cut, from the need's start to its horizon
    used: Floats  # by cut: g(time), the need's cumulative use
    slot: Ints  # by chance: the first slot of its lane
    interval: Ints  # by chance

    @property
    def use(self) -> Floats:
        """By interval: what the need uses in it."""
        return np.diff(self.used)


def can_overflow(need: Need) -> bool:
    return need.excess_cost > 0 and need.capacity < need.total


def can_wait_too_long(need: Need) -> bool:
    return need.max_delay < need.horizon - need.start


def grid_of(net: Network, need: Need, parts: int) -> NeedGrid:
    """Where the times of arrivals matter, no interval is more than one of so many `parts` of the need's period."""
    slots = need.first_slot + np.flatnonzero(net.slots.repeats[need.first_slot : need.last_slot])
    lane, begins = _events(net, slots)
    time = _distinct(np.r_[need.start, begins[begins < need.horizon], need.horizon], need.moment)
    times_matter = can_overflow(need) or can_wait_too_long(need)
    if times_matter:
        time = _with_further_cuts(net, need, time, parts)
    first = np.minimum(np.searchsorted(time, begins), len(time) - 2)
    # Where a shortage counts once and times do not matter, no shipment gains by coming later than its event.
    last = np.full(len(first), len(time) - 1) if times_matter or not need.once else first + 1
    event, interval = spread(first, np.where(net.slots.fixed[slots[lane]], first + 1, last))
    slot, interval = np.unique([slots[lane[event]], interval], axis=1)
    return NeedGrid(need, time, consumed_at(need, net.knots, time), slot, interval)


def _events(net: Network, slots: Ints) -> tuple[Ints, Floats]:
    """Each event's lane, as a place in `slots`, and its time."""
    lanes, draws = net.slots[slots], net.draws_of(slots)
    draw, limit = spread(draws.first_limit + 1, draws.last_limit)
    lane = draws.shipment[draw]
    begins = net.limits.since[limit] + lanes.travel_time[lane] - draws.offset[draw]
    inside = (begins > lanes.opens[lane]) & (begins < net.needs.horizon[lanes.need[lane]])
    return np.r_[np.arange(len(slots)), lane[inside]], np.r_[lanes.opens, begins[inside]]


def _distinct(times: Floats, moment: float) -> Floats:
    """The times in order. Of two that differ only by rounding, the later is kept."""
    times = np.unique(times)
    return times[np.diff(times, append=math.inf) > 1e-3 * moment]


def _with_further_cuts(net: Network, need: Need, events: Floats, parts: int) -> Floats:
    """An interval's size is the mean of its share of the time and its share of the use, since errors grow with both."""
    time = np.linspace(need.start, need.horizon, PLACING_STEPS + 1)
    share_used = (consumed_at(need, net.knots, time) - need.used_by_start) / need.total
    progress = (np.linspace(0, 1, len(time)) + share_used) / 2
    at_events = np.interp(events, time, progress)
    counts = np.maximum(np.round(np.diff(at_events) * parts), 1).astype(np.int64)
    interval, cut = spread(np.ones(len(counts), np.int64), counts)
    further = at_events[interval] + np.diff(at_events)[interval] * cut / counts[interval]
    return np.sort(np.r_[events, np.interp(further, progress, time)])


def steps_within(net: Network, grid: NeedGrid) -> tuple[Floats, Floats]:
    """Times through each interval, and the *progress* of each: the share of the interval's use that is past by then.

    Both have a row for each interval. In an interval with no use, the progress is the share of its time.
    """
    even = np.linspace(0, 1, BENDING_STEPS + 1)
    time = grid.time[:-1, None] + np.diff(grid.time)[:, None] * even
    past, use = consumed_at(grid.need, net.knots, time) - grid.used[:-1, None], grid.use[:, None]
    return time, np.where(use > 0, past / np.where(use > 0, use, 1.0), even)
