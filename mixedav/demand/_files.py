"""Text files, workbooks and Parquet files, each as numbered rows of cells."""

import bz2
import codecs
import csv
import gzip
import io
import lzma
import re
import zipfile
import zlib
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cached_property
from itertools import chain, islice
from pathlib import Path
from typing import IO, Any

import pandas as pd

from mixedav._labels import is_total, listed, spelling
from mixedav.demand._report import Report

Row = tuple[int, list[Any]]  # its number in the file, and its cells

DAMAGE = (
    OSError,
    EOFError,
    UnicodeError,
    NotImplementedError,
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
)
HEAD_ROWS = 100
BLOCK_ROWS = 250_000
CHUNK_CHARACTERS = 4_000_000

_UNDECODED = re.compile("[\udc80-\udcff]")  # how surrogateescape keeps bytes that it cannot decode


class Table(ABC):
    """A grid of cells. A cell is text, "" if it is blank, or a value that the format has typed."""

    sheet: str | None = None
    decimal_mark: str | None = None  # for numbers such as 1.234, where the format implies one

    @abstractmethod
    def rows(self) -> Iterator[Row]:
        """Every row that is not blank."""

    @cached_property
    def head(self) -> list[Row]:
        """The first rows, as tidy text."""
        return [(number, list(map(spelling, cells))) for number, cells in islice(self.rows(), HEAD_ROWS)]

    def blocks(self, after: int, width: int, columns: list[int]) -> Iterator[pd.DataFrame]:
        """Some `columns` of the rows below row `after`, a block at a time, indexed by row number."""
        yield _block(self.rows(), after, width, columns)


class Text(Table):
    """Delimited text, which may be compressed."""

    def __init__(self, path: Path, report: Report) -> None:
        self.path, self.report = path, report
        self.sample = list(islice(filter(str.strip, self.lines()), HEAD_ROWS))
        self.separator = _separator(self.sample)
        self.decimal_mark = "." if self.separator in ", " else None

    def lines(self) -> Iterator[str]:
        """Every line, decoded."""
        return chain.from_iterable(map(io.StringIO, self._chunks()))

    def rows(self) -> Iterator[Row]:
        return (row for row in self._split(self.lines(), 1) if any(map(str.strip, row[1])))

    def blocks(self, after: int, width: int, columns: list[int]) -> Iterator[pd.DataFrame]:
        first = 1
        for chunk in self._chunks():
            block = self._regular_block(chunk, width, columns) if first > after else None
            if block is None:
                rows = list(self._split(io.StringIO(chunk), first))
                yield _block((row for row in rows if any(map(str.strip, row[1]))), after, width, columns)
                first += len(rows)
            else:
                yield block.set_axis(range(first, first + len(block)))
                first += len(block)

    def _regular_block(self, chunk: str, width: int, columns: list[int]) -> pd.DataFrame | None:
        """Parse with Arrow, which is fast, unless the chunk has blank or ragged rows or odd quoting."""
        import pyarrow as pa
        from pyarrow import csv as arrow

        blank = self.separator * (width - 1)
        if chunk.startswith(("\n", blank)) or "\n\n" in chunk or "\n" + blank in chunk:
            return None
        if '"' in chunk and (chunk.count('"') % 2 or self.separator + ' "' in chunk):
            return None
        data = chunk.encode()
        types = {f"f{column}": pa.string() for column in columns}
        fields = [f"f{i}" for i in range(max(width, len(self.head[-1][1])))]
        try:
            table = arrow.read_csv(
                pa.BufferReader(data),
                arrow.ReadOptions(column_names=fields, use_threads=False, block_size=len(data) + 1),
                arrow.ParseOptions(delimiter=self.separator),
                arrow.ConvertOptions(column_types=types, include_columns=list(types)),
            )
        except pa.ArrowInvalid:
            return None
        return table.to_pandas(types_mapper=pd.ArrowDtype, use_threads=False).set_axis(columns, axis=1)

    def _split(self, lines: Iterable[str], number: int) -> Iterator[Row]:
        try:
            for cells in csv.reader(lines, delimiter=self.separator, skipinitialspace=True, strict=True):
                yield number, cells
                number += 1
        except csv.Error as error:
            raise ValueError(f"Row {number} has a stray quotation mark, or is cut short: {error}.") from None

    def _chunks(self) -> Iterator[str]:
        """The text in pieces that end at the end of a row."""
        with _unpacked(self.path) as stream:
            encoding = _encoding(stream.read(4))
            stream.seek(0)
            with io.TextIOWrapper(stream, encoding, errors="surrogateescape") as text:
                while chunk := text.read(CHUNK_CHARACTERS) + text.readline():
                    if chunk.count('"') % 2:
                        chunk += "".join(_through_quote(text))
                    undecoded = not chunk.isascii() and _UNDECODED.search(chunk)
                    yield re.sub(r"[^\0-\x7f]+", self._legacy, chunk) if undecoded else chunk

    def _legacy(self, run: re.Match[str]) -> str:
        """Decode a run of bytes outside ASCII, unless it is UTF-8. Western text has no long runs."""
        if not _UNDECODED.search(run[0]):
            return run[0]
        if len(data := run[0].encode(errors="surrogateescape")) > 3:
            raise ValueError("The encoding is not UTF-8, UTF-16 or Windows-1252. Save the file as UTF-8.")
        self.report.add("Bytes that are not UTF-8 were read as Windows-1252, which is a guess.")
        return data.decode("cp1252", errors="backslashreplace")


class Sheet(Table):
    """One sheet of a workbook."""

    def __init__(self, name: str, cells: list[list[Any]]) -> None:
        self.sheet, self.cells = name, cells

    def rows(self) -> Iterator[Row]:
        return (row for row in enumerate(self.cells, 1) if any(map(spelling, row[1])))


class Parquet(Table):
    """A Parquet file, with its column names as row 0."""

    decimal_mark = "."

    def __init__(self, path: Path) -> None:
        import pyarrow.parquet as pq

        self.path = path
        with _unpacked(path) as stream:
            self.names: list[str] = pq.read_schema(stream).names

    def rows(self) -> Iterator[Row]:
        yield 0, ["" if name.startswith("__index_level_") else name for name in self.names]
        batches = self._batches(self.names, HEAD_ROWS)
        rows = chain.from_iterable(zip(*(part.to_pylist() for part in b), strict=True) for b in batches)
        for number, cells in enumerate(rows, 1):
            yield number, ["" if cell is None else cell for cell in cells]

    def blocks(self, after: int, width: int, columns: list[int]) -> Iterator[pd.DataFrame]:
        first = 1
        for batch in self._batches([self.names[column] for column in columns], BLOCK_ROWS):
            block = batch.replace_schema_metadata().to_pandas(types_mapper=pd.ArrowDtype, use_threads=False)
            yield block.set_axis(columns, axis=1).set_axis(range(first, first + len(block))).loc[after + 1 :]
            first += len(block)

    def _batches(self, names: list[str], size: int) -> Iterator[Any]:
        import pyarrow.parquet as pq

        with _unpacked(self.path) as stream:
            file = pq.ParquetFile(stream, buffer_size=1 << 16, pre_buffer=False)
            yield from file.iter_batches(size, columns=names, use_threads=False)


def tables(path: Path, report: Report) -> list[Table]:
    """The tables in a file: one, or a workbook's sheets. The format is told by content, not by name."""
    if path.is_dir():
        raise ValueError("This is a folder. Give the path of one file in it.")
    if not path.exists():
        raise ValueError(f"The file does not exist in the folder {str(path.absolute().parent)!r}.")
    with _unpacked(path) as stream:
        start = stream.read(1024)
    if start.startswith(b"PAR1"):
        try:
            return [Parquet(path)]
        except ValueError as error:
            raise OSError(error) from None
    if start.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0")):
        return _sheets(path)
    if _encoding(start) == "utf-8-sig" and re.search(rb"[\1-\10]", start):
        raise ValueError("The file is damaged, or is not in a known format: text, Excel or Parquet.")
    return [Text(path, report)]


def fitted(row: Row, width: int) -> list[Any]:
    """The cells of a row that must have `width` of them. Only a remark or a total may have fewer."""
    number, cells = row
    if len(cells) == width:
        return cells
    if any(map(spelling, cells[width:])) or (1 < len(cells) < width and not is_total(cells[0])):
        raise ValueError(
            f"Row {number} has {len(cells)} fields ({listed(cells, 6)}), but the table has {width} columns. "
            "The file may be cut short, or a value with a separator in it may need quotes."
        )
    return cells[:width] + [""] * (width - len(cells))


def _block(rows: Iterable[Row], after: int, width: int, columns: list[int]) -> pd.DataFrame:
    body = {row[0]: fitted(row, width) for row in rows if row[0] > after}
    return pd.DataFrame({i: [cells[i] for cells in body.values()] for i in columns}, list(body), dtype=object)


def _unpacked(path: Path) -> Any:
    """Open a file for reading, through its compression if it has any."""
    with path.open("rb") as file:
        start = file.read(6)
    for magic, module in {b"\x1f\x8b": gzip, b"BZh": bz2, b"\xfd7zXZ": lzma}.items():
        if start.startswith(magic):
            return module.open(path)
    if start.startswith(b"PK\3\4"):
        with zipfile.ZipFile(path) as archive:
            names = [name for name in archive.namelist() if not re.search(r"^__MACOSX|/$", name)]
            if len(names) == 1:
                try:
                    return archive.open(names[0])
                except RuntimeError as error:  # it is encrypted, or compressed by an unknown method
                    raise ValueError(f"Unpack the archive first: {error}.") from None
            if not {"[Content_Types].xml", "mimetype"} & set(names):
                raise ValueError(f"The archive holds several files: {listed(names)}. Unpack the one to read.")
    return path.open("rb")


def _encoding(start: bytes) -> str:
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    return "utf-16-le" if start[1:4:2] == b"\0\0" else "utf-8-sig"


def _through_quote(lines: Iterable[str]) -> Iterator[str]:
    """The lines that finish a quoted cell."""
    for line in islice(lines, 1000):
        yield line
        if line.count('"') % 2:
            return


def _separator(lines: list[str]) -> str:
    """The separator that splits the most lines into equally many cells; failing that, a space."""
    scores = dict.fromkeys("\t;|,", 0)
    for separator in scores:
        with suppress(csv.Error):
            rows = csv.reader(lines, delimiter=separator, skipinitialspace=True)
            scores[separator] = max(Counter(len(row) for row in rows if len(row) > 1).values(), default=0)
    best = max(scores, key=scores.__getitem__)
    return best if scores[best] > 1 or 2 * scores[best] >= len(lines) else " "


def _sheets(path: Path) -> list[Table]:
    from python_calamine import CalamineError, CalamineWorkbook

    sheets: list[Table] = []
    with _unpacked(path) as stream:
        data = io.BytesIO(stream.read())
    try:
        workbook = CalamineWorkbook.from_filelike(data)
        for position, name in enumerate(workbook.sheet_names, 1):
            sheet = workbook.get_sheet_by_name(name)
            cells: list[list[Any]] = sheet.to_python(skip_empty_area=False)
            # A label that is merged down a column belongs to each of its rows.
            for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
                for row in cells[top + 1 : bottom + 1]:
                    row[left : left + 1] = cells[top][left : left + 1]
            for i, j in _error_cells(data, position):
                with suppress(IndexError):
                    cells[i][j] = cells[i][j] or "#N/A"
            sheets.append(Sheet(name, cells))
    except CalamineError as error:
        raise OSError(error) from None
    return sheets or [Sheet("", [])]


def _error_cells(workbook: IO[bytes], position: int) -> Iterator[tuple[int, int]]:
    """Where an xlsx sheet has errors such as #REF!, which calamine returns as blanks."""
    with suppress(zipfile.BadZipFile, KeyError), zipfile.ZipFile(workbook) as archive:
        xml = archive.read(f"xl/worksheets/sheet{position}.xml")
        for letters, row in re.findall(rb'<c r="([A-Z]+)(\d+)"[^>]* t="e"', xml):
            yield int(row) - 1, sum((letter - 64) * 26**i for i, letter in enumerate(letters[::-1])) - 1
