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


def search(program: Program, pairs: list[tuple[Any, Any]], seconds: float, nodes: int | None) -> tuple[Answer, float]:
    """The best plan found, and a bound on any. `pairs` has each model's first fleet's moves and second's rides."""
    ends = np.cumsum([rides.size for _, rides in pairs])
    deadline, order = time.monotonic() + seconds, count()
    queue = [(-math.inf, 0, np.full(ends[-1], OPEN))]
    tried: set[bytes] = set()
    best, enough, unsolved = None, -math.inf, -math.inf

    def solve(choice: Array) -> Answer:
        zeros: dict[int, Array] = {}
        for (moves, rides), zones in zip(pairs, np.split(choice, ends[:-1]), strict=True):
            zeros |= {moves.variables()[0].id: zones == NONE_IDLE, rides.variables()[0].id: zones == NO_RIDES}
        return program.solve(zeros)

    for visited in count():
        if not queue or -queue[0][0] <= enough or (visited and (visited == nodes or time.monotonic() > deadline)):
            break
        bound, _, choice = heapq.heappop(queue)
        bound, clash = -bound, np.ones(len(choice))
        try:
            relaxed = solve(choice)
        except InfeasibleError:
            if not visited:
                raise
            continue
        except (UnboundedError, RuntimeError) as error:  # Its pieces may yet be solved.
            if OPEN not in choice and isinstance(error, UnboundedError):
                raise
            unsolved = unsolved if OPEN in choice else max(unsolved, bound)
        else:
            bound, there = relaxed.value, Scaling(relaxed.point)
            idle = np.concatenate([there(moves).value.sum(axis=1) for moves, _ in pairs])
            taken = np.concatenate([there(rides).value for _, rides in pairs])
            clash = np.minimum(idle, taken)
            nearest = np.where(
                choice == OPEN, np.where(idle > taken + 1e-7 * taken.mean(), NO_RIDES, NONE_IDLE), choice
            )
            if bound > enough and nearest.tobytes() not in tried:
                tried.add(nearest.tobytes())
                with suppress(InfeasibleError, RuntimeError):
                    found = solve(nearest) if OPEN in choice else relaxed
                    if best is None or found.value > best.value:
                        best, enough = found, found.value + GAP * float(there(program.objective).own_size)
        if OPEN in choice:
            zone = np.arange(len(choice)) == np.where(choice == OPEN, clash, -1).argmax()
            for side in (NONE_IDLE, NO_RIDES):
                heapq.heappush(queue, (-bound, -next(order), np.where(zone, side, choice)))
        if best:
            program.bar.set_postfix_str(f"best {best.value:.7g}, bound {max(bound, best.value):.7g}", refresh=False)

    bound = max([unsolved, *(-node[0] for node in queue)])
    if best is None and bound == -math.inf:
        raise InfeasibleError(f"The model is infeasible: no plan meets both the rule and {[*program.named]}.")
    if best is None:
        raise RuntimeError(f"The search found no plan that meets the rule. The bound is {bound:.8g}. Raise its limits.")
    return best, bound if bound > enough else best.value
