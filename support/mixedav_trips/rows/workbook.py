"""Excel and OpenDocument workbooks, which are loaded whole.

calamine gives a blank for an error such as #REF! and for a formula with no saved value, which would pass for no trips.
It also takes memory for every blank up to a sheet's last cell. So each format's cells are searched before it loads.
"""

import io
import re
import struct
import zipfile
from collections.abc import Iterable, Iterator
from functools import cache
from typing import Any
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from mixedav_trips.labels import spelling
from mixedav_trips.report import counted
from mixedav_trips.rows.table import ZIP, Row, Source, Table

Cell = tuple[int, int, str]  # its row and column from 0, and its text if calamine would give a blank for it

_XLSX_INDEXES = ("workbook.xml", "_rels/workbook.xml.rels")
_XLSX_FILLED = re.compile(rb"""<(?:\w+:)?c (?:[^>]* )??r=["']([A-Z]+)(\d+)[^>]*+(?<!/)>(?!</)""")
_XLSX_LOOKS_BLANK = re.compile(rb"""\st=["']e["']|f>(<v ?/>|<v></v>|</c>)""")
_XLS_SHEET = b"\x09\x08\x10\x00\x00\x06\x10\x00"  # the record that opens a worksheet
# NUMBER, RK, LABELSST, BOOLERR and FORMULA records, by type and length. A longer formula's bytes also occur by chance.
_XLS_FILLED = re.compile(rb"(?s)(?:\x03\x02\x0e|\x7e\x02\x0a|\xfd\0\x0a|\x05\x02\x08|\x06\0[\x17-\x7f])\0(...\0)")
_XLS_ERROR = re.compile(rb"\x05\x02\x08\x00(....)..(.)\x01|\x06\x00..(....)..\x02.(.)...\xff\xff", re.DOTALL)
_XLS_CODES = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}
_MARGIN = re.compile(r"(?i)=(sum|subtotal)\([^!]+:[^!]+\)")
_FEW_CELLS = 500_000  # which load quickly, however many are blank
_MOST_SPREAD = 20  # a sheet's area, in times what it would be without its empty rows and columns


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
        return (row for row in enumerate(self.cells, 1) if any(spelling(cell) for cell in row[1] if cell != ""))


def sheets(source: Source) -> list[Table]:
    """Every worksheet, in order."""
    with source.open() as stream:
        data = stream.read()
    found: list[Table] = []
    try:
        searched = _in_archive(data) if data.startswith(ZIP) else enumerate(map(_in_xls, data.split(_XLS_SHEET)[1:]), 1)
        false_blanks = {sheet: _false_blanks(sheet, cells) for sheet, cells in searched}
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
        for about in workbook.sheets_metadata:
            earlier = [other.typ for other in workbook.sheets_metadata[: len(found)]].count(SheetTypeEnum.WorkSheet)
            blanks = false_blanks.get(about.name if data.startswith(ZIP) else earlier + 1, [])
            hidden = about.visible != SheetVisibleEnum.Visible
            found.append(Sheet(source.name, workbook.get_sheet_by_name(about.name), hidden, blanks))
    except (CalamineError, ElementTree.ParseError, KeyError) as error:
        raise OSError(error) from None
    if not found:
        raise ValueError("The workbook is empty.")
    return found


def _false_blanks(sheet: str | int, cells: Iterable[Cell]) -> list[Cell]:
    """The `cells` that only look blank. Refuses a sheet that a stray cell stretches far beyond its table."""
    rows, columns, found = {0}, {0}, []
    for i, j, text in cells:
        rows.add(i)
        columns.add(j)
        if text:
            found.append((i, j, text))
    height, width = max(rows) + 1, max(columns) + 1
    if height * width > max(_FEW_CELLS, _MOST_SPREAD * len(rows) * len(columns)):
        raise ValueError(
            f"Sheet {sheet!r} reaches row {height:,} and column {width:,}, but is nearly all empty. Delete the stray "
            "cells far from the table (Ctrl+End goes to the sheet's end), or copy the table to a new workbook."
        )
    return found


def _in_xls(records: bytes) -> Iterator[Cell]:
    """An error is in a BOOLERR or a FORMULA record."""
    yield from ((i, j, "") for i, j in struct.iter_unpack("<HH", b"".join(_XLS_FILLED.findall(records))))
    for found in _XLS_ERROR.finditer(records):
        (i, j), code = struct.unpack("<HH", found[1] or found[3]), (found[2] or found[4])[0]
        if code in _XLS_CODES and j < 256:
            yield i, j, _XLS_CODES[code]


def _in_archive(data: bytes) -> Iterator[tuple[str | int, Iterable[Cell]]]:
    """The third sheet of an .xlsx file need not be sheet3.xml, so this follows the workbook's links."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "content.xml" in archive.namelist():
            yield from _in_ods(ElementTree.iterparse(archive.open("content.xml")))
        elif "xl/workbook.xml" in archive.namelist():
            book, links = (ElementTree.fromstring(archive.read(f"xl/{part}")) for part in _XLSX_INDEXES)
            targets = {link["Id"]: link["Target"] for link in map(_of, links)}
            for sheet in map(_of, book.iterfind(".//{*}sheet")):
                target = targets[sheet["id"]]
                yield sheet["name"], _in_xlsx(archive.read(target[1:] if target.startswith("/") else f"xl/{target}"))


def _in_xlsx(xml: bytes) -> Iterator[Cell]:
    yield from ((int(found[2]) - 1, _column(found[1]), "") for found in _XLSX_FILLED.finditer(xml))
    if not _XLSX_LOOKS_BLANK.search(xml):
        return
    for cell in ElementTree.fromstring(xml).iterfind(".//{*}c[@r]"):
        value, formula = cell.findtext("{*}v"), cell.findtext("{*}f")
        is_error = cell.get("t") == "e"
        if is_error or (formula and not value and cell.get("t") != "str"):
            letters = cell.attrib["r"].rstrip("0123456789")
            row = int(cell.attrib["r"].removeprefix(letters))
            yield row - 1, _column(letters.encode()), (value or "#N/A") if is_error else f"={formula}"


@cache
def _column(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**i for i, letter in enumerate(reversed(letters))) - 1


def _in_ods(events: Iterable[tuple[str, ElementTree.Element]]) -> Iterator[tuple[str, list[Cell]]]:
    cells: list[Cell] = []
    i = 0
    for _, element in events:
        if element.tag.endswith("}table"):
            yield _of(element).get("name", ""), cells
            i, cells = 0, []
        elif element.tag.endswith("}table-row"):
            height = int(_of(element).get("number-rows-repeated", 1))
            cells += _in_ods_row(element, i, height)
            i += height
            element.clear()


def _in_ods_row(row: ElementTree.Element, i: int, height: int) -> Iterator[Cell]:
    j = 0
    for cell in row:
        about, text = _of(cell), "".join(cell.itertext())
        width = int(about.get("number-columns-repeated", 1))
        if "error" in cell.attrib.values() or ("formula" in about and text.startswith(("#", "Err:"))):
            yield i, j, text if text in _XLS_CODES.values() else "#N/A"
        elif "formula" in about and "value-type" not in about and not len(cell):
            yield i, j, "=" + about["formula"].partition("=")[2]
        if "value-type" in about:  # One cell in each row and column of a repeated block shows how far it reaches.
            yield from ((i + k % height, j + k % width, "") for k in range(max(height, width)))
        j += width


def _of(element: ElementTree.Element) -> dict[str, str]:
    """An element's attributes, without their namespaces."""
    return {name.rpartition("}")[2]: value for name, value in element.attrib.items()}
