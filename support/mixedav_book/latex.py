"""A data frame as a LaTeX table with booktabs, with its text kept as text."""

import re
import unicodedata
from collections.abc import Mapping
from typing import Any

import pandas as pd
from docutils.utils.math.unichar2tex import uni2tex_table

from mixedav_book import tables

# Braces keep a bracket or a star that opens a row from being read as an option of the line break before it.
_SPECIAL = {char: f"\\{char}" for char in "#$%&_{}"} | {"[": "{[}", "*": "{*}", "–": "--", "\n": " "}
_SPECIAL |= {"\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}"}
_SPECIAL |= {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "′": "$'$"}
_WORDS = {"av": "AV", "avs": "AVs", "hv": "HV", "beta": "β", "xi": "ξ", "omega": "ω"}


def table(frame: pd.DataFrame, digits: int | Mapping[Any, int]) -> str:
    """Every row, with the decimals that the page shows."""
    names, columns = zip((frame.index.name or "", frame.index), *frame.items(), strict=True)
    cells = [tables.column(name, list(values), digits, _text) for name, values in zip(names, columns, strict=True)]
    rows = [[re.sub(r"^-(?=\d)", "$-$", cell.replace("–", "--")) for cell in row] for row in zip(*cells, strict=True)]
    head, *body = (" & ".join(row) + r" \\" for row in [[_text(heading(name)) for name in names], *rows])
    sides = "l" + "".join("r" if kind.kind in "iuf" else "l" for kind in frame.dtypes)
    lines = [rf"\begin{{tabular}}{{{sides}}}", r"\toprule", head, r"\midrule", *body, r"\bottomrule", r"\end{tabular}"]
    return "\n".join([r"% Needs \usepackage{booktabs}.", *lines, ""])


def heading(name: Any) -> str:
    """A programmer's name in words, such as "AV only below" for av_only_below. Other headings stay as they are."""
    is_name = re.fullmatch(r"[a-z0-9]+(_[a-z0-9]+)*", str(name))
    return " ".join(_WORDS.get(word, word) for word in str(name).split("_")) if is_name else str(name)


def _text(value: Any) -> str:
    return "".join(map(_character, str(value)))


def _character(char: str) -> str:
    """pdfLaTeX reads accented letters, but not Greek ones, signs or indices."""
    if char in _SPECIAL or char.isascii():
        return _SPECIAL.get(char, char)
    if script := {"<sub>": "_", "<super>": "^"}.get(unicodedata.decomposition(char).partition(" ")[0]):
        return f"${script}{{{unicodedata.normalize('NFKC', char).replace('−', '-')}}}$"
    return f"${uni2tex_table[ord(char)].strip()}$" if ord(char) in uni2tex_table else char
