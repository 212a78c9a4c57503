"""Trips of unequal length, fares by destination, and demand that follows the clock. This model is ours."""

from typing import TYPE_CHECKING

from mixedav._lazy import on_first_use

if TYPE_CHECKING:
    from mixedav.day._manhattan import manhattan
    from mixedav.day.band import sweep, thresholds
    from mixedav.day.city import City
    from mixedav.day.market import Market, calibrate
    from mixedav.day.model import Model
    from mixedav.day.plan import Plan
    from mixedav.day.read import read_city
    from mixedav.day.solvers import solve

__all__ = ["City", "Market", "Model", "Plan", "calibrate", "manhattan", "read_city", "solve", "sweep", "thresholds"]

__getattr__, __dir__ = on_first_use(globals(), "city market read _manhattan plan solvers band model")
