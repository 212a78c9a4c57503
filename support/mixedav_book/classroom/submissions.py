"""What students handed in: saved files, folders and zips of them, and a web form's table."""

import glob
import json
import os
import zipfile
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import suppress
from datetime import datetime
from functools import cache, partial
from itertools import chain, islice
from pathlib import Path
from typing import Any

from mixedav_book.classroom import form
from mixedav_book.classroom.key import Key
from mixedav_book.classroom.marks import Problems, Submission

FORMAT = 1  # of a saved file
LARGEST = 5_000_000  # bytes in one file
_CLUTTER = ("._", ".DS_Store", ".ipynb_checkpoints", "__MACOSX", "Thumbs.db", "desktop.ini", "~$")
_DOCUMENT_PARTS = {"[Content_Types].xml", "mimetype"}  # A workbook or a text document is a zip too.


def collect(paths: Sequence[Path], key: Key, problems: Problems) -> Iterator[Submission]:
    """Every submission at `paths`. A table speaks for the whole class, so among students' files it is not read."""
    on_disk = {file.resolve(): file for path in paths for file in _files(path)}
    is_among_others = cache(partial(_was_given_whole, given=on_disk))
    for path in on_disk.values():
        files = _unpacked(path.as_posix(), partial(path.open, "rb"), 2)
        first_two = list(islice(files, 2))
        for name, content in chain(first_two, files):
            try:
                if isinstance(content, Exception):
                    raise ValueError(f"It is damaged or locked: {content}")
                if len(content) > LARGEST:
                    raise ValueError(f"It is larger than {LARGEST // 10**6} MB.")
                if b"{" in content[:8] or len(first_two) > 1 or is_among_others(path.absolute().parent):
                    yield _saved(name, content, key)
                else:
                    yield from form.read(content, name, key, problems)
            except ValueError as error:
                problems.unmarked.append(f"{name} is not marked. {error}")


def _files(path: Path) -> list[Path]:
    """The files that a path stands for. Windows leaves it to us to expand `*.json`."""
    if not (places := [path] if os.path.exists(path) else sorted(map(Path, glob.glob(str(path))))):  # noqa: PTH110, PTH207
        raise ValueError(f"{path} does not exist. Give saved answers, a folder or a zip of them, or a table.")
    return [file for place in places for file in [place, *sorted(place.rglob("*"))] if _counts(file)]


def _counts(path: Path) -> bool:
    return path.is_file() and not any(part.startswith(_CLUTTER) for part in path.parts)


def _was_given_whole(folder: Path, given: Collection[Path]) -> bool:
    """Whether the nearest folder with several files had them all given, as they are by `folder` and by `folder/*`."""
    files = filter(_counts, folder.rglob("[!.]*"))
    if len(first_two := list(islice(files, 2))) < 2:
        return len(given) > 1 and folder != folder.parent and _was_given_whole(folder.parent, given)
    return all(file.resolve() in given for file in chain(first_two, files))


def _unpacked(name: str, opened: Callable[[], Any], depth: int) -> Iterator[tuple[str, bytes | Exception]]:
    """The start of a file, or of each file in a zip. A course site's zip can hold a student's own, at `depth` 2."""
    if name.endswith("/") or any(part.startswith(_CLUTTER) for part in name.split("/")):
        return
    try:
        with opened() as stream:
            content = stream.read(LARGEST + 1)
            archive = zipfile.ZipFile(stream) if depth and content.startswith(b"PK\3\4") else None
            if archive and _DOCUMENT_PARTS.isdisjoint(archive.namelist()):
                for member in archive.infolist():
                    inner = member.filename.replace("\\", "/")  # as some programs for Windows write it
                    yield from _unpacked(f"{name}/{inner}", partial(archive.open, member), depth - 1)
            else:
                yield name, content
    except Exception as error:  # Each method of compression has errors of its own.
        yield name, error


def _saved(name: str, content: bytes, key: Key) -> Submission:
    try:
        file = json.loads(content)
        version, chapter, stem, values, whose = (file[at] for at in ("format", "chapter", "sheet", "values", "name"))
        answers = ((box.heading, file["answers"].get(box.heading)) for box in key.sheet.boxes)
        typed = {heading: str(text) for heading, text in answers if text not in (None, "")}
        working = {heading: str(text) for heading, text in file["working"].items() if text}
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise ValueError("It is damaged, or is not the file that a sheet saves. Give a table alone.") from None
    student = next((student for student in key.students if student.stem == stem), None)
    if version != FORMAT:
        raise ValueError(f"It has format {version!r:.20}, but this mixedav reads format {FORMAT}. Upgrade mixedav.")
    if chapter != key.sheet.chapter:
        raise ValueError(f"It is from {whose!r:.80} for the chapter {chapter!r:.40}, not {key.sheet.chapter!r}.")
    if student is None:
        raise ValueError(f"It is from {whose!r:.80}, whose sheet is not in this class.")
    if values != student.shown:
        raise ValueError(f"It is from {student.name}, but for a sheet with other values, such as another week's.")
    with suppress(ValueError, OverflowError, OSError):
        saved = datetime.fromisoformat(str(file.get("saved"))).astimezone()
        return Submission(student, name, typed, working, f"{saved:%Y-%m-%d %H:%M:%S %Z}", saved.timestamp())
    return Submission(student, name, typed, working)
