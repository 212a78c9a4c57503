"""A whole job: execute what the cache lacks, render it, and publish the result."""

import hashlib
import json
import tempfile
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from mixedav.compendium import browser, chapters, editions, execute, settings, site
from mixedav.compendium.chapters import Values
from mixedav.compendium.files import checksum, write_whole
from mixedav.compendium.output import Output

LIBRARY = Path(__file__).parents[1]


def build(job: str, values: Mapping[str, Values], folder: Path, student: bool = False) -> Path:
    """Write `job`, which is "book", "pdf" or a chapter, to `folder`. Return the file to open."""
    place = browser.visible_folder(browser.find()) if job == "pdf" else None
    output = Output(folder, job)
    result = folder / {"book": "index.html", "pdf": "mixedav.pdf"}.get(job, f"{job}.html")
    with output.locked(), ExitStack() as stack:
        if job in chapters.CHAPTERS and "book" in output.jobs():
            raise ValueError(f"{folder} holds the whole book, which one chapter would spoil. Change --out.")
        digests = {chapter: settings.file_digest(own) for chapter, own in values.items()}
        library = _key(_tree(LIBRARY), settings.installed())
        keys = {c: _key(library, chapters.source(c), values[c], digests[c], student) for c in values}
        key = _key(keys, _tree(chapters.BOOK))
        if output.is_current(key):
            execute.report("nothing has changed")
            return result

        temporary = tempfile.TemporaryDirectory(prefix="mixedav-", dir=place, ignore_cleanup_errors=True)
        work, whole_book = Path(stack.enter_context(temporary)).resolve(), job in ("book", "pdf")
        pages = site.prepare(work / "book", only=None if whole_book else job) | set(values)
        render = stack.enter_context(site.renderer(work / "book", "singlehtml" if job == "pdf" else "html", whole_book))
        cached = {chapter: output.cache / f"{chapter}-{keys[chapter]}.ipynb" for chapter in values}
        for chapter, executed in execute.run({c: values[c] for c in values if not cached[c].exists()}, work):
            if settings.file_digest(values[chapter]) != digests[chapter]:
                raise execute.BuildError(f"{values[chapter]['file']} changed while it was being read. Run again.")
            for outdated in output.cache.glob(f"{chapter}-*"):
                outdated.unlink()
            notebook = editions.cleaned(executed, values[chapter])
            if student:  # The folder will be handed out, so even its cache must hold no solutions.
                notebook = editions.without_solutions(notebook)
            write_whole(cached[chapter], nbformat.writes(notebook))
        notebooks = {chapter: nbformat.read(path, as_version=4) for chapter, path in cached.items()}

        execute.report("rendering with Jupyter Book")
        built = _render(job, notebooks, pages, work, render)
        if job != "pdf":
            record = settings.record(values, next(filter(None, digests.values()), None))
            name = "parameters.yaml" if job == "book" else f"{job}-parameters.yaml"
            (built / name).write_text(record, encoding="utf-8")
        output.publish(built, key)
    return result


def _render(
    job: str, notebooks: Mapping[str, NotebookNode], pages: set[str], work: Path, render: Callable[[], Path]
) -> Path:
    """The folder of files that the job delivers."""
    source = work / "book"
    files: dict[str, bytes] = {}
    for chapter, notebook in notebooks.items():
        nbformat.write(editions.page(chapter, notebook, pages, on_screen=job != "pdf"), source / f"{chapter}.ipynb")
        files |= editions.attachments(chapter, notebook)
    _write(source, files)  # The welcome page shows a chapter's figure.
    html = render()
    _write(html, files)
    if job == "pdf":
        execute.report("printing with Chromium")
        (work / "pdf").mkdir()
        browser.print_pdf(html / "index.html", work / "pdf" / "mixedav.pdf", profile=work / "profile")
        return work / "pdf"
    downloads = {f"{c}.ipynb": nbformat.writes(editions.linking_only(nb, ())).encode() for c, nb in notebooks.items()}
    _write(html, downloads)
    return html


def _write(folder: Path, files: Mapping[str, bytes]) -> None:
    for name, content in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_bytes(content)


def _tree(folder: Path) -> dict[str, str]:
    """The checksum of each source file below `folder`."""
    names = (path.relative_to(folder) for path in sorted(folder.rglob("*")) if path.is_file())
    sources = (name for name in names if not {"__pycache__", "_build"} & set(name.parts))
    return {name.as_posix(): checksum(folder / name) for name in sources}


def _key(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:24]
