"""Time on charts: plain numbers or, where the scenario has a `start`, dates."""

from datetime import UTC, datetime, timedelta

import altair as alt

from relief_core.scenario.columns import with_unit
from relief_core.scenario.dates import date_of, short_date, unit_length
from relief_core.scenario.schema import Scenario
from relief_core.scenario.wording import number
from relief_core.views.charts.style import across

MOST_TICKS = 7  # Dates are long, so more of them would touch.
DAY = timedelta(days=1)
STEPS = [
    *(timedelta(minutes=count) for count in (1, 5, 15, 30)),
    *(timedelta(hours=count) for count in (1, 2, 3, 6, 12)),
    *(count * DAY for count in (1, 2, 3, 7, 14, 28, 56, 91, 182, 364)),
]


def time_axis(scenario: Scenario, since: float, until: float) -> alt.X:
    """For the field `time`, which holds the model's numbers either way. Dates are marked at round hours and days."""
    settings = scenario.settings
    x = across("time", with_unit("Time", "time", settings), domain=[since, until], nice=False)
    zero, first, unit = date_of(0, settings), date_of(since, settings), unit_length(settings.time_unit)
    if zero is None or first is None or unit is None or date_of(until, settings) is None:
        return x
    span = (until - since) * unit
    step = next((length for length in STEPS if span / length <= MOST_TICKS), span / MOST_TICKS)
    midnight = datetime.combine(first, datetime.min.time())
    ticks = [(midnight - zero + k * step) / unit for k in range(int((first - midnight + span) / step) + 1)]
    moment = f"round({zero.replace(tzinfo=UTC).timestamp() * 1000} + datum.value * {unit / timedelta(milliseconds=1)})"
    lines = ["%H:%M", "%a %-d %b"] if step < DAY else ["%a %-d %b" if span < 200 * DAY else "%-d %b %Y"]
    label = ", ".join(f"utcFormat({moment}, '{line}')" for line in lines)
    x["title"] = "Date"
    x["axis"] = alt.Axis(values=[tick for tick in ticks if since <= tick], labelExpr=f"[{label}]", labelOverlap=True)
    return x


def moment(time: float, scenario: Scenario) -> str:
    """A time as a tooltip shows it."""
    return short_date(time, scenario.settings) or number(time, 6)
