"""Cells that show an error, or a formula that was never calculated, where a name or a header should be.

Where a number should be, `SourceTable.figure` asks about them as it reads.
"""

from relief_core.files.formats.grids import Unreadable, column_letters
from relief_core.importing.account import Account
from relief_core.importing.ask.source_table import SourceTable
from relief_core.scenario.errors import Problem


def ask_about_unreadable_words(source: SourceTable, account: Account) -> None:
    """What such a cell shows must never become the name of a place or an item."""
    table = source.table
    unreadable = [
        (row, column_letters(at), cell)
        for row, cells in table.grid.lines
        for at, cell in enumerate(cells)
        if isinstance(cell, Unreadable)
    ]
    if not unreadable:
        return
    if source.role in (None, "unused"):
        row, column, cell = unreadable[0]
        account.note(f"{table.name} is not used. In row {row}, column {column}, {cell.cause}.")
        return
    is_matrix, headers = source.role in ("matrix", "tableau"), source.choices.headers_read
    read = [column for column in table.columns if column.header in headers or (is_matrix and column.is_numeric)]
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
