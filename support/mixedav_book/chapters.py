"""Where the book's sources are, and what parameters each chapter declares."""

import ast
import re
from pathlib import Path

import yaml

from mixedav_book.parameters import Values, require_known

# A wheel carries the sources inside this package. A checkout has them at its top level.
_HERE = Path(__file__).parent
_ROOT = _HERE if (_HERE / "notebooks").is_dir() else _HERE.parents[1]
BOOK, NOTEBOOKS = _ROOT / "book", _ROOT / "notebooks"

_PARTS = yaml.safe_load((BOOK / "_toc.yml").read_text(encoding="utf-8"))["parts"]
_PAGES = [entry["file"] for part in _PARTS for entry in part["chapters"]]
_SCRIPTS = sorted(path.stem for path in NOTEBOOKS.glob("*.py"))
CHAPTERS = tuple(page for page in dict.fromkeys(_PAGES + _SCRIPTS) if page in _SCRIPTS)
SHEETS = tuple(chapter for chapter in CHAPTERS if (NOTEBOOKS / "sheets" / f"{chapter}.py").is_file())


def source(chapter: str, sheet: bool = False) -> str:
    """The jupytext script of a chapter, or of its sheet."""
    require_known("chapter", chapter, SHEETS if sheet else CHAPTERS)
    return ((NOTEBOOKS / "sheets" if sheet else NOTEBOOKS) / f"{chapter}.py").read_text(encoding="utf-8")


def defaults(chapter: str, sheet: bool = False) -> Values:
    """The assignments in the parameters cell of a chapter, or of its sheet."""
    cell = re.search(r'^# %%[^\n]*"parameters"[^\n]*\n(.*?)^# %%', source(chapter, sheet), re.MULTILINE | re.DOTALL)
    if cell is None:
        raise ValueError(f"The notebook {chapter}.py has no cell tagged 'parameters'.")
    assignments = (line for line in ast.parse(cell[1]).body if isinstance(line, ast.Assign))
    return {ast.unparse(line.targets[0]): ast.literal_eval(line.value) for line in assignments}
