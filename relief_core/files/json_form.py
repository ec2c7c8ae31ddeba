"""The JSON form of a scenario, as text or as a dict. Keys may be spelt as headers are, and numbers may be text."""

import json
import re
from collections.abc import Mapping, Sequence
from datetime import date
from itertools import accumulate
from typing import Any

from relief_core.files.cells import FIELDS, CellReader
from relief_core.files.file_kinds import kind_by_keys, refuse_mixup
from relief_core.files.formats.numbers import decimal_marks, only_mark
from relief_core.files.spellings import recognise, unreadable_parts
from relief_core.scenario.columns import COLUMNS, HEADING
from relief_core.scenario.errors import InputError, Problem, quoted
from relief_core.scenario.schema import FORMAT_VERSION, MAX_ROWS, Scenario
from relief_core.scenario.validation import build_scenario, check_size, check_version

MAX_NESTING = 20  # Our files and GeoJSON nest far less deeply, and very deep nesting would exhaust the parser's stack.
MAX_JSON_VALUES = 5_000_000  # Each value takes far more memory than its text, so values are counted before parsing.


def parse_json(text: str, source: str) -> Any:
    """JSON with bounded size and nesting, and no repeated keys."""
    if text.count(",") + text.count("[") + text.count("{") > MAX_JSON_VALUES:
        raise InputError(f"{source}: too large; the limit is {MAX_JSON_VALUES:,} values")
    # This removes strings and all other text, and leaves the brackets and braces that nest.
    brackets = re.sub(r'(?:"(?:[^"\\]++|\\.?)*+"?|[^"\[\]{}]++)++', "", text)
    if max(accumulate(1 if bracket in "[{" else -1 for bracket in brackets), default=0) > MAX_NESTING:
        raise InputError(f"{source}: nested more deeply than the limit of {MAX_NESTING} levels")

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(values := dict(pairs)) == len(pairs):  # This is the usual case, and is much quicker to check.
            return values
        values.clear()
        for key, value in pairs:
            if key in values:
                both = f"{quoted(values[key])} and {quoted(value)}"
                raise InputError(f"{source}: {quoted(key)} is given twice in one object, as {both}")
            values[key] = value
        return values

    try:
        return json.loads(text, object_pairs_hook=unique, parse_int=float)
    except json.JSONDecodeError as error:
        found, hint = text[error.pos : error.pos + 1], ""
        if found in ("/", "#"):
            hint = "; JSON allows no comments"
        elif found in ("]", "}") and text[: error.pos].rstrip().endswith(","):
            hint = "; JSON allows no comma after the last item"
        raise InputError(
            f"{source}: not valid JSON at line {error.lineno}, column {error.colno}: {error.msg}{hint}"
        ) from None


def scenario_from_document(document: Any, notes: list[str]) -> Scenario:
    """The scenario in parsed JSON, or in a dict of the same shape. What was left out or assumed is added to `notes`."""
    if not isinstance(document, Mapping):
        return build_scenario(document)
    if not any(recognise("tables", key) == "depots" for key in document):
        refuse_mixup("This document", kind_by_keys(document), "scenario")
    reader = CellReader(notes)
    parts = {key: part.tolist() if hasattr(part, "tolist") else part for key, part in _parts(document, reader).items()}
    place = Problem("", "", None, "format_version")
    version = reader.read_or_report(parts.get("format_version"), FIELDS["settings"]["format_version"], place)
    check_version(FORMAT_VERSION if version is None else version)
    tables = {table: rows for table in MAX_ROWS if isinstance(rows := parts.get(table), list | tuple)}
    for table, rows in tables.items():
        check_size(table, len(rows))
    tables = {"settings": [parts.get("settings") or {}]} | tables
    tables = {table: _with_our_keys(rows, table, reader) for table, rows in tables.items()}
    unread = {table: _unread_cells(rows, table) for table, rows in tables.items()}
    settings = tables["settings"][0] if isinstance(tables["settings"][0], dict) else {}
    reader.learn_dates([settings.get("start"), *(row[key] for cells in unread.values() for _, row, key in cells)])
    if settings:
        settings["start"] = reader.set_calendar(settings.get("start"), settings.get("time_unit"), None)
    for table, cells in unread.items():
        mark = only_mark(decimal_marks(row[key] for _, row, key in cells if COLUMNS[table][key].numeric))
        for number, row, key in cells:
            place = Problem("", table, None if table == "settings" else number, key)
            row[key] = reader.read_or_report(row[key], COLUMNS[table][key], place, mark)
    read = parts | tables | {"settings": tables["settings"][0], "format_version": version or FORMAT_VERSION}
    return build_scenario(read, None, reader.problems, says_format_1=version == 1)


def _parts(document: Mapping[Any, Any], reader: CellReader) -> dict[str, Any]:
    """The document's tables and heading, under our names."""
    known, spelt, unknown = ("format_version", *HEADING, *COLUMNS), dict[str, Any](), []
    for key in document:
        our_key = key if key in known else recognise("tables", key) or recognise("settings", key)
        if our_key in COLUMNS["settings"]:
            reader.problems.append(Problem(f"{quoted(key)} belongs inside settings", "settings", None, our_key))
        elif our_key is None or our_key not in known:
            if not (isinstance(document[key], list) and not document[key] and unreadable_parts("", [str(key)])):
                unknown.append(str(key))  # An empty table of modes or links loses nothing by being left out.
        elif spelt.setdefault(our_key, key) != key:
            raise InputError(f"both {quoted(spelt[our_key])} and {quoted(key)} could be the scenario's {our_key}")
    reader.report_unknown("", unknown, [table for table in COLUMNS if table not in spelt])
    return {our_key: document[key] for our_key, key in spelt.items()}


def _with_our_keys(rows: Sequence[Any], table: str, reader: CellReader) -> list[Any]:
    """Copies of the rows, without the keys that mean nothing to us."""
    fields, records = COLUMNS[table], [row for row in rows if isinstance(row, dict | Mapping)]
    spellings = dict.fromkeys(key for keys in dict.fromkeys(map(tuple, records)) for key in keys)
    recognised = {key: key if key in fields else recognise(table, key) for key in spellings}
    known = {key: our_key for key, our_key in recognised.items() if our_key in fields}
    if unknown := [str(key) for key in spellings if key not in known]:
        reader.report_unknown(table, unknown, [key for key in fields if not all(key in row for row in records)])
    is_spelt_as_ours = all(known.get(key) == key for key in spellings)

    def renamed(number: int, row: Mapping[Any, Any]) -> dict[Any, Any]:
        spelt: dict[Any, Any] = {}
        for key in row:
            if key in known and spelt.setdefault(known[key], key) != key:
                cause = f"is given twice, as {quoted(spelt[known[key]])} and as {quoted(key)}"
                reader.problems.append(Problem(cause, table, None if table == "settings" else number, str(known[key])))
        return {our_key: row[key] for our_key, key in spelt.items()}

    return [
        row if not isinstance(row, dict | Mapping) else dict(row) if is_spelt_as_ours else renamed(number, row)
        for number, row in enumerate(rows, 1)
    ]


def _unread_cells(rows: Sequence[Any], table: str) -> list[tuple[int, dict[str, Any], str]]:
    """The row number, row and key of each number, date or keyword that is still to be read."""
    keys = [key for key, column in COLUMNS[table].items() if column.numeric or column.choices]
    return [
        (number, row, key)
        for number, row in enumerate(rows, 1)
        if isinstance(row, dict)
        for key in keys
        if isinstance(row.get(key), (str, date))
    ]
