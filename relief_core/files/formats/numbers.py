"""Numbers as people type them: decimal commas, thousands separators and percentages."""

import re
import unicodedata
from collections.abc import Collection, Iterable
from typing import Any

from relief_core.scenario.errors import quoted

_EXPONENT = r"(?:[eE][+-]?\d+)?"
# The pattern of a number, for each decimal mark.
_FORMS = {
    ".": re.compile(rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[, '’]\d{{3}})+)(?:\.\d*)?|\.\d+){_EXPONENT}", re.ASCII),
    ",": re.compile(rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[. '’]\d{{3}})+)(?:,\d+)?|,\d+){_EXPONENT}", re.ASCII),
}


def _readings(text: str) -> tuple[dict[str, float], bool]:
    """The value under each decimal mark that fits the text, and whether it ends in a per cent sign."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", re.sub("[²³¹⁰-⁹½¼¾]", "?", text)).replace("−", "-")
    digits = text.strip().removesuffix("%").strip()
    values = {
        mark: float(re.sub(f"[^0-9eE+{mark}-]", "", digits).replace(",", "."))
        for mark, form in _FORMS.items()
        if len(digits) < 400 and form.fullmatch(digits)
    }
    return values, "%" in text


def decimal_marks(cells: Iterable[Any]) -> set[str]:
    """The decimal marks that these cells prove to be in use, as 0,75 proves the comma and 1,300 proves nothing."""
    marks: set[str] = set()
    for cell in {cell for cell in cells if isinstance(cell, str) and ("." in cell or "," in cell)}:
        if len(values := _readings(cell)[0]) == 1:
            marks.update(values)
    return marks


def only_mark(marks: Collection[str]) -> str | None:
    """The decimal mark, if just one of the two is proven."""
    return next(iter(marks)) if len(marks) == 1 else None


def has_two_readings(cell: object) -> bool:
    """Whether its value depends on the decimal mark, as that of 1,300 does."""
    return isinstance(cell, str) and ("." in cell or "," in cell) and len(set(_readings(cell)[0].values())) > 1


def mark_of_typed(text: str, in_column: set[str], in_table: set[str], is_count: bool, high: float | None) -> str | None:
    """The decimal mark of a typed cell that has two readings, or None if it has to be asked for.

    Cells are typed one at a time, so their neighbours prove less than those of a file do. `in_column` and `in_table`
    are the marks that the neighbours use, which never suffice to read a count such as 12,000 as 12. `high` is the most
    that the cell may hold, which settles a latitude of 10.812.
    """
    values = _readings(text)[0]
    as_decimals, as_thousands = sorted(values, key=lambda mark: abs(values[mark]))
    if high is not None and abs(values[as_thousands]) > high:
        return as_decimals
    if in_table == {as_thousands} or in_column == {as_thousands}:
        return as_thousands
    return as_decimals if in_column == {as_decimals} and not is_count else None


def parse_number(text: str, mark: str | None, share: bool = False, point_by_default: bool = True) -> float:
    """The number in `text`. Raises `ValueError` with the cause.

    `mark` is the file's decimal mark, if it is known. If it is not, 1.300 is read as 1.3 with `point_by_default`, and
    is refused without. Only a `share` may be written as a percentage.
    """
    values, percent = _readings(text)
    if not values:
        if text.startswith("="):
            raise ValueError(f"the formula {quoted(text)} has no saved value; open the workbook and save it again")
        raise ValueError(f"must be a finite number, not {quoted(text)}")
    if percent and not share:
        raise ValueError(f"must be a plain number, not the percentage {quoted(text)}")
    if len(set(values.values())) > 1:
        mark = mark or ("." if point_by_default and "." in text else None)
        if mark is None:
            low, high = sorted(values.values())
            advice = f"Write {high:g}, or add a 0 to the decimals"
            raise ValueError(f"{quoted(text)} is ambiguous: it could be {low:g} or {high:g}. {advice}")
        values = {mark: values[mark]}
    value = next(iter(values.values()))
    return float(f"{value / 100:.15g}") if percent else value
