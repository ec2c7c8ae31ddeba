"""A plan as one HTML file. Its charts are SVG, so it has no scripts, opens offline and prints as it looks."""

import base64
from typing import Any

import altair as alt
import pandas as pd
import vl_convert

from relief_core.advice.warnings import warnings_for
from relief_core.causes.attribution import causes_of
from relief_core.files.export import scenario_json, scenario_tables
from relief_core.model.plan import Plan
from relief_core.scenario.catalogue import catalogue_of
from relief_core.scenario.wording import OBJECTIVE, number
from relief_core.solver.result import Result
from relief_core.views import leading, plan_tables
from relief_core.views.charts import depots, flows, fronts, sites
from relief_core.views.charts.spec import Chart, spec_of
from relief_core.views.documents.templates import rendered
from relief_core.views.plan_figures import need_name, place_on_front
from relief_core.views.text import bottlenecks, causes, leading_words, plan_words

MOST_STOCK_CHARTS = 30  # Each chart adds to the report's length, and to the time that it takes to write.
MOST_ROWS_LISTED = 700  # A longer table of inputs would fill many pages, and is left to the attached scenario.
MOST_EXPLAINED = 12  # The causes of so many shortages fill about a printed page.
MOST_LEVERS = 12  # The chart of what more is worth shows only the best places, since the rest would not be acted on.
WIDTH = 760  # A chart of this many pixels fills the width of a printed page.


def _image(chart: Chart, width: int = WIDTH) -> str:
    """The chart as a data URL for an <img> tag, inside which no script in a user's name could run."""
    spec: dict[str, Any] = {"width": width, "autosize": {"type": "fit", "contains": "padding"}} | spec_of(chart)
    spec["padding"]["left"] = 12  # the reader's font may be wider than the one that the names were measured in
    spec["config"]["font"] = "Liberation Sans, Arial, Helvetica, sans-serif"
    spec["config"]["view"] = {"stroke": None}
    spec["config"]["axis"]["gridColor"] = "#eee"
    return _data_url("image/svg+xml", vl_convert.vegalite_to_svg(spec, allowed_base_urls=[]).encode())


def _data_url(kind: str, data: bytes) -> str:
    return f"data:{kind};base64,{base64.b64encode(data).decode()}"


def _cells(frame: pd.DataFrame) -> list[list[object]]:
    for name in frame.select_dtypes("number"):
        digits = plan_tables.decimals(frame[name])
        frame[name] = [None if pd.isna(value) else f"{value:,.{digits}f}" for value in frame[name]]
    for name in frame.select_dtypes("datetime"):
        frame[name] = frame[name].dt.round("min").dt.strftime("%a %d %b %H:%M")
    return [list(frame.columns), *frame.fillna("").to_numpy().tolist()]


def _depot_charts(plan: Plan) -> list[tuple[str, str]]:
    """For the depots that are restocked or have a send limit: a name and an image for each chart."""
    restocked = {supply.depot for supply in plan.scenario.supplies if supply.time > 0}
    charts = []
    for depot in plan.scenario.depots:
        if depot.name in restocked or depot.send_limit is not None:
            charts.append((f"Stock at {depot.name}", depots.stock(plan, depot.name)))
        if depot.send_limit is not None:
            charts.append((f"Sending from {depot.name}", depots.sending(plan, depot.name)))
    return [
        (name, _image(chart.properties(title=alt.Title(name)), WIDTH // 2 + 80))
        for name, chart in charts[:MOST_STOCK_CHARTS]
    ]


def _why_short(plan: Plan) -> dict[str, object]:
    """The values of `why_short.html`."""
    short = causes.short_needs(plan)
    explained = [
        (causes.shortage(plan, plan.needs[k]), causes.parts(plan, plan.needs[k], causes_of(plan, k)))
        for k in short[:MOST_EXPLAINED]
    ]
    return {"needs": explained, "short": len(short), "method": causes.METHOD}


def plan_report(result: Result, plan: Plan) -> bytes:
    scenario = plan.scenario
    worst_needs = sorted(range(len(plan.needs)), key=lambda k: -plan.needs[k].short_share)[:MOST_STOCK_CHARTS]
    width = WIDTH if len(worst_needs) <= 4 else WIDTH // 2 + 80
    inputs = {name: list(rows) for name, rows in scenario_tables(scenario).items()}
    place = place_on_front(result, plan)
    is_alone = place is not None and len(result.plans) == 1  # A chart of one point would show nothing.
    levers = bottlenecks.levers(result)[:MOST_LEVERS]
    return rendered(
        "report.html",
        scenario=scenario,
        plan=plan,
        result=result,
        pools_items=catalogue_of(scenario).pools(),
        verdict=leading_words.summary(plan),
        leading=leading.as_texts(plan),
        by_item=leading.by_item(plan),
        objectives={name: number(value, 5) for name, value in plan_tables.objectives(plan).items()},
        objective=OBJECTIVE,
        about_objective=plan_words.ABOUT_OBJECTIVE,
        proof="" if place is None else plan_words.proof(result, plan),
        story=plan_words.story(plan),
        why_short=_why_short(plan),
        worth=bottlenecks.worth(result),
        worth_chart=_image(depots.worth(scenario, levers)) if levers else None,
        depot_charts=_depot_charts(plan),
        warnings=[*plan.violations, *filter(None, [plan_words.waiting(plan)]), *warnings_for(scenario)],
        held_back=plan_words.why_waiting_matters(plan),
        front=None if is_alone else _image(fronts.front(result, plan, {"This plan": plan} if place is None else None)),
        choice_left=plan_words.choice_beyond(result),
        timeline=_image(sites.timeline(plan)),
        quantities=_image(depots.quantities(plan)),
        costs=_image(sites.costs(plan)),
        depots=_image(depots.use(plan)),
        flow_map=_image(flows.flow_map(plan)) if flows.has_map(scenario) else None,
        stocks=[(need_name(plan.needs[k]), _image(sites.stock_over_time(plan, k), width)) for k in sorted(worst_needs)],
        keys={"timeline": sites.timeline_key(scenario), "stock": sites.stock_key(scenario), "map": flows.KEY},
        sites=_cells(plan_tables.sites(plan)),
        shipments=_cells(plan_tables.shipments(plan)),
        inputs={name: rows for name, rows in inputs.items() if len(rows) <= MOST_ROWS_LISTED},
        provenance=plan_tables.provenance(result, plan),
        attachment=_data_url("application/json", scenario_json(scenario)),
    )
