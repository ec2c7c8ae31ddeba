"""The figures that every view of a plan opens with, on plans that can be worked out by hand."""

import io
import re
from dataclasses import replace

import openpyxl
import pytest
from pytest import approx

from relief_core import evaluate, stress, vary
from relief_core.dispatch.rounding import round_plan
from relief_core.edits.targets import Target
from relief_core.studies.sweep import Point, table_row
from relief_core.studies.tornado import Effect, Tornado
from relief_core.views import leading, plan_tables
from relief_core.views.charts import fronts
from relief_core.views.charts.spec import spec_of
from relief_core.views.orders.order_book import OrderBook
from relief_core.views.orders.order_files import orders_page, orders_workbook, printout
from relief_core.views.studies import tornado
from relief_core.views.text import console, fair_shares, leading_words, plan_words
from tests.model.test_headlines import camp, valley


def sent(camp_food=24, farm_food=48, **settings):
    """All the water, and some of the food, arrives at once. Water costs 1 a unit, and food 3."""
    quantities = {
        ("Camp", "Water"): 48,
        ("Farm", "Water"): 48,
        ("Camp", "Food"): camp_food,
        ("Farm", "Food"): farm_food,
    }
    rows = [
        {"depot": "Market", "site": site, "time": 0, "quantity": quantity, "item": item}
        for (site, item), quantity in quantities.items()
    ]
    return camp(rows, **{"money_unit": "USD"} | settings)


def test_the_figures_of_a_plan_and_of_its_items():
    plan = sent()
    assert leading_words.summary(plan) == (
        "The plan spends 312 USD and meets 93.8% of the need, all of it on time. Worst served is Camp (Food), with 50% "
        "of its need met. It covers 88 of 100 people, for 1.37 USD each, and leaves 100 person-days without supply. "
        "The people at Farm are not given, and so not counted."
    )
    assert leading.by_item(plan)[1:] == [
        ["Water", "96", "100%", "100%", "–", "–", "100", "0.48", "0"],
        ["Food", "216", "75%", "75%", "Camp", "50%", "50", "1.44", "100"],
    ]
    assert list(plan_tables.by_item({"A": plan, "B": sent(48)})["Need met (%)"]) == approx([75, 100, 100, 100])
    assert leading_words.worst_served(sent(48)) == "No site goes short."
    assert leading_words.worst_served(sent(24, 24)).endswith("; 1 other need fares as badly.")


def test_sites_that_give_no_people_are_named():
    plan = sent()
    assert leading_words.people(plan).endswith("The people at Farm are not given, and so not counted.")
    assert not leading_words.uncounted_people(evaluate(vary(plan.scenario, {"sites.Farm.people": 0}), plan))


def test_a_step_along_the_front_is_told_in_money_and_need_met(flood_front):
    plans = sent(), sent(48)
    assert plans[1].cost < plans[0].cost
    assert "It spends 72 USD (23.1%) more, and need met goes from 93.75% to 100%" in plan_words.next_step(plans, 0)
    result = replace(flood_front, scenario=plans[0].scenario, plans=plans, bound=None, front_bound=())
    point = spec_of(fronts.front(result, plans[0]))["layer"][-1]["data"]["values"][1]
    assert (point["spent"], point["spending"]) == ("384", "72 USD (23.1%) more")


def test_orders_and_commands_open_with_the_figures_and_put_no_currency_on_losses():
    plan = sent()
    rounding = round_plan(plan)
    book = OrderBook.of(rounding)
    summary = list(openpyxl.load_workbook(io.BytesIO(orders_workbook(book)))["summary"].values)
    assert summary[1:3] == [("Money spent (USD)", 312), ("Need met (%)", 93.75)]
    assert printout(rounding).startswith("The plan spends 312 USD") and b"spends 312 USD" in orders_page(book)
    assert re.match(r"Money spent \(USD\) +312\n", console.plan(plan))
    totals = plan_tables.totals({"": plan})[""]
    assert totals["Spending + assumed losses"] == plan.cost > 312
    assert all(value <= 312 for title, value in totals.items() if "USD" in title)
    assert "cost" not in " ".join([*totals, console.plan(plan), *plan_words.story(plan)]).lower()


def test_the_fair_share_is_a_sentence():
    told = fair_shares.in_full(valley())
    assert told.startswith("By the end, every site gets at least 80% of its fair share of every item; 54.3% of the")
    assert "Not judged, since no stock can reach there: Summit" in told
    assert "at least 49.9%" in fair_shares.promise(sent(23.999, satisfaction="fair_share"))
    assert fair_shares.in_full(sent()) == "" == fair_shares.reasons(sent(48, satisfaction="fair_share"))


@pytest.mark.parametrize(
    ("farm_food", "changes", "cause"),
    [
        (48, {}, "no limit holds it there, and more could be sent to it"),
        (72, {}, "no Food can be spared at Market"),
        (48, {"settings.budget": 312}, "the budget pays for too little"),
        (
            48,
            {"settings.period": 48, "depots.Market.send_limit": 168},
            "the send limit of Market lets too little leave",
        ),
        (48, {"settings.period": 24, "depots.Market.send_limit": 168}, "no limit holds it there, and more could be"),
        (48, {"routes.Market.Camp.max_load": 24, "settings.max_shipments": 1}, "its routes carry their largest loads"),
    ],
)
def test_what_holds_the_fair_share(farm_food, changes, cause):
    plan = sent(24, farm_food, satisfaction="fair_share")
    told = fair_shares.reasons(evaluate(vary(plan.scenario, changes), plan) if changes else plan)
    assert told.startswith(f"Camp (Food) gets the least of its fair share: {cause}")


def test_a_late_road_holds_the_fair_share():
    plan = sent(satisfaction="fair_share")
    rows = [row._replace(time=24.0) if row.site == "Camp" else row for row in plan.rows]
    told = fair_shares.reasons(evaluate(vary(plan.scenario, {"routes.Market.Camp.earliest": 24}), rows))
    assert told.endswith("level with 1 other: what it lacks before time 24, the soonest arrival, cannot be made up.")


def test_studies_record_the_figures():
    plan = sent()
    figures = {"spent": 312, "met_share": 0.9375, "on_time_share": 0.9375}
    assert {key: table_row(None, plan)[key] for key in figures} == approx(figures)
    assert {key: stress(plan, 0, draws=7).records()[6][key] for key in figures} == approx(figures)
    late = stress(sent(backlog_share=1), 0, mean_delay=2, draws=50)
    assert late.met_share == approx(0.9375) and (late.on_time_share < 0.9375).all()


def test_a_tornado_can_be_ranked_by_money_or_by_need_met(flood_front):
    def point(plan):
        return Point({}, replace(flood_front, plans=(plan,), bound=None, front_bound=()))

    base = point(sent())
    more_food = Effect(Target("settings", (), "budget"), base, point(sent(30)), (-0.1, 0.1))
    dearer = Effect(Target("settings", (), "shipment_cost"), base, point(sent(shipment_cost=50)), (-0.1, 0.1))
    study = Tornado(base, 0.1, (more_food, dearer))
    assert tornado.ranked_by(study, "spent").effects == (dearer, more_food)
    assert tornado.ranked_by(study, "met_share").effects == (more_food, dearer)
    assert "is from cost per shipment: 10% higher spends 200 USD (64.1%) more" in tornado.finding(study, "spent")
