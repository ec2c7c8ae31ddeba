"""One plan: stocks over time, shipments, depots and costs."""

from typing import Any

import altair as alt
import numpy as np

from relief_core.model.consumption import Table, consumed
from relief_core.model.network import network_of
from relief_core.model.plan import Plan
from relief_core.model.supply import relief_period
from relief_core.views.charts.style import (
    INK,
    MAIN,
    SHORTAGE,
    TEXT,
    Chart,
    across,
    by_series,
    by_site,
    chart_of,
    cost_title,
    down,
    layered,
    quantity_title,
    rows_high,
    site_colours,
    time_title,
    tips,
    up,
)
from relief_core.views.sentences import depot_use

STOCK_KEY = "Triangles are arrivals, the dashed line is the site's capacity, and red bands are times out of stock."
TIMELINE_KEY = "Each circle is a shipment, sized by its quantity. Red bars are times out of stock."


def _outages(stages: Table) -> list[dict[str, Any]]:
    return [
        {"time": float(max(s.start, s.end - s.delay)), "end": float(s.end), "shortage": float(s.shortage)}
        for s in stages[stages.shortage > 0]
    ]


def last_shortage(plan: Plan) -> float:
    """A time a little past the plan's last shortage."""
    start, end = relief_period(plan.scenario)
    last = max((own.end[own.shortage > 0].max(initial=start) for own in plan.site_stages), default=start)
    return min(end, float(start + 1.5 * (last - start))) if last > start else end


def stock_over_time(plan: Plan, j: int, until: float | None = None, top: float | None = None) -> Chart:
    """Site j's stock. `until` and `top` fix the axes."""
    scenario, stages, record = plan.scenario, plan.site_stages[j], network_of(plan.scenario).sites[j]
    site, until = scenario.sites[j], until or relief_period(scenario).end
    levels: list[dict[str, float]] = []
    for stage in stages[stages.start < until]:
        end = min(stage.end, until)
        times = np.linspace(stage.start, end, 2 + int(60 * (end - stage.start) / until))
        times = np.sort(np.r_[times, np.clip(stage.end - stage.delay, stage.start, end)])
        stock = np.maximum(stage.stock - consumed(record, times) + consumed(record, stage.start), 0)
        levels += [{"time": t, "stock": s} for t, s in zip(times.tolist(), stock.tolist(), strict=True)]
    x = across("time", time_title(scenario), domain=[0, until], nice=False)
    y = up("stock", quantity_title(scenario, "Stock"), **({"domain": [0, top]} if top else {}))
    colour, at = site_colours(scenario)[site.name], dict(zip(stages.start.tolist(), stages.stock.tolist(), strict=True))
    arrivals = [
        {"time": row.time, "stock": max(at.get(row.time, 0), 0), "depot": row.depot, "quantity": row.quantity}
        for row in plan.rows
        if row.site == site.name and row.time <= until and row.quantity > 0
    ]
    outages = chart_of(_outages(stages)).mark_rect(
        color=SHORTAGE, fillOpacity=0.3, stroke=SHORTAGE, strokeWidth=1, clip=True
    )
    return layered(
        outages.encode(x, x2="end:Q", tooltip=tips(time="Out of stock from", end="Until", shortage="Short by")),
        chart_of(levels).mark_area(color=colour, opacity=0.3, clip=True).encode(x, y.stack(None)),
        chart_of(levels).mark_line(color=colour, clip=True).encode(x, y),
        chart_of([{"stock": site.capacity}]).mark_rule(color=INK, strokeDash=[5, 4], clip=True).encode(y),
        chart_of(arrivals)
        .mark_point(shape="triangle-down", filled=True, size=80, color=colour, opacity=1, yOffset=-5)
        .encode(x, y, tooltip=tips(depot_="From", time="Arrives", quantity="Quantity")),
    ).properties(height=240, title=alt.Title(site.name, anchor="start", fontSize=14))


def timeline(plan: Plan, until: float | None = None) -> Chart:
    """Every site's shipments, and its times out of stock."""
    scenario, names = plan.scenario, [site.name for site in plan.sites]
    x = across("time", time_title(scenario), domain=[0, until or relief_period(scenario).end], nice=False)
    y, each = down("site", "Site", names), 22 if len(names) > 8 else 40
    outages = [
        outage | {"site": name} for name, own in zip(names, plan.site_stages, strict=True) for outage in _outages(own)
    ]
    bars = chart_of(outages).mark_bar(color=SHORTAGE, fillOpacity=0.45, stroke=SHORTAGE, height=each * 0.6, clip=True)
    size = alt.Size("quantity:Q", scale=alt.Scale(range=[12, each**2 * 0.6]), legend=None)
    circles = chart_of(row._asdict() for row in plan.rows).mark_circle(opacity=0.85, clip=True)
    return layered(
        bars.encode(x, y, x2="end:Q", tooltip=tips(time="Out of stock from", end="Until", shortage="Short by")),
        circles.encode(
            x, y, size, by_site(scenario), tooltip=tips(depot_="From", site_="To", time="Arrives", quantity="Quantity")
        ),
    ).properties(height=rows_high(len(names), each) - 20)


def quantities(plan: Plan) -> Chart:
    """Depots across, sites down. Each cell is shaded by its quantity, and states it while there is room."""
    scenario = plan.scenario
    depots, sites = [depot.name for depot in scenario.depots], [site.name for site in scenario.sites]
    slanted = max(map(len, depots)) * len(depots) > 70
    axis = alt.Axis(orient="top", labelAngle=-40 if slanted else 0, labelLimit=150, labelOverlap=False)
    cells = chart_of(row._asdict() for row in plan.rows if row.quantity > 0).encode(
        alt.X("depot:N", title="Depot", scale=alt.Scale(domain=depots), axis=axis),
        down("site", "Site", sites),
        tooltip=tips(depot_="From", site_="To", quantity=quantity_title(scenario), time="Arrives"),
    )
    shade = alt.Opacity("quantity:Q", scale=alt.Scale(range=[0.25, 0.7]), legend=None)
    layers = [cells.mark_rect().encode(by_site(scenario), shade)]
    if len(depots) <= 25:
        text = "datum.quantity < 0.05 ? '<0.1' : format(datum.quantity, datum.quantity < 9.95 ? '.1~f' : ',.0f')"
        layers.append(cells.transform_calculate(label=text).mark_text(fontSize=11, color=TEXT).encode(text="label:N"))
    return layered(*layers).properties(height=rows_high(len(sites)) + 70 * slanted - 20)


def _stacked(records: list[dict[str, Any]], place: str, title: str, series: dict[str, str]) -> Chart:
    names = list(dict.fromkeys(record["name"] for record in records))
    ends = dict.fromkeys(names, 0.0)
    for record in records:
        record["from"] = ends[record["name"]]
        record["to"] = ends[record["name"]] = record["from"] + record["value"]
    return (
        chart_of(records)
        .mark_bar()
        .encode(
            across("from", title),
            down("name", place, names),
            by_series(list(series), list(series.values())),
            x2="to:Q",
            tooltip=tips(name_=place, series_="Part", value=title),
        )
        .properties(height=rows_high(len(names)))
    )


def depots(plan: Plan) -> Chart:
    sent = depot_use(plan)
    records = [
        {"name": depot.name, "series": series, "value": value}
        for depot in plan.scenario.depots
        for series, value in [("Sent", sent[depot.name]), ("Left", max(depot.stock - sent[depot.name], 0))]
    ]
    return _stacked(records, "Depot", quantity_title(plan.scenario, "Stock"), {"Sent": MAIN, "Left": "#9aa0aa66"})


def costs(plan: Plan) -> Chart:
    kinds = {"Shortage": "shortage_cost", "Transport": "transport_cost", "Overflow": "excess_cost"}
    records = [
        {"name": site.name, "series": kind, "value": getattr(site, key)}
        for site in plan.sites
        for kind, key in kinds.items()
    ]
    colours = dict(zip(kinds, [SHORTAGE, MAIN, INK], strict=True))
    return _stacked(records, "Site", cost_title(plan.scenario, "Cost"), colours)
