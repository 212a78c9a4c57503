"""The model's equations with all their flows, in CVXPY: a second opinion that uses no library solver."""

import itertools

import cvxpy as cp
import numpy as np


def profit(market, no_drivers=(), no_avs=(), busy_drivers=(), busy_avs=(), busy=None):
    """Free dispatch with uniform willingness. The zone lists forbid a fleet's rides, or its idling."""
    A, theta, n = market.network.A, market.network.theta, market.network.n
    h, a, x, z, delta = (cp.Variable(n, nonneg=True) for _ in range(5))
    Y, R = cp.Variable((n, n), nonneg=True), cp.Variable((n, n), nonneg=True)
    d = h + a
    revenue = market.willingness.maximum * cp.sum(d - cp.multiply(1 / theta, d**2))
    constraints = [
        x == market.beta * (A.T @ h + cp.sum(Y, axis=0)) + delta,
        cp.sum(Y, axis=1) == x - h,
        z == A.T @ a + cp.sum(R, axis=0),
        cp.sum(R, axis=1) == z - a,
    ]
    for zones, zero in ((no_drivers, h), (no_avs, a), (busy_drivers, x - h), (busy_avs, z - a)):
        constraints += [zero[i] == 0 for i in zones]
    if busy is not None:
        constraints += [h == cp.multiply(busy, x), a == cp.multiply(busy, z)]
    problem = cp.Problem(cp.Maximize(revenue - market.omega * cp.sum(delta) - market.s * cp.sum(z)), constraints)
    problem.solve(solver=cp.CLARABEL)
    assert problem.status == cp.OPTIMAL
    return problem.value


def best_piece(market, priority):
    """The optimum of (13) or (17), by solving all 2ⁿ convex pieces."""
    zones, profits = np.arange(market.network.n), []
    for choice in itertools.product([False, True], repeat=len(zones)):
        barred, busy = zones[np.array(choice)], zones[~np.array(choice)]
        piece = (
            {"no_avs": barred, "busy_drivers": busy} if priority == "hv" else {"no_drivers": barred, "busy_avs": busy}
        )
        profits.append(profit(market, **piece))
    return max(profits)


def dual_bound(market, multipliers, fleets=(0, 1)):
    """The bound that (λ, μ) prove, with each zone's best margin found by ternary search on F alone."""
    A, (lam, mu) = market.network.A, multipliers
    assert 0 <= multipliers.min() <= multipliers.max() <= 1
    costs = np.array([market.w * (1 - lam + market.beta * A @ lam), market.s * (1 - mu + A @ mu)])
    cost = costs[list(fleets)].min(axis=0)

    def margin(price):
        return (price - cost) * market.willingness.share(price)

    low, high = cost, 20 * (cost + max(vars(market.willingness).values()))
    for _ in range(120):
        left, right = (2 * low + high) / 3, (low + 2 * high) / 3
        rising = margin(left) < margin(right)
        low, high = np.where(rising, left, low), np.where(rising, high, right)
    return market.network.theta @ margin(low)
