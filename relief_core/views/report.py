"""A plan as one HTML file. Its charts are SVG, so it has no scripts, opens offline and prints as it looks."""

import base64
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd
import vl_convert

from relief_core.files.export import scenario_json, scenario_tables
from relief_core.model.advice import warnings_for
from relief_core.model.plan import Plan
from relief_core.model.wording import number
from relief_core.solver.result import Result
from relief_core.views import sentences, tables
from relief_core.views.charts import flows, fronts, plans
from relief_core.views.charts.style import Chart, spec_of

MOST_STOCK_CHARTS = 30
MOST_ROUTES_LISTED = 700  # past this, the routes are only in the attached scenario
WIDTH = 760


def _image(chart: Chart, width: int = WIDTH) -> str:
    """As an image's address, where nothing that a name holds can act."""
    spec: dict[str, Any] = {"width": width, "autosize": {"type": "fit", "contains": "padding"}} | spec_of(chart)
    spec["config"]["view"] = {"stroke": None}
    spec["config"]["axis"]["gridColor"] = "#eee"
    return _attached("image/svg+xml", vl_convert.vegalite_to_svg(spec, allowed_base_urls=[]).encode())


def _attached(kind: str, data: bytes) -> str:
    return f"data:{kind};base64,{base64.b64encode(data).decode()}"


def _cells(frame: pd.DataFrame) -> list[list[Any]]:
    for name in frame.select_dtypes("number"):
        digits = tables.decimals(frame[name])
        frame[name] = [None if pd.isna(value) else f"{value:,.{digits}f}" for value in frame[name]]
    return [list(frame.columns), *frame.fillna("").to_numpy().tolist()]


def plan_report(result: Result, plan: Plan) -> bytes:
    scenario = plan.scenario
    shortest = sorted(range(len(plan.sites)), key=lambda j: -plan.sites[j].short_share)[:MOST_STOCK_CHARTS]
    width = WIDTH if len(shortest) <= 4 else WIDTH // 2
    inputs = scenario_tables(scenario)
    if len(scenario.routes) > MOST_ROUTES_LISTED:
        del inputs["routes"]
    on_front = any(own.rows == plan.rows for own in result.plans)
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, undefined=jinja2.StrictUndefined)
    page = environment.from_string(Path(__file__).with_suffix(".html").read_text("utf-8")).render(
        scenario=scenario,
        plan=plan,
        result=result,
        totals={name: number(value, 5) for name, value in tables.totals(plan).items()},
        story=sentences.story(plan),
        warnings=[*plan.violations, *filter(None, [sentences.waiting(plan)]), *warnings_for(scenario)],
        held_back=sentences.why_waiting_matters(plan),
        front=_image(fronts.front(result, plan, None if on_front else {"This plan": plan})),
        timeline=_image(plans.timeline(plan)),
        quantities=_image(plans.quantities(plan)),
        costs=_image(plans.costs(plan)),
        depots=_image(plans.depots(plan)),
        flow_map=_image(flows.flow_map(plan)) if flows.has_map(scenario) else None,
        stocks=[(plan.sites[j].name, _image(plans.stock_over_time(plan, j), width)) for j in sorted(shortest)],
        keys={"timeline": plans.TIMELINE_KEY, "stock": plans.STOCK_KEY, "map": flows.KEY},
        sites=_cells(tables.sites(plan)),
        shipments=_cells(tables.shipments(plan)),
        inputs=inputs,
        provenance=tables.provenance(result, plan),
        attachment=_attached("application/json", scenario_json(scenario)),
    )
    return page.encode()
