"""Free dispatch in CVXPY: the reference for the tuned solver, and the finish of every global search."""

import warnings
from collections.abc import Callable
from typing import Any

import cvxpy as cp
import numpy as np

from mixedav import _compact
from mixedav._compact import AV, HV, Fleets, Plan
from mixedav.market import Market
from mixedav.solvers.units import Units
from mixedav.willingness import Uniform

Restriction = Callable[[Any, Any, Any, Any], list[cp.Constraint]]


def solve(market: Market, fleets: Fleets, restriction: Restriction | None = None, seconds: float = np.inf) -> Plan:
    """Maximise profit over the rides h, a and fleets x, z, subject also to `restriction(h, a, x, z)`."""
    A, beta, n = market.network.A, market.beta, market.network.n
    units = Units(market, fleets)

    hv_part, av_part, x, z = (cp.Variable(n, nonneg=True) for _ in range(4))
    served = (HV in fleets) * hv_part + (AV in fleets) * av_part
    h = cp.multiply(units.size * (HV in fleets), hv_part)
    a = cp.multiply(units.size * (AV in fleets), av_part)

    profit = units.revenue(served) - units.w * cp.sum(x) - units.s * cp.sum(z)
    enough_vehicles = [x >= h, z >= a]
    drivers_stay = x >= beta * A.T @ h
    avs_stay = z >= A.T @ a
    enough_riders = units.share * served <= 1

    constraints = [*enough_vehicles, drivers_stay, avs_stay, enough_riders]
    maximise(profit, constraints + (restriction(h, a, x, z) if restriction else []), seconds)

    rides = np.array([h.value, a.value])
    if isinstance(market.willingness, Uniform):  # Only here can a zone go unserved.
        rides *= served.value > 1e-7
    multipliers = [drivers_stay.dual_value / units.w, avs_stay.dual_value / (units.s or 1)]
    rides = _compact.tidy(market, rides * units.flow, fleets, noise=1e-7)
    return Plan(rides, np.clip(multipliers, 0, 1))


def maximise(objective: Any, constraints: list[cp.Constraint], seconds: float = np.inf) -> None:
    """Solve with Clarabel, or raise RuntimeError.

    It aims well beyond the accuracy needed. Falling short of that aim is what CVXPY would warn of,
    so the tolerances for that outcome are set to Clarabel's usual ones for a full success.
    """
    problem = cp.Problem(cp.Maximize(objective), constraints)
    for aim, step in ((1e-12, 0.99), (1e-10, 0.9), (1e-8, 0.7)):
        options = {f"tol_{name}": aim for name in ("gap_abs", "gap_rel", "feas")}
        options |= {f"reduced_{name}": 1e-8 for name in options}
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Solution may be inaccurate")
            try:
                problem.solve(solver=cp.CLARABEL, max_step_fraction=step, time_limit=seconds, **options)
            except cp.SolverError:
                continue
        if problem.status in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE):
            return
        if problem.status == cp.USER_LIMIT and seconds < np.inf:
            break
    raise RuntimeError(f"Clarabel did not converge on this market (status: {problem.status or 'failed'}).")
