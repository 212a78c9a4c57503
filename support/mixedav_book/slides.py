"""The lecture: the figures that its notebook borrows from the chapters, and its slides as one file that needs no other.

A heading starts a slide. A cell tagged `notes` (and `solution`, as it has answers) opens with its minutes: **3 min.**
"""

import base64
import re
from collections import defaultdict
from collections.abc import Iterator
from importlib.metadata import distribution
from pathlib import Path
from types import SimpleNamespace

import jinja2
import jupytext
from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin
from nbformat import NotebookNode

from mixedav._text import figure_html
from mixedav_book import chapters
from mixedav_book.editions import about_output, tagged


def figures(chapter: str, **values: object) -> dict[str, dict[str, object]]:
    """Run a chapter's imports and its cells tagged `lecture`. Return the arguments of each `show.figure`, by name."""
    found = {}

    def keep(drawn: object, name: str, caption: str, alt: str) -> None:
        found[name] = {"drawn": drawn, "name": name, "caption": caption, "alt": alt}

    scope = chapters.defaults(chapter) | values
    for cell in jupytext.reads(chapters.source(chapter), "py:percent").cells:
        if tagged(cell, "lecture") or "show.parameters(globals())" in cell.source:
            exec(compile(cell.source, f"a cell of {chapter}", "exec"), scope)
            scope["show"] = SimpleNamespace(**vars(scope["show"]) | {"figure": keep})
    return found


def deck(notebook: NotebookNode) -> bytes:
    """The executed notebook as a page of reveal.js."""
    slides: list[dict[str, str]] = []
    for cell in notebook.cells:
        for place, markup in () if tagged(cell, "remove-cell") else _contents(cell):
            if re.match("<h[12]>", markup):
                title, _, markup = markup.partition("\n")
                slides.append(defaultdict(str, title=title))
            slides[-1]["notes" if tagged(cell, "notes") else place] += markup
    template = jinja2.Template(Path(__file__).with_name("slides.html").read_text(encoding="utf-8"), trim_blocks=True)
    return template.render(slides=slides, packaged=_in_base64).encode()


def _contents(cell: NotebookNode) -> Iterator[tuple[str, str]]:
    """What a cell shows, as HTML for the slide's picture or its words. The title does the work of a caption."""
    markdown = MarkdownIt().enable("table").use(dollarmath_plugin)
    if cell.cell_type == "markdown":
        yield "words", markdown.render(cell.source)
    for output in cell.get("outputs", ()):
        if picture := output.metadata.get("image/png"):
            yield "picture", figure_html(f"data:image/png;base64,{output.data['image/png']}", **picture)
        elif "is_caption" not in about_output(output):
            yield "words", output.data.get("text/html") or markdown.render(output.data["text/markdown"])


def _in_base64(package: str, path: str) -> str:
    return base64.b64encode(Path(str(distribution(package).locate_file(path))).read_bytes()).decode()
