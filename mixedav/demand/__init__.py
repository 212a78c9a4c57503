"""Demand from data: the bundled Manhattan table, and readers for trip tables."""

from mixedav.demand._report import NoTimesError
from mixedav.demand.sources import source_files

__all__ = ["NoTimesError", "source_files"]
