"""Solve our CVXPY models with the user's own objective and constraints.

`question` checks what is asked, and `search` keeps a priority rule. Both lead to a `program`, which `scaling` rewrites
in numbers near 1 and `conic` hands to Clarabel.
"""

import math
import warnings
from collections.abc import Mapping, Sequence
from contextlib import suppress
from types import MappingProxyType
from typing import Any, cast

import cvxpy as cp
import numpy as np
from scipy.sparse import eye_array, vstack
from tqdm import tqdm

from mixedav import _checks
from mixedav._checks import Array
from mixedav.solvers.changed import question
from mixedav.solvers.changed.program import SHARPEST, TOLERANCE, Answer, Program, bans
from mixedav.solvers.changed.scaling import Point
from mixedav.solvers.changed.search import Search
from mixedav.solvers.convex import Unknown, attempt

Constraints = Mapping[str, cp.Constraint] | Sequence[cp.Constraint] | None
Prices = Mapping[Any, float | Array]
NOISE = 1e-7  # What Clarabel leaves in place of zero, in a variable that is near 1 when it is used.
NUDGE = 1e-6  # The share of its size by which a ban is eased, to price it.
RULE_NUDGE = 1e-4  # The same, large enough for a search to tell which piece of a rule gains most by it.
# Clarabel's settings for the least driving. It may stall early, since its answer is judged again.
TIE_BREAKS = (attempt(1e-9, 0.95, enough=1e-4), attempt(1e-8, 0.7, enough=1e-4), SHARPEST)


def solve(
    model: Any,
    objective: Any,
    constraints: Any,
    progress: bool,
    priority: str = "free",
    limits: tuple[float, int | None] = (0, None),
) -> tuple[float, Prices, float]:
    """Leave the optimum in the variables. Return its value, the price of each named constraint, and a rule's bound."""
    objective, named = question.concave(model.profit if objective is None else objective), question.convex(constraints)
    asked = cp.Problem(cp.Maximize(objective), [*named.values()])
    question.require_plain_leaves(asked)
    models = [*dict.fromkeys([model, *(each.model for each in asked.variables() if isinstance(each, Unknown))])]
    equations = [equation for each in models for equation in each.equations.values()]

    def optimum(nudge: float) -> tuple[Program, Answer, float]:
        program = Program(objective, named, equations, bar, nudge)
        if priority == "free":
            return program, program.solve({}), math.inf
        return program, *Search(program, [each._rule(priority) for each in models]).run(*limits)

    with tqdm(desc="solve", unit=" steps", delay=5, leave=False, disable=not progress) as bar:
        program, answer, bound = priced = optimum(0)
        is_priced = isinstance(constraints, Mapping) and named
        # At a ban, such as a cap of 0, any price above the first unit's worth fits. Just beyond it, only that one does.
        if is_priced and any(bans(constraint).any() for constraint in named.values()):
            with suppress(ValueError):  # One more unit may be infeasible.
                priced = optimum(NUDGE if priority == "free" else RULE_NUDGE)
        prices = _prices(*priced[:2]) if is_priced else {}
        point = _cleaned(program, _least_driving(program, answer, models))
    for variable in program.variables:
        variable.value = variable.project(point[variable.id])
    return answer.value, MappingProxyType(prices), bound


def own(model: Any) -> None:
    """Mark the variables of `model`, so that a problem that mentions one gets all its equations."""
    for unknown in cp.Problem(cp.Maximize(0), [*model.equations.values()]).variables():
        cast(Unknown, unknown).model = model


def _prices(program: Program, answer: Answer) -> dict[Any, float | Array]:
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
    for settings in TIE_BREAKS:
        at = scaled.as_good(answer.at, costs, scaled.mask(answer.zeros), vstack(demands), settings)
        if at is answer.at:
            return answer
        if "Solved" in at.status and (least := program.judged(scaled, at, answer.zeros)).error <= TOLERANCE:
            return least
    warnings.warn("The plan is optimal, but another that is as good may drive less.", stacklevel=4)
    return answer


def _cleaned(program: Program, answer: Answer) -> Point:
    """The plan with 0 in place of the solver's noise, unless the user's terms show such slivers to be real."""
    scaled, at = answer.scaled, answer.at
    ours = scaled.mask({each.id: True for each in program.variables if isinstance(each, Unknown)})
    for noise in (NOISE, 1e-3 * NOISE):
        clean = program.judged(scaled, at._replace(x=np.where(ours & (at.x < noise), 0, at.x)), answer.zeros)
        if clean.error <= TOLERANCE:
            return clean.point
    return answer.point
