"""Reading single cells as their columns want them: as numbers, dates or keywords. JSON and tables both use this."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from difflib import get_close_matches
from typing import Any, NamedTuple

from relief_core.files.formats.grids import Unreadable
from relief_core.files.formats.numbers import parse_number
from relief_core.files.spellings import recognise, squeezed, unreadable_parts
from relief_core.scenario.columns import COLUMNS, HEADING, Column
from relief_core.scenario.dates import Calendar, day_comes_first, iso_text, parse_date, time_of
from relief_core.scenario.errors import InputError, Problem, listed, quoted
from relief_core.scenario.schema import Scenario

_EARLIEST, _STOCK = COLUMNS["routes"]["earliest"], COLUMNS["depots"]["stock"]
_VERSION = replace(_EARLIEST, key="format_version", unit="", required=False, dated=False)
# The columns that a file may have: the scenario's, with its name, notes and version among the settings, and a plan's.
FIELDS: dict[str, dict[str, Column]] = {
    **COLUMNS,
    "settings": {**HEADING, "format_version": _VERSION, **COLUMNS["settings"]},
    "plan": {
        "depot": COLUMNS["routes"]["depot"],
        "site": replace(COLUMNS["routes"]["site"], help="Where the shipment goes."),
        "time": replace(_EARLIEST, key="time", title="Time", symbol="", help="When the shipment is there."),
        "quantity": replace(
            _STOCK, key="quantity", title="Quantity", symbol="", help="How much it carries.", required=True
        ),
    },
}
_NO_LIMIT = {"none", "null", "nolimit", "unlimited", "无", "不限"}
_SPREADSHEET_EPOCH = date(1899, 12, 30)
# An empty cell in these columns means no limit. The items table is an exception: there it means "as in the settings".
_LIMITS = ("max_delay", "capacity", "send_limit", "max_load", "budget")


class _PlainCalendar(NamedTuple):
    """The two settings that dates are read by, for a scenario that is not built yet."""

    start: str = ""
    time_unit: str = ""


@dataclass
class CellReader:
    """Reads the cells of one scenario or plan. Gathers the problems, and notes on what was left out or assumed."""

    notes: list[str] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    calendar: Calendar = field(default_factory=_PlainCalendar)
    day_first: bool | None = None  # whether 1/3/2027 is in March, if other dates prove it

    def note(self, *notes: str) -> None:
        self.notes += [note for note in notes if note not in self.notes]

    def learn_dates(self, cells: Iterable[object]) -> None:
        """Find out from all the cells whether dates put the day or the month first."""
        self.day_first = day_comes_first(cells)
        if self.day_first is not None:
            first, example = ("day", "13/03") if self.day_first else ("month", "03/13")
            proof = f"some of them, like {example}, allow no other way"
            self.note(f"Dates were read with the {first} first, since {proof}.")

    def set_calendar(self, start: Any, time_unit: Any, row: int | None) -> Any:
        """Take the two settings that later dates are read by. Returns `start` as the scenario holds it."""
        try:
            moment = parse_date(start, self.day_first) if isinstance(start, str | date) else None
        except ValueError as error:
            self.problems.append(Problem(str(error), "settings", row, "start"))
            return None
        if moment:
            self.calendar = _PlainCalendar(iso_text(moment), time_unit if isinstance(time_unit, str) else "")
        return self.calendar.start if moment else start

    def read_or_report(
        self, cell: Any, column: Column, place: Problem, mark: str | None = None, separator: str = ""
    ) -> Any:
        """A cell as its column wants it. If it cannot be read, this gives None and reports the cause at `place`."""
        try:
            return self.read(cell, column, place.table, mark, separator)
        except ValueError as error:
            self.problems.append(replace(place, cause=str(error)))
            return None

    def read(self, cell: Any, column: Column, table: str, mark: str | None = None, separator: str = "") -> Any:
        """A cell as its column wants it. Raises `ValueError` with the cause."""
        if not isinstance(cell, str):
            return self._time(cell, column, table) if column.dated and isinstance(cell, date) else cell
        if isinstance(cell, Unreadable):
            raise ValueError(cell.cause)
        if not column.numeric:
            return (column.choices and recognise("keywords", cell)) or cell
        if cell.isascii() and cell.isdecimal():
            return float(cell)
        if not cell.strip() or (column.key in _LIMITS and table != "items" and squeezed(cell) in _NO_LIMIT):
            return None
        try:
            return parse_number(cell, mark, column.is_share, point_by_default=separator in ("", ","))
        except ValueError as error:
            if column.dated and (time := self._time(cell, column, table)) is not None:
                return time
            if column.dated and self.calendar.start and "finite number" in str(error):
                raise ValueError(f"must be a number, or a date such as 2027-03-01 06:00, not {quoted(cell)}") from None
            raise

    def _time(self, cell: str | date, column: Column, table: str) -> float | None:
        """The time of a date, or None if the cell is nothing like one."""
        if cell != cell:  # pandas marks an empty date so
            return None
        start = datetime.fromisoformat(self.calendar.start).replace(tzinfo=None) if self.calendar.start else None
        if (moment := parse_date(cell, self.day_first, start)) is None:
            return None
        try:
            time = time_of(moment, self.calendar)
        except ValueError as error:
            if any(problem.column == "start" for problem in self.problems if problem.table == "settings"):
                raise ValueError(f"the date {quoted(cell)} can be read once the start in settings is mended") from None
            raise ValueError(f"{quoted(cell)} is a date, but {error}") from None
        if time >= 0 or column.key == "departure" or table == "plan":
            return time
        if table not in ("supplies", "deliveries"):
            raise ValueError(f"{quoted(cell)} is before the start in settings, {self.calendar.start.replace('T', ' ')}")
        self.note(f"{table}: what is dated before the start counts as there from the start.")
        return 0.0

    def note_unformatted_dates(self, cells: Iterable[object], place: Problem) -> None:
        """A date that loses its format in a spreadsheet becomes its count of days since 1899, such as 46447.25."""
        if not self.calendar.start:
            return
        first = (datetime.fromisoformat(self.calendar.start).date() - _SPREADSHEET_EPOCH).days
        times = [cell for cell in cells if isinstance(cell, int | float) and cell]
        if times and all(first - 31 <= time <= first + 731 for time in times):  # a month before to two years on
            self.note(
                f"{place.table}, column {place.column}: {quoted(times[0])} was read as {self.calendar.time_unit} since "
                "the start, but looks like a spreadsheet's number for a date. If it is one, format the column as dates."
            )

    def report_unknown(self, table: str, names: Sequence[str], absent: Collection[str]) -> None:
        """Names that mean nothing to us are left out, unless one looks like a slip for a name that is absent."""
        ignored, meanings = [], {squeezed(key): key for key in absent}
        for name in names:
            if unreadable := unreadable_parts(table, [name]):
                self.problems += unreadable
            elif close := get_close_matches(squeezed(name), meanings, 1, 0.8):
                meant = meanings[close[0]]
                cause = f"{quoted(name)} is not a known name; did you mean {meant}?"
                self.problems.append(Problem(cause, table, None, meant) if table else Problem(cause, meant))
            else:
                ignored.append(quoted(name))
        if ignored:
            self.note(f"{table or 'The scenario'}: left out {listed(ignored)}, which the model does not use.")


def read_now(given: float | str | date, scenario: Scenario) -> float:
    """The time up to which a plan has been followed: a number or, where the scenario has a start, a date."""
    try:
        return CellReader(calendar=scenario.settings).read(given, FIELDS["settings"]["now"], "settings")
    except ValueError as error:
        raise InputError(Problem(str(error), "now")) from None
