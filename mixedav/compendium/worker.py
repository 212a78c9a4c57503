"""Run as a script in a folder of its own: execute `chapter.py` with `values.json`, into `chapter.ipynb`.

The one argument is the id of the process that wants the result. If that process dies, the kernel is stopped at once,
even in the middle of a solver's search.
"""

import contextlib
import json
import os
import sys
import threading
import time
from pathlib import Path
from queue import Empty

import psutil
from jupyter_client.asynchronous import AsyncKernelClient
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager
from jupyter_core.utils import run_sync

# The kernel loads the library while this process loads papermill. Freezing spares the collector a walk through it.
_PRELOAD = "__import__('mixedav.compendium.show'); __import__('gc').freeze()"


class PromptClient(AsyncKernelClient):
    """Starts as soon as the kernel's output reaches it. The usual client then waits a further 0.2 s for silence."""

    async def wait_for_ready(self, timeout: float | None = None) -> None:
        while await self.is_alive():
            self.kernel_info()
            with contextlib.suppress(Empty):
                await self.get_iopub_msg(timeout=0.2)
                return
        raise RuntimeError("The kernel died as it started.")


class ThisInterpreter(AsyncKernelManager):
    """Ignores registered kernels, which may belong to another environment."""

    @property
    def kernel_spec(self) -> KernelSpec:
        command = [sys.executable, "-P", "-m", "ipykernel_launcher", "-f", "{connection_file}"]
        command += [f"--IPKernelApp.code_to_run={_PRELOAD}", "--HistoryManager.enabled=False"]
        return KernelSpec(argv=command, language="python", display_name="Python 3")


def _stop_kernel() -> None:
    for process in psutil.Process().children(recursive=True):
        with contextlib.suppress(psutil.NoSuchProcess):
            process.kill()
            process.wait()


def _outlive_nobody(caller: int) -> None:
    with contextlib.suppress(psutil.NoSuchProcess):
        process = psutil.Process(caller)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.2)
    _stop_kernel()
    os._exit(1)


def _execute() -> None:
    # Socket files in the working folder keep parallel runs from racing for ports.
    transport = {"transport": "ipc", "ip": "kernel"} if os.name == "posix" else {}
    kernel = ThisInterpreter(connection_file=str(Path("kernel.json").absolute()), **transport)
    kernel.client_factory = PromptClient
    run_sync(kernel.start_kernel)()

    import jupytext
    import papermill

    papermill.execute_notebook(
        jupytext.reads(Path("chapter.py").read_text(encoding="utf-8"), "py:percent"),
        "chapter.ipynb",
        json.loads(Path("values.json").read_bytes()),
        km=kernel,
        progress_bar=False,
        request_save_on_cell_execute=False,
        autosave_cell_every=0,
    )


if __name__ == "__main__":
    threading.Thread(target=_outlive_nobody, args=[int(sys.argv[1])], daemon=True).start()
    try:
        _execute()
    finally:
        _stop_kernel()
    os._exit(0)  # The notebook is written, and there is nothing left that is worth a tidy exit's time.
