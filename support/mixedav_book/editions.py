"""From an executed notebook to the file that readers download.

A rerun opens with what it changed, the first `show.text` of the cell tagged `main-result`, and the notes on parameters
that had no effect.
"""

import base64
import copy
import mimetypes
import re
from collections.abc import Collection
from functools import partial
from itertools import count
from pathlib import Path
from urllib.parse import unquote

from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_output

from mixedav._text import as_html
from mixedav_book import chapters
from mixedav_book.parameters import Values, spelled

_LINK = re.compile(r"\[([^\]]+)\]\((\w+)\.(?:ipynb|md)(?:#[\w-]+)?\)")
_PICTURE = re.compile(r"""(!\[[^\]]*\]\(|<img\b[^>]*\bsrc=["'])([^:"'()\s]{1,200})(?=["')\s])""")
_FILE_LINK = re.compile(r"(?<!!)\[([^\]]+)\]\(([^:#()\s]{1,200})\)")


def clean(chapter: str, notebook: NotebookNode, solutions: bool) -> None:
    """Number an executed notebook's exercises, and take out what executing it added, and any progress bars."""
    own = (cell for cell in notebook.cells if "number" in cell.metadata)
    notebook.cells = [cell for cell in own if solutions or not tagged(cell, "solution")]
    if not (notebook.cells and notebook.cells[0].cell_type == "markdown" and notebook.cells[0].source.startswith("# ")):
        notebook.cells.insert(0, new_markdown_cell(f"# {chapter}"))
    notebook.metadata = {name: notebook.metadata[name] for name in ("kernelspec", "language_info")}
    numbers, steps = count(1), count(1)
    for cell in notebook.cells:
        cell.metadata = {"tags": tags} if (tags := cell.metadata.get("tags")) else {}
        if tagged(cell, "exercise"):
            cell.source = cell.source.replace("**Exercise (", f"**Exercise {next(numbers)} (", 1)
        if cell.cell_type == "markdown" and isinstance(chapter, chapters.Own):
            cell.source = _self_contained(cell.source, chapter.path.parent)
        if cell.cell_type == "code":
            cell.outputs = [output for output in cell.outputs if output.get("name") != "stderr"]
            cell.execution_count = next(steps)  # A warm kernel goes on counting.
            for output in cell.outputs:
                output.update({"execution_count": cell.execution_count} if "execution_count" in output else {})


def _self_contained(text: str, folder: Path) -> str:
    """A user's Markdown, with the pictures from its folder inside it. A link to a file there becomes plain words."""

    def embedded(picture: re.Match[str]) -> str:
        file = folder / unquote(picture[2])
        kind = mimetypes.guess_type(file)[0] or ""
        if not (kind.startswith("image/") and file.is_file()):
            return picture[0]
        return f"{picture[1]}data:{kind};base64,{base64.b64encode(file.read_bytes()).decode()}"

    def unlinked(link: re.Match[str]) -> str:
        return link[1] if (folder / unquote(link[2])).exists() and not _LINK.fullmatch(link[0]) else link[0]

    return _FILE_LINK.sub(unlinked, _PICTURE.sub(embedded, text))


def add_opening(chapter: str, notebook: NotebookNode, values: Values) -> list[str]:
    """Write in the run's values, and open it with what changed and its main result. Return what had no effect.

    Such a parameter is also unset in `values`, unless it has a default with which the run might differ.
    """
    defaults = chapters.defaults(chapter)
    idle = recorded(notebook, "unused")
    unused = {name: note for name, note in idle.items() if values.get(name) != defaults.get(name)}
    values |= {name: defaults[name] for name in unused if not defaults[name]}
    for declared in (cell for cell in notebook.cells if tagged(cell, "parameters")):
        declared.source = "\n".join(f"{name} = {value!r}" for name, value in values.items())

    changes = [_change(name, values, defaults) for name in values if values[name] != defaults[name]]
    result = _outputs([cell for cell in notebook.cells if tagged(cell, "main-result")], "text/markdown")[:1]
    lines = [f"This run sets {'; '.join(changes)}."] if changes and result else []
    lines += [f"Warning: {note}" for note in unused.values()]
    if lines:
        said = [new_output("display_data", {"text/html": f"<p>{as_html(x)}</p>", "text/plain": x}) for x in lines]
        brief = new_code_cell("# This run in brief. Running the cell clears it.", outputs=said + result)
        brief.metadata.tags = ["opening", "remove-input"]
        title, _, introduction = notebook.cells[0].source.partition("\n")
        notebook.cells[:1] = [new_markdown_cell(title), brief, new_markdown_cell(introduction.strip())]
    numbered(notebook)
    return list(unused.values())


def about_output(output: NotebookNode) -> Values:
    """What `show` has told the builder about one output."""
    return output.get("metadata", {}).get("mixedav", {})


def recorded(notebook: NotebookNode, kind: str) -> Values:
    """What `show` has recorded in an executed notebook, by name: "results", "unused", "warned" or "opened"."""
    abouts = map(about_output, _outputs(notebook.cells, "text/plain"))
    return {name: value for about in abouts for name, value in dict(about.get(kind, {})).items()}


def take_files_for_a_paper(chapter: str, notebook: NotebookNode) -> dict[str, bytes]:
    """Each figure as a PDF file and each table as LaTeX, by path. They leave the notebook."""
    files = {}
    for output in _outputs(notebook.cells, "text/plain"):
        about = about_output(output)
        if "pdf" in about:
            files[f"figures/{chapter}-{about['name']}.pdf"] = base64.b64decode(about.pop("pdf"))
        if "tex" in about:
            files[f"tables/{chapter}-{about['name']}.tex"] = about.pop("tex").encode()
    return files


def _change(name: str, values: Values, defaults: Values) -> str:
    usual = "" if defaults[name] is None else f" (by default {spelled(defaults)[name]})"
    return f"{name} to {spelled(values)[name]}{usual}"


def without_links(text: str) -> str:
    """Markdown in which links to the book's pages are plain text."""
    return _LINK.sub(r"\1", text)


def linking_only(notebook: NotebookNode, pages: Collection[str]) -> NotebookNode:
    """A copy in which links to pages other than `pages` are plain text."""
    relinked = partial(_LINK.sub, lambda link: link[0] if link[2] in pages else link[1])
    notebook = copy.deepcopy(notebook)
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = relinked(cell.source)
    for output in _outputs(notebook.cells, "text/markdown"):
        output.data["text/markdown"] = relinked(output.data["text/markdown"])
    return notebook


def _outputs(cells: list[NotebookNode], kind: str) -> list[NotebookNode]:
    return [output for cell in cells for output in cell.get("outputs", ()) if kind in output.get("data", {})]


def tagged(cell: NotebookNode, tag: str) -> bool:
    return tag in cell.metadata.get("tags", ())


def numbered(notebook: NotebookNode) -> NotebookNode:
    """Replace random cell ids, so that two builds give the same file."""
    for number, cell in enumerate(notebook.cells, 1):
        cell.id = f"cell-{number}"
    return notebook
