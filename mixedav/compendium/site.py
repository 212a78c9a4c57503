"""Jupyter Book, from a folder of pages to HTML; and Chromium, from HTML to PDF."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import yaml
from sphinx.util.console import strip_escape_sequences

from mixedav.compendium.chapters import BOOK
from mixedav.compendium.execute import BuildError

_BROWSERS = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "chrome", "msedge")
_MAC_CHROME = "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome"
_BOOK_ONLY = ("index.html", "search.html", "objects.inv")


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


def render(folder: Path, builder: str, whole_book: bool) -> Path:
    """Build `folder` with warnings as errors, and return the folder of HTML."""
    command = [sys.executable, "-P", "-c", "from jupyter_book.cli.main import main; main()", "build", "."]
    command += ["--builder", builder, "--warningiserror", "--nitpick", "--keep-going", "--quiet"]
    result = subprocess.run(command, cwd=folder, env=os.environ | {"PYTHONUTF8": "1"}, capture_output=True)
    if result.returncode:
        complaints = strip_escape_sequences(result.stderr.decode(errors="replace")).replace(f"{folder}{os.sep}", "")
        lines = [line for line in complaints.splitlines() if "WARNING" in line or "ERROR" in line or "Error" in line]
        raise BuildError("Jupyter Book failed.\n" + "\n".join(lines[:20]))
    html = folder / "_build" / builder
    for name in (".buildinfo", *(() if whole_book else _BOOK_ONLY)):
        (html / name).unlink(missing_ok=True)
    if not whole_book:  # The theme loads this even with no search. Chapters that share a folder must agree on it.
        (html / "searchindex.js").write_bytes(b"")
    return html


def find_browser() -> str:
    """The path of Chromium or Chrome."""
    chosen = os.environ.get("MIXEDAV_CHROMIUM")
    for name in [chosen] if chosen else [*_BROWSERS, _MAC_CHROME]:
        if found := shutil.which(name):
            return found
    raise BuildError(
        "Found no Chromium or Chrome to print with. Install one (on Debian, 'apt-get install chromium'; "
        "elsewhere, Google Chrome will do), or set MIXEDAV_CHROMIUM to the path of its executable."
    )


def print_pdf(page: Path, pdf: Path, profile: Path) -> None:
    """Print `page` once its formulas are typeset. The browser keeps its own files in `profile`."""
    command = [find_browser(), "--headless", "--disable-gpu", "--no-first-run", "--disable-background-networking"]
    command += ["--disable-component-update", "--disable-sync", f"--user-data-dir={profile}"]
    command += ["--no-pdf-header-footer", "--generate-pdf-document-outline", "--virtual-time-budget=60000"]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        command.append("--no-sandbox")  # Chromium does not start as root without it.
    result = subprocess.run([*command, f"--print-to-pdf={pdf}", page.as_uri()], capture_output=True)
    if result.returncode or not pdf.is_file():
        raise BuildError(f"The browser did not print the book: {result.stderr.decode(errors='replace')[-500:]}")
