"""The lab's solver is a second implementation. Here it is held to the library, in a real browser."""

import cvxpy as cp
import numpy as np
import pytest
from cases import CASES

import mixedav as mav
from mixedav import day, examples

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("lab")]
RULES = ("free", "hv", "av")
NAMED = [name for name in examples.__all__ if isinstance(getattr(examples, name), mav.Market)]


@pytest.fixture(scope="module")
def script(small_book):
    return (small_book / "_static" / "lab.js").read_text(encoding="utf-8")


def calls(context, script):
    page = context.new_page()
    page.add_script_tag(content=script)
    return lambda name, *arguments: page.evaluate(f"given => mixedavLab.{name}(...given)", list(arguments))


@pytest.fixture(scope="module")
def lab(context, script):
    return calls(context, script)


@pytest.fixture(scope="module")
def hasty_lab(context, script):
    """The same code, with its solver stopped long before it converges."""
    assert script.count("MOST_STEPS = 80") == 1
    return calls(context, script.replace("MOST_STEPS = 80", "MOST_STEPS = 3"))


def steady(market):
    network = {"A": market.network.A.tolist(), "theta": market.network.theta.tolist()}
    return network | {"beta": market.beta, "k": market.k, "omega": market.omega, "highest": market.willingness.maximum}


def hourly(market, saved=0):
    city = {"trips": market.city.trips.ravel().tolist(), "minutes": market.city.minutes.ravel().tolist()}
    costs = {"wage": market.wage, "k": market.k, "shift": market.shift, "highest": market.willingness.maximum}
    return city | costs | {"period": market.city.period, "saved": saved}


def assert_agrees(found, profit):
    assert found["proved"]
    assert (found["profit"], found["bound"]) == pytest.approx((profit, profit), rel=1e-6, abs=1e-10)


def untidy_market(seed):
    """Trips within zones, zones with no riders, parts that are not joined, and costs from nothing to too much."""
    rng = np.random.default_rng(seed)
    n, beta = rng.integers(2, 13), rng.uniform(0.05, 0.99)
    trips = rng.lognormal(0, 3, (n, 1)) * rng.random((n, n)) * (rng.random((n, n)) < 0.3)
    trips[0, 1] += 1
    k = rng.choice([0, 1, 3, *rng.uniform(1 / (2 - beta), 1, 5)])
    omega = rng.choice([0.05, 0.5, 0.9, 2.5]) / (1 - beta)
    return mav.Market(mav.Network.from_trips(trips), beta, k, omega, mav.Uniform(rng.choice([1, 2])))


def random_day(seed):
    """Empty hours, and rides from a sliver of a period to longer than the cycle."""
    rng = np.random.default_rng(seed)
    periods, period = rng.choice([1, 2, 5, 24, 24]), rng.choice([15, 60])
    trips = rng.lognormal(3, 1.5, periods) * (rng.random(periods) < 0.8)
    trips[0] += 1
    minutes = period * rng.choice([0.2, 1, 4]) * rng.uniform(0.1, 2, periods)
    city = day.City(trips[:, None, None], minutes[:, None, None], period)
    return day.Market(city, rng.uniform(10, 40), rng.uniform(0.1, 1.05), rng.uniform(1.1, 9), mav.Uniform(70))


@pytest.mark.parametrize("name", NAMED)
def test_the_hard_markets(name, lab):
    market = getattr(examples, name)
    for rule in RULES:
        found, result = lab("solve", steady(market), rule), mav.solve(market, rule)
        assert_agrees(found, result.profit)
        assert found["regime"] == result.regime
        assert found["fares"] == pytest.approx(result.price, abs=1e-5)


def test_reference_values_that_share_no_code_with_either(lab):
    uniform = [(market, known) for market, known, _ in CASES.values() if isinstance(market.willingness, mav.Uniform)]
    assert len(uniform) >= 8
    for market, known in uniform:
        for rule, name in zip(RULES, ("free", "hv_priority", "av_priority"), strict=True):
            assert_agrees(lab("solve", steady(market), rule), known[name])


@pytest.mark.parametrize("family", examples.FAMILIES[1:])
@pytest.mark.parametrize("n", [2, 4, 7, 12])
def test_random_markets_inside_their_band(family, n, lab):
    market = examples.random_market(family, n, beta=0.9 - n / 20, seed=n)
    for rule in RULES:
        assert_agrees(lab("solve", steady(market), rule), mav.solve(market, rule).profit)


@pytest.mark.parametrize(("crowd", "w"), [(1e9, 0.9), (1e7, 0.99), (1e4, 0.9999)])
def test_a_crowd_that_is_priced_out_changes_nothing(crowd, w, lab):
    """Its riders would each strand a vehicle in a zone of their own, which no fare covers."""
    town = examples.hv_priority_wins.replace(omega=w / 0.2)
    town = town.replace(k=np.mean(mav.thresholds(town)))
    trips = np.pad(town.network.trips, (0, 2))
    trips[3, 4] = crowd
    for rule in RULES:
        found = lab("solve", steady(town.replace(network=mav.Network.from_trips(trips))), rule)
        best = mav.solve(town, rule)
        assert found["proved"]
        assert (found["profit"], found["bound"]) == pytest.approx((best.profit, best.profit), rel=1e-6, abs=0)
        assert found["regime"] == best.regime


def test_markets_outside_assumption_1(lab):
    regimes = set()
    for market in map(untidy_market, range(40)):
        found, result = lab("solve", steady(market)), mav.solve(market)
        assert_agrees(found, result.profit)
        assert found["regime"] == result.regime
        regimes.add(result.regime)
    assert regimes == {"none", "hv-only", "av-only", "mixed"}


@pytest.mark.parametrize(("rule", "other"), [("hv", "av"), ("av", "hv")])
def test_a_plan_obeys_its_rule(rule, other, lab):
    for market in [*(getattr(examples, name) for name in NAMED), *map(untidy_market, range(20))]:
        found = lab("solve", steady(market), rule)
        idle = np.subtract(found[f"{rule}Fleet"], found[f"{rule}Rides"])
        assert found["proved"]
        assert np.minimum(idle, found[f"{other}Rides"]).max() <= 1e-9 * market.network.theta.sum()


def test_random_days(lab):
    for market in map(random_day, range(25)):
        found, plan = lab("solveDay", hourly(market)), day.solve(market, progress=False)
        assert_agrees(found, plan.profit)
        assert found["regime"] == plan.regime


def test_manhattans_fleets(lab):
    market = day.calibrate(day.manhattan(zones=1))
    found, plan = lab("solveDay", hourly(market)), day.solve(market)
    assert_agrees(found, plan.profit)
    assert [*found["hvFleet"], *found["avFleet"]] == pytest.approx([*plan.hv_fleet, *plan.av_fleet], abs=0.1)


def test_the_fleets_account_for_the_cost_of_rides_longer_than_the_cycle(lab):
    market = day.Market(day.City([[[90]], [[5]], [[0]]], [[[400]], [[70]], [[10]]]), k=0.9, shift=1.5)
    found = lab("solveDay", hourly(market))
    fares = np.add(found["hvRides"], found["avRides"]) @ found["fares"]
    costs = market.wage * (sum(found["hvFleet"]) + market.k * sum(found["avFleet"]))
    assert fares - costs == pytest.approx(day.solve(market).profit, rel=1e-6)


@pytest.mark.parametrize(("seed", "saved"), [(0, 0.3), (2, 0.9), (3, 0.5), (7, 1)])
def test_an_av_that_costs_less_when_parked(seed, saved, lab):
    market = random_day(seed)
    model = day.Model(market)
    parked_hours = cp.sum(model.av_moves) * market.city.period / 60
    outcome = model.solve(model.profit + saved * market.k * market.wage * parked_hours)
    assert_agrees(lab("solveDay", hourly(market, saved)), outcome.value)


def test_a_poor_solve_is_not_proved_and_still_encloses_the_optimum(lab, hasty_lab):
    cities = [("solve", steady(getattr(examples, name)), rule) for name in NAMED for rule in RULES]
    days = [("solveDay", hourly(random_day(seed), saved)) for seed in range(8) for saved in (0, 0.5)]
    for call in [*cities, *days]:
        best, found = lab(*call)["profit"], hasty_lab(*call)
        assert found["profit"] <= best * (1 + 1e-9)
        assert found["bound"] >= best * (1 - 1e-9)
        assert not found["proved"] or found["profit"] == pytest.approx(best, rel=1e-6)
    assert not hasty_lab(*cities[0])["proved"]
    assert not hasty_lab(*days[0])["proved"]


CITY = {"A": [[0, 1], [1, 0]], "theta": [1, 2], "beta": 0.8, "k": 0.9}
DAY = {"trips": [1, 2], "minutes": [10, 10], "wage": 25, "k": 0.7, "shift": 4, "highest": 70}


@pytest.mark.parametrize(
    ("call", "says"),
    [
        (("solve", CITY, "weighted"), "The library has the weighted rule"),
        (("solve", CITY | {"A": [[0, 2], [1, 0]]}), "Row 0 of A must sum to 1"),
        (("solve", CITY | {"theta": [1]}), "theta must have 2 numbers"),
        (("solve", CITY | {"theta": [0, 0]}), "no trips"),
        (("solve", CITY | {"beta": 1}), "strictly between 0 and 1"),
        (("solve", CITY | {"k": float("nan")}), "k must be 0 or more"),
        (("solveDay", DAY | {"trips": [1, -2]}), "not -2"),
        (("solveDay", DAY | {"minutes": [10]}), "must have 2 numbers"),
        (("solveDay", DAY | {"shift": 1}), "longer than one period"),
    ],
)
def test_bad_arguments(call, says, lab):
    with pytest.raises(Exception, match=says):
        lab(*call)
