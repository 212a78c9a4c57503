"""Checks on what users pass in. Each error names the argument, the value and what is allowed."""

import math
from collections import Counter
from collections.abc import Collection, Hashable, Iterable, Sequence
from contextlib import suppress
from numbers import Real
from typing import Any

import numpy as np

from mixedav_trips.common import Array as Array
from mixedav_trips.common import shown
from mixedav_trips.common import whole as whole


def number(name: str, value: Any, low: float, high: float = math.inf, *, strict: bool = False) -> float:
    """Return `value` as a finite float from `low` to `high`; `strict` excludes both ends."""
    real = isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)
    if real and (low < value < high if strict else low <= value <= high):
        return float(value)
    if high == math.inf:
        allowed = f"above {low:g}" if strict else f"of at least {low:g}"
    else:
        allowed = f"strictly between {low:g} and {high:g}" if strict else f"from {low:g} to {high:g}"
    raise ValueError(f"{name} must be a number {allowed}, but is {shown(value)}.")


def numeric(value: Any) -> Any:
    """Text as the number that it spells, if it spells one."""
    if isinstance(value, str):
        with suppress(ValueError):
            return int(value) if value.strip(" +-").isdigit() else float(value)
    return value


def choice(name: str, value: Any, allowed: Collection[str]) -> None:
    """Require `value` to be one of `allowed`."""
    if not isinstance(value, str) or value not in allowed:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, allowed))}, but is {value!r}.")


def hour_range(hours: Sequence[int]) -> tuple[int, int]:
    """Check a pair of hours."""
    if not isinstance(hours, Sequence | np.ndarray) or isinstance(hours, str) or len(hours) != 2:
        raise ValueError(f"hours must be a pair of whole hours, such as [7, 10], but is {hours!r}.")
    start, end = whole("hours[0]", hours[0], 0, 23), whole("hours[1]", hours[1], 0, 24)
    if start == end:
        raise ValueError(f"hours must be two different hours, but is {hours!r}. The whole day is [0, 24].")
    return start, end


def amounts(name: str, values: Any, *, signed: bool = False) -> Array:
    """Return a float copy of `values`, which must be finite and, unless `signed`, not negative."""
    try:
        if np.iscomplexobj(values):
            raise TypeError("it has complex entries")
        array = np.array(values, dtype=float, order="C")
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be a rectangular array of numbers: {error}") from None
    bad = ~np.isfinite(array) if signed else ~np.isfinite(array) | (array < 0)
    if bad.any():
        index = tuple(np.argwhere(bad)[0].tolist())
        value = array[index]
        found = "NaN" if np.isnan(value) else "infinite" if np.isinf(value) else f"negative ({value:g})"
        remedy = "finite" if signed else "finite and at least 0"
        raise ValueError(f"{name}{list(index)} is {found}; every entry must be {remedy}.")
    return array


def labels(given: Iterable[Hashable] | None, n: int) -> tuple[Hashable, ...]:
    """Return a distinct name for each of `n` zones, by default 1 to n."""
    if given is None:
        return tuple(range(1, n + 1))
    names = tuple(label.item() if isinstance(label, np.generic) else label for label in given)
    if len(names) != n:
        raise ValueError(f"labels has {len(names)} entries, but needs one for each of {n} zones.")
    name, count = Counter(names).most_common(1)[0]
    if count > 1:
        raise ValueError(f"labels must be distinct, but {name!r} appears {count} times.")
    return names


def notes(given: Iterable[str]) -> tuple[str, ...]:
    """Return sentences as a tuple. A bare string is one note."""
    return (given,) if isinstance(given, str) else tuple(given)


def frozen(array: Array) -> Array:
    """Make `array` read-only, and return it."""
    array.flags.writeable = False
    return array
