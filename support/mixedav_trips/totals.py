"""What is a total: by its name, as `is_total` tells, or by its numbers, as `is_sum` tells."""

import re
from collections.abc import Callable

import numpy as np
import pandas as pd

from mixedav_trips.common import Array
from mixedav_trips.labels import key, listed
from mixedav_trips.report import Report

AXES = ("row", "column")

_SUMMED = (
    "(in|out|from|to|(trip|zone|station|stop|area|origin|destination|departure|arrival|pickup|dropoff|exit"
    "|entrie|production|attraction|(in|out)?flow)s?)"
)
_TOTAL = re.compile(
    rf"\(?((grand|row|col|column|sub)[ _-]?)?(totals?|sums?)([ _]{_SUMMED}| (for|from|to|of) .+| \(.+)?\)?:?"
    rf"|.+ (sub)?total|\(?all([ _]{_SUMMED})?\)?|totale|totaal|totaux|total général|summe|(ins)?gesamt"
    r"|gesamtergebnis|σ|合计|合計|итого|entries|exits|productions|attractions"
)


def is_total(label: object) -> bool:
    """Whether `label` is a usual name for a row or column of totals."""
    return bool(_TOTAL.fullmatch(key(label)))


def speaks_of_total(label: object) -> bool:
    """Whether `label` may be that of a subtotal, such as "Total East". So may a zone's."""
    return is_total(label) or bool(re.search(r"\b((sub-?)?total|(zwischen)?summe|sum)\b|小[计計]", key(label)))


def is_sum(row: Array, sums: Array, rounded_terms: int = 0) -> bool:
    """Whether `row` holds `sums`, within the rounding of so many terms."""
    return not (np.abs(row - sums) > (0.001 if rounded_terms else 1e-7) * sums + np.sqrt(rounded_terms)).any()


def is_alone(frame: pd.DataFrame) -> np.ndarray:
    """Which rows have a label that no column has."""
    columns = set(map(key, frame.columns))
    return np.array([key(label) not in columns for label in frame.index], bool)


def without_totals(frame: pd.DataFrame, report: Report) -> pd.DataFrame:
    """`frame` without the rows and columns that add up all the others."""
    rows, columns = _on_both_axes(frame, _margins)
    rows |= np.array(list(map(is_total, frame.index)), bool)
    columns |= np.array(list(map(is_total, frame.columns)), bool)
    for axis, side, found in zip(AXES, (frame.loc[:, ~columns], frame.loc[~rows].T), (rows, columns), strict=True):
        for label, row in side[found].iterrows():
            sums = np.nansum(side.to_numpy()[~found], axis=0)
            if not is_sum(row.to_numpy(), sums, len(side)):
                j = np.nanargmax(np.abs(row - sums))
                raise ValueError(
                    f"The {axis} {listed([label])} is named like a total, but has {row.iloc[j]:g} where the other "
                    f"{axis}s sum to {sums[j]:g}. Delete it if it is a total, or rename it if it is a zone."
                )
        report.left_out(side.index[found], axis, "of totals")
    return frame.loc[~rows, ~columns]


def without_subtotals(frame: pd.DataFrame, report: Report) -> pd.DataFrame:
    """`frame` without the rows and columns that add up their neighbours."""
    rows, columns = _on_both_axes(frame, lambda side: _sums_above(side) | _sums_above(side[::-1])[::-1])
    for axis, labels in zip(AXES, (frame.index[rows], frame.columns[columns]), strict=True):
        report.left_out(list(filter(speaks_of_total, labels)), axis, "of subtotals")
        if unnamed := [label for label in labels if not speaks_of_total(label)]:
            report.doubt(
                f"The {axis} {listed(unnamed, 5)} is the sum of the {axis}s next to it. It was left out, as a "
                "subtotal. Delete it, or if it is a zone move it elsewhere."
            )
    return frame.loc[~rows, ~columns]


def among_zones(trips: Array, labels: list[str]) -> list[str]:
    """The zones that are the sum of the others, or are named like a sum. But "Total Wine" has few trips, both ways."""
    out, back = trips.sum(axis=1), trips.sum(axis=0)
    is_odd = (out == 0) | (back == 0) | (out > 0.1 * out.sum())
    found = [label for label, odd in zip(labels, is_odd, strict=True) if odd and speaks_of_total(label)]
    for table, sums in (trips, back), (trips.T, out):
        found += [label for label, row in zip(labels, table, strict=True) if _is_unnamed_sum(row, sums - row)]
    return list(dict.fromkeys(found))


def _is_unnamed_sum(row: Array, sums: Array) -> bool:
    """With fewer than ten trips or three cells, a row is the sum of its neighbours by chance."""
    return bool(row.sum() >= 10 and np.count_nonzero(row) >= 3 and is_sum(row, sums))


def _on_both_axes(frame: pd.DataFrame, find: Callable[[pd.DataFrame], np.ndarray]) -> list[np.ndarray]:
    """The rows and the columns that are sums. A label on both axes is a zone, unless it is a sum on both."""
    sides = [(side, find(side)) for side in (frame, frame.T)]
    both = set.intersection(*(set(map(key, side.index[found])) for side, found in sides))
    return [found & (is_alone(side) | np.isin(list(map(key, side.index)), list(both))) for side, found in sides]


def _margins(frame: pd.DataFrame) -> np.ndarray:
    """Whether the first or last row is the sum of at least three others. With fewer, that happens by chance."""
    values, found = frame.to_numpy(), np.zeros(len(frame), bool)
    for edge in (0, -1) if min(frame.shape) >= 3 else ():
        row, others = np.nan_to_num(values[edge]), np.nan_to_num(np.delete(values, edge, axis=0), copy=False)
        sums = others.sum(axis=0)
        # The grand total is often left blank, but so is a zone's own cell.
        if np.isnan(values[edge, edge]) and key(frame.index[edge]) != key(frame.columns[edge]):
            sums[edge] = 0
        is_telling = others.any(axis=1).sum() >= 3 and np.abs(row - sums).sum() < 0.01 * sums.sum()
        found[edge] = is_telling and is_sum(row, sums, len(values))
    return found


def _sums_above(frame: pd.DataFrame) -> np.ndarray:
    """Which rows add up the rows above them, as far as the next such row. The grand total is not among them."""
    found = np.zeros(len(frame), bool)
    run, members = np.zeros(frame.shape[1]), 0
    for i, row in enumerate(map(np.nan_to_num, frame.to_numpy())):
        is_named = speaks_of_total(frame.index[i])
        if i < len(frame) - 1 or found.any():
            found[i] = members and is_sum(row, run, members) if is_named else members > 1 and _is_unnamed_sum(row, run)
        run, members = (0 * run, 0) if found[i] or (is_named and not i) else (run + row, members + row.any())
    return found
