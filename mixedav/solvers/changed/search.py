"""HV or AV priority in a changed model, by branch and bound.

In each zone, either the first fleet has no idle vehicle or the second takes no ride. A choice for every zone is a
convex piece of the rule. A choice for some of them bounds all the pieces that agree with it.
"""

import heapq
import math
import time
from contextlib import suppress
from itertools import count
from typing import Any

import numpy as np

from mixedav._checks import Array
from mixedav.solvers.changed.program import Answer, InfeasibleError, Program, UnboundedError
from mixedav.solvers.changed.scaling import Scaling

OPEN, NONE_IDLE, NO_RIDES = range(3)
GAP = 1e-7  # The share of the best value by which a bound must exceed it, to be worth a search.


class Search:
    """Best bound first. `pairs` has, for each model, the first fleet's moves and the second's rides."""

    def __init__(self, program: Program, pairs: list[tuple[Any, Any]]) -> None:
        self.program, self.pairs, self.ends = program, pairs, np.cumsum([rides.size for _, rides in pairs])
        self.tried: set[bytes] = set()
        self.best: Answer | None = None
        self.enough = -math.inf  # A bound up to this cannot beat `best`.

    def run(self, seconds: float, nodes: int | None) -> tuple[Answer, float]:
        """The best plan found within the limits, and a bound on any."""
        deadline, order, unsolved = time.monotonic() + seconds, count(), -math.inf
        queue = [(-math.inf, 0, np.full(self.ends[-1], OPEN))]
        for visited in count(1):
            parent, _, choice = heapq.heappop(queue)
            try:
                bound, zone = self._visit(choice)
            except InfeasibleError:
                bound, zone = -math.inf, 0
            except (UnboundedError, RuntimeError) as error:  # A part of it may yet be solved.
                if OPEN not in choice and isinstance(error, UnboundedError):
                    raise
                bound, zone = -parent, int(choice.argmin())
            if OPEN not in choice:
                unsolved = max(unsolved, bound)
            elif bound > self.enough:
                for side in (NONE_IDLE, NO_RIDES):
                    heapq.heappush(
                        queue, (-bound, -next(order), np.where(np.arange(len(choice)) == zone, side, choice))
                    )
            bound = max(unsolved, -queue[0][0]) if queue else unsolved
            self.program.bar.set_postfix_str(f"best {self.enough:.7g}, bound {bound:.7g}", refresh=False)
            if not queue or -queue[0][0] <= self.enough or visited == nodes or time.monotonic() > deadline:
                break
        if self.best:
            return self.best, bound if bound > self.enough else self.best.value
        if bound == -math.inf:
            raise InfeasibleError(f"The model is infeasible: no plan meets the rule and {[*self.program.named]}.")
        raise RuntimeError(f"The search found no plan that meets the rule. The bound is {bound:.8g}. Raise its limits.")

    def _visit(self, choice: Array) -> tuple[float, int]:
        """The bound of `choice`, and the open zone in which its optimum breaks the rule most."""
        relaxed = self._solve(choice)
        there = Scaling(relaxed.point)
        idle = np.concatenate([there(moves).value.sum(axis=1) for moves, _ in self.pairs])
        taken = np.concatenate([there(rides).value for _, rides in self.pairs])
        nearest = np.where(choice == OPEN, np.where(idle > taken + 1e-7 * taken.mean(), NO_RIDES, NONE_IDLE), choice)
        # The last two pieces hold each fleet alone, so that a short search does no worse than those.
        for piece in (nearest, np.full_like(choice, NO_RIDES), np.full_like(choice, NONE_IDLE)):
            if relaxed.value > self.enough and piece.tobytes() not in self.tried:
                with suppress(InfeasibleError, RuntimeError):
                    self._solve(piece)
        return relaxed.value, int(np.where(choice == OPEN, np.minimum(idle, taken), -1).argmax())

    def _solve(self, choice: Array) -> Answer:
        self.tried.add(choice.tobytes())
        zeros = {}
        for (moves, rides), zones in zip(self.pairs, np.split(choice, self.ends[:-1]), strict=True):
            zeros[moves.variables()[0].id], zeros[rides.variables()[0].id] = zones == NONE_IDLE, zones == NO_RIDES
        found = self.program.solve(zeros)
        if OPEN not in choice and found.value > self.enough:
            size = Scaling(found.point)(self.program.objective).own_size
            self.best, self.enough = found, found.value + GAP * float(size)
        return found
