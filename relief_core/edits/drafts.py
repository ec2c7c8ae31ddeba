"""A draft is a scenario in its JSON form, which may be unfinished or wrong. No function here changes one in place.

Other tables refer to a site, depot or item by its name. While a name is being retyped it may be empty, or taken by
another row. The row is then *filed* under its old name, by a mark, so that it keeps its routes.
"""

from collections.abc import Mapping, Sequence
from typing import Any

from relief_core.scenario.columns import COLUMNS, KEYS, NAMED_IN
from relief_core.scenario.errors import listed
from relief_core.scenario.validation import name_in
from relief_core.scenario.wording import counted

Draft = dict[str, Any]
Rows = list[dict[str, Any]]

MOST_ROWS_NAMED = 10  # A sentence names this many removed rows, and counts the rest.
FILED_AS = "routes_filed_as"  # Under this key, a row that is being renamed holds the name that other tables still use.


def is_empty(cells: Mapping[str, Any]) -> bool:
    return all(value in (None, "") for value in cells.values())


def edited_rows(old: Rows, edited: Mapping[int, Mapping[str, Any]], added: Rows, deleted: Sequence[int]) -> Rows:
    """The rows that remain, changed, and then the new ones that are not empty."""
    gone = set(deleted)
    kept = [row | dict(edited.get(k, {})) for k, row in enumerate(old) if k not in gone]
    return kept + [dict(row) for row in added if not is_empty(row)]


def filed_name(row: Mapping[str, Any]) -> str:
    """The name by which other tables know a site, depot or item."""
    return str(row.get(FILED_AS, name_in(row, "name")))


def _tables_naming(draft: Draft, kind: str) -> list[str]:
    """The draft's tables in which a column names a "site", "depot" or "item"."""
    return [table for table, columns in COLUMNS.items() if kind in columns and draft.get(table)]


def with_names_followed(draft: Draft, kind: str, renamed: Mapping[str, str | None]) -> Draft:
    """Renames a site, depot or item in the tables that refer to it. A name that became None takes its rows with it.

    The exception is a delivery, which stays when the depot that it left is removed.
    """
    tables: dict[str, Rows] = {table: [] for table in _tables_naming(draft, kind)}
    for table, rows in tables.items():
        for row in draft[table]:
            old = name_in(row, kind)
            new = renamed.get(old, old)
            if new is not None or (table, kind) == ("deliveries", "depot"):
                rows.append(row if new == old else row | {kind: new})
    return draft | tables


def replace_table(draft: Draft, table: str, rows: Rows) -> Draft:
    """New sites, depots or items keep the rows, in other tables, of those whose names remain."""
    if table not in NAMED_IN.values():
        return draft | {table: rows}
    kind = table.removesuffix("s")
    named = {name_in(row, kind) for other in _tables_naming(draft, kind) for row in draft[other]}
    gone = named - {"", *(name_in(row, "name") for row in rows)}
    return with_names_followed(draft | {table: rows}, kind, dict.fromkeys(gone))


def removals(before: Draft, after: Draft, table: str) -> list[str]:
    """A sentence on the rows that went with the sites, depots or items that an edit of their `table` removed."""
    if table not in NAMED_IN.values():
        return []
    kind, remaining = table.removesuffix("s"), names_in(after, table)
    gone, parts = [name for name in names_in(before, table) if name not in remaining], []
    for other in _tables_naming(before, kind):
        rows = [row for row in before[other] if name_in(row, kind) in gone]
        if rows and len(after.get(other, ())) < len(before[other]):
            ends = [[name_in(row, key) for key in KEYS[other]] for row in rows]
            labels = dict.fromkeys((" → " if other == "routes" else ", ").join(filter(None, names)) for names in ends)
            size = counted(len(rows), "route") if other == "routes" else f"{counted(len(rows), 'row')} of {other}"
            parts.append(f"{size} ({listed(list(labels), MOST_ROWS_NAMED)})")
    return [f"Removed {listed(parts)} along with {listed(gone)}. Undo brings them back."] if parts else []


def names_in(draft: Draft, table: str) -> list[str]:
    """The names by which other tables know the sites, depots or items."""
    return list(dict.fromkeys(filter(None, map(filed_name, draft.get(table, [])))))


def unlinked_pairs(draft: Draft) -> tuple[list[str], list[tuple[str, str]]]:
    """The sites and depots that have no route at all, and the routes that they could have."""
    depots, sites = names_in(draft, "depots"), names_in(draft, "sites")
    starts, ends = ({name_in(route, end) for route in draft["routes"]} for end in ("depot", "site"))
    places = [site for site in sites if site not in ends] + [depot for depot in depots if depot not in starts]
    return places, [(depot, site) for site in sites for depot in depots if depot not in starts or site not in ends]


def without_marks(draft: Draft) -> Draft:
    """The draft as a document to validate, by what it holds and not by the version that it came from."""
    return {key: value for key, value in draft.items() if key != "format_version"} | {
        table: [{key: value for key, value in row.items() if key != FILED_AS} for row in draft[table]]
        for table in NAMED_IN.values()
        if table in draft
    }
