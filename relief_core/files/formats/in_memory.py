"""Has openpyxl make a workbook in memory. Left to itself, it writes each sheet to a temporary file first."""

import io

from openpyxl import Workbook
from openpyxl.worksheet._write_only import WriteOnlyWorksheet
from openpyxl.worksheet._writer import WorksheetWriter
from openpyxl.writer.excel import ExcelWriter


class _SheetInMemory(WorksheetWriter):
    def cleanup(self) -> None:
        """There is no temporary file to remove."""


class _Parts(dict[str, bytes]):
    """Stands in for the zip file that openpyxl fills."""

    def writestr(self, name: str, content: str | bytes) -> None:
        self[name] = content.encode() if isinstance(content, str) else content

    def write(self, sheet: io.BytesIO, name: str) -> None:
        self[name] = sheet.getvalue()

    def namelist(self) -> list[str]:
        return list(self)


def begin_in_memory(sheet: WriteOnlyWorksheet) -> None:
    """Call this once the sheet has its column widths and panes, and before its first row."""
    sheet._writer = _SheetInMemory(sheet, io.BytesIO())
    sheet._writer.write_top()


def parts_of(book: Workbook) -> dict[str, bytes]:
    """The files inside the workbook, by name. Each of its sheets must have been begun in memory."""
    parts = _Parts()
    ExcelWriter(book, parts).write_data()
    return parts
