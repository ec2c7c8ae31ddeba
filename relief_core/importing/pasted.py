"""Reading sites or depots that are pasted on the New page into that page's columns, by an import's guesses."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Literal

from relief_core.edits.targets import tidy
from relief_core.files.formats.grids import Cell, column_letters, read_csv
from relief_core.files.formats.numbers import decimal_marks, only_mark
from relief_core.files.spellings import recognise, squeezed
from relief_core.importing.account import MOST_NAMES, Account, names_of
from relief_core.importing.ask.guess import assign_meanings
from relief_core.importing.ask.source_table import SourceTable
from relief_core.importing.build.places import PlaceFacts, Places, is_total
from relief_core.importing.build.urgency import urgencies
from relief_core.importing.read.cell_values import is_missing, read_figure
from relief_core.importing.read.layout import read_table
from relief_core.importing.read.names import NameIndex, key_of
from relief_core.importing.read.raw_table import SPILT_CAUSE, RawColumn, RawTable
from relief_core.importing.read.vocabulary import (
    DISTANCE_UNITS,
    QUANTITY_UNITS,
    SENSES,
    URGENCIES,
    conversion,
    km_per_unit,
    scale_in,
)
from relief_core.importing.recipe import Meaning, Recipe, TableChoices
from relief_core.scenario.errors import InputError, Problem, listed, quoted
from relief_core.scenario.validation import check_size
from relief_core.scenario.wording import number

PlaceTable = Literal["sites", "depots"]
SOURCE = "The pasted text"
_GUESSED: tuple[Meaning, ...] = ("name", "people", "urgency", "latitude", "longitude")
ITEM_PREFIX, DISTANCE_PREFIX = "item:", "km:"  # of the keys of the page's columns for each item and for each depot


def read_pasted(
    text: str, kind: PlaceTable, titles: Mapping[str, str], levels: Mapping[str, float], notes: list[str]
) -> list[dict[str, Cell]]:
    """Rows under the keys of `titles`, the page's columns. Columns go by their headers or, with none, in that order.

    An urgency becomes the nearest of the words in `levels`. What is left out or converted is added to `notes`.
    """
    grid, account = read_csv(text.encode(), SOURCE, notes), Account()
    if not grid.lines:
        raise InputError(f"{SOURCE} has no rows.")
    table = read_table(grid)
    columns = _by_headers(table, kind, titles) if table.header_row else {}
    if not columns:
        table = read_table(grid, 0)
        in_order = {key: table.column(f"Column {column_letters(at)}") for at, key in enumerate(titles)}
        columns = {key: column for key, column in in_order.items() if column}
    if "name" not in columns or not table.rows:
        raise InputError(f"{SOURCE} has no rows with names.")
    check_size(kind, len(table.rows))
    if table.spilt:
        raise InputError(Problem(SPILT_CAUSE, SOURCE, table.spilt[0]))
    for what in table.left_out:
        account.leave_out(SOURCE, what)
    if others := [column.header for column in table.columns if column not in columns.values()]:
        account.leave_out(SOURCE, f"{names_of(others)}, for which there is no column here")
    cells = {key: _converted(column, key, titles[key], notes) for key, column in columns.items()}
    # In a bare list of names, no row is a remark, so all but the totals count as known.
    name, source = columns["name"], SourceTable(table, TableChoices(table=SOURCE))
    known = {key_of(text) for text in name.values if not is_total(text)} if len(table.columns) == 1 else set()
    kept = [at for at, _ in Places("site", NameIndex({})).rows_in(source, name, [], known, account)]
    if "urgency" in columns:
        cells["urgency"] = _urgency_words(table, columns["urgency"], kept, levels, notes)
    notes += [line.replace(f"{SOURCE}:", "Left out", 1) for line in account.left_out]
    if not kept:
        raise InputError(f"{SOURCE} has no rows with names.")
    return [{key: column[at] for key, column in cells.items()} for at in kept]


def _by_headers(table: RawTable, kind: PlaceTable, titles: Mapping[str, str]) -> dict[str, RawColumn]:
    """The columns by the page's keys, found by its titles or else by guessing. Empty if the first row is data."""
    keys = {squeezed(title).removeprefix("kmfrom"): key for key, title in titles.items()}
    found: dict[str, RawColumn] = {}
    for column in table.columns:
        place = DISTANCE_UNITS.without(SENSES.without(column.header, "distance", "from", "to"))
        spellings = map(squeezed, (column.header, place, column.item))
        key = next((keys[name] for name in spellings if name in keys), None) or recognise(kind, column.header)
        if key and key in titles and not (key.startswith(ITEM_PREFIX) and column.is_daily):
            found.setdefault(key, column)
    if not found and not table.numeric:  # a first row such as "Market town, high" only looks like a header
        return {}
    settled = [column for key, column in found.items() if key != "name"]
    rest = replace(table, columns=tuple(column for column in table.columns if column not in settled))
    source = SourceTable(rest, TableChoices(table=SOURCE, role="needs" if kind == "sites" else "stock", keep={}))
    if "name" in found:
        source.guess("name", [found["name"]])
    assign_meanings([source], Account())
    if len(items := [key for key in titles if key.startswith(ITEM_PREFIX)]) == 1:
        amounts = source.columns("demand", "stock")
        if len(amounts) == 1 and not amounts[0].item and not amounts[0].is_daily:
            found.setdefault(items[0], amounts[0])
    for key in _GUESSED:
        guessed = source.column(key)
        if key in titles and guessed and (key not in ("latitude", "longitude") or guessed.says(key)):
            found.setdefault(key, guessed)
    return found if settled or any(column.senses for column in found.values()) else {}


def _converted(column: RawColumn, key: str, title: str, notes: list[str]) -> list[Cell]:
    """The cells in the unit of the page's column, where the header names another unit or a scale."""
    factor = 1.0
    if key.startswith(DISTANCE_PREFIX):
        factor = km_per_unit(column.header)
    elif key == "people" or key.startswith(ITEM_PREFIX):
        factor = scale_in(column.header)
        given, wanted = column.unit, QUANTITY_UNITS.first_in(title.rpartition("(")[2])
        if ratio := conversion(given, wanted):
            factor *= ratio
        elif given and given != wanted and column.header != title:
            notes.append(f"{quoted(column.header)} was taken as it stands for {quoted(title)}. Check its unit.")
    if factor == 1:
        return list(column.cells)
    notes.append(f"The figures under {quoted(column.header)} were multiplied by {number(factor)}.")
    mark = only_mark(decimal_marks(column.cells))
    try:
        return [
            None if cell is None or is_missing(cell) else tidy(factor * read_figure(cell, mark, False).value)
            for cell in column.cells
        ]
    except ValueError as error:
        raise InputError(Problem(str(error), SOURCE, None, column.header)) from None


def _urgency_words(
    table: RawTable, column: RawColumn, kept: list[int], levels: Mapping[str, float], notes: list[str]
) -> list[Cell]:
    """A word that means nothing to an import stays as it is, so that the page asks about it."""
    sites = Places("site", NameIndex({}), {str(at): PlaceFacts() for at in kept})
    source = SourceTable(table, TableChoices(table=SOURCE, role="needs", columns={"urgency": [column.header]}))
    for at in kept:
        sites.learn(str(at), source, at, Account())
    meant, words, read = urgencies(sites, Recipe(), Account()), list(column.cells), {}
    for at in kept:
        given, text = sites.facts[str(at)].urgency, column.texts[at]
        if given is None:
            words[at] = None
        elif isinstance(given, float) or URGENCIES.first_in(given):
            words[at] = read[text] = min(levels, key=lambda word: abs(levels[word] - meant[str(at)]))
    if changed := [f"{quoted(text)} as {word}" for text, word in read.items() if squeezed(text) != squeezed(word)]:
        notes.append(f"The urgencies were read so: {listed(changed, MOST_NAMES)}.")
    return words
