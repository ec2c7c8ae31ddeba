"""A table as it was read: named columns of cells, and what can be told of each column by itself."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

from relief_core.files.formats.grids import Cell, Grid, Unreadable, text_of
from relief_core.files.formats.numbers import decimal_marks
from relief_core.importing.read.cell_values import is_figure, is_missing, read_figure
from relief_core.importing.read.names import key_of
from relief_core.importing.read.vocabulary import SENSES, plain, senses_of, spaced

SPILT_CAUSE = "has more cells than the header; a number that holds a comma needs quotes"
SAMPLE = 300  # A column's kind is judged by this many of its cells. More would be surer, and slower on long tables.


@dataclass(frozen=True, eq=False)
class RawColumn:
    header: str  # no other column of the table has it
    parts: tuple[str, ...]  # the cells of a stacked header, from the top; none where the column has no header
    cells: Sequence[Cell]

    @cached_property
    def texts(self) -> list[str]:
        return [" ".join(text_of(cell).split()) for cell in self.cells]

    @cached_property
    def values(self) -> list[str]:
        """The different texts, in their order."""
        return [text for text in dict.fromkeys(self.texts) if text]

    @cached_property
    def keys(self) -> frozenset[str]:
        """Its different texts in the form by which names are compared."""
        return frozenset(map(key_of, self.values))

    @cached_property
    def senses(self) -> frozenset[str]:
        """What the words of its header suggest, by the keys of `SENSES`."""
        return senses_of(" / ".join(self.parts))

    @cached_property
    def is_numeric(self) -> bool:
        filled = [cell for cell in self.cells if not is_missing(cell)][:SAMPLE]
        filled = [cell for cell in filled if not isinstance(cell, Unreadable)] or filled  # an error could be either
        return 2 * sum(map(is_figure, filled)) >= len(filled) > 0

    @cached_property
    def is_text(self) -> bool:
        return not self.is_numeric and not all(map(is_missing, self.cells))

    @cached_property
    def marks(self) -> set[str]:
        """The decimal marks that its numbers prove."""
        return decimal_marks(self.cells) if self.is_numeric else set()

    @cached_property
    def numbers(self) -> list[float]:
        """Its numbers, read well enough to guess by."""
        mark = "," if self.marks == {","} else "."
        found = []
        for cell in self.cells:
            with suppress(ValueError):
                found += [] if cell is None else [read_figure(cell, mark).value]
        return found

    def says(self, *senses: str) -> bool:
        """Whether its header suggests any of these senses."""
        return not self.senses.isdisjoint(senses)

    def mostly(self, test: Callable[[str], object]) -> bool:
        """Whether more than half of its different values pass the test."""
        values = self.values[:SAMPLE]
        return 2 * sum(bool(test(value)) for value in values) > len(values)


@dataclass(frozen=True, eq=False)
class RawTable:
    grid: Grid
    columns: tuple[RawColumn, ...]
    rows: Sequence[int]  # each row's number in the file; in a turned table, that of its column
    header_row: int = 0  # its number in the file, or 0 if there is no header
    header_rows: int = 1
    title: str = ""  # the text above the header
    turned: bool = False  # whether the file's columns are its rows
    left_out: tuple[str, ...] = ()  # in words, the parts of the grid that are not in the table
    spilt: Sequence[int] = ()  # rows in which a number with a comma may have fallen into two cells

    @property
    def name(self) -> str:
        return self.grid.name

    @property
    def headers(self) -> list[str]:
        return [column.header for column in self.columns]

    @cached_property
    def stem(self) -> str:
        """Its name without folder and suffix."""
        return re.sub(r"(?i)^[^:]*/|\.(csv|tsv|txt|xls[xm]?|(geo)?json)\b| \(part \d+\)$", "", self.name)

    @cached_property
    def senses(self) -> frozenset[str]:
        """What its name and its title suggest. A sheet's own name says more than its workbook's."""
        return (senses_of(self.stem.rpartition(": ")[2]) or senses_of(self.stem)) | senses_of(self.title)

    @cached_property
    def numeric(self) -> list[RawColumn]:
        return [column for column in self.columns if column.is_numeric]

    @cached_property
    def labels(self) -> list[RawColumn]:
        """The columns that could hold names: those of text, and those of numbers that are called codes or places."""
        after_text = next((at for at, column in enumerate(self.columns) if column.is_text), 2)

        def is_called_so(column: RawColumn) -> bool:
            """The header "Shelter ID" calls a column one of names, and "Camp 2" over a matrix does not."""
            if not column.parts:
                return self.header_row > 0 and column is self.columns[0]
            words = [SENSES.exactly(word) for word in plain(spaced(column.parts[-1])).split()] or ["code"]
            if column.header.endswith(("编号", "序号", "代码")):
                return True
            is_early = column in self.columns[:after_text]
            return words[-1] in ("code", "from", "to") or (is_early and {*words} <= {"site", "depot", "name", "code"})

        return [
            column
            for column in self.columns
            if column.is_text or (is_called_so(column) and column.mostly(str.isdecimal))
        ]

    def column(self, header: str) -> RawColumn | None:
        return self._by_header.get(header)

    @cached_property
    def _by_header(self) -> dict[str, RawColumn]:
        return {column.header: column for column in self.columns}

    def only(self, positions: Sequence[int]) -> "RawTable":
        """The table with only the rows at these positions."""
        columns = tuple(replace(column, cells=[column.cells[at] for at in positions]) for column in self.columns)
        return replace(self, columns=columns, rows=[self.rows[at] for at in positions])


def count_distinct(*columns: RawColumn) -> int:
    """How many different rows these columns have, taken together."""
    return len(set(zip(*(column.texts for column in columns), strict=True)))
