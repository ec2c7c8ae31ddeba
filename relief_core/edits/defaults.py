"""Defaults that suit real data, for the figures that planners lack."""

from collections import Counter, defaultdict
from collections.abc import Set
from statistics import fmean, median
from typing import Literal, NamedTuple

from pydantic import BaseModel, ConfigDict, Field

from relief_core.edits.drafts import Draft
from relief_core.scenario.errors import listed
from relief_core.scenario.schema import LARGEST, SMALLEST
from relief_core.scenario.wording import number

# A unit that never comes loses this many times its cost on the dearest route. Sending then pays even for a unit that
# comes late by that route.
LOSS_TO_COST = 10
# A light item's loss is raised until its whole need counts as much as the heaviest need, but by this factor at most.
MOST_RAISED = 100
# A shipment's fixed cost is this share of what an average need costs to carry. More would distort the money spent.
FIXED_TO_CARRIAGE = 0.01
# It is at most this share of the loss on the smallest need, so that serving that need pays even late and from afar.
FIXED_TO_LOSS = 0.1
# A route gets at most this many shipments. More would give better plans where stock is rationed, and a longer search.
MOST_SHIPMENTS = 4


class Defaults(BaseModel):
    """The defaults that a recipe or a sketch may set."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, frozen=True)

    satisfaction: Literal["fair_share", "worst_site"] = "fair_share"
    backlog_share: float = Field(default=1.0, ge=0, le=1)  # of what is needed once
    daily_backlog_share: float = Field(default=0.0, ge=0, le=1)  # of what is needed each day
    shipment_cost: float | None = Field(default=None, ge=0, le=LARGEST)  # None: worked out from the scenario
    keep_people: bool = True


# A recipe or a sketch that states no defaults was saved when these held, and must still give the same scenario.
UNSTATED = Defaults(
    satisfaction="worst_site", backlog_share=0.8, daily_backlog_share=0.8, shipment_cost=0, keep_people=False
)
_MEASURE_IN_WORDS = {
    "fair_share": "A plan is as fair as the least that any site gets of its fair share of any item.",
    "worst_site": "Satisfaction is that of the site that is worst off.",
}


class Defaulted(NamedTuple):
    draft: Draft
    explanations: list[str]  # one line for each default


def with_defaults(draft: Draft, defaults: Defaults, daily: Set[str]) -> Defaulted:
    """Fill the settings, curves and items' losses of a draft whose tables are finished, in scale with its own costs.

    `daily` names the items whose need is a rate for each day. In a draft with no items table, the one item is "".
    """
    dearest = max((route["unit_cost"] for route in draft["routes"]), default=0) or 1.0
    loss, overflow = LOSS_TO_COST * dearest, dearest / max(site["horizon"] for site in draft["sites"])
    restocks = Counter((row["depot"], row.get("item")) for row in draft.get("supplies", []) if row.get("time"))
    # Under a send limit, one shipment carries at most one period's sending, so a route must be used again.
    rationed = any(depot.get("send_limit") is not None for depot in draft["depots"])
    shipments = MOST_SHIPMENTS if rationed else min(1 + max(restocks.values(), default=0), MOST_SHIPMENTS)
    names = [item["name"] for item in draft.get("items", [])] or [""]
    owed = {name: defaults.daily_backlog_share if name in daily else defaults.backlog_share for name in names}
    usually_owed = max(owed.values())
    settings = {
        "material": "urgent",
        "response_time": 0,
        "shortage_loss": _rounded(loss),
        "excess_cost": _rounded(overflow),
        "backlog_share": usually_owed,
        "shortage_count": "once",
        "satisfaction": defaults.satisfaction,
        "max_shipments": shipments,
    }
    explanations = [
        f"A unit that never comes loses {LOSS_TO_COST} times its cost on the dearest route, so sending aid pays.",
        "A shortage is counted once, and a unit that comes late loses half as much as one that never comes.",
        *_backlog_in_words(owed, daily),
        "A unit kept above a site's capacity for the whole time costs as much as sending it by the dearest route.",
        _MEASURE_IN_WORDS[defaults.satisfaction],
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
            | ({} if owed[item["name"]] == usually_owed else {"backlog_share": owed[item["name"]]})
            | item
            for item in draft["items"]
        ]
        if max(raised.values()) > 1:
            explanations.append(
                f"The loss on a light item is raised, by up to {MOST_RAISED} times, so that each item's whole need "
                "counts alike."
            )
    if fixed := _shipment_cost(filled) if defaults.shipment_cost is None else defaults.shipment_cost:
        filled["settings"] = {"shipment_cost": fixed} | filled["settings"]
        reason = ", which is small beside the transport, so that no order is trivial" * (defaults.shipment_cost is None)
        explanations.append(f"Each shipment has a fixed cost of {number(fixed)}{reason}.")
    return Defaulted(filled, explanations)


def _backlog_in_words(owed: dict[str, float], daily: Set[str]) -> list[str]:
    """`owed` is each item's backlog share."""
    if len(shares := set(owed.values())) == 1 and 0 < (share := shares.pop()) < 1:
        return [f"{share:.0%} of a shortage can still be made up by a later delivery."]
    lines = []
    for is_daily, often in [(False, "once"), (True, "each day")]:
        if names := [name for name in owed if (name in daily) == is_daily]:
            fates = {1.0: "stays owed until it comes", 0.0: "lapses if it does not come in time"}
            fate = fates.get(owed[names[0]], f"stays owed for {owed[names[0]]:.0%} of a shortage")
            which = f" ({listed(names)})" if len(names) < len(owed) else ""
            lines.append(f"What is needed {often}{which} {fate}.")
    return lines


def _shipment_cost(draft: Draft) -> float:
    """A fixed cost that is small beside both the transport and the loss on any need. The draft has its losses already.

    Only as much of a need is carried as the stock covers, and one shipment brings no more than a usual depot holds.
    """
    items = {item["name"]: item for item in draft.get("items", [])} or {"": draft["settings"]}
    needs, totals, lots = _needs(draft), _total_needs(draft), _lots_of_stock(draft)
    served = [(item, need) for (_, item), need in needs.items() if need and lots[item]]
    costs = [route["unit_cost"] for route in draft["routes"] if route["unit_cost"]]
    if not (served and costs):
        return 0.0
    covers = {item: min(sum(lots[item]) / total, 1) for item, total in totals.items() if total}
    carriage = median(costs) * fmean(need * covers[item] * items[item].get("weight", 1) for item, need in served)
    usual_lot = {item: median(quantities) for item, quantities in lots.items() if quantities}
    least_loss = min(min(need, usual_lot[item]) * items[item]["shortage_loss"] for item, need in served)
    return _rounded(min(FIXED_TO_CARRIAGE * carriage, FIXED_TO_LOSS * least_loss, LARGEST), digits=2)


def _needs(draft: Draft) -> dict[tuple[str, str], float]:
    """The quantity of each need, by its site and item. Rows of usage take the place of a demand."""
    used: dict[tuple[str, str], float] = defaultdict(float)
    for row in draft.get("usage", []):
        used[row["site"], row.get("item", "")] += row["quantity"]
    of_sites = {(site["name"], ""): site["demand"] for site in draft["sites"] if "demand" in site}
    return of_sites | {(row["site"], row["item"]): row.get("demand") or 0 for row in draft.get("needs", [])} | used


def _total_needs(draft: Draft) -> dict[str, float]:
    totals: dict[str, float] = defaultdict(float)
    for (_, item), need in _needs(draft).items():
        totals[item] += need
    return totals


def _lots_of_stock(draft: Draft) -> dict[str, list[float]]:
    """By item: each depot's stock of it and each later supply, leaving out those of 0."""
    lots = defaultdict(list, {"": [depot["stock"] for depot in draft["depots"] if depot.get("stock")]})
    for row in draft.get("supplies", []):
        lots[row.get("item", "")] += [row["quantity"]] if row["quantity"] else []
    return lots


def _loss_factors(draft: Draft) -> dict[str, float]:
    """For each item, the weight of the heaviest item's whole need over that of this item's whole need."""
    totals = _total_needs(draft)
    weights = {item["name"]: totals[item["name"]] * item.get("weight", 1) for item in draft["items"]}
    heaviest = max(weights.values())
    return {name: min(heaviest / weight, MOST_RAISED) if weight else 1.0 for name, weight in weights.items()}


def _rounded(value: float, digits: int = 3) -> float:
    """To a few digits, since it is a rule of thumb."""
    return max(float(f"{value:.{digits}g}"), SMALLEST)
