"""The values for a run, from defaults, a YAML file and the command line; and the record that repeats it.

In a file, `name: value` at the top applies to every chapter that has that parameter, and `chapters:` holds
values for single chapters. A record also has `format`, `versions` and `file_sha256`.
"""

import platform
import re
import warnings
from collections.abc import Mapping, Sequence
from importlib import metadata
from pathlib import Path
from typing import Any

import yaml

from mixedav.compendium.chapters import CHAPTERS, Values, defaults
from mixedav.compendium.files import checksum
from mixedav.compendium.parameters import PARAMETERS, checked, find_file, require_known

FORMAT = 1


def resolve(chapters: Sequence[str], given: Mapping[str, Any], file: Path | None = None) -> dict[str, Values]:
    """Checked values for every parameter of each chapter. `given` overrides `file`, which overrides defaults."""
    declared = {chapter: defaults(chapter) for chapter in chapters}
    stored = _load(file) if file else {}
    versions, digest, own = (stored.pop(key, None) for key in ("versions", "file_sha256", "chapters"))
    if own is not None and not (isinstance(own, dict) and all(isinstance(part, dict) for part in own.values())):
        raise ValueError(f"In {file}, 'chapters' must hold chapter names, each with its own 'name: value' lines.")
    for chapter, part in (own or {}).items():
        _require_declared(part, [chapter])
    _require_declared(stored, CHAPTERS)  # One file may serve several chapters.
    _require_declared(given, chapters)

    resolved = {}
    for chapter, values in declared.items():
        from_file = stored | (own or {}).get(chapter, {})
        if file and isinstance(name := from_file.get("file"), str) and name:
            from_file["file"] = find_file(name, file.parent) or name
        chosen = values | from_file | dict(given)
        resolved[chapter] = {name: checked(name, chosen[name]) for name in values}
    if unused := [name for name in stored if not any(name in values for values in declared.values())]:
        warnings.warn(f"{', '.join(chapters)} does not use {', '.join(unused)} from {file}.", stacklevel=2)
    if isinstance(versions, dict) and (changed := [p for p, v in installed().items() if versions.get(p, v) != v]):
        warnings.warn(f"{file} was recorded with other versions of {', '.join(changed)}.", stacklevel=2)
    if digest and "file" not in given and any(file_digest(v) not in (None, digest) for v in resolved.values()):
        warnings.warn(f"The trip table has changed since {file} was recorded.", stacklevel=2)
    return resolved


def record(resolved: Mapping[str, Values], digest: str | None) -> str:
    """YAML that `resolve` turns back into `resolved`."""
    values = next(iter(resolved.values())) if len(resolved) == 1 else {"chapters": dict(resolved)}
    stored = {"format": FORMAT, **values, **({"file_sha256": digest} if digest else {}), "versions": installed()}
    return "# Pass this file to --params to repeat the run.\n" + yaml.safe_dump(
        stored, sort_keys=False, allow_unicode=True, width=10_000
    )


def installed() -> dict[str, str]:
    """The versions of Python, mixedav and the packages that it needs."""
    required = [line for line in metadata.requires("mixedav") or [] if "extra ==" not in line]
    names = ["mixedav", "clarabel", *(re.split(r"[^\w-]", line)[0] for line in required)]
    return {"python": platform.python_version()} | {name: metadata.version(name) for name in names}


def file_digest(values: Values) -> str | None:
    """The SHA-256 of the chapter's input file, if it has one."""
    return checksum(Path(values["file"])) if values.get("file") else None


def _require_declared(names: Mapping[str, Any], chapters: Sequence[str]) -> None:
    known = dict.fromkeys(name for chapter in chapters for name in defaults(chapter))
    for name in names:
        if name in PARAMETERS and name not in known:
            raise ValueError(f"{', '.join(chapters)} has no parameter {name}. It has {', '.join(known)}.")
        require_known("parameter", name, known)


class _TextLoader(yaml.SafeLoader):
    """Leaves every scalar but null as text. YAML would read 1e-1 as text, 010 as 8 and NO as false."""

    yaml_implicit_resolvers = {  # noqa: RUF012 (PyYAML's own class attribute)
        first: [(tag, pattern) for tag, pattern in resolvers if tag.endswith(":null")]
        for first, resolvers in yaml.SafeLoader.yaml_implicit_resolvers.items()
    }

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        names = [str(key.value) for key, _ in node.value]
        if twice := [name for name in names if names.count(name) > 1]:
            raise yaml.YAMLError(f"it sets {twice[0]} twice")
        return super().construct_mapping(node, deep)


def _load(file: Path) -> dict[str, Any]:
    try:
        data = file.read_bytes()
        text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        stored = yaml.load(re.sub(r'\bfile:\s*"[^"\n]*"', _keep_backslashes, text), _TextLoader)
    except UnicodeDecodeError as error:
        raise ValueError(f"{file} is not UTF-8 text (at byte {error.start}). Save it as UTF-8.") from None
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
