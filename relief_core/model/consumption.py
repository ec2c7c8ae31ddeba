"""A need, which is one item at one site, and how it is used up: the cumulative use g(t), its inverse and its integral.

There are two families of curve.

- The paper's: g(t) = scale · (1 − exp(−rate · t^k)), where scale = β(1 + α) and rate = −ln α / T^k. Here β is
  the demand, α the shape and T the horizon.
- Straight lines between *knots*, for steady use and use by date: g(t) = scale · (the knots' `used`, interpolated).
"""

import math

import numpy as np

from relief_core.arrays import Floats, Record, Table
from relief_core.jit import helper, inline

EARLY_PEAK, MIDWAY_PEAK, STRAIGHT_LINES = 0, 1, 2  # These are the paper's curve with k = 1, with k = 2, and knots.
SUPPLIED = 1e-9  # A gap up to this share of a need's total is only rounding, and no shortage.


class Need(Record):
    """All that scoring must know of one item at one site."""

    curve: int
    scale: float
    rate: float
    first_knot: int  # its knots are the rows from here up to, but not including, `last_knot`
    last_knot: int
    start: float  # T₀, the response time, from which accounts are kept
    horizon: float  # T
    used_by_start: float  # g(T₀)
    used_by_end: float  # g(T)
    total: float  # g(T) − g(T₀)
    capacity: float  # infinite where there is no limit
    excess_cost: float  # h, for each unit above capacity and each unit of time
    loss: float  # for each unit short: e / (1 − u²), where e is the base loss and u the site's urgency
    exponent: float  # f: a stage's satisfaction is 1 − R^f, where R is the share of its use that is short
    backlog_share: float  # p, the share of a shortage that the next arrival must make up
    once: bool  # whether a shortage is counted once, rather than again at each arrival
    late_share: float  # with `once`: the loss on a unit served late, as a share of that on one never served
    max_delay: float  # ΔT; infinite where there is no limit
    waits_until: float  # the horizon or, if nothing stays owed, the time of the last use
    moment: float  # the tolerance on times
    group: int  # the needs that are judged together have one number: a site's or, under `fair_share`, this one alone
    judged_on_unmet: bool  # whether its group's share S counts only what is never served, or all that is charged
    weight: float  # what one such unit adds to S
    site_number: int
    item_number: int
    first_slot: int  # in a `Network`, its slots are the rows from here up to `last_slot`
    last_slot: int
    empty_rows: int  # in a `Network`: how many rows of quantity 0 a plan may list on routes that have no slot


class Knot(Record):
    """A corner of a curve of straight lines."""

    time: float
    used: float
    area: float  # the integral of `used` up to here


@inline
def _knot_before(need: Need, knots: Table[Knot], value: float, by_time: bool) -> int:
    """The last knot whose time, or else whose use, is at most `value`; but never the need's very last knot."""
    low, high = need.first_knot, need.last_knot - 1
    while high - low > 1:
        middle = (low + high) // 2
        if (knots[middle].time if by_time else knots[middle].used) <= value:
            low = middle
        else:
            high = middle
    return low


@helper
def consumed(need: Need, knots: Table[Knot], time: float) -> float:
    """g(time), for a time from T₀ to T."""
    if need.curve != STRAIGHT_LINES:
        return need.scale * (1 - math.exp(-need.rate * (time * time if need.curve == MIDWAY_PEAK else time)))
    k = _knot_before(need, knots, time, True)
    left, right = knots[k], knots[k + 1]
    return need.scale * (left.used + (right.used - left.used) * (time - left.time) / (right.time - left.time))


def consumed_at(need: Need, knots: Table[Knot], times: Floats) -> Floats:
    """g at each of many times. It is plain numpy, so charts can be drawn while the kernels still compile."""
    if need.curve != STRAIGHT_LINES:
        return need.scale * (1 - np.exp(-need.rate * (times * times if need.curve == MIDWAY_PEAK else times)))
    corners = knots[need.first_knot : need.last_knot]
    return need.scale * np.interp(times, corners.time, corners.used)


@helper
def time_when(need: Need, knots: Table[Knot], amount: float) -> float:
    """The last time at which g(t) = `amount`, kept within [T₀, T]."""
    if amount >= need.used_by_end:
        return need.horizon
    if amount < need.used_by_start:
        return need.start
    if need.curve != STRAIGHT_LINES:
        power = -math.log(1 - amount / need.scale) / need.rate
        return math.sqrt(power) if need.curve == MIDWAY_PEAK else power
    k = _knot_before(need, knots, amount / need.scale, False)
    left, right = knots[k], knots[k + 1]
    if right.used == left.used:
        return right.time
    return left.time + (right.time - left.time) * (amount / need.scale - left.used) / (right.used - left.used)


@inline
def pause_end(need: Need, knots: Table[Knot], amount: float) -> float:
    """When use starts again, if it pauses with g within rounding of `amount`; otherwise T₀."""
    if need.curve == STRAIGHT_LINES:
        margin = SUPPLIED * need.total
        k = _knot_before(need, knots, (amount + margin) / need.scale, False)
        while k > need.first_knot and knots[k].used * need.scale >= amount - margin:
            if knots[k - 1].used == knots[k].used:
                return knots[k].time
            k -= 1
    return need.start


@inline
def consumed_integral(need: Need, knots: Table[Knot], time: float, amount: float) -> float:
    """An antiderivative of g at `time`, given `amount` = g(time)."""
    if need.curve == EARLY_PEAK:
        return need.scale * time - amount / need.rate
    if need.curve == MIDWAY_PEAK:
        root = math.sqrt(need.rate)
        return need.scale * (time - 0.5 * math.sqrt(math.pi) * math.erf(root * time) / root)
    left = knots[_knot_before(need, knots, time, True)]
    return need.scale * left.area + 0.5 * (need.scale * left.used + amount) * (time - left.time)
