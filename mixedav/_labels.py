"""When two zone labels name one zone, and labelled tables lined up by that rule."""

import re
import unicodedata
from collections.abc import Hashable, Iterable
from decimal import Decimal

import numpy as np
import pandas as pd

from mixedav._checks import Array

MAX_ZONES = 5000

# An exponent needs its sign, as R writes 1e+05. Without one, "12e4" is a hexadecimal id.
_NUMBER = re.compile(r"-?[0-9]+(\.[0-9]*)?(e\+[0-9]{1,2})?")
# Invisible characters go, and full-width digits and typeset minus signs become ordinary ones.
PLAIN = str.maketrans("０１２３４５６７８９．−", "0123456789.-", "\0\xad\u200b\u200e\u200f\u2060\ufeff")
_TYPED = str.maketrans("‘’´“”‐‑–—。", "'''\"\"----.")
_SUMMED = (
    "(in|out|from|to|(trip|zone|station|stop|area|origin|destination|departure|arrival|pickup|dropoff|exit"
    "|entrie|production|attraction|(in|out)?flow)s?)"
)
_TOTAL = re.compile(
    rf"\(?((grand|row|col|column|sub)[ _-]?)?(totals?|sums?)([ _]{_SUMMED}| (for|from|to|of) .+| \(.+)?\)?:?"
    rf"|.+ (sub)?total|\(?all([ _]{_SUMMED})?\)?|totale|totaal|totaux|total général|summe|(ins)?gesamt"
    r"|gesamtergebnis|σ|合计|合計|итого|entries|exits|productions|attractions"
)


def require_size(n: int, *, so_far: bool = False) -> None:
    """Refuse a network too large for dense linear algebra. Call it before making an n × n array."""
    if n > MAX_ZONES:
        found = f"{n:,} zones so far" if so_far else f"{n:,} zones"
        raise ValueError(f"Found {found}, but the limit is {MAX_ZONES:,}. Group them into larger zones.")


def spelling(label: object) -> str:
    """A label as tidy text: 7.0 and " 7 " give "7", and a missing label gives ""."""
    if not isinstance(label, str) and pd.isna(label) is True:
        return ""
    text = label.decode(errors="backslashreplace") if isinstance(label, bytes) else str(label)
    text = " ".join(unicodedata.normalize("NFC", text.translate(PLAIN)).split())
    if "e+" in text and _NUMBER.fullmatch(text):
        text = f"{Decimal(text):f}"
    return re.sub(r"^(-?[0-9]+)\.0+$", r"\1", text)


def key(label: object) -> str:
    """Text that two labels share when they name one zone.

    Case, the width of letters, the style of apostrophes and dashes, and a final full stop do not matter. Numbers are
    compared exactly, by value.
    """
    text = spelling(label)
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text.translate(_TYPED))
    text = text.casefold().removesuffix(".") or text
    if not _NUMBER.fullmatch(text):
        return text
    digits = f"{Decimal(text):f}"
    return digits.rstrip("0").rstrip(".") if "." in digits else digits


def natural_order(label: object) -> tuple[list[str | int], str]:
    """A sort key that puts "zone 2" before "zone 10"."""
    parts = re.split("([0-9]+)", key(label))
    return [int(part) if i % 2 else part for i, part in enumerate(parts)], key(label)


def is_total(label: object) -> bool:
    """Whether `label` is a usual name for a row or column of totals."""
    return bool(_TOTAL.fullmatch(key(label)))


def speaks_of_total(label: object) -> bool:
    """Whether `label` may be that of a subtotal, such as "Total East". So may a zone's."""
    return is_total(label) or bool(re.search(r"\b((sub-?)?total|(zwischen)?summe|sum)\b|小[计計]", key(label)))


def listed(labels: Iterable[object], most: int = 30) -> str:
    """Labels in quotes, for a message."""
    names = [repr(spelling(label)) for label in labels]
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")


def aligned(table: pd.DataFrame) -> tuple[Array, tuple[Hashable, ...]]:
    """Return the trips in `table`, without totals and with the same zones on both axes; and the zones."""
    require_size(max(table.shape) - any(map(is_total, table.columns)))
    try:
        numbers = pd.DataFrame(table.to_numpy(float, na_value=np.nan), table.index, table.columns)
    except (TypeError, ValueError) as error:
        raise ValueError(f"matrix must hold only numbers, with its labels in the index: {error}") from None
    bad = ~np.isfinite(values := numbers.to_numpy()) | (values < 0)
    if bad.any():
        i, j = np.argwhere(bad)[0]
        raise ValueError(
            f"matrix has {'NaN' if np.isnan(values[i, j]) else values[i, j]} in row "
            f"{listed([table.index[i]])}, column {listed([table.columns[j]])}, but counts must be finite "
            "and not negative. If NaN means no trips, use .fillna(0)."
        )
    numbered = isinstance(table.index, pd.RangeIndex) and table.index.name is None
    if numbered and has_row_numbers(table, 0):
        numbers.index = table.columns
    return square(without_totals(numbers))


def has_row_numbers(table: pd.DataFrame, first: int) -> bool:
    """Whether the rows of a square table just count up from `first`, while its columns name the zones."""
    rows, columns = list(map(key, table.index)), set(map(key, table.columns))
    return rows == [str(first + i) for i in range(table.shape[1])] and set(rows) != columns


def without_totals(table: pd.DataFrame) -> pd.DataFrame:
    """Drop rows and columns of totals, which are known by their names or by their sums."""
    values = table.to_numpy()
    rows, columns = (np.array([is_total(label) for label in axis], bool) for axis in table.axes)
    for edge in (0, -1) if min(table.shape) >= 3 else ():
        # The grand total is often left blank, but so is a zone's own cell.
        blank = np.isnan(values[edge, edge]) and key(table.index[edge]) != key(table.columns[edge])
        row, column = (_holds_sums(part, edge, but_corner=blank) for part in (values, values.T))
        # A label that is on both axes is a zone, unless both its row and its column are sums.
        rows[edge] |= row and (column or key(table.index[edge]) not in map(key, table.columns))
        columns[edge] |= column and (row or key(table.columns[edge]) not in map(key, table.index))
    _check_totals("row", table.index, values[:, ~columns], rows)
    _check_totals("column", table.columns, values[~rows].T, columns)
    return table.loc[~rows, ~columns]


def square(table: pd.DataFrame) -> tuple[Array, tuple[Hashable, ...]]:
    """Spread `table` over all the zones of its two axes, rows first."""
    rows, columns = _by_key("row", table.index), _by_key("column", table.columns)
    if not rows.keys() & columns.keys():
        raise ValueError(
            f"The rows ({listed(table.index, 3)}) and the columns ({listed(table.columns, 3)}) share no "
            "label. Give each zone the same label on both axes."
        )
    zones = rows | {name: label for name, label in columns.items() if name not in rows}
    require_size(len(zones))
    place = {name: i for i, name in enumerate(zones)}
    trips = np.zeros((len(zones), len(zones)))
    trips[: len(rows), [place[name] for name in columns]] = table.to_numpy()
    return trips, tuple(zones.values())


def _holds_sums(values: Array, edge: int, *, but_corner: bool) -> bool:
    """Whether the first or last row is the sum of at least three others. With fewer, that happens by chance."""
    others = np.nan_to_num(np.delete(values, edge, axis=0), copy=False)
    sums = others.sum(axis=0)
    gaps = np.abs(np.nan_to_num(values[edge]) - sums)
    if but_corner:
        gaps[edge] = sums[edge] = 0
    close = (gaps <= _rounding(len(values), sums)).all() and gaps.sum() < 0.01 * sums.sum()
    return bool(close and others.any(axis=1).sum() >= 3)


def _rounding(terms: int, sums: Array) -> Array:
    """How far a total may be from the sum of its rounded terms."""
    return 0.001 * sums + float(np.sqrt(terms))


def _check_totals(axis: str, labels: pd.Index, values: Array, totals: np.ndarray) -> None:
    for i in np.flatnonzero(totals):
        sums = np.nansum(values[~totals], axis=0)
        for j in np.flatnonzero(np.abs(values[i] - sums) > _rounding(len(values), sums)):
            raise ValueError(
                f"The {axis} {listed([labels[i]])} is named like a total, but has {values[i, j]:g} where the "
                f"other {axis}s sum to {sums[j]:g}. Delete it if it is a total, or rename it if it is a zone."
            )


def _by_key(axis: str, labels: pd.Index) -> dict[str, Hashable]:
    found: dict[str, Hashable] = {}
    for i, label in enumerate(labels, 1):
        if not (name := key(label)):
            raise ValueError(f"The matrix has no label for its {axis} {i}. Give every zone a label.")
        if name in found:
            raise ValueError(
                f"The {axis} labels {found[name]!r} and {label!r} are duplicates: they name one zone. "
                f"Add the two {axis}s together, or rename one."
            )
        found[name] = label
    return found
