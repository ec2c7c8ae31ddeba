"""From grids and the choices made so far to a whole recipe. The page and the command both guess through here."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from relief_core.files.formats.grids import Grid
from relief_core.importing.account import Account, names_of
from relief_core.importing.ask.newcomers import ALIKE, check_newcomers, likeness
from relief_core.importing.ask.place_columns import assign_meanings
from relief_core.importing.ask.roles import assign_roles
from relief_core.importing.ask.source_table import SourceTable
from relief_core.importing.read.layout import read_table, turned
from relief_core.importing.read.raw_table import RawTable
from relief_core.importing.recipe import MEANINGS, ROLES, Recipe, TableChoices
from relief_core.scenario.errors import InputError, quoted


@dataclass
class Shelf:
    """The grids at hand. Each is laid out only once for each choice of its header."""

    grids: Sequence[Grid]
    _tables: dict[tuple[str, int | None, int | None], RawTable] = field(default_factory=dict)

    def table(self, grid: Grid, part: TableChoices) -> RawTable:
        key = (grid.name, part.header_row, part.header_rows)
        if key not in self._tables:
            self._tables[key] = read_table(grid, part.header_row, part.header_rows)
        return turned(self._tables[key]) if part.turned else self._tables[key]


def guess(shelf: Shelf, recipe: Recipe, account: Account) -> list[SourceTable]:
    """Each table with all its choices made, as far as they can be. The recipe is not changed."""
    recipe = matched(shelf, recipe)
    parts = {part.table: part.model_copy(deep=True) for part in recipe.tables}
    sources = []
    for grid in shelf.grids:
        part = parts.pop(grid.name, None) or TableChoices(table=grid.name)
        sources.append(SourceTable(shelf.table(grid, part), part))
    for part in parts.values():
        if part.role not in (None, "unused"):
            account.ask(f"The recipe reads a table like {quoted(part.table)} ({ROLES[part.role]}), and none is here.")
    for source in sources:
        _check_headers(source, account)
    assign_roles(sources, account)
    assign_meanings(sources, account)
    check_newcomers(sources, recipe, account)
    proven = [set[str]().union(*(column.marks for column in source.table.columns)) for source in sources]
    for source, own in zip(sources, proven, strict=True):
        source.part.headers = [h for h in source.table.headers if (source.table.name, h) not in account.newcomers]
        source.part.turned = source.table.turned
        separator = source.table.grid.separator
        alike = [marks for other, marks in zip(sources, proven, strict=True) if other.table.grid.separator == separator]
        source.marks = own or set[str]().union(*alike)
    return sources


def matched(shelf: Shelf, recipe: Recipe) -> Recipe:
    """The recipe with its tables named as they are today. A table is known by its name, or else by its headers."""
    names = {grid.name for grid in shelf.grids}
    free = [grid for grid in shelf.grids if all(part.table != grid.name for part in recipe.tables)]
    parts = list(recipe.tables)
    likeness = [
        (_likeness(shelf, grid, part), at, grid.name)
        for at, part in enumerate(parts)
        if part.table not in names
        for grid in free
    ]
    taken: set[str] = set()
    for score, at, name in sorted(likeness, key=lambda entry: -entry[0]):
        if score >= ALIKE and name not in taken and parts[at].table not in names:
            parts[at] = parts[at].model_copy(update={"table": name})
            taken.add(name)
    return recipe.model_copy(update={"tables": parts})


def _likeness(shelf: Shelf, grid: Grid, part: TableChoices) -> float:
    with suppress(InputError):
        return likeness(shelf.table(grid, part).headers, part.headers)
    return 0.0


def _check_headers(source: SourceTable, account: Account) -> None:
    """A column that the recipe names must be there: guessing another in its place could misread the table."""
    part = source.part
    if part.role:
        part.columns = {meaning: own for meaning, own in part.columns.items() if meaning in MEANINGS[part.role]}
    if absent := [header for header in part.headers_read if header not in source.table.headers]:
        account.ask(
            f"the recipe reads {names_of(absent)}, but the columns are {names_of(source.table.headers)}.", part.table
        )
