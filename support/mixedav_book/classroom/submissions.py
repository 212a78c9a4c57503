"""What students handed in, and its marks: saved files, folders and zips of them, and a web form's table."""

import json
import zipfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import Any

from mixedav_book.classroom import roster
from mixedav_book.classroom.key import Key
from mixedav_book.classroom.roster import Row, Student, words
from mixedav_book.classroom.sheet import RIGHT, UNREAD

FORMAT = 1  # of a saved file
LARGEST = 5_000_000  # bytes in one file
_CLUTTER = ("._", ".DS_Store", ".ipynb_checkpoints", "__MACOSX", "Thumbs.db", "desktop.ini", "~$")
_DOCUMENT_PARTS = {"[Content_Types].xml", "mimetype"}  # A workbook or a text document is a zip too.


@dataclass
class Submission:
    """A student's `typed` answers and `working`, by heading, with the time when they were `saved` if it is known."""

    student: Student
    source: str = ""  # Empty if they handed in nothing.
    typed: Row = field(default_factory=dict)
    working: Row = field(default_factory=dict)
    saved: str = ""
    verdicts: Row = field(default_factory=dict)

    @property
    def score(self) -> int | str:
        """A point for each right answer, or a blank."""
        return list(self.verdicts.values()).count(RIGHT) if self.source else ""

    @property
    def row(self) -> dict[str, Any]:
        """Their row of marks.csv."""
        ours = {"score": self.score, "out of": len(self.verdicts)}
        own = {f"{name} (roster)" if name in ours else name: cell for name, cell in self.student.details.items()}
        return {"name": self.student.name, **own, **ours}


def mark(paths: Sequence[Path], key: Key) -> tuple[list[Submission], list[str]]:
    """Every student's last submission with its verdicts, and printable sentences on what the lecturer must check."""
    problems: list[str] = []
    marks, found = [], [each for path in dict.fromkeys(paths) for each in _collect(path, key, problems)]
    for student in key.students:
        own = sorted((each for each in found if each.student is student), key=lambda each: each.saved)
        if len(own) > 1:
            sources = "; ".join(each.source for each in own)
            problems.append(f"{student.name} handed in more than once: {sources}. The last of these is marked.")
        marks.append(last := own[-1] if own else Submission(student))
        last.verdicts = key.sheet.judge(last.typed, student.answers)
        for heading in (heading for heading, verdict in last.verdicts.items() if verdict == UNREAD):
            answer = f"{last.typed[heading]!r:.80} for {heading!r}, where the key has {student.answers[heading]}"
            problems.append(f"{student.name} wrote {answer}. It cannot be read, and has no point yet.")
    return marks, ["".join(letter if letter.isprintable() else " " for letter in problem) for problem in problems]


def _collect(path: Path, key: Key, problems: list[str]) -> Iterator[Submission]:
    """A table speaks for the whole class, so it must be alone at `path`: among students' files it could be anyone's."""
    if not path.exists():
        raise ValueError(f"{path} does not exist. Give saved answers, a folder or a zip of them, or a table.")
    on_disk = (file for file in [path, *sorted(path.rglob("*"))] if file.is_file())
    files = chain.from_iterable(_unpacked(file.as_posix(), partial(file.open, "rb"), 2) for file in on_disk)
    first_two = list(islice(files, 2))
    for name, content in chain(first_two, files):
        try:
            if isinstance(content, Exception):
                raise ValueError(f"It is damaged or locked: {content}")
            if len(content) > LARGEST:
                raise ValueError(f"It is larger than {LARGEST // 10**6} MB.")
            if len(first_two) == 1 and b"{" not in content[:8]:
                yield from _rows(path, key, problems)
            else:
                yield _saved(name, content, key)
        except ValueError as error:
            problems.append(f"{name} is not marked. {error}")


def _unpacked(name: str, opened: Callable[[], Any], depth: int) -> Iterator[tuple[str, bytes | Exception]]:
    """The start of a file, or of each file in a zip. A course site's zip can hold a student's own, at `depth` 2."""
    if name.endswith("/") or any(part.startswith(_CLUTTER) for part in name.split("/")):
        return
    try:
        with opened() as stream:
            content = stream.read(LARGEST + 1)
            archive = zipfile.ZipFile(stream) if depth and content.startswith(b"PK\3\4") else None
            if archive and _DOCUMENT_PARTS.isdisjoint(archive.namelist()):
                for member in archive.infolist():
                    yield from _unpacked(f"{name}/{member.filename}", partial(archive.open, member), depth - 1)
            else:
                yield name, content
    except Exception as error:  # Each method of compression has errors of its own.
        yield name, error


def _saved(name: str, content: bytes, key: Key) -> Submission:
    try:
        file = json.loads(content)
        version, chapter, stem, values, whose = (file[at] for at in ("format", "chapter", "sheet", "values", "name"))
        typed = {heading: str(text) for heading, text in file["answers"].items() if text is not None}
        working = {heading: str(text) for heading, text in file["working"].items() if text}
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise ValueError("It is damaged, or is not the file that a sheet saves.") from None
    student = next((student for student in key.students if student.stem == stem), None)
    if version != FORMAT:
        raise ValueError(f"It has format {version!r:.20}, but this mixedav reads format {FORMAT}. Upgrade mixedav.")
    if chapter != key.sheet.chapter:
        raise ValueError(f"It is from {whose!r:.80} for the chapter {chapter!r:.40}, not {key.sheet.chapter!r}.")
    if student is None:
        raise ValueError(f"It is from {whose!r:.80}, whose sheet is not in this class.")
    if values != student.shown:
        raise ValueError(f"It is from {student.name}, but for a sheet with other values, such as another week's.")
    return Submission(student, name, typed, working, str(file.get("saved", "")))


def _rows(path: Path, key: Key, problems: list[str]) -> Iterator[Submission]:
    headings = {words(box.heading): box.heading for box in key.sheet.boxes}
    header, rows = roster.table(path, lambda cells: headings.keys() & set(map(words, cells)))
    if not roster.name_in({cell: cell for cell in header}):
        raise ValueError(f"It is not saved answers, nor a table with columns 'name' and {min(headings.values())!r}.")
    for word, heading in headings.items():
        if (times := list(map(words, header)).count(word)) > 1:
            raise ValueError(f"It has {times} columns called {heading!r}. Keep one.")
        if not times:
            problems.append(f"{path} has no column {heading!r}, so that answer is blank.")
    for number, row in rows.items():
        sender = Student(roster.name_in(row), row)
        typed = {headings[words(heading)]: cell for heading, cell in row.items() if cell and words(heading) in headings}
        working = {heading: cell for heading, cell in row.items() if cell and "working" in words(heading)}
        try:
            roster.require_headed(row)
            if typed or working:
                yield Submission(_whose(sender, key), f"row {number} of {path}", typed, working)
        except ValueError as error:
            problems.append(f"Row {number} of {path}, {sender.name!r:.80}, is not marked. {error}")


def _whose(sender: Student, key: Key) -> Student:
    if not (alike := list(sender.likeness(key.students))):
        raise ValueError("No one in this class has that name.")
    best = [student for like, student in alike if like == max(like for like, _ in alike)]
    best = [student for student in best if sender.details.get("page") == f"{student.stem}.html"] or best
    if len(best) > 1:
        raise ValueError("Several students have that name. Add a column of the roster's ids, or the key's 'page'.")
    return best[0]
