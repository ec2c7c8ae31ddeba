"""A table as it was read: named columns of cells, and what can be told of each from the table alone."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

from relief_core.files.formats.grids import Cell, Grid, Unreadable, text_of
from relief_core.files.formats.numbers import decimal_marks
from relief_core.importing.read.cell_values import is_figure, is_missing, read_figure
from relief_core.importing.read.header_facts import date_in, is_daily, is_goods, item_in, unit_in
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

    @cached_property
    def item(self) -> str:
        return item_in(self.parts)

    @cached_property
    def unit(self) -> str:
        return unit_in(self.parts)

    @cached_property
    def is_daily(self) -> bool:
        return is_daily(self.header)

    @cached_property
    def date(self) -> str:
        return date_in(self.parts)

    @cached_property
    def names_items(self) -> bool:
        """Whether it is a column of items' names, by its header or by what it holds."""
        return self.is_text and (self.says("item") or (not self.says("site", "depot") and self.mostly(is_goods)))

    @cached_property
    def is_code(self) -> bool:
        """Whether it holds codes such as S12, rather than names."""
        return self.says("code") or self.mostly(lambda value: re.fullmatch(r"[A-Z]{0,4}[-_]?\d+", value))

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
        first_text = next((at for at, column in enumerate(self.columns) if column.is_text), 2)

        def holds_codes(column: RawColumn) -> bool:
            """The header "Shelter ID" says so of a column of numbers, and "Camp 2" over a matrix does not."""
            if not column.mostly(str.isdecimal):
                return False
            if not column.parts:
                return self.header_row > 0 and column is self.columns[0]
            words = [SENSES.exactly(word) for word in plain(spaced(column.parts[-1])).split()] or ["code"]
            is_early_name = column in self.columns[:first_text] and {*words} <= {"site", "depot", "name", "code"}
            is_code = words[-1] in ("code", "from", "to") or column.header.endswith(("编号", "序号", "代码"))
            return is_code or is_early_name

        return [column for column in self.columns if column.is_text or holds_codes(column)]

    @cached_property
    def quantities(self) -> list[RawColumn]:
        """The columns of numbers that could be a need or a stock."""
        others = ("latitude", "longitude", "urgency", "distance", "calendar")
        return [
            column
            for column in self.numeric
            if column not in self.labels
            and column.header.lower() not in ("x", "y", "#")
            and not (column.says("share", "cost") or (column.says("per") and not column.is_daily))
            and (not column.says(*others) or column.says("demand", "stock", "people") or is_goods(column.header))
        ]

    @cached_property
    def names_across(self) -> frozenset[str]:
        """The keys of the names over its columns of numbers."""
        figures = [column for column in self.columns if column not in self.labels]
        return frozenset(key_of(column.parts[-1]) for column in figures if column.parts)

    @cached_property
    def names_down(self) -> frozenset[str]:
        """The keys of the names in its rows that could be places."""
        columns = self.columns[:1] if self.turned else [column for column in self.labels if not column.names_items]
        return frozenset(key for column in columns for key in column.keys)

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
