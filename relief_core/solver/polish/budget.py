"""How many annealing steps the polish may take, and how they are shared between its two phases.

The first phase makes one long run from each start that the prices give. The second makes rounds of short runs along the
front. The budget is counted in steps and never in seconds, so that a seed gives the same plans on every machine.
"""

import math
from typing import NamedTuple

from relief_core.solver.encoding.network import Network
from relief_core.solver.parameters import Effort
from relief_core.solver.polish.opening import FEW_SLOTS

# At standard effort, the steps grow as the slots to the power STEPS_GROWTH, until they reach MOST_STEPS at FULL_SLOTS.
MOST_STEPS, FULL_SLOTS, STEPS_GROWTH = 5.3e6, 135, 0.7
STEPS_PER_SLOT = 50  # Beyond that, a slot adds only so many steps, since large scenarios gain more from their starts.
WORST_SITE_SHARE = 0.55  # A small `worst_site` scenario gets this share, since linear programs do much of its work.
LOWER_RUNG_WEIGHT = 2  # A step of a lower rung counts as so many, since its runs are short and each has a refit.

FEWEST_STARTS = 14  # At standard effort, so many starts are spread along the front of a small scenario.
NEEDS_PER_START = 2  # So many needs add one start, since short runs fill the gaps less well where needs are many.
MOST_STARTS = 36  # More than so many would leave each run too few steps.
STARTS_DECLINE = 0.7  # Past `FEW_SLOTS` each start is slow to price, so they become fewer by this power of the slots.
STARTS_SHARE = 0.8  # With many needs, this share of the steps goes to the runs from the starts.
FEW_NEEDS = 12  # With this many needs that share is halved, since a short run can then rebuild a whole plan.
CHEAPEST_WEIGHT = 4  # The cheapest plan, which most people choose, gets at least the steps of so many other starts.
CHEAPEST_GROWTH = 1.5  # Above standard effort that weight grows as this power of the work, to close the proven gap.

ROUNDS = 11  # At standard effort, the remaining steps are cut into about so many rounds, each aimed anew.
RUNS_PER_ROUND = 12  # A round has enough runs to reach both ends of the front and several places between them.
MANY_SLOTS = 10_000  # Past so many slots, a refit takes seconds and a short run changes little, so rounds are fewer.


class Budget(NamedTuple):
    steps: float  # in all
    starts_share: float  # the share of them for the runs from the starts
    starts: int  # how many starts are spread along the front, besides the cheapest plan's
    steps_per_start: float
    steps_per_short_run: float


def budget_for(net: Network, effort: Effort, spent: float = 0.0) -> Budget:
    """The steps that a lower rung has `spent` come off the whole, though never more than half of it.

    A large scenario keeps them all, since it has few enough for each slot as it is.
    """
    slots, needs = len(net.slots), len(net.needs)
    steps = effort.work * (MOST_STEPS * min(slots / FULL_SLOTS, 1) ** STEPS_GROWTH + STEPS_PER_SLOT * slots)
    if net.measure.by_worst and slots < FEW_SLOTS / 2:
        steps *= WORST_SITE_SHARE
    if slots <= FEW_SLOTS:
        steps -= min(LOWER_RUNG_WEIGHT * spent, steps / 2)
    standard_starts = min(FEWEST_STARTS + needs / NEEDS_PER_START, MOST_STARTS)
    starts = math.ceil(standard_starts * effort.work**0.5 * min(FEW_SLOTS / slots, 1) ** STARTS_DECLINE)
    starts_share = STARTS_SHARE * needs / (needs + FEW_NEEDS)
    rounds = max(ROUNDS * effort.work**0.5 * min(MANY_SLOTS / slots, 1) ** 2, 1)
    return Budget(
        steps=steps,
        starts_share=starts_share,
        starts=starts,
        steps_per_start=starts_share * steps / (starts + CHEAPEST_WEIGHT * max(effort.work, 1) ** CHEAPEST_GROWTH),
        steps_per_short_run=(1 - starts_share) * steps / (rounds * RUNS_PER_ROUND),
    )
