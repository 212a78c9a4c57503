"""The printed programs, the definitions and the exact counterexamples."""

from fractions import Fraction

import numpy as np
import pytest
from cases import with_profit

import mixedav as mav
from mixedav import examples, paper

PROGRAMS = {18: paper.convex_hv, 34: paper.convex_av, 67: paper.weighted_relaxation}


@pytest.mark.parametrize(
    ("number", "market", "profit"),
    [pytest.param(n, *case.values, id=f"{n}-{case.id}") for n in PROGRAMS for case in with_profit(f"program_{n}")],
)
def test_reference_values(number, market, profit):
    assert PROGRAMS[number](market).profit == pytest.approx(profit, rel=1e-7)


def test_multipliers_meet_the_papers_conditions_21_to_24():
    market = examples.hv_priority_wins.replace(omega=40, willingness=mav.Uniform(40))
    result = paper.convex_hv(market)
    lam, mu, gamma = (result.multipliers[name] for name in ("lambda", "mu", "gamma"))
    slacks = {
        "delta": lam - market.omega,
        "x": market.network.A @ (market.beta * lam - mu) - lam + gamma,
        "z": gamma - mu - market.s,
        "r": mu[None, :] - gamma[:, None],
    }
    for name, slack in slacks.items():
        assert slack.max() < 1e-6
        assert slack * result.variables[name] == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("k", [0.5, 0.91, 0.95])
@pytest.mark.parametrize("program", [paper.convex_hv, paper.convex_av])
def test_recovery_works_on_a_star(program, k):
    closed = mav.star.solution(3, 0.2, 0.8, k)
    recovery = program(closed.market).recover()
    assert recovery.is_equilibrium
    assert recovery.state["hv_fleet"] == pytest.approx(closed.hv_fleet, abs=1e-6)


def test_recovery_says_when_it_fails():
    recovery = paper.convex_hv(examples.hv_priority_wins).recover()
    assert not recovery.is_equilibrium
    assert "no equilibrium under Definition 1" in repr(recovery)


def test_printed_programs_need_riders_everywhere():
    with pytest.raises(ValueError, match=r"core\(\)"):
        paper.convex_av(mav.Market(mav.Network.from_trips([[1, 1], [0, 0]]), 0.8, 0.9))


def test_check_tells_the_rules_apart():
    market = examples.hv_priority_wins
    for rule in ("hv", "av", "weighted"):
        result = mav.solve(market, rule)
        assert [other for other in ("hv", "av", "weighted") if paper.check(market, other, result)] == [rule]


@pytest.mark.parametrize(
    ("name", "factor", "failed"),
    [
        ("compensation", 0.9, {"outside_option"}),
        ("compensation", 1.1, {"outside_option", "no_better_zone"}),
        ("entry", 1.1, {"hv_balance"}),
        ("av_moves", -1, {"av_balance", "av_idle", "non_negative"}),
    ],
)
def test_check_names_what_fails(name, factor, failed):
    result = mav.solve(examples.hv_priority_wins, "hv")
    verdict = paper.check(result.market, "hv", vars(result) | {name: factor * getattr(result, name)})
    assert set(verdict.failed) == set(verdict.to_frame().query("not holds").index) == failed


def test_check_refuses_an_incomplete_state():
    with pytest.raises(ValueError, match="lacks compensation"):
        paper.check(examples.hv_priority_wins, "hv", {"price": [1, 1, 1]})


def test_lemma_2_underpays_where_drivers_get_no_ride():
    result = mav.solve(examples.av_priority_wins, "av")
    pay = result.market.w * np.divide(result.hv_fleet, result.hv_rides, out=np.ones(3), where=result.hv_rides > 0)
    verdict = paper.check(result.market, "av", vars(result) | {"compensation": pay})
    assert verdict.earnings == pytest.approx([0.718, 0.681, 0.538], abs=5e-4)


@pytest.mark.parametrize(
    ("market", "higher", "lower"),
    [
        (examples.program_18_falls_short, 13, 18),
        (examples.hv_priority_wins, 18, 13),
        (examples.program_34_falls_short, 17, 34),
        (examples.av_priority_wins, 34, 17),
        (examples.hv_priority_wins, 13, 17),
        (examples.one_busy_zone, 13, 17),
        (examples.av_priority_wins, 17, 13),
    ],
)
def test_counterexamples_hold_in_exact_arithmetic(market, higher, lower):
    above, below = paper.exact_bounds(market, higher), paper.exact_bounds(market, lower)
    assert all(type(value) is Fraction for value in (above.lower, *below.piece_bounds))
    assert above.lower > below.upper
    assert len(below.piece_bounds) == (8 if lower in (13, 17) else 1)
    for problem, bounds in ((higher, above), (lower, below)):
        solved = PROGRAMS[problem](market) if problem in PROGRAMS else mav.solve(market, {13: "hv", 17: "av"}[problem])
        assert bounds.lower - 1e-9 <= solved.profit <= bounds.upper < bounds.lower + 2e-5


def test_the_exact_point_meets_problem_13_as_printed():
    v = paper.exact_bounds(examples.hv_priority_wins, 13).point
    A = np.array([[0, 1, 3], [4, 0, 0], [2, 2, 0]]) * Fraction(1, 4)
    d, x, z, y, r = (v[name] for name in "dxzyr")
    assert not any(isinstance(entry, float) for array in v.values() for entry in array.flat)
    assert (x == Fraction(4, 5) * (A.T @ np.minimum(x, d) + y.sum(axis=0)) + v["delta"]).all()
    assert (y.sum(axis=1) == np.maximum(x - d, 0)).all()
    assert (z == A.T @ np.maximum(d - x, 0) + r.sum(axis=0)).all()
    assert (r.sum(axis=1) == z - np.maximum(d - x, 0)).all()


def test_exact_bounds_refuse_what_they_cannot_state_exactly():
    with pytest.raises(ValueError, match="fractions"):
        paper.exact_bounds(examples.hv_priority_wins.replace(k=np.pi / 4), 13)
