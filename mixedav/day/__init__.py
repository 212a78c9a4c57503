"""Trips of unequal length, fares by destination, and demand that follows the clock. This model is ours."""

from mixedav.day.city import City

__all__ = ["City"]
