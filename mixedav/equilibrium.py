"""A solved market, and its check against the model's equations."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pandas as pd

from mixedav import _compact
from mixedav._checks import Array
from mixedav._compact import HV
from mixedav._result import Result
from mixedav.market import Market
from mixedav.willingness import Uniform

TOLERANCE = 1e-6


class SteadyState(Result):
    """What follows from the rides and vehicles in each zone, however they were found."""

    market: Market
    price: Array
    _COLUMNS: ClassVar[tuple[str, ...]] = ("price", "demand", "hv_rides", "av_rides", "hv_fleet", "av_fleet", "entry")

    @property
    def revenue(self) -> float:
        """The sum of all fares, per period."""
        return float(self.price @ self.demand)

    @property
    def consumer_surplus(self) -> float:
        """What riders would have paid beyond the fare, per period."""
        surplus = self.market.willingness.surplus(_compact.shares(self.market, self.demand))
        return float((self.market.network.theta * surplus).sum())

    def to_frame(self) -> pd.DataFrame:
        """A table with a row per zone."""
        columns = {"theta": self.market.network.theta} | {name: getattr(self, name) for name in self._COLUMNS}
        zones = pd.Index(self.market.network.labels, name="zone", tupleize_cols=False)
        return pd.DataFrame(columns, index=zones)

    def _fleets(self) -> dict[str, float]:
        return {"HVs": self.hv_fleet.sum(), "AVs": self.av_fleet.sum()}


@dataclass(frozen=True, eq=False, repr=False)
class Equilibrium(SteadyState):
    """A steady state, as :func:`~mixedav.solve` returns it. Arrays have an entry per zone and are read-only.

    Demand and prices are unique under free dispatch. Empty moves are one routing among many.

    Attributes:
        market: The market that was solved.
        priority: The rule by which riders are assigned.
        profit: Fares, less drivers' pay and the cost of AVs, per period.
        bound: A proven upper bound on the profit of any equilibrium under this rule and these fleets.
        price: The fare p. In a zone without riders it has no effect.
        hv_rides: Rides h served by drivers.
        av_rides: Rides a served by AVs.
        hv_fleet: Drivers x present.
        av_fleet: AVs z present.
        hv_moves: Shape (n, n). Drivers Y who move empty from row to column.
        av_moves: Shape (n, n). AVs R that move empty from row to column.
        entry: Drivers δ who join.
        compensation: A driver's pay c for a ride. Where drivers serve no ride, nobody receives it.
        earnings: A driver's expected lifetime earnings V.
        multipliers: Shape (2, n). The λ and μ whose dual bound is ``bound``, or None where the bound
            comes from a global search or a closed form.
    """

    market: Market
    priority: str
    profit: float
    bound: float
    price: Array
    hv_rides: Array
    av_rides: Array
    hv_fleet: Array
    av_fleet: Array
    hv_moves: Array
    av_moves: Array
    entry: Array
    compensation: Array
    earnings: Array
    multipliers: Array | None
    _COLUMNS = (*SteadyState._COLUMNS, "compensation", "earnings")

    @property
    def optimal(self) -> bool:
        """Whether ``profit`` and ``bound`` agree within 1e-6, relative."""
        return _compact.agree(self.market, self.profit, self.bound, TOLERANCE)

    @property
    def gap(self) -> float:
        """How far the optimum could lie above ``profit``, as a fraction of it."""
        return max(self.bound - self.profit, 0) / self.profit if self.profit > 0 else 0.0

    def check(self) -> dict[str, float]:
        """The largest residual of each of the model's equations, relative to the size of its terms."""
        market, (A, theta) = self.market, (self.market.network.A, self.market.network.theta)
        h, a, x, z = self.hv_rides, self.av_rides, self.hv_fleet, self.av_fleet
        Y, R, V, c, beta = self.hv_moves, self.av_moves, self.earnings, self.compensation, market.beta
        hv_in, av_in = _compact.arrivals(market, np.array([h, a]))
        busy = np.divide(h, x, out=np.zeros_like(h), where=x > 0)
        flows = {
            "demand": self.demand - theta * market.willingness.share(self.price),
            "hv_balance": x - hv_in - beta * Y.sum(axis=0) - self.entry,
            "hv_idle": Y.sum(axis=1) - (x - h),
            "av_balance": z - av_in - R.sum(axis=0),
            "av_idle": R.sum(axis=1) - (z - a),
            "non_negative": min(0, *(v.min() for v in (h, a, Y, R, self.entry))),
            "priority": rule_violation(self.priority, np.array([h, a]), np.array([x, z])),
        }
        money = {
            "earnings": V - busy * (c + beta * np.einsum("ij,j->i", A, V)) - (1 - busy) * beta * V.max(),
            "outside_option": np.where(self.entry + Y.sum(axis=0) > 0, V, V.clip(market.omega)) - market.omega,
        }
        books = self.revenue - (c * h).sum() - market.s * z.sum() - self.profit
        # A price is stored to 16 digits, which fixes demand only to about 1e-16 θ.
        size = max((x + z).max(), 1e-9 * theta.max() if isinstance(market.willingness, Uniform) else 0) or 1
        return {
            **{name: float(np.abs(value).max() / size) for name, value in flows.items()},
            **{name: float(np.abs(value).max() / market.omega) for name, value in money.items()},
            "profit": float(abs(books) / (self.revenue or 1)),
        }

    def _summary(self) -> dict[str, str]:
        profit = self._proved(self.profit, self.optimal, self.bound)
        return {"regime": self.regime, "profit": profit, "priority": self.priority} | self._totals()


def rule_violation(priority: str, rides: Array, vehicles: Array) -> Array:
    """In each zone, the rides that the rule would have given to the other fleet."""
    (h, a), (x, z) = rides, vehicles
    match priority:
        case "hv":
            return np.minimum(x - h, a)
        case "av":
            return np.minimum(z - a, h)
        case "weighted":
            return np.abs(h - (h + a) * np.divide(x, x + z, out=np.zeros_like(x), where=x > 0))
    return np.zeros_like(h)


def from_rides(
    market: Market,
    rides: Array,
    bound: float,
    priority: str = "free",
    vehicles: Array | None = None,
    multipliers: Array | None = None,
) -> Equilibrium:
    """Complete `rides` with empty moves, entry and pay, and check the result."""
    vehicles = _compact.fewest_vehicles(market, rides) if vehicles is None else vehicles
    lacking = vehicles - _compact.arrivals(market, rides)
    lacking[lacking <= 1e-12 * vehicles] = 0
    # Idle vehicles go to the zones that lack them, in proportion. New drivers fill what is left.
    Y, R = (np.outer(idle, lack / (lack.sum() or 1)) for idle, lack in zip(vehicles - rides, lacking, strict=True))
    entry = np.maximum(lacking[HV] - market.beta * Y.sum(axis=0), 0)
    compensation, earnings = _pay(market, rides[HV], vehicles[HV])
    profit = _compact.profit(market, rides, vehicles)
    result = Equilibrium(
        market=market,
        priority=priority,
        profit=profit,
        bound=max(bound, profit) if _compact.agree(market, profit, bound, TOLERANCE) else bound,
        price=market.willingness.price(_compact.shares(market, rides.sum(axis=0))),
        hv_rides=rides[0].copy(),
        av_rides=rides[1].copy(),
        hv_fleet=vehicles[0].copy(),
        av_fleet=vehicles[1].copy(),
        hv_moves=Y,
        av_moves=R,
        entry=entry,
        compensation=compensation,
        earnings=earnings,
        multipliers=None if multipliers is None else multipliers.copy(),
    )
    if failed := {name: value for name, value in result.check().items() if not value <= TOLERANCE}:
        raise RuntimeError(f"The solution does not meet the model's equations. Residuals: {failed}.")
    return result


def _pay(market: Market, h: Array, x: Array) -> tuple[Array, Array]:
    """Pay that makes a driver's prospects ω where drivers get rides, and βω where they must move on."""
    waiting = market.beta * market.omega * h.any()
    earnings = np.where(h > 0, market.omega, waiting)
    wait_for_a_ride = np.divide(x, h, out=np.zeros_like(h), where=h > 0)
    ahead = np.einsum("ij,j->i", market.network.A, waiting - market.beta * earnings)
    return np.where(market.network.theta > 0, market.w * wait_for_a_ride + ahead, 0), earnings
