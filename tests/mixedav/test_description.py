"""Networks, willingness to pay and markets."""

import dataclasses
import subprocess
import sys

import networkx as nx
import numpy as np
import pytest
from scipy import integrate, stats

import mixedav as mav
from mixedav import day
from mixedav.data.manhattan import DATA, outlines

RING = mav.Network([[0, 1], [1, 0]])


def test_from_trips_keeps_units_self_trips_and_sinks():
    network = mav.Network.from_trips([[2, 6, 0], [1, 0, 3], [0, 0, 0]], "abc")
    assert network.theta.tolist() == [8, 4, 0]
    assert network.A.tolist() == [[0.25, 0.75, 0], [0.25, 0, 0.75], [0, 0, 0]]
    assert network.imbalance == pytest.approx([-5 / 11, 2 / 10, 1])


def test_core_is_the_largest_part_without_self_trips():
    trips = np.zeros((6, 6))
    trips[[0, 1, 2, 0, 3, 4, 2], [1, 2, 0, 0, 4, 3, 5]] = 1, 2, 3, 50, 100, 100, 7
    core = mav.Network.from_trips(trips, "abcdef").core()
    assert core.labels == ("a", "b", "c")
    assert core.theta.tolist() == [1, 2, 3]
    assert "3 of 6 zones" in core.notes[-1]
    assert "50 trips within a zone and 207 trips" in core.notes[-1]
    assert core.core().notes[-1] == "The core keeps 3 of 3 zones. It leaves out no trips."


def test_networkx_round_trip():
    network = mav.Network.from_trips([[1, 3, 0], [0, 0, 2], [0, 0, 0]], ["x", 7, (1, 2)])
    back = mav.Network.from_networkx(network.to_networkx())
    assert back.labels == network.labels
    assert back.trips == pytest.approx(network.trips)
    assert mav.solve(mav.Market(back, 0.8, 0.9)).to_frame().index.tolist() == ["x", 7, (1, 2)]


def test_an_undirected_star_graph_is_the_papers_star():
    assert pytest.approx(mav.star_to_complete(4, 0).A) == mav.Network.from_networkx(nx.star_graph(3)).A


def test_star_to_complete():
    assert pytest.approx(np.array([[0, 0.5, 0.5], [0.9, 0, 0.1], [0.9, 0.1, 0]])) == mav.star_to_complete(3, 0.2).A


@pytest.mark.parametrize(
    ("willingness", "reference"),
    [
        (mav.Uniform(3), stats.uniform(0, 3)),
        (mav.Exponential(2), stats.expon(scale=2)),
        (mav.Pareto(0.5, 3), stats.pareto(3, scale=0.5)),
    ],
)
def test_willingness_matches_scipy(willingness, reference):
    share = np.array([0.05, 0.3, 0.8])
    price = reference.isf(share)
    assert willingness.price(share) == pytest.approx(price)
    assert willingness.share(price) == pytest.approx(share)
    assert willingness.marginal_revenue(share) == pytest.approx(price - share / reference.pdf(price))
    surplus = [integrate.quad(reference.sf, p, reference.support()[1])[0] for p in price]
    assert willingness.surplus(share) == pytest.approx(surplus)
    assert willingness.best_share(willingness.marginal_revenue(share)[:2]) == pytest.approx(share[:2])
    assert stats.kstest(willingness._draw(np.random.default_rng(0), 2000), reference.cdf).pvalue > 0.01


def test_k_and_s_describe_one_cost():
    market = mav.Market(RING, beta=0.75, s=1.0, omega=8)
    assert (market.w, market.k) == (2, 0.5)
    assert market.replace(omega=16).s == 2
    assert market.replace(s=3).k == 1.5


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: mav.Network([[0, np.nan], [1, 0]]), r"A\[0, 1\] is NaN"),
        (lambda: mav.Network([[0, 0.9], [1, 0]]), "Row 0 .* sums to 0.9"),
        (lambda: mav.Network([[0, 0], [1, 0]]), "Row 0 .* sums to 0"),
        (lambda: mav.Network([[0, 1]]), "square"),
        (lambda: mav.Network([[0, 1], [1]]), "rectangular"),
        (lambda: mav.Network(RING.A, [1]), "theta has shape"),
        (lambda: mav.Network(RING.A, [1, np.inf]), r"theta\[1\] is infinite"),
        (lambda: mav.Network(RING.A, labels="aa"), "'a' appears 2 times"),
        (lambda: mav.Network.from_trips([[0, -2], [1, 0]]), r"negative \(-2\)"),
        (lambda: mav.Network.from_trips([[0, 0], [0, 0]]), "no trips"),
        (lambda: mav.Network.from_trips([[1, 1], [0, 1]]).core(), "no core"),
        (lambda: mav.star_to_complete(2.5, 0), "n must be a whole number"),
        (lambda: mav.star_to_complete(3, 1.1), "xi must be a number from 0 to 1"),
        (lambda: mav.Market(RING, 1, 0.9), "beta must be a number strictly between 0 and 1, but is 1"),
        (lambda: mav.Market(RING, 0.8, np.nan), "k must .* NaN"),
        (lambda: mav.Market(RING, 0.8, 0.9, omega=0), "omega"),
        (lambda: mav.Market(RING, 0.8, k=0.9, s=0.1), "both were given"),
        (lambda: mav.Market(RING, 0.8), "neither"),
        (lambda: mav.Market(RING.A, 0.8, 1), "must be a Network"),
        (lambda: mav.Pareto(1, 1), "shape must be a number above 1"),
        (lambda: mav.solve(RING), "must be a Market"),
        (lambda: mav.solve(mav.Market(RING, 0.8, 1), priority="HV"), "priority must be one of 'free'"),
        (lambda: mav.solve(mav.Market(RING, 0.8, 1), time_limit=-1), "time_limit"),
        (lambda: mav.sweep(mav.Market(RING, 0.8, 1), k=[]), "one or more"),
        (lambda: mav.manhattan((7, 7)), "two different hours"),
        (lambda: mav.manhattan((7, 25)), r"hours\[1\]"),
        (lambda: mav.manhattan(7), "pair"),
    ],
)
def test_bad_input_names_its_cause(make, cause):
    with pytest.raises(ValueError, match=cause):
        make()


def test_objects_are_immutable_and_copy_their_input():
    shares = np.array([[0.0, 1], [1, 0]])
    result = mav.solve(mav.Market(mav.Network(shares), 0.8, 0.9))
    shares[0, 1] = 5
    assert result.market.network.A[0, 1] == 1
    for array in (result.market.network.A, result.price, result.hv_moves, result.demand):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 0
    for owner, name in ((result, "profit"), (result.market, "beta"), (result.market.network, "theta")):
        with pytest.raises(dataclasses.FrozenInstanceError):
            setattr(owner, name, 0)


def test_notes_stay_text_in_a_notebook():
    shown = mav.Network(RING.A, notes=["<b>$x$"])._repr_html_()
    assert "&lt;b&gt;<span>$</span>x<span>$</span>" in shown


def test_manhattan_hours_add_up():
    whole = mav.manhattan((0, 24))
    assert (whole.n, whole.theta.sum()) == (61, 110_932_862)
    assert mav.manhattan((7, 10)).theta.sum() == 17_966_462
    assert mav.manhattan((22, 3)).trips + mav.manhattan((3, 22)).trips == pytest.approx(whole.trips)
    assert list(outlines()) == list(whole.labels)
    assert sum(path.stat().st_size for path in DATA.glob("*.*")) < 1e6


def test_import_and_free_dispatch_load_no_heavy_package():
    heavy = {"cvxpy", "matplotlib", "networkx", "pyscipopt", "papermill", "jupytext", "sphinx", "IPython"}
    heavy |= {"mixedav_trips.rows", "mixedav_trips.labels", "mixedav.day", "mixedav_book"}
    code = "import sys, mixedav as m; m.solve(m.examples.hv_priority_wins); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert "mixedav.solvers.newton" in loaded
    assert not heavy & set(loaded)


def test_a_bare_string_is_one_note():
    assert mav.Network([[1]], notes="abc").notes == day.City([[[1]]], [[1]], notes="abc").notes == ("abc",)
