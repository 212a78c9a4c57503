"""Run as a script in a folder of its own: execute `chapter.py` with `values.json`, into `chapter.ipynb`.

The one argument is the id of the process that wants the result. If that process dies, or leaves a file called `stop`,
the kernel is killed. A kernel that is deep in a solver's search would not notice by itself.
"""

import contextlib
import json
import os
import sys
import threading
import time
from pathlib import Path

import psutil
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager
from jupyter_core.utils import run_sync


class ThisInterpreter(AsyncKernelManager):
    """Ignores registered kernels, which may belong to another environment."""

    @property
    def kernel_spec(self) -> KernelSpec:
        command = [sys.executable, "-P", "-m", "ipykernel_launcher", "-f", "{connection_file}"]
        preload = "--IPKernelApp.code_to_run=__import__('mixedav_book.show')"
        return KernelSpec(argv=[*command, preload], language="python", display_name="Python 3")


def _kill_kernel() -> None:
    for process in psutil.Process().children(recursive=True):
        with contextlib.suppress(psutil.NoSuchProcess):
            process.kill()
            process.wait()


def _end_when_unwanted(caller: int) -> None:
    with contextlib.suppress(psutil.NoSuchProcess):
        process = psutil.Process(caller)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE and not Path("stop").exists():
            time.sleep(0.1)
    _kill_kernel()
    os._exit(1)


if __name__ == "__main__":
    # Socket files in the working folder keep parallel runs from racing for ports.
    transport = {"transport": "ipc", "ip": "kernel"} if os.name == "posix" else {}
    kernel = ThisInterpreter(connection_file=str(Path("kernel.json").absolute()), **transport)
    run_sync(kernel.start_kernel)()
    threading.Thread(target=_end_when_unwanted, args=[int(sys.argv[1])], daemon=True).start()
    try:
        import jupytext  # Only now, so that the kernel loads the library meanwhile.
        import papermill

        chapter, values = jupytext.read("chapter.py"), json.loads(Path("values.json").read_bytes())
        quiet = {"progress_bar": False, "request_save_on_cell_execute": False, "autosave_cell_every": 0}
        papermill.execute_notebook(chapter, "chapter.ipynb", values, km=kernel, coalesce_streams=True, **quiet)
    finally:
        _kill_kernel()
