"""Free dispatch in CVXPY. Users change it through `Model`, and it is the reference for the tuned solver."""

import math
import warnings
from collections.abc import Callable
from typing import Any

import cvxpy as cp
import numpy as np

from mixedav import _compact
from mixedav._checks import Array
from mixedav._compact import AV, HV, Fleets, Plan
from mixedav.market import Market
from mixedav.willingness import Exponential, Pareto, Uniform, Willingness

Restriction = Callable[[Any, Any, Any, Any], list[cp.Constraint]]
FEW = 1e-3  # The share that sets the scale where no ride would pay.


class Unknown(cp.Variable):
    """A variable of ours, which is at least 0 and is near 1 when it is used. It counts in `unit`s.

    `start` is its value in a plausible plan, by which a changed `model` is first scaled.
    """

    model: Any

    def __init__(self, unit: Array, start: Array | float) -> None:
        super().__init__(unit.shape, nonneg=True)
        self.unit, self.start = unit, np.broadcast_to(start, unit.shape)


def amount(typical: Array, start: Array | float) -> cp.Expression:
    """Unknown amounts in the user's units, whose variables are near 1 if the amounts are near `typical`."""
    return cp.multiply(typical, Unknown(typical, start))


def few_moves(n: int) -> Array:
    """A plausible start for the moves between `n` zones: most idle vehicles wait."""
    return 0.03 / n + 0.05 * np.eye(n)


def but_one(side: cp.Expression, traffic: Array) -> cp.Expression:
    """One side of the AVs' balance, with 0 at the busiest place.

    No AV appears or vanishes, so the balance there follows from the others. Saying it twice can stall Clarabel.
    """
    return cp.multiply(np.arange(len(traffic)) != traffic.argmax(), side)


class FreeDispatch:
    """The book's equations for a market in which only `fleets` may serve rides."""

    def __init__(self, market: Market, fleets: Fleets = (HV, AV)) -> None:
        A, theta, beta = market.network.A, market.network.theta, market.beta
        units = Units(market, fleets)
        riders = units.share * theta
        traffic = riders + riders @ A
        traffic[traffic == 0] = units.flow

        parts = [(fleet in fleets) * Unknown(riders, 0.5) for fleet in (HV, AV)]
        served = parts[HV] + parts[AV]
        h, a = (cp.multiply(riders, part) for part in parts)
        x, z, delta = (amount(traffic, start) for start in (0.3, 0.3, 0.05))
        Y, R = (amount(np.minimum.outer(traffic, traffic), few_moves(len(A))) for _ in range(2))

        costs = market.w * cp.sum(x) + market.s * cp.sum(z)
        self.revenue = units.money * riders @ fares(market.willingness, units.share, served)
        self.profit = self.revenue - costs
        self.welfare = units.money * riders @ worth(market.willingness, units.share, served) - costs
        self.equations = {
            "enough_riders": units.share * served <= 1,
            "hv_balance": x == beta * (A.T @ h + cp.sum(Y, axis=0)) + delta,
            "hv_idle": cp.sum(Y, axis=1) == x - h,
            "av_balance": but_one(z, traffic) == but_one(A.T @ a + cp.sum(R, axis=0), traffic),
            "av_idle": cp.sum(R, axis=1) == z - a,
        }

        self.market, self.demand, self.entry = market, h + a, delta
        self.hv_rides, self.hv_fleet, self.hv_moves = h, x, Y
        self.av_rides, self.av_fleet, self.av_moves = a, z, R


def solve(market: Market, fleets: Fleets, restriction: Restriction | None = None, seconds: float = np.inf) -> Plan:
    """Maximise profit over the rides h, a and fleets x, z, subject also to `restriction(h, a, x, z)`.

    The compact form takes the place of the four balances, which spares their 2n² empty moves.
    """
    model, units = FreeDispatch(market, fleets), Units(market, fleets)
    A, beta = market.network.A, market.beta
    h, a, x, z = (part / units.flow for part in (model.hv_rides, model.av_rides, model.hv_fleet, model.av_fleet))

    drivers_stay = x >= beta * A.T @ h
    avs_stay = z >= A.T @ a
    constraints = [x >= h, z >= a, drivers_stay, avs_stay, model.equations["enough_riders"]]
    if restriction:
        constraints += restriction(h, a, x, z)
    maximise(model.profit / (units.flow * units.money), constraints, seconds)

    rides = np.array([h.value, a.value])
    if isinstance(market.willingness, Uniform):  # Only here can a zone go unserved.
        rides *= rides.sum(axis=0) > 1e-7 * units.size
    multipliers = [drivers_stay.dual_value / units.w, avs_stay.dual_value / (units.s or 1)]
    rides = _compact.tidy(market, rides * units.flow, fleets, noise=1e-7)
    return Plan(rides, np.clip(multipliers, 0, 1))


class Units:
    """Rides in units of `flow` and money in units of `money`, which keep them near 1 for a general solver.

    Demand in zone i is `size[i] * served[i]`, where `served` is 1 at the market's base share.
    """

    def __init__(self, market: Market, fleets: Fleets = (HV, AV)) -> None:
        theta = market.network.theta
        self.willingness = market.willingness
        self.share = _compact.base_share(market, fleets) or FEW
        self.size = theta / theta.mean()
        self.flow = float(theta.mean()) * self.share
        self.money = float(self.willingness.price(np.array(self.share)))
        self.w, self.s = market.w / self.money, market.s / self.money

    def revenue(self, served: Any) -> Any:
        """Total fares, as a concave CVXPY expression."""
        return self.size @ fares(self.willingness, self.share, served)


def fares(willingness: Willingness, share: float, served: Any) -> Any:
    """Revenue relative to that at the base `share`, when demand is `served` times the demand there."""
    match willingness:
        case Exponential():
            return served - cp.entr(served) / math.log(share)
        case Pareto(shape=shape):
            return cp.power(served, 1 - 1 / shape, approx=False)
    return (served - share * cp.square(served)) / (1 - share)


def worth(willingness: Willingness, share: float, served: Any) -> Any:
    """What the rides are worth to their riders, in the units of `fares`.

    It is fares plus riders' surplus. The surplus is convex in demand, so CVXPY would refuse that sum as it stands.
    """
    match willingness:
        case Exponential():
            return served - (served + cp.entr(served)) / math.log(share)
        case Pareto(shape=shape):
            return fares(willingness, share, served) / (1 - 1 / shape)
    return (served - share * cp.square(served) / 2) / (1 - share)


def attempt(aim: float, step: float, enough: float = 1e-8, **others: Any) -> dict[str, Any]:
    """Clarabel's settings to go on toward a relative error of `aim`, and to accept `enough` if it stalls."""
    tolerances = ("tol_gap_abs", "tol_gap_rel", "tol_feas")
    reduced = {f"reduced_{name}": enough for name in tolerances}
    return dict.fromkeys(tolerances, aim) | reduced | {"max_step_fraction": step} | others


ATTEMPTS = (attempt(1e-12, 0.99), attempt(1e-10, 0.9), attempt(1e-8, 0.7))


def maximise(objective: Any, constraints: list[cp.Constraint], seconds: float = np.inf) -> None:
    """Solve with Clarabel, or raise RuntimeError.

    It aims well beyond the accuracy needed. Falling short of that aim is what CVXPY would warn of,
    so the tolerances for that outcome are at least as strict as Clarabel's usual ones for a full success.
    """
    problem = cp.Problem(cp.Maximize(objective), constraints)
    for settings in ATTEMPTS:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Solution may be inaccurate")
            try:
                problem.solve(cp.CLARABEL, canon_backend="SCIPY", warm_start=False, time_limit=seconds, **settings)
            except cp.SolverError:
                continue
        if problem.status in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE):
            return
        if problem.status == cp.USER_LIMIT and seconds < np.inf:
            break
    raise RuntimeError(f"Clarabel did not converge on this market (status: {problem.status or 'failed'}).")
