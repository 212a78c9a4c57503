"""A primal-dual interior-point method for the program of a day.

Each variable x ≥ 0 has a loss z ≥ 0, and at the optimum x z = 0 and the vehicles balance:

    an empty leg, or entry    z = its dual cost
    a fleet's rides           z = their dual cost + η − marginal revenue
    riders turned away        z = η

Two things make it quick. The products x z go to zero in proportion to the traffic at each leg's ends, so that a
quiet zone does not hold up the steps of a busy one. And most empty legs soon show a clear loss, so they are set
aside, and come back only if that loss shrinks. A leg that comes back stays: where few ride, nothing else holds a
node's value, and it would swing to and fro as the same legs left and returned.

`Method.solutions` is the outline. The constants affect only speed, since `solve` certifies what it returns.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from tqdm import tqdm

from mixedav._checks import Array
from mixedav._compact import AV, HV, Fleets
from mixedav.day._program import CERTAIN, Program, Solution, columns
from mixedav.day.solvers import rival
from mixedav.day.solvers.normal import NormalEquations
from mixedav.solvers import interior
from mixedav.willingness import Uniform

MOST_STEPS = 250
NEAR = 2e-9  # The gap below which each point is rounded and tested.
SPENT = 1e-22  # The gap below which only rounding is left.
WIDEST_MARGIN = 1000  # A wide margin makes the same gap matter less, so it raises `NEAR` by up to this factor.
REPAIRS = 3  # Of the balance, after rounding.
LONG_ENOUGH = 0.9  # A step that is not worth another corrector.
TO_THE_BOUND = (0.9, 0.99)  # The share of the way that a short step goes, and a long one.
DAMPING = 1e-8  # Added to z / x. Without it, rounding stalls the balance.
TRACE = 1e-7  # The least cost, as a share of the fare. Free AVs would idle in any number, and this picks the fewest.
WEIGHT_POWER = 0.75  # The products x z keep the proportions of this power of the cold start's.

# The first point. Any other inside the bounds would do.
QUIET_HOUR, QUIET_ZONE = 0.1, 0.01  # Traffic added to each node, as shares of its zone's mean and of the city's.
WAITING, JOINING = 0.2, 0.1  # Shares of a node's traffic.
DEARER, FEWER, MOST_SERVED = 1.5, 0.8, 0.9  # Demand is that at a dearer cost, within these limits.
LEAST_ETA, EXTRA_LOSS = 0.01, 0.3  # They keep z from zero.
COLDNESS = (0.01, 0.15)  # The least and the most of it in a warm start. Between them it is the relative change in k.
FULL = 1e-3  # In a warm start, an offer that turns away less than this share has an η.

# Setting legs aside. A loss is measured as a share of the leg's own cost.
REVIEW_BELOW = 0.2  # The gap at which it begins.
CLEAR_LOSS, CLEAR_POWER, LEAST_CLEAR = 0.6, 0.2, 0.1  # A clear loss is a power of the gap, down to a least one.
URGENT = 0.1  # The share of a clear loss below which a leg must come back at once.
IN_USE = 3  # A leg stays while x / z is this many times what it was at the cold start.
WORTH_SHRINKING = 0.6  # Otherwise the equations are rebuilt only for this share of the legs, or fewer.
PROMISING = 0.2  # The loss below which a leg takes part in a warm start.


class Point(NamedTuple):
    """`x` and `z` hold the legs, each fleet's rides, and the riders turned away. `values` has one for each row."""

    x: Array
    z: Array
    values: Array


class Scaled:
    """The program in the method's units: the mean node's rides, and the cheapest vehicle's cost for one period.

    Its legs are each fleet's empty legs and then, as legs that come from nowhere, the drivers' entry.
    """

    def __init__(self, program: Program, fleets: Fleets) -> None:
        self.program, self.fleets, self.willingness = program, list(fleets), program.market.willingness
        self.equations = NormalEquations(program, fleets)
        self.share, self.period = program.base_share(fleets), program.market.city.period / 60
        fare = float(self.willingness.price(np.array(self.share)))
        costs = np.maximum(program.costs[self.fleets], TRACE * fare)
        self.money, self.flow = costs.min(), self.share * program.riders.sum() / program.nodes
        self.riders, self.length = program.riders / self.flow, program.ride_hours / self.period
        self.ride_costs = np.outer(costs / self.money, self.length)
        self.at_stake = self.share * self.riders @ self.length * min(fare / self.money - 1, 1)
        self.near = NEAR * np.clip(fare / self.money - 1, 1, WIDEST_MARGIN)

        rows = self.equations.rows
        self.entry_rows = rows[0] if HV in fleets else rows[0, :0]
        moves = [program.empty.entries(program.survival[fleet]) for fleet in fleets]
        self.entries = np.vstack([*moves, np.tile([-1.0, 0, 0], (len(self.entry_rows), 1))])
        self.rows = np.vstack([*(own[program.empty.nodes] for own in rows), self.entry_rows[:, None].repeat(3, axis=1)])
        self.legs_t, self.rides_t = columns(self.entries, self.rows, rows.size).T, self.equations.rides.T
        self.costs = self.by_leg(np.outer(costs / self.money, program.empty.hours / self.period), 0)

    def by_leg(self, moves: np.ndarray, entry: Array | float) -> np.ndarray:
        """A vector over the legs, from values for the empty legs (of one fleet or each) and for the entry."""
        moves = np.broadcast_to(moves, (len(self.fleets), len(self.program.empty.hours)))
        return np.append(moves, np.broadcast_to(entry, self.program.nodes)[: len(self.entry_rows)])

    def short_legs(self) -> np.ndarray:
        """The legs that fit the band that the rides need anyway, with a period more in a cycle too short for a band."""
        periods, n, _ = self.program.empty.shape
        lags = np.roll(self.equations.ride_lags, self.equations.first).clip(1) + (periods <= 2)
        return self.by_leg(self.program.empty.whole < lags.repeat(n * n), True)

    def leg_losses(self, values: Array) -> Array:
        return self.costs + self.legs_t @ values

    def ride_losses(self, rides: Array, values: Array) -> Array:
        """The dual cost of one more ride, less what it brings in."""
        gain = self.length * self.willingness.marginal_revenue(rides.sum(axis=0) / self.riders) / self.money
        return self.ride_costs + (self.rides_t @ values).reshape(rides.shape) - gain

    def cold_start(self) -> Point:
        """A point well inside the bounds, with flows in proportion to the traffic."""
        program, count, typical = self.program, len(self.fleets), self.share * self.riders
        periods, n, _ = program.empty.shape
        leaving = np.bincount(program.origins, typical, program.nodes)
        traffic = (leaving - program.ride_balance[AV] @ typical / 2).reshape(periods, n)
        traffic = (traffic + QUIET_HOUR * traffic.mean(axis=0) + QUIET_ZONE).ravel()
        nearness = 1 / program.empty.hours.reshape(periods, n, n)
        nearness /= nearness.sum(axis=2, keepdims=True)
        nearness[:, range(n), range(n)] = WAITING
        origin, destination, _ = program.empty.nodes.T
        moves = np.sqrt(traffic[origin] * traffic[destination]) * nearness.ravel() * (2 / count)

        dearer = float(self.willingness.best_share(np.array(DEARER * self.money)))
        share = min(max(dearer, FEWER * self.share), MOST_SERVED)
        rides, room = np.tile(share * self.riders / count, count), (1 - share) * self.riders
        excess = self.willingness.marginal_revenue(np.array(share)) / self.money - 2
        eta = max(excess, 0) + LEAST_ETA * typical / room

        values = np.zeros(self.equations.rows.size)
        values[self.entry_rows] = -self.costs[0] / (1 - program.market.beta) / 2  # Half of a driver's whole pay.
        x = np.concatenate([self.by_leg(moves, JOINING * traffic), rides, room])
        z = np.concatenate([self.leg_losses(values) + EXTRA_LOSS, np.tile(self.length, count), self.length * eta])
        return Point(x, z, values)

    def point(self, start: Solution) -> Point:
        """The optimum of a nearby market, which lies on the bounds."""
        rides, values = start.rides[self.fleets] / self.flow, np.empty(self.equations.rows.size)
        scale = np.array([[1], [self.program.market.k / start.k]])  # What an AV is worth follows what it costs.
        values[self.equations.rows] = (scale * start.values)[self.fleets] / (self.money * self.period)
        legs = self.by_leg(start.moves[self.fleets], self.program.lack(start, HV)) / self.flow
        losses, room = self.ride_losses(rides, values), self.riders - rides.sum(axis=0)
        eta = np.where(room < FULL * self.riders, np.maximum(-losses.min(axis=0), 0), 0)
        x = np.concatenate([legs, rides.ravel(), room])
        z = np.concatenate([self.leg_losses(values), (losses + eta).ravel(), eta])
        return Point(np.maximum(x, 0), np.abs(z), values)

    def solution(self, legs: Array, rides: Array, values: Array) -> Solution:
        """The same in the program's units."""
        solution = self.program.nothing()
        solution.moves[self.fleets] = legs[: len(legs) - len(self.entry_rows)].reshape(len(rides), -1) * self.flow
        solution.rides[self.fleets] = rides * self.flow
        solution.values[self.fleets] = values[self.equations.rows] * self.money * self.period
        return self.program.tidy(solution)


class Method:
    """The current point, on the `active` legs only. The `kept` ones are never set aside."""

    x: Array
    z: Array
    values: Array

    def __init__(self, program: Program, fleets: Fleets, start: Solution | None) -> None:
        self.scaled = scaled = Scaled(program, fleets)
        self.equations, (periods, n, _) = scaled.equations, program.empty.shape
        point = scaled.cold_start()
        self.all_weights, self.all_scales = (point.x * point.z) ** WEIGHT_POWER, point.x / point.z
        if start is not None and start.k > 0:
            near, cold = scaled.point(start), np.clip(abs(program.market.k / start.k - 1), *COLDNESS)
            point = Point(*((1 - cold) * old + cold * new for old, new in zip(near, point, strict=True)))
            promising = near.z[: len(scaled.costs)] < PROMISING * scaled.costs
        else:
            promising = scaled.short_legs()
        self.kept = scaled.by_leg(np.tile(np.eye(n, dtype=bool).ravel(), periods), True)  # Waiting, and entry.
        self._activate(self.kept | promising, point)

    def solutions(self) -> Iterator[Solution | None]:
        """Step toward the optimum. Yield None at each step until it is near, and then ever closer solutions."""
        for _ in range(MOST_STEPS):
            system = NewtonSystem(self)
            self._advance(interior.direction(self.x, self.z, self.weights, system.step, LONG_ENOUGH, wary=False))
            gap = float(self.x @ self.z / self.scaled.at_stake)
            if not gap > SPENT:
                return
            yield self._rounded(system) if gap < self.scaled.near else None
            if gap < REVIEW_BELOW:
                self._review_legs(max(CLEAR_LOSS * gap**CLEAR_POWER, LEAST_CLEAR) * self.scaled.costs)

    def split(self, vector: Array) -> tuple[Array, Array, Array]:
        """Views of the active legs, the rides by fleet, and the riders turned away."""
        legs, offers = len(self.active), len(self.scaled.riders)
        return vector[:legs], vector[legs:-offers].reshape(-1, offers), vector[-offers:]

    def lack(self, legs: Array, rides: Array) -> Array:
        """Departures less arrivals, in each row."""
        return self.legs @ legs + self.equations.rides @ rides.ravel()

    def _advance(self, step: interior.Step) -> None:
        primal, dual = (np.clip(longest, *TO_THE_BOUND) * longest for longest in (step.primal, step.dual))
        self.x, self.z, self.values = self.x + primal * step.x, self.z + dual * step.z, self.values + dual * step.values

    def _review_legs(self, clear: Array) -> None:
        """Set aside the legs whose loss is `clear`, and bring back for good any that is about to pay."""
        losses, count = self.scaled.leg_losses(self.values), len(self.active)
        wanted = self.kept | (losses < clear)
        wanted[self.active] |= self.x[:count] > IN_USE * self.scales[:count] * self.z[:count]
        returning = wanted.copy()
        returning[self.active] = False
        if (returning & (losses < URGENT * clear)).any() or np.count_nonzero(wanted) < WORTH_SHRINKING * count:
            self.kept |= returning
            z = np.maximum(losses, clear / 2)
            x = self.x @ self.z / self.weights.sum() * self.all_weights[: len(z)] / z  # On the central path.
            x[self.active], z[self.active] = self.x[:count], self.z[:count]
            self._activate(wanted, Point(np.append(x, self.x[count:]), np.append(z, self.z[count:]), self.values))

    def _activate(self, wanted: Array, point: Point) -> None:
        """Work on the `wanted` legs, from a `point` that has every leg."""
        self.active = np.flatnonzero(wanted)
        places = np.append(self.active, np.arange(len(wanted), len(point.x)))
        self.x, self.z, self.values = point.x[places], point.z[places], point.values
        self.weights, self.scales = self.all_weights[places], self.all_scales[places]
        entries, rows = self.scaled.entries.take(self.active, axis=0), self.scaled.rows.take(self.active, axis=0)
        self.legs, self.costs = columns(entries, rows, len(self.values)), self.scaled.costs[self.active]
        self.legs_t = self.legs.T  # Transposing costs as much as a product.
        self.equations.use(entries, rows)

    def _rounded(self, system: NewtonSystem) -> Solution:
        """Turn what is near zero into zero, and restore the balance with the last factorisation."""
        used = self.x > self.scales * self.z
        (legs, rides, _), (leg_give, ride_give, _) = self.split(self.x * used), self.split(system.give * used)
        response = _response(ride_give, system.stiffness)
        for _ in range(REPAIRS):
            values = self.equations.band.solve(self.lack(legs, rides))
            legs = np.maximum(legs - leg_give * (self.legs_t @ values), 0)
            rides = np.maximum(rides - _apply(response, self.scaled.rides_t @ values), 0)
        all_legs = np.zeros(len(self.kept))
        all_legs[self.active] = legs
        return self.scaled.solution(all_legs, rides, self.values)


class NewtonSystem:
    """The optimality conditions, linearised at the current point and reduced to normal equations in the values.

    A variable's `give` is how far it moves for a unit fall in its loss. An offer's `stiffness` is how fast the
    loss of its rides grows with their sum.
    """

    def __init__(self, method: Method) -> None:
        self.method, scaled = method, method.scaled
        (legs, rides, room), (_, _, eta) = method.split(method.x), method.split(method.z)
        curvature = scaled.willingness._curvature(rides.sum(axis=0) / scaled.riders) / (scaled.riders * scaled.money)
        self.stiffness = scaled.length * curvature + eta / room
        self.ratio = method.z / method.x
        self.give = 1 / (self.ratio + DAMPING)
        self.leg_give, ride_give, _ = method.split(self.give)
        self.response = _response(ride_give, self.stiffness)
        self.joint_response = ride_give / (1 + self.stiffness * ride_give.sum(axis=0))  # Of the sum of the rides.
        method.equations.factorise(self.leg_give, self.response)

        losses = [method.costs + method.legs_t @ method.values, scaled.ride_losses(rides, method.values) + eta, eta]
        self.dual_residual = np.concatenate(losses, axis=None) - method.z
        self.primal_residual = method.lack(legs, rides)

    def step(self, wanted: Array) -> interior.Step:
        """The Newton step that changes each product x z by `wanted`."""
        method, per_x = self.method, wanted / self.method.x
        on_legs, on_rides, on_room = method.split(per_x - self.dual_residual)  # The push on each variable.
        on_rides = on_rides - on_room
        pushed = method.lack(self.leg_give * on_legs, _apply(self.response, on_rides))
        values = method.equations.band.solve(self.primal_residual + pushed)
        on_legs -= method.legs_t @ values
        on_rides -= (method.scaled.rides_t @ values).reshape(on_rides.shape)
        room = -(self.joint_response * on_rides).sum(axis=0)
        dx = np.concatenate([self.leg_give * on_legs, _apply(self.response, on_rides), room], axis=None)
        dz = per_x - self.ratio * dx
        return interior.Step(dx, dz, interior.longest(method.x, dx), interior.longest(method.z, dz), values)


def _response(give: Array, stiffness: Array) -> Array:
    """For each offer, the inverse of diag(1 / give) + stiffness 11ᵀ, in a form that subtracts nothing."""
    if len(give) == 1:
        return (give / (1 + stiffness * give))[None]
    shared = stiffness * give[0] * give[1]
    return np.array([[give[0] + shared, -shared], [-shared, give[1] + shared]]) / (1 + stiffness * give.sum(axis=0))


def _apply(response: Array, push: Array) -> Array:
    return np.einsum("fgi,gi->fi", response, push.reshape(response.shape[1:]))


def solve(program: Program, fleets: Fleets, start: Solution | None = None, progress: bool = False) -> Solution | None:
    """A certified solution, or else the closest one in balance, or None. `start` is a nearby market's optimum."""
    closest, least = None, np.inf
    # A breakdown shows as NaN, which no certificate accepts.
    with np.errstate(all="ignore"), interior.threads_for(program.market.city.n), suppress(FloatingPointError):
        steps = Method(program, fleets, start).solutions()
        for solution in tqdm(steps, "solve", unit=" steps", delay=2, leave=False, disable=not progress):
            if solution is None:
                continue
            error = program.error(solution, fleets)
            if error <= CERTAIN:
                return solution
            if error < least and program.imbalance(solution) <= CERTAIN:
                closest, least = solution, error
    if start is not None:
        return solve(program, fleets, None, progress)
    # Where the best tour just breaks even, the method has no rides to settle on.
    return (isinstance(program.market.willingness, Uniform) and rival.nobody_served(program, fleets)) or closest
