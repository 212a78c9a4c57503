"""A day in CVXPY. Users change it through `day.Model`, and it is the tuned solver's reference and fallback."""

from typing import Any

import cvxpy as cp
import numpy as np

from mixedav._compact import AV, HV, Fleets
from mixedav.day._program import Program, Solution
from mixedav.solvers.convex import FEW, Unknown, amount, but_one, fares, few_moves, maximise, worth


class WholeDay:
    """The book's equations for `fleets`, with rides by offer, empty moves by leg, and entry by node."""

    def __init__(self, program: Program, fleets: Fleets = (HV, AV)) -> None:
        city, willingness = program.market.city, program.market.willingness
        share = program.base_share(fleets) or FEW
        riders = share * program.riders
        self.base_fares = willingness.price(np.array(share)) * program.ride_hours * riders
        traffic = share * (city.trips.sum(axis=2) + city.trips.sum(axis=1)).mean(axis=0)
        traffic[traffic == 0] = traffic.mean()

        parts = {f: Unknown(riders, 0.5) for f in fleets}
        served = sum(parts.values())
        self.rides = {f: cp.multiply(riders, parts[f]) for f in fleets}
        typical, start = np.minimum.outer(traffic, traffic).ravel(), few_moves(city.n).ravel()
        self.moves = {f: amount(np.tile(typical, city.periods), np.tile(start, city.periods)) for f in fleets}
        self.entry = amount(np.tile(traffic, city.periods), 0.03)

        hours = {f: program.ride_hours @ self.rides[f] + program.empty.hours @ self.moves[f] for f in fleets}
        costs = sum(program.costs[f] * hours[f] for f in fleets)
        self.revenue = self.base_fares @ fares(willingness, share, served)
        self.profit = self.revenue - costs
        self.welfare = self.base_fares @ worth(willingness, share, served) - costs

        lack = {f: program.ride_balance[f] @ self.rides[f] + program.move_balance[f] @ self.moves[f] for f in fleets}
        self.enough_riders: Any = share * served <= 1
        self.flow, self.balance = float(traffic.mean()), {}
        if HV in fleets:  # At each node, departures less arrivals are the drivers who join.
            self.balance[HV] = lack[HV] / self.flow == self.entry / self.flow
        if AV in fleets:
            self.balance[AV] = but_one(lack[AV], np.tile(traffic, city.periods)) / self.flow == 0


def solve(program: Program, fleets: Fleets) -> Solution:
    """Maximise profit with Clarabel."""
    day = WholeDay(program, fleets)
    money = day.base_fares.mean()
    maximise(day.profit / money, [day.enough_riders, *day.balance.values()])

    solution = program.nothing()
    for fleet in fleets:
        solution.rides[fleet] = np.maximum(np.asarray(day.rides[fleet].value), 0)
        solution.moves[fleet] = np.maximum(np.asarray(day.moves[fleet].value), 0)
        solution.values[fleet] = day.balance[fleet].dual_value * money / day.flow
    return program.tidy(solution)
