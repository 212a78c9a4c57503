"""Long tables: a row per trip, or a row per pair of zones with its count."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from mixedav import _labels
from mixedav._checks import Array
from mixedav._labels import MAX_ZONES, key, listed
from mixedav.demand import _columns
from mixedav.demand._counts import Counts, is_number
from mixedav.demand._files import Parquet, Table
from mixedav.demand._report import Report, counted

_NULLS = {"", "-", "NULL", "null", "\\N", "NaN", "nan", "<NA>", "#N/A", "(blank)"}
_NO_ZONE, _TOTAL = -1, -2  # in place of a zone's number; a row takes the lower of its two
_PENDING_ROWS = 2_000_000


class Tally:
    """Trips added up by pair of zones. They stay sparse until the number of zones is known."""

    def __init__(self) -> None:
        self.numbers: dict[str, int] = {}
        self.spellings: dict[int, set[str]] = {}
        self.trips = csr_array((MAX_ZONES, MAX_ZONES))
        self.pending: list[tuple[np.ndarray, np.ndarray, Array]] = []

    def zone(self, label: str) -> int:
        """The number of the zone called `label`, which may be new."""
        number = self.numbers.setdefault(key(label), len(self.numbers))
        _labels.require_size(len(self.numbers), so_far=True)
        self.spellings.setdefault(number, set()).add(label)
        return number

    def add(self, origins: np.ndarray, destinations: np.ndarray, trips: Array) -> None:
        """Add trips between zones, given by their numbers."""
        self.pending.append((origins.astype(np.int32), destinations.astype(np.int32), trips))
        if sum(len(part[2]) for part in self.pending) > _PENDING_ROWS:
            self._merge()

    def result(self, report: Report) -> tuple[Array, list[str]]:
        """The matrix and its labels, in natural order."""
        self._merge()
        if merged := sorted(sorted(names) for names in self.spellings.values() if len(names) > 1):
            report.add(f"Joined the spellings of {counted(len(merged), 'zone')}, such as {listed(merged[0])}.")
        order = [self.numbers[name] for name in sorted(self.numbers, key=_labels.natural_order)]
        return self.trips[order][:, order].toarray(), [min(self.spellings[zone]) for zone in order]

    def _merge(self) -> None:
        if self.pending:
            origins, destinations, trips = map(np.concatenate, zip(*self.pending, strict=True))
            self.trips += csr_array((trips, (origins, destinations)), shape=self.trips.shape)
            self.pending = []


@dataclass(frozen=True)
class LongTable:
    """A long table whose column names are `names`, from row `header` of the head, or -1 if it has none."""

    table: Table
    header: int
    names: list[str]

    def read(self, choices: _columns.Choices, report: Report) -> tuple[Array, list[str]]:
        """The matrix of trips, with origins in rows, and its labels."""
        names, below = self.names, [cells for _, cells in self.table.head[self.header + 1 :]]
        samples = [[row[i] for row in below if i < len(row) and row[i]] for i in range(len(names))]
        ends = origin, destination = _columns.zone_columns(names, samples, choices, report)
        count = _columns.count_column(names, samples, ends, choices.count)
        if self.header < 0:
            report.add("The first row is taken as trips, not as a header, and the columns are numbered from 1.")
        elif self.header:
            report.add(f"Left out {counted(self.header, 'row')} above the header.")
        report.add(
            f"Origins are in the column {names[origin]!r} and destinations in {names[destination]!r}; "
            + ("each row is one trip." if count is None else f"{names[count]!r} counts the trips.")
        )
        tally, counts = Tally(), Counts(self.table.decimal_mark, report)
        known: dict[object, int] = {}
        rows: Counter[int] = Counter()
        trips: Counter[int] = Counter()
        for block in self._blocks([*ends] if count is None else [*ends, count], report):
            starts, stops = (_zone_numbers(block[i], tally, known) for i in ends)
            kind = np.minimum(np.minimum(starts, stops), 0)
            used = kind == 0
            amounts = np.ones(len(block)) if count is None else _amounts(block[count], names[count], used, counts)
            for found in np.unique(kind).tolist():
                rows[found] += int(np.sum(kind == found))
                trips[found] += amounts[kind == found].sum()
            tally.add(starts[used], stops[used], amounts[used])
        if not rows[0]:
            raise ValueError(f"No row has a zone in both {names[origin]!r} and {names[destination]!r}.")
        _report_rows(rows, trips, report)
        return tally.result(report)

    def _blocks(self, columns: list[int], report: Report) -> Iterator[pd.DataFrame]:
        """The body, without the copies of the header that joining files leaves in it."""
        number = self.table.head[self.header][0] if self.header >= 0 else 0
        header, copies = {i: self.names[i] for i in columns}, 0
        for block in self.table.blocks(number, len(self.names), columns):
            if isinstance(self.table, Parquet) or all(map(is_number, header.values())):
                yield block
            else:
                copy = np.logical_and.reduce([block[i].eq(name).to_numpy(bool) for i, name in header.items()])
                copies += copy.sum()
                yield block[~copy] if copy.any() else block
        if copies:
            report.add(f"Left out {counted(copies, 'row')} repeating the header.")


def _zone_numbers(cells: pd.Series, tally: Tally, known: dict[object, int]) -> np.ndarray:
    """The zone of each cell. `known` holds the cells judged so far, so each is judged once."""
    codes, distinct = pd.factorize(cells)
    distinct = distinct.tolist()
    for i, cell in enumerate(distinct):
        if cell in known:
            continue
        label = _labels.spelling(cell)
        if re.fullmatch(r"\d[.,]\d{1,5}E\+[1-9]\d", label):
            raise ValueError(
                f"Row {cells.index[np.argmax(codes == i)]} has the zone {label!r}, a long id that a "
                "spreadsheet has rounded. Export the column again, as text."
            )
        known[cell] = _NO_ZONE if label in _NULLS else _TOTAL if _labels.is_total(label) else tally.zone(label)
    return np.array([*map(known.get, distinct), _NO_ZONE])[codes]  # a null has the code -1


def _amounts(cells: pd.Series, name: str, needed: np.ndarray, counts: Counts) -> Array:
    def place(i: int) -> str:
        return f"Row {cells.index[i]}, column {name!r},"

    amounts = counts.read(cells, place)
    for i in np.flatnonzero(np.isnan(amounts) & needed).tolist():
        raise ValueError(f"{place(i)} has no count. Write 0 for no trips, or delete the row.")
    return np.nan_to_num(amounts)


def _report_rows(rows: Counter[int], trips: Counter[int], report: Report) -> None:
    """Count the rows of each kind. Totals lose no trips if they repeat the other rows' sum."""
    report.add(f"Used {counted(rows[0], 'row')}.")
    if rows[_NO_ZONE]:
        report.add(
            f"Left out {counted(rows[_NO_ZONE], 'row')} with no zone at one end or both, holding "
            f"{counted(trips[_NO_ZONE], 'trip')}.",
            loss=trips[_NO_ZONE] > 0,
        )
    if rows[_TOTAL]:
        times = trips[_TOTAL] / ((trips[0] + trips[_NO_ZONE]) or 1)
        exact = abs(times - round(times)) <= 1e-3 * times
        remark = "" if exact else ", which the other rows do not add up to; rename any zone that is so called"
        report.add(
            f"Left out {counted(rows[_TOTAL], 'row')} with a label such as 'Total' or 'All'{remark}.",
            loss=not exact,
        )
