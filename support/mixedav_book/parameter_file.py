"""A YAML file of parameters, as users write it and as a run saves it.

`name: value` at the top applies to every chapter that has that parameter, and `chapters:` holds values for single
chapters. A saved file also has `format`, `versions` and `file_sha256`. Format 2 adds a study's `vary` and `scenarios`.
"""

import re
import warnings
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from mixedav_book.parameters import Values, find, with_paths

RUN_FORMAT, STUDY_FORMAT = 1, 2
KEYS = ("format", "versions", "file_sha256", "chapters", "vary", "scenarios")


@dataclass
class ParameterFile:
    """The parts of a file, with its values still as text. With no `path` it is empty."""

    path: Path | None = None
    shared: Values = field(default_factory=dict)
    chapters: dict[str, Values] = field(default_factory=dict)
    scenarios: dict[str, Values] = field(default_factory=dict)
    vary: Values = field(default_factory=dict)
    versions: Values = field(default_factory=dict)
    digests: str = ""

    def beside(self, values: Values) -> Values:
        """The values, with a relative `file` looked for beside this file first."""
        return with_paths(values, lambda text: (self.path and find(text, self.path.parent)) or text)


def load(path: Path | None) -> ParameterFile:
    """Read a file of any released format."""
    if path is None:
        return ParameterFile()
    shared = _mapping(path)
    if (version := shared.pop("format", str(RUN_FORMAT))) not in (str(RUN_FORMAT), str(STUDY_FORMAT)):
        raise ValueError(f"{path} has format {version}, but this mixedav reads formats 1 and 2. Upgrade mixedav.")
    versions, digests, chapters, vary, scenarios = (shared.pop(key, None) or {} for key in KEYS[1:])
    for kind, parts in ("chapter", chapters), ("scenario", scenarios):
        if not (isinstance(parts, dict) and all(isinstance(part, dict | None) for part in parts.values())):
            raise ValueError(f"In {path}, '{kind}s' must hold {kind} names, each with its own 'name: value' lines.")
        parts.update({name: part or {} for name, part in parts.items()})
    if not isinstance(vary, dict):
        raise ValueError(f"In {path}, 'vary' must hold lines of the form 'name: [value, value]'.")
    versions = versions if isinstance(versions, dict) else {}
    return ParameterFile(path, shared, chapters, scenarios, vary, versions, str(digests or ""))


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


def _mapping(file: Path) -> dict[str, Any]:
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
    return stored


def _keep_backslashes(line: re.Match[str]) -> str:
    r"""In YAML, "C:\new\trips.csv" holds a newline and a tab. Unless all are doubled, backslashes are literal."""
    return line[0].replace("\\", "\\\\") if "\\" in line[0].replace("\\\\", "") else line[0]
