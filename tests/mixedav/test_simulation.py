import dataclasses

import pytest

import mixedav as mav

MARKET = mav.examples.hv_priority_wins


def settled(result, riders, seed=0):
    return mav.simulate(result, riders, periods=160, seed=seed).iloc[60:]


@pytest.mark.parametrize("priority", ["hv", "av", "weighted"])
@pytest.mark.parametrize(
    "market", [MARKET, mav.examples.av_priority_wins, MARKET.replace(willingness=mav.Exponential(0.5))]
)
def test_a_large_market_reaches_the_steady_state(market, priority):
    result = mav.solve(market, priority)
    run = settled(result, 40_000)
    assert run["profit"].mean() == pytest.approx(result.profit, rel=0.02)
    assert run["hv_fleet"].mean() == pytest.approx(result.hv_fleet.sum(), rel=0.02)
    if result.hv_fleet.any():
        assert run["leavers_pay"].sum() / run["leavers"].sum() == pytest.approx(market.omega, rel=0.04)


def test_a_small_market_loses_to_chance():
    result = mav.solve(MARKET, "hv")
    small, large = (settled(result, riders)["lost_rides"].mean() for riders in (100, 10_000))
    assert small > 5 * large > 0


def test_the_wrong_rule_underpays_drivers():
    run = settled(dataclasses.replace(mav.solve(MARKET, "hv"), priority="av"), 20_000)
    assert run["leavers_pay"].sum() / run["leavers"].sum() < 0.9


def test_the_seed_decides_the_run():
    result = mav.solve(MARKET, "hv")
    assert settled(result, 100).equals(settled(result, 100))
    assert not settled(result, 100).equals(settled(result, 100, seed=1))


@pytest.mark.parametrize("change", [{"k": 0}, {"k": 2}, {"omega": 20}])
def test_a_missing_fleet_is_no_obstacle(change):
    result = mav.solve(MARKET.replace(**change), "weighted")
    assert settled(result, 10_000)["profit"].mean() == pytest.approx(result.profit, rel=0.03)


def test_free_dispatch_has_no_rule_to_simulate():
    with pytest.raises(ValueError, match="priority='hv'"):
        mav.simulate(mav.solve(MARKET), 100)


@pytest.mark.slow
@pytest.mark.parametrize("priority", ["hv", "av", "weighted"])
@pytest.mark.parametrize(
    "market",
    [mav.examples.program_34_falls_short.replace(k=0.89), mav.examples.random_market("sparse", 5, 0.8, seed=1)],
)
def test_a_sparse_network_settles_at_the_plan(market, priority):
    result = mav.solve(market, priority)
    run = mav.simulate(result, 200_000, periods=100, seed=0)
    assert run["profit"].iloc[70:].mean() == pytest.approx(result.profit, rel=0.015)
