"""Reading the tables of sites and depots: the places, and each figure of need or stock."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Set
from dataclasses import dataclass, field
from datetime import datetime
from operator import attrgetter
from typing import Any, Literal, NamedTuple

from relief_core.importing.account import Account, names_of
from relief_core.importing.ask.source_table import SourceTable
from relief_core.importing.read.cell_values import is_figure, is_missing
from relief_core.importing.read.header_facts import NumberedPeriod, moment_in
from relief_core.importing.read.names import NameIndex, find_near_matches, key_of
from relief_core.importing.read.raw_table import RawColumn, count_distinct
from relief_core.importing.read.vocabulary import HOURS, QUANTITY_UNITS, SENSES, TIME_UNITS, scale_in, senses_of
from relief_core.importing.recipe import DEPOT_FIGURES, SITE_FIGURES
from relief_core.scenario.dates import day_comes_first
from relief_core.scenario.errors import quoted
from relief_core.scenario.wording import number

Moment = datetime | NumberedPeriod
Coordinates = tuple[float, float]  # latitude and longitude, in degrees
_MOST_KINDS = 12  # A column with more different values than this holds remarks, rather than units or items.


class GoodsEntry(NamedTuple):
    """One figure of need or stock, as a table gives it."""

    place: str
    item: str
    unit: str
    quantity: float
    table: str
    start: Moment | None = None
    end: Moment | None = None
    of_people: bool = False  # whether the quantity is a number of people
    daily: bool = False  # whether the quantity is for each day


def total_by(entries: Iterable[GoodsEntry], *fields: str) -> defaultdict[Any, float]:
    """The sum of the quantities for each value of one field, or for each tuple of the values of several."""
    totals, key = defaultdict[Any, float](float), attrgetter(*fields)
    for entry in entries:
        totals[key(entry)] += entry.quantity
    return totals


@dataclass
class PlaceFacts:
    coordinates: Coordinates | None = None
    urgency: str | float | None = None  # a word, or a number on the table's own scale
    figures: dict[str, float] = field(default_factory=dict)  # by the scenario's column, such as capacity


@dataclass
class Places:
    """The sites, or the depots."""

    kind: Literal["site", "depot"]
    names: NameIndex
    facts: dict[str, PlaceFacts] = field(default_factory=dict)
    entries: list[GoodsEntry] = field(default_factory=list)
    urgency_header: str = ""
    # By place, and then by table, item, unit and date: the numbers of people in its rows.
    _headcounts: dict[str, dict[tuple[object, ...], list[float]]] = field(default_factory=dict)

    @property
    def people(self) -> dict[str, float]:
        """A place's rows add up, but those of another table, item or date count the same people again."""
        return {place: max(map(sum, groups.values())) for place, groups in self._headcounts.items()}

    def read(self, source: SourceTable, known: Set[str], account: Account) -> None:
        """Add a table's places and figures. The names that routes use are `known`, and tell a place from a footnote."""
        name, amounts = source.column("name"), self._amount_columns(source, account)
        if name is None:
            account.ask(f"which column names the {self.kind}s?", source.name)
            return
        dates = [text for column in source.columns("date", "end") for text in column.values]
        day_first = day_comes_first([*dates, *(column.date for column in amounts)])
        readers = [_entry_reader(source, column, len(amounts) > 1, day_first, account) for column in amounts]
        empty = []
        for at, spelling in self.rows_in(source, name, amounts, known, account):
            place = self.names.add(spelling)
            if code := source.text("code", at):
                self.names.add_code(code, place)
            self.facts.setdefault(place, PlaceFacts())
            self.learn(place, source, at, account)
            entries = [entry for read in readers if (entry := read(place, at))]
            self.entries += entries
            if self.kind == "site":
                self._count_people(place, entries, source, at, account)
            gaps = [column.header for column in amounts if is_missing(column.cells[at])]
            empty += [f"{place}: {header}" for header in gaps] if entries else [place]
        _warn_of_unlike_rows(source, account)
        if empty and amounts:
            account.assume(f"an empty cell in {source.name} means 0, at {names_of(empty)}.")

    def _count_people(
        self, place: str, entries: list[GoodsEntry], source: SourceTable, at: int, account: Account
    ) -> None:
        """Note a row's people, which are its need or stand beside it. Households are not people."""

        def counts(*group: object) -> list[float]:
            return self._headcounts.setdefault(place, {}).setdefault((source.name, *group), [])

        column = source.column("people")
        if column and source.columns("demand"):
            if figure := source.amount(column, at, account):
                so_far = counts(*(other.texts[at] for other in source.columns("item", "unit", "date")))
                people = figure.value * scale_in(column.header)
                so_far += [] if people in so_far else [people]  # A log of needs repeats the population in each row.
        elif source.choices.factor != 1 or not any(
            one.says("households") for one in source.columns("people", "demand")
        ):
            for entry in entries:
                if entry.of_people:
                    counts(entry.item, entry.start).append(entry.quantity)

    def read_more(self, source: SourceTable, account: Account) -> set[int]:
        """Join a table of coordinates and the like by name. Returns the rows that named one of these places."""
        name = source.column("name")
        found = {at: place for at, text in enumerate(name.texts if name else []) if (place := self.names.find(text))}
        for at, place in found.items():
            self.learn(place, source, at, account)
        unknown = [text for text in (name.values if name else []) if text not in self.names]
        unmet = [place for place in self.facts if place not in found.values()]
        account.near_matches += find_near_matches(unknown, unmet)
        return set(found)

    def learn(self, name: str, source: SourceTable, at: int, account: Account) -> None:
        """Take from a row what is not yet known of its place."""
        place = self.facts[name]
        self.locate(name, source, source.column("latitude"), source.column("longitude"), at, account)
        for key in SITE_FIGURES if self.kind == "site" else DEPOT_FIGURES:
            if (column := source.column(key)) and (stated := source.amount(column, at, account)):
                hours = HOURS[TIME_UNITS.first_in(column.header) or "hours"]
                place.figures.setdefault(key, stated.value * (hours if key == "horizon" else scale_in(column.header)))
        if self.kind == "depot":
            return
        if (column := source.column("urgency")) and place.urgency is None and not is_missing(column.cells[at]):
            figure = source.figure(column, at, account) if column.is_numeric and is_figure(column.cells[at]) else None
            place.urgency, self.urgency_header = figure.value if figure else column.texts[at], column.header

    def locate(
        self, name: str, source: SourceTable, north: RawColumn | None, east: RawColumn | None, at: int, account: Account
    ) -> None:
        place = self.facts[name]
        if place.coordinates is None and north and east:
            latitude, longitude = source.figure(north, at, account), source.figure(east, at, account)
            if latitude and longitude and (abs(latitude.value) > 90 or abs(longitude.value) > 180):
                source.fault("coordinates must be degrees of latitude and longitude", north, at, account)
            elif latitude and longitude:
                place.coordinates = latitude.value, longitude.value

    def _amount_columns(self, source: SourceTable, account: Account) -> list[RawColumn]:
        is_depot = self.kind == "depot"
        columns = source.columns("stock") if is_depot else source.columns("demand") or source.columns("people")
        if not columns:
            what = "stock" if is_depot else "need, or the number of people"
            headers = [column.header for column in source.table.quantities or source.table.columns]
            account.ask(f"which column holds the {what}? It could be {names_of(headers, 'or')}.", source.name)
        return columns

    def rows_in(
        self, source: SourceTable, name: RawColumn, amounts: list[RawColumn], known: Set[str], account: Account
    ) -> list[tuple[int, str]]:
        """The rows that are places of this kind, each with its name."""
        rows: list[tuple[int, str]] = []
        nameless, totals, remarks, headers, filled = list[int](), list[int](), list[int](), list[int](), list[int]()
        details = source.columns("item", "date")
        for at, text in enumerate(name.texts):
            has_figure = any(not is_missing(column.cells[at]) for column in amounts)
            others = [column.texts[at] for column in source.table.columns if column is not name]
            if source.role == "both" and not self._is_of_this_kind(source, amounts, at):
                continue
            if (is_total(text) and key_of(text) not in known) or any(is_total(detail.texts[at]) for detail in details):
                totals.append(at)
            elif name.parts and text == name.parts[-1] and not any(map(is_figure, filter(None, others))):
                headers.append(at)
            elif not text and rows and has_figure and details and all(column.texts[at] for column in details):
                rows.append((at, rows[-1][1]))
                filled.append(at)
            elif not text:
                nameless.append(at)
            elif any(others) or key_of(text) in known:
                rows.append((at, text))
            else:
                remarks.append(at)
        source.leave_out(nameless, "with no name", account)
        source.leave_out(headers, "where the header is repeated", account)
        for positions, why in [(totals, "taken for totals"), (remarks, "with nothing but a label")]:
            source.leave_out(positions, f"{why}: {names_of(name.texts[at] for at in positions)}", account)
        if filled:
            account.assume(f"in {source.name}, a row with no name belongs to the place above it.")
        return rows

    def _is_of_this_kind(self, source: SourceTable, amounts: list[RawColumn], at: int) -> bool:
        """In a table of both, whether a row is of this kind. A row with no stock and no need counts as a site."""
        if kind := source.text("kind", at):
            return senses_of(kind).isdisjoint(("depot", "stock", "centre")) == (self.kind == "site")

        def has_any(columns: list[RawColumn]) -> bool:
            return any(not is_missing(column.cells[at]) and column.texts[at].strip("0.,") for column in columns)

        return has_any(amounts) or (self.kind == "site" and not has_any(source.columns("stock")))


def _warn_of_unlike_rows(source: SourceTable, account: Account) -> None:
    """Rows of one place are added up. A column that tells them apart may be a unit or an item in an unknown word."""
    keys = source.columns("name", "item", "unit", "date", "kind")
    groups = count_distinct(*keys)
    for column in source.table.labels if groups < len(source.table.rows) else []:
        is_kind = column.is_text and len(column.values) <= _MOST_KINDS
        if is_kind and column.header not in (source.choices.keep or ()) and count_distinct(column, *keys) > groups:
            account.warn(
                f"{source.name}: rows that were added up differ under {quoted(column.header)}: "
                f"{names_of(column.values)}. If these are units or items, choose that column as such."
            )


def is_total(label: str) -> bool:
    """Whether a row's label is that of a total, as "Total" and "Total north" are and "Totalville" is not."""
    return "total" in senses_of(label) and any(SENSES.exactly(word) == "total" for word in (label, *label.split()))


def factor_of(source: SourceTable, column: RawColumn, account: Account) -> float:
    """What a column of need or stock is multiplied by: the recipe's factor, and any scale that the table names."""
    table, name = source.table, source.column("name")
    corner = " / ".join(name.parts) if name and (table.turned or len(source.columns("demand", "stock")) > 1) else ""
    for text, is_prose in [(column.header, False), (corner, False), (table.title, True), (table.stem, True)]:
        if (scale := scale_in(text, is_prose)) != 1:
            effect = f"its figures were multiplied by {number(scale)}"
            account.note(f"{table.name}: {quoted(text)} gives a scale, so {effect}.")
            return source.choices.factor * scale
    aside = re.search(r"[(\[（]([^\d)\]）]+)[)\]）]", " ".join(column.parts))
    if aside and not (column.unit or senses_of(aside[1])):
        account.note(
            f"{table.name}: {quoted(aside[1])} in {quoted(column.header)} is no known unit or scale, so the figures "
            "were taken as they stand."
        )
    return source.choices.factor


def _entry_reader(
    source: SourceTable, column: RawColumn, is_one_of_many: bool, day_first: bool | None, account: Account
) -> Callable[[str, int], GoodsEntry | None]:
    """A function that reads a place's cell in one column of need or stock, with its item, unit, scale and dates.

    The header names an item or a date only if the column `is_one_of_many`.
    """
    header_date = column.date if is_one_of_many else ""
    of_people = column in source.columns("people") or (column.says("people") and bool(header_date))
    header_item = column.item if is_one_of_many and not source.column("item") else ""
    usual_item, usual_unit = ("", "") if of_people else (header_item or source.choices.item or "", column.unit)
    starts, ends, factor = source.column("date"), source.column("end"), factor_of(source, column, account)
    moments: dict[str, Moment | None] = {}  # by their text, so that each is read, and asked about, only once

    def moment(dates: RawColumn | None, at: int) -> Moment | None:
        text = dates.texts[at] if dates else header_date
        if text and text not in moments:
            try:
                moments[text] = moment_in(text, day_first, dates.header if dates else "")
                if moments[text] is None:
                    raise ValueError(f"must be a date, or a period such as Day 3, not {quoted(text)}")
            except ValueError as error:
                moments[text] = None
                source.fault(str(error), dates or column, at, account)
        return moments.get(text)

    def read(place: str, at: int) -> GoodsEntry | None:
        if (figure := source.amount(column, at, account)) is None:
            return None
        item, unit = source.text("item", at) or usual_item, figure.unit or source.text("unit", at)
        if (scale := scale_in(unit) if unit else 1) != 1:
            account.note(f"{source.name}: figures in {quoted(unit)} were multiplied by {number(scale)}.")
            unit = QUANTITY_UNITS.first_in(unit) or ""
        quantity, span = figure.value * factor * scale, (moment(starts, at), moment(ends, at) if ends else None)
        return GoodsEntry(place, item, unit or usual_unit, quantity, source.name, *span, of_people, column.is_daily)

    return read
