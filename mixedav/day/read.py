"""A user's own trips, as a city. The reader is large, so it is loaded only when it is called."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

from mixedav.day.city import MAX_LEGS, City, periods_in_a_day, require_size

if TYPE_CHECKING:
    from mixedav_trips.rows import Tables


def read_city(
    path: Tables,
    period: int = 60,
    zones: int | None = None,
    *,
    weekdays: bool = False,
    dayfirst: bool | None = None,
    timezone: str | None = None,
    origin: str | int | Sequence[str | int] | None = None,
    destination: str | int | Sequence[str | int] | None = None,
    count: str | int | None = None,
    start: str | int | None = None,
    end: str | int | None = None,
    duration: str | int | None = None,
    sheet: str | int | None = None,
    encoding: str | None = None,
) -> City:
    """Read the observed trips of a mean day, from a row per trip with its start and its end or duration.

    The city's ``notes`` say what was read, estimated and left out. If trips were lost, or another reading would change
    them, there is also a ``UserWarning``. The options not listed here are those of ``read_network``.

    Args:
        path: A file, a folder, a pandas DataFrame or a list of them.
        period: The minutes in a period, which must divide a day.
        zones: Group the trips' ends into this many zones: by their coordinates, or else by the minutes between them.
        weekdays: Keep only Monday to Friday.
        dayfirst: Whether 01/02/2024 is in February. By default the other dates must show it.
        timezone: The city's own, such as ``"Europe/Oslo"``, for times that carry an offset or are Unix times.
        start: The column of start times, by its name or its position from 1.
        end: The column of end times.
        duration: The column of durations.

    Raises:
        ValueError: A file cannot be read, is ambiguous or has no times, or the city is too large for the model.
    """
    from mixedav_trips import read

    periods = periods_in_a_day(period)
    options = read.Options(
        origin=origin,
        destination=destination,
        count=count,
        sheet=sheet,
        zones=zones,
        encoding=encoding,
        start=start,
        end=end,
        duration=duration,
        weekdays=weekdays,
        dayfirst=dayfirst,
        timezone=timezone,
    )
    trips, minutes, labels, members, notes = read.day(path, options, periods, MAX_LEGS, partial(require_size, periods))
    return City(trips, minutes, period, labels, notes=notes, members=members)
