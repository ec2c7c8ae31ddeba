"""Dispatch orders as a CSV file, a workbook and a page to print. The first two can be read back as a plan."""

import re
from collections.abc import Callable, Iterable
from pathlib import Path

from relief_core.files.sheets import Rows, csv_bytes, workbook_bytes
from relief_core.model.columns import with_unit
from relief_core.model.dates import date_of, iso_text
from relief_core.model.plan import Plan
from relief_core.model.wording import number
from relief_core.solver.whole.rounding import Rounding
from relief_core.views.orders import Cell, by_depot, by_site, orders_in, rounding_cost, time_text

SHEET_NAME = 31  # characters, at most


def _as_plan(plan: Plan) -> list[list[Cell]]:
    """A plan's own columns, then the departure and, where the scenario has them, both dates."""
    scenario = plan.scenario
    named, dated = bool(scenario.items), date_of(0, scenario.settings) is not None
    rows: list[list[Cell]] = [["depot", "site", "time", "quantity", *["item"] * named, "departure"]]
    rows[0] += ["leaves_on", "arrives_on"] * dated
    for order in orders_in(plan):
        dates = [date_of(time, scenario.settings) for time in (order.departure, order.time) * dated]
        rows.append([order.depot, order.site, order.time, order.quantity, *[order.item] * named, order.departure])
        rows[-1] += [iso_text(date).replace("T", " ") if date else "" for date in dates]
    return rows


def orders_csv(rounding: Rounding) -> bytes:
    return csv_bytes(_as_plan(rounding.orders))


def _sheet_names(depots: Iterable[str]) -> list[str]:
    """Names that a workbook accepts and that all differ, whatever the depots are called."""
    names: dict[str, str] = {}
    for depot in depots:
        name = plain = ("From " + re.sub(r"[][:*?/\\]", " ", depot))[:SHEET_NAME].rstrip("' ")
        while name.casefold() in names:
            ending = f" ({len(names) + 1})"
            name, plain = plain[: SHEET_NAME - len(ending)] + ending, plain[:-1]
        names[name.casefold()] = name
    return list(names.values())


def orders_workbook(rounding: Rounding) -> bytes:
    """A sheet for each depot, one of what the sites should expect, and the orders as a plan."""
    plan = rounding.orders
    scenario, depots, sites = plan.scenario, by_depot(plan), by_site(plan)
    summary: list[list[Cell]] = [
        ["Dispatch orders", scenario.name],
        [with_unit("Total cost", "money", scenario.settings), plan.cost],
        [f"Satisfaction (of {plan.ceiling:g})", plan.satisfaction],
        ["Feasible", "yes" if plan.feasible else "no"],
        ["Rounding", rounding_cost(rounding)],
    ]
    summary += [[own.name, own.total] for own in depots]
    sheets: dict[str, Rows] = {"summary": summary}
    for name, own in zip(_sheet_names(own.name for own in depots), depots, strict=True):
        sheets[name] = [["Depot", *own.header], *([own.name, *_numbers(row, own.header)] for row in own.rows)]
    arrivals = [[own.name, *_numbers(row, own.header)] for own in sites for row in own.rows]
    sheets["expected at sites"] = [["Site", *sites[0].header], *arrivals]
    return workbook_bytes(sheets | {"shipments": _as_plan(plan)})


def _numbers(row: list[Cell], header: list[str]) -> list[Cell]:
    """Times that are no dates go into a sheet as numbers, so that they sort."""
    return [
        float(text) if title.startswith(("Leaves", "Arrives")) and re.fullmatch(r"-?[\d.]+", text) else cell
        for cell, title, text in (
            (cell, title, str(cell).replace(",", "")) for cell, title in zip(row, header, strict=True)
        )
    ]


def orders_page(rounding: Rounding) -> bytes:
    """One HTML file with no scripts. Printed, each depot has a sheet of its own."""
    import jinja2  # the other forms do without it

    plan, scenario = rounding.orders, rounding.orders.scenario
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, undefined=jinja2.StrictUndefined)
    page = environment.from_string(Path(__file__).with_name("orders.html").read_text("utf-8")).render(
        scenario=scenario,
        plan=plan,
        cost=f"{number(plan.cost, 5)} {scenario.settings.money_unit}".strip(),
        rounding=rounding_cost(rounding),
        now=time_text(scenario.settings.now, scenario) if scenario.settings.now else "",
        depots=by_depot(plan),
        sites=by_site(plan),
        number=number,
    )
    return page.encode()


FORMS: dict[str, Callable[[Rounding], bytes]] = {
    ".xlsx": orders_workbook,
    ".html": orders_page,
    ".htm": orders_page,
    ".csv": orders_csv,
}
