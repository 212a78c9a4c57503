"""A file as a stream of bytes, and as a grid of cells, which is all that the later steps know of it."""

import bz2
import gzip
import lzma
import re
import zipfile
from abc import ABC, abstractmethod
from collections import Counter, deque
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import IO, Any

import pandas as pd

from mixedav_trips.labels import listed, spelling
from mixedav_trips.report import Report, naming
from mixedav_trips.totals import is_total

Row = tuple[int, list[Any]]  # its number in the file, and its cells

HEAD_ROWS = 100
BLOCK_ROWS = 250_000
TAIL_ROWS = 50
ZIP = b"PK\3\4"

_COMPRESSIONS: dict[bytes, Any] = {b"\x1f\x8b": gzip, b"BZh": bz2, b"\xfd7zXZ": lzma}
_HEADING = re.compile(r"(?i)((foot)?notes?|(data )?sources?|quelle|fuente|fonte|notas?|anmerkung(en)?) ?:|©|```")
_MARK = re.compile(r"[*†‡#]|[(\[]\w[)\]] |\d[.)] |[^\d:]{1,30}:( |$)")  # "* ", "(a) ", "1. " or "Exported: "
_SENTENCE_WORDS = 4


@dataclass(frozen=True)
class Source:
    """A file on disk, or the file that is reached through the `members` of nested archives."""

    name: str
    path: Path
    members: tuple[str, ...] = ()

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        """The bytes, through any compression."""
        with ExitStack() as stack:
            stream = _decompressed(stack.enter_context(self.path.open("rb")), stack)
            for member in self.members:
                archive = stack.enter_context(zipfile.ZipFile(stream))
                try:
                    stream = _decompressed(stack.enter_context(archive.open(member)), stack)
                except RuntimeError as error:  # it is encrypted, or compressed by an unknown method
                    raise ValueError(f"Unpack the archive first: {error}.") from None
            yield stream

    def start(self) -> bytes:
        """The first bytes, which tell the format."""
        with self.open() as stream:
            return stream.read(1024)


def _decompressed(stream: IO[bytes], stack: ExitStack) -> IO[bytes]:
    start = stream.read(6)
    stream.seek(0)
    module = next((module for magic, module in _COMPRESSIONS.items() if start.startswith(magic)), None)
    return stack.enter_context(module.open(stream)) if module else stream


class Table(ABC):
    """A grid of cells. A cell is text, "" if it is blank, or a value that the format has typed."""

    kind = ""  # of a format made for trips, whose rows are each an origin, a destination and a number of trips
    zones: Sequence[str] = ()  # in order, if such a format lists them
    sheet: str | None = None
    hidden = False
    codec = ""  # of a text file
    decimal_mark: str | None = None  # for numbers such as 1.234, where the format implies one
    free_form = True  # whether people can have typed footnotes or pasted headers into it

    def __init__(self, name: str) -> None:
        self.name = name
        self.report = Report()  # on this table alone, since a sheet may be looked at and then passed over

    @abstractmethod
    def rows(self) -> Iterator[Row]:
        """Every row that is not blank."""

    def body(self) -> Iterator[Row]:
        """The rows, without the footnotes under the table."""
        return self._without_footnotes(self.rows()) if self.free_form else self.rows()

    @cached_property
    def head(self) -> list[list[str]]:
        """The first rows, as tidy text."""
        return [list(map(spelling, cells)) for _, cells in islice(self.body(), HEAD_ROWS)]

    def number(self, i: int) -> int:
        """The number in the file of row `i` of the head."""
        return next(islice(self.rows(), i, None))[0]

    def named(self) -> AbstractContextManager[None]:
        """A context in which errors name the file."""
        return naming(self.name, self.report)

    def blocks(self, after: int, width: int, columns: list[int]) -> Iterator[pd.DataFrame]:
        """Some `columns` of the body below row `after`, a block at a time, indexed by row number."""
        rows = self.body()
        while part := list(islice(rows, BLOCK_ROWS)):
            yield block(part, after, width, columns)

    def _without_footnotes(self, rows: Iterable[Row]) -> Iterator[Row]:
        held: deque[Row] = deque()
        for row in rows:
            held.append(row)
            if len(held) > TAIL_ROWS:
                yield held.popleft()
        tail = list(held)
        end = _first_footnote(tail)
        self.report.left_out([next(filter(spelling, cells), "") for _, cells in tail[end:]], "row", "of footnotes")
        yield from tail[:end]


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


def block(rows: Iterable[Row], after: int, width: int, columns: list[int]) -> pd.DataFrame:
    """Some `columns` of the rows below row `after`."""
    below = [row for row in rows if row[0] > after]
    grid = [fitted(row, width) for row in below]
    numbers = [number for number, _ in below]
    return pd.DataFrame({i: [cells[i] for cells in grid] for i in columns}, numbers, dtype=object)


def _first_footnote(tail: list[Row]) -> int:
    """The position of the first footnote among the last rows of a file, or their number if they have none."""
    data = (cells for _, cells in tail if _first_cells(cells)[1:] and not _HEADING.match(str(_first_cells(cells)[0])))
    lengths = Counter(map(len, data))
    if not lengths:
        return len(tail)
    width = lengths.most_common(1)[0][0]
    end = 1  # just past the last row of the table so far
    for i, (number, cells) in enumerate(tail[1:], 1):
        under_gap = number > tail[i - 1][0] + 1
        if not _is_footnote(cells, width, under_gap=under_gap, under_footnote=end < i):
            end = i + 1
    return end


def _is_footnote(cells: list[Any], width: int, *, under_gap: bool, under_footnote: bool) -> bool:
    first, *others = _first_cells(cells)
    if isinstance(first, str) and _HEADING.match(first):
        return True
    if not isinstance(first, str) or not any(map(str.isalpha, first)):
        return False
    is_sentence = len(first.split()) >= _SENTENCE_WORDS
    if others and len(cells) == width:  # its commas happen to fill the columns
        return under_footnote and is_sentence and first[0].isupper() and str(cells[-1]).endswith(".")
    return bool(_MARK.match(first)) or under_gap or under_footnote or (is_sentence and not others)


def _first_cells(cells: list[Any]) -> list[Any]:
    """The first two cells that are not blank."""
    tidy = (cell.strip() if isinstance(cell, str) else cell for cell in cells)
    return list(islice((cell for cell in tidy if cell != ""), 2))
