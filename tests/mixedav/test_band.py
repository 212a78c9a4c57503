"""Thresholds, sweeps and the closed forms of Theorem 5."""

import itertools

import literal
import numpy as np
import pytest
from cases import CASES
from hypothesis import given, settings
from hypothesis import strategies as st

import mixedav as mav
from mixedav import star
from mixedav._compact import FLEETS
from mixedav.solvers import newton

stars = st.tuples(
    st.sampled_from([3, 4, 7, 20]),
    st.sampled_from([0, 1]) | st.floats(0.01, 0.99),
    st.floats(0.05, 0.99),
    st.sampled_from([1, 1, 0.3, 2, 30]),
)


@pytest.mark.parametrize("name", [name for name, case in CASES.items() if case[2]])
def test_reference_thresholds(name):
    market, _, band = CASES[name]
    assert mav.thresholds(market) == pytest.approx(band, abs=5.1e-6)


@pytest.mark.parametrize(("hours", "band"), [((7, 10), (0.8916, 0.9553)), ((0, 24), (0.9359, 0.9965))])
def test_manhattan_thresholds(hours, band):
    assert mav.thresholds(mav.Market(mav.manhattan(hours).core(), 0.8, 1)) == pytest.approx(band, abs=5e-5)


@pytest.mark.parametrize("band", [(0.9, 0.95), (0.9997, 0.9998)])
def test_a_grid_resolves_a_band_of_any_width(band):
    grid = mav.Thresholds(*band).grid(30)
    assert np.histogram(grid, [0, *band, 2])[0].tolist() == [10, 10, 10]


def test_figure_1():
    assert np.round(star.constants(3, 0.2, 0.8)[:2], 4).tolist() == [0.9053, 0.9181]
    assert np.round(star.thresholds(3, 0.2, 0.95), 4).tolist() == [0.9763, 0.9763]


@settings(max_examples=100)
@given(stars)
def test_the_dual_finds_the_closed_form_band(case):
    n, xi, beta, omega = case
    market = mav.Market(mav.star_to_complete(n, xi), beta, 1, omega)
    assert mav.thresholds(market) == pytest.approx(star.thresholds(n, xi, beta, omega), abs=1e-7)


def test_the_papers_constants_give_the_same_band():
    cases = set()
    for n, xi, beta in itertools.product([3, 4, 9, 50], np.linspace(0, 1, 21), np.linspace(0.05, 0.95, 19)):
        k1, k2, k3, k4, beta_lim = star.constants(n, xi, beta)
        low, high = star.thresholds(n, xi, beta)
        assert low == pytest.approx(k1 if k3 >= k1 else k4, abs=1e-12)
        if not (beta < 0.5 and 4 * (1 - beta) / beta**2 <= n - 1 < beta**-3):  # The next test is about these.
            assert high == pytest.approx(k2, abs=1e-12)
        cases.add((k3 >= k1, xi < beta_lim, k2 == 1))
        if 1e-6 < k3 < k1:
            assert [star.region(n, xi, beta, k3 + step) for step in (-1e-6, 1e-6)] == [4, 3]
    assert len(cases) >= 4


def test_the_printed_k2_is_too_low_on_a_large_star_with_high_turnover():
    market = mav.Market(mav.star_to_complete(50, 0), 0.25, 0.64)
    assert star.constants(50, 0, 0.25).k2 == 0.625
    assert literal.profit(market) > literal.profit(market, no_avs=range(50)) * (1 + 1e-4)
    assert mav.thresholds(market).hv_only_above == pytest.approx(17 / 26)
    assert star.thresholds(50, 0, 0.25).hv_only_above == pytest.approx(17 / 26)


@settings(max_examples=200)
@given(stars, st.sampled_from([-3, -0.1, 0.1, 0.5, 0.9, 1.1]), st.booleans())
def test_closed_form_solution_matches_the_solver(case, position, cheap):
    n, xi, beta, omega = case
    low, high = star.thresholds(n, xi, beta, omega)
    k = abs(position) / 4 if cheap else max(low + position * max(high - low, 1e-3), 0)
    closed = star.solution(n, xi, beta, k, omega)
    solved = mav.solve(closed.market)
    assert closed.regime == solved.regime
    assert closed.to_frame().to_numpy() == pytest.approx(solved.to_frame().to_numpy(), abs=1e-7)
    assert closed.profit == pytest.approx(solved.profit, abs=1e-10)
    for fleet in ("hv", "av"):
        alone = star.solution(n, xi, beta, k, omega, fleet)
        assert alone.demand == pytest.approx(mav.solve(closed.market, fleet=fleet).demand, abs=1e-9)
    assert (star.region(n, xi, beta, k, omega) == 4) == (solved.av_moves.sum() > 1e-9)


@pytest.mark.parametrize("willingness", [mav.Uniform(1), mav.Exponential(0.5), mav.Pareto(0.1, 2), mav.Pareto(1, 2)])
@pytest.mark.parametrize(
    "trips",
    [
        mav.examples.random_network(6, 1).trips,
        [[1, 4, 0, 0], [2, 0, 1, 0], [0, 0, 0, 0], [0, 0, 0, 0]],
        [
            [0, 2, 1, 0],
            [2, 0, 0, 1],
            [1, 1, 0, 3],
            [0, 0, 1, 0],
        ],  # Zones 1 and 2 balance when everyone rides.
    ],
)
def test_the_reference_solver_changes_regime_at_the_thresholds(trips, willingness):
    market = mav.Market(mav.Network.from_trips(trips), 0.7, 1, willingness=willingness)
    low, high = mav.thresholds(market)
    expected = {low - 1e-3: "av-only", high + 1e-3: "hv-only"}
    expected |= {low + 1e-3: "mixed", high - 1e-3: "mixed"} if high > low else {}
    assert {k: mav.solve(market.replace(k=k), method="cvxpy").regime for k in expected} == expected


@pytest.mark.parametrize("willingness", [mav.Uniform(1), mav.Exponential(0.5), mav.Pareto(1, 2)])
def test_sweep_equals_separate_solves_in_the_order_given(willingness):
    market = mav.Market(mav.examples.random_network(7, 3), 0.7, 1, willingness=willingness)
    values = [1.2, 0, 0.9, 1, 9, *np.linspace(0.75, 0.99, 25), 0.9]
    table = mav.sweep(market, k=values)
    assert table["k"].tolist() == values
    assert set(table["regime"]) == {"av-only", "mixed", "hv-only"}
    for row in table.itertuples():
        mixed, hv, av = (mav.solve(market.replace(k=row.k), fleet=fleet) for fleet in FLEETS)
        assert (row.profit, row.hv_only_profit, row.av_only_profit) == pytest.approx(
            (mixed.profit, hv.profit, av.profit)
        )
        assert (row.regime, row.av_fleet) == (mixed.regime, pytest.approx(mixed.av_fleet.sum()))


def test_sweep_reuses_work(monkeypatch):
    market, factor, calls = mav.Market(mav.manhattan().core(), 0.8, 0.92), newton.Conditions._factor, []
    monkeypatch.setattr(newton.Conditions, "_factor", lambda *arguments: calls.append(1) or factor(*arguments))
    mav.solve(market)
    one_solve = len(calls)
    mav.sweep(market, k=np.linspace(0.5, 1.1, 101))
    assert len(calls) < 30 * one_solve
