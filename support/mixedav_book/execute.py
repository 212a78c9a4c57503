"""Notebooks through papermill, in parallel, in kernels that are kept warm."""

from __future__ import annotations

import hashlib
import json
import os
import re
import subprocess
import sys
import time
from collections.abc import Collection, Generator, Mapping
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, TypeVar

import mixedav
import mixedav_book
import mixedav_trips
from mixedav_book import chapters, settings
from mixedav_book.output import checksum
from mixedav_book.parameters import Values
from mixedav_trips.common import OptionError

if TYPE_CHECKING:
    from nbformat import NotebookNode

PACKAGES = [Path(package.__file__ or "").parent for package in (mixedav, mixedav_trips, mixedav_book)]
CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
# OpenBLAS, Apple's Accelerate, conda's MKL and OpenMP each obey only their own variable.
_THREADS = ("OPENBLAS_NUM_THREADS", "VECLIB_MAXIMUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS")
_BAD_INPUT = {
    "ValueError": ValueError,
    "ReadError": ValueError,
    "OptionError": OptionError,
    "NoTimesError": OptionError,
}
# With Apple's Accelerate, some releases of NumPy 2 warn of overflow in products that are exact.
_SPURIOUS = r"(?!.* encountered in matmul)" if sys.platform == "darwin" else ""
Name = TypeVar("Name")


class Job(NamedTuple):
    """A notebook to execute. `mode` is that of `show`, and cells with a tag in `without` are left out."""

    chapter: str
    source: str
    values: Values
    mode: str = "page"
    without: Collection[str] = ()


class Pool:
    """Workers that start at once, so that their kernels load while the caller checks its input."""

    def __init__(self, work: Path, size: int) -> None:
        self.work = work
        self.opened: dict[str, str | None] = {}  # The stamps of the files that notebooks have read.
        self.idle = [_Worker(work / f"worker-{number}") for number in range(min(size, CORES))]

    @cached_property
    def library(self) -> str:
        """A key for the code that the kernels have loaded. It stays as it is if a file is edited while they live."""
        return key(list(map(tree, PACKAGES)), settings.installed())

    def run(self, jobs: Mapping[Name, Job]) -> Generator[tuple[Name, NotebookNode | Exception]]:
        """Start the jobs in their order. Yield each one's name as it ends, with its notebook or its failure."""
        waiting, running = list(jobs)[::-1], dict[Name, _Worker]()
        try:
            while waiting or running:
                while waiting and self.idle:
                    name = waiting.pop()
                    running[name] = self.idle.pop().started(jobs[name])
                time.sleep(0.005)
                for name in [name for name, worker in running.items() if worker.has_ended()]:
                    self.idle.append(worker := running.pop(name))
                    yield name, worker.outcome(jobs[name])
        finally:
            _stop(running.values())
            self.idle += running.values()

    def close(self) -> None:
        _stop(self.idle)


class _Worker:
    """The caller's side of `worker.py`."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        folder.mkdir()
        (folder / "matplotlibrc").touch()
        self._launch()

    def _launch(self) -> None:
        # Keep the user's IPython start-up files and plot settings out, and make sums repeat to the last bit.
        environment = {name: value for name, value in os.environ.items() if name != "MPLBACKEND"}
        environment |= {"IPYTHONDIR": str(self.folder), "MATPLOTLIBRC": str(self.folder / "matplotlibrc")}
        environment |= {"PYTHONUTF8": "1", "PYTHONHASHSEED": "0"}
        with (self.folder / "log").open("wb") as log:
            self.process = subprocess.Popen(
                [sys.executable, "-P", "-m", "mixedav_book.worker"],
                cwd=self.folder,
                env=environment | dict.fromkeys(_THREADS, "1"),
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=log,
                start_new_session=True,  # Ctrl-C must not end a worker before its kernel.
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )

    def started(self, job: Job) -> _Worker:
        if self.process.poll() is not None:  # Its last job killed the kernel.
            _stop([self])
            self._launch()
        (self.folder / "done").unlink(missing_ok=True)
        folder = str(job.chapter.path.parent) if isinstance(job.chapter, chapters.Own) else None
        (self.folder / "job.json").write_text(json.dumps(job._asdict() | {"folder": folder}), encoding="ascii")
        with suppress(BrokenPipeError):  # Then it has ended, and says why in its log.
            os.write(self.process.stdin.fileno(), b"\n")  # type: ignore[union-attr]
        return self

    def has_ended(self) -> bool:
        return (self.folder / "done").exists() or self.process.poll() is not None

    def outcome(self, job: Job) -> NotebookNode | Exception:
        import nbformat  # Only now, so that the workers start sooner.

        if not (self.folder / "done").exists():
            last = (self.folder / "log").read_text(encoding="utf-8", errors="replace").strip().rpartition("\n")[2]
            return RuntimeError(f"Chapter {job.chapter} stopped before its end. {last}")
        notebook = nbformat.read(self.folder / "chapter.ipynb", as_version=4)
        return _failure(job.chapter, notebook) or notebook


def _stop(workers: Collection[_Worker]) -> None:
    for worker in workers:
        worker.process.stdin.close()  # type: ignore[union-attr]
    for worker in workers:
        worker.process.wait()


def _failure(chapter: str, notebook: NotebookNode) -> Exception | None:
    """The first error or warning in an executed notebook, with its cell and line."""
    for cell in notebook.cells:
        for output in cell.get("outputs", ()):
            if output.get("ename") in _BAD_INPUT and "reads-file" in cell.metadata.get("tags", ()):
                return _BAD_INPUT[output.ename](output.evalue)
            if output.output_type == "error":
                problem = f"{output.ename}: {output.evalue}"
                trace = re.sub(r"\x1b\[[\d;]*m", "", "".join(output.traceback))
                line = re.search(r"Cell In ?\[\d+\], line (\d+)", trace)
            elif output.get("name") == "stderr" and (warning := re.search(rf"\w*Warning: {_SPURIOUS}.*", output.text)):
                problem, line = warning[0], None
            else:
                continue
            return RuntimeError(f"Chapter {chapter} failed in {_place(chapter, cell, line and int(line[1]))}{problem}")
    return None


def _place(chapter: str, cell: NotebookNode, line: int | None) -> str:
    name, lines = f"cell {cell.metadata.get('number', 0)}", cell.source.splitlines()
    if not line or line > len(lines):
        return f"{name}, which begins\n" + "".join(f"    {text}\n" for text in lines[:4])
    name += f", line {line}"
    if isinstance(chapter, chapters.Own) and chapter.path.suffix.lower() != ".ipynb":
        before, found, _ = chapter.path.read_text(encoding="utf-8-sig").partition(cell.source)
        name += f" (line {len(before.splitlines()) + line} of {chapter.path.name})" if found else ""
    return f"{name}:\n    {lines[line - 1].strip()}\n"


def tree(folder: Path) -> dict[str, str | None]:
    """The checksum of each source file below `folder`."""
    names = (path.relative_to(folder) for path in sorted(folder.rglob("*")) if path.is_file())
    return {str(name): checksum(folder / name) for name in names if {"__pycache__", "_build"}.isdisjoint(name.parts)}


def key(*parts: object) -> str:
    """A short name for all that a result depends on."""
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:24]
