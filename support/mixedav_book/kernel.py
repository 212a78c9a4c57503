"""What runs in a warm kernel before and after each notebook, so that none depends on those that came before it."""

import gc
import os
import re
import sys
import warnings
from collections.abc import Callable
from contextlib import ExitStack, chdir
from pathlib import Path
from typing import Any
from unittest.mock import patch

import matplotlib
import numpy as np
import pandas as pd
from IPython.core.interactiveshell import InteractiveShell
from IPython.display import display

import mixedav
from mixedav_book import show
from mixedav_book.settings import stamp

_changes = ExitStack()  # Undoes what the last notebook may have changed.
_opened: set[str] = set()
_written: set[str] = set()
_readings: dict[str, tuple[Any, list[warnings.WarningMessage]]] = {}
_HOME = Path.cwd()


def begin(mode: str, folder: str | None) -> None:
    """Clear the kernel. A user's own chapter has a `folder` to run in and import from, and no warning stops it."""
    _changes.close()
    InteractiveShell.instance().reset(new_session=False)
    gc.freeze()  # Each reset looks for garbage, which must not mean going through every library again.
    for context in (warnings.catch_warnings(), matplotlib.rc_context(), patch.dict(os.environ), chdir(folder or _HOME)):
        _changes.enter_context(context)
    _changes.callback(np.seterr, **np.geterr())
    _changes.callback(np.set_printoptions, **np.get_printoptions())
    _changes.callback(pd.reset_option, "^display")
    _changes.enter_context(patch.object(show, "mode", mode))
    if mode == "results":
        for module, name in (mixedav, "read_network"), (mixedav.day, "read_city"):
            _changes.enter_context(patch.object(module, name, _remembering(getattr(module, name))))
    if folder:
        warnings.showwarning = lambda message, *_, **__: show.show_warnings([message])
        _changes.enter_context(patch.multiple(sys, path=[folder, *sys.path], dont_write_bytecode=True))
        _changes.callback(_forget_modules, set(sys.modules), folder)
    _opened.clear()


def end() -> None:
    """Tell the builder which files the notebook read, other than Python's, its packages' and those that it wrote."""
    system = (sys.prefix, sys.base_prefix, str(_HOME), "/proc", "/sys", "/dev")
    files = [path for path in _opened - _written if not path.startswith(system) and "site-packages" not in path]
    display({"text/plain": ""}, metadata={"mixedav": {"opened": {path: stamp(path) for path in files}}}, raw=True)


def _forget_modules(earlier: set[str], folder: str) -> None:
    """The user's own modules are loaded afresh for each run, since they may hold state or have been edited."""
    for name in sys.modules.keys() - earlier:
        home = Path(folder, name.partition(".")[0])
        file = getattr(sys.modules[name], "__file__", None) or ""
        if file.startswith((f"{home}.", f"{home}{os.sep}")) and not name.startswith("mixedav"):
            del sys.modules[name]
    sys.path_importer_cache.pop(folder, None)


def _remembering(reader: Callable[..., Any]) -> Callable[..., Any]:
    """A study reads a trip file once in each kernel. Every run gets the same result, and the same warnings."""

    def read(path: Any, *options: Any, **named: Any) -> Any:
        from mixedav_trips.rows import source_files

        if not all(isinstance(part, str | Path) for part in (path if isinstance(path, list) else [path])):
            return reader(path, *options, **named)
        files = {str(file.absolute()): stamp(file) for file in source_files(path)}
        _opened.update(files)
        if (key := repr((reader, files, options, named))) not in _readings:
            with warnings.catch_warnings(record=True, action="always") as doubts:
                _readings[key] = reader(path, *options, **named), doubts
        for doubt in _readings[key][1]:
            warnings.warn(doubt.message, stacklevel=2)
        return _readings[key][0]

    return read


def _note_opening(event: str, details: tuple[Any, ...]) -> None:
    if event == "open" and isinstance(details[0], str | Path):
        path = os.path.abspath(details[0])  # noqa: PTH100 (it must touch no file)
        noted = _written if details[2] & (os.O_WRONLY | os.O_RDWR) else _opened
        noted.add(re.sub(r"__pycache__.(\w+)\..*\.pyc$", r"\1.py", path))


sys.addaudithook(_note_opening)
