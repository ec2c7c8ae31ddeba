"""Each cause on a case that is worked by hand. A site uses 1 an hour for 100 hours, and nothing stays owed."""

import re
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from relief_core import load_scenario, solve
from relief_core.causes.attribution import causes_of
from relief_core.causes.suggestion import suggestion_for
from relief_core.model.plan import score_plan
from relief_core.model.shipments import shipment
from relief_core.views.text import causes
from tests import generate


def town(rival=None, rival_route=None, site=None, depot=None, route=None, tables=None, **settings):
    """The store holds 1,000 and reaches Town at once, for 2 a unit. A unit short costs 100 there."""
    sites = [{"name": "Town"} | (site or {}), *([{"name": "Rival"} | rival] if rival is not None else [])]
    routes = [{"site": "Town"} | (route or {}), *([{"site": "Rival"} | (rival_route or {})] * (len(sites) - 1))]
    return load_scenario(
        {
            "settings": {"material": "urgent", "response_time": 0, "shortage_loss": 75, "excess_cost": 0}
            | {"backlog_share": 0, "shortage_count": "once", "period": 50, **settings},
            "sites": [{"urgency": 0.5, "demand": 100, "horizon": 100, "curve": "steady"} | row for row in sites],
            "depots": [{"name": "Store", "stock": 1000} | (depot or {})],
            "routes": [{"depot": "Store", "earliest": 0, "unit_cost": 2} | row for row in routes],
            **(tables or {}),
        }
    )


def plan_of(scenario, *sent):
    """Each shipment is a site, a time and a quantity, and perhaps an item."""
    plan = score_plan(scenario, [shipment("Store", *row) for row in sent])
    assert plan.feasible
    return plan


def told(plan):
    return {causes.sentence(plan, cause): cause.quantity for cause in causes_of(plan, 0)}


def suggested(plan):
    suggestion = suggestion_for(plan, 0, causes_of(plan, 0))
    return suggestion and (suggestion.change.label, approx(suggestion.frees))


ROOT = Path(__file__).parents[2]
ALONE = "Even with no other need to serve, it would go short before time"
NOT_SENT = "No limit is in the way: spare stock could arrive in time, but this plan does not send it."
TOO_DEAR = "Serving it costs more than the loss that is assumed for going short."
FEW_SHIPMENTS = "The routes that could bring more allow too few shipments, or too small a load."


def test_a_need_that_is_met_has_no_causes():
    assert told(plan_of(town(), ("Town", 0, 100))) == {}


def test_nothing_can_arrive_in_time():
    plan = plan_of(town(route={"earliest": 20}), ("Town", 20, 80))
    assert told(plan) == approx({"Nothing can arrive before time 20.": 20})
    assert suggested(plan) == ("Routes to Town twice as fast", 10)


def test_what_is_at_the_site_already_counts():
    scenario = town(route={"earliest": 20}, tables={"deliveries": [{"site": "Town", "quantity": 15}]})
    assert told(plan_of(scenario, ("Town", 20, 80))) == approx({"Nothing can arrive before time 20.": 5})


def test_once_time_has_passed_only_further_shipments_are_too_late():
    assert told(plan_of(town(now=20), ("Town", 20, 80))) == approx({"Nothing more can arrive before time 20.": 20})


def test_no_route():
    plan = plan_of(town(route={"earliest": 300}))
    assert told(plan) == approx({"No route reaches it before its relief ends.": 100}) and suggested(plan) is None


def test_the_backlog_uses_up_stock():
    """Of the 60, the backlog takes 10. The rest lasts from 20 to 70."""
    plan = plan_of(town(route={"earliest": 20}, depot={"stock": 60}, backlog_share=0.5), ("Town", 20, 60))
    too_little = f"{ALONE} 100: too little stock can arrive by then from Store."
    assert told(plan) == approx({too_little: 30, "Nothing can arrive before time 20.": 20})
    assert suggested(plan) == ("Stock +50, Store", 30)


def test_too_little_stock_until_a_supply_comes():
    supplies = {"supplies": [{"depot": "Store", "time": 40, "quantity": 500}]}
    plan = plan_of(town(depot={"stock": 25}, tables=supplies, max_shipments=2), ("Town", 0, 25), ("Town", 40, 60))
    assert told(plan) == approx({f"{ALONE} 40: too little stock can arrive by then from Store.": 15})


def test_a_send_limit():
    plan = plan_of(town(depot={"send_limit": 30}, max_shipments=2), ("Town", 0, 30), ("Town", 50, 30))
    assert told(plan) == approx({f"{ALONE} 100: the send limit of Store lets too little leave.": 40})
    assert suggested(plan) == ("No send limit at Store", 40)


def test_a_budget_that_is_small_and_shared():
    """After the cost of a shipment, it would buy 70. The rival's shipment leaves enough for 20."""
    plan = plan_of(town({"urgency": 0.9}, budget=150, shipment_cost=10), ("Rival", 0, 45), ("Town", 0, 20))
    assert told(plan) == approx(
        {
            "The budget is used up for Rival, which is more urgent.": 50,
            f"{ALONE} 100: the budget pays for too little.": 30,
        }
    )
    assert suggested(plan) == ("No budget limit", 80)


@pytest.mark.parametrize(
    ("changes", "standing"),
    [
        ({"rival": {"urgency": 0.9}}, "more urgent"),
        (
            {"rival": {"urgency": 0.4}, "rival_route": {"unit_cost": 1}},
            "no more urgent, but nearer or cheaper to reach",
        ),
        ({"rival": {"urgency": 0.4}, "satisfaction": "fair_share"}, "no more urgent, but is served for fairness"),
        ({"rival": {"urgency": 0.4}, "max_delay": 60}, "no more urgent, but is at the delay limit"),
        ({"rival": {}}, "no more urgent"),
    ],
)
def test_it_goes_to_another_site(changes, standing):
    plan = plan_of(town(depot={"stock": 100}, **changes), ("Rival", 0, 40), ("Town", 0, 60))
    assert told(plan) == approx({f"The stock at Store goes to Rival, which is {standing}.": 40})
    assert suggested(plan) == ("Stock +100, Store", 40)


def test_a_send_limit_goes_to_other_items():
    """Each site's tents take 50 of the 100 that may leave, so each explains half."""
    names = [("Town", "Water"), ("Town", "Tents"), ("Rival", "Tents")]
    tables = {
        "items": [{"name": "Water"}, {"name": "Tents", "weight": 2, "shortage_loss": 900}],
        "needs": [{"site": site, "item": item, "demand": 100} for site, item in names],
        "supplies": [{"depot": "Store", "item": item, "quantity": 500} for item in ("Water", "Tents")],
    }
    depot, site = {"stock": 0, "send_limit": 100}, {"demand": None}
    scenario = town(site, site=site, depot=depot, tables=tables, period=200)
    assert told(plan_of(scenario, ("Town", 0, 25, "Tents"), ("Rival", 0, 25, "Tents"))) == approx(
        {
            "The send limit of Store is used up for Tents, at this same site.": 50,
            "The send limit of Store is used up for Rival (Tents), where it avoids a greater loss.": 50,
        }
    )


def test_the_loads_are_used_up():
    plan = plan_of(town(route={"max_load": 30}, max_shipments=2), ("Town", 0, 30), ("Town", 30, 30))
    assert told(plan) == approx({FEW_SHIPMENTS: 40}) and suggested(plan) == ("Twice the shipments to Town", 40)


def test_one_shipment_cannot_take_both_the_stock_and_a_later_supply():
    scenario = town(depot={"stock": 10}, tables={"supplies": [{"depot": "Store", "time": 10, "quantity": 500}]})
    assert told(plan_of(scenario, ("Town", 10, 90))) == approx({FEW_SHIPMENTS: 10})


def test_what_is_left_is_below_the_minimum():
    plan = plan_of(town({"urgency": 0.9}, depot={"stock": 120, "min_shipment": 25}), ("Rival", 0, 100))
    assert told(plan) == approx(
        {
            "The stock at Store goes to Rival, which is more urgent.": 80,
            "What is left to send is less than the minimum shipment.": 20,
        }
    )


def test_no_room():
    plan = plan_of(town(site={"capacity": 30}, excess_cost=98), ("Town", 0, 31))
    assert told(plan) == approx(
        {"Its store is full, and the loss that is assumed for overflow outweighs that of going short.": 69}
    )
    assert suggested(plan) == ("No storage limit at Town", 69)


@pytest.mark.parametrize("route", [{"unit_cost": 150}, {"shipment_cost": 12_000}])
def test_it_costs_more_than_the_loss(route):
    plan = plan_of(town(route=route))
    assert told(plan) == approx({TOO_DEAR: 100}) and suggested(plan) == ("Transport to Town at half the cost", 100)


def test_a_shipment_that_is_held_back_is_the_plans_own_choice():
    plan = plan_of(town(), ("Town", 30, 70))
    assert told(plan) == approx({NOT_SENT: 30}) and suggested(plan) is None


def test_the_papers_count_charges_a_backlog_again():
    """At 50, the 10 that arrive leave 15 of the backlog of 25 open."""
    plan = plan_of(town(shortage_count="each_stage", backlog_share=0.5), ("Town", 50, 10))
    again = "A backlog that an arrival does not clear is counted again, as in the paper."
    assert told(plan) == approx({NOT_SENT: 100, again: 15})


def test_more_stock_is_not_suggested_where_it_could_not_be_sent():
    assert suggested(plan_of(town(depot={"stock": 40}, route={"max_load": 40}), ("Town", 0, 40))) is None


@pytest.mark.parametrize("seed", range(60))
def test_the_parts_are_positive_and_add_up_for_any_plan(seed):
    scenario = generate.random_purchasing(seed) if seed % 3 == 0 else generate.either_kind(seed)
    rng = np.random.default_rng(seed)
    for rows in ([], generate.random_plan(scenario, rng), generate.random_plan(scenario, rng, wild=True)):
        plan = score_plan(scenario, rows)
        for k, need in enumerate(plan.needs):
            found = causes_of(plan, k)
            assert all(cause.quantity > 0 for cause in found)
            assert sum(cause.quantity for cause in found) == approx(need.shortage)
            assert not re.search(r"\b(nan|inf|None)\b|  | [.,]", " ".join(causes.sentence(plan, c) for c in found))


@pytest.mark.parametrize("name", ["case1", "case2", "small_flood", "tests/files/inputs/valley_by_routes.json"])
def test_the_suggested_change_cuts_the_shortage_once_it_is_solved(name):
    def cheapest(scenario):
        return solve(scenario, effort="quick", goal="cheapest").plans[0]

    plan = cheapest(ROOT / name if "/" in name else name)
    suggestions = [(k, suggestion_for(plan, k, causes_of(plan, k))) for k in causes.short_needs(plan)]
    offered = [(k, suggestion) for k, suggestion in suggestions if suggestion]
    for k, suggestion in (offered[0], offered[-1]):  # the worst-served need, and the best-served
        after = cheapest(suggestion.change.applied_to(plan.scenario))
        assert plan.needs[k].shortage - after.needs[k].shortage > 0.5 * suggestion.frees
