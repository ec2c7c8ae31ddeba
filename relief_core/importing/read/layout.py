"""From a grid to a table: where the header is, how many rows it takes, and which way round the table lies."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise

from relief_core.files.formats.grids import MAX_CELLS, Cell, Grid, Line, cell_at, column_letters, count_filled, text_of
from relief_core.files.header_rows import HEADER_SEARCH_ROWS, split_at_header
from relief_core.importing.account import rows_named
from relief_core.importing.read.cell_values import is_figure, is_missing
from relief_core.importing.read.raw_table import RawColumn, RawTable
from relief_core.importing.read.vocabulary import SENSES, scale_in, senses_of
from relief_core.scenario.errors import InputError, listed

_DEGREES = r"(-?\d{1,3}\.\d+)"
_PAIR = re.compile(rf"\(?{_DEGREES} ?[,; ] ?{_DEGREES}\)?")
_POINT = re.compile(r"POINT ?\((-?[\d.]+) (-?[\d.]+)\)", re.IGNORECASE)


def read_table(grid: Grid, header_row: int | None = None, header_rows: int | None = None) -> RawTable:
    """The table in a grid. `header_row` is 0 for a table with no header, and an argument that is None is guessed."""
    if header_row is None:
        header_row, depth = _find_header(grid)
        header_rows = header_rows or depth
    header_rows = header_rows or 1
    if header_row:
        above, head, tags, body = split_at_header(grid.lines, header_row, header_rows)
    else:
        first_row = next((number for number, cells in grid.lines if not _is_lone_cell(cells, grid.lines)), 0)
        above, head, tags, body = split_at_header(grid.lines, first_row, 0)
    left_out = [f"{rows_named([number for number, _ in above])}, above the table"] if above else []
    left_out += [f"row {number}, which holds HXL tags" for number, _ in tags]
    width = max((len(cells) for _, cells in head + body), default=0)
    if width * len(body) > 2 * MAX_CELLS:
        raise InputError(f"{grid.name}: too large; the limit is {MAX_CELLS:,} cells")
    parts = _header_parts(grid, _with_corner(head, body, grid), width)
    last = max((at for at, over in enumerate(parts) if over), default=width)
    columns, strays = [], []
    for at, (header, over) in enumerate(zip(_headers(parts), parts, strict=True)):
        cells = [cell_at(cells, at) for _, cells in body]
        if at > last and count_filled(cells):
            strays.append(column_letters(at))
        elif over or count_filled(cells):
            columns += _split_coordinates(RawColumn(header, over, cells))
    if strays:
        left_out.append(f"the cells with no header, in column {listed(strays)}")
    title = " ".join(text_of(cell) for _, cells in above for cell in cells if isinstance(cell, str))
    numbers, spilt = [number for number, _ in body], _spilt_rows(grid, body, last)
    return RawTable(grid, tuple(columns), numbers, header_row, header_rows, title, False, tuple(left_out), spilt)


@lru_cache(maxsize=32)
def turned(table: RawTable) -> RawTable:
    """The table with its columns as rows. Its first column of text gives the new headers."""
    if not table.columns:
        return table
    label = next((column for column in table.columns if column.is_text), None)
    others = [column for column in table.columns if column is not label]
    texts = label.texts if label else [""] * len(table.rows)
    parts = [label.parts if label else (), *((text,) if text else () for text in texts)]
    cells: list[list[Cell]] = [[column.parts[-1] if column.parts else None for column in others]]
    cells += [[column.cells[at] for column in others] for at in range(len(table.rows))]
    columns = tuple(map(RawColumn, ["Header row", *_headers(parts)[1:]], parts, cells))
    return replace(table, columns=columns, rows=[table.columns.index(column) + 1 for column in others], turned=True)


def _is_lone_cell(cells: list[Cell], lines: list[Line]) -> bool:
    """Whether a row has just one cell, as a title does, although the last row has several."""
    return count_filled(cells) == 1 < count_filled(lines[-1][1])


def _is_word(cell: Cell) -> bool:
    return not is_figure(cell) and (cell in ("x", "X") or not is_missing(cell))


def _find_header(grid: Grid) -> tuple[int, int]:
    """The header's first row and its depth. A header is a row with words where the rows under it have numbers."""
    lines = grid.lines[: 3 * HEADER_SEARCH_ROWS]
    rows, top = [cells for _, cells in lines], [cells for _, cells in lines[:HEADER_SEARCH_ROWS]]
    figures = Counter(at for cells in rows for at, cell in enumerate(cells) if is_figure(cell))
    words = Counter(at for cells in rows for at, cell in enumerate(cells) if _is_word(cell))
    numeric = {at for at, count in figures.items() if 3 * count >= words[at]}  # a quarter or more are figures
    if not numeric:
        return max(lines[:HEADER_SEARCH_ROWS], key=lambda line: count_filled(line[1]))[0], 1
    # For each row: its words and its figures in those columns, and its cells with a word that we know.
    worded = [sum(_is_word(cell_at(cells, at)) for at in numeric) for cells in rows]
    counted = [sum(is_figure(cell_at(cells, at)) for at in numeric) for cells in rows]
    known = [sum(_is_word(cell) and bool(senses_of(text_of(cell))) for cell in cells) for cells in top]

    def could_be_header(at: int) -> bool:
        has_data_above, has_data_below = any(counted[:at]), any(counted[at + 1 :])
        is_wordy = worded[at] >= 2 or known[at] >= 2 or (worded[at] >= counted[at] and not has_data_above)
        is_title = _is_lone_cell(rows[at], lines) and rows[at][0] is not None
        return worded[at] > 0 and has_data_below and is_wordy and not is_title

    candidates = list(filter(could_be_header, range(len(top))))
    if not candidates:
        at = next(at for at, count in enumerate(counted) if count)
        return (lines[at][0], 1) if _has_numbers_as_headers(lines[at:]) else (0, 1)
    first = last = max(candidates, key=lambda at: (worded[at] - counted[at], min(known[at], 2), count_filled(rows[at])))
    while last + 2 < len(rows) and worded[last + 1] and not counted[last + 1] and _is_lower_header(rows, last + 1):
        last += 1
    while first and not counted[first - 1] and _is_upper_header(grid, lines[first - 1], lines[first], numeric):
        first -= 1
    return lines[first][0], lines[last][0] - lines[first][0] + 1


def _is_lower_header(rows: list[list[Cell]], at: int) -> bool:
    """Whether a row of words under the header is more of it, such as units, and not a place with no figures."""
    first = rows[at][0]
    return first in (None, rows[at - 1][0]) or not _is_word(first) or SENSES.exactly(text_of(first)) is not None


def _has_numbers_as_headers(lines: list[Line]) -> bool:
    """Years, days and the codes of places can be headers. The corner then is empty, or is a word such as "Town"."""
    corner, *rest = lines[0][1]
    if len(lines) < 2 or not rest:
        return False
    if corner is None:
        return lines[1][1][0] is not None
    texts = [text_of(cell) for cell in rest]
    years = all(re.fullmatch(r"(19|20)\d\d", text) for text in texts)
    in_turn = years and len(texts) > 1 and all(int(b) - int(a) == 1 for a, b in pairwise(texts))
    words = re.split(r"[\\/ ]+", text_of(corner))
    is_known = all(SENSES.exactly(word) in ("site", "depot", "name", "code", "from", "to") for word in words)
    are_codes = len(texts) > 1 and all(map(str.isdecimal, texts)) and all(int(a) < int(b) for a, b in pairwise(texts))
    return in_turn or (is_known and (years or are_codes))


def _is_upper_header(grid: Grid, upper: Line, lower: Line, numeric: set[int]) -> bool:
    """Whether a row just above the header groups its columns, and is no title."""
    (number, cells), (below, under) = upper, lower
    filled = {at: text_of(cell) for at, cell in enumerate(cells) if cell is not None}
    if number + 1 != below or list(filled) == [0]:
        return False
    merges = [merge for merge in grid.merges if number in merge.rows]
    is_merged = any(below in merge.rows or merge.columns.start in numeric for merge in merges)
    has_repeats_below = len(set(under) - {None}) < count_filled(under)
    heads_the_names = cell_at(under, min(filled)) is None and min(filled) not in numeric and len(filled) > 1
    heads_the_numbers = {*filled} <= numeric and any(senses_of(text) or scale_in(text) > 1 for text in filled.values())
    return is_merged or has_repeats_below or heads_the_names or heads_the_numbers


def _with_corner(head: list[Line], body: list[Line], grid: Grid) -> list[Line]:
    """Some programs write no header cell at all over the column of names, so that the rest are one place too early."""
    if len(head) == 1 and body and grid.separator and (corner := head[0][1][0]) is not None:
        is_short = all(len(cells) == len(head[0][1]) + 1 and _is_word(cells[0]) for _, cells in body)
        if is_short and senses_of(text_of(corner)).isdisjoint(("site", "depot", "name", "from", "centre")):
            return [(head[0][0], [None, *head[0][1]])]
    return head


def _spilt_rows(grid: Grid, body: list[Line], last: int) -> list[int]:
    """The rows with three digits beyond the last header. In Ashby,1,200 the comma splits a number into two cells."""
    rows = body if grid.separator == "," else []
    return [number for number, cells in rows if re.fullmatch(r"\d{3}", text_of(cell_at(cells, last + 1)))]


def _header_parts(grid: Grid, head: list[Line], width: int) -> list[tuple[str, ...]]:
    """For each column, the header cells over it. A group's name reaches across the cells that are merged or empty."""
    rows = []
    starts: set[int] = set()  # where a group of a higher row begins
    for number, cells in head:
        row = [" ".join(text_of(cell_at(cells, at)).split()) for at in range(width)]
        begun = {at for at, text in enumerate(row) if text}
        merges = [merge for merge in grid.merges if number in merge.rows]
        lower = {at for below, under in head if below > number for at, cell in enumerate(under) if cell is not None}
        for at in range(1, width):
            if merges:
                reaches = any(at in merge.columns and at - 1 in merge.columns for merge in merges)
            else:
                reaches = {at - 1, at} <= lower and at not in starts and at > 1
            if reaches and not row[at]:
                row[at] = row[at - 1]
        rows.append(row)
        starts |= begun
    return [tuple(dict.fromkeys(row[at] for row in rows if row[at])) for at in range(width)]


def _headers(parts: Sequence[tuple[str, ...]]) -> list[str]:
    """A name for each column that no other has."""
    headers = [" / ".join(over) or f"Column {column_letters(at)}" for at, over in enumerate(parts)]
    counts = Counter(headers)
    return [
        header if counts[header] == 1 else f"{header} (column {column_letters(at)})"
        for at, header in enumerate(headers)
    ]


def _split_coordinates(column: RawColumn) -> list[RawColumn]:
    """A column of "10.1, 20.1" or "POINT (20.1 10.1)" as two."""
    for pattern in (_PAIR, _POINT):
        if column.values and all(map(pattern.fullmatch, column.values)):
            east_first = pattern is _POINT or re.search("(?i)(lon|lng).*lat", column.header)
            found = [pattern.fullmatch(text) for text in column.texts]
            return [
                RawColumn(f"{column.header}: {axis}", (axis,), [pair[group] if pair else None for pair in found])
                for group, axis in enumerate(("longitude", "latitude") if east_first else ("latitude", "longitude"), 1)
            ]
    return [column]
