"""Dates and numbered periods as hours from the start."""

from datetime import datetime, timedelta
from itertools import pairwise

from relief_core.importing.account import Account
from relief_core.importing.build.places import GoodsEntry, Moment
from relief_core.importing.read.header_facts import NumberedPeriod
from relief_core.scenario.dates import iso_text
from relief_core.scenario.wording import measured

DAY = 24.0  # hours
# A need lasts until the next date if that is less than this many steps away, so that months of unequal length join up.
_GAP_FACTOR = 1.15


class Schedule:
    """Time 0 is when use begins or, where needs have no dates, when the first stock is there."""

    def __init__(self, needs: list[GoodsEntry], stock: list[GoodsEntry], account: Account) -> None:
        starts = {entry.start for entry in needs if entry.start} or {entry.start for entry in stock if entry.start}
        moments = {moment for entry in needs + stock for moment in (entry.start, entry.end) if moment}
        if len({type(moment) for moment in moments}) > 1:
            account.ask("Some times are dates and others are numbered periods, such as Day 3. Please use one kind.")
        first = min(starts, key=_hours, default=None)
        self._origin = _hours(first) if first else 0.0
        self.start = iso_text(first) if isinstance(first, datetime) else ""
        dated = {(entry.start, entry.end) for entry in needs if entry.start}
        times = sorted({self.time(start) for start, _ in dated})
        gaps = {time: later - time for time, later in pairwise(times)}
        step = first.hours if isinstance(first, NumberedPeriod) else min(gaps.values(), default=DAY)
        self._ends = {time: time + step for time in times}
        self._ends |= {time: later for time, later in pairwise(times) if gaps[time] < _GAP_FACTOR * step}
        if any(end is None for _, end in dated):
            account.assume(f"each dated need is used over the {measured(step, 'hours')} from its date.")
        # "1 to 3 March" includes the 3rd, unless another row begins on the day that one ends.
        touching = any(end != start and self.time(end) in self._ends for start, end in dated if end)
        is_by_day = all(_hours(end) % DAY == 0 for _, end in dated if end)
        self._last_day = DAY if is_by_day and not touching else 0.0
        if self._last_day and any(end for _, end in dated):
            account.assume("a need lasts through the whole of its end date.")
        if any(entry.start for entry in stock):
            account.assume("dated stock arrives on its date, and adds to what came before.")
        self.end = max((self.span(start, end)[1] for start, end in dated), default=None)

    def time(self, moment: Moment | None) -> float:
        """The hours from time 0. What is undated or earlier counts as at time 0."""
        return max(_hours(moment) - self._origin, 0.0) if moment else 0.0

    def span(self, start: Moment, end: Moment | None) -> tuple[float, float]:
        """When a dated need begins and ends. With no end date, it lasts for one step between dates."""
        return self.time(start), self.time(end) + self._last_day if end else self._ends[self.time(start)]


def _hours(moment: Moment) -> float:
    if isinstance(moment, NumberedPeriod):
        return moment.number * moment.hours
    return (moment - datetime(2000, 1, 1)) / timedelta(hours=1)
