"""Sheets and the key as single files, with no script, so that they survive being sent by mail."""

import html
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd
from docutils.utils.math.latex2mathml import tex2mathml
from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin
from nbformat import NotebookNode

from mixedav.compendium import tables
from mixedav.compendium.classroom.sheet import Sheet
from mixedav.compendium.editions import tagged
from mixedav.compendium.inputs import Values
from mixedav.compendium.parameters import described


def _mathml(tex: str, options: dict[str, Any]) -> str:
    return str(tex2mathml(tex, as_block=options["display_mode"]))


_MARKDOWN = MarkdownIt().enable("table").use(dollarmath_plugin, renderer=_mathml)


def sheet(notebook: NotebookNode, name: str, values: Values) -> str:
    """A student's notebook as a page."""
    numbers = _scrolling(described(values).rename(columns={"this run": "yours"}))
    parts = (numbers if tagged(cell, "parameters") else _cell(cell) for cell in notebook.cells if cell.source)
    return _page(f"{_title(notebook)}: {name}", parts)


def key(questions: Sheet, table: pd.DataFrame, seed: int) -> str:
    """Every student's values and answers, and then the questions with their solutions."""
    title = f"Key to {_title(questions.source)}"
    opening = f"<h1>{html.escape(title)}</h1><p>Values that were not given were drawn with seed {seed}.</p>"
    cells = (_cell(cell) for cell in questions.source.cells[1:] if not tagged(cell, "parameters"))
    return _page(title, [opening, f'<div class="key">{_scrolling(table)}</div>', *cells])


def _title(notebook: NotebookNode) -> str:
    return str(notebook.cells[0].source.partition("\n")[0].removeprefix("# "))


def _scrolling(table: pd.DataFrame) -> str:
    return f'<div class="scrolls" tabindex="0">{tables.html(table, digits=5, rows=len(table))}</div>'


def _cell(cell: NotebookNode) -> str:
    body = f"<pre>{html.escape(cell.source)}</pre>" if cell.cell_type == "code" else _MARKDOWN.render(cell.source)
    kind = next((tag for tag in ("solution", "exercise") if tagged(cell, tag)), "text")
    return f'<div class="{kind}">{body}</div>'


def _page(title: str, parts: Iterable[str]) -> str:
    style = Path(__file__).with_name("sheet.css").read_text(encoding="utf-8")
    head = '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
    head += f"<title>{html.escape(title)}</title><style>\n{style}</style>"
    return "\n".join(['<!DOCTYPE html><html lang="en">', f"<head>{head}</head><body>", *parts, "</body></html>\n"])
