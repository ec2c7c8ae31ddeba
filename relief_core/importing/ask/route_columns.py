"""Guessing which column is which in a table of routes."""

from collections.abc import Set
from typing import cast

from relief_core.importing.account import Account
from relief_core.importing.ask.measures import guess_measure, kind_of_measure
from relief_core.importing.ask.source_table import SourceTable
from relief_core.importing.read.raw_table import RawColumn
from relief_core.importing.read.vocabulary import DISTANCE_UNITS, SENSES
from relief_core.importing.recipe import DistanceUnit, Meaning, TimeUnit


def guess_route_columns(source: SourceTable, depots: Set[str], sites: Set[str], account: Account) -> None:
    """Guess the columns of a table with one route in each row. `depots` and `sites` are the keys of their names."""
    table, choices = source.table, source.choices
    _guess_end(source, "depot", depots, "from", "depot", "centre")
    _guess_end(source, "site", sites, "to", "site")
    source.guess("latitude", [column for column in table.numeric if column.says("latitude")])
    source.guess("longitude", [column for column in table.numeric if column.says("longitude")])
    source.guess("open", [column for column in source.unassigned(table.labels) if _tells_if_open(column)])
    free = [column for column in source.unassigned(table.numeric) if column not in table.labels]
    source.guess_first("distance", lambda column: column in free and kind_of_measure(column) == "distance")
    source.guess_first("time", lambda column: column in free and kind_of_measure(column) == "time")
    costs = [column for column in free if kind_of_measure(column) == "cost" and not column.says("fixed")]
    source.guess("cost", costs if len(costs) == len(source.columns("open")) else costs[:1])
    if len(free) == 1 and not source.columns("distance", "time", "cost"):
        kind = kind_of_measure(f"{table.stem} {table.title}")
        if kind or guess_measure(None, free, "", table, Account()):
            choices.columns[kind or "distance"] = [free[0].header]
    if (column := source.column("distance")) and not choices.distance_unit:
        choices.distance_unit = cast(DistanceUnit, guess_measure("distance", [column], column.header, table, account))
    if (column := source.column("time")) and not choices.time_unit:
        choices.time_unit = cast(TimeUnit, guess_measure("time", [column], column.header, table, account))
    if choices.cost_by_distance is None and (costs := source.columns("cost")) and source.column("distance"):
        is_said = all(DISTANCE_UNITS.first_in(column.header) for column in costs)
        choices.cost_by_distance = is_said or (len(table.rows) > 2 and all(len(column.values) == 1 for column in costs))
        if choices.cost_by_distance and not is_said:
            account.assume(f"the costs in {table.name} are for each km, since they are the same on every route.")


def _guess_end(source: SourceTable, meaning: Meaning, names: Set[str], *senses: str) -> None:
    """An end of the routes is the column with most of these names, or else one whose header has these senses."""
    free = source.unassigned(source.table.labels)
    source.guess(meaning, sorted(free, key=lambda end: (len(end.keys & names), end.says(*senses)), reverse=True)[:1])


def _tells_if_open(column: RawColumn) -> bool:
    is_status = all(SENSES.exactly(value) in ("open", "closed") for value in column.values)
    return column.is_text and (is_status or (column.says("open", "closed") and len(column.values) <= 2))


def guess_matrix_columns(source: SourceTable, places: Set[str], account: Account) -> None:
    """Guess which column of a matrix names its rows, and what its numbers measure."""
    table, choices = source.table, source.choices
    known = places | table.names_across
    labels = [column for column in table.labels if column.is_text or column.keys & known]
    source.guess("name", sorted(labels, key=lambda label: (-len(label.keys & known), label.is_code))[:1])
    if choices.measure is None:
        corner = table.columns[0].parts if table.columns else ()
        header = " ".join([*corner, *(" ".join(column.parts[:-1]) for column in table.numeric[:1])])
        if choices.role == "tableau" and not kind_of_measure(f"{header} {table.title} {table.stem}"):
            choices.measure = "cost"
            account.assume(f"the inner cells of {table.name} are unit costs.")
        else:
            choices.measure = guess_measure(None, table.numeric, header, table, account)
