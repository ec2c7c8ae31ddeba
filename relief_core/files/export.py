"""Writing a scenario in each of its forms."""

import json
from pathlib import Path
from typing import Any

from relief_core.files.formats.archives import zip_bytes
from relief_core.files.formats.disk import read_file, write_file, write_files
from relief_core.files.formats.writing import csv_bytes, workbook_bytes
from relief_core.files.scenarios import sample
from relief_core.scenario.columns import COLUMNS, HEADING
from relief_core.scenario.errors import InputError, quoted
from relief_core.scenario.schema import MAX_ROWS, Scenario

_TEMPLATE_NOTES = (
    "Type your own figures over the example. Use one unit of time, of quantity and of money throughout.",
    "The sheets from items onward are optional: leave them empty, or remove them. An empty cell takes its default.",
    "With items, leave demand, capacity and stock empty in sites and depots, and fill needs and supplies instead.",
    "With a start in settings, any point in time may be typed as a date, such as 2027-03-01 06:00.",
)
_SOMETIMES_NEEDED = {("sites", "demand"): "without items or usage", ("sites", "shape"): "for the paper's curve"}


def scenario_json(scenario: Scenario) -> bytes:
    """JSON with one row of a table on each line, which is easy to read and to compare."""

    def dumps(value: Any) -> str:
        if isinstance(value, list) and value:
            return "[\n    " + ",\n    ".join(map(dumps, value)) + "\n  ]"
        return json.dumps(value, ensure_ascii=False)

    lines = [f'  "{key}": {dumps(value)}' for key, value in scenario.to_dict().items()]
    return ("{\n" + ",\n".join(lines) + "\n}\n").encode()


def scenario_tables(scenario: Scenario) -> dict[str, list[list[Any]]]:
    """The tables and columns that the scenario uses, each with its header first."""
    document = scenario.to_dict()
    heading = [[key, document[key]] for key in ("format_version", *HEADING) if key in document]
    tables = {"settings": [["setting", "value"], *heading, *map(list, document["settings"].items())]}
    for table in [table for table in MAX_ROWS if table in document]:
        used = {key for row in document[table] for key in row}
        keys = [key for key, column in COLUMNS[table].items() if column.required or key in used]
        tables[table] = [keys, *([row.get(key) for key in keys] for row in document[table])]
    return tables


def scenario_workbook(scenario: Scenario) -> bytes:
    return workbook_bytes(scenario_tables(scenario))


def scenario_zip(scenario: Scenario) -> bytes:
    """The folder of CSV files, as one download."""
    return zip_bytes({f"{table}.csv": csv_bytes(rows) for table, rows in scenario_tables(scenario).items()})


def template_workbook() -> bytes:
    """A workbook to type over: a sheet of notes, the paper's case 1 as the example, and every optional column."""
    notes = [["sheet", "column or setting", "needed", "meaning"], *(["all", "", "", line] for line in _TEMPLATE_NOTES)]
    example = sample("case1").to_dict()
    settings = {"name": example["name"], "notes": example.get("notes")} | example["settings"]
    sheets = {"settings": [["setting", "value"], *([key, settings.get(key)] for key in HEADING | COLUMNS["settings"])]}
    for table, columns in COLUMNS.items():
        for key, column in columns.items():
            needed = "yes" if column.required else _SOMETIMES_NEEDED.get((table, key), "no")
            notes.append([table, key, "with items" if key == "item" else needed, column.explanation])
        if table != "settings":
            sheets[table] = [list(columns), *([row.get(key) for key in columns] for row in example.get(table, []))]
    return workbook_bytes({"notes": notes, **sheets})


def write_scenario(scenario: Scenario, path: Path) -> None:
    """Write the scenario in the form that the path's suffix names, or as a folder of CSV files if it has none."""
    forms = {".json": scenario_json, ".xlsx": scenario_workbook, ".zip": scenario_zip}
    if path.suffix.lower() in forms:
        write_file(path, forms[path.suffix.lower()](scenario))
    elif not path.suffix or path.is_dir():
        _write_folder(scenario, path)
    else:
        advice = "Use .json, .xlsx, .zip, or no suffix for a folder."
        raise InputError(f"{path}: a scenario cannot be saved as {quoted(path.suffix)}. {advice}")


def _write_folder(scenario: Scenario, folder: Path) -> None:
    """A table left over from an earlier scenario would be read as part of this one, so it is removed."""
    tables = scenario_tables(scenario)
    try:
        left_over = [file for table in MAX_ROWS if table not in tables and (file := folder / f"{table}.csv").is_file()]
        for file in left_over:
            header = read_file(file).decode("utf-8-sig", "replace").partition("\n")[0].rstrip("\r")
            if not set(header.split(",")) <= COLUMNS[file.stem].keys():
                raise InputError(f"{file} would be read as part of this scenario. Move it, or choose another folder.")
        write_files({folder / f"{table}.csv": csv_bytes(rows) for table, rows in tables.items()})
        for file in left_over:
            file.unlink()
    except OSError as error:
        raise InputError(f"{folder}: cannot be written ({error.strerror})") from None
