"""A file that is given in the wrong place, such as a recipe for a scenario, is named for what it is."""

import re
from collections.abc import Collection
from typing import Literal

from relief_core.files.cells import FIELDS
from relief_core.files.formats.grids import read_csv
from relief_core.files.spellings import recognise
from relief_core.scenario.errors import InputError

FileKind = Literal["scenario", "recipe", "plan", "result"]
_WHAT_AND_WHERE: dict[FileKind, tuple[str, str]] = {
    "scenario": (
        "a whole scenario",
        "Open it with Upload on the Scenario page, or give it as the scenario of a command such as “relief solve”.",
    ),
    "recipe": (
        "a recipe for importing tables",
        "Add it with the tables on the Import page, or give it to “relief import” as --recipe.",
    ),
    "plan": (
        "a plan",
        "Open its scenario, and then upload it under Adjust on the Pareto front page, or give both to "
        "“relief evaluate”.",
    ),
    "result": ("the JSON output of a command", "It cannot be read back: give the file that it was made from."),
}
_HEADER_BYTES = 2000  # This is ample for a plan's header, and spares reading a large file that has no line breaks.


def kind_of(data: bytes) -> FileKind | None:
    """Which of our own files this is, going by the keys of JSON or the header of CSV. None for any other file."""
    if data.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"{"):
        keys = re.findall(rb'"(recipe_version|settings|routes|plans|shipments)"\s*:', data)
        return kind_by_keys({key.decode() for key in keys})
    header = data[:_HEADER_BYTES].partition(b"\n")[0]
    try:
        columns = {recognise("plan", cell) for _, cells in read_csv(header, "", []).lines for cell in cells}
    except InputError:
        return None
    return "plan" if columns >= FIELDS["plan"].keys() else None


def kind_by_keys(keys: Collection[object]) -> FileKind | None:
    if "recipe_version" in keys:
        return "recipe"
    if "settings" in keys or "routes" in keys:
        return "scenario"
    return "result" if "plans" in keys or "shipments" in keys else None


def refuse_mixup(source: str, found: FileKind | None, wanted: str) -> None:
    """Raise `InputError` if `found` is a known kind other than the `wanted` one, and say where that kind belongs."""
    if found and found != wanted:
        what, where = _WHAT_AND_WHERE[found]
        raise InputError(f"{source} is {what}, not a {wanted}. {where}")
