"""A point in time as someone types it: a number or, where the scenario has a start, a date."""

from datetime import date

from relief_core.files.cells import FIELDS, CellReader
from relief_core.scenario.errors import InputError, Problem
from relief_core.scenario.schema import Scenario


def read_now(given: float | str | date, scenario: Scenario) -> float:
    """The time up to which a plan has been followed."""
    try:
        return CellReader(calendar=scenario.settings).read(given, FIELDS["settings"]["now"], "settings")
    except ValueError as error:
        raise InputError(Problem(str(error), "now")) from None
