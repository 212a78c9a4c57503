"""The columns of a long table, each with its name and a sample of its values; and the user's choices among them."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, pairwise

import numpy as np
import pandas as pd

from mixedav_trips import cells, clock, vocabulary
from mixedav_trips.description import Column, Long
from mixedav_trips.labels import key, listed, spelling
from mixedav_trips.rows.table import Table

_SAMPLE_CELLS = 20_000


@dataclass(frozen=True, eq=False)
class Sample(Column):
    """A column, with its first cells as text."""

    first: list[str]

    @property
    def name(self) -> vocabulary.Name:
        return vocabulary.name(self.title)

    @cached_property
    def values(self) -> list[str]:
        """The sample without its gaps."""
        return [cell for cell in self.first if cell not in cells.MISSING]

    @cached_property
    def labels(self) -> set[str]:
        return set(map(key, set(self.values)))

    @cached_property
    def series(self) -> pd.Series:
        return cells.as_text(pd.Series(self.values, dtype=object))

    def mostly(self, test: Callable[[str], object] | str) -> bool:
        """Whether at least half of the first values pass `test`, or match it whole if it is a pattern."""
        passes, values = re.compile(test).fullmatch if isinstance(test, str) else test, self.values[:100]
        return 2 * sum(bool(passes(value)) for value in values) >= len(values) > 0

    @property
    def is_numeric(self) -> bool:
        """Small counts are often withheld, as "<5", "*" or "NA", so short text may stand among the numbers."""
        is_short = self.mostly(lambda value: cells.is_number(value) or len(value) <= 4)
        return is_short and any(map(cells.is_number, self.values))

    @cached_property
    def is_unix_time(self) -> bool:
        return self.mostly(r"1\d{9}[\d.]*") and np.isfinite(clock.unix_times(cells.measures(self.series))).mean() >= 0.5

    @property
    def counts_up(self) -> bool:
        """Whether the values go up by one from row to row, as row numbers do."""
        numbers = [int(value) for value in self.first if value.isdecimal() and len(value) < 20]
        return len(numbers) == len(self.first) > 3 and all(b == a + 1 for a, b in pairwise(numbers))


def sampled(table: Table, after: int, titles: list[str]) -> list[Sample]:
    """The columns of the rows below row `after`."""
    below = (row for number, row in table.body() if number > after)
    rows = [row + [""] * (len(titles) - len(row)) for row in islice(below, max(100, _SAMPLE_CELLS // len(titles)))]
    return [Sample(i, title, [spelling(row[i]) for row in rows]) for i, title in enumerate(titles)]


def further_down(long: Long, columns: list[Sample], blank: list[Sample]) -> list[Sample]:
    """`columns`, sampled from the row by which those that are `blank` at first have begun, if they ever do."""
    begins: dict[object, int] = {}
    for block in long.blocks(blank) if blank else ():
        for position, column in block.items():
            if len(filled := block.index[~cells.as_text(column).isin(cells.MISSING)]):
                begins.setdefault(position, filled[0])
    return sampled(long.table, max(begins.values()) - 1, [c.title for c in columns]) if begins else columns


def parts(choice: object, row: Iterable[str]) -> list[str]:
    """The one or two columns that an option gives. "lon,lat" gives two, unless that is a name in `row`."""
    if isinstance(choice, list | tuple):
        return list(map(str, choice))
    is_pair = str(choice).count(",") == 1 and key(choice) not in map(key, row)
    return str(choice).split(",") if is_pair else [str(choice)]


def chosen(option: str, choice: object, columns: list[Sample]) -> Sample:
    """The column that has the name `choice`, or else that position."""
    named = [column for column in columns if key(column.title) == key(choice)]
    found = named or [column for column in columns if str(column.position + 1) == key(choice)]
    if len(found) != 1:
        problem = "several have that name. Give its position from 1" if found else "no column has that name"
        raise ValueError(f"{option} is {choice!r}, but the columns are {titles(columns)}, and {problem}.")
    return found[0]


def titles(columns: Iterable[Column]) -> str:
    """The columns' names in quotes, for a message."""
    return listed((column.title for column in columns), 60)
