"""What keeps need from being met when the budget does not.

What nothing can reach, or reach in time, is worked out directly. For the rest, the scenario is eased in one way after
another and solved again, and each easing is credited with what it gains. A limit that a plan merely uses to the full
is not named, since lifting it may gain nothing.
"""

from collections.abc import Callable
from typing import Literal, NamedTuple

from relief_core.edits.drafts import Draft
from relief_core.model.headlines import SharesMet
from relief_core.model.plan import Plan, score_plan
from relief_core.scenario.catalogue import catalogue_of
from relief_core.scenario.schema import Scenario
from relief_core.scenario.validation import build_scenario
from relief_core.solver.proof.utmost import utmost
from relief_core.solver.result import Result

ObstacleName = Literal["reach", "time", "counting", "losses", "stock", "sending", "loads", "storage"]
ALL = 1 - 1e-4  # So much of the need counts as all of it, since a search stops just short of a limit.
# An obstacle beside the largest is named only if it holds back this share of the need. Plans of about the same cost
# can differ by nearly as much.
WORTH_NAMING = 0.01


class LastLimit(NamedTuple):
    """Why the curve ends where it does."""

    is_of_speed: bool  # All need is met by the end, so the obstacles are those to meeting it on time.
    # The share of the need that each obstacle holds back, the largest first. It is empty if all is met on time, or if
    # no easing explains the shortage.
    obstacles: dict[ObstacleName, float]


def _count_once(draft: Draft, plan: Plan) -> None:
    """Where an open backlog is charged again at each arrival, the cheapest plan may keep stock back."""
    if any(item.backlog_share for item in catalogue_of(plan.scenario).by_name.values()):
        draft["settings"]["shortage_count"] = "once"


def _make_free(draft: Draft, plan: Plan) -> None:
    draft.pop("prices", None)
    for row in (draft["settings"], *draft["routes"]):
        row.pop("shipment_cost", None)
    for route in draft["routes"]:
        route["unit_cost"] = 0.0


def _add_stock(draft: Draft, plan: Plan) -> None:
    """Each stock and supply grows by all that is needed of its item. None comes sooner, or to another depot."""
    needed = {item.name: item.total_need for item in plan.items}
    for table, column in (("depots", "stock"), ("supplies", "quantity")):
        for row in draft.get(table, []):
            if row.get(column):
                row[column] += needed[row.get("item", "")]


def _lift_send_limits(draft: Draft, plan: Plan) -> None:
    for depot in draft["depots"]:
        depot.pop("send_limit", None)


def _allow_any_load(draft: Draft, plan: Plan) -> None:
    for route in draft["routes"]:
        route.pop("max_load", None)
    for depot in draft["depots"]:
        depot["min_shipment"] = 0.0


def _store_for_free(draft: Draft, plan: Plan) -> None:
    for row in (draft["settings"], *draft.get("items", [])):
        row["excess_cost"] = 0.0


# Each stays in force for those after it. Money comes before the goods, so that "losses" is what money alone could buy.
EASINGS: dict[ObstacleName, Callable[[Draft, Plan], None]] = {
    "counting": _count_once,
    "losses": _make_free,
    "stock": _add_stock,
    "sending": _lift_send_limits,
    "loads": _allow_any_load,
    "storage": _store_for_free,
}


def last_limit(plan: Plan, reached: SharesMet, solve: Callable[[Scenario], Result | None]) -> LastLimit | None:
    """`plan` is the cheapest with no budget, and `reached` the curve's end. None if `solve` was stopped."""
    scenario, is_of_speed = plan.scenario, reached.by_the_end >= ALL

    def share(shares: SharesMet) -> float:
        return shares.on_time if is_of_speed else shares.by_the_end

    if (so_far := share(reached)) >= ALL:
        return LastLimit(is_of_speed, {})
    possible, reachable = (share(utmost(scenario, at_once).shares) for at_once in (False, True))
    held: dict[ObstacleName, float] = {"reach": 1 - reachable, "time": reachable - possible}
    if not any(item.shortage_loss for item in catalogue_of(scenario).by_name.values()):
        held["losses"], so_far = possible - so_far, possible  # With no loss on a shortage, nothing is worth sending.
    draft, eased = scenario.to_dict(), scenario
    for obstacle, ease in EASINGS.items():
        if possible - so_far < min(WORTH_NAMING, max(1 - ALL, *held.values())):
            break
        ease(draft, plan)
        before, eased = eased, build_scenario(draft)
        if eased.digest == before.digest:
            continue
        if (result := solve(eased)) is None:
            return None
        for found in result.plans[:1]:
            gain = max(share(SharesMet(found.met_share, found.on_time_share)) - so_far, 0.0)
            so_far += gain
            # A gain that takes no more money is the search's luck, and not something that money buys.
            if obstacle != "losses" or score_plan(scenario, found.rows).spent > plan.spent:
                held[obstacle] = gain
    ranked = sorted(held, key=lambda obstacle: -held[obstacle])
    named = [ranked[0]] if held[ranked[0]] > max(possible - so_far, 1 - ALL) else []
    named += [obstacle for obstacle in ranked[len(named) :] if held[obstacle] >= WORTH_NAMING]
    return LastLimit(is_of_speed, {obstacle: held[obstacle] for obstacle in named})
