"""Step 1: a path, a folder, a list or an archive becomes tables of rows. Nothing here knows what a column means."""

import os
import re
import zipfile
from collections.abc import Iterator, Sequence
from itertools import chain
from pathlib import Path, PurePosixPath
from typing import Any, TypeAlias

import pandas as pd

from mixedav_trips.labels import key, listed, natural_order
from mixedav_trips.report import USE_PANDAS, Report, naming
from mixedav_trips.rows import planning, workbook
from mixedav_trips.rows.frames import Frame, Parquet
from mixedav_trips.rows.table import ZIP, Source, Table
from mixedav_trips.rows.text import Text

Tables: TypeAlias = str | os.PathLike[str] | pd.DataFrame | Sequence[str | os.PathLike[str] | pd.DataFrame]

# Left by operating systems, by Excel while a workbook is open, and by Spark.
_CLUTTER = (".", "__MACOSX", "Thumbs.db", "desktop.ini", "~$", "_SUCCESS", "_metadata", "_common_metadata")
_DOCUMENT = re.compile(r"(?i)(readme|licen[sc]e).*|.*\.(pdf|md|docx?|rtf|html|png|jpg)")  # packed beside the data
_WORKBOOK_PARTS = {"[Content_Types].xml", "mimetype"}  # a workbook is a zip archive too
_DEEPEST_ARCHIVE = 3
# Formats that people bring and that are not read, by how they start.
_REFUSED = {
    "JSON": rb'\s*(\{\s*["}]|\[\s*[\[{"\]])',
    "XML or HTML": rb"\s*<(\?xml|(?i:!doctype|html|table))",
    "a PDF": rb"%PDF",
    "an SQLite database": rb"SQLite format",
    "a tar, 7z or RAR archive": rb"(?s:.{257})ustar|7z\xbc\xaf|Rar!",
    "a Git LFS pointer in place of the data": rb"version https://git-lfs",
}


def files(path: Tables, encoding: str | None, report: Report) -> list[list[Table]]:
    """The tables of each file or DataFrame that `path` stands for. A workbook has one for each sheet."""
    try:
        "a".encode("utf-8" if encoding is None else encoding)
    except (LookupError, TypeError, ValueError):
        raise ValueError(f"encoding must name a code page, such as 'cp1250' or 'gbk', but is {encoding!r}.") from None
    entries: list[Any] = list(path) if isinstance(path, list | tuple) else [path]
    paths = [entry for entry in entries if not isinstance(entry, pd.DataFrame)]
    on_disk = [] if entries and not paths else source_files(paths)
    sources = [source for file in on_disk for source in _unpacked(Source(file.name, file))]
    data = [source for source in sources if not _is_document(source)] or sources
    report.left_out([source.name for source in sources if source not in data], "document")
    found = [_tables(source, encoding) for source in data]
    for i, entry in enumerate(entries, 1):
        if isinstance(entry, pd.DataFrame):
            found.append([Frame(entry, f"DataFrame {i}" if entries[1:] else "the DataFrame")])
    return found


def source_files(path: Tables) -> list[Path]:
    """The files that `path` stands for: a list's in its own order, and a folder's in order of name.

    A folder includes its subfolders, but not hidden files. An archive is one file. None may be given twice.
    """
    if not (entries := list(path) if isinstance(path, list | tuple) else [path]):
        raise ValueError("path is an empty list. Give at least one file.")
    found: dict[Path, Path] = {}
    for file in chain.from_iterable(map(_files_at, entries)):
        if file.resolve() in found:
            raise ValueError(f"path has {file.name} twice, which would count its trips twice. Give it once.")
        found[file.resolve()] = file
    return list(found.values())


def named_sheet(tables: list[Table], sheet: str | int) -> Table:
    """The sheet that has this name, or else this position from 1."""
    names = [table.sheet for table in tables]
    if names == [None]:
        raise ValueError(f"sheet is {sheet!r}, but the file is not a workbook. Leave sheet out.")
    exact = [table for table in tables if table.sheet == str(sheet)]
    alike = [table for table in tables if key(table.sheet) == key(sheet)]
    placed = [table for position, table in enumerate(tables, 1) if str(position) == key(sheet)]
    if found := exact or alike or placed:
        return found[0]
    raise ValueError(f"sheet is {sheet!r}, but must be one of {listed(names)}, or a position from 1.")


def read_rows(
    path: str | os.PathLike[str], *, sheet: str | int | None = None, encoding: str | None = None
) -> list[tuple[int, list[str]]]:
    """Each row of one small file that is not blank, as its number and its cells as text. Spaces separate nothing.

    A workbook gives its first visible sheet that has any, unless `sheet` names another. A formula with no saved
    value gives its own text.
    """
    tables, *others = files(path, encoding, Report())
    with naming(tables[0].name):
        if others:
            raise ValueError(f"It is one of {len(others) + 1} files. Give the path of a single file.")
        for table in tables:
            if isinstance(table, workbook.Sheet):
                table.show(table.formulas)
            elif isinstance(table, Text) and table.separator == " ":
                table.separator = "\t"
        if sheet is None:
            table = min(tables, key=lambda table: (not any(table.rows()), table.hidden))
        else:
            table = named_sheet(tables, sheet)
        return [(number, list(map(_as_text, cells))) for number, cells in table.rows()]


def _tables(source: Source, encoding: str | None) -> list[Table]:
    """The format is told by content, not by name."""
    with naming(source.name):
        start = source.start()
        if start.startswith(b"PAR1"):
            return [Parquet(source)]
        if start.startswith((ZIP, b"\xd0\xcf\x11\xe0")):
            return workbook.sheets(source)
        if start.startswith(b"\x89HDF"):
            return planning.open_matrices(source)
        for kind, opening in _REFUSED.items():
            if re.match(opening, start.removeprefix(b"\xef\xbb\xbf")):
                raise ValueError(f"The file is {kind}, which is not read. Save it as CSV, or {USE_PANDAS}.")
        return [planning.recognised(Text(source, encoding))]


def _as_text(cell: object) -> str:
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell).strip()


# ---- Folders and archives


def _files_at(entry: object) -> list[Path]:
    if not isinstance(entry, str | os.PathLike) or not os.fspath(entry):
        fault = "is empty" if isinstance(entry, str) else f"has a {type(entry).__name__}"
        raise ValueError(f"path must be a file, a folder, a DataFrame or a list of them, but {fault}.")
    path = Path(os.path.expanduser(entry))  # noqa: PTH111 (Path's method can raise)
    with naming(path.name or str(path)):
        if not path.exists():
            raise ValueError(f"The file does not exist in the folder {str(path.absolute().parent)!r}.")
        if not (found := list(_walk(path)) if path.is_dir() else [path]):
            raise ValueError("The folder has no files.")
    return found


def _walk(folder: Path) -> Iterator[Path]:
    paths = [path for path in folder.iterdir() if not path.name.startswith(_CLUTTER)]
    for path in sorted(paths, key=lambda path: (natural_order(path.name), path.name)):
        if not path.is_dir():
            yield path
        elif not path.is_symlink():  # a link can lead back to its own folder
            yield from _walk(path)


def _unpacked(source: Source) -> Iterator[Source]:
    """The files in an archive, or else the source itself."""
    with naming(source.name):
        members = _members(source)
    if not members:
        yield source
    for member in members:
        name = f"{member} in {source.name}" if members[1:] else source.name
        yield from _unpacked(Source(name, source.path, (*source.members, member)))


def _members(source: Source) -> list[str]:
    if not source.start().startswith(ZIP):
        return []
    with source.open() as stream, zipfile.ZipFile(stream) as archive:
        names = [name for name in archive.namelist() if not name.endswith("/")]
    if _WORKBOOK_PARTS & set(names):
        return []
    names = [name for name in names if not any(part.startswith(_CLUTTER) for part in PurePosixPath(name).parts)]
    if not names:
        raise ValueError("The archive has no files.")
    if len(source.members) == _DEEPEST_ARCHIVE or len(set(names)) < len(names):
        raise ValueError("The archive is nested too deeply, or has two files of one name. Unpack it first.")
    return sorted(names, key=natural_order)


def _is_document(source: Source) -> bool:
    return bool(_DOCUMENT.fullmatch(PurePosixPath(source.members[-1] if source.members else source.path.name).name))
