"""Read a trip table: find its sheet and its layout, then hand it to that layout's reader."""

import os
import re
import warnings
from itertools import pairwise, takewhile
from pathlib import Path
from typing import NoReturn

import numpy as np

from mixedav._checks import Array
from mixedav._labels import key, listed
from mixedav.demand import _files, _matrix, _tntp
from mixedav.demand._columns import Choices, ends_named, is_count, is_header
from mixedav.demand._counts import is_number
from mixedav.demand._files import Table, Text
from mixedav.demand._long import LongTable
from mixedav.demand._matrix import Matrix
from mixedav.demand._report import Report, counted
from mixedav.network import Network

__all__ = ["read_network"]

_AXES = ("rows", "columns")


def read_network(
    path: str | os.PathLike[str],
    origin: str | int | None = None,
    destination: str | int | None = None,
    count: str | int | None = None,
    sheet: str | int | None = None,
    transpose: bool = False,
) -> Network:
    """Read a trip table: a row per trip, a row per pair of zones, a matrix, or a TNTP trip file.

    The network's ``notes`` say what was read and what was left out. If rows that hold trips are left
    out, there is also a ``UserWarning``.

    Args:
        path: Delimited text, which may be compressed, a workbook or a Parquet file.
        origin: The name of the origin column. For a matrix, ``"rows"`` or ``"columns"``. In a long table
            with no header, the columns are named by their positions from 1.
        destination: The name of the destination column.
        count: The name of the column that counts trips, or ``"rows"`` if each row is one trip.
        sheet: The name of a workbook's sheet, or else its position from 1.
        transpose: Reverse every trip, as for a matrix with destinations in rows.

    Raises:
        ValueError: The file cannot be read, is ambiguous, or has more than 5,000 zones.
    """
    if not isinstance(path, str | os.PathLike):
        raise ValueError(f"path must be the path of a file, but is a {type(path).__name__}.")
    if not isinstance(transpose, bool | np.bool_):
        raise ValueError(f"transpose must be True or False, but is {transpose!r}.")
    file, report = Path(os.path.expanduser(path)), Report()  # noqa: PTH111 (Path's method can raise)
    choices = Choices(*(None if name is None else str(name) for name in (origin, destination, count)))
    try:
        trips, labels = _read(file, choices, sheet, transpose, report)
        active = trips.any(axis=0) | trips.any(axis=1)
        if not active.any():
            raise ValueError("The table has no trips.")
    except _files.DAMAGE as error:
        cause = "is not readable" if isinstance(error, PermissionError) else "is damaged, cut short or unsupported"
        raise ValueError(f"Cannot read {file.name}. The file {cause}: {error}") from error
    except ValueError as error:
        raise ValueError(f"Cannot read {file.name}. {error}") from None
    if idle := [labels[i] for i in np.flatnonzero(~active)]:
        report.add(f"Left out {counted(len(idle), 'zone')} with no trips: {listed(idle, 5)}.")
        trips, labels = trips[np.ix_(active, active)], [labels[i] for i in np.flatnonzero(active)]
    if report.losses:
        warnings.warn(" ".join(report.losses), UserWarning, stacklevel=2)
    return Network.from_trips(trips, labels, notes=report.notes)


def _read(
    file: Path, choices: Choices, sheet: str | int | None, transpose: bool, report: Report
) -> tuple[Array, list[str]]:
    tables = _files.tables(file, report)
    table = _choose_sheet(tables, sheet, choices)
    source = file.name if table.sheet is None else f"the sheet {table.sheet!r} of {file.name}"
    if isinstance(table, Text) and _tntp.is_tntp(table.sample):
        if choices != Choices(None, None, None):
            raise ValueError("A TNTP file has no columns, so leave out origin, destination and count.")
        kind, (trips, labels) = "a TNTP trip file", _tntp.read(table.lines(), report)
    elif isinstance(layout := _layout(table, choices) or _unknown(table, choices), Matrix):
        reverse = _origins_in_columns(layout, choices, transpose)
        kind = f"a matrix with origins in {_AXES[reverse]}"
        trips, labels = layout.read(report)
        trips, transpose = trips.T if reverse else trips, False
    else:
        kind, (trips, labels) = "a long table", layout.read(choices, report)
    report.notes.insert(0, f"Read {source} as {kind}.")
    if others := [other.sheet for other in tables if other is not table]:
        report.add(f"Left out {counted(len(others), 'other sheet')}: {listed(others, 5)}.")
    if transpose:
        report.add("Every trip was reversed, as transpose asks.")
    return trips.T if transpose else trips, labels


def _choose_sheet(tables: list[Table], sheet: str | int | None, choices: Choices) -> Table:
    names = [table.sheet for table in tables]
    if sheet is None:
        found = [table for table in tables if table.head] if len(tables) > 1 else tables
        if len(found) > 1:
            found = [table for table in found if _layout(table, choices)] or found
        if len(found) > 1:
            raise ValueError(f"Choose one of the sheets {listed(t.sheet for t in found)} with sheet=.")
        return (found or tables)[0]
    if names == [None]:
        raise ValueError(f"sheet is {sheet!r}, but the file is not a workbook. Leave sheet out.")
    by_position = {str(position): table for position, table in enumerate(tables, 1)}
    by_name = {key(table.sheet): table for table in tables} | {table.sheet: table for table in tables}
    if table := by_name.get(str(sheet)) or by_name.get(key(sheet)) or by_position.get(key(sheet)):
        return table
    raise ValueError(f"sheet is {sheet!r}, but must be one of {listed(names)}, or a position from 1.")


def _layout(table: Table, choices: Choices) -> LongTable | Matrix | None:
    """Look down the head, past any titles, for the header of a long table or a matrix."""
    head = [cells for _, cells in table.head]
    if not head:
        return None
    if positions := _positions(head[0], choices):
        return LongTable(table, -1, positions)
    filled = [sum(map(bool, cells)) for cells in head]
    wide = [i for i, n in enumerate(filled) if n >= max(filled) - 2][:5]
    found = (_matrix.labelled(table, i, _header(head, i)) for i in wide)
    matrix = next(filter(None, found), None)
    columns_named = not {choices.origin, choices.destination} & {None, *_AXES}
    for i, cells in enumerate(head[: matrix.top - (not columns_named)] if matrix else head):
        # "Exit stations, Entry stations->" names both ends too, but is a caption above a matrix.
        above = matrix and i == matrix.top - 2 and not head[i + 1][matrix.stub or 0]
        caption = above and (filled[i] < filled[i + 1] or any(c.endswith((">", "→")) for c in cells))
        groups = filled[i] + 1 < max(filled[i : i + 2])  # such as Origin above both id and name
        if not caption and not groups and is_header(cells, choices) and not _is_title(head, i, choices):
            numbers = [int(row[0]) if row[0].isdecimal() else 0 for row in head[i + 1 :]]
            rising = all(a < b for a, b in pairwise([0, *numbers]))
            numbered = rising and (len(numbers) > 2 or numbers[-1:] == [len(numbers)])
            return LongTable(table, i, _header(head, i) if numbered else cells)
    return matrix or _matrix.unlabelled(table)


def _positions(first: list[str], choices: Choices) -> list[str] | None:
    """The names 1, 2, 3 and so on, if the zone columns are chosen by them and the first row is data."""
    names = [str(i + 1) for i in range(len(first))]
    data = any(map(is_number, first)) and first != ["0", *names[:-1]]  # pandas numbers columns from 0
    chosen = {choices.origin, choices.destination} <= set(names)
    return names if chosen and data and not ends_named(first) else None


def _is_title(head: list[list[str]], i: int, choices: Choices) -> bool:
    """Whether row `i`, such as "Origin:, All, Destination:, All", has a likelier header just below it."""
    words = takewhile(lambda cells: not any(map(is_number, cells)), head[i + 1 : i + 6])
    return any(
        is_header(cells, choices)
        and (sum(map(bool, cells)) > sum(map(bool, head[i])) or any(map(is_count, set(cells) - set(head[i]))))
        for cells in words
    )


def _header(head: list[list[str]], i: int) -> list[str]:
    """Row `i` as a header. R writes one cell fewer in it, with none above the row labels."""
    below = head[i + 1 :]
    short = below and all(len(row) == len(head[i]) + 1 and row[-1] for row in below)
    return ["", *head[i]] if short else head[i]


def _unknown(table: Table, choices: Choices) -> NoReturn:
    if not table.head:
        raise ValueError("The table is empty.")
    names = max((cells for _, cells in table.head), key=lambda cells: sum(map(bool, cells)))
    headless = "Add a header row, or give the columns' positions from 1 as origin=, destination= and count="
    for option, choice in (("origin", choices.origin), ("destination", choices.destination)):
        if choice is not None and key(choice) not in map(key, names):
            raise ValueError(f"{option} is {choice!r}, but the columns are {listed(names)}.")
    remedy = headless if any(map(is_number, names)) else "Name them with origin= and destination="
    hint = " Coordinates are not zones." if re.search(r"(?i)lat(itude)?\b", " ".join(names)) else ""
    raise ValueError(
        f"Found no origin and destination columns among {listed(names)}.{hint} {remedy}. If the table is a "
        "matrix, give each zone the same label in the header and in the first column."
    )


def _origins_in_columns(matrix: Matrix, choices: Choices, transpose: bool) -> bool:
    said = {"origin": choices.origin, "destination": choices.destination}
    if choices.count is not None or not set(said.values()) <= {None, *_AXES}:
        raise ValueError(
            "The table is a matrix, so count does not apply, and origin and destination can only be 'rows' "
            "or 'columns'. For a long table, name both its origin column and its destination column."
        )
    votes = {(axis == "columns") == (end == "origin") for end, axis in said.items() if axis}
    if len(votes := votes | ({True} if transpose else set())) > 1:
        raise ValueError("origin, destination and transpose disagree on the orientation. Give only one.")
    if not votes and matrix.could_be_long():
        raise ValueError(
            "The table could be a matrix or a long table. For a matrix, give origin='rows'. For a long "
            "table, name two columns of its header with origin= and destination=."
        )
    if not votes and (caption := matrix.reversed_by()):
        raise ValueError(
            f"The caption {caption!r} suggests that origins are in columns and destinations in rows. "
            "Give transpose=True if so, or origin='rows' if not."
        )
    return any(votes)
