"""A solved day, and its check against the model's equations."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.sparse import block_array, eye_array

from mixedav import _checks
from mixedav._checks import Array
from mixedav._compact import AV, HV, Fleets
from mixedav._result import Result
from mixedav.day._program import Legs, Program, Solution, rounding
from mixedav.day.city import City
from mixedav.day.market import Market
from mixedav.equilibrium import TOLERANCE
from mixedav.solvers import linear


@dataclass(frozen=True)
class Routing:
    """A solver's moves and entry. Those that drive `least` take a linear program, so they are found on first use."""

    market: Market
    hv_moves: Array
    av_moves: Array
    entry: Array

    @cached_property
    def least(self) -> dict[str, Array]:
        hv_moves, entry = _least_driving(self.market.city, self.market.beta, self.hv_moves, self.entry)
        av_moves, _ = _least_driving(self.market.city, 1, self.av_moves, np.zeros_like(entry))
        return {
            "hv_moves": _checks.frozen(hv_moves),
            "av_moves": _checks.frozen(av_moves),
            "entry": _checks.frozen(entry),
        }


class Routed:
    """A field of a plan that is given as an array, or as the `Routing` to read it from."""

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __set__(self, plan: Plan, value: Array | Routing) -> None:
        vars(plan)[self.name] = value

    def __get__(self, plan: Plan | None, owner: type) -> Array:
        if plan is None:  # This tells `dataclass` that the field has no default.
            raise AttributeError(self.name)
        value = vars(plan)[self.name]
        return value.least[self.name] if isinstance(value, Routing) else value


class Schedule(Result):
    """What follows from a cycle's rides, moves and fares, however they were found."""

    market: Market
    fare: Array
    hv_moves: Array
    av_moves: Array
    entry: Array

    @property
    def revenue(self) -> float:
        """The sum of all fares."""
        return float((self.fare * self.demand).sum())

    @property
    def consumer_surplus(self) -> float:
        """What riders would have paid beyond their fares."""
        city = self.market.city
        surplus = self.market.willingness.surplus(_ratio(self.demand, city.trips, 0))
        return float((city.trips * city.minutes / 60 * surplus).sum())

    def to_frame(self, by: str | None = None) -> pd.DataFrame:
        """A table with a row for each period and zone of departure, or ``by="period"`` or ``by="zone"`` alone.

        ``fare`` and any ``pay`` are means for one ride, and ``minutes`` is its mean length. They are NaN without
        rides. ``hv_moves`` and ``av_moves`` leave out those who wait. By period, the table has the fleets too.
        """
        city = self.market.city
        if by is not None:
            _checks.choice("by", by, ("period", "zone"))

        def total(values: Array) -> Array:
            return values.sum(axis={None: (2,), "period": (1, 2), "zone": (0, 2)}[by]).ravel()

        waits, demand = np.eye(city.n), self.demand
        columns = {
            "trips": total(city.trips),
            "demand": total(demand),
            "hv_rides": total(self.hv_rides),
            "av_rides": total(self.av_rides),
            "hv_moves": total(self.hv_moves * (1 - waits)),
            "av_moves": total(self.av_moves * (1 - waits)),
            "hv_waiting": total(self.hv_moves * waits),
            "av_waiting": total(self.av_moves * waits),
            "entry": total(self.entry[:, :, None]),
            "minutes": _ratio(total(city.minutes * demand), total(demand), np.nan),
            "fare": _ratio(total(self.fare * demand), total(demand), np.nan),
        }
        if isinstance(self, Plan):
            columns["pay"] = _ratio(total(self.pay * self.hv_rides), total(self.hv_rides), np.nan)
        periods = pd.RangeIndex(city.periods, name="period")
        zones = pd.Index(city.labels, name="zone", tupleize_cols=False)
        if by == "period":
            return pd.DataFrame(columns | {"hv_fleet": self.hv_fleet, "av_fleet": self.av_fleet}, index=periods)
        return pd.DataFrame(columns, index=zones if by else pd.MultiIndex.from_product([periods, zones]))

    def _fleets(self) -> dict[str, float]:
        return {"mean HVs": self.hv_fleet.mean(), "AVs": self.av_fleet.mean()}


@dataclass(frozen=True, eq=False, repr=False)
class Plan(Schedule):
    """What the platform does over one cycle, as :func:`~mixedav.day.solve` returns it. Arrays are read-only.

    Money is per cycle. Demand and fares are unique. Pay can be one choice among several. So can empty moves,
    since waiting and driving cost the same. Of the moves and entry that fit these rides and fleets, the plan has those
    with the fewest hours of driving. They take a linear program, which is solved when they are first asked for.

    Attributes:
        market: The market that was solved.
        profit: Fares, less drivers' pay and the cost of AVs.
        bound: A proven upper bound on the profit of any plan with the fleets that were allowed.
        hv_rides: Shape (T, n, n). Rides that drivers begin, by period, origin and destination.
        av_rides: Shape (T, n, n). The same for AVs.
        fare: Shape (T, n, n). The fare for one ride. Where there are no riders it has no effect.
        pay: Shape (T, n, n). A driver's pay for one ride. Where drivers serve no ride, nobody receives it.
        hv_moves: Shape (T, n, n). Drivers who set out empty. Those on the diagonal wait for one period.
        av_moves: Shape (T, n, n). The same for AVs.
        entry: Shape (T, n). Drivers who join.
        hv_fleet: Shape (T,). Drivers on the road as each period ends.
        av_fleet: Shape (T,). The same for AVs, of which there are as many in every period.
        values: Shape (2, T, n). The values π of a driver and of an AV, whose dual bound is ``bound``.
    """

    market: Market
    profit: float
    bound: float
    hv_rides: Array
    av_rides: Array
    fare: Array
    pay: Array
    hv_fleet: Array
    av_fleet: Array
    values: Array
    hv_moves: Routed = Routed()
    av_moves: Routed = Routed()
    entry: Routed = Routed()

    @property
    def optimal(self) -> bool:
        """Whether ``profit`` and ``bound`` agree within 1e-6, relative."""
        return abs(self.bound - self.profit) <= TOLERANCE * self.profit + rounding(self.market)

    def check(self) -> dict[str, float]:
        """The largest residual of each of the model's equations, relative to the size of its terms.

        ``no_better_leg`` and ``planned_legs`` together say that the plan is each driver's best choice.
        """
        city = self.market.city
        return _residuals(self, Legs(city, empty=False), Legs(city, empty=True))

    def _summary(self) -> dict[str, str]:
        return {"regime": self.regime, "profit": self._proved(self.profit, self.optimal, self.bound)} | self._totals()


def from_solution(program: Program, solution: Solution, fleets: Fleets) -> Plan:
    """Spread `solution` over the destinations, complete it with fares, pay and entry, and check the result."""
    market, loaded, empty = program.market, program.loaded, program.empty
    shape = loaded.shape
    rides, moves = (program.routes @ solution.rides.T).T.reshape(2, *shape), solution.moves.reshape(2, *shape)
    entry = program.lack(solution, HV)
    sizes = [loaded.vehicles(rides[fleet]) + empty.vehicles(moves[fleet]) for fleet in (HV, AV)]
    profit, bound = program.profit(solution), program.bound(solution.values, fleets)
    plan = Plan(
        market=market,
        profit=profit,
        bound=max(bound, profit) if program.error(solution, fleets) <= TOLERANCE else bound,
        hv_rides=rides[HV].copy(),
        av_rides=rides[AV].copy(),
        fare=fares(program, rides, fleets),
        pay=np.maximum(loaded.costs(market.wage, market.beta, solution.values[HV]), 0).reshape(shape),
        hv_moves=moves[HV].copy(),
        av_moves=moves[AV].copy(),
        entry=np.where(entry > 1e-12 * (rides + moves)[HV].sum(axis=2).ravel(), entry, 0).reshape(shape[:2]),
        hv_fleet=sizes[HV],
        av_fleet=sizes[AV],
        values=solution.values.reshape(2, *shape[:2]).copy(),
    )
    # Only at an optimum does the dual cost pay drivers exactly their wage.
    excused = () if plan.optimal else ("planned_legs", "total_pay")
    residuals = _residuals(plan, loaded, empty)
    if failed := {name: value for name, value in residuals.items() if not value <= TOLERANCE and name not in excused}:
        raise RuntimeError(f"The solution does not meet the model's equations. Residuals: {failed}.")
    routing = Routing(market, plan.hv_moves, plan.av_moves, plan.entry)
    return replace(plan, hv_moves=routing, av_moves=routing, entry=routing)


def _least_driving(city: City, survival: float, moves: Array, entry: Array) -> tuple[Array, Array]:
    """One fleet's moves and entry that drive least, with the same rides and the same fleet in each period.

    An interior-point method ends amid the optimal plans, so its answer uses every leg that any of them does.
    """
    empty, flows = Legs(city, empty=True), np.append(moves, entry)
    used, legs = np.flatnonzero(flows), np.flatnonzero(moves)
    driving = np.append(city.minutes * (1 - np.eye(city.n)), np.zeros_like(entry))[used]
    if not driving.any():
        return moves, entry
    joining = eye_array(entry.size, format="csc")[:, np.flatnonzero(entry)]
    unchanged = block_array([[empty.balance(survival)[:, legs], -joining], [empty.on_the_road(legs), None]])
    unit = flows[used].mean()
    bounds = np.column_stack([-flows[used] / unit, np.full(len(used), np.inf)])
    change = linear.minimise(
        "the empty moves", driving / driving.max(), A_eq=unchanged, b_eq=np.zeros(unchanged.shape[0]), bounds=bounds
    )
    flows[used] = np.maximum(change - bounds[:, 0], 0) * unit
    return flows[: moves.size].reshape(moves.shape), flows[moves.size :].reshape(entry.shape)


def fares(program: Program, rides: Array, fleets: Fleets = (HV, AV)) -> Array:
    """The fare of each ride. An offer without riders posts that of a vehicle that never runs empty."""
    market, city = program.market, program.market.city
    within = (2,) if market.fares == "origin" else ()
    served, riders = (trips.sum(axis=within, keepdims=True) for trips in (rides.sum(axis=0), city.trips))
    return market.willingness.price(_ratio(served, riders, program.base_share(fleets))) * city.minutes / 60


def _residuals(plan: Plan, loaded: Legs, empty: Legs) -> dict[str, float]:
    market, city = plan.market, plan.market.city
    wage, beta, values = market.wage, market.beta, plan.values[HV].ravel()
    legs = [(plan.hv_rides.ravel(), plan.hv_moves.ravel()), (plan.av_rides.ravel(), plan.av_moves.ravel())]
    hours = np.array([loaded.hours @ rides + empty.hours @ moves for rides, moves in legs])
    lack = [loaded.balance(b) @ legs[f][0] + empty.balance(b) @ legs[f][1] for f, b in ((HV, beta), (AV, 1))]
    flows = {
        "demand": plan.demand - city.trips * market.willingness.share(plan.fare * 60 / city.minutes),
        "hv_balance": lack[HV] - plan.entry.ravel(),
        "av_balance": lack[AV],
        "non_negative": min(0, plan.entry.min(), *(flow.min() for both in legs for flow in both)),
    }
    # A fare is stored to 16 digits, which fixes demand only to about 1e-16 of the trips.
    busiest = max((plan.demand + plan.hv_moves + plan.av_moves).sum(axis=2).max(), 1e-300)
    sizes = dict.fromkeys(flows, busiest) | {"demand": max(busiest, 1e-9 * city.trips.max())}

    ride_losses = loaded.costs(wage, beta, values) - plan.pay.ravel()
    move_losses = empty.costs(wage, beta, values)
    temptation = max(0, values.max(), -ride_losses.min(), -move_losses.min(), -plan.pay.min())
    money = {
        "planned_legs": np.abs(ride_losses) @ legs[HV][0] + move_losses @ legs[HV][1] - values @ plan.entry.ravel(),
        "total_pay": (plan.pay * plan.hv_rides).sum() - wage * hours[HV],
        "profit": plan.revenue - wage * (hours[HV] + market.k * hours[AV]) - plan.profit,
    }
    mean_fleets = np.array([plan.hv_fleet.mean(), plan.av_fleet.mean()])
    return {
        **{name: float(np.abs(value).max() / sizes[name]) for name, value in flows.items()},
        "fleet_hours": float(np.abs(mean_fleets * city.hours - hours).max() / (hours.sum() or 1)),
        "no_better_leg": float(temptation / (wage * market.shift)),
        **{name: float(abs(value) / (plan.revenue or 1)) for name, value in money.items()},
    }


def _ratio(above: Array, below: Array, otherwise: float) -> Array:
    return np.divide(above, below, out=np.full_like(above, otherwise), where=below > 0)
