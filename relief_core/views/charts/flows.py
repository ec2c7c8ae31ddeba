"""A map of a plan's flows, drawn from the scenario's own coordinates, so that it needs no network."""

import math
from itertools import product
from typing import Any

import altair as alt

from relief_core.model.plan import Plan
from relief_core.model.scenario import Scenario
from relief_core.views.charts.style import INK, TEXT, Chart, by_site, chart_of, layered, quantity_title, tips

WIDTH, HEIGHT = 760, 560
LABEL_WIDTH, LABEL_HEIGHT, MARK_RADIUS = 5.8, 11.0, 6.0  # in pixels; the width is that of one letter
SIDES = [(1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (1, -1), (-1, 1), (-1, -1)]  # rightward and upward
KEY = "Squares are depots, and circles are sites. The wider a line, the more it carries."


def has_map(scenario: Scenario) -> bool:
    return any(site.latitude is not None for site in scenario.sites) and any(
        depot.latitude is not None for depot in scenario.depots
    )


def flow_map(plan: Plan, zoom: bool = False) -> Chart:
    """Longitude is scaled by the cosine of the latitude, so shapes keep their proportions. `zoom` frames the sites."""
    scenario = plan.scenario
    places: list[dict[str, Any]] = [
        {"kind": kind, kind: place.name, "name": place.name, "lon": place.longitude, "lat": place.latitude}
        for kind in ("site", "depot")
        for place in getattr(scenario, f"{kind}s")
        if place.latitude is not None
    ]
    spans = [max(own) - min(own) for own in ([p["lon"] for p in places], [p["lon"] % 360 for p in places])]
    for place in places if spans[1] < spans[0] - 1e-6 else []:  # the region crosses the 180th meridian
        place["lon"] %= 360
    framed = [place for place in places if place["kind"] == "site" or not zoom]
    (west, east), (south, north) = ((min(p[k] for p in framed), max(p[k] for p in framed)) for k in ("lon", "lat"))
    squeeze = max(math.cos(math.radians((south + north) / 2)), 0.05)
    pixels = min(0.8 * WIDTH / max((east - west) * squeeze, 0.01), 0.9 * HEIGHT / max(north - south, 0.01))  # a degree
    x = _axis(alt.X, "lon", "Longitude (°)", (west + east) / 2, WIDTH / 2 / pixels / squeeze)
    y = _axis(alt.Y, "lat", "Latitude (°)", (south + north) / 2, HEIGHT / 2 / pixels)
    at = {(place["kind"], place["name"]): place for place in places}
    flows = [
        row._asdict() | {"lon": start["lon"], "lat": start["lat"], "lon2": end["lon"], "lat2": end["lat"]}
        for row in plan.rows
        if row.quantity > 0 and (start := at.get(("depot", row.depot))) and (end := at.get(("site", row.site)))
    ]
    width = alt.StrokeWidth("quantity:Q", scale=alt.Scale(range=[0.5, 10]), legend=None)
    lines = chart_of(flows).mark_rule(opacity=0.6, strokeCap="round", clip=True)
    depots, sites = (chart_of(place for place in places if place["kind"] == kind) for kind in ("depot", "site"))
    tooltip = tips(depot_="From", site_="To", quantity=quantity_title(scenario))
    labels = chart_of(_labels(places, pixels * squeeze, pixels))
    return layered(
        lines.encode(x, y, by_site(scenario), width, x2="lon2:Q", y2="lat2:Q", tooltip=tooltip),
        labels.mark_rule(color=TEXT, strokeWidth=0.6, clip=True).encode(
            alt.X("from_lon:Q", title=x["title"]), alt.Y("from_lat:Q", title=y["title"]), x2="to_lon:Q", y2="to_lat:Q"
        ),
        depots.mark_square(size=130, color=INK, opacity=0.9, clip=True).encode(x, y, tooltip=tips(name_="Depot")),
        sites.mark_circle(size=90, opacity=1).encode(x, y, by_site(scenario), tooltip=tips(name_="Site")),
        labels.mark_text(fontSize=11, color=TEXT, clip=True).encode(x, y, text="label:N"),
    ).properties(width=WIDTH, height=HEIGHT, autosize=alt.AutoSizeParams(type="pad"))


def _axis(channel: Any, field: str, title: str, middle: float, reach: float) -> Any:
    axis = alt.Axis(tickCount=6, labelExpr="format(datum.value > 180 ? datum.value - 360 : datum.value, '.6~f')")
    scale = alt.Scale(domain=[middle - reach, middle + reach], nice=False)
    return channel(f"{field}:Q", title=title, scale=scale, axis=axis)


def _labels(places: list[dict[str, Any]], across: float, up: float) -> list[dict[str, Any]]:
    """Each name, and a line to it, at the nearest spot that covers no mark or name. With none, it is left to a tooltip.

    `across` and `up` are pixels a degree. Sites come first in `places`, and so have the first choice.
    """
    taken, labels = [(place["lon"] * across, place["lat"] * up, MARK_RADIUS) for place in places], []
    for place in places:
        label = place["name"].split(",")[0][:24]
        half = LABEL_WIDTH * len(label) / 2
        for ring, (right, above) in product((1, 2, 3), SIDES):
            near_x = place["lon"] * across + right * (ring * LABEL_HEIGHT - 3 - 6 * abs(above))
            x, y = near_x + right * half, place["lat"] * up + above * ring * (LABEL_HEIGHT + 1)
            if not any(abs(x - a) < half + reach and abs(y - b) < LABEL_HEIGHT for a, b, reach in taken):
                taken.append((x, y, half))
                labels.append({
                    "label": label, "lon": x / across, "lat": y / up, "from_lon": place["lon"],
                    "from_lat": place["lat"], "to_lon": near_x / across, "to_lat": (y - above * LABEL_HEIGHT / 2) / up,
                })  # fmt: skip
                break
    return labels
