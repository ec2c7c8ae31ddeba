"""Numbers that an operation's orders keep from one round of planning to the next.

They are worked out by going through the operation's steps. An order keeps its number when it is changed and when it has
left. A cancelled order's number is not used again.
"""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from relief_core.dispatch.amendments import Action, amendments
from relief_core.dispatch.rounding import Rounding
from relief_core.model.plan import Plan, score_plan
from relief_core.model.shipments import PlanRow, shipment
from relief_core.replanning.operation import Operation, Step
from relief_core.replanning.situation import Situation, carried_on
from relief_core.views.orders.order_book import Order, OrderBook, orders_in


class OrderChange(NamedTuple):
    action: Action
    old: Order | None  # as the depot's sheet has it
    new: Order | None


class _OrderFinder:
    """Orders that can be found by their shipments. Of two with the same shipment, each is found once."""

    def __init__(self, orders: Iterable[Order]) -> None:
        self._by_row: dict[PlanRow, list[Order]] = defaultdict(list)
        for order in orders:
            self._by_row[order.row].append(order)

    def take(self, row: PlanRow) -> Order:
        return self._by_row[row].pop(0)

    def holds(self, row: PlanRow) -> bool:
        return bool(self._by_row[row])


class Ledger:
    """An operation's orders: those that have left, and those that have not, whether or not they still can."""

    def __init__(self, operation: Operation) -> None:
        self._situation = Situation(operation.steps[0].after.scenario, ())
        self._standing: list[Order] = []  # those that have not left, one for each of the situation's rows
        self._issued: dict[int, Order] = {}  # by number, as they were when they were last adopted
        self._sent: dict[int, Order] = {}  # by the number of the delivery that each has become
        for step in operation.steps:
            self._follow(step)

    def book(self) -> OrderBook:
        """The orders in force, which leave out those that can no longer go."""
        plan, standing = carried_on(self._situation), _OrderFinder(self._standing)
        to_leave = [order._replace(number=standing.take(order.row).number) for order in orders_in(plan)]
        deliveries = self._situation.scenario.deliveries
        sent = [order._replace(time=deliveries[k].time) for k, order in self._sent.items()]
        return OrderBook(Rounding(plan, plan), to_leave, sorted(sent, key=lambda order: order.departure))

    def changes_to(self, new: Plan) -> list[OrderChange]:
        """What adopting these orders would do, with the numbers that they would get."""
        standing, fresh = _OrderFinder(self._standing), _OrderFinder(orders_in(new))
        changes, next_number = [], len(self._issued) + 1
        for amendment in amendments(self._situation.rows, new.rows):
            old = self._issued[standing.take(amendment.old).number] if amendment.old else None
            number = old.number if old else next_number
            next_number += old is None
            changed = fresh.take(amendment.new)._replace(number=number) if amendment.new else None
            changes.append(OrderChange(amendment.action, old, changed))
        return changes

    def _follow(self, step: Step) -> None:
        if step.kind == "adopted":
            self._adopt(score_plan(*step.after))
        elif step.kind == "time":
            self._send(step.after)
        else:  # A step of news edits the scenario. It keeps the rows in their places, and can only delay them.
            pairs = zip(self._standing, step.after.rows, strict=True)
            self._standing = [order._replace(time=row.time) for order, row in pairs]
        standing = _OrderFinder(self._standing)
        self._standing, self._situation = [standing.take(row) for row in step.after.rows], step.after

    def _adopt(self, new: Plan) -> None:
        if self._issued:
            changes = self.changes_to(new)
            replaced = {change.old.number for change in changes if change.old}
            unchanged = [order for order in self._standing if order.number not in replaced]
            self._standing = [*unchanged, *(change.new for change in changes if change.new)]
        else:
            self._standing = orders_in(new)
        self._issued |= {order.number: order for order in self._standing}

    def _send(self, after: Situation) -> None:
        standing, deliveries = _OrderFinder(self._standing), after.scenario.deliveries
        for k in range(len(self._situation.scenario.deliveries), len(deliveries)):
            gone = deliveries[k]
            if standing.holds(row := shipment(gone.depot, gone.site, gone.time, gone.quantity, gone.item)):
                self._sent[k] = standing.take(row)
        self._standing = [standing.take(row) for row in after.rows]
