"""The little that the model shares with the reader. It loads nothing else of the reader."""

import math
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
MAX_ZONES = 5000


class ReadError(ValueError):
    """A table that cannot be read. It has a `file` once its message names one."""

    def __init__(self, message: str, file: str | None = None) -> None:
        super().__init__(message)
        self.file = file


class OptionError(ReadError):
    """The remedy is to give a reading option, such as `origin` or `sheet`."""


def require_size(n: int, *, so_far: bool = False, can_group: bool = False) -> None:
    """Refuse a network too large for dense linear algebra. Call it before making an n × n array."""
    if n > MAX_ZONES:
        found = f"{n:,} zones so far" if so_far else f"{n:,} zones"
        remedy = "Give zones=N to group them." if can_group else "Group them into larger zones."
        raise (OptionError if can_group else ValueError)(f"Found {found}, but the limit is {MAX_ZONES:,}. {remedy}")


def whole(name: str, value: Any, low: int, high: float = math.inf) -> int:
    """Return `value` as an int from `low` to `high`."""
    real = isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)
    if real and value == int(value) and low <= value <= high:
        return int(value)
    allowed = f"of at least {low}" if high == math.inf else f"from {low} to {high}"
    raise ValueError(f"{name} must be a whole number {allowed}, but is {shown(value)}.")


def shown(value: Any) -> str:
    """A value as an error names it."""
    value = value.item() if isinstance(value, np.generic) else value
    return "NaN" if isinstance(value, float) and math.isnan(value) else repr(value)


def quantity(value: float) -> str:
    """Six significant digits, or a whole number with separators when it is large."""
    return f"{value:,.0f}" if abs(value) >= 1e5 else f"{value:,.6g}"
