"""An order keeps its number for as long as the operation lasts."""

import random

import pytest

from relief_core import evaluate
from relief_core.dispatch.amendments import amendments
from relief_core.edits.events import RoadCut, RoutesDelayed
from relief_core.model.plan import score_plan
from relief_core.replanning.operation import Operation
from relief_core.replanning.proposal import Preference, Proposal
from relief_core.replanning.situation import carried_on
from relief_core.views.orders.order_book import by_site, orders_in
from relief_core.views.orders.order_numbers import Ledger
from relief_core.views.text.replanning import amendments_table
from tests.dispatch.cases import one_site, random_plan


def begun(plan):
    return Operation.begin(plan, Preference.of(plan, plan))


def adopting(operation, rows):
    new = score_plan(operation.situation.scenario, rows)
    old = carried_on(operation.situation)
    return operation.adopting(Proposal(old, new, amendments(operation.situation.rows, new.rows), None))


@pytest.fixture
def four_orders():
    rows = [("D0", "A", 5, 20), ("D0", "A", 25, 20), ("D1", "A", 45, 20), ("D1", "A", 65, 20)]
    return evaluate(one_site([60, 60], earliest=[5, 5], max_shipments=2), rows)


def test_numbers_last_through_a_second_round_and_what_has_left_is_listed(four_orders):
    operation, (_, second, third, _) = begun(four_orders).moved_to(2), four_orders.rows
    new_rows = [second, third._replace(quantity=25.0), second._replace(time=70.0)]
    changes = Ledger(operation).changes_to(score_plan(operation.situation.scenario, new_rows))
    table = amendments_table(changes, four_orders.scenario)
    assert table[["Action", "Order"]].to_numpy().tolist() == [["Cancel", 4], ["Change", 3], ["Add", 5]]
    book = Ledger(adopting(operation, new_rows)).book()
    assert [(order.number, order.time) for order in book.to_leave] == [(2, 25), (5, 70), (3, 45)]
    assert [order.number for order in book.sent] == [1] and by_site(book)[0].rows[0][-1] == "1, on its way"


def test_orders_on_a_road_that_was_slowed_and_then_cut_are_cancelled_at_the_times_on_their_sheet(four_orders):
    operation = begun(four_orders)
    operation = operation.told(RoutesDelayed(depot="D1", site="A", delay=24))
    operation = operation.told(RoadCut(depot="D1", site="A"))
    changes = Ledger(operation).changes_to(carried_on(operation.situation))
    assert [change.old for change in changes] == orders_in(four_orders)[2:]
    assert list(amendments_table(changes, operation.situation.scenario)["Leaves"]) == ["40", "60"]


@pytest.mark.parametrize("seed", range(25))
def test_no_number_ever_names_two_routes_or_two_orders_at_once(seed):
    draw, operation, routes = random.Random(seed), begun(random_plan(seed)), {}
    for _ in range(6):
        situation, rows = operation.situation, carried_on(operation.situation).rows
        row = draw.choice(rows) if rows else None
        step = draw.choice(["time", "slower", "cut", "adopt"]) if row else "time"
        if step == "time":
            operation = operation.moved_to(situation.scenario.settings.now + draw.uniform(0, 20))
        elif step == "slower":
            operation = operation.told(RoutesDelayed(depot=row.depot, site=row.site, delay=3))
        elif step == "cut":
            operation = operation.told(RoadCut(depot=row.depot, site=row.site))
        else:
            operation = adopting(operation, [*rows[1:], row._replace(quantity=row.quantity / 2)])
        book = Ledger(operation).book()
        orders = [*book.to_leave, *book.sent]
        assert len({order.number for order in orders}) == len(orders)
        assert sorted(order.row for order in book.to_leave) == sorted(carried_on(operation.situation).rows)
        for order in orders:
            route = order.depot, order.site, order.item
            assert routes.setdefault(order.number, route) == route
