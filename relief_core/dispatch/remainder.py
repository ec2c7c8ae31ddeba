"""The scenario that remains when a plan has been followed up to some time."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import compress
from typing import NamedTuple

import numpy as np

from relief_core.advice.warnings import about_the_past
from relief_core.edits.drafts import Draft
from relief_core.model.plan import Plan, score_plan
from relief_core.model.scoring import QUANTITY_TOLERANCE
from relief_core.model.shipments import PlanRow, cargo_of, stock_drawn
from relief_core.model.stocks import stocks_of
from relief_core.model.transport import moment_of, transport_of
from relief_core.scenario.errors import InputError, Problem, quoted
from relief_core.scenario.schema import Scenario, plain_number
from relief_core.scenario.validation import build_scenario
from relief_core.scenario.wording import quantity, when

CRUMB = 1e-12  # What subtraction leaves of a stock below this share of it is only rounding, and is dropped.


class Remainder(NamedTuple):
    scenario: Scenario
    rest: Plan  # the shipments still to leave, scored in `scenario`
    warnings: tuple[str, ...]


def remainder(plan: Plan, now: float) -> Remainder:
    """Each shipment that left before `now` becomes a delivery, and comes off its depot's stock.

    If the plan is feasible, so is the rest. It costs the same, and its satisfaction is as far below its `ceiling`.
    """
    scenario, cargo = plan.scenario, plan.cargo
    now = _checked(now, scenario)
    gone = cargo.time < now + transport_of(scenario).ways.travel_time[cargo.way] - moment_of(scenario)
    rest = list(compress(plan.rows, ~gone))
    document: Draft = {**scenario.to_dict(), "format_version": 2}
    document["settings"]["now"] = now
    document.setdefault("deliveries", []).extend(
        {"site": row.site, "item": row.item, "time": max(row.time, 0.0), "quantity": row.quantity}
        | {"cost": float(cargo.cost[k]), "depot": row.depot, "departure": float(cargo.departure[k])}
        for k, row in enumerate(plan.rows)
        if gone[k]
    )
    sent = defaultdict[tuple[str, str], float](float)
    for row in compress(plan.rows, gone):
        sent[row.depot, row.item] += row.quantity
    warnings = tuple(_take_stock(document, scenario, sent, rest))
    remains = build_scenario(document)
    return Remainder(remains, score_plan(remains, rest), (*warnings, *about_the_past(remains)))


def _checked(now: float, scenario: Scenario) -> float:
    settings = scenario.settings
    try:
        now = plain_number(now)
    except ValueError as error:
        raise InputError(Problem(str(error), "now")) from None
    if not np.isfinite(now):
        raise InputError(Problem(f"must be a finite number, not {quoted(now)}", "now"))
    if now < settings.now:
        cause = f"{when(now, settings)} is before the scenario's own now, {when(settings.now, settings)}"
        raise InputError(Problem(f"{cause}; the past cannot be planned again", "now"))
    return now


def _take_stock(
    document: Draft, scenario: Scenario, sent: dict[tuple[str, str], float], rest: list[PlanRow]
) -> Iterator[str]:
    """Take what each depot has sent of each item off its stock and supplies, earliest first. Yields the warnings."""
    stocks, still_drawn = stocks_of(scenario), stock_drawn(scenario, cargo_of(scenario, rest))
    depot_at = {depot.name: d for d, depot in enumerate(scenario.depots)}
    supplies: dict[tuple[str, str], list[Draft]] = {}
    for row in sorted(document.get("supplies", []), key=lambda row: row.get("time", 0.0)):
        supplies.setdefault((row["depot"], row.get("item", "")), []).append(row)
    for (depot, item), total in sent.items():
        entries = stocks.entries(depot_at[depot], transport_of(scenario).item_at[item])
        depot_row = document["depots"][depot_at[depot]]
        cells = [(depot_row, "stock")] if "stock" in depot_row else []
        cells += [(row, "quantity") for row in supplies.get((depot, item), [])]
        to_take, kept = total, 0.0
        for n, (row, key) in enumerate(cells):
            taken = min(row[key], to_take)
            if taken:  # Thirteen digits hide the noise of the subtraction from those who read the table.
                row[key] = float(f"{row[key] - taken:.13g}") if row[key] - taken > CRUMB * row[key] else 0.0
            to_take, kept, time = to_take - taken, kept + row[key], row.get("time", 0.0)
            if n + 1 == len(cells) or cells[n + 1][0].get("time", 0.0) > time:
                # The tolerance on a stock shrinks with it. A plan that kept within the old one must still fit.
                at = entries[np.searchsorted(stocks.since[entries], time)]
                lacking = still_drawn[at] - kept
                if QUANTITY_TOLERANCE * kept / 2 < lacking <= 2 * QUANTITY_TOLERANCE * stocks.so_far[at]:
                    row[key], kept = row[key] + float(lacking), kept + lacking
        if to_take > QUANTITY_TOLERANCE * total:
            yield f"{depot} has sent {quantity(to_take, scenario, item)} more than it had, so its stock stops at 0."
