"""Dispatch orders as people read them: numbered, and listed for each depot and for each site."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from relief_core.dispatch.clock import Clock, clocks_of
from relief_core.dispatch.rounding import Rounding
from relief_core.model.plan import Plan
from relief_core.model.shipments import PlanRow, shipment
from relief_core.model.transport import transport_of
from relief_core.scenario.catalogue import catalogue_of
from relief_core.scenario.columns import with_unit
from relief_core.scenario.dates import date_of, short_date, zone_name
from relief_core.scenario.errors import listed
from relief_core.scenario.schema import Scenario
from relief_core.scenario.wording import counted, number, quantity, unit_for
from relief_core.views.plan_figures import quantity_title

Cell = str | float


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


def _departure_shown(departure: float, arrival: float, clocks: Sequence[Clock]) -> float:
    """A shipment that arrives on a clock's tick is also told to leave on one."""
    clock = next((clock for clock in clocks if clock.shows(np.array(arrival))), None)
    return float(clock.time(clock.down(np.array(departure))) if clock else departure)


def orders_in(plan: Plan) -> list[Order]:
    scenario, cargo = plan.scenario, plan.cargo
    ways, clocks = transport_of(scenario).ways[cargo.way], clocks_of(scenario)
    departure = [_departure_shown(*times, clocks) for times in zip(cargo.departure, cargo.time, strict=True)]
    in_order = np.lexsort((cargo.item, ways.site, cargo.departure, ways.depot)).tolist()
    return [
        Order(place, row.depot, row.site, row.item, row.quantity, float(cargo.weight[k]), departure[k], row.time)
        for place, (k, row) in enumerate(((k, plan.rows[k]) for k in in_order), 1)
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


def _cargo_header(scenario: Scenario) -> list[str]:
    return ["Item", "Quantity", "Unit"] if catalogue_of(scenario).pools() else [quantity_title(scenario)]


def _cargo_cells(order: Order, scenario: Scenario) -> list[Cell]:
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
    weighed = ["Weight"] if catalogue_of(scenario).pools() else []
    header = ["Order", time_title("Leaves", scenario), "To", *_cargo_header(scenario), *weighed]
    header.append(time_title("Arrives", scenario))

    def row(order: Order) -> list[Cell]:
        leaves, arrives = time_text(order.departure, scenario), time_text(order.time, scenario)
        weight = [float(f"{order.weight:.6g}") for _ in weighed]
        return [order.number, leaves, order.site, *_cargo_cells(order, scenario), *weight, arrives]

    return [Listing(name, _total(group, scenario), header, list(map(row, group))) for name, group in groups.items()]


def by_site(book: OrderBook) -> list[Listing]:
    """What each site should expect, in order of arrival, with the deliveries that are still on their way."""
    scenario = book.plan.scenario
    horizons = {site.name: site.horizon for site in scenario.sites}
    numbers = {order.row: order.number for order in book.sent}
    # A delivery is listed as an order with the number 0.
    coming = [
        Order(0, given.depot, given.site, given.item, given.quantity, 0.0, given.departure or 0.0, given.time)
        for given in scenario.deliveries
        if given.quantity > 0 and scenario.settings.now < given.time < horizons[given.site]
    ]
    groups: dict[str, list[Order]] = {name: [] for name in horizons}
    for order in sorted([*book.to_leave, *coming], key=lambda order: order.time):
        groups[order.site].append(order)
    header = [time_title("Arrives", scenario), "From", *_cargo_header(scenario), "Order"]

    def row(order: Order) -> list[Cell]:
        on_its_way = f"{numbers[order.row]}, on its way" if order.row in numbers else "on its way"
        label = str(order.number) if order.number else on_its_way
        return [time_text(order.time, scenario), order.depot, *_cargo_cells(order, scenario), label]

    return [
        Listing(name, _total(group, scenario) if group else "Nothing is to come", header, list(map(row, group)))
        for name, group in groups.items()
    ]
