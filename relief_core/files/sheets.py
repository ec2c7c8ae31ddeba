"""Writing tables for spreadsheets. Text stays text, and numbers keep every digit."""

import csv
import io
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

Rows = Iterable[Sequence[Any]]  # the header first


def rows_of(frame: Any) -> Rows:
    """A DataFrame's header and rows."""
    return [list(frame.columns), *frame.astype(object).to_numpy().tolist()]


def _plain(value: Any) -> Any:
    if isinstance(value, float):
        return None if not math.isfinite(value) else int(value) if value.is_integer() else float(value)
    return value


def csv_bytes(rows: Rows) -> bytes:
    """UTF-8, with the mark that Excel needs where there is more than ASCII. A would-be formula gets an apostrophe."""
    out = io.StringIO()
    csv.writer(out, lineterminator="\n").writerows(
        [f"'{cell}" if isinstance(cell, str) and re.match(r"'*[=+\-@]", cell) else _plain(cell) for cell in row]
        for row in rows
    )
    return out.getvalue().encode("utf-8" if out.getvalue().isascii() else "utf-8-sig")


def records_csv(records: Sequence[Mapping[str, Any]]) -> bytes:
    """Of records that all have the same keys."""
    return csv_bytes([list(records[0]), *(list(record.values()) for record in records)] if records else [])


def workbook_bytes(sheets: Mapping[str, Rows]) -> bytes:
    from openpyxl import Workbook  # slow to import, and most commands do without it
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book, bold = Workbook(write_only=True), Font(bold=True)
    for title, source in sheets.items():
        sheet, rows = book.create_sheet(title), [[_plain(value) for value in row] for row in source]
        sheet.freeze_panes = "A2"
        for at, column in enumerate(zip(*rows[:200], strict=False), 1):
            sheet.column_dimensions[get_column_letter(at)].width = min(
                max(len(str(value)) for value in column) + 3, 100
            )
        for number, row in enumerate(rows):
            cells = []
            for value in row:
                cell = WriteOnlyCell(sheet, repr(value) if isinstance(value, float) else value)
                if isinstance(value, float):
                    cell.data_type = "n"  # given as text, because openpyxl would round a float to 16 digits
                elif isinstance(value, str):
                    cell.data_type = "s"
                    if value.startswith(tuple("=+-@")):
                        cell.quotePrefix = True  # so that it stays text when edited
                if number == 0:
                    cell.font = bold
                cells.append(cell)
            sheet.append(cells)
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()
