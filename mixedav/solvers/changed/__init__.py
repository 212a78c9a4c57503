"""Solve our CVXPY models with the user's own objective and constraints."""

import warnings
from collections.abc import Mapping, Sequence
from contextlib import suppress
from types import MappingProxyType
from typing import Any, cast

import cvxpy as cp
import numpy as np
from cvxpy.constraints import Equality, Inequality
from scipy.sparse import eye_array, vstack
from tqdm import tqdm

from mixedav import _checks
from mixedav._checks import Array
from mixedav.solvers.changed.program import NUDGE, SHARPEST, TOLERANCE, Answer, Program, Scaled, bans
from mixedav.solvers.changed.search import search
from mixedav.solvers.convex import ATTEMPTS, Unknown

Constraints = Mapping[str, cp.Constraint] | Sequence[cp.Constraint] | None
Prices = Mapping[Any, float | Array]
NOISE = 1e-7  # What Clarabel leaves in place of zero, in a variable that is near 1 when it is used.


def solve(
    model: Any,
    objective: Any,
    constraints: Any,
    progress: bool,
    priority: str = "free",
    limits: tuple[float, int | None] = (0, None),
) -> tuple[float, Prices, float]:
    """Leave the optimum in the variables. Return its value, the price of each named constraint, and a bound."""
    objective, named = _concave(model.profit if objective is None else objective), _convex(constraints)
    asked = cp.Problem(cp.Maximize(objective), [*named.values()])
    for parameter in asked.parameters():
        if parameter.value is None:
            raise ValueError(f"The Parameter {parameter.name()} has no value. Set its .value before you solve.")
    models = [*dict.fromkeys([model, *(each.model for each in asked.variables() if isinstance(each, Unknown))])]
    equations = [equation for each in models for equation in each.equations.values()]

    with tqdm(desc="solve", unit=" steps", delay=5, leave=False, disable=not progress) as bar:
        program = Program(objective, named, equations, bar)
        if priority == "free":
            answer = program.solve({})
            bound = answer.value
        else:
            answer, bound = search(program, [each._rule(priority) for each in models], *limits)
        prices = _prices(program, answer) if isinstance(constraints, Mapping) and named else {}
        point = _least_driving(program, answer, models).point
    for variable in program.variables:
        found = point[variable.id]
        variable.value = np.where(found > NOISE, found, 0) if isinstance(variable, Unknown) else variable.project(found)
    return answer.value, MappingProxyType(prices), bound


def own(model: Any) -> None:
    """Mark the variables of `model`, so that a problem that mentions one gets all its equations."""
    for unknown in cp.Problem(cp.Maximize(0), [*model.equations.values()]).variables():
        cast(Unknown, unknown).model = model


def _prices(program: Program, answer: Answer) -> dict[Any, float | Array]:
    # At a ban, such as a cap of 0, any price above the first unit's worth fits. Just beyond it, only that one does.
    if any(bans(constraint).any() for constraint in program.named.values()):
        with suppress(ValueError):  # One more unit may be infeasible.
            answer = program.solve(answer.zeros, Scaled(program, answer.scaled.point, NUDGE), NUDGE)
    scaled, at = answer.scaled, answer.at
    duals = scaled.read(at.x, at.z).dual_vars
    repeated = scaled.read(at.x, scaled.repeated(at, scaled.mask(answer.zeros)).astype(float)).dual_vars
    prices, shared = {}, []
    for (name, constraint), (row, size) in zip(program.named.items(), scaled.rows, strict=False):
        # CVXPY stores `a >= 5` as `5 <= a`, so a constant on the left is taken to have been written on the right.
        price = (-1 if constraint.args[0].is_constant() else 1) * duals[row.id] * scaled.money / size
        prices[name] = _checks.frozen(price) if np.ndim(price) else float(price)
        shared += [name] if np.any(repeated[row.id]) else []
    if shared:
        warnings.warn(
            f"The prices of {shared} are not unique, since some of what they ask follows from the rest of the model. "
            "Say each thing once: a day has as many AVs in every period, so cap their mean. "
            "Or give a list, for no prices.",
            stacklevel=4,
        )
    return prices


def _least_driving(program: Program, answer: Answer, models: list[Any]) -> Answer:
    """Of the plans that serve the riders of `answer` and are as good, one that drives least."""
    scaled = answer.scaled
    costs, pick, demands = np.zeros(len(scaled.q)), eye_array(len(scaled.q), format="csr"), []
    for model in models:
        demands.append(sum(pick[scaled.columns[part.id]] for part in model.demand.variables()))
        for moves in (model.hv_moves, model.av_moves):
            (unknown,) = moves.variables()
            costs[scaled.columns[unknown.id]] = unknown.unit * model._driving.reshape(unknown.shape)
    for settings in (*ATTEMPTS[1:], SHARPEST):
        at = scaled.as_good(answer.at, costs, scaled.mask(answer.zeros), vstack(demands), settings)
        if at is answer.at:
            return answer
        if "Solved" in at.status and (least := program.judged(scaled, at, answer.zeros)).error <= TOLERANCE:
            return least
    warnings.warn("The plan is optimal, but another that is as good may drive less.", stacklevel=4)
    return answer


def _concave(objective: Any) -> cp.Expression:
    if not isinstance(objective, cp.Expression) or objective.size != 1:
        found = f"has shape {objective.shape}" if isinstance(objective, cp.Expression) else f"is {objective!r:.40}"
        raise ValueError(
            f"objective must be one CVXPY expression to maximise, such as model.profit, but {found}. "
            "Add up an array with cp.sum. To minimise something, give its negative."
        )
    if not objective.is_concave():
        raise ValueError(
            "objective is not concave by CVXPY's rules, so its maximum cannot be found. Subtract only convex costs, "
            "and multiply no two unknowns. For profit plus riders' surplus, use model.welfare."
        )
    return cp.sum(objective)


def _convex(constraints: Any) -> dict[Any, cp.Constraint]:
    if not isinstance(constraints, Mapping | list | tuple | None):
        raise ValueError("constraints must be a dictionary, such as {'cap': cp.sum(model.av_fleet) <= 5}, or a list.")
    named = dict(constraints if isinstance(constraints, Mapping) else enumerate(constraints or ()))
    for name, constraint in named.items():
        if not isinstance(constraint, Inequality | Equality):
            raise ValueError(
                f"Constraint {name!r} must compare CVXPY expressions with <=, >= or ==, but is a "
                f"{type(constraint).__name__}. Write it with the model's fields, not an outcome's."
            )
        if not constraint.is_dcp() or cp.Problem(cp.Maximize(0), [constraint]).is_mixed_integer():
            raise ValueError(
                f"Constraint {name!r} is not convex by CVXPY's rules. Write it as convex <= concave, or as affine == "
                "affine, with no whole-number variables. For a limit on a ratio, multiply out its denominator."
            )
    return named
