"""When two zone labels name one zone."""

import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal

import pandas as pd

# An exponent needs its sign, as R writes 1e+05. Without one, "12e4" is a hexadecimal id.
_NUMBER = re.compile(r"-?[0-9]+(\.[0-9]*)?(e\+[0-9]{1,2})?")
# Invisible characters go, and full-width digits and typeset minus signs become ordinary ones.
_PLAIN = str.maketrans("０１２３４５６７８９．−", "0123456789.-", "\0\xad\u200b\u200e\u200f\u2060\ufeff")
_TYPED = str.maketrans("‘’´“”‐‑–—。", "'''\"\"----.")


def spelling(label: object) -> str:
    """A label as tidy text: 7.0 and " 7 " give "7", and a missing label gives ""."""
    if not isinstance(label, str) and pd.isna(label) is True:
        return ""
    text = label.decode(errors="backslashreplace") if isinstance(label, bytes) else str(label)
    text = " ".join(unicodedata.normalize("NFC", text.translate(_PLAIN)).split())
    if "e+" in text and _NUMBER.fullmatch(text):
        text = f"{Decimal(text):f}"
    return re.sub(r"^(-?[0-9]+)\.0+$", r"\1", text)


def key(label: object) -> str:
    """Text that two labels share when they name one zone.

    Case, the width of letters, the style of apostrophes and dashes, and a final full stop do not matter. Numbers are
    compared exactly, by value.
    """
    text = spelling(label)
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text.translate(_TYPED))
    text = text.casefold().removesuffix(".") or text
    if not _NUMBER.fullmatch(text):
        return text
    digits = f"{Decimal(text):f}"
    return digits.rstrip("0").rstrip(".") if "." in digits else digits


def natural_order(label: object) -> tuple[list[str | int], str]:
    """A sort key that puts "zone 2" before "zone 10"."""
    parts = re.split("([0-9]+)", key(label))
    return [int(part) if i % 2 else part for i, part in enumerate(parts)], key(label)


def listed(labels: Iterable[object], most: int = 30) -> str:
    """Labels in quotes, for a message."""
    names = [repr(spelling(label)) for label in labels]
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")
