"""Figures that are read off a plan for people, which charts, tables and sentences share.

Throughout the views, an `item` is the name of the one item to show, and None stands for all items together.
"""

from collections.abc import Iterable
from typing import NamedTuple, TypeVar

import numpy as np

from relief_core.arrays import Floats
from relief_core.edits.targets import Target
from relief_core.model.demand import NeedName, demand_of
from relief_core.model.outcomes import NeedOutcome, SiteOutcome
from relief_core.model.plan import Plan
from relief_core.model.shipments import PlanRow, way_of
from relief_core.model.transport import transport_of
from relief_core.scenario.caching import per_scenario
from relief_core.scenario.catalogue import catalogue_of
from relief_core.scenario.columns import with_unit
from relief_core.scenario.errors import listed
from relief_core.scenario.schema import Scenario
from relief_core.scenario.traits import has_prices
from relief_core.scenario.validation import build_scenario
from relief_core.scenario.wording import unit_for
from relief_core.solver.result import Result
from relief_core.studies.choice import bound_at

Score = TypeVar("Score", float, Floats)
# The words for the statuses of a run that has no plan. `OUTCOMES` also covers a run that was never made.
FAILURES = {"infeasible": "impossible", "not_found": "none found", "invalid": "invalid"}
OUTCOMES = FAILURES | {"pending": "not run"}
ALIKE = 1e-4  # Costs that differ by less than this share look the same in the four digits that sentences show.
NOTICEABLY_LONGER = 1.001  # Waits that differ by less than this factor are not worth a second figure.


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
    figures = zip(plan.rows, cargo.departure.tolist(), sizes.tolist(), cargo.cost.tolist(), strict=True)
    return [
        ShownShipment(row.depot, row.site, row.item, departure, row.time, row.quantity, size, cost)
        for row, departure, size, cost in figures
        if item in (None, row.item)
    ]


def place_on_front(result: Result, plan: Plan) -> int | None:
    """The plan's index among the result's plans, or None if it is not one of them."""
    return next((k for k, found in enumerate(result.plans) if found.rows == plan.rows), None)


def outcomes_by_site(plan: Plan, item: str | None = None) -> dict[str, SiteOutcome | NeedOutcome]:
    """Each site's figures for one item, where it uses that item; or, with None, for all its items together."""
    if item is None:
        return {site.name: site for site in plan.sites}
    return {need.site: need for need in plan.needs if need.item == item}


def itemised_outcomes(plan: Plan, item: str | None = None) -> dict[NeedName, SiteOutcome | NeedOutcome]:
    """The rows of a table of outcomes: one for each need of a named item, or else one for every site."""
    if catalogue_of(plan.scenario).names:
        return {NeedName(need.site, need.item): need for need in plan.needs if item in (None, need.item)}
    return {NeedName(site.name, ""): site for site in plan.sites}


def sends_for_free(scenario: Scenario) -> bool:
    """Whether there are ways, and nothing is paid on any of them."""
    ways = transport_of(scenario).ways
    return len(ways) > 0 and not (has_prices(scenario) or ways.unit_cost.any() or ways.shipment_cost.any())


def need_name(need: NeedOutcome) -> str:
    return str(NeedName(need.site, need.item))


def ways_named(rows: Iterable[PlanRow], most: int) -> str:
    """The ways that these shipments take, each named once."""
    return listed([str(way) for way in dict.fromkeys(map(way_of, rows))], most)


def quantity_title(scenario: Scenario, title: str = "Quantity", item: str | None = None) -> str:
    unit = unit_for(scenario, item)
    return f"{title} ({unit})" if unit else title


def target_title(scenario: Scenario, target: Target) -> str:
    if target.scales:
        return f"{target.label} (factor)"
    return with_unit(target.label, target.column.unit, scenario.settings)


@per_scenario
def full_score(scenario: Scenario) -> float:
    """The satisfaction that counts as 100%: the highest possible score, or *ceiling*, before any time had passed.

    In a re-plan, each shipment that has left adds a stage to the ceiling, and each route that has closed takes some
    away. Neither makes anyone more or less satisfied, so neither may move the percentage.
    """
    if not scenario.settings.now:
        return demand_of(scenario).measure.ceiling
    document = scenario.to_dict()
    document["settings"]["now"] = 0.0
    # The deliveries that left at time 0 or later are taken for the shipments that have been sent since.
    document["deliveries"] = [given for given in document.get("deliveries", []) if given.get("departure", -1) < 0]
    return demand_of(build_scenario(document)).measure.ceiling


def as_percent(scenario: Scenario, satisfaction: Score, ceiling: float | None = None) -> Score:
    """A score in per cent: 100, less its shortfall from the best possible as a share of the `full_score`.

    To use the scale of another scenario, give that one's `full_score` as the `ceiling`.
    """
    shortfall = demand_of(scenario).measure.ceiling - satisfaction
    return 100 * (1 - shortfall / ((ceiling or full_score(scenario)) or 1.0))


def satisfaction_percent(plan: Plan, ceiling: float | None = None) -> float:
    """Beside the plans of another scenario, give that one's `full_score` as the `ceiling`."""
    return as_percent(plan.scenario, plan.satisfaction, ceiling)


def satisfaction_text(plan: Plan, ceiling: float | None = None) -> str:
    return f"{satisfaction_percent(plan, ceiling):.2f}%"


def waiting_names(plan: Plan) -> str:
    """The sites that a plan keeps waiting, for a table."""
    return ", ".join(site.name for site in plan.kept_waiting)


def least_satisfied(plan: Plan) -> str:
    """The name of the need that sets `fair_share`, which is empty if none is judged; or of the site that sets
    `worst_site`. A more urgent site can do so with less of its need short.
    """
    if plan.fair_shares:
        return need_name(plan.fair_shares.set_by) if plan.fair_shares.set_by else ""
    demand = demand_of(plan.scenario)
    shares = np.bincount(demand.needs.site_number, plan.scored.scores.group_share, len(plan.sites))
    return plan.sites[int(np.argmax(np.minimum(shares, 1.0) ** demand.groups.exponent))].name


def has_joined_waits(outcome: SiteOutcome | NeedOutcome) -> bool:
    """Whether the longest wait grows noticeably if waits with only a brief spell of stock between are *joined*."""
    return outcome.joined_delay > NOTICEABLY_LONGER * outcome.longest_delay


def noise(result: Result, plan: Plan) -> float:
    """How much cheaper a luckier search might have made this plan. A smaller difference between runs proves nothing.

    It is the gap to the proven least cost at the plan's satisfaction, and is never less than `ALIKE` of the cost.
    """
    least = bound_at(result, plan)
    return max(0.0 if least is None else plan.cost - least, ALIKE * plan.cost)
