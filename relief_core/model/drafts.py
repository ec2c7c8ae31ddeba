"""Edits to a draft: a scenario in its JSON form, which may be unfinished or wrong. Each returns a new draft."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from relief_core.model.validation import name_in

Draft = dict[str, Any]
Rows = list[dict[str, Any]]

FILED_AS = "routes_filed_as"  # the name that a row's routes keep while its own is empty or taken


def blank_draft() -> Draft:
    settings = {"material": "urgent", "response_time": 0, "shortage_loss": 1000, "excess_cost": 0, "backlog_share": 0.8}
    tables: dict[str, Rows] = {"sites": [], "depots": [], "routes": []}
    return {"name": "New scenario", "settings": settings, **tables}


def edited_rows(old: Rows, edited: Mapping[int, Mapping[str, Any]], added: Rows, deleted: Sequence[int]) -> Rows:
    """The rows that remain, changed, and then the new ones that are not empty."""
    gone = set(deleted)
    kept = [row | dict(edited.get(k, {})) for k, row in enumerate(old) if k not in gone]
    return kept + [row for row in added if any(value not in (None, "") for value in row.values())]


def edit_table(
    draft: Draft, table: str, edited: Mapping[int, Mapping[str, Any]], added: Rows, deleted: Sequence[int]
) -> Draft:
    """Change, add and remove rows. A site's or depot's routes follow its new name, or go with it."""
    old, gone = draft[table], set(deleted)
    rows = edited_rows(old, edited, added, deleted)
    if table == "routes":
        return draft | {"routes": rows}
    kept = list(zip((row for k, row in enumerate(old) if k not in gone), rows, strict=False))

    def filed(row: Mapping[str, Any]) -> str:
        return row.get(FILED_AS, name_in(row, "name"))

    taken = Counter(name_in(row, "name") for row in rows)
    renamed: dict[str, str | None] = {filed(old[k]): None for k in gone}
    for before, row in kept:
        name = name_in(row, "name")
        row.pop(FILED_AS, None)
        if name != filed(before) and (not name or taken[name] > 1):
            row[FILED_AS] = name = filed(before)
        renamed[filed(before)] = name
    for row in rows[len(kept) :]:
        if taken[name_in(row, "name")] > 1:
            row[FILED_AS] = ""
    renamed.pop("", None)
    end = table.removesuffix("s")
    routes = [route | {end: renamed.get(name_in(route, end), route.get(end) or "")} for route in draft["routes"]]
    return draft | {table: rows, "routes": [route for route in routes if route[end] is not None]}


def replace_table(draft: Draft, table: str, rows: Rows) -> Draft:
    """New sites or depots keep the routes of those whose names remain."""
    if table == "routes":
        return draft | {"routes": rows}
    names, end = {name_in(row, "name") for row in rows}, table.removesuffix("s")
    return draft | {table: rows, "routes": [route for route in draft["routes"] if name_in(route, end) in names]}


def names_in(draft: Draft, table: str) -> list[str]:
    return list(dict.fromkeys(filter(None, (name_in(row, "name") for row in draft[table]))))


def edit_routes(draft: Draft, cells: Mapping[tuple[str, str], Mapping[str, Any]]) -> Draft:
    """Set values by (depot, site), as in a matrix. Clearing a route's earliest arrival removes the route."""
    changes, routes = dict(cells), []
    for route in draft["routes"]:
        change = changes.pop((name_in(route, "depot"), name_in(route, "site")), {})
        if change.get("earliest", 0) not in (None, ""):
            routes.append(route | dict(change))
    for (depot, site), change in changes.items():
        if any(value not in (None, "") for value in change.values()):
            routes.append({"depot": depot, "site": site, **change})
    return draft | {"routes": routes}


def unlinked_pairs(draft: Draft) -> tuple[list[str], list[tuple[str, str]]]:
    """The sites and depots that have no route at all, and the routes that they could have."""
    depots, sites = names_in(draft, "depots"), names_in(draft, "sites")
    starts, ends = ({name_in(route, end) for route in draft["routes"]} for end in ("depot", "site"))
    places = [site for site in sites if site not in ends] + [depot for depot in depots if depot not in starts]
    return places, [(depot, site) for site in sites for depot in depots if depot not in starts or site not in ends]


def without_marks(draft: Draft) -> Draft:
    """The draft as a document to validate."""
    return {key: value for key, value in draft.items() if key != "format_version"} | {
        table: [{key: value for key, value in row.items() if key != FILED_AS} for row in draft[table]]
        for table in ("sites", "depots")
    }
