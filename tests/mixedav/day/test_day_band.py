"""Thresholds and sweeps of a day, against separate solves and a closed form."""

import literal_day
import numpy as np
import pytest
from literal_day import random_market

import mixedav as mav
from mixedav import day
from mixedav.day import band as first_mix
from mixedav.day._program import band_floor
from mixedav.day.solvers import newton


def gain(market, k):
    """What mixing adds to the profit of the better fleet, relative to it."""
    mixed, *alone = (day.solve(market.replace(k=k), fleet).profit for fleet in ("mixed", "hv", "av"))
    return mixed / max(alone) - 1 if mixed else 0


@pytest.mark.parametrize("seed", range(6))
def test_mixing_pays_just_inside_the_band_and_nowhere_outside(seed):
    market = random_market(seed, 4, 3)
    low, high = day.thresholds(market)
    assert max(gain(market, k) for k in [*np.linspace(0.05, low, 4), high, 1]) < 1e-6
    if high - low > 1e-3:
        assert {day.solve(market.replace(k=k)).regime for k in (low + 2e-4, high - 2e-4)} == {"mixed"}


def test_one_busy_hour_in_four_has_a_closed_form():
    """An AV is paid for four hours a ride. A driver is paid for one, and then for as long as they stay."""
    market = day.Market(day.City([[[100]], [[0]], [[0]], [[0]]], [[60]]), 10, 0.5, 2, mav.Uniform(100))
    switch = (1 + 0.5 + 0.5**2 + 0.5**3) / 4
    assert day.thresholds(market) == pytest.approx((switch, switch), abs=1e-6)


@pytest.mark.filterwarnings("error")
def test_where_drivers_serve_nobody_the_band_is_empty_and_proved():
    # An AV is paid for four hours and can earn at most 20 in one of them.
    market = day.Market(day.City([[[100]], [[0]], [[0]], [[0]]], [[60]]), 25, 0.1, 2, mav.Uniform(20))
    assert day.thresholds(market) == pytest.approx((0.2, 0.2), abs=1e-6)


def two_bands():
    paper = mav.examples.two_bands
    return day.Market(day.City([paper.network.trips], np.full((5, 5), 60)), paper.w, paper.k, 2, paper.willingness)


def test_the_first_of_two_bands_is_found_and_a_sweep_sees_the_hole():
    assert day.thresholds(two_bands()).av_only_below == pytest.approx(0.75, abs=1e-5)
    regimes = day.sweep(two_bands(), k=[0.74, 0.755, 0.778, 0.8, 0.9])["regime"]
    assert list(regimes) == ["av-only", "mixed", "av-only", "mixed", "hv-only"]


def test_a_threshold_that_is_not_proved_says_so(monkeypatch):
    monkeypatch.setattr(first_mix, "MOST_SOLVES", 1)
    with pytest.warns(mav.NotOptimalWarning, match="proved only up to"):
        day.thresholds(two_bands())


@pytest.mark.parametrize("seed", range(6, 10))
def test_a_sweep_agrees_with_separate_solves(seed):
    market, costs = random_market(seed), [0.9, 0, 0.3, 0.7, 0.8, 1.1, 0.7]
    table = day.sweep(market, k=costs)
    assert list(table) == list(mav.sweep(mav.examples.two_bands, k=[0.5]))
    assert table["optimal"].all()
    for column, fleet in ("profit", "mixed"), ("av_only_profit", "av"), ("hv_only_profit", "hv"):
        assert list(table[column]) == pytest.approx([day.solve(market.replace(k=k), fleet).profit for k in costs])


@pytest.mark.parametrize("market", [two_bands(), *(random_market(seed, 4, 3) for seed in range(3))])
def test_a_tolerance_bounds_the_error(market):
    (low, high), rough = day.thresholds(market), day.thresholds(market, tolerance=2e-4)
    assert low - 2e-4 <= rough.av_only_below <= low + 1e-6
    assert rough.hv_only_above == high


@pytest.mark.slow
def test_manhattans_band_to_three_digits_takes_few_solves(monkeypatch):
    solves, solve = [], newton.solve
    monkeypatch.setattr(newton, "solve", lambda *arguments: solves.append(1) or solve(*arguments))
    band = day.thresholds(day.calibrate(day.manhattan()), tolerance=2e-4)
    assert band == pytest.approx((0.579714, 0.878025), abs=2e-4)
    assert len(solves) <= 14  # Each of one fleet, which costs under half a solve of both.


@pytest.mark.parametrize("seed", range(10))
def test_mixing_gains_nothing_at_the_floor(seed):
    market = random_market(seed)
    market = market.replace(k=band_floor(market))
    assert literal_day.best_profit(market) == pytest.approx(day.solve(market, "av").profit, rel=1e-5, abs=1e-5)


def test_the_floor_is_the_papers_in_the_papers_model():
    assert band_floor(two_bands()) == pytest.approx(1 / (2 - mav.examples.two_bands.beta))


@pytest.mark.parametrize("tolerance", [0, -1e-4, 1, np.nan, "0.01", None])
def test_a_bad_tolerance_is_refused(tolerance):
    with pytest.raises(ValueError, match="tolerance must be a number strictly between 0 and 1"):
        day.thresholds(two_bands(), tolerance=tolerance)


@pytest.mark.parametrize("function", [mav.solve, mav.thresholds, lambda market: mav.sweep(market, [0.5])])
def test_the_steady_state_sends_a_days_market_to_the_days_functions(function):
    with pytest.raises(ValueError, match=r"but is a day\.Market.*day\.solve"):
        function(two_bands())
