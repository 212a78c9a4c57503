"""Would the other fleet pay? The dual test of whether one fleet alone is optimal.

Let a ride from zone i be worth m_i to the platform. One more vehicle of the rival fleet, with cost c and
survival b, carries riders from zone to zone for as long as that pays, and then spends one period empty.
The best such tour from each zone is an optimal stopping problem,

    v = max(0, m − bc + bAv),

and the vehicle pays if v > c anywhere. If not, 1 − v/c are multipliers that prove it. This is a linear
program, but policy iteration solves it in a few dense factorisations.

Where everyone rides, the fare no longer fixes what a ride is worth, and an optimum can have many multipliers.
One fleet alone is optimal if any of them keeps the rival out, so a threshold must use the most favourable.
"""

import numpy as np
from scipy.linalg import blas, lapack
from scipy.sparse import csr_array

from mixedav import _compact
from mixedav._checks import Array
from mixedav._compact import Plan
from mixedav.market import Market
from mixedav.solvers import interior, linear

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
    plan, cost = least_inviting(market, plan, own), 0.0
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
    with interior.threads_for(len(A)):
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


def least_inviting(market: Market, plan: Plan, own: int) -> Plan:
    """`plan`, the optimum of fleet `own`, with the multipliers at which the rival's best tour earns least.

    This is a linear program in the steps along `_free_directions`, v and c, in units of the present fleet's cost.
    """
    n, live = market.network.n, market.network.theta > 0
    full = plan.rides[own] > market.network.theta * (1 - 1e-9)
    directions = _free_directions(market, plan, own, full)
    if directions is None:
        return plan
    money, multipliers = _compact.costs(market)[own], plan.multipliers[own]
    worth = _compact.ride_costs(market, plan.multipliers)[own] / money
    room = np.maximum(market.willingness.marginal_revenue(np.ones(n)) / money - worth, 0)
    saving, onward = _net_departures(market, own) @ directions, _net_departures(market, 1 - own)
    b, ones, zeros = _compact.survival(market)[1 - own], np.ones((n, 1)), np.zeros((n, n + 1))
    limits = {
        "v ≥ m − bc + bAv": (-np.hstack([saving, onward, b * ones])[live], -worth[live]),
        "v ≤ c": (np.hstack([0 * saving, np.eye(n), -ones]), np.zeros(n)),
        "everyone still rides": (np.hstack([-saving, zeros])[full], room[full]),
        "multipliers ≤ 1": (np.hstack([directions, zeros]), 1 - multipliers),
        "multipliers ≥ 0": (np.hstack([-directions, zeros]), multipliers),
    }
    rows, right = (np.concatenate(part) for part in zip(*limits.values(), strict=True))
    count = directions.shape[1]
    c, bounds = np.eye(1, count + n + 1, count + n)[0], [(None, None)] * count + [(0, None)] * (n + 1)
    steps = linear.minimise("a threshold", c, A_ub=rows, b_ub=right, bounds=bounds)[:count]
    moved = plan.multipliers.copy()
    moved[own] = np.clip(multipliers + directions @ steps, 0, 1)
    return Plan(plan.rides, moved)


def _free_directions(market: Market, plan: Plan, own: int, full: np.ndarray) -> Array | None:
    """Columns along which the multipliers can move and stay optimal, if that changes the worth of some rides.

    A multiplier is free only in a zone that is exactly balanced, and the cost of a ride only in a zone
    that is `full`, where everyone rides. Elsewhere the fare fixes it. Nearly always that leaves no freedom at all.
    """
    theta, rides = market.network.theta, plan.rides[own]
    balanced = np.abs(_compact.arrivals(market, plan.rides)[own] - rides) <= 1e-9 * rides
    if not full.any() or not balanced.any():
        return None
    saving = _net_departures(market, own)[:, balanced]
    directions = linear.null_space(csr_array(saving[(theta > 0) & ~full]))
    if np.abs(saving[full] @ directions).max(initial=0) <= 1e-10:
        return None
    return np.eye(len(theta))[:, balanced] @ directions


def _net_departures(market: Market, fleet: int) -> Array:
    """I − bA: row i is what a ride from zone i takes out of each zone."""
    return np.eye(market.network.n) - _compact.survival(market)[fleet] * market.network.A
