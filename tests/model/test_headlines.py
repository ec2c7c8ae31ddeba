"""Money, fair shares and people, on a worked example and by hand."""

import json
from pathlib import Path

import pytest
from pytest import approx

from relief_core import evaluate

INPUTS = Path(__file__).parents[1] / "files" / "inputs"


def valley(**settings):
    document = json.loads((INPUTS / "valley_by_routes.json").read_text())
    document["settings"] |= settings
    return evaluate(document, INPUTS / "valley_by_routes_plan.csv")


def camp(rows, **settings):
    """A camp of 100 people uses a unit of water and of food an hour, for two days. Nobody counted those at the farm."""
    rules = {"material": "urgent", "response_time": 0, "shortage_loss": 10, "excess_cost": 0, "backlog_share": 0}
    place = {"urgency": 0.5, "horizon": 48, "curve": "steady"}
    document = {
        "settings": rules | {"shortage_count": "once", "time_unit": "hours"} | settings,
        "items": [{"name": "Water", "shortage_loss": 30}, {"name": "Food"}],
        "sites": [{"name": "Camp", "people": 100, **place}, {"name": "Farm", **place}],
        "needs": [
            {"site": site, "item": item, "demand": 48} for site in ("Camp", "Farm") for item in ("Water", "Food")
        ],
        "depots": [{"name": "Market"}],
        "supplies": [{"depot": "Market", "item": item, "quantity": 96} for item in ("Water", "Food")],
        "prices": [{"depot": "Market", "item": "Food", "price": 2}],
        "routes": [{"depot": "Market", "site": site, "earliest": 0, "unit_cost": 1} for site in ("Camp", "Farm")],
    }
    return evaluate(document, rows)


def test_the_worked_example_of_format_3():
    plan = valley()
    figures = [plan.to_dict()[key] for key in ("cost", "spent", "purchase_cost", "satisfaction")]
    assert plan.feasible and figures == approx([24_731.5944, 2656.02, 2100, 0.8], abs=5e-5)
    assert (plan.met_share, plan.on_time_share) == approx((0.698148, 0.543441), abs=5e-7)
    assert plan.fair_shares.covers == approx({"Rice": 1, "Tents": 0.6})
    assert [need.site for need in plan.fair_shares.not_judged] == ["Summit"] == [plan.worst_served.site]
    assert plan.fair_shares.set_by.fair_share == approx(0.8)
    assert sum(site.spent for site in plan.sites) == approx(plan.spent) == sum(need.spent for need in plan.needs)
    assert valley(satisfaction="worst_site").fair_shares is None


@pytest.mark.parametrize(("budget", "feasible"), [(2656.02, True), (2656, False), (0, False)])
def test_the_budget_covers_transport_purchases_and_deliveries(budget, feasible):
    violations = valley(budget=budget).violations
    assert ["over budget" in text for text in violations] == ([] if feasible else [True])


def test_deliveries_alone_never_break_the_budget():
    plan = evaluate(valley(budget=10).scenario, [])
    assert plan.feasible and plan.spent == 33


def test_people_are_counted_in_all_and_by_item():
    """The camp has water from hour 12 on, and food from hour 6 to hour 30. So it has both for 18 hours of 48."""
    rows = [("Market", "Camp", 12, 36, "Water"), ("Market", "Camp", 6, 24, "Food"), ("Market", "Farm", 0, 48, "Food")]
    plan = camp(rows)
    water, food = plan.items
    assert vars(water.people) == approx({"in_need": 100, "covered": 75, "spent_each": 36 / 75, "days_without": 50})
    assert vars(food.people) == approx({"in_need": 100, "covered": 50, "spent_each": 72 / 50, "days_without": 100})
    covered = (3 * 75 + 50) / 4
    assert vars(plan.people) == approx(
        {"in_need": 100, "covered": covered, "spent_each": 108 / covered, "days_without": 125}
    )
    assert (food.spent, food.purchase_cost, food.met_share, water.worst_served.site) == (216, 144, 0.75, "Farm")
    assert camp(rows, time_unit="shifts").people.days_without is None
    assert camp([]).people.spent_each is None


def test_a_scenario_without_people_has_no_figures_for_them(flood_plan):
    assert flood_plan.people is None and all(item.people is None for item in flood_plan.items)
