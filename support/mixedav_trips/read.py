"""The reader's two jobs: a network's trips, and a day's."""

import re
import warnings
from collections import Counter
from collections.abc import Callable
from functools import partial
from math import isqrt
from pathlib import PurePosixPath

import numpy as np

from mixedav_trips import guess, minutes, rows
from mixedav_trips.common import Array, OptionError, require_size
from mixedav_trips.description import Long, Matrix, Options
from mixedav_trips.guess.times import with_order
from mixedav_trips.labels import listed
from mixedav_trips.report import Report, naming
from mixedav_trips.rows import Tables
from mixedav_trips.rows.table import Table
from mixedav_trips.trips import day as timed_trips
from mixedav_trips.trips import long, matrix
from mixedav_trips.trips.zones import Merged, Named, Nearest, Zoning


def network(path: Tables, options: Options) -> tuple[Array, list[str], list[str]]:
    """The trips, with origins in rows; the zones' labels; and the notes."""
    report = Report()
    found = guess.describe(rows.files(path, options.encoding, report), options)
    longs = [table for table in found if isinstance(table, Long)]
    with naming(_name(found), found[0].table.report):
        if options.zones and not (longs and longs[0].has_coordinates):
            raise OptionError(
                f"zones is {options.zones}, but the trips have no coordinates to group them by. Leave zones out, or "
                "give origin= and destination=, each as (longitude, latitude)."
            )
        if longs:
            limit = partial(require_size, can_group=longs[0].has_coordinates)
            zoning = Nearest(longs, options.zones) if options.zones else Named(longs, limit)
            trips, labels = long.added_up(longs, zoning, report)
        else:
            trips, labels = matrix.added_up([table for table in found if isinstance(table, Matrix)])
        used = _in_use(trips.sum(axis=0) + trips.sum(axis=1), labels, report)
    if options.transpose and longs:
        report.note("Every trip was reversed, as transpose asks.")
        trips = trips.T
    trips = trips[np.ix_(used, used)] if len(used) < len(labels) else trips
    return trips, [labels[i] for i in used], _told(found, options, report)


def day(
    path: Tables, options: Options, periods: int, legs: int, limit: Callable[..., None]
) -> tuple[Array, Array, list[str], list[list[str]], list[str]]:
    """A mean day's trips and minutes, each zone's label and members, and the notes. `limit` refuses too many `legs`."""
    report = Report()
    limit(options.zones or 1)
    found = guess.describe(rows.files(path, options.encoding, report), options, with_times=True)
    with naming(_name(found), found[0].table.report):
        longs = with_order([table for table in found if isinstance(table, Long)], options.dayfirst, report)
        dates, times_covered = timed_trips.covered(longs, options.weekdays, report)
        if not options.zones:
            zoning: Zoning = Named(longs, limit)
        elif longs[0].has_coordinates:
            zoning = Nearest(longs, options.zones)
        else:
            zoning = timed_trips.merged(longs, dates, Named(longs, require_size), options.zones, report)
        room = isqrt(legs // periods)
        sums = timed_trips.sums(longs, dates, zoning, (periods, room, room), report)
        order, labels = zoning.ordered(report)
        sums = sums[:, :, order][..., order]
        used = _in_use(sums[0].sum(axis=(0, 1)) + sums[0].sum(axis=(0, 2)), labels, report)
    trips, timed, total = sums[:, :, used[:, None], used]
    timed_trips.note_estimates(trips, timed, report)
    period = np.arange(len(times_covered)) * periods // len(times_covered)
    trips /= (np.bincount(period, times_covered) / np.bincount(period))[:, None, None]
    members = [zoning.members[i] if isinstance(zoning, Merged) else [labels[i]] for i in used]
    return trips, minutes.minutes(timed, total), [labels[i] for i in used], members, _told(found, options, report)


def _in_use(trips: Array, labels: list[str], report: Report) -> np.ndarray:
    """The zones that have `trips`."""
    if not trips.any():
        raise ValueError("The table has no trips.")
    report.left_out([labels[i] for i in np.flatnonzero(trips == 0)], "zone", "with no trips")
    return np.flatnonzero(trips)


def _name(found: list[Long | Matrix]) -> str:
    names = [description.table.name for description in found]
    return names[0] if len(names) == 1 else f"{len(names):,} files ({listed(names, 3)})"


def _told(found: list[Long | Matrix], options: Options, overall: Report) -> list[str]:
    """The notes: what was read, what was said of each table, and what was said `overall`. Alarms make one warning."""
    first, tables, report = found[0], [description.table for description in found], Report()
    sheets = list(dict.fromkeys(filter(None, (table.sheet for table in tables))))
    part = f"the {'sheets' if sheets[1:] else 'sheet'} {listed(sheets, 3)} of " if sheets else ""
    report.note(f"Read {part}{_name(found)} as {first.layout}{', and added them up' if found[1:] else ''}.")
    if isinstance(first, Long) and not first.table.kind:
        report.note(first.reading)
    if options.encoding and not any(table.codec for table in tables):
        report.note("encoding had no effect, since no file is text.")
    said = Counter(note for table in tables for note in table.report)
    stems: dict[str, Table] = {}
    for table in tables:
        for note, alarm in table.report.items():
            report.note(note if said[note] == len(tables) else f"{table.name}: {note}", alarm=alarm)
        # A folder often has an archive beside the file that came out of it, or a second download.
        twin = stems.setdefault(re.split(r"\.| \(\d+\)| - Copy| copy| in ", PurePosixPath(table.name).name)[0], table)
        if twin is not table and not table.kind and twin.head == table.head:
            report.doubt(
                f"{table.name} starts with the same rows as {twin.name}, and may be a copy. The trips of both were "
                "added. If it is a copy, leave it out."
            )
    report.update(overall)
    if report.alarms:
        warnings.warn("\n".join(report.alarms), UserWarning, stacklevel=4)
    return list(report)
