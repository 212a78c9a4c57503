"""Finding Chromium, Chrome or Edge, and printing a page with it."""

import contextlib
import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

_COMMANDS = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "chrome", "msedge")
_MAC_APPLICATIONS = ("Google Chrome", "Chromium", "Microsoft Edge")
_APP_PATHS = r"SOFTWARE\Microsoft\Windows\CurrentVersion\App Paths"
_PAGE_NUMBER = '#jb-print-toc a[href="#%s"]::after { content: "%d"; float: right; }'


def find() -> str:
    """The path of a browser that can print."""
    chosen = os.environ.get("MIXEDAV_CHROMIUM")
    for name in [chosen] if chosen else _candidates():
        if found := shutil.which(name):
            return found
    problem = f"MIXEDAV_CHROMIUM is {chosen}, which is not a program" if chosen else "Found no browser to print with"
    raise RuntimeError(
        f"{problem}. Install Chromium, Chrome or Edge (on Debian, 'apt-get install chromium'), "
        "or set MIXEDAV_CHROMIUM to the path of its executable."
    )


def _candidates() -> Iterator[str]:
    yield from (*_COMMANDS, "microsoft-edge")
    for folder in ("/Applications", os.path.expanduser("~/Applications")):  # noqa: PTH111 (Path's method can raise)
        yield from (f"{folder}/{name}.app/Contents/MacOS/{name}" for name in _MAC_APPLICATIONS)
    if sys.platform == "win32":  # Installers list a program in the registry, and leave the PATH alone.
        import winreg

        for program in ("chrome.exe", "msedge.exe"):
            for hive in (winreg.HKEY_CURRENT_USER, winreg.HKEY_LOCAL_MACHINE):
                with contextlib.suppress(OSError):
                    yield winreg.QueryValue(hive, rf"{_APP_PATHS}\{program}").strip('"')


def visible_folder(browser: str) -> Path | None:
    """A folder to work in, if the browser is a snap, which cannot see the system's temporary folder."""
    with Path(browser).open("rb") as program:
        opening = program.read(4096)  # Ubuntu's chromium-browser is a script that starts the snap.
    if Path(browser).resolve().name != "snap" and not (opening.startswith(b"#!") and b"/snap/bin/" in opening):
        return None
    folder = Path.home() / "snap" / "chromium" / "common"
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def print_book(page: Path, work: Path) -> bytes:
    """Print twice, since a browser cannot tell the contents on which page a chapter starts, but its PDF can."""
    from pypdf import PdfReader

    draft = PdfReader(_print(page, work))
    starts = {anchor[1:]: draft.get_destination_page_number(at) for anchor, at in draft.named_destinations.items()}
    rules = [_PAGE_NUMBER % (anchor, index + 1) for anchor, index in starts.items() if index is not None]
    page.write_bytes(page.read_bytes().replace(b"</head>", f"<style>{''.join(rules)}</style></head>".encode(), 1))
    return _print(page, work).read_bytes()


def _print(page: Path, work: Path) -> Path:
    """Print `page` into the folder `work`, once its formulas are typeset."""
    pdf, profile = work / "book.pdf", work / "profile"
    command = [find(), "--headless", "--disable-gpu", "--no-first-run", "--disable-background-networking"]
    command += ["--disable-component-update", "--disable-sync", f"--user-data-dir={profile}"]
    command += ["--no-pdf-header-footer", "--generate-pdf-document-outline", "--virtual-time-budget=60000"]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        command.append("--no-sandbox")  # Chromium does not start as root without it.
    result = subprocess.run([*command, f"--print-to-pdf={pdf}", page.as_uri()], capture_output=True)
    if result.returncode or not pdf.is_file():
        raise RuntimeError(f"The browser did not print the book: {result.stderr.decode(errors='replace')[-500:]}")
    return pdf
