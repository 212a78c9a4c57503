"""The few linear programs of both models, which HiGHS solves, and what keeps them small."""

from typing import Any

import numpy as np
from scipy.linalg import lapack, solve_triangular
from scipy.sparse import csr_array, diags_array

from mixedav._checks import Array

TOLERANCES = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}
NEARLY_TIGHT = 0.05  # The room below which a row takes part from the start.
DEPENDENT = 1e-11  # The square of the share of a column that the others may leave unexplained.


def minimise(purpose: str, costs: Array, **constraints: Any) -> Array:
    """The point with the lowest cost, under `constraints` as SciPy's `linprog` takes them."""
    from scipy.optimize import linprog

    for presolve in (False, True):  # HiGHS's presolve can misjudge a program with very small coefficients.
        result = linprog(costs, **constraints, options=TOLERANCES | {"presolve": presolve})
        if result.success:
            return result.x
    raise RuntimeError(f"The linear program for {purpose} was not solved: {result.message}")


def minimise_lazily(purpose: str, costs: Array, rows: csr_array, room: Array, bounds: Array) -> Array:
    """The same under `rows @ x <= room`, where a row with room to spare joins only if an answer breaks it."""
    included = room < NEARLY_TIGHT
    while True:
        x = minimise(purpose, costs, A_ub=rows[included], b_ub=room[included], bounds=bounds)
        broken = ~included & (rows @ x > room + 1e-9)
        if not broken.any():
            return x
        included |= broken


def null_space(matrix: csr_array) -> Array:
    """Columns that a sparse `matrix` takes to zero, by Cholesky's method with pivoting.

    Each has one free unknown of its own, and those that must follow it. Its largest entry is 1 in size.
    """
    gram = matrix.T @ matrix
    scale = diags_array(1 / np.sqrt(np.maximum(gram.diagonal(), 1)))
    factor, order, rank, _ = lapack.dpstrf((scale @ gram @ scale).toarray("F"), tol=DEPENDENT, overwrite_a=True)
    following = -solve_triangular(factor[:rank, :rank], factor[:rank, rank:])
    columns = scale @ np.vstack([following, np.eye(len(factor) - rank)])[order.argsort()]
    columns /= np.abs(columns).max(axis=0, initial=0)
    return np.where(np.abs(columns) > 1e-12, columns, 0)
