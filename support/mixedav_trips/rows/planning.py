"""The formats of planning models. Each gives rows of an origin, a destination and a number of trips."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from decimal import Decimal
from itertools import islice, product, takewhile
from typing import Any

import numpy as np
import pandas as pd

from mixedav_trips.cells import UNSIGNED
from mixedav_trips.common import require_size
from mixedav_trips.labels import key, listed, spelling
from mixedav_trips.report import counted
from mixedav_trips.rows.table import BLOCK_ROWS, Row, Source, Table
from mixedav_trips.rows.text import Text

_ORIGIN = re.compile(r"origin\s+(\d+)\b", re.IGNORECASE)
_ENTRY = re.compile(rf"(\d+)\s*:\s*({UNSIGNED})(?:\s*;|\s|$)", re.IGNORECASE)
_STATED = re.compile(rf"<(number of zones|total od flow)>\s*({UNSIGNED})$", re.IGNORECASE)
_OTHER_TAG = re.compile("<(?!number of zones|total od flow)", re.IGNORECASE)
_VISUM = re.compile(r"\$([OV][MNR]*)\s*(;|$)", re.IGNORECASE)


class Lines(Table):
    """A text format, whose `entries` can tell this table of their zones and their notes."""

    free_form = False

    def __init__(self, text: Text, kind: str, entries: Callable[[Iterator[str], Table], Iterator[Row]]) -> None:
        self.name, self.report, self.codec = text.name, text.report, text.codec
        self.text, self.kind, self.entries = text, kind, entries

    def rows(self) -> Iterator[Row]:
        return self.entries(self.text.lines(), self)


def recognised(text: Text) -> Table:
    """`text` as a TNTP or Visum file, if it is one."""
    lines = [line.strip() for line in text.opening if not line.startswith("*")]
    if any(map(_STATED.match, lines)) or (any(map(_ORIGIN.match, lines)) and any(map(_ENTRY.match, lines))):
        return Lines(text, "a TNTP trip file", _tntp)
    if lines and _VISUM.match(lines[0]):
        return Lines(text, f"a Visum or SUMO {lines[0][1].upper()} matrix", _visum)
    return text


def _tntp(lines: Iterator[str], table: Table) -> Iterator[Row]:
    """Transportation Networks for Research: lines such as "Origin 1", each followed by entries such as "2 : 100.0;"."""
    stated: dict[str, Decimal] = {}
    origin, zones, total = None, set(), 0.0
    for number, whole in enumerate(lines, 1):
        line = whole.partition("~")[0].strip()
        if found := _STATED.match(line):
            stated[found[1].lower()] = Decimal(found[2])
            require_size(int(stated.get("number of zones", 0)))
        elif not _OTHER_TAG.match(line):
            if found := _ORIGIN.match(line):  # it is a zone even if it has no entries
                origin, line = found[1], f"{found[1]} : 0; {line[found.end() :]}"
            if (line if origin is None else _ENTRY.sub("", line)).strip():
                raise _misplaced((number, whole.split()), "'Origin 1', or under that entries such as '2 : 100.0;'")
            for destination, trips in _ENTRY.findall(line):
                zones.add(int(destination))
                total += float(trips)
                yield number, [origin, destination, float(trips)]
    _check_tntp(stated, len(zones), total, table)


def _check_tntp(stated: dict[str, Decimal], zones: int, total: float, table: Table) -> None:
    stated_zones, stated_total = int(stated.get("number of zones", zones)), stated.get("total od flow")
    miscount = f"<NUMBER OF ZONES> is {stated_zones}, but the file has {zones}."
    if stated_zones > zones:
        table.report.note(f"Left out {counted(stated_zones - zones, 'zone')} that no line names.")
    elif stated_zones < zones:
        if stated_total is None:  # which would vouch for the extra zones' trips
            raise ValueError(f"{miscount} Correct it.")
        table.report.note(f"{miscount} All were read.")
    if stated_total is not None:
        if abs(total - float(stated_total)) > 0.5 * 10.0 ** int(stated_total.as_tuple().exponent) + 1e-5 * total:
            raise ValueError(
                f"<TOTAL OD FLOW> is {stated_total}, but the trips add up to {total:.10g}. The file may be cut "
                "short. If it is whole, correct or delete that line."
            )
        table.report.note("The trips add up to the total that the file states.")


def _visum(text: Iterator[str], table: Table) -> Iterator[Row]:
    """The O and V matrices of PTV Visum, which SUMO uses too.

        $OR;D2        O lists pairs and V is a full matrix. M adds a line for the mode, and N drops the next two.
        7.00 8.00     the time interval
        1.00          a factor for every number
        10 20 5.5     O: origin, destination, trips. V: the number of zones, their labels, then the cells by row.

    A line that starts with * is a comment, and a further line with $, such as $NAMES, ends the numbers.
    """
    uncommented = (line for line in enumerate(map(str.split, text), 1) if line[1] and line[1][0][0] != "*")
    letters, factor = next(uncommented)[1][0].partition(";")[0].upper(), 1.0
    lines = takewhile(lambda line: line[1][0][0] != "$", uncommented)
    if "M" in letters:
        next(lines, None)
    if "N" not in letters:
        _sized(next(lines, None), 2, "the time interval, such as '7.00 8.00'")
        number, (word,) = _sized(next(lines, None), 1, "the factor, such as '1.00'")
        if (factor := _amount(number, word)) != 1:
            table.report.note(f"Every number was multiplied by the file's factor, {factor:g}.")
    pairs = (_sized(line, 3, "an origin, a destination and a number of trips") for line in lines)
    for number, (origin, destination, trips) in _v_matrix(lines, table) if "V" in letters else pairs:
        yield number, [origin, destination, factor * _amount(number, trips)]


def _v_matrix(lines: Iterator[Row], table: Table) -> Iterator[Row]:
    """Its lines wrap anywhere."""
    words = ((number, word) for number, line in lines for word in line)
    size = next(words, (0, ""))[1]
    require_size(n := int(size) if size.isdecimal() else 0)
    table.zones = [word for _, word in islice(words, n)]
    if not 0 < n == len(set(map(key, table.zones))):
        raise ValueError(f"The number of zones is given as {size!r}, but that many different labels do not follow.")
    for origin, destination in product(table.zones, repeat=2):
        number, trips = next(words, (0, ""))
        if not trips:
            raise ValueError(f"The file is cut short in the row of zone {origin}: it needs {n * n:,} numbers.")
        yield number, [origin, destination, trips]
    if extra := next(words, None):
        raise ValueError(f"Line {extra[0]} goes on past the end of the matrix, which has {n * n:,} numbers.")


def _misplaced(line: Row | None, meaning: str) -> ValueError:
    found = f"Line {line[0]} has {' '.join(line[1])[:60]!r}" if line else "The file ends"
    return ValueError(f"{found} where it should have {meaning}.")


def _sized(line: Row | None, size: int, meaning: str) -> Row:
    if line is None or len(line[1]) != size:
        raise _misplaced(line, meaning)
    return line


def _amount(number: int, word: str) -> float:
    if not re.fullmatch(rf"\+?{UNSIGNED}|-0\.?0*", plain := word.replace(",", ".")):
        raise _misplaced((number, [word]), "a number that is not negative")
    return float(plain)


class OpenMatrix(Table):
    """One matrix of an HDF5 file that has matrices under /data and the labels of the zones under /lookup."""

    kind, free_form = "an Open Matrix with origins in rows", False

    def __init__(self, source: Source, sheet: str) -> None:
        super().__init__(source.name)
        self.source, self.sheet = source, sheet

    def rows(self) -> Iterator[Row]:
        return ((number, cells) for block in self.blocks(0, 3, [0, 1, 2]) for number, *cells in block.itertuples())

    def blocks(self, after: int, width: int, columns: list[int]) -> Iterator[pd.DataFrame]:
        with _opened(self.source) as file:
            data, blanks = file["data"][self.sheet], 0
            require_size(max(data.shape))
            origins, destinations = (self._labels(file, data.shape, axis) for axis in (0, 1))
            self.zones = [*origins, *destinations]
            step = max(1, BLOCK_ROWS // len(destinations))
            for top in range(0, len(origins), step):
                trips = data[top : top + step]
                is_blank = np.isnan(trips) | (trips == np.array(data.attrs.get("NA", np.nan)).astype(float).item())
                blanks += is_blank.sum()
                i, j = np.nonzero((trips != 0) & ~is_blank)
                ends = pd.Categorical.from_codes(top + i, origins), pd.Categorical.from_codes(j, destinations)
                yield pd.DataFrame(dict(enumerate([*ends, trips[i, j].astype(float)])), top + i + 1)
        if blanks:
            self.report.note(f"Read {counted(blanks, 'cell')} with NaN or the matrix's NA value as no trips.")

    def _labels(self, file: Any, shape: tuple[int, int], axis: int) -> list[str]:
        """The labels of one axis. A lookup's DIM says which axis it is for, and one without it is for both."""
        lookups = _arrays(file, "lookup", dimensions=1)
        labels = {name: list(map(spelling, data[:])) for name, data in lookups.items()}
        fitting = [name for name in lookups if len(labels[name]) == len(set(map(key, labels[name]))) == shape[axis]]
        dimensions = {name: int(np.ravel(data.attrs.get("DIM", -1))[0]) for name, data in lookups.items()}
        fitting.sort(key=lambda name: (dimensions[name] >= 0, dimensions[name] != axis))
        if not fitting:
            if shape[0] != shape[1]:
                raise ValueError(f"The matrix has shape {shape}, but must be square, or have a lookup for each axis.")
            self.report.note("No lookup names each zone, so they are numbered from 1.")
            return [str(i + 1) for i in range(shape[axis])]
        what = ("origins", "destinations")[axis] if dimensions[fitting[0]] == axis else "zones"
        others = f", not by {listed(fitting[1:])}" if fitting[1:] else ""
        self.report.note(f"The {what} are named by the lookup {fitting[0]!r}{others}.")
        return labels[fitting[0]]


def open_matrices(source: Source) -> list[Table]:
    """Every matrix in the file. One is chosen like a sheet."""
    with _opened(source) as file:
        names = [name for name, data in _arrays(file, "data", dimensions=2).items() if data.size]
    if not names:
        raise ValueError("The file is HDF5, but has no matrix under /data, as an Open Matrix file has.")
    return [OpenMatrix(source, name) for name in names]


@contextmanager
def _opened(source: Source) -> Iterator[Any]:
    import h5py

    with source.open() as stream, h5py.File(stream) as file:
        yield file


def _arrays(file: Any, group: str, dimensions: int) -> dict[str, Any]:
    members = file[group].items() if hasattr(file.get(group), "items") else ()
    return {name: data for name, data in members if getattr(data, "ndim", None) == dimensions}
