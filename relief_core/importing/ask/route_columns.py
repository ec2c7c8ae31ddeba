"""Guessing which column is which in a table of routes."""

from collections.abc import Set
from typing import Literal, cast

from relief_core.importing.account import Account
from relief_core.importing.ask.measures import guess_measure, kind_of_measure
from relief_core.importing.ask.roles import (
    across,
)
from relief_core.importing.ask.source_table import SourceTable
from relief_core.importing.read.header_facts import is_code
from relief_core.importing.read.raw_table import RawColumn
from relief_core.importing.read.vocabulary import DISTANCE_UNITS, SENSES
from relief_core.importing.recipe import Meaning


def route_list_meanings(source: SourceTable, depots: Set[str], sites: Set[str], account: Account) -> None:
    table, part = source.table, source.part
    ends: list[tuple[Meaning, Set[str], tuple[str, ...]]] = [
        ("depot", depots, ("from", "depot", "centre")),
        ("site", sites, ("to", "site")),
    ]
    for meaning, names, senses in ends:
        merits = {c: (len(c.keys & names), c.says(*senses)) for c in source.free(table.labels)}
        source.give(meaning, [max(merits, key=merits.__getitem__, default=None)])
    source.give("latitude", [column for column in table.numeric if column.says("latitude")])
    source.give("longitude", [column for column in table.numeric if column.says("longitude")])
    source.give("open", [column for column in source.free(table.labels) if _tells_if_open(column)])
    free = [column for column in source.free(table.numeric) if column not in table.labels]
    source.give_first("distance", lambda column: column in free and kind_of_measure(column) == "distance")
    source.give_first("time", lambda column: column in free and kind_of_measure(column) == "time")
    costs = [column for column in free if kind_of_measure(column) == "cost" and not column.says("fixed")]
    source.give("cost", costs if len(costs) == len(source.columns("open")) else costs[:1])
    if len(free) == 1 and not source.columns("distance", "time", "cost"):
        kind = kind_of_measure(f"{table.label} {table.title}")
        if kind or guess_measure(None, free, "", table, Account()):
            part.columns[kind or "distance"] = [free[0].header]
    if (column := source.column("distance")) and not part.distance_unit:
        unit = guess_measure("distance", [column], column.header, table, account)
        part.distance_unit = cast(Literal["km", "metres", "miles"], unit)
    if (column := source.column("time")) and not part.time_unit:
        unit = guess_measure("time", [column], column.header, table, account)
        part.time_unit = cast(Literal["seconds", "minutes", "hours", "days", "weeks"], unit)
    if part.cost_by_distance is None and (costs := source.columns("cost")) and source.column("distance"):
        is_said = all(DISTANCE_UNITS.first_in(column.header) for column in costs)
        part.cost_by_distance = is_said or (len(table.rows) > 2 and all(len(own.values) == 1 for own in costs))
        if part.cost_by_distance and not is_said:
            account.assume(f"the costs in {table.name} are for each km, since they are the same on every route.")


def _tells_if_open(column: RawColumn) -> bool:
    is_status = all(SENSES.exactly(value) in ("open", "closed") for value in column.values)
    return column.is_text and (is_status or (column.says("open", "closed") and len(column.values) <= 2))


def matrix_meanings(source: SourceTable, places: Set[str], account: Account) -> None:
    table, part = source.table, source.part
    known = places | across(table)
    merits = {
        column: (len(column.keys & known), not is_code(column))
        for column in table.labels
        if column.is_text or column.keys & known
    }
    first = table.columns[0] if table.columns else None
    source.give("name", [max(merits, key=merits.__getitem__, default=None)])
    if part.measure is None:
        said = " ".join([*(first.parts if first else ()), *(" ".join(own.parts[:-1]) for own in table.numeric[:1])])
        if part.role == "tableau" and not kind_of_measure(f"{said} {table.title} {table.label}"):
            part.measure = "cost"
            account.assume(f"the inner cells of {table.name} are unit costs.")
        else:
            part.measure = guess_measure(None, table.numeric, said, table, account)
