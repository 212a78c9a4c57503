"""What is handed out, and the record of it that a later run and the marking go by.

A student's values are those of the sheet that they already have, or else a draw from the seed and their name.
"""

import hashlib
import itertools
import json
import math
import random
import re
import unicodedata
import warnings
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import pandas as pd
from tqdm import tqdm

from mixedav_book import chapters, tables
from mixedav_book.classroom import roster
from mixedav_book.classroom.sheet import RIGHT, Sheet, numbers
from mixedav_book.classroom.students import Row, Student, recognised, used
from mixedav_book.parameters import Values, spelled, with_paths

FORMAT = 1
RECORD = ".mixedav/class.json"
OWN = " (roster)"  # Ends the heading of a roster's own column in key.csv.
_GUARD = re.compile(r"^'(?=\s*[=+\-@])")  # Keeps a spreadsheet from running text as a formula.
# Short numbers, for work by hand. A parameter that is not here keeps its default, and k is drawn from the band.
_CHOICES: dict[str, Sequence[Any]] = {
    "n": range(3, 9),
    "xi": [step / 100 for step in range(5, 91)],
    "beta": [step / 100 for step in range(55, 91)],
    "omega": [step / 10 for step in range(8, 21)],
    "hours": [[first, first + length] for first in range(6, 21) for length in (1, 2, 3)],
    "fare": [float(dollars) for dollars in range(42, 61)],
    "wage": [float(dollars) for dollars in range(18, 31)],
    "shift": [step / 2 for step in range(5, 17)],
    "seed": range(1000),
}
_NARROWEST = 0.006  # A band in which k, to three decimals, can stay clear of both ends.
_ATTEMPTS = 60


@dataclass(frozen=True)
class Key:
    """The students of one sheet. A `file` among their values goes by its name alone, as on their sheets."""

    sheet: Sheet
    seed: int
    students: list[Student]

    def label(self, student: Student) -> str:
        """Their name, with their ids if another student has it too."""
        return str(student) if sum(bool(other.names & student.names) for other in self.students) > 1 else student.name

    def successor(self, old: Student) -> Student | None:
        """Who has this earlier sheet, if it is unchanged. Equal values can have other answers, if a file was edited."""
        new = next((student for student in self.students if student.stem == old.stem), None)
        if new is None or new.shown != old.shown or not old.answers.keys() <= new.answers.keys():
            return None
        verdicts = self.sheet.judge({heading: str(answer) for heading, answer in new.answers.items()}, old.answers)
        return new if set(verdicts.values()) <= {RIGHT} else None

    def files(self) -> dict[str, bytes]:
        """The record, and key.csv."""
        rows = [
            {"name": student.name, **student.answers, **spelled(student.values)}
            | {heading + OWN: cell for heading, cell in student.details.items()}
            | {"page": student.page}
            for student in self.students
        ]
        record = {"format": FORMAT, "chapter": self.sheet.chapter, "seed": self.seed}
        record["students"] = list(map(asdict, self.students))
        return {RECORD: json.dumps(record, indent=1).encode(), "key.csv": csv_file(rows)}


def csv_file(rows: list[Values]) -> bytes:
    """A table of students, for a spreadsheet."""
    return tables.csv_file(tables.csv(pd.DataFrame(rows).set_index("name")))


def read_csv(path: Path, heading: str) -> tuple[list[str], dict[int, Row]]:
    """Such a table with this heading, perhaps as a spreadsheet saved it."""
    header, rows = roster.table(path, lambda cells: heading in cells)
    return header, {n: {_GUARD.sub("", h): _GUARD.sub("", cell) for h, cell in rows[n].items()} for n in rows}


def deal(students: dict[int, Student], sheet: Sheet, seed: int, earlier: Key) -> Key:
    """Complete the rows of a roster into a key, for a folder whose key so far is `earlier`."""
    known, values = recognised(students, earlier.students), {}
    for row, old in known.items():
        counts = {sum(bool(each.names & old.names) for each in side) for side in (students.values(), earlier.students)}
        if students[row].conflicts(old) or (len(counts) > 1 and old.ids.keys().isdisjoint(students[row].ids)):
            warnings.warn(f"Row {row}, {students[row]}, takes the sheet of {old}. Are they one student?", stacklevel=2)
    if (earlier.sheet.chapter, earlier.seed) == (sheet.chapter, seed):
        values = {row: old.values | students[row].values for row, old in known.items() if _fits(students[row], old)}
    stems, namesakes = {old.stem for old in earlier.students}, Counter[str]()
    for row, student in tqdm(students.items(), "sheets", unit="student", disable=None):
        namesakes[student.name] += 1
        own_seed = f"{seed}\n{student.name}\n\n{namesakes[student.name]}"
        try:
            student.values = values[row] = values.get(row) or _draw(sheet, student, own_seed, values.values())
            student.answers = sheet.answers(student.values)
        except ValueError as error:
            raise ValueError(f"Row {row} ({student.name}): {error}") from None
        student.values = with_paths(student.values, lambda path: Path(path).name)
        student.stem = known[row].stem if row in known else _stem(student.name, stems)
        stems.add(student.stem)
    return Key(sheet, seed, list(students.values()))


def _fits(student: Student, old: Student) -> bool:
    """Whether the earlier sheet has every value that is given. A file must be given again, as no path is kept."""
    wanted = spelled(used(old.values | student.values))
    return wanted == old.shown and ("file" in student.values or not old.values.get("file"))


def _stem(name: str, taken: Collection[str]) -> str:
    """A file name that is safe on any system. Its ending keeps it apart from like names, in any case."""
    letters = "".join(letter if unicodedata.category(letter)[0] in "LMN" else " " for letter in name)
    endings = (hashlib.sha256(f"{name}\n\n{place}".encode()).hexdigest()[:8] for place in itertools.count(1))
    return next(stem for ending in endings if (stem := "-".join([*letters[:40].split(), ending])) not in taken)


def _draw(sheet: Sheet, student: Student, seed: str, dealt: Collection[Values]) -> Values:
    """The student's values, and the rest drawn so that k is inside a band and, if it can be, unlike any `dealt`."""
    chance = random.Random(seed).random  # Only random() is promised to repeat in every version of Python.
    given, attempts = student.values, []
    for _ in range(_ATTEMPTS):
        drawn = {name: choices[int(chance() * len(choices))] for name, choices in _CHOICES.items()}
        values = {name: (drawn | given).get(name, default) for name, default in sheet.defaults.items()}
        low, high = sheet.band(values)
        values["k"] = given.get("k", _inside(low, high, chance()))
        attempts.append((min(high - low, _NARROWEST), values not in dealt, values))
        if attempts[-1][:2] == (_NARROWEST, True):
            break
    width, is_new, values = max(attempts, key=lambda attempt: attempt[:2])
    if width < 1e-6:
        warnings.warn(f"With the values given for {student.name}, the mixed band is empty.", stacklevel=2)
    if not is_new:
        warnings.warn(f"With the values given, {student.name} has the same sheet as someone else.", stacklevel=2)
    return values


def _inside(low: float, high: float, chance: float) -> float:
    """A short number in the middle of the band or, if that is empty, a little below it."""
    if high - low < 1e-6:
        return round(low * (0.99 - 0.04 * chance), 3)
    return round(low + (high - low) * (0.2 + 0.6 * chance), max(3, math.ceil(-math.log10((high - low) / 5))))


def load(folder: Path) -> Key | None:
    """The key in a class's folder. Where there is no record, key.csv and key.html give the same facts."""
    try:
        if not (path := folder / RECORD).is_file():
            return _from_table(path) if (path := folder / "key.csv").is_file() else None
        record = read_record(path, FORMAT)
        return Key(Sheet(record["chapter"]), record["seed"], [Student(**student) for student in record["students"]])
    except (ValueError, LookupError, TypeError) as error:
        raise ValueError(f"Cannot read the key in {path}. Restore it, or use another folder. ({error})") from None


def read_record(path: Path, version: int) -> Any:
    """A record of the class or its marks, which must have this version."""
    if (record := json.loads(path.read_bytes()))["format"] != version:
        raise ValueError(f"It has format {record['format']}, and this mixedav reads {version}. Upgrade mixedav.")
    return record


def _from_table(path: Path) -> Key:
    header, rows = read_csv(path, "page")
    fitting = (sheet for sheet in map(Sheet, chapters.SHEETS) if all(box.heading in header for box in sheet.boxes))
    if (sheet := next(fitting, None)) is None:
        raise ValueError("It lacks columns that mixedav class wrote.")
    page = path.with_suffix(".html")
    seed = page.is_file() and re.search(rb"drawn with seed (-?\d+)", page.read_bytes())
    return Key(sheet, int(seed[1]) if seed else 0, [_student(row, sheet) for row in rows.values() if row["page"]])


def _student(row: Row, sheet: Sheet) -> Student:
    details = {heading.removesuffix(OWN): cell for heading, cell in row.items() if heading.endswith(OWN)}
    cells = {name: row[name] for name in sheet.defaults if row.get(name, "none") != "none"}
    file = {"file": cells.pop("file")} if "file" in cells else {}  # It is only a name, which no check would pass.
    values = dict.fromkeys(sheet.defaults) | file | roster.values_in(cells)
    answers: Values = {box.heading: next(iter(numbers(row[box.heading])), None) for box in sheet.boxes}
    answers |= {box.heading: row[box.heading] for box in sheet.boxes if box.within is None}
    return Student(row["name"], details, values, answers, row["page"].removesuffix(".html"))
