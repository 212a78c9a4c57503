"""One step of a primal-dual interior-point method, for any list of complementary pairs.

`primal[i]` and `dual[i]` are positive arrays of one shape, whose products must all go to zero.
"""

from collections.abc import Callable

import numpy as np

from mixedav._checks import Array

Side = list[Array]
Newton = Callable[[Side], tuple[Side, Side]]  # From the wanted change in each product to a step.


def gap(primal: Side, dual: Side) -> float:
    """The mean product."""
    return float(np.concatenate([product.ravel() for product in _products(primal, dual)]).mean())


def advance(primal: Side, dual: Side, newton: Newton) -> tuple[Side, Side]:
    """Mehrotra's predictor and corrector, then up to two of Gondzio's correctors, on one factorisation."""

    def attempt(wanted: Side) -> tuple[Side, Side, float]:
        dp, dd = newton(wanted)
        overshoot = (float((-change / value).max()) for value, change in zip(primal + dual, dp + dd, strict=True))
        return dp, dd, 1 / max(1, *overshoot)

    now, products = gap(primal, dual), _products(primal, dual)
    dp, dd, step = attempt([-product for product in products])
    target = now * (gap(_moved(primal, dp, step), _moved(dual, dd, step)) / now) ** 3
    trust = min(1, 3 * step)  # After a short predictor step, its second-order term misleads.
    wanted = [target - first - trust * second for first, second in zip(products, _products(dp, dd), strict=True)]
    dp, dd, step = attempt(wanted)
    for _ in range(2):  # Pull in the products that would stray furthest on a longer step.
        aim = min(1, step + 0.3)
        strays = _products(_moved(primal, dp, aim), _moved(dual, dd, aim))
        pulls = [np.maximum(stray.clip(target / 10, 10 * target) - stray, -10 * target) for stray in strays]
        wanted = _moved(wanted, pulls, 1)
        longer = attempt(wanted)
        if longer[2] <= step:
            break
        dp, dd, step = longer
    return _moved(primal, dp, 0.99 * step), _moved(dual, dd, 0.99 * step)


def _products(primal: Side, dual: Side) -> Side:
    return [p * d for p, d in zip(primal, dual, strict=True)]


def _moved(values: Side, changes: Side, step: float) -> Side:
    return [value + step * change for value, change in zip(values, changes, strict=True)]
