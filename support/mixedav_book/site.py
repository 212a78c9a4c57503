"""Jupyter Book, from a folder of pages to HTML."""

import json
import os
import re
import shutil
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import yaml

from mixedav_book.chapters import BOOK

Files = dict[str, bytes]  # Contents by path.
# No page loads the translations or the maps for debugging, and a chapter alone has no index or search.
_UNUSED = re.compile(r"_static/locales/.*|.*\.map|\.buildinfo")
_BOOK_ONLY = ("index.html", "search.html", "objects.inv")
# Most of Jupyter Book's time on one page goes into imports and into its exit. So it starts beside the chapters,
# waits for a line of input, and leaves without tidying up.
_STANDBY = """
import os, sys
import jupyter_book.sphinx, myst_nb.sphinx_ext, sphinx_book_theme, sphinx_design, sphinx_exercise, sphinxcontrib.bibtex
import sphinx_proof
import sphinx.builders.epub3, sphinx.builders.latex, sphinx.domains.c, sphinx.domains.cpp, sphinx.ext.autodoc
from jupyter_book.cli.main import main
if sys.stdin.readline():
    main(standalone_mode=False)
    os._exit(0)
"""


def prepare(folder: Path, only: str | None) -> None:
    """Copy the book's settings to `folder`, with its pages unless `only` names a chapter."""
    left_out = shutil.ignore_patterns("_build", "*.md") if only else shutil.ignore_patterns("_build")
    shutil.copytree(BOOK, folder, ignore=left_out, copy_function=shutil.copyfile)
    if only:
        (folder / "_toc.yml").write_text(f"format: jb-book\nroot: {only}\n", encoding="utf-8")
        config = yaml.safe_load((folder / "_config.yml").read_text(encoding="utf-8"))
        config["sphinx"]["config"] |= {"html_sidebars": {"**": []}, "html_css_files": ["chapter-alone.css"]}
        config["sphinx"]["config"]["html_theme_options"]["disable_search"] = True
        (folder / "chapter-alone.css").rename(folder / "_static" / "chapter-alone.css")
        (folder / "_config.yml").write_text(yaml.safe_dump(config), encoding="utf-8")


@contextmanager
def renderer(folder: Path, builder: str) -> Iterator[Callable[[], Path]]:
    """Start Jupyter Book. Yield a function that builds `folder`, with warnings as errors, and returns its HTML."""

    def render() -> Path:
        _, errors = process.communicate(b"go\n")
        if process.returncode:
            plain = re.sub(r"\x1b\[[\d;]*m", "", errors.decode(errors="replace")).replace(f"{folder}{os.sep}", "")
            complaints = re.findall(r".*(?:WARNING|ERROR|Error).*", plain)
            raise RuntimeError("\n".join(["Jupyter Book failed.", *complaints[:20]]))
        return folder / "_build" / builder

    command = [sys.executable, "-X", "utf8", "-P", "-c", _STANDBY, "build", "."]
    command += ["--builder", builder, "--warningiserror", "--nitpick", "--keep-going", "--quiet"]
    pipe = subprocess.PIPE
    with subprocess.Popen(command, cwd=folder, stdin=pipe, stdout=subprocess.DEVNULL, stderr=pipe) as process:
        try:
            yield render
        finally:
            process.kill()


def needed(html: Path, whole_book: bool) -> Files:
    """The files of a built site that are of use. Without .nojekyll, GitHub Pages would leave out _static."""
    names = (path.relative_to(html).as_posix() for path in html.rglob("*") if path.is_file())
    files = {name: (html / name).read_bytes() for name in names if not _UNUSED.fullmatch(name)} | {".nojekyll": b""}
    if not whole_book:  # The theme loads the index anyway, and chapters may share a folder.
        return {name: files[name] for name in files.keys() - _BOOK_ONLY} | {"searchindex.js": b""}
    return files


def with_scripts(notebooks: Files) -> Files:
    """The notebooks to download, and for each the script through which pages.js saves it from a folder."""
    script = 'document.currentScript.dispatchEvent(new CustomEvent("notebook", {detail: %s}));'
    texts = {f"_static/notebooks/{name}.js": script % json.dumps(text.decode()) for name, text in notebooks.items()}
    return notebooks | {name: text.encode() for name, text in texts.items()}
