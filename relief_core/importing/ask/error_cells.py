"""Cells that show an error, or a formula that was never calculated, where a name or a header should be.

Where a number should be, `SourceTable.figure` asks about them as it reads.
"""

from relief_core.files.formats.grids import Unreadable
from relief_core.importing.account import Account, letters
from relief_core.importing.ask.source_table import SourceTable
from relief_core.importing.read.raw_table import RawTable
from relief_core.scenario.errors import Problem


def _unreadable_cells(table: RawTable) -> list[tuple[int, str, Unreadable]]:
    """Each with the number of its row and the letters of its column in the sheet."""
    return [
        (row, letters(at), cell)
        for row, cells in table.grid.lines
        for at, cell in enumerate(cells)
        if isinstance(cell, Unreadable)
    ]


def ask_about_unreadable_words(source: SourceTable, account: Account) -> None:
    """What such a cell shows must never become the name of a place or an item."""
    table, part = source.table, source.part
    if not (unreadable := _unreadable_cells(table)):
        return
    if part.role in (None, "unused"):
        row, column, cell = unreadable[0]
        account.note(f"{table.name} is not used. In row {row}, column {column}, {cell.cause}.")
        return
    is_matrix = part.role in ("matrix", "tableau")
    read = [c for c in table.columns if c.header in part.headers_read or (is_matrix and c.is_numeric)]
    headings = {text for column in read for text in column.parts}
    for row, column, cell in unreadable:
        is_above_the_rows = row < table.header_row + table.header_rows and not table.turned
        if cell in headings and (table.turned or is_above_the_rows):
            account.ask(cell.cause, table.name, row, column)
        elif is_above_the_rows:
            account.warn(f"{Problem(cell.cause, table.name, row, column)}.")
    for names in read:
        if names in source.columns("name", "code", "depot", "site", "item", "unit", "kind"):
            for at, name in enumerate(names.cells):
                if isinstance(name, Unreadable):
                    source.fault(name.cause, names, at, account)
