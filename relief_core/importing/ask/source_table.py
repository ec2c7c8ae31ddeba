"""A table with the choices for it. Guesses are written into it, and its rows and numbers are read through it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from relief_core.files.formats.numbers import decimal_marks, only_mark
from relief_core.importing.account import Account, names_of, rows_named
from relief_core.importing.read.cell_values import Figure, is_missing, read_figure
from relief_core.importing.read.raw_table import RawColumn, RawTable
from relief_core.importing.recipe import MEANINGS, Meaning, Role, TableChoices
from relief_core.scenario.errors import listed, quoted
from relief_core.scenario.wording import number


@dataclass
class SourceTable:
    table: RawTable
    choices: TableChoices
    marks: set[str] = field(default_factory=set)  # decimal marks proven by it, or else by files with its separator
    _has_noted_thousands: bool = False

    @property
    def name(self) -> str:
        return self.table.name

    @property
    def role(self) -> Role | None:
        return self.choices.role

    def columns(self, *meanings: Meaning) -> list[RawColumn]:
        headers = [header for meaning in meanings for header in self.choices.columns.get(meaning, [])]
        return [column for header in headers if (column := self.table.column(header))]

    def column(self, meaning: Meaning) -> RawColumn | None:
        headers = self.choices.columns.get(meaning)
        return self.table.column(headers[0]) if headers else None

    def unassigned(self, columns: Iterable[RawColumn]) -> list[RawColumn]:
        """Those of the columns that have no meaning yet, and filter no rows."""
        return [column for column in columns if column.header not in self.choices.headers_read]

    def is_undecided(self, meaning: Meaning) -> bool:
        return meaning not in self.choices.columns and meaning in MEANINGS[self.choices.role or "unused"]

    def guess(self, meaning: Meaning, columns: Iterable[RawColumn | None]) -> None:
        """Give these columns the meaning, unless its columns are chosen already or the role has no use for it."""
        if self.is_undecided(meaning):
            self.choices.columns[meaning] = [column.header for column in columns if column]

    def guess_first(self, meaning: Meaning, test: Callable[[RawColumn], object]) -> None:
        """Guess the first unassigned column that passes the test."""
        self.guess(meaning, list(filter(test, self.unassigned(self.table.columns)))[:1])

    def text(self, meaning: Meaning, at: int) -> str:
        column = self.column(meaning)
        return column.texts[at] if column else ""

    def figure(self, column: RawColumn | None, at: int, account: Account) -> Figure | None:
        """The number in a cell, if it has one. What cannot be read becomes a question."""
        cell = column.cells[at] if column else None
        if column is None or cell is None:
            return None
        if is_missing(cell):
            if str(cell).strip("-–— "):
                account.warn(f"{quoted(cell)} in {self.name} is no number, and was read as an empty cell.")
            return None
        mark = self.choices.decimal_mark or only_mark(column.marks) or only_mark(self.marks)
        try:
            figure = read_figure(cell, mark, self.table.grid.separator in ("", ","))
        except ValueError as error:
            hint = "; or choose the table's decimal mark" if "ambiguous" in str(error) else ""
            self.fault(f"{error}{hint}", column, at, account)
            return None
        is_grouped = isinstance(cell, str) and ("." if mark == "," else ",") in cell
        if is_grouped and not (self._has_noted_thousands or self.choices.decimal_mark or decimal_marks([cell])):
            self._has_noted_thousands = True
            account.note(
                f"{self.name}: {quoted(cell)} was read as {number(figure.value, 10).replace(',', '')}, since "
                "other numbers show which mark separates thousands."
            )
        return figure

    def amount(self, column: RawColumn | None, at: int, account: Account) -> Figure | None:
        """A figure that cannot be below zero."""
        figure = self.figure(column, at, account)
        if column and figure and figure.value < 0:
            self.fault(f"must be at least 0, not {quoted(column.texts[at])}", column, at, account)
            return None
        return figure

    def fault(self, cause: str, column: RawColumn, at: int, account: Account) -> None:
        """Ask about one cell, naming its place in the file."""
        if self.table.turned:
            account.ask(f"{quoted(column.header)} in column {self.table.rows[at]}: {cause}", self.name)
        else:
            account.ask(cause, self.name, self.table.rows[at], column.header)

    def leave_out(self, positions: list[int], why: str, account: Account) -> None:
        """Tell of the rows at these positions, by their numbers in the file."""
        if positions:
            rows = rows_named([self.table.rows[at] for at in positions], "column" if self.table.turned else "row")
            account.leave_out(self.name, f"{rows}, {why}")

    def filtered(self, account: Account) -> "SourceTable":
        """Only the rows that the recipe keeps. A filter with no value, or none that occurs, becomes a question."""
        source = self
        for header, wanted in (self.choices.keep or {}).items():
            if (column := source.table.column(header)) is None:
                continue
            kept = [at for at, text in enumerate(column.texts) if text in wanted]
            if not kept:
                lead = f"no row has {names_of(wanted, 'or')} under" if wanted else "places repeat for each value of"
                values = listed([quoted(value) for value in column.values], 8)
                account.ask(f"{lead} {quoted(header)}. Which rows are to be kept? It holds {values}.", self.name)
            else:
                others = [at for at, text in enumerate(column.texts) if text not in wanted]
                source.leave_out(others, f"where {quoted(header)} is not {names_of(wanted, 'or')}", account)
            source = SourceTable(source.table.only(kept), self.choices, self.marks)
        return source


def with_role(sources: Iterable[SourceTable], *roles: Role | None) -> list[SourceTable]:
    return [source for source in sources if source.role in roles]
