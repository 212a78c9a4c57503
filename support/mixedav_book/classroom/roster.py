"""The students, from a table as a lecturer saves it or a course site exports it."""

import difflib
import re
import warnings
from collections import Counter
from collections.abc import Callable, Collection
from contextlib import suppress
from itertools import zip_longest
from pathlib import Path
from typing import Any

from mixedav_book.classroom.students import Row, Student, means, name_in, words
from mixedav_book.parameters import PARAMETERS, READING, Values, checked, find
from mixedav_trips.rows import read_rows

_GREEK = {"β": "beta", "ξ": "xi", "ω": "omega"}
_DECIMAL_COMMA = r"(?![1-9]\d*,\d{3}$)\d+,\d+"  # 1,000 could be a thousand.


def read(path: Path, parameters: Collection[str], common: Values, encoding: str | None) -> dict[int, Student]:
    """The students by row, with the `common` values and those of their rows. One error reports every bad row."""
    header, rows = table(path, lambda cells: name_in({cell: cell for cell in cells}), encoding)
    if not header:
        raise ValueError(f"{path.name} has no column of names. Head one 'name', or two 'first name' and 'last name'.")
    if twice := [word for word, times in Counter(filter(None, map(_parameter, header))).items() if times > 1]:
        raise ValueError(f"{path.name} has two columns called {twice[0]}. Remove or rename one.")
    students: dict[int, Student] = {}
    problems = []
    for number, row in rows.items():
        try:
            if reason := _why_no_student(row, header):
                warnings.warn(f"Row {number} of {path.name}, {reason}, and is left out.", stacklevel=2)
            else:
                _enrol(number, _student(row, parameters, common, path.parent), students)
        except ValueError as error:
            problems.append(f"Row {number}: {error}")
    if problems:
        raise ValueError("\n  ".join([f"Mend {path.name}, and run again.", *problems]))
    if not students:
        raise ValueError(f"{path.name} has no student below its header.")
    for heading in next(iter(students.values())).details:
        if _parameter(heading) in PARAMETERS:
            warnings.warn(f"This sheet does not use {heading}. It has {', '.join(parameters)}.", stacklevel=2)
        elif meant := _meant(heading, [student.details[heading] for student in students.values()], parameters):
            if len(words(heading).split()) <= 2:  # A longer heading may be the title of a gradebook's task.
                raise ValueError(f"{path.name} has a column {heading!r}: did you mean {meant}? If not, rename it.")
            warnings.warn(f"The column {heading!r} does not set {meant}. If it should, head it {meant}.", stacklevel=2)
    return students


def _why_no_student(row: Row, header: list[str]) -> str | None:
    """A clause that names the row. A footer can have its label in the first column, and a number under the names."""
    label = name_in(row) if name_in(row).strip("0123456789.") else next(filter(None, row.values()), "")
    for heading, cell in row.items():
        if means("headings.role", heading) and means("cells.not_enrolled", cell):
            return f"{label!r}, has the {heading} {cell!r}"
    return f"{label!r}, is no student" if list(row.values()) == header or means("cells.no_student", label) else None


def _enrol(number: int, student: Student, students: dict[int, Student]) -> None:
    """Add a row's student, unless an earlier row has that name and most of those ids, as another section would."""
    for earlier, other in ((row, other) for row, other in students.items() if other.names & student.names):
        if len(student.ids.keys() & other.ids.keys()) > len(student.ids) / 2:
            if student.values != other.values:
                raise ValueError(f"{student} is in row {earlier} too, with other values.")
            warnings.warn(f"Rows {earlier} and {number} are both {student}, who gets one sheet.", stacklevel=2)
            return
        if not student.ids:
            warnings.warn(f"Rows {earlier} and {number} are both {student}, and get a sheet each.", stacklevel=2)
            break
    students[number] = student


def _student(row: Row, parameters: Collection[str], common: Values, folder: Path) -> Student:
    require_headed(row)
    if not (name := name_in(row)):
        raise ValueError("it has no name.")
    given = {word: cell for heading, cell in row.items() if (word := _parameter(heading)) in parameters and cell}
    if "file" in given:
        given["file"] = find(given["file"], folder) or given["file"]
    details = {heading: row[heading] for heading in row if _parameter(heading) not in (*parameters, "name")}
    return Student(name, details, common | values_in(given))


def _meant(heading: str, cells: list[str], parameters: Collection[str]) -> str | None:
    """The parameter that a heading misspells or has among other words, if a cell would also do as its value."""
    parts = list(map(_parameter, words(heading).split()))
    for name in parameters:
        is_near = words(heading)[:1] == name[0] and difflib.get_close_matches(words(heading), [name], cutoff=0.75)
        if name not in READING and (is_near or name in parts):  # Any text would do as a count, a "Country" too.
            for cell in filter(None, cells):
                with suppress(ValueError):
                    values_in({name: cell})
                    return name
    return None


def values_in(cells: Row) -> Values:
    """Checked values, from cells that may have a decimal comma."""
    decimals = (name for name, cell in cells.items() if name != "hours" and re.fullmatch(_DECIMAL_COMMA, cell))
    return checked(cells | {name: cells[name].replace(",", ".") for name in decimals})


def table(path: Path, is_header: Callable[..., Any], encoding: str | None = None) -> tuple[list[str], dict[int, Row]]:
    """The first row that `is_header`, and the rows below it by number.

    A cell with no heading has the heading "", and a repeated heading is numbered.
    """
    rows = iter(read_rows(path, encoding=encoding))
    header = next((cells for _, cells in rows if is_header(cells)), [])
    headings = [f"{h} ({header[:i].count(h) + 1})" if h and h in header[:i] else h for i, h in enumerate(header)]
    blank = dict.fromkeys(filter(None, headings), "")
    pairs = ((number, zip_longest(headings, cells, fillvalue="")) for number, cells in rows)
    return header, {number: blank | {heading: cell for heading, cell in row if cell} for number, row in pairs}


def require_headed(row: Row) -> None:
    """Refuse a row whose cells may have slipped to the right."""
    if "" in row:
        raise ValueError(f"{row['']!r:.80} is in a column with no heading. A value with a comma in it needs quotes.")


def _parameter(heading: str) -> str:
    return _GREEK.get(words(heading), words(heading))
