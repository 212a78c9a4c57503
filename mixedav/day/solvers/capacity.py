"""The dual test where every rider of some offer is served, as Pareto willingness allows.

Marginal revenue then only bounds what a ride is worth, so the present fleet may have many optimal values. The
rival pays only if it pays against all of them. A linear program finds those that invite it least.
"""

import numpy as np
from scipy.sparse import block_array, csr_array, diags_array, vstack

from mixedav._compact import HV
from mixedav.day._program import Program, Solution
from mixedav.day.solvers import rival


def best_tours(program: Program, solution: Solution, own: int, tours: rival.Tours) -> tuple[Solution, rival.Tours]:
    """`solution` and the rival's `tours` against it, with the values of fleet `own` that make their rate lowest."""
    full = solution.rides[own] > program.riders * (1 - 1e-6)
    if not full.any() or tours.rate <= 0:
        return solution, tours
    values = solution.values.copy()
    values[own] += _change(program, solution, own, tours, full)
    other = program.tidy(solution._replace(values=values))
    other_tours = rival.best_tours(program, other, own, tours)
    still_optimal = program.error(other, (own,)) <= program.error(solution, (own,)) + 1e-7
    return (other, other_tours) if still_optimal and other_tours.rate < tours.rate else (solution, tours)


def _change(program: Program, solution: Solution, own: int, tours: rival.Tours, full: np.ndarray) -> np.ndarray:
    """The unknowns are the changes in the present fleet's values, in the rival's values, and in its rate."""
    from scipy.optimize import linprog

    money, nodes = tours.rate, program.nodes
    rides, rival_rides = (
        csr_array(diags_array(1 / program.ride_hours) @ program.ride_balance[f].T) for f in (own, 1 - own)
    )
    moves, rival_moves = (
        csr_array(diags_array(1 / program.empty.hours) @ program.move_balance[f].T) for f in (own, 1 - own)
    )
    worth, used = rival.worth(program, solution, own), solution.moves[own] > 0
    last_fare = program.market.willingness.marginal_revenue(np.array(1.0))

    def rate(count: int) -> csr_array:
        return csr_array(np.ones((count, 1)))

    # No leg of either fleet may come to cost less than it is worth, and no ride more than its last rider brings in.
    rows = [
        ([-moves[~used], None, None], (program.move_costs(solution.values, own) / program.empty.hours)[~used]),
        ([rides[full], None, None], last_fare - worth[full]),
        ([None, -rival_moves, -rate(len(used))], money + rival_moves @ tours.values),
        ([rides, -rival_rides, -rate(len(full))], money + rival_rides @ tours.values - worth),
    ]
    limited, room = block_array([row for row, _ in rows], format="csr"), np.concatenate([room for _, room in rows])
    unchanged = vstack([moves[used], rides[~full]], "csr")
    unchanged.resize(unchanged.shape[0], 2 * nodes + 1)
    bounds = np.tile([-np.inf, np.inf], (2 * nodes + 1, 1))
    bounds[-1, 0] = -1
    if own == HV:
        bounds[:nodes, 1] = -solution.values[HV] / money
        bounds[:nodes][program.lack(solution, HV) > 1e-9 * solution.rides[HV].max()] = 0
    else:
        bounds[nodes:-1, 1] = np.maximum(-tours.values, 0) / money

    room = np.maximum(room / money, 0)
    included = room < 0.05  # Most legs are far from paying. They are added only if an answer makes them pay.
    while True:
        result = linprog(
            np.eye(1, 2 * nodes + 1, 2 * nodes)[0],
            A_ub=limited[included],
            b_ub=room[included],
            A_eq=unchanged,
            b_eq=np.zeros(unchanged.shape[0]),
            bounds=bounds,
            options={"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9},
        )
        if not result.success:
            raise RuntimeError(f"The linear program for a threshold was not solved: {result.message}")
        broken = ~included & (limited @ result.x > room + 1e-9)
        if not broken.any():
            return result.x[:nodes] * money
        included |= broken
