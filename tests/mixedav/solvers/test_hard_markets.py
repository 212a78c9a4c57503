"""Markets that break a plausible statement, with values computed by code that shares nothing with the library."""

import literal
import numpy as np
import pandas as pd
import pytest
from cases import gravity
from hypothesis import given, settings
from hypothesis import strategies as st

import mixedav as mav
from mixedav import examples, paper, plots
from mixedav.solvers import first_mix

hard_markets = st.builds(
    examples.random_market,
    st.sampled_from(examples.FAMILIES),
    st.integers(3, 6),
    st.floats(0.1, 0.95),
    st.integers(0, 10**6),
)


def one_fleet(market):
    return max(mav.solve(market, fleet=fleet).profit for fleet in ("hv", "av"))


@pytest.mark.parametrize(("name", "band"), [("two_bands", (0.75, 0.858662)), ("floor_is_tight", (0.833383, 0.9))])
def test_thresholds(name, band):
    assert mav.thresholds(getattr(examples, name)) == pytest.approx(band, abs=1e-6)


def test_a_band_can_have_a_hole():
    regimes = {0.74: "av-only", 0.755: "mixed", 0.77: "av-only", 0.785: "mixed"}
    assert mav.sweep(examples.two_bands, k=list(regimes))["regime"].tolist() == list(regimes.values())
    for k, regime in regimes.items():
        market = examples.two_bands.replace(k=k)
        gain = literal.profit(market) - literal.profit(market, no_drivers=range(5))
        assert (gain > 1e-6) == (regime == "mixed")


@pytest.mark.parametrize("willingness", [mav.Uniform(1), mav.Exponential(0.4), mav.Pareto(0.2, 3)])
def test_no_k_below_the_threshold_is_mixed(willingness):
    market = examples.two_bands.replace(willingness=willingness)
    low, _ = mav.thresholds(market)
    regimes = [mav.solve(market.replace(k=k)).regime for k in [*np.linspace(2 / 3, low - 1e-5, 40), low + 1e-4]]
    assert regimes == ["av-only"] * 40 + ["mixed"]


def test_an_unfinished_proof_is_reported(monkeypatch):
    monkeypatch.setattr(first_mix, "MOST_SOLVES", 0)
    with pytest.warns(mav.NotOptimalWarning, match="proved optimal only up to"):
        mav.thresholds(examples.two_bands)


@pytest.mark.parametrize("seed", range(10))
def test_gravity_models_with_pareto_willingness(seed):
    market = mav.Market(gravity(seed), 0.8, 1, willingness=mav.Pareto(0.3, 2))
    low, high = mav.thresholds(market)
    for k, fleet in ((low - 1e-6, "av"), (high + 1e-6, "hv")):
        at_k = market.replace(k=k)
        bound = literal.dual_bound(at_k, mav.solve(at_k).multipliers)
        assert mav.solve(at_k, fleet=fleet).profit == pytest.approx(bound, rel=1e-9)
    for k in (low + 1e-3, high - 1e-3):
        assert mav.solve(market.replace(k=k)).profit > one_fleet(market.replace(k=k))


@pytest.mark.parametrize(
    ("name", "rule", "profit", "unserved"),
    [
        ("zone_unserved", "av", 3.492133, [2]),
        ("zone_unserved", "weighted", 3.492133, [2]),
        ("zone_unserved_hv", "hv", 25.096817, [14]),
        ("rules_differ_by_a_fifth", "hv", 1.089133, []),
        ("rules_differ_by_a_fifth", "av", 0.867074, []),
        ("rules_differ_by_a_fifth", "weighted", 0.913542, []),
    ],
)
def test_profits_under_the_rules(name, rule, profit, unserved):
    market = getattr(examples, name)
    result = mav.solve(market, rule)
    assert (result.profit, result.optimal) == (pytest.approx(profit, abs=1e-6), True)
    assert np.flatnonzero(result.demand == 0).tolist() == unserved
    assert paper.check(market, rule, result).holds
    assert mav.solve(market).demand.min() > 0


@settings(max_examples=30)
@given(hard_markets)
def test_the_bound_on_the_gain_from_mixing(market):
    free = mav.solve(market)
    cost = market.w * free.hv_fleet.sum() + market.s * free.av_fleet.sum()
    assert free.profit - one_fleet(market) <= cost * (np.sqrt(2 - market.beta) - 1) / 2


@settings(max_examples=15)
@given(hard_markets)
def test_random_markets_meet_assumption_1_and_lie_in_their_band(market):
    assert market.network.core().n == market.network.n
    assert not market.network.A.diagonal().any()
    low, high = mav.thresholds(market)
    assert 1 / (2 - market.beta) <= low <= market.k <= high <= 1


def test_a_hole_in_the_band_is_not_shaded():
    regimes = ["av-only", "mixed", "av-only", "av-only", "mixed", "hv-only"]
    _, axes = plots.new_figure()
    plots.shade_band(axes, (1.5, 5.5), pd.DataFrame({"k": [1, 2, 3, 4, 5, 6], "regime": regimes}))
    assert [(patch.get_x(), patch.get_x() + patch.get_width()) for patch in axes.patches] == [(1.5, 3), (4, 5.5)]
