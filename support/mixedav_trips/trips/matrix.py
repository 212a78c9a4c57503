"""The trips of matrices, and which labels on their axes are zones. The others are totals, facts or slips."""

import re
from collections.abc import Hashable, Iterator
from difflib import SequenceMatcher
from itertools import islice, product

import numpy as np
import pandas as pd

from mixedav_trips import totals, vocabulary
from mixedav_trips.cells import Counts, are_units, is_number
from mixedav_trips.common import Array, OptionError, require_size
from mixedav_trips.description import Matrix
from mixedav_trips.labels import key, listed, natural_order, spelling
from mixedav_trips.report import Report, counted
from mixedav_trips.rows.table import Row, fitted
from mixedav_trips.totals import AXES, is_alone

_BLOCK_CELLS = 250_000
_OUTSIZE = 5  # times the largest count between zones
_MOST_COMPARED = 10_000


def added_up(matrices: list[Matrix]) -> tuple[Array, list[str]]:
    """The trips of all the matrices, with origins in rows, and the zones' labels."""
    frames = []
    for matrix in matrices:
        with matrix.table.named():
            frames.append(_read(matrix))
    trips, labels = _square(frames)
    return trips if matrices[0].origins == "rows" else trips.T, list(map(spelling, labels))


def aligned(frame: pd.DataFrame) -> tuple[Array, list[Hashable]]:
    """For `Network.from_trips`: the trips without totals and with the same zones on both axes, and their own labels."""
    require_size(max(frame.shape) - any(map(totals.is_total, frame.columns)))
    try:
        frame = pd.DataFrame(values := frame.to_numpy(float, na_value=np.nan), frame.index, frame.columns)
    except (TypeError, ValueError) as error:
        raise ValueError(f"matrix must hold only numbers, with its labels in the index: {error}") from None
    if len(bad := np.argwhere(~np.isfinite(values) | (values < 0))):
        i, j = bad[0]
        raise ValueError(
            f"matrix has {'NaN' if np.isnan(values[i, j]) else values[i, j]} in row {listed([frame.index[i]])}, column "
            f"{listed([frame.columns[j]])}, but counts must be finite and not negative. If NaN means no trips, use "
            ".fillna(0)."
        )
    if isinstance(frame.index, pd.RangeIndex) and frame.index.name is None and _has_row_numbers(frame, 0):
        frame.index = frame.columns
    frame = _with_distinct_labels(totals.without_totals(frame, Report()))
    if is_alone(frame).all():
        raise ValueError(_share_no_label(frame))
    return _square([frame])


def unmangled(columns: list[str], rows: list[str]) -> list[str]:
    """Give columns their rows' labels back, where R has made "X7" of "7" or "Old.Town" of "Old Town"."""
    own = set(map(key, rows))
    mangled = {key(re.sub(r"^(?=\d)", "x", re.sub(r"\W", ".", row))): row for row in rows}
    return [title if key(title) in own else mangled.get(key(title), title) for title in columns]


def _read(matrix: Matrix) -> pd.DataFrame:
    """The trips between zones, as the table lays them out."""
    report = matrix.table.report
    require_size(len(matrix.columns) - 1, so_far=True)  # one column may hold totals
    for i, row in enumerate(matrix.above):  # With no label, it may be the zones' numbers above their names.
        if sum(map(is_number, row)) >= len(matrix.columns) and (matrix.stub is None or row[matrix.stub]):
            raise ValueError(f"Row {matrix.table.number(i)} has counts, but is above the matrix. Keep only one table.")
    report.left_out([next(filter(None, row), "") for row in matrix.above], "row", "above the matrix")
    used = {*matrix.columns, matrix.stub}
    report.left_out([t for i, t in enumerate(matrix.titles or ()) if t and i not in used], "column", "with no counts")

    frame = _with_row_labels(matrix, _counts(matrix))
    if matrix.stub is not None:
        frame = _without_facts(_without_facts(frame, "row", report).T, "column", report).T
        frame = totals.without_subtotals(frame, report)
    frame = _without_blank_zone(totals.without_totals(frame, report), report)
    if blanks := int(frame.isna().to_numpy().sum()):
        report.note(f"Read {counted(blanks, 'blank cell')} as no trips.")
    if matrix.stub is None and frame.shape[0] != frame.shape[1]:
        raise OptionError(
            f"The matrix has {counted(len(frame), 'row')} and {counted(frame.shape[1], 'column')}. "
            "Without row labels it must be square. If it is a long table, give origin= and destination=."
        )
    frame = _with_distinct_labels(_with_row_labels(matrix, frame)).fillna(0)  # it may be square only now
    _compare_axes(frame, report)
    return frame


def _counts(matrix: Matrix) -> pd.DataFrame:
    """The counts as they are written, with NaN for blanks."""
    titles = [matrix.titles[i] if matrix.titles else str(n) for n, i in enumerate(matrix.columns, 1)]
    counts, rows = Counts(matrix.table.decimal_mark, matrix.table.report), _rows(matrix, titles)
    labels: list[str] = []
    parts = [np.empty(0)]
    while block := list(islice(rows, _BLOCK_CELLS // len(titles))):
        for _, row in block:
            labels.append(spelling(len(labels) + 1 if matrix.stub is None else row[matrix.stub]))
        require_size(len(labels) - 1, so_far=True)
        cells = pd.Series([row[i] for _, row in block for i in matrix.columns], dtype=object)
        parts.append(counts.read(cells, [number for number, _ in block], titles))
    return pd.DataFrame(np.concatenate(parts).reshape(-1, len(titles)), labels, unmangled(titles, labels))


def _rows(matrix: Matrix, titles: list[str]) -> Iterator[Row]:
    """The rows of counts. A first row of units is a remark, and so is a lone label that no column has."""
    zones, width = set(map(key, titles)), len(matrix.titles or ()) or matrix.columns[-1] + 1
    remarks = []
    for i, row in enumerate(islice(matrix.table.body(), matrix.top, None)):
        cells = fitted(row, width)
        first, *second = list(islice(filter(None, map(spelling, cells)), 2)) or [""]
        has_no_counts = not second or (i == 0 and are_units(list(map(spelling, cells))))
        if first and has_no_counts and key(first) not in zones and not is_number(first):
            remarks.append(first)
        else:
            yield row[0], cells
    matrix.table.report.left_out(remarks, "row", "with no counts")


def _has_row_numbers(frame: pd.DataFrame, first: int) -> bool:
    """Whether the rows of a square table just count up from `first`, while its columns name the zones."""
    rows, columns = list(map(key, frame.index)), set(map(key, frame.columns))
    return rows == [str(first + i) for i in range(frame.shape[1])] and set(rows) != columns


def _with_row_labels(matrix: Matrix, frame: pd.DataFrame) -> pd.DataFrame:
    """Label the rows like the columns, if they only have numbers: from 0 in pandas, from 1 in R."""
    if matrix.titles and matrix.stub is not None:
        from_one = _has_row_numbers(frame, 1) and not any(map(is_number, frame.columns))
        is_wanted = not matrix.titles[matrix.stub] and (from_one or _has_row_numbers(frame, 0))
    else:
        is_wanted = frame.shape[0] == frame.shape[1]
    if not is_wanted:
        return frame
    if matrix.stub is not None and "0" in frame.columns:
        matrix.table.report.doubt(
            "The rows are labelled 0, 1, 2 and so on, which may be zones or the numbers of rows. They were taken as "
            "numbers. If they are zones, put a name such as 'zone' in the top left cell."
        )
    source = "The header names the zones" if matrix.titles else "The zones are numbered from 1"
    matrix.table.report.note(f"{source}, and the rows are taken to be in the order of the columns.")
    return frame.set_axis(frame.columns)


def _without_facts(frame: pd.DataFrame, axis: str, report: Report) -> pd.DataFrame:
    """Drop the rows that no column matches and whose name is a measure, such as "Population 2020"."""
    facts = is_alone(frame)
    names = map(vocabulary.name, frame.index[facts])
    facts[facts] = [name.is_known and name.without("axis").has("measure", "latitude", "longitude") for name in names]
    if not facts.any():
        return frame
    report.doubt(
        f"The {axis} {listed(frame.index[facts])} is on one axis only, and is not named like a zone. It was left out. "
        "Delete it, or if it is a zone put it on both axes."
    )
    return frame[~facts]


def _without_blank_zone(frame: pd.DataFrame, report: Report) -> pd.DataFrame:
    """Drop the row and the column in which a pivot table gathers the trips with no zone."""
    rows, columns = (axis != "(blank)" for axis in frame.axes)
    if not (rows.all() and columns.all()):
        lost = np.nansum(frame.to_numpy()[~np.outer(rows, columns)])
        report.note(f"Left out the label '(blank)', which is no zone, holding {counted(lost, 'trip')}.", alarm=lost > 0)
    return frame.loc[rows, columns]


def _with_distinct_labels(frame: pd.DataFrame) -> pd.DataFrame:
    for axis, labels in zip(AXES, frame.axes, strict=True):
        seen: dict[str, int] = {}
        for i, name in enumerate(map(key, labels)):
            if not name:
                raise ValueError(f"The matrix has no label for its {axis} {i + 1}. Give every zone a label.")
            if seen.setdefault(name, i) != i:
                raise ValueError(
                    f"The {axis} labels {labels[seen[name]]!r} and {labels[i]!r} are duplicates: they name one zone. "
                    f"Add the two {axis}s together, or rename one."
                )
    return frame


def _square(frames: list[pd.DataFrame]) -> tuple[Array, list[Hashable]]:
    """Add up the frames over all the zones of their axes, rows first."""
    zones: dict[str, Hashable] = {}
    for label in (label for frame in frames for axis in frame.axes for label in axis):
        zones.setdefault(key(label), label)
    require_size(len(zones))
    places, trips = pd.Index(zones), np.zeros((len(zones), len(zones)))
    for frame in frames:
        trips[np.ix_(*(places.get_indexer(list(map(key, axis))) for axis in frame.axes))] += frame.to_numpy()
    return trips, list(zones.values())


def _share_no_label(frame: pd.DataFrame) -> str:
    return (
        f"The rows ({listed(frame.index, 3)}) and the columns ({listed(frame.columns, 3)}) share no label. If they "
        "are the same zones, give each the same label on both axes."
    )


def _compare_axes(frame: pd.DataFrame, report: Report) -> None:
    """Name the zones that are on one axis only, and doubt those that may be no zones or may be misspelt."""
    if is_alone(frame).all():
        report.doubt(_share_no_label(frame))
        return
    for axis, side in zip(AXES, (frame, frame.T), strict=True):
        if len(alone := side.index[is_alone(side)]):
            report.note(f"Found {counted(len(alone), 'zone')} with only a {axis}: {listed(alone, 5)}.")
            if odd := _unlike_zones(side):
                report.doubt(
                    f"The {axis} {listed(odd, 5)} is on one axis only, and does not look like the others. It was taken "
                    "as a zone. Delete it if it is not one, or else put it on both axes."
                )
    for row, column in islice(_misspellings(frame), 3):
        report.doubt(
            f"The row {row!r} and the column {column!r} are each on one axis only, and may be one zone. They were "
            "taken as two. If they are one, spell it the same way on both axes."
        )


def _is_sorted(labels: pd.Index) -> bool:
    """Whether the labels are in order, as in a pivot table. There a zone on one axis only is ordinary."""
    return list(labels) in (sorted(labels, key=natural_order), sorted(labels))


def _unlike_zones(frame: pd.DataFrame) -> list[str]:
    """The rows that no column matches, and that differ from the zones' in their name or their numbers."""
    alone = is_alone(frame)
    zones, are_numbered = frame.to_numpy()[~alone], all(map(is_number, frame.index[~alone]))
    are_whole, largest = not (zones % 1).any(), zones.max(axis=0)
    edges = set() if _is_sorted(frame.index) else set(frame.index[[0, -1]])

    def is_unlike(label: str, row: Array) -> bool:
        """Among others, a row that was added at the edge, numbers the zones, or has the largest count for each."""
        stands_apart = len(zones) > 2 and (label in edges or (np.diff(row) == 1).all() or (row >= largest).all())
        is_a_fact = row.all() and not re.search(r"\d", label) and (are_numbered or stands_apart)
        is_out_of_scale = (are_whole and np.mean(row % 1 > 0) > 0.5) or np.median(row) > _OUTSIZE * largest.max() > 0
        return bool(totals.speaks_of_total(label) or is_a_fact or is_out_of_scale)

    return [
        label for label, row in zip(frame.index[alone], frame.to_numpy()[alone], strict=True) if is_unlike(label, row)
    ]


def _misspellings(frame: pd.DataFrame) -> Iterator[tuple[str, str]]:
    """Rows and columns without a match that are spelt alike, or that take the same place among matching labels."""
    rows, columns = (np.flatnonzero(is_alone(side)) for side in (frame, frame.T))
    is_sorted = all(map(_is_sorted, frame.axes))  # if so, two zones can share a place by chance
    are_in_step = np.array_equal(rows, columns) and frame.shape[0] == frame.shape[1]
    for i, j in islice(product(rows, columns), _MOST_COMPARED):
        row, column = frame.index[i], frame.columns[j]
        first, second = (re.sub(r"\d+", "", vocabulary.squashed(label)) for label in (row, column))
        if re.findall(r"\d+", row) != re.findall(r"\d+", column) or max(len(first), len(second)) < 2:
            continue  # "Zone 3" is not "Zone 4", nor is A B
        is_in_place = are_in_step and i == j
        likeness = SequenceMatcher(None, first, second).ratio()
        if likeness >= (0.6 if is_in_place else 0.85) or (is_in_place and not is_sorted):
            yield row, column
