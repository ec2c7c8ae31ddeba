"""Why needs go short, in sentences and as a table."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from relief_core.causes.attribution import Cause, Reason, causes_of
from relief_core.causes.rivals import Standing
from relief_core.causes.suggestion import Suggestion
from relief_core.model.headlines import SHARE_DIGITS
from relief_core.model.limit_kinds import limits_of
from relief_core.model.limit_words import WORDS, limit_uses
from relief_core.model.outcomes import NeedOutcome
from relief_core.model.plan import Plan
from relief_core.scenario.catalogue import catalogue_of
from relief_core.scenario.errors import listed
from relief_core.scenario.wording import measured, percent, quantity, unit_for, when
from relief_core.views.plan_tables import Headers, titled

MOST_RIVALS = 4  # A sentence names so many, and counts the rest.
MOST_CAUSES = 5  # A list gives so many causes of one need in words, and sums up the rest.
METHOD = "Where two causes would each be enough, time and limits come before cost, and cost before other sites."
# For each reason: its name in a table, and its sentence unless that is built from the cause's details.
_REASONS: dict[Reason, tuple[str, str]] = {
    "no_route": ("No route", "No route reaches it before its relief ends."),
    "too_soon": ("Time to arrive", ""),
    "limit": ("Too little {kind}", ""),
    "taken": ("Others take the {kind}", ""),
    "cost": ("Cost", "Serving it costs more than the loss that is assumed for going short."),
    "shipments": ("Shipments", "The routes that could bring more allow too few shipments, or too small a load."),
    "minimum": ("Minimum shipment", "What is left to send is less than the minimum shipment."),
    "room": ("No room", "Its store is full, and the loss that is assumed for overflow outweighs that of going short."),
    "choice": ("Not sent", "No limit is in the way: spare stock could arrive in time, but this plan does not send it."),
    "counted_again": ("Counted again", "A backlog that an arrival does not clear is counted again, as in the paper."),
}
_STANDINGS: dict[Standing, str] = {
    "same_site": "at this same site",
    "more_urgent": "which {is} more urgent",
    "dearer_item": "where it avoids a greater loss",
    "delay_limit": "which {is} no more urgent, but {is} at the delay limit",
    "fairness": "which {is} no more urgent, but {is} served for fairness",
    "nearer": "which {is} no more urgent, but nearer or cheaper to reach",
    "no_more_urgent": "which {is} no more urgent",
}


def worst_first(plan: Plan, numbers: Sequence[int]) -> list[int]:
    """These needs by the share that is never met, and then by the share that is not there in time."""
    needs = plan.needs
    return sorted(numbers, key=lambda k: (-round(needs[k].unmet_share, SHARE_DIGITS), -needs[k].short_share))


def short_needs(plan: Plan, item: str | None = None) -> list[int]:
    """The numbers of the needs that go short, the worst-served first."""
    return worst_first(
        plan, [k for k, need in enumerate(plan.needs) if need.shortage > 0 and item in (None, need.item)]
    )


def shortage(plan: Plan, need: NeedOutcome) -> str:
    """What the causes add up to."""
    size = f"{need.site} goes short by {quantity(need.shortage, plan.scenario, need.item)}"
    if need.unmet_share >= 1 - 1e-9:
        return f"{size}, and none of its need is met."
    never = f"{percent(need.unmet_share)} is never met" if need.unmet_share > 1e-9 else "all of it comes later"
    return f"{size}: {percent(need.short_share)} of its need is not there in time, and {never}."


def sentence(plan: Plan, cause: Cause) -> str:
    scenario = plan.scenario
    if cause.reason == "too_soon":
        nothing = "Nothing more" if scenario.settings.now else "Nothing"  # Orders of the past could have come sooner.
        return f"{nothing} can arrive before {when(cause.time, scenario.settings)}."
    if not cause.kind:
        return _REASONS[cause.reason][1]
    amounts, words = limits_of(scenario).rows.amount, WORDS[cause.kind]
    in_the_way = np.array(list(dict.fromkeys(obstacle.limit for obstacle in cause.obstacles)), np.int64)
    uses = limit_uses(scenario, amounts, in_the_way)
    uses = [use for use in uses if use.amount > 0] or uses  # Most depots may never have had the item.
    if cause.standing is None:
        until = when(cause.time, scenario.settings)
        return f"Even with no other need to serve, it would go short before {until}: {words.too_tight(uses)}."
    names = [rival.item if cause.standing == "same_site" else str(rival) for rival in cause.rivals]
    if all(use.item for use in uses):  # The limit is of one item, and the sentence has named it.
        names = [rival.site for rival in cause.rivals]
    standing = _STANDINGS[cause.standing].replace("{is}", "is" if len(names) == 1 else "are")
    return f"{words.goes_to(uses)} {listed(names, MOST_RIVALS)}, {standing}."


def parts(plan: Plan, need: NeedOutcome, causes: Sequence[Cause]) -> list[tuple[str, str, str]]:
    """The causes as rows of a share, a quantity and a sentence. They add up to the need's whole shortage."""
    rows = [(cause.quantity, sentence(plan, cause)) for cause in causes]
    if len(rows) > MOST_CAUSES:
        rest = rows[MOST_CAUSES - 1 :]
        rows[MOST_CAUSES - 1 :] = [(sum(size for size, _ in rest), f"{len(rest)} smaller causes.")]
    unit = unit_for(plan.scenario, need.item) or "units"
    return [(percent(size / need.shortage), measured(size, unit), words) for size, words in rows]


def prospect(need: NeedOutcome, suggestion: Suggestion | None, causes: Sequence[Cause]) -> str:
    """What the suggested what-if may do, or why there is none."""
    if suggestion:
        share = suggestion.frees / need.shortage
        cut = "all" if share > 0.995 else f"about {share:.0%}"
        return f"Of the changes tried, this helps most: it could remove {cut} of this shortage."
    if causes[0].reason == "no_route":
        return "To serve it, give it a route that arrives in time, on the Scenario page."
    if causes[0].reason == "choice":
        return "The scenario need not change for this. Choose another plan, or adjust this one."
    return "None of the single changes that were tried would help much."


def table(plan: Plan, needs: Sequence[int]) -> pd.DataFrame:
    """One row for each cause of each of these needs."""
    records = [
        {
            "site": plan.needs[k].site,
            "item": plan.needs[k].item,
            "quantity": cause.quantity,
            "share": cause.quantity / plan.needs[k].shortage,
            "cause": _REASONS[cause.reason][0].format(kind=cause.kind),
            "why": sentence(plan, cause),
        }
        for k in needs
        for cause in causes_of(plan, k)
    ]
    headers: Headers = {
        "site": "Site",
        **catalogue_of(plan.scenario).item_column("Item"),
        "quantity": ("Short", "quantity"),
        "share": ("Of its shortage", "%"),
        "cause": "Cause",
        "why": "In words",
    }
    return titled(plan.scenario, records, headers)
