"""Priority rules in a changed model, against reference values, SCIP, and every piece solved in plain CVXPY."""

import itertools
import json
from pathlib import Path

import cvxpy as cp
import numpy as np
import pytest
from test_model import model_of

import mixedav as mav
from mixedav import day
from mixedav.solvers.changed import program

CASES = json.loads(Path(__file__).with_name("waiting_cases.json").read_text(encoding="utf-8"))
EXAMPLE = mav.examples.hv_priority_wins


def with_waiting(model, impatience):
    idle = model.hv_fleet + model.av_fleet - model.demand
    return model.profit - impatience * sum(map(cp.quad_over_lin, model.demand, idle))


def clash(outcome):
    """The most rides in a zone that the rule would give to the other fleet."""
    if outcome.priority == "hv":
        return np.minimum(outcome.hv_fleet - outcome.hv_rides, outcome.av_rides).max()
    return np.minimum(outcome.av_fleet - outcome.av_rides, outcome.hv_rides).max()


@pytest.mark.parametrize("priority", ["hv", "av"])
@pytest.mark.parametrize(("name", "riders"), list(zip(CASES, [1, 1e5, 1e-3, 1], strict=True)))
def test_reference_values_under_a_rule(name, riders, priority):
    case = CASES[name]
    model, cheap = model_of(case, riders), model_of(case | {"k": 0.7}, riders)
    waiting = model.solve(with_waiting(model, case["impatience"]), priority=priority)
    capped = cheap.solve(None, [cp.sum(cheap.av_fleet) <= riders * case["cap"]], priority)
    for outcome, change in (waiting, "waiting"), (capped, "capped"):
        assert outcome.value / riders == pytest.approx(case[change][priority], rel=1e-7)
        assert (outcome.optimal, outcome.bound) == (True, outcome.value)
        assert clash(outcome) < 1e-7 * riders


@pytest.mark.parametrize("priority", ["hv", "av"])
@pytest.mark.parametrize("name", ["hv_priority_wins", "av_priority_wins", "rules_differ_by_a_fifth"])
def test_an_unchanged_model_agrees_with_scip(name, priority):
    market = getattr(mav.examples, name)
    assert mav.Model(market).solve(priority=priority).profit == pytest.approx(mav.solve(market, priority).profit)


def test_the_best_of_all_pieces_in_a_plain_problem():
    model = mav.Model(EXAMPLE)
    objective = model.profit - 0.002 * cp.sum_squares(model.av_fleet)
    pieces = itertools.product(*zip(model.av_fleet - model.av_rides, model.hv_rides, strict=True))
    values = [
        cp.Problem(cp.Maximize(objective), [*model.equations.values(), cp.hstack(piece) == 0]).solve(cp.CLARABEL)
        for piece in pieces
    ]
    assert model.solve(objective, priority="av").value == pytest.approx(max(values), rel=1e-7)
    assert model.solve(objective).value > 1.0001 * max(values)


def test_a_price_under_a_rule_is_the_slope_under_that_rule():
    model = model_of(CASES["market_1"] | {"k": 0.7})
    below, at, above, free = (
        model.solve(None, {"cap": cp.sum(model.av_fleet) <= 2.5 + more}, priority)
        for more, priority in [(-1e-4, "hv"), (0, "hv"), (1e-4, "hv"), (0, "free")]
    )
    assert at.prices["cap"] == pytest.approx((above.value - below.value) / 2e-4, rel=1e-5)
    assert at.prices["cap"] != pytest.approx(free.prices["cap"], rel=1e-2)


def test_a_ban_under_a_rule_is_priced_on_the_piece_that_gains_most_from_its_first_unit():
    model, step = mav.Model(EXAMPLE.replace(k=0.9)), 1e-3
    at, above = (model.solve(None, {"ban": cp.sum(model.av_fleet) <= more}, "hv") for more in (0, step))
    assert at.prices["ban"] == pytest.approx((above.value - at.value) / step, rel=1e-2)
    assert at.prices["ban"] > 1e-3


@pytest.mark.parametrize("limit", [{"node_limit": 1}, {"time_limit": 0}])
def test_a_search_cut_short_says_so_and_gives_its_bound(limit):
    with pytest.warns(mav.NotOptimalWarning, match="the bound is"):
        outcome = mav.Model(EXAMPLE).solve(priority="av", **limit)
    assert max(mav.solve(EXAMPLE, fleet=fleet).profit for fleet in ("hv", "av")) <= outcome.value + 1e-9
    assert outcome.value - 1e-9 <= mav.solve(EXAMPLE, "av").profit < outcome.bound
    assert outcome.bound == pytest.approx(mav.solve(EXAMPLE).profit)
    assert clash(outcome) < 1e-7
    assert not outcome.optimal
    assert "not proved optimal" in repr(outcome)


def test_a_piece_that_cannot_be_solved_leaves_the_result_unproved(monkeypatch):
    def solve(self, zeros, solve=program.Program.solve):
        moves, rides = zeros.values()
        if (moves | rides).all() and moves.any():
            raise RuntimeError
        return solve(self, zeros)

    monkeypatch.setattr(program.Program, "solve", solve)
    model = mav.Model(EXAMPLE)
    with pytest.raises(RuntimeError, match="found no plan"):
        model.solve(None, [cp.sum(model.av_rides) >= 0.01], "hv", node_limit=1)
    with pytest.warns(mav.NotOptimalWarning):
        assert mav.Model(EXAMPLE).solve(priority="hv").bound >= mav.solve(EXAMPLE, "hv").profit - 1e-9


def test_what_only_the_rule_forbids_or_bounds():
    model = mav.Model(EXAMPLE)
    idle = model.hv_fleet[0] - model.hv_rides[0]
    with pytest.raises(ValueError, match=r"infeasible.*the rule"):
        model.solve(None, [idle >= 0.1, model.av_rides[0] >= 0.1], "hv")
    with pytest.raises(ValueError, match="unbounded"):
        model.solve(model.profit + idle, priority="hv")
    assert model.solve(model.profit + idle, [model.av_rides[0] >= 0.1], "hv").hv_moves[0].sum() == 0


def test_a_rule_holds_in_every_model_of_the_problem():
    first, second = mav.Model(EXAMPLE), mav.Model(mav.examples.av_priority_wins)
    both = first.solve(first.profit + second.profit, priority="av")
    assert both.value == pytest.approx(sum(mav.solve(model.market, "av").profit for model in (first, second)))
    daily = day.Model(day.Market(day.City([[[10]]], [[20]])))
    with pytest.raises(ValueError, match="only free dispatch"):
        first.solve(first.profit + daily.profit, priority="av")


@pytest.mark.parametrize(
    ("options", "says"),
    [
        ({"priority": "weighted"}, "chapter on waiting"),
        ({"priority": "HV"}, "one of"),
        ({"node_limit": 0}, "node_limit"),
    ],
)
def test_a_bad_option_names_its_cause(options, says):
    with pytest.raises(ValueError, match=says):
        mav.Model(EXAMPLE).solve(**options)
