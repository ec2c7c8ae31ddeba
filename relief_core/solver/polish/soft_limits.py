"""Limits as the annealing sees them: an augmented Lagrangian, in which a limit has a price in place of a wall.

In a good plan the scarce limits are full, so almost no single move keeps to them. While the plan is hot, a limit is
*soft*. Drawing d on a limit of amount a then adds max(0, price + stiffness·(d − a))² / (2·stiffness) to the energy, and
the price rises for as long as the limit is overdrawn. Needs can so improve one at a time. In the last part of a run the
limits are *hard*: they cost nothing while they are kept, and a steeply rising penalty for each unit past them.

A *cap* is the largest shortage that a run aims to leave at a site or a need, and is treated as one more limit. The
*move in hand* is the step of the annealing that has not yet been accepted or refused.
"""

from typing import NamedTuple

import numpy as np

from relief_core.arrays import Ints, Record, Table
from relief_core.jit import helper, inline
from relief_core.model.scoring import Arrival
from relief_core.solver.encoding.drawing import limits_charged, more_taken, overdraft
from relief_core.solver.encoding.network import Network

HARD_FROM = 0.75  # The limits harden at this share of a run. Only after that can its plans be kept.
# Temperatures are shares of what one need costs. They fall geometrically from each of these to the next.
HOT = 3e-2  # At the start, a step that makes one need a few per cent dearer is often accepted.
WARM = 3e-4  # When the limits harden, the plan's shape is settled and only its details still move.
COLD = 1e-7  # At the end, a step must in effect improve the plan.
# Stiffness is given as the share by which a limit's price rises when it is overdrawn by its `scale`.
SOFTEST = 0.02  # At first the price hardly responds, so whole shipments can pass from need to need.
STIFFEST = 1.0  # By the time that the limits harden it doubles, so the plan already nearly keeps them.
PRICE_STEP = 0.02  # After each sweep the price keeps this share of its rise, which is slow enough not to swing.
HIGHEST_PRICE = 1e4  # No price passes so many typical ones, so a limit that cannot be kept does not swamp the rest.
FIRST_PENALTY = 3.0  # A hard limit's penalty starts at so many times its price, so that passing it no longer pays.
PENALTY_RISE = 1e6  # It rises this much by the end of the run, which squeezes out the last overdraft.
CAP_PENALTY_RISE = 30.0  # A cap's penalty rises less, since a plan that misses its cap is still feasible.


class SoftLimit(Record):
    amount: float
    drawn: float
    shift: float  # how much more the move in hand draws
    touched: bool  # by the move in hand
    price: float
    stiffness: float  # while it is soft; once it is hard, the penalty for each unit past it
    scale: float  # a typical change to what is drawn
    is_cap: bool
    # Stiffness is in proportion to the price, so a limit with no price could be overdrawn freely. This is added to
    # the price wherever the stiffness is worked out.
    least_price: float


class SoftLimits(NamedTuple):
    rows: Table[SoftLimit]  # the network's limits, and then the caps
    touched: Ints  # the rows that the move in hand shifts; the last entry says how many they are


@inline
def shift(soft_limits: SoftLimits, k: int, change: float) -> None:
    """Note that the move in hand draws `change` more on limit k."""
    soft_limit = soft_limits.rows[k]
    soft_limit.shift += change
    if not soft_limit.touched:
        soft_limit.touched, soft_limits.touched[soft_limits.touched[-1]] = True, k
        soft_limits.touched[-1] += 1


@inline
def shift_by(net: Network, soft_limits: SoftLimits, arrival: Arrival, before: float, after: float) -> None:
    """Note what the move in hand does to the limits, if it takes this arrival's quantity from `before` to `after`."""
    slot = net.slots[arrival.slot]
    for row in range(slot.first_draw, slot.last_draw):
        first, last = limits_charged(net, slot, net.draws[row], arrival.time)
        more = more_taken(net.draws[row], before, after)
        for limit in range(first, last):
            shift(soft_limits, limit, more)


@inline
def close(soft_limits: SoftLimits, commit: bool) -> None:
    """End the move in hand, and with `commit`, keep what it draws."""
    for n in range(soft_limits.touched[-1]):
        soft_limit = soft_limits.rows[soft_limits.touched[n]]
        soft_limit.drawn += soft_limit.shift if commit else 0.0
        soft_limit.shift, soft_limit.touched = 0.0, False
    soft_limits.touched[-1] = 0


@inline
def energy(soft_limit: SoftLimit, drawn: float, hard: bool) -> float:
    """What the limit adds to the annealing's energy if so much is drawn on it."""
    if hard:
        return soft_limit.stiffness * overdraft(drawn, soft_limit.amount)
    pressure = max(soft_limit.price + soft_limit.stiffness * (drawn - soft_limit.amount), 0.0)
    return pressure * pressure / (2 * soft_limit.stiffness)


@inline
def imbalance(soft_limits: SoftLimits, hard: bool, rng: np.random.Generator) -> tuple[int, float]:
    """A limit that the move in hand overdraws or leaves room in, or −1; and how much more another need should draw.

    Each limit is chosen with a chance in proportion to the energy that evening it out would save.
    """
    chosen, amount, gains = -1, 0.0, 0.0
    for n in range(soft_limits.touched[-1]):
        soft_limit = soft_limits.rows[soft_limits.touched[n]]
        if soft_limit.shift == 0 or soft_limit.is_cap:
            continue
        spare = soft_limit.amount - soft_limit.drawn - soft_limit.shift
        if soft_limit.shift > 0:
            change = max(min(spare, 0.0), -soft_limit.shift)
            gain = -change * (soft_limit.stiffness if hard else soft_limit.price - change * soft_limit.stiffness)
        else:
            change = min(max(spare, 0.0), -soft_limit.shift) if hard else -soft_limit.shift
            gain = change * (soft_limit.price + 1e-12 * soft_limit.stiffness)
        if gain > 0 and abs(change) > 1e-12 * soft_limit.amount:
            gains += gain
            if gain == gains or rng.random() * gains < gain:
                chosen, amount = soft_limits.touched[n], change
    return chosen, amount


@helper
def cool(soft_limits: SoftLimits, cost_scale: float, progress: float) -> float:
    """Set the prices and stiffnesses for this share of the schedule. Returns the temperature."""
    hard = progress >= HARD_FROM
    part = (progress - HARD_FROM) / (1 - HARD_FROM) if hard else progress / HARD_FROM
    heat = WARM * (COLD / WARM) ** part if hard else HOT * (WARM / HOT) ** part
    firmness, penalty, cap_penalty = SOFTEST * (STIFFEST / SOFTEST) ** part, PENALTY_RISE**part, CAP_PENALTY_RISE**part
    for k in range(len(soft_limits.rows)):
        soft_limit = soft_limits.rows[k]
        typical = cost_scale / soft_limit.scale  # At this price, a typical change would cost as much as one need.
        if hard:
            base_price = soft_limit.price + soft_limit.least_price + WARM * typical
            soft_limit.stiffness = FIRST_PENALTY * base_price * (cap_penalty if soft_limit.is_cap else penalty)
        else:
            base_price = soft_limit.price + soft_limit.least_price + heat * typical
            soft_limit.stiffness = firmness * base_price / soft_limit.scale
            push = min(max(soft_limit.stiffness * (soft_limit.drawn - soft_limit.amount), -base_price), base_price)
            soft_limit.price = min(max(soft_limit.price + PRICE_STEP * push, 0.0), HIGHEST_PRICE * typical)
    return cost_scale * heat
