"""Tables whose columns have names and types: DataFrames, and Parquet files, of which only the needed columns load."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from mixedav_trips.cells import is_number
from mixedav_trips.labels import spelling
from mixedav_trips.rows.table import BLOCK_ROWS, HEAD_ROWS, Row, Source, Table


class Frame(Table):
    """A DataFrame, with its column names as row 0. Its index follows its columns, as in a Parquet file."""

    free_form, decimal_mark = False, "."

    def __init__(self, frame: pd.DataFrame, name: str) -> None:
        super().__init__(name)
        self.frame = frame if _only_numbers_rows(frame) else pd.concat([frame, frame.index.to_frame()], axis=1)
        names = [*frame.columns, *frame.index.names][: self.frame.shape[1]]
        self.titles = [" ".join(map(spelling, name)) if isinstance(name, tuple) else name for name in names]

    def rows(self) -> Iterator[Row]:
        yield 0, self.titles
        yield from enumerate(map(list, self.frame.itertuples(index=False, name=None)), 1)

    def blocks(self, after: int, width: int, columns: list[int]) -> Iterator[pd.DataFrame]:
        for top in range(after, len(self.frame), BLOCK_ROWS):
            yield _numbered(self.frame.iloc[top : top + BLOCK_ROWS, columns], top + 1, columns)


class Parquet(Table):
    """A Parquet file, with its column names as row 0."""

    free_form, decimal_mark = False, "."

    def __init__(self, source: Source) -> None:
        super().__init__(source.name)
        self.source = source
        with source.open() as stream:
            self.names: list[str] = pq.read_schema(stream).names

    def rows(self) -> Iterator[Row]:
        yield 0, ["" if name.startswith("__index_level_") else name for name in self.names]
        batches = (zip(*map(_cells, batch), strict=True) for batch in self._batches(self.names, HEAD_ROWS))
        yield from enumerate((list(cells) for batch in batches for cells in batch), 1)

    def blocks(self, after: int, width: int, columns: list[int]) -> Iterator[pd.DataFrame]:
        number = 1  # of the batch's first row
        for batch in self._batches([self.names[column] for column in columns], BLOCK_ROWS):
            block = batch.replace_schema_metadata().to_pandas(types_mapper=pd.ArrowDtype, use_threads=False)
            yield _numbered(block, number, columns)
            number += len(block)

    def _batches(self, names: list[str], size: int) -> Iterator[Any]:
        with self.source.open() as stream:
            file = pq.ParquetFile(stream, buffer_size=1 << 16, pre_buffer=False)
            yield from file.iter_batches(size, columns=names, use_threads=False)


def _numbered(block: pd.DataFrame, first: int, columns: list[int]) -> pd.DataFrame:
    return block.set_axis(columns, axis=1).set_axis(range(first, first + len(block)))


def _only_numbers_rows(frame: pd.DataFrame) -> bool:
    """Whether the index is pandas's own, perhaps filtered. Where the columns are numbered zones, it holds zones too."""
    has_no_header = list(frame.columns) == list(range(frame.shape[1])) and len(frame) != frame.shape[1]
    are_zones = 2 * sum(is_number(spelling(title)) for title in frame.columns[:3]) > 3 and not has_no_header
    return frame.index.names == [None] and frame.index.dtype.kind in "iu" and not are_zones


def _cells(column: pa.Array) -> list[Any]:
    """Lists and records describe no trip, and Python has no date past the year 9999. Both look blank."""
    with suppress(OverflowError, ValueError):
        if not pa.types.is_nested(column.type):
            return column.to_pylist()
    return [""] * len(column)
