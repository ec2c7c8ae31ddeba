"""Relaxing the delay limit, and who then waits longer."""

import math
from typing import NamedTuple

from relief_core.edits.change import Change
from relief_core.edits.drafts import Draft
from relief_core.model.demand import NeedName, demand_of
from relief_core.model.plan import Plan
from relief_core.scenario.schema import Scenario
from relief_core.scenario.wording import duration

DIGITS = 4  # A raised limit is rounded up to this many digits, so that the figure on the page is the one in force.


class LongWait(NamedTuple):
    need: NeedName
    wait: float
    limit: float


class RaiseDelayLimit(Change):
    """Raises to `floor` every delay limit that is below it: that of the settings, and those of the items."""

    floor: float

    def _edit(self, draft: Draft, scenario: Scenario) -> Draft:
        for row in [draft["settings"], *draft.get("items", [])]:
            if row.get("max_delay") is not None:
                row["max_delay"] = max(row["max_delay"], self.floor)
        return draft

    def words(self, scenario: Scenario) -> str:
        return f"Raised the delay limit to {duration(self.floor, scenario.settings)}."


def floor_needed(plan: Plan) -> float | None:
    """The least delay limit, to a few digits, that allows all of the plan's waits. None if they are allowed already."""
    if not (waits := long_waits(plan, plan.scenario)):
        return None
    longest = max(long.wait for long in waits)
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
    return sorted(waits, key=lambda long: long.limit - long.wait)
