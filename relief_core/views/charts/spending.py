"""Need met against money spent."""

import altair as alt

from relief_core.scenario.columns import with_unit
from relief_core.scenario.wording import number
from relief_core.studies.spending.curve import SpendingCurve
from relief_core.views.charts.spec import Chart, chart_of, layered
from relief_core.views.charts.style import (
    ALERT,
    FAINT,
    MAIN,
    PICK,
    TEXT,
    across,
    series_marks,
    tips,
    up,
)

MET, ON_TIME = "Met by the end", "Met on time"
# A budget beyond this multiple of the rest of the curve is left off the chart, which it would squeeze into a corner.
FURTHEST_BUDGET = 2.0
# Budgets with no plan get at most this share of the width of the rest, which they would otherwise squeeze.
SHADED = 0.4
MARGIN = 0.04  # This share of the money axis is left free past the last budget, so that its mark is not cut off.


def need_met(curve: SpendingCurve, clickable: bool = False, height: int = 340) -> Chart:
    """Budgets with no plan are shaded, and the scenario's own is a line. A click gives a `place` in `curve.points`."""
    points, marked = list(curve.points), curve.at_own_budget
    if len(points) > 2 and marked is points[-1] and points[-1].budget > FURTHEST_BUDGET * points[-2].budget:
        points, marked = points[:-1], None
    low, high = points[0].budget, points[-1].budget
    settings, planless = curve.scenario.settings, [point for point in points if not point.plan]
    if planless:
        low = max(low, planless[-1].budget - SHADED * (high - planless[-1].budget))
    if marked and marked.budget < low:
        low = marked.budget
    end = high + (MARGIN * (high - low) or 1.0)
    x = across(
        "budget", with_unit("Money spent, at most", "money", settings), domain=[low, end], nice=False, zero=False
    )
    y = up("share", "Share of the need (%)", domain=[0, 100])
    records = [
        {"place": place, "budget": point.budget, "series": series, "share": 100 * share}
        | {"met": round(100 * point.shares.by_the_end, 1), "on_time": round(100 * point.shares.on_time, 1)}
        for place, point in enumerate(points)
        for series, share in ((ON_TIME, point.shares.on_time), (MET, point.shares.by_the_end))
        if point.plan
    ]
    colour, shape = series_marks([MET, ON_TIME], [MAIN, ALERT], ["circle", "triangle-up"])
    layers = []
    if planless:
        box = chart_of([{"budget": low, "until": planless[-1].budget}])
        words = "No plan exists" if planless[-1].status == "infeasible" else "No plan found"
        layers.append(box.mark_rect(color=FAINT, opacity=0.6).encode(x, x2=alt.X2("until:Q")))
        layers.append(box.mark_text(align="left", dx=8, dy=-12, text=words).encode(x, y=alt.YDatum(0)))
    if marked:
        rule, is_right = chart_of([{"budget": marked.budget}]), marked.budget > (low + high) / 2
        label = f"Budget: {number(settings.budget or 0.0)}"
        layers.append(rule.mark_rule(color=TEXT, strokeDash=[6, 4]).encode(x))
        text = rule.mark_text(align="right" if is_right else "left", dx=-6 if is_right else 6, dy=-32, text=label)
        layers.append(text.encode(x, y=alt.YDatum(0)))
    layers.append(chart_of(records).mark_line(strokeWidth=2).encode(x, y, colour))
    marks = chart_of(records).mark_point(filled=True, size=70, opacity=1, cursor="pointer" if clickable else "default")
    tooltip = tips(budget=with_unit("Budget", "money", settings), met=f"{MET} (%)", on_time=f"{ON_TIME} (%)")
    marks = marks.encode(x, y, colour, shape, tooltip=tooltip)
    if clickable:
        marks = marks.add_params(alt.selection_point(PICK, fields=["place"], nearest=True, toggle=False))
    return layered(*layers, marks).properties(height=height)
