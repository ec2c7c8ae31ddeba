"""Plans set against each other, site by site."""

from collections.abc import Mapping, Sequence
from typing import Any

import altair as alt

from relief_core.model.plan import Plan
from relief_core.model.scenario import Scenario
from relief_core.views.charts.style import (
    INK,
    SERIES_COLOURS,
    Chart,
    across,
    by_series,
    by_site,
    chart_of,
    cost_title,
    down,
    layered,
    rows_high,
    tips,
)


def site_bars(scenario: Scenario, values: Sequence[float], title: str, limits: tuple[float, float]) -> Chart:
    """One labelled bar a site, on an axis that holds `limits`."""
    names, (low, high) = [site.name for site in scenario.sites], limits
    room = 0.2 * (high - low) or 1.0
    x = across("value", title, domain=[low - room * (low < 0), high + room], nice=False)
    bars = chart_of({"site": name, "value": value} for name, value in zip(names, values, strict=True)).encode(
        x, down("site", "Site", names, room=120), tooltip=tips(site_="Site", value=title)
    )
    label = "abs(datum.value) >= 1e6 ? replace(format(datum.value, '.3~s'), 'G', 'B') : "
    label += "format(datum.value, abs(datum.value) >= 100 ? ',.0f' : '.2~f')"
    side: dict[str, Any] = {
        "align": alt.expr("datum.value < 0 ? 'right' : 'left'"),
        "dx": alt.expr("datum.value < 0 ? -4 : 4"),
    }
    text = bars.transform_calculate(label=label).mark_text(color=INK, **side).encode(text="label:N")
    height = rows_high(len(names), 22 if len(names) > 8 else 36) - 30
    return layered(bars.mark_bar().encode(by_site(scenario)), text).properties(height=height)


def _losses(plan: Plan) -> list[float]:
    return [site.shortage_cost for site in plan.sites]


def _unmet(plan: Plan) -> list[float]:
    return [100 * site.unmet_share for site in plan.sites]


def unmet_shares(plan: Plan, rivals: Sequence[Plan]) -> Chart:
    """On an axis that fits all the `rivals`, so that it holds still while the plan changes."""
    top = max(max(_unmet(own)) for own in [plan, *rivals])
    return site_bars(plan.scenario, _unmet(plan), "Need that is never met (%)", (0, top))


def losses(plan: Plan, rivals: Sequence[Plan]) -> Chart:
    top = max(max(_losses(own)) for own in [plan, *rivals])
    return site_bars(plan.scenario, _losses(plan), cost_title(plan.scenario, "Shortage loss"), (0, top))


def gains(on: Plan, off: Plan) -> Chart:
    saved = [before - after for before, after in zip(_losses(off), _losses(on), strict=True)]
    title = cost_title(on.scenario, "Loss that urgency spares the site") + "; below 0, it pays"
    return site_bars(on.scenario, saved, title, (min(0, *saved), max(0, *saved)))


def grouped(values: Mapping[str, Mapping[str, float]], title: str, colours: Sequence[str] = SERIES_COLOURS) -> Chart:
    """Bars by site, one for each series."""
    records: list[dict[str, Any]] = [
        {"series": series, "site": site, "value": value}
        for series, own in values.items()
        for site, value in own.items()
    ]
    sites = list(dict.fromkeys(record["site"] for record in records))
    bars = chart_of(records).mark_bar()
    return bars.encode(
        across("value", title),
        down("site", "Site", sites),
        by_series(list(values), colours),
        yOffset=alt.YOffset("series:N", scale=alt.Scale(domain=list(values))),
        tooltip=tips(series_="Plan", site_="Site", value=title),
    ).properties(height=rows_high(len(sites), len(values) * (8 if len(sites) > 8 else 18) + 8))
