"""A primal-dual interior-point method for the program of a day.

Each variable x ≥ 0 has a loss z ≥ 0, and at the optimum x z = 0 and the vehicles balance:

    an empty leg, or entry    z = its dual cost
    a fleet's rides           z = their dual cost + η − marginal revenue
    riders turned away        z = η

Two things make it quick. The products x z go to zero in proportion to the traffic at each leg's ends, so that a
quiet zone does not hold up the steps of a busy one. And most empty legs soon show a clear loss, so they are set
aside, and come back only if that loss shrinks.

Flows are in units of the mean node's rides, and money in units of the cheapest vehicle's cost for one period.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from tqdm import tqdm

from mixedav._checks import Array
from mixedav._compact import AV, HV, Fleets
from mixedav.day._legs import columns
from mixedav.day._program import CERTAIN, Program, Solution
from mixedav.day.solvers.normal import NormalEquations
from mixedav.solvers import threads

MOST_STEPS = 250


class Step(NamedTuple):
    """A direction, and how far each side can follow it before some x or z reaches zero."""

    x: Array
    z: Array
    values: Array
    primal: float
    dual: float


class Method:
    """The current point. `x` and `z` hold the `active` legs, each fleet's rides, and the riders turned away."""

    def __init__(self, program: Program, fleets: Fleets, start: Solution | None) -> None:
        self.program, self.fleets = program, list(fleets)
        self.equations = NormalEquations(program, fleets)
        self.willingness, share = program.market.willingness, program.base_share(fleets)
        self.period = program.market.city.period / 60
        # AVs that cost nothing would idle in any number. A trace of a cost picks the smallest fleet.
        costs = np.maximum(program.costs[self.fleets], 1e-7 * self.willingness.price(np.array(share)))
        self.money, self.flow = costs.min(), share * program.riders.sum() / program.nodes
        self.riders, self.length = program.riders / self.flow, program.ride_hours / self.period
        self.ride_costs = np.outer(costs / self.money, self.length)
        margin = self.willingness.price(np.array(share)) / self.money - 1
        self.margin, self.at_stake = max(margin, 1), share * self.riders @ self.length * min(margin, 1)
        self._list_legs(costs / self.money)
        self._first_point(share * self.riders, start)

    def _list_legs(self, costs: Array) -> None:
        """Each fleet's empty legs and then, as legs that come from nowhere, the drivers' entry."""
        program, rows = self.program, self.equations.rows
        entries = [program.move_balance[fleet].data.reshape(-1, 3) for fleet in self.fleets]
        nodes, self.entry = [own[program.empty.nodes] for own in rows], program.nodes * (HV in self.fleets)
        self.entries = np.vstack([*entries, np.tile([-1.0, 0, 0], (self.entry, 1))])
        self.rows = np.vstack([*nodes, rows[0, : self.entry, None].repeat(3, axis=1)])
        self.all_legs = columns(self.entries, self.rows, rows.size)
        self.all_costs = self._by_leg(np.outer(costs, program.empty.hours / self.period), 0)
        periods, n, _ = program.empty.shape
        self.kept = self._by_leg(np.tile(np.eye(n, dtype=bool).ravel(), periods), True)

    def _by_leg(self, moves: np.ndarray, entry: Array | float) -> np.ndarray:
        moves = np.broadcast_to(moves, (len(self.fleets), len(self.program.empty.hours)))
        return np.append(moves, np.broadcast_to(entry, self.program.nodes)[: self.entry])

    def _first_point(self, typical: Array, start: Solution | None) -> None:
        """Begin well inside the bounds, or just inside them next to `start`."""
        program, (periods, n, _) = self.program, self.program.empty.shape
        x, z, self.values = self._cold_start(typical)
        self.all_weights, self.all_scales = (x * z) ** 0.75, x / z
        if start is not None and start.k > 0:
            near = self._unpack(start)
            x, z, self.values = (0.99 * old + 0.01 * new for old, new in zip(near, (x, z, self.values), strict=True))
            promising = near[1][: len(self.all_costs)] < 0.2 * self.all_costs
        else:  # A leg longer than its period's rides would widen the band, so it starts aside.
            lags = np.roll(self.equations.ride_lags, self.equations.first).clip(1) + (periods <= 2)
            promising = self._by_leg(program.empty.whole < lags.repeat(n * n), True)
        self._activate(self.kept | promising, x, z)

    def _cold_start(self, typical: Array) -> tuple[Array, Array, Array]:
        """x, z and values, with flows in proportion to the traffic. The factors were tuned, and affect only speed."""
        program, count = self.program, len(self.fleets)
        periods, n, _ = program.empty.shape
        leaving = np.bincount(program.origins, typical, program.nodes)
        traffic = (leaving - program.ride_balance[AV] @ typical / 2).reshape(periods, n)
        traffic = (traffic + 0.1 * traffic.mean(axis=0) + 0.01).ravel()
        nearness = 1 / program.empty.hours.reshape(periods, n, n)
        nearness /= nearness.sum(axis=2, keepdims=True)
        nearness[:, range(n), range(n)] = 0.2
        origin, destination, _ = program.empty.nodes.T
        moves = np.sqrt(traffic[origin] * traffic[destination]) * nearness.ravel() * (2 / count)

        at_dearer_cost = self.willingness.best_share(np.array(1.5 * self.money))
        share = min(max(at_dearer_cost, 0.8 * typical[0] / self.riders[0]), 0.9)
        rides = np.tile(share * self.riders / count, (count, 1))
        room = self.riders - rides.sum(axis=0)
        eta = max(self.willingness.marginal_revenue(np.array(share)) / self.money - 2, 0) + 0.01 * typical / room

        values = np.zeros(self.equations.rows.size)
        values[self.equations.rows[0, : self.entry]] = -0.5 * self.all_costs[0] / (1 - program.market.beta)
        losses = self.all_costs + self.all_legs.T @ values + 0.3
        x = np.concatenate([self._by_leg(moves, 0.1 * traffic), rides.ravel(), room])
        return x, np.concatenate([losses, np.tile(self.length, count), self.length * eta]), values

    def _unpack(self, start: Solution) -> tuple[Array, Array, Array]:
        rides, values = start.rides[self.fleets] / self.flow, np.empty_like(self.values)
        scale = np.array([[1], [self.program.market.k / start.k]])  # What an AV is worth follows what it costs.
        values[self.equations.rows] = (scale * start.values)[self.fleets] / (self.money * self.period)
        legs = self._by_leg(start.moves[self.fleets], self.program.lack(start, HV)) / self.flow
        losses = self._ride_losses(rides, values)
        eta = np.maximum(-losses.min(axis=0), 0) * (rides.sum(axis=0) > 0.999 * self.riders)
        x = np.concatenate([legs, rides.ravel(), self.riders - rides.sum(axis=0)])
        z = np.concatenate([self.all_costs + self.all_legs.T @ values, (losses + eta).ravel(), eta])
        return np.maximum(x, 0), np.abs(z), values

    def _activate(self, wanted: Array, x: Array, z: Array) -> None:
        """Work on the `wanted` legs. `x` and `z` have an entry for every leg."""
        self.active = np.flatnonzero(wanted)
        places = np.append(self.active, np.arange(len(wanted), len(x)))
        self.x, self.z, self.weights, self.scales = (v[places] for v in (x, z, self.all_weights, self.all_scales))
        entries, rows = self.entries.take(self.active, axis=0), self.rows.take(self.active, axis=0)
        self.legs, self.costs = columns(entries, rows, len(self.values)), self.all_costs[self.active]
        self.equations.use(entries, rows)

    def _review_legs(self) -> None:
        """Set aside the legs with a clear loss, and bring back any that is about to pay."""
        if self.gap > 0.2:
            return
        clear = max(0.3 * self.gap**0.2, 0.02) * self.all_costs
        losses, count = self.all_costs + self.all_legs.T @ self.values, len(self.active)
        urgent, wanted = losses < 0.1 * clear, self.kept | (losses < clear)
        urgent[self.active] = False
        wanted[self.active] |= self.x[:count] > 3 * self.scales[:count] * self.z[:count]
        if urgent.any() or np.count_nonzero(wanted) < 0.6 * count:
            z = np.maximum(losses, clear / 2)
            z[self.active] = self.z[:count]
            x = self.x @ self.z / self.weights.sum() * self.all_weights[: len(z)] / z
            x[self.active] = self.x[:count]
            self._activate(wanted, np.append(x, self.x[count:]), np.append(z, self.z[count:]))

    @property
    def gap(self) -> float:
        """The sum of the products x z, relative to the money at stake."""
        return float(self.x @ self.z / self.at_stake)

    def solutions(self) -> Iterator[Solution | None]:
        """Step toward the optimum. Yield None at each step until it is near, and then ever closer solutions."""
        for _ in range(MOST_STEPS):
            self._advance()
            if not self.gap > 1e-22:
                return
            yield self._rounded() if self.gap < 2e-9 * min(self.margin, 1e3) else None
            self._review_legs()

    def _advance(self) -> None:
        """Mehrotra's predictor and corrector, then Gondzio's correctors, on one factorisation."""
        x, z, newton = self.x, self.z, self._linearise()
        products = x * z
        step = newton(-products)
        predicted = (x + step.primal * step.x) @ (z + step.dual * step.z)
        target = min(predicted / products.sum(), 1) ** 3 * products.sum() / self.weights.sum() * self.weights
        # After a short predictor step, its second-order term misleads.
        trust = min(1, 3 * step.primal, 3 * step.dual)
        wanted = target - products - trust * step.x * step.z
        step = newton(wanted)
        for _ in range(2):  # Pull in the products that would stray furthest on a longer step.
            if min(step.primal, step.dual) > 0.9:
                break
            strays = (x + min(1, step.primal + 0.3) * step.x) * (z + min(1, step.dual + 0.3) * step.z)
            wanted = wanted + np.maximum(strays.clip(target / 10, 10 * target) - strays, -10 * target)
            longer = newton(wanted)
            if longer.primal + longer.dual <= step.primal + step.dual:
                break
            step = longer
        primal, dual = (max(0.9, min(longest, 0.99)) * longest for longest in (step.primal, step.dual))
        self.x, self.z, self.values = x + primal * step.x, z + dual * step.z, self.values + dual * step.values

    def _linearise(self) -> Callable[[Array], Step]:
        """A function from the wanted change in each product x z to the Newton step."""
        x, z, equations = self.x, self.z, self.equations
        (_, rides, room), (_, _, eta) = self._split(x), self._split(z)
        curvature = self.willingness._curvature(rides.sum(axis=0) / self.riders) / (self.riders * self.money)
        self.stiffness = self.length * curvature + eta / room
        ratio = z / x
        self.give = 1 / (ratio + 1e-7)  # Without the limit on it, rounding stalls the balance.
        leg_give, ride_give, _ = self._split(self.give)
        respond = _response(ride_give, self.stiffness)
        equations.factorise(leg_give, respond)
        losses = [self.costs + self.legs.T @ self.values, (self._ride_losses(rides, self.values) + eta).ravel(), eta]
        excess, lack = np.concatenate(losses) - z, self._lack(x)
        together = ride_give / (1 + self.stiffness * ride_give.sum(axis=0))

        def newton(wanted: Array) -> Step:
            per_x = wanted / x
            for_legs, for_rides, for_room = self._split(per_x - excess)
            for_rides = for_rides - for_room
            pushed = self.legs @ (leg_give * for_legs) + equations.rides @ _apply(respond, for_rides).ravel()
            values = equations.solve(lack + pushed)
            for_rides -= (equations.rides.T @ values).reshape(rides.shape)
            moved = [leg_give * (for_legs - self.legs.T @ values), _apply(respond, for_rides).ravel()]
            dx = np.concatenate([*moved, -(together * for_rides).sum(axis=0)])
            dz = per_x - ratio * dx
            return Step(dx, dz, values, 1 / max(1, -(dx / x).min()), 1 / max(1, -(dz / z).min()))

        return newton

    def _rounded(self) -> Solution:
        """Turn what is near zero into zero, and restore the balance with the last factorisation."""
        used = self.x > self.scales * self.z
        x, (leg_give, ride_give, _) = self.x * used, self._split(self.give * used)
        (legs, rides, _), respond = self._split(x), _response(ride_give, self.stiffness)
        for _ in range(3):
            values = self.equations.solve(self._lack(x))
            legs -= leg_give * (self.legs.T @ values)
            rides -= _apply(respond, (self.equations.rides.T @ values).reshape(rides.shape))
            np.maximum(x, 0, out=x)

        solution, moves = self.program.nothing(), np.zeros(len(self.all_costs))
        moves[self.active] = legs * self.flow
        solution.moves[self.fleets] = moves[: len(moves) - self.entry].reshape(len(self.fleets), -1)
        solution.rides[self.fleets] = rides * self.flow
        solution.values[self.fleets] = self.values[self.equations.rows] * self.money * self.period
        return self.program.tidy(solution)

    def _split(self, vector: Array) -> tuple[Array, Array, Array]:
        """Views of the legs, the rides by fleet, and the riders turned away."""
        legs, offers = len(self.active), len(self.riders)
        return vector[:legs], vector[legs:-offers].reshape(-1, offers), vector[-offers:]

    def _lack(self, x: Array) -> Array:
        legs, rides, _ = self._split(x)
        return self.legs @ legs + self.equations.rides @ rides.ravel()

    def _ride_losses(self, rides: Array, values: Array) -> Array:
        """The dual cost of one more ride, less what it brings in."""
        gain = self.length * self.willingness.marginal_revenue(rides.sum(axis=0) / self.riders) / self.money
        return self.ride_costs + (self.equations.rides.T @ values).reshape(rides.shape) - gain


def _response(give: Array, stiffness: Array) -> Array:
    """For each offer, the inverse of diag(1 / give) + stiffness 11ᵀ, in a form that subtracts nothing."""
    if len(give) == 1:
        return (give / (1 + stiffness * give))[None]
    shared = stiffness * give[0] * give[1]
    return np.array([[give[0] + shared, -shared], [-shared, give[1] + shared]]) / (1 + stiffness * give.sum(axis=0))


def _apply(response: Array, push: Array) -> Array:
    return np.einsum("fgi,gi->fi", response, push)


def solve(program: Program, fleets: Fleets, start: Solution | None = None, progress: bool = False) -> Solution | None:
    """A certified solution, or else the closest one in balance, or None. `start` is a nearby market's optimum."""
    closest, least = None, np.inf
    # A breakdown shows as NaN, which no certificate accepts.
    with np.errstate(all="ignore"), threads.suited_to(program.market.city.n), suppress(FloatingPointError):
        steps = Method(program, fleets, start).solutions()
        for solution in tqdm(steps, "solve", unit=" steps", delay=2, leave=False, disable=not progress):
            if solution is None:
                continue
            error = program.error(solution, fleets)
            if error <= CERTAIN:
                return solution
            if error < least and program.imbalance(solution) <= CERTAIN:
                closest, least = solution, error
    return closest if start is None else solve(program, fleets, None, progress)
