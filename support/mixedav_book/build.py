"""A whole job: execute what the cache lacks, render it, and publish the result."""

import json
import warnings
from collections.abc import Mapping
from contextlib import ExitStack, closing
from pathlib import Path

import nbformat
import yaml
from nbformat import NotebookNode

from mixedav_book import browser, chapters, editions, pages, settings, site, slides, study
from mixedav_book.chapters import SLIDES
from mixedav_book.execute import Job, Pool, key, tree
from mixedav_book.output import CACHE, FULL, STUDENT, Output, edition_of, jobs, report, write
from mixedav_book.parameters import Values, require_outside
from mixedav_book.workshop import WHOLE, Stage, Staging

RESULTS_FORMAT = 1
_SLOWEST = ("what_if", "priority", "whole_day", "waiting")  # They start first, so that no core waits for them last.


def build(job: str, values: Mapping[str, Values], folder: Path, student: bool, pool: Pool, staging: Staging) -> Path:
    """Write `job`, which is "book", "pdf", a chapter or the slides. Return the file to open."""
    output = Output(folder, str(job), STUDENT if student else FULL, values)
    result = folder / {"book": "index.html", "pdf": "mixedav.pdf"}.get(job, f"{job}.html")
    added = [chapter for chapter in values if isinstance(chapter, chapters.Own)]
    require_outside(values.values(), folder)
    with output.locked(), ExitStack() as stack:
        if job not in WHOLE and "book" in jobs(folder):
            raise ValueError(f"{folder} holds the whole book, which one chapter would spoil. Change --out.")
        digests = {chapter: settings.digest(own) for chapter, own in values.items()}
        saved = {chapter: settings.portable(own, folder) for chapter, own in values.items()}
        wanted = {chapter: _job(chapter, own, alone=job not in (*WHOLE, SLIDES)) for chapter, own in values.items()}
        keys = {c: key(pool.library, wanted[c]._replace(values=saved[c]), digests[c], student) for c in values}
        if SLIDES in keys:  # They borrow the chapters' figures.
            keys[SLIDES] = key(keys[SLIDES], tree(chapters.NOTEBOOKS))
        whole_key = key(keys, tree(chapters.BOOK), tree(chapters.NOTEBOOKS) if job == "book" else None)
        if output.is_current(whole_key) and not added:
            report("nothing has changed")
            return result

        stage = stack.enter_context(staging)  # Jupyter Book loads while the chapters run.
        notebooks = _executed(wanted, keys, digests, output, pool)
        unused = [f"In {c}, {note}" for c in values for note in editions.add_opening(c, notebooks[c], saved[c])]
        for chapter in added:
            for line in editions.recorded(notebooks[chapter], "warned"):
                report(f"In {chapter}: {line}")
        files = _besides_pages(job, notebooks, folder, pool)
        if stage:
            files |= _rendered(job, {c: notebooks[c] for c in notebooks if c != SLIDES}, stage)
        if job != "pdf":
            name = "parameters.yaml" if job == "book" else f"{job}-parameters.yaml"
            files[name] = settings.record(saved, digests.values()).encode()
        earlier = edition_of(folder, job)
        output.publish(files, "" if unused else whole_key)  # With no key, the same run warns again.
    for note in unused:
        warnings.warn(note, stacklevel=2)
    if student and earlier == FULL:
        warnings.warn(f"The student edition replaced the full edition of {result}, with its solutions.", stacklevel=2)
    return result


def _job(chapter: str, values: Values, alone: bool) -> Job:
    """A download that is run again loses its old opening. The book keeps its examples, since pages link to them."""
    without = ["opening", "example-only"] if alone and values.get("file") else ["opening"]
    return Job(chapter, chapters.source(chapter), values, "paper" if alone else "page", without)


def _executed(
    wanted: Mapping[str, Job], keys: Mapping[str, str], digests: Mapping[str, str | None], output: Output, pool: Pool
) -> dict[str, NotebookNode]:
    """Each chapter's notebook, from the cache. Those that it lacks are executed first, and a failure stops the rest.

    A user's own chapter is always executed, since it may read anything.
    """
    cached = {chapter: output.folder / CACHE / f"{chapter}-{keys[chapter]}.ipynb" for chapter in wanted}
    lacking = [c for c in wanted if isinstance(c, chapters.Own) or not cached[c].exists()]
    lacking.sort(
        key=lambda c: (not isinstance(c, chapters.Own) and not wanted[c].values.get("file"), c not in _SLOWEST)
    )
    if lacking:  # What the user gave comes first, so that it fails early.
        report(f"running {', '.join(lacking)}")
    with closing(pool.run({chapter: wanted[chapter] for chapter in lacking})) as outcomes:
        for done, (chapter, notebook) in enumerate(outcomes, 1):
            if isinstance(notebook, Exception):
                raise notebook
            settings.require_unchanged(wanted[chapter].values, digests[chapter])
            pool.opened |= editions.recorded(notebook, "opened")
            editions.clean(chapter, notebook, solutions=output.edition == FULL)  # Even a handout's cache has none.
            write(output.folder / CACHE, {cached[chapter].name: nbformat.writes(notebook).encode()})
            report(f"{chapter}: done ({done} of {len(lacking)})")
    for outdated in output.cached() - set(cached.values()):
        outdated.unlink()
    return {chapter: nbformat.read(path, as_version=4) for chapter, path in cached.items()}


def _besides_pages(job: str, notebooks: Mapping[str, NotebookNode], folder: Path, pool: Pool) -> site.Files:
    """The files that need no Jupyter Book: the book's study, a single run's files for a paper, and the slides."""
    files = site.Files()
    if job == "book":
        files |= study.example(pool, folder)
    if job not in WHOLE:
        files |= editions.take_files_for_a_paper(job, notebooks[job]) | _results(job, notebooks[job])
    if SLIDES in notebooks:
        files["slides.html"] = slides.deck(notebooks[SLIDES])
    return files


def _results(chapter: str, notebook: NotebookNode) -> site.Files:
    results = editions.recorded(notebook, "results")
    text = json.dumps({"format": RESULTS_FORMAT, "results": results}, indent=2, ensure_ascii=False)
    return {f"{chapter}-results.json": f"{text}\n".encode()} if results else {}


def _rendered(job: str, notebooks: Mapping[str, NotebookNode], stage: Stage) -> site.Files:
    """The pages with their downloads, or the PDF."""
    report("rendering with Jupyter Book")
    source, extras = stage.work / "book", site.Files()
    present = {*notebooks, *(page.stem for page in source.glob("*.md"))}
    for chapter, notebook in notebooks.items():
        page = pages.page(chapter, editions.linking_only(notebook, present), extras, on_screen=job != "pdf")
        nbformat.write(page, source / f"{chapter}.ipynb")
    if job in WHOLE and (added := [str(chapter) for chapter in notebooks if isinstance(chapter, chapters.Own)]):
        _list_in_contents(source / "_toc.yml", added)
    write(source, extras)  # The welcome page shows a chapter's figure.
    html = stage.render()
    if job == "pdf":
        report("printing with Chromium")
        write(html, extras)
        return {"mixedav.pdf": browser.print_book(html / "index.html", stage.work)}
    downloads = {f"{c}.ipynb": nbformat.writes(editions.linking_only(nb, ())).encode() for c, nb in notebooks.items()}
    return site.needed(html, whole_book=job == "book") | extras | site.with_scripts(downloads)


def _list_in_contents(file: Path, added: list[str]) -> None:
    """Users' chapters get a part of their own, before the guides and the reference."""
    contents = yaml.safe_load(file.read_bytes())
    contents["parts"].insert(-2, {"caption": "Added chapters", "chapters": [{"file": name} for name in added]})
    file.write_text(yaml.safe_dump(contents), encoding="utf-8")
