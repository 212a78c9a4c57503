"""From the notebook that readers download to the book's page, with its figures and tables as files.

Chapters are written in plain Markdown, so that they read well in Jupyter. Cell tags mark statements, exercises and
solutions, and the MyST that the book needs is added here.
"""

import base64
import re
from itertools import groupby

from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell, new_output

from mixedav._text import figure_html
from mixedav_book import tables
from mixedav_book.editions import about_output, numbered, tagged

_EXERCISE = re.compile(r"\*\*Exercise (\d+) \((\w+)\): (.+?)\.?\*\*\s*(.*)", re.DOTALL)
_STATEMENT = re.compile(r"\*\*(\w+) (\d+|\(ours\)): (.+?)\.\*\*\s*(.*)", re.DOTALL)


def page(chapter: str, notebook: NotebookNode, files: dict[str, bytes], on_screen: bool) -> NotebookNode:
    """Turn the notebook into what Jupyter Book renders, and add its figures and tables to `files`, by path.

    `on_screen` folds the solutions and proofs, and links each figure to its file.
    """
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs = [shown for output in cell.outputs for shown in _for_page(chapter, output, files, on_screen)]
        elif tagged(cell, "statement"):
            cell.source = _box(cell.source)
        elif not on_screen:
            cell.source = cell.source.replace("<details>", "<details open>")
    cells, label, anchor = [], "", ""
    for is_solution, group in groupby(notebook.cells, lambda cell: tagged(cell, "solution")):
        run = list(group)
        if is_solution:
            run[0].source = run[0].source.removeprefix("**Solution.**").lstrip()
            start = f"```{{solution-start}} {label}\n:label: {anchor}\n{':class: dropdown' if on_screen else ''}\n```"
            run = [new_markdown_cell(start), *run, new_markdown_cell("```{solution-end}\n```")]
        for cell in run:
            if tagged(cell, "exercise") and (parts := _EXERCISE.fullmatch(cell.source)):
                number, level, title, task = parts.groups()
                label = f"{chapter}-{number}"
                anchor = f"{chapter}-solution-{2 * int(number) - 1}"  # Sphinx's own would move with each box above.
                cell.source = f"````{{exercise}} {title} · {level}\n:label: {label}\n\n{task}\n````"
        cells += run
    title, _, rest = cells[0].source.partition("\n")
    link = f'<p class="download"><a href="{chapter}.ipynb" download>Download this chapter as a notebook</a></p>'
    cells[0].source = f"{title}\n\n{link}\n{rest}"
    notebook.cells = cells
    return numbered(notebook)


def _box(quotation: str) -> str:
    """A sphinx-proof box for a quotation that begins "**Theorem 3: title.**", or "**Theorem (ours): title.**"."""
    parts = _STATEMENT.fullmatch(re.sub(r"(?m)^> ?", "", quotation))
    if parts is None:
        return quotation
    kind, number, title, body = parts.groups()
    whose, name = ("paper", number) if number.isdigit() else ("ours", "-".join(re.findall("[a-z]+", title)))
    options = f":label: {kind.lower()}-{name}\n:class: {whose}\n:nonumber:"  # The number is the paper's, not a count.
    return f"````{{prf:{kind.lower()}}} {number}: {title}\n{options}\n\n{body}\n````"


def _for_page(chapter: str, output: NotebookNode, files: dict[str, bytes], on_screen: bool) -> list[NotebookNode]:
    """Turn a picture and its caption into one figure, and give a table a link to its CSV file."""
    about = about_output(output)
    if "name" not in about:
        return [] if "is_caption" in about or "results" in about else [output]
    if "image/png" in output.data:
        path, picture = f"figures/{chapter}-{about['name']}.png", output.metadata["image/png"]
        files[path] = base64.b64decode(output.data["image/png"])
        image = figure_html(path, picture["alt"], picture["width"])
        image = f'<a href="{path}">{image}</a>' if on_screen else image
        output.data = {"text/html": f"<figure>{image}<figcaption>{about['caption']}</figcaption></figure>"}
        return [output]
    path = f"tables/{chapter}-{about['name']}.csv"
    files[path] = tables.csv_file(output.data.pop("text/csv"))
    link = f'<p class="download"><a href="{path}" download>This table as CSV</a></p>'
    return [output, new_output("display_data", {"text/html": link})]
