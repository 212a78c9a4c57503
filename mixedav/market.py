"""A network together with what riders pay and what vehicles cost."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from mixedav import _checks, _text
from mixedav.network import Network
from mixedav.willingness import Uniform, Willingness


@dataclass(frozen=True, eq=False, init=False)
class Market:
    """Everything the platform takes as given. State the cost of an AV as ``k`` or as ``s``.

    Args:
        network: The demand pattern.
        beta: The chance that a driver stays another period, strictly between 0 and 1.
        k: The cost of an AV relative to a driver, ``s / w``.
        omega: What a driver could earn elsewhere over the same lifetime.
        willingness: Riders' willingness to pay, in the same money as ``omega``.
        s: The cost of one AV for one period.
    """

    network: Network
    beta: float
    k: float
    omega: float
    willingness: Willingness

    def __init__(
        self,
        network: Network,
        beta: float,
        k: float | None = None,
        omega: float = 1.0,
        willingness: Willingness = Uniform(1.0),  # noqa: B008 (it is immutable)
        *,
        s: float | None = None,
    ) -> None:
        if not isinstance(network, Network):
            raise ValueError(
                f"network must be a Network, but is a {type(network).__name__}. "
                "Wrap it in Network, Network.from_trips or Network.from_networkx."
            )
        if not isinstance(willingness, Willingness):
            raise ValueError(f"willingness must be a Uniform, Exponential or Pareto, but is {willingness!r}.")
        if (k is None) == (s is None):
            given = "neither was given" if k is None else f"both were given (k={k!r}, s={s!r})"
            raise ValueError(f"Give the cost of an AV as either k or s: {given}.")
        object.__setattr__(self, "network", network)
        object.__setattr__(self, "willingness", willingness)
        object.__setattr__(self, "beta", _checks.number("beta", beta, 0, 1, strict=True))
        object.__setattr__(self, "omega", _checks.number("omega", omega, 0, strict=True))
        ratio = _checks.number("k", k, 0) if s is None else _checks.number("s", s, 0) / self.w
        object.__setattr__(self, "k", ratio)

    @property
    def w(self) -> float:
        """The cost of a driver for one period, ``omega * (1 - beta)``."""
        return self.omega * (1 - self.beta)

    @property
    def s(self) -> float:
        """The cost of an AV for one period, ``k * w``."""
        return self.k * self.w

    def replace(self, **changes: Any) -> Market:
        """A copy with some arguments changed. ``k`` is held fixed unless ``k`` or ``s`` is among them."""
        kept = {name: value for name, value in vars(self).items() if name != "k" or "s" not in changes}
        return Market(**(kept | changes))

    def _repr_html_(self) -> str:
        costs = {"β": self.beta, "ω": self.omega, "k": self.k, "driver cost w": self.w, "AV cost s": self.s}
        rows = {name: _text.quantity(value) for name, value in costs.items()}
        zones = {"zones": self.network.n, "willingness to pay": self.willingness}
        return _text.summary_html("Market", zones | rows)
