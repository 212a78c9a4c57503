"""Jupyter Book, from a folder of pages to HTML."""

import os
import re
import shutil
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import yaml

from mixedav.compendium.chapters import BOOK
from mixedav.compendium.execute import BuildError, stop

_BOOK_ONLY = ("index.html", "search.html", "objects.inv")
# Most of Jupyter Book's time on one page goes into imports. So it starts early, gives way to the chapters,
# and waits for a line of input.
_STANDBY = """
import gc, os, sys
gc.disable()
if hasattr(os, "nice"):
    os.nice(5)
import jupyter_book.sphinx, myst_nb.sphinx_ext, sphinx_book_theme, sphinx_design, sphinx_exercise, sphinxcontrib.bibtex
import sphinx.builders.epub3, sphinx.builders.latex, sphinx.domains.c, sphinx.domains.cpp, sphinx.ext.autodoc
from jupyter_book.cli.main import main
gc.freeze(); gc.enable()
if sys.stdin.readline():
    main(standalone_mode=False)
    os._exit(0)
"""


def prepare(folder: Path, only: str | None) -> set[str]:
    """Copy the book's pages and settings to `folder`, or just its settings for the chapter `only`.

    Returns the names of the pages copied.
    """
    shutil.copytree(
        BOOK, folder, ignore=shutil.ignore_patterns("_build", *["*.md"] * bool(only)), copy_function=shutil.copyfile
    )
    if only:
        (folder / "_toc.yml").write_text(f"format: jb-book\nroot: {only}\n", encoding="utf-8")
        config = yaml.safe_load((folder / "_config.yml").read_text(encoding="utf-8"))
        config["sphinx"]["config"] |= {"html_sidebars": {"**": []}, "html_css_files": ["chapter-alone.css"]}
        config["sphinx"]["config"]["html_theme_options"]["disable_search"] = True
        (folder / "chapter-alone.css").rename(folder / "_static" / "chapter-alone.css")
        (folder / "_config.yml").write_text(yaml.safe_dump(config), encoding="utf-8")
    return {page.stem for page in folder.glob("*.md")}


@contextmanager
def renderer(folder: Path, builder: str, whole_book: bool) -> Iterator[Callable[[], Path]]:
    """Start Jupyter Book. Yield a function that builds `folder`, with warnings as errors, and returns its HTML."""
    command = [sys.executable, "-P", "-c", _STANDBY, "build", "."]
    command += ["--builder", builder, "--warningiserror", "--nitpick", "--keep-going", "--quiet"]
    environment, pipe = os.environ | {"PYTHONUTF8": "1"}, subprocess.PIPE
    with subprocess.Popen(
        command, cwd=folder, env=environment, stdin=pipe, stdout=subprocess.DEVNULL, stderr=pipe
    ) as process:
        try:
            yield partial(_render, process, folder, builder, whole_book)
        finally:
            stop(process)


def _render(process: subprocess.Popen[bytes], folder: Path, builder: str, whole_book: bool) -> Path:
    _, errors = process.communicate(b"go\n")
    if process.returncode:
        complaints = re.sub(r"\x1b\[[\d;]*m", "", errors.decode(errors="replace")).replace(f"{folder}{os.sep}", "")
        lines = [line for line in complaints.splitlines() if "WARNING" in line or "ERROR" in line or "Error" in line]
        raise BuildError("Jupyter Book failed.\n" + "\n".join(lines[:20]))
    html = folder / "_build" / builder
    # No page loads the translations, or the maps for debugging.
    shutil.rmtree(html / "_static" / "locales", ignore_errors=True)
    unwanted = [html / name for name in (".buildinfo", *(() if whole_book else _BOOK_ONLY))]
    for path in [*unwanted, *html.rglob("*.map")]:
        path.unlink(missing_ok=True)
    if not whole_book:  # The theme loads this even with no search. Chapters that share a folder must agree on it.
        (html / "searchindex.js").write_bytes(b"")
    (html / ".nojekyll").touch()  # Otherwise GitHub Pages leaves out _static.
    return html
