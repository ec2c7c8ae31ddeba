"""Guessing which rows and columns of a table of places hold its needs or its stock."""

import math
import re
from collections.abc import Sequence, Set
from dataclasses import replace

from relief_core.importing.account import Account, names_of
from relief_core.importing.ask.source_table import SourceTable, with_role
from relief_core.importing.read.header_facts import is_goods
from relief_core.importing.read.names import key_of
from relief_core.importing.read.raw_table import RawColumn, count_distinct
from relief_core.importing.read.vocabulary import SENSES, URGENCIES, senses_of
from relief_core.importing.recipe import Meaning
from relief_core.scenario.errors import quoted

_SUM_TOLERANCE = 0.01  # A column of totals may miss the sum of the others by this share, since figures are rounded.
_FILLED_SHARE = 0.75  # Versions of a table repeat at least this share of its places; mere parts of it repeat few.


def choose_amounts(source: SourceTable, meaning: Meaning, item_keys: Set[str], account: Account) -> None:
    """Guess the column of need or stock, or one for each item or date, or else a column of people.

    None is chosen where several could be meant, and the user is asked later. `item_keys` are other tables' items.
    """
    if not source.is_undecided(meaning) or source.columns("people"):
        source.guess(meaning, [])
        source.guess("people", [])
        return
    opposite = "stock" if meaning == "demand" else "demand"
    free = source.unassigned(source.table.quantities)
    free = [column for column in free if column.says(meaning) or not column.says(opposite)]
    free = [column for column in free if column.date or not _is_derived(column, free, source)]
    people = [column for column in free if column.says("people") and not column.says(meaning)]
    capacities = [column for column in free if column.says("capacity") and not column.says(meaning)]
    rest = [column for column in free if column not in people and column not in capacities]
    has_goods = any(is_goods(column.header) or key_of(column.item) in item_keys for column in rest)
    chosen = [column for column in rest if column.says(meaning)]
    chosen = chosen or [column for column in rest if has_goods or column.says("amount")]
    if not chosen and people and source.is_undecided("people"):
        people = [column for column in people if column.says("affected")] or people
        people = [column for column in people if not column.says("households")] or people
        if len(people) == 1 or not all(column.date for column in people):
            source.guess("people", people if len(people) == 1 else [])
            source.guess(meaning, [])
            return
        chosen = people
    chosen = chosen or (capacities if meaning == "stock" and capacities else rest or capacities)
    if len(chosen) > 1 and not all(column.date for column in chosen):
        if meaning == "demand" and _are_cases(source.column("name"), [column.header for column in chosen]):
            largest = _largest_case({column.header: sum(column.numbers) for column in chosen}, source, account)
            chosen = [column for column in chosen if column.header == largest]
        elif not _are_items(source, chosen, has_goods):
            chosen = []
        elif not has_goods:
            headers = names_of(column.header for column in chosen)
            account.assume(f"the columns {headers} of {source.name} are different items.")
    source.guess(meaning, chosen)
    source.guess("people", [])


def choose_people_beside_needs(source: SourceTable) -> None:
    """Guess which column counts the people, in a table that gives its needs as quantities.

    The import can do without it. So none is chosen where several could be meant, or where a cell is unclear.
    """
    others = ("households", "demand", "stock", "capacity", "per")
    free = source.unassigned(source.table.quantities)
    people = [column for column in free if column.says("people") and not column.says(*others)]
    people = [column for column in people if not re.search("densi|dichte", column.header, re.IGNORECASE)]
    people = [column for column in people if column.says("affected")] or people
    if len(people) == 1 and source.columns("demand"):
        trial, account = replace(source), Account()
        for at in range(len(source.table.rows)):
            trial.amount(people[0], at, account)
        source.choices.columns["people"] = [] if account.questions else [people[0].header]


def _are_items(source: SourceTable, columns: list[RawColumn], has_goods: bool) -> bool:
    """Whether each column can be an item of its own, rather than a year, a unit or a step in a report."""
    items, name = [column.item for column in columns], source.column("name")
    if source.column("item") or len(set(items)) < len(items) or any(not re.search(r"[^\W\d]", item) for item in items):
        return False
    if len({re.sub(r"\d{4}", "", item) for item in items}) == 1 or not all(column.parts for column in columns):
        return False
    if source.table.turned:
        return has_goods or bool(name and name.says("item"))
    return all(" / " not in item for item in items)


def _is_derived(column: RawColumn, columns: list[RawColumn], source: SourceTable) -> bool:
    """Whether it is only the sum of the other columns, or counts the days, or numbers the rows from 0 or 1."""
    sums = [sum(other.numbers) for other in columns if other is not column and not other.says("people")]
    if column.says("total") and len(sums) > 1 and math.isclose(sum(column.numbers), sum(sums), rel_tol=_SUM_TOLERANCE):
        return True
    count = len(column.cells)
    in_turn = column.numbers in ([*range(count)], [*range(1, count + 1)])
    counts_rows = in_turn and column is source.table.columns[0] and not column.says("demand", "stock", "goods")
    return len(columns) > 1 and (counts_rows or SENSES.exactly(column.header) == "date")


def only_item(source: SourceTable, sources: list[SourceTable], item_keys: Set[str]) -> str:
    """The item of a table with one column of amounts, if its header or its name tells."""
    amounts = source.columns("demand", "stock")
    if len(amounts) != 1 or source.column("item"):
        return ""
    item = amounts[0].item
    if item and (is_goods(item) or key_of(item) in item_keys) and not source.table.turned:
        return item
    label = SENSES.without(source.table.stem.rpartition(": ")[2], "demand", "stock", "site", "depot")
    is_one_of_several = len(with_role(sources, source.role)) > 1
    return label if is_one_of_several and label and (is_goods(label) or key_of(label) in item_keys) else ""


def choose_filter(source: SourceTable, account: Account) -> dict[str, list[str]]:
    """Where places repeat for each event or case, one must be chosen. Other repeats, as in a log, add up."""
    name, table = source.column("name"), source.table
    if name is None or source.role == "places" or _count_groups(source) == len(table.rows):
        return {}
    others = [column for column in source.unassigned(table.columns) if column.is_text or column.says("event", "case")]
    others = [column for column in others if splits(source, column)]
    events = [column for column in others if column.says("event", "case") or column.mostly(URGENCIES.exactly)]
    # A column under each of whose values most places appear again holds versions of the table, not parts of it.
    most_values = len(table.rows) / (_FILLED_SHARE * _count_groups(source))
    complete = [column for column in others if _count_groups(source, column) == len(table.rows)]
    versions = [column for column in complete if len(column.values) <= most_values]
    if not (events or versions):
        return {}
    column = max(events or versions, key=lambda other: (_count_groups(source, other), other.is_text))
    counts = [other for other in table.quantities if other is not column]
    if len(counts) != 1 or len(counts[0].numbers) < len(table.rows) or not _are_cases(column, column.values):
        return {column.header: []}
    totals = dict.fromkeys(column.values, 0.0)
    for text, value in zip(column.texts, counts[0].numbers, strict=True):
        totals[text] = totals.get(text, 0.0) + value
    return {column.header: [_largest_case(totals, source, account)] if source.role == "needs" else []}


def splits(source: SourceTable, column: RawColumn) -> bool:
    """Whether the column tells apart rows that have the same place, item, unit and date."""
    return _count_groups(source, column) > _count_groups(source)


def _count_groups(source: SourceTable, *more: RawColumn) -> int:
    """How many different rows there are, by place, item, unit and date, and by any more columns."""
    filters = filter(None, map(source.table.column, source.choices.keep or ()))
    return count_distinct(*source.columns("name", "item", "unit", "date"), *more, *filters)


def _are_cases(label: RawColumn | None, values: Sequence[str]) -> bool:
    """Whether these are *cases*: alternative estimates of one disaster, such as mild and severe."""
    graded = [URGENCIES.first_in(value) or senses_of(value) & {"level", "case"} for value in values]
    return bool(label and label.says("case")) or (all(graded) and not any(map(is_goods, values)))


def _largest_case(totals: dict[str, float], source: SourceTable, account: Account) -> str:
    largest = max(totals, key=totals.__getitem__)
    account.assume(f"of the cases {names_of(totals)} in {source.name}, the largest counts: {quoted(largest)}.")
    return largest
