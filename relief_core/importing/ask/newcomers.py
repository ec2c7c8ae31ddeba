"""Columns and tables that a recipe does not know. Whatever could hold need or stock is read, or asked about."""

from relief_core.importing.account import Account, Newcomer, names_of
from relief_core.importing.ask.amounts import choose_amounts
from relief_core.importing.ask.roles import overlap
from relief_core.importing.ask.source_table import SourceTable
from relief_core.importing.read.raw_table import RawColumn
from relief_core.importing.recipe import TITLES, Meaning, Recipe, TableChoices
from relief_core.scenario.errors import quoted

ALIKE = 0.5  # Two tables are taken for versions of each other if they have at least this share of headers in common.
_NOT_AMOUNTS = ("people", "capacity", "total", "date", "event", "code", "time", "weight")


def likeness(headers: list[str], others: list[str]) -> float:
    """The share of the longer list of headers that is in both."""
    return len({*headers} & {*others}) / max(len(headers), len(others), 1)


def check_newcomers(sources: list[SourceTable], recipe: Recipe, account: Account) -> None:
    """`recipe` holds the choices as they were given, before any guess, but with its tables renamed by `matched`."""
    given = {choices.table: choices for choices in recipe.tables}
    chosen = [source for source in sources if source.name in given and given[source.name].role]
    roles = {source.role for source in chosen}
    has_needs_and_stock = roles >= {"needs", "stock"} or bool(roles & {"both", "tableau"})
    for source in sources:
        if choices := given.get(source.name):
            _check_columns(source, choices, account)
        if has_needs_and_stock and source not in chosen:
            _check_table(source, [other for other in chosen if other.role != "unused"], account)


def _check_columns(source: SourceTable, given: TableChoices, account: Account) -> None:
    """A new column that is plainly one more item or date is read. Any other that could be an amount is asked about."""
    new = [column for column in source.unassigned(source.table.quantities) if column.header not in given.headers]
    meanings: list[Meaning] = [meaning for meaning in ("demand", "stock") if given.columns.get(meaning)]
    if not (new and given.headers and meanings):
        return
    if len(meanings) == 1 and (added := [column.header for column in _guessed_alike(source, meanings[0], new)]):
        source.choices.columns[meanings[0]] += added
        title = TITLES[meanings[0]].lower()
        account.warn(f"{source.name}: also read as {title}, though new to the recipe: {names_of(added)}.")
    what = " or ".join(f"“{TITLES[meaning]}”" for meaning in meanings)
    for column in source.unassigned(new):
        if column.says("demand", "stock", "goods") or not column.says(*_NOT_AMOUNTS):
            account.newcomers.append(Newcomer(source.name, column.header))
            advice = f"Add it to the columns of {what}, or leave it out."
            account.ask(f"{quoted(column.header)} is new to the recipe. {advice}", source.name)


def _guessed_alike(source: SourceTable, meaning: Meaning, new: list[RawColumn]) -> list[RawColumn]:
    """The new columns that an import with no recipe would read, if it agrees with the recipe on the others."""
    others = {key: headers for key, headers in source.choices.columns.items() if key != meaning}
    others |= {"people": []} if meaning == "demand" else {}  # They would be taken to stand in place of the need.
    unguided = SourceTable(source.table, source.choices.model_copy(update={"columns": others}))
    choose_amounts(unguided, meaning, set(), Account())
    guessed = {*unguided.columns(meaning)}
    return [column for column in new if column in guessed] if guessed - {*new} == {*source.columns(meaning)} else []


def _check_table(source: SourceTable, chosen: list[SourceTable], account: Account) -> None:
    """A table that is new to the recipe may be a later version of one that it reads, or hold one more item."""
    table = source.table
    if source.role in ("unused", "places"):
        alike = [other for other in chosen if overlap(table.names_down, other.table.names_down)]
        earlier = alike[0] if alike and source.unassigned(table.quantities) else None
    else:
        earlier = next((other for other in chosen if _repeats(source, other)), None)
    if earlier:
        account.newcomers.append(Newcomer(table.name))
        account.ask(
            f"this table is new to the recipe, and has figures for the places of {quoted(earlier.name)}. If it is "
            "a later version, remove the earlier one. Otherwise say what it holds, or leave it out.",
            table.name,
        )


def _repeats(source: SourceTable, other: SourceTable) -> bool:
    """Whether both tables are read in the same way, and give figures for some of the same things."""
    facts = {(choices.role, choices.item or "", choices.measure) for choices in (source.choices, other.choices)}
    if len(facts) > 1 or likeness(source.table.headers, other.table.headers) < ALIKE:
        return False
    return not _subjects(source).isdisjoint(_subjects(other))


def _subjects(source: SourceTable) -> set[tuple[str, ...]]:
    """What each figure of a table is about: its column, and the place, route, item and date of its row."""
    rows = zip(*(column.texts for column in source.columns("name", "depot", "site", "item", "date")), strict=True)
    figures = source.columns("demand", "people", "stock", "distance", "time", "cost") or source.table.numeric
    return {(column.header, *row) for row in rows for column in figures}
