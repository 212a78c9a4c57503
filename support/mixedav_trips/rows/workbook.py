"""Excel and OpenDocument workbooks, which are loaded whole.

calamine gives a blank for an error such as #REF! and for a formula with no saved value, which would pass for no trips.
So each format is searched for those cells.
"""

import io
import re
import struct
import zipfile
from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from mixedav_trips.labels import spelling
from mixedav_trips.report import counted
from mixedav_trips.rows.table import ZIP, Row, Source, Table

Cell = tuple[int, int, str]  # its row and column from 0, and its text

_XLSX_INDEXES = ("workbook.xml", "_rels/workbook.xml.rels")
_XLSX_LOOKS_BLANK = re.compile(rb"""\st=["']e["']|f>(<v ?/>|<v></v>|</c>)""")
_XLS_SHEET = b"\x09\x08\x10\x00\x00\x06\x10\x00"  # the record that opens a worksheet
_XLS_ERROR = re.compile(rb"\x05\x02\x08\x00(....)..(.)\x01|\x06\x00..(....)..\x02.(.)...\xff\xff", re.DOTALL)
_XLS_CODES = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}
_MARGIN = re.compile(r"(?i)=(sum|subtotal)\([^!]+:[^!]+\)")


class Sheet(Table):
    """One sheet of a workbook."""

    def __init__(self, name: str, sheet: Any, hidden: bool, false_blanks: list[Cell]) -> None:
        super().__init__(name)
        self.sheet, self.hidden = sheet.name, hidden
        self.cells: list[list[Any]] = sheet.to_python(skip_empty_area=False)
        for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():  # a merged label belongs to each of its rows
            for row in self.cells[top + 1 : bottom + 1]:
                row[left : left + 1] = self.cells[top][left : left + 1]
        self.formulas = [cell for cell in false_blanks if cell[2].startswith("=")]
        self.show([cell for cell in false_blanks if not cell[2].startswith("=")])
        if self.formulas:
            i, _, text = min(self.formulas, key=lambda cell: bool(_MARGIN.fullmatch(cell[2])))
            self.report.note(
                f"Found {counted(len(self.formulas), 'formula')} with no saved value, such as {text!r} in row {i + 1}. "
                "Such a cell looks blank. Open the workbook in a spreadsheet program, and save it.",
                alarm=not _MARGIN.fullmatch(text),
            )

    def show(self, cells: list[Cell]) -> None:
        """Put text in cells that are blank."""
        for i, j, text in cells:
            self.cells += [[] for _ in range(i + 1 - len(self.cells))]
            self.cells[i] += [""] * (j + 1 - len(self.cells[i]))
            if self.cells[i][j] == "":
                self.cells[i][j] = text

    def rows(self) -> Iterator[Row]:
        return (row for row in enumerate(self.cells, 1) if any(map(spelling, row[1])))


def sheets(source: Source) -> list[Table]:
    """Every worksheet, in order."""
    with source.open() as stream:
        data = stream.read()
    found: list[Table] = []
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
        for about in workbook.sheets_metadata:
            earlier = [other.typ for other in workbook.sheets_metadata[: len(found)]].count(SheetTypeEnum.WorkSheet)
            blanks = _in_archive(data, about.name) if data.startswith(ZIP) else _in_xls(data, earlier)
            hidden = about.visible != SheetVisibleEnum.Visible
            found.append(Sheet(source.name, workbook.get_sheet_by_name(about.name), hidden, list(blanks)))
    except (CalamineError, ElementTree.ParseError, KeyError) as error:
        raise OSError(error) from None
    if not found:
        raise ValueError("The workbook is empty.")
    return found


def _in_xls(data: bytes, position: int) -> Iterator[Cell]:
    """The BOOLERR and FORMULA records that hold an error."""
    for found in _XLS_ERROR.finditer(b"".join(data.split(_XLS_SHEET)[position + 1 : position + 2])):
        (i, j), code = struct.unpack("<HH", found[1] or found[3]), (found[2] or found[4])[0]
        if code in _XLS_CODES and j < 256:
            yield i, j, _XLS_CODES[code]


def _in_archive(data: bytes, sheet: str) -> Iterator[Cell]:
    """The third sheet of an .xlsx file need not be sheet3.xml, so this follows the workbook's links."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "content.xml" in archive.namelist():
            yield from _in_ods(archive.read("content.xml"), sheet)
        elif "xl/workbook.xml" in archive.namelist():
            book, links = (ElementTree.fromstring(archive.read(f"xl/{part}")) for part in _XLSX_INDEXES)
            link = {entry["name"]: entry["id"] for entry in map(_of, book.iterfind(".//{*}sheet"))}[sheet]
            target = {entry["Id"]: entry["Target"] for entry in map(_of, links)}[link]
            yield from _in_xlsx(archive.read(target[1:] if target.startswith("/") else f"xl/{target}"))


def _in_xlsx(xml: bytes) -> Iterator[Cell]:
    if not _XLSX_LOOKS_BLANK.search(xml):
        return
    for cell in ElementTree.fromstring(xml).iterfind(".//{*}c[@r]"):
        value, formula = cell.findtext("{*}v"), cell.findtext("{*}f")
        is_error = cell.get("t") == "e"
        if is_error or (formula and not value and cell.get("t") != "str"):
            letters = cell.attrib["r"].rstrip("0123456789")
            column = sum((ord(letter) - ord("A") + 1) * 26**i for i, letter in enumerate(reversed(letters)))
            row = int(cell.attrib["r"].removeprefix(letters))
            yield row - 1, column - 1, (value or "#N/A") if is_error else f"={formula}"


def _in_ods(xml: bytes, sheet: str) -> Iterator[Cell]:
    if b":formula=" not in xml and b'"error"' not in xml:
        return
    table = next(table for table in ElementTree.fromstring(xml).iterfind(".//{*}table") if _of(table)["name"] == sheet)
    i = 0
    for row in table.iterfind(".//{*}table-row"):
        j = 0
        for cell in row:
            about, text = _of(cell), "".join(cell.itertext())
            if "error" in cell.attrib.values() or ("formula" in about and text.startswith(("#", "Err:"))):
                yield i, j, text if text in _XLS_CODES.values() else "#N/A"
            elif "formula" in about and "value-type" not in about and not len(cell):
                yield i, j, "=" + about["formula"].partition("=")[2]
            j += int(about.get("number-columns-repeated", 1))
        i += int(_of(row).get("number-rows-repeated", 1))


def _of(element: ElementTree.Element) -> dict[str, str]:
    """An element's attributes, without their namespaces."""
    return {name.rpartition("}")[2]: value for name, value in element.attrib.items()}
