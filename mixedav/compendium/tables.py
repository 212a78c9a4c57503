"""A data frame as HTML and as CSV, with its text kept as text."""

import itertools
import re
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from mixedav._text import as_html, quantity


def html(frame: pd.DataFrame, digits: int, rows: int = 30) -> str:
    """Up to `rows` rows, from the top and the bottom, with `digits` decimals."""

    def line(values: Iterable[Any], tags: Iterable[str]) -> str:
        cells = zip(values, tags, sides, strict=False)
        return "<tr>" + "".join(f'<{t} style="text-align: {s}">{_cell(v, digits)}</{t}>' for v, t, s in cells) + "</tr>"

    sides = ["left", *("right" if kind.kind in "if" else "left" for kind in frame.dtypes)]
    body = [line(row, ["th"] + ["td"] * len(sides)) for row in frame.itertuples(name=None)]
    if len(body) > rows:
        gap = f'<tr><td colspan="{len(sides)}" style="text-align: center">… {len(body) - rows:,} more …</td></tr>'
        body[rows - rows // 2 : len(body) - rows // 2] = [gap]
    head = line([frame.index.name or "", *frame.columns], itertools.repeat("th"))
    return f'<table class="dataframe"><thead>{head}</thead><tbody>{"".join(body)}</tbody></table>'


def csv(frame: pd.DataFrame) -> str:
    """The whole table, with an apostrophe before any text that a spreadsheet would run as a formula."""
    return str(frame.map(_inert).rename(index=_inert, columns=_inert).to_csv(lineterminator="\n"))


def csv_file(text: str) -> bytes:
    """Spreadsheets need the byte-order mark to tell that text is UTF-8."""
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def _cell(value: Any, digits: int) -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, int | np.integer):
        return f"{value:,}"
    if isinstance(value, float):
        if np.isnan(value):
            return "–"
        return quantity(round(value, digits)) if abs(value) >= 1000 else f"{value:z.{digits}f}"
    return as_html(value)


def _inert(value: Any) -> Any:
    return f"'{value}" if isinstance(value, str) and re.match(r"\s*[=+\-@]|[\t\r]", value) else value
