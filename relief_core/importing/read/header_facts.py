"""What a header or a column's cells say beyond the column's meaning: an item, a unit, a date or a period."""

import re
from datetime import date, datetime
from typing import NamedTuple

from relief_core.importing.read.raw_table import RawColumn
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


def date_in(column: RawColumn) -> str:
    """The part of a header that is a date or a period, as in "Water / Day 2" or "Need 2027-03-01"."""
    parts = [*column.parts, *(SENSES.without(part, "demand", "stock") for part in column.parts)]
    return next(filter(is_moment, parts), "")


def item_in(column: RawColumn) -> str:
    """What is left of a header without words such as "demand", its unit, its scale and its date."""
    parts = []
    for part in column.parts:
        part = SENSES.without(_BRACKETS.sub(" ", part), "demand", "stock", "amount", "total")
        if not is_moment(part):
            part = SENSES.without(TIME_UNITS.without(part, "days"), "per") if is_daily(part) else part
            words = QUANTITY_UNITS.without(SCALES.without(part)).strip(" -:,/")
            parts.append(re.sub(r"(?i)^(of|for|in|en|de) | (in|en)$|^(in|en)$", "", words))
    return " / ".join(filter(None, parts))


def unit_in(column: RawColumn) -> str:
    """The unit of quantity in a header. A single letter is a unit in "Rice (t)" and "Rice_t", but not in "T-shirts"."""
    return QUANTITY_UNITS.first_in(re.sub(r"(?i)(?<![(\[])\b[a-z]\b(?![)\]/]|$)", "", " ".join(column.parts))) or ""


def is_daily(header: str) -> bool:
    """Whether figures are for each day, as under "Litres per day", "kg/day" or "Daily need"."""
    each = "per" in senses_of(header) or re.search(r"(?i)\S/[a-z]|daily", header)
    return bool(each) and "days" in TIME_UNITS.all_in(header)


def is_goods(text: str) -> bool:
    return "goods" in senses_of(text)


def names_items(column: RawColumn) -> bool:
    """Whether a column of text is one of items, by its header or by what it holds."""
    return column.is_text and (column.says("item") or (not column.says("site", "depot") and column.mostly(is_goods)))


def is_code(column: RawColumn) -> bool:
    """Whether a column holds codes such as S12, rather than names."""
    return column.says("code") or column.mostly(lambda value: re.fullmatch(r"[A-Z]{0,4}[-_]?\d+", value))
