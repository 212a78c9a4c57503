"""The compact form of free dispatch, and its dual.

Empty moves matter only through their totals, so the rides of each fleet decide everything:

    maximise  Σ R(h + a) − w Σ max(h, βAᵀh) − s Σ max(a, Aᵀa)    over h, a ≥ 0.

Arrays of shape (2, n) hold a row for each fleet, HVs first. The products with A use `einsum`, because
NumPy's BLAS would wake threads that compete with those of SciPy's, on which the solver runs.
"""

from typing import NamedTuple

import numpy as np

from mixedav._checks import Array
from mixedav.market import Market

HV, AV = 0, 1
FLEETS = {"mixed": (HV, AV), "hv": (HV,), "av": (AV,)}
Fleets = tuple[int, ...]


class Plan(NamedTuple):
    """Rides (h, a), with multipliers (λ, μ) in [0, 1] whose dual bound certifies them."""

    rides: Array
    multipliers: Array


def costs(market: Market) -> Array:
    """What a vehicle of each fleet costs per period."""
    return np.array([market.w, market.s])


def survival(market: Market) -> Array:
    """The chance that a vehicle of each fleet is still there next period."""
    return np.array([market.beta, 1.0])


def band_floor(market: Market) -> float:
    """The k up to which AVs alone are optimal on any network. The `priority` chapter proves it."""
    return 1 / (2 - market.beta)


def arrivals(market: Market, rides: Array) -> Array:
    """Vehicles that bring a rider to each zone and stay on: βAᵀh and Aᵀa."""
    return survival(market)[:, None] * np.einsum("fi,ij->fj", rides, market.network.A)


def fewest_vehicles(market: Market, rides: Array) -> Array:
    """The smallest fleets (x, z) that can serve `rides`. Differences due to rounding count as none."""
    arriving = arrivals(market, rides)
    return np.where(arriving > rides * (1 + 1e-12), arriving, rides)


def shares(market: Market, demand: Array) -> Array:
    """The fraction of riders served. A zone without riders posts the fare of a balanced network."""
    theta = market.network.theta
    return np.divide(demand, theta, out=np.full_like(theta, base_share(market)), where=theta > 0)


def base_share(market: Market, fleets: Fleets = (HV, AV)) -> float:
    """The fraction served if every ride cost one period of the cheapest vehicle: the scale of demand."""
    return float(market.willingness.best_share(costs(market)[list(fleets)].min()))


def profit(market: Market, rides: Array, vehicles: Array | None = None) -> float:
    """Fares minus the cost of `vehicles`, by default the fewest that can serve `rides`."""
    vehicles = fewest_vehicles(market, rides) if vehicles is None else vehicles
    demand = rides.sum(axis=0)
    fares = demand * market.willingness.price(shares(market, demand))
    return float(fares.sum() - costs(market) @ vehicles.sum(axis=1))


def ride_costs(market: Market, multipliers: Array) -> Array:
    """The cost of a ride from each zone: w(1 − λ + βAλ) by HV and s(1 − μ + Aμ) by AV."""
    onward = survival(market)[:, None] * np.einsum("ij,fj->fi", market.network.A, multipliers)
    return costs(market)[:, None] * (1 - multipliers + onward)


def dual_bound(market: Market, multipliers: Array, fleets: Fleets) -> float:
    """The profit if every ride could be bought at its cheapest `ride_costs`. No plan earns more."""
    cost = ride_costs(market, multipliers)[list(fleets)].min(axis=0)
    share = market.willingness.best_share(cost)
    return float((market.network.theta * share * (market.willingness.price(share) - cost)).sum())


def agree(market: Market, earned: float, bound: float, tolerance: float) -> bool:
    """Whether a profit is within `tolerance` of its bound, or, near zero, within the rounding of fares."""
    share = np.array(base_share(market))
    fares = market.network.theta.sum() * share * market.willingness.price(share)
    return bool(abs(bound - earned) <= tolerance * abs(earned) + 1e-14 * fares)


def certified(market: Market, plan: Plan, fleets: Fleets) -> bool:
    """Whether the multipliers of `plan` prove its rides optimal within 1e-8, relative."""
    return agree(market, profit(market, plan.rides), dual_bound(market, plan.multipliers, fleets), 1e-8)


def tidy(market: Market, rides: Array, fleets: Fleets, noise: float) -> Array:
    """Turn what a solver leaves in place of zero into zero.

    A fleet with under `noise` of a zone's rides hands them to the other. Demand is unique, so if one
    fleet can serve all of it at no greater cost, that fleet is chosen: this also settles ties.
    """
    theta = market.network.theta
    rides = np.maximum(rides, 0)
    rides = np.where(rides > noise * rides.sum(axis=0), rides, 0)
    total = rides.sum(axis=0)
    rides *= np.divide(theta, total, out=np.ones_like(theta), where=total > theta)
    if profit(market, rides) <= 0:
        return np.zeros_like(rides)
    for fleet in preference(market) if len(fleets) == 2 else ():
        if extra_cost(market, rides, fleet) <= 1e-13:
            return np.eye(2)[:, [fleet]] * rides.sum(axis=0)
    return rides


def preference(market: Market) -> Fleets:
    """The fleets in the order in which a tie is settled: the cheaper first, and drivers at k = 1."""
    return (HV, AV) if market.k >= 1 else (AV, HV)


def extra_cost(market: Market, rides: Array, fleet: int) -> float:
    """The fraction by which costs would rise if `fleet` served all of `rides`."""
    alone = np.eye(2)[:, [fleet]] * rides.sum(axis=0)
    before, after = (costs(market) @ fewest_vehicles(market, r).sum(axis=1) for r in (rides, alone))
    return float((after - before) / (before or 1e-300))
