"""The folder given as `--out`, which may also hold the user's own files.

A manifest lists what each job wrote, with checksums. Only those files are ever replaced or removed, and
only when the whole of the new output is ready.
"""

import json
import shutil
import signal
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from mixedav.compendium.execute import report
from mixedav.compendium.files import checksum, write_whole


class Output:
    """One job's view of the folder. A job is the book, its PDF, or one chapter."""

    def __init__(self, folder: Path, job: str) -> None:
        self.folder, self.job = folder, job
        self.private = folder / ".mixedav"
        self.cache = self.private / "cache"
        self.manifest = self.private / "manifest.json"

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Wait for any other run that writes to this folder."""
        if self.folder.exists() and not self.folder.is_dir():
            raise ValueError(f"--out must be a folder, but {self.folder} is a file.")
        self.cache.mkdir(parents=True, exist_ok=True)
        lock = FileLock(self.private / "lock")
        try:
            lock.acquire(timeout=0)
        except Timeout:
            report(f"waiting for another run that is writing to {self.folder}")
            lock.acquire()
        try:
            yield
        finally:
            lock.release()

    def jobs(self) -> dict[str, Any]:
        """For each job that wrote here: its `key`, and its `files` with their checksums."""
        try:
            return dict(json.loads(self.manifest.read_text(encoding="utf-8")))
        except FileNotFoundError:
            return {}
        except ValueError:
            raise ValueError(f"{self.manifest} is damaged. Choose another folder with --out.") from None

    def is_current(self, key: str) -> bool:
        """Whether the folder holds this job's output for `key`, untouched."""
        entry = self.jobs().get(self.job, {})
        return entry.get("key") == key and all(_digest(self.folder / p) == d for p, d in entry["files"].items())

    def publish(self, built: Path, key: str) -> None:
        """Replace this job's output by the files in `built`."""
        jobs = self.jobs()
        new = {path.relative_to(built).as_posix(): _digest(path) for path in sorted(built.rglob("*")) if path.is_file()}
        written = {(name, digest) for entry in jobs.values() for name, digest in entry["files"].items()}
        ours = {name for name, _ in written}
        for name in new.keys() - ours:
            blocked = [p for p in Path(name).parents if (self.folder / p).is_file()]
            if blocked or ((self.folder / name).exists() and _digest(self.folder / name) != new[name]):
                path = self.folder / (blocked[0] if blocked else name)
                raise ValueError(f"{path} is in the way, and mixedav did not write it. Move it, or change --out.")
        old = jobs.pop(self.job, {"files": {}})["files"]
        stale = old.keys() - new.keys() - {name for entry in jobs.values() for name in entry["files"]}

        staged = self.private / "staged"  # On the same disk, where a move is instant.
        shutil.rmtree(staged, ignore_errors=True)
        shutil.copytree(built, staged)
        with _uninterrupted():
            for name in [*new, *stale]:
                path, found = self.folder / name, _digest(self.folder / name)
                if path.exists() and found != new.get(name) and (name, found) not in written:
                    _set_aside(path)
                if name in new:
                    path.parent.mkdir(parents=True, exist_ok=True)
                    (staged / name).replace(path)
                else:
                    path.unlink(missing_ok=True)
            write_whole(self.manifest, json.dumps(jobs | {self.job: {"key": key, "files": new}}, indent=1))
        shutil.rmtree(staged)


def _set_aside(path: Path) -> None:
    names = (path.with_stem(f"{path.stem}-edited-{number}") for number in count(1))
    kept = path.rename(next(name for name in names if not name.exists()))
    warnings.warn(f"{path} had been edited, so it is kept as {kept.name}.", stacklevel=3)


def _digest(path: Path) -> str | None:
    return checksum(path) if path.is_file() else None


@contextmanager
def _uninterrupted() -> Iterator[None]:
    previous = {number: signal.signal(number, signal.SIG_IGN) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
