"""An *addition* is a set of tables and columns that the paper's model lacks, named by what it is for.

The Scenario page has a switch for each. This module says which are in use, and what a draft is with or without one.
"""

import math
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

from relief_core.edits.drafts import Draft, Rows
from relief_core.edits.targets import tidy
from relief_core.scenario.columns import COLUMNS, ONE_ITEM
from relief_core.scenario.schema import BASIC_TABLES, MAX_ROWS, Scenario

_BY_ITEM = ("supplies", "usage", "deliveries", "prices")  # These name an item if the scenario has an items table.


class Addition(NamedTuple):
    title: str
    about: str
    table: str  # the tab that opens when it is switched on
    columns: Mapping[str, tuple[str, ...]] = {}  # the columns that it adds, by table


ADDITIONS = {
    "items": Addition(
        "Several items",
        "Plan water, food and tents together. Your present figures become the first item.",
        "items",
    ),
    "supplies": Addition(
        "Stock that arrives later",
        "Restocking: a depot gains stock at given times.",
        "supplies",
        {"supplies": ("time",)},
    ),
    "usage": Addition("Use by date", "Say how much a site uses between two times, in place of a curve.", "usage"),
    "deliveries": Addition(
        "Stock already sent", "What a site has on hand, or what is on its way and cannot be changed.", "deliveries"
    ),
    "transport": Addition(
        "Limits on transport",
        "How much a depot can send in a period, the largest load, and how long a journey takes.",
        "depots",
        {"settings": ("period", "now"), "depots": ("send_limit",), "routes": ("travel_time", "max_load")},
    ),
    "repeats": Addition(
        "Repeated shipments",
        "Let a route carry more than one shipment, and give each a fixed cost.",
        "settings",
        {"settings": ("max_shipments", "shipment_cost"), "routes": ("max_shipments", "shipment_cost")},
    ),
    "dates": Addition(
        "Calendar dates", "Give the date of time 0, and then type and read dates.", "settings", {"settings": ("start",)}
    ),
    "curves": Addition(
        "Steady or peaked use",
        "Curves of use that add up to the demand that you type. The paper's curve uses less.",
        "sites",
        {"sites": ("curve",)},
    ),
    "once": Addition(
        "Count a shortage once",
        "The paper charges an open backlog again at every arrival, so with scarce stock, sending aid can raise the "
        "cost. This charges each unit once: less if it comes late than if it never comes.",
        "settings",
        {"settings": ("shortage_count", "late_share"), "items": ("late_share",)},
    ),
    "budget": Addition(
        "A budget",
        "The most money that may be spent, on transport and purchases.",
        "settings",
        {"settings": ("budget",)},
    ),
    "prices": Addition(
        "Prices at depots", "What each unit costs to buy where it leaves. A market is a depot with a price.", "prices"
    ),
    "people": Addition(
        "People at each site",
        "Say how many each site serves, to see how many a plan covers and what it spends on each. No score changes.",
        "sites",
        {"sites": ("people",)},
    ),
    "fair_share": Addition(
        "Fair shares of each item",
        "Measure satisfaction by the least that any site gets of its fair share of any item, so that plenty of one "
        "item cannot hide the lack of another. This also counts a shortage once.",
        "settings",
    ),
}


def additions_in(draft: Draft) -> set[str]:
    """The additions of which the draft holds anything."""
    used = {key for key in ("items", "supplies", "usage", "deliveries", "prices") if draft.get(key)}
    if draft["settings"].get("satisfaction") == "fair_share":
        used.add("fair_share")
    if "items" in used:
        used.discard("supplies")  # with items, all stock is in that table, and only its times are an addition
    for key, addition in ADDITIONS.items():
        if any(
            row.get(column) not in (None, "", COLUMNS[table][column].default)
            for table, columns in addition.columns.items()
            for row in _rows(draft, table)
            for column in columns
        ):
            used.add(key)
    return used | ({"items"} if draft.get("needs") else set())


def tables_shown(additions: Collection[str]) -> list[str]:
    brought = {*BASIC_TABLES, *additions, *(("needs", "supplies") if "items" in additions else ())}
    return [table for table in MAX_ROWS if table in brought]


def columns_shown(draft: Draft, table: str, additions: Collection[str]) -> list[str]:
    """A column that has no part in the model as it stands is left out, unless it holds something."""
    switched_off = [addition for name, addition in ADDITIONS.items() if name not in additions]
    hidden = {key for addition in switched_off for key in addition.columns.get(table, ())}
    hidden |= set(ONE_ITEM.get(table, ())) if "items" in additions else {"item"}
    rows = _rows(draft, table)
    return [
        key
        for key, column in COLUMNS[table].items()
        if key not in hidden or any(row.get(key) not in (None, "", column.default) for row in rows)
    ]


def with_addition(draft: Draft, key: str) -> Draft:
    """Most additions change nothing until they are filled in."""
    if key == "once":
        return draft | {"settings": draft["settings"] | {"shortage_count": "once"}}
    if key == "fair_share":
        return draft | {"settings": draft["settings"] | {"shortage_count": "once", "satisfaction": "fair_share"}}
    return _with_items(draft) if key == "items" and not draft.get("items") else draft


def without_addition(draft: Draft, key: str) -> Draft:
    """The draft with all that the addition holds removed. For items, see `with_one_item`."""
    if key == "supplies":
        draft = draft | {key: [row for row in draft.get(key, []) if not row.get("time")]}
        return draft if draft.get("items") else _with_stock_in_depots(draft)
    if key in ("fair_share", "once") and "fair_share" in additions_in(draft):  # It needs a shortage to count once.
        draft = draft | {"settings": draft["settings"] | {"satisfaction": "worst_site"}}
    gone = ("items", "needs") if key == "items" else (key,)
    changed = {name: value for name, value in draft.items() if name not in gone}
    for table, columns in ADDITIONS[key].columns.items():
        rows = _without(_rows(draft, table), columns)
        changed[table] = rows[0] if table == "settings" else rows
    return changed


def _with_items(draft: Draft) -> Draft:
    """The one item that the draft describes becomes the first row of an items table. No score changes."""
    unit = draft["settings"].get("quantity_unit") or ""
    item = unit[:1].upper() + unit[1:] or "Item 1"
    needs = [
        {"site": site.get("name"), "item": item, **{key: site.get(key) for key in ONE_ITEM["sites"]}}
        for site in draft["sites"]
    ]
    stocks = [
        {"depot": depot.get("name"), "quantity": depot["stock"]} for depot in draft["depots"] if depot.get("stock")
    ]
    named = {table: draft.get(table, []) for table in _BY_ITEM}
    named["supplies"] = stocks + named["supplies"]
    return draft | {
        "items": [{"name": item, "unit": unit}],
        "needs": needs,
        **{table: _without(draft[table], columns) for table, columns in ONE_ITEM.items()},
        **{table: [row | {"item": item} for row in rows] for table, rows in named.items()},
    }


def with_one_item(scenario: Scenario) -> Draft:
    """A scenario whose items table has one row, as a draft without that table. No score changes."""
    draft, [item] = scenario.to_dict(), scenario.items
    overrides = {key: value for key, value in vars(item).items() if key in COLUMNS["settings"] and value is not None}
    draft["settings"] |= overrides | ({"quantity_unit": item.unit} if item.unit else {})
    needs = {row["site"]: row for row in draft.pop("needs", [])}
    for site in draft["sites"]:
        need = needs.get(site["name"], {})
        site |= {"demand": need.get("demand", 0.0), "capacity": need.get("capacity")}
    for row in [*draft["depots"], *draft["routes"]] if item.weight != 1 else []:  # these went by weight
        row |= {key: tidy(row[key] / item.weight) for key in row.keys() & {"min_shipment", "send_limit", "max_load"}}
        row |= {key: tidy(row[key] * item.weight) for key in row.keys() & {"unit_cost"}}
    del draft["items"]
    rest = {table: _without(draft.get(table, []), ["item"]) for table in _BY_ITEM}
    return _with_stock_in_depots(draft | rest)


def _with_stock_in_depots(draft: Draft) -> Draft:
    """Supplies that are there from the start move into their depots' stock. Cells that hold a mistake stay put."""
    depots = {depot.get("name"): dict(depot) for depot in draft["depots"]}
    if len(depots) < len(draft["depots"]):
        return draft
    left = []
    for row in draft["supplies"]:
        depot = depots.get(row.get("depot"))
        amounts: list[Any] = [row.get("quantity"), (depot or {}).get("stock") or 0]
        if depot and not row.get("time") and all(isinstance(amount, int | float) for amount in amounts):
            depot["stock"] = math.fsum(amounts)
        else:
            left.append(row)
    return draft | {"depots": list(depots.values()), "supplies": left}


def _rows(draft: Draft, table: str) -> Rows:
    return [draft["settings"]] if table == "settings" else draft.get(table, [])


def _without(rows: Rows, columns: Collection[str]) -> Rows:
    return [{key: value for key, value in row.items() if key not in columns} for row in rows]
