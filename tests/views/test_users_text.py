"""Whatever users type stays text, in every title, tooltip, label and legend."""

import html
import io
import re

import openpyxl
import vl_convert

from relief_core import load_scenario, solve, sweep, tornado
from relief_core.files.formats.writing import csv_bytes, rows_of
from relief_core.views.charts import comparisons, depots, flows, fronts, sensitivity, sites, supply
from relief_core.views.charts.spec import spec_of
from relief_core.views.documents.report import plan_report
from relief_core.views.documents.workbook import plan_workbook
from relief_core.views.text import causes

AWKWARD = ["USD\\unit", 'a"b\\"c\'d\\', "<b>&amp;${x}", "a.b[0]:Q", "constructor", "__proto__"]


def scenario_with(texts, unit):
    place = {"urgency": 0.5, "capacity": 9, "demand": 9, "shape": 0.1, "horizon": 9}
    rules = {"material": "urgent", "response_time": 0, "shortage_loss": 9, "excess_cost": 1, "backlog_share": 0.5}
    return load_scenario(
        {
            "name": unit,
            "settings": rules | dict.fromkeys(["time_unit", "quantity_unit", "money_unit"], unit),
            "sites": [place | {"name": text, "latitude": k, "longitude": k} for k, text in enumerate(texts)],
            "depots": [{"name": text, "stock": 7, "latitude": k, "longitude": -k} for k, text in enumerate(texts)],
            "routes": [{"depot": text, "site": text, "earliest": 1, "unit_cost": 1} for text in texts],
        }
    )


def test_in_charts_and_the_report():
    unit = "U\\unit\\\"'<i>\\"
    scenario = scenario_with(AWKWARD, unit)
    result = solve(scenario, effort="quick", archive=3)
    plan, stocks = result.plans[0], [f"depots.{text}.stock" for text in AWKWARD]
    line, grid = sweep(scenario, {stocks[0]: [1, 2]}), sweep(scenario, {stocks[0]: [1], stocks[1]: [1]})
    for chart, shown in [
        (supply.need_and_supply(scenario, False), [f"({unit})"]),
        (fronts.front(result, plan, dict.fromkeys(AWKWARD[::2], plan)), AWKWARD[::2]),
        (fronts.overlaid(scenario, dict.fromkeys(AWKWARD, result.plans)), AWKWARD),
        (sites.timeline(plan), AWKWARD),
        (depots.quantities(plan), AWKWARD),
        (sites.costs(plan), AWKWARD),
        (depots.use(plan), AWKWARD),
        (flows.flow_map(plan), AWKWARD),
        (comparisons.grouped({text: dict.fromkeys(AWKWARD, 1.0) for text in AWKWARD}, unit), [unit, *AWKWARD]),
        (sensitivity.sweep_line(line, "cost"), [f"{AWKWARD[0]} ({unit})"]),
        (sensitivity.sweep_grid(grid, "spent"), [f"{AWKWARD[1]} ({unit})", f"spent ({unit})"]),
        (sensitivity.tornado(tornado(scenario, groups=["stocks"]), scenario, 9), AWKWARD),
    ]:
        svg = vl_convert.vegalite_to_svg(spec_of(chart)).replace("\u200b", "")
        assert [text for text in shown if f"{html.escape(text, quote=False)}</text>" not in svg] == []
    bars = vl_convert.vegalite_to_svg(spec_of(depots.use(plan)))
    assert len(set(re.findall(r'aria-roledescription="bar" d="M0,([\d.]+)', bars))) == len(AWKWARD)
    assert b"To make this again" in plan_report(result, plan)


def scarce_scenario(mark):
    """Every name begins with `mark`. The less urgent site goes short, since the other takes the stock."""
    town, village, depot, rice, tents = (f"{mark}{name}" for name in ("Town", "Village", "Depot", "Rice", "Tents"))
    rules = {"material": "urgent", "response_time": 0, "shortage_loss": 20, "excess_cost": 0, "backlog_share": 1}
    rules |= {"shortage_count": "once", "satisfaction": "fair_share", "money_unit": f"{mark}USD", "budget": 100}
    place = {"horizon": 10, "curve": "steady"}
    return load_scenario(
        {
            "settings": rules,
            "items": [{"name": rice}, {"name": tents}],
            "sites": [place | {"name": town, "urgency": 0.8, "people": 9}, place | {"name": village, "urgency": 0.3}],
            "depots": [{"name": depot}],
            "needs": [{"site": site, "item": item, "demand": 10} for site in (town, village) for item in (rice, tents)],
            "supplies": [{"depot": depot, "item": item, "quantity": 12} for item in (rice, tents)],
            "routes": [{"depot": depot, "site": site, "earliest": 0, "unit_cost": 1} for site in (town, village)],
        }
    )


def test_in_the_figures_and_causes_of_documents():
    result = solve(scarce_scenario("=<i>"), effort="quick", archive=3)
    plan = result.plans[0]
    page = plan_report(result, plan).decode()
    assert "goes to =&lt;i&gt;Town, which is more urgent" in page and "<i>" not in page
    book = openpyxl.load_workbook(io.BytesIO(plan_workbook(result, plan)))
    assert book["by item"]["A2"].value == "=<i>Rice"
    assert [cell for sheet in book for row in sheet for cell in row if cell.data_type == "f"] == []
    written = csv_bytes(rows_of(causes.table(plan, causes.short_needs(plan)))).decode()
    assert "<i>Village" in written and not re.search(r'(^|,)"?=', written, re.MULTILINE)
