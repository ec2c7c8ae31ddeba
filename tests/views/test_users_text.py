"""Whatever users type stays text, in every title, tooltip, label and legend."""

import html
import re

import vl_convert

from relief_core import load_scenario, solve, sweep, tornado
from relief_core.views.charts import comparisons, depots, flows, fronts, sensitivity, sites, supply
from relief_core.views.charts.spec import spec_of
from relief_core.views.documents.report import plan_report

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
