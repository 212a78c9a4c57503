"""The first k at which mixing pays, with a proof that it pays at no lower k.

The k at which AVs alone are optimal need not form an interval, so a root of the drivers' gain may not be
the first. Take two k at which AVs alone are certified, and draw a straight line between their rides, and
between their multipliers in money. Every point on it is a feasible plan with feasible multipliers, so its
duality gap bounds what mixing could gain there. Intervals are halved until that bound is negligible in
every zone, or a k turns up at which drivers pay.
"""

from collections.abc import Mapping
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from mixedav import _compact
from mixedav._checks import Array
from mixedav._compact import AV, Plan
from mixedav.market import Market
from mixedav.solvers import capacity, free, rival
from mixedav.willingness import Willingness

NEGLIGIBLE = 1e-8  # A gain, as a share of what the AVs that pass through a zone cost.
MOST_SOLVES = 1000


class Point(NamedTuple):
    """The AV-only optimum at one k, and the share of a driver's cost that the best tour earns beyond it."""

    market: Market
    plan: Plan
    drivers_gain: float


class FirstMix(NamedTuple):
    """The lowest k found beyond which drivers pay, and the k up to which they provably do not."""

    found: float
    proved: float


def search(market: Market, ceiling: float) -> FirstMix:
    """Look between the floor of every band and `ceiling`. If drivers never pay there, return `ceiling`."""
    from scipy.optimize import brentq

    points: dict[float, Point] = {}

    def drivers_gain(k: float) -> float:
        if k not in points:
            points[k] = _point(market.replace(k=k), _guess(points, k))
        return points[k].drivers_gain

    @cache
    def covered(a: float, b: float) -> bool:
        return _covered(points[a], points[b])

    floor = _compact.band_floor(market)
    if ceiling <= floor or drivers_gain(floor) > 0:
        return FirstMix(min(floor, ceiling), min(floor, ceiling))
    proved = floor
    if drivers_gain(ceiling) > 0:
        brentq(drivers_gain, floor, ceiling, xtol=1e-10)
    while True:
        first_paying = min((k for k, point in points.items() if point.drivers_gain > 0), default=np.inf)
        unbeaten = sorted(k for k in points if proved <= k < first_paying)
        found = unbeaten[-1]
        unproved = [(a, b) for a, b in pairwise(unbeaten) if not covered(a, b)]
        proved = unproved[0][0] if unproved else found
        if not unproved or len(points) > MOST_SOLVES:
            return FirstMix(found, proved)
        for a, b in unproved:
            if drivers_gain((a + b) / 2) > 0:
                brentq(drivers_gain, a, (a + b) / 2, xtol=1e-10)
                break


def _point(market: Market, start: Plan | None) -> Point:
    def tried(plan: Plan) -> Point:
        return Point(market, plan, rival.earning_rate(market, plan, AV, market.w) / market.w - 1 - 1e-10)

    point = tried(free.exact(market, AV, start))
    if point.drivers_gain <= 0:
        return point
    other = capacity.least_inviting(market, point.plan, AV)
    return point if other is point.plan else tried(other)


def _guess(points: Mapping[float, Point], k: float) -> Plan | None:
    """A start for the solver: on the line between the known optima on either side of k, or else the last one."""
    below = max((known for known in points if known < k), default=None)
    above = min((known for known in points if known > k), default=None)
    if below is None or above is None:
        return None if below is None else points[below].plan
    weight = (k - below) / (above - below)
    return Plan(*((1 - weight) * np.array(points[below].plan) + weight * np.array(points[above].plan)))


def _covered(left: Point, right: Point) -> bool:
    """Whether the duality gap on the line between two points is negligible in every zone.

    The gap is a sum of products that vanish at both ends: spare AVs times their price, lacking AVs times
    their discount, and a zone's demand times its distance from the best at the ride's cost. Along a line,
    such a product is at most a quarter of the product of its two factors' changes.
    """
    market, theta = left.market, left.market.network.theta
    (before, cost_before), (after, cost_after) = _factors(left), _factors(right)
    spare, price, lacking, discount = np.abs(after - before)
    gap = (spare * price + lacking * discount) / 4 + theta * lost_margin(market.willingness, cost_before, cost_after)
    traffic = _compact.base_share(market) * (theta + np.einsum("i,ij->j", theta, market.network.A))
    return bool((gap <= NEGLIGIBLE * market.s * traffic).all())


def _factors(point: Point) -> tuple[Array, Array]:
    """Each zone's spare AVs, their price, its lacking AVs and their discount; and the cost of its rides."""
    market, (rides, multipliers) = point.market, point.plan
    surplus = (_compact.arrivals(market, rides) - rides)[AV]
    discount = market.s * multipliers[AV]
    factors = [np.maximum(surplus, 0), market.s - discount, np.maximum(-surplus, 0), discount]
    return np.array(factors), _compact.ride_costs(market, multipliers)[AV]


def lost_margin(willingness: Willingness, before: Array, after: Array) -> Array:
    """The most that a potential rider's margin falls short when demand follows a line between two costs.

    Where some ride and some do not, demand is convex in cost, so the line's distance from it is at most
    twice its distance at the middle, along either axis. That bound is zero for uniform willingness.
    """
    middle = (before + after) / 2
    shares = willingness.best_share(np.array([before, after]))
    anywhere = np.abs((shares[1] - shares[0]) * (after - before)) / 4
    chord = shares.mean(axis=0)
    smooth = 4 * np.abs((chord - willingness.best_share(middle)) * (middle - willingness.marginal_revenue(chord)))
    return np.where(((shares > 0) & (shares < 1)).all(axis=0), np.minimum(smooth, anywhere), anywhere)
