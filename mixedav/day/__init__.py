"""Trips of unequal length, fares by destination, and demand that follows the clock. This model is ours."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from mixedav.day.city import City
from mixedav.day.market import Market, calibrate

if TYPE_CHECKING:
    from mixedav.day._manhattan import manhattan
    from mixedav.day.band import sweep, thresholds
    from mixedav.day.model import Model
    from mixedav.day.plan import Plan
    from mixedav.day.read import read_city
    from mixedav.day.solvers import solve

__all__ = ["City", "Market", "Model", "Plan", "calibrate", "manhattan", "read_city", "solve", "sweep", "thresholds"]

# These load on first use, so that the command can check a day's parameters without pandas or CVXPY.
_HOMES = {"manhattan": "_manhattan", "sweep": "band", "thresholds": "band", "Model": "model"}
_HOMES |= {"Plan": "plan", "read_city": "read", "solve": "solvers"}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'mixedav.day' has no attribute {name!r}")
    return getattr(import_module(f"mixedav.day.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
