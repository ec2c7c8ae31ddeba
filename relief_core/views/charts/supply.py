"""A scenario before it is solved, and the model's curves for the classroom."""

import altair as alt
import numpy as np

from relief_core.advice.competition import contested_stages, need_by, openings, relief_period
from relief_core.model.demand import satisfaction_exponent
from relief_core.scenario.schema import Scenario
from relief_core.views.charts.spec import Chart, chart_of, layered
from relief_core.views.charts.style import ALERT, INK, MAIN, across, by_series, legend, tips, up
from relief_core.views.charts.time_axis import moment, time_axis
from relief_core.views.plan_figures import quantity_title

MATERIALS = {"urgent": "Urgent supplies", "non_urgent": "Non-urgent supplies"}


def need_and_supply(scenario: Scenario, zoom: bool, item: str | None = None) -> Chart:
    """Of one item or, with None, of all by weight. With `zoom`, only up to a little past the last contested stage."""
    whole, stages = relief_period(scenario), contested_stages(scenario, item)
    opens, arrived = openings(scenario, item)
    end = min(whole.end, whole.start + 1.6 * (stages[-1].end - whole.start)) if zoom and stages else whole.end
    times = np.unique(np.r_[np.linspace(whole.start, end, 120), opens[opens < end]])
    stock = np.r_[0, arrived][np.searchsorted(opens, times, "right")]
    names = ["Needed so far", "Can have arrived", "Contested"]
    x, y = time_axis(scenario, 0, end), up("value", quantity_title(scenario, item=item))
    colour = by_series(names if stages else names[:2], [MAIN, INK, ALERT], columns=1)
    lines = [
        chart_of(
            {"time": time, "when": moment(time, scenario), "value": value, "series": name}
            for time, value in zip(times.tolist(), values.tolist(), strict=True)
        )
        .mark_line(interpolate="step-after" if steps else "linear", strokeWidth=2.5)
        .encode(x, y, colour, tooltip=tips(when_="By", value=name))
        for name, values, steps in [(names[0], need_by(scenario, times, item), False), (names[1], stock, True)]
    ]
    bands = chart_of(
        {"time": start, "end": stop, "series": names[2], "from": moment(start, scenario), "to": moment(stop, scenario)}
        for start, stop in stages
    )
    shade = bands.mark_rect(opacity=0.18, clip=True).encode(
        x, colour, x2=alt.X2("end:Q"), tooltip=tips(from_="From", to_="To")
    )
    return layered(*([shade] if stages else []), *lines).properties(height=330)


def _two_materials(records: list[dict[str, object]], x: alt.X, y: alt.Y) -> Chart:
    names = list(MATERIALS.values())
    dash = alt.StrokeDash("series:N", scale=alt.Scale(domain=names, range=[[1, 0], [6, 3]]), legend=legend(2))
    lines = chart_of(records).mark_line(strokeWidth=3).encode(x, y, by_series(names, [ALERT, MAIN], 2), dash)
    return lines.properties(height=300)


def consumption_curves(by_material: dict[str, Scenario], as_rate: bool) -> Chart:
    """One scenario for each material, alike in all else."""
    records: list[dict[str, object]] = []
    for material, scenario in by_material.items():
        times = np.linspace(*relief_period(scenario), 121)
        used = need_by(scenario, times)
        values = np.gradient(used, times, edge_order=2) if as_rate else used
        records += [
            {"time": time, "value": value, "series": MATERIALS[material]}
            for time, value in zip(times.tolist(), values.tolist(), strict=True)
        ]
    title = "Used in each unit of time" if as_rate else "Used so far"
    return _two_materials(records, across("time", "Time", nice=False), up("value", title))


def satisfaction_curves(urgency: float) -> Chart:
    records: list[dict[str, object]] = [
        {"short": 100 * share, "value": 1 - share ** satisfaction_exponent(material, urgency), "series": name}
        for material, name in MATERIALS.items()
        for share in (np.linspace(0, 1, 101) ** 1.5).tolist()
    ]
    x, y = across("short", "Share of the stage's need that is short (%)"), up("value", "Satisfaction", domain=[0, 1])
    return _two_materials(records, x, y)
