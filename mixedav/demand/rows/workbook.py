"""Excel and OpenDocument workbooks, which are loaded whole."""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from typing import IO, Any
from xml.etree import ElementTree

from mixedav._labels import spelling
from mixedav.demand.rows.sources import Source
from mixedav.demand.rows.table import Row, Table

_ERROR_TYPE = re.compile(rb"""\st=["']e["']""")


class Sheet(Table):
    """One sheet of a workbook."""

    def __init__(self, name: str, sheet: str, cells: list[list[Any]], *, hidden: bool = False) -> None:
        super().__init__(name)
        self.sheet, self.cells, self.hidden = sheet, cells, hidden

    def rows(self) -> Iterator[Row]:
        return (row for row in enumerate(self.cells, 1) if any(map(spelling, row[1])))


def sheets(source: Source) -> list[Table]:
    """Every sheet, in order."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    found: list[Table] = []
    with source.open() as stream:
        data = io.BytesIO(stream.read())
    try:
        workbook = CalamineWorkbook.from_filelike(data)
        for about in workbook.sheets_metadata:
            cells = _cells(workbook.get_sheet_by_name(about.name))
            for i, j, error in _error_cells(data, about.name):
                with suppress(IndexError):
                    cells[i][j] = error
            found.append(Sheet(source.name, about.name, cells, hidden=about.visible != SheetVisibleEnum.Visible))
    except (CalamineError, ElementTree.ParseError) as error:
        raise OSError(error) from None
    return found or [Sheet(source.name, "", [])]


def _cells(sheet: Any) -> list[list[Any]]:
    """A label that is merged down a column belongs to each of its rows."""
    cells: list[list[Any]] = sheet.to_python(skip_empty_area=False)
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        for row in cells[top + 1 : bottom + 1]:
            row[left : left + 1] = cells[top][left : left + 1]
    return cells


def _error_cells(workbook: IO[bytes], sheet: str) -> Iterator[tuple[int, int, str]]:
    """The row, column and text of each error such as #REF! in an xlsx sheet. calamine returns them as blanks."""
    try:
        with zipfile.ZipFile(workbook) as archive:
            xml = archive.read(_part(archive, sheet))
    except (zipfile.BadZipFile, KeyError):  # another kind of workbook
        return
    if not _ERROR_TYPE.search(xml):
        return
    for cell in ElementTree.fromstring(xml).iterfind(".//{*}c[@t='e'][@r]"):
        letters = cell.attrib["r"].rstrip("0123456789")
        column = sum((ord(letter) - ord("A") + 1) * 26**i for i, letter in enumerate(reversed(letters)))
        row = int(cell.attrib["r"].removeprefix(letters))
        yield row - 1, column - 1, cell.findtext("{*}v") or "#N/A"


def _part(archive: zipfile.ZipFile, sheet: str) -> str:
    """The name of a sheet's XML. The third sheet need not be sheet3.xml, so follow the workbook's links."""
    entries = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    attributes = {entry.get("name"): entry.attrib for entry in entries}[sheet]
    link = next((value for name, value in attributes.items() if name.endswith("}id")), None)
    target = {entry.get("Id"): entry.attrib["Target"] for entry in links}[link]
    return target[1:] if target.startswith("/") else f"xl/{target}"
