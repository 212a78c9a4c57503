"""A chapter's sheet: a jupytext script in `notebooks/sheets`, with questions and the code that answers them.

One code cell has no tag: the starter code. Each `exercise` is followed by its `boxes`, a literal dictionary of `Box`es.
Cells tagged `solution` never reach a student. The first of them that is code sets `band`, and together they fill the
dictionary `answers`. A sheet draws nothing, so it runs in this process: a kernel would take longer to start.

A line of starter code that ends in `# if NAME` is shown, like the parameter NAME itself, only where that is set.
"""

import ast
import contextlib
import difflib
import io
import math
import re
import unicodedata
import warnings
from typing import Any, NamedTuple

import jupytext

from mixedav.solvers import NotOptimalWarning
from mixedav_book import chapters
from mixedav_book.classroom.students import VOCABULARY, means, used, words
from mixedav_book.parameters import Values, checked

RIGHT, WRONG, BLANK, UNREAD = "right", "wrong", "blank", "not read"

_DIGITS_SHOWN = 1e-5  # The library prints six significant digits, and a student may copy those.
_IF = "  # if "


class Box(NamedTuple):
    """`heading` is the key's column. A number may be off by `within`, or by a `share` of itself. Text has neither."""

    heading: str
    label: str
    within: float | None
    share: float = 0

    def judge(self, typed: str, right: Any) -> str:
        """The verdict on `typed`."""
        if not typed.strip():
            return BLANK
        if self.within is None:
            return _judge_text(words(typed), right)
        readings = numbers(typed, percent=1 if self.heading.endswith("(%)") else 0.01)
        if not readings:
            return UNREAD
        tolerance = max(self.within, max(self.share, _DIGITS_SHOWN) * abs(right))
        return RIGHT if any(round(abs(x - right), 12) <= tolerance for x in readings) else WRONG


class Part(NamedTuple):
    """A cell. Its `tag` is parameters, exercise, boxes or solution, or else it has none."""

    tag: str
    is_code: bool
    source: str

    @property
    def boxes(self) -> list[Box]:
        """The boxes that it declares."""
        declared = ast.literal_eval(self.source) if self.tag == "boxes" else {}
        return [Box(heading, *rest) for heading, rest in declared.items()]


class Sheet:
    """The questions on one chapter."""

    def __init__(self, chapter: str) -> None:
        if chapter in chapters.CHAPTERS and chapter not in chapters.SHEETS:
            raise ValueError(f"{chapter} has no numbers of a student's own. Choose from {', '.join(chapters.SHEETS)}.")
        first, *cells = jupytext.reads(chapters.source(chapter, sheet=True), "py:percent").cells
        self.chapter = chapter
        self.title, _, self.opening = first.source.removeprefix("# ").partition("\n\n")
        self.defaults = checked(chapters.defaults(chapter, sheet=True))
        self.parts = [Part("".join(c.metadata.get("tags", ())), c.cell_type == "code", c.source) for c in cells]
        self.boxes = [box for part in self.parts for box in part.boxes]
        self._code = [part for part in self.parts if part.is_code and part.tag in ("", "solution")]
        self._bands: dict[str, tuple[float, ...]] = {}

    def band(self, values: Values) -> tuple[float, ...]:
        """The ends of the mixed band for these values."""
        if (market := repr(values | {"k": None})) not in self._bands:
            first = [part.tag for part in self._code].index("solution")
            self._bands[market] = tuple(map(float, _run(self._code[: first + 1], values)["band"]))
        return self._bands[market]

    def answers(self, values: Values) -> dict[str, Any]:
        """Each box's answer, by its heading. Numbers keep eight digits, and one that is undefined is None."""
        answers, headings = _run(self._code, values)["answers"], [box.heading for box in self.boxes]
        if odd := answers.keys() ^ set(headings):
            raise ValueError(f"In the sheet {self.chapter}, {min(odd)!r} needs both a box and an entry in answers.")
        return {heading: _stored(answers[heading]) for heading in headings}

    def judge(self, typed: dict[str, str], answers: dict[str, Any]) -> dict[str, str]:
        """The verdict on what was `typed` for each of the `answers` that is defined."""
        counted = (box for box in self.boxes if answers.get(box.heading) is not None)
        return {box.heading: box.judge(typed.get(box.heading, ""), answers[box.heading]) for box in counted}

    def parts_for(self, values: Values) -> list[Part]:
        """The parts with these values, without the lines of starter code that are for other ones."""
        conditions = {line.partition(_IF)[2] for part in self._code for line in part.source.splitlines()}
        parts, hidden = [], conditions & (values.keys() - used(values).keys())
        for part in self.parts:
            lines = part.source.splitlines()
            if part.tag == "parameters":
                lines = [f"{name} = {value!r}" for name, value in values.items() if name not in hidden]
            elif part.is_code and not part.tag:
                lines = [code for code, _, name in (line.partition(_IF) for line in lines) if name not in hidden]
            parts.append(part._replace(source="\n".join(lines)))
        return parts


def numbers(typed: str, percent: float = 0.01) -> list[float]:
    """Each number that the text can mean, as 1,234 can mean two. A sign of percent multiplies it by `percent`."""
    text = unicodedata.normalize("NFKC", re.sub("[²³¹⁰-⁹½¼¾⅓⅔]", "?", typed)).replace("−", "-").strip()
    text = re.sub(r"^(?:[^\W\d][\w()]*\s*(?=[=≈]))?[=≈~']?", "", text).strip("$€£ ")  # as in "k = " or "≈ $"
    text = re.sub(r"^np\.float64\((.*)\)$", r"\1", text).removesuffix(".")
    scale, text = percent if text.endswith("%") else 1, text.removesuffix("%")
    top, is_fraction, bottom = text.partition("/")
    return [scale * x / y for x in _decimals(top) for y in (_decimals(bottom) if is_fraction else [1]) if y]


def _decimals(text: str) -> list[float]:
    found = []
    for point, groups in (".", ", '’"), (",", ". '’"):
        whole = rf"\d+|[1-9]\d{{0,2}}(?:[{groups}]\d{{3}})+"
        if re.fullmatch(rf"[-+]?(?:(?:{whole})(?:[{point}]\d+)?|[{point}]\d+)(?:[eE][-+]?\d+)?", text.strip()):
            found.append(float(re.sub(f"[{groups}]", "", text).replace(",", ".")))
    return found


def _judge_text(typed: str, right: str) -> str:
    """A word that names no regime, or that nearly spells the right name, is left to the lecturer."""
    if right in VOCABULARY["regimes"]:
        kinds = {next((k for k in VOCABULARY["fleets"] if means(f"fleets.{k}", w)), "other") for w in typed.split()}
        said = " ".join(sorted(kinds - {"filler"}))
        meant = [regime for regime, names in VOCABULARY["regimes"].items() if said in names]
        return RIGHT if right in meant else WRONG if meant else UNREAD
    if typed == words(right):
        return RIGHT
    return UNREAD if typed.isdigit() or difflib.get_close_matches(typed, [words(right)], cutoff=0.8) else WRONG


def _stored(answer: Any) -> Any:
    if isinstance(answer, float):
        return None if math.isnan(answer) else float(f"{answer:.8g}")
    return answer


def _run(parts: list[Part], values: Values) -> dict[str, Any]:
    scope = dict(values)
    with contextlib.redirect_stdout(io.StringIO()), warnings.catch_warnings(action="error", category=NotOptimalWarning):
        try:
            for part in parts:
                exec(part.source, scope)
        except NotOptimalWarning as doubt:
            raise ValueError(f"The key would not be proved right for these values. {doubt}") from None
    return scope
