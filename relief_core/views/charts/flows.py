"""A map of a plan's flows, drawn from the scenario's own coordinates, so that it needs no network."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import altair as alt

from relief_core.model.plan import Plan
from relief_core.scenario.schema import Scenario
from relief_core.views.charts import land
from relief_core.views.charts.spec import TEXT_SIZE, Chart, chart_of, layered
from relief_core.views.charts.style import ALERT, INK, MAIN, TEXT, tips
from relief_core.views.plan_figures import quantity_title, shown_shipments

WIDTH, HEIGHT = 760, 560  # The size is fixed, in pixels, because the land and the names are laid out here.
LETTER_WIDTH = 0.54  # An average letter is taken to be this share of the text's size wide.
MARK_RADIUS = 6.0  # A name keeps so many pixels clear of a place, which is about the radius of its mark.
SIDES = [(1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (1, -1), (-1, 1), (-1, -1)]  # Each is a step right and up.
KEY = f"Squares are depots, and circles are sites. The wider a line, the more it carries. {land.CREDIT}"


class MapPin(NamedTuple):
    name: str
    is_site: bool
    lon: float
    lat: float


def has_map(scenario: Scenario) -> bool:
    """Whether at least one site and one depot have coordinates."""
    return len({place.is_site for place in _places(scenario)}) == 2


def _places(scenario: Scenario) -> list[MapPin]:
    """The places with coordinates, sites first. Across the 180th meridian, longitudes run on to 360."""
    places = [
        MapPin(row.name, rows is scenario.sites, row.longitude, row.latitude)
        for rows in (scenario.sites, scenario.depots)
        for row in rows
        if row.latitude is not None and row.longitude is not None
    ]
    plain, turned = [place.lon for place in places], [place.lon % 360 for place in places]
    if places and max(turned) - min(turned) < max(plain) - min(plain) - 1e-6:
        return [place._replace(lon=place.lon % 360) for place in places]
    return places


def _viewport(places: Sequence[MapPin]) -> land.Viewport:
    """Longitude is scaled by the cosine of the latitude, so shapes keep their proportions."""
    west, east = min(place.lon for place in places), max(place.lon for place in places)
    south, north = min(place.lat for place in places), max(place.lat for place in places)
    lon, lat = (west + east) / 2, (south + north) / 2
    squeeze = max(math.cos(math.radians(lat)), 0.05)
    per_degree = min(0.8 * WIDTH / max((east - west) * squeeze, 0.01), 0.88 * HEIGHT / max(north - south, 0.01))
    wide, high = WIDTH / 2 / per_degree / squeeze, HEIGHT / 2 / per_degree
    return land.Viewport(lon - wide, lon + wide, lat - high, lat + high, WIDTH, HEIGHT)


def flow_map(plan: Plan, item: str | None = None, zoom: bool = False, text_size: int = TEXT_SIZE) -> Chart:
    """With `zoom`, the map frames only the sites, and depots may lie outside it."""
    places = _places(plan.scenario)
    viewport = _viewport([place for place in places if place.is_site or not zoom])
    degrees = alt.Axis(
        tickCount=6, grid=False, labelExpr="format(datum.value > 180 ? datum.value - 360 : datum.value, '.6~f')"
    )
    x = alt.X(
        "lon:Q", title="Longitude (°)", scale=alt.Scale(domain=[viewport.west, viewport.east], nice=False), axis=degrees
    )
    y = alt.Y(
        "lat:Q",
        title="Latitude (°)",
        scale=alt.Scale(domain=[viewport.south, viewport.north], nice=False),
        axis=degrees,
    )
    sites, depots = ({place.name: place for place in places if place.is_site == kind} for kind in (True, False))
    carried: dict[tuple[MapPin, MapPin], float] = defaultdict(float)
    for shipment in shown_shipments(plan, item):
        if shipment.size > 0 and shipment.depot in depots and shipment.site in sites:
            carried[depots[shipment.depot], sites[shipment.site]] += shipment.size
    flows = chart_of(
        {"depot": start.name, "site": end.name, "size": size} | _line(start, end.lon, end.lat)
        for (start, end), size in carried.items()
    )
    width = alt.StrokeWidth("size:Q", scale=alt.Scale(range=[0.7, 10]), legend=None)
    tooltip = tips(depot_="From", site_="To", size=quantity_title(plan.scenario, item=item))
    labels = _labels(places, viewport, text_size)
    squares = chart_of(place._asdict() for place in depots.values()).mark_square(
        size=130, color=TEXT, opacity=0.8, clip=True
    )
    circles = chart_of(place._asdict() for place in sites.values()).mark_circle(size=100, color=ALERT, opacity=1)
    ends = x, y, alt.X2("lon2:Q"), alt.Y2("lat2:Q")
    layers = [
        flows.mark_rule(color=MAIN, opacity=0.6, strokeCap="round", clip=True).encode(*ends, width, tooltip=tooltip),
        chart_of(label.line for label in labels).mark_rule(color=TEXT, strokeWidth=0.6, clip=True).encode(*ends),
        squares.encode(x, y, tooltip=tips(name_="Depot")),
        circles.encode(x, y, tooltip=tips(name_="Site")),
        chart_of(label.text for label in labels).mark_text(clip=True).encode(x, y, text=alt.Text("label:N")),
    ]
    if path := land.land_path(viewport):
        # The land is drawn as the shape of one point at the top left corner. At a size of 4, its units are pixels.
        corner = chart_of([{"lon": viewport.west, "lat": viewport.north}]).encode(x, y)
        outline = corner.mark_point(
            shape=path, size=4, fill="#9aa0aa33", stroke=INK, strokeWidth=0.6, clip=True, aria=False, tooltip=None
        )
        layers.insert(0, outline)
    return layered(*layers).properties(width=WIDTH, height=HEIGHT, autosize=alt.AutoSizeParams(type="pad"))


def _line(start: MapPin, lon: float, lat: float) -> dict[str, object]:
    return {"lon": start.lon, "lat": start.lat, "lon2": lon, "lat2": lat}


class _PinName(NamedTuple):
    text: dict[str, object]
    line: dict[str, object]  # from the place to its name


def _labels(places: Sequence[MapPin], viewport: land.Viewport, text_size: int) -> list[_PinName]:
    """Each name at the nearest spot that covers no mark or name. A name with no such spot is left to a tooltip.

    Sites come first in `places`, and so have the first choice.
    """
    across, up = WIDTH / (viewport.east - viewport.west), HEIGHT / (viewport.north - viewport.south)  # pixels a degree
    taken, labels = [(place.lon * across, place.lat * up, MARK_RADIUS) for place in places], []
    for place in places:
        name = place.name.split(",")[0][:24]
        half = LETTER_WIDTH * text_size * len(name) / 2
        for ring, (right, above) in product((1, 2, 3, 4), SIDES):
            near_x = place.lon * across + right * (ring * text_size - 4 - 6 * abs(above))
            x, y = near_x + right * half, place.lat * up + above * ring * (text_size + 1)
            inside = viewport.west * across + half < x < viewport.east * across - half
            if inside and not any(abs(x - a) < half + reach and abs(y - b) < text_size for a, b, reach in taken):
                taken.append((x, y, half))
                line = _line(place, near_x / across, (y - above * text_size / 2) / up)
                labels.append(_PinName({"label": name, "lon": x / across, "lat": y / up}, line))
                break
    return labels
