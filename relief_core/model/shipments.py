"""A plan's rows: as people name them, and as the arrays that scoring reads."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from relief_core.arrays import Flags, Floats, Ints
from relief_core.model.demand import demand_of
from relief_core.model.limit_kinds import limits_of
from relief_core.model.transport import WayName, transport_of
from relief_core.scenario.errors import InputError, Problem, quoted
from relief_core.scenario.schema import LARGEST, Scenario


class Shipment(NamedTuple):
    """A row of a plan in a scenario with no items table. `time` is the arrival."""

    depot: str
    site: str
    time: float
    quantity: float

    @property
    def item(self) -> str:
        return ""


class ItemShipment(NamedTuple):
    """A row of a plan in a scenario with an items table."""

    depot: str
    site: str
    time: float
    quantity: float
    item: str


PlanRow = Shipment | ItemShipment


def shipment(depot: str, site: str, time: float, quantity: float, item: str = "") -> PlanRow:
    return ItemShipment(depot, site, time, quantity, item) if item else Shipment(depot, site, time, quantity)


def way_of(row: PlanRow) -> WayName:
    return WayName(row.depot, row.site)


def shipment_on(way: WayName, time: float, quantity: float, item: str = "") -> PlanRow:
    return shipment(way.depot, way.site, time, quantity, item)


def label_of(row: PlanRow) -> str:
    """How messages name a shipment, as in "Port → North (Water)"."""
    return f"{way_of(row)}" + (f" ({row.item})" if row.item else "")


class Cargo(NamedTuple):
    """A plan's rows as arrays, with one entry for each shipment. Ways, items and needs are given by their numbers."""

    way: Ints
    item: Ints
    need: Ints  # −1 where the site does not use the item
    time: Floats  # of arrival
    departure: Floats
    quantity: Floats
    weight: Floats
    transport_cost: Floats
    purchase_cost: Floats

    @property
    def cost(self) -> Floats:
        """All the money that is spent on each shipment."""
        return self.transport_cost + self.purchase_cost

    def only(self, chosen: Flags | Ints) -> "Cargo":
        return Cargo._make(column[chosen] for column in self)


def drawn_by(scenario: Scenario, cargo: Cargo) -> Floats:
    """By limit: what the shipments take from it together."""
    return limits_of(scenario).drawn(cargo.way, cargo.item, cargo.departure, cargo.quantity)


def stock_drawn(scenario: Scenario, cargo: Cargo) -> Floats:
    """By entry of the scenario's `Stocks`: what the shipments take of that running total."""
    return drawn_by(scenario, cargo)[limits_of(scenario).rows_of("stock")]


def cargo_of(scenario: Scenario, rows: Sequence[PlanRow]) -> Cargo:
    """The rows as arrays. An unknown route or item, or a number out of range, raises `InputError`."""
    transport = transport_of(scenario)
    way = np.array([transport.way_at.get(way_of(row), -1) for row in rows], np.int64)
    item = np.array([transport.item_at.get(row.item, -1) for row in rows], np.int64)
    time, quantity = np.array([row.time for row in rows], float), np.array([row.quantity for row in rows], float)
    if not ((way >= 0) & (item >= 0) & (np.abs(time) <= LARGEST) & (quantity >= 0) & (quantity <= LARGEST)).all():
        raise InputError(shipment_problems(scenario, rows))
    ways, weight = transport.ways, quantity * transport.weights[item]
    cost = ways.unit_cost[way] * weight + ways.shipment_cost[way] * (quantity > 0)
    purchase = transport.prices[ways.depot[way], item] * quantity
    need = demand_of(scenario).need_at[ways.site[way], item]
    return Cargo(way, item, need, time, time - ways.travel_time[way], quantity, weight, cost, purchase)


def shipment_problems(scenario: Scenario, rows: Sequence[PlanRow], numbers: Sequence[int] = ()) -> list[Problem]:
    """What makes these shipments bad input, as opposed to merely infeasible. `numbers` are their rows in a file."""
    transport, problems = transport_of(scenario), []
    known = {"depot": {depot.name for depot in scenario.depots}, "site": {site.name for site in scenario.sites}}
    for at, row in zip(numbers or range(1, len(rows) + 1), rows, strict=True):
        if way_of(row) not in transport.way_at:
            column = next((key for key in known if getattr(row, key) not in known[key]), None)
            cause = f"unknown route: the scenario has none from {quoted(row.depot)} to {quoted(row.site)}"
            cause += f", and no {column} of that name" if column else ""
            problems.append(Problem(cause, "plan", at, column or "site"))
        if row.item not in transport.item_at:
            cause = f"unknown item: the scenario has none called {quoted(row.item)}"
            problems.append(Problem(cause if row.item else "a value is needed", "plan", at, "item"))
        for column, value in [("time", row.time), ("quantity", row.quantity)]:
            if not abs(value) <= LARGEST:
                cause = f"must be a finite number up to {LARGEST:g}, not {quoted(value)}"
                problems.append(Problem(cause, "plan", at, column))
        if -LARGEST <= row.quantity < 0:
            problems.append(Problem(f"must not be negative, but is {quoted(row.quantity)}", "plan", at, "quantity"))
    return problems
