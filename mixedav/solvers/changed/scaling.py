"""Write the user's expressions so that a solver meets only numbers near 1.

They come in the user's units, which may be cents or millions. No factor outside a curved function can rescale its
cone, so each is rewritten about a plan: xᵖ as cᵖ (x/c)ᵖ, say, where c is the size of x in that plan.
"""

from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np
from cvxpy.atoms.affine.affine_atom import AffAtom
from scipy.sparse import issparse

from mixedav._checks import Array
from mixedav.solvers.convex import Unknown

Point = dict[int, Array]  # The variables' values, by id. One that is missing has a first guess.
FLOOR = 1e-3  # An expression whose terms cancel, or vanish, counts as this share of their size.
STRUCTURES = ("symmetric", "PSD", "NSD")  # A user's matrix keeps these only if all its entries have one unit.
# Functions with f(c x) = c f(x), in all their arguments at once.
PROPORTIONAL: tuple = (cp.abs, cp.maximum, cp.minimum, cp.max, cp.min, cp.cummax, cp.sum_largest, cp.norm1, cp.norm_inf)
PROPORTIONAL += (cp.Pnorm, cp.GeoMean, cp.kl_div, cp.rel_entr, cp.sigma_max, cp.lambda_max, cp.normNuc)


class Term(NamedTuple):
    """An expression as the solver gets it, with its value in a plan and its size there if no terms cancelled."""

    expression: Any
    value: Any
    size: Any

    @property
    def own_size(self) -> Array:
        """The size of each entry's value, but never 0."""
        return positive(np.maximum(np.abs(self.value), FLOOR * self.size))


def positive(size: Any) -> Array:
    """`size`, with 1 where there is none to divide by."""
    return np.where((size > 0) & (size < np.inf), size, 1.0)


class Scaling:
    """Rewrites expressions about `point`. `units` has, for each of the user's variables, its size and its stand-in."""

    def __init__(self, point: Point, guessed: bool = False) -> None:
        self.point, self.guessed = point, guessed
        self.units: dict[int, tuple[Array, cp.Variable]] = {}
        self._terms: dict[int, tuple[Any, Term]] = {}  # It holds each expression too, so that no id is used again.

    def __call__(self, expression: Any) -> Term:
        if id(expression) not in self._terms:
            with np.errstate(all="ignore"):
                self._terms[id(expression)] = expression, self._term(expression)
        return self._terms[id(expression)][1]

    def _term(self, expression: Any) -> Term:
        if expression.is_constant():
            return Term(expression, expression.value, abs(expression.value))
        if isinstance(expression, Unknown):
            value = self.point.get(expression.id, expression.start)
            return Term(expression, value, np.maximum(value, 0.3))
        if isinstance(expression, cp.Variable):
            value = self.point.get(expression.id, np.ones(expression.shape))
            size = np.maximum(np.abs(value), FLOOR * max(np.abs(value).max(), 1))
            structure: dict[str, Any] = {name: True for name in STRUCTURES if expression.attributes[name]}
            self.units[expression.id] = size.max() if structure else size, cp.Variable(expression.shape, **structure)
            return Term(cp.multiply(*self.units[expression.id]), value, size)

        args, affine = [self(arg) for arg in expression.args], isinstance(expression, AffAtom)
        if type(expression) is not cp.MulExpression:  # Only a matrix product gains from a sparse constant.
            args = [Term(x, v.toarray(), s.toarray()) if issparse(v) else Term(x, v, s) for x, v, s in args]
        value = expression.numeric([arg.value for arg in args])
        if not affine:
            # Rounding can leave an argument just outside its domain, as in √(−1e-15).
            value = np.nan_to_num(value, nan=0, posinf=np.inf if isinstance(expression, cp.exp) else 0, neginf=0)
            rewritten, size = self._curved(expression, args)
            size = np.broadcast_to(size, np.shape(value))
            return Term(rewritten, value, size if isinstance(expression, cp.exp) else np.maximum(np.abs(value), size))
        same = all(arg.expression is old for arg, old in zip(args, expression.args, strict=True))
        rewritten = expression if same else expression.copy([arg.expression for arg in args])
        return Term(rewritten, value, abs(expression.numeric([arg.size for arg in args])))

    def _curved(self, atom: Any, args: list[Term]) -> tuple[cp.Expression, Any]:
        """The same function of arguments near 1, and the size of its value."""
        x, *others = (arg.expression for arg in args)
        c, most = args[0].own_size, args[0].own_size.max()
        if isinstance(atom, PROPORTIONAL):
            varying = [arg for arg in args if not arg.expression.is_constant()]
            most, size = max(arg.own_size.max() for arg in varying), max(np.max(arg.size) for arg in varying)
            return most * atom.copy([arg.expression / most for arg in args]), size
        match atom:
            case cp.Power():
                return cp.multiply(c**atom.p.value, atom.copy([x / c])), c**atom.p.value
            case cp.quad_over_lin():
                below = args[1].own_size.max()
                return most**2 / below * atom.copy([x / most, others[0] / below]), most**2 / below
            case cp.QuadForm():
                return most**2 * atom.copy([x / most, *others]), most**2 * args[1].size.max()
            case cp.dotsort():
                return most * atom.copy([x / most, *others]), most * args[1].size.sum()
            case cp.huber():
                return most**2 * cp.huber(x / most, atom.M.value / most), atom.numeric([c])
            case cp.exp():  # A first guess at the plan can be wrong by many powers of e.
                shift = np.clip(args[0].value, *((-5, 5) if self.guessed else (-30, 600)))
                return cp.multiply(np.exp(shift), cp.exp(x - shift)), np.exp(shift)
            case cp.log1p():
                return cp.log((1 + x) / (1 + c)) + np.log1p(c), np.log1p(c)
            case cp.log():
                return cp.log(x / c) + np.log(c), 1 + np.abs(np.log(c))
            case cp.entr():
                return cp.multiply(c, cp.entr(x / c)) - cp.multiply(np.log(c), x), c * (1 + np.abs(np.log(c)))
        return atom.copy([x, *others]), 1 + most
