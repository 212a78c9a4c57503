"""The text in cells: gaps, and numbers with either decimal mark."""

import re
from collections.abc import Callable, Sequence
from decimal import Decimal
from numbers import Real

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from mixedav_trips.common import Array
from mixedav_trips.report import Report

_ERRORS = {"#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!"}
NULLS = _ERRORS | {"", "-", "NULL", "null", "\\N", "NaN", "nan", "<NA>", "(blank)"}  # for a label, which NA may be
MISSING = NULLS | {"None", "NA", "N/A", "n/a", "N.A.", "n.a.", "NaT", "–", "—"}  # in place of anything else
BLANKS = MISSING - _ERRORS  # in place of a count, where an error may hide trips
UNSIGNED = r"(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?0?\d{1,2})?"  # as a program writes a number
TWO_NUMBERS = r"(?P<first>-?\d+\.\d+)(?:, ?| )(?P<second>-?\d+\.\d+)"

# By decimal mark: what may group the thousands, and a whole number.
_GROUPING = {".": "[, '’]", ",": "[. '’]"}
_NUMBER = {
    mark: rf"[+-]?(?:(?:[0-9]+|[1-9][0-9]{{0,2}}(?:{group}[0-9]{{3}})+)(?:[{mark}][0-9]*)?|[{mark}][0-9]+)"
    r"(?:[eE][+-]?[0-9]+)?"
    for mark, group in _GROUPING.items()
}
_ANY_NUMBER = re.compile("|".join(_NUMBER.values()))


def is_number(text: str) -> bool:
    """Whether `text` is a number with either decimal mark."""
    return bool(_ANY_NUMBER.fullmatch(text))


def are_units(row: Sequence[str]) -> bool:
    """Whether a row has text, but neither a count nor a mark for a missing one."""
    return any(row) and not any(is_number(cell) or cell in MISSING for cell in row if cell)


def as_text(cells: pd.Series) -> pd.Series:
    """Cells as trimmed text in Arrow's memory, where whole columns are searched quickly."""
    if not isinstance(cells.dtype, pd.ArrowDtype | pd.StringDtype):
        cells = cells.astype(object).map(str, na_action="ignore")
    text = cells.astype(pd.ArrowDtype(pa.string())).fillna("")
    if not pc.all(pc.string_is_ascii(pa.array(text)), min_count=0).as_py():  # wide digits, or invisible characters
        text = text.str.normalize("NFKC").str.replace("−", "-").str.replace(r"\p{Cf}", "", regex=True)
    return text.str.strip()


def numbers(text: pd.Series, mark: str) -> Array:
    """The numbers that are written with this decimal mark, and NaN for any other text."""
    plain = text.where(text.str.fullmatch(_NUMBER[mark])).str.replace(_GROUPING[mark], "", regex=True)
    return plain.str.replace(mark, ".").astype("float64[pyarrow]").to_numpy(float, True, np.nan)


def measures(cells: pd.Series, *, are_whole: bool = False) -> Array:
    """Measurements, each with either decimal mark. The mark in 1,260 is one, unless they `are_whole`."""
    if cells.dtype.kind in "iuf":
        return cells.to_numpy(float, True, np.nan)
    text = as_text(cells)
    point = numbers(text, ".")
    comma = numbers(text, ",") if text.str.contains("[.,]" if are_whole else ",").any() else point
    prefers_comma = np.abs(comma) > np.abs(point) if are_whole else np.abs(comma) < np.abs(point)
    return np.where(prefers_comma | np.isnan(point), comma, point)


class Counts:
    """Reads the counts of one table, block by block, and holds them all to one decimal mark."""

    def __init__(self, usual_mark: str | None, report: Report) -> None:
        self.marks, self.usual_mark, self.report = [".", ","], usual_mark, report

    def read(self, cells: pd.Series, rows: Sequence[int] | pd.Index, titles: list[str]) -> Array:
        """The numbers in `cells`, which run along these `rows` under these `titles`, with NaN for blanks."""

        def where(i: int) -> str:
            return f"Row {rows[i // len(titles)]}, column {titles[i % len(titles)]!r},"

        if cells.dtype.kind in "iuf":
            values = measures(cells)
        else:
            codes, distinct = pd.factorize(cells, use_na_sentinel=False)
            written = pd.Series(distinct.tolist(), dtype=object)
            typed = written.map(lambda cell: isinstance(cell, Real | Decimal) and not isinstance(cell, bool))
            values = self._numbers(as_text(written.mask(typed)), lambda i: where(int(np.argmax(codes == i))))
            values[np.flatnonzero(typed)] = written[typed].tolist()
            values = values[codes]
        if bad := np.flatnonzero((values < 0) | np.isinf(values))[:1].tolist():
            raise ValueError(f"{where(bad[0])} has {values[bad[0]]:g}, but a count must be finite and not negative.")
        return values

    def _numbers(self, text: pd.Series, where: Callable[[int], str]) -> Array:
        filled = ~text.isin(BLANKS).to_numpy(bool)
        readings = {mark: numbers(text, mark) for mark in self.marks}
        unread = {mark: np.isnan(values) & filled for mark, values in readings.items()}
        self.marks = [mark for mark in self.marks if not unread[mark].any()]
        if not self.marks:
            i = max(int(np.argmax(flags)) for flags in unread.values())  # where the last mark fails
            why = "whose decimal mark differs from others" if is_number(text[i]) else "which is not a number"
            raise ValueError(f"{where(i)} has {text[i]!r}, {why}. Correct it, or write 0 for no trips.")
        differ = (readings[self.marks[0]] != readings[self.marks[-1]]) & filled
        if differ.any():
            i = int(np.argmax(differ))
            if self.usual_mark is None:
                raise ValueError(
                    f"{where(i)} has {text[i]!r}, and no other count shows whether that is a decimal mark or a "
                    f"thousands separator. If it is a decimal mark, write this one count as {text[i]}0; if not, save "
                    "the counts without thousands separators."
                )
            self.marks = [self.usual_mark]
        if self.marks == [","]:
            self.report.note("Numbers were read with a decimal comma.")
        elif text.str.contains(",").any():
            self.report.note("Commas in numbers were read as thousands separators.")
        return readings[self.marks[0]]
