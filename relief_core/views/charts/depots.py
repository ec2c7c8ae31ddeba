"""A plan as its depots meet it: what each sends, against its limits, and what more stock would be worth."""

from collections import defaultdict
from collections.abc import Sequence

import altair as alt
import numpy as np

from relief_core.advice.competition import relief_period
from relief_core.model.plan import Plan
from relief_core.scenario.catalogue import catalogue_of
from relief_core.scenario.schema import Scenario
from relief_core.scenario.wording import OBJECTIVE, number
from relief_core.views.charts.comparisons import stacked
from relief_core.views.charts.spec import Chart, chart_of, layered
from relief_core.views.charts.style import (
    ALERT,
    FAINT,
    INK,
    MAIN,
    PICK,
    across,
    by_series,
    down,
    rows_high,
    tips,
    up,
)
from relief_core.views.charts.time_axis import moment, time_axis
from relief_core.views.plan_figures import quantity_title, shown_shipments
from relief_core.views.text.bottlenecks import Lever

MOST_LABELLED_DEPOTS = 25  # With more columns, a cell is too narrow for its number.


def use(plan: Plan, item: str | None = None) -> Chart:
    """What each depot sends in all, and what it is left with."""
    sizes = catalogue_of(plan.scenario).sizes(item)
    parts = {depot.name: {"Sent": 0.0, "Left": 0.0} for depot in plan.scenario.depots}
    for limit in plan.limits:
        if limit.kind == "stock" and limit.until is None:
            parts[limit.subject]["Sent"] += limit.drawn * sizes[limit.item]
            parts[limit.subject]["Left"] += max(limit.amount - limit.drawn, 0) * sizes[limit.item]
    return stacked(parts, "Depot", quantity_title(plan.scenario, "Stock", item), {"Sent": MAIN, "Left": FAINT})


def stock(plan: Plan, depot: str, item: str | None = None) -> Chart:
    """What a depot has had so far, and what it has sent. The gap between the lines is its stock."""
    scenario, end = plan.scenario, relief_period(plan.scenario).end
    sizes = catalogue_of(scenario).sizes(item)
    had, sent = (defaultdict(float, {0.0: 0.0, end: 0.0}) for _ in range(2))  # what each time adds
    so_far: dict[str, float] = {}
    for limit in plan.limits:
        if limit.kind == "stock" and limit.subject == depot and item in (None, limit.item):
            had[min(limit.since, end)] += (limit.amount - so_far.get(limit.item, 0.0)) * sizes[limit.item]
            so_far[limit.item] = limit.amount
    for shipment in shown_shipments(plan, item):
        if shipment.depot == depot:
            sent[min(max(shipment.departure, 0.0), end)] += shipment.size
    names, title = ["Stock received so far", "Sent so far"], quantity_title(scenario, "Stock", item)
    x, y, colour = time_axis(scenario, 0, end), up("total", title), by_series(names, [INK, MAIN])
    lines = []
    for name, steps, dash in zip(names, (had, sent), ([6, 4], [1, 0]), strict=True):
        times = sorted(steps)
        totals = np.cumsum([steps[time] for time in times]).tolist()
        records = (
            {"time": time, "total": total, "series": name, "when": moment(time, scenario)}
            for time, total in zip(times, totals, strict=True)
        )
        line = chart_of(records).mark_line(interpolate="step-after", strokeWidth=2.5, strokeDash=dash)
        lines.append(line.encode(x, y, colour, tooltip=tips(when_="From", total=name)))
    return layered(*reversed(lines)).properties(height=280)


def sending(plan: Plan, depot: str) -> Chart:
    """What leaves a depot that has a send limit in each period, against that limit. Items count by weight."""
    scenario, period = plan.scenario, plan.scenario.settings.period
    periods = [limit for limit in plan.limits if limit.kind == "sending" and limit.subject == depot]
    records = [
        {"time": limit.since, "end": limit.since + period, "sent": limit.drawn, "limit": limit.amount}
        | {"series": "At the limit" if limit.binds else "Sent", "when": moment(limit.since, scenario)}
        for limit in periods
    ]
    title = quantity_title(scenario, "Sent in the period")
    x = time_axis(scenario, 0, relief_period(scenario).end)
    colour = by_series(["Sent", "At the limit", "Send limit"], [MAIN, ALERT, INK])
    top = 1.1 * max(max(limit.amount, limit.drawn) for limit in periods) or 1
    tooltip = tips(when_="Period from", sent="Sent", limit="Send limit")
    bars = chart_of(records).mark_rect(opacity=0.8, x2Offset=-1, clip=True)
    limits = chart_of(record | {"series": "Send limit"} for record in records).mark_rule(
        strokeDash=[6, 4], strokeWidth=2.5, clip=True
    )
    return layered(
        bars.encode(
            x, up("sent", title, domain=[0, top]), colour, x2=alt.X2("end:Q"), y2=alt.Y2Datum(0), tooltip=tooltip
        ),
        limits.encode(x, up("limit", title), colour, x2=alt.X2("end:Q"), tooltip=tooltip),
    ).properties(height=280)


def quantities(plan: Plan, item: str | None = None) -> Chart:
    """Depots across, sites down. Each cell is shaded by all that its route carries, and states it if there is room."""
    scenario = plan.scenario
    depots, sites = [depot.name for depot in scenario.depots], [site.name for site in scenario.sites]
    carried = defaultdict(list)
    for shipment in shown_shipments(plan, item):
        if shipment.size > 0:
            carried[shipment.depot, shipment.site].append(shipment.size)
    slanted = max(map(len, depots)) * len(depots) > 70
    axis = alt.Axis(orient="top", labelAngle=-40 if slanted else 0, labelLimit=150, labelOverlap=len(depots) > 50)
    records = (
        {"depot": depot, "site": site, "size": sum(sizes), "count": len(sizes)}
        for (depot, site), sizes in carried.items()
    )
    cells = chart_of(records).encode(
        alt.X("depot:N", title="Depot", scale=alt.Scale(domain=depots), axis=axis),
        down("site", "Site", sites),
        tooltip=tips(depot_="From", site_="To", size=quantity_title(scenario, item=item), count="Shipments"),
    )
    layers = [
        cells.mark_rect(color=MAIN).encode(alt.Opacity("size:Q", scale=alt.Scale(range=[0.15, 0.7]), legend=None))
    ]
    if len(depots) <= MOST_LABELLED_DEPOTS:
        digits = "datum.size < 9.95 ? '.1~f' : datum.size < 1e4 ? ',.0f' : '.3~s'"
        text = f"datum.size < 0.05 ? '<0.1' : format(datum.size, {digits})"
        layers.append(cells.transform_calculate(label=text).mark_text().encode(text=alt.Text("label:N")))
    return layered(*layers).properties(height=rows_high(len(sites)) + 70 * slanted - 10)


def worth(scenario: Scenario, levers: Sequence[Lever], clickable: bool = False) -> Chart:
    """The levers in their order. A click gives the `rank` of its bar."""
    title = f"Saved by one more unit, in {OBJECTIVE}"
    records = (
        {"rank": k, "name": lever.label, "value": lever.value, "label": number(lever.value, 3)}
        for k, lever in enumerate(levers)
    )
    rows = chart_of(records).encode(
        across("value", title, domain=[0, 1.2 * levers[0].value], nice=False),
        down("name", "Where", [lever.label for lever in levers], room=260),
        tooltip=tips(name_="Where", value=title),
    )
    bars = rows.mark_bar(color=MAIN, cursor="pointer" if clickable else "default")
    if clickable:
        bars = bars.add_params(alt.selection_point(PICK, fields=["rank"], toggle=False))
    labels = rows.mark_text(align="left", dx=5).encode(text=alt.Text("label:N"))
    return layered(bars, labels).properties(height=rows_high(len(levers), 26) - 10)
