"""The trips of long tables, streamed a block at a time, with an account of the rows and checks on them."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np
import pandas as pd

from mixedav_trips import totals
from mixedav_trips.cells import MISSING, NULLS, as_text
from mixedav_trips.common import MAX_ZONES, Array
from mixedav_trips.description import Long
from mixedav_trips.labels import key, listed
from mixedav_trips.report import USE_PANDAS, Report, counted
from mixedav_trips.trips.zones import NO_ZONE, TOTAL, Zoning

CANCELLED = re.compile(r"(?i)cancel|unful+fil|no.?show|no.(cars?|drivers?)|reject|declined|abort|failed|storn|annul")

_WHOLE_CLASS = re.compile(r"(?i)(all|both|total) ")  # such as "All modes" or "Both sexes"
_USED = 0  # what became of a row, beside NO_ZONE and TOTAL
_ROWS_COMPARED = 1000  # of each file, which are looked for in the others
_MOST_VALUES = 20_000  # that are remembered of a column


class Trips(NamedTuple):
    """A block of rows that have a zone at both ends."""

    long: Long
    origins: np.ndarray
    destinations: np.ndarray
    counts: Array
    cells: pd.DataFrame  # by the columns' positions


def added_up(longs: list[Long], zoning: Zoning, report: Report) -> tuple[Array, list[str]]:
    """The trips of all the tables, with origins in rows, and the zones' labels."""
    trips = np.zeros((MAX_ZONES, MAX_ZONES))  # which takes memory only where it is written to
    for part in stream(longs, zoning, report):
        np.add.at(trips.ravel(), part.origins * MAX_ZONES + part.destinations, part.counts)
    order, labels = zoning.ordered(report)
    trips = trips[np.ix_(order, order)]
    if odd := totals.among_zones(trips, labels):
        report.doubt(f"{listed(odd, 5)} may be a total or a subtotal. It was taken as a zone. If not, delete its rows.")
    return trips, labels


def stream(longs: list[Long], zoning: Zoning, report: Report) -> Iterator[Trips]:
    """The trips of each table in turn. At the end, `report` is told what became of the rows."""
    rows, trips, checks = Counter[int](), Counter[int](), _Checks(longs)
    for long in longs:
        checked = [*long.classes, *long.names, long.identity if longs[1:] else None]
        with long.table.named():
            for block, counts in long.counted_blocks([*checked, *(long.times.columns if long.times else ())]):
                origins, destinations = zoning.numbers(long, block)
                fates = np.minimum(np.minimum(origins, destinations), _USED)
                used = fates == _USED
                if len(blank := block.index[np.isnan(counts) & used]):
                    raise ValueError(f"Row {blank[0]}, column {long.count}, has no count. Write 0, or delete the row.")
                for fate in (_USED, NO_ZONE, TOTAL):
                    rows[fate] += int(np.sum(fates == fate))
                    trips[fate] += np.nansum(counts[fates == fate])
                block = block if used.all() else block[used]
                checks.see(long, block)
                yield Trips(long, origins[used], destinations[used], counts[used], block)
    _account(longs[0], rows, trips, report)
    checks.close(report)


def _account(long: Long, rows: Counter[int], trips: Counter[int], report: Report) -> None:
    if not long.table.kind:
        if not rows[_USED]:
            raise ValueError(f"No row has a zone in both {long.ends[0]} and {long.ends[1]}.")
        report.note(f"{'In all, went through' if long.times else 'Used'} {counted(rows[_USED], 'row')}.")
    if rows[NO_ZONE]:
        lost = f"{counted(rows[NO_ZONE], 'row')} with no zone at one end or both"
        report.note(f"Left out {lost}, holding {counted(trips[NO_ZONE], 'trip')}.", alarm=trips[NO_ZONE] > 0)
    if rows[TOTAL]:  # They lose no trips if they repeat the other rows' sum.
        times = trips[TOTAL] / ((trips[_USED] + trips[NO_ZONE]) or 1)
        differ = abs(times - round(times)) > 1e-3 * times
        remark = ", which the other rows do not add up to; rename any zone that is so called" if differ else ""
        report.note(f"Left out {counted(rows[TOTAL], 'row')} with a label such as 'Total'{remark}.", alarm=differ)


class _Checks:
    """Looks for what would make the sum wrong: cancelled rides, totals among classes, reused ids and shared trips."""

    def __init__(self, longs: list[Long]) -> None:
        self.classes: defaultdict[str, set[str]] = defaultdict(set)
        self.names: defaultdict[str, set[str]] = defaultdict(set)
        self.compared = [long for long in longs if long.identity and longs[1:]]
        firsts = [_first_trips(long).assign(file=i) for i, long in enumerate(self.compared)]
        self.known = pd.concat(firsts) if firsts else None
        self.shared: defaultdict[tuple[str, str], Array] = defaultdict(lambda: np.zeros(2))  # identities, and trips

    def see(self, long: Long, block: pd.DataFrame) -> None:
        for column in long.classes:
            if len(self.classes[column.title]) < _MOST_VALUES:
                self.classes[column.title].update(as_text(block[column.position]).unique().tolist())
        for zone, name in zip(long.placing, long.names, strict=False):
            for label, text in block[[zone.position, name.position]].drop_duplicates().apply(as_text).to_numpy():
                if text not in MISSING:
                    self.names[key(label)].add(text)
        if long.identity and self.known is not None:
            is_known = as_text(block[long.identity.position]).isin(self.known["identity"].unique())
            met = _marks(long, block[is_known]).merge(self.known, on="identity")
            for file, are_same in (met["ends_x"] == met["ends_y"]).groupby(met["file"]):
                if (other := self.compared[file]) is not long:
                    self.shared[other.table.name, long.table.name] += len(are_same), are_same.sum()

    def close(self, report: Report) -> None:
        for title, classes in self.classes.items():
            _check_classes(title, classes - NULLS, report)
        if reused := {label: names for label, names in self.names.items() if len(set(map(key, names))) > 1}:
            label = min(reused)
            report.note(
                f"Found {counted(len(reused), 'id')} with more than one name, such as {label!r}, which is "
                f"{listed(sorted(reused[label]), 3)}. Each id is one zone. To go by the names, choose their columns."
            )
        # Ids that start again in each file meet too, but their trips then run between other zones.
        if pairs := {tuple(sorted(pair)) for pair, (met, same) in self.shared.items() if same >= max(2, 0.9 * met)}:
            report.doubt(
                f"Some trips are in two files: {'; '.join(' and '.join(pair) for pair in sorted(pairs)[:5])}. They "
                f"were counted in each. Leave out a file, or to drop the duplicates, {USE_PANDAS}."
            )


def _first_trips(long: Long) -> pd.DataFrame:
    block = pd.concat(islice(long.blocks([*long.placing, long.identity]), 2))
    return _marks(long, block.head(_ROWS_COMPARED)).drop_duplicates("identity", keep=False)


def _marks(long: Long, block: pd.DataFrame) -> pd.DataFrame:
    """Each trip's identity, and its ends as one text."""
    identity, *ends = (as_text(block[column.position]) for column in (long.identity, *long.placing) if column)
    return pd.DataFrame({"identity": identity, "ends": ends[0] + " " + ends[-1]})[~identity.isin(MISSING)]


def _check_classes(title: str, classes: set[str], report: Report) -> None:
    wholes = sorted(name for name in classes if totals.is_total(name) or _WHOLE_CLASS.match(name))
    if wholes and len(classes) > len(wholes):
        report.doubt(
            f"The column {title!r} has {listed(wholes, 1)} beside {listed(sorted(classes - set(wholes)), 3)}, so some "
            "rows may repeat the trips of others. All were added up. If they do, delete the totals or their parts."
        )
    is_flag = CANCELLED.search(title)
    flagged = (name for name in classes - MISSING if is_flag and key(name) not in ("0", "false", "f", "no", "n"))
    if cancelled := sorted({*filter(CANCELLED.search, classes), *flagged}):
        report.doubt(
            f"The column {title!r} has {listed(cancelled, 3)}, which may mark rides that never took place. They were "
            f"counted. To leave them out, {USE_PANDAS} without those rows."
        )
