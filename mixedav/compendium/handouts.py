"""Keeping solutions out of a folder that is meant for students.

The manifest gives each job's edition. Folders from before it did, and files that users have copied, are judged by
what is in them.
"""

import os
import re
from collections.abc import Collection, Iterator
from pathlib import Path

from mixedav.compendium.output import CLASS, FULL, SHEETS, STUDENT, Output

_SOLUTION = re.compile(rb'class="solution[ "]|"tags":\s*\[[^\]]*"solution"')
_APART = "The editions must not mix, so choose another folder with --out."


def require_apart(output: Output, chapters: Collection[str] = ()) -> None:
    """Refuse a job that would leave solutions in a folder for students. The job will execute `chapters`."""
    if output.edition != STUDENT:
        _require_no_handout_around(output)
    if output.edition != FULL:
        handout = output.folder / SHEETS if output.edition == CLASS else output.folder
        for path in _solutions_in(handout, output, chapters):
            raise ValueError(f"{handout} is for students, but there may be solutions in {path}. {_APART}")


def _require_no_handout_around(output: Output) -> None:
    place = output.folder.resolve()
    for folder in (place, *place.parents):
        editions = set(_editions(folder).values())
        if STUDENT in editions:
            raise ValueError(f"{folder} holds a student edition, and this run writes solutions. {_APART}")
        if CLASS in editions and place.is_relative_to(folder / SHEETS):
            raise ValueError(f"{folder / SHEETS} holds students' sheets, and this run writes solutions. {_APART}")


def _solutions_in(handout: Path, output: Output, chapters: Collection[str]) -> Iterator[Path]:
    """What would be left of any full edition after the job. Its own untouched output is replaced, cache and all."""
    replaced = {output.folder / name for name in output.untouched()}
    replaced |= {path for chapter in chapters for path in output.cache.glob(f"{chapter}-*")}
    for root, folders, names in os.walk(handout):
        folder = Path(root)
        folders[:] = [name for name in folders if name == ".mixedav" or not name.startswith((".venv", ".git"))]
        for job, edition in _editions(folder).items():
            if edition != STUDENT and (folder, job) == (output.folder, output.job):
                written = (folder / name for name in output.files())
                yield from (path for path in written if path.exists() and path not in replaced)
                yield from folder.rglob("*-edited-*")
            elif edition != STUDENT:
                written = (folder / name for name in Output(folder, job, edition).files())
                yield max(written, key=lambda path: (_has_solutions(path), path.suffix == ".pdf"))
        yield from (folder / name for name in names if folder / name not in replaced and _has_solutions(folder / name))


def _editions(folder: Path) -> dict[str, str]:
    """The edition of each job that wrote to `folder`."""
    output, editions = Output(folder, "", FULL), {}
    for job, entry in output.jobs().items():
        traces = [*(folder / name for name in entry["files"]), *output.cache.glob("*" if job == "pdf" else f"{job}-*")]
        if any((folder / name).exists() for name in entry["files"]):
            editions[job] = entry.get("edition") or (FULL if any(map(_has_solutions, traces)) else STUDENT)
    return editions


def _has_solutions(path: Path) -> bool:
    return path.suffix in (".html", ".ipynb") and path.is_file() and bool(_SOLUTION.search(path.read_bytes()))
