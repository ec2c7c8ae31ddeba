"""Dispatch orders as people read them: a list for each depot, a list for each site, and what rounding cost."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from relief_core.advice.whole_loads import about_whole_loads
from relief_core.dispatch.candidates import whole_below, whole_loads
from relief_core.dispatch.clock import Clock, clocks_of
from relief_core.dispatch.rounding import Rounding, is_whole
from relief_core.dispatch.yardstick import PROMISE
from relief_core.edits.delays import floor_needed
from relief_core.model.plan import Plan
from relief_core.model.shipments import PlanRow, shipment
from relief_core.model.transport import QUANTITY_TOLERANCE, transport_of
from relief_core.scenario.columns import with_unit
from relief_core.scenario.dates import date_of, short_date, zone_name
from relief_core.scenario.errors import listed
from relief_core.scenario.schema import Scenario
from relief_core.scenario.wording import amount, counted, duration, number, percent, quantity, unit_for
from relief_core.views.plan_figures import satisfaction_percent

Cell = str | float
SAME = 1e-9  # costs that differ by less than this share are equal


class Order(NamedTuple):
    number: int  # from 1, by depot and then by departure; an order that is added later gets the next free number
    depot: str
    site: str
    item: str
    quantity: float
    weight: float
    departure: float  # rounded down to a round time, so that the shipment is never late
    time: float

    @property
    def row(self) -> PlanRow:
        return shipment(self.depot, self.site, self.time, self.quantity, self.item)


class OrderBook(NamedTuple):
    """A plan in whole units, with its shipments as numbered orders."""

    rounding: Rounding
    to_leave: Sequence[Order]  # by depot, and then by departure
    sent: Sequence[Order] = ()  # those of the same operation that have left already

    @classmethod
    def of(cls, rounding: Rounding) -> "OrderBook":
        """With the orders numbered from 1."""
        return cls(rounding, orders_in(rounding.orders))

    @property
    def plan(self) -> Plan:
        return self.rounding.orders


class Listing(NamedTuple):
    """One depot's or one site's orders, as a table."""

    name: str
    total: str
    header: list[str]
    rows: list[list[Cell]]


def departure_shown(departure: float, arrival: float, clocks: Sequence[Clock]) -> float:
    """A shipment that arrives on a clock's tick is also told to leave on one."""
    clock = next((own for own in clocks if own.shows(np.array(arrival))), None)
    return float(clock.time(clock.down(np.array(departure))) if clock else departure)


def orders_in(plan: Plan) -> list[Order]:
    scenario, cargo = plan.scenario, plan.cargo
    ways, clocks = transport_of(scenario).ways[cargo.way], clocks_of(scenario)
    departure = [departure_shown(*times, clocks) for times in zip(cargo.departure, cargo.time, strict=True)]
    by_depot = np.lexsort((cargo.item, ways.site, cargo.departure, ways.depot)).tolist()
    return [
        Order(n, row.depot, row.site, row.item, row.quantity, float(cargo.weight[k]), departure[k], row.time)
        for n, (k, row) in enumerate(((k, plan.rows[k]) for k in by_depot), 1)
    ]


def time_text(time: float, scenario: Scenario) -> str:
    """A date, with seconds if it has any; or, with no dates, a number with the digits that it needs."""
    moment = date_of(time, scenario.settings)
    if moment is None:
        return number(time, 13)
    if not moment.second:
        return short_date(time, scenario.settings)
    minute = math.floor(time * clocks_of(scenario)[0].ticks_per_unit) / clocks_of(scenario)[0].ticks_per_unit
    return f"{short_date(minute, scenario.settings)}:{moment.second:02}"


def time_title(title: str, scenario: Scenario) -> str:
    """The heading of a column of times, with their unit or, for dates, their time zone."""
    if zone := zone_name(scenario.settings):
        return f"{title} ({zone})"
    return title if scenario.settings.start else with_unit(title, "time", scenario.settings)


def cargo_header(scenario: Scenario) -> list[str]:
    unit = unit_for(scenario, None)
    return ["Item", "Quantity", "Unit"] if scenario.items else [f"Quantity ({unit})" if unit else "Quantity"]


def cargo_cells(order: Order, scenario: Scenario) -> list[Cell]:
    return [order.item, order.quantity, unit_for(scenario, order.item) or "units"] if order.item else [order.quantity]


def _total(orders: Sequence[Order], scenario: Scenario) -> str:
    sums: dict[str, float] = {}
    for order in orders:
        sums[order.item] = sums.get(order.item, 0.0) + order.quantity
    goods = listed([quantity(total, scenario, item) for item, total in sums.items()], 4)
    return f"{counted(len(orders), 'shipment')}: {goods}"


def by_depot(book: OrderBook) -> list[Listing]:
    """What each depot sends, in order of departure. Depots that send nothing are left out."""
    return _by_depot(book.to_leave, book.plan.scenario)


def sent_by_depot(book: OrderBook) -> list[Listing]:
    """What each depot has sent so far."""
    return _by_depot(book.sent, book.plan.scenario)


def _by_depot(orders: Sequence[Order], scenario: Scenario) -> list[Listing]:
    groups: dict[str, list[Order]] = {}
    for order in orders:
        groups.setdefault(order.depot, []).append(order)
    weighed = ["Weight"] if scenario.items else []
    header = ["Order", time_title("Leaves", scenario), "To", *cargo_header(scenario), *weighed]

    def row(order: Order) -> list[Cell]:
        leaves, arrives = time_text(order.departure, scenario), time_text(order.time, scenario)
        weight = [float(f"{order.weight:.6g}") for _ in weighed]
        return [order.number, leaves, order.site, *cargo_cells(order, scenario), *weight, arrives]

    return [
        Listing(name, _total(own, scenario), [*header, time_title("Arrives", scenario)], [row(order) for order in own])
        for name, own in groups.items()
    ]


def by_site(book: OrderBook) -> list[Listing]:
    """What each site should expect, in order of arrival, with the deliveries that are still on their way."""
    scenario = book.plan.scenario
    horizons = {site.name: site.horizon for site in scenario.sites}
    numbers = {order.row: order.number for order in book.sent}
    coming = [
        Order(0, given.depot, given.site, given.item, given.quantity, 0.0, given.departure or 0.0, given.time)
        for given in scenario.deliveries
        if given.quantity > 0 and scenario.settings.now < given.time < horizons[given.site]
    ]
    groups: dict[str, list[Order]] = {name: [] for name in horizons}
    for order in sorted([*book.to_leave, *coming], key=lambda order: order.time):
        groups[order.site].append(order)
    header = [time_title("Arrives", scenario), "From", *cargo_header(scenario), "Order"]

    def row(order: Order) -> list[Cell]:
        on_its_way = f"{numbers[order.row]}, on its way" if order.row in numbers else "on its way"
        label = str(order.number) if order.number else on_its_way
        return [time_text(order.time, scenario), order.depot, *cargo_cells(order, scenario), label]

    return [
        Listing(name, _total(own, scenario) if own else "Nothing is to come", header, [row(order) for order in own])
        for name, own in groups.items()
    ]


def rounding_cost(rounding: Rounding) -> str:
    """What whole units cost; or, if the orders cannot be used, why."""
    plan, orders = rounding.plan, rounding.orders
    if rounding.lacks_whole_loads:
        return " ".join(["The plan cannot be sent in whole units.", *about_whole_loads(plan.scenario)])
    if not orders.feasible:
        return f"{orders.violations[0]}." if orders is plan else _why_not(rounding)
    if orders is plan:
        return "The orders are in whole units as they stand." if is_whole(plan) else ""
    extra, settings = orders.cost - plan.cost, plan.scenario.settings
    change = "costs nothing"
    if abs(extra) > SAME * plan.cost:
        share = f" ({percent(abs(extra) / plan.cost)})" if plan.cost else ""
        change = f"{'adds' if extra > 0 else 'saves'} {amount(abs(extra), 'money', settings)}{share}"
    before, after = (f"{satisfaction_percent(own):.2f}%" for own in (plan, orders))
    satisfaction = f"stays at {after}" if before == after else f"goes from {before} to {after}"
    text = f"Rounding to whole units {change}, and satisfaction {satisfaction}."
    if not plan.feasible:
        return f"{text} The plan itself was not feasible ({plan.violations[0]}), so the orders mend that too."
    if extra > PROMISE / 4 * plan.cost:
        text += f" {_obstacles(plan) or 'Some shipments are so small that one unit more or less matters.'}"
    return text


def _why_not(rounding: Rounding) -> str:
    plan, broken = rounding.plan, rounding.orders.violations
    if not plan.feasible:
        opening = f"The plan is not feasible ({plan.violations[0]}), and rounding could not mend it."
    elif rounding.impossible:
        opening = "No plan in whole units can be feasible here."
    else:
        opening = "No feasible orders in whole units were found."
    more = f", with {counted(len(broken) - 1, 'more violation')}" if len(broken) > 1 else ""
    floor = floor_needed(rounding.orders)
    advice = f"They are feasible with a delay limit of {duration(floor, plan.scenario.settings)}." if floor else ""
    return " ".join(filter(None, [opening, _obstacles(plan), f"In the nearest orders, {broken[0]}{more}.", advice]))


def _obstacles(plan: Plan) -> str:
    """What the plan uses that whole units cannot."""
    scenario, cargo = plan.scenario, plan.cargo
    fractions: dict[tuple[str, str], float] = {}
    for use in plan.limits:
        # What the plan sends beyond the stock is an overdraft, which its violations name, and not a fraction.
        is_overdrawn = use.drawn > use.amount * (1 + QUANTITY_TOLERANCE)
        lost = use.drawn - float(whole_below(np.array(use.amount)))
        if use.kind == "stock" and not is_overdrawn and lost > 1e-6:
            fractions[use.subject, use.item] = lost
    most = whole_loads(scenario, cargo.way, cargo.item)[1]
    barred = [f"{plan.rows[k].depot} → {plan.rows[k].site}" for k in np.flatnonzero((most == 0) & (cargo.quantity > 0))]
    left = [f"{quantity(round(lost, 3), scenario, item)} at {depot}" for (depot, item), lost in fractions.items()]
    parts = [f"The plan sends fractions of stock that must now stay behind: {listed(left, 4)}."] if left else []
    if full := [
        f"{row.depot} → {row.site}"
        for row, own in zip(plan.rows, most, strict=True)
        if own + 1 > row.quantity > own > 0 and (row.depot, row.item) not in fractions
    ]:
        parts.append(f"A full load is not a whole number of units on {listed(list(dict.fromkeys(full)), 4)}.")
    if barred:
        parts.append(
            f"No whole number of units fits the stock and load limits on {listed(list(dict.fromkeys(barred)), 4)}."
        )
    return " ".join(parts)
