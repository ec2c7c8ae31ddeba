"""Plans in objective space: spending + assumed losses across, satisfaction up."""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import altair as alt
import numpy as np

from relief_core.model.plan import Plan
from relief_core.scenario.schema import Scenario
from relief_core.scenario.wording import OBJECTIVE, OBJECTIVE_TITLE
from relief_core.solver.result import Result
from relief_core.studies.choice import defensible
from relief_core.views.charts.spec import Chart, chart_of, layered
from relief_core.views.charts.style import (
    ALERT,
    DECIMALS,
    FAINT,
    INK,
    MAIN,
    PICK,
    SATISFACTION_TITLE,
    SERIES_COLOURS,
    SHAPES,
    TEXT,
    across,
    series_marks,
    tips,
    up,
)
from relief_core.views.leading import FIGURES, MAIN_FIGURES, leading_figures
from relief_core.views.plan_figures import as_percent, full_score, satisfaction_percent
from relief_core.views.text.leading_words import share_change, spending_change

PLAN, EARLIER, RULED_OUT = "Plan", "Last run", "No plan can exist"
WAITING, MORE_WAITING = "Keeps a site waiting", "Keeps more sites waiting"
# Each kind of mark has a colour and a shape.
KINDS = {
    PLAN: (MAIN, "circle"),
    WAITING: (ALERT, "triangle-up"),
    MORE_WAITING: (ALERT, "triangle-up"),
    EARLIER: (INK, "cross"),
    RULED_OUT: (FAINT, "square"),
}
NAMED = [("#77aaee", "diamond"), ("#885544", "triangle-down"), ("#77bb44", "triangle-right")]  # for single plans
TOLD = (*MAIN_FIGURES, "worst")  # A tooltip opens with these figures. Those for people are slow to work out.
MARGIN = 0.05  # This share of an axis is left free at each end, so that no mark is cut off.


class Spot(NamedTuple):
    """Where a plan stands on the chart."""

    cost: float
    satisfaction: float  # in per cent


class Window(NamedTuple):
    """The part of objective space that a chart shows."""

    low: Spot
    high: Spot
    is_log: bool  # On a plain scale, a few very dear plans would squeeze the rest into a corner.

    @classmethod
    def around(cls, spots: Collection[Spot], bound: float | None = None) -> "Window":
        """It takes in the bound, unless that is far away. A lone plan gets a tenth of its cost on either side."""
        costs, levels = [spot.cost for spot in spots], [spot.satisfaction for spot in spots]
        left, right, bottom, top = min(costs), max(costs), min(levels), max(levels)
        if right <= left * (1 + 1e-9):
            left, right = 0.9 * left, 1.1 * right or 1.0
        left = min(left, bound) if bound and bound > left / 2 else left
        is_log = 0 < 4 * left < right
        if is_log:
            left, right = left * (left / right) ** MARGIN, right * (right / left) ** MARGIN
        else:
            left, right = left - MARGIN * (right - left), right + MARGIN * (right - left)
        room = MARGIN * round(top - bottom, DECIMALS) or 1.0
        return cls(Spot(left, bottom - room), Spot(right, top + room), is_log)

    def axes(self) -> tuple[alt.X, alt.Y]:
        title, kind = OBJECTIVE_TITLE + (", log scale" if self.is_log else ""), "log" if self.is_log else "linear"
        return (
            across("cost", title, type=kind, domain=[self.low.cost, self.high.cost], nice=False, zero=False),
            up("satisfaction", SATISFACTION_TITLE, domain=[self.low.satisfaction, self.high.satisfaction], nice=False),
        )


def spot_of(plan: Plan, ceiling: float | None = None) -> Spot:
    return Spot(plan.cost, satisfaction_percent(plan, ceiling))


def _described(plan: Plan) -> dict[str, str]:
    """The fields that `_leading_tips` shows."""
    return {key: FIGURES[key].text(value) for key, value in leading_figures(plan, TOLD).items()}


def _leading_tips(scenario: Scenario) -> list[alt.Tooltip]:
    return tips(**{f"{key}_": FIGURES[key].title(scenario) for key in TOLD})


def _against(base: Plan, plan: Plan) -> dict[str, str]:
    """What choosing `plan` in place of `base` changes in money and in need met, which the axes do not show."""
    return {"spending": spending_change(base, plan), "meeting": share_change(base.met_share, plan.met_share)}


def _ruled_out(result: Result, window: Window) -> list[dict[str, object]]:
    """Where no plan can exist, as boxes that do not overlap: one for each level at which the bound rises."""
    bottom, top = window.low.satisfaction / 100, window.high.satisfaction / 100
    levels = sorted({bottom, *(step.satisfaction for step in result.front_bound if bottom < step.satisfaction < top)})
    return [
        {"cost": window.low.cost, "least": min(least, window.high.cost), "bound": least}
        | {"satisfaction": 100 * level, "next": 100 * above, "series": RULED_OUT}
        for level, above in zip(levels, [*levels[1:], top], strict=True)
        if (least := result.least_cost(max(level, 0.0)) or 0.0) > window.low.cost
    ]


def front(
    result: Result,
    chosen: Plan | None,
    others: Mapping[str, Plan] | None = None,
    *,
    shown: Collection[int] | None = None,
    earlier: Sequence[Plan] = (),
    clickable: bool = False,
) -> Chart:
    """The front, and the region where no plan can exist.

    `chosen` is ringed, and up to three `others` are named in the legend. `shown` are the indices of the plans to
    draw, and None draws all. `earlier` are plans of another run, drawn behind.
    """
    others, ceiling = others or {}, full_score(result.scenario)
    least_waiting = set(defensible(result.plans))
    warning = MORE_WAITING if any(result.plans[k].kept_waiting for k in least_waiting) else WAITING
    drawn = {k: plan for k, plan in enumerate(result.plans) if shown is None or k in shown}
    on_front = [
        spot_of(plan)._asdict()
        | {"plan": k + 1, "series": PLAN if k in least_waiting else warning}
        | _described(plan)
        | _against(chosen or result.plans[0], plan)
        for k, plan in drawn.items()
    ]
    behind = [spot_of(plan, ceiling)._asdict() | {"series": EARLIER} | _described(plan) for plan in earlier]
    named = [spot_of(plan)._asdict() | {"series": name} | _described(plan) for name, plan in others.items()]
    spots = [spot_of(plan, ceiling) for plan in [*drawn.values(), *earlier, *others.values()]]
    window = Window.around([*spots, *([spot_of(chosen)] if chosen else [])], result.bound)
    boxes = _ruled_out(result, window)
    present = {record["series"] for record in [*on_front, *behind, *boxes]}
    kinds = {name: look for name, look in KINDS.items() if name in present} | dict(zip(others, NAMED, strict=False))
    colours, shapes = zip(*kinds.values(), strict=True)
    axes, marks = window.axes(), series_marks(list(kinds), colours, shapes, 2 if len(kinds) == 4 else 3)
    tooltip = _leading_tips(result.scenario) + tips(cost=OBJECTIVE_TITLE, satisfaction=SATISFACTION_TITLE)
    layers = []
    if boxes:
        about = tips(satisfaction="From a satisfaction of (%)", bound=f"No plan has {OBJECTIVE} below")
        layers.append(
            chart_of(boxes)
            .mark_rect(color=FAINT, opacity=0.6)
            .encode(*axes, x2=alt.X2("least:Q"), y2=alt.Y2("next:Q"), tooltip=about)
        )
    for records, size in [(behind, 40), (named, 170)]:
        if records:
            points = chart_of(records).mark_point(filled=True, size=size, opacity=0.9)
            layers.append(points.encode(*axes, *marks, tooltip=[*tips(series_="Plan"), *tooltip]))
    if chosen:
        ring = chart_of([spot_of(chosen)._asdict()]).mark_point(size=380, strokeWidth=2.5, color=TEXT, opacity=1)
        layers.append(ring.encode(*axes))
    points = chart_of(on_front).mark_point(
        filled=True, size=55, opacity=0.9, cursor="pointer" if clickable else "default"
    )
    base = "the ringed plan" if chosen else "plan 1"
    changes = tips(spending_=f"Against {base}, it spends", meeting_="and need met")
    points = points.encode(*axes, *marks, tooltip=[*tips(plan="Plan"), *tooltip, *changes])
    if clickable:
        points = points.add_params(alt.selection_point(PICK, fields=["plan"], nearest=True, toggle=False))
    return layered(*layers, points).properties(height=380)


def growing(scenario: Scenario, values: np.ndarray) -> Chart:
    """The front of a search that is under way, from rows of cost and satisfaction."""
    spots = [Spot(cost, as_percent(scenario, satisfaction)) for cost, satisfaction in values.tolist()]
    points = chart_of(spot._asdict() for spot in spots).mark_circle(color=MAIN, size=55)
    return points.encode(*Window.around(spots).axes()).properties(height=380)


def convergence(result: Result, end: str) -> Chart:
    """How the front's "cheapest" or "most_satisfying" end moved during the search."""
    title = f"Least {OBJECTIVE}" if end == "cheapest" else "Best satisfaction (%)"
    history = chart_of(
        point._replace(most_satisfying=as_percent(result.scenario, point.most_satisfying))._asdict()
        for point in result.history
    )
    line = history.mark_line(color=MAIN, interpolate="step-after", point=len(result.history) < 3)
    axes = across("evaluations", "Plans scored"), up(end, title, zero=False, padding=8)
    return line.encode(*axes).properties(height=240)


def overlaid(
    scenario: Scenario, fronts: Mapping[str, Sequence[Plan]], ringed: Sequence[Plan] = (), size: int = 45
) -> Chart:
    """Several sets of plans. Where their ceilings differ, satisfaction is measured against that of the first."""
    ceiling = next(full_score(plan.scenario) for plans in fronts.values() for plan in plans)
    spots = [(name, plan, spot_of(plan, ceiling)) for name, plans in fronts.items() for plan in plans]
    axes = Window.around([spot for *_, spot in spots]).axes()
    tooltip = (
        tips(series_="Front") + _leading_tips(scenario) + tips(cost=OBJECTIVE_TITLE, satisfaction=SATISFACTION_TITLE)
    )
    points = chart_of(spot._asdict() | {"series": name} | _described(plan) for name, plan, spot in spots)
    marks = series_marks(list(fronts), SERIES_COLOURS, SHAPES, columns=2 if max(map(len, fronts)) > 16 else 3)
    rings = chart_of(spot_of(plan, ceiling)._asdict() for plan in ringed)
    return layered(
        points.mark_point(filled=True, size=size, opacity=0.8).encode(*axes, *marks, tooltip=tooltip),
        *([rings.mark_point(size=380, strokeWidth=2, color=TEXT, opacity=1).encode(*axes)] if ringed else []),
    ).properties(height=360)
