"""The program of a day in CVXPY: the reference for the tuned solver, and its fallback."""

import cvxpy as cp
import numpy as np

from mixedav._compact import HV, Fleets
from mixedav.day._program import Program, Solution
from mixedav.solvers import convex
from mixedav.solvers.units import fares


def solve(program: Program, fleets: Fleets) -> Solution:
    """Maximise profit with Clarabel. An offer's rides are `typical` times a variable that is near 1."""
    willingness, share = program.market.willingness, program.base_share(fleets)
    flow, period = share * program.riders.mean(), program.market.city.period / 60
    money = float(willingness.price(np.array(share))) * period
    typical = program.riders / program.riders.mean()

    parts = {fleet: cp.Variable(len(typical), nonneg=True) for fleet in fleets}
    moves = {fleet: cp.Variable(len(program.empty.hours), nonneg=True) for fleet in fleets}
    served = cp.sum(list(parts.values()))
    profit = (typical * program.ride_hours / period) @ fares(willingness, share, served)
    balance = {}
    for fleet in fleets:
        rides = cp.multiply(typical, parts[fleet])
        profit -= program.costs[fleet] / money * (program.ride_hours @ rides + program.empty.hours @ moves[fleet])
        lack = program.ride_balance[fleet] @ rides + program.move_balance[fleet] @ moves[fleet]
        balance[fleet] = lack >= 0 if fleet == HV else lack == 0
    convex.maximise(profit, [*balance.values(), share * served <= 1])

    solution = program.nothing()
    for fleet in fleets:
        solution.rides[fleet] = np.maximum(np.asarray(parts[fleet].value), 0) * typical * flow
        solution.moves[fleet] = np.maximum(np.asarray(moves[fleet].value), 0) * flow
        solution.values[fleet] = balance[fleet].dual_value * (-money if fleet == HV else money)
    return program.tidy(solution)
