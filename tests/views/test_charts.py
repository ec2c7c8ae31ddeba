import re
from dataclasses import replace

import numpy as np
import pytest
import vl_convert
from pytest import approx

from relief_core import stress, sweep, tornado
from relief_core.solver.result import FrontBound
from relief_core.views.charts import comparisons, depots, flows, fronts, sensitivity, sites, supply
from relief_core.views.charts.land import Viewport, land_path
from relief_core.views.charts.spec import spec_of
from relief_core.views.text import plan_words


def rows_of(chart):
    return [row for layer in spec_of(chart)["layer"] for row in layer["data"]["values"]]


@pytest.mark.parametrize("level", [0.0, 1e-13])
def test_no_axis_zooms_in_on_the_rounding_of_sums(level):
    charts = [
        sensitivity.spread({"Plan": np.array([0.0, level] * 50)}, "Satisfaction (%)"),
        comparisons.grouped({"Plan": {"A1": level}}, "Short (%)"),
    ]
    for chart in charts:
        labels = re.findall(r">([^<]+)</text>", vl_convert.vegalite_to_svg(spec_of(chart)))
        assert "0" in labels and not [label for label in labels if "0.00000" in label or "e-" in label]


def test_a_sweep_in_which_satisfaction_stays_at_nothing_has_plain_axes():
    values = {"settings.excess_cost": [0, 1], "settings.shortage_loss": [100]}
    study = sweep("coastal_cyclone", values)
    for chart in (sensitivity.sweep_line(study, "satisfaction"), sensitivity.sweep_grid(study, "satisfaction")):
        labels = re.findall(r">([^<]+)</text>", vl_convert.vegalite_to_svg(spec_of(chart)))
        assert labels and not [label for label in labels if "0.00000" in label]


def test_the_map_has_land_where_there_is_some():
    assert land_path(Viewport(-140, -139, -40, -39, 100, 100)) == ""  # the South Pacific
    rings = land_path(Viewport(179, 181, -17.5, -15.5, 200, 200)).strip("MZ").split("ZM")  # Fiji, at the 180th meridian
    across = [float(point.split(",")[0]) for ring in rings for point in ring.split("L")]
    assert any(0 < x < 90 for x in across) and any(105 < x < 200 for x in across)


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


def test_the_shaded_region_is_just_what_is_proven(flood_front):
    first, last = flood_front.plans[0], flood_front.plans[-1]
    middle = (first.satisfaction + last.satisfaction) / 2
    bounds = (FrontBound(0, 0.9 * first.cost), FrontBound(middle, 0.95 * first.cost))
    result = replace(flood_front, bound=0.9 * first.cost, front_bound=bounds)
    low, high = (row for row in rows_of(fronts.front(result, None)) if "least" in row)
    assert (low["least"], high["least"]) == (0.9 * first.cost, 0.95 * first.cost)
    assert low["next"] == high["satisfaction"] == approx(100 * middle)
    assert "at most 11.12% above" in plan_words.proof(result, first)


def test_charts_are_valid_and_have_titled_axes(cyclone, case1):
    scenario, plan, other = cyclone.scenario, cyclone.plans[0], cyclone.plans[-1]
    line = sweep(case1, {"depots.B1.stock": [0, 300]})
    grid = sweep(case1, {"depots.B1.stock": [0, 300], "sites.*.demand": [1, 1.1]})
    for chart, title in [
        (supply.need_and_supply(scenario, True), "Quantity (kits)"),
        (supply.satisfaction_curves(0.5), "Satisfaction"),
        (fronts.front(cyclone, plan, {"Other": other}, clickable=True), "Spending + assumed losses"),
        (fronts.overlaid(scenario, {"a": cyclone.plans}), "Satisfaction (%)"),
        (fronts.convergence(cyclone, "cheapest"), "Plans scored"),
        (sites.stock_over_time(plan, 0), "Time (hours)"),
        (sites.timeline(plan), "Time (hours)"),
        (depots.quantities(plan), "Depot"),
        (sites.costs(plan), "Spending + assumed losses"),
        (depots.use(plan), "Stock (kits)"),
        (flows.flow_map(plan), "Latitude (°)"),
        (comparisons.urgency_pairs(plan, other, "equal share"), "Need that is never met (%)"),
        (sensitivity.sweep_line(line, "cost"), "impossible"),
        (sensitivity.sweep_grid(grid, "cost"), "Demand, all sites (factor)"),
        (sensitivity.tornado(tornado(case1, groups=["settings"]), case1, 5), "Delay limit"),
        (sensitivity.spread({"a": stress(plan, draws=50).cost}, "Cost"), "Share of the draws (%)"),
    ]:
        assert f">{title}<" in vl_convert.vegalite_to_svg(chart.to_dict(validate=True))


def test_every_site_is_named_on_the_samples_map(cyclone):
    svg = vl_convert.vegalite_to_svg(flows.flow_map(cyclone.plans[0]).to_dict())
    assert [site.name for site in cyclone.scenario.sites if f">{site.name}<" not in svg] == []


def test_a_front_of_one_plan_has_its_bound_beside_it(solved):
    alone = replace(solved, plans=solved.plans[:1], bound=0.9999 * solved.plans[0].cost)
    svg = vl_convert.vegalite_to_svg(spec_of(fronts.front(alone, None)) | {"width": 600})
    edge = re.search(r'aria-roledescription="rect mark" d="M([\d.]+),[\d.]+h([\d.]+)', svg)
    point = re.findall(r'aria-roledescription="point" transform="translate\(([\d.]+),', svg)[-1]
    assert 0 <= float(point) - float(edge[1]) - float(edge[2]) < 2
