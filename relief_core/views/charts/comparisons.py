"""Bars that set places, or plans, against each other."""

from collections.abc import Mapping, Sequence

import altair as alt

from relief_core.model.plan import Plan
from relief_core.scenario.wording import number
from relief_core.views.charts.spec import Chart, chart_of, layered
from relief_core.views.charts.style import (
    ALERT,
    DECIMALS,
    MAIN,
    SERIES_COLOURS,
    across,
    along,
    by_series,
    down,
    rows_high,
    tips,
    up,
)
from relief_core.views.plan_figures import outcomes_by_site
from relief_core.views.studies.urgency import urgency_shares

MOST_LABELLED_BARS = 16  # With more bars, the numbers above them would touch.


def stacked(parts: Mapping[str, Mapping[str, float]], place: str, title: str, colours: Mapping[str, str]) -> Chart:
    """One bar for each place in `parts`, made of the series in `colours`."""
    records = []
    for name, pieces in parts.items():
        end = 0.0
        for series, value in pieces.items():
            records.append({"name": name, "series": series, "value": value, "from": end, "to": end + value})
            end += value
    bars = chart_of(records).mark_bar()
    return bars.encode(
        across("from", title),
        down("name", place, list(parts)),
        by_series(list(colours), list(colours.values())),
        x2=alt.X2("to:Q"),
        tooltip=tips(name_=place, series_="Part", value=title),
    ).properties(height=rows_high(len(parts)) + 10)


def grouped(
    values: Mapping[str, Mapping[str, float]],
    title: str,
    colours: Sequence[str] = SERIES_COLOURS,
    *,
    place: str = "Site",
    lit: str | None = None,
) -> Chart:
    """For each site, one bar of each series. If `lit` names a series, the others are paler."""
    values = {
        series: {site: round(value, DECIMALS) for site, value in by_site.items()} for series, by_site in values.items()
    }
    records = [
        {"series": series, "site": site, "value": value, "label": number(value, 3 if value >= 1 else 2)}
        | {"strength": 1.0 if lit in (None, series) else 0.4}
        for series, by_site in values.items()
        for site, value in by_site.items()
    ]
    sites = list(dict.fromkeys(site for by_site in values.values() for site in by_site))
    top = max((value for by_site in values.values() for value in by_site.values()), default=0)
    bars = chart_of(records).encode(
        along("site", place, sites),
        up("value", title, domain=[0, 1.1 * top or 1]),
        xOffset=alt.XOffset("series:N", scale=alt.Scale(domain=list(values))),
        tooltip=tips(series_="Plan", site_="Site", value=title),
    )
    colour = by_series(list(values), colours, 2 if max(map(len, values)) > 16 else 3)
    layers = [bars.mark_bar().encode(colour, alt.Opacity("strength:Q", scale=None, legend=None))]
    if len(records) <= MOST_LABELLED_BARS:
        layers.append(bars.mark_text(baseline="bottom", dy=-3).encode(text=alt.Text("label:N")))
    return layered(*layers).properties(height=360)


def urgency_pairs(on: Plan, off: Plan, off_name: str, weighted: bool | None = None) -> Chart:
    """Each site with urgency on and off, the most urgent first. `weighted` highlights on if true, and off if false."""
    shares, sites = urgency_shares(on, off), on.scenario.sites
    order = sorted(range(len(sites)), key=lambda j: -sites[j].urgency)
    names = [f"Urgency off: {off_name}", "Urgency on"]
    values = {
        name: {f"{sites[j].name} ({sites[j].urgency:.2g})": 100 * side[j] for j in order}
        for name, side in zip(names, (shares.off, shares.on), strict=True)
    }
    place, lit = "Site (and its urgency), the most urgent first", None if weighted is None else names[weighted]
    return grouped(values, f"Need that is {shares.what} (%)", [ALERT, MAIN], place=place, lit=lit)


def short_shares(plans: Mapping[str, Plan], colours: Sequence[str] = SERIES_COLOURS, item: str | None = None) -> Chart:
    """How much of each site's need is short, in each of some plans."""
    values = {
        name: {site: 100 * outcome.short_share for site, outcome in outcomes_by_site(plan, item).items()}
        for name, plan in plans.items()
    }
    return grouped(values, "Need that is short (%)", colours)
