"""Delimited text, streamed in chunks so that its size does not matter.

Its encoding is the one that the user names, that the file marks, or that a detector finds.
"""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, islice

import pandas as pd
import pyarrow as pa
from pyarrow import csv as arrow

from mixedav_trips.common import OptionError
from mixedav_trips.rows.table import HEAD_ROWS, TAIL_ROWS, Row, Source, Table, block

CHUNK_CHARACTERS = 4_000_000
_LONGEST_CELL = 50_000_000  # characters, which an outline of a zone can need

# The code pages that spreadsheets save in, with their usual names.
_CODE_PAGES = {f"cp{number}": f"Windows-{number}" for number in (*range(1250, 1258), 874)} | {
    "cp932": "Shift-JIS",
    "euc_jis_2004": "EUC-JP",
    "gb18030": "GBK",
    "cp949": "EUC-KR",
    "big5hkscs": "Big5",
}
# A few accents are too little for a detector. If one of these alphabets explains them all, they are Windows-1252.
_WESTERN_ALPHABETS = ("àâçèéêëîïôùûüœ", "äöüßé", "áéíïñóúüàèòç", "áàâãçéêíóôõú", "àèéìòù", "åäæöøéü")
_WESTERN_SIGNS = "\xa0–—‘’“”´«»°ºª·•…€©®™"
_LONGEST_WESTERN_RUN = 3

_UNDECODED = re.compile("[\udc80-\udcff]")  # how surrogateescape keeps the bytes that it cannot decode
_NOT_ASCII = re.compile(r"[^\0-\x7f]+")
_FIELD = re.compile(r'[^,;\t"\n]+')
_QUOTED_CELL = r'(?<![^\s;|,])"(?:[^"]++|"")*+"(?![^\s;|,])'  # between any two separators
_ROW = re.compile(rf"(?:{_QUOTED_CELL}|.)++")
_SAMPLE_FIELDS = 5000


class Text(Table):
    """Text whose cells are separated by commas, semicolons, tabs, bars or spaces."""

    def __init__(self, source: Source, encoding: str | None) -> None:
        super().__init__(source.name)
        self.source, marked = source, _marked(source.start())
        self.codec = marked or (codecs.lookup(encoding).name if encoding else "utf-8-sig")
        if not self.codec.startswith(("utf-16", "utf-32")) and re.search(rb"[\1-\10]", source.start()):
            raise ValueError("The file is damaged, or is not in a known format: text, Excel, Parquet or Open Matrix.")
        self.may_guess = encoding is None and self.codec == "utf-8-sig"
        self.guess: str | None = None
        csv.field_size_limit(max(csv.field_size_limit(), _LONGEST_CELL))
        rows = (row[0] for chunk in self._chunks() for row in _ROW.finditer(chunk))
        self.opening = list(islice(filter(str.strip, rows), HEAD_ROWS))
        self.separator = _separator(self.opening)
        self.decimal_mark = "." if self.separator in ", " else None

    def lines(self) -> Iterator[str]:
        """Every line, decoded."""
        return chain.from_iterable(map(io.StringIO, self._chunks()))

    def rows(self) -> Iterator[Row]:
        return _filled(self._split(self.lines(), 1))

    def blocks(self, after: int, width: int, columns: list[int]) -> Iterator[pd.DataFrame]:
        number = 1  # of the chunk's first row
        for chunk, is_tail in _with_tail(self._chunks()):
            if number <= after and not is_tail:  # Arrow cannot pass over titles
                lines = io.StringIO(chunk)
                number += len(list(islice(self._split(lines, number), after + 1 - number)))
                chunk = lines.read()
            quick = None if is_tail else self._regular_block(chunk, width, columns)
            if quick is not None:
                yield quick.set_axis(range(number, number + len(quick)))
                number += len(quick)
            else:
                rows = list(self._split(io.StringIO(chunk), number))
                body = self._without_footnotes(_filled(rows)) if is_tail else _filled(rows)
                yield block(body, after, width, columns)
                number += len(rows)

    def _regular_block(self, chunk: str, width: int, columns: list[int]) -> pd.DataFrame | None:
        """Parse with Arrow, which is fast, unless the chunk has blank or ragged rows or odd quoting."""
        blank = self.separator * (width - 1)
        if chunk.startswith(("\n", blank)) or "\n\n" in chunk or "\n" + blank in chunk:
            return None
        if '"' in chunk and (chunk.count('"') % 2 or self.separator + ' "' in chunk):
            return None
        data = chunk.encode()
        types = {f"f{column}": pa.string() for column in columns}
        fields = [f"f{i}" for i in range(max(width, len(self.head[-1])))]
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
        with self.source.open() as stream, io.TextIOWrapper(stream, self.codec, "surrogateescape") as text:
            while chunk := text.read(CHUNK_CHARACTERS) + text.readline():
                if chunk.count('"') % 2:
                    chunk += "".join(_through_quote(text))
                yield self._mended(chunk.removesuffix("\x1a"))  # DOS's mark for the end of a file

    def _mended(self, text: str) -> str:
        """`text`, with any bytes that are not UTF-8 read in a code page."""
        if text.isascii() or not _UNDECODED.search(text):
            return text
        if not self.may_guess:
            raise OptionError(f"The text is not all {self.codec}. Give the right encoding=, or leave it out.")
        if self.guess is None:
            self.guess = _code_page(text)
            self.report.note(
                f"Text that is not UTF-8 was read as {_CODE_PAGES[self.guess]}, which is a guess. "
                "If the zones' names look wrong, give the code page with encoding=."
            )
        # Joined files can be partly UTF-8. But in the Asian code pages, a character may end in an ASCII byte.
        return (_NOT_ASCII if self.guess == "cp1252" else _FIELD).sub(self._decoded, text)

    def _decoded(self, piece: re.Match[str]) -> str:
        if self.guess == "cp1252" and not _UNDECODED.search(piece[0]):
            return piece[0]
        return _bytes(piece[0]).decode(str(self.guess), errors="backslashreplace")


def _filled(rows: Iterable[Row]) -> Iterator[Row]:
    return (row for row in rows if any(map(str.strip, row[1])))


def _with_tail(chunks: Iterator[str]) -> Iterator[tuple[str, bool]]:
    """Each chunk with False, and then the last lines, among which any footnotes are, with True."""
    held = ""
    for chunk in chunks:
        held += chunk
        body, *last_lines = held.rsplit("\n", 2 * TAIL_ROWS)
        if len(last_lines) == 2 * TAIL_ROWS and held.count('"', len(body)) % 2 == 0:  # not within a quoted cell
            yield body + "\n", False
            held = held[len(body) + 1 :]
    yield held, True


def _through_quote(lines: Iterable[str]) -> Iterator[str]:
    """The lines that finish a quoted cell."""
    for line in islice(lines, 1000):
        yield line
        if line.count('"') % 2:
            return


def _separator(rows: list[str]) -> str:
    """The separator that the most rows have equally often, outside their quoted cells; failing that, a space."""
    bare = [re.sub(_QUOTED_CELL, "", row) for row in rows]
    scores = {}
    for separator in "\t;|,":
        scores[separator] = max(Counter(row.count(separator) for row in bare if separator in row).values(), default=0)
    best = max(scores, key=scores.__getitem__)
    return best if scores[best] > 1 or 2 * scores[best] >= len(rows) else " "


def _marked(start: bytes) -> str | None:
    """The encoding that a byte-order mark gives, or the zero bytes of UTF-16 that has none."""
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if start.startswith(codecs.BOM_UTF8):
        return "utf-8-sig"
    return "utf-16-le" if start[1:4:2] == b"\0\0" else "utf-16-be" if start[0:4:2] == b"\0\0" else None


def _code_page(text: str) -> str:
    fields = (field[0] for field in _FIELD.finditer(text) if _UNDECODED.search(field[0]))
    sample = " ".join(sorted(set(islice(fields, _SAMPLE_FIELDS))))
    if _is_western(sample):
        return "cp1252"
    import chardet

    found = chardet.detect(_bytes(sample), include_encodings=list(_CODE_PAGES), compat_names=False)["encoding"]
    name = codecs.lookup(found or "cp1252").name
    return name if name in _CODE_PAGES else "cp1252"


def _is_western(sample: str) -> bool:
    runs = [_bytes(run).decode("cp1252", "replace") for run in _NOT_ASCII.findall(sample) if _UNDECODED.search(run)]
    letters = set("".join(runs).lower()) - set(_WESTERN_SIGNS)
    is_one_language = any(letters <= set(alphabet) for alphabet in _WESTERN_ALPHABETS)
    return is_one_language and max(map(len, runs)) <= _LONGEST_WESTERN_RUN


def _bytes(text: str) -> bytes:
    return text.encode(errors="surrogateescape")
