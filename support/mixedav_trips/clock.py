"""Dates, times of day and durations, in their usual spellings. All become minutes, and NaN where they cannot be read.

A moment counts from the start of 1970 on the clock as it is written. Its offset from UTC is read apart from it.
"""

import datetime
import re
from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from mixedav_trips import cells
from mixedav_trips.common import Array

DAY = 1440
UNITS = {"milliseconds": 1 / 60_000, "seconds": 1 / 60, "minutes": 1.0, "hours": 60.0, "days": DAY}  # in minutes

_UNIX_SECONDS = (1e9, 2e9)  # from 2001 to 2033
_EXCEL_1970 = 25569  # the day, as a spreadsheet counts
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"(?i:{'|'.join(_MONTHS)})[a-zA-Z]*\.?"
_DATES = (
    r"\d{4}(?:[-/]|\. ?|[年년] ?)\d\d?(?:[-/]|\. ?|[月월] ?)\d\d?(?!\d)",  # 2024-01-31, 2024年1月31日
    r"\d\d?(?:[-/]|\. ?)\d\d?(?:[-/]|\. ?)\d{4}\b",  # 31.01.2024, 1/31/2024
    r"\d\d?/\d\d?/\d\d\b|\d\d[-.]\d\d[-.]\d\d(?= \d\d?:)",  # 1/31/24, 31.01.24 08:15
    rf"\d\d?(?:\.|st|nd|rd|th)?[- /]?{_MONTH}[- /,]*\d\d",  # 31-JAN-24, 31 January 2024
    rf"{_MONTH} \d\d?(?:st|nd|rd|th)?,? (?:\d{{4}}|\d\d?:.* \d{{4}})",  # Jan 31, 2024, or with the time before the year
    r"20\d{6}(?=[ T]\d\d?:)",  # 20240131 08:15
)
DATE = re.compile(rf"^(?:(?i:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?(?:{'|'.join(_DATES)})")
CLOCK = re.compile(r"(?:^|[ T]|(?<=\d{4}):)\d\d?:\d\d(?!\d)|(?<=[./]\d{4}) \d\d?\.\d\d\b")
YEAR_LAST = re.compile(r"^\D*(\d\d?)([-/.]) ?(\d\d?)[-/.] ?(\d{4}|\d\d)(?!\d)")

_AFTERNOON, _MORNING = "p|오후|下午|午後", "a|오전|上午|午前"
_PARTS = (
    r"(?i)^(?P<before>|.*?\D)"
    r"(?P<clock>(?:(?:오후|下午|午後|오전|上午|午前) ?)?\d\d?:\d\d(?::\d\d)?)(?:[.,:]\d+)?\s*(?P<half>[ap]\.? ?m\b)?"
    r"\s*(?P<zone>(?:z\b|utc|gmt)?\s*(?:[+-]\d\d?:?(?:\d\d)?)?)(?P<after>.*)$"
)
_DOTTED_CLOCK = r"^(\S+ \d\d?)\.(\d\d)(?:\.(\d\d))?$"  # 31.1.2024 8.15
_WORDED_DURATION = re.compile(r"(?:(\d+) ?d\D*?)? ?(?:(\d+) ?h\D*?)? ?(?:(\d+) ?m\D*?)? ?(?:(\d+) ?s\D*)?")
_CLOCKED_DURATION = re.compile(r"(?:(\d+) days?,? )?(\d+):(\d\d)(?::(\d\d(?:\.\d+)?))?")


def is_moment(text: str) -> bool:
    """Whether `text` is a date, a time of day, or both."""
    return bool(DATE.search(text) or CLOCK.search(text))


def moments(column: pd.Series, dayfirst: bool) -> Array:
    """Dates, with or without a time of day."""
    if column.dtype.kind == "M":
        stamps = pa.array(column)
        return _of_timestamps(pc.local_timestamp(stamps) if getattr(stamps.type, "tz", None) else stamps)
    if column.dtype.kind in "iuf":
        return _of_numbers(cells.measures(column))
    text = cells.as_text(column)
    try:  # ISO 8601 is quick. Arrow refuses any other spelling, where pandas 2 would guess.
        return _of_timestamps(pa.array(text.where(text != ""), from_pandas=True))
    except ValueError:
        dates, clocks, _ = split(text)
    found = DAY * _each(dates, partial(_day, dayfirst=dayfirst)) + _each(clocks.where(clocks != "", "0:00"), _clock)
    found[np.isnan(found)] = _of_numbers(cells.measures(text[np.isnan(found)]))
    return found


def unix_times(numbers: Array) -> Array:
    """The numbers that could count the seconds since 1970, or their thousandths, millionths or billionths."""
    seconds = np.divide.outer(numbers, [1, 1e3, 1e6, 1e9])
    is_recent = (seconds > _UNIX_SECONDS[0]) & (seconds < _UNIX_SECONDS[1])
    return np.fmax.reduce(np.where(is_recent, seconds, np.nan), axis=1) / 60


def times_of_day(column: pd.Series, unit: str | None = None) -> Array:
    """The time of day in each cell: written with or without a date, or a number in one of `UNITS`, HHMM or HHMMSS."""
    if unit is None:
        return durations(column) if column.dtype.kind == "m" else _each(split(column)[1], _clock)
    numbers = cells.measures(column)
    if unit in UNITS:
        found = np.round(numbers * UNITS[unit], 6)
    else:
        hours, rest = np.divmod(numbers * 100 if unit == "HHMM" else numbers, 10_000)
        found = np.where(rest < 6000, 60 * hours + rest // 100 + rest % 100 / 60, np.nan)
    return np.where((found >= 0) & (found < 2 * DAY), found, np.nan)


def offsets(column: pd.Series) -> Array:
    """How far each clock is ahead of UTC, where the cell says so."""
    if column.dtype.kind == "M":
        return np.round(moments(column, dayfirst=False) - _of_timestamps(pa.array(column)))
    return _each(split(column)[2], _offset)


def offsets_in(timezone: str, instants: Array) -> Array:
    """How far the clocks of a time zone are ahead of UTC, at moments in UTC. They change only on a quarter hour."""

    def offset(quarter: float) -> float:
        ahead = datetime.datetime.fromtimestamp(quarter * 15 * 60, ZoneInfo(timezone)).utcoffset()
        return (ahead or datetime.timedelta()).total_seconds() / 60

    return _each(pd.Series(np.clip(instants, DAY, _UNIX_SECONDS[1]) // 15), offset)


def durations(column: pd.Series) -> Array:
    """Durations such as "0:12:30" or "12m 30s". One such as "12:30" is taken as hours and minutes."""
    if column.dtype.kind == "m":
        return column.dt.total_seconds().to_numpy(float, na_value=np.nan) / 60
    return _each(cells.as_text(column), _duration)


def split(column: pd.Series) -> tuple[pd.Series, pd.Series, pd.Series]:
    """The date, the time of day and the offset in each cell, as text. Any may be blank."""
    text = cells.as_text(column)
    if text.head(100).str.match(_DOTTED_CLOCK).any():
        text = text.str.replace(_DOTTED_CLOCK, r"\1:\2:\3", regex=True).str.rstrip(":")
    parts = text.str.extract(_PARTS)
    dates, clocks = parts["before"] + " " + parts["after"], parts["clock"] + parts["half"]
    return dates.fillna(text), clocks.fillna(""), parts["zone"].fillna("")


def orders(date: str) -> set[bool]:
    """The values of `dayfirst` that suit a date such as 01/02/2024. There are none if the order cannot matter."""
    found = YEAR_LAST.match(date)
    if not found or int(found[1]) == int(found[3]):
        return set()
    if found[2] == "." and int(found[3]) <= 12:  # nobody writes the month first with points
        return {True}
    return {dayfirst for dayfirst in (True, False) if not np.isnan(_day(date, dayfirst))}


def _of_timestamps(stamps: pa.Array) -> Array:
    microseconds = stamps.cast(pa.timestamp("us"), safe=False).cast(pa.int64())
    return np.asarray(microseconds.to_numpy(zero_copy_only=False), float) / 60e6


def _of_numbers(numbers: Array) -> Array:
    """A spreadsheet's days, Unix times, and digits such as 20240131 or 20240131081500."""
    is_serial = (numbers > 30_000) & (numbers < 70_000)
    found = np.where(is_serial, np.round((numbers - _EXCEL_1970) * DAY, 3), unix_times(numbers))
    for digits in (8, 12, 14):
        if (is_packed := (numbers // 10 ** (digits - 2) == 20)).any():
            text = numbers[is_packed].astype(np.int64).astype(str)
            stamps = pd.to_datetime(text, format="%Y%m%d%H%M%S"[: digits - 2], errors="coerce")
            found[is_packed] = (stamps - pd.Timestamp(0)).total_seconds() / 60
    return found


def _each(column: pd.Series, read: Callable[[Any], float]) -> Array:
    """Read each distinct cell once."""
    codes, distinct = pd.factorize(column)
    return np.array([*map(read, distinct.tolist()), np.nan])[codes]


@lru_cache(maxsize=20_000)
def _day(text: str, dayfirst: bool) -> float:
    """Days since 1970."""
    numbers = re.findall(r"\d+", re.sub(r"^(\d{4})(\d\d)(\d\d)(?!\d)", r"\1-\2-\3", text))
    named = [i for i, month in enumerate(_MONTHS, 1) if month in text.lower()]
    if named:
        numbers.insert(1, str(named[0]))
    if len(numbers) != 3:
        return np.nan
    if len(numbers[0]) == 4:
        year, month, day = map(int, numbers)
    else:
        day, month, year = map(int, numbers if dayfirst or named else (numbers[1], numbers[0], numbers[2]))
    try:
        return (datetime.date(year + 2000 if year < 100 else year, month, day) - datetime.date(1970, 1, 1)).days
    except (ValueError, OverflowError):
        return np.nan


@lru_cache(maxsize=100_000)
def _clock(text: str) -> float:
    """Minutes since midnight. A timetable's hours run on past 24."""
    if not text:
        return np.nan
    hours, minutes, *seconds = map(int, re.findall(r"\d+", text))
    if re.search(_AFTERNOON, text.lower()):
        hours = hours % 12 + 12
    elif re.search(_MORNING, text.lower()):
        hours %= 12
    return 60 * hours + minutes + sum(seconds) / 60 if hours < 48 and minutes < 60 else np.nan


def _offset(text: str) -> float:
    if found := re.search(r"([+-])(\d\d??):?(\d\d)?$", text):
        return int(f"{found[1]}1") * (60 * int(found[2]) + int(found[3] or 0))
    return 0 if text.strip() else np.nan


@lru_cache(maxsize=100_000)
def _duration(text: str) -> float:
    found = _CLOCKED_DURATION.fullmatch(text) or _WORDED_DURATION.fullmatch(text.lower())
    if not found or not any(found.groups()):
        return np.nan
    return float(np.dot([float(part or 0) for part in found.groups()], [DAY, 60, 1, 1 / 60]))
