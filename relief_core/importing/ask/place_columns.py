"""Guessing which column is which in the tables of places and of items. The user's choices are left as they are."""

from collections.abc import Set
from functools import partial
from itertools import pairwise
from statistics import fmean

from relief_core.files.spellings import recognise
from relief_core.importing.account import Account
from relief_core.importing.ask.amounts import choose_amounts, choose_filter, only_item, splits
from relief_core.importing.ask.roles import kind_column, known_places, looks_like_degrees, names_in_rows, overlap
from relief_core.importing.ask.source_table import SourceTable, with_role
from relief_core.importing.read.header_facts import is_moment
from relief_core.importing.read.names import key_of
from relief_core.importing.read.raw_table import RawColumn, count_distinct
from relief_core.importing.read.vocabulary import QUANTITY_UNITS, SENSES, URGENCIES
from relief_core.importing.recipe import DEPOT_FIGURES, MEANINGS, ROUTE_ROLES
from relief_core.scenario.errors import quoted

MOST_URGENCY_WORDS = 8  # Without a header that says so, a column with more different words is no scale of urgency.


def guess_place_columns(sources: list[SourceTable], account: Account) -> None:
    """All the tables get their names and coordinates first, since the other guesses compare tables by those."""
    of_places = with_role(sources, "needs", "stock", "both", "places")
    for source in of_places:
        elsewhere = names_in_rows(other for other in of_places if other is not source)
        _guess_name(source, known_places(sources) or elsewhere)
        _guess_coordinates(source, sources, account)
    for source in of_places:
        _guess_details(source, sources, account)


def _guess_name(source: SourceTable, known: Set[str]) -> None:
    """The column with most of the names that other tables use. If it holds codes, a matching column of words wins."""
    source.guess("kind", [kind_column(source.table)])
    senses_of_kind = ("depot", "centre") if source.role == "stock" else ("site",)

    def merit(column: RawColumn) -> tuple[bool, int, bool, bool, int]:
        is_other = column.names_items or column.says("unit", "urgency", "event", "case") or column.mostly(is_moment)
        is_called_so = column.says(*senses_of_kind, "name") and (len(column.values) > 1 or len(column.cells) == 1)
        matches = len(column.keys & known) if column.is_text or overlap(column.keys, known) else 0
        is_first_of_turned = source.table.turned and column is source.table.columns[0]
        return is_first_of_turned or not is_other, matches, not column.is_code, is_called_so, len(column.values)

    ranked = sorted(source.unassigned(source.table.labels), key=merit, reverse=True)
    if ranked and ranked[0].is_code and source.is_undecided("name") and source.is_undecided("code"):
        for column in ranked[1:]:
            is_one_to_one = count_distinct(column, ranked[0]) == len(column.values) == len(ranked[0].values)
            if is_one_to_one and not column.is_code and merit(column)[0]:
                source.guess("code", ranked[:1])
                source.guess("name", [column])
    source.guess("name", ranked[:1])


def _guess_coordinates(source: SourceTable, sources: list[SourceTable], account: Account) -> None:
    """By their headers or, where nothing else could give routes, by two neighbouring columns that look like degrees."""
    if not source.is_undecided("latitude") or not source.is_undecided("longitude"):
        return
    source.guess_first("latitude", lambda column: _is_axis(column, "latitude", "y", 90))
    source.guess_first("longitude", lambda column: _is_axis(column, "longitude", "x", 180))
    can_do_without = with_role(sources, *ROUTE_ROLES) and source.table.header_row and source.role != "places"
    if source.columns("latitude", "longitude") or can_do_without:
        return
    unknown = [column for column in source.unassigned(source.table.numeric) if not column.senses]
    pairs = [pair for pair in pairwise(unknown) if all(map(looks_like_degrees, pair))]
    if pairs and (len(source.table.numeric) > 2 or source.role == "places"):
        north, east = pairs[-1]
        named = [column for other in sources for column in other.table.numeric if column.says("latitude")]
        latitude = fmean(named[0].numbers or [0]) if named else fmean(north.numbers)
        is_east_nearer = abs(fmean(east.numbers) - latitude) < abs(fmean(north.numbers) - latitude)
        if is_east_nearer or max(map(abs, north.numbers)) > 90:
            north, east = east, north
        source.choices.columns |= {"latitude": [north.header], "longitude": [east.header]}
        account.assume(
            f"in {source.name}, {quoted(north.header)} is the latitude and {quoted(east.header)} the longitude, "
            "by the look of their numbers."
        )


def _is_axis(column: RawColumn, axis: str, letter: str, most: float) -> bool:
    is_lettered = column.header.lower() == letter and all(abs(value) <= most for value in column.numbers)
    return column.is_numeric and (column.says(axis) or is_lettered)


def _guess_details(source: SourceTable, sources: list[SourceTable], account: Account) -> None:
    """Guess all but the name and the coordinates, in a table of places."""
    table, choices, name = source.table, source.choices, source.column("name")
    partners = [other for other in with_role(sources, "needs", "stock", "both", "items") if other is not source]
    item_keys = frozenset[str]().union(*map(_item_keys, partners))
    repeats = name is not None and len(name.values) < sum(map(bool, name.texts))
    source.guess_first("item", lambda column: column.names_items)
    if repeats and not source.column("item") and "item" in MEANINGS[choices.role or "unused"]:
        shared = [column for column in source.unassigned(table.labels) if column.keys & item_keys]
        shared = [column for column in shared if splits(source, column)]
        if shared and not shared[0].says("event", "case", "unit", "date") and not shared[0].mostly(is_moment):
            choices.columns["item"] = [shared[0].header]
    texts = [column for column in source.unassigned(table.columns) if column.is_text]
    units = [column for column in texts if column.says("unit") or column.mostly(QUANTITY_UNITS.exactly)]
    source.guess("unit", units[:1])
    _guess_dates(source)
    if choices.keep is None:
        choices.keep = choose_filter(source, account)
    source.guess_first("urgency", _is_urgency)
    for meaning in ("horizon", "shape", *DEPOT_FIGURES):  # These are known only by our own names for them.
        kind = "depots" if meaning in DEPOT_FIGURES else "sites"
        named = [column for column in source.unassigned(table.numeric) if recognise(kind, column.header) == meaning]
        source.guess(meaning, named[:1])
    if choices.role == "stock":
        choose_amounts(source, "stock", item_keys, account)
    elif choices.role in ("needs", "both"):
        source.guess("stock", [column for column in source.unassigned(table.quantities) if column.says("stock")])
        choose_amounts(source, "demand", item_keys, account)
        if choices.role == "both" and not source.columns("stock"):
            choices.columns["stock"] = choices.columns["demand"]
    has_one_item = len(source.columns("demand")) < 2
    source.guess_first("capacity", lambda column: column.is_numeric and column.says("capacity") and has_one_item)
    if choices.item is None:
        choices.item = only_item(source, sources, item_keys)


def _item_keys(source: SourceTable) -> frozenset[str]:
    """The words of a table that may name items."""
    name = source.column("name")
    texts = [column.keys for column in source.table.labels if column is not name and len(column.values) > 1]
    heads = [key_of(column.item) for column in source.table.quantities if column.item]
    return frozenset(heads).union(*texts)


def _is_urgency(column: RawColumn) -> bool:
    if column.is_numeric:
        return column.says("urgency") and not column.says("people", "demand")
    is_scale = len(column.values) <= MOST_URGENCY_WORDS and all(map(URGENCIES.first_in, column.values))
    return column.is_text and (column.says("urgency") or is_scale)


def _guess_dates(source: SourceTable) -> None:
    """A column of dates is read if places repeat by it, or if it says when something arrives or ends.

    Any other is taken to say when the figures were collected, and is left out.
    """
    table = source.table
    has_calendar = any(column.says("calendar") for column in table.numeric)
    dated = [
        column
        for column in source.unassigned(table.columns)
        if not column.says("demand", "people", "per")
        and (column.is_text or (SENSES.exactly(column.header) == "date" and not has_calendar))
        and column.mostly(partial(is_moment, header=column.header if column.says("date") else ""))
    ]
    if len(dated) > 1:
        source.guess("end", [column for column in dated[1:] if column.says("end")][:1])
    has_end, is_stock = source.column("end"), source.role == "stock"
    telling = [column for column in dated if has_end or splits(source, column) or (is_stock and column.says("arrival"))]
    source.guess("date", source.unassigned(telling)[:1])


def guess_item_columns(source: SourceTable) -> None:
    source.guess_first("item", lambda column: column.names_items)
    source.guess_first("unit", lambda column: column.is_text and column.says("unit"))
    source.guess_first("persons_per", lambda column: column.is_numeric and _people_come_first(column))
    source.guess_first("per_person", lambda column: column.is_numeric and column.says("people") and column.says("per"))
    source.guess_first("weight", lambda column: column.is_numeric and column.says("weight"))


def _people_come_first(column: RawColumn) -> bool:
    """Whether the header reads as "Persons per tent" does, which is the inverse of "Tents per person"."""
    order = [SENSES.exactly(word) for word in SENSES.without(column.header, "amount").split()]
    return "people" in order and "per" in order and order.index("people") < order.index("per")
