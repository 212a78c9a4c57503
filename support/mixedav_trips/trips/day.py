"""A mean day from timed trips: how often the tables cover each minute of the day, and the sums by period."""

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from mixedav_trips import cells, minutes
from mixedav_trips.clock import DAY
from mixedav_trips.common import MAX_ZONES, Array, OptionError
from mixedav_trips.description import Long
from mixedav_trips.report import Report, counted
from mixedav_trips.trips.long import stream
from mixedav_trips.trips.zones import Merged, Named, Zoning

_THIN = 0.1  # of a typical day's trips
_LONGEST_GAP = 31  # in days, within one run of data
_HANDFUL = 5
_MOST_UNREAD = 0.2
_MOST_SKIPPED = 0.1  # dates with no trips, for each date that is counted
# Trips that other dates have in the hours which one date lacks. The first number tells if it is half of their day.
_TELLING_TRIPS, _SURE_TRIPS = 6, 15
_TELLING_MINUTES, _BUSY_MINUTES = 10, 60  # at which trips start
_DEAD_OF_NIGHT = 3 * 60


def covered(longs: list[Long], weekdays: bool, report: Report) -> tuple[np.ndarray, Array]:
    """The dates to average over, counted from 1970, and on how many of them the tables cover each minute of the day."""
    undated = [long.timing.start.date is None for long in longs]
    if any(undated) and (weekdays or not all(undated)):
        raise ValueError("Some trips have a time of day but no date, so their days cannot be told apart.")
    starts = pd.concat(map(_starts, longs)).groupby(level=0).sum()
    if all(undated):
        report.doubt(
            "The trips have a time of day, but no date. They were all taken as one day's. If they cover several days, "
            "add a column of dates."
        )
        _check_hours(starts, 1, report)
        return np.array([0, 1]), np.ones(DAY)  # a timetable's day runs on past midnight
    rows = starts.sum(axis=1)
    days = _without_strays(rows)
    covers = pd.concat(_covers(starts, run) for run in np.split(days, np.flatnonzero(np.diff(days) > 1) + 1))
    covers = covers.groupby(level=0).max()
    if len(strays := rows.drop(covers.index)):
        report.note(
            f"Left out {counted(strays.sum(), 'row')} on {counted(len(strays), 'stray date')} with hardly any "
            f"trips, such as {_dates(strays.index)[0]}.",
            alarm=strays.sum() > max(_HANDFUL, 0.01 * rows.sum()),
        )
    if weekdays:
        weekends = covers.index[~np.is_busday(_dates(covers.index))]
        if len(weekends) == len(covers):
            raise ValueError("weekdays is True, but every trip is on a Saturday or a Sunday. Leave it out.")
        covers = covers.drop(weekends)
        left_out = f"Left out {counted(rows[weekends].sum(), 'row')} on {counted(len(weekends), 'weekend day')}."
        report.note(left_out if len(weekends) else "weekdays had no effect, since no trip is on a weekend.")
    dates, times = _dates(covers.index), np.maximum(covers.to_numpy().sum(axis=0), 1)
    how_many = counted(round(times.mean(), 1), "weekday" if weekdays else "day")
    report.note(f"Trips are the mean of {how_many}, from {dates[0]} to {dates[-1]}.")
    if len(partial := dates[~covers.all(axis=1)]):
        report.note(
            f"Only a part of {counted(len(partial), 'date')} is covered, such as {partial[0]}. Each period's trips "
            "are divided by how often that period is covered."
        )
    _check_hours(starts.loc[covers.index], times.mean(), report)
    _check_dates(dates, _dates(rows.index), report)
    return covers.index.to_numpy(), times


def merged(longs: list[Long], days: np.ndarray, named: Named, size: int, report: Report) -> Zoning:
    """The tables' own zones in at most `size` groups, by the minutes between them."""
    shape = (1, MAX_ZONES, MAX_ZONES)  # which is let go as soon as each layer is sparse
    layers = [csr_array(layer[0, : len(named)]) for layer in sums(longs, days, named, shape, Report())]
    if len(named) <= size:
        report.note(f"zones had no effect, since the trips have only {len(named):,}.")
        return named
    order = named.ordered(Report())[0]
    trips, timed, total = (layer[order][:, order] for layer in layers)
    return Merged(named, minutes.groups(timed, total, size), trips.sum(axis=0) + trips.sum(axis=1))


def sums(longs: list[Long], days: np.ndarray, zoning: Zoning, shape: tuple[int, ...], report: Report) -> Array:
    """By period, origin and destination: the trips on `days`, those whose duration is sound, and their minutes."""
    layers, longest = np.zeros((3, *shape)), longs[0].timing.longest
    undated = timed = absurd = 0.0
    for part in stream(longs, zoning, report):
        starts, lengths = part.long.timing.read(part.cells)
        counts = part.counts * np.isin(starts // DAY, days)
        is_sound = (lengths >= part.long.timing.shortest) & (lengths <= longest)
        slots = np.nan_to_num(starts % DAY * shape[0] // DAY).astype(int)
        legs = np.ravel_multi_index((slots, part.origins, part.destinations), shape)
        for layer, values in enumerate((counts, counts * is_sound, counts * np.where(is_sound, lengths, 0))):
            np.add.at(layers[layer].ravel(), legs, values)
        undated += part.counts[np.isnan(starts)].sum()
        timed += counts[is_sound].sum()
        absurd += counts[~is_sound].sum()
    if absurd and not timed:
        raise OptionError("No trip has a sound duration. Check the columns, or choose with start=, end= or duration=.")
    if undated:
        report.note(f"Left out {counted(undated, 'trip')} with no start time that could be read.", alarm=True)
    if absurd:
        report.note(
            f"The minutes leave out {counted(absurd, 'trip')} with a duration that is missing, under "
            f"{minutes.SHORTEST:g} minute or over {longest:.0f} minutes. They still count as trips.",
            alarm=absurd > 0.25 * (timed + absurd),
        )
    return layers


def note_estimates(trips: Array, timed: Array, report: Report) -> None:
    """Say how many of the travel times rest on trips of their own."""
    own, never = timed >= minutes.ENOUGH, timed.sum(axis=0) == 0
    report.note(
        f"Of {counted(timed.size, 'travel time')}, {own.sum():,} are the mean of at least {minutes.ENOUGH} trips, "
        f"and these carry {trips[own].sum() / trips.sum():.0%} of the trips. The others are estimated, in part or "
        "whole, from the pair's other periods."
    )
    if never.any():
        report.note(
            f"For {counted(never.sum(), 'pair')} of zones with no timed trip, the minutes are estimated from the way "
            "back, or from the quickest route through other zones."
        )


def _starts(long: Long) -> pd.DataFrame:
    """The number of rows that start on each date, in a column for each minute of the day."""
    rows, start, unread, example = pd.Series(dtype=int), long.timing.start, 0, ""
    for block in long.blocks(start.columns):
        starts = long.timing.starts(block)
        rows = rows.add(pd.Series(starts // 1).value_counts(), fill_value=0)
        text = cells.as_text(block[start.columns[0].position][np.isnan(starts)])
        if len(text := text[~text.isin(cells.MISSING)]):
            unread, example = unread + len(text), example or f", such as {text.iloc[0]!r} in row {text.index[0]}"
    if rows.empty or unread > max(_HANDFUL, _MOST_UNREAD * (unread + rows.sum())):
        raise OptionError(
            f"Cannot read {long.table.name}. The start of {counted(unread, 'trip')} in {start} cannot be read"
            f"{example}. Check dayfirst, or write the times as 2024-01-31 08:15.",
            file=long.table.name,
        )
    rows.index = pd.MultiIndex.from_arrays(np.divmod(rows.index.to_numpy(int), DAY))
    return rows.astype(np.int32).unstack(fill_value=0).reindex(columns=range(DAY), fill_value=0)


def _without_strays(rows: pd.Series) -> np.ndarray:
    """The dates in a run of data. A thin one counts within a run, as a holiday does, but not at its edge."""
    typical, days = _typical(rows), []
    for _, run in rows.groupby(np.cumsum(np.diff(rows.index, prepend=0) > _LONGEST_GAP)):
        is_handful = run.sum() <= _HANDFUL and (run.sum() < _THIN * rows.sum() or run.sum() <= typical / 2)
        if not is_handful and run.sum() >= _THIN * typical:
            full = run.index[run >= _THIN * min(typical, _typical(run))]
            days.extend(run.loc[full[0] : full[-1]].index)
    return np.array(days or rows.index)


def _typical(rows: pd.Series) -> float:
    """The number of rows on the day of the median trip."""
    return float(np.quantile(rows, 0.5, weights=rows, method="inverted_cdf"))


def _covers(starts: pd.DataFrame, run: np.ndarray) -> pd.DataFrame:
    """Which minutes of a `run` of consecutive dates are covered.

    Its days may turn at another hour than midnight. Then the first date begins where the last leaves off, and one of
    the two may be so thin that it looked like a stray. Otherwise each edge may have been cut on its own.
    """
    opens, closes = _opening(starts.loc[run].to_numpy()), DAY - _opening(starts.loc[run].to_numpy()[::-1, ::-1])
    for dates in (run, np.r_[run[0] - 1, run], np.r_[run, run[-1] + 1]):
        if len(dates) > 1 and np.isin(dates, starts.index).all() and (turn := _turn(starts.loc[dates].to_numpy())):
            run, opens, closes = dates, turn, turn
            break
    covers = pd.DataFrame(True, run, range(DAY))
    covers.iloc[0, :opens] = covers.iloc[-1, closes:] = False
    return covers


def _turn(starts: np.ndarray) -> int | None:
    """The minute at which the first date begins and the last ends, if the other dates show that this is no chance."""
    opens, closes = np.flatnonzero(starts[0])[0], np.flatnonzero(starts[-1])[-1] + 1
    early, late = np.median(starts[1:, :closes].sum(axis=1)), np.median(starts[:-1, opens:].sum(axis=1))
    is_turn = closes <= opens and min(early, late) >= 1 and early + late >= _TELLING_TRIPS
    return max(closes, opens - opens % 60) if is_turn else None


def _opening(starts: np.ndarray) -> int:
    """The minute at which the first date begins: midnight, unless nearly all the others have trips that it lacks."""
    others, first = starts[1:-1] if len(starts) > 2 else starts[1:], np.flatnonzero(starts[0])[0]
    telling = np.clip(starts.sum(axis=1).max() / 2, _TELLING_TRIPS, _SURE_TRIPS)

    def lacks_trips(since: int) -> bool:
        return len(others) > 0 and np.quantile(others[:, since:first].sum(axis=1), 0.1) >= telling

    if not lacks_trips(0):
        return 0
    return first if lacks_trips(first - first % 60) else first - first % 60


def _check_hours(starts: pd.DataFrame, days: float, report: Report) -> None:
    """A service may rest at night. Two thirds of every day are more likely missing, and so is less of a lone day."""
    used = np.flatnonzero(starts.to_numpy().any(axis=0))
    gaps = np.diff(used, append=used[0] + DAY)
    last, first = used[gaps.argmax()], used[(gaps.argmax() + 1) % len(used)]
    is_night = (_DEAD_OF_NIGHT - last) % DAY < gaps.max()
    of_lone_day = 1 / 2 if is_night or len(used) < _BUSY_MINUTES else 1 / 4
    if len(used) >= _TELLING_MINUTES and gaps.max() > DAY * (of_lone_day if days < 2 else 2 / 3):
        report.doubt(
            f"No trip starts in the {gaps.max() / 60:.0f} hours from {last // 60:02}:{last % 60:02} to "
            f"{first // 60:02}:{first % 60:02}. They were taken to have no demand. If the file leaves them out, its "
            "fleets and profit are not those of a whole day."
        )


def _check_dates(dates: np.ndarray, seen: np.ndarray, report: Report) -> None:
    """Doubt the dates with no trips, but not whole months, weekends or another day of the week that never has any."""
    skipped = np.setdiff1d(np.arange(dates[0], dates[-1]), seen)
    skipped = skipped[np.isin(skipped.astype("datetime64[M]"), dates.astype("datetime64[M]"))]
    never_has_trips = ~np.isin(skipped.astype(int) % 7, dates.astype(int) % 7)
    is_regular = ~np.is_busday(skipped) | (np.ptp(dates.astype(int)) >= 14)
    if len(skipped := skipped[~(never_has_trips & is_regular)]):
        report.note(
            f"Skipped {counted(len(skipped), 'date')} with no trips, such as {skipped[0]}. If the file covers them, "
            f"the mean day has only {len(dates) / (len(dates) + len(skipped)):.0%} of these trips.",
            alarm=len(skipped) > _MOST_SKIPPED * len(dates),
        )


def _dates(days: pd.Index) -> np.ndarray:
    return days.to_numpy(np.int64).astype("datetime64[D]")
