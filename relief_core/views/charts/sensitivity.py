"""Sweeps, the tornado and the stress test."""

from collections.abc import Mapping
from typing import Any

import altair as alt
import numpy as np

from relief_core.arrays import Floats
from relief_core.model.scenario import Scenario
from relief_core.model.wording import number, percent
from relief_core.studies.sweep import Sweep
from relief_core.studies.tornado import Tornado
from relief_core.views.charts.spec import Chart, chart_of, layered
from relief_core.views.charts.style import (
    ALERT,
    INK,
    MAIN,
    PICK,
    TEXT,
    across,
    by_series,
    cost_title,
    down,
    rows_high,
    tips,
    up,
)
from relief_core.views.reading import FAILURES, OUTCOMES, satisfaction_percent, target_title


def _points(sweep: Sweep) -> list[dict[str, Any]]:
    return [
        dict(zip("ab", point.values.values(), strict=False))
        | point.figures()
        | {"satisfaction": point.cheapest and satisfaction_percent(point.cheapest)}
        | {"point": k, "failure": FAILURES.get(point.status, "")}
        for k, point in enumerate(sweep.points)
    ]


def _today(sweep: Sweep) -> list[float | None]:
    """The scenario's own value of each number that is varied."""
    document = sweep.scenario.to_dict()
    return [1.0 if target.scales else next(iter(target.values(document)), None) for target in sweep.targets]


def _pick() -> alt.Parameter:
    return alt.selection_point(PICK, fields=["point"], toggle=False)


def sweep_line(sweep: Sweep, measure: str) -> Chart:
    """The cheapest plan's "cost", with the bound, or its "satisfaction". Points with no plan stand along the top."""
    records, title = _points(sweep), target_title(sweep.scenario, sweep.targets[0])
    today = [value for value in _today(sweep) if value is not None]
    values = [record["a"] for record in records] + today
    x = across("a", title, domain=[min(values), max(values)], padding=20, nice=False, zero=False)
    name = cost_title(sweep.scenario, "Cheapest cost") if measure == "cost" else "Its satisfaction (%)"
    solved = [r for r in records if r["cost"] is not None]
    middle = float(np.mean([r[measure] for r in solved] or [0]))
    # The axis spans at least a hundredth of the value, so that the search's noise does not look like a slope.
    least = {"unionWith": [0.995 * middle, 1.005 * middle]} if solved else alt.Undefined
    y = up("value", name, zero=False, padding=12, domain=least)
    series = {"Cheapest plan found": measure} | ({"No plan can cost less": "bound"} if measure == "cost" else {})
    colour = by_series(list(series), [MAIN, INK], 2)
    lines = [
        chart_of(r | {"value": r[key], "series": label} for r in solved if r[key] is not None).encode(x, y, colour)
        for label, key in series.items()
    ]
    dots = lines[0].mark_circle(size=130, opacity=1, cursor="pointer").encode(tooltip=tips(a=title, value=name))
    failed = chart_of(r for r in records if r["failure"]).encode(x, tooltip=[*tips(a=title, message_="Why")])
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
    records, titles = _points(sweep), [target_title(sweep.scenario, target) for target in sweep.targets]
    name = cost_title(sweep.scenario, "Cheapest cost") if measure == "cost" else "Its satisfaction (%)"
    numbers = alt.Axis(format=",.5~r", labelAngle=0, labelOverlap=True)
    across_title, up_title = titles
    axes = alt.X("a:O", title=across_title, axis=numbers), alt.Y("b:O", title=up_title, axis=numbers, sort="descending")
    cells = chart_of(records).encode(
        *axes,
        tooltip=tips(
            a=across_title, b=up_title, cost="Cheapest cost", bound="No plan can cost less", message_="Result"
        ),
    )
    fill = alt.Color(f"{measure}:Q", title=name, scale=alt.Scale(scheme="viridis", zero=False))
    solved = cells.transform_filter("isValid(datum.cost)").mark_rect(cursor="pointer")
    today = _today(sweep)
    nearest = {
        axis: min((abs(record[axis] - (now or 0)), record[axis]) for record in records)[-1]
        for axis, now in zip("ab", today, strict=True)
    }
    is_inside = all(
        now is not None and min(r[axis] for r in records) <= now <= max(r[axis] for r in records)
        for axis, now in zip("ab", today, strict=True)
    )
    return layered(
        cells.mark_rect(color=INK, opacity=0.15),
        cells.mark_text(color=ALERT).encode(text=alt.Text("failure:N")),
        solved.encode(fill).add_params(_pick()),
        chart_of([nearest] if is_inside else [])
        .mark_text(text="today", color="white", stroke="black", strokeWidth=0.3, fontWeight="bold")
        .encode(*axes),
    ).properties(height=400)


def tornado(study: Tornado, scenario: Scenario, most: int) -> Chart:
    """The `most` largest effects."""
    names = [f"{percent(study.change)} lower", f"{percent(study.change)} higher"]
    effects = study.effects[:most]
    records = [
        {"name": effect.target.label, "series": series, "shift": study.shift(point) or 0.0, "message": point.message}
        | {"value": number(point.values[str(effect.target)] or 0, 6), "failure": OUTCOMES.get(point.status, "")}
        for effect in effects
        for series, point in zip(names, (effect.low, effect.high), strict=True)
    ]
    title = cost_title(scenario, "Change in the cheapest cost")
    rows = chart_of(records).encode(
        across("shift", title),
        down("name", "Parameter", [effect.target.label for effect in effects], room=360),
        yOffset=alt.YOffset("series:N", scale=alt.Scale(domain=names)),
        tooltip=tips(name_="Parameter", value_="Moved to", shift=title, message_="Result"),
    )
    notes = rows.transform_filter("datum.failure").transform_calculate(label="datum.series + ': ' + datum.failure")
    return layered(
        rows.mark_bar().encode(by_series(names, [MAIN, ALERT])),
        notes.mark_text(color=ALERT, align="left", dx=4).encode(text=alt.Text("label:N")),
    ).properties(height=rows_high(len(effects), 28))


def spread(draws: Mapping[str, Floats], title: str) -> Chart:
    """A histogram for each plan, on shared bins. The outermost hundredth of the draws falls in the end bins."""
    low, high = np.quantile(np.concatenate(list(draws.values())), [0.005, 0.995])
    edges = np.histogram_bin_edges([low, high if high > low + 1e-9 * abs(low) else low + max(abs(low), 1) / 100], 40)
    records = [
        {"series": name, "from": start, "to": end, "share": 100 * count / len(own)}
        for name, own in draws.items()
        for start, end, count in zip(
            edges.tolist(), edges[1:].tolist(), np.histogram(np.clip(own, low, high), edges)[0].tolist(), strict=False
        )
    ]
    bars = chart_of(records).mark_rect(opacity=0.6)
    x, y = across("from", title, zero=False), up("share", "Share of the draws (%)")
    return bars.encode(x, y, by_series(list(draws), [MAIN, ALERT], 2), x2=alt.X2("to:Q"), y2=alt.Y2Datum(0)).properties(
        height=280
    )
