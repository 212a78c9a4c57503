"""Sparse, uneven and degenerate cities, which the tuned solver must certify alone: `conftest.py` sees to that."""

import literal_day
import numpy as np
import pytest
from cases import gravity
from literal_day import sparse_city

import mixedav as mav
from mixedav import day
from mixedav.day.solvers import cholesky

WILLINGNESS = [mav.Uniform(71), mav.Exponential(30), mav.Pareto(48, 2)]


@pytest.fixture
def factorisations(monkeypatch):
    calls, factorise = [], cholesky.Band.factorise
    monkeypatch.setattr(cholesky.Band, "factorise", lambda *given: calls.append(1) or factorise(*given))
    return calls


@pytest.mark.parametrize(("seed", "k"), list(enumerate([0.45, 0.55, 0.78, 0.9])))
def test_a_sparse_city_takes_few_steps(seed, k, factorisations):
    plan = day.solve(day.calibrate(sparse_city(seed, 40), k=k))
    assert plan.bound == pytest.approx(plan.profit, rel=1e-8)
    assert len(factorisations) <= 60  # Manhattan takes about 25.


@pytest.mark.parametrize("fleet", ["mixed", "hv", "av"])
@pytest.mark.parametrize("fares", ["origin", "pair"])
@pytest.mark.parametrize("willingness", WILLINGNESS, ids=str)
@pytest.mark.parametrize(("trips", "spread", "days"), [(30, 0.5, 1), (1e5, 3, 20)], ids=["few", "uneven"])
def test_every_kind_of_market_is_certified(trips, spread, days, willingness, fares, fleet):
    plan = day.solve(day.Market(sparse_city(7, 10, trips, spread, days), 25, 0.6, 4, willingness, fares), fleet)
    assert plan.bound == pytest.approx(plan.profit, rel=1e-8)
    assert max(plan.check().values()) < 1e-6


def test_plain_arithmetic_checks_a_sparse_citys_bound():
    plan = day.solve(day.calibrate(sparse_city(0, 12), k=0.6, fares="pair"))
    bound, cheapest_move = literal_day.dual_bound(plan)
    assert cheapest_move > -1e-9
    assert plan.profit == pytest.approx(bound, rel=1e-7)


def as_one_period(market):
    city = day.City([market.network.trips], np.full(market.network.A.shape, 60))
    return day.Market(city, market.w, market.k, 1 / (1 - market.beta), market.willingness)


@pytest.mark.parametrize("seed", range(10))
def test_gravity_models_with_pareto_willingness(seed):
    market = mav.Market(gravity(seed), 0.8, 1, willingness=mav.Pareto(0.3, 2))
    assert day.thresholds(as_one_period(market)) == pytest.approx(mav.thresholds(market), abs=1e-6)


@pytest.mark.parametrize("seed", range(12))
def test_balanced_zones_where_everyone_rides(seed):
    """Many values are then optimal, and only the least inviting give the right threshold."""
    rng = np.random.default_rng(seed)
    trips = rng.integers(0, 3, (4, 4))
    trips += trips.T
    trips[0, -1] += seed % 3
    market = mav.Market(mav.Network.from_trips(trips), 0.7, 1, willingness=mav.Pareto(2, 2))
    assert day.thresholds(as_one_period(market)) == pytest.approx(mav.thresholds(market), abs=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("zones", [6, 61])
def test_manhattan_with_pareto_willingness(zones):
    whole = day.manhattan()
    city = day.City(whole.trips[:, :zones, :zones], whole.minutes[:, :zones, :zones])
    market = day.Market(city, willingness=mav.Pareto(48, 2))
    low, high = day.thresholds(market, tolerance=2e-3)
    regimes = [day.solve(market.replace(k=k)).regime for k in (low, low + 4e-3, high - 2e-3, high + 1e-3)]
    assert regimes == ["av-only", "mixed", "mixed", "hv-only"]
