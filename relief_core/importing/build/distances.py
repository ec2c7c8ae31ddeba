"""Reading the distances, times and costs that the tables of routes give for each pair of a depot and a site."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from relief_core.importing.account import Account, names_of
from relief_core.importing.ask.source_table import SourceTable
from relief_core.importing.build.places import Places
from relief_core.importing.read.names import find_near_matches, key_of
from relief_core.importing.read.raw_table import RawColumn
from relief_core.importing.read.vocabulary import HOURS, KILOMETRES, SENSES, plain, scale_in, senses_of
from relief_core.scenario.errors import listed, quoted
from relief_core.scenario.wording import counted, number

Pair = tuple[str, str]  # a depot and a site
_NO = {"no", "n", "0", "false", "non", "nein", "hayir", "否"}


class Link(NamedTuple):
    """Two places as a table spells them, with the row, and in a matrix the column, that has their figures."""

    start: str
    end: str
    at: int
    column: RawColumn | None = None


@dataclass
class RouteFigures:
    """What the tables say of each pair. A pair may have any of a distance, a time and a cost."""

    depots: Places
    sites: Places
    km: dict[Pair, float] = field(default_factory=dict)
    hours: dict[Pair, float] = field(default_factory=dict)
    costs: dict[Pair, float] = field(default_factory=dict)
    flown: set[Pair] = field(default_factory=set)  # those whose cheapest way is by air

    def read(self, source: SourceTable, account: Account) -> None:
        is_matrix = source.role == "matrix"
        links = list(self._matrix_links(source, account) if is_matrix else self._list_links(source, account))
        pairs = self._pairs(source, links, account)
        for pair, link in pairs:
            if is_matrix:
                self._take_from_matrix(source, pair, link, account)
            else:
                self._take_from_list(source, pair, link.at, account)
        if not is_matrix:
            self._take_coordinates(source, pairs, account)
        if repeats := len(pairs) - len(dict(pairs)):
            account.note(f"{source.name} repeats {counted(repeats, 'route')}; the least of each figure counts.")

    def _matrix_links(self, source: SourceTable, account: Account) -> Iterator[Link]:
        """A link for each cell. Rows with no names are the places, in the order of the header or of their table."""
        table, label = source.table, source.column("name")
        if source.choices.measure is None:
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
            has_both = all(any(map(places.names.find, heads)) for places in (self.depots, self.sites))
            is_square = shape[0] == shape[1] and has_both
            starts = heads if is_square else others
            if len(starts) != shape[0]:
                cause = "its rows have no names, and do not match the places in number. Please name them."
                account.ask(cause, table.name)
                return
            order = ("its header's" if is_square else "their own table's") + f" order: {names_of(starts)}"
            account.assume(f"the rows of {table.name} have no names, and are the places in {order}.")
        for head, column in zip(heads, columns, strict=True):
            for at, start in enumerate(starts):
                yield Link(start, head, at, column)

    def _is_place(self, name: str) -> bool:
        return name in self.sites.names or name in self.depots.names

    def _list_links(self, source: SourceTable, account: Account) -> Iterator[Link]:
        starts, ends, table = source.column("depot"), source.column("site"), source.table
        if not (starts and ends):
            choices = names_of(table.headers)
            account.ask(f"which columns say where a route starts and ends? They are {choices}.", table.name)
        elif not source.columns("distance", "time", "cost"):
            choices = names_of((column.header for column in table.numeric or table.columns), "or")
            account.ask(f"which column holds the distance, the time or the cost? It could be {choices}.", table.name)
        else:
            yield from map(Link, starts.texts, ends.texts, range(len(table.rows)))

    def _pairs(self, source: SourceTable, links: list[Link], account: Account) -> list[tuple[Pair, Link]]:
        """The links that join a depot and a site. The names tell which way round the table is."""
        depots, sites = self.depots.names, self.sites.names

        def joined(ends: Iterable[tuple[str, str, Link]]) -> list[tuple[Pair, Link]]:
            found = ((depots.find(start), end, link) for start, end, link in ends)
            return [((depot, site), link) for depot, end, link in found if depot and (site := sites.find(end))]

        forward = joined((link.start, link.end, link) for link in links)
        backward = joined((link.end, link.start, link) for link in links)
        if len(backward) > len(forward):
            forward, backward = backward, forward
        # A table of all places may give each distance once, above or below its diagonal.
        given = {(link.start, link.end) for link in links if not link.column or link.column.cells[link.at] is not None}
        if not any((end, start) in given for start, end in given if key_of(start) != key_of(end)):
            there = {pair for pair, link in forward if (link.start, link.end) in given}
            back = [(pair, link) for pair, link in backward if pair not in there and (link.start, link.end) in given]
            if mirrored := dict(back):
                account.assume(f"{source.name} gives each route one way only, and it is the same the other way.")
                forward = [(pair, link) for pair, link in forward if pair not in mirrored] + back
        self._report_unmatched(source, links, {link.at for _, link in forward}, account)
        return forward

    def _report_unmatched(self, source: SourceTable, links: list[Link], used: set[int], account: Account) -> None:
        """Tell of the names that match no place, and of the rows that are not among the `used` ones."""
        spellings = list(dict.fromkeys(name for link in links for name in (link.start, link.end) if name))
        unknown = [name for name in spellings if not self._is_place(name)]
        met = {places.names.find(name) for name in spellings for places in (self.depots, self.sites)}
        unmet = [name for name in self.sites.facts | self.depots.facts if name not in met]
        account.near_matches += find_near_matches(unknown, unmet)
        if links and not used and self.sites.facts and self.depots.facts:
            named = listed([quoted(name) for name in spellings])
            account.ask(f"no route joins these depots and sites. It names {named}.", source.name)
        elif unknown:
            account.leave_out(source.name, f"the routes of {names_of(unknown)}, which match no site and no depot")
        if source.role == "routes" and used:
            others = [link.at for link in links if link.at not in used and {link.start, link.end}.isdisjoint(unknown)]
            source.leave_out(others, "which do not lead from a depot to a site", account)

    def _take_from_matrix(self, source: SourceTable, pair: Pair, link: Link, account: Account) -> None:
        measure = source.choices.measure or ""
        if link.column and link.column.texts[link.at][:1].isalpha() and _is_closed(link.column.texts[link.at]):
            return
        if figure := source.amount(link.column, link.at, account):
            if measure in HOURS:
                _keep_least(self.hours, pair, figure.in_hours(measure))
            elif measure in KILOMETRES:
                _keep_least(self.km, pair, figure.in_km(measure))
            else:
                _keep_least(self.costs, pair, figure.value * _cost_scale(source, source.table.columns[0], account))

    def _take_from_list(self, source: SourceTable, pair: Pair, at: int, account: Account) -> None:
        """With a cost and a status for each way of travel, such as road and air, the cheapest that is open counts."""
        choices, states, costs = source.choices, source.columns("open"), source.columns("cost")
        is_open = [not _is_closed(column.texts[at], column) for column in states]
        if states and not any(is_open):
            return
        if len(costs) == len(states) > 1:
            account.assume(f"each route in {source.name} takes its cheapest way that is open.")
            costs = [column for column, usable in zip(costs, is_open, strict=True) if usable]
        if distance := source.amount(source.column("distance"), at, account):
            _keep_least(self.km, pair, distance.in_km(choices.distance_unit or "km"))
        if time := source.amount(source.column("time"), at, account):
            _keep_least(self.hours, pair, time.in_hours(choices.time_unit or "hours"))
        prices = {
            column: cost.value * _cost_scale(source, column, account)
            for column in costs
            if (cost := source.amount(column, at, account))
        }
        if prices and (distance or not choices.cost_by_distance):
            way = min(prices, key=prices.__getitem__)
            length = distance.value if distance and choices.cost_by_distance else 1
            _keep_least(self.costs, pair, prices[way] * length)
            if way.says("air"):
                self.flown.add(pair)

    def _take_coordinates(self, source: SourceTable, pairs: list[tuple[Pair, Link]], account: Account) -> None:
        """A list of routes often has the only coordinates there are.

        Two such columns locate the depots if all routes from one depot agree on them, or else the sites likewise.
        """
        for north, east in zip(source.columns("latitude"), source.columns("longitude"), strict=False):
            for side, places in enumerate((self.depots, self.sites)):
                points = {(pair[side], north.texts[link.at], east.texts[link.at]) for pair, link in pairs}
                is_of_other = north.says("to", "site") if places is self.depots else north.says("from", "depot")
                if len(points) == len({name for name, _, _ in points}) and not is_of_other:
                    for pair, link in pairs:
                        places.locate(pair[side], source, north, east, link.at, account)
                    break


def _is_closed(text: str, column: RawColumn | None = None) -> bool:
    """Whether a cell says "closed", or says no under a header such as "Open", or yes under one such as "Blocked"."""
    if SENSES.exactly(text) in ("open", "closed") or not column or not text:
        return "closed" in senses_of(text)
    return (plain(text) in _NO) != column.says("closed")


def _cost_scale(source: SourceTable, column: RawColumn, account: Account) -> float:
    """The scale in the header or the table's title. "Miles" there is a distance, not the Spanish for thousands."""
    if (scale := scale_in(f"{column.header} {source.table.title}".replace("miles", ""), is_prose=True)) != 1:
        account.note(f"{source.name} gives a scale, so its costs were multiplied by {number(scale)}.")
    return scale


def _keep_least(figures: dict[Pair, float], pair: Pair, value: float) -> None:
    figures[pair] = min(value, figures.get(pair, value))
