"""Relaxing the delay limit, and who then waits longer."""

import math
from typing import NamedTuple

from relief_core.model.demand import NeedName, demand_of
from relief_core.model.plan import Plan
from relief_core.scenario.schema import Scenario
from relief_core.scenario.validation import build_scenario

DIGITS = 4  # of a limit that people are told


class LongWait(NamedTuple):
    need: NeedName
    wait: float
    limit: float


def with_delay_floor(scenario: Scenario, floor: float) -> Scenario:
    """The scenario with every delay limit that is below `floor` raised to it: the setting, and the items' own."""
    document = scenario.to_dict()
    for row in [document["settings"], *document.get("items", [])]:
        if row.get("max_delay") is not None:
            row["max_delay"] = max(row["max_delay"], floor)
    return build_scenario(document)


def floor_needed(plan: Plan) -> float | None:
    """The delay limit, to a few digits, under which no wait of the plan is too long. None if none is as it stands."""
    if not (waits := long_waits(plan, plan.scenario)):
        return None
    longest = max(own.wait for own in waits)
    decimals = DIGITS - 1 - math.floor(math.log10(longest))
    return round(math.ceil(longest * 10.0**decimals) / 10.0**decimals, decimals)


def long_waits(plan: Plan, strict: Scenario) -> list[LongWait]:
    """The waits in `plan` that pass the limits of `strict`, a scenario with the same needs. The worst comes first."""
    demand = demand_of(strict)
    waits = [
        LongWait(name, float(score.longest_delay), float(need.max_delay))
        for name, need, score in zip(demand.names, demand.needs, plan.scored.scores, strict=True)
        if score.longest_delay > need.max_delay + need.moment
    ]
    return sorted(waits, key=lambda own: own.limit - own.wait)
