"""Chapters through papermill, in parallel, each in a process of its own."""

import json
import os
import re
import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from mixedav_book import chapters
from mixedav_book.output import report
from mixedav_book.parameters import Values

# OpenBLAS, Apple's Accelerate, conda's MKL and OpenMP each obey only their own variable.
_THREADS = ("OPENBLAS_NUM_THREADS", "VECLIB_MAXIMUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS")
_SLOWEST = ("what_if", "priority", "whole_day")  # They start first, so that no core waits for them at the end.
_BAD_INPUT = ("ValueError", "NoTimesError")
# With Apple's Accelerate, some releases of NumPy 2 warn of overflow in products that are exact.
_SPURIOUS = r"(?!.* encountered in matmul)" if sys.platform == "darwin" else ""


def run(jobs: Mapping[str, Values], work: Path, keep: Callable[[str, NotebookNode], None]) -> None:
    """Hand each chapter's executed notebook to `keep` as it finishes. The first failure stops the others."""
    waiting = sorted(jobs, key=lambda c: (not jobs[c].get("file"), c not in _SLOWEST))  # A bad file fails early.
    running: dict[str, tuple[subprocess.Popen[bytes], float]] = {}
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    try:
        while waiting or running:
            while waiting and len(running) < cores:
                chapter = waiting.pop(0)
                report(f"{chapter}: running")
                running[chapter] = _start(chapter, jobs[chapter], work / chapter), time.monotonic()
            time.sleep(0.02)
            for chapter, (process, started) in list(running.items()):
                if process.poll() is not None:
                    del running[chapter]
                    keep(chapter, _finished(chapter, work / chapter, process.returncode))
                    done = len(jobs) - len(waiting) - len(running)
                    report(f"{chapter}: done in {time.monotonic() - started:.0f} s ({done} of {len(jobs)})")
    finally:
        for chapter, (process, _) in running.items():
            (work / chapter / "stop").touch()
            process.wait()


def _start(chapter: str, values: Values, folder: Path) -> subprocess.Popen[bytes]:
    folder.mkdir()
    (folder / "chapter.py").write_text(chapters.source(chapter), encoding="utf-8")
    (folder / "values.json").write_text(json.dumps(values), encoding="ascii")
    # Keep the user's IPython start-up files and plot settings out, and make sums repeat to the last bit.
    environment = {name: value for name, value in os.environ.items() if name not in ("MPLBACKEND", "MATPLOTLIBRC")}
    environment |= {"IPYTHONDIR": str(folder), "PYTHONUTF8": "1", "PYTHONHASHSEED": "0"} | dict.fromkeys(_THREADS, "1")
    command = [sys.executable, "-P", str(Path(__file__).with_name("worker.py")), str(os.getpid())]
    with (folder / "log").open("wb") as log:
        return subprocess.Popen(
            command,
            cwd=folder,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            start_new_session=True,  # Ctrl-C must not end a worker before its kernel.
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )


def _finished(chapter: str, folder: Path, status: int) -> NotebookNode:
    written = folder / "chapter.ipynb"
    notebook = nbformat.read(written, as_version=4) if written.exists() else nbformat.v4.new_notebook()
    added = {"injected-parameters", "papermill-error-cell-tag"}
    own_cells = (cell for cell in notebook.cells if not added & set(cell.metadata.get("tags", ())))
    for number, cell in enumerate(own_cells, 1):
        for output in cell.get("outputs", ()):
            if output.get("ename") in _BAD_INPUT and "reads-file" in cell.metadata.get("tags", ()):
                raise ValueError(output.evalue)
            if output.output_type == "error":
                problem = f"{output.ename}: {output.evalue}"
            elif output.get("name") == "stderr" and (warning := re.search(rf"\w*Warning: {_SPURIOUS}.*", output.text)):
                problem = warning[0]
            else:
                continue
            opening = "".join(f"    {line}\n" for line in cell.source.splitlines()[:4])
            raise RuntimeError(f"Chapter {chapter} failed in cell {number}, which begins\n{opening}{problem}")
    if status:
        last = (folder / "log").read_text(encoding="utf-8", errors="replace").strip().rpartition("\n")[2]
        raise RuntimeError(f"Chapter {chapter} stopped with status {status}. {last}")
    return notebook
