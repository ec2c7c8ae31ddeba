"""Guessing which column is which, in tables whose roles are known. The user's own choices are left as they are."""

from collections.abc import Set
from functools import partial
from itertools import pairwise
from statistics import fmean

from relief_core.files.spellings import recognise
from relief_core.importing.account import Account
from relief_core.importing.ask.amounts import choose_amounts, choose_filter, only_item, splits
from relief_core.importing.ask.roles import (
    down,
    kind_column,
    known_places,
    looks_like_degrees,
    quantities,
    shares,
)
from relief_core.importing.ask.route_columns import matrix_meanings, route_list_meanings
from relief_core.importing.ask.source_table import SourceTable
from relief_core.importing.read.header_facts import is_code, is_moment, item_in, names_items
from relief_core.importing.read.names import key_of
from relief_core.importing.read.raw_table import RawColumn
from relief_core.importing.read.vocabulary import QUANTITY_UNITS, SENSES, URGENCIES
from relief_core.importing.recipe import MEANINGS
from relief_core.scenario.errors import quoted

PLACE_ROLES = ("needs", "stock", "both")


def assign_meanings(sources: list[SourceTable], account: Account) -> None:
    """Places come first, since their names show which columns of the routes are their ends."""
    of_places = [source for source in sources if source.part.role in (*PLACE_ROLES, "places")]
    for source in of_places:
        others = known_places(sources).union(*(down(own.table) for own in of_places if own is not source))
        _name(source, known_places(sources) or others)
        _coordinates(source, sources, account)
    for source in of_places:
        _details(source, sources, account)
    depots, sites = (
        frozenset[str]().union(
            *(c.keys for own in sources if own.part.role in (role, "both") for c in own.columns("name", "code"))
        )
        for role in ("stock", "needs")
    )
    for source in sources:
        if source.part.role == "routes":
            route_list_meanings(source, depots, sites, account)
        elif source.part.role in ("matrix", "tableau"):
            matrix_meanings(source, depots | sites, account)
        elif source.part.role == "items":
            _items(source)


def _name(source: SourceTable, known: Set[str]) -> None:
    """The column with most of the names that other tables use. If those are codes, a column of words names them."""
    source.give("kind", [kind_column(source.table)])
    own = ("depot", "centre") if source.part.role == "stock" else ("site",)

    def merit(column: RawColumn) -> tuple[bool, int, bool, bool, int]:
        is_other = names_items(column) or column.says("unit", "urgency", "event", "case") or column.mostly(is_moment)
        is_called_so = column.says(*own, "name") and (len(column.values) > 1 or len(column.cells) == 1)
        matches = len(column.keys & known) if column.is_text or shares(column.keys, known) else 0
        is_first_of_turned = source.table.turned and column is source.table.columns[0]
        return is_first_of_turned or not is_other, matches, not is_code(column), is_called_so, len(column.values)

    ranked = sorted(source.free(source.table.labels), key=merit, reverse=True)
    if ranked and is_code(ranked[0]) and source.is_open("name") and source.is_open("code"):
        for column in ranked[1:]:
            is_twin = (
                len({*zip(column.texts, ranked[0].texts, strict=True)}) == len(column.values) == len(ranked[0].values)
            )
            if is_twin and not is_code(column) and merit(column)[0]:
                source.give("code", ranked[:1])
                source.give("name", [column])
    source.give("name", ranked[:1])


def _coordinates(source: SourceTable, sources: list[SourceTable], account: Account) -> None:
    if not source.is_open("latitude") or not source.is_open("longitude"):
        return
    source.give_first("latitude", lambda c: c.is_numeric and (c.says("latitude") or _is_axis(c, "y", 90)))
    source.give_first("longitude", lambda c: c.is_numeric and (c.says("longitude") or _is_axis(c, "x", 180)))
    has_routes = any(own.part.role in ("routes", "matrix", "tableau") for own in sources)
    if source.columns("latitude", "longitude") or (
        has_routes and source.table.header_row and source.part.role != "places"
    ):
        return
    unknown = [column for column in source.free(source.table.numeric) if not column.senses]
    pairs = [pair for pair in pairwise(unknown) if all(map(looks_like_degrees, pair))]
    if pairs and (len(source.table.numeric) > 2 or source.part.role == "places"):
        north, east = pairs[-1]
        named = [column for own in sources for column in own.table.numeric if column.says("latitude")]
        beside = fmean(named[0].numbers or [0]) if named else fmean(north.numbers)
        if max(map(abs, north.numbers)) > 90 or abs(fmean(east.numbers) - beside) < abs(fmean(north.numbers) - beside):
            north, east = east, north
        source.part.columns |= {"latitude": [north.header], "longitude": [east.header]}
        account.assume(
            f"in {source.table.name}, {quoted(north.header)} is the latitude and {quoted(east.header)} the longitude, "
            "by the look of their numbers."
        )


def _is_axis(column: RawColumn, letter: str, most: float) -> bool:
    return column.header.lower() == letter and all(abs(value) <= most for value in column.numbers)


def _details(source: SourceTable, sources: list[SourceTable], account: Account) -> None:
    """All but the name and the coordinates, in a table of places."""
    table, part, name = source.table, source.part, source.column("name")
    partners = [own for own in sources if own is not source and own.part.role in (*PLACE_ROLES, "items")]
    words = frozenset[str]().union(*(_item_keys(own) for own in partners))
    repeats = name is not None and len(name.values) < sum(map(bool, name.texts))
    source.give_first("item", names_items)
    if repeats and not source.column("item") and "item" in MEANINGS[part.role or "unused"]:
        shared = [column for column in source.free(table.labels) if splits(source, column) and column.keys & words]
        if shared and not shared[0].says("event", "case", "unit", "date") and not shared[0].mostly(is_moment):
            part.columns["item"] = [shared[0].header]
    source.give_first("unit", lambda c: c.is_text and (c.says("unit") or c.mostly(QUANTITY_UNITS.exactly)))
    _dates(source)
    if part.keep is None:
        part.keep = choose_filter(source, account)
    source.give_first("urgency", _is_urgency)
    source.give_first("horizon", lambda c: c.is_numeric and recognise("sites", c.header) == "horizon")
    source.give_first("shape", lambda c: c.is_numeric and recognise("sites", c.header) == "shape")
    source.give_first("min_shipment", lambda c: c.is_numeric and recognise("depots", c.header) == "min_shipment")
    source.give_first("send_limit", lambda c: c.is_numeric and recognise("depots", c.header) == "send_limit")
    if part.role == "stock":
        choose_amounts(source, "stock", words, account)
    elif part.role in ("needs", "both"):
        source.give("stock", [column for column in source.free(quantities(table)) if column.says("stock")])
        choose_amounts(source, "demand", words, account)
        if part.role == "both" and not source.columns("stock"):
            part.columns["stock"] = part.columns["demand"]
    source.give_first("capacity", lambda c: c.is_numeric and c.says("capacity") and len(source.columns("demand")) < 2)
    if part.item is None:
        part.item = only_item(source, sources, words)


def _item_keys(source: SourceTable) -> frozenset[str]:
    """The words of a table that may name items."""
    name = source.column("name")
    texts = [column.keys for column in source.table.labels if column is not name and len(column.values) > 1]
    heads = [key_of(item) for column in quantities(source.table) if (item := item_in(column))]
    return frozenset(heads).union(*texts)


def _is_urgency(column: RawColumn) -> bool:
    if column.is_numeric:
        return column.says("urgency") and not column.says("people", "demand")
    return column.is_text and (
        column.says("urgency") or (len(column.values) <= 8 and all(map(URGENCIES.first_in, column.values)))
    )


def _dates(source: SourceTable) -> None:
    """A date counts if places repeat by it, or if it says when something arrives or ends. Others date the survey."""
    table = source.table
    has_calendar = any(column.says("calendar") for column in table.numeric)
    dated = [
        column
        for column in source.free(table.columns)
        if not column.says("demand", "people", "per")
        and (column.is_text or (SENSES.exactly(column.header) == "date" and not has_calendar))
        and column.mostly(partial(is_moment, header=column.header if column.says("date") else ""))
    ]
    if len(dated) > 1:
        source.give("end", [column for column in dated[1:] if column.says("end")][:1])
    telling = [
        column
        for column in source.free(dated)
        if splits(source, column) or source.column("end") or (source.part.role == "stock" and column.says("arrival"))
    ]
    source.give("date", telling[:1])


def _items(source: SourceTable) -> None:
    source.give_first("item", names_items)
    source.give_first("unit", lambda column: column.is_text and column.says("unit"))
    source.give_first("persons_per", lambda column: column.is_numeric and _people_come_first(column))
    source.give_first("per_person", lambda column: column.is_numeric and column.says("people") and column.says("per"))
    source.give_first("weight", lambda column: column.is_numeric and column.says("weight"))


def _people_come_first(column: RawColumn) -> bool:
    """ "Persons per tent" is the inverse of "Tents per person"."""
    order = [SENSES.exactly(word) for word in SENSES.without(column.header, "amount").split()]
    return "people" in order and "per" in order and order.index("people") < order.index("per")
