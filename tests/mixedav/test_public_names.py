"""What public names refuse, and how their results show in a notebook."""

import html
import re
import subprocess
import sys

import numpy as np
import pytest

import mixedav as mav
from mixedav import day, paper, plots
from mixedav_book import show

MARKET = mav.examples.program_34_falls_short
CITY = day.City([[[10]]], [[30]])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: MARKET.replace(willingness=3), "must be a Uniform, Exponential or Pareto, but is 3"),
        (lambda: day.Market(CITY, willingness=3), "must be a Uniform, Exponential or Pareto, but is 3"),
        (lambda: day.Market(MARKET.network), "must be a day.City, but is a Network"),
        (lambda: mav.Network.from_networkx([[1]]), "must be a networkx graph, but is a list"),
        (lambda: mav.Network([[1]], labels=["a", "b"]), "labels has 2 entries"),
        (lambda: mav.Network(np.array([[1j]])), "complex"),
        (lambda: mav.as_willingness("normal:1"), "must be uniform:MAXIMUM"),
        (lambda: mav.as_willingness("uniform:-1"), "'uniform:-1', whose maximum"),
        (lambda: paper.exact_bounds(MARKET, 66), "must be 13, 17, 18 or 34, but is 66"),
        (lambda: paper.exact_bounds(MARKET.replace(willingness=mav.Exponential(1)), 13), "(?i)uniform"),
        (lambda: paper.weighted_relaxation(MARKET).recover(), r"not for \(67\)"),
        (lambda: paper.check(MARKET, "hv", vars(mav.solve(MARKET)) | {"price": [1]}), r"must have shape \(3,\)"),
        (lambda: plots.manhattan_maps({"fare": [1, 2]}), "each of 61 zones"),
        (lambda: show.results(fares=[1, 2]), "fares must be one number, word or switch, but is a list"),
    ],
)
def test_bad_input_is_refused_with_its_cause(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_a_market_shows_what_each_vehicle_costs():
    def rows(market):
        return dict(re.findall(r"<th[^>]*>([^<]+)</th>\s*<td[^>]*>([^<]+)<", html.unescape(market._repr_html_())))

    steady, daily = rows(MARKET), rows(day.Market(CITY, wage=20, k=0.6))
    assert (steady["driver cost w"], steady["AV cost s"]) == ("0.2", "0.1")
    assert (daily["a driver's hour"], daily["an AV's hour"]) == ("20", "12")


def test_the_papers_results_show_their_values():
    assert repr(paper.convex_av(MARKET)) == "<Program (34): profit 0.53625>"
    assert repr(paper.exact_bounds(MARKET, 17)).startswith("<ExactBounds: 57/100 to ")
    assert "av_balance" in paper.check(MARKET, "av", mav.solve(MARKET, "av"))._repr_html_()


@pytest.mark.parametrize("package", [mav, day])
def test_every_name_can_be_completed_and_loaded(package):
    assert set(package.__all__) <= set(dir(package))
    assert all(hasattr(package, name) for name in package.__all__)
    assert not hasattr(package, "solver")


def test_the_days_names_are_its_own_and_its_modules_need_no_import():
    assert all(getattr(day, name).__module__.startswith("mixedav.day.") for name in day.__all__)
    subprocess.run([sys.executable, "-c", "from mixedav import day; day.plan.Plan"], check=True)
