"""Defaults that suit real data, for the figures that planners lack."""

from collections import Counter, defaultdict
from typing import NamedTuple

from relief_core.edits.drafts import Draft
from relief_core.scenario.schema import SMALLEST

# A unit that never comes loses this many times its cost on the dearest route. Sending then pays even for a unit that
# comes late by that route.
LOSS_TO_COST = 10
# A light item's loss is raised until its whole need counts as much as the heaviest need, but by this factor at most.
MOST_RAISED = 100
# This share of a shortage can be made up later. It is a choice: the higher it is, the more a late delivery is worth.
BACKLOG_SHARE = 0.8
# A route gets at most this many shipments. More would give better plans where stock is rationed, and a longer search.
MOST_SHIPMENTS = 4


class Defaulted(NamedTuple):
    draft: Draft
    explanations: list[str]  # one line for each default


def with_defaults(draft: Draft) -> Defaulted:
    """Fill the settings, curves and items' losses of a draft whose tables are finished, in scale with its own costs."""
    dearest = max((route["unit_cost"] for route in draft["routes"]), default=0) or 1.0
    loss, overflow = LOSS_TO_COST * dearest, dearest / max(site["horizon"] for site in draft["sites"])
    restocks = Counter((row["depot"], row.get("item")) for row in draft.get("supplies", []) if row.get("time"))
    # Under a send limit, one shipment carries at most one period's sending, so a route must be used again.
    rationed = any(depot.get("send_limit") is not None for depot in draft["depots"])
    shipments = MOST_SHIPMENTS if rationed else min(1 + max(restocks.values(), default=0), MOST_SHIPMENTS)
    settings = {
        "material": "urgent",
        "response_time": 0,
        "shortage_loss": _rounded(loss),
        "excess_cost": _rounded(overflow),
        "backlog_share": BACKLOG_SHARE,
        "shortage_count": "once",
        "satisfaction": "worst_site",
        "max_shipments": shipments,
    }
    explanations = [
        f"A unit that never comes loses {LOSS_TO_COST} times its cost on the dearest route, so sending aid pays.",
        "A shortage is counted once, and a unit that comes late loses half as much as one that never comes.",
        f"{BACKLOG_SHARE:.0%} of a shortage can still be made up by a later delivery.",
        "A unit kept above a site's capacity for the whole time costs as much as sending it by the dearest route.",
        "Satisfaction is that of the site that is worst off.",
    ]
    filled = draft | {"settings": settings | draft["settings"]}
    filled["sites"] = [{"curve": "peaked"} | site for site in draft["sites"]]
    if any("curve" not in site for site in draft["sites"]):
        explanations.append("Use is highest at the start, and adds up to the demand that was given.")
    if shipments > 1:
        reason = "a depot can send only so much in a day" if rationed else "stock arrives later"
        explanations.append(f"A route may carry {shipments} shipments of each item, since {reason}.")
    if draft.get("items"):
        raised = _loss_factors(draft)
        filled["items"] = [
            {
                "shortage_loss": _rounded(loss * item.get("weight", 1) * raised[item["name"]]),
                "excess_cost": _rounded(overflow * item.get("weight", 1)),
            }
            | item
            for item in draft["items"]
        ]
        if max(raised.values()) > 1:
            explanations.append(
                f"The loss on a light item is raised, by up to {MOST_RAISED} times, so that each item's whole need "
                "counts alike."
            )
    return Defaulted(filled, explanations)


def _loss_factors(draft: Draft) -> dict[str, float]:
    """For each item, the weight of the heaviest item's whole need over that of this item's whole need."""
    dated = {(row["site"], row["item"]) for row in draft.get("usage", [])}
    totals: dict[str, float] = defaultdict(float)
    for row in draft.get("needs", []):
        totals[row["item"]] += 0 if (row["site"], row["item"]) in dated else row.get("demand") or 0
    for row in draft.get("usage", []):
        totals[row["item"]] += row["quantity"]
    weights = {item["name"]: totals[item["name"]] * item.get("weight", 1) for item in draft["items"]}
    heaviest = max(weights.values())
    return {name: min(heaviest / weight, MOST_RAISED) if weight else 1.0 for name, weight in weights.items()}


def _rounded(value: float) -> float:
    """To three digits, since it is a rule of thumb."""
    return max(float(f"{value:.3g}"), SMALLEST)
