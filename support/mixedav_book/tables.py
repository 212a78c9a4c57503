"""A data frame as HTML and as CSV, with its text kept as text."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping
from csv import QUOTE_NONNUMERIC
from itertools import groupby
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from mixedav._text import as_html

if TYPE_CHECKING:
    import pandas as pd

DIGITS = 4


def html(frame: pd.DataFrame, digits: int | Mapping[Any, int], rows: ArrayLike = 30) -> str:
    """A table with one number of decimals in each column. `show.table` describes `digits` and `rows`."""

    def line(texts: Iterable[str], tags: list[str]) -> str:
        cells = zip(texts, tags, sides, strict=True)
        return "<tr>" + "".join(f'<{t} style="text-align: {side}">{text}</{t}>' for text, t, side in cells) + "</tr>"

    sides = ["left", *("right" if kind.kind in "iuf" else "left" for kind in frame.dtypes)]
    names, columns = zip((frame.index.name or "", frame.index), *frame.items(), strict=True)
    texts = [column(name, list(values), digits) for name, values in zip(names, columns, strict=True)]
    body, is_shown = [], mask(rows, len(frame))
    for shown, group in groupby(range(len(frame)), is_shown.__getitem__):
        run = list(group)
        if shown:
            body += [line((cells[row] for cells in texts), ["th"] + ["td"] * frame.shape[1]) for row in run]
        else:
            body.append(f'<tr><td colspan="{len(sides)}" style="text-align: center">… {len(run):,} more …</td></tr>')
    head = line(column("", names, digits), ["th"] * len(sides))
    return f'<table class="dataframe"><thead>{head}</thead><tbody>{"".join(body)}</tbody></table>'


def csv(frame: pd.DataFrame) -> str:
    """The whole table, with an apostrophe before any text that a spreadsheet would run as a formula.

    A spreadsheet may also split at a semicolon or a tab, so a table with either has all its text in quotes.
    """
    inert = frame.map(_inert).rename(index=_inert, columns=_inert).rename_axis(index=_inert)
    text = str(inert.to_csv(lineterminator="\n"))
    return str(inert.to_csv(lineterminator="\n", quoting=QUOTE_NONNUMERIC)) if re.search("[;\t]", text) else text


def csv_file(text: str) -> bytes:
    """Spreadsheets need the byte-order mark to tell that text is UTF-8."""
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def mask(rows: Any, length: int) -> list[bool]:
    """Which rows are shown. A number of them is taken from the top and the bottom."""
    if np.ndim(rows) == 0:
        return [row < rows - rows // 2 or row >= length - rows // 2 for row in range(length)]
    if len(rows) != length or np.asarray(rows).dtype != bool:
        raise ValueError(f"rows must be a number, or True or False for each of the table's {length} rows.")
    return list(rows)


def column(
    name: Any, values: Iterable[Any], digits: int | Mapping[Any, int], escape: Callable[[Any], str] = as_html
) -> list[str]:
    """The cells of one column, with each text passed through `escape`."""
    usual, chosen = (DIGITS, digits) if isinstance(digits, Mapping) else (digits, {})
    has_thousands = any(isinstance(value, float) and 1000 <= abs(value) < np.inf for value in values)
    return [_cell(value, chosen.get(name, 0 if has_thousands else usual), escape) for value in values]


def _cell(value: Any, digits: int, escape: Callable[[Any], str]) -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, int | np.integer):
        return f"{value:,}"
    if isinstance(value, float):
        return "–" if np.isnan(value) else f"{value:z,.{digits}f}"
    return escape(value)


def _inert(value: Any) -> Any:
    return f"'{value}" if isinstance(value, str) and re.match(r"\s*[=+\-@]|[\t\r]", value) else value
