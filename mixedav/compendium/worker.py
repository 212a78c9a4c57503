"""Run as a script: execute the notebook `sys.argv[1]` in place, with the parameters on standard input."""

import json
import os
import sys
from typing import Any

import papermill
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager


class ThisInterpreter(AsyncKernelManager):
    """Ignores registered kernels. Socket files in the working folder keep parallel runs from racing for ports."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options, **({"transport": "ipc", "ip": "kernel"} if os.name == "posix" else {}))

    @property
    def kernel_spec(self) -> KernelSpec:
        command = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
        return KernelSpec(argv=command, language="python", display_name="Python 3")


if __name__ == "__main__":
    papermill.execute_notebook(
        sys.argv[1],
        sys.argv[1],
        json.load(sys.stdin),
        kernel_manager_class=ThisInterpreter,
        progress_bar=False,
        request_save_on_cell_execute=False,
        autosave_cell_every=0,
    )
