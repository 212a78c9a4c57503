"""`solve`, which picks the solver and returns a checked plan."""

import warnings

from mixedav import _checks
from mixedav._compact import FLEETS, Fleets
from mixedav.day._program import Program, Solution
from mixedav.day.market import Market, require_market
from mixedav.day.plan import Plan, from_solution
from mixedav.day.solvers.choose import Solver
from mixedav.solvers import NotOptimalWarning


def solve(market: Market, fleet: str = "mixed", *, method: str = "auto", progress: bool = True) -> Plan:
    """Find the plan with the highest profit over one cycle, under free dispatch.

    Args:
        market: The market to solve.
        fleet: ``"mixed"`` allows both fleets, ``"hv"`` only drivers and ``"av"`` only AVs.
        method: ``"auto"`` uses the tuned solver, and falls back on CVXPY if it cannot certify the answer.
            ``"cvxpy"`` uses the reference formulation directly.
        progress: Whether a solve that lasts more than two seconds counts its steps on the screen.

    Returns:
        A plan that has passed its own ``check()``. If its dual bound does not prove it optimal,
        ``optimal`` is false and a :class:`~mixedav.NotOptimalWarning` is issued.
    """
    require_market(market)
    _checks.choice("fleet", fleet, FLEETS)
    _checks.choice("method", method, ("auto", "cvxpy"))
    program = Program(market)
    return checked(program, Solver(method, progress).optimum(program, FLEETS[fleet]), FLEETS[fleet])


def checked(program: Program, solution: Solution, fleets: Fleets) -> Plan:
    """The plan of `solution`, with a warning if it is not proved optimal."""
    plan = from_solution(program, solution, fleets)
    if not plan.optimal:
        message = f"Profit {plan.profit:.8g} is not proved optimal: the bound is {plan.bound:.8g}."
        warnings.warn(message, NotOptimalWarning, stacklevel=3)
    return plan
