"""Writing a scenario in each of its forms."""

import io
import json
import zipfile
from pathlib import Path
from typing import Any

from relief_core.files.disk import write_file
from relief_core.files.scenarios import sample
from relief_core.files.sheets import csv_bytes, workbook_bytes
from relief_core.model.columns import COLUMNS, HEADING
from relief_core.model.errors import InputError, quoted
from relief_core.model.scenario import MAX_ROWS, Scenario


def scenario_json(scenario: Scenario) -> bytes:
    """One row a line, which reads and compares well."""

    def dumps(value: Any) -> str:
        if isinstance(value, list) and value:
            return "[\n    " + ",\n    ".join(map(dumps, value)) + "\n  ]"
        return json.dumps(value, ensure_ascii=False)

    return (
        "{\n" + ",\n".join(f'  "{key}": {dumps(value)}' for key, value in scenario.to_dict().items()) + "\n}\n"
    ).encode()


def scenario_tables(scenario: Scenario) -> dict[str, list[list[Any]]]:
    document = scenario.to_dict()
    heading = [[key, document[key]] for key in ("format_version", *HEADING) if key in document]
    tables = {"settings": [["setting", "value"], *heading, *map(list, document["settings"].items())]}
    for table in [table for table in MAX_ROWS if table in document]:
        keys = [
            key
            for key, column in COLUMNS[table].items()
            if column.required or any(key in row for row in document[table])
        ]
        tables[table] = [keys, *([row.get(key) for key in keys] for row in document[table])]
    return tables


def scenario_workbook(scenario: Scenario) -> bytes:
    return workbook_bytes(scenario_tables(scenario))


def scenario_zip(scenario: Scenario) -> bytes:
    """The folder of CSV files, as one download."""
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for table, rows in scenario_tables(scenario).items():
            archive.writestr(f"{table}.csv", csv_bytes(rows))
    return out.getvalue()


def template_workbook() -> bytes:
    """A workbook to type over: a sheet of notes, and the paper's case 1 as the example."""
    notes = [["sheet", "column or setting", "needed", "meaning"]]
    notes.append(
        [
            "all",
            "",
            "",
            "Type your own figures over the example. Use one unit of time, of quantity and of money throughout.",
        ]
    )
    for table, columns in COLUMNS.items():
        notes += [
            [table, key, "yes" if column.required else "no", column.explanation] for key, column in columns.items()
        ]
    return workbook_bytes({"notes": notes, **scenario_tables(sample("case1"))})


def write_scenario(scenario: Scenario, path: Path) -> None:
    """In the form that the suffix names; with none, as a folder."""
    forms = {".json": scenario_json, ".xlsx": scenario_workbook, ".zip": scenario_zip}
    if path.suffix.lower() in forms:
        write_file(path, forms[path.suffix.lower()](scenario))
    elif not path.suffix or path.is_dir():
        for table, rows in scenario_tables(scenario).items():
            write_file(path / f"{table}.csv", csv_bytes(rows))
    else:
        raise InputError(
            f"{path}: a scenario cannot be saved as {quoted(path.suffix)}. Use .json, .xlsx, .zip, or no "
            "suffix for a folder."
        )
