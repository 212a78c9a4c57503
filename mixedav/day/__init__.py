"""Trips of unequal length, fares by destination, and demand that follows the clock. This model is ours."""

from mixedav.day.city import City
from mixedav.day.read import read_city

__all__ = ["City", "read_city"]
