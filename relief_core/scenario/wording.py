"""Numbers, amounts and times as people read them."""

import math
import re

from relief_core.scenario.catalogue import catalogue_of
from relief_core.scenario.columns import unit_of
from relief_core.scenario.dates import short_date
from relief_core.scenario.schema import Scenario, Settings

# The name of the paper's first objective, which the source calls `cost`. Most of it is seldom money, so people never
# see it called a cost, or with a currency.
OBJECTIVE = "spending + assumed losses"
OBJECTIVE_TITLE = OBJECTIVE.capitalize()
# The ending of a regular English plural. It fits "boxes" and "days", but not "glass", "gas" or "calories".
_PLURAL_ENDING = re.compile(r"(?:(?<=x)|(?<=ch|sh|ss))es$|(?<=[^\W\d]{2})(?<![siua])(?<!ie|ve|oe)s$")


def number(value: float, digits: int = 4) -> str:
    """A number to so many significant digits, with thousands separators. No digit before the point is dropped."""
    if value == 0 or not math.isfinite(value):
        return f"{value + 0.0:g}"
    if abs(value) < 1e-7:
        return f"{value:.1e}"
    text = f"{value:,.{max(0, digits - 1 - math.floor(math.log10(abs(value))))}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def measured(value: float, unit: str, digits: int = 4) -> str:
    """A number and its unit, as in "2 days" and "1 day". Only a regular English plural is made singular."""
    text = number(value, digits)
    if text in ("1", "-1"):
        noun, *rest = re.split(r"(?= of | per |/)", unit, maxsplit=1)
        unit = _PLURAL_ENDING.sub("", noun) + "".join(rest)
    return f"{text} {unit}".rstrip()


def amount(value: float, kind: str, settings: Settings) -> str:
    """A time, quantity or sum of money, with the scenario's unit."""
    return measured(value, unit_of(kind, settings))


def money_gap(difference: float, base: float, settings: Settings) -> str:
    """The size of a difference in money, and its share of the `base` if that is not 0, as in "120 USD (3%)"."""
    return amount(abs(difference), "money", settings) + (f" ({percent(abs(difference) / base)})" if base else "")


def objective_gap(difference: float, base: float) -> str:
    """As `money_gap`, for the `OBJECTIVE`, which has no unit."""
    return number(abs(difference)) + (f" ({percent(abs(difference) / base)})" if base else "")


def duration(value: float, settings: Settings) -> str:
    return measured(value, settings.time_unit or "time units")


def units(value: float, settings: Settings) -> str:
    return measured(value, settings.quantity_unit or "units")


def when(time: float, settings: Settings) -> str:
    """A point in time: "Mon 1 Mar 06:00" if the scenario has a `start`, and otherwise "time 34.5"."""
    return short_date(time, settings) or f"time {number(time)}"


def unit_for(scenario: Scenario, item: str | None) -> str:
    """What an item is counted in; empty if the scenario does not say. Several items together count by "weight"."""
    return catalogue_of(scenario).unit(item)


def quantity(value: float, scenario: Scenario, item: str) -> str:
    """As in "230 cans of Water" or, with no items table, "230 units"."""
    return measured(value, unit_for(scenario, item) or "units") + (f" of {item}" if item else "")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def percent(share: float) -> str:
    """Two or three digits, except that a share just above 0 or just below 1 is not rounded to it."""
    if 0 < share < 1e-4:
        return "under 0.01%"
    if 0.999 < share < 1 - 1e-9:
        return "over 99.9%"
    return f"{number(100 * share, 3 if abs(share) >= 0.01 else 2)}%"
