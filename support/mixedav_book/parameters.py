"""Every notebook parameter, with its one meaning and its allowed values.

A value may arrive typed, from a notebook, or as text, from the command line, YAML or plain papermill.
"""

import difflib
import json
import math
import os
import re
from collections.abc import Callable, Collection, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from mixedav._checks import choice, hour_range, number, numeric, whole
from mixedav.willingness import as_willingness

Values = dict[str, Any]
Check = Callable[[str, Any], Any]
#: The parameters that say what to read and how, each with the value that leaves it unset.
READING: Values = dict.fromkeys(["file", "origin", "destination", "count", "sheet", "zones", "encoding", "timezone"])
READING |= {"start": None, "end": None, "duration": None, "dayfirst": None, "transpose": False, "weekdays": False}


class Parameter(NamedTuple):
    meaning: str
    check: Check


def checked(values: Values, declared: Values | None = None) -> Values:
    """Each value in the type that its parameter has. `declared` has a chapter's defaults, and no others are allowed."""
    typed, known = {}, PARAMETERS if declared is None else declared
    for name, value in values.items():
        require_known("parameter", name, known)
        if not is_ours(name, known):
            typed[name] = _like(known[name], name, value)
        elif name in READING and value in (None, ""):
            typed[name] = READING[name]
        else:
            typed[name] = PARAMETERS[name].check(name, value)
    return typed


def is_ours(name: str, declared: Collection[str]) -> bool:
    """Whether a parameter has the book's meaning. In a chapter with no `file`, a name such as `start` is free."""
    return name in PARAMETERS and (name not in READING or name == "zones" or "file" in declared)


def _like(default: Any, name: str, value: Any) -> Any:
    """A value for a parameter of a user's own chapter, in the type of its default."""
    match default, numeric(value):
        case bool(), _:
            return _switch(name, value)
        case int(), int() | float() as size if math.isfinite(size) and size == int(size):
            return int(size)
        case float(), int() | float() as size if not math.isnan(size):
            return float(size)
        case str(), _ if value is not None:
            return _text(name, value)
        case list(), _:
            return [_like(default[0] if default else None, name, part) for part in _parts(value)]
        case dict(), dict():
            return {key: _like(default.get(key), name, part) for key, part in value.items()}
        case None, guess:
            return None if value in ("", "none") else guess
    kinds = {int: "a whole number", float: "a number", str: "text", dict: "a mapping, in a parameter file"}
    raise ValueError(f"{name} must be {kinds[type(default)]}, as its default {default!r} is, but is {value!r}.")


def spelled(values: Values) -> dict[str, str]:
    """Checked values as a page shows them. A file goes by its name alone."""
    texts = {name: "none" if value is None else str(value) for name, value in values.items()}
    if names := [Path(path).name for path in paths(values)]:
        texts["file"] = ", ".join(names)
    return texts


def paths(values: Values) -> list[str]:
    """The paths in `file`, which may be one, a list or none."""
    return [values["file"]] if isinstance(values.get("file"), str) else values.get("file") or []


def with_paths(values: Values, change: Callable[[str], str]) -> Values:
    """The values, with each path in `file` changed."""
    if isinstance(file := values.get("file"), list):
        return values | {"file": [change(str(path)) for path in file if path]}
    return values | {"file": change(file)} if file and isinstance(file, str) else dict(values)


def find(text: str, folder: Path = Path()) -> str | None:
    """The absolute path of a file or folder named relative to `folder`, with either kind of slash."""
    for spelling in (text, text.replace("\\", "/")):
        path = folder / os.path.expanduser(spelling)  # noqa: PTH111 (Path's method can raise)
        if os.path.exists(path):  # noqa: PTH110 (as can this one)
            return str(path.resolve() if path.is_dir() else path.parent.resolve() / path.name)
    return None


def require_outside(runs: Iterable[Values], folder: Path) -> None:
    """Refuse an output folder whose own tables would be read as trips."""
    if around := [path for values in runs for path in paths(values) if folder.resolve().is_relative_to(path)]:
        raise ValueError(f"Every file in {around[0]} is read as trips, so the output cannot go there. Change --out.")


def require_known(kind: str, name: str, known: Collection[str]) -> None:
    """Refuse an unknown name, and suggest the nearest known one."""
    if name not in known:
        near = difflib.get_close_matches(str(name).lower(), known, n=1)
        hint = f": did you mean {near[0]}?" if near else "."
        raise ValueError(f"Unknown {kind} {name!r}{hint} The choices are {', '.join(known)}.")


def _within(check: Callable[..., Any], *limits: float, **options: bool) -> Check:
    """A check from `_checks`, for a value that may be text."""
    return lambda name, value: check(name, numeric(value), *limits, **options)


def _optional(check: Check) -> Check:
    return lambda name, value: None if value is None or str(value).lower() in ("", "none") else check(name, value)


def _parts(value: Any) -> list[Any]:
    """A list, or text with commas between its parts. A comma in parentheses belongs to its part."""
    if isinstance(value, list | tuple):
        return list(value)
    with suppress(ValueError):
        if isinstance(listed := json.loads(str(value)), list):
            return listed
    return [part.strip() for part in re.split(r",(?![^()]*\))", str(value).strip("[]")) if part.strip()]


def _names(name: str, value: Any) -> list[str]:
    return [_text(name, part).strip() for part in _parts(value)]


def _hours(_: str, value: Any) -> list[int]:
    if isinstance(value, str):
        value = re.split(r"(?<=\d)\s*[-,\s]\s*", value.strip("[]() "))
    return list(hour_range([numeric(hour) for hour in value] if isinstance(value, list | tuple) else value))


def _switch(name: str, value: Any) -> bool:
    words = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
    if str(value).lower() not in words:
        raise ValueError(f"{name} must be true or false, but is {value!r}.")
    return words[str(value).lower()]


def _fares(name: str, value: Any) -> str:
    choice(name, value, ("origin", "pair"))
    return str(value)


def _willingness(_: str, value: Any) -> str:
    """One spelling for each distribution, as text that a record and a notebook can hold."""
    chosen = as_willingness(value)
    numbers = ",".join(repr(size).removesuffix(".0") for size in vars(chosen).values())
    return f"{type(chosen).__name__.lower()}:{numbers}"


def _text(name: str, value: Any) -> str:
    if isinstance(value, list | dict):
        raise ValueError(f"{name} must be one piece of text, but is {value!r}. In YAML, put it in quotes.")
    return str(value)


def _end(name: str, value: Any) -> str | list[str]:
    """One column, or two of coordinates. Only the reader can tell whether text with a comma names one or two."""
    if not isinstance(value, list | tuple):
        return _text(name, value)
    if len(value) != 2 or not all(isinstance(part, str | int) and part != "" for part in value):
        raise ValueError(f"{name} must be one column, or two as in [longitude, latitude], but is {value!r}.")
    return list(map(str, value))


def _file(name: str, value: Any) -> str | list[str] | None:
    """One path, or a list of several. Text that names no file may be a list with commas."""
    if isinstance(value, str) and "," in value and not find(value):
        parts = [part.strip(" '\"") for part in value.strip("[] ").split(",")]
        value = parts if any(part and find(part) for part in parts) else value
    found = []
    for entry in filter(None, value if isinstance(value, list | tuple) else [value]):
        if (path := find(_text(name, entry))) is None:
            raise ValueError(f"{name} must be a file or folder that exists, but there is none at {entry}")
        if re.search("[\ud800-\udfff]", path):
            raise ValueError(f"The path {path!a} is not UTF-8, so a notebook cannot hold it. Rename it.")
        found.append(path)
    return found if len(found) > 1 else next(iter(found), None)


PARAMETERS = {
    "n": Parameter("zones in the star-to-complete network", _within(whole, 3, 100)),
    "xi": Parameter("from a star (0) to the complete network (1)", _within(number, 0, 1)),
    "beta": Parameter("chance that a driver stays another period", _within(number, 0, 1, strict=True)),
    "k": Parameter("cost of an AV relative to a driver", _within(number, 0)),
    "omega": Parameter("a driver's lifetime outside option", _within(number, 0, strict=True)),
    "willingness": Parameter("what riders would pay: uniform:MAX, exponential:MEAN or pareto:MIN,SHAPE", _willingness),
    "fare": Parameter("the observed fare for an hour of riding", _within(number, 0, strict=True)),
    "wage": Parameter("the cost of a driver for an hour", _within(number, 0, strict=True)),
    "shift": Parameter("a driver's typical stay, in hours", _within(number, 0, strict=True)),
    "fares": Parameter("whether fares are set by origin or by pair", _fares),
    "period": Parameter("minutes in each period of the day", _within(whole, 1, 1440)),
    "cap": Parameter("the most AVs allowed, as a share of the unconstrained fleet", _within(number, 0, 1)),
    "parked": Parameter("the share of an AV's cost that is saved while it waits", _within(number, 0, 1)),
    "elasticity": Parameter("the elasticity of the drivers' supply", _within(number, 0, strict=True)),
    "charge": Parameter("the charge for an hour of empty driving", _within(number, 0)),
    "floor": Parameter("the least cost of a driver's hour, relative to the wage", _within(number, 1)),
    "permits": Parameter("the most AVs allowed (if none, there is no limit)", _optional(_within(number, 0))),
    "area": Parameter("the districts within which AVs may carry riders, by name (if none, all)", _optional(_names)),
    "scale": Parameter("the city's trips for each trip in the data", _within(number, 0, strict=True)),
    "impatience": Parameter("what riders take off the fare for a unit of waiting", _within(number, 0)),
    "hours": Parameter("Manhattan's trips, from the first hour up to the second", _hours),
    "samples": Parameter("random cases to try", _within(whole, 1, 100_000)),
    "seed": Parameter("seed of the random numbers", _within(whole, 0)),
    "nodes": Parameter("nodes allowed in each global search on Manhattan", _within(whole, 1)),
    "riders": Parameter("potential riders per period in the largest market", _within(whole, 100, 1_000_000)),
    "file": Parameter("your trips: a file, a folder, a zip or a list (if none, bundled data)", _file),
    "origin": Parameter("the column of origins, or two as lon,lat (if none, it is found)", _end),
    "destination": Parameter("the column of destinations, or two as lon,lat (if none, it is found)", _end),
    "count": Parameter("the column of trip counts (if none, it is found)", _text),
    "start": Parameter("the column of start times (if none, it is found)", _text),
    "end": Parameter("the column of end times (if none, it is found)", _text),
    "duration": Parameter("the column of durations (if none, it is found)", _text),
    "sheet": Parameter("the sheet of a workbook (if none, it is found)", _text),
    "timezone": Parameter("the city's time zone, such as Europe/Oslo, for Unix times or times with an offset", _text),
    "zones": Parameter("zones to group into (if none, the city's own)", _within(whole, 1)),
    "encoding": Parameter("the code page of a text file (if none, it is found)", _text),
    "weekdays": Parameter("whether to keep only Monday to Friday", _switch),
    "dayfirst": Parameter("whether 01/02 is the first of February (if none, it is found)", _switch),
    "transpose": Parameter("whether to reverse every trip", _switch),
    "core": Parameter("whether to keep only the part that meets Assumption 1", _switch),
}
