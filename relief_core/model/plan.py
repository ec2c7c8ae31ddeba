"""A plan, scored and explained."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from relief_core.arrays import Table, joined, table
from relief_core.model import headlines, outcomes
from relief_core.model.demand import demand_of
from relief_core.model.headlines import FairShares, ItemOutcome, PeopleFigures
from relief_core.model.limit_words import LimitUse, limit_uses
from relief_core.model.outcomes import NeedOutcome, SiteOutcome
from relief_core.model.scoring import Receipts, Scored, Stage, score_receipts, tally_plans
from relief_core.model.shipments import Cargo, PlanRow, Shipment, cargo_of, drawn_by
from relief_core.model.violations import violations
from relief_core.scenario.catalogue import catalogue_of
from relief_core.scenario.schema import Scenario
from relief_core.scenario.traits import has_departures

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Plan:
    """Shipments with their score in one scenario. An infeasible plan is scored too, and lists its violations."""

    scenario: Scenario = field(repr=False)
    rows: tuple[PlanRow, ...] = field(repr=False)
    cost: float
    transport_cost: float  # This includes what the scenario's deliveries cost.
    shortage_cost: float
    excess_cost: float
    satisfaction: float
    violations: tuple[str, ...]
    cargo: Cargo = field(repr=False)
    scored: Scored = field(repr=False)

    @property
    def purchase_cost(self) -> float:
        """What the shipments' goods cost at their depots' prices."""
        return float(self.cargo.purchase_cost.sum())

    @property
    def spent(self) -> float:
        """The money that is paid out. The rest of `cost` is the assumed losses of shortage and overflow."""
        return self.transport_cost + self.purchase_cost

    @property
    def met_share(self) -> float:
        """The share of all need that is served by the end. Items are weighted by their losses."""
        return headlines.shares_met(self.scenario, self.scored).by_the_end

    @property
    def on_time_share(self) -> float:
        """The share of all need that is served when it arises. Items are weighted by their losses."""
        return headlines.shares_met(self.scenario, self.scored).on_time

    @property
    def worst_served(self) -> NeedOutcome | None:
        """The need with the largest share never served; None if there are no needs."""
        return headlines.worst_served(self.needs)

    @cached_property
    def people(self) -> PeopleFigures | None:
        """What the plan means for people, over all items; None if no site in need says how many it serves."""
        return headlines.people_figures(self.scenario, self.scored, self.sites)

    @cached_property
    def items(self) -> tuple[ItemOutcome, ...]:
        """The leading figures for each item. A scenario with no items table has one item, with no name."""
        return headlines.by_item(self.scenario, self.cargo, self.scored, self.needs)

    @cached_property
    def fair_shares(self) -> FairShares | None:
        """What lies behind the satisfaction, if it is measured by `fair_share`."""
        return headlines.fair_shares(self.scenario, self.needs)

    @property
    def feasible(self) -> bool:
        return not self.violations

    @property
    def ceiling(self) -> float:
        """The satisfaction of a plan with no shortage at all."""
        return demand_of(self.scenario).measure.ceiling

    @cached_property
    def needs(self) -> tuple[NeedOutcome, ...]:
        """How each need fares. A need is one item at one site; they are in order of site, and then of item."""
        return outcomes.need_outcomes(self.scenario, self.cargo, self.scored)

    @cached_property
    def sites(self) -> tuple[SiteOutcome, ...]:
        """How each site fares, over all its items."""
        return outcomes.site_outcomes(self.scenario, self.cargo, self.needs)

    @cached_property
    def limits(self) -> tuple[LimitUse, ...]:
        """What the plan draws on each of its scenario's limits."""
        return tuple(limit_uses(self.scenario, drawn_by(self.scenario, self.cargo)))

    @cached_property
    def need_stages(self) -> tuple[Table[Stage], ...]:
        """The stages of each of `needs`. A stage is the time from one arrival to the next."""
        return tuple(self.scored.stages_of(k) for k in range(len(self.scored.scores)))

    @cached_property
    def site_stages(self) -> tuple[Table[Stage], ...]:
        """The stages of each of `sites`, one item after another."""
        spans = demand_of(self.scenario).site_spans()
        return tuple(joined(table(Stage, 0), *self.need_stages[span]) for span in spans)

    @cached_property
    def kept_waiting(self) -> tuple[SiteOutcome, ...]:
        """The sites that get nothing at all, or where the first shipment of an item is held back or never comes."""
        in_need = {need.site for need in self.needs}
        waiting = {need.site for need in self.needs if need.kept_waiting}
        return tuple(
            site for site in self.sites if site.name in waiting or (site.first_arrival is None and site.name in in_need)
        )

    @property
    def columns(self) -> list[str]:
        """The columns of the plan as a table or a file. A plan in the paper's model has only the first four."""
        departure = ["departure"] if has_departures(self.scenario) else []
        return [*Shipment._fields, *catalogue_of(self.scenario).item_column(None), *departure]

    def records(self) -> list[dict[str, str | float]]:
        """One dict a shipment, with the keys in `columns`."""
        columns = self.columns
        return [{key: record[key] for key in columns} for record in self._with_departures()]

    def _with_departures(self) -> list[dict[str, str | float]]:
        rows = zip(self.rows, self.cargo.departure.tolist(), strict=True)
        return [dict(zip(row._fields, row, strict=True), departure=left) for row, left in rows]

    @property
    def shipments(self) -> pd.DataFrame:
        """One row for each shipment, with the plan's `columns`."""
        import pandas as pd  # slow to import, and the commands do without it

        kinds = {key: str if key in ("depot", "site", "item") else float for key in self.columns}
        return pd.DataFrame(self.records(), columns=self.columns).astype(kinds)

    @property
    def stages(self) -> pd.DataFrame:
        """One row for each stage of each need: its use, stock, shortage, delay, costs and satisfaction."""
        import pandas as pd

        counts, names = self.scored.scores.stages, demand_of(self.scenario).names
        frame = pd.DataFrame(np.asarray(joined(table(Stage, 0), *self.need_stages)))
        frame.insert(0, "site", np.repeat([name.site for name in names], counts))
        frame.insert(1, "stage", np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts))
        if catalogue_of(self.scenario).pools():
            frame.insert(1, "item", np.repeat([name.item for name in names], counts))
        frame["satisfaction"] = 1 - frame.pop("dissatisfaction")
        return frame

    def to_dict(self) -> dict[str, Any]:
        """The JSON form."""
        totals = ("cost", "transport_cost", "shortage_cost", "excess_cost", "satisfaction", "feasible")
        item = catalogue_of(self.scenario).item_column(None)
        of_need = ["site", *item, "short_share", "unmet_share", "longest_delay"]
        return {
            **{key: getattr(self, key) for key in totals},
            **{key: getattr(self, key) for key in ("spent", "purchase_cost", "met_share", "on_time_share")},
            "satisfaction_ceiling": self.ceiling,
            "violations": list(self.violations),
            "shipments": self._with_departures(),
            "sites": [dict(vars(site)) for site in self.sites],
            "needs": [{key: getattr(need, key) for key in of_need} for need in self.needs],
        }


def receipts_of(scenario: Scenario, cargo: Cargo) -> Receipts:
    """All that the sites receive: the plan's shipments, and then the deliveries that the scenario already holds."""
    return Receipts(cargo.need, cargo.time, cargo.quantity, cargo.cost).followed_by(demand_of(scenario).deliveries)


def score_plan(scenario: Scenario, shipments: Iterable[PlanRow]) -> Plan:
    """Score shipments in a scenario. An unknown route or item, or a negative quantity, raises `InputError`."""
    rows, demand = tuple(shipments), demand_of(scenario)
    cargo = cargo_of(scenario, rows)
    scored = score_receipts(demand.needs, demand.knots, receipts_of(scenario, cargo))
    scores = scored.scores
    value = tally_plans(demand.measure._replace(fixed_cost=scored.wasted_cost), demand.groups, scores)[0]
    return Plan(
        scenario=scenario,
        rows=rows,
        cost=float(value.cost),
        transport_cost=float(cargo.transport_cost.sum() + demand.deliveries.cost.sum()),
        shortage_cost=float((scores.counted * demand.needs.loss).sum()),
        excess_cost=float(scores.excess_cost.sum()),
        satisfaction=float(value.satisfaction),
        violations=violations(scenario, rows, cargo, scores.longest_delay),
        cargo=cargo,
        scored=scored,
    )
