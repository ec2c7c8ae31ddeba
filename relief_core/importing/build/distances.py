"""Reading the tables of routes: what each gives for each pair of a depot and a site."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from relief_core.importing.account import Account, names_of
from relief_core.importing.ask.source_table import SourceTable
from relief_core.importing.build.places import Places
from relief_core.importing.read.cell_values import Figure
from relief_core.importing.read.names import find_near_matches, key_of
from relief_core.importing.read.raw_table import RawColumn
from relief_core.importing.read.vocabulary import (
    DISTANCE_UNITS,
    HOURS,
    KILOMETRES,
    SENSES,
    TIME_UNITS,
    plain,
    scale_in,
    senses_of,
)
from relief_core.scenario.errors import listed, quoted
from relief_core.scenario.wording import counted, number

Pair = tuple[str, str]  # a depot and a site
_NO = {"no", "n", "0", "false", "non", "nein", "hayir", "否"}


class Link(NamedTuple):
    """Where a table speaks of the way between two places."""

    start: str
    end: str
    at: int
    column: RawColumn | None = None  # in a matrix


@dataclass
class RouteFigures:
    """What the tables say, in km and hours. A pair may be in any of the three."""

    depots: Places
    sites: Places
    km: dict[Pair, float] = field(default_factory=dict)
    hours: dict[Pair, float] = field(default_factory=dict)
    costs: dict[Pair, float] = field(default_factory=dict)
    flown: set[Pair] = field(default_factory=set)  # those whose cheapest way is by air

    def read(self, source: SourceTable, account: Account) -> None:
        is_matrix = source.part.role == "matrix"
        cells = list(self._matrix_cells(source, account) if is_matrix else self._list_cells(source, account))
        pairs = self._pairs(source, cells, account)
        for pair, cell in pairs:
            if is_matrix:
                self._take_from_matrix(source, pair, cell, account)
            else:
                self._take_from_list(source, pair, cell.at, account)
        if not is_matrix:
            self._take_coordinates(source, pairs, account)
        if repeats := len(pairs) - len(dict(pairs)):
            account.note(f"{source.table.name} repeats {counted(repeats, 'route')}; the least of each figure counts.")

    def _matrix_cells(self, source: SourceTable, account: Account) -> Iterator[Link]:
        table, label = source.table, source.column("name")
        if source.part.measure is None:
            account.ask("what do its numbers measure: km, metres, seconds, minutes, hours or costs?", table.name)
            return
        columns = [column for column in table.columns if column is not label and column not in table.labels]
        columns += [column for column in table.labels if column is not label and self._is_place(column.header)]
        heads = [next(filter(self._is_place, reversed(column.parts)), column.header) for column in columns]
        starts: Sequence[str] = label.texts if label else []
        if label is None:
            depots, sites, shape = self.depots.names.all, self.sites.names.all, (len(table.rows), len(columns))
            if not table.header_row and shape in ((len(depots), len(sites)), (len(sites), len(depots))):
                heads = sites if shape == (len(depots), len(sites)) else depots
            others = sites if any(head in self.depots.names for head in heads) else depots
            is_square = shape[0] == shape[1] and all(
                any(map(own.names.find, heads)) for own in (self.depots, self.sites)
            )
            starts = heads if is_square else others
            if len(starts) != shape[0]:
                account.ask(
                    "its rows have no names, and do not match the places in number. Please name them.", table.name
                )
                return
            order = "its header's" if is_square else "their own table's"
            account.assume(
                f"the rows of {table.name} have no names, and are the places in {order} order: {names_of(starts)}."
            )
        for head, column in zip(heads, columns, strict=True):
            for at, start in enumerate(starts):
                yield Link(start, head, at, column)

    def _is_place(self, name: str) -> bool:
        return name in self.sites.names or name in self.depots.names

    def _list_cells(self, source: SourceTable, account: Account) -> Iterator[Link]:
        starts, ends, table = source.column("depot"), source.column("site"), source.table
        if not (starts and ends):
            account.ask(
                f"which columns say where a route starts and ends? They are {names_of(table.headers)}.", table.name
            )
        elif not source.columns("distance", "time", "cost"):
            choices = names_of((column.header for column in table.numeric or table.columns), "or")
            account.ask(f"which column holds the distance, the time or the cost? It could be {choices}.", table.name)
        else:
            yield from map(Link, starts.texts, ends.texts, range(len(table.rows)))

    def _pairs(self, source: SourceTable, cells: list[Link], account: Account) -> list[tuple[Pair, Link]]:
        """The cells that join a depot and a site. The names tell which way round the table is."""
        depots, sites, name = self.depots.names, self.sites.names, source.table.name

        def joined(is_forward: bool) -> list[tuple[Pair, Link]]:
            ends = ((cell.start, cell.end, cell) if is_forward else (cell.end, cell.start, cell) for cell in cells)
            return [((d, s), cell) for a, b, cell in ends if (d := depots.find(a)) and (s := sites.find(b))]

        forward, backward = joined(True), joined(False)
        if len(backward) > len(forward):
            forward, backward = backward, forward
        # A table of all places may give each distance once, above or below its diagonal.
        given = {(cell.start, cell.end) for cell in cells if not cell.column or cell.column.cells[cell.at] is not None}
        if not any((end, start) in given for start, end in given if key_of(start) != key_of(end)):
            there = {pair for pair, cell in forward if (cell.start, cell.end) in given}
            if back := [own for own in backward if own[0] not in there and (own[1].start, own[1].end) in given]:
                account.assume(f"{name} gives each route one way only, and it is the same the other way.")
                forward = [own for own in forward if own[0] not in dict(back)] + back
        spellings = list(dict.fromkeys(own for cell in cells for own in (cell.start, cell.end) if own))
        strangers = [own for own in spellings if not self._is_place(own)]
        met = {own for spelling in spellings for own in (depots.find(spelling), sites.find(spelling))}
        account.near_matches += find_near_matches(
            strangers, [own for own in {**self.sites.facts, **self.depots.facts} if own not in met]
        )
        if cells and not forward and self.sites.facts and self.depots.facts:
            account.ask(
                f"no route joins these depots and sites. It names {listed([quoted(own) for own in spellings])}.", name
            )
        elif strangers:
            account.leave_out(name, f"the routes of {names_of(strangers)}, which match no site and no depot")
        if source.part.role == "routes" and forward:
            used = {cell.at for _, cell in forward}
            others = [cell.at for cell in cells if cell.at not in used and {cell.start, cell.end}.isdisjoint(strangers)]
            source.leave_out(others, "which do not lead from a depot to a site", account)
        return forward

    def _take_from_matrix(self, source: SourceTable, pair: Pair, cell: Link, account: Account) -> None:
        measure = source.part.measure or ""
        if cell.column and cell.column.texts[cell.at][:1].isalpha() and _is_closed(cell.column.texts[cell.at]):
            return
        if figure := source.amount(cell.column, cell.at, account):
            if measure in HOURS:
                _keep_least(self.hours, pair, _in_hours(figure, measure))
            elif measure in KILOMETRES:
                _keep_least(self.km, pair, _in_km(figure, measure))
            else:
                _keep_least(self.costs, pair, figure.value * _scale(source, source.table.columns[0], account))

    def _take_from_list(self, source: SourceTable, pair: Pair, at: int, account: Account) -> None:
        """With a cost and a state for each way of travel, such as road and air, the cheapest that is open counts."""
        part, states, costs = source.part, source.columns("open"), source.columns("cost")
        is_open = [not _is_closed(column.texts[at], column) for column in states]
        if states and not any(is_open):
            return
        if len(costs) == len(states) > 1:
            account.assume(f"each route in {source.table.name} takes its cheapest way that is open.")
            costs = [column for column, usable in zip(costs, is_open, strict=True) if usable]
        if distance := source.amount(source.column("distance"), at, account):
            _keep_least(self.km, pair, _in_km(distance, part.distance_unit or "km"))
        if time := source.amount(source.column("time"), at, account):
            _keep_least(self.hours, pair, _in_hours(time, part.time_unit or "hours"))
        prices = {
            column: cost.value * _scale(source, column, account)
            for column in costs
            if (cost := source.amount(column, at, account))
        }
        if prices and (distance or not part.cost_by_distance):
            way = min(prices, key=prices.__getitem__)
            _keep_least(self.costs, pair, prices[way] * (distance.value if distance and part.cost_by_distance else 1))
            if way.says("air"):
                self.flown.add(pair)

    def _take_coordinates(self, source: SourceTable, pairs: list[tuple[Pair, Link]], account: Account) -> None:
        """A list of routes often has the only coordinates there are. Each pair of columns follows one of its ends."""
        for north, east in zip(source.columns("latitude"), source.columns("longitude"), strict=False):
            for side, places in enumerate((self.depots, self.sites)):
                points = {(pair[side], north.texts[cell.at], east.texts[cell.at]) for pair, cell in pairs}
                is_of_other = north.says("to", "site") if places is self.depots else north.says("from", "depot")
                if len(points) == len({name for name, _, _ in points}) and not is_of_other:
                    for pair, cell in pairs:
                        places.locate(pair[side], source, north, east, cell.at, account)
                    break


def _is_closed(text: str, column: RawColumn | None = None) -> bool:
    """ "Closed", or else a no under a header such as "Open", or a yes under one such as "Blocked"."""
    if SENSES.exactly(text) in ("open", "closed") or not column or not text:
        return "closed" in senses_of(text)
    return (plain(text) in _NO) != column.says("closed")


def _scale(source: SourceTable, column: RawColumn, account: Account) -> float:
    """Of costs, by their header or the table's title. "Miles" there is a distance, not Spanish for thousands."""
    if (scale := scale_in(f"{column.header} {source.table.title}".replace("miles", ""), is_prose=True)) != 1:
        account.note(f"{source.table.name} gives a scale, so its costs were multiplied by {number(scale)}.")
    return scale


def _keep_least(figures: dict[Pair, float], pair: Pair, value: float) -> None:
    figures[pair] = min(value, figures.get(pair, value))


def _in_hours(figure: Figure, unit: str) -> float:
    return figure.value * HOURS[(figure.unit and TIME_UNITS.exactly(figure.unit)) or unit]


def _in_km(figure: Figure, unit: str) -> float:
    return figure.value * KILOMETRES[(figure.unit and DISTANCE_UNITS.exactly(figure.unit)) or unit]
