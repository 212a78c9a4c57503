"""The one plain description of a table: its header, and each column's role, unit and time zone.

`Options` is what the user says of it, `guess` fills in the rest, and `trips` follows it.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal
from zoneinfo import available_timezones

import numpy as np
import pandas as pd

from mixedav_trips import cells, clock
from mixedav_trips.common import MAX_ZONES, Array, whole
from mixedav_trips.report import counted
from mixedav_trips.rows.table import Table

Choice = str | int | None  # a name, or a position from 1

_FIRST_DAY = 366  # an earlier date, such as 1 January 1970 or 1900, stands in for a missing one


@dataclass
class Options:
    """The arguments of `read_network` and `read_city`, checked."""

    origin: Choice | Sequence[str | int] = None
    destination: Choice | Sequence[str | int] = None
    count: Choice = None
    sheet: Choice = None
    transpose: bool = False
    zones: int | None = None
    encoding: str | None = None
    start: Choice = None
    end: Choice = None
    duration: Choice = None
    weekdays: bool = False
    dayfirst: bool | None = None
    timezone: str | None = None

    def __post_init__(self) -> None:
        self.zones = None if self.zones is None else whole("zones", self.zones, 1, MAX_ZONES)
        for option in ("transpose", "weekdays", "dayfirst"):
            value = getattr(self, option)
            if not isinstance(value, bool | np.bool_) and (option, value) != ("dayfirst", None):
                raise ValueError(f"{option} must be True or False, but is {value!r}.")
        for option, choice in self.ends.items():
            if isinstance(choice, list | tuple) and len(choice) != 2:
                raise ValueError(f"{option} must be one column, or two as (longitude, latitude), but is {choice!r}.")
        if self.timezone is not None and str(self.timezone) not in available_timezones():
            raise ValueError(f"timezone must be a name such as 'Europe/Oslo' or 'UTC', but is {self.timezone!r}.")

    @property
    def ends(self) -> dict[str, object]:
        return {"origin": self.origin, "destination": self.destination}


@dataclass(frozen=True)
class Column:
    position: int  # from 0
    title: str

    def __str__(self) -> str:
        return repr(self.title)


@dataclass(frozen=True)
class Place:
    """One end of a trip: a column of zones, two of coordinates (north, then east), or one with both coordinates."""

    columns: tuple[Column, ...]
    unit: Literal["zones", "degrees", "a flat map"] = "zones"
    is_east_first: bool = False  # within one column

    def __str__(self) -> str:
        return " and ".join(map(str, self.columns[::-1]))  # longitude first, as in an option


@dataclass(frozen=True)
class Moment:
    """A time of day and its date. They may share a column, and the date may be missing."""

    time: Column
    date: Column | None
    unit: str | None = None  # of a time of day that is a number
    zone: Literal["local", "UTC", "written"] = "local"

    def __str__(self) -> str:
        return " and ".join(map(str, self.columns))

    @property
    def columns(self) -> list[Column]:
        return list(dict.fromkeys(filter(None, (self.date, self.time))))

    def read(self, block: pd.DataFrame, dayfirst: bool) -> tuple[Array, Array]:
        """Minutes since 1970, or since midnight if there is no date; and the offsets from UTC, or NaN."""
        column = block[self.time.position]
        if self.zone == "written":
            offsets = clock.offsets(column)
        else:
            offsets = np.full(len(block), 0 if self.zone == "UTC" else np.nan)
        if self.date is None:
            return clock.times_of_day(column, self.unit), offsets
        found = clock.moments(block[self.date.position], dayfirst)
        if self.date != self.time:
            found = found // clock.DAY * clock.DAY + clock.times_of_day(column, self.unit)
        return np.where(found >= _FIRST_DAY * clock.DAY, found, np.nan), offsets


@dataclass(frozen=True)
class Duration:
    column: Column
    unit: float = 1  # in minutes
    form: Literal["number", "whole number", "text"] = "text"

    def __str__(self) -> str:
        return str(self.column)

    def read(self, block: pd.DataFrame) -> Array:
        """Minutes."""
        values = block[self.column.position]
        if self.form == "text":
            return self.unit * clock.durations(values)
        return self.unit * cells.measures(values, are_whole=self.form == "whole number")


@dataclass(frozen=True)
class Times:
    """A trip's start, and either its end or its duration."""

    start: Moment
    until: Moment | Duration
    dayfirst: bool = False
    timezone: str | None = None
    shortest: float = 1  # a sound duration, in minutes
    longest: float = 180

    @property
    def columns(self) -> list[Column]:
        return self.start.columns + (self.until.columns if isinstance(self.until, Moment) else [self.until.column])

    def starts(self, block: pd.DataFrame) -> Array:
        """When each trip starts, on the city's clock."""
        return self._local(*self.start.read(block, self.dayfirst))

    def read(self, block: pd.DataFrame) -> tuple[Array, Array]:
        """The `starts`, and each trip's minutes."""
        starts, offsets = self.start.read(block, self.dayfirst)
        if isinstance(self.until, Duration):
            return self._local(starts, offsets), self.until.read(block)
        ends, later_offsets = self.until.read(block, self.dayfirst)
        minutes = ends - starts - np.nan_to_num(later_offsets - offsets)
        if self.until.date in (None, self.start.date):  # it may end after midnight
            minutes %= clock.DAY
        return self._local(starts, offsets), minutes

    def _local(self, written: Array, offsets: Array) -> Array:
        if self.timezone is None:
            return written
        return written + np.nan_to_num(clock.offsets_in(self.timezone, written - offsets) - offsets)


@dataclass(frozen=True)
class Long:
    """A table with a row per trip, or a row per pair of zones with its count."""

    table: Table
    after: int  # the header's row number
    width: int
    ends: Sequence[Place] = ()
    count: Column | None = None
    times: Times | None = None
    # These change no trip. They are read to be checked.
    identity: Column | None = None  # tells one trip from another, in any file
    names: Sequence[Column] = ()  # of the zones at each end, where their ids are read
    classes: Sequence[Column] = ()  # such as the mode or the status
    has_coordinates: bool = False

    @property
    def layout(self) -> str:
        return self.table.kind or "a long table"

    @property
    def reading(self) -> str:
        """Which columns are read."""
        count = "each row is one trip" if self.count is None else f"{self.count} counts the trips"
        where = "the column" if self.ends[0].unit == "zones" else "the coordinates"
        return f"Origins are in {where} {self.ends[0]} and destinations in {self.ends[1]}; {count}."

    @property
    def placing(self) -> list[Column]:
        """The columns that say where trips start and end."""
        return [column for end in self.ends for column in end.columns]

    @property
    def timing(self) -> Times:
        """The times of a table that was described for a day."""
        assert self.times
        return self.times

    def counted_blocks(self, extra: Iterable[Column | None] = ()) -> Iterator[tuple[pd.DataFrame, Array]]:
        """Blocks of the columns that place a trip and of `extra`, with each row's trips, or NaN for a blank count."""
        counts = cells.Counts(self.table.decimal_mark, self.table.report)
        for block in self.blocks([*self.placing, self.count, *extra]):
            if self.count is None:
                yield block, np.ones(len(block))
            else:
                yield block, counts.read(block[self.count.position], block.index, [self.count.title])

    def blocks(self, columns: Iterable[Column | None]) -> Iterator[pd.DataFrame]:
        """Blocks of some columns, by position, without the copies of the header that joining files leaves."""
        header = {column.position: column.title for column in columns if column}
        can_repeat = self.table.free_form and not all(map(cells.is_number, header.values()))
        copies = 0
        with self.table.named():
            for block in self.table.blocks(self.after, self.width, list(header)):
                is_copy = np.full(len(block), can_repeat)
                for i, title in header.items():
                    if is_copy.any():  # a joined file's header keeps its byte-order mark
                        is_copy &= block[i].isin([title, f"\ufeff{title}", f'\ufeff"{title}"']).to_numpy(bool)
                copies += is_copy.sum()
                yield block[~is_copy] if is_copy.any() else block
        if copies and len(header) > 1:
            self.table.report.note(f"Left out {counted(copies, 'row')} repeating the header.")


@dataclass(frozen=True)
class Matrix:
    """A table with a row and a column per zone."""

    table: Table
    top: int  # the first row of counts, as a position in the head
    columns: list[int]  # the columns of counts
    titles: list[str] | None = None  # the header, if there is one
    stub: int | None = None  # the column of row labels, if there is one
    origins: str = "rows"

    @property
    def layout(self) -> str:
        return f"a matrix with origins in {self.origins}"

    @property
    def above(self) -> list[list[str]]:
        """The rows above the matrix and its header."""
        return self.table.head[: self.top - bool(self.titles)]
