"""A class's week: hand out a sheet with each student's own numbers and a key, and mark what comes back.

The pages come from `templates`. Each is a single file, so that it survives being sent by mail.
"""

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
from mixedav_book.classroom import key, roster, submissions
from mixedav_book.classroom.sheet import Sheet
from mixedav_book.output import CLASS, SHEETS, Output, report
from mixedav_book.parameters import PARAMETERS, Values, checked, require_outside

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
_JINJA.filters |= {"used": roster.used, "verbatim": lambda name: (_TEMPLATES / name).read_text("utf-8")}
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
        key.keep_if_outdated(earlier, dealt, folder)
        output.publish(files)
    return folder / "key.html"


def mark(folder: Path, paths: Sequence[Path], add: bool = False) -> Path:
    """Mark the answers at `paths` for the class in `folder`, and return the lecturer's page."""
    if (dealt := key.load(folder)) is None:
        raise ValueError(f"{folder} has no key.csv. Give first the folder that mixedav class wrote, then the answers.")
    marks, problems = submissions.mark(paths, dealt)
    if not (handed_in := sum(bool(marked.source) for marked in marks)):
        raise ValueError("\n  ".join(["Found no answers to mark, so nothing was written.", *problems]))

    files = {"marks.csv": key.csv_file([marked.row for marked in marks])}
    files["marks.html"] = _render("marks.html", sheet=dealt.sheet, marks=marks, problems=problems)
    for marked in marks:
        files[f"feedback/{marked.student.stem}.html"] = _render("feedback.html", sheet=dealt.sheet, marked=marked)
    output = Output(folder, "marks", CLASS)
    with output.locked():
        output.publish(files)
    for problem in problems:
        warnings.warn(problem, stacklevel=2)
    report(f"Marked {handed_in} of {len(marks)} students.")
    return folder / "marks.html"


def _handout(sheet: Sheet, student: roster.Student) -> dict[str, bytes]:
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
