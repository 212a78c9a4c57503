"""How each end of a trip gets the number of a zone: by its label, by a group of labels, or by its coordinates.

Each way has a length, gives the `numbers` of a block's origins and destinations, and at the end says how the zones are
`ordered` and labelled. Coordinates are grouped by k-means with no random step, so the same trips give the same zones.
"""

import re
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from mixedav_trips import cells
from mixedav_trips.common import Array
from mixedav_trips.description import Long, Place
from mixedav_trips.labels import key, listed, natural_order, spelling
from mixedav_trips.report import Report, counted
from mixedav_trips.totals import is_total
from mixedav_trips.vocabulary import squashed

NO_ZONE, TOTAL = -1, -2  # in place of a zone's number

_ROUNDED_ID = re.compile(r"\d[.,]\d{1,5}E\+[1-9]\d")
_GAP_WORDS = {"na", "n/a", "none", "unknown", "missing", "undefined", "?"}
_TELLING_ZONES = 10
_FINEST_SQUARE = 1e-5  # in degrees, about a metre
_MOST_SQUARES = 50_000
_MOST_ROUNDS = 100
_FAR = 10  # times the distance from the middle that holds nearly all ends


class Named:
    """A zone for each label. Those that a file lists keep their order, and the others follow in natural order."""

    def __init__(self, longs: list[Long], limit: Callable[..., None]) -> None:
        self.longs, self.limit = longs, limit  # which refuses too many zones
        self.by_key: dict[str, int] = {}
        self.by_cell: dict[object, int] = {}  # so that each distinct cell is judged once
        self.spellings: dict[int, set[str]] = {}

    def __len__(self) -> int:
        return len(self.by_key)

    def number(self, label: str) -> int:
        """The number of the zone called `label`, which may be new."""
        number = self.by_key.setdefault(key(label), len(self.by_key))
        self.limit(len(self), so_far=True)
        self.spellings.setdefault(number, set()).add(label)
        return number

    def numbers(self, long: Long, block: pd.DataFrame) -> list[np.ndarray]:
        return [self._of_cells(block[column.position]) for column in long.placing]

    def ordered(self, report: Report) -> tuple[list[int], list[str]]:
        first = [self.number(label) for long in self.longs for label in long.table.zones if not is_total(label)]
        order = list(dict.fromkeys(first + [self.by_key[name] for name in sorted(self.by_key, key=natural_order)]))
        labels = [min(self.spellings[zone]) for zone in order]
        if joined := sorted(sorted(labels) for labels in self.spellings.values() if len(labels) > 1):
            report.note(f"Joined the spellings of {counted(len(joined), 'zone')}, such as {listed(joined[0])}.")
        _check_labels(labels, report)
        return order, labels

    def _of_cells(self, column: pd.Series) -> np.ndarray:
        codes, distinct = pd.factorize(column)
        for i, cell in enumerate(distinct := distinct.tolist()):
            if cell in self.by_cell:
                continue
            label = spelling(cell)
            if _ROUNDED_ID.fullmatch(label):
                raise ValueError(
                    f"Row {column.index[np.argmax(codes == i)]} has the zone {label!r}, a long id that a "
                    "spreadsheet has rounded. Export the column again, as text."
                )
            self.by_cell[cell] = NO_ZONE if label in cells.NULLS else TOTAL if is_total(label) else self.number(label)
        return np.array([*map(self.by_cell.get, distinct), NO_ZONE])[codes]  # a null has the code -1


class Merged:
    """Named zones in groups. `groups` and `trips` have an entry for each, in the order that `named` shows them in."""

    def __init__(self, named: Named, groups: np.ndarray, trips: np.ndarray) -> None:
        groups, (order, labels) = np.unique(groups, return_inverse=True)[1], named.ordered(Report())
        self.named, self.by_number = named, groups[np.argsort(order)]
        self.members: list[list[str]] = [[] for _ in range(groups.max() + 1)]  # each group's labels, busiest first
        for zone in np.argsort(-trips, kind="stable"):
            self.members[groups[zone]].append(labels[zone])

    def __len__(self) -> int:
        return len(self.members)

    def numbers(self, long: Long, block: pd.DataFrame) -> list[np.ndarray]:
        return [np.where(zones < 0, zones, self.by_number[zones]) for zones in self.named.numbers(long, block)]

    def ordered(self, report: Report) -> tuple[list[int], list[str]]:
        labels = self.named.ordered(report)[1]
        report.note(
            f"The trips have no coordinates, so their {len(labels):,} zones were merged into {len(self):,} by the "
            "minutes between them. Each label names the busiest zone of its group."
        )
        names = [f"{first} and {len(rest)} more" if rest else first for first, *rest in self.members]
        return list(range(len(self))), names


class Nearest:
    """Each end of a trip belongs to the nearest of `size` centres, which are fitted in a pass through `longs`."""

    def __init__(self, longs: list[Long], size: int) -> None:
        places, weights = _gathered(longs)
        quantile = partial(np.quantile, weights=weights, method="inverted_cdf")
        middle = quantile(places, 0.5, axis=0)
        self.size, self.in_degrees = size, longs[0].ends[0].unit == "degrees"
        self.scale = np.array([1, np.cos(np.radians(middle[0])) if self.in_degrees else 1])  # shrinks degrees east
        distances = np.hypot(*((places - middle) * self.scale).T)
        near = distances <= (_FAR * quantile(distances, 0.99) or np.inf)  # a bad fix should move no centre
        self.centres = _k_means(places[near] * self.scale, weights[near], size)

    def __len__(self) -> int:
        return len(self.centres)

    def numbers(self, long: Long, block: pd.DataFrame) -> list[np.ndarray]:
        return [self._nearest(_places(end, block)) for end in long.ends]

    def ordered(self, report: Report) -> tuple[list[int], list[str]]:
        fewer = f", since the ends are at fewer than {self.size:,} places" if len(self) < self.size else ""
        report.note(
            f"The trips' ends were grouped into {counted(len(self), 'zone')} by k-means on their coordinates{fewer}. "
            "The zones are numbered from the busiest, and each label gives the centre"
            + (" as latitude and longitude." if self.in_degrees else " on a flat map, north and then east.")
        )
        centres = enumerate(self.centres / self.scale, 1)
        digits = 3 if self.in_degrees else 1
        return list(range(len(self))), [f"{i} ({north:.{digits}f}, {east:.{digits}f})" for i, (north, east) in centres]

    def _nearest(self, places: Array) -> np.ndarray:
        known = ~np.isnan(places[:, 0])
        zones = np.full(len(places), NO_ZONE)
        zones[known] = KDTree(self.centres).query(places[known] * self.scale)[1]
        return zones


Zoning = Named | Merged | Nearest


def _check_labels(labels: list[str], report: Report) -> None:
    """Doubt NA among many numbers, where it is R's word for a gap, and labels that differ only in punctuation."""
    gaps = [label for label in labels if key(label) in _GAP_WORDS]
    if gaps and len(labels) - len(gaps) == sum(map(cells.is_number, labels)) >= _TELLING_ZONES:
        report.doubt(f"{listed(gaps)} may mark trips with no zone, but was taken as one. If so, clear those cells.")
    seen: dict[tuple[str, ...], str] = {}
    for label in labels:
        twin = seen.setdefault((squashed(label), *re.findall(r"-?\d+", label)), label)
        if twin != label and len(re.sub(r"\d", "", squashed(label))) > 2:
            report.doubt(
                f"{max(twin, label)!r} and {min(twin, label)!r} may be one zone. They were taken as two. If they "
                "are one, spell it one way, or choose columns of ids with origin= and destination=."
            )
            return


def _places(point: Place, block: pd.DataFrame) -> Array:
    """Shape (rows, 2): north and east. Both are NaN where the table has no place."""
    parts = [block[column.position] for column in point.columns]
    if len(parts) == 1:
        both = cells.as_text(parts[0]).str.extract(cells.TWO_NUMBERS)
        parts = [both["second"], both["first"]] if point.is_east_first else [both["first"], both["second"]]
    places = np.column_stack([cells.measures(part) for part in parts])
    if point.unit == "degrees":  # A receiver with no fix writes 0, 0.
        places[(np.abs(places) > [90, 360]).any(axis=1) | ~places.any(axis=1)] = np.nan
    places[~(np.abs(places) <= 1e12).all(axis=1)] = np.nan
    return places


def _gathered(longs: list[Long]) -> tuple[Array, Array]:
    """The ends, added up in the squares of a grid that grows coarser until it has few enough of them."""
    squares, doublings = pd.DataFrame({"north": [], "east": [], "trips": []}).astype({"north": int, "east": int}), 0
    for ends, (block, counts) in ((long.ends, part) for long in longs for part in long.counted_blocks()):
        places, trips = np.concatenate([_places(end, block) for end in ends]), np.tile(counts, 2)
        known = ~np.isnan(places[:, 0]) & (trips > 0)
        north, east = np.round(places[known] / _FINEST_SQUARE).astype(np.int64).T >> doublings
        squares = pd.concat([squares, pd.DataFrame({"north": north, "east": east, "trips": trips[known]})])
        while len(squares := squares.groupby(["north", "east"], as_index=False).sum()) > _MOST_SQUARES:
            squares[["north", "east"]] //= 2
            doublings += 1
    if squares.empty:
        raise ValueError("No trip has coordinates. Leave out zones, or check the columns of latitude and longitude.")
    side = 2**doublings
    return (squares[["north", "east"]].to_numpy() * side + (side - 1) / 2) * _FINEST_SQUARE, squares["trips"].to_numpy()


def _k_means(places: Array, weights: Array, size: int) -> Array:
    """The centres, busiest first. They start from the means of groups that were made by halving the widest."""
    centres = np.array([np.average(places[group], 0, weights[group]) for group in _halved(places, weights, size)])
    for _ in range(_MOST_ROUNDS):
        zones = KDTree(centres).query(places)[1]
        trips = np.bincount(zones, weights, len(centres))
        sums = np.column_stack([np.bincount(zones, weights * axis, len(centres)) for axis in places.T])
        last, centres = centres, np.divide(sums, trips[:, None], out=centres.copy(), where=trips[:, None] > 0)
        if np.array_equal(last, centres):
            break
    return centres[np.argsort(-trips, kind="stable")]


def _halved(places: Array, weights: Array, size: int) -> list[np.ndarray]:
    def measured(group: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        """A group's spread, its members, and which of them lie beyond its mean along its longer axis."""
        offsets = places[group] - np.average(places[group], 0, weights[group])
        spreads = weights[group] @ offsets**2
        beyond = offsets[:, spreads.argmax()] > 0
        return spreads.sum() if 0 < beyond.sum() < len(group) else 0, group, beyond

    groups = [measured(np.arange(len(places)))]
    while len(groups) < size:
        groups.sort(key=lambda group: group[0])
        if not groups[-1][0]:
            break
        _, group, beyond = groups.pop()
        groups += [measured(group[beyond]), measured(group[~beyond])]
    return [group for _, group, _ in groups]
