"""Which columns of a long table say where trips start and end: by their zones, or by their coordinates."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from mixedav_trips import cells, clock, vocabulary
from mixedav_trips.common import OptionError
from mixedav_trips.description import Long, Options, Place
from mixedav_trips.guess.columns import Sample, chosen, parts, titles
from mixedav_trips.labels import key
from mixedav_trips.report import USE_PANDAS, Report
from mixedav_trips.vocabulary import ENDS, UNITS, Name

_REMEDY = "Choose with origin= and destination=."
_OF_A_ZONE = ("place", "id", "name", "trip")
_NOT_OF_A_ZONE = ("time", "duration", *UNITS, "latitude", "longitude", "measure", "category", "attribute", "count")
_CODE = re.compile(r"[a-z]{2,}\d\d?[a-z]*")  # such as sa3 or lad11cd
_POINT = rf"(?:(?i:point) ?\(|\{{.*Point.*\[|[(\[])?{cells.TWO_NUMBERS}[)\]}}]*"  # "POINT (-87.6 41.9)", "41.9, -87.6"
_MOST_COLUMNS_COMPARED = 40
_TELLING_ENDS = 40
_MOST_IN_STEP = 10  # rows whose zones might run 1, 2, 3 like the numbers of rows


class Pair(NamedTuple):
    origin: Sample
    destination: Sample

    def __str__(self) -> str:
        return f"{self.origin} to {self.destination}"

    @property
    def shares_labels(self) -> bool:
        first, second = self.origin.labels, self.destination.labels
        return 2 * len(first & second) >= min(len(first), len(second)) > 0

    @property
    def is_sure(self) -> bool:
        """Whether the pair holds zones, and not numbers such as start_charge and end_charge."""
        is_coded = any(map(_CODE.fullmatch, self.origin.name.kind))
        return _is_placed(self.origin) or is_coded or not self.origin.mostly(cells.is_number)

    @property
    def holds_times(self) -> bool:
        """Long ids can look like Unix times, but only a time is followed so closely by the other end."""
        if not all(column.is_unix_time for column in self):
            return False
        starts, ends = (clock.unix_times(cells.measures(column.series[:20])) for column in self)
        return len(starts) != len(ends) or bool(0 <= np.median(ends - starts) < clock.DAY / 8)

    @property
    def sample(self) -> list[str]:
        return [*self.origin.first, *self.destination.first]

    @property
    def size(self) -> int:
        return len(set(self.sample))

    def lies_within(self, large: "Pair") -> bool:
        """Whether each of its zones, some of which recur, goes with one zone of `large`."""
        return 2 < len(set(zip(self.sample, large.sample, strict=True))) == self.size < len(self.sample)

    def says_the_same(self, other: "Pair") -> bool:
        return self.lies_within(other) and other.lies_within(self)

    def is_id_of(self, names: "Pair") -> bool:
        own = self.origin.name
        return own.has("id") and own.without("id").kind == names.origin.name.without("name").kind

    def beats(self, other: "Pair") -> bool:
        """Whether anyone who had both pairs would mean this one. Ids are steadier than names."""
        first, second = (pair.origin.name.without(*ENDS) for pair in (self, other))
        if {"community", "area"} <= set(first.kind) and "tract" in second.kind:
            return True  # Chicago withholds the tracts of many trips
        is_remark = not (_is_usual(second) or second.has("id") or re.search(r"\d", "".join(second.kind)))
        is_vague = _is_placed(self.origin) and not _is_placed(other.origin)
        return self.is_id_of(other) or (_is_usual(first) and is_remark) or is_vague


def zone_end(title: str) -> str | None:
    """The end, if any, of which a column with this name could hold the zone."""
    name = vocabulary.name(title)
    return None if name.has(*_NOT_OF_A_ZONE) else name.end


def ends_named(row: Sequence[str]) -> set[str]:
    """The ends that a row names. An unusual kind of zone must be named at both."""
    names = [] if is_lettered(row) else [vocabulary.name(title) for title in set(row) if zone_end(title)]
    kinds = [name.without("id").kind for name in names]
    return {str(name.end) for name in names if _is_usual(name) or kinds.count(name.without("id").kind) > 1}


def is_lettered(row: Sequence[str]) -> bool:
    """Whether a row names zones A, B, C and so on, among which O, D and N are no more than letters."""
    return set("abcdefg") <= set(map(key, row))


def placed(long: Long, columns: list[Sample], options: Options) -> Long:
    """`long` with its ends: coordinates if they are to be grouped into zones, and otherwise columns of zones."""
    report, row = long.table.report, [column.title for column in columns]
    given = [
        [] if choice is None else [chosen(end, part, columns) for part in parts(choice, row)]
        for end, choice in options.ends.items()
    ]
    if given[0] and set(given[0]) & set(given[1]):
        raise ValueError(f"origin and destination must be two different columns of {titles(columns)}.")
    are_points = any(len(side) == 2 or side[0].mostly(_POINT) for side in given if side)
    points = _points(columns, given if are_points else [[], []], report if options.zones else Report())
    if are_points and not points:
        raise OptionError("Only one end has coordinates. Give both origin= and destination= as (longitude, latitude).")
    if points and options.zones:
        is_reversed = not are_points and any(column.name.end == "destination" for column in given[0])
        return replace(long, ends=points[::-1] if is_reversed else points, has_coordinates=True)
    sure = [pair for pair in _named(columns, [[], []]) if pair.is_sure]
    if are_points or (points and not any(given) and not sure):
        raise OptionError(
            f"The trips have coordinates ({points[0]}), but no zones. Coordinates are not zones. Give zones=N to group "
            "them into N zones, or name zone columns with origin= and destination=."
        )
    taken = set(map(key, (options.count, options.start, options.end))) - {""}
    free = [c for c in columns if zone_end(c.title) or not taken & {key(c.title), str(c.position + 1)}]
    pair = Pair(given[0][0], given[1][0]) if all(given) else _guessed(free, given, report)
    if dated := [column for column in pair if column.mostly(clock.is_moment)]:
        report.doubt(f"{titles(dated)} holds dates or times. They were taken as zones, as asked. {_REMEDY}")
    if others := [other for other in sure if other != pair]:
        report.note(f"Other zone columns, for origin= and destination=, are {_either(others)}.")
    for other in others:
        _check_codes_are_whole(pair, other, report)
    names = next(filter(pair.is_id_of, others), ())
    return replace(long, ends=tuple(Place((column,)) for column in pair), names=names, has_coordinates=bool(points))


# ---- Zones


def _guessed(columns: list[Sample], given: list[list[Sample]], report: Report) -> Pair:
    """The pair to read: by the names if they tell, and otherwise by the labels that two columns share."""
    named, alike = _named(columns, given), alike_pairs(columns)
    if any(given):
        if not named and any(c.name.end not in (None, end) for i, end in enumerate(ENDS) for c in given[i]):
            raise ValueError(f"origin and destination must be two different columns of {titles(columns)}. Give both.")
        either_way = [*alike, *(Pair(b, a) for a, b in alike)]
        alike = [pair for pair in either_way if [pair.origin] == given[0] or [pair.destination] == given[1]]
    if not (candidates := list(dict.fromkeys(named + alike))):
        odd = [c for c in columns if zone_end(c.title) and (_is_time_or_point(c) or c.is_unix_time)]
        remark = f"The column {odd[0]} holds dates or times, or coordinates, not zones. " if odd else ""
        raise OptionError(
            f"{remark}Found no origin and destination columns among {titles(columns)}. Give them as origin= and "
            "destination=, each as a column of zones or, with zones=N, as (longitude, latitude). If the table is a "
            f"matrix, give origin='rows', or the same labels on both axes. For any other layout, {USE_PANDAS}."
        )
    if any(pair.is_sure or any(given) for pair in named):
        pair, in_doubt = _by_names(named, [] if any(given) else alike)
    else:
        pair, in_doubt = _by_values(candidates), True
    if pair is None:
        raise OptionError(f"The zones could be {_either(candidates)}. {_REMEDY}")
    if in_doubt:
        others = _either(other for other in candidates if other != pair) or "the other way round"
        report.doubt(f"Trips were taken to run from {pair}, but the names allow {others}. {_REMEDY}")
    first, second = ({cells.is_number(label) for label in column.labels} for column in pair)
    if not first & second and min(len(column.labels) for column in pair) > 1:
        report.doubt(f"Of {titles(pair)}, one has numbers and the other has names, so they share no zone. {_REMEDY}")
    return pair


def _by_names(named: list[Pair], alike: list[Pair]) -> tuple[Pair | None, bool]:
    """The usual pair, if there is one, and whether it is in doubt. Of zones that nest, the smallest are usual."""
    pairs = [pair for pair in named if any(column.values for column in pair)] or named
    best = [pair for pair in pairs if not any(other.beats(pair) for other in pairs)] or pairs
    if not all(best[0].says_the_same(other) for other in best[1:]):
        finest = max(best, key=lambda pair: pair.size)
        is_nested = len(finest.sample) > _TELLING_ENDS and all(map(finest.lies_within, best))
        return finest if is_nested else None, True
    pair = max(best, key=lambda pair: pair.origin.name.has("id"))
    # It may be a fact about the zones, which are smaller and have names that are not known.
    unknown = [other for other in alike if not (other in named and any(map(_is_placed, other)))]
    return pair, any(other.lies_within(pair) and other.size >= 1.5 * pair.size for other in unknown)


def _by_values(pairs: list[Pair]) -> Pair | None:
    """The only pair, or the only zones that have a hint of an end in their names."""
    hinted = [pair for pair in pairs if any(column.name.end for column in pair)]
    pair, *rivals = hinted or pairs
    return pair if all(hinted and pair.says_the_same(rival) for rival in rivals) else None


def _named(columns: list[Sample], given: list[list[Sample]]) -> list[Pair]:
    """The pairs that the `given` columns and the names of the others allow."""
    able = [column for column in columns if zone_end(column.title) and not _is_time_or_point(column)]
    sides = (
        side or [column for column in able if column.name.end == end] for end, side in zip(ENDS, given, strict=True)
    )
    pairs = [pair for pair in map(Pair._make, product(*sides)) if len(set(pair)) == 2 and not pair.holds_times]
    mirrored = [pair for pair in pairs if pair.origin.name.kind == pair.destination.name.kind]
    if any(given):
        return mirrored or pairs
    pairs = mirrored or [pair for pair in pairs if all(map(_is_placed, pair)) or _differ_in_id(*pair)]
    met = {column for pair in pairs if pair.shares_labels for column in pair}
    return [pair for pair in pairs if pair.shares_labels or not met.intersection(pair)]


def alike_pairs(columns: list[Sample]) -> list[Pair]:
    """The pairs of columns that share their labels, as the two ends of trips do. The origin is first by default."""
    able = [column for column in columns[:_MOST_COLUMNS_COMPARED] if _could_hold_zones(column)]
    able.sort(key=lambda column: ("origin", None, "destination").index(column.name.end))
    pairs = [Pair(a, b) for a, b in combinations(able, 2) if a.name.end is None or a.name.end != b.name.end]
    return [p for p in pairs if p.shares_labels and p.origin.first != p.destination.first and not p.holds_times]


def _differ_in_id(first: Sample, second: Sample) -> bool:
    return first.name.without("id").kind == second.name.without("id").kind and Pair(first, second).shares_labels


def _either(pairs: Iterable[Pair]) -> str:
    return ", or ".join(map(str, pairs))


def _check_codes_are_whole(pair: Pair, larger: Pair, report: Report) -> None:
    """A county's short code may start again in each state. Other zones only straddle a border."""
    links = sorted(link for link in set(zip(pair.sample, larger.sample, strict=True)) if cells.NULLS.isdisjoint(link))
    codes = dict(links)
    shared = [code for code, parent in links if codes[code] != parent]
    is_larger = 2 * larger.size <= len(codes) and larger.origin.name.has("place")
    if shared and is_larger and all(code.isdecimal() and len(code) <= 3 for code in codes):
        report.doubt(
            f"The zone {shared[0]!r} of {pair.origin} lies in more than one of {larger.origin}. It was taken as one "
            f"zone. If its code is unique only within that larger area, join the two at each end: {USE_PANDAS}."
        )


def _could_hold_zones(column: Sample) -> bool:
    is_other = column.name.has(*_NOT_OF_A_ZONE, "amount", "weight") and not column.name.only("axis")
    is_fraction = column.mostly(lambda value: cells.is_number(value) and not value.isdecimal())
    is_index = not column.title or (column.counts_up and len(column.first) > _MOST_IN_STEP)
    return len(column.labels) > 1 and not (is_index or is_other or is_fraction or _is_time_or_point(column))


def _is_time_or_point(column: Sample) -> bool:
    return column.mostly(clock.is_moment) or column.mostly(_POINT)


def _is_usual(name: Name) -> bool:
    return name.only(*ENDS, *_OF_A_ZONE)


def _is_placed(column: Sample) -> bool:
    return _is_usual(column.name) or column.name.has("place", "id", "name")


# ---- Coordinates


def _points(columns: list[Sample], given: list[list[Sample]], report: Report) -> tuple[Place, ...]:
    """Where trips start and where they end, if the table has coordinates for both."""
    for east, *north in filter(None, given):
        if north and east.name.has("latitude") and north[0].name.has("longitude"):
            report.doubt(f"{east} was taken as a longitude, since it is given first. If it is not, swap the two.")
    sides = [side[::-1] or _point_of(end, columns) for end, side in zip(ENDS, given, strict=True)]
    if not all(sides) and not any(given):
        norths, easts = (_on_axis(axis, None, columns) for axis in ("latitude", "longitude"))
        if len(norths) == len(easts) == 2:
            sides = [list(side) for side in zip(norths, easts, strict=True)]
            report.doubt(
                f"No name says which end of a trip {titles(sides[0])} are. They were taken as its start. "
                "Give origin= and destination=, each as (longitude, latitude)."
            )
    is_whole = all(len(side) == 2 or (side and side[0].mostly(_POINT)) for side in sides)
    return tuple(_place(side, is_given=any(given)) for side in sides) if is_whole else ()


def _point_of(end: str, columns: list[Sample]) -> list[Sample]:
    both = _on_axis("latitude", end, columns)[:1] + _on_axis("longitude", end, columns)[:1]
    return both if len(both) == 2 else [c for c in columns if c.name.end == end and c.mostly(_POINT)][:1]


def _on_axis(axis: str, end: str | None, columns: list[Sample]) -> list[Sample]:
    """Latitudes before y, and longitudes before x."""
    found = [c for c in columns if c.name.end == end and c.name.has(axis) and (c.is_numeric or not c.values)]
    return sorted(found, key=lambda column: column.name.has("axis"))


def _place(columns: list[Sample], *, is_given: bool) -> Place:
    """x and y are on a flat map, unless they are given as a longitude and a latitude and have decimals to match."""
    north = columns[0]
    if len(columns) == 1:
        in_degrees = north.mostly(lambda value: not re.search(r"(?<![.\d])\d{4}", value))
    elif north.name.has("axis"):
        in_degrees = is_given and north.mostly(r"[+-]?[0-8]?\d[.,]\d{3,}")
    else:
        in_degrees = north.mostly(r"[+-]?[0-8]?\d([.,].*)?") or not north.values
    is_east_first = north.mostly("(?i).*point.*")  # as in WKT and GeoJSON
    return Place(tuple(columns), "degrees" if in_degrees else "a flat map", is_east_first)
