"""A process that keeps one kernel warm, and executes notebooks in it with papermill. It runs in a folder of its own.

At each line of input it executes `job.json`, an `execute.Job`. The result is `chapter.ipynb`, and then an empty file
`done`. When the input ends, as it does if the caller dies, the kernel is killed: one that is deep in a solver's search
would not notice by itself.
"""

import contextlib
import json
import os
import queue
import sys
import threading
from functools import cache
from pathlib import Path
from typing import Any

import psutil
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager
from jupyter_core.utils import run_sync


class ThisInterpreter(AsyncKernelManager):
    """Ignores registered kernels, which may belong to another environment."""

    @property
    def kernel_spec(self) -> KernelSpec:
        command = [sys.executable, "-P", "-m", "ipykernel_launcher", "-f", "{connection_file}"]
        options = ["--IPKernelApp.code_to_run=__import__('mixedav_book.kernel')", "--HistoryManager.enabled=False"]
        return KernelSpec(argv=command + options, language="python", display_name="Python 3")

    @cache  # noqa: B019 (the manager lives as long as the process)
    def client(self) -> Any:
        """One connection for all jobs. Papermill would open one for each, wait for it, and never close it."""
        client = super().client()
        client.start_channels()
        run_sync(client.wait_for_ready)(timeout=600)
        client.start_channels = client.wait_for_ready = lambda **_: None  # type: ignore[method-assign, assignment]
        return client


def _execute(job: dict[str, Any], kernel: ThisInterpreter) -> None:
    """Each of the chapter's cells is numbered first, so that an error can name it whatever is left out or added."""
    notebook = jupytext.reads(job["source"], "py:percent")
    notebook.metadata.kernelspec = {"display_name": "Python 3", "language": "python", "name": "python3"}
    for number, cell in enumerate(notebook.cells, 1):
        cell.metadata.number = number
    cells = [cell for cell in notebook.cells if set(job["without"]).isdisjoint(cell.metadata.get("tags", ()))]
    if job["mode"] == "results":
        cells = [cell for cell in cells if cell.cell_type == "code"]
        while cells and "results(" not in cells[-1].source:
            cells.pop()
    call = "__import__('mixedav_book.kernel').kernel."
    first, last = f"{call}begin({job['mode']!r}, {job['folder']!r})", f"{call}end()"
    notebook.cells = [new_code_cell(first), *cells, new_code_cell(last)]
    quiet = {"progress_bar": False, "request_save_on_cell_execute": False, "autosave_cell_every": 0}
    with contextlib.suppress(papermill.PapermillExecutionError):  # The notebook has the error.
        papermill.execute_notebook(notebook, "chapter.ipynb", job["values"], km=kernel, coalesce_streams=True, **quiet)
    Path("done").touch()


def _listen(jobs: queue.SimpleQueue[str]) -> None:
    for line in sys.stdin:
        jobs.put(line)
    _end()


def _end() -> None:
    for process in psutil.Process().children(recursive=True):
        with contextlib.suppress(psutil.NoSuchProcess):
            process.kill()
            process.wait()
    os._exit(1)


if __name__ == "__main__":
    # Socket files in the working folder keep parallel runs from racing for ports.
    transport = {"transport": "ipc", "ip": "kernel"} if os.name == "posix" else {}
    manager = ThisInterpreter(connection_file=str(Path("kernel.json").absolute()), **transport)
    run_sync(manager.start_kernel)()
    lines: queue.SimpleQueue[str] = queue.SimpleQueue()
    listener = threading.Thread(target=_listen, args=[lines], daemon=True)
    try:
        if os.name == "posix":  # On Windows, a thread that waits for input can block the loading of a library.
            listener.start()
        import jupytext  # Only now, so that the kernel loads the library meanwhile.
        import papermill
        from nbformat.v4 import new_code_cell

        if os.name != "posix":
            listener.start()
        manager.client()
        while True:
            lines.get()
            _execute(json.loads(Path("job.json").read_bytes()), manager)
    except Exception as error:
        print(f"{type(error).__name__}: {error}", flush=True)
    finally:
        _end()
