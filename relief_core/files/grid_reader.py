"""From a grid to the rows of one of our tables: match the columns, leave out what is not data, and read the cells."""

import math
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from relief_core.files.cells import FIELDS, CellReader
from relief_core.files.formats.grids import Cell, Grid, Line, Unreadable, cell_at, text_of
from relief_core.files.formats.numbers import decimal_marks, only_mark, parse_number
from relief_core.files.header_rows import HeadedGrid, find_header, known_columns
from relief_core.files.spellings import bracketed_unit, recognise, squeezed
from relief_core.scenario.columns import BY_WEIGHT, Column
from relief_core.scenario.errors import Problem, listed, quoted
from relief_core.scenario.validation import check_size

_NEEDS_QUOTES = "a value that holds the separator needs quotes"
_TOTALS = {"total", "totals", "grandtotal", "sum", "合计", "总计", "总量", "总和"}
_TOTAL_TOLERANCE = 5e-3  # A total may miss its sum by this share, since spreadsheets show rounded figures.


class _Setting(NamedTuple):
    number: int  # of its row
    header: str
    cell: Cell


@dataclass
class GridReader(CellReader):
    """Reads the grids of one scenario or plan. Call `survey` with all of them first, then `settings` and `table`."""

    row_numbers: dict[str, Any] = field(default_factory=dict)  # by table: each row's number in its file
    marks: dict[str, set[str]] = field(default_factory=dict)  # by separator: the decimal marks that files prove
    units: dict[str, tuple[str, str]] = field(default_factory=dict)  # by kind: the first unit seen, and its header
    has_items: bool = False  # then weights and quantities may have different units
    time_unit: str = ""  # as the settings name it

    def survey(self, *grids: Grid) -> None:
        """Learn the decimal mark and the order of day and month, which one file may prove for the others."""
        texts: set[str] = set()
        for grid in grids:
            in_grid = {cell for _, cells in grid.lines for cell in cells if isinstance(cell, str)}
            self.marks.setdefault(grid.separator, set()).update(decimal_marks(in_grid))
            texts |= in_grid
        self.learn_dates(texts)

    def _decimal_mark(self, grid: Grid, cells: Collection[Cell]) -> str | None:
        return only_mark(decimal_marks(cells) or self.marks.get(grid.separator, set()))

    def _check_unit(self, header: str, column: Column, place: Problem) -> None:
        """Nothing is converted, so headers must agree on their units."""
        unit = bracketed_unit(header)
        if unit.endswith(("thousands", "millions")):
            cause = f"{quoted(header)} counts in {unit}; please write the numbers in full"
            self.problems.append(replace(place, cause=cause))
        elif unit and unit != "%" and column.unit in ("time", "quantity"):
            kind = "weight" if self.has_items and column.key in BY_WEIGHT else column.unit
            first, where = self.units.setdefault(kind, (unit, header))
            if first != unit:
                clash = f"{quoted(header)} is in {unit}, but {quoted(where)} is in {first}"
                self.problems.append(replace(place, cause=f"{clash}; please use one unit of {kind}"))

    def check_time_unit(self) -> None:
        """Headers in hours beside a `time_unit` of days mislabel every time, and would misplace every date."""
        named = bracketed_unit(f"({self.time_unit})")
        unit, header = self.units.get("time", (named, ""))
        if named and unit != named:
            cause = f"is {quoted(self.time_unit)}, but {quoted(header)} is in {unit}, and nothing is converted"
            if self.calendar.start:
                self.problems.append(Problem(cause, "settings", self.row_numbers["settings"]["time_unit"], "time_unit"))
            else:
                self.note(f"settings: time_unit {cause}.")

    def table(
        self, grid: Grid, table: str, in_use: Collection[str] = (), fields: Mapping[str, Column] | None = None
    ) -> list[dict[str, Any]]:
        """The rows of a grid whose headers are ours. Names `in_use` are data even if they read "Total"."""
        sheet, fields = find_header(grid, table), fields or FIELDS[table]
        found = known_columns(sheet.headers, table)
        if not sheet.headers:
            self.problems.append(Problem(f"{grid.name} is empty", table))
            return []
        check_size(table, len(sheet.lines), spare=2)  # a row of units and one of totals
        seen = listed([quoted(header) for header in sheet.headers if header], 10)
        for key, column in fields.items():
            if len(found.get(key, [])) > 1:
                rivals = listed([quoted(sheet.headers[at]) for at in found[key]])
                self.problems.append(Problem(f"more than one column could be this: {rivals}", table, None, key))
            elif key in found:
                self._check_unit(sheet.headers[found[key][0]], column, Problem("", table, None, key))
            elif column.required:
                self.problems.append(Problem(f"this column is missing; {grid.name} has {seen}", table, None, key))
        optional = [key for key, column in fields.items() if key not in found and not column.required]
        used = {positions[0] for positions in found.values()}
        unused = [header for at, header in enumerate(sheet.headers) if header and at not in used]
        self.report_unknown(table, unused, optional)
        self._note_strays(sheet, table)
        self.note(*grid.notes)
        return self._rows(sheet, table, {found[key][0]: fields[key] for key in found if key in fields}, in_use)

    def _note_rows(self, table: str, numbers: Sequence[int], why: str) -> None:
        if numbers:
            rows = f"{'row' if len(numbers) == 1 else 'rows'} {listed([str(number) for number in numbers])}"
            self.note(f"{table}: left out {why.format(rows=rows)}.")

    def _note_strays(self, sheet: HeadedGrid, table: str) -> None:
        """Tell of the cells that no header stands over."""
        self._note_rows(table, [number for number, _ in sheet.above], "{rows}, above the header")
        gaps, width = [at for at, header in enumerate(sheet.headers) if not header], len(sheet.headers)
        overlong = [number for number, cells in sheet.lines if len(cells) > width]
        in_gaps = [number for number, cells in sheet.lines for at in gaps if cell_at(cells, at) is not None]
        self._note_rows(table, sorted({*overlong, *in_gaps}), "the cells with no header in {rows}")

    def _rows(self, sheet: HeadedGrid, table: str, columns: dict[int, Column], in_use: Collection[str]) -> list[Any]:
        """The rows of data. `columns` are those to be read, by their positions."""
        grid, lines, bare = sheet.grid, [], []
        for number, cells in sheet.lines:
            if any(cell_at(cells, at) is not None for at in columns):
                lines.append((number, cells))
            else:
                bare.append(number)
        self._note_rows(table, bare, "{rows}, with nothing in the columns that are read")
        numeric = [at for at in columns if columns[at].numeric]
        mark = self._decimal_mark(grid, {cell_at(cells, at) for at in numeric for _, cells in lines})
        sheet = sheet._replace(lines=self._without_units_and_totals(lines, table, columns, mark, in_use))
        for number, cells in sheet.lines if grid.separator else []:
            if len(cells) > len(sheet.headers):
                cause = f"has {len(cells)} cells, but the header has {len(sheet.headers)}; {_NEEDS_QUOTES}"
                self.problems.append(Problem(cause, table, number))
        self.row_numbers[table] = [number for number, _ in sheet.lines]
        read = {column.key: self._column(sheet, at, column, table, mark) for at, column in columns.items()}
        return [dict(zip(read, values, strict=True)) for values in zip(*read.values(), strict=True)]

    def _column(self, sheet: HeadedGrid, at: int, column: Column, table: str, mark: str | None) -> list[Any]:
        """One column's values. Long tables repeat their cells, so each text is read once."""
        cells, known = [cell_at(cells, at) for _, cells in sheet.lines], dict[str, Any]()
        values: list[Any] = list(cells)
        for row, cell in enumerate(cells):
            try:
                if isinstance(cell, str):
                    if cell not in known or isinstance(cell, Unreadable):
                        known[cell] = self.read(cell, column, table, mark, sheet.grid.separator)
                    values[row] = known[cell]
            except ValueError as error:
                self.problems.append(Problem(str(error), table, sheet.lines[row][0], column.key))
                values[row] = None
        if column.dated:
            self.note_unformatted_dates(values, Problem("", table, None, column.key))
        return self._from_percent(sheet.headers[at], cells, values, table) if column.is_share else values

    def _from_percent(self, header: str, cells: list[Cell], values: list[Any], table: str) -> list[Any]:
        """Divide by 100 under a header in per cent, but only if some value is above 1: a workbook holds 80% as 0.8."""
        plain = {at for at, cell in enumerate(cells) if values[at] and "%" not in str(cell)}
        if bracketed_unit(header) != "%" or not plain:
            return values
        if all(values[at] <= 1 for at in plain):
            self.note(f"{table}: no value of {quoted(header)} is above 1, so 0.5 was taken to mean 50%.")
            return values
        return [float(f"{value / 100:.15g}") if at in plain else value for at, value in enumerate(values)]

    def _without_units_and_totals(
        self, lines: list[Line], table: str, columns: dict[int, Column], mark: str | None, in_use: Collection[str]
    ) -> list[Line]:
        numeric = {at: column for at, column in columns.items() if column.numeric}
        named = columns.keys() - numeric
        if len(lines) > 1 and numeric:
            number, cells = lines[0]
            wordy = not any(re.search(r"\d|^[=#]", text_of(cell_at(cells, at))) for at in numeric)
            if wordy and all(not squeezed(cell_at(cells, at) or "") for at in named):
                self.notes.append(f"{table}: row {number} was taken for units, and left out.")
                for at, column in numeric.items():
                    unit = text_of(cell_at(cells, at)).strip("()[]")
                    self._check_unit(f"{column.key} ({unit})", column, Problem("", table, number, column.key))
                lines = lines[1:]
        if len(lines) > 1 and named:
            number, cells = lines[-1]
            labels = [text_of(cell_at(cells, at)) for at in named if cell_at(cells, at) is not None]
            called_total = len(labels) == 1 and squeezed(labels[0]) in _TOTALS and labels[0] not in in_use
            incomplete = len(named) > 1 or all(cell_at(cells, at) is None for at in numeric)
            adds_up = (called_total or not labels) and any(_adds_up(lines, at, mark) for at in numeric)
            if (called_total and incomplete) or (adds_up and (called_total or len(lines) > 2)):
                self.notes.append(f"{table}: row {number} was taken for totals, and left out.")
                lines = lines[:-1]
        return lines

    def settings(self, grid: Grid) -> dict[str, Any]:
        """The settings, from rows of `setting,value` with or without that header."""
        self.note(*grid.notes)
        rows, fields = self._setting_rows(grid), FIELDS["settings"]
        self.row_numbers["settings"] = numbers = {key: row.number for key, row in rows.items()}
        mark = self._decimal_mark(grid, [row.cell for key, row in rows.items() if fields[key].numeric])
        values: dict[str, Any] = {}
        for key in sorted(rows, key=lambda key: (fields[key].dated, key == "start")):  # a date needs the start
            row, place = rows[key], Problem("", "settings", numbers[key], key)
            self._check_unit(row.header, fields[key], place)
            values[key] = self.read_or_report(row.cell, fields[key], place, mark, grid.separator)
            if fields[key].is_share:
                [values[key]] = self._from_percent(row.header, [row.cell], [values[key]], "settings")
            if key == "start":
                values[key] = self.set_calendar(values[key], values.get("time_unit"), row.number)
        self.time_unit = text_of(values.get("time_unit"))
        return values

    def _setting_rows(self, grid: Grid) -> dict[str, _Setting]:
        sheet = find_header(grid, "setting rows")
        found = known_columns(sheet.headers, "setting rows")
        if len(found) == 2:
            key_at, value_at = found["setting"][0], found["value"][0]
        else:
            key_at, value_at, sheet = 0, 1, HeadedGrid(grid, ["setting", "value"], grid.lines)
        self._note_strays(sheet, "settings")
        others = [header for at, header in enumerate(sheet.headers) if header and at not in (key_at, value_at)]
        self.report_unknown("settings", others, [])
        if not any(recognise("settings", cell_at(cells, key_at)) for _, cells in sheet.lines):
            cause = f"{grid.name} must have the columns setting and value, with one setting a row"
            self.problems.append(Problem(cause, "settings"))
        rows, unknown, nameless = dict[str, _Setting](), [], []
        for number, cells in sheet.lines:
            header = text_of(cell_at(cells, key_at))
            key = recognise("settings", header)
            if not header:
                nameless.append(number)
            elif key is None:
                unknown.append(header)
            elif key in rows:
                cause = f"this setting is also in row {rows[key].number}"
                self.problems.append(Problem(cause, "settings", number, key))
            else:
                if grid.separator and len(cells) > len(sheet.headers):
                    cause = f"has too many cells; {_NEEDS_QUOTES}"
                    self.problems.append(Problem(cause, "settings", number, key))
                rows[key] = _Setting(number, header, cell_at(cells, value_at))
        self._note_rows("settings", nameless, "{rows}, where no setting is named")
        self.report_unknown("settings", unknown, [key for key in FIELDS["settings"] if key not in rows])
        return rows


def _adds_up(lines: list[Line], at: int, mark: str | None) -> bool:
    """Whether the column's last value is the sum of the others, as rounded for show."""
    try:
        *parts, last = (parse_number(text_of(cell_at(cells, at)) or "0", mark, share=True) for _, cells in lines)
    except ValueError:
        return False
    return last != 0 and math.isclose(sum(parts), last, rel_tol=_TOTAL_TOLERANCE)
