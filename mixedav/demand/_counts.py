"""Cells as numbers of trips, whichever decimal mark a file uses."""

import re
from collections.abc import Callable
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from mixedav._checks import Array
from mixedav._labels import spelling
from mixedav.demand._report import Report

BLANKS = ("", "-", "–", "—", "NA", "NaN", "nan")

_GROUPING = {".": "[, '’]", ",": "[. '’]"}
_NUMBER = {
    mark: rf"[+-]?(?:(?:[0-9]+|[1-9][0-9]{{0,2}}(?:{group}[0-9]{{3}})+)(?:[{mark}][0-9]*)?|[{mark}][0-9]+)"
    r"(?:[eE][+-]?[0-9]+)?"
    for mark, group in _GROUPING.items()
}


def is_number(text: str) -> bool:
    """Whether `text` is a number with either decimal mark."""
    return any(re.fullmatch(pattern, text) for pattern in _NUMBER.values())


class Counts:
    """Reads the counts of one table, block by block, and holds them all to one decimal mark."""

    def __init__(self, usual_mark: str | None, report: Report) -> None:
        self.marks, self.usual_mark, self.report = [".", ","], usual_mark, report

    def read(self, cells: pd.Series, place: Callable[[int], str]) -> Array:
        """The numbers in `cells`, with NaN for blanks. `place` says where the i-th cell is, for errors."""
        if cells.dtype.kind in "iuf":
            values = cells.to_numpy(float, na_value=np.nan)
        else:
            codes, distinct = pd.factorize(cells, use_na_sentinel=False)
            values = self._distinct(distinct.tolist(), lambda i: place(int(np.argmax(codes == i))))[codes]
        for i in np.flatnonzero((values < 0) | np.isinf(values)).tolist():
            raise ValueError(f"{place(i)} has {values[i]:g}, but a count must be finite and not negative.")
        return values

    def _distinct(self, cells: list[Any], place: Callable[[int], str]) -> Array:
        typed = {i: cell for i, cell in enumerate(cells) if not isinstance(cell, str) and _is_real(cell)}
        tidy = ("" if i in typed else _tidy(cell) for i, cell in enumerate(cells))
        text = pd.Series(list(tidy), dtype="string[pyarrow]")
        blank = text.isin(BLANKS).to_numpy()
        readings = {mark: _parsed(text, mark) for mark in self.marks}
        unread = {mark: np.isnan(values) & ~blank for mark, values in readings.items()}
        self.marks = [mark for mark in self.marks if not unread[mark].any()]
        if not self.marks:
            nowhere = np.logical_and.reduce(list(unread.values()))
            i = int(np.argmax(nowhere if nowhere.any() else min(unread.values(), key=np.sum)))
            why = "whose decimal mark differs from others" if is_number(text[i]) else "which is not a number"
            raise ValueError(f"{place(i)} has {text[i]!r}, {why}. Correct it, or write 0 for no trips.")
        differ = (readings[self.marks[0]] != readings[self.marks[-1]]) & ~blank
        if differ.any():
            self._settle(text[i := int(np.argmax(differ))], place(i))
        if self.marks == [","]:
            self.report.add("Numbers were read with a decimal comma.")
        elif text.str.contains(",").any():
            self.report.add("Commas in numbers were read as thousands separators.")
        values = readings[self.marks[0]]
        values[list(typed)] = list(typed.values())
        return values

    def _settle(self, text: str, place: str) -> None:
        if self.usual_mark is None:
            raise ValueError(
                f"{place} has {text!r}, and no other count shows whether that is a decimal mark or a "
                f"thousands separator. If it is a decimal mark, write this one count as {text}0; if not, "
                "save the counts without thousands separators."
            )
        self.marks = [self.usual_mark]


def _is_real(cell: object) -> bool:
    return isinstance(cell, Real | Decimal) and not isinstance(cell, bool)


def _tidy(cell: object) -> str:
    return " ".join(cell.split()) if isinstance(cell, str) else spelling(cell)


def _parsed(text: pd.Series, mark: str) -> Array:
    plain = text.where(text.str.fullmatch(_NUMBER[mark])).str.replace(_GROUPING[mark], "", regex=True)
    return plain.str.replace(mark, ".").astype("float64[pyarrow]").to_numpy(float, True, np.nan)
