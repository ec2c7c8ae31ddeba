"""What a search can take over from the result of a like scenario: some of its plans, and its prices.

All of it goes by names, so the two scenarios may differ in their tables too. What no longer exists is left behind.
"""

from typing import NamedTuple

import numpy as np

from relief_core.arrays import Floats
from relief_core.model.limit_kinds import limits_of
from relief_core.model.limit_words import limit_uses
from relief_core.model.plan import score_plan
from relief_core.model.shipments import PlanRow, way_of
from relief_core.model.transport import transport_of
from relief_core.scenario.schema import Scenario, digest_of
from relief_core.solver.encoding.network import network_of
from relief_core.solver.encoding.positions import position_of
from relief_core.solver.prices.pricing import FrontTarget, Prices, no_prices
from relief_core.solver.result import LimitPrice, Result

# So many plans are taken, spread along the front. Each is polished, and blends of them fill the front again.
PLANS_TAKEN = 9


class EarlierPlan(NamedTuple):
    rows: tuple[PlanRow, ...]
    satisfaction: float
    slope: float  # of the front at this plan: what a unit of satisfaction cost there


class WarmStart(NamedTuple):
    """It is plain data, and small enough to be sent with each of a study's runs."""

    plans: tuple[EarlierPlan, ...]  # cheapest first
    prices: tuple[LimitPrice, ...]
    gap: float | None  # how close to the best the earlier search proved its cheapest plan
    is_brief: bool  # whether the search may end as soon as it has proved about as much

    @classmethod
    def of(cls, result: Result, is_brief: bool = True) -> "WarmStart":
        plans = result.plans
        places = np.unique(np.linspace(0, len(plans) - 1, min(PLANS_TAKEN, len(plans))).round().astype(int)).tolist()
        taken = []
        for number, place in enumerate(places):
            before, after = plans[places[max(number - 1, 0)]], plans[places[min(number + 1, len(places) - 1)]]
            rise = after.satisfaction - before.satisfaction
            slope = (after.cost - before.cost) / rise if number and rise > 0 else 0.0
            taken.append(EarlierPlan(plans[place].rows, plans[place].satisfaction, slope))
        return cls(tuple(taken), result.prices, result.gap, is_brief)

    @property
    def digest(self) -> str:
        return digest_of(self)

    def anchors(self, scenario: Scenario) -> list[tuple[Floats, FrontTarget]]:
        """Each plan as a position in this scenario, with the point of the front that it stood for."""
        transport, by_worst = transport_of(scenario), network_of(scenario).measure.by_worst
        anchors = []
        for number, plan in enumerate(self.plans):
            rows = [row for row in plan.rows if way_of(row) in transport.way_at and row.item in transport.item_at]
            level = plan.satisfaction if number and 0 < plan.satisfaction <= 1 else 0.0
            target = FrontTarget(level=level) if by_worst else FrontTarget(slope=plan.slope)
            anchors.append((position_of(score_plan(scenario, rows)), target))
        return anchors

    def prices_in(self, scenario: Scenario) -> Prices:
        known, prices = {price[:-1]: price.value for price in self.prices}, no_prices(network_of(scenario))
        named = _named(scenario, prices.limits, only_priced=False)
        prices.limits[: len(named)] = [known.get(price[:-1], 0.0) for price in named]
        return prices


def prices_by_name(scenario: Scenario, prices: Prices) -> tuple[LimitPrice, ...]:
    """The prices of the scenario's limits, for a result to keep. Those of 0 are left out."""
    return tuple(_named(scenario, prices.limits, only_priced=True))


def _named(scenario: Scenario, prices: Floats, only_priced: bool) -> list[LimitPrice]:
    limits = limits_of(scenario)
    values = prices[: len(limits.rows)]
    chosen = np.flatnonzero(values > 0) if only_priced else np.arange(len(values))
    places = chosen - limits.series.first_limit[limits.rows.series[chosen]]
    named = zip(limit_uses(scenario, values, chosen), places.tolist(), values[chosen].tolist(), strict=True)
    return [LimitPrice(use.kind, use.subject, use.item, place, value) for use, place, value in named]
