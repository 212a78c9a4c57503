"""The students, from a table as a lecturer saves it or a course site exports it, and how to know one again."""

import difflib
import re
import unicodedata
import warnings
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from itertools import zip_longest
from pathlib import Path
from typing import Any

from mixedav_book.parameters import PARAMETERS, READING, Values, checked, find, spelled
from mixedav_trips.rows import read_rows

Row = dict[str, str]  # Cells by their headings.

# Each way to head the names, as the columns that are joined, in order of preference. A form may number a heading.
_NAMES = (
    (r"((what is )?your )?(full|user full|students?)? ?names? ?\d?",),
    (r"(first|given|fore) ?names?", r"(last|family|sur) ?names?"),
    (r"students?",),
)
_IDENTIFIER = r"(?!.*(group|team|room|seat|section|course|class)).*(id|number|\bno|mail|login|user ?name)\b.*"
# What course sites and spreadsheets put among the students.
_NOT_A_STUDENT = (
    r"points possible|manual posting|muted|student test|test student|.*previewuser.*|(\d+ )?students( \d+)?"
    r"|((grand|class|overall) )?(totals?|count|average|mean|number)( (\d+|number|of|students?|rows|enrol\w*))*"
    r"|(generated|exported|printed|downloaded) .*\d.*"
)
_GREEK = {"β": "beta", "ξ": "xi", "ω": "omega"}
_DECIMAL_COMMA = r"(?![1-9]\d*,\d{3}$)\d+,\d+"  # 1,000 could be a thousand.


@dataclass
class Student:
    """A row of a roster, with the `values` that it gives; or of a key, with all of them, the answers and the files."""

    name: str
    details: Row
    values: Values = field(default_factory=dict)
    answers: Values = field(default_factory=dict)
    stem: str = ""

    @property
    def shown(self) -> dict[str, str]:
        """The values that their sheet shows, as text."""
        return spelled(used(self.values))

    def likeness(self, others: list["Student"]) -> Iterator[tuple[tuple[bool, int, bool], "Student"]]:
        """Those of the `others` who may be this student, each after a rank that is greater for a surer match.

        An id alone is no proof if several have it, like a tutor's email, or if it is short, like a row's number.
        """
        owners = Counter(identifier for other in others for identifier in other._ids)
        for other in others:
            same_words, shared = self._words == other._words, self._ids & other._ids
            if same_words or any(len(identifier) > 3 and owners[identifier] == 1 for identifier in shared):
                yield (same_words, len(shared), self.name == other.name), other

    @cached_property
    def _words(self) -> list[str]:
        return sorted(words(self.name).split()) or [self.name]

    @cached_property
    def _ids(self) -> set[str]:
        """Without the zeros that a spreadsheet adds to a number, or takes from it."""
        cells = (cell for heading, cell in self.details.items() if re.fullmatch(_IDENTIFIER, words(heading)))
        return {re.sub(r"^0+|[.,]0+$", "", cell.casefold()) for cell in cells if words(cell)}


def read(path: Path, parameters: Collection[str], common: Values, encoding: str | None) -> dict[int, Student]:
    """The students by row, with the `common` values and those of their rows. One error reports every bad row."""
    header, rows = table(path, lambda cells: name_in({cell: cell for cell in cells}), encoding)
    if not header:
        raise ValueError(f"{path.name} has no column of names. Head one 'name', or two 'first name' and 'last name'.")
    if twice := [word for word, times in Counter(filter(None, map(_parameter, header))).items() if times > 1]:
        raise ValueError(f"{path.name} has two columns called {twice[0]}. Remove or rename one.")
    students, problems = {}, []
    for number, row in rows.items():
        # A footer can have its label in the first column, and nothing or a number under the names.
        label = name_in(row) if name_in(row).strip("0123456789.") else next(filter(None, row.values()), "")
        if list(row.values()) == header or re.fullmatch(_NOT_A_STUDENT, words(label)):
            warnings.warn(f"Row {number} of {path.name}, {label!r}, is no student, and is left out.", stacklevel=2)
            continue
        try:
            students[number] = _student(row, parameters, common, path.parent)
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
            raise ValueError(f"{path.name} has a column {heading!r}: did you mean {meant}? If not, rename it.")
    return students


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


def used(values: Values) -> Values:
    """The values, without options that are unset or off."""
    return {name: value for name, value in values.items() if value is not None and value is not False}


def values_in(cells: Row) -> Values:
    """Checked values, from cells that may have a decimal comma."""
    decimals = (name for name, cell in cells.items() if name != "hours" and re.fullmatch(_DECIMAL_COMMA, cell))
    return checked(cells | {name: cells[name].replace(",", ".") for name in decimals})


def table(path: Path, is_header: Callable[..., Any], encoding: str | None = None) -> tuple[list[str], dict[int, Row]]:
    """The first row that `is_header`, and the rows below it by number. A cell with no heading has the heading ""."""
    rows = iter(read_rows(path, encoding=encoding))
    header = next((cells for _, cells in rows if is_header(cells)), [])
    blank = dict.fromkeys(filter(None, header), "")
    pairs = ((number, zip_longest(header, cells, fillvalue="")) for number, cells in rows)
    return header, {number: blank | {heading: cell for heading, cell in row if cell} for number, row in pairs}


def require_headed(row: Row) -> None:
    """Refuse a row whose cells may have slipped to the right."""
    if "" in row:
        raise ValueError(f"{row['']!r:.80} is in a column with no heading. A value with a comma in it needs quotes.")


def name_in(row: Row) -> str:
    """The name in a row, if it has one. A form can have a column of its own for names, and leave it empty."""
    for patterns in _NAMES:
        parts = [[cell for heading, cell in row.items() if re.fullmatch(part, words(heading))] for part in patterns]
        if all(parts) and (name := " ".join(next(filter(None, cells), "") for cells in parts).split()):
            return unicodedata.normalize("NFC", " ".join(name))
    return ""


def words(text: str) -> str:
    """The words alone, in lower case and without the accents of Latin letters."""
    plain = re.sub("[\u0300-\u036f]|['’]s\\b", "", unicodedata.normalize("NFKD", text.casefold()))
    return " ".join("".join(c if unicodedata.category(c)[0] in "LMN" else " " for c in plain).split())


def _parameter(heading: str) -> str:
    return _GREEK.get(words(heading), words(heading))
