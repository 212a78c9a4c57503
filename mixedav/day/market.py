"""A city together with what riders pay and what vehicles cost."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass
from typing import Any

from mixedav import _checks, _text
from mixedav.day.city import City
from mixedav.willingness import Uniform, Willingness


@dataclass(frozen=True, eq=False)
class Market:
    """Everything the platform takes as given. Money is by the hour.

    Args:
        city: The potential riders, and the travel times.
        wage: The cost of a driver for an hour, busy or not.
        k: The cost of an AV for an hour, relative to a driver.
        shift: Sets the chance ``period / (60 * shift)`` that a driver quits as a period ends. It is in hours, and must
            exceed one period. It is a driver's mean stay if no leg lasts longer than a period. Longer legs lengthen
            the stay, since a driver who quits first finishes the leg.
        willingness: What riders would pay for an hour of riding, in the same money as ``wage``.
        fares: With ``"origin"``, each period and zone has one fare per hour and one split between the fleets,
            whatever the destination. With ``"pair"``, each destination has its own.
    """

    city: City
    wage: float = 25.0
    k: float = 0.78
    shift: float = 4.0
    willingness: Willingness = Uniform(71.0)  # noqa: RUF009 (it is immutable)
    fares: str = "origin"

    def __post_init__(self) -> None:
        _require_city(self.city)
        if not isinstance(self.willingness, Willingness):
            raise ValueError(f"willingness must be a Uniform, Exponential or Pareto, but is {self.willingness!r}.")
        _checks.choice("fares", self.fares, ("origin", "pair"))
        for name in ("wage", "k", "shift"):
            object.__setattr__(self, name, _checks.number(name, getattr(self, name), 0, strict=name != "k"))
        if self.beta <= 0:
            raise ValueError(
                f"shift must exceed one period of {self.city.period:g} minutes, but is {self.shift:g} hours. "
                "Use a longer shift or shorter periods."
            )

    @property
    def beta(self) -> float:
        """The chance that a driver stays on at the end of a period, ``1 - period / (60 * shift)``."""
        return 1 - self.city.period / (60 * self.shift)

    def replace(self, **changes: Any) -> Market:
        """A copy with some arguments changed."""
        return dataclasses.replace(self, **changes)

    def _repr_html_(self) -> str:
        costs = {"a driver's hour": self.wage, "an AV's hour": self.k * self.wage, "k": self.k, "shift": self.shift}
        rows = {name: _text.quantity(value) for name, value in costs.items()}
        riders = {"willingness to pay for an hour": self.willingness, "fares": f"by {self.fares}"}
        return _text.summary_html("Market", self.city._summary() | rows | riders)


def calibrate(
    city: City, fare: float = 48.0, wage: float = 25.0, k: float = 0.78, shift: float = 4.0, fares: str = "origin"
) -> Market:
    """The market in which the trips of ``city`` are the riders who accepted ``fare`` for an hour of riding.

    Willingness is uniform up to ``2 * fare - wage``, so that drivers who never ran empty would charge ``fare``.
    The market's own city holds the potential riders: the observed trips, divided by the share that accepts it.
    """
    _require_city(city)
    fare, wage = _checks.number("fare", fare, 0, strict=True), _checks.number("wage", wage, 0, strict=True)
    if fare <= wage:
        raise ValueError(f"fare must exceed wage, or no ride would pay its driver, but they are {fare:g} and {wage:g}.")
    highest = 2 * fare - wage
    share = (fare - wage) / highest
    note = f"Potential riders are the observed trips over {share:.3g}, the share who accept {fare:g} an hour."
    riders = dataclasses.replace(city, trips=city.trips / share, notes=(*city.notes, note))
    return Market(riders, wage, k, shift, Uniform(highest), fares)


def require_market(market: Market) -> None:
    """Refuse anything but a Market of this model."""
    if not isinstance(market, Market):
        kind = f"{type(market).__module__}.{type(market).__name__}"
        raise ValueError(f"market must be a day.Market, but is a {kind}. Use day.Market(city) or day.calibrate(city).")


def _require_city(city: City) -> None:
    if not isinstance(city, City):
        raise ValueError(f"city must be a day.City, but is a {type(city).__name__}. Use day.City(trips, minutes).")
