"""A market rescaled so that rides and fares are near 1, as general-purpose solvers need."""

import math
from typing import Any

import cvxpy as cp
import numpy as np

from mixedav import _compact
from mixedav._compact import AV, HV, Fleets
from mixedav.market import Market
from mixedav.willingness import Exponential, Pareto


class Units:
    """Rides in units of `flow` and money in units of `money`.

    Demand in zone i is `size[i] * served[i]`, where `served` is 1 at the market's base share.
    """

    def __init__(self, market: Market, fleets: Fleets = (HV, AV)) -> None:
        theta = market.network.theta
        self.willingness = market.willingness
        self.share = _compact.base_share(market, fleets) or 1e-3
        self.size = theta / theta.mean()
        self.flow = float(theta.mean()) * self.share
        self.money = float(self.willingness.price(np.array(self.share)))
        self.w, self.s = market.w / self.money, market.s / self.money

    def revenue(self, served: Any) -> Any:
        """Total fares, as a concave CVXPY expression."""
        match self.willingness:
            case Exponential():
                return self.size @ (served - cp.entr(served) / math.log(self.share))
            case Pareto(shape=shape):
                return self.size @ cp.power(served, 1 - 1 / shape, approx=False)
        return self.size @ (served - self.share * cp.square(served)) / (1 - self.share)
