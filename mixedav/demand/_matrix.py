"""Wide matrices: a row and a column per zone, with or without labels and totals."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, islice, pairwise

import numpy as np
import pandas as pd

from mixedav import _labels
from mixedav._checks import Array
from mixedav._labels import key, listed, spelling
from mixedav.demand._columns import end_of, ends_named, is_count, is_lettered
from mixedav.demand._counts import BLANKS, Counts, is_number
from mixedav.demand._files import HEAD_ROWS, Row, Table, fitted
from mixedav.demand._report import Report, counted

_BLOCK_CELLS = 250_000
_ACROSS = r"(?i)(->|→|=>|columns|across)\W*$|→.*↓"
_COLUMNS_ARE_ORIGINS = re.compile(
    r"origins?\W+(are |in |as |by |the )*columns|destinations?\W+(are |in |as |by |the )*rows"
    r"|^\W*(columns\W+(are )?origin|rows\W+(are )?destination)",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Matrix:
    """Where a matrix lies in a table."""

    table: Table
    top: int  # the first row of counts, as a position in the head
    columns: list[int]  # the columns of counts
    names: list[str] | None = None  # the header, if there is one
    stub: int | None = None  # the column of row labels, if there is one

    def read(self, report: Report) -> tuple[Array, list[str]]:
        """The matrix as it is written, without its totals, and its labels."""
        _labels.require_size(len(self.columns) - 1, so_far=True)  # one column may hold totals
        self._skip_titles(report)
        whole = self._with_row_labels(self._frame(report), report)
        frame = _labels.without_totals(whole)
        for axis, before, after in zip(("row", "column"), whole.axes, frame.axes, strict=True):
            if len(totals := before.difference(after)):
                report.add(f"Left out {counted(len(totals), axis)} of totals: {listed(totals)}.")
        used = {*self.columns, self.stub}
        if text := [name for i, name in enumerate(self.names or ()) if name and i not in used]:
            report.add(f"Left out {counted(len(text), 'column')} with no counts: {listed(text, 5)}.")
        frame = _without_blank_zone(frame, report)
        if blanks := int(frame.isna().to_numpy().sum()):
            report.add(f"Read {counted(blanks, 'blank cell')} as no trips.")
        if self.stub is None and frame.shape[0] != frame.shape[1]:
            raise ValueError(
                f"The matrix has {counted(len(frame), 'row')} and {counted(frame.shape[1], 'column')}. "
                "Without row labels it must be square. If it is a long table, give origin= and destination=."
            )
        frame = self._with_row_labels(frame, report)  # it may be square only now
        for axis, own, other in (("row", *frame.axes), ("column", *frame.axes[::-1])):
            shared = set(map(key, other))
            if alone := [label for label in own if key(label) not in shared]:
                report.add(f"Found {counted(len(alone), 'zone')} with only a {axis}: {listed(alone, 5)}.")
        trips, labels = _labels.square(frame.fillna(0))
        return trips, list(map(spelling, labels))

    def reversed_by(self) -> str | None:
        """The caption, if any, that says that origins are in columns."""
        head, stub = [cells for _, cells in self.table.head], self.stub
        above = head[: self.top - bool(self.names)]
        for cell in chain(*above):
            if _COLUMNS_ARE_ORIGINS.search(cell):
                return cell
        captions = [(cell, stub is not None and i <= stub) for row in above[-1:] for i, cell in enumerate(row)]
        if self.names and stub is not None:
            if stub == self.columns[0] - 1 > 0:  # a caption may stand to the left of the row labels
                side = {row[stub - 1] for row in head[self.top :] if len(row) > stub} - {""}
                captions.append((side.pop() if len(side) == 1 else self.names[stub - 1], True))
            # pandas can put the name of the columns in the corner, and the name of the rows below it.
            second = [cell for cell in head[self.top] if cell]
            stacked = len(second) == 1 and end_of(second[0])
            corner = second[0] if stacked else re.split(r"[\\/|]|(?<=↓)", self.names[stub])[0]
            if found := end_of(corner) or end_of(re.split(r"[\W_]", corner)[0]):
                return corner.strip() if _contradicts(corner, found[0], of_rows=True) else None
        for cell, of_rows in captions:
            if (found := end_of(cell)) and _contradicts(cell, found[0], of_rows=of_rows):
                return cell
        return None

    def could_be_long(self) -> bool:
        """Whether this small matrix has no row labels, and starts with what may be two columns of ids."""
        if self.stub is not None or len(self.columns) > 3:
            return False
        rows = [cells for _, cells in self.table.head[self.top :]]
        first, second = ({row[i] for row in rows if i < len(row)} for i in self.columns[:2])
        return len(first & second) > 1 and all(cell.isdecimal() and int(cell) for cell in first | second)

    def _skip_titles(self, report: Report) -> None:
        titles = self.table.head[: self.top - bool(self.names)]
        for number, cells in titles:
            if sum(map(is_number, cells)) >= len(self.columns):
                raise ValueError(f"Row {number} has counts, but is above the matrix. Keep one table in a file.")
        if titles:
            report.add(f"Left out {counted(len(titles), 'row')} above the matrix.")

    def _frame(self, report: Report) -> pd.DataFrame:
        names = [self.names[i] if self.names else str(n) for n, i in enumerate(self.columns, 1)]
        counts, rows = Counts(self.table.decimal_mark, report), self._rows(names, report)
        labels: list[str] = []
        parts = []
        while block := list(islice(rows, _BLOCK_CELLS // len(names))):
            for _, cells in block:
                labels.append(spelling(len(labels) + 1 if self.stub is None else cells[self.stub]))
            _labels.require_size(len(labels) - 1, so_far=True)

            def place(i: int, block: list[Row] = block) -> str:
                return f"Row {block[i // len(names)][0]}, column {names[i % len(names)]!r},"

            flat = pd.Series([cells[i] for _, cells in block for i in self.columns], dtype=object)
            parts.append(counts.read(flat, place))
        return pd.DataFrame(np.concatenate(parts).reshape(-1, len(names)), labels, _undo_r(names, labels))

    def _rows(self, names: list[str], report: Report) -> Iterator[Row]:
        """The rows of counts. A row with nothing but a label that no column has is a remark."""
        zones, width = set(map(key, names)), len(self.names or ()) or self.columns[-1] + 1
        remarks = []
        for row in islice(self.table.rows(), self.top, None):
            cells = fitted(row, width)
            first, *second = list(islice(filter(None, map(spelling, cells)), 2)) or [""]
            if first and not second and key(first) not in zones and not is_number(first):
                remarks.append(first)
            else:
                yield row[0], cells
        if remarks:
            report.add(f"Left out {counted(len(remarks), 'row')} with no counts: {listed(remarks, 5)}.")

    def _with_row_labels(self, frame: pd.DataFrame, report: Report) -> pd.DataFrame:
        """Label the rows like the columns, if they only have numbers: from 0 in pandas, from 1 in R."""
        from_one = _labels.has_row_numbers(frame, 1) and not any(map(is_number, frame.columns))
        if self.names and self.stub is not None:
            wanted = not self.names[self.stub] and (from_one or _labels.has_row_numbers(frame, 0))
        else:
            wanted = frame.shape[0] == frame.shape[1]
        if wanted:
            source = "The header names the zones" if self.names else "The zones are numbered from 1"
            report.add(f"{source}, and the rows are taken to be in the order of the columns.")
        return frame.set_axis(frame.columns) if wanted else frame


def labelled(table: Table, header: int, names: list[str]) -> Matrix | None:
    """The matrix under row `header` of the head, if its first, second or last column has the labels in `names`."""
    below = [cells + [""] * (len(names) - len(cells)) for _, cells in table.head[header + 1 :]]
    used = [i for i, name in enumerate(names) if name or any(row[i] for row in below)]
    if len(used) < 3 or not below:
        return None
    found: list[tuple[int, Matrix]] = []
    first, second = (used[0], used[1:]), (used[1], used[2:])
    # Of two that match equally, a column with no name is the less likely: it holds pandas's or R's row numbers.
    for stub, columns in (*((first, second) if names[used[0]] else (second, first)), (used[-1], used[:-1])):
        across, down = [names[i] for i in columns], [row[stub] for row in below]
        if is_number(names[stub]) or not all(across[:-1]) or not _are_counts(below, columns, 0.6):
            continue
        tops, sides = set(map(key, _undo_r(across, down))) - {""}, set(map(key, down)) - {""}
        shared = 2 * len(tops & sides) >= min(len(tops), len(sides)) > 0 and 2 * len(sides) > len(down)
        numbered = stub != used[1] and not names[stub] and _count_up(down) and _could_be_zones(across, len(down))
        if shared or numbered:
            remarks = [i for i in columns if key(names[i]) not in sides and _is_text(below, i)]
            counts = [i for i in columns if i not in remarks]
            found.append((len(tops & sides), Matrix(table, header + 1, counts, names, stub)))
    return max(found, key=lambda pair: pair[0])[1] if found else None


def unlabelled(table: Table) -> Matrix | None:
    """The matrix in a table without row labels, which may have a header."""
    head = [cells for _, cells in table.head]
    filled = [[i for i, cell in enumerate(cells) if cell] for cells in head]
    columns = max(filled, key=len)
    top = filled.index(columns)
    counts = [i for i, used in enumerate(filled) if len(used) > 1 and _are_counts([head[i]], used, 1)]
    if len(spread := sorted({j for i in counts for j in filled[i]})) > len(columns):  # no row is full
        top, columns = counts[0], spread
        head = [cells + [""] * (columns[-1] + 1 - len(cells)) for cells in head]
    first = [head[top][i] for i in columns]
    body = [cells for cells, used in zip(head[top:], filled[top:], strict=True) if len(used) > 1]
    if len(columns) < 2 or len(body) < 2 or not _are_counts(body[1:], columns, 0.9):
        return None
    if not _are_counts([head[top]], columns, 1):
        named = _could_be_zones(first, len(body) - 1) and not any(map(is_number, first))
        return Matrix(table, top + 1, columns, head[top]) if named else None
    _labels.require_size(len(columns))
    rows = islice(table.rows(), top, top + len(columns) + 2)
    height = sum(len(cells) > columns[1] and cells[columns[1]] != "" for _, cells in rows)
    if height == len(columns) + 1 and _look_like_ids(first):
        return Matrix(table, top + 1, columns, head[top])
    down = [cells[columns[0]] for cells in body[1:] if len(cells) > columns[0]]
    if len(down) > 2 and down == first[1 : len(down) + 1] and _look_like_ids(first[1:]):
        raise ValueError(
            f"The first row and the first column both run {listed(down, 3)}, which may be labels or counts. "
            "If they are labels, clear the top left cell; if not, add a header that names the zones."
        )
    return Matrix(table, top, columns) if height <= len(columns) else None


def _contradicts(caption: str, end: str, *, of_rows: bool) -> bool:
    """Whether a caption that names `end` puts origins in columns. An arrow in it overrides its place."""
    return (end == "destination") == (of_rows and not re.search(_ACROSS, caption))


def _without_blank_zone(frame: pd.DataFrame, report: Report) -> pd.DataFrame:
    """Drop the row and the column in which a pivot table gathers the trips with no zone."""
    rows, columns = (axis != "(blank)" for axis in frame.axes)
    if rows.all() and columns.all():
        return frame
    lost = np.nansum(frame.to_numpy()[~np.outer(rows, columns)])
    report.add(f"Left out the label '(blank)', which is no zone, holding {counted(lost, 'trip')}.", loss=lost > 0)
    return frame.loc[rows, columns]


def _are_counts(rows: list[list[str]], columns: list[int], share: float) -> bool:
    cells = [row[i] for row in rows[:20] for i in columns[:50] if i < len(row) and row[i] not in BLANKS]
    return sum(map(is_number, cells)) >= share * len(cells)


def _is_text(rows: list[list[str]], column: int) -> bool:
    cells = [row[column] for row in rows if row[column] not in BLANKS]
    return bool(cells) and not any(map(is_number, cells))


def _could_be_zones(names: list[str], rows: int) -> bool:
    """Whether a header with nothing to match could be that of a matrix, rather than of a long table."""
    counts = not is_lettered(names) and any(is_count(name) or key(name) == "value" for name in names)
    long = counts or len(ends_named(names)) == 2
    return min(len(names), HEAD_ROWS // 2) <= rows <= len(names) + 1 and not long


def _count_up(labels: list[str]) -> bool:
    return any(labels == [str(first + i) for i in range(len(labels))] for first in (0, 1))


def _look_like_ids(cells: list[str]) -> bool:
    rising = all(map(str.isdecimal, cells)) and all(a < b for a, b in pairwise(map(int, cells)))
    return _count_up(cells) or (rising and len(cells) > 4)


def _undo_r(columns: list[str], rows: list[str]) -> list[str]:
    """Give columns their rows' labels back, where R has made "X7" of "7" or "Old.Town" of "Old Town"."""
    own = set(map(key, rows))
    mangled = {re.sub(r"^(?=\d)", "x", re.sub(r"\W", ".", key(row))): row for row in rows}
    return [name if key(name) in own else mangled.get(key(name), name) for name in columns]
