"""The round times at which orders arrive: whole minutes where a scenario has dates, and else a few decimals."""

import math
from datetime import timedelta
from typing import NamedTuple

import numpy as np

from relief_core.arrays import Floats
from relief_core.model.transport import moment_of
from relief_core.scenario.dates import unit_length
from relief_core.scenario.schema import Scenario

# Without dates, the longest horizon has at least this many ticks. Fewer would read better, but move arrivals further.
LEAST_TICKS = 10_000


class Clock(NamedTuple):
    """Times are whole numbers of *ticks*."""

    ticks_per_unit: float
    tolerance: float  # a time this close to a tick is on it
    is_finest: bool  # whether there is no finer clock to fall back on

    def up(self, times: Floats) -> Floats:
        """The first tick at or after each time."""
        return np.ceil((times - self.tolerance) * self.ticks_per_unit)

    def down(self, times: Floats) -> Floats:
        """The last tick at or before each time."""
        return np.floor((times + self.tolerance) * self.ticks_per_unit)

    def time(self, ticks: Floats) -> Floats:
        return ticks / self.ticks_per_unit + 0.0  # Adding 0 turns −0 into 0.

    def shows(self, times: Floats) -> bool:
        """Whether every time is on a tick."""
        return bool((self.up(times) == self.down(times)).all())


def clocks_of(scenario: Scenario) -> list[Clock]:
    """The clock that people would use, and then a finer one for plans that are too tight for it."""
    unit = unit_length(scenario.settings.time_unit)
    if scenario.settings.start and unit:
        rates = [unit / timedelta(minutes=1), unit / timedelta(seconds=1)]
    else:
        longest = max(site.horizon for site in scenario.sites)
        decimals = max(0, math.ceil(math.log10(LEAST_TICKS / longest)))
        rates = [10.0**decimals, 10.0 ** (decimals + 2)]
    return [Clock(rate, moment_of(scenario) / 4, rate == rates[-1]) for rate in rates]
