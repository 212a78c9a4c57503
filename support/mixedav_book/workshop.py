"""The processes that a job needs. They start early, since most of a short job goes into their loading."""

import tempfile
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager
from pathlib import Path
from typing import NamedTuple

from mixedav_book import browser, site
from mixedav_book.execute import Pool

WHOLE = ("book", "pdf")  # The jobs that are not one chapter.


class Stage(NamedTuple):
    """A temporary folder with the book's sources in `book`, and a Jupyter Book that waits to render them once."""

    work: Path
    render: Callable[[], Path]


Staging = AbstractContextManager[Stage | None]  # A job enters it once it has work to do. The slides need no stage.


@contextmanager
def kernels(most: int) -> Iterator[Pool]:
    """A kernel for each core, up to `most`."""
    with _temporary() as work, closing(Pool(work, most)) as pool:
        yield pool


@contextmanager
def stage(job: str) -> Iterator[Stage]:
    with ExitStack() as stack:
        work = stack.enter_context(_temporary(browser.visible_folder(browser.find()) if job == "pdf" else None))
        site.prepare(work / "book", only=None if job in WHOLE else str(job))
        yield Stage(work, stack.enter_context(site.renderer(work / "book", "singlehtml" if job == "pdf" else "html")))


@contextmanager
def _temporary(place: Path | None = None) -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="mixedav-", dir=place, ignore_cleanup_errors=True) as folder:
        yield Path(folder).resolve()
