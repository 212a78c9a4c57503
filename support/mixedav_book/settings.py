"""The values for a run, from defaults, a YAML file and the command line; and the record that repeats it.

In a file, `name: value` at the top applies to every chapter that has that parameter, and `chapters:` holds
values for single chapters. A record also has `format`, `versions` and `file_sha256`.
"""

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
from operator import attrgetter
from pathlib import Path
from typing import Any

import yaml

from mixedav import day
from mixedav_book.chapters import CHAPTERS, defaults
from mixedav_book.output import checksum
from mixedav_book.parameters import PARAMETERS, READING, Values, checked, find, require_known, with_paths
from mixedav_trips.rows import source_files

FORMAT = 1
_STAMP = attrgetter("st_size", "st_mtime_ns", "st_ctime_ns")
_HOME = re.compile(r"(?i)(?:[a-z]:|/var|/mnt/\w)?/(?:(?:home|users)/[^/]+|root)(?=/)")


def resolve(chapters: Sequence[str], given: Values, file: Path | None = None) -> dict[str, Values]:
    """Checked values for every parameter of each chapter. `given` overrides `file`, which overrides defaults."""
    stored, folder = (_load(file), file.parent) if file else ({}, Path())
    versions, digests, own = (stored.pop(key, None) or {} for key in ("versions", "file_sha256", "chapters"))
    if not (isinstance(own, dict) and all(isinstance(part, dict) for part in own.values())):
        raise ValueError(f"In {file}, 'chapters' must hold chapter names, each with its own 'name: value' lines.")
    for chapter, part in own.items():
        _require_declared(part, [chapter])
    _require_declared(stored, CHAPTERS)  # One file may serve several chapters.
    _require_declared(given, chapters)

    resolved = {}
    for chapter in chapters:
        chosen = with_paths(stored | own.get(chapter, {}), lambda path: find(path, folder) or path) | given
        resolved[chapter] = checked({name: chosen.get(name, default) for name, default in defaults(chapter).items()})
        _require_compatible(resolved[chapter])
    if unused := [name for name in stored if not any(name in values for values in resolved.values())]:
        warnings.warn(f"{', '.join(chapters)} does not use {', '.join(unused)} from {file}.", stacklevel=2)
    if isinstance(versions, dict) and (changed := [p for p, v in installed().items() if versions.get(p, v) != v]):
        warnings.warn(f"{file} was recorded with other versions of {', '.join(changed)}.", stacklevel=2)
    if digests and "file" not in given and set(map(digest, resolved.values())) - {None, *str(digests).split()}:
        warnings.warn(f"The trip table has changed since {file} was recorded.", stacklevel=2)
    days = [c for c in resolved if "period" in resolved[c] and resolved[c]["file"]]
    sharing = [c for c in days if "file" in given or "file" not in own.get(c, {})]
    if len(resolved) > 1 and sharing and not _gives_a_day(resolved[sharing[0]], sharing):
        for chapter in sharing:
            resolved[chapter] |= {name: value for name, value in defaults(chapter).items() if name in READING}
    return resolved


def record(saved: Mapping[str, Values], digests: Iterable[str | None]) -> str:
    """YAML that `resolve` turns back into a run's values. `saved` has them as `portable` gives them."""
    stored: Values = {"format": FORMAT} | (next(iter(saved.values())) if len(saved) == 1 else {"chapters": dict(saved)})
    if sums := " ".join(dict.fromkeys(filter(None, digests))):
        stored["file_sha256"] = sums
    text = yaml.safe_dump(stored | {"versions": installed()}, sort_keys=False, allow_unicode=True, width=10_000)
    return f"# Pass this file to --params to repeat the run.\n{text}"


def installed() -> dict[str, str]:
    """The versions of Python, mixedav and the packages that it needs."""
    required = [line for line in metadata.requires("mixedav") or [] if ";" not in line]
    names = ["mixedav", "clarabel", *(re.split(r"[^\w-]", line)[0] for line in required)]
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
    sums = [(file.name, _checksum(file, _STAMP(file.stat()))) for file in source_files(values["file"])]
    return sums[0][1] if len(sums) == 1 else hashlib.sha256(json.dumps(sums).encode()).hexdigest()


@cache
def _checksum(file: Path, _stamp: object) -> str | None:
    """A file is summed again only when its stamp has changed."""
    return checksum(file)


def read(values: Values, reader: Callable[..., Any]) -> Any:
    """What `reader` makes of `file`, with those of the values that are its options."""
    return reader(values["file"], **{name: values[name] for name in signature(reader).parameters & values.keys()})


def _require_compatible(values: Values) -> None:
    """A day's period, fare, wage and shift limit each other. A city of one trip shows whether they fit."""
    if "fare" in values and "period" not in values and values["shift"] <= 1:
        raise ValueError(f"shift must exceed one period, which is 1 hour in this chapter, but is {values['shift']:g}.")
    if "fare" in values:
        day.city.periods_in_a_day(period := values.get("period", 60))
        day.calibrate(day.City([[[1]]], [[1]], period), values["fare"], values["wage"], shift=values["shift"])


def _gives_a_day(values: Values, chapters: Sequence[str]) -> bool:
    """A file for the whole book may have no times. The chapters that need them then keep their own city."""
    try:
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # The chapters will show its doubts.
            read(values, day.read_city)
    except ValueError as reason:
        others = "".join(f", as does {chapter}" for chapter in chapters[1:])
        message = f"{chapters[0]} keeps its own city{others}, since the file gives no day. {reason}"
        warnings.warn(message, stacklevel=3)
        return False
    return True


def _require_declared(names: Iterable[str], chapters: Sequence[str]) -> None:
    known = dict.fromkeys(name for chapter in chapters for name in defaults(chapter))
    for name in names:
        if name in PARAMETERS and name not in known:
            raise ValueError(f"{', '.join(chapters)} has no parameter {name}. It has {', '.join(known)}.")
        require_known("parameter", name, known)


def _as_text(node: yaml.Node) -> Any:
    """A YAML value with every scalar but null left as text. YAML would read 010 as 8, and NO as false."""
    if isinstance(node, yaml.ScalarNode):
        return None if node.tag.endswith(":null") else node.value
    if isinstance(node, yaml.SequenceNode):
        return list(map(_as_text, node.value))
    names = [str(key.value) for key, _ in node.value]
    if twice := [name for name in names if names.count(name) > 1]:
        raise yaml.YAMLError(f"it sets {twice[0]} twice")
    return {str(key.value): _as_text(value) for key, value in node.value}


def _load(file: Path) -> dict[str, Any]:
    try:
        data = file.read_bytes()
        text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        tree = yaml.compose(re.sub(r'\bfile:\s*"[^"\n]*"', _keep_backslashes, text), yaml.SafeLoader)
        stored = tree and _as_text(tree)
    except UnicodeDecodeError as error:
        raise ValueError(f"{file} is not UTF-8 text (at byte {error.start}). Save it as UTF-8.") from None
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line if error.problem_mark else 0
        problem = "it has a tab, where YAML needs spaces" if "\t" in text.split("\n")[line] else error.problem
        raise ValueError(f"Cannot read the parameters in {file}, line {line + 1}: {problem}.") from None
    except (OSError, yaml.YAMLError) as error:
        raise ValueError(f"Cannot read the parameters in {file}: {error}") from None
    if not stored:
        warnings.warn(f"{file} sets no parameter.", stacklevel=3)
    if not isinstance(stored := stored or {}, dict):
        raise ValueError(f"{file} must hold lines of the form 'name: value', with a space after the colon.")
    if (version := stored.pop("format", FORMAT)) not in (FORMAT, str(FORMAT)):
        raise ValueError(f"{file} has format {version}, but this mixedav reads format {FORMAT}. Upgrade mixedav.")
    return stored


def _keep_backslashes(line: re.Match[str]) -> str:
    r"""In YAML, "C:\new\trips.csv" holds a newline and a tab. Unless all are doubled, backslashes are literal."""
    return line[0].replace("\\", "\\\\") if "\\" in line[0].replace("\\\\", "") else line[0]
