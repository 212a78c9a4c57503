"""The files on disk that a path, a folder or a list stands for."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path

from mixedav._labels import natural_order

Paths = str | os.PathLike[str] | Sequence[str | os.PathLike[str]]

# Left by operating systems, by Excel while a workbook is open, and by Spark.
_CLUTTER = (".", "__MACOSX", "Thumbs.db", "desktop.ini", "~$", "_SUCCESS", "_metadata", "_common_metadata")


def source_files(path: Paths) -> list[Path]:
    """The files that `path` stands for: a list's in its own order, and a folder's in order of name.

    A folder includes its subfolders, but not hidden files. An archive is one file.

    Raises:
        ValueError: A file does not exist or is given twice, or there is no file at all.
    """
    entries = list(path) if isinstance(path, list | tuple) else [path]
    if not entries:
        raise ValueError("path is an empty list. Give at least one file.")
    files: dict[Path, Path] = {}
    for entry in entries:
        for file in _files_at(entry):
            if file.resolve() in files:
                raise ValueError(f"path has {file.name} twice, which would count its trips twice. Give it once.")
            files[file.resolve()] = file
    return list(files.values())


def is_clutter(name: str) -> bool:
    """Whether a file or folder of this name is the system's rather than the user's."""
    return name.startswith(_CLUTTER)


def _files_at(entry: object) -> list[Path]:
    if not isinstance(entry, str | os.PathLike):
        raise ValueError(f"path must be a file, a folder or a list of them, but has a {type(entry).__name__}.")
    if not os.fspath(entry):
        raise ValueError("path is empty. Give the path of a file or a folder.")
    path = Path(os.path.expanduser(entry))  # noqa: PTH111 (Path's method can raise)
    try:
        if not path.exists():
            raise ValueError(f"The file does not exist in the folder {str(path.absolute().parent)!r}.")
        files = list(_walk(path)) if path.is_dir() else [path]
        if not files:
            raise ValueError("The folder has no files.")
    except (OSError, ValueError) as error:
        raise ValueError(f"Cannot read {path.name or path}. {error}") from None
    return files


def _walk(folder: Path) -> Iterator[Path]:
    for path in sorted(folder.iterdir(), key=lambda path: (natural_order(path.name), path.name)):
        if is_clutter(path.name):
            continue
        if not path.is_dir():
            yield path
        elif not path.is_symlink():  # a link can lead back to its own folder
            yield from _walk(path)
