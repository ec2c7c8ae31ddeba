import base64
import io
import json
import re
from dataclasses import replace

import openpyxl
import pytest
import vl_convert

from relief_core import compare, evaluate, load_scenario, solve, stress, sweep, tornado, vary
from relief_core.edits.table_edits import EditRows
from relief_core.files.plans import read_plan
from relief_core.files.scenarios import scenario_from_files
from relief_core.scenario.wording import number
from relief_core.studies.paper import rescored
from relief_core.views.charts import comparisons, depots, flows, fronts, sensitivity, sites, supply
from relief_core.views.charts.spec import spec_of
from relief_core.views.documents.report import plan_report
from relief_core.views.documents.workbook import plan_workbook
from relief_core.views.studies.tornado import where_to_invest
from relief_core.views.studies.urgency import uncontested
from relief_core.views.text import plan_words
from tests.executors import Faltering


def test_charts_are_valid_and_have_titled_axes(cyclone, case1):
    scenario, plan, other = cyclone.scenario, cyclone.plans[0], cyclone.plans[-1]
    line = sweep(case1, {"depots.B1.stock": [0, 300]})
    grid = sweep(case1, {"depots.B1.stock": [0, 300], "sites.*.demand": [1, 1.1]})
    for chart, title in [
        (supply.need_and_supply(scenario, True), "Quantity (kits)"),
        (supply.satisfaction_curves(0.5), "Satisfaction"),
        (fronts.front(cyclone, plan, {"Other": other}, clickable=True), "Total cost (USD)"),
        (fronts.overlaid(scenario, {"a": cyclone.plans}), "Satisfaction (%)"),
        (fronts.convergence(cyclone, "cheapest"), "Plans scored"),
        (sites.stock_over_time(plan, 0), "Time (hours)"),
        (sites.timeline(plan), "Time (hours)"),
        (depots.quantities(plan), "Depot"),
        (sites.costs(plan), "Cost (USD)"),
        (depots.use(plan), "Stock (kits)"),
        (flows.flow_map(plan), "Latitude (°)"),
        (comparisons.urgency_pairs(plan, other, "equal share"), "Need that is never met (%)"),
        (sensitivity.sweep_line(line, "cost"), "impossible"),
        (sensitivity.sweep_grid(grid, "cost"), "Demand, all sites (factor)"),
        (sensitivity.tornado(tornado(case1, groups=["settings"]), case1, 5), "Delay limit"),
        (sensitivity.spread({"a": stress(plan, draws=50).cost}, "Cost"), "Share of the draws (%)"),
    ]:
        assert f">{title}<" in vl_convert.vegalite_to_svg(chart.to_dict(validate=True))


def test_the_story_of_a_plan():
    story = " ".join(plan_words.story(rescored("case1", 3)))
    assert "A3 goes short by 88.35 units" in story and "19.95 time units" in story and "B1" in story


def test_the_report_is_whole_offline_and_keeps_names_as_text(case1):
    scenario = EditRows(table="sites", edited={0: {"name": "<script>x</script>"}}).applied_to(case1)
    result = solve(scenario, 7, effort="quick")
    page = plan_report(result, result.plans[0]).decode()
    assert "<script" not in page and "&lt;script&gt;x" in page
    assert all(link.startswith("data:") for link in re.findall(r'(?:src|href)="([^"]*)"', page))
    assert "--effort quick --seed 7" in page and result.version in page
    attached = re.search(r"data:application/json;base64,([^\"]*)", page)[1]
    assert load_scenario(json.loads(base64.b64decode(attached))) == scenario


def test_a_report_of_a_plan_that_sends_nothing(cyclone):
    assert b"Tacloban is never served" in plan_report(cyclone, evaluate(cyclone.scenario, []))


def test_the_workbook_can_be_scored_again(cyclone):
    plan = cyclone.plans[3]
    data = plan_workbook(cyclone, plan)
    book = openpyxl.load_workbook(io.BytesIO(data))
    assert {"summary", "shipments", "stages", "front", "sites"} <= set(book.sheetnames)
    assert dict(book["summary"].values)["Parameter: seed"] == 0
    assert read_plan(scenario_from_files({"p.xlsx": data}, []), data, "p.xlsx", []).cost == plan.cost


@pytest.mark.parametrize(
    ("value", "text"), [(473806.04, "473,806"), (0.012345, "0.01235"), (-2.5, "-2.5"), (-0.0, "0")]
)
def test_numbers_for_people(value, text):
    assert number(value) == text


def test_a_stopped_tornado_gives_no_advice(case1):
    executor = Faltering(3)
    study = tornado(case1, groups=["stocks"], executor=executor, progress=executor.note, stop=executor.is_spent)
    assert study.base.cheapest and where_to_invest(study) == []


def test_a_site_with_no_route_is_not_blamed_on_the_plan(case1):
    cut_off = vary(case1, {"routes.*.A3.earliest": 1000, "settings.max_delay": None, "depots.B1.stock": 900})
    study = compare(cut_off, effort="quick")
    assert plan_words.waiting(study.with_urgency) == "A3 has no usable route, so no plan can serve it."
    assert plan_words.why_waiting_matters(study.with_urgency) == ""
    assert "still leave some sites short" in uncontested(study)


def test_every_site_is_named_on_the_samples_map(cyclone):
    svg = vl_convert.vegalite_to_svg(flows.flow_map(cyclone.plans[0]).to_dict())
    assert [site.name for site in cyclone.scenario.sites if f">{site.name}<" not in svg] == []


def test_rounding_is_told_by_what_it_costs(case1):
    plan, whole = (evaluate(case1, [("B1", "A1", 3, quantity)]) for quantity in (100.9, 100))
    text = plan_words.rounding_effect(plan, whole)
    assert f"adds {number(whole.cost - plan.cost)} (" in text and text.endswith("Shortages grow at A1.")
    assert "saves" in plan_words.rounding_effect(whole, plan) and "no cost" in plan_words.rounding_effect(plan, plan)


def test_a_front_of_one_plan_has_its_bound_beside_it(solved):
    alone = replace(solved, plans=solved.plans[:1], bound=0.9999 * solved.plans[0].cost)
    svg = vl_convert.vegalite_to_svg(spec_of(fronts.front(alone, None)) | {"width": 600})
    edge = re.search(r'aria-roledescription="rect mark" d="M([\d.]+),[\d.]+h([\d.]+)', svg)
    point = re.findall(r'aria-roledescription="point" transform="translate\(([\d.]+),', svg)[-1]
    assert 0 <= float(point) - float(edge[1]) - float(edge[2]) < 2
