"""Guessing which rows and columns of a table of places hold its needs or its stock."""

import math
import re
from collections.abc import Sequence, Set
from typing import Literal

from relief_core.importing.account import Account, names_of
from relief_core.importing.ask.roles import (
    quantities,
)
from relief_core.importing.ask.source_table import SourceTable
from relief_core.importing.read.header_facts import is_goods, item_in, when_in
from relief_core.importing.read.names import key_of
from relief_core.importing.read.raw_table import RawColumn
from relief_core.importing.read.vocabulary import SENSES, URGENCIES, senses_of
from relief_core.scenario.errors import quoted


def choose_amounts(source: SourceTable, meaning: Literal["demand", "stock"], words: Set[str], account: Account) -> None:
    """One column, or one for each item or date. None is given where several could be meant."""
    if not source.is_open(meaning) or source.columns("people"):
        source.give(meaning, [])
        source.give("people", [])
        return
    opposite = "stock" if meaning == "demand" else "demand"
    free = [c for c in source.free(quantities(source.table)) if c.says(meaning) or not c.says(opposite)]
    free = [own for own in free if when_in(own) or not (_is_sum(own, free) or _is_numbering(own, free, source))]
    people = [column for column in free if column.says("people") and not column.says(meaning)]
    room = [column for column in free if column.says("capacity") and not column.says(meaning)]
    rest = [column for column in free if column not in people and column not in room]
    has_goods = any(is_goods(column.header) or key_of(item_in(column)) in words for column in rest)
    chosen = [c for c in rest if c.says(meaning)] or (rest if has_goods else [c for c in rest if c.says("amount")])
    if not chosen and people and source.is_open("people"):
        people = [column for column in people if column.says("affected")] or people
        people = [column for column in people if not column.says("households")] or people
        if len(people) == 1 or not all(map(when_in, people)):
            source.give("people", people if len(people) == 1 else [])
            source.give(meaning, [])
            return
        chosen = people
    chosen = chosen or (room if meaning == "stock" and room else rest or room)
    if len(chosen) > 1 and not all(map(when_in, chosen)):
        if meaning == "demand" and _are_cases(source.column("name"), [column.header for column in chosen]):
            largest = _largest_case({column.header: sum(column.numbers) for column in chosen}, source, account)
            chosen = [column for column in chosen if column.header == largest]
        elif not _are_items(source, chosen, has_goods):
            chosen = []
        elif not has_goods:
            headers = names_of(column.header for column in chosen)
            account.assume(f"the columns {headers} of {source.table.name} are different items.")
    source.give(meaning, chosen)
    source.give("people", [])


def _are_items(source: SourceTable, columns: list[RawColumn], has_goods: bool) -> bool:
    """Whether each column can be an item of its own, rather than a year, a unit or a step in a report."""
    items, name = [item_in(column) for column in columns], source.column("name")
    if source.column("item") or len(set(items)) < len(items) or any(not re.search(r"[^\W\d]", item) for item in items):
        return False
    if len({re.sub(r"\d{4}", "", item) for item in items}) == 1 or not all(column.parts for column in columns):
        return False
    if source.table.turned:
        return has_goods or bool(name and name.says("item"))
    return all(" / " not in item for item in items)


def _is_sum(column: RawColumn, columns: list[RawColumn]) -> bool:
    others = [sum(own.numbers) for own in columns if own is not column and not own.says("people")]
    return column.says("total") and len(others) > 1 and math.isclose(sum(column.numbers), sum(others), rel_tol=0.01)


def _is_numbering(column: RawColumn, columns: list[RawColumn], source: SourceTable) -> bool:
    """Whether it only counts the days, or the rows from 0 or 1."""
    count = len(column.cells)
    in_turn = column.numbers in ([*range(count)], [*range(1, count + 1)])
    counts_rows = in_turn and column is source.table.columns[0] and not column.says("demand", "stock", "goods")
    return len(columns) > 1 and (counts_rows or SENSES.exactly(column.header) == "date")


def only_item(source: SourceTable, sources: list[SourceTable], words: Set[str]) -> str:
    """The item of a table with one column of amounts, if its header or its name tells."""
    amounts = source.columns("demand", "stock")
    if len(amounts) != 1 or source.column("item"):
        return ""
    item = item_in(amounts[0])
    if item and (is_goods(item) or key_of(item) in words) and not source.table.turned:
        return item
    label = SENSES.without(source.table.label.rpartition(": ")[2], "demand", "stock", "site", "depot")
    has_sisters = sum(own.part.role == source.part.role for own in sources) > 1
    return label if has_sisters and label and (is_goods(label) or key_of(label) in words) else ""


def choose_filter(source: SourceTable, account: Account) -> dict[str, list[str]]:
    """Where places repeat for each event or case, one must be chosen. Other repeats, as in a log, add up."""
    name, table = source.column("name"), source.table
    if name is None or source.part.role == "places" or _groups(source) == len(table.rows):
        return {}
    others = [c for c in source.free(table.columns) if (c.is_text or c.says("event", "case")) and splits(source, c)]
    events = [column for column in others if column.says("event", "case") or column.mostly(URGENCIES.exactly)]
    # A column under each of whose values most places appear again holds versions of the table, not parts of it.
    versions = [
        column
        for column in others
        if _groups(source, column) == len(table.rows) >= 0.75 * len(column.values) * _groups(source)
    ]
    if not (events or versions):
        return {}
    column = max(events or versions, key=lambda own: (_groups(source, own), own.is_text))
    counts = [own for own in quantities(table) if own is not column]
    if len(counts) != 1 or len(counts[0].numbers) < len(table.rows) or not _are_cases(column, column.values):
        return {column.header: []}
    totals = dict.fromkeys(column.values, 0.0)
    for text, value in zip(column.texts, counts[0].numbers, strict=True):
        totals[text] = totals.get(text, 0.0) + value
    return {column.header: [_largest_case(totals, source, account)] if source.part.role == "needs" else []}


def splits(source: SourceTable, column: RawColumn) -> bool:
    return _groups(source, column) > _groups(source)


def _groups(source: SourceTable, *more: RawColumn) -> int:
    """How many different rows there are, by place, item, unit and date, and by any more columns."""
    columns = [*source.columns("name", "item", "unit", "date"), *more]
    columns += filter(None, map(source.table.column, source.part.keep or ()))
    return len(set(zip(*(column.texts for column in columns), strict=True)))


def _are_cases(label: RawColumn | None, values: Sequence[str]) -> bool:
    """Whether these are grades of one disaster, such as mild and severe."""
    graded = [URGENCIES.first_in(value) or senses_of(value) & {"level", "case"} for value in values]
    return bool(label and label.says("case")) or (all(graded) and not any(map(is_goods, values)))


def _largest_case(totals: dict[str, float], source: SourceTable, account: Account) -> str:
    largest = max(totals, key=totals.__getitem__)
    account.assume(f"of the cases {names_of(totals)} in {source.table.name}, the largest counts: {quoted(largest)}.")
    return largest
