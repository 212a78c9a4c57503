"""What every solved market has in common, in the steady state and over a day."""

from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np

from mixedav import _checks, _text
from mixedav._checks import Array


class Result(ABC):
    """The base of a frozen dataclass of rides and vehicles, which shows itself by its `_summary`."""

    profit: float
    hv_rides: Array
    av_rides: Array
    hv_fleet: Array
    av_fleet: Array
    _SLIVER: ClassVar[float] = 0  # The share of all rides that a fleet can have by a solver's noise alone.

    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                _checks.frozen(value)

    @property
    def demand(self) -> Array:
        """Riders who accept the fare, shaped as the rides are. All of them are served."""
        return _checks.frozen(self.hv_rides + self.av_rides)

    @property
    def regime(self) -> str:
        """The fleets that serve rides, as ``"av-only"``, ``"mixed"``, ``"hv-only"`` or ``"none"``."""
        drivers, avs = (rides.sum() > self._SLIVER * self.demand.sum() for rides in (self.hv_rides, self.av_rides))
        if drivers:
            return "mixed" if avs else "hv-only"
        return "av-only" if avs else "none"

    @property
    @abstractmethod
    def consumer_surplus(self) -> float:
        """What riders would have paid beyond their fares."""

    @abstractmethod
    def _fleets(self) -> dict[str, float]:
        """The size of each fleet, by name."""

    @abstractmethod
    def _summary(self) -> dict[str, str]:
        """The headline figures, by name."""

    def _totals(self) -> dict[str, str]:
        totals = {"rides": self.demand.sum()} | self._fleets()
        return {name: _text.quantity(round(total) if total >= 1000 else total) for name, total in totals.items()}

    def _proved(self, value: float, optimal: bool, bound: float) -> str:
        status = "optimal" if optimal else f"not proved optimal: the bound is {bound:,.7g}"
        return f"{_text.quantity(value)} ({status})"

    def __repr__(self) -> str:
        return _text.summary_line(type(self).__name__, self._summary())

    def _repr_html_(self) -> str:
        return _text.summary_html(type(self).__name__, self._summary())
