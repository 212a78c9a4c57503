"""A whole job: execute what the cache lacks, render it, and publish the result."""

import hashlib
import json
import tempfile
import warnings
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from pathlib import Path

import nbformat
from nbformat import NotebookNode

import mixedav
import mixedav_book
import mixedav_trips
from mixedav_book import browser, chapters, editions, execute, pages, settings, site
from mixedav_book.output import CACHE, FULL, STUDENT, Output, checksum, edition_of, jobs, report, write
from mixedav_book.parameters import Values, require_outside

PACKAGES = [Path(package.__file__ or "").parent for package in (mixedav, mixedav_trips, mixedav_book)]


def build(job: str, values: Mapping[str, Values], folder: Path, student: bool = False) -> Path:
    """Write `job`, which is "book", "pdf" or a chapter, to `folder`. Return the file to open."""
    place = browser.visible_folder(browser.find()) if job == "pdf" else None
    output = Output(folder, job, STUDENT if student else FULL, values)
    result = folder / {"book": "index.html", "pdf": "mixedav.pdf"}.get(job, f"{job}.html")
    require_outside(values.values(), folder)
    with output.locked(), ExitStack() as stack:
        if job in chapters.CHAPTERS and "book" in jobs(folder):
            raise ValueError(f"{folder} holds the whole book, which one chapter would spoil. Change --out.")
        digests = {chapter: settings.digest(own) for chapter, own in values.items()}
        saved = {chapter: settings.portable(own, folder) for chapter, own in values.items()}
        library = _key(list(map(_tree, PACKAGES)), settings.installed())
        keys = {c: _key(library, chapters.source(c), saved[c], digests[c], student) for c in values}
        if output.is_current(key := _key(keys, _tree(chapters.BOOK))):
            report("nothing has changed")
            return result

        temporary = tempfile.TemporaryDirectory(prefix="mixedav-", dir=place, ignore_cleanup_errors=True)
        work = Path(stack.enter_context(temporary)).resolve()
        site.prepare(work / "book", only=job if job in chapters.CHAPTERS else None)
        render = stack.enter_context(site.renderer(work / "book", "singlehtml" if job == "pdf" else "html"))
        notebooks = _executed(values, keys, digests, output, work)
        unused = [f"In {c}, {note}" for c in values for note in editions.add_opening(c, notebooks[c], saved[c])]

        files = _rendered(job, notebooks, work, render)
        if job != "pdf":
            name = "parameters.yaml" if job == "book" else f"{job}-parameters.yaml"
            files[name] = settings.record(saved, digests.values()).encode()
        earlier = edition_of(folder, job)
        output.publish(files, "" if unused else key)  # With no key, the same run warns again.
    for note in unused:
        warnings.warn(note, stacklevel=2)
    if student and earlier == FULL:
        warnings.warn(f"The student edition replaced the full edition of {result}, with its solutions.", stacklevel=2)
    return result


def _executed(
    values: Mapping[str, Values], keys: Mapping[str, str], digests: Mapping[str, str | None], output: Output, work: Path
) -> dict[str, NotebookNode]:
    """Each chapter's notebook, from the cache. Those that it lacks are executed first."""
    cached = {chapter: output.folder / CACHE / f"{chapter}-{keys[chapter]}.ipynb" for chapter in values}

    def keep(chapter: str, notebook: NotebookNode) -> None:
        if settings.digest(values[chapter]) != digests[chapter]:
            raise RuntimeError(f"{values[chapter]['file']} changed while it was being read. Run again.")
        editions.clean(notebook, solutions=output.edition == FULL)  # Even a handout's cache must hold no solutions.
        write(output.folder / CACHE, {cached[chapter].name: nbformat.writes(notebook).encode()})

    execute.run({chapter: values[chapter] for chapter in values if not cached[chapter].exists()}, work, keep)
    for outdated in output.cached() - set(cached.values()):
        outdated.unlink()
    return {chapter: nbformat.read(path, as_version=4) for chapter, path in cached.items()}


def _rendered(job: str, notebooks: Mapping[str, NotebookNode], work: Path, render: Callable[[], Path]) -> site.Files:
    """What the job delivers."""
    report("rendering with Jupyter Book")
    source, extras = work / "book", site.Files()
    present = {*notebooks, *(page.stem for page in source.glob("*.md"))}
    for chapter, notebook in notebooks.items():
        page = pages.page(chapter, editions.linking_only(notebook, present), extras, on_screen=job != "pdf")
        nbformat.write(page, source / f"{chapter}.ipynb")
    write(source, extras)  # The welcome page shows a chapter's figure.
    html = render()
    if job == "pdf":
        report("printing with Chromium")
        write(html, extras)
        return {"mixedav.pdf": browser.print_book(html / "index.html", work)}
    downloads = {f"{c}.ipynb": nbformat.writes(editions.linking_only(nb, ())).encode() for c, nb in notebooks.items()}
    return site.needed(html, whole_book=job == "book") | extras | downloads


def _tree(folder: Path) -> dict[str, str | None]:
    """The checksum of each source file below `folder`."""
    names = (path.relative_to(folder) for path in sorted(folder.rglob("*")) if path.is_file())
    return {str(name): checksum(folder / name) for name in names if {"__pycache__", "_build"}.isdisjoint(name.parts)}


def _key(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:24]
