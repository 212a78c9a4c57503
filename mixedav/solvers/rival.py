"""Would the other fleet pay? The dual test of whether one fleet alone is optimal.

Let a ride from zone i be worth m_i to the platform. One more vehicle of the rival fleet, with cost c and
survival b, carries riders from zone to zone for as long as that pays, and then spends one period empty.
The best such tour from each zone is an optimal stopping problem,

    v = max(0, m − bc + bAv),

and the vehicle pays if v > c anywhere. If not, 1 − v/c are multipliers that prove it. This is a linear
program, but policy iteration solves it in a few dense factorisations.
"""

import numpy as np
from scipy.linalg import blas, lapack

from mixedav import _compact
from mixedav._checks import Array
from mixedav._compact import Plan
from mixedav.market import Market
from mixedav.solvers import capacity, threads

# An AV could circle for ever, which makes its system singular. This hazard moves a threshold by about 1e-11.
_LONGEST_LIFE = 1 - 1e-12


def unbeaten(market: Market, plan: Plan, own: int) -> Plan | None:
    """`plan`, the optimum of fleet `own`, with multipliers that prove it optimal among mixed fleets too."""
    rival = 1 - own
    cost = _compact.costs(market)[rival]
    fares, periods = _best_tours(market, _worth(market, plan, own), rival, cost)
    if (fares > cost * periods * (1 + 1e-10)).any():
        return None
    proof = Plan(plan.rides, plan.multipliers.copy())
    proof.multipliers[rival] = np.clip(periods - fares / (cost or 1), 0, 1)
    return proof if _compact.certified(market, proof, (own, rival)) else None


def break_even(market: Market, plan: Plan, own: int) -> float:
    """The cost per period below which the rival improves on the optimum `plan` of fleet `own`."""
    plan, cost = capacity.least_inviting(market, plan, own), 0.0
    while True:  # Dinkelbach's method. There are finitely many tours.
        rate = earning_rate(market, plan, own, cost)
        if rate <= cost * (1 + 1e-13):
            return cost
        cost = rate


def earning_rate(market: Market, plan: Plan, own: int, cost: float) -> float:
    """The most that the rival earns per period on the tours that are best at `cost`. It pays if that is more."""
    fares, periods = _best_tours(market, _worth(market, plan, own), 1 - own, cost)
    return float((fares / periods).max())


def _worth(market: Market, plan: Plan, own: int) -> Array:
    """What a ride saves the present fleet or, in a zone that is not served, what it would bring in."""
    first_fare = market.willingness.price(np.array(0.0))
    worth = np.minimum(_compact.ride_costs(market, plan.multipliers)[own], first_fare)
    return np.where(market.network.theta > 0, worth, -np.inf)


def _best_tours(market: Market, worth: Array, fleet: int, cost: float) -> tuple[Array, Array]:
    """The expected fares and the expected periods on the road of the best tour from each zone."""
    A, b = market.network.A, min(_compact.survival(market)[fleet], _LONGEST_LIFE)
    fares, periods, goes_on = np.zeros(len(A)), np.ones(len(A)), np.zeros(len(A), dtype=bool)
    with threads.suited_to(len(A)):
        while True:  # The set of zones where the tour goes on only grows.
            pays = worth + b * blas.dgemv(1, A.T, fares - cost * periods, trans=True) > 0
            if not (pays & ~goes_on).any():
                return fares, periods
            goes_on |= pays
            system = -b * A[np.ix_(goes_on, goes_on)]
            system[np.diag_indices(len(system))] += 1
            factors, pivots, _ = lapack.dgetrf(system.T, overwrite_a=True)
            rewards = np.column_stack([worth[goes_on], np.full(len(system), b)])
            totals, _ = lapack.dgetrs(factors, pivots, rewards, trans=1)
            fares[goes_on], periods[goes_on] = totals[:, 0], 1 + totals[:, 1]
