"""Whether a table is long or a matrix, where its header is, and which way round a matrix lies."""

import re
from dataclasses import replace
from itertools import chain, islice, pairwise, takewhile
from typing import NamedTuple

from mixedav_trips import clock, vocabulary
from mixedav_trips.cells import BLANKS, MISSING, are_units, is_number
from mixedav_trips.common import OptionError, require_size
from mixedav_trips.description import Matrix, Options
from mixedav_trips.guess.columns import parts
from mixedav_trips.guess.ends import ends_named, is_lettered, zone_end
from mixedav_trips.labels import key, listed
from mixedav_trips.rows.table import HEAD_ROWS, Table
from mixedav_trips.trips.matrix import unmangled

AXES = ("rows", "columns")

_POINTS_ACROSS = re.compile(r"(?i)(->|→|=>|columns|across)\W*$|→.*↓")
_COLUMNS_ARE_ORIGINS = re.compile(
    r"(?i)origins?\W+(are |in |as |by |the )*columns|destinations?\W+(are |in |as |by |the )*rows"
    r"|^\W*(columns\W+(are )?origin|rows\W+(are )?destination)"
)

Rows = list[list[str]]
Caption = tuple[str, str | None, bool]  # its text, the end that it names, and whether it stands by the rows


class Header(NamedTuple):
    """The names of a long table's columns, and their first and last row in the head. With no header, `last` is −1."""

    first: int
    last: int
    titles: list[str]


def find(table: Table, options: Options) -> Header | Matrix | None:
    """Look down the head, past any titles, for names that are given or known, or for a matrix."""
    head, on_axes = table.head, [str(choice) in AXES for choice in options.ends.values()]
    is_long = None not in options.ends.values() and not any(on_axes)
    matrix = None if is_long else _labelled(table)
    for i in range(min(matrix.top - 1 if matrix else len(head), len(head) if table.free_form else 1)):
        if _names_both_ends(head[i], options) and not _is_above_header(head, i, options, matrix):
            return _header(table, i)
    return None if is_long else matrix or _loose(table, least_shared=0 if any(on_axes) else 1)


# ---- The header of a long table


def unknown_header(table: Table) -> Header:
    """The header when no one row has known names. If the first full row has trips, the columns are numbered."""
    head = table.head
    if not table.free_form:
        return Header(0, 0, head[0])
    for i, (upper, lower) in enumerate(pairwise(head)):  # "Origin" above both "id" and "name"
        if len(ends_named(upper)) == 2 and len(upper) == len(lower) and not _is_data(head, i + 1):
            return Header(i, i + 1, _joined(upper, lower))
    filled = [sum(map(bool, row)) for row in head]
    usual = max(set(filled), key=lambda width: (width > 1, filled.count(width), width))
    i = next(i for i, row in enumerate(head) if filled[i] + (_titles(head, i)[0] == "" and filled[i] > 1) >= usual)
    return Header(0, -1, _positions(head[i])) if _is_data(head, i) else _header(table, i)


def _header(table: Table, i: int) -> Header:
    """Row `i`, and the next if that has words above the numbers, such as their unit."""
    head, titles = table.head, _titles(table.head, i)
    if not table.free_form or len(head) < i + 4 or not _is_over_values(head, i + 1) or _is_data(head, i + 1):
        return Header(i, i, titles)
    table.report.note(f"The row under the header was taken as part of it: {listed(head[i + 1], 5)}.")
    return Header(i, i + 1, titles if len(set(titles)) == len(titles) else _joined(titles, head[i + 1]))


def _joined(upper: list[str], lower: list[str]) -> list[str]:
    """A group runs on until the next."""
    groups = [next(filter(None, upper[j::-1]), "") for j in range(len(upper))]
    pairs = zip(groups, chain(lower, [""] * len(upper)), strict=False)
    return [title if vocabulary.name(title).is_count else f"{group} {title}".strip() for group, title in pairs]


def _is_value(cell: str) -> bool:
    return is_number(cell) or clock.is_moment(cell)


def _is_over_values(head: Rows, i: int) -> bool:
    """Whether row `i` has a word in a column whose next rows all have numbers or times."""
    words = [j for j, cell in enumerate(head[i]) if cell not in MISSING and sum(map(str.isalpha, cell)) > 1]
    below = [[row[j] for row in head[i + 1 : i + 20] if j < len(row)] for j in words if not _is_value(head[i][j])]
    return any(cells and all(map(_is_value, cells)) for cells in below)


def _is_data(head: Rows, i: int) -> bool:
    """Whether row `i` has values, or words that recur in the rows of trips. But years may head columns of counts."""
    below = [row for row in head[i + 1 :] if any(map(_is_value, row))] or head[i + 1 :]
    values = list(filter(_is_value, head[i]))
    are_years = len(values) < len(head[i]) and all(re.fullmatch(r"(19|20)\d\d", value) for value in values)
    return bool(values and not are_years) or bool(set(filter(None, head[i])).intersection(chain(*below)))


def _positions(row: list[str]) -> list[str]:
    return [str(i + 1) for i in range(len(row))]


def _names_both_ends(row: list[str], options: Options) -> bool:
    if len(row) == 4 and all(map(clock.is_moment, row[1::2])):  # "From, 1/1/2024, To, 1/31/2024"
        return False
    known = ends_named(row) | {name.end for name in map(vocabulary.name, row) if name.has("latitude")}
    is_from_pandas = row == ["0", *_positions(row[1:])]  # otherwise a position is no name, though it may be a zone
    for end, choice in options.ends.items():
        given = set() if choice is None else set(map(key, parts(choice, row)))
        names = given if is_from_pandas else given - set(_positions(row))
        if not (names <= set(map(key, row)) if names else end in known):
            return False
    return True


def _is_above_header(head: Rows, i: int, options: Options, matrix: Matrix | None) -> bool:
    """Whether a row that names both ends is only a caption, a row of groups or a title."""
    filled = sum(map(bool, head[i]))
    filled_below = sum(map(bool, head[i + 1])) if head[i + 1 :] else 0
    is_over_matrix = matrix and i == matrix.top - 2 and not head[i + 1][matrix.stub or 0]
    has_arrow = any(cell.endswith((">", "→")) for cell in head[i])
    if is_over_matrix and (filled < filled_below or has_arrow):  # "Exit stations, Entry stations->"
        return True
    if filled + 1 < filled_below and not (len(head[i]) == len(head[i + 1]) and _is_data(head, i + 1)):
        return True
    for row in takewhile(lambda row: not any(map(is_number, row)), head[i + 1 : i + 6]):  # "Origin:, All, ..."
        adds_a_count = any(vocabulary.name(title).is_count for title in set(row) - set(head[i]))
        if _names_both_ends(row, options) and (sum(map(bool, row)) > filled or adds_a_count):
            return True
    return False


def _titles(head: Rows, i: int) -> list[str]:
    """Row `i` as a header, with a name added above R's row numbers."""
    numbers = [int(row[0][:20]) if row[0].isdecimal() else 0 for row in head[i + 1 :]]
    are_rising = all(a < b for a, b in pairwise([0, *numbers]))
    return _padded(head, i) if are_rising and (len(numbers) > 2 or numbers[-1:] == [len(numbers)]) else head[i]


def _padded(head: Rows, i: int) -> list[str]:
    """R writes one cell fewer in a header, with none above the row labels."""
    is_short = head[i + 1 :] and all(len(row) == len(head[i]) + 1 and row[-1] for row in head[i + 1 :])
    return ["", *head[i]] if is_short else head[i]


# ---- A matrix


def require_one_column_each(head: Rows) -> None:
    """Refuse a matrix whose header repeats itself after each zone's name, as with estimates and their margins."""
    labels = sorted((re.escape(row[0]) for row in head if row[0]), key=len, reverse=True)
    zone = re.compile(rf"(?<![^\W_])({'|'.join(labels)})(?![^\W_])")
    for titles, under in pairwise(head[:10]) if 1 < len(labels) == len(set(labels)) else ():
        named = {found[0]: j for j in range(len(titles) - 1, 0, -1) if (found := zone.search(titles[j]))}
        if len(named) < 2 or is_number(titles[0]):
            continue
        first, second, *_ = starts = sorted(named.values())
        patterns = {zone.sub("", "\t".join(titles[j : j + second - first])) for j in starts}
        if len(patterns) == 1 and any(any(row[first + 1 : second]) for row in head):
            headings = titles[first:second] + (under[first:second] if are_units(under) else [])
            raise ValueError(
                f"The matrix has {second - first} columns for each zone, as under {listed(filter(None, headings))}. "
                "Keep the one that counts trips, headed by just the zone's name, and delete the others."
            )


def _labelled(table: Table, least_shared: int | None = None) -> Matrix | None:
    """The first matrix whose header shares labels with one of its columns: half of them, or `least_shared`."""
    filled = [sum(map(bool, row)) for row in table.head]
    wide = [i for i, width in enumerate(filled) if width >= max(filled) - 2][: 5 if table.free_form else 1]
    return next(filter(None, (_under(table, i, least_shared) for i in wide)), None)


def _under(table: Table, header: int, least_shared: int | None) -> Matrix | None:
    """The matrix under row `header`, if its first, second or last column has the row labels."""
    titles = _padded(table.head, header)
    below = [row + [""] * (len(titles) - len(row)) for row in table.head[header + 1 :]]
    used = [i for i, title in enumerate(titles) if title or any(row[i] for row in below)]
    if len(used) < 3 or not below:
        return None
    first, second, last = (used[0], used[1:]), (used[1], used[2:]), (used[-1], used[:-1])
    found: list[tuple[int, Matrix]] = []
    # Of two that match equally, a column with no name is the less likely: it holds pandas's or R's row numbers.
    in_order = (second, first, last) if least_shared is None and not titles[used[0]] else (first, second, last)
    for stub, columns in (last, *in_order) if not table.free_form and not titles[-1] else in_order:
        across, down = [titles[i] for i in columns], [row[stub] for row in below]
        if is_number(titles[stub]) or not all(across[:-1]) or not _are_counts(below, columns, 0.6):
            continue
        tops, sides = set(map(key, unmangled(across, down))) - {""}, set(map(key, down)) - {""}
        least = max(1, min(len(tops), len(sides)) / 2) if least_shared is None else least_shared
        are_shared = len(tops & sides) >= least and 2 * len(sides) > len(down)
        are_numbered = stub != used[1] and not titles[stub] and _count_up(down) and _could_be_zones(across, len(down))
        zones = [i for i in columns if key(titles[i]) in sides]
        if (are_shared or are_numbered) and _are_counts(below, zones, 0.5):
            counts = [i for i in columns if i in zones or not _is_text(below, i)]
            found.append((len(tops & sides), Matrix(table, header + 1, counts, titles, stub)))
    return max(found, key=lambda match: match[0])[1] if found else None


def _loose(table: Table, least_shared: int) -> Matrix | None:
    """A matrix whose axes share few labels, or one without row labels, unless that would pass over a header."""
    labelled, bare = _labelled(table, least_shared), _unlabelled(table)
    return bare if bare and (not labelled or bare.titles or bare.top < labelled.top) else labelled


def _unlabelled(table: Table) -> Matrix | None:
    """The matrix in a table without row labels, which may have a header."""
    top, columns = _extent(table.head)
    if len(columns) < 2:
        return None
    head = [row + [""] * (columns[-1] + 1 - len(row)) for row in table.head]
    first, *below = [head[top], *(row for row in head[top + 1 :] if sum(map(bool, row)) > 1)]
    if not below or not _are_counts(below, columns, 0.9):
        return None
    labels = [first[i] for i in columns]
    if not _are_counts([first], columns, 1):
        is_header = _could_be_zones(labels, len(below)) and not any(map(is_number, labels))
        return Matrix(table, top + 1, columns, first) if is_header else None
    require_size(len(columns))
    rows = islice(table.body(), top, top + len(columns) + 2)
    height = sum(len(row) > columns[1] and row[columns[1]] != "" for _, row in rows)
    if height == len(columns) + 1 and _look_like_ids(labels):
        return Matrix(table, top + 1, columns, first)
    down = [row[columns[0]] for row in below]
    if len(down) > 2 and down == labels[1 : len(down) + 1] and _look_like_ids(labels[1:]):
        raise ValueError(
            f"The first row and the first column both run {listed(down, 3)}, which may be labels or counts. If they "
            "are labels, clear the top left cell; if not, add a header that names the zones."
        )
    return Matrix(table, top, columns) if height <= len(columns) else None


def _extent(head: Rows) -> tuple[int, list[int]]:
    """The top row and the columns of a grid: those of its fullest row, unless every row has blanks."""
    filled = [[i for i, cell in enumerate(row) if cell] for row in head]
    fullest = max(filled, key=len)
    numeric = [i for i, used in enumerate(filled) if len(used) > 1 and _are_counts([head[i]], used, 1)]
    spread = sorted({column for i in numeric for column in filled[i]})
    return (numeric[0], spread) if len(spread) > len(fullest) else (filled.index(fullest), fullest)


def _are_counts(rows: Rows, columns: list[int], share: float) -> bool:
    rows = rows[1:] if rows[1:] and are_units(rows[0]) else rows
    cells = [row[i] for row in rows[:20] for i in columns[:50] if row[i] not in BLANKS]
    return sum(map(is_number, cells)) >= share * len(cells)


def _is_text(rows: Rows, column: int) -> bool:
    cells = [row[column] for row in rows if row[column] not in BLANKS]
    return bool(cells) and not any(map(is_number, cells))


def _could_be_zones(titles: list[str], rows: int) -> bool:
    """Whether a header with nothing to match could be that of a matrix, rather than of a long table."""
    if not min(len(titles), HEAD_ROWS // 2) <= rows <= len(titles) + 1:
        return False
    names = [] if is_lettered(titles) else list(map(vocabulary.name, titles))
    has_count = any(name.is_count for name in names) or "value" in map(key, titles)
    has_coordinates = any(name.has("latitude") and name.is_known and not name.has("axis") for name in names)
    return not (has_count or has_coordinates or len(ends_named(titles)) == 2)


def _count_up(labels: list[str]) -> bool:
    return any(labels == [str(first + i) for i in range(len(labels))] for first in (0, 1))


def _look_like_ids(cells: list[str]) -> bool:
    are_rising = all(map(str.isdecimal, cells)) and all(a < b for a, b in pairwise(map(int, cells)))
    return _count_up(cells) or (are_rising and len(cells) > 4)


# ---- Which way round a matrix lies


def oriented(matrix: Matrix, options: Options) -> Matrix:
    """`matrix` with its origins where the user puts them, or else in rows if nothing speaks against that."""
    if options.count is not None or not set(map(str, options.ends.values())) <= {"None", *AXES}:
        raise ValueError(
            "The table is a matrix, so count does not apply, and origin and destination can only be 'rows' "
            "or 'columns'. For a long table, name both its origin column and its destination column."
        )
    opposite = {"rows": "columns", "columns": "rows"}.get(str(options.destination))
    said = {options.origin, opposite, "columns" if options.transpose else None} - {None}
    if len(said) > 1:
        raise ValueError("origin, destination and transpose disagree on the orientation. Give only one.")
    if said:
        return replace(matrix, origins=str(said.pop()))
    if _could_be_long(matrix):
        raise OptionError(
            "The table could be a matrix or a long table. For a matrix, give origin='rows'. For a long table, give "
            "two of its columns as origin= and destination=."
        )
    if caption := _contrary_caption(matrix):
        raise OptionError(
            f"The caption {caption!r} suggests that origins are in columns and destinations in rows. Give "
            "transpose=True if so, or origin='rows' if not."
        )
    return matrix


def _could_be_long(matrix: Matrix) -> bool:
    """Whether a small matrix has no row labels, and starts with what may be two columns of ids."""
    if matrix.stub is not None or len(matrix.columns) > 3:
        return False
    first, second = ({row[i] for row in matrix.table.head[matrix.top :] if i < len(row)} for i in matrix.columns[:2])
    return len(first & second) > 1 and all(cell.isdecimal() and int(cell) for cell in first | second)


def _contrary_caption(matrix: Matrix) -> str | None:
    """What puts the origins in columns, if anything does. An arrow in a caption overrides its place."""
    if sentence := next(filter(_COLUMNS_ARE_ORIGINS.search, chain(*matrix.above)), None):
        return sentence
    for caption, end, is_by_rows in _corner(matrix) or _captions(matrix):
        if end == ("destination" if is_by_rows and not _POINTS_ACROSS.search(caption) else "origin"):
            return caption
    return None


def _corner(matrix: Matrix) -> list[Caption]:
    """What the top left cell says of the rows, such as the "From" of "From / To", if it names an end."""
    if not matrix.titles or matrix.stub is None:
        return []
    text = re.split(r"[\\/|]|(?<=↓)", matrix.titles[matrix.stub])[0].strip()
    under = [cell for cell in matrix.table.head[matrix.top] if cell]
    if len(under) == 1 and _end(under[0]):  # pandas names the columns in the corner, and the rows under it
        text = under[0]
    end = _end(text) or _end(re.split(r"[\W_]", text)[0])
    return [(text, end, True)] if end else []


def _captions(matrix: Matrix) -> list[Caption]:
    """The cells just above the header, and to the left of the row labels."""
    stub = -1 if matrix.stub is None else matrix.stub
    captions = [(cell, _end(cell), i <= stub) for row in matrix.above[-1:] for i, cell in enumerate(row)]
    if matrix.titles and stub == matrix.columns[0] - 1 > 0:
        beside = {row[stub - 1] for row in matrix.table.head[matrix.top :] if len(row) > stub} - {""}
        text = beside.pop() if len(beside) == 1 else matrix.titles[stub - 1]
        captions.append((text, _end(text), True))
    return captions


def _end(caption: str) -> str | None:
    """The end that a caption names. A title such as "Trips to work" names none."""
    return zone_end(caption) if ends_named([caption]) or vocabulary.name(caption).has("place", "id") else None
