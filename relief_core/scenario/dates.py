"""Calendar dates. The model counts time in numbers from 0; a scenario's `start` says which date and time that is."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import date, datetime, timedelta, timezone
from typing import Protocol

from relief_core.scenario.errors import quoted

_UNITS = {
    timedelta(minutes=1): "minutes minute mins min 分钟 分",
    timedelta(hours=1): "hours hour hrs hr h 小时 时",
    timedelta(days=1): "days day d 天 日",
}
_LENGTHS = {word: length for length, words in _UNITS.items() for word in words.split()}
_MONTHS = (
    "january", "february", "march", "april", "may", "june",
    "july", "august", "september", "october", "november", "december",
)  # fmt: skip
_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_LONGEST = 60  # characters in a date
_WEEKDAY = re.compile(r"(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_CLOCK = re.compile(
    r"(?:,? at |,? |(?<=\d)t|(?<=日))(?P<hour>\d\d?)"
    r"(?:[:h时点](?P<minute>\d\d)?分?(?::(?P<second>\d\d(?:[.,]\d+)?))?|(?= ?[ap]\.?m))"
    r"(?: ?(?P<half>[ap])\.?m\.?)?(?: ?(?P<zone>z|utc|gmt|[+-]\d\d(?::?\d\d)?))?$"
)
_ORDINAL = r"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?"
_NAMED = r"(?P<month>[a-z]{3,9})\.?"
_YEAR = r"(?:,?[ /-](?P<year>\d{4}|\d\d))?"
_PLAIN_DAYS = [
    re.compile(r"(?P<year>\d{4})(?P<mark>[-/.])(?P<month>\d\d?)(?P=mark)(?P<day>\d\d?)"),
    re.compile(r"(?:(?P<year>\d{4}) ?年 ?)?(?P<month>\d\d?) ?月 ?(?P<day>\d\d?) ?日"),
    re.compile(r"(?P<day>\d\d?)\.(?P<month>\d\d?)\.(?P<year>\d{4})"),  # with points, the day always comes first
    re.compile(rf"{_ORDINAL}(?: of |[ /-])?{_NAMED}{_YEAR}"),
    re.compile(rf"{_NAMED}[ /-]{_ORDINAL}{_YEAR}"),
]
_EITHER_WAY = re.compile(r"(?P<first>\d\d?)(?P<mark>[-/])(?P<second>\d\d?)(?P=mark)(?P<year>\d{4}|\d\d)")


class Calendar(Protocol):
    """The two settings that tie times to dates."""

    @property
    def start(self) -> str: ...
    @property
    def time_unit(self) -> str: ...


def unit_length(time_unit: str) -> timedelta | None:
    """How long one unit of time is, if it is minutes, hours or days."""
    return _LENGTHS.get(time_unit.strip().lower().removesuffix("."))


def date_of(time: float, settings: Calendar) -> datetime | None:
    """The date of a time, to the second, on the clock that `start` uses. None with no `start`, or past year 9999."""
    unit = unit_length(settings.time_unit)
    if not settings.start or unit is None:
        return None
    try:
        start = datetime.fromisoformat(settings.start).replace(tzinfo=None)
        return start + timedelta(seconds=round(time * unit.total_seconds()))
    except (OverflowError, ValueError):
        return None


def time_of(moment: datetime, settings: Calendar) -> float:
    """The reverse of `date_of`. Raises `ValueError`, with a cause for people, where the scenario cannot place it."""
    unit = unit_length(settings.time_unit)
    if not settings.start or unit is None:
        raise ValueError("dates need a start, and a time_unit of minutes, hours or days, in settings")
    start = datetime.fromisoformat(settings.start)
    if moment.tzinfo and not start.tzinfo:
        raise ValueError("it names a time zone, but the start in settings names none")
    return (moment.replace(tzinfo=moment.tzinfo or start.tzinfo) - start) / unit


def zone_name(settings: Calendar) -> str:
    """The time zone that `start` names, as in "UTC+03:00". Empty if it names none."""
    return (datetime.fromisoformat(settings.start).tzname() or "") if settings.start else ""


def short_date(time: float, settings: Calendar) -> str:
    """As in "Mon 1 Mar 06:00", with the year if it is not that of `start`. Empty where `date_of` gives None."""
    moment, start = date_of(time, settings), date_of(0, settings)
    if moment is None or start is None:
        return ""
    if moment.second >= 30 and moment.year < datetime.max.year:
        moment += timedelta(minutes=1)
    year = "" if moment.year == start.year else f" {moment.year}"
    weekday, month = _WEEKDAYS[moment.weekday()][:3].title(), _MONTHS[moment.month - 1][:3].title()
    return f"{weekday} {moment.day} {month}{year} {moment:%H:%M}"


def iso_text(moment: datetime) -> str:
    """ISO 8601, with seconds only if there are any."""
    return moment.isoformat(timespec="auto" if moment.second or moment.microsecond else "minutes")


def day_comes_first(cells: Iterable[object]) -> bool | None:
    """Whether dates such as 13/3/2027 among `cells` prove that the day, or the month, is written first."""
    proven = set()
    for cell in cells:
        if isinstance(cell, str) and (found := _EITHER_WAY.match(cell.strip())):
            first, second = int(found["first"]), int(found["second"])
            if (first > 12) != (second > 12):
                proven.add(first > 12)
    return proven.pop() if len(proven) == 1 else None


def parse_date(value: str | date, day_first: bool | None = None, near: datetime | None = None) -> datetime | None:
    """A date as people type it, or None if `value` is nothing like one. A date with no year is the closest to `near`.

    Raises `ValueError`, with a cause for people, for a date that does not exist or that can be read in two ways.
    """
    if isinstance(value, date):
        return value if isinstance(value, datetime) else datetime(value.year, value.month, value.day)
    if len(value) > _LONGEST:
        return None
    text = " ".join(unicodedata.normalize("NFKC", value).lower().split())
    if weekday := _WEEKDAY.match(text):
        text = text[weekday.end() :]
    clock = _CLOCK.search(text)
    parts = _day_parts(text[: clock.start()] if clock else text, value, day_first)
    if parts is None:
        return None
    year, month, day = parts
    if year is None and near is None:
        raise ValueError(f"{quoted(value)} needs its year")
    years = [year] if year is not None else [near.year + step for step in (0, 1, -1)] if near else []
    days = [midnight for year in years if (midnight := _midnight(year, month, day))]
    if not days:
        raise ValueError(f"{quoted(value)} is not a date that exists")
    midnight = min(days, key=lambda midnight: abs(midnight - (near or midnight)))
    if weekday and not _WEEKDAYS[midnight.weekday()].startswith(weekday[1]):
        raise ValueError(f"{quoted(value)}: that date is a {_WEEKDAYS[midnight.weekday()].title()}")
    try:
        return _at_clock(midnight, clock) if clock else midnight
    except (ValueError, OverflowError):
        raise ValueError(f"{quoted(value)} is not a time of day that exists") from None


def _midnight(year: int, month: int, day: int) -> datetime | None:
    try:
        return datetime(year, month, day)
    except ValueError:
        return None


def _day_parts(text: str, typed: str, day_first: bool | None) -> tuple[int | None, int, int] | None:
    """The year, if there is one, the month and the day."""

    def year_in(found: re.Match[str]) -> int | None:
        return int(found["year"]) + (2000 if len(found["year"]) == 2 else 0) if found["year"] else None

    for pattern in _PLAIN_DAYS:
        if found := pattern.fullmatch(text):
            word = found["month"]
            months = [int(word)] if word.isdecimal() else [n for n, m in enumerate(_MONTHS, 1) if m.startswith(word)]
            return (year_in(found), months[0], int(found["day"])) if months else None
    if not (found := _EITHER_WAY.fullmatch(text)):
        return None
    first, second = int(found["first"]), int(found["second"])
    if first == second or max(first, second) > 12 or min(first, second) == 0:
        day_first = first > second
    elif day_first is None:
        raise ValueError(
            f"{quoted(typed)} is ambiguous: it could be {first} {_MONTHS[second - 1].title()} or {second} "
            f"{_MONTHS[first - 1].title()}. Write the month's name, or the year first, as in "
            f"{year_in(found)}-{second:02}-{first:02}"
        )
    return (year_in(found), second, first) if day_first else (year_in(found), first, second)


def _at_clock(midnight: datetime, clock: re.Match[str]) -> datetime:
    hour, minute = int(clock["hour"]), int(clock["minute"] or 0)
    second = float((clock["second"] or "0").replace(",", "."))
    if minute > 59 or second >= 60 or (hour, minute, second) > (24, 0, 0) or (clock["half"] and not 1 <= hour <= 12):
        raise ValueError
    if clock["half"]:
        hour = hour % 12 + (12 if clock["half"] == "p" else 0)
    moment = midnight + timedelta(hours=hour, minutes=minute, seconds=second)
    if not clock["zone"]:
        return moment
    digits = re.sub(r"\D", "", clock["zone"]).ljust(4, "0")
    offset = timedelta(hours=int(digits[:2]), minutes=int(digits[2:]))
    return moment.replace(tzinfo=timezone(-offset if clock["zone"].startswith("-") else offset))
