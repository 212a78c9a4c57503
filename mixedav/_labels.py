"""When two zone labels name one zone, and labelled tables lined up by that rule."""

from collections.abc import Hashable

import pandas as pd


def aligned(table: pd.DataFrame) -> tuple[pd.DataFrame, tuple[Hashable, ...]]:
    """Return `table` with the same zones, in the same order, on both axes; and those zones."""
    zones = list(dict.fromkeys([*table.index, *table.columns]))
    return table.reindex(index=zones, columns=zones, fill_value=0), tuple(zones)
