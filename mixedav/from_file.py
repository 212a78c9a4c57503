"""A user's own trip table, as a network. The reader is large, so it is loaded only when it is called."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from mixedav.network import Network

if TYPE_CHECKING:
    from mixedav_trips.rows import Tables


def read_network(
    path: Tables,
    origin: str | int | Sequence[str | int] | None = None,
    destination: str | int | Sequence[str | int] | None = None,
    count: str | int | None = None,
    sheet: str | int | None = None,
    transpose: bool = False,
    zones: int | None = None,
    encoding: str | None = None,
) -> Network:
    """Read a trip table: a row per trip, a row per pair of zones, a matrix, or a planning model's file.

    The network's ``notes`` say what was read and what was left out. If trips were left out, or another reading would
    change them, there is also a ``UserWarning``.

    Args:
        path: A file, a folder, a pandas DataFrame or a list of them. Their trips add up, as do those in a zip archive.
        origin: The origin column's name, or its position from 1. For a matrix, ``"rows"`` or ``"columns"``.
            With ``zones``, it may be two columns of coordinates, as ``(longitude, latitude)``.
        destination: The destination column, or its two columns of coordinates.
        count: The column that counts trips, or ``"rows"`` if each row is one trip.
        sheet: A workbook's sheet or an Open Matrix file's matrix, by its name or its position from 1.
        transpose: Reverse every trip, as for a matrix with destinations in rows.
        zones: Group the trips' ends into this many zones, by their coordinates.
        encoding: The code page of a text file, such as ``"cp1250"``. By default it is detected.

    Raises:
        ValueError: A file cannot be read or is ambiguous, or there are more than 5,000 zones.
    """
    from mixedav_trips import read

    options = read.Options(
        origin=origin,
        destination=destination,
        count=count,
        sheet=sheet,
        transpose=transpose,
        zones=zones,
        encoding=encoding,
    )
    trips, labels, notes = read.network(path, options)
    return Network.from_trips(trips, labels, notes=notes)
