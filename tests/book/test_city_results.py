"""What the chapters on cities record for a study, and what they leave out of a run on the user's own file."""

import re

import jupytext
import pandas as pd
import pytest
from chapter_cells import cells

import mixedav as mav
from mixedav import day
from mixedav_book import chapters, pictures, show


def recorded(chapter, monkeypatch, **given):
    """Run the chapter as far as its results, as a study does."""
    found = {}
    monkeypatch.setattr(pictures, "png", lambda *_: "")
    monkeypatch.setattr(show, "results", found.update)
    next(cell for cell in cells(chapter, **given) if found)
    assert not found.keys() & chapters.defaults(chapter).keys()
    return found


@pytest.mark.parametrize("chapter", ["manhattan", "your_city"])
def test_a_steady_citys_regime_follows_its_thresholds(chapter, monkeypatch):
    band = recorded(chapter, monkeypatch, k=0.5)
    assert (band["regime"], band["hv_share"], band["proved"]) == ("av-only", 0, True)
    inside = recorded(chapter, monkeypatch, k=(band["av_only_below"] + band["hv_only_above"]) / 2)
    assert inside["regime"] == "mixed"
    assert 0 < inside["hv_share"] < 1
    assert 0 < inside["profit"] < band["profit"]


@pytest.mark.parametrize(
    ("chapter", "missing"),
    [
        ("manhattan", {"hv_only_above", "hv_share"}),
        ("your_city", {"hv_only_above", "hv_share"}),
        pytest.param(
            "simulation",
            {"profit_percent", "earnings_percent", "lost_rides_percent", "worst_error_percent"},
            marks=pytest.mark.slow,
        ),
    ],
)
def test_with_nobody_served_what_does_not_exist_is_blank(chapter, missing, monkeypatch):
    found = recorded(chapter, monkeypatch, omega=10)
    assert found["regime"] == "none"
    assert {name for name, value in found.items() if pd.isna(value)} == missing


@pytest.mark.slow
def test_the_simulations_results_are_under_hv_priority(monkeypatch):
    found = recorded("simulation", monkeypatch, riders=5000)
    assert found["steady_profit"] == pytest.approx(mav.solve(mav.examples.hv_priority_wins.replace(k=0.9), "hv").profit)
    assert 0 < 100 - found["profit_percent"] <= found["worst_error_percent"] < 10


def test_a_days_results_are_its_plans(monkeypatch):
    found = recorded("whole_day", monkeypatch, zones=2, period=180)
    plan = day.solve(day.calibrate(day.manhattan(180, 2)))
    assert (found["profit"], found["avs"], found["rides"]) == (plan.profit, plan.av_fleet.mean(), plan.demand.sum())
    assert found["hv_only_profit"] < found["profit"]


@pytest.mark.slow
def test_the_results_of_distances_are_for_real_minutes(monkeypatch):
    found, observed = recorded("distances", monkeypatch), day.manhattan()
    city = day.City([observed.trips[7:10].mean(axis=0)], observed.minutes[7:10].mean(axis=0))
    assert found["profit"] == pytest.approx(day.solve(day.calibrate(city, k=0.93)).profit)
    assert found["profit"] < found["profit_with_fares_by_pair"]


@pytest.mark.slow
@pytest.mark.parametrize("chapter", ["your_city", "whole_day", "what_if", "scenario"])
def test_a_run_on_ones_own_file_speaks_of_no_example(chapter, own_day, monkeypatch):
    notebook = jupytext.reads(chapters.source(chapter), "py:percent")
    notebook.cells = [cell for cell in notebook.cells if "example-only" not in cell.metadata.get("tags", ())]
    monkeypatch.setattr(chapters, "source", lambda *_: jupytext.writes(notebook, "py:percent"))
    monkeypatch.setattr(pictures, "png", lambda *_: "")
    given = {name: value for name, value in own_day.items() if name in chapters.defaults(chapter)}
    shown = [bundle.get("text/plain", "") for cell in cells(chapter, **given) for bundle in cell]
    prose = " ".join([*shown, *(cell.source for cell in notebook.cells if cell.cell_type == "markdown")])
    assert re.findall(r"Manhattan|\bstar\b|figure_1|invented town|\blab\b", prose) == []
