"""Plans of a day, against reference values, the literal model, the paper's model, and their own invariances."""

import dataclasses
import json
import pickle
import tracemalloc
from pathlib import Path

import literal_day
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from literal_day import random_market

import mixedav as mav
from mixedav import day
from mixedav.day.solvers import convex, newton
from mixedav.solvers import linear

CASES = json.loads(Path(__file__).with_name("day_cases.json").read_text(encoding="utf-8"))
FLEETS = {"mixed": ("hv", "av"), "hv": ("hv",), "av": ("av",)}
markets = st.integers(0, 10**6).map(random_market)


def market_of(case):
    name, *numbers = case["willingness"]
    city = day.City(case["trips"], case["minutes"], case["period"])
    return day.Market(city, case["wage"], case["k"], case["shift"], getattr(mav, name.title())(*numbers), case["fares"])


@pytest.mark.parametrize("method", ["auto", "cvxpy"])
@pytest.mark.parametrize("name", CASES)
def test_reference_profits(name, method):
    for fleet, profit in CASES[name]["profit"].items():
        plan = day.solve(market_of(CASES[name]), fleet, method=method)
        assert plan.optimal
        assert plan.profit == pytest.approx(profit, rel=1e-6)
        assert max(plan.check().values()) < 1e-6


@pytest.mark.parametrize("seed", range(12))
def test_against_the_literal_model(seed):
    market, fleet = random_market(seed, 3, 3), ["mixed", "mixed", "hv", "av"][seed % 4]
    literal = literal_day.best_profit(market, FLEETS[fleet])
    assert day.solve(market, fleet).profit == pytest.approx(literal, rel=1e-5, abs=1e-5)


@pytest.mark.parametrize("willingness", [mav.Uniform(1), mav.Exponential(0.5), mav.Pareto(0.3, 2)], ids=str)
@pytest.mark.parametrize("paper", [mav.examples.hv_priority_wins, mav.examples.two_bands], ids=["three", "five"])
def test_the_papers_free_dispatch_is_a_special_case(paper, willingness):
    paper = paper.replace(willingness=willingness)
    city = day.City([paper.network.trips], np.full(paper.network.A.shape, 60))
    market = day.Market(city, paper.w, paper.k, 1 / (1 - paper.beta), willingness)
    plan, result = day.solve(market), mav.solve(paper)
    assert plan.profit == pytest.approx(result.profit, rel=1e-8)
    assert plan.fare[0, :, 0] == pytest.approx(result.price, rel=1e-4)
    assert plan.consumer_surplus == pytest.approx(result.consumer_surplus, rel=1e-4)
    assert day.thresholds(market) == pytest.approx(mav.thresholds(paper), abs=2e-5)


@settings(max_examples=15)
@given(markets, st.integers(1, 4))
def test_relabelling_rotating_and_changing_units(market, hours):
    city, order = market.city, np.random.default_rng(hours).permutation(market.city.n)
    trips, minutes = (np.roll(table, hours, axis=0)[:, order][:, :, order] for table in (city.trips, city.minutes))
    scale, *shape = vars(market.willingness).values()
    in_cents = type(market.willingness)(100 * scale, *shape)
    other = market.replace(
        city=day.City(1e3 * trips, minutes, city.period), wage=100 * market.wage, willingness=in_cents
    )
    assert day.solve(other).profit == pytest.approx(1e5 * day.solve(market).profit, rel=1e-7, abs=1e-6)


@settings(max_examples=15)
@given(markets)
def test_more_freedom_never_earns_less(market):
    by_origin, by_pair = (day.solve(market.replace(fares=fares)) for fares in ("origin", "pair"))
    assert by_pair.bound >= by_origin.profit * (1 - 1e-9)
    assert max(day.solve(market, fleet).profit for fleet in ("hv", "av")) <= day.solve(market).bound * (1 + 1e-9)
    assert day.solve(market.replace(k=1), "av").profit <= day.solve(market, "hv").bound * (1 + 1e-9)
    assert np.ptp(by_pair.av_fleet) <= 1e-6 * by_pair.av_fleet.max()


@pytest.mark.parametrize("seed", range(8))
def test_no_driver_can_beat_the_wage_and_those_who_join_earn_it(seed):
    plan = day.solve(random_market(seed, 4, 3).replace(k=0.9), "hv" if seed % 2 else "mixed")
    extra, market = literal_day.best_earnings(plan), plan.market
    assert extra.max() < 1e-5
    assert np.abs(extra * plan.entry).max() < 1e-5 * (plan.entry.max() or 1)
    assert plan.pay.min() >= 0
    assert (plan.pay * plan.hv_rides).sum() == pytest.approx(market.wage * plan.hv_fleet.mean() * market.city.hours)


@pytest.mark.parametrize("seed", [0, 3, 6, 9])
def test_plain_arithmetic_checks_the_bound(seed):
    plan = day.solve(random_market(seed).replace(fares="pair"))
    bound, cheapest_move = literal_day.dual_bound(plan)
    assert plan.values[0].max() <= 0
    assert cheapest_move > -1e-9
    assert plan.bound == pytest.approx(bound, rel=1e-7)


@pytest.mark.parametrize(
    ("name", "finds"),
    [("hv_moves", "hv_balance"), ("av_rides", "av_balance"), ("pay", "no_better_leg"), ("fare", "demand")],
)
def test_the_check_notices_a_spoilt_plan(name, finds):
    plan = day.solve(market_of(CASES["one_zone_peak"]))
    spoilt = np.array(getattr(plan, name))
    spoilt[0] += 5
    assert dataclasses.replace(plan, **{name: spoilt}).check()[finds] > 1e-3


@pytest.mark.parametrize("seed", [*range(8), 26, 128, 137])  # In the last three, drivers must join elsewhere too.
def test_no_plan_with_the_same_rides_and_profit_drives_less(seed):
    market = random_market(seed, 6, 4)
    city = day.City(market.city.trips, market.city.minutes / [1, 3][seed % 2], market.city.period)
    plan = day.solve(market.replace(city=city), ["mixed", "mixed", "hv", "av"][seed // 2 % 4])
    assert literal_day.driving(plan) == pytest.approx(literal_day.least_driving(plan), rel=1e-4, abs=1e-6)
    assert max(plan.check().values()) < 1e-6


@pytest.mark.parametrize("fleet", ["mixed", "av"])
@pytest.mark.parametrize("change", [0, 1e-9, -1e-9])
def test_nobody_is_served_where_the_best_tour_just_breaks_even(fleet, change):
    city = day.City(np.reshape([1, 0, 0, 0, 0, 0, 0, 10000], (8, 1, 1)), [[20]])
    plan = day.solve(day.Market(city, 25, 0.3 + change, 8, mav.Uniform(30)), fleet)
    assert (plan.profit, plan.regime, plan.optimal) == (0, "none", True)


def test_moves_are_found_once_and_only_when_asked_for(monkeypatch):
    calls, minimise = [], linear.minimise
    monkeypatch.setattr(linear, "minimise", lambda *given, **named: calls.append(1) or minimise(*given, **named))
    market = day.calibrate(day.manhattan(zones=4))
    plan = pickle.loads(pickle.dumps(day.solve(market)))
    day.sweep(market, [0.7])
    assert "mixed" in repr(plan)
    assert not hasattr(plan, "moves")
    assert not calls
    assert plan.av_moves is plan.av_moves
    assert not plan.av_moves.flags.writeable
    assert len(calls) == 2  # One for each fleet.


@pytest.mark.fallback
@pytest.mark.parametrize(("zones", "says"), [(2, False), (100, True)])
def test_only_a_long_fallback_is_announced(zones, says, monkeypatch, capsys):
    monkeypatch.setattr(newton, "MOST_STEPS", 2)
    ring = day.City([np.roll(np.eye(zones), 1, axis=1)], np.full((zones, zones), 20))
    assert day.solve(day.Market(ring), "hv", progress=False).optimal
    assert ("Trying CVXPY" in capsys.readouterr().err) == says


@pytest.mark.fallback
def test_a_city_too_large_for_cvxpy_does_not_fall_back_unasked(monkeypatch):
    monkeypatch.setattr(newton, "solve", lambda *_: None)
    with pytest.raises(RuntimeError, match="too large to fall back"):
        day.solve(day.Market(day.City(np.ones((24, 130, 130)), np.full((130, 130), 20))))


@pytest.mark.fallback
def test_cvxpy_takes_over_from_a_solver_that_breaks_down(monkeypatch):
    monkeypatch.setattr(newton, "MOST_STEPS", 2)
    plan = day.solve(market_of(CASES["random_0"]))
    assert plan.profit == pytest.approx(CASES["random_0"]["profit"]["mixed"], rel=1e-6)


def test_a_plan_that_is_not_proved_says_so(monkeypatch):
    def half(program, fleets, solve=convex.solve):
        found = solve(program, fleets)
        return found._replace(rides=found.rides / 2, moves=found.moves / 2)

    monkeypatch.setattr(convex, "solve", half)
    with pytest.warns(mav.NotOptimalWarning, match="not proved optimal"):
        plan = day.solve(market_of(CASES["random_0"]), method="cvxpy")
    assert not plan.optimal
    assert "not proved optimal" in repr(plan)


def test_nobody_is_served_above_the_highest_fare():
    plan = day.solve(market_of(CASES["one_zone_peak"]).replace(wage=300))
    assert (plan.regime, plan.profit, plan.optimal) == ("none", 0, True)


def test_tables_add_up():
    plan = day.solve(market_of(CASES["random_1"]))
    for by in (None, "period", "zone"):
        table = plan.to_frame(by)
        assert (table["fare"] * table["demand"]).sum() == pytest.approx(plan.revenue)
    with pytest.raises(ValueError, match="read-only"):
        plan.fare[0] = 0


def test_calibration_recovers_the_observed_trips_of_a_balanced_city():
    city = day.City([[[0, 40], [40, 0]]], np.full((2, 2), 15))
    plan = day.solve(day.calibrate(city, fare=48, wage=25, k=2))
    assert plan.demand == pytest.approx(city.trips)
    assert plan.fare[0, 0, 1] == pytest.approx(48 / 4)


def test_manhattan():
    city = day.manhattan()
    assert (city.trips.shape, round(city.trips.sum(), -3)) == ((24, 61, 61), 442_000)
    plan = day.solve(day.calibrate(city, k=0.78))
    assert plan.optimal
    assert (plan.av_fleet.mean(), plan.hv_fleet.mean()) == pytest.approx((1910, 2420), rel=0.01)
    assert literal_day.driving(plan) == pytest.approx(5474, rel=1e-3)
    assert max(plan.check().values()) < 1e-8


CITY = day.City([[[1]]], [[10]])


@pytest.mark.parametrize(
    ("make", "says"),
    [
        (lambda: day.City([[1, 2], [3, 4]], [[1, 1], [1, 1]]), r"pass \[trips\]"),
        (lambda: day.City(np.ones((2, 2, 2)), np.ones((3, 3))), "minutes must have shape"),
        (lambda: day.City([[[-1]]], [[1]]), "negative"),
        (lambda: day.City([[[0]]], [[1]]), "no trips"),
        (lambda: day.City([[[1]]], [[0]]), "is zero"),
        (lambda: day.City([[[1]]], [[np.inf]]), "minutes"),
        (lambda: day.City([[[1]]], [[np.nan]]), "minutes"),
        (lambda: day.Market(CITY, shift=1), "shift must exceed one period"),
        (lambda: day.Market(CITY, fares="zone"), "fares"),
        (lambda: day.calibrate(CITY, fare=20, wage=25), "fare must exceed wage"),
        (lambda: day.solve(CITY), "day.Market"),
        (lambda: day.sweep(day.Market(CITY), k=[-1]), "negative"),
    ],
)
def test_bad_input_names_its_cause(make, says):
    with pytest.raises(ValueError, match=says):
        make()


def test_a_city_too_large_is_refused_before_it_is_copied():
    huge = np.broadcast_to(1.0, (96, 2000, 2000))
    tracemalloc.start()
    with pytest.raises(ValueError, match="limit is 2,500,000"):
        day.City(huge, huge)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1e6


@pytest.mark.parametrize("period", [15, 90, 1440])
def test_manhattan_in_other_periods_keeps_its_trips(period):
    hourly, other = day.manhattan(), day.manhattan(period)
    np.testing.assert_allclose(other.trips.sum(axis=0), hourly.trips.sum(axis=0))
    np.testing.assert_allclose(other.minutes.mean(axis=0), hourly.minutes.mean(axis=0))
    first = {15: hourly.trips[0] / 4, 90: hourly.trips[0] + hourly.trips[1] / 2, 1440: hourly.trips.sum(axis=0)}
    np.testing.assert_allclose(other.trips[0], first[period])
