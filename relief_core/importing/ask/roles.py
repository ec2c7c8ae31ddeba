"""Guessing what each table holds, from its words and from the names that it shares with the others.

The plainest roles are given first, since each table that is known helps to tell the rest. Sets of names hold keys,
as `key_of` makes them.
"""

import math
import re
from collections.abc import Iterable, Set
from itertools import permutations

from relief_core.importing.account import Account
from relief_core.importing.ask.measures import kind_of_measure
from relief_core.importing.ask.source_table import SourceTable, with_role
from relief_core.importing.read.header_facts import is_goods, is_moment
from relief_core.importing.read.layout import turned
from relief_core.importing.read.raw_table import RawColumn, RawTable, count_distinct
from relief_core.importing.read.vocabulary import SENSES, senses_of
from relief_core.importing.recipe import ROUTE_ROLES, Role

_COUNTED = ("demand", "stock", "people")
_FIELDS = (*_COUNTED, "latitude", "longitude", "urgency", "capacity")
_MOST_KINDS = 8  # A column that says "site" or "depot" has few different values; one with more holds names.
_MOST_ENDS = 12  # Every pair of columns is tried as the ends of routes, so only the first so many take part.
_MOST_DEGREES_APART = 30  # The places of one operation lie close together, so a wider spread is not in degrees.
_MATRIX_MERIT = 2  # A table needs this many points to be a matrix, which is what known places in its header earn.


def assign_roles(sources: list[SourceTable], account: Account) -> None:
    """Give a role to each table that has none, and transpose those that have their places in the header."""
    for source in with_role(sources, None):
        table = source.table
        if _is_tableau(table, is_alone=len(sources) == 1):
            source.choices.role = "tableau"
        elif _has_fields_as_rows(table):
            _turn(source)
        elif _describes_items(table):
            source.choices.role = "items"
        elif _is_route_list(table, sources, strict=True):
            source.choices.role = "routes"
    _find_matrices(sources)
    if not with_role(sources, *ROUTE_ROLES):
        lists = [source for source in with_role(sources, None) if _is_route_list(source.table, sources, strict=False)]
        if len(lists) == 1:
            lists[0].choices.role = "routes"
    for source in with_role(sources, None):
        if not known_places(sources) and _is_list_of_points(source.table, sources):
            source.choices.role = "places"
    places = known_places(sources) | names_in_rows(source for source in sources if _has_coordinates(source.table))
    for source in with_role(sources, None, "needs", "stock", "both", "places"):
        if overlap(source.table.names_across, places) and not overlap(source.table.names_down, places):
            _turn(source)
    _find_needs_and_stock(sources, account)
    named = names_in_rows(with_role(sources, "needs", "stock", "both")) | known_places(sources)
    for source in with_role(sources, None):
        table = source.table
        has_urgency = any(column.says("urgency") for column in table.columns)
        tells_more = _has_coordinates(table) or has_urgency or not table.quantities
        is_joined = tells_more and len(table.columns) > 1 and table.names_down & named
        source.choices.role = "places" if is_joined else "unused"


def overlap(names: Set[str], others: Set[str]) -> bool:
    """Whether two sets of names have at least half of the smaller in common."""
    return 2 * len(names & others) >= min(len(names), len(others)) > 0


def known_places(sources: list[SourceTable]) -> frozenset[str]:
    """The names that the tables of routes use."""
    in_headers = (source.table.names_across for source in with_role(sources, "matrix", "tableau"))
    return names_in_rows(with_role(sources, *ROUTE_ROLES)).union(*in_headers)


def looks_like_degrees(column: RawColumn) -> bool:
    values = column.numbers
    has_decimals = bool(values) and not all(text.lstrip("-").isdecimal() for text in column.values)
    return has_decimals and max(map(abs, values)) <= 180 and max(values) - min(values) < _MOST_DEGREES_APART


def kind_column(table: RawTable) -> RawColumn | None:
    """The column that says of each row whether it is a site or a depot."""
    for column in table.labels:
        kinds = {SENSES.exactly(value) for value in column.values[:_MOST_KINDS]}
        if len(column.values) <= _MOST_KINDS and kinds & {"depot", "stock"} and kinds & {"site", "demand"}:
            return column
    return None


def names_in_rows(sources: Iterable[SourceTable]) -> frozenset[str]:
    """The names that could be places, in the rows of any of the tables."""
    return frozenset(name for source in sources for name in source.table.names_down)


def _turn(source: SourceTable) -> None:
    if source.choices.turned is None:
        source.table, source.choices.turned = turned(source.table), True


def _has_coordinates(table: RawTable) -> bool:
    words = {word for column in table.numeric for word in (column.header.lower(), *column.senses)}
    return bool(words & {"latitude", "y"} and words & {"longitude", "x"})


def _is_list_of_points(table: RawTable, sources: list[SourceTable]) -> bool:
    """Whether it has another table's places, and two columns of unknown meaning that look like coordinates."""
    if len(table.numeric) != 2 or any(column.senses or not looks_like_degrees(column) for column in table.numeric):
        return False
    return any(overlap(table.names_down, other.table.names_down) for other in sources if other.table is not table)


def _has_fields_as_rows(table: RawTable) -> bool:
    """Whether its first column holds words such as Need and Latitude, which belong in a header."""
    if not table.columns or any(column.says(*_FIELDS) for column in table.columns[1:]):
        return False
    return table.columns[0].mostly(lambda text: not senses_of(text).isdisjoint(_FIELDS) and not _is_numbered(text))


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
        supply_words = sum(bool(senses & {"stock", "capacity"}) for senses in supplies)
        if sum("demand" in senses for senses in demands) == 1 == supply_words:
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
    items = next((column for column in table.columns if column.names_items), None)
    if items is None or not any(column.says("weight", "per") for column in table.numeric):
        return False
    places = [column for column in table.labels if column is not items and column.says("site", "depot", "centre")]
    is_by_item = len(items.values) == len(table.rows) or any(column.says("people") for column in table.numeric)
    return is_by_item and not any(len(column.values) > 1 for column in places)


def _is_route_list(table: RawTable, sources: list[SourceTable], strict: bool) -> bool:
    """Whether it has numbers and two columns of places, known by their headers or by other tables' names.

    If `strict`, it must also say that it measures routes, unless the two headers plainly say from and to.
    """
    if not table.numeric or any(column.says(*_COUNTED) and not kind_of_measure(column) for column in table.numeric):
        return False
    is_measured = any(map(kind_of_measure, table.numeric)) or bool(table.senses & {"route", "distance", "time", "cost"})
    ends = [column for column in table.labels if not column.names_items and not column.mostly(is_moment)]
    others = [source.table.names_down for source in sources if source.table is not table]
    for start, end in permutations(ends[:_MOST_ENDS], 2):
        pairs = count_distinct(start, end)
        repeats = pairs > max(len(start.values), len(end.values)) or min(len(start.values), len(end.values)) == 1
        # For each of the two columns, these are the other tables that have its names.
        holders = [{at for at, keys in enumerate(others) if overlap(column.keys, keys)} for column in (start, end)]
        are_known = all(holders) and (len(holders[0] | holders[1]) > 1 or start.keys & end.keys or is_measured)
        are_worded = start.says("from", "depot", "centre") and end.says("to", "site")
        if start.says("from") and end.says("to") and start.senses != end.senses and (is_measured or are_known):
            return True
        if repeats and 2 * pairs >= len(table.rows) and (is_measured or not strict) and (are_known or are_worded):
            return True
    return False


def _find_matrices(sources: list[SourceTable]) -> None:
    """The likeliest matrix settles which names are places. Any other must have places along both of its edges."""
    if not known_places(sources):
        merits = [(_merit_as_matrix(source.table, sources), source) for source in with_role(sources, None)]
        merit, best = max(merits, key=lambda pair: pair[0], default=(0, None))
        if best and merit >= _MATRIX_MERIT:
            best.choices.role = "matrix"
    places = known_places(sources)
    for source in with_role(sources, None):
        table = source.table
        is_bare = not table.labels and len(table.rows) > 1
        if overlap(table.names_across, places) and (overlap(table.names_down, places) or is_bare):
            source.choices.role = "matrix"


def _merit_as_matrix(table: RawTable, sources: list[SourceTable]) -> int:
    """Points for being a matrix of routes: for places along each edge, for a name that says so, and for its corner."""
    if not table.numeric or _has_coordinates(table):
        return 0
    others = [source.table for source in sources if source.table is not table]
    heads, rows, corner = table.names_across, table.names_down, table.columns[0]
    is_called_so = bool(kind_of_measure(f"{table.stem} {table.title} {corner.header}") or "route" in table.senses)
    if not table.labels:
        is_named = not heads or any(overlap(heads, other.names_down) for other in others)
        return _MATRIX_MERIT + is_called_so if is_named and len(table.rows) > 1 < len(table.numeric) else 0
    rows_are_known = any(overlap(rows, other.names_down | other.names_across) for other in others)
    if any(overlap(heads, other.names_down) for other in others) or overlap(heads, rows):
        merit = _MATRIX_MERIT
    elif any(overlap(heads, other.names_across) for other in others):
        merit = 0 if any(map(_has_coordinates, others)) else 1
    else:
        merit = -1
    unnumbered = [column for column in table.numeric if not _is_numbered(column.header)]
    fields = sum(column.says(*_FIELDS, "amount", "goods") for column in unnumbered)
    speaks_against = 2 * fields > len(table.numeric) or (table.senses & {*_COUNTED} and not is_called_so)
    has_corner = not corner.parts or corner.says("from", "to")
    merit += (1 if rows_are_known or overlap(rows, heads) else -2) + 2 * is_called_so + has_corner
    return max(merit, _MATRIX_MERIT * (is_called_so and has_corner)) - 3 * bool(speaks_against)


def _evidence(table: RawTable, sources: list[SourceTable]) -> dict[Role, float]:
    """Points for holding the needs, and for holding the stock.

    A word earns whole points: most over a column of numbers, and fewer in the table's name or over its places. Mere
    custom about the direction of routes earns a quarter, so it decides only where the words do not.
    """
    counts = table.quantities
    labels = [column for column in table.labels if len(column.values) > 1 or len(table.rows) == 1]

    def said(columns: Iterable[RawColumn], *senses: str) -> bool:
        return any(column.says(*senses) for column in columns)

    needs = 4.0 * said(counts, "demand") + 2 * (said(counts, "people") and not said(counts, "demand", "stock"))
    needs += 2 * said(labels, "site") + said(table.columns, "urgency")
    needs += 3 * bool(table.senses & {"demand", "site", "people"})
    stock = 4.0 * said(counts, "stock") + said(counts, "capacity") + 3 * said(labels, "depot") + said(labels, "centre")
    stock += 3 * bool(table.senses & {"stock", "depot"}) + ("centre" in table.senses)
    places = table.names_down
    for source in with_role(sources, "routes", "matrix"):
        starts, ends, points = _direction(source)
        lean = overlap(places, starts) - overlap(places, ends)
        needs, stock = needs + points * (lean < 0), stock + points * (lean > 0)
    return {"needs": needs, "stock": stock}


def _direction(source: SourceTable) -> tuple[Set[str], Set[str], float]:
    """The places where a table's routes start, those where they end, and the points that this evidence is worth."""
    routes = source.table
    if source.role == "matrix":  # By custom, routes start at the rows, and there are fewer depots than sites.
        return routes.names_down, routes.names_across, 0.25 * (len(routes.rows) <= len(routes.numeric))
    starts = {key for column in routes.labels if column.says("from", "depot") for key in column.keys}
    ends = {key for column in routes.labels if column.says("to", "site") for key in column.keys}
    if starts or ends or len(routes.labels) != 2:
        return starts, ends, 2
    first, second = routes.labels
    return first.keys, second.keys, 0.25 * (len(first.keys) <= len(second.keys))


def _find_needs_and_stock(sources: list[SourceTable], account: Account) -> None:
    """Each role goes to the tables with most evidence for it, or else to the only table that is left."""
    candidates = [source for source in with_role(sources, None) if source.table.labels and source.table.quantities]
    points = {source.name: _evidence(source.table, sources) for source in candidates}
    likely_stock = {name for name in points if points[name]["stock"] > points[name]["needs"]}
    for source in candidates:
        senses = {sense for column in source.table.quantities for sense in column.senses}
        is_only_stock_table = likely_stock <= {source.name} and not with_role(sources, "stock")
        if kind_column(source.table) or (senses >= {"demand", "stock"} and is_only_stock_table):
            source.choices.role = "both"
    sides: list[tuple[Role, Role]] = [("needs", "stock"), ("stock", "needs")]
    for role, opposite in sides:
        leaning = with_role(candidates, None)
        leaning = [source for source in leaning if points[source.name][role] > points[source.name][opposite]]
        merits = {source.name: points[source.name][role] - points[source.name][opposite] / 2 for source in leaning}
        for source in [] if with_role(sources, role, "both", "tableau") else leaning:
            if merits[source.name] == max(merits.values()):
                source.choices.role = role
                if merits[source.name] < 1:
                    account.assume(f"{source.name} holds the {role}, since routes usually run that way.")
    for role, opposite in sides:
        taken = [source.table.names_down for source in with_role(sources, opposite)]
        left = [source for source in with_role(candidates, None) if source.table.names_down not in taken]
        left = [source for source in left if points[source.name][opposite] < 4]  # less than a header's word earns
        if taken and len(left) == 1 and not with_role(sources, role, "both", "tableau"):
            left[0].choices.role = role
            account.assume(f"{left[0].name} holds the {role}, since no other table can.")
    for source in with_role(candidates, None):
        known = with_role(sources, "needs", "stock")
        source.choices.role = next((first.role for first in known if _continues(source.table, first.table)), None)


def _continues(table: RawTable, first: RawTable) -> bool:
    """Whether a table is more of another: the same columns for other places, or the same places for another item."""
    if table.headers == first.headers and not table.names_down & first.names_down:
        return True
    pair = (table, first)
    is_of_goods = all(is_goods(" ".join([one.stem, *one.headers])) and len(one.quantities) == 1 for one in pair)
    return is_of_goods and overlap(table.names_down, first.names_down)
