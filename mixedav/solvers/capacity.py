"""Where everyone rides, the fare no longer fixes what a ride is worth, and an optimum can have many multipliers.

One fleet alone is optimal if any of them keeps the rival out, so the test must use the most favourable.
"""

import numpy as np
from numpy.typing import NDArray

from mixedav import _compact
from mixedav._checks import Array
from mixedav._compact import Plan
from mixedav.market import Market


def least_inviting(market: Market, plan: Plan, own: int) -> Plan:
    """`plan`, the optimum of fleet `own`, with the multipliers at which the rival's best tour earns least.

    This is a linear program in the move of the multipliers, and the v and c of `rival`, with money in units
    of the present fleet's cost. Not moving is feasible, whatever small coefficients the solver drops.
    """
    directions = _free_directions(market, plan, own)
    if not directions.size:
        return plan
    from scipy.optimize import linprog

    n, live, full = market.network.n, market.network.theta > 0, _everyone_rides(market, plan.rides[own])
    money, multipliers = _compact.costs(market)[own], plan.multipliers[own]
    worth = _compact.ride_costs(market, plan.multipliers)[own] / money
    room = np.maximum(market.willingness.marginal_revenue(np.ones(n)) / money - worth, 0)
    saving = _net_departures(market, own) @ directions
    b, ones = _compact.survival(market)[1 - own], np.ones((n, 1))
    zeros = np.zeros((n, n + 1))
    conditions = [
        (-np.hstack([saving, _net_departures(market, 1 - own), b * ones])[live], -worth[live]),  # v ≥ m − bc + bAv
        (np.hstack([0 * saving, np.eye(n), -ones]), np.zeros(n)),  # v ≤ c
        (np.hstack([-saving, zeros])[full], room[full]),  # Everyone still rides.
        (np.hstack([directions, zeros]), 1 - multipliers),
        (np.hstack([-directions, zeros]), multipliers),
    ]
    rows, limits = (np.concatenate(part) for part in zip(*conditions, strict=True))
    moves = directions.shape[1]
    for presolve in (False, True):  # HiGHS's presolve can misjudge a program with very small coefficients.
        result = linprog(
            np.eye(1, moves + n + 1, moves + n)[0],
            A_ub=rows,
            b_ub=limits,
            bounds=[(None, None)] * moves + [(0, None)] * (n + 1),
            options={"presolve": presolve, "primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10},
        )
        if result.success:
            moved = plan.multipliers.copy()
            moved[own] = np.clip(multipliers + directions @ result.x[:moves], 0, 1)
            return Plan(plan.rides, moved)
    raise RuntimeError(f"The linear program for a threshold was not solved: {result.message}")


def _free_directions(market: Market, plan: Plan, own: int) -> Array:
    """Columns along which the multipliers can move and stay optimal, changing the worth of some rides.

    A multiplier is free only in a zone that is exactly balanced, and the cost of a ride only in a zone
    where everyone rides. Elsewhere the fare fixes it. Nearly always that leaves no freedom at all.
    """
    theta, rides = market.network.theta, plan.rides[own]
    full = _everyone_rides(market, rides)
    arriving = _compact.arrivals(market, plan.rides)[own]
    balanced = np.abs(arriving - rides) <= 1e-9 * rides
    if not full.any() or not balanced.any():
        return np.zeros((len(theta), 0))
    saving = _net_departures(market, own)[:, balanced]
    _, sizes, axes = np.linalg.svd(saving[(theta > 0) & ~full])
    directions = axes[(sizes > 1e-10).sum() :].T
    if np.abs(saving[full] @ directions).max(initial=0) <= 1e-10:
        return np.zeros((len(theta), 0))
    return np.eye(len(theta))[:, balanced] @ directions


def _everyone_rides(market: Market, rides: Array) -> NDArray[np.bool_]:
    return rides > market.network.theta * (1 - 1e-9)


def _net_departures(market: Market, fleet: int) -> Array:
    """I − bA: row i is what a ride from zone i takes out of each zone."""
    return np.eye(market.network.n) - _compact.survival(market)[fleet] * market.network.A
