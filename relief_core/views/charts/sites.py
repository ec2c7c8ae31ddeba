"""A plan as its sites meet it: arrivals, stock, shortages and costs. An `item` of None stands for all."""

from collections import defaultdict

import altair as alt
import numpy as np

from relief_core.advice.competition import relief_period
from relief_core.arrays import Floats
from relief_core.model.consumption import STRAIGHT_LINES
from relief_core.model.demand import demand_of
from relief_core.model.plan import Plan
from relief_core.scenario.catalogue import catalogue_of
from relief_core.scenario.schema import Delivery, Scenario
from relief_core.scenario.traits import fits_the_paper, has_prices
from relief_core.scenario.wording import OBJECTIVE_TITLE, duration, quantity
from relief_core.views.charts.comparisons import stacked
from relief_core.views.charts.spec import Chart, chart_of, layered
from relief_core.views.charts.style import (
    ALERT,
    INK,
    MAIN,
    PURCHASES,
    SHORTAGE,
    TEXT,
    down,
    rows_high,
    tips,
    up,
)
from relief_core.views.charts.time_axis import moment, time_axis
from relief_core.views.plan_figures import ShownShipment, need_name, outcomes_by_site, quantity_title, shown_shipments

MOST_NEED_ROWS = 24  # With more needs, the timeline of all items would be too tall, so it has one row for each site.
CURVE_POINTS = 60  # More points make a stock's curve smoother, and its chart slower to draw.
OUTAGE_TIPS = {"since_": "Out of stock from", "until_": "Until", "short_": "Short by"}
ARRIVAL_TIPS = {"depot_": "From", "site_": "To", "arrives_": "Arrives", "load_": "Quantity"}


def _use_span(scenario: Scenario) -> float:
    """A chart shows use as the amount used in this much time: a period if that suits, or about a tenth of relief."""
    start, end = relief_period(scenario)
    period = scenario.settings.period
    return period if 2 <= (end - start) / period <= 100 else float(f"{(end - start) / 10:.1g}")


def _shows_use(scenario: Scenario) -> bool:
    """Whether a stock chart also draws the rate of use. The paper's model has no period in which to state it."""
    return not fits_the_paper(scenario)


def stock_key(scenario: Scenario) -> str:
    marks = ["Triangles are arrivals"]
    if scenario.deliveries:
        marks = ["Triangles are shipments", "diamonds are deliveries"]
    if _shows_use(scenario):
        marks.append(f"the dotted line is the use in {duration(_use_span(scenario), scenario.settings)}")
    return f"{', '.join(marks)}, a dashed line is the site's capacity, and red bands are times out of stock."


def timeline_key(scenario: Scenario) -> str:
    deliveries = " Diamonds are deliveries that were already there or on their way." if scenario.deliveries else ""
    is_by_site = len(demand_of(scenario).needs) > MOST_NEED_ROWS and catalogue_of(scenario).pools()
    items = ", and are darker where more items are out" if is_by_site else ""
    return (
        f"Each circle is a shipment, and a larger one carries more. Red bars are times out of stock{items}.{deliveries}"
    )


def _outages(plan: Plan, k: int) -> list[dict[str, object]]:
    """Need k's times out of stock."""
    scenario, stages = plan.scenario, plan.need_stages[k]
    short = stages[stages.dissatisfaction > 0]
    starts = np.maximum(short.start, short.end - short.delay)
    return [
        {"time": start, "end": end, "since": moment(start, scenario), "until": moment(end, scenario)}
        | {"short": quantity(shortage, scenario, plan.needs[k].item)}
        for start, end, shortage in zip(starts.tolist(), short.end.tolist(), short.shortage.tolist(), strict=True)
    ]


def _arrivals(plan: Plan, item: str | None, site: str | None = None) -> list[dict[str, object]]:
    """Shipments and deliveries. What comes before accounting starts is drawn at its start."""
    scenario = plan.scenario
    sizes = catalogue_of(scenario).sizes(item)
    rows: list[tuple[ShownShipment | Delivery, str]] = [
        *((shipment, "shipment") for shipment in shown_shipments(plan, item)),
        *((delivery, "delivery") for delivery in scenario.deliveries),
    ]
    return [
        {"kind": kind, "depot": row.depot or "elsewhere", "site": row.site, "item": row.item}
        | {"time": max(row.time, scenario.settings.response_time), "arrives": moment(row.time, scenario)}
        | {"size": row.quantity * sizes[row.item], "load": quantity(row.quantity, scenario, row.item)}
        for row, kind in rows
        if row.quantity > 0 and item in (None, row.item) and site in (None, row.site)
    ]


def last_shortage(plan: Plan) -> float:
    """A time a little past the plan's last shortage."""
    (start, end), stages = relief_period(plan.scenario), plan.scored.stages
    last = stages.end[stages.dissatisfaction > 0].max(initial=start)
    return min(end, float(start + 1.5 * (last - start))) if last > start else end


def _use(plan: Plan, k: int, times: Floats) -> list[dict[str, float]]:
    """Need k's rate of use between the `times`, as the points of a line: steps where use goes by date, else a curve."""
    demand = demand_of(plan.scenario)
    times = times[np.r_[True, np.diff(times) > 1e-6 * times.max(initial=0)]] if len(times) else times
    rates = _use_span(plan.scenario) * np.diff(demand.used_by(k, times)) / np.diff(times)
    if demand.needs[k].curve == STRAIGHT_LINES:
        times, rates = np.repeat(times, 2)[1:-1], np.repeat(rates, 2)
    else:
        times = (times[:-1] + times[1:]) / 2
    return [{"time": time, "stock": rate} for time, rate in zip(times.tolist(), rates.tolist(), strict=True)]


def stock_over_time(plan: Plan, k: int, until: float | None = None, top: float | None = None) -> Chart:
    """Need k's stock, with what arrives and what is used. `until` and `top` fix the axes."""
    scenario, demand, outcome, stages = plan.scenario, demand_of(plan.scenario), plan.needs[k], plan.need_stages[k]
    need, until = demand.needs[k], until or relief_period(scenario).end
    knots = demand.knots.time[need.first_knot : need.last_knot]
    end = min(until, float(need.horizon))
    corners = np.unique(
        np.r_[np.linspace(need.start, end, CURVE_POINTS), knots[knots < end], stages.end - stages.delay]
    )
    levels: list[dict[str, float]] = []
    for stage in stages[stages.start < until]:
        last = min(stage.end, until)
        times = np.r_[stage.start, corners[(corners > stage.start) & (corners < last)], last]
        used = demand.used_by(k, times)
        stock = np.maximum(stage.stock - (used - used[0]), 0)
        levels += [{"time": time, "stock": held} for time, held in zip(times.tolist(), stock.tolist(), strict=True)]
    x = time_axis(scenario, 0, until)
    y = up("stock", quantity_title(scenario, "Stock", outcome.item), **({"domain": [0, top]} if top else {}))
    at_start = dict(zip(stages.start.tolist(), np.maximum(stages.stock, 0).tolist(), strict=True))
    arrivals = [row | {"stock": at_start.get(row["time"], 0.0)} for row in _arrivals(plan, outcome.item, outcome.site)]
    bands = chart_of(_outages(plan, k)).mark_rect(color=SHORTAGE, opacity=0.28, stroke=SHORTAGE, clip=True)
    area = chart_of(levels).mark_area(color=MAIN, fillOpacity=0.3, line={"color": MAIN}, clip=True)
    layers = [bands.encode(x, x2=alt.X2("end:Q"), tooltip=tips(**OUTAGE_TIPS)), area.encode(x, y)]
    if np.isfinite(need.capacity):
        layers.append(
            chart_of([{"stock": need.capacity}]).mark_rule(color=INK, strokeDash=[6, 4], strokeWidth=1.5).encode(y)
        )
    if _shows_use(scenario):
        use = chart_of(_use(plan, k, corners[(corners >= need.start) & (corners <= end)]))
        layers.append(use.mark_line(color=TEXT, strokeDash=[2, 3], clip=True).encode(x, y))
    for kind, shape, colour in [("shipment", "triangle-down", MAIN), ("delivery", "diamond", ALERT)]:
        if drawn := [arrival for arrival in arrivals if arrival["kind"] == kind and arrival["time"] in at_start]:
            marks = chart_of(drawn).mark_point(shape=shape, filled=True, size=100, color=colour, opacity=1, yOffset=-5)
            layers.append(marks.transform_filter(f"datum.time <= {until}").encode(x, y, tooltip=tips(**ARRIVAL_TIPS)))
    return layered(*layers).properties(height=230, title=alt.Title(need_name(outcome)))


def timeline(plan: Plan, item: str | None = None, until: float | None = None) -> Chart:
    """Every site's arrivals, and its times out of stock."""
    scenario, needs = plan.scenario, {k: need for k, need in enumerate(plan.needs) if item in (None, need.item)}
    by_need = item is None and len(needs) <= MOST_NEED_ROWS
    row_of = {(need.site, need.item): need_name(need) if by_need else need.site for need in needs.values()}
    rows = list(dict.fromkeys(row_of.values()))
    x = time_axis(scenario, 0, until or relief_period(scenario).end)
    y, height = down("row", "Site", rows), 22 if len(rows) > 8 else 36
    outages = [bar | {"row": row_of[need.site, need.item]} for k, need in needs.items() for bar in _outages(plan, k)]
    # Where the bars of several items overlap in one row, each is fainter.
    opacity = 0.5 if len(rows) == len(needs) else max(0.02, 0.6 * len(rows) / len(needs))
    bars = chart_of(outages).mark_bar(color=SHORTAGE, opacity=opacity, stroke=SHORTAGE, height=height * 0.6, clip=True)
    layers = [bars.encode(x, y, x2=alt.X2("end:Q"), tooltip=tips(**OUTAGE_TIPS))]
    arrivals = defaultdict(list)
    for arrival in _arrivals(plan, item):
        if row := row_of.get((str(arrival["site"]), str(arrival["item"]))):
            arrivals[arrival["kind"]].append(arrival | {"row": row})
    size = alt.Size("size:Q", scale=alt.Scale(range=[14, height**2 * 0.6]), legend=None)
    for kind, records in arrivals.items():
        shape, colour = ("circle", MAIN) if kind == "shipment" else ("diamond", ALERT)
        marks = chart_of(records).mark_point(shape=shape, color=colour, filled=True, opacity=0.8, clip=True)
        layers.append(marks.encode(x, y, size, tooltip=tips(**ARRIVAL_TIPS)))
    return layered(*layers).properties(height=rows_high(len(rows), height) - 10)


def costs(plan: Plan, item: str | None = None) -> Chart:
    is_bought = has_prices(plan.scenario)
    parts = {
        name: {"Shortage loss": outcome.shortage_cost, "Overflow loss": outcome.excess_cost}
        | {"Transport": outcome.transport_cost}
        | ({"Purchases": outcome.purchase_cost} if is_bought else {})
        for name, outcome in outcomes_by_site(plan, item).items()
    }
    colours = {"Shortage loss": SHORTAGE, "Overflow loss": INK, "Transport": MAIN} | (
        {"Purchases": PURCHASES} if is_bought else {}
    )
    return stacked(parts, "Site", OBJECTIVE_TITLE, colours)
