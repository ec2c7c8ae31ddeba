"""Defaults that suit real data, for the figures that planners lack; and the switch to and from the paper's rules."""

from collections import Counter, defaultdict
from typing import NamedTuple

from relief_core.edits.drafts import Draft
from relief_core.scenario.schema import PEAKED_SHAPE, SMALLEST

LOSS_TO_COST = 10  # so that sending pays even for a unit that comes late by the dearest route
MOST_RAISED = 100  # how far a light item's loss may be raised, to count as much as the heaviest need
BACKLOG_SHARE = 0.8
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
        raised = _raises(draft)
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


def _raises(draft: Draft) -> dict[str, float]:
    """For each item, the weight of the heaviest item's whole need over that of its own."""
    dated = {(row["site"], row["item"]) for row in draft.get("usage", [])}
    totals: dict[str, float] = defaultdict(float)
    for row in draft.get("needs", []):
        totals[row["item"]] += 0 if (row["site"], row["item"]) in dated else row.get("demand") or 0
    for row in draft.get("usage", []):
        totals[row["item"]] += row["quantity"]
    weights = {item["name"]: totals[item["name"]] * item.get("weight", 1) for item in draft["items"]}
    return {name: min(max(weights.values()) / own, MOST_RAISED) if own else 1.0 for name, own in weights.items()}


def _rounded(value: float) -> float:
    """To three digits, since it is a rule of thumb."""
    return max(float(f"{value:.3g}"), SMALLEST)


def has_papers_rules(draft: Draft) -> bool:
    """The count of shortages is the rule that decides it, since the others only go with it."""
    return draft["settings"].get("shortage_count") != "once"


def with_papers_rules(draft: Draft) -> Draft:
    """A shortage is charged at each arrival, satisfaction is summed over stages, and use follows the paper's curve."""
    settings = draft["settings"] | {"shortage_count": "each_stage", "satisfaction": "stages", "late_share": None}
    sites = [site | {"curve": "paper", "shape": site.get("shape") or PEAKED_SHAPE} for site in draft["sites"]]
    return draft | {"settings": settings, "sites": sites}


def with_real_rules(draft: Draft) -> Draft:
    """A shortage counts once, satisfaction is the worst site's, and each site uses all of its demand."""
    settings = draft["settings"] | {"shortage_count": "once", "satisfaction": "worst_site"}
    sites = [site | {"curve": "peaked"} if site.get("curve") in (None, "paper") else site for site in draft["sites"]]
    return draft | {"settings": settings, "sites": sites}
