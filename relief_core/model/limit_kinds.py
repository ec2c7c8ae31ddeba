"""Compiles a scenario's limits to the rows that `limits.py` describes.

Each kind of limit is one function in `KINDS`. It gives its series, their amounts, and what a shipment draws on them.
Its words are in `limit_words.py`. The solver and the orders read only the rows, so they need no change for a new kind.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from relief_core.arrays import Floats, Ints, Table, group_edges, joined, table
from relief_core.model.limits import Draw, Limit, Limits, Series
from relief_core.model.scoring import QUANTITY_TOLERANCE
from relief_core.model.stocks import stocks_of
from relief_core.model.transport import moment_of, transport_of
from relief_core.scenario.caching import per_scenario
from relief_core.scenario.schema import Scenario
from relief_core.scenario.traits import has_budget


class CompiledKind(NamedTuple):
    """The limits of one kind. Its series are numbered from 0."""

    series: Table[Series]  # only `cumulative`, `taken`, `subject` and `item_number` need be filled in
    rows: Table[Limit]  # by series and then by time, with `until` not yet set; each series has a limit from time 0
    # Lists the draws, given each shipment's way and item. `limits_of` fills in the fields that repeat the series'.
    # A shipment has at most one draw on a series for each offset.
    draws: Callable[[Ints, Ints], Table[Draw]]


def stock(scenario: Scenario) -> CompiledKind:
    """At every time, what has left a depot of an item is at most its opening stock plus the supplies so far."""
    stocks, ways = stocks_of(scenario), transport_of(scenario).ways
    items = stocks.totals.shape[1]
    depot, item = np.divmod(np.arange(stocks.totals.size), items)

    def draws(way: Ints, item: Ints) -> Table[Draw]:
        return table(Draw, len(way), shipment=np.arange(len(way)), series=ways.depot[way] * items + item, per_unit=1.0)

    series = stocks.depot * items + stocks.item
    return CompiledKind(
        table(Series, len(depot), cumulative=True, subject=depot, item_number=item),
        table(Limit, len(series), amount=stocks.so_far, since=stocks.since, series=series),
        draws,
    )


def sending(scenario: Scenario) -> CompiledKind:
    """In each period, the weight that leaves a depot is at most its send limit, less what deliveries took of it."""
    transport = transport_of(scenario)
    limited = [number for number, depot in enumerate(scenario.depots) if depot.send_limit is not None]
    series_of = np.full(len(scenario.depots), -1)
    series_of[limited] = np.arange(len(limited))
    series_at = {scenario.depots[depot].name: series for series, depot in enumerate(limited)}
    already_sent = [
        (series_at[given.depot], given.departure, given.quantity * transport.weights[transport.item_at[given.item]])
        for given in scenario.deliveries
        if given.depot in series_at and given.departure is not None
    ]

    def draws(way: Ints, item: Ints) -> Table[Draw]:
        series = series_of[transport.ways.depot[way]]
        drawing = np.flatnonzero(series >= 0)
        weight = transport.weights[item[drawing]]
        return table(Draw, len(drawing), shipment=drawing, series=series[drawing], per_unit=weight)

    amounts = np.array([scenario.depots[depot].send_limit for depot in limited], float)
    return CompiledKind(
        table(Series, len(limited), subject=limited, item_number=-1),
        in_each_period(scenario, amounts, already_sent),
        draws,
    )


def budget(scenario: Scenario) -> CompiledKind:
    """All that is spent on shipments is at most the budget, less what the deliveries cost."""
    transport, whole = transport_of(scenario), scenario.settings.budget or 0.0
    taken = math.fsum(given.cost for given in scenario.deliveries)

    def draws(way: Ints, item: Ints) -> Table[Draw]:
        per_unit, per_shipment = transport.unit_costs(way, item), transport.ways.shipment_cost[way]
        paid = np.flatnonzero(per_unit + per_shipment > 0)  # What is free can go even with a budget of 0.
        return table(Draw, len(paid), shipment=paid, per_unit=per_unit[paid], per_shipment=per_shipment[paid])

    count, left = int(has_budget(scenario)), whole - taken if whole - taken > QUANTITY_TOLERANCE * whole else 0.0
    series = table(Series, count, cumulative=True, taken=taken, item_number=-1)
    return CompiledKind(series, table(Limit, count, amount=left), draws)


KINDS: dict[str, Callable[[Scenario], CompiledKind]] = {"stock": stock, "sending": sending, "budget": budget}


def in_each_period(scenario: Scenario, amounts: Floats, taken: list[tuple[int, float, float]]) -> Table[Limit]:
    """For each series, a limit of its amount in every period up to the last horizon.

    `taken` lists what deliveries have used already, each as a series, a time and an amount.
    """
    if not len(amounts):
        return table(Limit, 0)
    period, moment = scenario.settings.period, moment_of(scenario)
    periods = int(max(site.horizon for site in scenario.sites) // period) + 1
    left = np.repeat(amounts[:, None], periods, axis=1)
    for series, time, amount in taken:
        if 0 <= (at := int((time + moment) // period)) < periods:
            left[series, at] -= amount
    left[left <= QUANTITY_TOLERANCE * amounts[:, None]] = 0.0  # A period that is used up has no residue of rounding.
    series_of_row, period_of_row = np.divmod(np.arange(left.size), periods)
    return table(Limit, left.size, amount=left.ravel(), since=period * period_of_row, series=series_of_row)


def series_for(rows: Table[Limit], count: int, **columns: ArrayLike) -> Table[Series]:
    """So many series, with the figures that follow from their limits. `columns` gives the other fields."""
    edges = group_edges(rows.series, count)
    series = table(Series, count, first_limit=edges[:-1], last_limit=edges[1:], opens=np.inf, **columns)
    np.maximum.at(series.largest, rows.series, rows.amount)
    np.minimum.at(series.opens, rows.series, np.where(rows.amount > 0, rows.since, np.inf))
    return series


@per_scenario
def limits_of(scenario: Scenario) -> Limits:
    kinds = [compile_kind(scenario) for compile_kind in KINDS.values()]
    counts = [len(kind.series) for kind in kinds]
    first_series = np.cumsum([0, *counts[:-1]]).tolist()
    rows, given = joined(*(kind.rows for kind in kinds)), joined(*(kind.series for kind in kinds))
    rows.series += np.repeat(first_series, [len(kind.rows) for kind in kinds])
    names = {"kind": np.repeat(np.arange(len(kinds)), counts), "subject": given.subject}
    names["item_number"] = given.item_number
    series = series_for(rows, len(given), cumulative=given.cumulative, taken=given.taken, **names)
    rows.until = np.append(rows.since[1:], np.inf) - moment_of(scenario)
    rows.until[series.last_limit - 1] = np.inf
    in_use = [(kind, first) for kind, first in zip(kinds, first_series, strict=True) if len(kind.series)]

    def draws(way: Ints, item: Ints) -> Table[Draw]:
        parts = []
        for kind, first in in_use:
            parts.append(kind.draws(way, item))
            parts[-1].series += first
        listed = joined(*parts) if len(parts) > 1 else parts[0]
        drawn_on = series[listed.series]
        listed.first_limit, listed.last_limit = drawn_on.first_limit, drawn_on.last_limit
        listed.cumulative = drawn_on.cumulative
        return listed

    return Limits(rows, series, tuple(KINDS), draws)
