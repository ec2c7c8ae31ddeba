"""The what-if that would help one short need most.

Each cause proposes a change that lifts it. The same shipments are then explained again in the changed scenario, and the
change that frees most of the shortage is suggested. So none is suggested that another cause would make useless.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from relief_core.causes.attribution import Cause, causes_of
from relief_core.edits.change import Change
from relief_core.edits.events import StockAdded
from relief_core.edits.targets import SetNumbers, Target, tidy
from relief_core.model.limit_kinds import limits_of
from relief_core.model.outcomes import NeedOutcome
from relief_core.model.plan import Plan, score_plan
from relief_core.scenario.errors import InputError

WORTH_TRYING = 0.02  # A change that frees less than this share of the shortage would vanish in a search's noise.
SUBJECTS_TRIED = 2  # Each trial compiles a scenario, so only so many depots are tried for one cause.


class Suggestion(NamedTuple):
    change: Change  # Its label names the variant that it makes.
    frees: float  # an estimate of how much less the need would go short


def _setting(label: str, values: dict[Target, float | None]) -> Change:
    return SetNumbers.of(values).labelled(label)


def _more_stock(plan: Plan, need: NeedOutcome, depot: int) -> Change:
    """Enough for all who are short of the item, since less might all go to others again."""
    short = sum(other.shortage for other in plan.needs if other.item == need.item)
    step = 10.0 ** (math.floor(math.log10(short)) - 1)  # It is rounded up to two digits.
    amount = tidy(math.ceil(tidy(short / step)) * step)
    return StockAdded(depot=plan.scenario.depots[depot].name, item=need.item or None, amount=amount).as_variant()


def _no_send_limit(plan: Plan, need: NeedOutcome, depot: int) -> Change:
    name = plan.scenario.depots[depot].name
    return _setting(f"No send limit at {name}", {Target("depots", (name,), "send_limit"): None})


# For each kind of limit: the change that lifts it, given the `subject` of its series. A kind that has no entry is
# explained like any other, but gets no what-if.
LIFTS: dict[str, Callable[[Plan, NeedOutcome, int], Change]] = {
    "stock": _more_stock,
    "sending": _no_send_limit,
    "budget": lambda *_: _setting("No budget limit", {Target("settings", (), "budget"): None}),
}


def _proposals(plan: Plan, need: NeedOutcome, cause: Cause) -> Iterator[Change]:
    def on_its_routes(factor: float, *keys: str) -> dict[Target, float | None]:
        return {Target("routes", (None, need.site), key): factor for key in keys}

    if cause.kind in LIFTS:
        limits = limits_of(plan.scenario)
        soonest_first = [obstacle.limit for obstacle in sorted(cause.obstacles, key=lambda obstacle: obstacle.time)]
        subjects = dict.fromkeys(limits.series.subject[limits.rows.series[soonest_first]].tolist())
        yield from (LIFTS[cause.kind](plan, need, subject) for subject in list(subjects)[:SUBJECTS_TRIED])
    elif cause.reason in ("too_soon", "no_route"):
        # An empty travel time follows the earliest arrival, so it must be halved first.
        yield _setting(f"Routes to {need.site} twice as fast", on_its_routes(0.5, "travel_time", "earliest"))
    elif cause.reason == "shipments":
        yield _setting(f"Twice the shipments to {need.site}", on_its_routes(2, "max_shipments"))
    elif cause.reason == "cost":
        yield _setting(f"Transport to {need.site} at half the cost", on_its_routes(0.5, "unit_cost", "shipment_cost"))
    elif cause.reason == "minimum":
        yield _setting("No minimum shipments", {Target("depots", (None,), "min_shipment"): 0})
    elif cause.reason == "room":
        table, names = ("needs", (need.site, need.item)) if need.item else ("sites", (need.site,))
        yield _setting(f"No storage limit at {need.site}", {Target(table, names, "capacity"): None})


def suggestion_for(plan: Plan, need: int, causes: Sequence[Cause]) -> Suggestion | None:
    """`causes` are those of `plan.needs[need]`. None if no single change that they propose would help."""
    outcome = plan.needs[need]
    # A need that loses nothing to others now is taken to win what a change brings within its reach, too.
    within_reach = ["choice"] if any(cause.reason == "taken" for cause in causes) else ["choice", "taken"]

    def blocked(found: Sequence[Cause]) -> float:
        return sum(cause.quantity for cause in found if cause.reason not in within_reach)

    tried = []
    for change in dict.fromkeys(change for cause in causes for change in _proposals(plan, outcome, cause)):
        try:
            changed = score_plan(change.applied_to(plan.scenario), plan.rows)
        except InputError:  # The change would take a figure out of its range.
            continue
        tried.append(Suggestion(change, blocked(causes) - blocked(causes_of(changed, need))))
    # Gains are rounded, so that of equal ones the largest cause's is chosen on every machine.
    best = max(tried, key=lambda suggestion: round(suggestion.frees / outcome.shortage, 6), default=None)
    return best if best and best.frees >= WORTH_TRYING * outcome.shortage else None
