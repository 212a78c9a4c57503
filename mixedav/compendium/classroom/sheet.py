"""A chapter's sheet: a jupytext script in `notebooks/sheets`, with questions and the code that answers them.

Its cells tagged `solution` never reach a student. The first of them that is code sets `band`, and together they fill
the dictionary `answers`. A sheet draws nothing, so it runs in this process: a kernel would take longer to start.
"""

import contextlib
import copy
import io
import warnings
from pathlib import Path
from typing import Any

import jupytext
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell

from mixedav._text import as_html
from mixedav.compendium import chapters, editions, inputs
from mixedav.compendium.editions import tagged
from mixedav.compendium.inputs import Values
from mixedav.compendium.parameters import checked, require_known
from mixedav.solvers import NotOptimalWarning


class Sheet:
    """The questions on one chapter."""

    def __init__(self, chapter: str) -> None:
        if chapter in chapters.CHAPTERS and chapter not in chapters.SHEETS:
            raise ValueError(f"{chapter} has no numbers of a student's own. Choose from {', '.join(chapters.SHEETS)}.")
        require_known("chapter", chapter, chapters.SHEETS)
        script = (chapters.NOTEBOOKS / "sheets" / f"{chapter}.py").read_text(encoding="utf-8")
        self.defaults = {name: checked(name, value) for name, value in chapters.declared(script, chapter).items()}
        self.source = jupytext.reads(script, "py:percent")
        self._code = [cell for cell in self.source.cells if cell.cell_type == "code" and not tagged(cell, "parameters")]

    def band(self, values: Values) -> tuple[float, float]:
        """The ends of the mixed band for these values."""
        first = next(i for i, cell in enumerate(self._code) if tagged(cell, "solution"))
        low, high = _run(self._code[: first + 1], values)["band"]
        return float(low), float(high)

    def answers(self, values: Values) -> dict[str, Any]:
        """Each answer, by its column in the key. Numbers keep eight digits."""
        answers = _run(self._code, values)["answers"]
        return {name: float(f"{value:.8g}") if isinstance(value, float) else value for name, value in answers.items()}

    def notebook(self, name: str, values: Values) -> NotebookNode:
        """One student's copy, not yet run, with an empty cell under each question. A file is looked for beside it."""
        if values.get("file"):
            values = values | {"file": inputs.each(values["file"], lambda path: Path(path).name)}
        notebook, cells = editions.without_solutions(self.source), []
        editions.fill_in(notebook, values)
        for cell in notebook.cells:
            cells += [cell, new_code_cell()] if tagged(cell, "exercise") else [cell]
        title, _, rest = cells[0].source.partition("\n")
        cells[0].source = f'{title}\n\n<p class="student">{as_html(name)}</p>\n{rest}'
        notebook.cells, notebook.metadata = cells, {"kernelspec": copy.copy(notebook.metadata.kernelspec)}
        return editions.numbered(notebook)


def _run(cells: list[NotebookNode], values: Values) -> dict[str, Any]:
    scope = dict(values)
    with contextlib.redirect_stdout(io.StringIO()), warnings.catch_warnings(action="error", category=NotOptimalWarning):
        try:
            for cell in cells:
                exec(cell.source, scope)
        except NotOptimalWarning as doubt:
            raise ValueError(f"The key would not be proved right for these values. {doubt}") from None
    return scope
