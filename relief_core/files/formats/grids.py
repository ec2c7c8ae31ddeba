"""The grid of cells that every CSV file and sheet is read into, and the reader of CSV files.

Limits on size are checked while the rows are read, before they take up memory.
"""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from relief_core.files.formats.text import decode
from relief_core.scenario.errors import InputError
from relief_core.scenario.schema import MAX_ROWS

MOST_ROWS = max(MAX_ROWS.values())  # No table of a scenario may have more rows than this.
SPARE_ROWS = 100  # A file may have this many rows beyond its table's limit, for titles, headers and totals.
MAX_CELLS = 5_000_000  # This caps the memory of a table that has few enough rows but is very wide.

Cell = str | float | None  # a workbook's date is text, such as 2027-03-01 06:00
Line = tuple[int, list[Cell]]  # a row's number in the file, and its cells


class Unreadable(str):
    """A workbook cell with no value to trust. As text it is what the cell shows; `cause` says what is wrong."""

    cause: str

    @classmethod
    def of(cls, shown: str, cause: str) -> "Unreadable":
        cell = cls(shown)
        cell.cause = cause
        return cell


class Merge(NamedTuple):
    """Merged cells: the numbers of their rows in the file, and the places of their columns, from 0."""

    rows: range
    columns: range

    def __str__(self) -> str:
        left, right = column_letters(self.columns.start), column_letters(self.columns.stop - 1)
        return f"{left}{self.rows.start}:{right}{self.rows.stop - 1}"


def cell_at(cells: Sequence[Cell], at: int) -> Cell:
    return cells[at] if at < len(cells) else None


def text_of(cell: Cell) -> str:
    return "" if cell is None else str(cell) if isinstance(cell, str) else str(cell).removesuffix(".0")


def count_filled(cells: Iterable[Cell]) -> int:
    return sum(cell is not None for cell in cells)


def column_letters(at: int) -> str:
    """A column as a spreadsheet names it: A for 0, and AA for 26."""
    return (column_letters(at // 26 - 1) if at >= 26 else "") + chr(ord("A") + at % 26)


@dataclass(frozen=True)
class Grid:
    """The rows of one file or sheet that are not empty."""

    name: str
    lines: list[Line]
    separator: str = ""  # of a CSV file
    merges: tuple[Merge, ...] = ()
    notes: tuple[str, ...] = ()  # what whoever uses this grid should be told


def gather_lines(rows: Iterable[Line], source: str, most_rows: int) -> list[Line]:
    """The rows that are not empty, without their empty last cells. Stops as soon as there are too many."""
    lines: list[Line] = []
    seen = 0
    for number, cells in rows:
        seen += len(cells) or 1
        if seen > MAX_CELLS:
            raise InputError(f"{source}: too large; the limit is {MAX_CELLS:,} cells")
        if len(lines) >= most_rows + SPARE_ROWS:
            raise InputError(f"{source}: too large; the limit is {most_rows:,} rows")
        while cells and cells[-1] is None:
            cells.pop()
        if cells:
            lines.append((number, cells))
    return lines


def read_csv(
    data: bytes, source: str, notes: list[str], encoding: str | None = None, most_rows: int = MOST_ROWS
) -> Grid:
    """The separator is the one that a first line such as "sep=;" declares, or else the one that splits rows alike."""
    text = decode(data, source, notes, encoding)
    declared = re.match(r'"?sep=([^"\r\n])"?[ \t]*(?=[\r\n])', text, re.IGNORECASE)
    text = text[declared.end() :] if declared else text
    separator = declared[1] if declared else max(",;\t|", key=lambda candidate: _regularity(text[:65_536], candidate))
    rows = ((number, list(map(_cell, row))) for number, row in _records(text, separator, source))
    return Grid(source, gather_lines(rows, source, most_rows), separator)


def _cell(text: str) -> Cell:
    """An apostrophe before = + - or @ is how a CSV file keeps a name from running as a formula."""
    if text.startswith("'") and re.match(r"'+[=+\-@]", text):
        text = text[1:]
    return text.strip() or None


def _records(text: str, separator: str, source: str) -> Iterator[tuple[int, list[str]]]:
    """Each row, with the line on which it starts. A quote left open would swallow the rows after it, so is refused."""
    row_lines: list[str] = []  # the lines of the row that is being read

    def lines() -> Iterator[str]:
        for line in io.StringIO(text, newline=""):
            row_lines.append(line)
            yield line
        row_lines.append("")  # only an open quote makes the reader ask for more in the middle of a row

    number = 1
    try:
        for row in csv.reader(lines(), delimiter=separator, skipinitialspace=True):
            if len(row_lines) > 1 and not _is_one_row(row_lines, row, separator):
                raise csv.Error
            yield number, row
            number += len(row_lines)
            row_lines.clear()
    except csv.Error:
        if not any('"' in line for line in row_lines):
            raise InputError(f"{source}: line {number} cannot be read as CSV: a value is too long") from None
        raise InputError(
            f'{source}: line {number} opens a quote (") and does not close it, which would swallow the rows after it. '
            "Close the quote, or remove it."
        ) from None


def _is_one_row(lines: list[str], row: list[str], separator: str) -> bool:
    """Whether a row of several lines has a cell with line breaks, rather than other rows between two stray quotes."""
    tight = [re.sub(rf'" +(?={re.escape(separator)}|\r?$)', '"', line) for line in lines]
    try:
        list(csv.reader(tight, delimiter=separator, skipinitialspace=True, strict=True))
    except csv.Error:
        return False
    inner = [line.split(separator) for cell in row if len(cell.splitlines()) > 1 for line in cell.splitlines()]
    return not any(
        len(parts) >= max(2, len(row) - 1) and any(re.fullmatch(r"-?\d[\d.,]*", part) for part in parts[1:])
        for parts in inner
    )


def _regularity(text: str, separator: str) -> tuple[int, bool]:
    """How many of the first rows this separator splits alike. Commas lose a tie, as they may be decimal marks."""
    try:
        rows = list(islice(csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True), 60))
    except csv.Error:
        return 0, False
    widths = Counter(len(row) for row in rows if len(row) > 1)
    return max(widths.values(), default=0), separator != "," and bool(widths)
