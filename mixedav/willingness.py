"""What riders are willing to pay: three distributions whose revenue is concave (Assumption 2).

`share` is the fraction of a zone's potential riders who accept the price, q = 1 − F(p).
"""

import re
from abc import ABC, abstractmethod
from dataclasses import dataclass, fields

import numpy as np

from mixedav import _checks
from mixedav._checks import Array

# Where willingness has no upper limit, no finite price turns everyone away.
_FEWEST = 1e-300


class Willingness(ABC):
    """What the three distributions have in common. Each method works on arrays, entry by entry."""

    @abstractmethod
    def share(self, price: Array) -> Array:
        """The fraction of riders who accept ``price``."""

    @abstractmethod
    def price(self, share: Array) -> Array:
        """The highest price that a fraction ``share`` of riders accept."""

    @abstractmethod
    def marginal_revenue(self, share: Array) -> Array:
        """What one more ride adds to revenue."""

    @abstractmethod
    def best_share(self, cost: Array) -> Array:
        """The fraction that it is most profitable to serve when each ride costs ``cost``."""

    @abstractmethod
    def surplus(self, share: Array) -> Array:
        """Willingness to pay above the price, per potential rider."""

    @abstractmethod
    def _curvature(self, share: Array) -> Array:
        """Minus the slope of marginal revenue."""

    @abstractmethod
    def _draw(self, rng: np.random.Generator, size: int) -> Array:
        """The willingness to pay of `size` random riders."""


@dataclass(frozen=True)
class Uniform(Willingness):
    """Willingness to pay spread evenly from 0 to ``maximum``."""

    maximum: float = 1.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "maximum", _checks.number("maximum", self.maximum, 0, strict=True))

    def share(self, price: Array) -> Array:
        return np.clip(1 - price / self.maximum, 0, 1)

    def price(self, share: Array) -> Array:
        return self.maximum * (1 - share)

    def marginal_revenue(self, share: Array) -> Array:
        return self.maximum * (1 - 2 * share)

    def best_share(self, cost: Array) -> Array:
        margin = 1 - cost / self.maximum
        return np.where(margin > 1e-15, np.minimum(margin / 2, 1), 0.0)  # Any less is rounding: 5 * (1 - 0.8) < 1.

    def surplus(self, share: Array) -> Array:
        return self.maximum * share**2 / 2

    def _curvature(self, share: Array) -> Array:
        return np.full_like(share, 2 * self.maximum)

    def _draw(self, rng: np.random.Generator, size: int) -> Array:
        return rng.uniform(0, self.maximum, size)


@dataclass(frozen=True)
class Exponential(Willingness):
    """Exponentially distributed willingness to pay, with the given ``mean``."""

    mean: float = 1.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "mean", _checks.number("mean", self.mean, 0, strict=True))

    def share(self, price: Array) -> Array:
        return np.exp(-np.maximum(price, 0) / self.mean)

    def price(self, share: Array) -> Array:
        return -self.mean * np.log(np.maximum(share, _FEWEST))

    def marginal_revenue(self, share: Array) -> Array:
        return self.price(share) - self.mean

    def best_share(self, cost: Array) -> Array:
        return self.share(cost + self.mean)

    def surplus(self, share: Array) -> Array:
        return self.mean * share

    def _curvature(self, share: Array) -> Array:
        return self.mean / share

    def _draw(self, rng: np.random.Generator, size: int) -> Array:
        return rng.exponential(self.mean, size)


@dataclass(frozen=True)
class Pareto(Willingness):
    """Pareto willingness to pay: everyone accepts ``minimum``, and the tail has exponent ``shape`` > 1."""

    minimum: float
    shape: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "minimum", _checks.number("minimum", self.minimum, 0, strict=True))
        object.__setattr__(self, "shape", _checks.number("shape", self.shape, 1, strict=True))

    def share(self, price: Array) -> Array:
        return np.maximum(price / self.minimum, 1) ** -self.shape

    def price(self, share: Array) -> Array:
        return self.minimum * np.maximum(share, _FEWEST) ** (-1 / self.shape)

    def marginal_revenue(self, share: Array) -> Array:
        return (1 - 1 / self.shape) * self.price(share)

    def best_share(self, cost: Array) -> Array:
        return self.share(cost / (1 - 1 / self.shape))

    def surplus(self, share: Array) -> Array:
        return share * self.price(share) / (self.shape - 1)

    def _curvature(self, share: Array) -> Array:
        return self.marginal_revenue(share) / (self.shape * share)

    def _draw(self, rng: np.random.Generator, size: int) -> Array:
        return self.minimum * (1 + rng.pareto(self.shape, size))


def as_willingness(value: str | Willingness) -> Willingness:
    """The distribution that text such as ``"exponential:0.5"`` or ``"pareto:0.3,2"`` names."""
    if isinstance(value, Willingness):
        return value
    name, *numbers = re.split(r"[:,\s]+", str(value).strip())
    families: dict[str, type] = {"uniform": Uniform, "exponential": Exponential, "pareto": Pareto}
    family = families.get(name.lower())
    if family is None or len(numbers) not in (len(fields(family)), 2 * (family is Pareto)):
        raise ValueError(
            "willingness must be uniform:MAXIMUM, exponential:MEAN or pareto:MINIMUM,SHAPE, "
            f"as in exponential:0.5, but is {value!r}."
        )
    try:
        return family(*map(_checks.numeric, numbers))
    except ValueError as error:
        raise ValueError(f"willingness is {value!r}, whose {error}") from None
