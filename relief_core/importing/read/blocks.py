"""Several tables on one sheet, one under the other."""

from dataclasses import replace
from itertools import takewhile

from relief_core.files.formats.grids import Cell, Grid, Line, count_filled
from relief_core.importing.read.cell_values import is_figure

MOST_BLOCKS = 20  # A sheet that would split into more tables than this is taken for one table with gaps in it.


def split_blocks(grid: Grid) -> list[Grid]:
    """A new table begins after an empty row, if a new header follows there. A title goes with the table under it."""
    runs: list[list[Line]] = []  # the stretches of rows between empty ones
    for line in grid.lines:
        if not runs or runs[-1][-1][0] + 1 < line[0]:
            runs.append([])
        runs[-1].append(line)
    blocks: list[list[Line]] = []
    waiting: list[Line] = []  # rows of words, which go with the next figures
    last_header: list[Cell] = []
    for run in runs:
        waiting += run
        if not any(is_figure(cell) for _, cells in run for cell in cells):
            continue
        header = _last_row_of_words(waiting)
        if not blocks or (header and last_header and header != last_header):
            blocks.append([])
        blocks[-1] += waiting
        waiting, last_header = [], header or last_header
    if not 1 < len(blocks) <= MOST_BLOCKS:
        return [grid]
    blocks[-1] += waiting
    return [replace(grid, name=f"{grid.name} (part {at})", lines=lines) for at, lines in enumerate(blocks, 1)]


def _last_row_of_words(lines: list[Line]) -> list[Cell]:
    """The last row of several words above the first number. Where this changes, a new table begins."""
    wordy = takewhile(lambda cells: not any(map(is_figure, cells)), (cells for _, cells in lines))
    return [[], *(cells for cells in wordy if count_filled(cells) > 1)][-1]
