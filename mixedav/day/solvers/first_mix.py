"""The first k at which mixing pays, with a proof that it gains next to nothing at any lower k.

The argument is that of `mixedav.solvers.first_mix`. Between two k at which AVs alone are certified, the straight
line between their flows and between their values is feasible, so its duality gap bounds what mixing could gain.
Here there is no floor, so the search starts from k = 0. And a large city changes its empty moves at thousands of
values of k, so the bound is made negligible zone by zone only as far as `EFFORT` allows. It must always be within
the tolerance by which a plan counts as optimal.
"""

from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from tqdm import tqdm

from mixedav._checks import Array
from mixedav._compact import AV
from mixedav.day._program import TOLERANCE, Program, Solution, rounding
from mixedav.day.solvers import capacity, rival
from mixedav.day.solvers.choose import Solver
from mixedav.solvers.first_mix import FirstMix, lost_margin

NEGLIGIBLE = 1e-8  # A gain, as a share of the fares of a zone.
EFFORT = 300_000  # Solves times legs, counting at least 2,000 legs a solve.
MOST_SOLVES = 300
PRECISION = 1e-7  # Of k, and of the share by which a driver must earn more than the wage.


class Point(NamedTuple):
    """The AV-only optimum at one k, and a driver's best tours against it."""

    program: Program
    solution: Solution
    tours: rival.Tours

    @property
    def drivers_gain(self) -> float:
        return self.tours.rate / self.program.market.wage - 1 - PRECISION


def search(program: Program, ceiling: float, progress: bool) -> FirstMix:
    """Look between 0 and `ceiling`. If drivers never pay there, return `ceiling`."""
    from scipy.optimize import brentq

    points: dict[float, Point] = {}
    bar = tqdm(desc="thresholds", unit=" solves", delay=2, leave=False, disable=not progress)

    def drivers_gain(k: float) -> float:
        if k not in points:
            nearest = min(points, key=lambda known: abs(known - k), default=None)
            points[k] = _point(program.at(k), None if not nearest else points[nearest])
            bar.update()
        return points[k].drivers_gain

    @cache
    def doubt(a: float, b: float) -> tuple[float, float]:
        return _doubt(points[a], points[b])

    with bar:
        drivers_gain(0.0)
        if drivers_gain(ceiling) > 0:
            brentq(drivers_gain, 0, ceiling, xtol=PRECISION)
        while True:
            first_paying = min((k for k, point in points.items() if point.drivers_gain > 0), default=np.inf)
            unbeaten = sorted(k for k in points if k < first_paying)
            unproved = [(a, b) for a, b in pairwise(unbeaten) if doubt(a, b)[0] > TOLERANCE]
            thorough = len(points) * max(len(program.empty.hours), 2000) < EFFORT
            to_halve = unproved or [(a, b) for a, b in pairwise(unbeaten) if thorough and doubt(a, b)[1] > NEGLIGIBLE]
            to_halve = [(a, b) for a, b in to_halve if b - a > PRECISION]
            if not to_halve or len(points) >= MOST_SOLVES:
                return FirstMix(unbeaten[-1], unproved[0][0] if unproved else unbeaten[-1])
            a, b = max(to_halve, key=lambda ends: doubt(*ends)[0 if unproved else 1])
            if drivers_gain((a + b) / 2) > 0:
                brentq(drivers_gain, a, (a + b) / 2, xtol=PRECISION)


def alone(program: Program, fleet: int, start: Solution | None = None) -> Solution:
    """The optimum of one fleet, which must be certified if a threshold is to rest on it."""
    solution = Solver().optimum(program, (fleet,), start)
    if program.error(solution, (fleet,)) > TOLERANCE:
        raise RuntimeError(f"The one-fleet optimum at k = {program.market.k:g} is too inexact to give a threshold.")
    return solution


def _point(program: Program, near: Point | None) -> Point:
    solution = alone(program, AV, near and near.solution)
    point = Point(program, solution, rival.best_tours(program, solution, AV, near and near.tours))
    return (
        point if point.drivers_gain <= 0 else Point(program, *capacity.best_tours(program, solution, AV, point.tours))
    )


def _doubt(left: Point, right: Point) -> tuple[float, float]:
    """The most that mixing could gain between two points: as a share of profit, and of fares in the worst zone.

    The gap is a sum of products that vanish at both ends: each leg's flow times its loss, and an offer's demand
    times its distance from the best. Along a line, such a product is at most a quarter of the product of its
    two factors' changes.
    """
    program, n = left.program, left.program.market.city.n
    (flows, losses, worth), (other_flows, other_losses, other_worth) = _factors(left), _factors(right)
    gaps = np.maximum((flows - other_flows) * (other_losses - losses), 0) / 4
    size = program.riders * program.ride_hours
    gaps[: len(size)] += size * lost_margin(program.market.willingness, worth, other_worth)
    profit = right.program.profit(right.solution) + rounding(right.program.market) / TOLERANCE

    share = np.array(right.program.base_share((AV,)))
    fares = np.bincount(program.origins % n, size, n) * share * program.market.willingness.price(share)
    by_zone = np.bincount(np.append(program.origins, program.empty.nodes[:, 0]) % n, gaps, n)
    worst = np.divide(by_zone, fares, out=np.zeros(n), where=fares > 0).max()
    return float(gaps.sum() / max(profit, 1e-300)), float(worst)


def _factors(point: Point) -> tuple[Array, Array, Array]:
    """The flow and the loss of each offer and then of each empty leg; and each offer's worth."""
    program, solution, _ = point
    worth = rival.worth(program, solution, AV)
    ride_losses = (program.ride_costs(solution.values, (AV,)) - worth) * program.ride_hours
    losses = np.append(ride_losses, program.move_costs(solution.values, AV))
    return np.append(solution.rides[AV], solution.moves[AV]), losses, worth
