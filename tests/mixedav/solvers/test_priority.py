import itertools
import warnings

import literal
import numpy as np
import pytest
from cases import CASES, with_profit

import mixedav as mav
from mixedav import paper
from mixedav.solvers import scip

RULES = ("hv", "av", "weighted")


def mid_band(network, beta=0.75, **rest):
    market = mav.Market(network, beta, 1, **rest)
    return market.replace(k=np.mean(mav.thresholds(market)))


def solved(market, priority, **limits):
    """Every result here must also pass the paper's own definition."""
    result = mav.solve(market, priority, **limits)
    assert paper.check(market, priority, result).failed == ()
    assert result.profit <= result.bound
    return result


@pytest.fixture(scope="module")
def morning():
    core = mav.manhattan((7, 10)).core()
    return mav.Market(mav.Network(core.A, core.theta / core.theta.mean()), 0.8, 0.92)


@pytest.mark.parametrize(
    ("priority", "market", "profit"),
    [
        pytest.param(rule, *case.values, id=f"{rule}-{case.id}")
        for rule in RULES
        for case in with_profit(f"{rule}_priority")
    ],
)
def test_reference_values(priority, market, profit, capfd):
    result = solved(market, priority)
    assert (result.profit, result.optimal) == (pytest.approx(profit, rel=1e-6), True)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("priority", ["hv", "av"])
@pytest.mark.parametrize("seed", range(10))
def test_agrees_with_every_convex_piece(seed, priority):
    market = mid_band(mav.examples.random_network(3 + seed % 3, seed))
    result = solved(market, priority)
    assert (result.profit, result.optimal) == (
        pytest.approx(literal.best_piece(market, priority), rel=1e-7),
        True,
    )


def test_weighted_is_the_best_of_its_pieces():
    market = mav.examples.hv_priority_wins
    result = solved(market, "weighted")
    busy = result.demand / (result.hv_fleet + result.av_fleet)
    assert literal.profit(market, busy=busy) == pytest.approx(result.profit, rel=1e-7)
    for step in itertools.product([-0.03, 0, 0.03], repeat=3):
        assert literal.profit(market, busy=np.minimum(busy + step, 1)) <= result.bound * (1 + 1e-7)


@pytest.mark.parametrize("name", ["dollars", "exponential", "pareto_everyone_rides"])
def test_weighted_with_any_willingness(name):
    market, known, _ = CASES[name]
    result = solved(market, "weighted")
    assert result.optimal
    assert max(known["hv_only"], known["av_only"]) < result.profit < known["free"]


@pytest.mark.parametrize("priority", RULES)
@pytest.mark.parametrize("seed", range(4))
def test_self_trips_and_zones_without_riders(seed, priority):
    trips = np.random.default_rng(seed).random((4, 4)) ** 2 * np.array([[1], [3], [0.5], [0]])
    market = mid_band(mav.Network.from_trips(trips))
    result = solved(market, priority)
    assert result.optimal
    assert max(mav.solve(market, fleet=fleet).profit for fleet in ("hv", "av")) <= result.profit * (1 + 1e-9)
    assert result.profit <= mav.solve(market).profit * (1 + 1e-9)


@pytest.mark.parametrize("priority", RULES)
@pytest.mark.parametrize("fleet", ["hv", "av"])
def test_one_fleet_meets_every_rule(priority, fleet):
    market = mav.examples.av_priority_wins
    assert solved(market, priority, fleet=fleet).profit == mav.solve(market, fleet=fleet).profit


@pytest.mark.slow
@pytest.mark.parametrize(("priority", "profit"), [("hv", 9.17482), ("av", 9.13716)])
def test_manhattan_is_proved_optimal(morning, priority, profit):
    result = solved(morning, priority, time_limit=None)
    assert (result.profit, result.optimal) == (pytest.approx(profit, abs=5e-6), True)


@pytest.mark.slow
def test_manhattan_weighted_reports_its_gap(morning, capfd):
    with pytest.warns(mav.NotOptimalWarning, match="bound.*Raise node_limit"):
        result = solved(morning, "weighted", time_limit=None, node_limit=20)
    assert 9.1487 <= result.profit < result.bound < 9.1748
    assert not result.optimal
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("priority", ["av", "weighted"])
def test_no_time_still_gives_the_better_single_fleet(morning, priority):
    with pytest.warns(mav.NotOptimalWarning, match="Raise time_limit"):
        result = solved(morning, priority, time_limit=0)
    assert (result.profit, result.bound) == pytest.approx((9.13716, 9.17482), abs=5e-6)


def test_a_node_limit_repeats():
    market = mid_band(mav.examples.random_network(10, 0))
    with warnings.catch_warnings(action="ignore", category=mav.NotOptimalWarning):
        first, second = (solved(market, "weighted", time_limit=None, node_limit=3) for _ in range(2))
    assert (first.profit, first.bound) == (second.profit, second.bound)


@pytest.mark.parametrize("priority", ["av", "weighted"])
def test_an_error_inside_scip_still_gives_an_equilibrium(priority, monkeypatch):
    class Failing(scip.Model):
        def optimizeNogil(self):
            raise Exception("SCIP: error in LP solver!")

    monkeypatch.setattr(scip, "Model", Failing)
    market, known, _ = CASES["hv_priority_wins"]
    with pytest.warns(mav.NotOptimalWarning, match="error in LP solver.*higher limits will not help"):
        result = solved(market, priority)
    assert not result.optimal
    assert known["hv_only"] - 1e-8 <= result.profit <= known[f"{priority}_priority"] + 1e-8
    assert result.bound == pytest.approx(known["free"])
