"""Would the other fleet pay? The dual test of whether one fleet alone is optimal.

At one fleet's optimum, each ride has a worth to the platform: what it would save that fleet, or bring in if it is
not served. One more vehicle of the rival fleet chooses a leg at each node so as to collect the most worth for an
hour of its time. It pays if that rate exceeds its cost. Policy iteration finds the rate, and values

    π = max over the legs from a node of (worth − rate × hours + π where the leg delivers),

which are feasible at any cost from that rate up, and so prove that the vehicle does not pay there.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import diags_array, hstack
from scipy.sparse.linalg import splu

from mixedav._checks import Array
from mixedav.day._legs import Index
from mixedav.day._program import CERTAIN, Program, Solution

# An AV goes on for ever, which makes its system singular. This chance of stopping in a cycle moves a rate by as much.
HAZARD = 1e-10
MOST_ROUNDS = 200


class Tours(NamedTuple):
    """The rival's best rate for an hour, its values, and its leg from each node: an offer or, after those, a move."""

    rate: float
    values: Array
    legs: Index


def worth(program: Program, solution: Solution, own: int) -> Array:
    """What an hour of riding in each offer is worth, at the optimum `solution` of fleet `own`."""
    first_fare = program.market.willingness.price(np.array(0.0))
    return np.minimum(program.ride_costs(solution.values, (own,)), first_fare)


def best_tours(program: Program, solution: Solution, own: int, start: Tours | None = None) -> Tours:
    """What the rival could make of the optimum `solution` of fleet `own`. `start` is the answer for a nearby one."""
    n = program.market.city.n
    nodes, offers = np.arange(program.nodes), len(program.riders)
    balance = hstack([program.ride_balance[1 - own], program.move_balance[1 - own]], "csc")
    hours = np.append(program.ride_hours, program.empty.hours)
    earned = np.append(worth(program, solution, own) * program.ride_hours, np.zeros(len(program.empty.hours)))
    stopping = HAZARD / program.market.city.hours * hours
    origins = np.append(program.origins, nodes.repeat(n))
    legs = offers + nodes * n + nodes % n if start is None else start.legs.copy()
    for _ in range(MOST_ROUNDS):
        system = splu((balance[:, legs] + diags_array(stopping[legs])).tocsc())
        rate = float((system.solve(earned[legs], "T") / system.solve(hours[legs], "T")).max())
        values = system.solve((earned - rate * hours)[legs], "T")
        gains = earned - rate * hours - balance.T @ values - stopping * values[origins]
        noise = 1e-11 * rate * hours + 1e-14 * np.abs(values[origins])
        better = np.flatnonzero(gains > noise + np.abs(gains[legs])[origins])
        if not better.size:
            return Tours(rate, values, legs)
        better = better[np.argsort(gains[better] / np.sqrt(hours[better]))]
        legs[origins[better]] = better  # Of a node's candidates, the last one stays.
    raise RuntimeError("The search for a vehicle's best tour did not settle.")


def unbeaten(program: Program, solution: Solution, own: int, tours: Tours) -> Solution | None:
    """`solution`, the optimum of fleet `own`, with values that prove it optimal among mixed fleets too."""
    if tours.rate > program.costs[1 - own] * (1 + CERTAIN):
        return None
    values = solution.values.copy()
    values[1 - own] = tours.values
    proof = program.tidy(solution._replace(values=values))
    return proof if program.error(proof, (own, 1 - own)) <= program.error(solution, (own,)) + 10 * CERTAIN else None
