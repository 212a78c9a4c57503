"""The book's proofs that all six problems agree on stars and on two zones.

Each step is redone in fractions, from the formulas of the chapters. The result is then held against solvers that know
nothing of those formulas.
"""

import itertools
from fractions import Fraction

import literal
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mixedav as mav
from mixedav import paper
from mixedav.paper import equations

ZERO, ONE = Fraction(0), Fraction(1)
PROGRAMS = (paper.convex_hv, paper.convex_av, paper.weighted_relaxation)


def fractions(low, high):
    return st.integers(round(100 * low), round(100 * high)).map(lambda percent: Fraction(percent, 100))


class Star:
    """The derivation in the chapter on Theorem 5. A pair holds the hub's value and then a leaf's."""

    def __init__(self, n, xi, beta, w):
        self.n, self.m, self.xi, self.beta, self.w = n, n - 1, xi, beta, w
        self.c1 = xi / self.m + 1 - xi
        self.A = np.full((n, n), xi / self.m)
        self.A[0], self.A[1:, 0] = ONE / self.m, self.c1
        np.fill_diagonal(self.A, ZERO)

    def multiplier(self, e, b, rho):
        if e == 0:
            return ONE
        if e >= 1:
            return ZERO
        return min(max((1 - e) * (rho * self.m * self.c1 - 1) / (e * (1 + rho * b * self.m * self.c1**2)), ZERO), ONE)

    def K(self, rho):
        return 1 - self.multiplier(self.w, self.beta, rho) * self.c1 * (1 - self.beta) / (1 + self.c1)

    def demand(self, e, b, nu):
        return np.array([max(1 - cost, ZERO) / 2 for cost in (e * (1 - nu), e * (1 + b * self.c1 * nu))])

    def certificate(self, k):
        """The rides h and a of each zone, and the hub's λ and μ."""
        beta, w, s, c1, arrivals = self.beta, self.w, k * self.w, self.c1, self.m * self.c1
        h = a = np.array([ZERO, ZERO])
        if w >= 1 or k <= self.K(1):
            mu = self.multiplier(s, 1, 1)
            lam, a = ZERO if w >= 1 else 1 - k * (1 - mu), self.demand(s, 1, mu)
        elif k >= self.K(beta):
            lam = self.multiplier(w, beta, beta)
            mu, h = 1 - (1 - lam) / self.K(beta), self.demand(w, beta, lam)
        else:
            lam = (1 + c1) * (1 - k) / (c1 * (1 - beta))
            mu, d = 1 - (1 - lam) / k, self.demand(w, beta, lam)
            h2 = d[1] * (1 - d[0] / (arrivals * d[1])) / (1 - beta)
            h = np.array([beta * arrivals * h2, h2])
            a = d - h
        return h.repeat([1, self.m]), a.repeat([1, self.m]), lam, mu

    def market(self, k):
        network = mav.star_to_complete(self.n, float(self.xi))
        return mav.Market(network, float(self.beta), float(k), float(self.w / (1 - self.beta)))


def two_zone_certificate(d1, d2, beta, k):
    d, none = np.array([d1, d2]), np.array([ZERO, ZERO])
    if k <= (1 + beta) / 2:
        return none, d, ONE, ONE
    if d1 <= beta * d2:
        return d, none, ONE, ONE
    if k >= 1:
        return d, none, ZERO, ZERO
    lam, h2 = 2 * (1 - k) / (1 - beta), (d2 - d1) / (1 - beta)
    return np.array([beta * h2, h2]), np.array([d2 - h2, d2 - h2]), lam, 1 - (1 - lam) / k


def certified_costs(A, beta, w, s, h, a, lam, mu):
    """Check a hub certificate and each step of the lemma, exactly. Return the cost g of a ride from each zone."""
    assert min(*h, *a, lam, mu, 1 - lam, 1 - mu) >= 0
    hub = np.array([1] + [0] * (len(A) - 1), dtype=object)
    by_hv, by_av = w * (1 - lam * hub + beta * lam * A @ hub), s * (1 - mu * hub + mu * A @ hub)
    g, d = np.minimum(by_hv, by_av), h + a

    x, z = np.maximum(h, beta * A.T @ h), np.maximum(a, A.T @ a)
    y, r, delta = (x - h)[:, None] * A, (z - a)[:, None] * A, x - beta * A.T @ x
    assert delta.min() >= 0
    assert w / (1 - beta) * delta.sum() + s * z.sum() == g @ d
    assert not (x + z - d)[1:].any()
    assert not np.concatenate([(x - h) * a, (z - a) * h, h * z - a * x]).any()
    plan = {"d": d, "delta": delta, "x": x, "z": z}
    for residuals in (
        equations.free_dispatch(A, beta, **plan, y=y, r=r, h=h, a=a),
        equations.program_18(A, beta, **plan, r=y + r),
        equations.program_34(A, beta, **plan, y=y + r),
        equations.program_67(A, beta, **plan, y=y, r=r),
    ):
        assert not np.concatenate(list(residuals.values())).any()

    for e, b, nu, costs in (w, beta, lam, by_hv), (s, 1, mu, by_av):
        t = np.array([low / high if high else ONE for low, high in zip(g, costs, strict=True)])
        on_rides, on_arrivals = t * (1 - nu * hub), t[1] * nu * hub
        assert (on_rides + on_arrivals).max() <= 1
        assert (e * (on_rides + b * A @ on_arrivals) == g).all()
    assert not any(isinstance(cost, float) for cost in g)
    return g


def proved_profit(star, k):
    h, a, lam, mu = star.certificate(k)
    g = certified_costs(star.A, star.beta, star.w, k * star.w, h, a, lam, mu)
    assert (h + a == np.maximum(1 - g, ZERO) / 2).all()
    return float((h + a) @ (1 - h - a - g))


def costs_to_try(star):
    """Both ends of the band, its middle, and each side of it, with the k at which an AV costs the highest fare."""
    low, high = star.K(1), star.K(star.beta)
    return {ZERO, low / 2, low * 99 / 100, low, (low + high) / 2, high, (high + 1) / 2, ONE, 1 / star.w, 2 * ONE}


def all_seven(market):
    rules = [mav.solve(market, rule).profit for rule in ("free", "hv", "av", "weighted")]
    return rules + [program(market).profit for program in PROGRAMS]


stars = st.builds(Star, st.integers(3, 7), fractions(0, 1), fractions(0.01, 0.99), fractions(0.01, 1.3))


@settings(max_examples=80)
@given(stars)
def test_the_certificate_holds_exactly_on_any_star(star):
    for k in costs_to_try(star):
        closed = mav.star.solution(star.n, float(star.xi), float(star.beta), float(k), star.market(k).omega)
        assert proved_profit(star, k) == pytest.approx(closed.profit, abs=1e-12)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("n", "xi", "beta", "w"),
    [
        *itertools.product([3], ["0", "0.2", "1"], ["0.8"], ["0.1", "0.4", "1", "1.5"]),
        (4, "0.2", "0.8", "0.2"),
        (12, "0", "0.3", "0.7"),
    ],
)
def test_all_six_problems_earn_the_proved_profit_at_the_edges(n, xi, beta, w):
    star = Star(n, Fraction(xi), Fraction(beta), Fraction(w))
    for k in costs_to_try(star):
        assert all_seven(star.market(k)) == pytest.approx([proved_profit(star, k)] * 7, abs=1e-7)


@pytest.mark.slow
@settings(max_examples=12)
@given(fractions(0.05, 0.95), fractions(0.2, 0.95), fractions(0.2, 0.9), fractions(-0.5, 1.5))
def test_a_search_of_every_piece_finds_the_proved_profit(xi, beta, w, place):
    star = Star(3, xi, beta, w)
    k = star.K(1) + place * (star.K(beta) - star.K(1))
    market = star.market(k)
    found = [literal.best_piece(market, rule) for rule in ("hv", "av")] + [solve(market).profit for solve in PROGRAMS]
    assert found == pytest.approx([proved_profit(star, k)] * 5, abs=1e-7)


SHUTTLE = np.array([[ZERO, ONE], [ONE, ZERO]])


@settings(max_examples=80)
@given(fractions(0, 3), fractions(0.01, 0.99), fractions(0.01, 3), fractions(0, 1))
def test_every_demand_on_two_zones_has_a_certificate(d2, beta, w, place):
    floor = (1 + beta) / 2
    shares = (ZERO, place * beta, beta, beta + place * (1 - beta), ONE)
    for share, k in itertools.product(shares, (ZERO, floor / 2, floor, (floor + 1) / 2, ONE, 2 * ONE)):
        h, a, lam, mu = two_zone_certificate(share * d2, d2, beta, k)
        assert list(h + a) == [share * d2, d2]
        certified_costs(SHUTTLE, beta, w, k * w, h, a, lam, mu)


@pytest.mark.parametrize("willingness", [mav.Uniform(1), mav.Exponential(0.5), mav.Pareto(0.3, 2)], ids=str)
def test_all_six_problems_agree_on_two_zones(willingness):
    rng, regimes = np.random.default_rng(0), set()
    for _ in range(4):
        beta, w = rng.uniform(0.2, 0.95), rng.uniform(0.2, 0.8)
        market = mav.Market(
            mav.Network(SHUTTLE.astype(float), rng.uniform(1, 3, 2)), beta, 1, w / (1 - beta), willingness
        )
        for k in (0.4, np.mean(mav.thresholds(market)), 1.1):
            best = mav.solve(market.replace(k=k))
            regimes.add(best.regime)
            exact = [Fraction(value) for value in (*sorted(best.demand), beta, k)]
            h, a, lam, mu = two_zone_certificate(*exact)
            g = certified_costs(SHUTTLE, Fraction(beta), Fraction(w), Fraction(k) * Fraction(w), h, a, lam, mu)
            proved = best.price @ best.demand - float(g @ (h + a))
            assert all_seven(best.market) == pytest.approx([proved] * 7, abs=1e-6)
    assert regimes == {"av-only", "mixed", "hv-only"}


def test_two_zones_need_assumption_1():
    market = mav.Market(mav.Network([[0.5, 0.5], [1, 0]], [1, 4]), beta=0.8, k=0.89)
    assert paper.exact_bounds(market, 13).lower > paper.exact_bounds(market, 17).upper
