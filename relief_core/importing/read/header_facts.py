"""What a header says beyond its column's meaning: an item, a unit, a date or a period.

A header is given by its `parts`, which are its cells from the top, since it may take several rows.
"""

import re
from collections.abc import Sequence
from datetime import date, datetime
from typing import NamedTuple

from relief_core.importing.read.vocabulary import (
    HOURS,
    QUANTITY_UNITS,
    SCALES,
    SENSES,
    TIME_UNITS,
    plain,
    senses_of,
    spaced,
)
from relief_core.scenario.dates import parse_date

_BRACKETS = re.compile(r"[(\[（【][^)\]）】]*[)\]）】]")


class NumberedPeriod(NamedTuple):
    """A numbered period, such as day 3."""

    number: float
    hours: float  # its length


def moment_in(text: str, day_first: bool | None = None, header: str = "") -> datetime | NumberedPeriod | None:
    """A date, or a period such as "Day 3", or "3" under the header "Day". Raises `ValueError` for an unclear date."""
    if moment := parse_date(text, day_first, datetime(date.today().year, 7, 1)):
        return moment.replace(tzinfo=None)
    found = re.fullmatch(r"(\D*?) ?(\d{1,4}) ?(\D*)", plain(spaced(text)))
    if not found:
        return None
    word = found[1].removeprefix("第") + found[3]
    if word:
        unit = "days" if word in ("d", "j") or SENSES.exactly(word) == "date" else None
        unit = TIME_UNITS.exactly(word) or unit
    else:
        unit = header and (TIME_UNITS.first_in(header) or "days")
    return NumberedPeriod(float(found[2]), HOURS[unit]) if unit else None


def is_moment(text: str, header: str = "") -> bool:
    try:
        return moment_in(text, True, header) is not None
    except ValueError:
        return True


def date_in(parts: Sequence[str]) -> str:
    """The part of a header that is a date or a period, as in "Water / Day 2" or "Need 2027-03-01"."""
    parts = [*parts, *(SENSES.without(part, "demand", "stock") for part in parts)]
    return next(filter(is_moment, parts), "")


def item_in(parts: Sequence[str]) -> str:
    """What is left of a header without words such as "demand", its unit, its scale and its date."""
    kept = []
    for part in parts:
        part = SENSES.without(_BRACKETS.sub(" ", part), "demand", "stock", "amount", "total")
        if not is_moment(part):
            part = SENSES.without(TIME_UNITS.without(part, "days"), "per") if is_daily(part) else part
            words = QUANTITY_UNITS.without(SCALES.without(part)).strip(" -:,/")
            kept.append(re.sub(r"(?i)^(of|for|in|en|de) | (in|en)$|^(in|en)$", "", words))
    return " / ".join(filter(None, kept))


def unit_in(parts: Sequence[str]) -> str:
    """The unit of quantity in a header. A single letter is a unit in "Rice (t)" and "Rice_t", but not in "T-shirts"."""
    return QUANTITY_UNITS.first_in(re.sub(r"(?i)(?<![(\[])\b[a-z]\b(?![)\]/]|$)", "", " ".join(parts))) or ""


def is_daily(header: str) -> bool:
    """Whether figures are for each day, as under "Litres per day", "kg/day" or "Daily need"."""
    each = "per" in senses_of(header) or re.search(r"(?i)\S/[a-z]|daily", header)
    return bool(each) and "days" in TIME_UNITS.all_in(header)


def is_goods(text: str) -> bool:
    return "goods" in senses_of(text)
