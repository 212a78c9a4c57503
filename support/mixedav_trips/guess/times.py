"""Which columns of a long table say when a trip starts and how long it takes, and in what units."""

import re
from dataclasses import replace
from functools import partial
from itertools import permutations
from typing import cast

import numpy as np
import pandas as pd

from mixedav_trips import cells, clock
from mixedav_trips.common import Array, OptionError
from mixedav_trips.description import Column, Duration, Long, Moment, Options, Times
from mixedav_trips.guess.columns import Sample, chosen, further_down, titles
from mixedav_trips.report import NoTimesError, Report
from mixedav_trips.vocabulary import ENDS, UNITS

NEEDED = "A day needs a row per trip, with its start and its end or duration."

_USUAL_MINUTES = (1, 180)  # of the median trip
_LONGEST_IN_MEDIANS = 6
_NAME_THE_UNIT = "Put the unit in the column's name, as in 'duration_min' or 'start_sec'."


def times(long: Long, columns: list[Sample], options: Options) -> Times:
    """Find the times in the first rows, or else where the columns that are blank in those have begun."""
    try:
        found = _found(long, columns, options)
    except NoTimesError:
        found = _found(long, further_down(long, columns, [c for c in columns if not c.values]), options)
    report, start, until = long.table.report, found.start, found.until
    report.note(f"Trips start at {start} and {'end at' if isinstance(until, Moment) else 'last for'} {until}.")
    if options.timezone and start.zone != "local" and start.date:
        found = replace(found, timezone=str(options.timezone))
        report.note(f"The times were turned into those of {options.timezone}.")
    elif options.timezone:
        report.doubt(
            f"timezone had no effect, since the times in {start} carry no offset. They were taken as the city's own. "
            "If they are in UTC, put 'utc' in the columns' names."
        )
    elif start.zone == "UTC" or (start.zone == "written" and not np.nansum(clock.offsets(_of(start.time).series))):
        report.note("The times are in UTC, and so are the days and the periods. Give timezone= for the city's own.")

    minutes = _minutes(found)
    if len(lasting := minutes[minutes > 0]):
        found = replace(found, longest=max(found.longest, _LONGEST_IN_MEDIANS * np.median(lasting)))
    if isinstance(until, Moment) and _is_rounded(until.time) and np.sum(minutes == 0) > max(10, 0.05 * len(minutes)):
        report.doubt(
            "The times are rounded so far that many trips end as they start. Those count as 0 minutes, so that the "
            "means are right, but each travel time is rough. If a column has exact durations, name it with duration=."
        )
        return replace(found, shortest=0)
    return found


def with_order(longs: list[Long], dayfirst: bool | None, report: Report) -> list[Long]:
    """Settle whether 01/02 is in February: by `dayfirst`, by each file's other dates, or else by the other files'."""
    dates = [_telling_date(long) if dayfirst is None else "" for long in longs]
    orders = [clock.orders(date) if dayfirst is None else {dayfirst} for date in dates]
    shown = {order for own in orders if len(own) == 1 for order in own}
    settled = []
    for long, date, own in zip(longs, dates, orders, strict=True):
        if len(own) == 2 and len(shown) != 1:
            raise OptionError(
                f"Cannot read {long.table.name}. The date {date!r} could have its day or its month first, and no "
                "other date shows which. Give dayfirst=True if 01/02 is the first of February, or dayfirst=False.",
                file=long.table.name,
            )
        settled.append(replace(long, times=replace(long.timing, dayfirst=any(own if len(own) == 1 else shown))))
    is_idle = not any(map(_numbered_dates, longs))
    for order in sorted(shown):
        how = f"Dates were read with the {'day before the month' if order else 'month before the day'}."
        report.note("dayfirst had no effect, since the dates show their order." if is_idle else how)
    return settled


def is_exact(column: Sample) -> bool:
    """Whether a column has times that are not those of slots."""
    if column.is_unix_time and _is_named_as_time(column):
        return column.mostly(lambda value: value[9:10] != "0")
    return column.mostly(clock.CLOCK.search) and not _is_rounded(column)


def have_own_lengths(columns: list[Sample], found: Times | None) -> bool:
    """Whether the gaps from start to end are too varied for those of time slots."""
    timed = [column for column in columns if column.mostly(clock.CLOCK.search)]
    if found is None and {column.name.end for column in timed} >= set(ENDS):
        found = Times(Moment(timed[0], None), Moment(timed[1], None))
    gaps = pd.Series(_minutes(found) if found else [], dtype=float)
    are_short = gaps.nunique() > min(5, len(gaps) / 2) and gaps.median() < 60
    return bool(gaps.nunique() > 1 and (are_short or gaps.min() == 0))


# ---- The columns


def _found(long: Long, columns: list[Sample], options: Options) -> Times:
    """An exact end is used before a duration, and a duration before an end that is rounded or has no name."""
    report, free = long.table.report, [column for column in columns if column not in long.placing]
    between = partial(_between, long, free)
    timed = list(filter(_has_times, free))
    first = _time_of("start", timed, report) if options.start is None else chosen("start", options.start, columns)
    timed = [column for column in timed if column != first]
    last = _time_of("end", timed, report) if options.end is None else chosen("end", options.end, columns)
    unnamed = [c for c in timed if c != last and not c.name.end and not c.name.has("duration", *UNITS)]
    if first is None:
        if not unnamed:
            raise NoTimesError(
                f"No column among {titles(columns)} has the time of day at which trips start, as in "
                f"'2024-01-31 08:15'. If one does, name it with start=. {NEEDED}"
            )
        first, last = _by_order(long, free, unnamed, last)
        unnamed.remove(first)
    start, ends = _moment(long, first, "origin", free, None), between(first, last) if last else None
    if ends and options.duration is None and (options.end is not None or (last and not _is_rounded(last))):
        return ends
    others = [column for column in free if column not in (first, last)]
    durations = _durations(others) if options.duration is None else [chosen("duration", options.duration, columns)]
    if durations:
        if durations[1:] and not durations[0].name.is_known:
            report.doubt(f"Of {titles(durations)}, the duration was taken to be the first. Choose with duration=.")
        if options.end is not None:
            report.note("end had no effect, since duration is given.")
        return Times(start, _duration(durations[0], ends, report))
    if ends or (len(unnamed) == 1 and _follows(between(first, unnamed[0]))):
        return ends or between(first, unnamed[0])
    raise NoTimesError(
        f"The trips seem to start at {start}, but no column among {titles(columns)} is known to give their end or "
        "their duration. If one does, give start= with end= or duration=."
    )


def _by_order(
    long: Long, columns: list[Sample], unnamed: list[Sample], last: Sample | None
) -> tuple[Sample, Sample | None]:
    """Where no name says which is the start, it is the time that the `last`, or another, soon follows."""
    pairs = [(column, last) for column in unnamed] if last else permutations(unnamed, 2)
    fitting = [(a, b) for a, b in pairs if _has_dates(a) == _has_dates(b) and _follows(_between(long, columns, a, b))]
    is_sure = len(fitting) == 1 and (last or not _durations(columns))  # with a duration, neither need be the end
    found = fitting[0] if fitting else (unnamed[0], last)
    if unnamed[1:] and not is_sure:
        long.table.report.doubt(f"Of {titles(unnamed)}, {found[0]} was taken as the start. Give start= and end=.")
    return found


def _between(long: Long, columns: list[Sample], first: Sample, last: Sample) -> Times:
    start = _moment(long, first, "origin", columns, None)
    return Times(start, _moment(long, last, "destination", columns, start))


def _follows(found: Times) -> bool:
    """Whether nearly every end comes soon after its start."""
    return bool(np.sum(_minutes(found) <= _USUAL_MINUTES[1]) > 0.8 * len(_of(found.columns[-1]).values))


def _time_of(option: str, timed: list[Sample], report: Report) -> Sample | None:
    found = [column for column in timed if column.name.end == ("origin" if option == "start" else "destination")]
    found.sort(key=lambda c: (not _has_dates(c), "local" not in c.name.kind, c.is_numeric, not c.name.is_known))
    if rivals := [c for c in found[1:] if _has_dates(c) == _has_dates(found[0]) and _times_differ(c, found[0])]:
        report.doubt(f"Of {titles([found[0], *rivals])}, the first was taken as the {option}. Choose with {option}=.")
    return found[0] if found else None


def _moment(long: Long, time: Sample, end: str, columns: list[Sample], start: Moment | None) -> Moment:
    """Its date is in its own column, or else in one for the same end, or in one that both ends share."""
    if time.mostly(r"\d\d:\d\d[.,]\d"):
        raise ValueError(
            f"{time} has times such as {time.values[0]!r}: a spreadsheet has kept only their minutes and seconds. "
            "Use the file as it was published, or format the column as yyyy-mm-dd hh:mm:ss before saving it."
        )
    is_written = time.mostly(clock.CLOCK.search) or _has_numbered_times(time)
    unit = None if is_written else (start.unit if start else None) or _unit_of_clock(long, time)
    dated = [time] if is_written and _has_dates(time, is_time=True) else []
    dated += [column for column in columns if column != time and column.name.end == end and _has_dates(column)]
    shared = [column for column in columns if not start and not column.name.end and _has_dates(column)]
    dated += sorted(shared, key=lambda column: not column.name.is_known)
    date = dated[0] if dated else start.date if start else None
    if np.isfinite(clock.offsets(time.series)).any():
        return Moment(time, date, unit, "written")
    return Moment(time, date, unit, "UTC" if time.is_unix_time or {"utc", "gmt"} & set(time.name.kind) else "local")


def _durations(columns: list[Sample]) -> list[Sample]:
    def could_be(column: Sample) -> bool:
        name = column.name
        is_named = name.has("duration") or (name.has(*UNITS) and name.only(*UNITS, "trip", "time", "qualifier"))
        return is_named and not name.end and _median(_unscaled(column)) > 0

    return sorted(filter(could_be, columns), key=lambda column: (not column.name.is_known, not column.name.has(*UNITS)))


def _has_times(column: Sample) -> bool:
    """Whether a column has times of day. Dates that all stand at midnight have none."""
    if column.mostly(clock.CLOCK.search):
        return bool(np.nansum(clock.times_of_day(column.series))) or column.mostly(r"\d\d:\d\d[.,]\d")
    name = column.name
    if _is_named_as_time(column) and _has_numbered_dates(column):
        return _has_numbered_times(column)
    is_named = name.end and name.has("time", *UNITS) and name.only(*ENDS, "time", "trip", *UNITS)
    return bool(is_named and column.is_numeric)


def _has_dates(column: Sample, *, is_time: bool = False) -> bool:
    if column.mostly(r"(1899-12-3\d|1900-01-01|1970-01-01) .*"):  # how databases store a bare time
        return False
    return column.mostly(clock.DATE.search) or ((is_time or _is_named_as_time(column)) and _has_numbered_dates(column))


def _is_named_as_time(column: Sample) -> bool:
    name = column.name
    is_unix = column.is_unix_time and not name.has("place", "id")
    return name.has("time") or bool(name.end and (is_unix or name.only(*ENDS, "trip")))


def _has_numbered_dates(column: Sample) -> bool:
    """Seconds after midnight can look like a spreadsheet's days, but they would spread over decades."""
    moments = clock.moments(column.series, dayfirst=False) if column.mostly(cells.is_number) else np.array([np.nan])
    return np.isfinite(moments).mean() > 0.9 and np.ptp(np.nanquantile(moments, [0.1, 0.9])) < 3650 * clock.DAY


def _has_numbered_times(column: Sample) -> bool:
    return _has_numbered_dates(column) and bool(np.nansum(clock.moments(column.series, dayfirst=False) % clock.DAY))


def _is_rounded(column: Column) -> bool:
    """Whether every time of day is a multiple of five minutes, as those of time slots are."""
    return not np.any(np.nan_to_num(clock.times_of_day(_of(column).series)) % 5)


def _times_differ(first: Sample, second: Sample) -> bool:
    own, other = (clock.times_of_day(pd.Series(column.first, dtype=object)) for column in (first, second))
    return bool(np.any(np.abs(own - other) >= 1))


# ---- Their units


def _unit_of_clock(long: Long, column: Sample) -> str:
    """What numbers count from midnight. A sorted file starts with small ones, so this goes by the whole column."""
    if not column.mostly(cells.is_number):
        raise NoTimesError(f"The column {column} has no times of day such as '08:15'. Choose another.")
    if named := [unit for unit in UNITS if column.name.has(unit)]:
        return named[0]
    blocks = (np.unique(np.floor(cells.measures(block[column.position]))) for block in long.blocks([column]))
    numbers = np.concatenate(list(blocks))
    numbers = numbers[(numbers >= 0) & ~np.isin(numbers, (9998, 9999, 999_999))]  # a survey's codes for no answer
    fits = {
        "days": numbers <= 1,
        "hours": numbers < 30,
        "HHMM": (numbers < 3000) & (numbers % 100 < 60),
        "minutes": numbers < 30 * 60,
        "HHMMSS": (numbers < 300_000) & (numbers % 100 < 60) & (numbers % 10_000 < 6000),
        "seconds": numbers < 48 * 3600,
    }
    units = [unit for unit, fit in fits.items() if fit.all()]
    if not units:
        raise NoTimesError(f"The numbers in {column} are no times of day in any unit. Choose another column.")
    is_chance = units[0].startswith("HH") and len(set(numbers)) < 10 and units[1:]
    rival = f" They could be in {units[1]}. {_NAME_THE_UNIT}" if is_chance else ""
    long.table.report.note(f"{column} is taken to be in {units[0]} from midnight.{rival}", alarm=bool(rival))
    return units[0]


def _duration(column: Sample, ends: Times | None, report: Report) -> Duration:
    """Its unit is known by its name, by the trips' ends, or by what is plausible."""
    duration = _unscaled(column)
    if not (median := _median(duration)) > 0:
        raise NoTimesError(f"The column {column} has no positive durations. Choose another with duration=.")
    is_clock = column.mostly(r"\d+:\d\d")  # whose first part may be hours or minutes
    if duration.form == "text" and not is_clock:
        return duration
    units = {"hours": 1, "minutes": 1 / 60} if is_clock else {unit: clock.UNITS[unit] for unit in UNITS}
    named = [unit for unit in units if column.name.has(unit)]
    if named and not is_clock:
        return replace(duration, unit=units[named[0]])
    gaps = _minutes(ends) if ends else np.zeros(1)  # Rounded times give their mean too, where a median would not.
    gap = gaps[gaps <= _USUAL_MINUTES[1]].mean() if (gaps <= _USUAL_MINUTES[1]).any() else 0
    low, high = (gap / 5, gap * 5) if gap > 0 else _USUAL_MINUTES
    plausible = [name for name, unit in units.items() if low <= median * unit <= high]
    plausible = [name for name in plausible if (name in named if is_clock else name != "hours")] or plausible
    if len(plausible) != 1:
        could_be = f"could be {', or '.join(plausible)}" if plausible else "is no usual length of a trip in any unit"
        raise ValueError(f"The median of {column} is {median:g}, which {could_be}. {_NAME_THE_UNIT}")
    unit = units[plausible[0]]
    report.note(f"{column} is taken to be in {plausible[0]}, so the median trip lasts {median * unit:.3g} minutes.")
    return replace(duration, unit=unit)


def _unscaled(column: Sample) -> Duration:
    if not column.mostly(cells.is_number):
        return Duration(column)
    are_grouped = all(re.fullmatch(r"-?\d{1,3}([., ']\d{3})*", value) for value in column.values)  # 840 and 1,260
    return Duration(column, form="whole number" if are_grouped and any(map(str.isdecimal, column.values)) else "number")


def _median(duration: Duration) -> float:
    return float(pd.Series(duration.read(_block([duration.column]))).dropna().median(skipna=False))


def _minutes(found: Times) -> Array:
    """The durations in the sample that are under a day, with the dates in whichever order gives more of them."""
    both = (replace(found, dayfirst=order).read(_block(found.columns))[1] for order in (False, True))
    return max((minutes[(minutes >= 0) & (minutes < clock.DAY)] for minutes in both), key=len)


def _telling_date(long: Long) -> str:
    """The first date that shows its order, or else one that could be either way round, if there is any."""
    unclear = ""
    for block in long.blocks(columns) if (columns := _numbered_dates(long)) else ():
        for date in (date.strip() for _, column in block.items() for date in clock.split(column)[0].unique()):
            if len(orders := clock.orders(date)) == 1:
                return date
            unclear = date if orders and not unclear else unclear
    return unclear


def _numbered_dates(long: Long) -> list[Column]:
    return [column for column in long.timing.columns if any(map(clock.YEAR_LAST.match, _of(column).values))]


def _block(columns: list[Column]) -> pd.DataFrame:
    return pd.DataFrame({column.position: _of(column).first for column in columns}, dtype=object)


def _of(column: Column) -> Sample:
    """While it is guessed, a description's columns still have their samples."""
    return cast(Sample, column)
