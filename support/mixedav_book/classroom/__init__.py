"""A class's week: hand out a sheet with each student's own numbers and a key, and mark what comes back.

The pages come from `templates`. Each is a single file, so that it survives being sent by mail.
"""

import itertools
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import jinja2
import jupytext
import nbformat
from docutils.utils.math.latex2mathml import tex2mathml
from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin

from mixedav._text import as_html
from mixedav_book import editions
from mixedav_book.classroom import key, marks, roster, submissions
from mixedav_book.classroom.sheet import Sheet
from mixedav_book.classroom.students import Student, used
from mixedav_book.output import CLASS, MANIFEST, SHEETS, Output, jobs, report, write
from mixedav_book.parameters import PARAMETERS, Values, checked, require_outside
from mixedav_trips.labels import listed

_TEMPLATES = Path(__file__).with_name("templates")
_MARKDOWN = MarkdownIt().enable("table")
_MARKDOWN.use(dollarmath_plugin, renderer=lambda tex, options: tex2mathml(tex, as_block=options["display_mode"]))
_JINJA = jinja2.Environment(
    loader=jinja2.FileSystemLoader(_TEMPLATES),
    autoescape=jinja2.select_autoescape(["html"]),
    undefined=jinja2.StrictUndefined,
    extensions=["jinja2.ext.do"],
    trim_blocks=True,
)
_JINJA.filters |= {"markdown": _MARKDOWN.render, "inline": _MARKDOWN.renderInline, "as_html": as_html, "repr": repr}
_JINJA.filters |= {"used": used, "verbatim": lambda name: (_TEMPLATES / name).read_text("utf-8")}
_JINJA.globals["parameters"] = PARAMETERS


def hand_out(path: Path, chapter: str, folder: Path, given: Values, seed: int | None, encoding: str | None) -> Path:
    """Write the sheets for the roster at `path`, and return the key. `given` holds for all, unless a row differs."""
    sheet = Sheet(chapter)
    students = roster.read(path, sheet.defaults, checked(given, sheet.defaults), encoding)
    require_outside((student.values for student in students.values()), folder)
    output = Output(folder, "class", CLASS)
    with output.locked():
        earlier = key.load(folder) or key.Key(sheet, 0, [])
        dealt = key.deal(students, sheet, earlier.seed if seed is None else seed, earlier)
        files = dealt.files() | {"key.html": _render("key.html", key=dealt, sheet=sheet)}
        for student in dealt.students:
            files |= _handout(sheet, student)
        changed = [earlier.label(old) for old in earlier.students if not dealt.successor(old)]
        before = marks.load(folder, earlier) if changed else []
        if changed:  # Sheets may already be with their students.
            _keep(folder, f"{len(changed)} of the earlier sheets changed or went: {listed(changed, 3)}.")
        output.publish(files)
        if before:
            kept, problems = marks.carried(before, dealt), marks.Problems()
            _publish_marks(folder, dealt, marks.judge(kept, kept, dealt, problems), problems)
    return folder / "key.html"


def mark(folder: Path, paths: Sequence[Path], add: bool = False) -> Path:
    """Mark the answers at `paths`, and return the lecturer's page. With `add` or no paths, earlier answers stay."""
    no_key = ValueError(f"{folder} has no key.csv. Give first the folder that mixedav class wrote, then the answers.")
    if not (folder / ".mixedav").is_dir() and not (folder / "key.csv").is_file():
        raise no_key
    with Output(folder, "marks", CLASS).locked():
        if (dealt := key.load(folder)) is None:
            raise no_key
        before, problems = marks.load(folder, dealt), marks.Problems()
        kept, found = marks.carried(before, dealt), list(submissions.collect(paths, dealt, problems))
        if not found and (paths or not kept):
            raise ValueError("\n  ".join(["Found no answers to mark, so nothing was written.", *problems.lines(20)]))
        after = marks.judge(kept + found if add or not paths else found, kept, dealt, problems)
        handed_in = {each.student.stem for each in after if each.source}
        staying = handed_in & {each.student.stem for each in kept}
        if lost := [dealt.label(old.student) for old in before if old.source and old.student.stem not in staying]:
            _keep(folder, f"This run removes the marks of {listed(lost)}. To mark a late file, use --add.")
        elif not before and (folder / "marks.csv").is_file():
            _keep(folder, "The answers behind the earlier marks.csv are not on record, so it is replaced.")
            (folder / "marks.csv").unlink()
        _publish_marks(folder, dealt, after, problems)
    for problem in problems.lines(20):
        warnings.warn(problem, stacklevel=2)
    report(f"Marked {len(handed_in)} of {len(after)} students.")
    if settled := [f"{dealt.label(each.student)}: {each.settled}" for each in after if each.settled]:
        report(f"Settled by hand: {listed(settled, 10)}.")
    return folder / "marks.html"


def _publish_marks(folder: Path, dealt: key.Key, judged: list[marks.Submission], problems: marks.Problems) -> None:
    """Write the marks or, if no one has a score, remove them."""
    files = {}
    if any(marked.score != "" for marked in judged):
        files = marks.files(judged, dealt)
        files["marks.html"] = _render("marks.html", key=dealt, marks=judged, problems=problems.lines(1000))
        for marked in judged:
            files[f"feedback/{marked.student.page}"] = _render("feedback.html", sheet=dealt.sheet, marked=marked)
    Output(folder, "marks", CLASS).publish(files)


def _keep(folder: Path, reason: str) -> None:
    """Copy the class and its marks to a new folder in `earlier`, which can be opened and marked like any other."""
    place = next(place for n in itertools.count(1) if not (place := folder / "earlier" / str(n)).exists())
    written = (name for job, entry in jobs(folder).items() if job in ("class", "marks") for name in entry["files"])
    names = {*written, key.RECORD, "key.csv", "key.html", "marks.csv", MANIFEST}
    write(place, {name: (folder / name).read_bytes() for name in names if (folder / name).is_file()})
    warnings.warn(f"{reason} The earlier key and marks are in {place}.", stacklevel=3)


def _handout(sheet: Sheet, student: Student) -> dict[str, bytes]:
    """A student's page, and their notebook, which has not been run."""
    parts = [part for part in sheet.parts_for(student.values) if part.tag != "solution"]
    whose = {"format": submissions.FORMAT, "chapter": sheet.chapter, "name": student.name, "sheet": student.stem}
    facts = {"sheet": sheet, "student": student, "parts": parts, "whose": whose | {"values": student.shown}}
    notebook = editions.numbered(jupytext.reads(_render("notebook.txt", **facts).decode(), "py:percent"))
    del notebook.metadata["jupytext"]
    path = f"{SHEETS}/{student.stem}"
    return {f"{path}.html": _render("sheet.html", **facts), f"{path}.ipynb": nbformat.writes(notebook).encode()}


def _render(template: str, **facts: Any) -> bytes:
    """A filled template. Half of a surrogate pair, which JSON can carry, becomes a question mark."""
    return _JINJA.get_template(template).render(facts).encode(errors="replace")
