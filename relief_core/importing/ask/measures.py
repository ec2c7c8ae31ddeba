"""Guessing what the numbers of routes measure, and in which unit."""

import re
from collections.abc import Sequence
from statistics import median
from typing import Literal, cast

from relief_core.files.formats.grids import Unreadable
from relief_core.importing.account import Account
from relief_core.importing.read.cell_values import is_figure, read_figure
from relief_core.importing.read.raw_table import RawColumn, RawTable
from relief_core.importing.read.vocabulary import DISTANCE_UNITS, TIME_UNITS, senses_of
from relief_core.importing.recipe import Measure
from relief_core.scenario.wording import number

MeasureKind = Literal["distance", "time", "cost"]
# Where no unit is named, the size of the median value decides.
MOST_HOURS = 72  # A journey seldom takes more than three days, so larger times are taken for minutes.
MOST_MINUTES = 600  # A journey of more than ten hours is seldom given in minutes, so larger times are seconds.
MOST_KM = 5000  # Relief seldom travels further than this, so larger distances are taken for metres.
MOST_UNNAMED = 1500  # Numbers that are not even called distances are taken for km up to this, and asked about above.


def kind_of_measure(label: RawColumn | str) -> MeasureKind | None:
    """What a header, or a file's name, says that it measures. A speed is neither a distance nor a time."""
    text = label if isinstance(label, str) else " ".join([*label.parts, _unit_in_cells([label])])
    text = _without_stray_letters(text)
    senses, has_length, has_time = senses_of(text), DISTANCE_UNITS.first_in(text), TIME_UNITS.first_in(text)
    if "cost" in senses or any(sign in text for sign in "$€£¥"):
        return "cost"
    if "distance" in senses and not (has_time and not has_length):
        return "distance"
    if "time" in senses or (has_time and not has_length):
        return "time"
    return "distance" if has_length and not has_time else None


def guess_measure(
    kind: MeasureKind | None, columns: Sequence[RawColumn], header: str, table: RawTable, account: Account
) -> Measure | None:
    """The unit of some columns under one header, or None where there is no telling. `kind` is None if it is unknown."""
    texts = [f"({_unit_in_cells(columns)})", header, table.title, table.stem.rpartition(": ")[2], table.stem]
    texts = [_without_stray_letters(text) for text in texts]
    kind = kind or next(filter(None, map(kind_of_measure, texts)), None)
    if kind == "cost":
        return "cost"
    units = TIME_UNITS if kind == "time" else DISTANCE_UNITS
    if kind and (unit := next(filter(None, map(units.first_in, texts)), None)):
        return cast(Measure, unit)
    values = [value for column in columns for value in column.numbers if value > 0]
    typical = median(values or [0])
    if kind is None and typical > MOST_MINUTES and len(values) > 2 and not any(value % 60 for value in values):
        kind = "time"  # whole minutes, counted in seconds
    measure: Measure
    if kind == "time":
        measure = "hours" if typical <= MOST_HOURS else "minutes" if typical <= MOST_MINUTES else "seconds"
    elif kind == "distance" or typical <= MOST_UNNAMED:
        measure = "km" if typical <= MOST_KM else "metres"
    else:
        return None
    what = f"the {kind}s" if kind else "the numbers"
    account.assume(f"{what} in {table.name} are {measure}: no unit is named, and a typical one is {number(typical)}.")
    return measure


def _without_stray_letters(text: str) -> str:
    """The code S1, the file m.csv, and the headers "Min distance", "Town(s)" and "Ana's" name no unit."""
    text = re.sub(r"(\w+)\(s\)", lambda found: found[0] if "time" in senses_of(found[1]) else found[1], text)
    return re.sub(r"(?i)\b[a-z]\d+\b|^[a-z]$|^min(?=[ _.]+dist)|['’]s\b", "", text.strip())


def _unit_in_cells(columns: Sequence[RawColumn]) -> str:
    """The unit that the first cells give beside their numbers, as in "40 km"."""
    cells = (cell for column in columns for cell in column.cells[:5] if isinstance(cell, str) and is_figure(cell))
    return next(filter(None, (read_figure(cell, ".").unit for cell in cells if not isinstance(cell, Unreadable))), "")
