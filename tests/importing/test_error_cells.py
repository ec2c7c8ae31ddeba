"""Cells that show an error, and formulas that were never calculated."""

import copy
from pathlib import Path

import pytest

from tests.importing.helpers import run, workbook, write

SHEETS = {
    "needs": [["Site", "Need", "Urgency"], ["Ash", 100, 0.2], ["Birch", 200, 0.5], ["Cedar", 300, 0.8]],
    "stock": [["Depot", "Stock"], ["North", 500], ["South", 300]],
    "km": [["Depot", "Ash", "Birch", "Cedar"], ["North", 10, 20, 30], ["South", 35, 25, 15]],
    "remarks": [["Case", "Kind", "Alpha"], ["a", "y", 0], ["b", "x", 1.5], ["c", "y", 3]],
}
CAUSES = {"#VALUE!": "shows the error", "#N/A": "shows the error", "=B9*2": "never calculated"}


def with_each_cell_spoilt(sheet, cell, folder):
    """Yields the row's number, the column's header, and the import."""
    for row, cells in enumerate(SHEETS[sheet]):
        for column in range(len(cells)):
            sheets = copy.deepcopy(SHEETS)
            sheets[sheet][row][column] = cell
            yield row + 1, SHEETS[sheet][0][column], run(*write(folder, {"book.xlsx": workbook(**sheets)}))


def test_a_workbook_that_is_not_used_is_named_as_left_out():
    result = run(Path(__file__).with_name("inputs") / "error-cell")
    assert (sum(result.sites.values()), sum(result.depots.values())) == (600, 800)
    assert "Left out: notes.xlsx" in result.told


@pytest.mark.parametrize("cell", CAUSES)
def test_anywhere_in_a_sheet_that_is_not_used(cell, tmp_path):
    for _, _, result in with_each_cell_spoilt("remarks", cell, tmp_path):
        assert (sum(result.sites.values()), sum(result.depots.values())) == (600, 800)
        assert any(line.startswith("Left out") and "remarks" in line for line in result.told.splitlines())


@pytest.mark.parametrize("cell", CAUSES)
@pytest.mark.parametrize("sheet", ["needs", "stock", "km"])
def test_anywhere_in_a_sheet_that_is_used(sheet, cell, tmp_path):
    for row, header, result in with_each_cell_spoilt(sheet, cell, tmp_path):
        place = f"{sheet}, row {row}" + (f", column {header}" if row > 1 else "")
        is_left_out = (row, header) == (1, "Urgency")  # without its header, nothing says what the column means
        assert result.status == (0 if is_left_out else 2), (place, result.told)
        assert any(place in line and CAUSES[cell] in line for line in result.told.splitlines()), (place, result.told)
