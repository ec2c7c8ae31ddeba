"""Numbers in other people's cells, which may come with a currency, a unit, a scale or a compass point."""

import re
from functools import lru_cache
from typing import NamedTuple

from relief_core.files.formats.grids import Cell, Unreadable
from relief_core.files.formats.numbers import parse_number
from relief_core.importing.read.vocabulary import DISTANCE_UNITS, HOURS, KILOMETRES, QUANTITY_UNITS, SCALES, TIME_UNITS

_MISSING = re.compile(r"[-–—?.x/∞]*|n[./]?[ad]\.?|nan|nil|none|null|inf|tb[cd]|unknown|no data|无", re.IGNORECASE)
_FIGURE = re.compile(r"[~≈$€£¥₺₹]?\s*([-+−]?[\d.,][\d.,\s'’]*(?:[eE][-+]?\d+)?%?)\s*[$€£¥₺₹°]?\s*([^\W\d]\D{0,20})?")
_PLAIN = re.compile(r"-?\d{1,15}(?:\.\d{1,2})?", re.ASCII)  # most cells, and none that could be read in two ways
_CLOCK = re.compile(r"(\d+) ?(?::|h|hrs?|hours?) ?([0-5]?\d)(?::([0-5]\d)| ?m| ?mins?)?")
_DEGREES = re.compile(r"(\d+)° ?(\d+(?:\.\d+)?)['′’] ?(?:(\d+(?:\.\d+)?)[\"″”] ?)?([NSEW])")
_COMPASS = {"N": 1, "E": 1, "S": -1, "W": -1}


class Figure(NamedTuple):
    """A number, with the unit that its cell gives, if any."""

    value: float
    unit: str = ""

    def in_hours(self, usual_unit: str) -> float:
        return self.value * HOURS[(self.unit and TIME_UNITS.exactly(self.unit)) or usual_unit]

    def in_km(self, usual_unit: str) -> float:
        return self.value * KILOMETRES[(self.unit and DISTANCE_UNITS.exactly(self.unit)) or usual_unit]


def is_missing(cell: Cell) -> bool:
    """Whether the cell is empty, or says that it has no value."""
    return cell is None or (isinstance(cell, str) and _MISSING.fullmatch(cell) is not None)


@lru_cache(maxsize=100_000)
def is_figure(cell: Cell) -> bool:
    """Whether the cell looks like a number. "40 km" does, and the name "5 Points" does not."""
    if not isinstance(cell, str) or isinstance(cell, Unreadable):
        return cell is not None
    try:
        unit = read_figure(cell, ".").unit
    except ValueError:
        return False
    return not unit or any(units.exactly(unit) for units in (QUANTITY_UNITS, TIME_UNITS, DISTANCE_UNITS))


def read_figure(cell: str | float, mark: str | None, point_by_default: bool = True) -> Figure:
    """The number in a cell. `mark` is the decimal mark, if it is known. Raises `ValueError` with the cause."""
    if isinstance(cell, Unreadable):
        raise ValueError(cell.cause)
    if not isinstance(cell, str) or _PLAIN.fullmatch(cell):
        return Figure(float(cell))
    if clock := _CLOCK.fullmatch(cell):
        return Figure(_in_sixtieths(*clock.groups()), "hours")
    if angle := _DEGREES.fullmatch(cell):
        return Figure(_in_sixtieths(angle[1], angle[2], angle[3]) * _COMPASS[angle[4]])
    found = _FIGURE.fullmatch(cell)
    digits, unit = (found[1], (found[2] or "").strip()) if found else (cell, "")
    value = parse_number(digits, mark, share=True, point_by_default=point_by_default)
    if not unit:
        return Figure(value)
    if scale := 1e6 if unit == "M" else SCALES.exactly(unit) if unit != "miles" else None:
        return Figure(value * scale)
    return Figure(value * _COMPASS[unit]) if unit in _COMPASS and "." in digits else Figure(value, unit)


def _in_sixtieths(*parts: str | None) -> float:
    """Hours or degrees, from their whole part, their minutes and their seconds."""
    return sum(float(part or 0) / 60**place for place, part in enumerate(parts))
