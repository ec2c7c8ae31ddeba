"""Limits as the annealing sees them: each has a price in place of a wall (an augmented Lagrangian).

In a good plan the scarce limits are full, so almost no single move keeps to them. While the plan is hot, a limit may be
overdrawn at a price, which rises as long as it is. Needs then find their own best patterns one at a time. As the plan
cools, the prices stiffen into hard limits. A cap on a site's shortage is a market too.
"""

from typing import NamedTuple

import numpy as np

from relief_core.arrays import Ints, Record, Table
from relief_core.jit import helper, inline
from relief_core.model.scoring import Arrival
from relief_core.solver.encoding.drawing import limits_charged, more_taken, overdraft
from relief_core.solver.encoding.network import Network

# The schedule. Temperatures are shares of what one need costs.
HARD_FROM = 0.75  # of the run: the rest is spent within the limits, where plans can be kept
HOT, WARM, COLD = 3e-2, 3e-4, 1e-7  # at the start, when the limits harden, and at the end
# A soft limit's stiffness is the share by which its price rises when it is overdrawn by its `scale`.
SOFTEST, STIFFEST = 0.02, 1.0
PRICE_STEP = 0.02  # of that rise is kept after each sweep: slow enough that prices do not swing
HIGHEST_PRICE = 1e4  # in typical prices, so that a limit which cannot be kept does not drown out all else
FIRST_FINE, FINE_RISE = 3.0, 1e6  # a hard limit's fine starts at so many times its price, and rises this much
CAP_FINE_RISE = 30.0  # a cap's rises less, since a plan that misses its cap is still a plan


class Market(Record):
    amount: float
    drawn: float
    shift: float  # how much more the move in hand draws
    touched: bool  # by the move in hand
    price: float
    stiffness: float  # of a soft limit; or the fine for each unit past a hard one
    scale: float  # a fair-sized change to what is drawn
    is_cap: bool
    least_price: float  # even when it is free, it is as stiff as if it had this price, lest it be flooded


class Markets(NamedTuple):
    rows: Table[Market]  # the network's limits, and then the caps
    touched: Ints  # the rows that the move in hand shifts; the last entry says how many they are


@inline
def shift(markets: Markets, k: int, change: float) -> None:
    market = markets.rows[k]
    market.shift += change
    if not market.touched:
        market.touched, markets.touched[markets.touched[-1]] = True, k
        markets.touched[-1] += 1


@inline
def shift_by(net: Network, markets: Markets, arrival: Arrival, before: float, after: float) -> None:
    """Note what the move in hand does to the limits, if it takes this arrival's quantity from `before` to `after`."""
    slot = net.slots[arrival.slot]
    for row in range(slot.first_draw, slot.last_draw):
        first, last = limits_charged(net, slot, net.draws[row], arrival.time)
        for limit in range(first, last):
            shift(markets, limit, more_taken(net.draws[row], before, after))


@inline
def close(markets: Markets, commit: bool) -> None:
    """End the move in hand, and with `commit`, keep what it draws."""
    for n in range(markets.touched[-1]):
        market = markets.rows[markets.touched[n]]
        market.drawn += market.shift if commit else 0.0
        market.shift, market.touched = 0.0, False
    markets.touched[-1] = 0


@inline
def energy(market: Market, drawn: float, hard: bool) -> float:
    """What it costs to have drawn so much."""
    if hard:
        return market.stiffness * overdraft(drawn, market.amount)
    pressure = max(market.price + market.stiffness * (drawn - market.amount), 0.0)
    return pressure * pressure / (2 * market.stiffness)


@inline
def imbalance(markets: Markets, hard: bool, rng: np.random.Generator) -> tuple[int, float]:
    """A limit that the move in hand overdraws or leaves room in, or −1; and how much more another need should draw.

    The more there is to gain at a limit, the likelier it is chosen.
    """
    chosen, amount, gains = -1, 0.0, 0.0
    for n in range(markets.touched[-1]):
        market = markets.rows[markets.touched[n]]
        if market.shift == 0 or market.is_cap:
            continue
        spare = market.amount - market.drawn - market.shift
        if market.shift > 0:
            change = max(min(spare, 0.0), -market.shift)
            gain = -change * (market.stiffness if hard else market.price - change * market.stiffness)
        else:
            change = min(max(spare, 0.0), -market.shift) if hard else -market.shift
            gain = change * (market.price + 1e-12 * market.stiffness)
        if gain > 0 and abs(change) > 1e-12 * market.amount:
            gains += gain
            if gain == gains or rng.random() * gains < gain:
                chosen, amount = markets.touched[n], change
    return chosen, amount


@helper
def cool(markets: Markets, cost_scale: float, progress: float) -> float:
    """Set the prices and stiffnesses for this share of the schedule. Returns the temperature."""
    hard = progress >= HARD_FROM
    part = (progress - HARD_FROM) / (1 - HARD_FROM) if hard else progress / HARD_FROM
    heat = WARM * (COLD / WARM) ** part if hard else HOT * (WARM / HOT) ** part
    firmness, fine, cap_fine = SOFTEST * (STIFFEST / SOFTEST) ** part, FINE_RISE**part, CAP_FINE_RISE**part
    for k in range(len(markets.rows)):
        market = markets.rows[k]
        typical = cost_scale / market.scale
        if hard:
            size = market.price + market.least_price + WARM * typical
            market.stiffness = FIRST_FINE * size * (cap_fine if market.is_cap else fine)
        else:
            size = market.price + market.least_price + heat * typical
            market.stiffness = firmness * size / market.scale
            push = min(max(market.stiffness * (market.drawn - market.amount), -size), size)
            market.price = min(max(market.price + PRICE_STEP * push, 0.0), HIGHEST_PRICE * typical)
    return cost_scale * heat
