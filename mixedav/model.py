"""A market as a CVXPY model that the user can change. Its equations are in `solvers/convex.py`."""

import warnings
from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import numpy as np

from mixedav import _checks, _compact, _text
from mixedav._checks import Array
from mixedav._result import Result
from mixedav.equilibrium import SteadyState
from mixedav.market import Market
from mixedav.solvers import PRIORITIES, NotOptimalWarning, changed, limits, require_market
from mixedav.solvers.changed import Constraints, Prices
from mixedav.solvers.convex import FreeDispatch

FLOWS = ("hv_rides", "av_rides", "hv_moves", "av_moves", "entry", "hv_fleet", "av_fleet")
MOST_LEGS = 150_000  # A solve then takes a minute or two.


@dataclass(frozen=True, eq=False, repr=False)
class Changed(Result):
    """What the outcomes of both models have."""

    value: float
    prices: Prices
    profit: float
    hv_rides: Array
    av_rides: Array
    hv_moves: Array
    av_moves: Array
    entry: Array
    hv_fleet: Array
    av_fleet: Array
    _SLIVER = changed.NOISE

    @property
    def welfare(self) -> float:
        """Profit plus ``consumer_surplus``."""
        return self.profit + self.consumer_surplus

    def _summary(self) -> dict[str, str]:
        figures = {"value": self.value, "profit": self.profit, "riders' surplus": self.consumer_surplus}
        figures |= {f"price of {name}": price for name, price in self.prices.items() if isinstance(price, float)}
        return {"regime": self.regime} | {name: _text.quantity(size) for name, size in figures.items()} | self._totals()


@dataclass(frozen=True, eq=False, repr=False)
class Outcome(Changed, SteadyState):
    """The optimum of a changed model, as :meth:`mixedav.Model.solve` returns it.

    Rides, moves, fleets, ``entry`` and ``price`` are as in an :class:`~mixedav.Equilibrium`. There is no pay and no
    bound, since a change can void the arguments for both. Where several plans do equally well, it has the fewest empty
    moves between zones.

    Attributes:
        value: The value of the objective.
        prices: For each named constraint, the rise in ``value`` for one more unit on its right side: a number, or an
            array shaped like the constraint. Where neither side of an inequality is constant, the larger side counts
            as the right. A price is a slope, so it holds only for a small change. Constraints that repeat each
            other share one price, in any proportion.
        profit: Fares less the cost of vehicles, at the market's own costs, whatever the objective was.
    """

    market: Market
    price: Array


@dataclass(frozen=True, eq=False, repr=False)
class RuleOutcome(Outcome):
    """An :class:`Outcome` under a priority rule.

    Attributes:
        priority: The rule, ``"hv"`` or ``"av"``.
        bound: No plan that keeps the rule has a higher ``value``, to within the solver's accuracy.
    """

    priority: str
    bound: float

    @property
    def optimal(self) -> bool:
        """Whether the search closed the gap between ``value`` and ``bound``."""
        return self.bound <= self.value

    def _summary(self) -> dict[str, str]:
        return super()._summary() | {
            "value": self._proved(self.value, self.optimal, self.bound),
            "priority": self.priority,
        }


class Model(FreeDispatch):
    """A market of up to 387 zones, as CVXPY expressions to write constraints and objectives with.

    ``hv_rides``, ``av_rides``, ``demand``, ``hv_moves``, ``av_moves``, ``entry``, ``hv_fleet`` and ``av_fleet`` are
    affine, with the shapes and units that they have in an :class:`~mixedav.Equilibrium`.

    Attributes:
        revenue: The sum of all fares, which is concave.
        profit: Revenue less the cost of both fleets.
        welfare: Profit plus riders' surplus. It is concave, though the surplus alone is not.
        equations: The model's own constraints by name, for a ``cp.Problem`` of yours: ``"enough_riders"``,
            ``"hv_balance"``, ``"hv_idle"``, ``"av_balance"`` and ``"av_idle"``.
    """

    def __init__(self, market: Market) -> None:
        require_market(market)
        require_size(market.network.A.size, "Merge small zones, as read_network does with zones=N.")
        super().__init__(market)
        self._driving = 1 - np.eye(market.network.n)
        changed.own(self)

    def solve(
        self,
        objective: cp.Expression | None = None,
        constraints: Constraints = None,
        priority: str = "free",
        time_limit: float | None = 60,
        *,
        node_limit: int | None = None,
        progress: bool = True,
    ) -> Outcome:
        """Maximise a concave ``objective``, by default the profit, under further convex ``constraints``.

        ``constraints`` is a dictionary by name, or a list if you need no prices. Any other model that they or the
        objective mention joins the problem. Afterwards its expressions hold their values, as do this model's and any
        variables of your own. The model itself never changes.

        With ``priority="hv"`` or ``"av"``, every model in the problem keeps that rule, and the result is a
        :class:`~mixedav.model.RuleOutcome`. ``time_limit`` and ``node_limit`` limit the search, as in
        :func:`~mixedav.solve`. With ``progress``, a solve that lasts over five seconds counts its steps on the screen.

        Raises:
            ValueError: The changed model is not convex, is infeasible, or is unbounded.
            RuntimeError: It could not be solved accurately.
        """
        _checks.choice("priority", priority, PRIORITIES)
        if priority == "weighted":
            raise ValueError(
                "priority must be 'free', 'hv' or 'av' in a changed model, since the 'weighted' rule is no finite "
                "choice among convex pieces. The book's chapter on waiting solves it on a star."
            )
        allowed = limits(time_limit, node_limit)
        value, prices, bound = changed.solve(self, objective, constraints, progress, priority, allowed)
        flows: dict[str, Any] = {name: np.asarray(getattr(self, name).value) for name in FLOWS}
        price = self.market.willingness.price(_compact.shares(self.market, flows["hv_rides"] + flows["av_rides"]))
        flows |= {"market": self.market, "price": price, "profit": float(self.profit.value)}
        if priority == "free":
            return Outcome(value, prices, **flows)
        if bound > value:
            message = f"Value {value:.8g} is not proved optimal: the bound is {bound:.8g}. Raise the search's limits."
            warnings.warn(message, NotOptimalWarning, stacklevel=2)
        return RuleOutcome(value, prices, priority=priority, bound=bound, **flows)

    def _rule(self, priority: str) -> tuple[cp.Expression, cp.Expression]:
        """The moves and the rides of which no zone may have both."""
        return (self.hv_moves, self.av_rides) if priority == "hv" else (self.av_moves, self.hv_rides)


def require_size(legs: int, remedy: str) -> None:
    """Refuse a model that CVXPY would take many minutes over."""
    if legs > MOST_LEGS:
        raise ValueError(f"With {legs:,} legs the model is too large for CVXPY. The limit is {MOST_LEGS:,}. {remedy}")
