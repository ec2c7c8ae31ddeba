"""What a search says of its result."""

import math
from collections.abc import Sequence

from relief_core.model.plan import Plan
from relief_core.scenario.schema import Scenario
from relief_core.scenario.wording import OBJECTIVE, counted, duration, number
from relief_core.solver.remedy import Remedy
from relief_core.solver.result import gap_of


def summary(plans: Sequence[Plan], bound: float | None) -> str:
    found = f"Found {counted(len(plans), 'plan')}."
    if len(plans) == 1:
        found = f"Found one plan: no trade-off between {OBJECTIVE} and satisfaction was found."
    gap = gap_of(plans[0].cost, bound)
    if gap is None:
        return found
    digits = 2 if gap >= 1e-3 else 3
    percent = math.ceil(gap * 10 ** (digits + 2)) / 10**digits  # rounded up, so that "at most" stays true
    return f"{found} The cheapest plan is at most {percent:.{digits}f}% above the best possible."


def why_not_found(nearest: Plan, algorithm: str) -> str:
    text = "The search found no feasible plan, though one may exist."
    if violations := nearest.violations:
        others = f", with {counted(len(violations) - 1, 'more violation')}" if len(violations) > 1 else ""
        text += f" In the plan that came nearest, {violations[0]}{others}."
    harder = "more effort" if algorithm == "enhanced" else "the enhanced algorithm"
    smaller = ", or smaller minimum shipments" if any(depot.min_shipment for depot in nearest.scenario.depots) else ""
    return f"{text} Try {harder}{smaller}."


def offer(advice: Remedy, scenario: Scenario) -> str:
    """What is known of a delay limit that would work. It follows another sentence, so it starts with a space."""
    text = ""
    if advice.impossible_below:
        text += f" No plan can exist with a delay limit below {number(advice.impossible_below)}."
    if advice.workable_delay:
        text += f" A plan exists with a delay limit of {duration(advice.workable_delay, scenario.settings)}."
    return text
