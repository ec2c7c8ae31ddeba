"""What one shipment draws on the limits, for kernels. `model/limits.py` explains the rows, and reads them in bulk."""

from relief_core.arrays import Floats
from relief_core.jit import inline
from relief_core.model.limits import Draw
from relief_core.model.scoring import QUANTITY_TOLERANCE
from relief_core.solver.encoding.network import Network, Slot


@inline
def lead_time(slot: Slot, draw: Draw) -> float:
    """How long before a shipment's arrival the draw is taken."""
    return slot.travel_time - draw.offset


@inline
def limits_charged(net: Network, slot: Slot, draw: Draw, time: float) -> tuple[int, int]:
    """For a shipment that arrives at `time`: the limit in force, and one past the last that it counts against."""
    first, last = draw.first_limit, draw.last_limit - 1
    while first < last:
        middle = (first + last) // 2
        if net.limits[middle].until <= time - slot.travel_time + draw.offset:
            first = middle + 1
        else:
            last = middle
    return first, draw.last_limit if draw.cumulative else first + 1


@inline
def more_taken(draw: Draw, before: float, after: float) -> float:
    """How much more a shipment takes when its quantity goes from `before` to `after`."""
    return draw.per_unit * (after - before) + draw.per_shipment * (int(after > 0) - int(before > 0))


@inline
def redraw(net: Network, drawn: Floats, slot: Slot, time: float, before: float, after: float) -> None:
    """Update what is `drawn` on each limit, for a shipment whose quantity goes from `before` to `after`."""
    for row in range(slot.first_draw, slot.last_draw):
        first, last = limits_charged(net, slot, net.draws[row], time)
        for limit in range(first, last):
            drawn[limit] += more_taken(net.draws[row], before, after)


@inline
def overdraft(drawn: float, amount: float) -> float:
    """What is drawn beyond a limit; 0 within half the model's tolerance, so that rounding cannot tip a plan over."""
    return drawn - amount if drawn > amount * (1 + 0.5 * QUANTITY_TOLERANCE) else 0.0


@inline
def overdrawn_share(drawn: float, amount: float) -> float:
    """One limit's part of a plan's violation. Anything drawn on a limit of 0 counts as 1."""
    if overdraft(drawn, amount) == 0:
        return 0.0
    return drawn / amount - 1 if amount > 0 else 1.0
