"""Trips of unequal length, fares by destination, and demand that follows the clock. This model is ours."""

from mixedav.day._manhattan import manhattan
from mixedav.day.band import sweep, thresholds
from mixedav.day.city import City
from mixedav.day.market import Market, calibrate
from mixedav.day.plan import Plan
from mixedav.day.read import read_city
from mixedav.day.solvers import solve

__all__ = ["City", "Market", "Plan", "calibrate", "manhattan", "read_city", "solve", "sweep", "thresholds"]
