"""Part of a scenario: some sites, with what the shipments to all the others leave over."""

from collections.abc import Collection

import numpy as np

from relief_core.arrays import Floats
from relief_core.edits.drafts import Draft
from relief_core.model.plan import Plan, score_plan
from relief_core.model.shipments import stock_drawn
from relief_core.model.stocks import stocks_of
from relief_core.model.transport import transport_of
from relief_core.scenario.schema import Scenario
from relief_core.scenario.validation import build_scenario


def with_stocks(scenario: Scenario, so_far: Floats) -> Draft:
    """The scenario's JSON form, with a new running total for each entry of its `Stocks`."""
    document, stocks, items = scenario.to_dict(), stocks_of(scenario), list(transport_of(scenario).item_at)
    entries = zip(stocks.depot, stocks.item, stocks.since.tolist(), stocks.added(so_far).tolist(), strict=True)
    document["supplies"] = [
        {"depot": scenario.depots[depot].name, "item": items[item], "time": time, "quantity": quantity}
        for depot, item, time, quantity in entries
        if quantity > 0
    ]
    for depot in document["depots"]:
        depot["stock"] = 0.0
    return document | {"format_version": 2}


def part_of(plan: Plan, sites: Collection[str]) -> Plan:
    """The plan's shipments to these sites, in a scenario where no other site has a need.

    Any feasible plan of that scenario keeps within the depots' limits when the other shipments are put back.
    """
    scenario, stocks = plan.scenario, stocks_of(plan.scenario)
    others = score_plan(scenario, [row for row in plan.rows if row.site not in sites])
    cargo, left = others.cargo, (stocks.so_far - stock_drawn(scenario, others.cargo)).clip(0)
    # What leaves before one supply also counts against each later one, so the least of those is what is free.
    # The entries of each stock begin with one for time 0.
    free = [np.minimum.accumulate(run[::-1])[::-1] for run in np.split(left, np.flatnonzero(stocks.since == 0)[1:])]
    document = with_stocks(scenario, np.concatenate(free))
    for table in ("needs", "usage"):
        document[table] = [row for row in document.get(table, []) if row["site"] in sites]
    for site in document["sites"]:
        if not scenario.items and (site["name"] not in sites or "demand" not in site):
            site["demand"] = 0.0
    if scenario.settings.budget is not None:
        document["settings"]["budget"] = max(scenario.settings.budget - float(cargo.cost.sum()), 0.0)
    # The other shipments become deliveries, which take their share of the send limits.
    document.setdefault("deliveries", []).extend(
        row._asdict() | {"departure": departure}
        for row, departure in zip(others.rows, cargo.departure.tolist(), strict=True)
    )
    return score_plan(build_scenario(document), [row for row in plan.rows if row.site in sites])
