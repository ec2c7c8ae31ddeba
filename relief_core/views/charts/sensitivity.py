"""Sweeps, the tornado and the stress test."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

import altair as alt
import numpy as np

from relief_core.arrays import Floats
from relief_core.scenario.schema import Scenario
from relief_core.scenario.wording import number
from relief_core.studies.sweep import Point, Sweep
from relief_core.studies.tornado import Tornado
from relief_core.views.charts.spec import Chart, chart_of, layered
from relief_core.views.charts.style import (
    ALERT,
    DECIMALS,
    INK,
    MAIN,
    PICK,
    SATISFACTION_TITLE,
    TEXT,
    across,
    by_series,
    down,
    rows_high,
    series_marks,
    tips,
    up,
)
from relief_core.views.leading import MEASURES, measure_of, measure_title
from relief_core.views.plan_figures import FAILURES, OUTCOMES, target_title
from relief_core.views.studies.sweep import satisfaction_at
from relief_core.views.studies.tornado import move_words, shift_in

BOUND, SHORT = "Proven least", "Less satisfying than asked"


def _points(sweep: Sweep) -> list[dict[str, Any]]:
    """A row for each point. The fields "a" and "b" hold its values of the first and second number that is varied."""
    return [
        dict(zip("ab", point.values.values(), strict=False))
        | point.figures()
        | ({key: measure_of(point.cheapest, key) for key in MEASURES} if point.cheapest else {})
        | {"satisfaction": satisfaction_at(sweep, point), "short": point.falls_short}
        | {"point": k, "failure": FAILURES.get(point.status, "")}
        for k, point in enumerate(sweep.points)
    ]


def _today(sweep: Sweep) -> list[float | None]:
    """The scenario's own value of each number that is varied."""
    document = sweep.scenario.to_dict()
    return [1.0 if target.scales else next(iter(target.values(document)), None) for target in sweep.targets]


def _title(sweep: Sweep, measure: str) -> str:
    return measure_title(sweep.scenario, measure) if measure in MEASURES else SATISFACTION_TITLE


def _least_span(values: Sequence[float]) -> dict[str, list[float]]:
    """A domain at least a hundredth of the values' mean wide, so that the search's noise does not look like a slope."""
    middle = float(np.mean(values or [0]))
    room = max(0.005 * middle, 0.01)
    return {"unionWith": [max(middle - room, 0.0), middle + room]}


def _pick() -> alt.Parameter:
    return alt.selection_point(PICK, fields=["point"], toggle=False)


def sweep_line(sweep: Sweep, measure: str) -> Chart:
    """One of `MEASURES`, or "satisfaction", at each point. Points with no plan stand along the top."""
    records, title = _points(sweep), target_title(sweep.scenario, sweep.targets[0])
    today = [value for value in _today(sweep) if value is not None]
    values = [record["a"] for record in records] + today
    x = across("a", title, domain=[min(values), max(values)], padding=20, nice=False, zero=False)
    name = _title(sweep, measure)
    solved = [row for row in records if row["cost"] is not None]
    y = up("value", name, zero=False, padding=12, domain=_least_span([row[measure] for row in solved]))
    found = "Plan found"
    has_bounds = measure == "cost" and any(row["bound"] is not None for row in solved)
    series = {found: measure} | ({BOUND: "bound"} if has_bounds else {})
    looks = {found: (MAIN, "circle"), BOUND: (INK, "square"), SHORT: (ALERT, "triangle-down")}
    shown = [*series, *([SHORT] if any(row["short"] for row in solved) else [])]
    colours, shapes = zip(*(looks[label] for label in shown), strict=True)
    colour, shape = series_marks(shown, colours, shapes, 2)
    lines = [
        chart_of(row | {"value": row[key], "series": label} for row in solved).encode(x, y, colour)
        for label, key in series.items()
    ]
    dots = (
        chart_of(row | {"value": row[measure], "series": SHORT if row["short"] else found} for row in solved)
        .mark_point(filled=True, size=130, opacity=1, cursor="pointer")
        .encode(x, y, colour, shape, tooltip=tips(a=title, value=name))
    )
    failed = chart_of(row for row in records if row["failure"]).encode(x, tooltip=[*tips(a=title, message_="Why")])
    now = chart_of({"a": value, "label": f"Today: {number(value, 6)}"} for value in today).encode(x)
    return layered(
        now.mark_rule(color=TEXT, opacity=0.6),
        now.mark_text(baseline="top", align="left", dx=5).encode(y=alt.YValue(0), text=alt.Text("label:N")),
        lines[0].mark_line(),
        *(line.mark_line(strokeDash=[5, 4]) for line in lines[1:]),
        failed.mark_rule(color=ALERT, strokeDash=[2, 3]),
        failed.mark_text(color=ALERT, angle=270, align="right", dy=-8).encode(
            y=alt.YValue(4), text=alt.Text("failure:N")
        ),
        dots.add_params(_pick()),
    ).properties(height=340)


def sweep_grid(sweep: Sweep, measure: str) -> Chart:
    records, name = _points(sweep), _title(sweep, measure)
    across_title, up_title = (target_title(sweep.scenario, target) for target in sweep.targets)
    numbers = alt.Axis(format=",.5~r", labelAngle=0, labelOverlap=True)
    axes = alt.X("a:O", title=across_title, axis=numbers), alt.Y("b:O", title=up_title, axis=numbers, sort="descending")
    tooltip = tips(
        a=across_title, b=up_title, **{key: _title(sweep, key) for key in MEASURES}, bound=BOUND, message_="Result"
    )
    cells = chart_of(records).encode(*axes, tooltip=tooltip)
    domain = _least_span([record[measure] for record in records if record[measure] is not None])
    scale = alt.Scale(scheme="viridis", zero=False, domain=domain)
    fill = alt.Color(f"{measure}:Q", title=name, scale=scale, legend=alt.Legend(format=",.5~r"))
    solved = cells.transform_filter("isValid(datum.cost)").mark_rect(cursor="pointer")
    today = _today(sweep)
    nearest = {
        axis: min((abs(record[axis] - (now or 0)), record[axis]) for record in records)[-1]
        for axis, now in zip("ab", today, strict=True)
    }
    is_inside = all(
        now is not None and min(row[axis] for row in records) <= now <= max(row[axis] for row in records)
        for axis, now in zip("ab", today, strict=True)
    )
    return layered(
        cells.mark_rect(color=INK, opacity=0.15),
        cells.mark_text(color=ALERT).encode(text=alt.Text("failure:N")),
        solved.encode(fill).add_params(_pick()),
        chart_of(record for record in records if record["short"])
        .mark_point(shape="triangle-down", filled=True, color=ALERT, stroke="white", opacity=1, size=110, yOffset=-16)
        .encode(*axes),
        chart_of([nearest] if is_inside else [])
        .mark_text(text="today", color="white", stroke="black", strokeWidth=0.3, fontWeight="bold")
        .encode(*axes),
    ).properties(height=400)


def _note(share: float, point: Point, asked: str) -> str:
    """What a bar cannot show: that its move has no plan, or was cut short by the parameter's range."""
    if point.status in OUTCOMES:
        return f"{move_words(share)}: {OUTCOMES[point.status]}"
    return "" if move_words(share) == asked else f"only {move_words(share)}" if share else "at its limit"


def tornado(study: Tornado, scenario: Scenario, most: int, measure: str = "cost") -> Chart:
    """The first `most` effects, on one of `MEASURES`."""
    names, effects = [move_words(-study.change), move_words(study.change)], study.effects[:most]
    records = [
        {"name": effect.target.label, "series": series, "message": point.message}
        | {"shift": round(shift_in(study, point, measure) or 0.0, DECIMALS)}
        | {"value": number(point.values[str(effect.target)] or 0, 6), "note": _note(share, point, series)}
        for effect in effects
        for series, (share, point) in zip(names, effect.sides, strict=True)
    ]
    name = measure_title(scenario, measure).replace("(%)", "(points)")
    title = f"Change in {name[0].lower()}{name[1:]}"
    rows = chart_of(records).encode(
        across("shift", title),
        down("name", "Parameter", [effect.target.label for effect in effects], room=360),
        yOffset=alt.YOffset("series:N", scale=alt.Scale(domain=names)),
        tooltip=tips(name_="Parameter", value_="Moved to", shift=title, message_="Result"),
    )
    notes = rows.transform_filter("datum.note").transform_calculate(start="0")
    notes = notes.encode(across("start", title), text=alt.Text("note:N"))
    return layered(
        rows.mark_bar().encode(by_series(names, [MAIN, ALERT])),
        # Each note starts from the middle, on the side that its bar leaves free.
        notes.transform_filter("datum.shift <= 0").mark_text(align="left", dx=4),
        notes.transform_filter("datum.shift > 0").mark_text(align="right", dx=-4),
    ).properties(height=rows_high(len(effects), 28))


def spread(draws: Mapping[str, Floats], title: str) -> Chart:
    """A histogram for each plan, on shared bins. The outermost hundredth of the draws falls in the end bins."""
    low, high = np.quantile(np.concatenate(list(draws.values())), [0.005, 0.995])
    edges = np.histogram_bin_edges(
        [low, high if high > low + 1e-7 * max(abs(low), 1) else low + max(abs(low), 1) / 100], 40
    )
    counts = {name: np.histogram(np.clip(values, low, high), edges)[0].tolist() for name, values in draws.items()}
    records = [
        {"series": name, "from": start, "to": end, "share": 100 * count / len(values)}
        for name, values in draws.items()
        for (start, end), count in zip(pairwise(edges.tolist()), counts[name], strict=True)
    ]
    bars = chart_of(records).mark_rect(opacity=0.6)
    x, y = across("from", title, zero=False), up("share", "Share of the draws (%)")
    colour = by_series(list(draws), [MAIN, ALERT], 1)
    return bars.encode(x, y, colour, x2=alt.X2("to:Q"), y2=alt.Y2Datum(0)).properties(height=280)
