"""Which column of a long table counts the trips, if any does.

The names sort the columns of numbers into plain counts, likely ones and unlikely ones, and each sort has its rule. The
rules ask whether the rows are single trips, where a count would be odd, or have each pair of zones once, where it would
be missed. They may also have each pair once for each hour or mode, which a short list of trips can do by chance.
"""

import re
from collections import Counter
from itertools import chain

import numpy as np

from mixedav_trips import cells, clock
from mixedav_trips.common import OptionError
from mixedav_trips.description import Long
from mixedav_trips.guess import times
from mixedav_trips.guess.columns import Sample, chosen, further_down, titles
from mixedav_trips.labels import key
from mixedav_trips.totals import is_sum
from mixedav_trips.vocabulary import UNITS, Name

_REMEDY = "Choose a column with count=, or give count='rows' if each row is one trip."
_ID = re.compile(r"(?i:(^|[\W_])id)$|[a-z]I[Dd]$")  # as a word of its own, unlike in "paid"
_TELLING_ROWS = 10


def count_column(long: Long, columns: list[Sample], choice: object) -> Sample | None:
    """The column that counts trips, or None if each row is one trip."""
    if choice is None:
        return _Guess(long, columns).column()
    if key(choice) == "rows" and all(key(column.title) != "rows" for column in columns):
        return None
    if (column := chosen("count", choice, columns)) in long.placing:
        raise ValueError(f"count is {choice!r}, but that column holds zones. Choose another.")
    return column


def identity(columns: list[Sample]) -> Sample | None:
    """The column that tells one trip from another: its id, or else its own exact time."""
    ids = [c for c in columns if c.name.has("trip") and c.name.only("trip", "id") and c.name.words[-1].text == "id"]
    return next((column for column in chain(ids, filter(times.is_exact, columns)) if len(column.labels) > 1), None)


class _Guess:
    """What the sample shows, and the rules that follow from it. Every doubt has the same list of candidates."""

    def __init__(self, long: Long, columns: list[Sample]) -> None:
        ends = [column for column in columns if column in long.placing]
        others, size = _others(columns, ends), len(ends[0].first)
        self.report, self.has_three_columns = long.table.report, len(columns) == 3
        self.are_single_trips = bool(identity(others)) or times.have_own_lengths(others, long.times)
        self.have_own_times = any(len(c.labels) == size > 1 and c.mostly(clock.CLOCK.search) for c in others)
        classes = [c for c in others if len(c.labels) < size and (not c.is_numeric or c.name.only("attribute", "time"))]
        self.pairs_repeat = _repeat(ends, [])
        self.rows_repeat = _repeat(ends, classes)  # even within each hour, mode or other class
        would_repeat = size >= _TELLING_ROWS and size**2 >= 5 * len(ends[0].labels) * len(ends[-1].labels)
        self.cover_pairs = would_repeat and not self.pairs_repeat  # as a list of so many trips would not

        self.plain = [column for column in others if column.name.is_count]
        if not self.are_single_trips and not self.plain:
            blank = [c for c in others if not c.values and _could_count(c.name.without("amount"))]
            lower = further_down(long, columns, blank)
            others = [lower[column.position] if column in blank else column for column in others]
        timing = long.times.columns if long.times else []
        self.numeric = [c for c in others if c.is_numeric and not _is_serial(c) and c not in timing]
        able = [column for column in self.numeric if _could_count(column.name)]
        self.possible = list(filter(_is_possible, self.numeric))
        self.likely = [column for column in able if not _is_unlikely(column)]
        if not self.likely and not self.rows_repeat:  # "Residents moved" may count, but not "residents of origin".
            measures = [column for column in self.possible if column not in able and not column.name.end]
            self.likely = [column for column in measures if _could_count(column.name.without("amount"))]
        self.unlikely = [column for column in able if _is_unlikely(column) and _varies_like_a_count(column)]
        self.odd = [c for c in self.unlikely if not c.name.is_known or c.name.has("amount") or c.name.only("qualifier")]
        candidates = dict.fromkeys(self.plain + self.likely + self.unlikely + self.possible) or self.numeric
        self.unclear = f"It is not clear whether a column counts trips: {titles(candidates)}."

    def column(self) -> Sample | None:
        if self.plain[1:]:
            raise OptionError(f"{self.unclear} {_REMEDY}")
        if self.plain:  # A name such as "trips" settles it, but a weight may be a parcel's.
            (column,) = self.plain
            is_load = column.name.has("weight") and (self.rows_repeat or self.have_own_times)
            return self._take(column, in_doubt=(self.are_single_trips or is_load) and column.labels != {"1"})
        if not self.are_single_trips:
            return self._of_likely() if self.likely else self._of_unlikely()
        if any(column.name.has("count", "weight") for column in self.likely):
            raise OptionError(f"{self.unclear} {_REMEDY}")
        return self._take(None, in_doubt=self.cover_pairs and bool(self.possible))

    def _of_likely(self) -> Sample | None:
        """A name such as "am_flow" or "jobs" counts trips if it has no rival and the rows bear it out."""
        if total := _total_of(self.likely):
            rest = titles(column for column in self.likely if column is not total)
            self.report.note(f"{total} is the sum of {rest}, which count= can choose.")
            return total
        if self.have_own_times and not any(column.name.has("count") for column in self.likely):
            return self._take(None, in_doubt=True)
        column, is_named = self.likely[0], self.likely[0].name.has("count")
        if self.likely[1:] or (self.rows_repeat and not is_named):
            raise OptionError(f"{self.unclear} {_REMEDY}")
        is_borne_out = (self.has_three_columns or self.cover_pairs or _is_many(column)) and not self.pairs_repeat
        has_rival = self.odd or (self.unlikely and not column.name.is_known)
        return self._take(column, in_doubt=self.rows_repeat or not (is_named or (is_borne_out and not has_rival)))

    def _of_unlikely(self) -> Sample | None:
        """No name is that of a count. Still, "full_time", "bike", "passenger_count" and "No. 2020" can count."""
        if self.rows_repeat:
            return self._take(None, in_doubt=bool(self.possible))
        is_third = self.has_three_columns and self.unlikely and self.unlikely[0].position == 2
        if is_third and (self.odd or self.cover_pairs):
            return self.unlikely[0]
        suspects = self.numeric if self.cover_pairs else self.unlikely if self.has_three_columns else self.odd
        return self._take(None, in_doubt=any(len(column.first) > 1 for column in suspects + self.possible))

    def _take(self, column: Sample | None, *, in_doubt: bool) -> Sample | None:
        if in_doubt:
            taken = f"{column} was taken to count them." if column else "Each row was taken as one trip."
            self.report.doubt(f"{self.unclear} {taken} {_REMEDY}")
        return column


def _others(columns: list[Sample], ends: list[Sample]) -> list[Sample]:
    """Leave out the zones, an index with no name, and numbers that describe each end, such as its population."""
    kinds = Counter(column.name.kind for column in columns if column.name.end)
    of_ends = [c for c in columns if c.name.end and kinds[c.name.kind] > 1 and c.is_numeric and not times.is_exact(c)]
    return [c for c in columns if c not in ends + of_ends and (c.title or c.position > ends[0].position)]


def _could_count(name: Name) -> bool:
    is_coordinate = name.has("latitude", "longitude") and not name.only("axis")
    return name.has("count") or name.only("amount") or not (is_coordinate or name.has("measure", "duration", *UNITS))


def _is_possible(column: Sample) -> bool:
    """Whether a column of numbers must be named if the rows are counted. A name clears it only if wholly known."""
    name = column.name
    if _ID.search(column.title) or column.counts_up or column.labels == {"1"}:
        return False
    if not _could_count(name.without("amount")):  # "toll payers" may count, but not "toll_usd" with its fractions
        return not name.is_known and len(column.labels) > 1 and column.mostly(r"\d+(,\d{3})*")
    is_party = name.has("attribute") and not _is_many(column)
    return not name.is_known or name.only("qualifier") or (name.has("amount") and not is_party)


def _is_unlikely(column: Sample) -> bool:
    """Whether a name is like "hour", "zone" or "vendor_id". But an id has no fractions."""
    name = column.name
    if name.has("count") or (name.only("amount", "qualifier") and name.has("amount") and not name.has("attribute")):
        return False
    last = Name(name.without("filler").words[-1:])
    is_id = last.has("id") and not column.mostly(r"\d+[.,]\d\d?")
    return is_id or last.has("time", "category") or (name.is_known and name.has("attribute", "place"))


def _varies_like_a_count(column: Sample) -> bool:
    is_party = column.name.has("amount") and not _is_many(column)
    return (len(column.labels) > 1 or len(column.first) == 1) and not is_party and not _ID.search(column.title)


def _is_many(column: Sample) -> bool:
    """Whether a column such as "passengers" has more of them than share one vehicle."""
    return column.name.has("amount") and any(len(value) > 1 for value in column.values)


def _total_of(columns: list[Sample]) -> Sample | None:
    """The column that adds up the others, as in a census table by mode of travel."""
    rows = list(zip(*(column.first for column in columns), strict=False))
    if len(columns) < 3 or len(rows) < 2 or not all(map(str.isdecimal, chain(*rows))):
        return None
    numbers = np.array(rows, float).T
    found = [column for column, own in zip(columns, numbers, strict=True) if is_sum(own, numbers.sum(axis=0) - own)]
    return found[0] if len(found) == 1 else None


def _is_serial(column: Sample) -> bool:
    return column.mostly(r"\d{9,}") or (column.counts_up and column.position == 0)


def _repeat(ends: list[Sample], classes: list[Sample]) -> bool:
    rows = zip(*(column.first for column in (*ends, *classes)), strict=True)
    placed = [row for row in rows if not cells.NULLS.intersection(row[: len(ends)])]
    return len(set(placed)) < len(placed)
