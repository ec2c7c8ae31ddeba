"""Where a table's header is, and what stands above and below it.

Every table is cut by `split_at_header`. Our own are known by their columns' names, in `find_header`. Other people's
may use any names, so `importing/read/layout.py` chooses their header by where the words and the numbers are.
"""

import re
from bisect import bisect_left
from collections.abc import Sequence
from statistics import median_high
from typing import NamedTuple

from relief_core.files.formats.grids import Grid, Line, count_filled, text_of
from relief_core.files.spellings import recognise, squeezed

HEADER_SEARCH_ROWS = 40  # This many rows at the top could be the header: more than titles take, yet quick to search.


class HeaderSplit(NamedTuple):
    """A table's lines, cut at its header."""

    above: list[Line]  # titles and remarks
    head: list[Line]
    tags: list[Line]  # the row of HXL tags, such as #affected, that humanitarian data may have under its header
    body: list[Line]


def split_at_header(lines: list[Line], first_row: int, depth: int) -> HeaderSplit:
    """The header takes `depth` rows, from the row whose number in the file is `first_row`."""
    top, end = (bisect_left(lines, number, key=lambda line: line[0]) for number in (first_row, first_row + depth))
    tags = [
        (number, cells)
        for number, cells in lines[end : end + 1]
        if all(re.fullmatch(r"#[a-zA-Z][\w\s+]*", str(cell)) for cell in cells if cell is not None)
    ]
    return HeaderSplit(lines[:top], lines[top:end], tags, lines[end + len(tags) :])


class HeadedGrid(NamedTuple):
    """A grid with its one row of headers, and the lines above and below that."""

    grid: Grid
    headers: list[str]
    lines: list[Line]
    above: Sequence[Line] = ()


def find_header(grid: Grid, table: str) -> HeadedGrid:
    """The header is the row that names most of the table's columns or, failing that, the first of about full width."""
    if not (top := grid.lines[:HEADER_SEARCH_ROWS]):
        return HeadedGrid(grid, [], [])
    known = [len({recognise(table, cell) for cell in cells if cell} - {None}) for _, cells in top]
    widths = [count_filled(cells) for _, cells in top]
    usual = median_high(widths)
    first_wide = next(at for at, width in enumerate(widths) if width >= usual - (usual > 2))
    at = known.index(max(known)) if max(known) > 1 else first_wide
    header_row, headers = top[at]
    split = split_at_header(top[: at + 1] + _below_header(grid, header_row, grid.lines[at + 1 :]), header_row, 1)
    return HeadedGrid(grid, [text_of(cell) for cell in headers], split.body, split.above)


def _below_header(grid: Grid, header_row: int, lines: list[Line]) -> list[Line]:
    """The lines under the header, without the copies of header cells that are merged down into them."""
    tall = [merge for merge in grid.merges if header_row in merge.rows]
    depth = max((merge.rows.stop for merge in tall), default=header_row + 1) - header_row - 1
    cleared: list[Line] = []
    for number, cells in lines[:depth]:
        covered = {at for merge in tall if number in merge.rows for at in merge.columns}
        uncovered = [None if at in covered else cell for at, cell in enumerate(cells)]
        if count_filled(uncovered):
            cleared.append((number, uncovered))
    return cleared + lines[depth:]


def known_columns(headers: Sequence[str], table: str) -> dict[str, list[int]]:
    """For each of the table's columns, the positions of the headers that name it. Its exact name wins over others."""
    found: dict[str, list[int]] = {}
    for at, header in enumerate(headers):
        if key := recognise(table, header):
            found.setdefault(key, []).append(at)
    exact = {at for key, named in found.items() for at in named if squeezed(headers[at]) == squeezed(key)}
    return {key: [at for at in named if at in exact] or named for key, named in found.items()}
