"""Guessing what each table holds, from its words and from the names that it shares with the others."""

import math
import re
from collections.abc import Iterable, Set
from itertools import permutations

from relief_core.importing.account import Account
from relief_core.importing.ask.measures import kind_of_measure
from relief_core.importing.ask.source_table import SourceTable
from relief_core.importing.read.header_facts import is_daily, is_goods, is_moment, names_items
from relief_core.importing.read.layout import turned
from relief_core.importing.read.names import key_of
from relief_core.importing.read.raw_table import RawColumn, RawTable
from relief_core.importing.read.vocabulary import SENSES, senses_of
from relief_core.importing.recipe import Role

COUNTED = ("demand", "stock", "people")
_FIELDS = (*COUNTED, "latitude", "longitude", "urgency", "capacity")


def assign_roles(sources: list[SourceTable], account: Account) -> None:
    """Give a role to each table that has none, and turn those whose places stand across."""
    for source in _open(sources):
        table = source.table
        if _is_tableau(table, is_alone=len(sources) == 1):
            source.part.role = "tableau"
        elif _has_fields_as_rows(table):
            _turn(source)
        elif _describes_items(table):
            source.part.role = "items"
        elif _is_route_list(table, sources, by_words=True):
            source.part.role = "routes"
    _find_matrices(sources)
    if not _with(sources, "routes", "matrix", "tableau"):
        lists = [source for source in _open(sources) if _is_route_list(source.table, sources, by_words=False)]
        if len(lists) == 1:
            lists[0].part.role = "routes"
    for source in _open(sources):
        if not known_places(sources) and _is_list_of_points(source.table, sources):
            source.part.role = "places"
    places = known_places(sources) | _keys(own.table for own in sources if _has_coordinates(own.table))
    for source in sources:
        is_of_places = source.part.role in (None, "needs", "stock", "both", "places")
        if is_of_places and shares(across(source.table), places) and not shares(down(source.table), places):
            _turn(source)
    _find_needs_and_stock(sources, account)
    named = _keys(source.table for source in _with(sources, "needs", "stock", "both")) | known_places(sources)
    for source in _open(sources):
        table = source.table
        adds = _has_coordinates(table) or not quantities(table) or any(c.says("urgency") for c in table.columns)
        source.part.role = "places" if adds and len(table.columns) > 1 and down(table) & named else "unused"


def shares(own: Set[str], others: Set[str]) -> bool:
    """Whether two sets of names have at least half of the smaller in common."""
    return 2 * len(own & others) >= min(len(own), len(others)) > 0


def across(table: RawTable) -> frozenset[str]:
    """The names over its columns of numbers."""
    return frozenset(
        key_of(column.parts[-1]) for column in table.columns if column.parts and column not in table.labels
    )


def down(table: RawTable) -> frozenset[str]:
    """The names in its rows that could be places."""
    if table.turned:
        return table.columns[0].keys
    return frozenset(key for column in table.labels if not names_items(column) for key in column.keys)


def known_places(sources: list[SourceTable]) -> frozenset[str]:
    """The names that the tables of routes use."""
    matrices = [source.table for source in _with(sources, "matrix", "tableau")]
    return _keys(source.table for source in _with(sources, "routes")).union(
        *map(across, matrices), *map(down, matrices)
    )


def quantities(table: RawTable) -> list[RawColumn]:
    """The columns of numbers that could be a need or a stock."""
    others = ("latitude", "longitude", "urgency", "share", "cost", "distance", "calendar")
    return [
        column
        for column in table.numeric
        if column not in table.labels
        and column.header.lower() not in ("x", "y", "#")
        and not (column.says("per") and not is_daily(column.header))
        and not column.says("share", "cost")
        and (not column.says(*others) or column.says(*COUNTED) or is_goods(column.header))
    ]


def looks_like_degrees(column: RawColumn) -> bool:
    values = column.numbers
    has_decimals = bool(values) and not all(text.lstrip("-").isdecimal() for text in column.values)
    return has_decimals and max(map(abs, values)) <= 180 and max(values) - min(values) < 30


def kind_column(table: RawTable) -> RawColumn | None:
    """The column that says of each row whether it is a site or a depot."""
    for column in table.labels:
        kinds = {SENSES.exactly(value) for value in column.values[:8]}
        if len(column.values) <= 8 and kinds & {"depot", "stock"} and kinds & {"site", "demand"}:
            return column
    return None


def _open(sources: list[SourceTable]) -> list[SourceTable]:
    return [source for source in sources if source.part.role is None]


def _with(sources: list[SourceTable], *roles: Role) -> list[SourceTable]:
    return [source for source in sources if source.part.role in roles]


def _keys(tables: Iterable[RawTable]) -> frozenset[str]:
    return frozenset[str]().union(*map(down, tables))


def _turn(source: SourceTable) -> None:
    if source.part.turned is None:
        source.table, source.part.turned = turned(source.table), True


def _has_coordinates(table: RawTable) -> bool:
    axes = [("latitude", "y"), ("longitude", "x")]
    return all(any(own.says(axis) or own.header.lower() == letter for own in table.numeric) for axis, letter in axes)


def _is_list_of_points(table: RawTable, sources: list[SourceTable]) -> bool:
    """Other tables' places, with two columns that no known word heads and that look like coordinates."""
    is_pair = len(table.numeric) == 2 and all(looks_like_degrees(own) and not own.senses for own in table.numeric)
    return is_pair and any(shares(down(table), down(own.table)) for own in sources if own.table is not table)


def _has_fields_as_rows(table: RawTable) -> bool:
    """Whether its first column holds words such as Need and Latitude, which belong in a header."""
    if not table.columns or any(column.says(*_FIELDS) for column in table.columns[1:]):
        return False
    return table.columns[0].mostly(lambda own: not senses_of(own).isdisjoint(_FIELDS) and not _is_numbered(own))


def _is_numbered(name: str) -> bool:
    """Whether it ends as the name of a place such as "Supply point 2" or "Demand B" does."""
    return re.search(r"(\d|(?<![A-Za-z])[A-Z])$", name) is not None


def _is_tableau(table: RawTable, is_alone: bool) -> bool:
    """A matrix with demand along one edge and supply along another. Without those words, its corner must be empty."""
    if len(table.numeric) < 2 or len(table.rows) < 2 or not table.labels:
        return False
    # Each edge has its word once. Places such as "Demand 1" and "Demand 2" have it many times.
    rows, heads = [senses_of(text) for text in table.labels[0].texts], [column.senses for column in table.numeric]
    for demands, supplies in [(rows, heads), (heads, rows)]:
        if sum("demand" in own for own in demands) == 1 == sum(bool(own & {"stock", "capacity"}) for own in supplies):
            return True
    is_full = all(None not in column.cells for column in table.numeric[:-1]) and len(table.numeric) > 2
    last, first = table.numeric[-1], table.numeric[0].numbers
    has_corner = last.cells[-1] is None and None not in last.cells[:-1]
    if not (is_full and has_corner and len(first) > 2) or math.isclose(sum(first[:-1]), first[-1]):
        return False
    # Demand and supply are of one size, and as a rule larger than the costs between them.
    margin = [column.numbers[-1] for column in table.numeric[:-1]]
    inner = max(value for column in table.numeric[:-1] for value in column.numbers[:-1] or [0])
    return sum(margin) / 3 < sum(last.numbers) < 3 * sum(margin) and (is_alone or min(*margin, *last.numbers) > inner)


def _describes_items(table: RawTable) -> bool:
    """A table of items, with a weight or a rate for each person, and no places."""
    items = next(filter(names_items, table.columns), None)
    if items is None or not any(column.says("weight", "per") for column in table.numeric):
        return False
    places = [column for column in table.labels if column is not items and column.says("site", "depot", "centre")]
    return not any(len(column.values) > 1 for column in places) and (
        len(items.values) == len(table.rows) or any(column.says("people") for column in table.numeric)
    )


def _is_route_list(table: RawTable, sources: list[SourceTable], by_words: bool) -> bool:
    """Two columns of places and a measure. Without telling words, each column must name another table's places."""
    if not table.numeric or any(column.says(*COUNTED) and not kind_of_measure(column) for column in table.numeric):
        return False
    is_measured = any(map(kind_of_measure, table.numeric)) or bool(table.senses & {"route", "distance", "time", "cost"})
    ends = [column for column in table.labels if not names_items(column) and not column.mostly(is_moment)][:12]
    others = [down(source.table) for source in sources if source.table is not table]
    for start, end in permutations(ends, 2):
        pairs = len(set(zip(start.texts, end.texts, strict=True)))
        repeats = pairs > max(len(start.values), len(end.values)) or min(len(start.values), len(end.values)) == 1
        holders = [{at for at, keys in enumerate(others) if shares(own.keys, keys)} for own in (start, end)]
        are_known = all(holders) and (len(holders[0] | holders[1]) > 1 or start.keys & end.keys or is_measured)
        are_worded = start.says("from", "depot", "centre") and end.says("to", "site")
        if start.says("from") and end.says("to") and start.senses != end.senses and (is_measured or are_known):
            return True
        if repeats and 2 * pairs >= len(table.rows) and (is_measured or not by_words) and (are_known or are_worded):
            return True
    return False


def _find_matrices(sources: list[SourceTable]) -> None:
    """The likeliest matrix settles which names are places. Any other must have places along both of its edges."""
    if not known_places(sources):
        merits = [(_merit_as_matrix(source.table, sources), source) for source in _open(sources)]
        merit, best = max(merits, key=lambda pair: pair[0], default=(0, None))
        if best and merit >= 2:
            best.part.role = "matrix"
    places = known_places(sources)
    for source in _open(sources):
        table = source.table
        is_bare = not table.labels and len(table.rows) > 1
        if shares(across(table), places) and (shares(down(table), places) or is_bare):
            source.part.role = "matrix"


def _merit_as_matrix(table: RawTable, sources: list[SourceTable]) -> int:
    if not table.numeric or _has_coordinates(table):
        return 0
    others = [source.table for source in sources if source.table is not table]
    heads, rows, corner = across(table), down(table), table.columns[0]
    is_called_so = bool(kind_of_measure(f"{table.label} {table.title} {corner.header}") or "route" in table.senses)
    if not table.labels:
        is_named = not heads or any(shares(heads, down(other)) for other in others)
        return 2 + is_called_so if is_named and len(table.rows) > 1 < len(table.numeric) else 0
    rows_are_known = shares(rows, heads) or any(shares(rows, down(other) | across(other)) for other in others)
    if any(shares(heads, down(other)) for other in others) or shares(heads, rows):
        merit = 2
    elif any(shares(heads, across(other)) for other in others):
        merit = 0 if any(map(_has_coordinates, others)) else 1
    else:
        merit = -1
    fields = sum(
        column.says(*_FIELDS, "amount", "goods") and not _is_numbered(column.header) for column in table.numeric
    )
    speaks_against = 2 * fields > len(table.numeric) or (table.senses & {*COUNTED} and not is_called_so)
    has_corner = not corner.parts or corner.says("from", "to")
    merit += (1 if rows_are_known else -2) + 2 * is_called_so + has_corner
    return max(merit, 2 * (is_called_so and has_corner)) - 3 * bool(speaks_against)


def _evidence(table: RawTable, sources: list[SourceTable]) -> tuple[float, float]:
    """How much speaks for needs, and how much for stock. A whole point or more rests on words."""
    counts, labels = quantities(table), [c for c in table.labels if len(c.values) > 1 or len(table.rows) == 1]

    def said(columns: Iterable[RawColumn], *senses: str) -> bool:
        return any(column.says(*senses) for column in columns)

    needs = 4.0 * said(counts, "demand") + 2 * (said(counts, "people") and not said(counts, "demand", "stock"))
    needs += 2 * said(labels, "site") + said(table.columns, "urgency")
    needs += 3 * bool(table.senses & {"demand", "site", "people"})
    stock = 4.0 * said(counts, "stock") + said(counts, "capacity") + 3 * said(labels, "depot") + said(labels, "centre")
    stock += 3 * bool(table.senses & {"stock", "depot"}) + ("centre" in table.senses)
    own = down(table)
    for source in _with(sources, "routes", "matrix"):
        routes = source.table
        if source.part.role == "matrix":  # by custom, rows are where routes start, and depots are the fewer
            starts, ends, weight = down(routes), across(routes), 0.25 * (len(routes.rows) <= len(routes.numeric))
        else:
            starts, ends = (
                frozenset(key for column in routes.labels if column.says(*senses) for key in column.keys)
                for senses in (("from", "depot"), ("to", "site"))
            )
            weight = 2
            if not starts and not ends and len(routes.labels) == 2:
                starts, ends = (column.keys for column in routes.labels)
                weight = 0.25 * (len(starts) <= len(ends))
        lean = shares(own, starts) - shares(own, ends)
        needs, stock = needs + weight * (lean < 0), stock + weight * (lean > 0)
    return needs, stock


def _find_needs_and_stock(sources: list[SourceTable], account: Account) -> None:
    candidates = [source for source in _open(sources) if source.table.labels and quantities(source.table)]
    needs, stock = dict[str, float](), dict[str, float]()
    for source in candidates:
        needs[source.part.table], stock[source.part.table] = _evidence(source.table, sources)
    for source in candidates:
        counts = quantities(source.table)
        has_both = all(any(column.says(sense) for column in counts) for sense in ("demand", "stock"))
        is_alone = not any(stock[name] > needs[name] for name in stock if name != source.part.table)
        if kind_column(source.table) or (has_both and is_alone and not _with(sources, "stock")):
            source.part.role = "both"
    sides: list[tuple[Role, dict[str, float], dict[str, float]]] = [("needs", needs, stock), ("stock", stock, needs)]
    for role, own, other in sides:
        leaning = [source for source in _open(candidates) if own[source.part.table] > other[source.part.table]]
        if leaning and not _with(sources, role, "both", "tableau"):
            most = max(own[source.part.table] - other[source.part.table] / 2 for source in leaning)
            for source in leaning:
                if own[source.part.table] - other[source.part.table] / 2 == most:
                    source.part.role = role
                    if most < 1:
                        account.assume(f"{source.part.table} holds the {role}, since routes usually run that way.")
    for (role, _, other), opposite in zip(sides, reversed(sides), strict=True):
        taken = [down(source.table) for source in _with(sources, opposite[0])]
        left = [own for own in _open(candidates) if other[own.part.table] < 4 and down(own.table) not in taken]
        if taken and len(left) == 1 and not _with(sources, role, "both", "tableau"):
            left[0].part.role = role
            account.assume(f"{left[0].part.table} holds the {role}, since no other table can.")
    for source in _open(candidates):
        source.part.role = next(
            (own.part.role for own in _with(sources, "needs", "stock") if _continues(source.table, own.table)), None
        )


def _continues(table: RawTable, first: RawTable) -> bool:
    """Whether a table is more of another: the same columns for other places, or the same places for another item."""
    if table.headers == first.headers and not down(table) & down(first):
        return True
    is_of_goods = all(is_goods(" ".join([own.label, *own.headers])) for own in (table, first))
    return is_of_goods and shares(down(table), down(first)) and len(quantities(table)) == len(quantities(first)) == 1
