"""Finds the demands that a site does not use as typed, because its curve or its rows of usage say otherwise."""

from collections import defaultdict
from typing import NamedTuple

from relief_core.scenario.catalogue import catalogue_of
from relief_core.scenario.schema import Scenario
from relief_core.scenario.wording import number


class Total(NamedTuple):
    site: str
    item: str
    typed: float
    used: float  # from time 0 to the site's horizon
    by_date: bool  # rows of usage take the demand's place; otherwise it is the paper's curve that uses less


def differing_totals(scenario: Scenario) -> list[Total]:
    """The demands that differ from the true total in the digits that people see, the widest gap first."""
    sites = {site.name: site for site in scenario.sites}
    dated: dict[tuple[str, str], float] = defaultdict(float)
    for row in scenario.usage:
        in_time = (sites[row.site].horizon - row.start) / (row.end - row.start)
        dated[row.site, row.item] += row.quantity * min(max(in_time, 0), 1)
    totals = []
    for (name, item), need in catalogue_of(scenario).needs.items():
        site, demand = sites[name], need.demand
        share = 1 - (site.shape or 0) ** 2 if site.curve == "paper" else 1
        used = dated.get((name, item), demand * share)
        if demand and number(used) != number(demand):
            totals.append(Total(name, item, demand, used, (name, item) in dated))
    return sorted(totals, key=lambda total: -abs(total.used / total.typed - 1))
