"""Checks on the user's objective and constraints. Each error names the cause."""

from collections.abc import Mapping
from typing import Any

import cvxpy as cp
import numpy as np
from cvxpy.constraints import Equality, Inequality

REFUSED = ("integer", "boolean", "complex", "imag", "hermitian", "diag", "sparsity")  # Attributes of a variable.


def concave(objective: Any) -> cp.Expression:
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


def convex(constraints: Any) -> dict[Any, cp.Constraint]:
    if not isinstance(constraints, Mapping | list | tuple | None):
        raise ValueError("constraints must be a dictionary, such as {'cap': cp.sum(model.av_fleet) <= 5}, or a list.")
    named = dict(constraints if isinstance(constraints, Mapping) else enumerate(constraints or ()))
    for name, constraint in named.items():
        if not isinstance(constraint, Inequality | Equality):
            raise ValueError(
                f"Constraint {name!r} must compare CVXPY expressions with <=, >= or ==, but is a "
                f"{type(constraint).__name__}. Write it with the model's fields, not an outcome's."
            )
        if not constraint.is_dcp():
            raise ValueError(
                f"Constraint {name!r} is not convex by CVXPY's rules. Write it as convex <= concave, or as affine == "
                "affine. For a limit on a ratio, multiply out its denominator."
            )
    return named


def require_plain_leaves(problem: cp.Problem) -> None:
    for parameter in problem.parameters():
        if parameter.value is None:
            raise ValueError(f"The Parameter {parameter.name()} has no value. Set its .value before you solve.")
    if any(np.isnan(abs(constant.value).max()) for constant in problem.constants()):
        raise ValueError("A number in the objective or the constraints is NaN. Look for a gap in the data behind it.")
    for variable in problem.variables():
        if refused := [name for name in REFUSED if variable.attributes[name]]:
            raise ValueError(
                f"The Variable {variable.name()} has {refused[0]} set, but must be real and dense. "
                "A whole-number variable makes the model not convex: solve once for each of its values."
            )
