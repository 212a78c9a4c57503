"""The folder given as `--out`, which may also hold the user's own files.

A manifest lists what each job wrote, with checksums. Only those files are ever replaced or removed, and only when the
whole of the new output is ready. The manifest also gives each job's edition, so that solutions stay out of a folder
for students. Where it does not, and for files that users have copied, the contents decide.

New files are staged, and their manifest last. Once that is there, any later run can finish the moves of a killed one.
"""

import hashlib
import json
import os
import re
import shutil
import signal
import sys
import warnings
from collections.abc import Collection, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from itertools import count
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

FULL, STUDENT, CLASS = "full", "student", "class"
SHEETS = "sheets"  # The part of a class's folder that is handed out.
CACHE, MANIFEST = ".mixedav/cache", ".mixedav/manifest.json"
_STAGED = ".mixedav/staged"  # On the same disk, where a move needs no space.
_READY = f"{_STAGED}/manifest.json"
_STOPS = [number for number in signal.Signals if number.name in ("SIGINT", "SIGTERM", "SIGHUP")]
_SOLUTION = re.compile(rb'class="solution[ "]|"tags":\s*\[[^\]]*"solution"')
_APART = "The editions must not mix, so choose another folder with --out."


class Output:
    """One job's view of the folder. A job is the book, its PDF, a class, its marks, or a chapter."""

    def __init__(self, folder: Path, job: str, edition: str, chapters: Collection[str] = ()) -> None:
        self.folder, self.job, self.edition, self.chapters = folder, job, edition, chapters

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Wait for any other run that writes to this folder. Refuse to mix the editions, before and after the wait."""
        lock = FileLock(self.folder / ".mixedav" / "lock")
        try:
            if self.folder.exists() and not self.folder.is_dir():
                raise ValueError(f"--out must be a folder, but {self.folder} is a file.")
            if not (self.folder / _STAGED).exists():  # A folder cannot be judged halfway through the moves.
                self._require_apart()
            (self.folder / CACHE).mkdir(parents=True, exist_ok=True)
            held = lock.acquire(timeout=0)
        except Timeout:
            report(f"waiting for another run that is writing to {self.folder}")
            held = lock.acquire()
        except OSError as error:
            remedy = "Choose a folder that you may write to, with --out."
            raise ValueError(f"Cannot write to the folder {self.folder}: {error.strerror}. {remedy}") from error
        with held:
            if (self.folder / _READY).exists():
                report(f"finishing a run that was cut short in {self.folder}")
                self._move_in()
            self._unstage()
            self._require_apart()
            yield

    def is_current(self, key: str) -> bool:
        """Whether the folder holds this job's output for `key`, untouched."""
        last = jobs(self.folder).get(self.job, {})
        return last.get("key") == key and len(self._untouched()) == len(last["files"])

    def cached(self) -> set[Path]:
        """The executed notebooks of this job's chapters, for any parameters."""
        return {path for chapter in self.chapters for path in (self.folder / CACHE).glob(f"{chapter}-*")}

    def publish(self, files: Mapping[str, bytes], key: str = "") -> None:
        """Replace this job's output by `files`: all of them or, if any step fails, none."""
        earlier = jobs(self.folder)
        new = {name: hashlib.sha256(files[name]).hexdigest() for name in sorted(files)}
        for name in set(new).difference(*(entry["files"] for entry in earlier.values())):
            self._require_free(name, new[name])
        manifest = earlier | {self.job: {"key": key, "edition": self.edition, "files": new}}
        try:
            for name in (name for name in new if checksum(self.folder / name) != new[name]):
                with _writing(self.folder / name):
                    (staged := self.folder / _STAGED / "new" / name).parent.mkdir(parents=True, exist_ok=True)
                    staged.write_bytes(files[name])
            write(self.folder, {_READY: json.dumps(manifest, indent=1).encode()})
            self._move_in()
        finally:
            self._unstage()

    def _move_in(self) -> None:
        """Put in place what is still staged, and remove what is stale. A file that the user edited is set aside."""
        kept, staged = {}, self.folder / _STAGED / "new"
        written = {pair for entry in jobs(self.folder).values() for pair in entry["files"].items()}
        wanted = (entry["files"] for entry in json.loads((self.folder / _READY).read_bytes()).values())
        stale = {name for name, _ in written if (self.folder / name).is_file()}.difference(*wanted)
        new = {path.relative_to(staged).as_posix() for path in staged.rglob("*") if path.is_file()}
        with ExitStack() as tidy, ExitStack() as undo:
            for number in _STOPS:  # Nothing may interrupt the moves, or their undoing.
                tidy.callback(signal.signal, number, signal.signal(number, signal.SIG_IGN))
            for name in sorted(new | stale):
                with _writing(path := self.folder / name):
                    if (name, checksum(path)) in written:
                        _move(path, self.folder / _STAGED / "old" / name, undo)
                    elif path.exists():
                        kept[path] = _move(path, self._aside(path), undo)
                    if name in new:
                        _move(staged / name, path, undo)
            with _writing(self.folder / MANIFEST):
                (self.folder / _READY).replace(self.folder / MANIFEST)
            undo.pop_all()
        for path, place in kept.items():
            warnings.warn(f"{path} had been edited, so it is kept as {place}.", stacklevel=2)

    def _unstage(self) -> None:
        """The manifest goes first, so that a kill cannot leave it beside half of its files."""
        (self.folder / _READY).unlink(missing_ok=True)
        shutil.rmtree(self.folder / _STAGED, ignore_errors=True)

    def _untouched(self) -> set[Path]:
        """The files that are still as this job wrote them."""
        files = jobs(self.folder).get(self.job, {}).get("files", {})
        return {self.folder / name for name, digest in files.items() if checksum(self.folder / name) == digest}

    def _require_free(self, name: str, digest: str) -> None:
        blocked = [p for p in Path(name).parents if (self.folder / p).is_file()]
        if blocked or ((self.folder / name).exists() and checksum(self.folder / name) != digest):
            path = self.folder / (blocked[0] if blocked else name)
            raise ValueError(f"{path} is in the way, and mixedav did not write it. Move it, or change --out.")

    def _aside(self, path: Path) -> Path:
        """A free name for a file that the user edited. An edited sheet may hold answers, so it leaves the others."""
        path = self.folder / path.name if self.edition == CLASS else path
        return next(name for n in count(1) if not (name := path.with_stem(f"{path.stem}-edited-{n}")).exists())

    def _require_apart(self) -> None:
        """Solutions may not go into a handout, nor a handout into a folder in which solutions would remain."""
        if self.edition != STUDENT and (around := _handout_around(self.folder.resolve())):
            raise ValueError(f"{around}, and this run writes solutions. {_APART}")
        handout = self.folder / SHEETS if self.edition == CLASS else self.folder
        if self.edition != FULL and (left := _solutions_in(handout) - self._untouched() - self.cached()):
            first = min(left, key=lambda path: (len(path.parts), path.suffix not in (".html", ".ipynb"), path))
            raise ValueError(f"{handout} is for students, but there may be solutions in {first}. {_APART}")


def jobs(folder: Path) -> dict[str, Any]:
    """For each job that wrote to `folder`: its `key`, its `edition`, and its `files` with their checksums."""
    try:
        return dict(json.loads((folder / MANIFEST).read_bytes()))
    except (FileNotFoundError, NotADirectoryError):
        return {}
    except ValueError:
        raise ValueError(f"{folder / MANIFEST} is damaged. Choose another folder with --out.") from None


def edition_of(folder: Path, job: str) -> str | None:
    """The edition of the job's output in `folder`, or None if none of it is left."""
    if not (present := _present(folder, job)):
        return None
    traces = [*present, *(folder / CACHE).glob("*" if job == "pdf" else f"{job}-*")]
    return jobs(folder)[job].get("edition") or (FULL if any(map(_shows_solutions, traces)) else STUDENT)


def _present(folder: Path, job: str) -> list[Path]:
    return [folder / name for name in jobs(folder).get(job, {}).get("files", ()) if (folder / name).exists()]


def _handout_around(place: Path) -> str | None:
    """A clause on the handout that `place` is part of, if any."""
    for folder in (place, *place.parents):
        editions = {edition_of(folder, job) for job in jobs(folder)}
        if STUDENT in editions:
            return f"{folder} holds a student edition"
        if CLASS in editions and place.is_relative_to(folder / SHEETS):
            return f"{folder / SHEETS} holds students' sheets"
    return None


def _solutions_in(handout: Path) -> set[Path]:
    """The files below `handout` that show solutions, and all that a job with solutions wrote or set aside there."""
    found: set[Path] = set()
    for root, folders, names in os.walk(handout):
        folder = Path(root)
        folders[:] = [name for name in folders if not name.startswith((".venv", ".git"))]
        found.update(filter(_shows_solutions, (folder / name for name in names)))
        for job in jobs(folder):
            if edition_of(folder, job) in (FULL, CLASS):
                found.update(_present(folder, job), folder.rglob("*-edited-*"))
    return found


def _shows_solutions(path: Path) -> bool:
    return path.suffix in (".html", ".ipynb") and path.is_file() and bool(_SOLUTION.search(path.read_bytes()))


def _move(source: Path, target: Path, undo: ExitStack) -> Path:
    """Move a file to a free name, and tell `undo` how to put it back."""
    for folder in reversed(target.parents):
        if not folder.exists():
            folder.mkdir()
            undo.callback(folder.rmdir)
    source.replace(target)
    undo.callback(target.replace, source)
    return target


def checksum(path: Path) -> str | None:
    """The SHA-256 of a file of any size, or None if it is no file."""
    if not path.is_file():
        return None
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def write(folder: Path, files: Mapping[str, bytes]) -> None:
    """Write each file, by its path below `folder`, so that none is ever seen half written."""
    for name, content in files.items():
        partial = folder / f"{name}.partial"
        with _writing(folder / name), ExitStack() as tidy:
            partial.parent.mkdir(parents=True, exist_ok=True)
            tidy.callback(partial.unlink, missing_ok=True)
            partial.write_bytes(content)
            partial.replace(folder / name)


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    """Name `path` in any failure to write. A full disk names no file by itself."""
    try:
        yield
    except OSError as error:
        hint = "If a program such as Excel has it open, close it there. " if isinstance(error, PermissionError) else ""
        raise OSError(f"Cannot write {path}: {error.strerror or error}. {hint}Earlier output is unchanged.") from error


def report(progress: str) -> None:
    """Tell the user how far a job is."""
    print(progress, file=sys.stderr, flush=True)
