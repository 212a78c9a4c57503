import dataclasses
import warnings

import literal
import numpy as np
import pytest
from cases import with_profit
from hypothesis import given, settings
from hypothesis import strategies as st

import mixedav as mav
from mixedav._compact import FLEETS, Plan
from mixedav.solvers import convex, newton

EXAMPLE = mav.examples.hv_priority_wins


@pytest.mark.parametrize("method", ["auto", "cvxpy"])
class TestReferenceValues:
    @pytest.mark.parametrize(("market", "profit"), with_profit("free"))
    def test_mixed(self, market, profit, method):
        assert mav.solve(market, method=method).profit == pytest.approx(profit, rel=1e-7)

    @pytest.mark.parametrize(("market", "profit"), with_profit("hv_only"))
    def test_hv_only(self, market, profit, method):
        result = mav.solve(market, fleet="hv", method=method)
        assert result.profit == pytest.approx(profit, rel=1e-7)
        assert not result.av_fleet.any()

    @pytest.mark.parametrize(("market", "profit"), with_profit("av_only"))
    def test_av_only(self, market, profit, method):
        result = mav.solve(market, fleet="av", method=method)
        assert result.profit == pytest.approx(profit, rel=1e-7)
        assert not result.hv_fleet.any()


@pytest.mark.parametrize(("hours", "whole", "core"), [((7, 10), 2714847.7, 2573335.4), ((0, 24), 18286946, 17367801)])
def test_manhattan(hours, whole, core):
    city = mav.manhattan(hours)
    profits = [mav.solve(mav.Market(network, 0.8, 0.92)).profit for network in (city, city.core())]
    assert profits == pytest.approx([whole, core], rel=1e-7)


def test_a_solution_known_by_hand():
    result = mav.solve(mav.examples.program_34_falls_short)
    assert result.price == pytest.approx([0.6, 0.6, 0.5], abs=1e-12)
    assert result.av_fleet == pytest.approx([0.4, 0.4, 0.8], abs=1e-12)
    assert result.av_moves[2] == pytest.approx([0.275, 0.025, 0], abs=1e-12)
    assert result.consumer_surplus == pytest.approx(0.08 + 0.08 + 0.125)


@pytest.mark.parametrize("seed", range(6))
def test_agrees_with_the_equations_in_all_their_flows(seed):
    market = mav.Market(mav.examples.random_network(3 + seed, seed), 0.7, 0.9)
    assert mav.solve(market).profit == pytest.approx(literal.profit(market), rel=1e-7)


@pytest.mark.parametrize("priority", ["free", "av"])
@pytest.mark.parametrize(("riders", "money"), [(1e7, 1), (1e-6, 1), (1, 1e4), (1e7, 1e-3)])
def test_results_do_not_depend_on_units(riders, money, priority):
    network = mav.Network(EXAMPLE.network.A, riders * EXAMPLE.network.theta)
    scaled = mav.solve(EXAMPLE.replace(network=network, omega=money, willingness=mav.Uniform(money)), priority)
    plain = mav.solve(EXAMPLE, priority)
    assert scaled.profit == pytest.approx(plain.profit * riders * money, rel=1e-8, abs=0)
    assert scaled.price == pytest.approx(plain.price * money)
    assert scaled.optimal


@pytest.mark.parametrize("method", ["auto", "cvxpy"])
@pytest.mark.parametrize(
    "market",
    [
        EXAMPLE.replace(omega=10),
        # A period costs less than the highest fare, but a ride into a dead end costs more.
        mav.Market(mav.Network.from_trips([[0, 1], [0, 0]]), 0.8, 0.9, omega=3),
    ],
)
def test_nobody_is_served_at_a_loss(market, method):
    result = mav.solve(market, method=method)
    assert (result.regime, result.profit, result.consumer_surplus, result.optimal) == ("none", 0, 0, True)
    assert np.isfinite(result.to_frame().to_numpy()).all()


def test_drivers_earn_their_outside_option():
    result = mav.solve(mav.examples.av_priority_wins)
    assert result.hv_rides.min() == 0 < result.hv_fleet.min()
    assert result.compensation @ result.hv_rides == pytest.approx(result.market.omega * result.entry.sum())


@pytest.mark.parametrize(
    ("field", "equation"),
    [
        ("price", "demand"),
        ("entry", "hv_balance"),
        ("av_moves", "av_idle"),
        ("compensation", "earnings"),
        ("profit", "profit"),
    ],
)
def test_check_notices_a_wrong_value(field, equation):
    result = mav.solve(EXAMPLE)
    assert max(result.check().values()) < 1e-12
    assert dataclasses.replace(result, **{field: getattr(result, field) * 1.01}).check()[equation] > 1e-4


@pytest.mark.fallback
@pytest.mark.parametrize(("zones", "says"), [(3, False), (400, True)])
def test_only_a_long_fallback_is_announced(zones, says, monkeypatch, capsys):
    monkeypatch.setattr(newton, "_candidates", lambda *_: [])
    ring = mav.Network.from_trips(np.roll(np.eye(zones), 1, axis=1))
    assert mav.solve(mav.Market(ring, 0.8, 0.9), fleet="hv").optimal
    assert ("Trying CVXPY" in capsys.readouterr().err) == says


@pytest.mark.fallback
def test_falls_back_on_cvxpy(monkeypatch):
    monkeypatch.setattr(newton, "_candidates", lambda *_: [Plan(np.full((2, 3), 0.1), np.zeros((2, 3)))])
    result = mav.solve(EXAMPLE)
    assert (result.profit, result.optimal) == (pytest.approx(0.97617783), True)


def test_an_unconverged_solve_is_not_called_optimal(monkeypatch):
    monkeypatch.setattr(convex, "solve", lambda *_: Plan(np.full((2, 3), 0.1), np.zeros((2, 3))))
    with pytest.warns(mav.NotOptimalWarning):
        result = mav.solve(EXAMPLE, method="cvxpy")
    assert not result.optimal
    assert "not proved optimal" in repr(result)


@st.composite
def awkward_markets(draw):
    rng, n = np.random.default_rng(draw(st.integers(0, 10**6))), draw(st.sampled_from([1, 2, 3, 5, 9, 20]))
    trips = rng.random((n, n)) * (rng.random((n, n)) < draw(st.sampled_from([0.15, 0.4, 1])))
    trips[0, -1] += 1
    if draw(st.booleans()):
        trips = np.round(trips + trips.T * draw(st.booleans()))  # Exact balances make the problem degenerate.
    trips *= 10 ** rng.uniform(0, draw(st.sampled_from([0, 6])), (n, 1))
    willingness = [mav.Uniform(1), mav.Exponential(0.5), mav.Pareto(0.1, 1.5), mav.Pareto(1, 3)]
    beta = draw(st.sampled_from([0.01, 0.5, 0.8, 0.95, 0.999]))
    market = mav.Market(
        mav.Network.from_trips(trips),
        beta,
        1,
        draw(st.sampled_from([0.3, 0.9])),
        draw(st.sampled_from(willingness)),
    )
    low, high = mav.thresholds(market)
    return market.replace(k=draw(st.sampled_from([(low + high) / 2, low, high, 0, 1, rng.uniform(0.4, 1.2)])))


@settings(max_examples=200)
@given(awkward_markets(), st.sampled_from(["mixed", "mixed", "hv", "av"]))
def test_tuned_path_is_certified_and_matches_the_reference(market, fleet):
    result = mav.solve(market, fleet=fleet)
    assert literal.dual_bound(market, result.multipliers, FLEETS[fleet]) == pytest.approx(result.profit, rel=1e-8)
    assert result.gap < 1e-8
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", mav.NotOptimalWarning)  # It still brackets the optimum.
        reference = mav.solve(market, fleet=fleet, method="cvxpy")
    assert reference.profit <= result.profit * (1 + 1e-8) + 1e-12
    assert result.profit <= reference.bound * (1 + 1e-8) + 1e-12
    assert reference.profit == pytest.approx(result.profit, rel=1e-6)


@settings(max_examples=60)
@given(awkward_markets())
def test_an_unused_fleet_is_exactly_zero(market):
    low, high = mav.thresholds(market)
    assert not mav.solve(market.replace(k=low - 1e-5)).hv_fleet.any()
    assert not mav.solve(market.replace(k=high + 1e-5)).av_fleet.any()
