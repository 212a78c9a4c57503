"""Curved terms at real sizes, against spellings that are linear or scaled by hand, and in other units."""

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from test_model import KINDS

import mixedav as mav
from mixedav import day

K = 1000.0
WEIGHTS = np.linspace(0.5, 2, 6)
# Each cost of six numbers x, as a user would write it in vehicles, and by hand for u = x / K.
COSTS = {
    "square": (lambda x: cp.sum(cp.square(x)) / K**2, cp.sum_squares),
    "power 1.5": (lambda x: cp.sum(x**1.5) / K**1.5, lambda u: cp.sum(u**1.5)),
    "power 8": (lambda x: cp.mean(x**8) / (3 * K) ** 8, lambda u: cp.mean((u / 3) ** 8)),
    "power cone": (lambda x: cp.sum(cp.power(x, 1.37, approx=False)) / K**1.37, lambda u: cp.sum(u**1.37)),
    "power of a square": (lambda x: cp.sum_squares(x) ** 2 / K**4 / 100, lambda u: (cp.sum_squares(u) / 10) ** 2),
    "sqrt": (lambda x: -cp.sum(cp.sqrt(x)) / K**0.5, lambda u: -cp.sum(cp.sqrt(u))),
    "inv_pos": (lambda x: K * cp.sum(cp.inv_pos(x)), lambda u: cp.sum(cp.inv_pos(u))),
    "inv_prod": (lambda x: K**2 * cp.inv_prod(x[:2]), lambda u: cp.inv_prod(u[:2])),
    "exp": (lambda x: cp.sum(cp.exp(x / 100)) / np.exp(30), lambda u: cp.sum(cp.exp(10 * u - 30))),
    "exp of a loss": (lambda x: 1e15 * cp.exp(-cp.sum(x) / 500), lambda u: cp.exp(np.log(1e15) - 2 * cp.sum(u))),
    "xexp": (lambda x: cp.sum(cp.xexp(x / K)) / 50, lambda u: cp.sum(cp.xexp(u)) / 50),
    "log": (lambda x: 6 * np.log(K) - cp.sum(cp.log(x)), lambda u: -cp.sum(cp.log(u))),
    "log of a sum": (lambda x: 20 * (np.log(K) - cp.log(cp.sum(x))), lambda u: -20 * cp.log(cp.sum(u))),
    "log1p": (lambda x: 6 * np.log(K) - cp.sum(cp.log1p(x)), lambda u: -cp.sum(cp.log(u + 1 / K))),
    "entr": (lambda x: -cp.sum(cp.entr(x)) / K / 8, lambda u: cp.sum(np.log(K) * u - cp.entr(u)) / 8),
    "rel_entr": (lambda x: cp.sum(cp.rel_entr(x, K)) / K, lambda u: -cp.sum(cp.entr(u))),
    "kl_div": (lambda x: cp.sum(cp.kl_div(x[:3], x[3:])) / K, lambda u: cp.sum(cp.kl_div(u[:3], u[3:]))),
    "logistic": (lambda x: cp.sum(cp.logistic(x / 50 - 40)) / 20, lambda u: cp.sum(cp.logistic(20 * u - 40)) / 20),
    "log_sum_exp": (lambda x: cp.log_sum_exp(x / 100) / 10, lambda u: cp.log_sum_exp(10 * u) / 10),
    "huber": (lambda x: cp.sum(cp.huber(x, 2 * K)) / K**2, lambda u: cp.sum(cp.huber(u, 2))),
    "norm 2": (lambda x: cp.norm(x) / K, cp.norm),
    "norm 3": (lambda x: cp.pnorm(x, 3) / K, lambda u: cp.pnorm(u, 3)),
    "std": (lambda x: cp.std(x) / K, cp.std),
    "geo_mean": (lambda x: -cp.geo_mean(x) / K, lambda u: -cp.geo_mean(u)),
    "harmonic_mean": (lambda x: -cp.harmonic_mean(x) / K, lambda u: -cp.harmonic_mean(u)),
    "quad_over_lin": (lambda x: cp.quad_over_lin(x[3:], x[0]) / K, lambda u: cp.quad_over_lin(u[3:], u[0])),
    "quad_form": (lambda x: cp.quad_form(x, np.diag(WEIGHTS) / K**2), lambda u: WEIGHTS @ cp.square(u)),
    "matrix_frac": (
        lambda x: cp.matrix_frac(x[3:], cp.diag(x[:3])) / K,
        lambda u: sum(map(cp.quad_over_lin, u[3:], u[:3])),
    ),
    "dotsort": (lambda x: cp.dotsort(x, WEIGHTS / K), lambda u: cp.dotsort(u, WEIGHTS)),
    "max": (lambda x: cp.max(x) / K, cp.max),
    "min": (lambda x: -cp.min(x) / K, lambda u: -cp.min(u)),
    "pos": (lambda x: cp.sum(cp.pos(x - K)) / K, lambda u: cp.sum(cp.pos(u - 1))),
    "tv": (lambda x: cp.tv(x) / K, cp.tv),
    "sum_largest": (lambda x: cp.sum_largest(x, 2) / K, lambda u: cp.sum_largest(u, 2)),
}


@pytest.fixture(scope="module")
def town():
    """Manhattan as one zone, in six periods."""
    trips = day.manhattan(zones=1).trips.reshape(6, 4).sum(axis=1)
    return day.Model(day.calibrate(day.City(trips.reshape(6, 1, 1), [[13]], 240), k=0.9, shift=4.5))


@pytest.mark.filterwarnings("ignore:.*being approximated")
@pytest.mark.parametrize("name", COSTS)
def test_each_curve_as_a_cost_and_as_a_limit(town, name):
    (written, by_hand), weight = COSTS[name], 20_000
    scaled = by_hand(town.hv_fleet / K)
    plain = cp.Problem(cp.Maximize(town.profit / weight - scaled), [*town.equations.values()])
    right = weight * plain.solve(cp.CLARABEL, canon_backend="SCIPY")
    limit, profit = float(scaled.value), float(town.profit.value)
    assert profit < town.solve().profit - 100, "The term should change the plan."

    cost = written(town.hv_fleet)
    assert town.solve(town.profit - weight * cost).value == pytest.approx(right, rel=1e-7)
    limited = town.solve(None, [cost <= limit])
    assert limited.value == pytest.approx(profit, rel=1e-6)
    assert cost.value <= limit + 1e-6


@pytest.mark.slow
def test_steep_curves_on_manhattans_day():
    model = day.Model(day.calibrate(day.manhattan(zones=12)))
    city = model.market.city
    empty = cp.sum(cp.multiply(city.minutes / 60 * (1 - np.eye(12)), model.hv_moves + model.av_moves))
    linear = model.solve(None, [model.hv_fleet <= 1000 * np.log(20)])
    assert model.solve(None, [cp.exp(model.hv_fleet / 1000) <= 20]).value == pytest.approx(linear.value, rel=1e-7)
    assert model.solve(model.profit - cp.sum(cp.exp(model.hv_fleet / 1000))).value == pytest.approx(2_133_344, abs=1)
    assert model.solve(model.profit - 1000 * cp.power(empty / 100, 4)).value == pytest.approx(2_035_534, abs=1)
    held = model.solve(None, {"mean": cp.mean(cp.power(model.hv_fleet / 2000, 8)) <= 1})
    assert (held.value, held.prices["mean"]) == pytest.approx((2_106_225, 7_131), abs=1)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("market", "gain", "right"),
    [
        ({"k": 0.92}, lambda fleet, d: -0.1 * cp.pnorm(fleet, 3), 2_501_337),
        ({"k": 0.9}, lambda fleet, d: -0.005 * sum(map(cp.quad_over_lin, d, fleet - d)), 2_295_629),
        (
            {"k": 0.92, "omega": 50, "willingness": mav.Uniform(40)},
            lambda fleet, d: 30 * cp.sum(cp.sqrt(fleet - d)),
            89_052_957,
        ),
    ],
)
def test_curves_on_manhattans_morning(market, gain, right):
    model = mav.Model(mav.Market(mav.manhattan(hours=(7, 10)).core(), 0.8, **market))
    objective = model.profit + gain(model.hv_fleet + model.av_fleet, model.demand)
    assert model.solve(objective, progress=False).value == pytest.approx(right, abs=1)


@pytest.mark.parametrize("size", [1e-6, 1, 1e9])
def test_the_users_own_variable_at_any_size(town, size):
    peak = cp.Variable(bounds=[0, 2500 * size])
    found = town.solve(town.profit - 20 * peak / size, [size * town.hv_fleet <= peak])
    assert peak.value / size == pytest.approx(found.hv_fleet.max())
    assert found.value == pytest.approx(
        town.solve(town.profit - 20 * cp.max(town.hv_fleet), [town.hv_fleet <= 2500]).value
    )


@pytest.mark.parametrize("kind", ["symmetric", "PSD"])
def test_the_users_own_matrix_keeps_its_structure(town, kind):
    """This matrix is positive semidefinite if its corner is at least x²."""
    matrix, x = cp.Variable((2, 2), **{kind: True}), town.hv_fleet[3] / K
    town.solve(town.profit - 1e4 * matrix[1, 1], [matrix[0, 0] == 1, matrix[0, 1] == x, matrix[1, 1] >= -1])
    assert matrix.value[1] == pytest.approx([x.value, x.value**2 if kind == "PSD" else -1], rel=1e-5)


def test_a_sliver_that_a_constraint_needs_is_not_taken_for_noise(town):
    assert town.solve(None, [cp.mean(town.av_fleet) == 0.002]).av_fleet.mean() == pytest.approx(0.002, rel=1e-2)


def answer_in(riders, money, seed, name, priority):
    """A random market's changed optimum, found in other units of riders and money, and turned back."""
    market, kind = mav.examples.random_market("sparse", 6, 0.8, seed), KINDS[seed % 3]
    first, *others = vars(kind).values()
    network = mav.Network(market.network.A, riders * market.network.theta)
    model = mav.Model(mav.Market(network, 0.8, 0.9, money, type(kind)(money * first, *others)))
    fleet = (model.hv_fleet + model.av_fleet) * (4 * K / (riders * market.network.theta.mean()))
    cost = 0.002 * money * riders * COSTS[name][0](fleet)
    outcome = model.solve(model.profit - cost, [cp.sum(model.av_fleet) <= riders * 0.5], priority)
    return outcome.value / (money * riders)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*being approximated")
@settings(max_examples=25)
@given(
    st.integers(-4, 7),
    st.integers(-4, 7),
    st.integers(0, 999),
    st.sampled_from([*COSTS]),
    st.sampled_from(["free", "av"]),
)
def test_a_change_of_units_never_changes_the_answer(riders, money, seed, name, priority):
    changed, plain = (answer_in(*units, seed, name, priority) for units in [(10.0**riders, 10.0**money), (1, 1)])
    assert changed == pytest.approx(plain, rel=1e-6)
