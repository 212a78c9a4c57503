"""Changed models, against reference values, the tuned solvers, prices found by solving again, and other units."""

import json
import signal
import time
import warnings
from pathlib import Path

import cvxpy as cp
import literal_day
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from literal_day import random_market
from scipy.sparse import eye_array
from tqdm import tqdm

import mixedav as mav
from mixedav import day, plots
from mixedav.solvers import changed, convex
from mixedav.solvers.changed import program

CASES = json.loads(Path(__file__).with_name("changed_cases.json").read_text(encoding="utf-8"))
EXAMPLE = mav.examples.hv_priority_wins
KINDS = [mav.Uniform(1), mav.Exponential(0.5), mav.Pareto(0.3, 2)]
FIELDS = ("hv_rides", "av_rides", "demand", "hv_moves", "av_moves", "entry", "hv_fleet", "av_fleet")


def model_of(case, riders=1):
    name, *numbers = case["willingness"]
    willingness = getattr(mav, name.title())(*numbers)
    if "A" in case:
        network = mav.Network(case["A"], riders * np.array(case["theta"]))
        return mav.Model(mav.Market(network, case["beta"], case["k"], case["omega"], willingness))
    city = day.City(riders * np.array(case["trips"]), case["minutes"], case["period"])
    return day.Model(day.Market(city, case["wage"], case["k"], case["shift"], willingness, case["fares"]))


@pytest.mark.parametrize("riders", [1, 1e-3, 1e6])
@pytest.mark.parametrize("name", CASES)
def test_reference_values_in_any_units(name, riders):
    case = CASES[name]
    model = model_of(case, riders)
    market = model.market
    cap = {"cap": (cp.sum if "A" in case else cp.mean)(model.av_fleet) <= riders * case["cap"]}
    found = {"cap": model.solve(constraints=cap), "welfare": model.solve(model.welfare), "as_it_is": model.solve()}
    if "A" in case:
        found["area"] = model.solve(constraints=[model.av_rides[0] == 0])
        found["supply"] = model.solve(model.profit - 0.01 / riders * cp.square(cp.sum(model.hv_fleet)), cap)
    else:
        waiting = cp.sum(cp.multiply(np.eye(market.city.n), model.av_moves)) * case["period"] / 60
        found["parked"] = model.solve(model.profit + market.k * market.wage / 2 * waiting)
    assert {change: each.value / riders for change, each in found.items()} == pytest.approx(case["value"], rel=1e-7)
    assert found["cap"].prices["cap"] == pytest.approx(case["price_of_cap"], rel=1e-4)
    assert found["welfare"].profit + found["welfare"].consumer_surplus == pytest.approx(found["welfare"].value)


@settings(max_examples=15)
@given(st.integers(0, 10**6).map(random_market))
def test_an_unchanged_day_is_the_plan(market):
    model, plan = day.Model(market), day.solve(market)
    outcome = model.solve()
    assert outcome.profit == pytest.approx(plan.profit, rel=1e-7, abs=1e-8)
    assert outcome.demand == pytest.approx(plan.demand, abs=1e-4 * market.city.trips.max())
    assert all(
        getattr(model, name).shape == getattr(outcome, name).shape == getattr(plan, name).shape for name in FIELDS
    )
    # The plan's own check counts the fleets and the balance by other code.
    flows = {name: getattr(outcome, name) for name in (*FIELDS, "fare", "profit") if name != "demand"}
    residuals = type(plan)(market=market, bound=plan.bound, pay=plan.pay, values=plan.values, **flows).check()
    assert max(residuals[name] for name in ("demand", "hv_balance", "av_balance", "fleet_hours", "profit")) < 1e-5


def test_a_days_fleets_are_counted_as_each_period_ends():
    city = day.City(np.reshape([100, 400, 100, 0], (4, 1, 1)), [[100]])
    market = day.Market(city, 25, 0.55, 2, mav.Uniform(100))
    outcome, plan = day.Model(market).solve(), day.solve(market)
    assert outcome.regime == "mixed"
    assert np.array([outcome.hv_fleet, outcome.av_fleet]) == pytest.approx(np.array([plan.hv_fleet, plan.av_fleet]))


@pytest.mark.parametrize("seed", [0, 1, 29, 31])
@pytest.mark.parametrize("willingness", KINDS, ids=str)
def test_a_hundredth_of_a_rider_beside_a_million(willingness, seed):
    rng = np.random.default_rng(seed)
    n = rng.integers(3, 9)
    theta = np.array([0.01, 1e6, *10 ** rng.uniform(-2, 6, n)[2:]])
    network = mav.Network(mav.examples.random_market("sparse", n, 0.8, seed).network.A, theta)
    market = mav.Market(network, 0.8, rng.uniform(0.7, 1.1), willingness=willingness)
    outcome, exact = mav.Model(market).solve(), mav.solve(market)
    assert (outcome.regime, outcome.profit) == (exact.regime, pytest.approx(exact.profit, rel=1e-8))
    assert outcome.demand / theta == pytest.approx(exact.demand / theta, abs=1e-6 if willingness == KINDS[0] else 1e-3)


def curved_questions(model, size):
    drivers, own = cp.sum(model.hv_fleet), cp.Variable()
    return [
        (model.profit - 0.1 / size**0.5 * cp.power(drivers, 1.5), None),
        (model.profit - 0.1 * cp.max(model.hv_fleet), None),
        (model.profit - 0.1 * own, [model.av_fleet <= own]),
        (model.profit, [cp.sum_squares(model.av_fleet) <= size**2, drivers <= np.inf]),
        (model.welfare, [model.profit >= 0.3 * size]),
    ]


@pytest.mark.parametrize("willingness", KINDS, ids=str)
def test_the_users_own_curves_and_variables_in_any_units(willingness):
    values = []
    for size in (1, 1e6):
        network = mav.Network(EXAMPLE.network.A, size * EXAMPLE.network.theta)
        model = mav.Model(EXAMPLE.replace(network=network, willingness=willingness))
        values.append([model.solve(*question).value / size for question in curved_questions(model, size)])
    assert values[1] == pytest.approx(values[0], rel=1e-6)


@pytest.mark.parametrize(
    "constraint",
    [
        lambda model, more: cp.sum(model.av_fleet) <= 1 + more,
        lambda model, more: cp.sum(model.av_fleet) >= 4 + more,
        lambda model, more: cp.sum(model.av_fleet) == 1 + more,
        lambda model, more: cp.sum(model.av_fleet) == 4 + more,
        lambda model, more: cp.sum(model.av_fleet) <= 0.1 * cp.sum(model.hv_fleet) + more,
        lambda model, more: model.demand >= np.array([0.6, 0.1, 2]) + more,
    ],
)
def test_a_price_is_the_slope_in_the_right_side(constraint):
    model, step = mav.Model(EXAMPLE.replace(k=0.7)), 1e-4
    below, at, above = (model.solve(constraints={"it": constraint(model, more)}) for more in (-step, 0, step))
    slope = (above.value - below.value) / (2 * step)
    assert abs(slope) > 1e-3
    assert np.sum(at.prices["it"]) == pytest.approx(slope, rel=1e-5)


@pytest.mark.parametrize("k", [0.7, 1.1])
@pytest.mark.parametrize(
    "ban",
    [
        lambda model, more: cp.sum(model.av_fleet) <= more,
        lambda model, more: cp.sum(model.av_fleet) == more,
        lambda model, more: model.av_rides[0] == more,
    ],
)
def test_a_ban_is_priced_at_the_worth_of_its_first_unit(ban, k):
    model, step = mav.Model(EXAMPLE.replace(k=k)), 1e-4
    at, above = (model.solve(constraints={"ban": ban(model, more)}) for more in (0, step))
    assert at.av_rides[0] == 0
    assert at.prices["ban"] == pytest.approx((above.value - at.value) / step, rel=1e-3, abs=1e-6)


@pytest.mark.parametrize(
    ("name", "constraints", "shared"),
    [
        ("day_0", lambda m, cap: {"each": m.av_fleet <= cap}, ["each"]),
        ("day_0", lambda m, cap: {"mean": cp.mean(m.av_fleet) <= cap, "slack": m.av_fleet <= 2 * cap}, []),
        ("steady_0", lambda m, cap: {n: n * cp.sum(m.av_fleet) <= n * cap for n in (1, 2)}, [1, 2]),
        ("steady_0", lambda m, cap: {"each": m.av_fleet <= cap / 10}, []),
    ],
)
def test_prices_that_are_not_unique_are_named(name, constraints, shared):
    model = model_of(CASES[name])
    with warnings.catch_warnings(record=True, action="always") as caught:
        outcome = model.solve(constraints=constraints(model, CASES[name]["cap"]))
    assert [str(each.message).split(" are not unique")[0] for each in caught] == [f"The prices of {shared}"] * bool(
        shared
    )
    if name == "day_0":
        assert sum(map(np.sum, outcome.prices.values())) == pytest.approx(CASES[name]["price_of_cap"], rel=1e-4)


@pytest.mark.parametrize("name", ["steady_0", "day_0"])
def test_revenue_is_the_fares_of_both_fleets(name):
    model = model_of(CASES[name])
    market, outcome = model.market, model.solve(None, [cp.sum(model.av_rides) == cp.sum(model.hv_rides)])
    if name == "day_0":
        costs = market.wage * market.city.hours * (outcome.hv_fleet + market.k * outcome.av_fleet).mean()
    else:
        costs = market.w * outcome.hv_fleet.sum() + market.s * outcome.av_fleet.sum()
    assert outcome.regime == "mixed"
    assert [outcome.revenue, model.revenue.value] == pytest.approx([outcome.profit + costs] * 2)
    assert outcome.welfare == pytest.approx(model.welfare.value)


def test_an_equilibrium_has_revenue_too():
    found = mav.solve(EXAMPLE)
    assert found.revenue == pytest.approx(
        found.profit + EXAMPLE.w * found.hv_fleet.sum() + EXAMPLE.s * found.av_fleet.sum()
    )


def least_in_two_stages(model, best, driving, gain, constraints):
    """The least `driving` at the demand of the outcome `best`, with no more costs less `gain`: a linear program."""
    market = model.market
    if isinstance(model, day.Model):
        costs = market.wage * market.city.hours * cp.mean(model.hv_fleet + market.k * model.av_fleet) - gain
    else:
        costs = market.w * cp.sum(model.hv_fleet) + market.s * cp.sum(model.av_fleet) - gain
    as_good = [cp.abs(model.demand - best.demand) <= 1e-9 * best.demand, costs <= costs.value + 1e-9 * best.revenue]
    problem = cp.Problem(cp.Minimize(driving), [*model.equations.values(), *constraints, *as_good])
    return problem.solve(cp.SCIPY, canon_backend="SCIPY")


@pytest.mark.parametrize("change", ["none", "cap", "parking", "some must move", "slack curve", "own variable"])
@pytest.mark.parametrize("kind", ["day", "steady"])
def test_no_plan_that_is_as_good_drives_less(kind, change):
    if kind == "day":
        model = day.Model(day.calibrate(day.manhattan(180, zones=3), k=0.6))
        between = model.market.city.minutes / 60 * (1 - np.eye(3))
    else:
        model, between = mav.Model(mav.examples.random_market("sparse", 6, 0.8, 2).replace(k=0.7)), 1 - np.eye(6)
    driving = cp.sum(cp.multiply(between, model.hv_moves + model.av_moves))
    base, usual = model.solve(), driving.value
    gain = 0.05 * cp.sum(cp.multiply(between == 0, model.av_moves)) if change == "parking" else 0
    linear = {
        "cap": [cp.sum(model.av_fleet) <= base.av_fleet.sum() / 2],
        "some must move": [driving >= 1.2 * usual],
        "own variable": [driving == cp.Variable()],
    }.get(change, [])
    curved = [cp.square(driving) <= (100 * usual) ** 2] if change == "slack curve" else []
    outcome = model.solve(model.profit + gain, linear + curved)
    driven = (between * (outcome.hv_moves + outcome.av_moves)).sum()
    assert driving.value == pytest.approx(driven)
    assert driven == pytest.approx(least_in_two_stages(model, outcome, driving, gain, linear), rel=1e-3)


def test_an_unchanged_day_drives_no_more_than_the_plan():
    market = day.calibrate(day.manhattan(120, zones=4))
    assert literal_day.driving(day.Model(market).solve()) <= literal_day.driving(day.solve(market)) * (1 + 1e-5)


def test_a_failed_search_for_less_driving_keeps_the_optimum_and_says_so(monkeypatch):
    monkeypatch.setattr(changed, "TIE_BREAKS", [convex.attempt(1e-12, 0.99, max_iter=1)])
    market = day.calibrate(day.manhattan(180, zones=3))
    with pytest.warns(UserWarning, match="may drive less"):
        assert day.Model(market).solve().profit == pytest.approx(day.solve(market).profit)


def test_two_markets_that_share_one_fleet():
    """With one zone and steady demand, AVs serve N riders at a marginal fare of 1 − 2N/θ, and drivers are too dear."""
    low, high = (mav.Model(mav.Market(mav.Network([[1]], [theta]), 0.8, 0.01, omega=10)) for theta in (100, 300))
    one_fleet = {"one fleet": cp.sum(low.av_fleet) == cp.sum(high.av_fleet)}
    outcome = low.solve(low.profit + high.profit, one_fleet)
    fleet = 300 * (1 - 2 * 0.02) / 2  # The quiet market leaves some of them idle.
    assert [*outcome.av_fleet, *outcome.demand, *high.demand.value] == pytest.approx([fleet, 50, fleet])
    assert outcome.value == pytest.approx(outcome.profit + high.profit.value)
    assert outcome.prices["one fleet"] == pytest.approx(-0.02)


def test_a_day_and_a_steady_state_in_one_problem_or_in_a_plain_one():
    daily, steady = model_of(CASES["day_0"]), model_of(CASES["steady_0"])
    right = sum(CASES[name]["value"]["as_it_is"] for name in ("day_0", "steady_0"))
    plain = cp.Problem(
        cp.Maximize(daily.profit + steady.profit), [*daily.equations.values(), *steady.equations.values()]
    )
    assert plain.solve(cp.CLARABEL) == pytest.approx(right)
    assert daily.solve(daily.profit + steady.profit).value == pytest.approx(right)


def test_a_sparse_constant_is_as_good_as_a_dense_one():
    model = mav.Model(EXAMPLE)
    sparse, dense = (
        model.solve(model.profit - cp.norm(cp.multiply(eye, model.av_moves - 1), "fro"), [model.hv_moves <= eye]).value
        for eye in (eye_array(3, format="csr"), np.eye(3))
    )
    assert sparse == pytest.approx(dense)
    assert sparse < model.solve().value - 1e-4


def test_an_objective_that_rises_ever_more_slowly_has_no_optimum():
    model = mav.Model(EXAMPLE)
    with pytest.raises(RuntimeError, match="rises without end"):
        model.solve(cp.log(cp.sum(model.av_fleet)))


def test_a_parameter_is_read_at_each_solve():
    model, cap = model_of(CASES["steady_0"]), cp.Parameter(value=0)
    constraints = [cp.sum(model.av_fleet) <= cap]
    assert model.solve(None, constraints).regime == "hv-only"
    cap.value = CASES["steady_0"]["cap"]
    assert model.solve(None, constraints).value == pytest.approx(CASES["steady_0"]["value"]["cap"])


def test_ctrl_c_stops_the_solver_at_its_next_step(monkeypatch, request):
    steps = []
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)  # A shell's background job ignores it.
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, inherited))

    def update(_):
        steps.append(1)
        if len(steps) == 2:
            signal.raise_signal(signal.SIGINT)
        time.sleep(0.3 * (len(steps) >= 2))

    monkeypatch.setattr(tqdm, "update", update)
    with pytest.raises(KeyboardInterrupt):
        mav.Model(EXAMPLE).solve()
    assert len(steps) < 6


@pytest.mark.parametrize("progress", [True, False])
def test_a_long_solve_counts_its_steps(progress, monkeypatch, capsys):
    monkeypatch.setattr(changed, "tqdm", lambda **options: tqdm(**options | {"delay": 0, "mininterval": 0}))
    mav.Model(EXAMPLE).solve(priority="av", progress=progress)
    shown = capsys.readouterr().err
    assert ["steps" in shown, "bound" in shown] == [progress] * 2


def test_solving_again_starts_afresh_and_leaves_earlier_outcomes_alone():
    model = mav.Model(EXAMPLE)
    first = model.solve()
    fleet = first.av_fleet.copy()
    assert model.solve(constraints=[model.av_fleet == 0]).regime == "hv-only"
    assert (model.solve().value, *first.av_fleet) == (first.value, *fleet)
    assert first.price == pytest.approx(mav.solve(EXAMPLE).price)
    with pytest.raises(ValueError, match="read-only"):
        first.av_fleet[0] = 0


def test_zones_without_riders_and_markets_without_rides():
    dead_end = mav.Market(mav.Network.from_trips([[0, 1, 0], [0, 0, 0], [0, 0, 0]]), 0.8, 0.9)
    assert mav.Model(dead_end).solve().profit == pytest.approx(mav.solve(dead_end).profit)
    nobody = mav.Model(EXAMPLE.replace(omega=10)).solve()
    assert (nobody.regime, nobody.profit) == ("none", 0)


def test_an_outcome_shows_itself_and_claims_no_pay_or_proof():
    steady, daily = model_of(CASES["steady_0"]), model_of(CASES["day_0"])
    for model in (steady, daily):
        outcome = model.solve(constraints={"<b>cap": cp.sum(model.av_fleet) <= 1})
        assert "price of &lt;b&gt;cap" in outcome._repr_html_()
        assert not {"pay", "compensation", "bound", "optimal"} & {*dir(outcome), *outcome.to_frame()}
    plots.fleets_by_period(plots.new_figure()[1], outcome)
    assert plots.flows(steady.solve()).axes


@pytest.mark.parametrize(
    ("question", "says"),
    [
        (lambda m: (None, {"odd": cp.square(m.av_fleet[0]) >= 1}), "'odd' is not convex"),
        (lambda m: (None, {"odd": m.av_fleet[0] == cp.Variable(integer=True)}), "whole-number"),
        (lambda m: (m.profit - cp.abs(cp.Variable(boolean=True) - 0.5), None), "whole-number"),
        (lambda m: (m.profit - cp.sum_squares(cp.Variable((2, 2), diag=True)), None), "has diag set"),
        (lambda m: (None, [m.av_fleet <= np.nan]), "is NaN"),
        (lambda m: (None, {"odd": m.solve().av_fleet.sum() <= 1}), "not an outcome's"),
        (lambda m: (None, m.av_fleet <= 1), "must be a dictionary"),
        (lambda m: (-m.profit, None), "not concave"),
        (lambda m: (m.av_fleet, None), r"has shape \("),
        (lambda m: (cp.Maximize(m.profit), None), "one CVXPY expression"),
        (lambda m: (None, {"all": cp.sum(m.demand) >= 1e5}), r"infeasible.*\['all'\]"),
        (lambda m: (cp.sum(m.av_fleet), None), "unbounded"),
        (lambda m: (None, [m.av_fleet <= cp.Parameter(name="cap")]), "Parameter cap has no value"),
    ],
)
@pytest.mark.parametrize("name", ["steady_1", "day_0"])
def test_a_bad_question_names_its_cause(name, question, says):
    model = model_of(CASES[name])
    with pytest.raises(ValueError, match=says):
        model.solve(*question(model))


@pytest.mark.parametrize("settings", [convex.attempt(1e-12, 0.99, max_iter=3), convex.attempt(1e-2, 0.99)])
def test_an_unconverged_solve_is_an_error(settings, monkeypatch):
    monkeypatch.setattr(program, "ROUNDS", [(settings, program.TOLERANCE)] * 2)
    with pytest.raises(RuntimeError, match="could not be solved accurately"):
        mav.Model(EXAMPLE).solve()


def test_too_large_or_the_wrong_kind_of_market():
    with pytest.raises(ValueError, match=r"too large.*grouped"):
        day.Model(day.Market(day.manhattan(15)))
    with pytest.raises(ValueError, match=r"too large.*zones=N"):
        mav.Model(mav.Market(mav.star_to_complete(400, 0), 0.8, 0.9))
    with pytest.raises(ValueError, match=r"day\.Market"):
        day.Model(EXAMPLE)


@pytest.mark.parametrize("zones", [1, 5, 12])
def test_grouping_keeps_the_trips_and_the_hours_of_each_period(zones):
    city, grouped = day.manhattan(), day.manhattan(zones=zones)
    assert grouped.n == zones
    assert grouped.trips.sum(axis=(1, 2)) == pytest.approx(city.trips.sum(axis=(1, 2)))
    hours = [(each.trips * each.minutes).sum(axis=(1, 2)) for each in (city, grouped)]
    assert hours[1] == pytest.approx(hours[0])


def test_grouping_joins_near_zones_even_with_no_trips_between_them():
    places = np.array([0, 100, 1, 101])
    trips = np.zeros((1, 4, 4))
    trips[0, 2, 1], trips[0, 0, 3] = 30, 10
    city = day.City(trips, np.abs(places - places[:, None]) + 2, labels="abcd")
    two = city.grouped(2)
    west = two.labels.index("c")
    assert (sorted(two.labels), two.trips[0, west, 1 - west]) == (["b", "c"], 40)
    assert two.minutes[0, west, 1 - west] == pytest.approx((30 * 101 + 10 * 103) / 40)
    assert two.minutes[0, 1 - west, west] == pytest.approx(102)
    assert city.grouped(4) is city
    with pytest.raises(ValueError, match="zones must be a whole number"):
        city.grouped(0)
