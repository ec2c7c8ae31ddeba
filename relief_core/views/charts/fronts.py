"""Plans in objective space: cost across, satisfaction up."""

from collections.abc import Mapping, Sequence
from typing import Any

import altair as alt
import numpy as np

from relief_core.model.network import network_of
from relief_core.model.plan import Plan
from relief_core.model.scenario import Scenario
from relief_core.model.scoring import Floats
from relief_core.solver.result import Result
from relief_core.studies.replay import Replay
from relief_core.views.charts.style import (
    ALERT,
    INK,
    MAIN,
    SERIES_COLOURS,
    TEXT,
    Chart,
    across,
    chart_of,
    cost_title,
    layered,
    series_marks,
    tips,
    up,
)

KINDS = ["Plan", "Plan that keeps a site waiting"]
PICK = "pick"  # the name of the selection


def _axes(scenario: Scenario, costs: Sequence[float] | Floats, title: str = "") -> tuple[alt.X, alt.Y]:
    """A long, dear tail would squeeze the plans that matter into a corner, so wide ranges get a log scale."""
    log = len(costs) and 0 < 4 * min(costs) < max(costs)
    scale: dict[str, Any] = {"zero": False, "padding": 16, "nice": False}
    x = across("cost", cost_title(scenario) + (", log scale" if log else ""), type="log" if log else "linear", **scale)
    if len(costs) and 0 < max(costs) < 1.0001 * min(costs):  # or the bound, however near, would lie at the far edge
        x["scale"]["domain"] = {"unionWith": [0.9 * min(costs), 1.1 * max(costs)]}
    return x, up("satisfaction", title or f"Satisfaction (of {network_of(scenario).ceiling:g})", **scale)


def _record(plan: Plan, /, **more: Any) -> dict[str, Any]:
    return {"cost": plan.cost, "satisfaction": plan.satisfaction, **more}


def front(
    result: Result, chosen: Plan | None, others: Mapping[str, Plan] | None = None, *, waiting: bool = True,
    clickable: bool = False,
) -> Chart:  # fmt: skip
    """The front with its bound. `chosen` is ringed, `others` are labelled, and `waiting` shows the marked plans too."""
    plans = [(k, plan) for k, plan in enumerate(result.plans, 1) if waiting or not plan.kept_waiting or plan is chosen]
    others = others or {}
    costs = [plan.cost for plan in [*(plan for _, plan in plans), *others.values()]]
    x, y = _axes(result.scenario, costs)
    tooltip = tips(cost=cost_title(result.scenario), satisfaction="Satisfaction")
    data = chart_of(_record(plan, plan=k, series=KINDS[bool(plan.kept_waiting)]) for k, plan in plans)
    kinds = KINDS if any(plan.kept_waiting for _, plan in plans) else KINDS[:1]
    points = data.mark_point(filled=True, size=45, opacity=0.9, cursor="pointer" if clickable else "default").encode(
        x, y, tooltip=[*tips(plan="Plan"), *tooltip], **series_marks(kinds, [MAIN, ALERT])
    )
    if clickable:
        points = points.add_params(alt.selection_point(PICK, fields=["plan"], nearest=True, toggle=False))
    layers = [data.mark_line(color=INK, opacity=0.4, strokeWidth=1, interpolate="step-after").encode(x, y)]
    if result.bound and result.bound > min(costs) / 2:
        bound = chart_of([{"cost": result.bound, "label": "No plan can cost less"}]).encode(x)
        label = bound.mark_text(color=INK, align="left", baseline="top", dx=5).encode(y=alt.value(2), text="label:N")
        layers += [bound.mark_rule(color=INK, strokeDash=[4, 4]), label]
    middle = (min(costs) * max(costs)) ** 0.5
    for n, (name, plan) in enumerate(others.items()):
        mark, left = chart_of([_record(plan, label=name)]).encode(x, y), plan.cost > middle
        text: dict[str, Any] = {
            "align": "right" if left else "left",
            "dx": -12 if left else 12,
            "dy": 12 if n % 2 else -10,
        }
        layers.append(mark.mark_point(shape="diamond", filled=True, size=150, color=INK, opacity=1))
        layers.append(mark.mark_text(color=TEXT, fontSize=13, fontWeight="bold", **text).encode(text="label:N"))
    if chosen:
        ring = chart_of([_record(chosen)]).mark_point(size=330, strokeWidth=2.5, color="#009e73", opacity=1)
        layers.append(ring.encode(x, y))
    return layered(*layers, points).properties(height=400)


def growing(scenario: Scenario, values: Floats) -> Chart:
    """The front of a search that is under way."""
    points = chart_of({"cost": cost, "satisfaction": satisfaction} for cost, satisfaction in values.tolist())
    return points.mark_circle(color=MAIN, size=45).encode(*_axes(scenario, values[:, 0])).properties(height=360)


def convergence(result: Result, end: str) -> Chart:
    """How the front's "cheapest" or "most_satisfying" end moved during the search."""
    title = cost_title(result.scenario, "Cheapest cost") if end == "cheapest" else "Best satisfaction"
    history = chart_of(point._asdict() for point in result.history)
    line = history.mark_line(color=MAIN, interpolate="step-after", point=len(result.history) < 3)
    return line.encode(across("evaluations", "Plans scored"), up(end, title, zero=False, padding=8)).properties(
        height=200
    )


def overlaid(scenario: Scenario, fronts: Mapping[str, Sequence[Plan]], size: int = 40) -> Chart:
    """Several sets of plans. Where their ceilings differ, satisfaction is measured from each one's own."""
    plans = [(name, plan) for name, own in fronts.items() for plan in own]
    mixed = len({plan.ceiling for _, plan in plans}) > 1
    records = [
        {"cost": plan.cost, "satisfaction": plan.satisfaction - mixed * plan.ceiling, "series": name}
        for name, plan in plans
    ]
    title = "Satisfaction, from its ceiling" if mixed else f"Satisfaction (of {plans[0][1].ceiling:g})"
    x, y = _axes(scenario, [plan.cost for _, plan in plans], title)
    tooltip = tips(series_="Front", cost=cost_title(scenario), satisfaction=title)
    points = chart_of(records).mark_point(filled=True, size=size, opacity=0.75)
    return points.encode(x, y, tooltip=tooltip, **series_marks(list(fronts), SERIES_COLOURS)).properties(height=380)


def swarm(scenario: Scenario, replay: Replay, frame: int, zoom: bool = False) -> tuple[Chart, int]:
    """One frame, on axes that hold for the whole run. Also returns how many particles lie outside them.

    `zoom` frames the archives of all but the first generations.
    """
    if zoom and len(replay.archives[-1]):
        sample = np.vstack(replay.archives[len(replay.archives) // 10 :])
    else:
        sample = np.vstack(replay.swarms[:: len(replay.swarms) // 60 + 1])[:, :2]
        sample = np.vstack([np.quantile(sample, [0.03, 0.97], axis=0), *replay.archives[::10], replay.archives[-1]])
    low, high = sample.min(axis=0), sample.max(axis=0)
    names = ["Particle that breaks a rule", "Feasible particle", "Archive: the best plans so far"]
    particles = replay.swarms[frame]
    inside = particles[((particles[:, :2] >= low) & (particles[:, :2] <= high)).all(axis=1)]
    records = [{"cost": c, "satisfaction": s, "series": names[v == 0]} for c, s, v in inside.tolist()]
    records += [{"cost": c, "satisfaction": s, "series": names[2]} for c, s in replay.archives[frame].tolist()]
    x, y = _axes(scenario, [low[0], high[0]])
    for channel, axis in [(x, 0), (y, 1)]:
        channel["scale"]["domain"] = [float(low[axis]), float(high[axis])]
    points = chart_of(records).mark_point(filled=True, size=36, opacity=0.7, clip=True)
    chart = points.encode(x, y, **series_marks(names, [INK, MAIN, ALERT])).properties(height=380)
    return chart, len(particles) - len(inside)
