"""Where the chapters' sources are, ours and a user's own, and what parameters each declares."""

import ast
import json
import re
from functools import lru_cache
from pathlib import Path

import yaml

from mixedav_book.parameters import Values, require_known

# A wheel carries the sources inside this package. A checkout has them at its top level.
_HERE = Path(__file__).parent
_ROOT = _HERE if (_HERE / "notebooks").is_dir() else _HERE.parents[1]
BOOK, NOTEBOOKS = _ROOT / "book", _ROOT / "notebooks"

_PARTS = yaml.safe_load((BOOK / "_toc.yml").read_text(encoding="utf-8"))["parts"]
PAGES = [entry["file"] for part in _PARTS for entry in part["chapters"]]
_SCRIPTS = sorted(path.stem for path in NOTEBOOKS.glob("*.py"))
CHAPTERS = tuple(page for page in dict.fromkeys(PAGES + _SCRIPTS) if page in _SCRIPTS)
SHEETS = tuple(chapter for chapter in CHAPTERS if (NOTEBOOKS / "sheets" / f"{chapter}.py").is_file())
SLIDES = "slides"  # The lecture is run like a chapter, but is no page of the book.

_RESERVED = ("book", "class", "genindex", "index", "marks", "pdf", "search", "slides", "study")  # Jobs and pages.
_PARAMETERS = re.compile(r'^# %%[^\n]*"parameters"[^\n]*\n(.*?)(?=^# %%|\Z)', re.MULTILINE | re.DOTALL)


class Own(str):
    """The name of a user's own chapter, which knows where its file is."""

    path: Path


def named(text: str) -> str:
    """The chapter that a command names: one of the book's, or the path of a jupytext script or a notebook."""
    file = Path(text).expanduser()
    if file.suffix.lower() not in (".py", ".md", ".ipynb"):
        require_known("chapter", text, CHAPTERS)
        return text
    if not file.is_file():
        raise ValueError(f"There is no chapter at {text}. To start one, run: mixedav new mine.py")
    own = Own(re.sub(r"[^\w-]+", "-", file.stem).strip("-_") or "chapter")
    if own.lower() in _RESERVED:
        raise ValueError(f"A chapter cannot be called {own}, which the output needs for itself. Rename {text}.")
    own.path = file.absolute()
    return own


def path(chapter: str, sheet: bool = False) -> Path:
    """The file of a chapter, or of its sheet."""
    if isinstance(chapter, Own):
        return chapter.path
    if chapter == SLIDES and not sheet:
        return NOTEBOOKS / "lecture" / "slides.py"
    require_known("chapter", chapter, SHEETS if sheet else CHAPTERS)
    return (NOTEBOOKS / "sheets" if sheet else NOTEBOOKS) / f"{chapter}.py"


def source(chapter: str, sheet: bool = False) -> str:
    """A chapter, or its sheet, as a jupytext script in the percent format."""
    file = path(chapter, sheet)
    return _converted(file, file.read_bytes()) if isinstance(chapter, Own) else file.read_text(encoding="utf-8")


@lru_cache(maxsize=16)
def _converted(file: Path, content: bytes) -> str:
    import jupytext

    try:
        notebook = jupytext.reads(content.decode("utf-8-sig").replace("\r\n", "\n"), file.suffix[1:].lower())
        notebook.metadata = {}
        for cell in notebook.cells:  # A script has no place for pasted pictures but its text.
            for name, bundle in cell.pop("attachments", {}).items():
                kind, data = next(iter(bundle.items()))
                cell.source = cell.source.replace(f"attachment:{name}", f"data:{kind};base64,{''.join(data.split())}")
        return str(jupytext.writes(notebook, "py:percent"))
    except Exception as error:  # Jupytext, YAML and JSON each have errors of their own.
        raise ValueError(f"Cannot read {file.name} as a notebook in UTF-8: {error}") from None


def defaults(chapter: str, sheet: bool = False) -> Values:
    """The assignments in the parameters cell of a chapter, or of its sheet."""
    cell = _PARAMETERS.search(source(chapter, sheet))
    return dict(_assigned(chapter, cell[1])) if cell else {}


@lru_cache(maxsize=64)
def _assigned(chapter: str, code: str) -> Values:
    """Papermill hands values over as JSON has them, so a tuple becomes a list."""
    values, line = {}, ""
    try:
        for statement in ast.parse(code).body:
            line = ast.unparse(statement)
            match statement:
                case ast.Assign([ast.Name(name)], value) | ast.AnnAssign(ast.Name(name), _, ast.expr() as value):
                    values[name] = json.loads(json.dumps(ast.literal_eval(value)))
                case _:
                    raise ValueError
    except (SyntaxError, TypeError, ValueError) as error:
        raise ValueError(
            f"In {chapter}, each line of the cell tagged 'parameters' must give one name a plain value, such as a "
            f"number, a text or a list. Mend this line, or move it to the next cell: {getattr(error, 'text', line)}"
        ) from None
    return values


def new(file: Path) -> Path:
    """Write a short chapter for a user to start from."""
    if file.suffix != ".py" or file.stem.lower() in _RESERVED:
        raise ValueError(f"Name the chapter as in mine.py, and not {', '.join(_RESERVED)}. It is {file}.")
    file.parent.mkdir(parents=True, exist_ok=True)
    try:
        with file.open("xb") as script:
            script.write((NOTEBOOKS / "templates" / "chapter.py").read_bytes())
    except FileExistsError:
        raise ValueError(f"{file} exists already, and is left as it is. Choose another name.") from None
    return file
