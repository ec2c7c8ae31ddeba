"""CSV files and workbooks as grids of cells, within limits that are checked before memory is taken."""

import csv
import io
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

from relief_core.files.text import check_bytes, decode
from relief_core.model.errors import InputError
from relief_core.model.scenario import MAX_ROWS

MAX_LINES = MAX_ROWS["routes"] + 100  # of any table, with room for titles and totals
MAX_CELLS = 3_000_000
MAX_UNPACKED = 100 * 2**20
MAX_SHEETS = 50

Cell = str | float | None
Line = tuple[int, list[Cell]]  # a row's number in the file, and its cells


@dataclass(frozen=True)
class Grid:
    """The rows of one file or sheet that are not empty."""

    name: str
    lines: list[Line]
    separator: str = ""  # of a CSV file


def _lines(rows: Iterable[tuple[int, Sequence[Any]]], source: str) -> list[Line]:
    lines: list[Line] = []
    seen = 0
    for number, row in rows:
        seen += len(row) or 1
        if seen > MAX_CELLS or len(lines) >= MAX_LINES:
            raise InputError(
                f"{source}: too large; a table may have at most {MAX_ROWS['routes']:,} rows and {MAX_CELLS:,} cells"
            )
        cells = [_cell(value) for value in row]
        while cells and cells[-1] is None:
            cells.pop()
        if cells:
            lines.append((number, cells))
    return lines


def _cell(value: Any) -> Cell:
    if value is None or (isinstance(value, int | float) and not isinstance(value, bool)):
        return value
    return str(value).strip() or None


def read_csv(data: bytes, source: str, notes: list[str], encoding: str | None = None) -> Grid:
    text = decode(data, source, notes, encoding)
    declared = re.match(r'"?sep=(.)"?[ \t]*(?=[\r\n])', text, re.IGNORECASE)
    text = text[declared.end() :] if declared else text
    separator = declared[1] if declared else max(",;\t|", key=lambda candidate: _regularity(text[:65_536], candidate))
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
    # An apostrophe before = + - or @ is how a CSV file keeps a name from running as a formula.
    rows = ((reader.line_num, [cell[1:] if re.match(r"'+[=+\-@]", cell) else cell for cell in row]) for row in reader)
    try:
        return Grid(source, _lines(rows, source), separator)
    except csv.Error as error:
        raise InputError(
            f"{source}: line {reader.line_num} cannot be read as CSV ({error}); is a quote left open?"
        ) from None


def _regularity(text: str, separator: str) -> tuple[int, bool]:
    """How many of the first rows this separator splits alike. Commas lose a tie, as they may be decimal marks."""
    try:
        rows = list(islice(csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True), 60))
    except csv.Error:
        return 0, False
    widths = Counter(len(row) for row in rows if len(row) > 1)
    return max(widths.values(), default=0), separator != "," and bool(widths)


def open_zip(data: bytes, source: str) -> zipfile.ZipFile:
    """A workbook or a zipped folder, refused if it would unpack to too much."""
    check_bytes(len(data), source)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{source}: this is an old .xls workbook, or has a password; save it as a plain .xlsx")
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        raise InputError(f"{source}: the file is damaged, or is not what its name says") from None
    if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED:
        raise InputError(f"{source}: it unpacks to more than the limit of {MAX_UNPACKED // 2**20} MB")
    return archive


def read_workbook(data: bytes, source: str) -> list[Grid]:
    """One grid for each sheet."""
    archive = open_zip(data, source)
    try:
        sheets = [name for name in archive.namelist() if "worksheets/" in name]
        grids = list(_sheets(data, source, values=True))
        if any(re.search(rb"<(\w+:)?f[ >]", archive.read(name)) for name in sheets):
            grids = [_with_formulas(*pair) for pair in zip(grids, _sheets(data, source, values=False), strict=True)]
    except InputError:
        raise
    except Exception as error:  # openpyxl raises whatever the damaged part happens to cause
        raise InputError(f"{source}: the workbook is damaged, or is not an .xlsx file") from error
    return grids


def _sheets(data: bytes, source: str, values: bool) -> Iterator[Grid]:
    import openpyxl  # slow to import, and most commands do without it

    warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions, which are not read
    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=values, keep_links=False)
    if len(book.worksheets) > MAX_SHEETS:
        raise InputError(f"{source}: a workbook may have at most {MAX_SHEETS} sheets")
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # some programs write wrong ones
        yield Grid(
            sheet.title, _lines(enumerate(sheet.iter_rows(values_only=True), 1), f"{source}, sheet {sheet.title}")
        )


def _with_formulas(values: Grid, formulas: Grid) -> Grid:
    """A formula that was never calculated stays in view, so that it is not taken for an empty cell."""
    known, lines = dict(values.lines), []
    for number, cells in formulas.lines:
        own = known.get(number, [])
        own = own + [None] * (len(cells) - len(own))
        merged = [
            cell if value is None and '""' not in str(cell) else value for value, cell in zip(own, cells, strict=False)
        ]
        if any(cell is not None for cell in merged):
            lines.append((number, merged))
    return Grid(values.name, lines)
