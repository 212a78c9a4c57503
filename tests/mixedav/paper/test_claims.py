"""What the book says of the paper's claims, checked in bulk."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mixedav as mav
from mixedav import examples, paper, star

RULES = ("hv", "av", "weighted")
small_markets = st.builds(
    examples.random_market, st.sampled_from(examples.FAMILIES), st.just(3), st.floats(0.2, 0.95), st.integers(0, 10**6)
)


def stars():
    """Stars in every region of Theorem 5, clear of its boundaries."""
    for n, xi, beta in itertools.product([3, 4, 8], [0.05, 0.3, 0.7, 0.95], [0.45, 0.8, 0.95]):
        low, high = star.thresholds(n, xi, beta)
        inside = [(low + high) / 2] if high > low else []
        for k in (0.2, low - 0.01, high + 0.01, *inside):
            yield n, xi, beta, k


def region_in_the_book(n, xi, beta, k):
    """The theorem as the chapter states it."""
    m, b, c = n - 1, beta, xi / (n - 1) + 1 - xi
    k1 = (1 + b * c) / (1 + c)
    k3 = (m * c - 1) / ((1 - b) * m * c * (1 + c))
    k4 = (1 + (1 + b) * c + b * m * c**3) / ((1 + c) * (1 + b * m * c**2))
    square = b**2 - 4 * (1 - b) / m
    beta_lim = m * (b * (1 - 2 * b) + square**0.5) / (2 * b * (1 - b) * (m - 1)) if square >= 0 else 0
    case = 1 if xi >= (b * m - 1) / (b * (m - 1)) else 2 if xi >= beta_lim else 3
    k2 = {1: 1, 2: (1 + (1 + b) * c + b**2 * m * c**3) / ((1 + c) * (1 + b**2 * m * c**2)), 3: k1}[case]
    assert (k3 >= k1) == (b * m * c * (1 - c + b * c) >= 1)
    if k > k2:
        return f"1, case {case}"
    return "2" if k > (k1 if k3 >= k1 else k4) else "3" if k > k3 else "4"


def formulas_in_the_book(region, m, b, k, c, e):
    """Pairs of the solver's value and the chapter's formula for it."""
    (p1, p2), (d1, d2), (x1, x2), (z1, z2), (new1, new2) = (
        values[:2] for values in (e.price, e.demand, e.hv_fleet, e.av_fleet, e.entry)
    )
    s, leaf_entry = k * (1 - b), (new2, (1 - b * (1 - c) - b**2 * c) * d2)
    return {
        "1, case 1": [
            (p1, 1 - b / 2),
            (p2, 1 - b / 2),
            (new1, b * (1 - b * m * c) / 2),
            (new2, b * (1 - b / m - b * (1 - c)) / 2),
        ],
        "1, case 2": [(p2, 1 - b * (1 + b * c) / (2 * (1 + b**2 * m * c**2))), (d1, b * m * c * d2), leaf_entry],
        "1, case 3": [
            (p1, 1 / 2),
            (p2, 1 - b * (1 - c + b * c) / 2),
            (x1, b * m * c * d2),
            (e.hv_moves[0, 1], b * c * d2 - 1 / (2 * m)),
            leaf_entry,
        ],
        "2": [
            (p1, (k * (1 + c) + (1 - b) * c - 1) / (2 * c)),
            (p2, 1 - b * (k * (1 + c) - c) / 2),
            (x2, (m * c * d2 - d1) / ((1 - b) * m * c)),
            (x1, b * m * c * x2),
            (z1, d1 - x1),
            (z2, d2 - x2),
            (new2, (1 - b * (1 - c)) * x2 - b * x1 / m),
        ],
        "3": [(p2, 1 - (1 + c) * (1 - s) / (2 * (1 + m * c**2))), (d1, m * c * d2), (z1, d1), (z2, d2)],
        "4": [
            (p1, 1 / 2),
            (p2, (1 + (1 + c) * s) / 2),
            (z1, m * c * d2),
            (z2, d2),
            (e.av_moves[0, 1], c * d2 - 1 / (2 * m)),
        ],
    }[region]


def test_theorem_5_as_the_book_states_it():
    regions = set()
    for n, xi, beta, k in stars():
        region = region_in_the_book(n, xi, beta, k)
        solved = mav.solve(mav.Market(mav.star_to_complete(n, xi), beta, k))
        found, stated = zip(*formulas_in_the_book(region, n - 1, beta, k, xi / (n - 1) + 1 - xi, solved), strict=True)
        assert found == pytest.approx(stated, abs=1e-8), (region, n, xi, beta, k)
        regions.add(region)
    assert len(regions) == 6


@pytest.mark.parametrize(("n", "xi", "beta", "k"), list(stars())[::5])
def test_theorems_1_to_4_hold_on_stars(n, xi, beta, k):
    closed = star.solution(n, xi, beta, k)
    profits = [program(closed.market).profit for program in (paper.convex_hv, paper.convex_av)]
    profits += [mav.solve(closed.market, rule).profit for rule in RULES]
    assert profits == pytest.approx([closed.profit] * 5, rel=1e-6)


@settings(max_examples=8)
@given(small_markets, st.sampled_from(RULES))
def test_corollary_1_and_the_printed_pay(market, rule):
    result = mav.solve(market, rule)
    assert result.profit >= mav.solve(market, fleet="hv").profit * (1 - 1e-9)
    if result.hv_rides.min() > 0:
        pay = market.w * result.hv_fleet / result.hv_rides
        assert paper.check(market, rule, vars(result) | {"compensation": pay}).holds


@settings(max_examples=15)
@given(small_markets, st.floats(0.001, 0.5))
def test_proposition_1_and_the_lower_bound(market, beyond):
    dear, cheap = market.replace(k=1 + beyond), market.replace(k=(1 - beyond) / (2 - market.beta))
    assert [mav.solve(each, method="cvxpy").regime for each in (dear, cheap)] == ["hv-only", "av-only"]


@pytest.mark.parametrize(
    ("program", "market", "first", "moves"),
    [
        (paper.convex_hv, examples.program_18_falls_short.replace(k=1.5), "x", "r"),
        (paper.convex_av, examples.program_34_falls_short, "z", "y"),
    ],
)
def test_both_halves_of_lemmas_3_and_5_fail(program, market, first, moves):
    v = program(market).variables
    assert np.minimum(v["x"], v["z"]).max() > 0.01
    assert (v[first] - v["d"]).max() > 0.01
    assert np.minimum(v[moves].sum(axis=0), v[moves].sum(axis=1)).max() > 0.01
