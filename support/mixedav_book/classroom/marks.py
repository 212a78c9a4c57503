"""Which submission counts for each student, its score, and the record that lets a later run add to them."""

import html
import json
import re
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from urllib.parse import quote

from mixedav_book.classroom.key import OWN, Key, csv_file, read_csv, read_record
from mixedav_book.classroom.sheet import RIGHT, UNREAD, numbers
from mixedav_book.classroom.students import Row, Student, recognised
from mixedav_book.parameters import Values

FORMAT = 1
RECORD = ".mixedav/marks.json"
_LONGEST, _MOST_PARTS = 200_000, 40  # A student's working has this many characters, shared among its parts.
_CUT = "… (too long, and cut here)"


@dataclass
class Submission:
    """A student's `typed` answers and `working`, by heading, and any score that the lecturer has `settled`."""

    student: Student
    source: str = ""  # Empty if they handed in nothing.
    typed: Row = field(default_factory=dict)
    working: Row = field(default_factory=dict)
    sent: str = ""
    seconds: float = 0  # That time, since 1970.
    verdicts: Row = field(default_factory=dict)
    settled: str = ""

    def __post_init__(self) -> None:
        self.typed = {heading: _cut(text, 200) for heading, text in self.typed.items()}
        if len(parts := list(self.working.items())) > _MOST_PARTS:
            parts = [("Working", "\n\n".join(map("\n".join, parts)))]
        self.working = {_cut(heading, 200): _cut(text, _LONGEST // len(parts)) for heading, text in parts}

    @property
    def points(self) -> str:
        """One for each right answer, or a blank."""
        return str(list(self.verdicts.values()).count(RIGHT)) if self.source else ""

    @property
    def score(self) -> str:
        """What goes into the gradebook."""
        return self.settled or self.points


@dataclass
class Problems:
    """Sentences on the files and rows that are `unmarked`, and on what else the lecturer must check."""

    unmarked: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)

    def lines(self, most: int) -> list[str]:
        """The first of each kind, in printable letters."""
        lines = []
        for kind, found in ("files or rows are not marked", self.unmarked), ("things need checking", self.doubts):
            lines += found[:most] + [f"{len(found) - most:,} more {kind}."] * (len(found) > most)
        return ["".join(letter if letter.isprintable() else " " for letter in line) for line in lines]


def judge(found: list[Submission], earlier: list[Submission], key: Key, problems: Problems) -> list[Submission]:
    """Each student's last submission that has answers, with its verdicts and the score that was settled `earlier`."""
    marks, settled = [], {each.student.stem: each for each in earlier if each.settled}
    for student in key.students:
        own = [each for each in found if each.student is student and each.source]
        own.sort(key=lambda each: (bool(each.typed), each.seconds))
        if len({repr((each.typed, each.working)) for each in own}) > 1:
            places = (f"{each.sent} in {each.source}" if each.sent else each.source for each in own[-5:])
            sources = "; ".join(dict.fromkeys(places))
            problems.doubts.append(f"{key.label(student)} handed in more than once: {sources}. The last is marked.")
        marks.append(last := replace(own[-1]) if own else Submission(student))
        last.verdicts = key.sheet.judge(last.typed, student.answers)
        if any(text.endswith(_CUT) for text in last.working.values()):
            problems.doubts.append(f"The working of {key.label(student)} is cut: {_LONGEST:,} characters is the most.")
        if old := settled.get(student.stem):
            last.settled = old.settled
            if last.source and last.typed != old.typed:
                problems.doubts.append(f"{key.label(student)} has the settled score {old.settled}, but other answers.")
        for heading in (heading for heading in last.verdicts if last.verdicts[heading] == UNREAD and not old):
            answer = f"{last.typed[heading]!r:.80} for {heading!r}, where the key has {student.answers[heading]}"
            problems.doubts.append(f"{key.label(student)} wrote {answer}. It cannot be read, and has no point yet.")
    return marks


def files(marks: list[Submission], key: Key) -> dict[str, bytes]:
    """The record, and marks.csv."""
    record = {"format": FORMAT, "marks": list(map(asdict, marks))}
    return {RECORD: json.dumps(record, indent=1).encode(), "marks.csv": csv_file([_row(each, key) for each in marks])}


def _row(marked: Submission, key: Key) -> Values:
    """Namesakes with no ids are told apart by their pages."""
    student, ours = marked.student, {"score": marked.score, "out of": len(marked.verdicts)}
    if key.label(student) != student.name and not student.ids:
        ours["page"] = student.page
    own = {name + OWN if name in ours else name: cell for name, cell in student.details.items()}
    return {"name": student.name, **own, **ours}


def carried(marks: list[Submission], key: Key) -> list[Submission]:
    """Those of the marks of `load` whose sheets are still in the key."""
    return [replace(each, student=new) for each in marks if (new := key.successor(each.student))]


def load(folder: Path, key: Key) -> list[Submission]:
    """The last run's marks. A score that was changed in marks.csv is settled, unless it was emptied or put back."""
    try:
        if (path := folder / RECORD).is_file():
            stored = read_record(path, FORMAT)["marks"]
            marks = [Submission(**each | {"student": Student(**each["student"])}) for each in stored]
        else:
            marks = _from_page(path.read_text("utf-8"), key) if (path := folder / "marks.html").is_file() else []
    except (ValueError, LookupError, TypeError) as error:
        raise ValueError(f"Cannot read the marks in {path}. Restore or remove that file. ({error})") from None
    with suppress(ValueError):  # A table that cannot be read is still kept, as any edited file is.
        rows = {n: Student(row.get("name", ""), row) for n, row in read_csv(folder / "marks.csv", "score")[1].items()}
        by_stem = {each.student.stem: each for each in marks}
        for number, student in recognised(rows, [each.student for each in marks]).items():
            cell, marked = rows[number].details["score"], by_stem[student.stem]
            score = f"{numbers(cell)[0]:g}" if re.fullmatch(r"\d+([.,]\d+)?", cell) else cell
            if score != marked.score:
                marked.settled = "" if score == marked.points else score
    return marks


def _from_page(page: str, key: Key) -> list[Submission]:
    """Where there is no record, marks.html has the answers, each beside the key's, and the working."""
    marks = []
    for student in key.students:
        entry = next((part for part in page.split("<details") if f'"feedback/{quote(student.page)}"' in part), "")
        pattern = r"<small>([^<]*)</small>\s*</th>" + 3 * r"\s*<td[^>]*>([^<]*)</td>"
        rows = [list(map(html.unescape, row)) for row in re.findall(pattern, entry)]
        typed, right, verdicts = ({row[0]: row[column] for row in rows if row[column]} for column in (1, 2, 3))
        parts = re.findall(r"<h3>([^<]*)</h3>\s*<pre>([^<]*)", entry)
        working = {html.unescape(heading): html.unescape(text) for heading, text in parts}
        source = html.unescape("".join(re.findall(r"<p><small>\s*From ([^<\n]*)\.", entry)))
        if entry and set(key.sheet.judge(right, student.answers).values()) != {RIGHT}:
            student = replace(student, values={})  # These are the marks of a sheet that the folder had before.
        marks.append(Submission(student, source, typed, working, verdicts=verdicts))
    return marks


def _cut(text: str, length: int) -> str:
    return text if len(text) <= length else text[: length - len(_CUT)] + _CUT
