"""Reading a scenario in any of its forms: JSON, a workbook, or a folder of CSV files, zipped or not."""

import json
import re
import zipfile
import zlib
from collections.abc import Mapping
from functools import cache
from pathlib import Path, PurePosixPath
from typing import Any

from relief_core.files.disk import SAMPLE_DATA, read_file
from relief_core.files.grids import Grid, open_zip, read_csv, read_workbook
from relief_core.files.headers import recognise
from relief_core.files.numbers import decimal_marks
from relief_core.files.tables import FIELDS, Reading, text_of
from relief_core.files.text import check_bytes, decode
from relief_core.model.columns import BASIC_COLUMNS, COLUMNS, HEADING
from relief_core.model.drafts import Draft, replace_table
from relief_core.model.errors import InputError, Problem, listed, quoted
from relief_core.model.scenario import FORMAT_VERSION, MAX_ROWS, Scenario
from relief_core.model.validation import build_scenario, check_size, check_version
from relief_core.model.wording import counted

SAMPLES = ("case1", "case2", "coastal_cyclone", "synthetic_10x10", "synthetic_30x20")
TABLE_SUFFIXES = (".csv", ".tsv", ".txt")
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls")
MAX_NESTING = 20
MAX_JSON_VALUES = 1_000_000


@cache
def sample(name: str) -> Scenario:
    return read_scenario(SAMPLE_DATA / f"{name}.json", [])


def read_scenario(source: str | Path, notes: list[str], encoding: str | None = None) -> Scenario:
    """From a path, or a sample's name. What was left out or assumed is added to `notes`."""
    path = Path(source)
    try:
        if path.is_dir():
            tables = [
                file
                for file in path.iterdir()
                if file.suffix.lower() in TABLE_SUFFIXES and recognise("tables", file.stem)
            ]
            return _from_csv({file.name: read_file(file) for file in sorted(tables)}, notes, encoding)
        exists = path.exists()
    except OSError as error:
        raise InputError(f"{quoted(source)}: cannot be read ({error.strerror})") from None
    if exists:
        return scenario_from_files({path.name: read_file(path)}, notes, encoding)
    if str(source).removesuffix(".json") in SAMPLES:
        return sample(str(source).removesuffix(".json"))
    raise InputError(f"{source}: there is no such file, folder or sample. The samples are {listed(SAMPLES)}.")


def scenario_from_files(files: Mapping[str, bytes], notes: list[str], encoding: str | None = None) -> Scenario:
    """From one JSON file, workbook or zipped folder, or from the four CSV files."""
    if all(Path(name).suffix.lower() in TABLE_SUFFIXES for name in files):
        return _from_csv(files, notes, encoding)
    if len(files) > 1:
        raise InputError("Give one JSON file, one workbook, or the four CSV files of one scenario.")
    ((name, data),) = files.items()
    if name.lower().endswith(".zip"):
        return _from_csv(_unzipped(data, name), notes, encoding)
    if name.lower().endswith(WORKBOOK_SUFFIXES) or data.startswith(b"PK\x03\x04"):
        return _from_grids([(grid.name, grid) for grid in read_workbook(data, name)], "a sheet named {}", notes)
    return scenario_from_document(parse_json(decode(data, name, notes, encoding), name), notes)


def _unzipped(data: bytes, source: str) -> dict[str, bytes]:
    archive, files = open_zip(data, source), {}
    for member in archive.infolist():
        path = PurePosixPath(member.filename)
        if path.suffix.lower() in TABLE_SUFFIXES and not path.name.startswith(".") and recognise("tables", path.stem):
            check_bytes(member.file_size, path.name)
            try:
                files[member.filename] = archive.read(member)
            except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, OSError, ValueError):
                raise InputError(f"{source}: {path.name} is damaged, or has a password") from None
    return files


def _from_csv(files: Mapping[str, bytes], notes: list[str], encoding: str | None) -> Scenario:
    grids, problems = [], list[Problem]()
    for name, data in files.items():
        try:
            grids.append((Path(name).stem, read_csv(data, name, notes, encoding)))
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(problems)
    return _from_grids(grids, "a file named {}.csv", notes)


def _from_grids(named: list[tuple[str, Grid]], wanted: str, notes: list[str]) -> Scenario:
    reading, grids = Reading(notes), dict[str, Grid]()
    for name, grid in named:
        table = recognise("tables", name) or ""
        if table in grids:
            raise InputError(
                Problem(f"both {quoted(grids[table].name)} and {quoted(grid.name)} could be this table", table)
            )
        if table in COLUMNS:
            grids[table] = grid
            reading.survey(grid)
    settings = reading.settings(grids["settings"]) if "settings" in grids else {}
    check_version(FORMAT_VERSION if settings.get("format_version") is None else settings["format_version"])
    document: dict[str, Any] = {"settings": settings, **{key: settings.get(key) for key in HEADING}}
    for table in ("routes", *(table for table in MAX_ROWS if table != "routes")):
        if table in grids:
            in_use = {text_of(route.get(table.removesuffix("s"))) for route in document.get("routes", [])}
            document[table] = reading.table(grids[table], table, in_use)
    missing = [
        Problem(f"this table is missing: there must be {wanted.format(table)}", table)
        for table in BASIC_COLUMNS
        if table not in grids
    ]
    return build_scenario(document, reading.numbers, [*missing, *reading.problems])


def with_table_from_file(
    draft: Draft, table: str, data: bytes, source: str, notes: list[str], encoding: str | None = None
) -> Draft:
    """The draft with one table read from a file. A mistake in that table raises `InputError`."""
    reading, grid = Reading(notes), table_in(data, source, table, notes, encoding)
    reading.survey(grid)
    if table == "settings":
        values = reading.settings(grid)
        check_version(values.pop("format_version", None) or FORMAT_VERSION)
        changed = draft | {key: values.pop(key) for key in HEADING if key in values} | {"settings": values}
    else:
        changed = replace_table(draft, table, reading.table(grid, table))
    try:
        build_scenario(changed, reading.numbers, reading.problems)
    except InputError as error:
        if own := [problem for problem in error.problems if problem.table == table]:
            raise InputError(own) from None
    if table != "routes" and (lost := len(draft["routes"]) - len(changed["routes"])):
        notes.append(f"Removed {counted(lost, 'route')} of {table} that are no longer there. Undo brings them back.")
    return changed


def table_in(data: bytes, source: str, table: str, notes: list[str], encoding: str | None) -> Grid:
    """A CSV file's grid, or that of the workbook's sheet that is named for `table`, or else of its first."""
    if not source.lower().endswith(WORKBOOK_SUFFIXES):
        return read_csv(data, source, notes, encoding)
    grids = read_workbook(data, source) or [Grid(source, [])]
    return next((grid for grid in grids if recognise("tables", grid.name) == table), grids[0])


def parse_json(text: str, source: str) -> Any:
    """JSON with bounded size and nesting, and no repeated keys."""
    if text.count(",") + text.count("[") + text.count("{") > MAX_JSON_VALUES:
        raise InputError(
            f"{source}: too large; the limits are {listed([f'{most:,} {table}' for table, most in MAX_ROWS.items()])}"
        )
    depth = 0
    for token in re.finditer(r'"(?:[^"\\]++|\\.?)*+"?|([\[{])|([\]}])', text):
        depth += bool(token[1]) - bool(token[2])
        if depth > MAX_NESTING:
            raise InputError(f"{source}: nested more deeply than the limit of {MAX_NESTING} levels")

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        values: dict[str, Any] = {}
        for key, value in pairs:
            if key in values:
                raise InputError(
                    f"{source}: {quoted(key)} is given twice in one object, as {quoted(values[key])} and "
                    f"{quoted(value)}"
                )
            values[key] = value
        return values

    try:
        return json.loads(text, object_pairs_hook=unique, parse_int=float)
    except json.JSONDecodeError as error:
        hint = "; JSON allows no comments" if text[error.pos : error.pos + 1] in ("/", "#") else ""
        hint = (
            "; JSON allows no comma after the last item"
            if text[: error.pos].rstrip().endswith(",") and text[error.pos : error.pos + 1] in ("]", "}")
            else hint
        )
        raise InputError(
            f"{source}: not valid JSON at line {error.lineno}, column {error.colno}: {error.msg}{hint}"
        ) from None


def scenario_from_document(document: Any, notes: list[str]) -> Scenario:
    """From the JSON form, in which keys may be spelt as headers are and numbers may be text."""
    if not isinstance(document, Mapping):
        return build_scenario(document)
    reading = Reading(notes)
    version = reading.value(
        document.get("format_version"), FIELDS["settings"]["format_version"], Problem("", "", None, "format_version")
    )
    check_version(FORMAT_VERSION if version is None else version)
    tidy = {key: document.get(key) for key in HEADING}
    tables = {recognise("tables", key): rows for key, rows in document.items()}
    for table in COLUMNS:
        rows = tables.get(table)
        if table == "settings":
            tidy[table] = _tidy_rows([rows or {}], table, reading)[0]
        elif isinstance(rows, list | tuple):
            check_size(table, len(rows))
            tidy[table] = _tidy_rows(list(rows), table, reading)
        else:
            tidy[table] = rows
    return build_scenario(tidy, None, reading.problems)


def _tidy_rows(rows: list[Any], table: str, reading: Reading) -> list[Any]:
    fields, records = COLUMNS[table], [row for row in rows if isinstance(row, Mapping)]
    keys = {
        key: key if key in fields else recognise(table, key)
        for key in dict.fromkeys(key for row in records for key in row)
    }
    known = {key: ours for key, ours in keys.items() if ours in fields and ours is not None}
    reading.unknown(
        table,
        [key for key in keys if key not in known],
        [key for key in fields if not all(key in row for row in records)],
    )
    marks = decimal_marks(row[key] for row in records for key in row if key in known and fields[known[key]].numeric)
    mark = marks.pop() if len(marks) == 1 else None

    def tidy(number: int | None, row: Mapping[str, Any]) -> dict[str, Any]:
        own = {known[key]: row[key] for key in row if key in known and (key == known[key] or known[key] not in row)}
        return {
            key: reading.value(cell, fields[key], Problem("", table, number, key), mark)
            if isinstance(cell, str)
            else cell
            for key, cell in own.items()
        }

    return [
        tidy(None if table == "settings" else number, row) if isinstance(row, Mapping) else row
        for number, row in enumerate(rows, 1)
    ]
