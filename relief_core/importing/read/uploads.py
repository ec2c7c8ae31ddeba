"""The grids in any file that can be imported: CSV, workbooks old and new, GeoJSON, lists in JSON, and zips of these."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import PurePosixPath
from statistics import fmean

from charset_normalizer import from_bytes

from relief_core.files.file_kinds import kind_of, refuse_mixup
from relief_core.files.formats.archives import ZipArchive
from relief_core.files.formats.grids import Cell, Grid, Line, gather_lines, read_csv
from relief_core.files.formats.text import ENCODINGS, decode
from relief_core.files.formats.xls import is_old_workbook, read_old_workbook
from relief_core.files.formats.xlsx import read_workbook
from relief_core.files.json_form import parse_json
from relief_core.files.scenarios import is_litter
from relief_core.importing.read.blocks import split_blocks
from relief_core.importing.read.vocabulary import SENSES, URGENCIES
from relief_core.scenario.errors import InputError, quoted
from relief_core.scenario.schema import MAX_ROWS

SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".geojson", ".json", ".zip")
MOST_ROWS = max(MAX_ROWS.values())
MOST_TABLES = 100
_UNNAMED_SHEET = re.compile(r"(?i)sheet|(sheet|feuil|hoja|tabelle|planilha|foglio|sayfa|лист|工作表) ?\d+")


def is_table_file(path: str) -> bool:
    """Whether a file in a folder or a zip may hold a table."""
    about = re.match("licen[cs]e|readme|credit", PurePosixPath(path).name, re.IGNORECASE)
    return path.lower().endswith(SUFFIXES) and not is_litter(path) and not about


def grids_in(name: str, data: bytes, encoding: str | None = None) -> list[Grid]:
    """The file's tables, named after it. Its content says what kind of file it is, since suffixes often mislead."""
    if is_old_workbook(data):
        return _sheets(name, read_old_workbook(data, name))
    if name.lower().endswith(".zip"):
        archive = ZipArchive(data, name)
        members = [path for path in archive.members if is_table_file(path) and not path.lower().endswith(".zip")]
        if not 0 < len(members) <= MOST_TABLES:
            raise InputError(f"{name}: a zip must hold from 1 to {MOST_TABLES} files of tables")
        return [grid for path in members for grid in grids_in(path, archive.read(path), encoding)]
    if data.startswith(b"PK\x03\x04") or name.lower().endswith((".xlsx", ".xlsm")):
        return _sheets(name, read_workbook(data, name))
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
    filled = [grid for grid in grids if grid.lines]
    if not filled:
        raise InputError(f"{name}: the workbook is empty")
    is_named = len(filled) > 1 or not _UNNAMED_SHEET.fullmatch(filled[0].name)
    named = [
        replace(
            grid,
            name=f"{name}: {grid.name}" if is_named else name,
            notes=tuple(f"{name}, s{note[1:]}" for note in grid.notes),
        )
        for grid in filled
    ]
    return [block for grid in named for block in split_blocks(grid)]


def _code_page(data: bytes, name: str, notes: list[str]) -> str | None:
    """The likeliest code page of a file that is not Unicode. Tables are short, so known words count for most."""
    told: list[str] = []
    try:
        strict = decode(data, name, told)
    except InputError:
        strict = ""
    if (strict and not told) or b"\0" in data or not data:
        return None
    if re.search("[ðýþÐÝÞ]", strict):  # far more often the Turkish ğ, ı and ş than Icelandic
        strict = data.decode("cp1254", "replace")
    ranked = [match.encoding for match in from_bytes(data[:100_000], cp_isolation=[*ENCODINGS])]
    texts = {}
    for encoding in dict.fromkeys([*ranked, *ENCODINGS]):
        try:
            texts[encoding] = data.decode(encoding)
        except UnicodeError:
            continue

    def merit(encoding: str) -> tuple[int, bool, bool]:
        words = {word for word in re.findall(r"\w+", texts[encoding][:5000]) if not word.isascii()}
        known = sum(bool(SENSES.exactly(word) or URGENCIES.exactly(word)) for word in words)
        return known, texts[encoding] == strict, texts[encoding] == strict and encoding == "cp1252"

    if not texts:
        return None
    best = max(texts, key=merit)
    examples = re.findall(r"[^\n\r,;\t\"]{0,20}[^\x00-\x7f][^\n\r,;\t\"]{0,20}", texts[best])
    notes.append(
        f"{name} is not UTF-8, and was read as {ENCODINGS.get(best, best)}. "
        f"If {quoted((examples[:2] or [name])[-1])} is misspelt, "
        "name the encoding."
    )
    return best


def _records(document: object, name: str, notes: list[str]) -> Grid:
    """A row for each feature of a GeoJSON file, or for each object in a list."""
    entries = document.get("features", [document]) if isinstance(document, dict) else document
    if not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
        raise InputError(f"{name}: JSON can be imported only if it is GeoJSON, or a list of objects")
    if isinstance(document, dict) and not any(entry.get("type") == "Feature" for entry in entries):
        raise InputError(f"{name}: JSON can be imported only if it is GeoJSON, or a list of objects")
    records = [_feature(entry, name, notes) if "geometry" in entry else entry for entry in entries]
    headers = list(dict.fromkeys(key for record in records for key in record))
    rows: Iterator[Line] = (
        (number, [_cell(record.get(key)) for key in headers]) for number, record in enumerate(records, 2)
    )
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
