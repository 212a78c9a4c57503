"""`solve`, which picks the solver and returns a checked equilibrium."""

import math
import time
import warnings

from mixedav import _checks, _compact, equilibrium
from mixedav._compact import FLEETS, Fleets, Plan
from mixedav.equilibrium import Equilibrium
from mixedav.market import Market
from mixedav.solvers import free

PRIORITIES = ("free", "hv", "av", "weighted")


class NotOptimalWarning(UserWarning):
    """A result is not proved: an equilibrium to be the most profitable one, or a threshold to be the first."""


def solve(
    market: Market,
    priority: str = "free",
    fleet: str = "mixed",
    time_limit: float | None = 60,
    *,
    node_limit: int | None = None,
    method: str = "auto",
) -> Equilibrium:
    """Find the equilibrium with the highest profit.

    Args:
        market: The market to solve.
        priority: Who gets a ride when vehicles are spare. ``"free"`` leaves it to the platform;
            ``"hv"``, ``"av"`` and ``"weighted"`` are the paper's problems (13), (17) and (66).
        fleet: ``"mixed"`` allows both fleets, ``"hv"`` only drivers and ``"av"`` only AVs.
        time_limit: Seconds allowed for the global search that a priority rule may need, or None.
        node_limit: Nodes allowed in that search. With ``time_limit=None`` it makes results repeat.
        method: ``"auto"`` solves free dispatch with the tuned solver, and falls back on CVXPY if
            it cannot certify the answer. ``"cvxpy"`` uses the reference formulation directly.

    Returns:
        An equilibrium that has passed its own ``check()``. If a limit or a failure of SCIP ends the search,
        this is the best one found, with ``optimal`` false, and a :class:`NotOptimalWarning` is issued.
    """
    require_market(market)
    _checks.choice("priority", priority, PRIORITIES)
    _checks.choice("fleet", fleet, FLEETS)
    _checks.choice("method", method, ("auto", "cvxpy"))
    seconds, nodes = limits(time_limit, node_limit)
    deadline = time.monotonic() + seconds
    plan = free.solve(market, FLEETS[fleet], method)
    return under_rule(market, plan, FLEETS[fleet], priority, deadline, nodes)


def limits(time_limit: float | None, node_limit: int | None) -> tuple[float, int | None]:
    """The seconds and the nodes that a search is allowed."""
    seconds = math.inf if time_limit in (None, math.inf) else _checks.number("time_limit", time_limit, 0)
    return seconds, None if node_limit is None else _checks.whole("node_limit", node_limit, 1)


def under_rule(
    market: Market,
    plan: Plan,
    fleets: Fleets,
    priority: str = "free",
    deadline: float = math.inf,
    nodes: int | None = None,
) -> Equilibrium:
    """The best equilibrium under `priority`, given the free-dispatch optimum `plan`."""
    bound = _compact.dual_bound(market, plan.multipliers, fleets)
    vehicles = _compact.fewest_vehicles(market, plan.rides)
    if (equilibrium.rule_violation(priority, plan.rides, vehicles) <= 1e-9 * vehicles.sum(axis=0)).all():
        result = equilibrium.from_rides(market, plan.rides, bound, priority, vehicles, plan.multipliers)
        advice = "Rounding hides the rest: the market may have a very thin margin, or zones of very unequal size."
    else:
        from mixedav.solvers import rules

        result, advice = rules.solve(market, priority, plan, deadline, nodes)
    if not result.optimal:
        message = f"Profit {result.profit:.8g} is not proved optimal: the bound is {result.bound:.8g}. {advice}"
        warnings.warn(message, NotOptimalWarning, stacklevel=3)
    return result


def require_market(market: Market) -> None:
    """Refuse anything but a Market, most often a bare Network or the market of a day."""
    if isinstance(market, Market):
        return
    kind = type(market).__name__
    if type(market).__module__.startswith("mixedav.day."):
        raise ValueError(
            f"market must be a mixedav.Market, but is a day.{kind}. A day has its own functions: "
            "use day.solve, day.sweep, day.thresholds or day.Model, with a day.Market."
        )
    raise ValueError(f"market must be a Market, but is a {kind}. Use Market(network, beta=..., k=...).")
