"""The values for a run, from defaults, a parameter file and the command line; and the record that repeats it."""

import hashlib
import json
import os
import platform
import re
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache
from importlib import metadata
from inspect import signature
from pathlib import Path
from typing import Any

import yaml

from mixedav_book.chapters import CHAPTERS, SLIDES, Own, defaults
from mixedav_book.output import checksum
from mixedav_book.parameter_file import KEYS, RUN_FORMAT, STUDY_FORMAT, ParameterFile, load
from mixedav_book.parameters import PARAMETERS, READING, Values, checked, is_ours, require_known, with_paths

_HOME = re.compile(r"(?i)(?:[a-z]:|/var|/mnt/\w)?/(?:(?:home|users)/[^/]+|root)(?=/)")


def resolve(chapters: Sequence[str], given: Values, file: Path | None = None) -> dict[str, Values]:
    """Checked values for every parameter of each chapter. `given` overrides `file`, which overrides defaults."""
    stored = load(file)
    resolved = {chapter: completed(chapter, values) for chapter, values in chosen(chapters, given, stored).items()}
    if stored.vary or stored.scenarios:
        warnings.warn(f"Only mixedav study reads the vary and scenarios of {file}.", stacklevel=2)
    if "file" not in given:
        warn_of_changed_tables(stored, resolved.values())
    days = [c for c in resolved if "period" in resolved[c] and resolved[c].get("file")]
    sharing = [c for c in days if "file" in given or "file" not in stored.chapters.get(c, {})]
    if len(resolved) > 1 and sharing and not _gives_a_day(resolved[sharing[0]], sharing):
        for chapter in sharing:
            resolved[chapter] |= {name: value for name, value in defaults(chapter).items() if name in READING}
    return resolved


def chosen(chapters: Sequence[str], given: Values, stored: ParameterFile) -> dict[str, Values]:
    """For each chapter, the values that the user has set. Their names are checked, but not yet the values."""
    every = {str(chapter): chapter for chapter in (*CHAPTERS, SLIDES, *chapters)}
    for name, part in stored.chapters.items():
        require_known("chapter", name, every)
        require_declared(part, [every[name]])
    require_declared(stored.shared, list(every.values()))  # One file may serve several chapters.
    require_declared(given, chapters)
    if unused := [name for name in stored.shared if not any(name in defaults(chapter) for chapter in chapters)]:
        warnings.warn(f"{', '.join(chapters)} does not use {', '.join(unused)} from {stored.path}.", stacklevel=2)
    if stored.versions and (changed := [p for p, v in installed().items() if stored.versions.get(p, v) != v]):
        warnings.warn(f"{stored.path} was recorded with other versions of {', '.join(changed)}.", stacklevel=2)
    return {c: stored.beside(stored.shared | stored.chapters.get(c, {})) | given for c in chapters}


def completed(chapter: str, values: Values) -> Values:
    """A checked value for each of the chapter's parameters, from `values` or else its default."""
    declared = defaults(chapter)
    if isinstance(chapter, Own):
        declared = _with_usable_names(chapter, declared)
    typed = checked({name: values.get(name, default) for name, default in declared.items()}, declared)
    if {"fare", "wage", "shift"} <= typed.keys():
        _require_compatible(typed)
    return typed


def _with_usable_names(chapter: Own, declared: Values) -> Values:
    """A user's defaults, with a relative `file` looked for beside their chapter."""
    declared = ParameterFile(chapter.path).beside(declared)
    for name, default in declared.items():
        if name in KEYS:
            raise ValueError(
                f"A parameter cannot be called {name}, which parameter files need. Rename it in {chapter}."
            )
        try:
            checked({name: default} if name != "file" and is_ours(name, declared) else {}, declared)
        except ValueError as error:
            ours = f"In this book, {name} is {PARAMETERS[name].meaning}. If yours is something else, rename it."
            raise ValueError(f"In {chapter}, the default of {error} {ours}") from None
    return declared


def warn_of_changed_tables(stored: ParameterFile, runs: Iterable[Values]) -> None:
    """A saved file has the checksums of the trip tables that were read."""
    if stored.digests and set(map(digest, runs)) - {None, *stored.digests.split()}:
        warnings.warn(f"The trip table has changed since {stored.path} was recorded.", stacklevel=2)


def record(saved: Mapping[str, Values], digests: Iterable[str | None], study: Values | None = None) -> str:
    """YAML that repeats a run, or a `study` with its vary and scenarios. `saved` has `portable` values."""
    values = next(iter(saved.values())) if len(saved) == 1 else {"chapters": {str(c): saved[c] for c in saved}}
    stored: Values = {"format": STUDY_FORMAT if study else RUN_FORMAT} | values | (study or {})
    if sums := " ".join(dict.fromkeys(filter(None, digests))):
        stored["file_sha256"] = sums
    unshared = json.loads(json.dumps(stored | {"versions": installed()}))  # YAML would mark a list that is used twice.
    text = yaml.safe_dump(unshared, sort_keys=False, allow_unicode=True, width=10_000)
    return f"# Pass this file to --params to repeat the run.\n{text}"


@cache
def installed() -> dict[str, str]:
    """The versions of Python, mixedav and the packages that it needs."""
    required = [line for line in metadata.requires("mixedav") or [] if ";" not in line]
    names = ["mixedav", *(re.split(r"[^\w-]", line)[0] for line in required)]
    return {"python": platform.python_version()} | {name: metadata.version(name) for name in names}


def portable(values: Values, folder: Path) -> Values:
    """The values as a run in `folder` saves them, with paths that survive a move and show no home folder."""
    start, own = folder.resolve(), Path(os.path.expanduser("~")).resolve()  # noqa: PTH111 (Path's method can raise)

    def route(text: str) -> str:
        if (path := Path(text)).is_relative_to(own) and not start.is_relative_to(own):
            return Path("~", path.relative_to(own)).as_posix()
        home = _HOME.match(path.as_posix())
        if path.anchor != start.anchor or (home and not start.is_relative_to(home[0])):
            return path.name
        return Path(os.path.relpath(path, start)).as_posix()

    return with_paths(values, route)


def digest(values: Values) -> str | None:
    """The SHA-256 of the chapter's file or, for several, of their names and sums."""
    if not values.get("file"):
        return None
    from mixedav_trips.rows import source_files

    sums = [(file.name, _checksum(file, stamp(file))) for file in source_files(values["file"])]
    return sums[0][1] if len(sums) == 1 else hashlib.sha256(json.dumps(sums).encode()).hexdigest()


def require_unchanged(values: Values, earlier: str | None) -> None:
    """A result must not be kept under the digest of a file that it did not read."""
    if digest(values) != earlier:
        raise RuntimeError(f"{values['file']} changed while it was being read. Run again.")


def stamp(file: str | Path) -> str | None:
    """Text that changes whenever the file does. None if there is no such file."""
    try:
        status = Path(file).stat()
    except OSError:
        return None
    return f"{status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"


@cache
def _checksum(file: Path, _stamp: object) -> str | None:
    """A file is summed again only when its stamp has changed."""
    return checksum(file)


def read(values: Values, reader: Callable[..., Any]) -> Any:
    """What `reader` makes of `file`, with those of the values that are its options."""
    return reader(values["file"], **{name: values[name] for name in signature(reader).parameters & values.keys()})


def _require_compatible(values: Values) -> None:
    """A day's period, fare, wage and shift limit each other. A city of one trip shows whether they fit."""
    from mixedav import day

    if "period" not in values and values["shift"] <= 1:
        raise ValueError(f"shift must exceed one period, which is 1 hour in this chapter, but is {values['shift']:g}.")
    day.city.periods_in_a_day(period := values.get("period", 60))
    day.calibrate(day.City([[[1]]], [[1]], period), values["fare"], values["wage"], shift=values["shift"])


def _gives_a_day(values: Values, chapters: Sequence[str]) -> bool:
    """A file for the whole book may have no times. The chapters that need them then keep their own city."""
    from mixedav import day

    try:
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # The chapters will show its doubts.
            read(values, day.read_city)
    except ValueError as reason:
        others = "".join(f", as does {chapter}" for chapter in chapters[1:])
        message = f"{chapters[0]} keeps its own city{others}, since the file gives no day. {reason}"
        warnings.warn(message, stacklevel=3)
        return False
    return True


def require_declared(names: Iterable[str], chapters: Sequence[str]) -> None:
    """Refuse a name that none of the chapters has."""
    known = dict.fromkeys(name for chapter in chapters for name in defaults(chapter))
    for name in names:
        if name in PARAMETERS and name not in known:
            raise ValueError(f"{', '.join(chapters)} has no parameter {name}. It has {', '.join(known)}.")
        require_known("parameter", name, known)
