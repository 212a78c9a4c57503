"""A web form's or a quiz's table, with a row for each submission."""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from mixedav_book.classroom import roster
from mixedav_book.classroom.key import OWN, Key
from mixedav_book.classroom.marks import Problems, Submission
from mixedav_book.classroom.sheet import RIGHT, WRONG, Box, numbers
from mixedav_book.classroom.students import Row, Student, is_id, means, name_in, words
from mixedav_trips import clock
from mixedav_trips.labels import listed

_WORKBOOKS = (b"PK\3\4", b"\xd0\xcf\x11\xe0")  # How their files start.
_NEITHER = "It is not saved answers, nor a table with columns"


def read(content: bytes, name: str, key: Key, problems: Problems) -> Iterator[Submission]:
    """The submissions in a table's file."""
    boxes = key.sheet.boxes
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "the table")).write_bytes(content)
        header, rows = roster.table(path, lambda row: any(_box(h, boxes) or means("headings.response", h) for h in row))
    table = pd.DataFrame(map(_by_question, rows.values()), list(rows)).fillna("")
    answers = _answer_columns(list(table), header, boxes)
    working = [heading for heading in table if heading not in answers and means("headings.working", heading)]
    about = table[[heading for heading in table if heading and heading not in working and not _box(heading, boxes)]]
    missing = listed(box.heading for box in boxes if box not in answers.values())
    if not answers:
        raise ValueError(f"{_NEITHER} and rows of answers. It lacks {missing}.")
    if missing:
        problems.doubts.append(f"{name} has no column {missing}, so each such answer is blank.")
    senders = {number: Student(name_in(row), row) for number, row in about.to_dict("index").items()}
    if not any(sender.name or sender.ids for sender in senders.values()):
        raise ValueError(f"{_NEITHER} that say who answered. It lacks 'name', 'email' or 'id'.")
    if unread := _unread(senders, key):
        problems.doubts.append(f"{name} has text under {listed(unread)}. To keep it, put 'working' in the heading.")

    for (number, row), when in zip(table.to_dict("index").items(), _times(about), strict=True):
        typed = {box.heading: row[heading] for heading, box in answers.items() if row[heading] not in ("", "-")}
        shown = {heading: row[heading] for heading in working if row[heading]}
        try:
            roster.require_headed(rows[number])
            if typed or shown:
                source = f"row {number} of {name}"
                found = Submission(_whose(senders[number], source, key, problems), source, typed, shown, *when)
                yield _with_percent_cells(found, key, problems) if content.startswith(_WORKBOOKS) else found
        except ValueError as error:
            problems.unmarked.append(f"Row {number} of {name}, {senders[number].name!r:.80}, is not marked. {error}")


def _by_question(row: Row) -> Row:
    """A row in which each pair such as `Question 1` and `Response 1` is one cell, headed by the question."""
    paired = dict(row)
    for heading in (heading for heading in row if means("headings.response", heading)):
        if question := paired.pop(f"Question {words(heading).split()[-1]}", ""):
            paired[question] = paired.pop(heading)
    return paired


def _box(heading: str, boxes: list[Box]) -> Box | None:
    """The box that is named within a heading, to which a quiz may have added a number or the question."""
    named = (box for box in boxes if f" {words(box.heading)} " in f" {words(heading)} ")
    return max(named, key=lambda box: len(box.heading), default=None)


def _answer_columns(headings: list[str], header: list[str], boxes: list[Box]) -> dict[str, Box]:
    """The column of each box. Any other that names it must add to that heading, as one for its points does."""
    columns, named = {}, {heading: _box(heading, boxes) for heading in headings}
    for box in filter(None, dict.fromkeys(named.values())):
        own = [heading for heading in headings if named[heading] == box]
        own = [heading for heading in own if not means("headings.working", heading)] or own
        shortest = words(chosen := min(own, key=len))
        if list(map(words, header)).count(shortest) > 1 or any(shortest not in words(heading) for heading in own):
            raise ValueError(f"It has {len(own)} columns called {box.heading!r}. Keep one.")
        columns[chosen] = box
    return columns


def _unread(senders: dict[int, Student], key: Key) -> list[str]:
    """The headings over any text that is no name, id, number or time, and that the key does not have too."""
    known = {*key.students[0].details, *key.sheet.defaults}
    cells = (
        (h, cell)
        for each in senders.values()
        for h, cell in each.details.items()
        if words(cell) not in words(each.name)
    )
    texts = (h for h, cell in cells if not (is_id(h, cell) or numbers(cell) or clock.DATE.search(cell)))
    return [heading for heading in dict.fromkeys(texts) if heading.removesuffix(OWN) not in known]


def _times(about: pd.DataFrame) -> list[tuple[str, float]]:
    """Each row's latest date, as it is written and in seconds since 1970. With no offset, it is in local time.

    A date such as 03/04 is read in the order that suits more cells, then keeps them closer together, then nearer today.
    """
    cells = about.stack()
    dates = cells[[bool(clock.DATE.search(cell)) for cell in cells]]
    if dates.empty:
        return [("", 0)] * len(about)
    ahead = np.nan_to_num(clock.offsets(dates), nan=time.localtime().tm_gmtoff / 60)
    readings = [pd.Series(60 * (clock.moments(dates, dayfirst) - ahead), dates.index) for dayfirst in (True, False)]
    seconds = min(readings, key=lambda at: (-at.count(), at.max() - at.min(), abs(at.max() - time.time())))
    latest = {place[0]: (dates[place], at) for place, at in seconds.dropna().sort_values().items()}
    return [latest.get(number, ("", 0)) for number in about.index]


def _whose(sender: Student, source: str, key: Key, problems: Problems) -> Student:
    if not (alike := list(sender.likeness(key.students))):
        raise ValueError(f"No one in this class is {sender}.")
    surest = max(like for like, _ in alike)
    student, *rivals = (student for like, student in alike if like[0] or like == surest)  # An id is never outvoted.
    if rivals:
        fitting = " and ".join(map(str, [student, *rivals]))
        raise ValueError(f"Several students fit it: {fitting}. Give it the id, email or 'page' of one, from the key.")
    named = {other.stem for other in key.students if other.names & sender.names}
    if sender.conflicts(student) or (named and student.stem not in named):
        problems.doubts.append(f"The name and the id in {source} disagree. It has {sender}, and counts for {student}.")
    return student


def _with_percent_cells(found: Submission, key: Key, problems: Problems) -> Submission:
    """A workbook stores a cell that shows 1.5% as 0.015. So where a percentage is asked for, try that too."""
    shown = {h: f"{100 * number:.10g}%" for h, cell in found.typed.items() for number in numbers(cell)}
    as_stored, as_shown = (key.sheet.judge(typed, found.student.answers) for typed in (found.typed, shown))
    for heading in (h for h in as_stored if (as_stored[h], as_shown[h]) == (WRONG, RIGHT)):
        found.typed[heading] = shown[heading]
        problems.doubts.append(f"In {found.source}, {heading!r} is taken to be a cell that shows {shown[heading]}.")
    return found
