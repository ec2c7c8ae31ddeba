"""Dispatch orders as a CSV file, a workbook and a page to print. The first two can be read back as a plan."""

import itertools
import re
from collections.abc import Callable, Iterable
from datetime import datetime

from relief_core.dispatch.rounding import Rounding
from relief_core.files.formats.writing import Rows, csv_bytes, workbook_bytes
from relief_core.scenario.catalogue import catalogue_of
from relief_core.scenario.dates import date_of, iso_text
from relief_core.scenario.wording import OBJECTIVE_TITLE, number
from relief_core.views import leading
from relief_core.views.documents.templates import rendered
from relief_core.views.orders.order_book import Cell, Listing, OrderBook, by_depot, by_site, sent_by_depot, time_text
from relief_core.views.orders.rounding_words import rounding_cost
from relief_core.views.plan_figures import satisfaction_percent
from relief_core.views.text import leading_words
from relief_core.views.text.console import aligned, by_item

LONGEST_SHEET_NAME = 31  # Excel counts in UTF-16, where an emoji takes two places.


def _as_plan(book: OrderBook) -> list[list[Cell]]:
    """The columns of a plan, and then the departure, both times as dates if there are any, and the order's number."""
    scenario = book.plan.scenario
    named, dated = catalogue_of(scenario).pools(), date_of(0, scenario.settings) is not None
    zone = datetime.fromisoformat(scenario.settings.start).tzinfo if dated else None
    rows: list[list[Cell]] = [["depot", "site", "time", "quantity", *["item"] * named, "departure"]]
    rows[0] += [*["leaves_on", "arrives_on"] * dated, "order"]
    for order in book.to_leave:
        dates = [date_of(time, scenario.settings) for time in (order.departure, order.time) * dated]
        rows.append([order.depot, order.site, order.time, order.quantity, *[order.item] * named, order.departure])
        rows[-1] += [iso_text(date.replace(tzinfo=zone)).replace("T", " ") if date else "" for date in dates]
        rows[-1].append(order.number)
    return rows


def orders_csv(book: OrderBook) -> bytes:
    return csv_bytes(_as_plan(book))


def _sheet_names(depots: Iterable[str]) -> list[str]:
    """Names that a workbook accepts and that all differ, whatever the depots are called."""

    def shortened(text: str, ending: str) -> str:
        places = LONGEST_SHEET_NAME - len(ending)
        return text.encode("utf-16-le")[: 2 * places].decode("utf-16-le", "ignore").rstrip("' ") + ending

    names: dict[str, str] = {}
    for depot in depots:
        plain = "From " + re.sub(r"[][:*?/\\]", " ", depot)
        choices = (shortened(plain, f" ({copy})" if copy > 1 else "") for copy in itertools.count(1))
        name = next(choice for choice in choices if choice.casefold() not in names)
        names[name.casefold()] = name
    return list(names.values())


def orders_workbook(book: OrderBook) -> bytes:
    """A sheet for each depot, one of what the sites should expect, one of what has left, and the orders as a plan."""
    plan, scenario = book.plan, book.plan.scenario
    depots, sites, sent = by_depot(book), by_site(book), sent_by_depot(book)
    values = leading.leading_figures(plan)
    figures = [(leading.FIGURES[key], values[key]) for key in leading.keys_that_apply([values])]
    summary: list[list[leading.Value]] = [
        ["Dispatch orders", scenario.name],
        *([figure.column_title(scenario), figure.in_column(value)] for figure, value in figures),
        [OBJECTIVE_TITLE, round(plan.cost, 2)],
        ["Satisfaction (%)", round(satisfaction_percent(plan), 2)],
        ["Feasible", "yes" if plan.feasible else "no"],
        ["Rounding", rounding_cost(book.rounding)],
    ]
    summary += [[depot.name, depot.total] for depot in depots]
    sheets: dict[str, Rows] = {"summary": summary}
    if items := leading.by_item(plan, as_text=False):
        sheets["by item"] = items
    for name, depot in zip(_sheet_names(depot.name for depot in depots), depots, strict=True):
        sheets[name] = _one_table("Depot", [depot])
    sheets["expected at sites"] = _one_table("Site", sites)
    if sent:
        sheets["already sent"] = _one_table("Depot", sent)
    return workbook_bytes(sheets | {"shipments": _as_plan(book)})


def _one_table(place: str, listings: list[Listing]) -> Rows:
    rows = [[listing.name, *_sortable(row, listing.header)] for listing in listings for row in listing.rows]
    return [[place, *listings[0].header], *rows]


def _sortable(row: list[Cell], header: list[str]) -> list[Cell]:
    """Times that are not dates go into a sheet as numbers, so that they sort."""
    cells = list(row)
    for k, title in enumerate(header):
        text = str(row[k]).replace(",", "")
        if title.startswith(("Leaves", "Arrives")) and re.fullmatch(r"-?[\d.]+", text):
            cells[k] = float(text)
    return cells


def orders_page(book: OrderBook) -> bytes:
    """One HTML file with no scripts. Printed, each depot has a sheet of its own."""
    plan, scenario = book.plan, book.plan.scenario
    return rendered(
        "orders.html",
        scenario=scenario,
        plan=plan,
        summary=leading_words.summary(plan),
        by_item=leading.by_item(plan),
        rounding=rounding_cost(book.rounding),
        now=time_text(scenario.settings.now, scenario) if scenario.settings.now else "",
        depots=by_depot(book),
        sites=by_site(book),
        number=number,
    )


FORMS: dict[str, Callable[[OrderBook], bytes]] = {
    ".xlsx": orders_workbook,
    ".html": orders_page,
    ".htm": orders_page,
    ".csv": orders_csv,
}


def printout(rounding: Rounding) -> str:
    """What `relief orders` prints."""
    if rounding.lacks_whole_loads:
        return "There are no usable orders."
    orders = rounding.orders
    state = (
        f"These orders are feasible. {rounding_cost(rounding)}" if orders.feasible else "These orders are not feasible."
    )
    parts = list(filter(None, [leading_words.summary(orders), by_item(orders), state]))
    for depot in by_depot(OrderBook.of(rounding)):
        rows = [[cell if isinstance(cell, str) else number(cell, 6) for cell in row] for row in depot.rows]
        parts.append(f"From {depot.name}, {depot.total}\n{aligned(depot.header, *rows)}")
    return "\n\n".join(parts)
