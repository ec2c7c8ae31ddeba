"""Writing tables for spreadsheets. Text stays text, and numbers keep every digit."""

import csv
import io
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from relief_core.files.formats.archives import zip_bytes

Rows = Iterable[Sequence[Any]]  # the header first


def rows_of(frame: Any) -> Rows:
    """A DataFrame's header and rows."""
    return [list(frame.columns), *frame.astype(object).to_numpy().tolist()]


def _plain(value: Any) -> Any:
    """A whole number loses its ".0", and an infinite or missing one becomes an empty cell."""
    if isinstance(value, float):
        return None if not math.isfinite(value) else int(value) if value.is_integer() else float(value)
    return value


def csv_bytes(rows: Rows) -> bytes:
    """UTF-8, with a byte order mark for Excel unless it is all ASCII. A would-be formula gets an apostrophe."""
    out = io.StringIO()
    csv.writer(out, lineterminator="\n").writerows(
        [f"'{cell}" if isinstance(cell, str) and re.match(r"'*[=+\-@]", cell) else _plain(cell) for cell in row]
        for row in rows
    )
    return out.getvalue().encode("utf-8" if out.getvalue().isascii() else "utf-8-sig")


def records_csv(records: Sequence[Mapping[str, Any]]) -> bytes:
    """A CSV file of records that all have the same keys."""
    return csv_bytes([list(records[0]), *(list(record.values()) for record in records)] if records else [])


def workbook_bytes(sheets: Mapping[str, Rows]) -> bytes:
    """The same sheets always give the same bytes. No disk is touched, so a full one does no harm."""
    from openpyxl import Workbook  # slow to import, and most commands do without it
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    from relief_core.files.formats.in_memory import begin_in_memory, parts_of

    def cell_of(value: Any, is_header: bool) -> Any:
        if isinstance(value, str):
            value = re.sub("_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", value)  # or it would be read as an escaped character
        is_long = isinstance(value, float) and float(f"{value:.16g}") != value  # openpyxl would round it
        looks_like_formula = isinstance(value, str) and value.startswith(tuple("=+-@#"))
        if not (is_header or is_long or looks_like_formula):
            return value
        cell = WriteOnlyCell(sheet, repr(value) if is_long else value)
        if is_long:
            cell.data_type = "n"
        elif looks_like_formula:
            cell.data_type, cell.quotePrefix = "s", True  # so that it stays text, even when edited
        if is_header:
            cell.font = Font(bold=True)
        return cell

    book = Workbook(write_only=True)
    for title, given_rows in sheets.items():
        sheet, rows = book.create_sheet(title), [[_plain(value) for value in row] for row in given_rows]
        sheet.freeze_panes = "A2"
        for at, column in enumerate(zip(*rows[:200], strict=False), 1):
            width = max(len(str(value)) for value in column) + 3
            sheet.column_dimensions[get_column_letter(at)].width = min(width, 100)
        begin_in_memory(sheet)
        for number, row in enumerate(rows):
            sheet.append([cell_of(value, number == 0) for value in row])
    parts = parts_of(book)
    parts["docProps/core.xml"] = re.sub(rb"<dcterms:(\w+)[^<]*</dcterms:\1>", b"", parts["docProps/core.xml"])  # dates
    return zip_bytes(parts)
