"""Views and studies of a scenario with items, dates, restocking and limits. Figures are worked out from its files."""

import io
import json
import re
from dataclasses import replace
from datetime import datetime

import numpy as np
import openpyxl
import pytest
import vl_convert
from pytest import approx

from relief_core import compare, evaluate, load_scenario, stress, tornado, vary
from relief_core.model.plan import score_plan
from relief_core.model.shipments import shipment
from relief_core.solver.result import FrontBound, SendWorth, Worth
from relief_core.studies.tornado import GROUPS, tornado_targets
from relief_core.studies.urgency.comparison import by_stage
from relief_core.views import plan_tables
from relief_core.views.charts import depots, fronts, sites, supply
from relief_core.views.charts.spec import spec_of
from relief_core.views.documents.report import plan_report
from relief_core.views.documents.workbook import plan_workbook
from relief_core.views.studies import urgency
from relief_core.views.text import bottlenecks, console, plan_words
from tests import generate


def rows_of(chart):
    return [row for layer in spec_of(chart)["layer"] for row in layer["data"]["values"]]


@pytest.mark.parametrize("item", [None, "Water"])
def test_charts_are_valid_and_show_dates(flood_plan, item):
    for chart in [
        sites.timeline(flood_plan, item),
        sites.stock_over_time(flood_plan, 2),
        depots.stock(flood_plan, "North", item),
        depots.sending(flood_plan, "North"),
        supply.need_and_supply(flood_plan.scenario, False, item),
    ]:
        assert "Wed 3 Mar<" in vl_convert.vegalite_to_svg(chart.to_dict(validate=True))


def test_stock_over_time_has_use_deliveries_and_shipments(flood_plan):
    rows = rows_of(sites.stock_over_time(flood_plan, 2))  # Water at Brill
    arrivals = {(row["kind"], row["load"]) for row in rows if "kind" in row}
    assert {("delivery", "110 cans of Water"), ("shipment", "200 cans of Water")} < arrivals
    assert any(row["stock"] == approx(120 + 72) for row in rows if 60 < row.get("time", 0) < 72 and "stock" in row)


def test_a_depot_against_its_limits(flood_plan):
    last = {row["series"]: row["total"] for row in rows_of(depots.stock(flood_plan, "North", "Water"))}
    assert last == {"Sent so far": 840, "Stock received so far": 850}
    first = rows_of(depots.sending(flood_plan, "North"))[0]
    assert (first["sent"], first["limit"]) == approx((400 * 0.02 + 25 * 0.05, 12 - 50 * 0.02))


def test_the_limits_that_bind_are_named(flood_plan):
    assert bottlenecks.binding(flood_plan) == [
        "North runs out of Tents.",
        "North sends all its Water before its next supply comes, at Wed 3 Mar 06:00.",
        "No send limit is reached.",
    ]
    tight = vary(flood_plan.scenario, {"depots.North.send_limit": 10.25, "routes.North.Brill.max_load": 4})
    told = " ".join(bottlenecks.binding(evaluate(vary(tight, {"settings.max_delay": 43}), flood_plan)))
    assert "send limit binds at North in 1 of 6 periods of 24 hours" in told
    assert "1 shipment, on North → Brill" in told and "delay limit binds at Ashby (Tents)" in told


def test_tables_and_printed_output_give_dates_and_units(flood_plan):
    first = plan_tables.shipments(flood_plan).iloc[0]
    assert (first["Leaves"], first["Arrives"]) == (datetime(2027, 3, 1, 7), datetime(2027, 3, 1, 11))
    assert (first["Item"], first["Unit"], first["Weight"], first["Transport cost"]) == (
        "Water",
        "cans",
        approx(4.6),
        approx(153),
    )
    assert plan_tables.shipments(flood_plan, "Water")["Quantity (cans)"].sum() == 882
    assert re.search(r"Ashby \(Tents\) +55.1% .* 43 +Tue 2 Mar 06:00", console.plan(flood_plan))


def test_a_brief_spell_with_stock_does_not_hide_a_wait(case1):
    plan = score_plan(case1, [shipment("B1", "A1", 20, 0.001), shipment("B2", "A1", 40, 1300)])
    alone = load_scenario(
        case1.to_dict() | {"sites": case1.to_dict()["sites"][:1], "routes": case1.to_dict()["routes"][:2]}
    )
    plan = evaluate(vary(alone, {"settings.backlog_share": 0}), plan)
    assert "up to 20 time units (39, ignoring a brief spell with stock)" in plan_words.story(plan)[0]
    assert plan_tables.sites(plan)[plan_tables.JOINED][0] == plan_tables.totals(plan)[plan_tables.JOINED] == approx(39)
    assert "20 (39)" in console.plan(plan)


def test_the_report_and_the_workbook(flood_front):
    plan = flood_front.plans[0]
    page = plan_report(flood_front, plan).decode()
    for words in ("No plan this fair costs less than", "What stock is worth", "Sending from North", "Mon 01 Mar"):
        assert words in page
    book = openpyxl.load_workbook(io.BytesIO(plan_workbook(flood_front, plan)))
    assert {"schedule", "limits", "worth", "items", "supplies"} <= set(book.sheetnames)
    assert isinstance(book["schedule"]["D2"].value, datetime) and book["shipments"]["E1"].value == "item"
    assert "None this fair below" in console.front(flood_front) and "One more unit" in console.front(flood_front)


def test_the_shaded_region_is_just_what_is_proven(flood_front):
    first, last = flood_front.plans[0], flood_front.plans[-1]
    middle = (first.satisfaction + last.satisfaction) / 2
    bounds = (FrontBound(0, 0.9 * first.cost), FrontBound(middle, 0.95 * first.cost))
    result = replace(flood_front, bound=0.9 * first.cost, front_bound=bounds)
    low, high = (row for row in rows_of(fronts.front(result, None)) if "least" in row)
    assert (low["least"], high["least"]) == (0.9 * first.cost, 0.95 * first.cost)
    assert low["next"] == high["satisfaction"] == approx(100 * middle)
    assert "at most 11.12% above" in plan_words.proof(result, first)


def test_worth_is_ranked_and_can_be_tried(flood_front):
    prices = (Worth("North", "Water", 2.0), Worth("South", "Water", 9.0), Worth("South", "Tents", 0.0))
    result = replace(flood_front, worth=prices, send_worth=(SendWorth("North", 5.0),), bound=None)
    stock, sending, _ = bottlenecks.levers(result)
    assert bottlenecks.worth(result).startswith(
        "One more unit of Water (cans) helps most at South, where it would save about 9;"
    )
    assert "If North could send one more" in bottlenecks.worth(result) and "an estimate" in bottlenecks.worth(result)
    assert bottlenecks.with_more(result.scenario, stock).applied_to(result.scenario).supplies[3].quantity == 220
    change = bottlenecks.with_more(result.scenario, sending)
    name, eased = change.label, change.applied_to(result.scenario)
    assert (name, eased.depots[0].send_limit) == ("Send limit +1, North", 13) and name in eased.name


def test_a_stress_test_with_items(flood_plan):
    calm = stress(flood_plan, demand_spread=0, draws=2)
    assert calm.cost == approx([flood_plan.cost] * 2) and calm.satisfaction == approx([flood_plan.satisfaction] * 2)
    scenario = flood_plan.scenario.to_dict()
    for table in ("sites", "routes", "needs", "usage", "deliveries"):
        scenario[table] = [row for row in scenario[table] if row.get("site", row.get("name")) == "Brill"]
    plan = score_plan(load_scenario(scenario), [row for row in flood_plan.rows if row.site == "Brill"])
    drawn = stress(plan, demand_spread=0.3, draws=1)
    factor = np.random.default_rng([0, 0]).lognormal(-np.log(1.09) / 2, np.log(1.09) ** 0.5)
    same = evaluate(vary(plan.scenario, {"sites.*.demand": factor}), plan)
    assert (drawn.cost[0], drawn.satisfaction[0]) == approx((same.cost, same.satisfaction))


def test_urgency_and_the_tornado_with_items(flood_plan):
    study = compare(flood_plan.scenario, effort="quick", archive=5)
    for plan in study.plans.values():
        assert plan.feasible and sum(row.loss for row in by_stage(plan, study.contested)) == approx(plan.shortage_cost)
    assert set(study.table["item"]) == {"Water", "Tents"} and len(study.plans) == 3
    alike = replace(study, urgency_ignored=study.with_urgency), replace(study, urgency_ignored=study.equal_share)
    told = ["due to urgency itself" in urgency.finding(other, "equal_share") for other in alike]
    assert told == [True, False]
    named = {str(target) for target in tornado_targets(flood_plan.scenario, GROUPS)}
    assert {
        "sites.Brill.demand",
        "depots.North.send_limit",
        "items.Tents.shortage_loss",
        "settings.late_share",
    } <= named
    ranked = tornado(flood_plan.scenario, groups=["stocks"])
    assert all(ranked.shift(effect.high) <= 0 <= ranked.shift(effect.low) for effect in ranked.effects)
    assert ranked.best_saving("stock")[1] > 0


@pytest.mark.parametrize("seed", range(16))
def test_any_plan_of_any_scenario_can_be_shown(seed):
    scenario = generate.either_kind(seed)
    plan = score_plan(scenario, generate.random_plan(scenario, np.random.default_rng(seed)) if seed % 5 else [])
    for item in [None, *(own.name for own in scenario.items[:1])]:
        told = [*plan_words.story(plan), plan_words.sending(plan, item), plan_words.waiting(plan), console.plan(plan)]
        assert not re.search(r"\b(nan|inf|None)\b", " ".join(told))
        assert len(plan_tables.shipments(plan, item)) == sum(item in (None, row.item) for row in plan.rows)
        needs = [k for k, need in enumerate(plan.needs) if item in (None, need.item)]
        assert plan_tables.stages(plan, item).filter(like="Shortage loss").sum().sum() == approx(
            sum(plan.needs[k].shortage_cost for k in needs)
        )
        charts = [
            sites.timeline(plan, item),
            sites.costs(plan, item),
            depots.use(plan, item),
            depots.quantities(plan, item),
        ]
        charts += [
            depots.stock(plan, scenario.depots[0].name, item),
            *(sites.stock_over_time(plan, k) for k in needs[:2]),
        ]
        json.dumps([spec_of(chart) for chart in charts], allow_nan=False)
