"""A changed model as one convex program: scale it, solve it, and judge the answer at the answer's own sizes."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np
from cvxpy.constraints import Equality, Inequality
from tqdm import tqdm

from mixedav.solvers.changed.conic import Conic, Iterate, Mask
from mixedav.solvers.changed.scaling import FLOOR, Point, Scaling, positive
from mixedav.solvers.convex import ATTEMPTS, Unknown, attempt

# A small zone beside a large one is a sliver of the objective, so it is right only if the solver goes on to the last
# digits. Clarabel's own scaling and its usual regularisation would both stop it short.
SHARPEST = attempt(1e-15, 0.95, equilibrate_enable=False, static_regularization_constant=1e-12)
TOLERANCE = 1e-6  # The share of its own size by which a constraint may be broken, or the objective be wrong.
# Clarabel's settings in each round, and the error at which no further round is tried.
ROUNDS = [(SHARPEST, 1e-8), (SHARPEST, 1e-7), *((settings, TOLERANCE) for settings in (*ATTEMPTS, SHARPEST) * 2)]
Zeros = Mapping[int, Mask | bool]  # By the id of a variable, the entries that must be 0.


class InfeasibleError(ValueError):
    """No plan meets the constraints."""


class UnboundedError(ValueError):
    """The objective can grow without limit."""


class Scaled(Conic):
    """The program, rewritten about `point`."""

    def __init__(self, program: "Program", point: Point) -> None:
        scaling, self.rows = Scaling(point, guessed=point is program.guess), []
        goal = scaling(program.objective)
        self.money = float(positive(goal.size)) / program.size
        for constraint in program.constraints:
            excess = scaling(constraint.expr)
            size = positive(excess.size)
            side = cp.multiply(1 / size, excess.expression)
            if program.nudge and constraint.id in program.asked:
                side -= program.nudge * (bans(constraint) & (excess.size > 0))
            self.rows.append((side == 0 if isinstance(constraint, Equality) else side <= 0, size))
        self.units = scaling.units
        super().__init__(goal.expression / -self.money, [row for row, _ in self.rows], program.bar)

    def mask(self, entries: Zeros) -> Mask:
        """Which columns hold these entries."""
        mask = np.zeros(len(self.q), dtype=bool)
        for name, chosen in entries.items():
            mask[self.columns[name][chosen]] = True
        return mask


class Answer(NamedTuple):
    """A plan, its value, and its `error`: the largest share by which that or a constraint may be out."""

    point: Point
    value: float
    error: float
    scaled: Scaled
    at: Iterate
    zeros: Zeros


class Program:
    """Maximise `objective` under the user's `named` constraints and the models' `equations`.

    `nudge` is the share of its size that is added to the right side of each ban.
    """

    def __init__(self, objective: Any, named: dict[Any, Any], equations: list[Any], bar: tqdm, nudge: float) -> None:
        self.objective, self.named, self.bar, self.nudge = objective, named, bar, nudge
        self.asked = {constraint.id for constraint in named.values()}
        self.variables = cp.Problem(cp.Maximize(objective), [*named.values(), *equations]).variables()
        own = [variable for variable in self.variables if not isinstance(variable, Unknown)]
        bounds = [bound for variable in own for bound in variable.domain if isinstance(bound, Inequality)]
        self.constraints = [*named.values(), *equations, *bounds]
        self.size = sum(variable.size for variable in self.variables)
        self.guess = self._guess(own)
        self.first = Scaled(self, self.guess)

    def _guess(self, own: list[cp.Variable]) -> Point:
        """Give each variable of the user's the size at which it matches the other terms of its constraints."""
        point = {variable.id: np.ones(variable.shape) for variable in own}
        for variable in own:
            sides = [each.expr for each in self.named.values() if variable.id in {v.id for v in each.variables()}]
            small, large = (Scaling(point | {variable.id: np.full(variable.shape, size)}) for size in (1.0, 2.0))
            with np.errstate(all="ignore"):
                ratios = [np.ravel(small(side).size / (large(side).size - small(side).size)) for side in sides]
            if fits := [ratio for each in ratios for ratio in each if 2 < ratio < np.inf]:
                point[variable.id] = point[variable.id] * np.median(fits)
        return point

    def solve(self, zeros: Zeros) -> Answer:
        """The optimum with `zeros`. An answer that is not accurate still gives the sizes for the next round."""
        scaled, best, refusals = self.first, None, 0
        for settings, enough in ROUNDS:
            at = scaled.solve(settings, scaled.mask(zeros))
            refusals = refusals + 1 if "Infeasible" in at.status else 0
            if not refusals and np.isfinite(at.x).all():
                found = self.judged(scaled, at, zeros)
                best = found if best is None or found.error < best.error else best
            if best and best.error <= enough:
                return best
            if refusals == 3:
                break
            if not refusals and best:
                scaled = Scaled(self, found.point)
        if "PrimalInfeasible" in at.status:
            raise InfeasibleError(
                f"The model is infeasible: no plan meets the constraints {[*self.named]}. Loosen or drop one."
            )
        if "DualInfeasible" in at.status:
            raise UnboundedError(
                "The model is unbounded: its objective can grow without limit, as when an idle vehicle earns more than "
                "it costs. Check the signs and sizes in the objective, or add a limit on the fleets."
            )
        raise RuntimeError(
            f"The model could not be solved accurately (Clarabel's status: {at.status}). If a constraint can only just "
            "be met, loosen it. If the objective rises without end as something grows, however slowly, limit that."
        )

    def judged(self, scaled: Scaled, at: Iterate, zeros: Zeros) -> Answer:
        """Clarabel judges its own form of the program. Here the user's expressions are the judges."""
        read = scaled.read(at.x, at.z)
        point = {name: np.maximum(value, 0) for name, value in read.primal_vars.items()}
        point |= {name: size * read.primal_vars[each.id] for name, (size, each) in scaled.units.items()}
        there = Scaling(point)
        goal = there(self.objective)
        doubt = scaled.money * scaled.error(at) + abs(goal.value + scaled.money * read.opt_val)
        errors = [doubt / goal.own_size]
        for constraint, (_, size) in zip(self.constraints, scaled.rows, strict=True):
            excess, sides = there(constraint.expr), (there(side).value for side in constraint.args)
            broken = np.abs(excess.value) if isinstance(constraint, Equality) else excess.value
            floor = FLOOR if constraint.id in self.asked else 1
            own_size = np.maximum(sum(map(abs, sides)), floor * positive(excess.size))
            with np.errstate(invalid="ignore"):
                errors.append(np.max(np.where(broken <= 0, 0, (broken - self.nudge * size) / own_size)))
        return Answer(point, float(goal.value), float(np.nan_to_num(np.max(errors), nan=np.inf)), scaled, at, zeros)


def bans(constraint: cp.Constraint) -> Any:
    """Which entries have 0 for their right side."""
    right = constraint.args[1]
    return np.asarray(right.is_constant() and right.value == 0)
