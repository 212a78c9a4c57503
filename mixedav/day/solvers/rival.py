"""Would the other fleet pay? The dual test of whether one fleet alone is optimal.

At one fleet's optimum, each ride has a worth to the platform: what it would save that fleet, or bring in if it is
not served. One more vehicle of the rival fleet chooses a leg at each node so as to collect the most worth for an
hour of its time. It pays if that rate exceeds its cost. Policy iteration finds the rate, and values

    π = max over the legs from a node of (worth − rate × hours + π where the leg delivers),

which are feasible at any cost from that rate up, and so prove that the vehicle does not pay there.

Where every rider of an offer is served, as Pareto willingness allows, marginal revenue only bounds what a ride is
worth. The present fleet may then have many optimal values, and the rival pays only if it pays against all of them.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import block_array, csr_array, diags_array, eye_array, hstack, vstack
from scipy.sparse.linalg import splu

from mixedav._checks import Array
from mixedav._compact import HV, Fleets
from mixedav.day._program import CERTAIN, Index, Program, Solution
from mixedav.solvers import linear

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
    return _tours(program, worth(program, solution, own), 1 - own, start)


def nobody_served(program: Program, fleets: Fleets) -> Solution | None:
    """No rides at all, if that is proved optimal: no tour pays even at the highest fare."""
    solution, first_fare = program.nothing(), program.market.willingness.price(np.array(0.0))
    for fleet in fleets:
        solution.values[fleet] = _tours(program, first_fare, fleet).values
    solution = program.tidy(solution)
    return solution if program.error(solution, fleets) <= CERTAIN else None


def _tours(program: Program, hourly_worth: Array, fleet: int, start: Tours | None = None) -> Tours:
    n = program.market.city.n
    nodes, offers = np.arange(program.nodes), len(program.riders)
    balance = hstack([program.ride_balance[fleet], program.move_balance[fleet]], "csc")
    hours = np.append(program.ride_hours, program.empty.hours)
    earned = np.append(hourly_worth * program.ride_hours, np.zeros(len(program.empty.hours)))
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


def least_inviting(program: Program, solution: Solution, own: int, tours: Tours) -> tuple[Solution, Tours]:
    """`solution` and the rival's `tours` against it, with the values of fleet `own` that make their rate lowest."""
    full = solution.rides[own] > program.riders * (1 - 1e-6)
    if not full.any() or tours.rate <= 0:
        return solution, tours
    directions = _free_directions(program, solution, own, full)
    rides, _ = _hourly(program, own)
    if abs(rides @ directions).sum() < CERTAIN:  # No ride's worth can change, as in nearly any city.
        return solution, tours
    values = solution.values.copy()
    values[own] += _best_change(program, solution, own, tours, full, directions)
    other = program.tidy(solution._replace(values=values))
    other_tours = best_tours(program, other, own, tours)
    still_optimal = program.error(other, (own,)) <= program.error(solution, (own,)) + 10 * CERTAIN
    return (other, other_tours) if still_optimal and other_tours.rate < tours.rate else (solution, tours)


def _hourly(program: Program, fleet: int) -> tuple[csr_array, csr_array]:
    """What a fleet's values add to the cost of an hour in each offer, and on each empty leg."""
    rides = diags_array(1 / program.ride_hours) @ program.ride_balance[fleet].T
    return csr_array(rides), csr_array(diags_array(1 / program.empty.hours) @ program.move_balance[fleet].T)


def _free_directions(program: Program, solution: Solution, own: int, full: np.ndarray) -> csr_array:
    """Columns along which the values can move, at no change in the cost of a move in use or an offer not `full`.

    These equations outnumber the nodes many times, and agree only to rounding, so a linear program cannot hold them.
    """
    if own == HV:  # A driver is worth 0 where drivers join.
        movable = np.flatnonzero(program.lack(solution, HV) <= 1e-9 * solution.rides[HV].max())
    else:  # Adding a constant to the AVs' values changes nothing.
        movable = np.arange(1, program.nodes)
    rides, moves = _hourly(program, own)
    fixed = vstack([moves[solution.moves[own] > 0], rides[~full]], "csr")
    chosen = eye_array(program.nodes, format="csr")[:, movable]
    return chosen @ csr_array(linear.null_space(fixed @ chosen))


def _best_change(
    program: Program, solution: Solution, own: int, tours: Tours, full: np.ndarray, directions: csr_array
) -> Array:
    """A linear program in the steps along `directions`, the change in the rival's values, and that in its rate.

    Money is in units of the present rate. No change at all is feasible, even after HiGHS drops tiny coefficients.
    """
    (rides, moves), (rival_rides, rival_moves) = _hourly(program, own), _hourly(program, 1 - own)
    saving, now = rides @ directions, worth(program, solution, own)
    unused, move_losses = solution.moves[own] == 0, program.move_costs(solution.values, own) / program.empty.hours
    last_fare = program.market.willingness.marginal_revenue(np.array(1.0))
    ride_rate, move_rate = (csr_array(np.ones((legs.shape[0], 1))) for legs in (rides, moves))
    limits = {
        "no unused move pays": ([-moves[unused] @ directions, None, None], move_losses[unused]),
        "everyone still rides": ([saving[full], None, None], last_fare - now[full]),
        "no rival's move pays": ([None, -rival_moves, -move_rate], tours.rate + rival_moves @ tours.values),
        "no rival's ride pays": ([saving, -rival_rides, -ride_rate], tours.rate + rival_rides @ tours.values - now),
    }
    count = directions.shape[1]
    bounds = np.tile([-np.inf, np.inf], (count + program.nodes + 1, 1))
    if own == HV:
        limits["no new driver pays"] = ([directions, None, None], -solution.values[HV])
        bounds[count] = 0  # It fixes the constant in the AVs' values.
    else:
        bounds[count:-1, 1] = np.maximum(-tours.values, 0) / tours.rate  # No new driver pays.
    bounds[-1, 0] = -1  # The rate stays positive.

    blocks, rooms = zip(*limits.values(), strict=True)
    rows, room = block_array(blocks, format="csr"), np.maximum(np.concatenate(rooms) / tours.rate, 0)
    rate = np.eye(1, len(bounds), len(bounds) - 1)[0]
    change = linear.minimise_lazily("a threshold", rate, rows, room, bounds)
    return directions @ change[:count] * tours.rate
