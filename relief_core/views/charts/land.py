"""Coastlines and borders for the map, from the copy of Natural Earth that ships with the samples."""

import gzip
import json
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from relief_core.files.formats.disk import SAMPLE_DATA

CREDIT = "Coasts and borders: Natural Earth."
MARGIN = 40  # What lies outside the viewport is pressed onto a border so many pixels out, where it cannot be seen.
STEP = 2  # An outline keeps one point in each square of so many pixels. More would lengthen the path, and not show.


class Viewport(NamedTuple):
    """What a map shows, in degrees, and its size in pixels. `east` may pass 180."""

    west: float
    east: float
    south: float
    north: float
    width: int
    height: int


class _CountryRing(NamedTuple):
    points: NDArray[np.float64]  # rows of longitude and latitude
    west: float
    south: float
    east: float
    north: float


@cache
def _country_rings() -> list[_CountryRing]:
    """Each ring of each country. In TopoJSON a ring is a list of arcs, where ~n is arc n backwards."""
    world = json.loads(gzip.decompress((SAMPLE_DATA / "map" / "countries-10m.json.gz").read_bytes()))
    scale, shift = world["transform"]["scale"], world["transform"]["translate"]
    arcs = [np.cumsum(steps, axis=0) * scale + shift for steps in world["arcs"]]
    outlines = []
    for country in world["objects"]["countries"]["geometries"]:
        for polygon in country["arcs"] if country["type"] == "MultiPolygon" else [country["arcs"]]:
            for ring in polygon:
                points = np.vstack([arcs[n] if n >= 0 else arcs[~n][::-1] for n in ring])
                points[:, 0] = np.unwrap(points[:, 0], period=360)  # a ring may cross the 180th meridian
                outlines.append(_CountryRing(points, *points.min(axis=0), *points.max(axis=0)))
    return outlines


@lru_cache(maxsize=16)
def land_path(viewport: Viewport) -> str:
    """The countries in the viewport as an SVG path, in pixels from its top left corner. Empty on the open sea."""
    pixels = np.array(
        [viewport.width / (viewport.east - viewport.west), -viewport.height / (viewport.north - viewport.south)]
    )
    rings = []
    for outline in _country_rings():
        if outline.north < viewport.south or outline.south > viewport.north:
            continue
        for turn in (-360, 0, 360):
            if outline.east + turn >= viewport.west and outline.west + turn <= viewport.east:
                points = (outline.points - [viewport.west - turn, viewport.north]) * pixels
                points = np.clip(points, -MARGIN, [viewport.width + MARGIN, viewport.height + MARGIN])
                points = points[np.r_[True, np.diff(points // STEP, axis=0).any(axis=1)]]
                if len(points) > 2:
                    rings.append("M" + "L".join(f"{x:.1f},{y:.1f}" for x, y in points.tolist()) + "Z")
    return "".join(rings)
