"""From rows and layers to the Vega-Lite form of a chart: quickly, and with users' text kept as text.

Give `encode` objects such as `alt.X2("end:Q")`. For each plain string or dict, Altair goes through its whole schema.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import altair as alt

from relief_core.views.charts.style import TEXT

alt.utils.schemapi.disable_debug_mode()  # Checking each object against the schema would slow every click.
alt.data_transformers.consolidate_datasets = False  # Each layer keeps its own rows, so that none need be hashed.

TEXT_SIZE = 13  # This many pixels suit a reader at a desk.
LARGE_TEXT_SIZE = 19  # This many are for the “large text” switch, as on a projector.
# Vega looks names up in JavaScript objects, which all have these members already.
JAVASCRIPT_MEMBERS = {
    "constructor",
    "hasOwnProperty",
    "isPrototypeOf",
    "propertyIsEnumerable",
    "toLocaleString",
    "toString",
    "valueOf",
    "__proto__",
    "__defineGetter__",
    "__defineSetter__",
    "__lookupGetter__",
    "__lookupSetter__",
}


@dataclass(frozen=True)
class Layered:
    """Charts drawn one over another. Altair's own class copies them all at every step, which slows each click."""

    layers: tuple[alt.Chart, ...]
    shared: dict[str, object]  # such as the height

    def properties(self, **shared: object) -> "Layered":
        return replace(self, shared=self.shared | shared)

    def to_dict(self, validate: bool = False) -> dict[str, Any]:
        layers = [layer.to_dict(validate=False, context={"top_level": False}) for layer in self.layers]
        spec: dict[str, Any] = {
            key: part.to_dict() if isinstance(part, alt.SchemaBase) else part for key, part in self.shared.items()
        }
        spec |= {"$schema": alt.SCHEMA_URL, "layer": layers}
        for layer in [layer for layer in layers if "params" in layer]:  # Streamlit looks for a selection at the top
            layer["name"] = "clickable"
            spec["params"] = [selection | {"views": ["clickable"]} for selection in layer.pop("params")]
        if validate:
            alt.LayerChart.validate(spec)
        return spec


Chart = alt.Chart | Layered


def layered(*layers: alt.Chart) -> Layered:
    """At most one of them may be clickable."""
    return Layered(layers, {})


def spec_of(chart: Chart, text_size: int = TEXT_SIZE) -> dict[str, Any]:
    """The Vega-Lite form, which holds its data, with users' text made harmless."""
    spec = chart.to_dict(validate=False)
    _guard(spec)
    sizes = {"labelFontSize": text_size, "titleFontSize": text_size, "titleFontWeight": "normal"}
    colours = {"labelColor": TEXT, "titleColor": TEXT}
    spec["config"] = {
        "axis": sizes | colours | {"labelPadding": 6, "titlePadding": 8},
        "legend": sizes | colours | {"labelPadding": 4, "columnPadding": 14, "padding": 0, "offset": 10},
        "text": {"fontSize": text_size, "color": TEXT},
        "title": {"fontSize": text_size + 1, "anchor": "start", "offset": 8},
    }
    spec["padding"] = {"left": 2, "right": 8, "top": 4, "bottom": 2}
    if any(layer.get("encoding", {}).get("y", {}).get("type") == "nominal" for layer in spec.get("layer", [spec])):
        spec["height"] = round(spec["height"] * (text_size / TEXT_SIZE) ** 0.6)  # each of its rows holds a name
    return spec


def _guard(spec: dict[str, Any]) -> None:
    """Change, in place, any text of a user's that Vega would mistake for code."""
    for layer in spec.get("layer", []):
        _guard(layer)
    if "title" in spec:
        spec["title"]["text"] = _harmless(spec["title"]["text"])
    for record in spec.get("data", {}).get("values", []):
        record.update({key: _harmless(value) for key, value in record.items() if isinstance(value, str)})
    for channel, encoded in spec.get("encoding", {}).items():
        for field in encoded if isinstance(encoded, list) else [encoded]:
            if field.get("type") == "nominal" and "domain" in field.get("scale", {}):
                field["scale"]["domain"] = [_harmless(name) for name in field["scale"]["domain"]]
            # Vega-Lite pastes a field's title into an expression, for tooltips and screen readers, and escapes its
            # quotes but not its backslashes. So the field gets an escaped title, and its axis or legend the typed one.
            if "\\" in (title := field.get("title") or ""):
                field["title"] = title.replace("\\", "\\\\")
                guide = "axis" if channel in ("x", "y") else "legend"
                if channel != "tooltip" and field.get(guide, {}) is not None:
                    field[guide] = {"title": title, **field.get(guide, {})}


def _harmless(name: str) -> str:
    """The name, with a space of no width after it if Vega would mistake it for a member of an object."""
    return name + "\u200b" if name in JAVASCRIPT_MEMBERS else name


class _PlainData(alt.InlineData):
    """A chart's rows, of plain numbers and text. Altair would otherwise inspect and copy each value many times."""

    def to_dict(self, *arguments: object, **options: object) -> dict[str, Any]:
        return {"values": [dict(row) for row in self["values"]]}


def chart_of(records: Iterable[Mapping[str, object]]) -> alt.Chart:
    return alt.Chart(_PlainData(values=tuple(records)))
