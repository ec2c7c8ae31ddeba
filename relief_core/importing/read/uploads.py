"""The grids in any file that can be imported: CSV, workbooks old and new, GeoJSON, lists in JSON, and zips of these."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import PurePosixPath
from statistics import fmean
from typing import Any

from charset_normalizer import from_bytes

from relief_core.files.file_kinds import kind_of, refuse_mixup
from relief_core.files.formats.archives import XLS_SIGNATURE, ZIP_SIGNATURE, ZipArchive
from relief_core.files.formats.grids import MOST_ROWS, Cell, Grid, gather_lines, read_csv
from relief_core.files.formats.text import ENCODINGS, decode, decoded_or_empty, non_ascii_cells
from relief_core.files.formats.xls import read_xls
from relief_core.files.formats.xlsx import read_xlsx
from relief_core.files.json_form import parse_json
from relief_core.files.scenarios import TABLE_SUFFIXES, WORKBOOK_SUFFIXES, is_litter
from relief_core.importing.read.blocks import split_blocks
from relief_core.importing.read.vocabulary import SENSES, URGENCIES
from relief_core.scenario.errors import InputError, quoted

SUFFIXES = (*TABLE_SUFFIXES, *WORKBOOK_SUFFIXES, ".geojson", ".json", ".zip")
MOST_TABLES = 100  # Each table is compared with all the others, so the files in a zip are capped.
_UNNAMED_SHEET = re.compile(r"(?i)sheet|(sheet|feuil|hoja|tabelle|planilha|foglio|sayfa|лист|工作表) ?\d+")


def is_table_file(path: str) -> bool:
    """Whether a file in a folder or a zip may hold a table."""
    about = re.match("licen[cs]e|readme|credit", PurePosixPath(path).name, re.IGNORECASE)
    return path.lower().endswith(SUFFIXES) and not is_litter(path) and not about


def grids_in(name: str, data: bytes, encoding: str | None = None) -> list[Grid]:
    """The file's tables, named after it. A workbook is known by its first bytes, since suffixes often mislead."""
    if data.startswith(XLS_SIGNATURE):
        return _sheets(name, read_xls(data, name))
    if name.lower().endswith(".zip"):
        archive = ZipArchive(data, name)
        members = [path for path in archive.members if is_table_file(path) and not path.lower().endswith(".zip")]
        if not 0 < len(members) <= MOST_TABLES:
            raise InputError(f"{name}: a zip must hold from 1 to {MOST_TABLES} files of tables")
        return [grid for path in members for grid in grids_in(path, archive.read(path), encoding)]
    if data.startswith(ZIP_SIGNATURE) or name.lower().endswith((".xlsx", ".xlsm")):
        return _sheets(name, read_xlsx(data, name))
    notes: list[str] = []
    encoding = encoding or _code_page(data, name, notes)
    if name.lower().endswith("json"):
        if b'"Feature' not in data:  # the properties of GeoJSON may have any name
            refuse_mixup(name, kind_of(data), "table to import")
        grid = _records(parse_json(decode(data, name, notes, encoding), name), name, notes)
    else:
        grid = read_csv(data, name, notes, encoding)
    if not grid.lines:
        raise InputError(f"{name}: the file is empty")
    return split_blocks(replace(grid, notes=tuple(notes)))


def _sheets(name: str, grids: list[Grid]) -> list[Grid]:
    """The tables of a workbook. They are named after it, and after their sheet unless that is a lone "Sheet1"."""
    filled = [grid for grid in grids if grid.lines]
    if not filled:
        raise InputError(f"{name}: the workbook is empty")
    is_named, tables = len(filled) > 1 or not _UNNAMED_SHEET.fullmatch(filled[0].name), []
    for grid in filled:
        notes = tuple(note.replace("Sheet", f"{name}, sheet", 1) for note in grid.notes)
        tables += split_blocks(replace(grid, name=f"{name}: {grid.name}" if is_named else name, notes=notes))
    return tables


def _code_page(data: bytes, name: str, notes: list[str]) -> str | None:
    """The likeliest code page of a file that is not Unicode. Tables are short, so known words count for most."""
    guesses: list[str] = []
    try:
        strict = decode(data, name, guesses)  # It guesses a code page only where one alone fits, and notes that it did.
    except InputError:
        strict = ""
    if (strict and not guesses) or b"\0" in data or not data:
        return None
    if re.search("[ðýþÐÝÞ]", strict):  # far more often the Turkish ğ, ı and ş than Icelandic
        strict = data.decode("cp1254", "replace")
    ranked = [match.encoding for match in from_bytes(data[:100_000], cp_isolation=[*ENCODINGS])]
    texts = {encoding: text for encoding in [*ranked, *ENCODINGS] if (text := decoded_or_empty(data, encoding))}

    def merit(encoding: str) -> tuple[int, bool, bool]:
        words = {word for word in re.findall(r"\w+", texts[encoding][:5000]) if not word.isascii()}
        known = sum(bool(SENSES.exactly(word) or URGENCIES.exactly(word)) for word in words)
        return known, texts[encoding] == strict, texts[encoding] == strict and encoding == "cp1252"

    if not texts:
        return None
    best = max(texts, key=merit)
    example, title = (non_ascii_cells(texts[best])[:2] or [name])[-1], ENCODINGS.get(best, best)
    notes.append(f"{name} is not UTF-8, and was read as {title}. If {quoted(example)} is misspelt, name the encoding.")
    return best


def _records(document: Any, name: str, notes: list[str]) -> Grid:
    """A row for each feature of a GeoJSON file, or for each object in a list."""
    objects = document.get("features", [document]) if isinstance(document, dict) else document
    is_list = isinstance(objects, list) and all(isinstance(found, dict) for found in objects)
    if not is_list or (isinstance(document, dict) and all(found.get("type") != "Feature" for found in objects)):
        raise InputError(f"{name}: JSON can be imported only if it is GeoJSON, or a list of objects")
    records = [_feature(found, name, notes) if "geometry" in found else found for found in objects]
    headers = list(dict.fromkeys(key for record in records for key in record))
    rows = ((number, [_cell(record.get(key)) for key in headers]) for number, record in enumerate(records, 2))
    return Grid(name, gather_lines([(1, [*headers])], name, 1) + gather_lines(rows, name, MOST_ROWS))


def _feature(feature: Mapping[str, object], name: str, notes: list[str]) -> dict[str, object]:
    properties, geometry = feature.get("properties"), feature["geometry"]
    record = dict(properties) if isinstance(properties, dict) else {}
    points = set(_points(geometry.get("coordinates"))) if isinstance(geometry, dict) else set()
    if len(points) > 1 and (note := f"{name}: an area or a line stands at the mean of its corners.") not in notes:
        notes.append(note)
    if points:
        east, north = zip(*points, strict=True)
        record |= {"longitude": fmean(east), "latitude": fmean(north)}
    return record


def _points(nested: object) -> Iterator[tuple[float, float]]:
    match nested:
        case [float(east), float(north), *_]:
            yield east, north
        case list():
            for part in nested:
                yield from _points(part)


def _cell(value: object) -> Cell:
    return value if isinstance(value, float) else None if value is None else str(value).strip() or None
