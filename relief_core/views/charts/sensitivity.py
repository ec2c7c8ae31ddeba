"""Sweeps, the tornado and the stress test."""

from collections.abc import Mapping
from typing import Any

import altair as alt
import numpy as np

from relief_core.model.columns import with_unit
from relief_core.model.scenario import Scenario
from relief_core.model.scoring import Floats
from relief_core.model.targets import Target
from relief_core.model.wording import number, percent
from relief_core.studies.sweep import Sweep
from relief_core.studies.tornado import Tornado
from relief_core.views.charts.fronts import PICK
from relief_core.views.charts.style import (
    ALERT,
    INK,
    MAIN,
    Chart,
    across,
    by_series,
    chart_of,
    cost_title,
    down,
    layered,
    rows_high,
    tips,
    up,
)

FAILURES = {"infeasible": "impossible", "not_found": "none found", "invalid": "invalid"}
OUTCOMES = FAILURES | {"pending": "not run"}


def target_title(scenario: Scenario, target: Target) -> str:
    return (
        f"{target.label} (factor)" if target.scales else with_unit(target.label, target.column.unit, scenario.settings)
    )


def _points(sweep: Sweep) -> list[dict[str, Any]]:
    return [
        dict(zip("ab", point.values.values(), strict=False))
        | point.figures()
        | {"point": k, "failure": FAILURES.get(point.status, "")}
        for k, point in enumerate(sweep.points)
    ]


def _pick() -> Any:
    return alt.selection_point(PICK, fields=["point"], toggle=False)


def sweep_line(sweep: Sweep, measure: str) -> Chart:
    """The cheapest plan's "cost", with the bound, or its "satisfaction". Points with no plan stand along the top."""
    records, title = _points(sweep), target_title(sweep.scenario, sweep.targets[0])
    values = [record["a"] for record in records]
    x = across("a", title, domain=[min(values), max(values)], padding=20, nice=False, zero=False)
    name = cost_title(sweep.scenario, "Cheapest cost") if measure == "cost" else "Satisfaction of the cheapest plan"
    solved = [r for r in records if r["cost"] is not None]
    middle = float(np.mean([r[measure] for r in solved] or [0]))
    # The axis spans at least a hundredth of the value, so that the search's noise does not look like a slope.
    least = {"unionWith": [0.995 * middle, 1.005 * middle]} if solved else alt.Undefined
    y = up("value", name, zero=False, padding=12, domain=least)
    series = {"Cheapest plan found": measure} | ({"No plan can cost less": "bound"} if measure == "cost" else {})
    colour = by_series(list(series), [MAIN, INK])
    lines = [
        chart_of(r | {"value": r[key], "series": label} for r in solved if r[key] is not None).encode(x, y, colour)
        for label, key in series.items()
    ]
    dots = lines[0].mark_circle(size=130, opacity=1, cursor="pointer").encode(tooltip=tips(a=title, value=name))
    failed = chart_of(r for r in records if r["failure"]).encode(x, tooltip=[*tips(a=title, message_="Why")])
    return layered(
        lines[0].mark_line(),
        *(line.mark_line(strokeDash=[5, 4]) for line in lines[1:]),
        failed.mark_rule(color=ALERT, strokeDash=[2, 3]),
        failed.mark_text(color=ALERT, angle=270, align="right", dy=-8).encode(y=alt.value(4), text="failure:N"),
        dots.add_params(_pick()),
    ).properties(height=340)


def sweep_grid(sweep: Sweep, measure: str) -> Chart:
    records, titles = _points(sweep), [target_title(sweep.scenario, target) for target in sweep.targets]
    name = cost_title(sweep.scenario, "Cheapest cost") if measure == "cost" else "Satisfaction"
    numbers = alt.Axis(format=",.5~r", labelAngle=0)
    cells = chart_of(records).encode(
        alt.X("a:O", title=titles[0], axis=numbers),
        alt.Y("b:O", title=titles[1], axis=numbers, sort="descending"),
        tooltip=tips(a=titles[0], b=titles[1], cost="Cheapest cost", bound="No plan can cost less", message_="Result"),
    )
    fill = alt.Color(f"{measure}:Q", title=name, scale=alt.Scale(scheme="viridis", zero=False))
    solved = cells.transform_filter("isValid(datum.cost)").mark_rect(cursor="pointer")
    return layered(
        cells.mark_rect(color=INK, opacity=0.15),
        cells.mark_text(color=ALERT, fontSize=10).encode(text="failure:N"),
        solved.encode(fill).add_params(_pick()),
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
        notes.mark_text(color=ALERT, align="left", dx=4, fontSize=11).encode(text="label:N"),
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
    return bars.encode(x, y, by_series(list(draws), [MAIN, ALERT]), x2="to:Q", y2=alt.datum(0)).properties(height=280)
