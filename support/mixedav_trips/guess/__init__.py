"""Step 2: guess what the user has not said, by the names in `vocabulary.csv` and by a sample of the values.

A guess only fills in the description. An option always stands, and no trip is added up here.
"""

import re
from dataclasses import replace

from mixedav_trips import clock
from mixedav_trips.common import OptionError
from mixedav_trips.description import Column, Long, Matrix, Options, Place
from mixedav_trips.guess import count, ends, layout, times
from mixedav_trips.guess.columns import Sample, sampled
from mixedav_trips.labels import listed
from mixedav_trips.report import NoTimesError
from mixedav_trips.rows import named_sheet
from mixedav_trips.rows.table import Table
from mixedav_trips.trips.long import CANCELLED
from mixedav_trips.vocabulary import ENDS, squashed

_MOST_CLASSES = 30


def describe(files: list[list[Table]], options: Options, *, with_times: bool = False) -> list[Long | Matrix]:
    """The description of one table in each file. They must agree, since their trips will be added."""
    found: list[Long | Matrix] = []
    for tables in files:
        with tables[0].named():
            table = _only_sheet(tables, options) if options.sheet is None else named_sheet(tables, options.sheet)
        with table.named():
            table.report.left_out([other.sheet for other in tables if other is not table], "other sheet")
            found.append(_of_table(table, options, with_times))
            if with_times and (isinstance(found[-1], Matrix) or table.kind):
                raise NoTimesError(f"It is {found[-1].layout}, which has no times. {times.NEEDED}")
            _require_agreement(found[-1], found[0])
    return found


def _only_sheet(tables: list[Table], options: Options) -> Table:
    """Narrow the sheets down to those with rows, then to those with a trip table, then to those on show."""
    if not tables[0].kind:
        for is_better in (lambda t: t.head, lambda t: t.head and layout.find(t, options), lambda t: not t.hidden):
            if len(tables) > 1:
                tables = list(filter(is_better, tables)) or tables
    if len(tables) > 1 and (tables[0].kind or tables[0].head):
        kind, names = "matrices" if tables[0].kind else "sheets", listed(table.sheet for table in tables)
        raise OptionError(f"The file has several tables. Choose one of the {kind} {names} with sheet=.")
    return tables[0]


def _of_table(table: Table, options: Options, with_times: bool) -> Long | Matrix:
    if table.kind:
        if (options.origin, options.destination, options.count) != (None, None, None):
            raise ValueError(f"It is {table.kind}, which has no columns. Leave out origin, destination and count.")
        return Long(table, 0, 3, [Place((Column(i, end),)) for i, end in enumerate(ENDS)], Column(2, "trips"))
    if not any(table.head):
        raise ValueError("The table is empty.")
    if not isinstance(found := layout.find(table, options), layout.Header):
        layout.require_one_column_each(table.head)
    found = found or layout.unknown_header(table)
    if isinstance(found, Matrix):
        return layout.oriented(found, options)
    after = table.number(found.last) if found.last >= 0 else 0
    columns = sampled(table, after, found.titles)
    if found.last < 0 and None in options.ends.values():
        alike = " or ".join(f"origin={a.title}, destination={b.title}" for a, b in ends.alike_pairs(columns))
        raise OptionError(
            f"Found no names of columns: the table starts with {listed(table.head[0])}. Add a header row, or give the "
            f"columns' positions from 1 as origin=, destination= and count={f', such as {alike}' if alike else ''}. "
            "If the table is a matrix, give origin='rows'."
        )
    if found.last < 0:
        table.report.note("The first row is taken as trips, not as a header, and the columns are numbered from 1.")
    table.report.left_out([next(filter(None, row), "") for row in table.head[: found.first]], "row", "above the header")

    long = ends.placed(Long(table, after, len(columns)), columns, options)
    if with_times:
        long = replace(long, times=times.times(long, columns, options))
    long = replace(long, count=count.count_column(long, columns, options.count))
    others = [column for column in columns if column not in (*long.placing, long.count)]
    classes = [column for column in others if _is_status(column) or (long.count and _is_breakdown(column))]
    return replace(long, identity=count.identity(others), classes=classes)


def _is_breakdown(column: Sample) -> bool:
    """Whether a column splits the trips into classes, such as the mode, one of which may be their total."""
    is_other = column.is_numeric or column.name.end or column.mostly(clock.is_moment)
    return 0 < len(column.labels) <= _MOST_CLASSES and not is_other


def _is_status(column: Sample) -> bool:
    """Whether a column may tell of rides that never took place."""
    is_named = re.search("(?i)status|state$|outcome|cancel", column.title) and not column.name.has("measure", *ENDS)
    return bool(is_named or (_is_breakdown(column) and any(map(CANCELLED.search, column.labels))))


def _require_agreement(found: Long | Matrix, first: Long | Matrix) -> None:
    if _signature(found) != _signature(first):
        own, other = (m.layout + (f" ({m.reading[:-1]})" if isinstance(m, Long) else "") for m in (found, first))
        raise ValueError(
            f"It is {own}, but {first.table.name} is {other}. Files that add up must have one layout, with the same "
            "names for these columns. Leave the file out, or rename its columns."
        )


def _signature(found: Long | Matrix) -> list[str]:
    used = [*found.placing, found.count] if isinstance(found, Long) else []
    return [found.layout, *(squashed(column.title) for column in used if column)]
