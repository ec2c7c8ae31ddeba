"""Figures that are read off a plan for people, which charts, tables and sentences share."""

from typing import NamedTuple, TypeVar

import numpy as np

from relief_core.arrays import Floats
from relief_core.edits.targets import Target
from relief_core.model.demand import demand_of
from relief_core.model.outcomes import NeedOutcome, SiteOutcome
from relief_core.model.plan import Plan
from relief_core.scenario.caching import per_scenario
from relief_core.scenario.columns import with_unit
from relief_core.scenario.schema import Scenario
from relief_core.scenario.validation import build_scenario
from relief_core.scenario.wording import unit_for
from relief_core.solver.result import Result
from relief_core.studies.choice import bound_at

Score = TypeVar("Score", float, Floats)
FAILURES = {"infeasible": "impossible", "not_found": "none found", "invalid": "invalid"}
OUTCOMES = FAILURES | {"pending": "not run"}
ALIKE = 1e-4  # costs that differ by less than this share are the same to a reader


class ShownShipment(NamedTuple):
    """A shipment as a view shows it. Where the view holds several items, `size` is its weight."""

    depot: str
    site: str
    item: str
    departure: float
    time: float
    quantity: float
    size: float
    cost: float


def shown_shipments(plan: Plan, item: str | None = None) -> list[ShownShipment]:
    """The shipments of one item or, with None, of all."""
    cargo = plan.cargo
    sizes = cargo.quantity if item else cargo.weight
    return [
        ShownShipment(row.depot, row.site, row.item, departure, row.time, row.quantity, size, cost)
        for row, departure, size, cost in zip(
            plan.rows, cargo.departure.tolist(), sizes.tolist(), cargo.cost.tolist(), strict=True
        )
        if item in (None, row.item)
    ]


def outcomes_by_site(plan: Plan, item: str | None = None) -> dict[str, SiteOutcome | NeedOutcome]:
    """Each site's figures for one item, where it uses that item; or, with None, for all its items together."""
    if item is None:
        return {site.name: site for site in plan.sites}
    return {need.site: need for need in plan.needs if need.item == item}


def need_name(need: NeedOutcome) -> str:
    return f"{need.site} ({need.item})" if need.item else need.site


def quantity_title(scenario: Scenario, title: str = "Quantity", item: str | None = None) -> str:
    unit = unit_for(scenario, item)
    return f"{title} ({unit})" if unit else title


def target_title(scenario: Scenario, target: Target) -> str:
    if target.scales:
        return f"{target.label} (factor)"
    return with_unit(target.label, target.column.unit, scenario.settings)


@per_scenario
def full_score(scenario: Scenario) -> float:
    """The satisfaction that counts as 100%: the ceiling, as it was before any time had passed.

    In a re-plan, each shipment that has left adds a stage to the ceiling, and each route that has closed takes some
    away. Neither makes anyone more or less satisfied, so neither may move the percentage.
    """
    if not scenario.settings.now:
        return demand_of(scenario).measure.ceiling
    document = scenario.to_dict()
    document["settings"]["now"] = 0.0
    document["deliveries"] = [given for given in document.get("deliveries", []) if given.get("departure", -1) < 0]
    return demand_of(build_scenario(document)).measure.ceiling


def as_percent(scenario: Scenario, satisfaction: Score, ceiling: float | None = None) -> Score:
    """100% less the shortfall from the scenario's ceiling, as a share of its `full_score` or of another's."""
    shortfall = demand_of(scenario).measure.ceiling - satisfaction
    return 100 * (1 - shortfall / ((ceiling or full_score(scenario)) or 1.0))


def satisfaction_percent(plan: Plan, ceiling: float | None = None) -> float:
    """Beside the plans of another scenario, give that one's `full_score` as the `ceiling`."""
    return as_percent(plan.scenario, plan.satisfaction, ceiling)


def worst_served(plan: Plan) -> SiteOutcome:
    """The site with the largest share of its need short."""
    return max(plan.sites, key=lambda site: site.short_share)


def least_satisfied(plan: Plan) -> SiteOutcome:
    """The site that sets the `worst_site` measure. A more urgent site can do so with less of its need short."""
    demand = demand_of(plan.scenario)
    shares = np.bincount(demand.needs.site_number, plan.scored.scores.site_share, len(plan.sites))
    return plan.sites[int(np.argmax(np.minimum(shares, 1.0) ** demand.sites.exponent))]


def has_joined_waits(outcome: SiteOutcome | NeedOutcome) -> bool:
    """Whether a brief spell with stock hides a stretch that is noticeably longer than the longest wait."""
    return outcome.joined_delay > 1.001 * outcome.longest_delay


def noise(result: Result, plan: Plan) -> float:
    """How much cheaper a luckier search might have made this plan. A smaller difference between runs proves nothing.

    It is the plan's distance from the bound at its trade-off. Where there is none, only a negligible difference counts.
    """
    least = bound_at(result, plan)
    return max(0.0 if least is None else plan.cost - least, ALIKE * plan.cost)
