import pytest
from pytest import approx

from relief_core import InputError, evaluate, load_scenario, orders, solve, vary
from relief_core.dispatch.clock import clocks_of
from relief_core.dispatch.rounding import is_whole, round_plan
from relief_core.files.formats.disk import SAMPLE_DATA
from relief_core.views.orders.order_book import orders_in
from relief_core.views.orders.rounding_words import rounding_cost
from tests import generate
from tests.dispatch.cases import one_site, random_scenario


def check(plan):
    whole = orders(plan)
    assert whole.violations == () and all(row.quantity == round(row.quantity) >= 1 for row in whole.rows)
    assert whole.cost <= 1.02 * plan.cost and whole.satisfaction >= plan.satisfaction - 0.05
    assert evaluate(plan.scenario, whole.rows).cost == whole.cost
    as_printed = [(order.depot, order.site, order.time, order.quantity, order.item) for order in orders_in(whole)]
    assert evaluate(plan.scenario, as_printed).cost == approx(whole.cost, rel=1e-12)
    return whole


def test_plans_all_along_the_papers_front(solved):
    for plan in solved.plans[::20]:
        whole = check(plan)
        assert clocks_of(plan.scenario)[0].shows(whole.cargo.time)
        assert orders(plan).rows == whole.rows and orders(whole) is whole


def test_large_quantities_with_a_minimum_shipment():
    factors = {"sites.*.demand": 1000, "sites.*.capacity": 1000, "depots.*.stock": 1000}
    minimums = {f"depots.B{d}.min_shipment": 10 for d in range(1, 11)}
    plan = solve(vary("case1", factors | minimums), effort="quick", goal="cheapest").plans[0]
    assert check(plan).cost <= 1.001 * plan.cost


@pytest.mark.parametrize("seed", range(8))
def test_plans_with_every_addition(seed):
    plans = solve(random_scenario(seed, scale=400), effort="quick").plans
    for plan in [*plans[:1], *plans[-1:]]:
        check(plan)


@pytest.mark.parametrize("seed", range(15))
def test_orders_are_whole_and_feasible_in_odd_scenarios(seed):
    for plan in solve(generate.either_kind(seed), effort="quick", archive=2).plans:
        rounding = round_plan(plan)
        assert is_whole(rounding.orders) and (rounding.orders.feasible or rounding.impossible)


def test_an_arrival_comes_forward_to_where_the_whole_quantity_runs_out():
    plan = evaluate(one_site([40.6, 80]), [("D0", "A", 0, 40.6), ("D1", "A", 40.6, 59.4)])
    whole = orders(plan)
    assert (whole.cost, whole.shortage_cost) == (approx(100), 0) and whole.rows[1].time <= whole.rows[0].quantity


def test_a_wait_at_the_delay_limit_stays_within_it():
    plan = evaluate(one_site([30.5, 60], max_delay=10), [("D0", "A", 0, 30.5), ("D1", "A", 40.5, 59.5)])
    assert plan.feasible and orders(plan).rows == (("D0", "A", 0, 30), ("D1", "A", 40, 60))


def test_another_depot_makes_up_a_fraction_that_must_stay_behind():
    plan = evaluate(one_site([99.5, 5], demand=99.5), [("D0", "A", 0, 99.5)])
    whole = orders(plan)
    assert whole.shortage_cost == 0 and {row.depot for row in whole.rows} == {"D0", "D1"}


def test_a_route_that_opens_just_at_the_delay_limit_keeps_its_odd_time():
    plan = evaluate(one_site(200, earliest=12.3456789, max_delay=12.3456789), [("D0", "A", 12.3456789, 87.6543211)])
    assert orders(plan).rows == (("D0", "A", 12.3456789, 88),)


def test_a_plan_that_will_not_round_is_made_afresh():
    """D0's half unit is needed until D1 opens. Only D2 can stand in, and it must then send at least 20."""
    document = one_site([10.5, 200, 200], earliest=[0, 15.5, 1], max_delay=5).to_dict()
    document["depots"][2]["min_shipment"] = 20
    plan = evaluate(load_scenario(document), [("D0", "A", 0, 10.5), ("D1", "A", 15.5, 84.5)])
    assert plan.feasible and "D2" in {row.depot for row in check(plan).rows}


def test_where_whole_units_cannot_be_feasible_it_says_why():
    plan = evaluate(one_site(99.6, max_delay=0.45), [("D0", "A", 0, 99.6)])
    with pytest.warns(
        UserWarning, match="No plan in whole units can be feasible.*0.6 units at D0.*A waits too long.*limit of 1 time"
    ):
        assert plan.feasible and not orders(plan).feasible


def test_the_papers_overdrawn_plan_is_mended():
    rounding = round_plan(evaluate("case2", SAMPLE_DATA / "paper" / "table8.csv"))
    assert rounding.orders.feasible and "The plan itself was not feasible" in rounding_cost(rounding)


def test_an_empty_plan_and_no_plan():
    assert orders(evaluate(one_site(5), [])).rows == ()
    with pytest.raises(InputError, match="needs a plan"):
        orders("plan.csv")


def test_an_order_of_one_unit_is_dropped_unless_it_matters():
    """The unit from D1 is a ten-thousandth of the need. Without it, one unit is short."""
    rows = [("D0", "A", 0, 9999.4), ("D1", "A", 0, 0.6)]
    for loss, depots in [(10, ["D0"]), (1000, ["D0", "D1"])]:
        plan = evaluate(one_site([9999.4, 5], demand=10_000, shortage_loss=loss), rows)
        assert [row.depot for row in orders(plan).rows] == depots
