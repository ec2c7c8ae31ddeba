"""Old workbooks (.xls) as grids."""

import io

import xlrd

from relief_core.files.formats.grids import MOST_ROWS, Cell, Grid, Merge, Unreadable, gather_lines
from relief_core.files.formats.text import check_bytes
from relief_core.files.formats.xlsx import check_sheet_count, sheet_grid
from relief_core.scenario.errors import InputError, quoted


def read_xls(data: bytes, source: str) -> list[Grid]:
    """One grid for each sheet."""
    check_bytes(len(data), source)
    try:
        book = xlrd.open_workbook(file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
        check_sheet_count(book.nsheets, source)
        return [_grid(sheet, book.datemode, f"{source}, sheet {sheet.name}") for sheet in book.sheets()]
    except InputError:
        raise
    except Exception:  # xlrd raises whatever the damaged record happens to cause
        raise InputError(f"{source}: the workbook is damaged, or has a password") from None


def _grid(sheet: xlrd.sheet.Sheet, datemode: int, source: str) -> Grid:
    rows = ((at + 1, [_cell(cell, datemode) for cell in sheet.row(at)]) for at in range(sheet.nrows))
    merges = [Merge(range(top + 1, bottom + 1), range(left, right)) for top, bottom, left, right in sheet.merged_cells]
    return sheet_grid(sheet.name, gather_lines(rows, source, MOST_ROWS), merges, source)


def _cell(cell: xlrd.sheet.Cell, datemode: int) -> Cell:
    if cell.ctype == xlrd.XL_CELL_NUMBER:
        return float(cell.value)
    if cell.ctype == xlrd.XL_CELL_DATE:
        moment = xlrd.xldate_as_datetime(cell.value, datemode)
        return f"{moment:%Y-%m-%d %H:%M}" if cell.value >= 1 else f"{moment:%H:%M:%S}"
    if cell.ctype == xlrd.XL_CELL_ERROR:
        shown = xlrd.error_text_from_code[cell.value]
        return Unreadable.of(shown, f"the cell shows the error {quoted(shown)}")
    return str(bool(cell.value)) if cell.ctype == xlrd.XL_CELL_BOOLEAN else str(cell.value).strip() or None
