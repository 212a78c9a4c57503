"""A CVXPY problem as Clarabel takes it: minimise x·Px/2 + q·x, where s = b − Ax lies in a product of cones.

CVXPY takes longer to write that form than Clarabel takes to solve a small one, so it is written once and used again.
"""

from concurrent.futures import ThreadPoolExecutor, wait
from threading import Event
from types import SimpleNamespace
from typing import Any, NamedTuple

import clarabel
import cvxpy as cp
import numpy as np
from cvxpy.reductions.solvers.conic_solvers.clarabel_conif import CLARABEL, dims_to_solver_cones
from numpy.typing import NDArray
from scipy.sparse import csc_array, csr_array, diags_array, eye_array, triu, vstack
from scipy.sparse.linalg import splu
from tqdm import tqdm

from mixedav._checks import Array
from mixedav.solvers.changed.scaling import positive

Mask = NDArray[np.bool_]


class Iterate(NamedTuple):
    """Where Clarabel stopped, with the multipliers z of the rows."""

    status: str
    x: Array
    s: Array
    z: Array


class Conic:
    """Its rows are equations, then inequalities, then the curved cones. `bar` counts Clarabel's steps."""

    def __init__(self, cost: cp.Expression, constraints: list[cp.Constraint], bar: tqdm) -> None:
        def write(backend: str) -> tuple[Any, Any, Any]:
            problem = cp.Problem(cp.Minimize(cost), constraints)
            return problem.get_problem_data(cp.CLARABEL, canon_backend=backend, ignore_dpp=True, solver_opts={})

        try:
            data, self._chain, self._inverse = write("CPP")
        except ValueError:  # The quicker backend refuses arrays with three axes.
            data, self._chain, self._inverse = write("SCIPY")
        self.q, self.A, self.b, self.bar = data["c"], csr_array(data["A"]), data["b"], bar
        self.P = csr_array(data.get("P", (len(self.q), len(self.q))))
        dims = data["dims"]
        self.cones = dims_to_solver_cones(dims)[bool(dims.zero) + bool(dims.nonneg) :]
        heights = [*dims.soc, *(n * (n + 1) // 2 for n in dims.psd), *[3] * (dims.exp + len(dims.p3d))]
        heights += [len(weights) + 1 for weights in dims.pnd]
        # Each row's cone: −2 for an equation, −1 for an inequality, or the number of a curved one.
        self.cone = np.arange(-2, len(heights)).repeat([dims.zero, dims.nonneg, *heights])
        numbered = self.read(np.arange(len(self.q), dtype=float), np.zeros(len(self.b))).primal_vars
        self.columns = {name: np.asarray(columns, dtype=int) for name, columns in numbered.items()}

    def read(self, x: Array, z: Array) -> Any:
        """CVXPY's `opt_val`, `primal_vars` and `dual_vars`, the last two by id."""
        cost = self.q @ x + x @ (self.P @ x) / 2
        found = SimpleNamespace(status="Solved", x=x, z=z, obj_val=cost, solve_time=0, iterations=0)
        return self._chain.invert(found, self._inverse)

    def solve(self, settings: dict[str, Any], zeros: Mask) -> Iterate:
        """Solve with 0 in the columns where `zeros` is true."""
        rows = self.A, self.b, self.cone, ~zeros, settings
        at = self._run(self.P, self.q, *rows)
        if "DualInfeasible" in at.status:  # A way to gain for ever is of no use if there is no plan to start from.
            anything = self._run(0 * self.P, 0 * self.q, *rows)
            return anything if "PrimalInfeasible" in anything.status else at
        return at

    def error(self, at: Iterate) -> float:
        """How far the objective may be from its optimum: the gap, and what the residuals are worth."""
        primal = np.where(self.b < np.inf, self.A @ at.x + at.s - self.b, 0)
        dual = self.P @ at.x + self.q + self.A.T @ at.z
        return float(abs(at.s @ at.z) + np.abs(at.z) @ np.abs(primal) + np.abs(at.x) @ np.abs(dual))

    def as_good(self, at: Iterate, costs: Array, zeros: Mask, same: csr_array, settings: dict[str, Any]) -> Iterate:
        """Of the optima that agree with `at` in `same @ x`, one with the lowest `costs`.

        All optima have the same Px, and keep tight the rows that have a price. The other rows have room at `at`.
        """
        priced = np.isin(self.cone, self.cone[np.abs(at.z) > 1e-6])
        tight = np.where(self.cone == -1, at.z > at.s, priced | (self.cone == -2))
        movable = ~zeros & (self.P.diagonal() == 0)
        held = vstack([self.A[tight], same], format="csr")
        for _ in range(2):  # A row with one column left fixes it.
            alone = (held != 0) @ movable.astype(int) == 1
            movable &= abs(held[alone]).sum(axis=0) == 0
        if not costs[movable].any():
            return at
        # A price too small to tell from 0 may still be real, so using that row's room has a cost.
        costs = costs / costs[movable].mean() - 1e5 * self.A[~tight].T @ at.z[~tight]
        held = diags_array(1 / positive(abs(held) @ movable)) @ held
        A, room = vstack([held, self.A[~tight]], format="csr"), np.append(np.zeros(held.shape[0]), at.s[~tight])
        cone = np.append(np.full(held.shape[0], -2), self.cone[~tight])
        step = self._run(0 * self.P, costs, A, room, cone, movable, settings)
        return at._replace(status=step.status, x=at.x + step.x)

    def repeated(self, at: Iterate, zeros: Mask) -> Mask:
        """Which tight rows follow from other tight rows, so that they can share one price in many ways."""
        rows = self.A[:, ~zeros]
        lengths = np.sqrt(rows.power(2).sum(axis=1))
        tight = np.flatnonzero((lengths > 0) & (self.cone < 0) & (np.abs(at.z) >= 1e6 * at.s))  # An equation has s = 0.
        tight = tight[np.argsort(np.diff(rows.indptr)[tight])]  # Short rows first, which keeps the factors sparse.
        rows = diags_array(1 / lengths[tight]) @ rows[tight]
        # What is left of a random change in their right sides, once x has met as much of it as it can.
        left, change = np.zeros(len(lengths)), np.random.default_rng(0).uniform(1, 2, len(tight))
        system = splu(csc_array(rows @ rows.T + 1e-13 * eye_array(len(tight))), "NATURAL", diag_pivot_thresh=0)
        left[tight] = 1e-13 * system.solve(1e-13 * system.solve(change))
        return np.abs(left) > 1e-4

    def _run(self, P: Any, q: Array, A: Any, b: Array, cone: NDArray, columns: Mask, settings: dict) -> Iterate:
        A = A[:, columns]
        # A row that says nothing would leave the program with no interior.
        idle = (b == np.inf) | ((cone < 0) & (np.diff(A.indptr) == 0) & np.where(cone == -1, b >= 0, b == 0))
        rows = np.flatnonzero(~idle)[np.argsort(cone[~idle], kind="stable")]
        cones = [clarabel.ZeroConeT((cone[rows] == -2).sum()), clarabel.NonnegativeConeT((cone[rows] == -1).sum())]
        cones += [self.cones[each] for each in np.unique(cone[cone >= 0])]
        program = triu(P[columns][:, columns], format="csc"), q[columns], A[rows].tocsc(), b[rows], cones
        found = _interruptibly(program, CLARABEL.parse_solver_opts(False, settings), self.bar)
        x, s, z = np.zeros(len(q)), np.minimum(b, 1e20), np.zeros(len(b))
        x[columns], s[rows], z[rows] = found.x, found.s, found.z
        return Iterate(str(found.status), x, s, z)


def _interruptibly(program: tuple, settings: Any, bar: tqdm) -> Any:
    """Clarabel swallows Ctrl-C, so it works in another thread, and asks at each step whether to stop."""
    stop = Event()

    def step(_: Any) -> bool:
        bar.update()
        return stop.is_set()

    def run() -> Any:
        solver = clarabel.DefaultSolver(*program, settings)
        solver.set_termination_callback(step)
        return solver.solve()

    with ThreadPoolExecutor(1) as pool:
        try:
            running = pool.submit(run)
            while wait([running], timeout=0.2).not_done:  # Windows cannot interrupt a wait that has no end.
                pass
            return running.result()
        finally:
            stop.set()
