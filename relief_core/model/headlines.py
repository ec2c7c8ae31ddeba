"""The figures that people ask of a plan first: money spent, need met, who fares worst, and how many are helped.

None of them changes a score. `docs/model.md` defines them.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import timedelta
from typing import NamedTuple

import numpy as np

from relief_core.arrays import Floats, Ints
from relief_core.model.demand import demand_of
from relief_core.model.outcomes import NeedOutcome, SiteOutcome
from relief_core.model.scoring import Scored
from relief_core.model.shipments import Cargo
from relief_core.model.transport import transport_of
from relief_core.scenario.catalogue import catalogue_of
from relief_core.scenario.dates import unit_length
from relief_core.scenario.schema import Scenario
from relief_core.scenario.traits import judges_fair_shares

SHARE_DIGITS = 9  # Shares that agree to so many decimals are a tie, so that rounding does not choose who is named.


@dataclass(frozen=True)
class PeopleFigures:
    """These count only the sites that say how many people they serve, and that need something."""

    in_need: float
    covered: float  # each site's people, times the share of its need that is served by the end
    spent_each: float | None  # the money spent on those sites, for each person covered; None if nobody is
    days_without: float | None  # person-days out of stock; None unless time is in minutes, hours or days


@dataclass(frozen=True)
class ItemOutcome:
    """How one item fares, over all sites."""

    name: str  # "" in a scenario with no items table
    total_need: float
    cover: float  # all of it that there is, as a share of the total need, and at most 1
    transport_cost: float  # This includes what its deliveries cost.
    purchase_cost: float
    met_share: float
    on_time_share: float
    worst_served: NeedOutcome | None  # None if no site needs the item
    people: PeopleFigures | None

    @property
    def spent(self) -> float:
        return self.transport_cost + self.purchase_cost


@dataclass(frozen=True)
class FairShares:
    """What lies behind a plan's `fair_share`. Each need's own figure is its `NeedOutcome.fair_share`."""

    covers: dict[str, float]  # by item
    set_by: NeedOutcome | None  # the judged need that gets the least of its fair share; None if none is judged
    not_judged: tuple[NeedOutcome, ...]  # There is none of their item, or no way to bring it to them.


class SharesMet(NamedTuple):
    by_the_end: float
    on_time: float


def shares_met(scenario: Scenario, scored: Scored, item: int | None = None) -> SharesMet:
    """The averages over all needs, or over those of one item. Where nothing is needed, all of it is met."""
    needs = demand_of(scenario).needs
    chosen = np.arange(len(needs)) if item is None else np.flatnonzero(needs.item_number == item)
    if not len(chosen):
        return SharesMet(1.0, 1.0)
    total, scores = needs.total[chosen], scored.scores[chosen]
    met, on_time = (
        share_served(scenario, needs.item_number[chosen], total, lack) for lack in (scores.unmet, scores.shortage)
    )
    return SharesMet(float(met), float(on_time))


def share_served(scenario: Scenario, items: Ints, total: Floats, missed: Floats) -> Floats:
    """The weighted average over some needs, given their items' numbers. The needs run along the arrays' last axis."""
    losses = np.array([row.shortage_loss for row in catalogue_of(scenario).by_name.values()])[items]
    return np.average(np.maximum(1 - missed / total, 0), axis=-1, weights=losses * total if losses.any() else total)


def worst_served(needs: Iterable[NeedOutcome]) -> NeedOutcome | None:
    """The need with the largest share never served. Of several, it is the one with the largest share not in time."""
    return max(needs, key=lambda need: (round(need.unmet_share, SHARE_DIGITS), need.short_share), default=None)


def fair_shares(scenario: Scenario, needs: Sequence[NeedOutcome]) -> FairShares | None:
    if not judges_fair_shares(scenario):
        return None
    judged = [need for need in needs if need.fair_share is not None]
    return FairShares(
        dict(zip(transport_of(scenario).item_at, demand_of(scenario).covers().tolist(), strict=True)),
        min(judged, key=lambda need: (round(need.fair_share or 0.0, SHARE_DIGITS), -need.short_share), default=None),
        tuple(need for need in needs if need.fair_share is None),
    )


def by_item(scenario: Scenario, cargo: Cargo, scored: Scored, needs: Sequence[NeedOutcome]) -> tuple[ItemOutcome, ...]:
    demand, people, items = demand_of(scenario), _people_at(scenario), []
    for name, number in transport_of(scenario).item_at.items():
        numbers, sent = np.flatnonzero(demand.needs.item_number == number).tolist(), cargo.only(cargo.item == number)
        delivered = sum(given.cost for given in scenario.deliveries if given.item == name)
        shares = shares_met(scenario, scored, number)
        outcome = ItemOutcome(
            name=name,
            total_need=float(demand.needs.total[numbers].sum()),
            cover=float(demand.covers()[number]),
            transport_cost=float(sent.transport_cost.sum() + delivered),
            purchase_cost=float(sent.purchase_cost.sum()),
            met_share=shares.by_the_end,
            on_time_share=shares.on_time,
            worst_served=worst_served(needs[k] for k in numbers),
            people=_for_people(scenario, scored, [_Served(people[needs[k].site], needs[k], [k]) for k in numbers]),
        )
        items.append(outcome)
    return tuple(items)


def people_figures(scenario: Scenario, scored: Scored, sites: Sequence[SiteOutcome]) -> PeopleFigures | None:
    """Over all items. A site is without supply while it is out of at least one item that it needs."""
    people, spans = _people_at(scenario), demand_of(scenario).site_spans()
    served = [
        _Served(people[site.name], site, range(span.start, span.stop)) for site, span in zip(sites, spans, strict=True)
    ]
    return _for_people(scenario, scored, served)


class _Served(NamedTuple):
    """The people of one site, and how they fare with some of its needs."""

    people: float
    outcome: SiteOutcome | NeedOutcome
    needs: Sequence[int]


def _people_at(scenario: Scenario) -> dict[str, float]:
    return {site.name: site.people or 0.0 for site in scenario.sites}


def _for_people(scenario: Scenario, scored: Scored, served: Sequence[_Served]) -> PeopleFigures | None:
    if not (served := [site for site in served if site.people and site.needs]):
        return None
    covered = sum(site.people * max(round(1 - site.outcome.unmet_share, SHARE_DIGITS), 0) for site in served)
    spent, days = sum(site.outcome.spent for site in served), None
    if unit := unit_length(scenario.settings.time_unit):
        waited = sum(site.people * _time_out_of_stock(scenario, scored, site.needs) for site in served)
        days = waited * (unit / timedelta(days=1))
    return PeopleFigures(sum(site.people for site in served), covered, spent / covered if covered else None, days)


def _time_out_of_stock(scenario: Scenario, scored: Scored, needs: Sequence[int]) -> float:
    """For how long, in all, at least one of these needs is waiting."""
    waits_until, waits = demand_of(scenario).needs.waits_until, list[Floats]()
    for k in needs:
        stages = scored.stages_of(k)
        ends = np.minimum(stages.end, waits_until[k])
        waits.append(np.column_stack([ends - stages.delay, ends]))
    total, reached = 0.0, -np.inf
    for start, end in sorted(np.concatenate(waits).tolist()):
        total, reached = total + max(end - max(start, reached), 0.0), max(reached, end)
    return total
