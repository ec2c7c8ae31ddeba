"""From a grid to the rows of one of our tables: find the header, leave out what is not data, and read the cells."""

import math
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from typing import Any, NamedTuple

from relief_core.files.grids import Cell, Grid, Line
from relief_core.files.headers import keys_of, recognise, squeezed, unit_in
from relief_core.files.numbers import decimal_marks, parse_number
from relief_core.model.columns import COLUMNS, HEADING, Column
from relief_core.model.errors import Problem, listed, quoted

_EARLIEST, _STOCK = COLUMNS["routes"]["earliest"], COLUMNS["depots"]["stock"]
FIELDS: dict[str, dict[str, Column]] = {
    **COLUMNS,
    "settings": {**HEADING, "format_version": replace(_EARLIEST, unit="", required=False), **COLUMNS["settings"]},
    "plan": {
        "depot": COLUMNS["routes"]["depot"],
        "site": replace(COLUMNS["routes"]["site"], help="Where the shipment goes."),
        "time": replace(_EARLIEST, key="time", title="Time", symbol="", help="When the shipment is there."),
        "quantity": replace(_STOCK, key="quantity", title="Quantity", symbol="", help="How much it carries."),
    },
}
_TOTALS = {"total", "totals", "grandtotal", "sum", "合计", "总计", "总量", "总和"}
_NO_LIMIT = {"none", "null", "nolimit", "unlimited", "无", "不限"}


class Sheet(NamedTuple):
    """A grid split into its header and its data."""

    grid: Grid
    headers: list[str]
    lines: list[Line]


class Source(NamedTuple):
    """Where a column's values come from: the sheet's column `at`, times `factor`, plus `offset`."""

    at: int
    factor: float = 1.0
    offset: float = 0.0


def cell_at(cells: Sequence[Cell], at: int) -> Cell:
    return cells[at] if at < len(cells) else None


def text_of(cell: Cell) -> str:
    return "" if cell is None else str(cell) if isinstance(cell, str) else str(cell).removesuffix(".0")


def find_header(grid: Grid, table: str) -> Sheet:
    """The header is the top row that names most of the table's columns or, failing that, is as wide as the data."""
    top = grid.lines[:40]
    known = [len({recognise(table, cell) for cell in cells if cell} - {None}) for _, cells in top]
    filled = [sum(cell is not None for cell in cells) for _, cells in top]
    if not top:
        return Sheet(grid, [], [])
    usual = sorted(filled)[len(filled) // 2]
    at = (
        known.index(max(known))
        if max(known) > 1
        else next(k for k, count in enumerate(filled) if count >= usual - (usual > 2))
    )
    lines = grid.lines[at + 1 :]
    if lines and all(re.fullmatch(r"#[a-zA-Z][\w\s+]*", str(cell)) for cell in lines[0][1] if cell is not None):
        lines = lines[1:]  # HXL tags
    return Sheet(grid, [text_of(cell) for cell in top[at][1]], lines)


def known_sources(sheet: Sheet, table: str) -> dict[str, list[int]]:
    """For each of the table's columns, the sheet's columns that go by one of its names. Its exact name wins."""
    found: dict[str, list[int]] = {}
    for at, header in enumerate(sheet.headers):
        if key := recognise(table, header):
            found.setdefault(key, []).append(at)
    return {
        key: [at for at in places if squeezed(sheet.headers[at]) == squeezed(key)] or places
        for key, places in found.items()
    }


@dataclass
class Reading:
    """The reading of one scenario or plan, which gathers its problems, and notes on what was left out or assumed."""

    notes: list[str] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    numbers: dict[str, Any] = field(default_factory=dict)  # by table: each row's number in its file
    marks: dict[str, set[str]] = field(default_factory=dict)  # by separator: the decimal marks that files prove
    units: dict[str, tuple[str, str]] = field(default_factory=dict)  # by kind: the first unit seen, and its header

    def survey(self, grid: Grid) -> None:
        """Learn a grid's decimal mark, for the sake of its sister files."""
        self.marks.setdefault(grid.separator, set()).update(
            decimal_marks(cell for _, cells in grid.lines for cell in cells)
        )

    def value(self, cell: Any, column: Column, place: Problem, mark: str | None = None, separator: str = "") -> Any:
        """A cell as its column wants it, or None with a problem noted."""
        if not isinstance(cell, str):
            return cell
        if not column.numeric:
            return (column.choices and recognise("keywords", cell)) or cell
        if not cell.strip() or (place.column == "max_delay" and squeezed(cell) in _NO_LIMIT):
            return None
        try:
            return parse_number(cell, mark, column.is_share, point_by_default=separator in ("", ","))
        except ValueError as error:
            self.problems.append(replace(place, cause=str(error)))
            return None

    def mark_of(self, grid: Grid, cells: Collection[Cell]) -> str | None:
        marks = decimal_marks(cells) or self.marks.get(grid.separator, set())
        return next(iter(marks)) if len(marks) == 1 else None

    def unknown(self, table: str, names: Sequence[str], absent: Collection[str]) -> None:
        """Names that mean nothing to us are left out, unless one looks like a slip for a column that is absent."""
        ignored = []
        for name in names:
            if close := get_close_matches(squeezed(name), {squeezed(key): key for key in absent}, 1, 0.8):
                meant = next(key for key in absent if squeezed(key) == close[0])
                self.problems.append(
                    Problem(f"{quoted(name)} is not a known name; did you mean {meant}?", table, None, meant)
                )
            else:
                ignored.append(quoted(name))
        if ignored:
            self.notes.append(f"{table}: left out {listed(ignored)}, which the model does not use.")

    def check_unit(self, header: str, column: Column, place: Problem) -> None:
        """Nothing is converted, so headers must agree on their units."""
        unit = unit_in(header)
        if unit.endswith(("thousands", "millions")):
            self.problems.append(
                replace(place, cause=f"{quoted(header)} counts in {unit}; please write the numbers in full")
            )
        elif unit and unit != "%" and column.unit in ("time", "quantity"):
            first, where = self.units.setdefault(column.unit, (unit, header))
            if first != unit:
                cause = (
                    f"{quoted(header)} is in {unit}, but {quoted(where)} is in {first}; please use one unit "
                    f"of {column.unit}"
                )
                self.problems.append(replace(place, cause=cause))

    def table(self, grid: Grid, table: str, in_use: Collection[str] = ()) -> list[dict[str, Any]]:
        """The rows of a grid whose headers are ours. Names `in_use` are data even if they read "Total"."""
        sheet, fields = find_header(grid, table), FIELDS[table]
        found = known_sources(sheet, table)
        if not sheet.headers:
            self.problems.append(Problem(f"{grid.name} is empty", table))
            return []
        seen = listed([quoted(header) for header in sheet.headers if header], 10)
        for key, column in fields.items():
            if len(found.get(key, [])) > 1:
                twins = listed([quoted(sheet.headers[at]) for at in found[key]])
                self.problems.append(Problem(f"more than one column could be this: {twins}", table, None, key))
            elif key in found:
                self.check_unit(sheet.headers[found[key][0]], column, Problem("", table, None, key))
            elif column.required:
                self.problems.append(Problem(f"this column is missing; {grid.name} has {seen}", table, None, key))
        used = {places[0] for places in found.values()}
        optional = [key for key, column in fields.items() if key not in found and not column.required]
        self.unknown(table, [header for at, header in enumerate(sheet.headers) if header and at not in used], optional)
        return self.rows(sheet, table, {key: Source(places[0]) for key, places in found.items()}, in_use)

    def rows(
        self, sheet: Sheet, table: str, sources: Mapping[str, Source], in_use: Collection[str] = (),
        fields: Mapping[str, Column] | None = None,
    ) -> list[dict[str, Any]]:  # fmt: skip
        """Read the sheet's data by `sources`."""
        fields = fields or FIELDS[table]
        numeric = {source.at: fields[key] for key, source in sources.items() if fields[key].numeric}
        named = [source.at for key, source in sources.items() if not fields[key].numeric]
        lines = [line for line in sheet.lines if any(cell_at(line[1], at) is not None for at in [*named, *numeric])]
        mark = self.mark_of(sheet.grid, [cell_at(cells, at) for _, cells in lines for at in numeric])
        lines = self._data(lines, table, named, numeric, mark, in_use)
        rows = []
        for number, cells in lines:
            if sheet.grid.separator and len(cells) > len(sheet.headers):
                cause = (
                    f"has {len(cells)} cells, but the header has {len(sheet.headers)}; a value that holds the "
                    "separator needs quotes"
                )
                self.problems.append(Problem(cause, table, number))
            rows.append(
                {
                    key: self.value(
                        cell_at(cells, source.at),
                        fields[key],
                        Problem("", table, number, key),
                        mark,
                        sheet.grid.separator,
                    )
                    for key, source in sources.items()
                }
            )
        for key, source in sources.items():
            own = [row for row in rows if isinstance(row[key], int | float) and fields[key].numeric]
            in_percent = (
                fields[key].is_share and unit_in(sheet.headers[source.at]) == "%" and any(row[key] > 1 for row in own)
            )
            for row in own if in_percent or source[1:] != (1, 0) else []:
                row[key] = float(f"{row[key] * source.factor / (100 if in_percent else 1) + source.offset:.15g}")
        self.numbers[table] = [number for number, _ in lines]
        return rows

    def _data(
        self,
        lines: list[Line],
        table: str,
        named: list[int],
        numeric: dict[int, Column],
        mark: str | None,
        in_use: Collection[str],
    ) -> list[Line]:
        """Without a first row of units and a last row of totals."""
        if len(lines) > 1 and numeric:
            number, cells = lines[0]
            wordy = all(not re.search(r"\d", text_of(cell_at(cells, at))) for at in numeric)
            if wordy and all(not squeezed(cell_at(cells, at) or "") for at in named):
                self.notes.append(f"{table}: row {number} was taken for units, and left out.")
                for at, column in numeric.items():
                    unit = text_of(cell_at(cells, at)).strip("()[]")
                    self.check_unit(f"{column.key} ({unit})", column, Problem("", table, number, column.key))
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
        """Rows of `setting,value`, with or without that header."""
        sheet = find_header(grid, "setting rows")
        found = known_sources(sheet, "setting rows")
        key_at, value_at, lines = (
            (found["setting"][0], found["value"][0], sheet.lines) if len(found) == 2 else (0, 1, grid.lines)
        )
        if not any(recognise("settings", cell_at(cells, key_at)) for _, cells in lines):
            self.problems.append(
                Problem(f"{grid.name} must have the columns setting and value, with one setting a row", "settings")
            )
        fields, values, numbers, strangers = FIELDS["settings"], {}, dict[str, int](), []
        keyed = [(number, cells, recognise("settings", cell_at(cells, key_at))) for number, cells in lines]
        mark = self.mark_of(grid, [cell_at(cells, value_at) for _, cells, key in keyed if key and fields[key].numeric])
        for number, cells, key in keyed:
            header, place = text_of(cell_at(cells, key_at)), Problem("", "settings", number, key or "")
            if key is None:
                strangers += [header] if header else []
            elif key in numbers:
                self.problems.append(replace(place, cause=f"this setting is also in row {numbers[key]}"))
            else:
                if grid.separator and len(cells) > max(len(sheet.headers), 2):
                    self.problems.append(
                        replace(place, cause="has too many cells; a value that holds the separator needs quotes")
                    )
                self.check_unit(header, fields[key], place)
                value = self.value(cell_at(cells, value_at), fields[key], place, mark, grid.separator)
                in_percent = fields[key].is_share and unit_in(header) == "%" and (value or 0) > 1
                values[key], numbers[key] = value / 100 if in_percent else value, number
        self.unknown("settings", strangers, [key for key in keys_of("settings") if key not in values])
        self.numbers["settings"] = numbers
        return values


def _adds_up(lines: list[Line], at: int, mark: str | None) -> bool:
    """Whether the column's last value is the sum of the others, as rounded for show."""
    try:
        *parts, last = (parse_number(text_of(cell_at(cells, at)) or "0", mark, share=True) for _, cells in lines)
    except ValueError:
        return False
    return last != 0 and math.isclose(sum(parts), last, rel_tol=5e-3)
