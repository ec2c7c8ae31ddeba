"""From grids and the choices made so far to a whole recipe. The page and the command both guess through here."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from relief_core.files.formats.grids import Grid
from relief_core.importing.account import Account, names_of
from relief_core.importing.ask.amounts import choose_people_beside_needs
from relief_core.importing.ask.newcomers import ALIKE, check_newcomers, likeness
from relief_core.importing.ask.place_columns import guess_item_columns, guess_place_columns
from relief_core.importing.ask.roles import assign_roles
from relief_core.importing.ask.route_columns import guess_matrix_columns, guess_route_columns
from relief_core.importing.ask.source_table import SourceTable, with_role
from relief_core.importing.read.layout import read_table, turned
from relief_core.importing.read.raw_table import RawTable
from relief_core.importing.recipe import MEANINGS, ROLES, Recipe, Role, TableChoices
from relief_core.scenario.errors import InputError, quoted


@dataclass
class Shelf:
    """The grids at hand. Each is laid out only once for each choice of its header."""

    grids: Sequence[Grid]
    _tables: dict[tuple[str, int | None, int | None], RawTable] = field(default_factory=dict)

    def table(self, grid: Grid, choices: TableChoices) -> RawTable:
        key = (grid.name, choices.header_row, choices.header_rows)
        if key not in self._tables:
            self._tables[key] = read_table(grid, choices.header_row, choices.header_rows)
        return turned(self._tables[key]) if choices.turned else self._tables[key]


def guess_choices(shelf: Shelf, recipe: Recipe, account: Account) -> list[SourceTable]:
    """Each table with all its choices made, as far as they can be. The recipe is not changed."""
    recipe = matched(shelf, recipe)
    given = {choices.table: choices.model_copy(deep=True) for choices in recipe.tables}
    sources = []
    for grid in shelf.grids:
        choices = given.pop(grid.name, None) or TableChoices(table=grid.name)
        sources.append(SourceTable(shelf.table(grid, choices), choices))
    for name, choices in given.items():
        if choices.role not in (None, "unused"):
            account.ask(f"The recipe reads a table like {quoted(name)} ({ROLES[choices.role]}), and none is here.")
    for source in sources:
        _check_headers(source, account)
    has_chosen_people = {source.name for source in sources if "people" in source.choices.columns}
    assign_roles(sources, account)
    assign_meanings(sources, account)
    check_newcomers(sources, recipe, account)
    proven = [set[str]().union(*(column.marks for column in source.table.columns)) for source in sources]
    by_separator = defaultdict[str, set[str]](set)  # Files with one separator are taken to share a decimal mark.
    for source, marks in zip(sources, proven, strict=True):
        by_separator[source.table.grid.separator] |= marks
    for source, marks in zip(sources, proven, strict=True):
        source.marks = marks or by_separator[source.table.grid.separator]
        if recipe.defaults.keep_people and source.name not in has_chosen_people:
            choose_people_beside_needs(source)
        source.choices.turned = source.table.turned
        source.choices.headers = [name for name in source.table.headers if (source.name, name) not in account.newcomers]
    return sources


def assign_meanings(sources: list[SourceTable], account: Account) -> None:
    """Guess which column is which. Places come first, since their names show which columns of routes are the ends."""
    guess_place_columns(sources, account)
    depots, sites = _place_keys(sources, "stock"), _place_keys(sources, "needs")
    for source in sources:
        if source.role == "routes":
            guess_route_columns(source, depots, sites, account)
        elif source.role in ("matrix", "tableau"):
            guess_matrix_columns(source, depots | sites, account)
        elif source.role == "items":
            guess_item_columns(source)


def _place_keys(sources: list[SourceTable], role: Role) -> set[str]:
    columns = [column for source in with_role(sources, role, "both") for column in source.columns("name", "code")]
    return {key for column in columns for key in column.keys}


def matched(shelf: Shelf, recipe: Recipe) -> Recipe:
    """The recipe, with each table that no grid is named for renamed to the grid whose headers are most like its own."""
    names = {grid.name for grid in shelf.grids}
    unclaimed = [grid for grid in shelf.grids if all(choices.table != grid.name for choices in recipe.tables)]
    tables = list(recipe.tables)
    lost = [at for at, choices in enumerate(tables) if choices.table not in names]
    scores = [(_likeness(shelf, grid, tables[at]), at, grid.name) for at in lost for grid in unclaimed]
    taken: set[str] = set()
    for score, at, name in sorted(scores, key=lambda scored: -scored[0]):
        if score >= ALIKE and name not in taken and tables[at].table not in names:
            tables[at] = tables[at].model_copy(update={"table": name})
            taken.add(name)
    return recipe.model_copy(update={"tables": tables})


def _likeness(shelf: Shelf, grid: Grid, choices: TableChoices) -> float:
    with suppress(InputError):
        return likeness(shelf.table(grid, choices).headers, choices.headers)
    return 0.0


def _check_headers(source: SourceTable, account: Account) -> None:
    """A column that the recipe names must be there: guessing another in its place could misread the table."""
    choices, present = source.choices, source.table.headers
    if choices.role:
        choices.columns = {key: headers for key, headers in choices.columns.items() if key in MEANINGS[choices.role]}
    if absent := [header for header in choices.headers_read if header not in present]:
        account.ask(f"the recipe reads {names_of(absent)}, but the columns are {names_of(present)}.", source.name)
