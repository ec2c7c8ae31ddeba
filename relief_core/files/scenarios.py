"""Reading a scenario in any of its forms: JSON, a workbook, or a folder of CSV files, zipped or not."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping
from functools import cache
from pathlib import Path, PurePosixPath
from typing import Any

from relief_core.edits.drafts import Draft, removals, replace_table, without_marks
from relief_core.files.file_kinds import kind_of, refuse_mixup
from relief_core.files.formats.archives import ZIP_SIGNATURE, ZipArchive
from relief_core.files.formats.disk import SAMPLE_DATA, read_file
from relief_core.files.formats.grids import MOST_ROWS, Grid, read_csv, text_of
from relief_core.files.formats.text import decode
from relief_core.files.formats.xlsx import Workbook
from relief_core.files.grid_reader import GridReader
from relief_core.files.header_rows import find_header, known_columns
from relief_core.files.json_form import parse_json, scenario_from_document
from relief_core.files.spellings import recognise, unreadable_parts
from relief_core.scenario.columns import BASIC_COLUMNS, COLUMNS, HEADING, NAMED_IN
from relief_core.scenario.errors import InputError, Problem, listed, quoted
from relief_core.scenario.schema import FORMAT_VERSION, MAX_ROWS, Scenario
from relief_core.scenario.validation import build_scenario, check_version

SAMPLES = (
    "case1",
    "case2",
    "coastal_cyclone",
    "small_flood",
    "winter_shelter",
    "two_week_operation",
    "synthetic_10x10",
    "synthetic_30x20",
)
TABLE_SUFFIXES = (".csv", ".tsv", ".txt")
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls")
# A last row called "Total" is data if a table read before it uses that name, so the tables are read in this order.
_READING_ORDER = ("routes", "sites", "depots", "needs", "usage", "supplies", "deliveries", "prices", "items")


@cache
def sample(name: str) -> Scenario:
    return read_scenario(SAMPLE_DATA / f"{name}.json", [])


def read_scenario(source: str | Path, notes: list[str], encoding: str | None = None) -> Scenario:
    """The scenario at a path, or the sample of that name. What was left out or assumed is added to `notes`."""
    path = Path(source)
    try:
        if path.is_dir():
            return _from_folder(_files_in(path), lambda name: read_file(path / name), notes, encoding)
        exists = path.exists()
    except OSError as error:
        raise InputError(f"{quoted(source)}: cannot be read ({error.strerror})") from None
    if exists:
        return scenario_from_files({path.name: read_file(path)}, notes, encoding)
    if str(source).removesuffix(".json") in SAMPLES:
        return sample(str(source).removesuffix(".json"))
    raise InputError(f"{source}: there is no such file, folder or sample. The samples are {listed(SAMPLES, 12)}.")


def scenario_from_files(files: Mapping[str, bytes], notes: list[str], encoding: str | None = None) -> Scenario:
    """The scenario in one JSON file, workbook or zipped folder, or in several CSV files."""
    names = [name for name in files if not is_litter(name)] or list(files)
    if all(name.lower().endswith(TABLE_SUFFIXES) for name in names):
        return _from_folder(names, files.__getitem__, notes, encoding)
    for name in names:
        if kind_of(files[name]) == "recipe":
            refuse_mixup(name, "recipe", "scenario")
    if len(names) > 1:
        raise InputError("Give one JSON file, one workbook, or the CSV files of one scenario.")
    name, data = names[0], files[names[0]]
    if name.lower().endswith(".zip"):
        archive = ZipArchive(data, name)
        return _from_folder(archive.members, archive.read, notes, encoding)
    if name.lower().endswith(WORKBOOK_SUFFIXES) or data.startswith(ZIP_SIGNATURE):
        return _from_workbook(Workbook(data, name), name, notes)
    return scenario_from_document(parse_json(decode(data, name, notes, encoding), name), notes)


def is_litter(path: str) -> bool:
    """Whether it is one of the files that systems and editors leave beside the user's own."""
    hidden, made_by_windows = (".", "~$", "__MACOSX"), ("thumbs.db", "desktop.ini")
    return any(part.startswith(hidden) or part.lower() in made_by_windows for part in PurePosixPath(path).parts)


def _files_in(folder: Path) -> list[str]:
    """Unzipping often wraps a folder in another, so one that holds only a folder stands for it."""
    entries = sorted(entry for entry in folder.iterdir() if not is_litter(entry.name))
    if len(entries) == 1 and entries[0].is_dir():
        entries = sorted(entries[0].iterdir())
    return [entry.relative_to(folder).as_posix() for entry in entries if not entry.is_dir()]


def _inner_name(stem: str) -> str:
    """Google Sheets exports "Flood - sites.csv", and Numbers "sites-Table 1.csv". This gives "sites" for both."""
    return re.sub(r"^.* - |-Table \d+$", "", stem)


def _refuse_unreadable(stems: Iterable[str]) -> None:
    if problems := unreadable_parts("", map(_inner_name, stems)):
        raise InputError(problems)


def _tables_among(stems: Mapping[str, str]) -> dict[str, str]:
    """For each table, the file or sheet that is named for it. `stems` gives their names without folder or suffix."""
    exact = {name: recognise("tables", stem) for name, stem in stems.items()}
    found: dict[str, str] = {}
    for name, stem in stems.items():
        inner = recognise("tables", _inner_name(stem))
        table = exact[name] or (inner if inner not in exact.values() else None)
        if table in COLUMNS and found.setdefault(table, name) != name:
            raise InputError(Problem(f"both {quoted(found[table])} and {quoted(name)} could be this table", table))
    return found


def _note_left_out(kind: str, names: Iterable[str], used: Collection[str], notes: list[str]) -> None:
    if others := [quoted(name) for name in names if name not in used]:
        known = listed([*COLUMNS], len(COLUMNS), "or")
        notes.append(f"Left out {listed(others)}: a {kind} is read only if it is named {known}.")


def _from_folder(
    paths: Iterable[str], read: Callable[[str], bytes], notes: list[str], encoding: str | None
) -> Scenario:
    paths = [path for path in paths if not is_litter(path)]
    stems = {path: PurePosixPath(path).stem for path in paths if path.lower().endswith(TABLE_SUFFIXES)}
    tables = _tables_among(stems)
    whole_scenarios = [path for path in paths if path.lower().endswith((".json", *WORKBOOK_SUFFIXES))]
    if not tables and len(whole_scenarios) == 1:
        notes.append(f"There are no CSV tables here, so {quoted(whole_scenarios[0])} was read.")
        return scenario_from_files({whole_scenarios[0]: read(whole_scenarios[0])}, notes, encoding)
    for path in [] if tables else stems:
        refuse_mixup(path, kind_of(read(path)), "scenario")
    _refuse_unreadable(stems.values())
    absent = COLUMNS.keys() - tables
    misplaced = [path for path in whole_scenarios if recognise("tables", PurePosixPath(path).stem) in absent]
    others = [path for path, stem in stems.items() if recognise("tables", stem) != "plan"]
    _note_left_out("CSV file", [*others, *misplaced], tables.values(), notes)
    grids, problems = {}, list[Problem]()
    for table, path in tables.items():
        try:
            grids[table] = read_csv(read(path), path, notes, encoding, MAX_ROWS.get(table, MOST_ROWS))
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(problems)
    return _from_grids(grids, "a file named {}.csv", notes)


def _from_workbook(book: Workbook, source: str, notes: list[str]) -> Scenario:
    tables = _tables_among({name: name for name in book.sheets})
    _refuse_unreadable(book.sheets)
    if not any(recognise("tables", name) == "plan" for name in book.sheets):  # a plan's workbook has sheets of results
        _note_left_out("sheet", book.sheets, ["notes", *tables.values()], notes)
    elif not tables:
        refuse_mixup(source, "plan", "scenario")
    grids = {table: book.grid(name, MAX_ROWS.get(table, MOST_ROWS)) for table, name in tables.items()}
    return _from_grids(grids, "a sheet named {}", notes)


def _from_grids(grids: dict[str, Grid], wanted: str, notes: list[str]) -> Scenario:
    """`grids` go by their tables' names. `wanted` says what a missing table should be, as in "a sheet named {}"."""
    reader = GridReader(notes, has_items="items" in grids and len(grids["items"].lines) > 1)
    reader.survey(*grids.values())
    settings = reader.settings(grids["settings"]) if "settings" in grids else {}
    version = settings.get("format_version")
    check_version(FORMAT_VERSION if version is None else version)
    document: dict[str, Any] = {"settings": settings, **{key: settings.get(key) for key in HEADING}}
    in_use: set[str] = set()
    for table in [table for table in _READING_ORDER if table in grids]:
        grid = grids[table]
        if table not in BASIC_COLUMNS and not grid.lines:
            continue
        is_newer = version is not None and all(column.since > version for column in COLUMNS[table].values())
        if is_newer and not _has_columns_of(table, grid):
            why = f"the file is of format {version:g}, and these are not {table}' columns"
            notes.append(f"Left out {quoted(grid.name)}: {why}.")
            continue
        document[table] = reader.table(grid, table, in_use)
        names = [key for key in COLUMNS[table] if key in NAMED_IN or key == "name"]
        in_use.update(map(text_of, {row.get(key) for row in document[table] for key in names}))
    reader.check_time_unit()
    absent = [table for table in BASIC_COLUMNS if table not in grids]
    missing = [Problem(f"this table is missing: there must be {wanted.format(table)}", table) for table in absent]
    return build_scenario(document, reader.row_numbers, [*missing, *reader.problems], says_format_1=version == 1)


def _has_columns_of(table: str, grid: Grid) -> bool:
    found = known_columns(find_header(grid, table).headers, table)
    return all(key in found for key, column in COLUMNS[table].items() if column.required)


def with_table_from_file(
    draft: Draft, table: str, data: bytes, source: str, notes: list[str], encoding: str | None = None
) -> Draft:
    """The draft with one table read from a file. A mistake in that table raises `InputError`."""
    reader = GridReader(notes, has_items=bool(draft.get("items")))
    grid = table_in(data, source, table, notes, encoding)
    reader.survey(grid)
    if table == "settings":
        values = reader.settings(grid)
        check_version(values.pop("format_version", None) or FORMAT_VERSION)
        changed = draft | {key: values.pop(key) for key in HEADING if key in values} | {"settings": values}
    else:
        reader.set_calendar(draft["settings"].get("start"), draft["settings"].get("time_unit"), None)
        changed = replace_table(draft, table, reader.table(grid, table))
    try:
        build_scenario(without_marks(changed), reader.row_numbers, reader.problems)
    except InputError as error:
        if in_table := [problem for problem in error.problems if problem.table == table]:
            raise InputError(in_table) from None
    notes += removals(draft, changed, table)
    return changed


def table_in(data: bytes, source: str, table: str, notes: list[str], encoding: str | None) -> Grid:
    """A CSV file's grid, or that of the workbook's sheet that is named for `table`, or else of its first."""
    if not source.lower().endswith(WORKBOOK_SUFFIXES):
        found = kind_of(data)
        if found != "plan" or table not in ("plan", "deliveries"):  # deliveries have the columns of a plan
            refuse_mixup(source, found, "plan" if table == "plan" else f"table of {table}")
        return read_csv(data, source, notes, encoding, MAX_ROWS.get(table, MOST_ROWS))
    book = Workbook(data, source)
    if not book.sheets:
        return Grid(source, [])
    named = [name for name in book.sheets if recognise("tables", name) == table]
    if table == "plan" and not named and {recognise("tables", name) for name in book.sheets} >= BASIC_COLUMNS.keys():
        refuse_mixup(source, "scenario", "plan")
    name = (named or list(book.sheets))[0]
    if len(named or book.sheets) > 1:
        notes.append(f"{source} has several sheets that could hold the {table}; the first, {quoted(name)}, was read.")
    return book.grid(name, MAX_ROWS.get(table, MOST_ROWS))
