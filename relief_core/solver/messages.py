"""What a search says of its result."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from relief_core.model.limit_words import FULL
from relief_core.model.plan import Plan
from relief_core.scenario.schema import Scenario
from relief_core.scenario.wording import counted, duration, number
from relief_core.solver.proof.utmost import utmost
from relief_core.solver.remedy import Remedy
from relief_core.solver.result import SMALL_GAP, gap_of

AS_SATISFYING = 5e-5  # Satisfactions within this share of the ceiling are the same, as far as a page can show.


def summary(plans: Sequence[Plan], bound: float | None) -> str:
    found = f"Found {counted(len(plans), 'plan')}."
    if len(plans) == 1:
        found = "Found one plan. " + " ".join(why_one_plan(plans[0], bound))
    gap = gap_of(plans[0].cost, bound)
    if gap is None:
        return found
    digits = 2 if gap >= 1e-3 else 3
    percent = math.ceil(gap * 10 ** (digits + 2)) / 10**digits  # rounded up, so that "at most" stays true
    return f"{found} The cheapest plan is at most {percent:.{digits}f}% above the best possible."


class OnePlan(NamedTuple):
    """Why a front has a single plan, in two sentences."""

    verdict: str
    reason: str


def why_one_plan(plan: Plan, bound: float | None) -> OnePlan:
    """That there is nothing to trade is said only if both the plan's satisfaction and its cost are proven."""
    if plan.satisfaction < utmost(plan.scenario).satisfaction - AS_SATISFYING * plan.ceiling:
        reason = "The cheapest plan found is also the most satisfying one found"
        return OnePlan(
            "No trade-off was found, though one may exist.",
            f"{reason}{', and there is stock to spare' if _has_stock_to_spare(plan) else ''}.",
        )
    gap = gap_of(plan.cost, bound)
    reason = f"No plan can be more satisfying than this one, since {_why_no_better(plan)}."
    if gap is not None and gap <= SMALL_GAP:
        return OnePlan("There is nothing to trade.", reason)
    return OnePlan("Nothing to trade was found, though a cheaper plan may exist.", reason)


def _has_stock_to_spare(plan: Plan) -> bool:
    """Whether there is enough of every item that is needed, and the plan leaves some of each at a depot."""
    left = {
        use.item for use in plan.limits if use.kind == "stock" and use.until is None and use.drawn < FULL * use.amount
    }
    return all(item.cover >= FULL and item.name in left for item in plan.items if item.total_need)


def _why_no_better(plan: Plan) -> str:
    """For a plan that is as satisfying as any can be."""
    shares = plan.fair_shares
    if plan.satisfaction < (1 - AS_SATISFYING) * plan.ceiling:
        return "the site that fares worst lacks only what no shipment could bring it in time"
    if not plan.needs:
        return "no site needs anything"
    if shares and shares.set_by is None:
        return "no stock can reach any site"
    served = "no site goes short" if plan.on_time_share >= FULL else "it has the full score"
    if shares:
        served = f"every site{' that stock can reach' if shares.not_judged else ''} gets its fair share"
    return f"there is stock to spare and {served}" if _has_stock_to_spare(plan) else served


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
