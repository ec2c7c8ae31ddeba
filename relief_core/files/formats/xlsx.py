"""Workbooks (.xlsx) as grids.

The sheets' XML is read here, in one pass. openpyxl's streaming reader gives a formula or its saved value but never
both, so it cannot tell an empty cell from one that was never calculated. It gives no merged cells, and is slower too.
"""

import posixpath
import re
from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime, timedelta
from functools import cache, cached_property
from xml.etree.ElementTree import Element
from xml.parsers import expat

from defusedxml.ElementTree import fromstring

from relief_core.files.formats.archives import ZipArchive
from relief_core.files.formats.grids import MAX_CELLS, MOST_ROWS, Cell, Grid, Line, Merge, Unreadable, gather_lines
from relief_core.scenario.errors import InputError, listed, quoted

MAX_SHEETS = 50  # An import reads every sheet and compares each with the others, so their number is capped.
_BUILT_IN_DATES = {*range(14, 23), *range(27, 37), *range(50, 59)}  # numbers of Excel's own formats
_BUILT_IN_CLOCKS = {*range(18, 22), *range(45, 48)}
_YES = ("1", "true")


def check_sheet_count(count: int, source: str) -> None:
    if count > MAX_SHEETS:
        raise InputError(f"{source}: a workbook may have at most {MAX_SHEETS} sheets")


def read_xlsx(data: bytes, source: str) -> list[Grid]:
    """One grid for each sheet."""
    book = Workbook(data, source)
    check_sheet_count(len(book.sheets), source)
    return [book.grid(name) for name in book.sheets]


class Workbook:
    """A workbook whose sheets are read only when asked for, so that an unrelated one costs nothing."""

    def __init__(self, data: bytes, source: str) -> None:
        self.source, self._archive = source, ZipArchive(data, source)
        self._paths = {path.lower(): path for path in self._archive.members}
        with self._naming_damage():
            main = next(path for kind, path in self._links("").values() if kind == "officeDocument")
            links, book = self._links(main), self._xml(main)
            self._parts = dict(links.values())
            self.sheets: dict[str, str] = {}  # the path of each, by name
            for sheet in book.iterfind("{*}sheets/{*}sheet"):
                kind, path = links[next(value for key, value in sheet.items() if key.endswith("}id"))]
                if kind == "worksheet":
                    self.sheets[_unescaped(sheet.attrib["name"])] = path
        options = {key: value for part in book for key, value in part.items()}
        self.epoch = datetime(1904, 1, 1) if options.get("date1904") in _YES else datetime(1899, 12, 30)
        # Programs that write formulas without calculating them set this flag. Excel drops it when it saves.
        self.awaits_calculation = options.get("fullCalcOnLoad") in _YES
        is_manual = options.get("calcMode") == "manual" and options.get("calcOnSave", "1") not in _YES
        self.may_be_stale = self.awaits_calculation or is_manual

    def grid(self, name: str, most_rows: int = MOST_ROWS) -> Grid:
        source = f"{self.source}, sheet {name}"
        with self._naming_damage():
            sheet = _SheetReader(self, source)
            lines = gather_lines(sheet.rows(self._parse(self.sheets[name], sheet.start, sheet.end)), source, most_rows)
        notes = []
        if hidden := [str(number) for number, _ in lines if number in sheet.hidden]:
            notes.append(f"hidden rows were read like the others: {listed(hidden)}.")
        if sheet.has_formulas and self.may_be_stale:
            notes.append("formulas were read by their saved values, which the workbook marks as not recalculated.")
        return sheet_grid(name, lines, sheet.merges, source, notes)

    @cached_property
    def strings(self) -> list[str]:
        """The texts that cells refer to by number."""
        strings: list[str] = []
        text = _RichText()

        def start(tag: str, _: dict[str, str], texts: list[str]) -> None:
            texts.clear()

        def end(tag: str, texts: list[str]) -> None:
            if tag != "si":
                text.close(tag, texts)
            elif len(strings) < MAX_CELLS:
                strings.append(text.take())

        if "sharedStrings" in self._parts:
            for _ in self._parse(self._parts["sharedStrings"], start, end):
                pass
        return strings

    @cached_property
    def time_styles(self) -> dict[str, bool]:
        """The styles that show a number as a date (True), or as a time of day or a duration (False)."""
        if "styles" not in self._parts:
            return {}
        styles = self._xml(self._parts["styles"])
        kinds = dict.fromkeys(map(str, _BUILT_IN_DATES), True) | dict.fromkeys(map(str, _BUILT_IN_CLOCKS), False)
        for custom in styles.iterfind("{*}numFmts/{*}numFmt"):
            # Quoted text, escaped characters and colours say nothing of what the number is.
            code = re.sub(r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]|general', "", custom.get("formatCode", "").lower())
            kinds.pop(custom.attrib["numFmtId"], None)
            if re.search("[dmyhs]", code) and not re.search("[#?]|(?<![.0])0", code):
                kinds[custom.attrib["numFmtId"]] = bool(re.search("[dy]|mmm", code))
        formats = [style.get("numFmtId", "") for style in styles.iterfind("{*}cellXfs/{*}xf")]
        return {str(at): kinds[number] for at, number in enumerate(formats) if number in kinds}

    @contextmanager
    def _naming_damage(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except (LookupError, ValueError, SyntaxError, OverflowError, StopIteration, expat.ExpatError) as error:
            raise InputError(f"{self.source}: the workbook is damaged, or is not an .xlsx file") from error

    def _xml(self, path: str) -> Element:
        root: Element = fromstring(self._archive.read(self._paths[path.lower()]))
        return root

    def _links(self, part: str) -> dict[str, tuple[str, str]]:
        """The kind and path of each part that `part` links to, by the link's id."""
        (folder, name), links = posixpath.split(part), {}
        for link in self._xml(posixpath.join(folder, "_rels", f"{name}.rels")):
            target = posixpath.normpath(posixpath.join(folder, link.attrib["Target"])).lstrip("/")
            links[link.attrib["Id"]] = (posixpath.basename(link.attrib["Type"]), target)
        return links

    def _parse(
        self, path: str, start: Callable[[str, dict[str, str], list[str]], None], end: Callable[[str, list[str]], None]
    ) -> Iterator[None]:
        """Call `start` and `end` with each tag, less its namespace, and the text since the last start.

        It yields after each chunk of the file, so that the caller can take the rows so far, or stop.
        """

        def refuse(*_: object) -> None:
            raise ValueError("a workbook has no document type, whose entities could swell without bound")

        parser, texts = expat.ParserCreate(), list[str]()
        parser.buffer_text = True
        parser.StartDoctypeDeclHandler = refuse
        parser.StartElementHandler = lambda tag, attributes: start(tag.rpartition(":")[2], attributes, texts)
        parser.EndElementHandler = lambda tag: end(tag.rpartition(":")[2], texts)
        parser.CharacterDataHandler = texts.append
        for chunk in self._archive.chunks(self._paths[path.lower()]):
            parser.Parse(chunk)
            yield
        parser.Parse(b"", True)
        yield


class _RichText:
    """Joins the runs of one text, without the reading aids (rPh) of East Asian workbooks."""

    def __init__(self) -> None:
        self._runs: list[str] = []

    def close(self, tag: str, texts: list[str]) -> None:
        if tag == "t":
            self._runs.append("".join(texts))
        elif tag == "rPh":
            self._runs.pop()

    def take(self) -> str:
        text = _unescaped("".join(self._runs))
        self._runs.clear()
        return text


class _SheetReader:
    """Builds a sheet's rows from its XML elements: row, c (a cell), v (its value), f (its formula) and mergeCell."""

    def __init__(self, book: Workbook, source: str) -> None:
        self.merges: list[Merge] = []
        self.hidden: set[int] = set()
        self.has_formulas = False
        self._book, self._source, self._time_styles = book, source, book.time_styles
        self._done: list[Line] = []
        self._number, self._column = 0, -1
        self._cells: list[Cell] = []
        self._attributes: dict[str, str] = {}
        self._saved: str | None = None
        self._formula: str | None = None
        self._text = _RichText()

    def rows(self, pieces: Iterator[None]) -> Iterator[Line]:
        for _ in pieces:
            yield from self._done
            self._done.clear()

    def start(self, tag: str, attributes: dict[str, str], texts: list[str]) -> None:
        texts.clear()
        if tag == "c":
            self._attributes, self._saved, self._formula = attributes, None, None
            self._column = _column_at(attributes["r"].rstrip("0123456789")) if "r" in attributes else self._column + 1
        elif tag == "row":
            self._number, self._column, self._cells = int(attributes.get("r", self._number + 1)), -1, []
            if attributes.get("hidden") in _YES:
                self.hidden.add(self._number)
        elif tag == "mergeCell" and (ends := re.fullmatch(r"([A-Z]+)(\d+):([A-Z]+)(\d+)", attributes["ref"])):
            left, top, right, bottom = ends.groups()
            self.merges.append(Merge(range(int(top), int(bottom) + 1), range(_column_at(left), _column_at(right) + 1)))

    def end(self, tag: str, texts: list[str]) -> None:
        if tag == "c":
            if (value := self._value()) is not None:
                _put(self._cells, self._column, value)
        elif tag == "v":
            self._saved = "".join(texts)
        elif tag == "is":
            self._saved = self._text.take()
        elif tag == "f":
            self._formula = "".join(texts)
        elif tag == "row":
            self._done.append((self._number, self._cells))
        else:
            self._text.close(tag, texts)

    def _value(self) -> Cell:
        """The cell's type `t` is n (number), s (shared text), str (a formula's text), b (boolean) or e (error)."""
        kind, saved = self._attributes.get("t", "n"), self._saved
        if self._formula is not None:
            self.has_formulas = True
            is_placeholder = self._book.awaits_calculation and saved in ("0", "0.0") and kind != "s"
            if saved is None or is_placeholder or (not saved and kind != "str"):
                shown, advice = f"={self._formula or '…'}", "open the workbook, recalculate it and save it again"
                cause = f"the formula {quoted(shown)} was never calculated, so it has no saved value; {advice}"
                return Unreadable.of(shown, cause)
        if not saved:
            return None
        if kind == "n":
            style = self._attributes.get("s", "0")
            if style in self._time_styles:
                return self._as_time(float(saved), self._time_styles[style])
            return int(saved) if saved.isdecimal() else float(saved)
        if kind == "e":
            return Unreadable.of(saved, f"the cell shows the error {quoted(saved)}")
        if kind == "b":
            return str(saved in _YES)
        text = self._book.strings[int(saved)] if kind == "s" else _unescaped(saved) if kind == "str" else saved
        return text.strip() or None

    def _as_time(self, days: float, is_date: bool) -> Cell:
        """As the sheet shows it, since the number behind it counts days, whatever the scenario's unit."""
        try:
            seconds = round(days * 86_400)
            if is_date and days >= 1:
                return str(self._book.epoch + timedelta(seconds=seconds)).removesuffix(":00")
        except (OverflowError, ValueError):
            return Unreadable.of("#####", f"{quoted(days)} is formatted as a date, but is none")
        return f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}".removesuffix(":00")


def sheet_grid(name: str, lines: list[Line], merges: list[Merge], source: str, notes: Sequence[str] = ()) -> Grid:
    """A sheet's grid, with its merged cells filled."""
    if filled := _fill_merged(lines, merges, source):
        notes = [f"the value of merged cells was used in each of them: {listed(filled)}.", *notes]
    return Grid(name, lines, merges=tuple(merges), notes=tuple(f"Sheet {name}: {note}" for note in notes))


def _fill_merged(lines: list[Line], merges: list[Merge], source: str) -> list[str]:
    """Copy each merged value down its rows, and a number also across. Returns the ranges copied, such as C2:C11.

    Text that is merged across is a title or a wide cell, and a row with no cell of its own is part of a tall row.
    """
    numbers, filled, work = [number for number, _ in lines], [], 0
    for merge in dict.fromkeys(merges):
        merged_lines = lines[bisect_left(numbers, merge.rows.start) : bisect_left(numbers, merge.rows.stop)]
        number, cells = merged_lines[0] if merged_lines else (0, [])
        if number != merge.rows.start or merge.columns.start >= len(cells) or cells[merge.columns.start] is None:
            continue
        value = cells[merge.columns.start]
        is_words = isinstance(value, str) and not re.fullmatch(r"[\d\s.,%:/+-]+", value)
        columns = merge.columns[:1] if is_words else merge.columns
        work += len(merged_lines) * merge.columns.stop
        if work > 4 * MAX_CELLS:
            raise InputError(f"{source}: too large; its merged cells pass the limit of {MAX_CELLS:,} cells")
        for _, cells in merged_lines:
            for at in columns:
                _put(cells, at, value)
        if len(merged_lines) * len(columns) > 1:
            filled.append(str(merge))
    return filled


def _put(cells: list[Cell], at: int, value: Cell) -> None:
    if at < len(cells):
        cells[at] = value
    else:
        cells += [None] * (at - len(cells))
        cells.append(value)


@cache
def _column_at(letters: str) -> int:
    """0 for column A, and 26 for AA."""
    if not re.fullmatch("[A-Z]{1,3}", letters):
        raise ValueError(f"{letters} is no column")
    return sum((ord(letter) - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters))) - 1


def _unescaped(text: str) -> str:
    """A workbook spells a character that XML cannot hold as _x000D_, and one beyond 16 bits as two of those."""
    if "_x" not in text:
        return text
    text = re.sub("_x([0-9A-Fa-f]{4})_", lambda found: chr(int(found[1], 16)), text)
    return text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
