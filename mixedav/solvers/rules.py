"""The priority rules, where the free-dispatch optimum breaks them.

Each rule's equilibria are a union of convex pieces. Under HV or AV priority a piece says in which zones
the first fleet may be idle, and under the weighted rule it fixes how busy each zone's vehicles are.
SCIP finds the best piece and proves a bound. A convex solve then finds the exact optimum on that piece.
"""

import time
from typing import Any

import cvxpy as cp
import numpy as np

from mixedav import _compact, equilibrium
from mixedav._checks import Array
from mixedav._compact import AV, HV, Plan
from mixedav.equilibrium import Equilibrium
from mixedav.market import Market
from mixedav.solvers import convex, free, scip


def solve(market: Market, priority: str, plan: Plan, deadline: float, nodes: int | None) -> tuple[Equilibrium, str]:
    """The best equilibrium found by `deadline` from the free-dispatch optimum `plan`, and advice on any gap."""
    bound = _compact.dual_bound(market, plan.multipliers, (HV, AV))
    alone = [free.solve(market, (fleet,)).rides for fleet in (HV, AV)]
    candidates = [(rides, _compact.fewest_vehicles(market, rides)) for rides in alone]

    def best() -> tuple[Array, Array]:
        # A later candidate must win by more than noise, so that a tie goes to a single fleet.
        profits = np.array([_compact.profit(market, *candidate) for candidate in candidates])
        return candidates[np.flatnonzero(profits >= profits.max() - 1e-10 * abs(profits.max()))[0]]

    started, advice = time.monotonic(), scip.MORE_TIME
    if started < deadline:
        idle = _compact.fewest_vehicles(market, plan.rides) - plan.rides
        candidates += _nearest_piece(market, priority, plan.rides, idle, deadline - started)
        finishing = time.monotonic() - started
        known = _compact.profit(market, *best())
        if not _compact.agree(market, known, bound, 1e-9):
            found = scip.search(market, priority, plan, known, deadline - finishing, nodes)
            bound, advice = min(bound, found.bound), found.advice
            if found.rides is not None and found.idle is not None:
                candidates += _nearest_piece(market, priority, found.rides, found.idle, np.inf)
    rides, vehicles = best()
    return equilibrium.from_rides(market, rides, bound, priority, vehicles), advice


def _nearest_piece(
    market: Market, priority: str, rides: Array, idle: Array, seconds: float
) -> list[tuple[Array, Array]]:
    """The optimal rides and vehicles on the piece nearest to a plan, or nothing if they are not found."""
    rides, idle = np.maximum(rides, 0), np.maximum(idle, 0)
    present = (rides + idle).sum(axis=0)
    busy = np.divide(rides.sum(axis=0), present, out=np.ones_like(present), where=present > 0)
    busy[busy > 1 - 1e-7] = 1
    first = HV if priority == "hv" else AV
    spare = idle[first] > rides[1 - first]

    def piece(h: Any, a: Any, x: Any, z: Any) -> list[cp.Constraint]:
        if priority == "weighted":
            return [h == cp.multiply(busy, x), a == cp.multiply(busy, z)]
        waiting, others = (x - h, a) if first == HV else (z - a, h)
        return [cp.multiply(spare, others) + cp.multiply(~spare, waiting) <= 0]

    try:
        exact = convex.solve(market, (HV, AV), piece, seconds).rides
    except RuntimeError:
        return []
    vehicles = _compact.fewest_vehicles(market, exact)
    if priority == "weighted":
        vehicles = np.maximum(vehicles, np.divide(exact, busy, out=np.zeros_like(exact), where=busy > 0))
    meets_rule = equilibrium.rule_violation(priority, exact, vehicles).max() <= 1e-7 * vehicles.max()
    return [(exact, vehicles)] if meets_rule else []
