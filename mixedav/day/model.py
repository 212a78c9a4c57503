"""A day as a CVXPY model that the user can change. Its equations are in `solvers/convex.py`."""

from dataclasses import dataclass
from typing import NoReturn

import cvxpy as cp
import numpy as np

from mixedav._checks import Array
from mixedav._compact import AV, HV
from mixedav.day._program import Program
from mixedav.day.market import Market, require_market
from mixedav.day.plan import Schedule, fares
from mixedav.day.solvers.convex import WholeDay
from mixedav.model import FLOWS, Changed, require_size
from mixedav.solvers import changed
from mixedav.solvers.changed import Constraints


@dataclass(frozen=True, eq=False, repr=False)
class Outcome(Changed, Schedule):
    """The optimum of a changed day, as :meth:`mixedav.day.Model.solve` returns it. Money is per cycle.

    Rides, moves, fleets, ``entry`` and ``fare`` are as in a :class:`~mixedav.day.Plan`. ``value``, ``prices`` and
    ``profit`` are as in the steady state's :class:`~mixedav.model.Outcome`, and there is no pay and no bound here
    either. Where several plans do equally well, it has the fewest hours of empty driving.
    """

    market: Market
    fare: Array


class Model:
    """A day of up to 150,000 legs (T × n × n), as CVXPY expressions to write constraints and objectives with.

    It has the expressions of :class:`mixedav.Model`, with the shapes and units that they have in a :class:`Plan`.
    So a fleet has an entry for each period, and its hours are their sum times ``city.period / 60``. Vehicles that
    wait are on the diagonal of each period's moves. A dozen zones by the hour take up to half a second.
    Its ``equations`` are ``"enough_riders"``, ``"hv_balance"`` and ``"av_balance"``.
    """

    def __init__(self, market: Market) -> None:
        require_market(market)
        shape = market.city.trips.shape
        require_size(market.city.trips.size, "Use city.grouped(12) for fewer zones, or longer periods.")
        program = Program(market)
        day = WholeDay(program)
        rides = [program.routes @ day.rides[fleet] for fleet in (HV, AV)]
        moves = [day.moves[fleet] for fleet in (HV, AV)]
        legs = np.arange(market.city.trips.size)
        loaded, empty = program.loaded.on_the_road(legs), program.empty.on_the_road(legs)

        self.market, self.revenue, self.profit, self.welfare = market, day.revenue, day.profit, day.welfare
        self.hv_rides, self.av_rides = (cp.reshape(flow, shape, order="C") for flow in rides)
        self.hv_moves, self.av_moves = (cp.reshape(flow, shape, order="C") for flow in moves)
        self.hv_fleet, self.av_fleet = (loaded @ rides[fleet] + empty @ moves[fleet] for fleet in (HV, AV))
        self.demand, self.entry = self.hv_rides + self.av_rides, cp.reshape(day.entry, shape[:2], order="C")
        self.equations = {
            "enough_riders": day.enough_riders,
            "hv_balance": day.balance[HV],
            "av_balance": day.balance[AV],
        }
        self._program, self._driving = program, market.city.minutes * (1 - np.eye(market.city.n))
        changed.own(self)

    def solve(
        self, objective: cp.Expression | None = None, constraints: Constraints = None, *, progress: bool = True
    ) -> Outcome:
        """Maximise ``objective``, by default the profit, under ``constraints``, as :meth:`mixedav.Model.solve` does."""
        value, prices, _ = changed.solve(self, objective, constraints, progress)
        flows = {name: np.asarray(getattr(self, name).value) for name in FLOWS}
        fare = fares(self._program, np.array([flows["hv_rides"], flows["av_rides"]]))
        return Outcome(value, prices, float(self.profit.value), market=self.market, fare=fare, **flows)

    def _rule(self, priority: str) -> NoReturn:
        raise ValueError(f"priority is {priority!r}, but the problem has a day.Model, which has only free dispatch.")
