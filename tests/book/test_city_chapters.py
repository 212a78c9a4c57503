"""What the chapters on cities say, with other parameters."""

import io
import itertools
import re

import numpy as np
import pandas as pd
import pytest
from chapter_cells import cells, quicker  # noqa: F401

from mixedav import day


@pytest.mark.slow
@pytest.mark.parametrize(
    ("chapter", "given", "says"),
    [
        ("distances", {"k": 0, "shift": 1000, "fare": 5000}, "gains are too small to compare"),
        ("manhattan", {"k": 0, "hours": "[22, 2]"}, "No driver works"),
        ("manhattan", {"k": 0}, "every zone has the same fare"),
        ("manhattan", {"omega": 10}, "Nobody is served"),
        ("manhattan", {"omega": 5, "k": 0.5}, "a driver costs 1 a period, and no rider would pay more than 1"),
        ("your_city", {"k": 0, "beta": "1e-1"}, "regime is av-only"),
        ("your_city", {"omega": 10}, "beyond that nobody is served"),
        ("simulation", {"k": 0}, "solved regime is av-only"),
        ("simulation", {"omega": 10}, "Nobody is served"),
        ("simulation", {"beta": 0.999, "k": 2}, "have not settled"),
        ("simulation", {"omega": 4.9}, "does not describe this market"),
        ("manhattan", {"willingness": "uniform:0.1"}, "Nobody is served"),
        ("whole_day", {"k": 0}, "It uses no drivers"),
        ("whole_day", {"k": 2, "fares": "pair", "zones": 1}, "owns no AVs"),
    ],
    ids=str,
)
def test_prose_at_the_edges(chapter, given, says, own_day):
    given = own_day | given if chapter == "whole_day" else given
    bundles = list(itertools.chain.from_iterable(cells(chapter, **given)))
    prose = " ".join(b.get("printed") or b.get("text/plain", "") for b in bundles if "text/csv" not in b)
    assert says in prose
    assert not re.search(r"\b(nan|inf)\b|\b0\.00%|within \d\d", prose)


@pytest.mark.slow
def test_empty_legs_and_not_rides_raise_the_gain():
    tables = (bundle["text/csv"] for shown in cells("distances") for bundle in shown if "text/csv" in bundle)
    split = pd.read_csv(io.StringIO(next(csv for csv in tables if csv.startswith("real minutes for"))), index_col=0)
    assert split["gain (%)"].round(2).to_dict() == {"neither": 0.30, "rides": 0.25, "empty legs": 0.73, "both": 0.79}

    observed, (tie, gain) = day.manhattan(), split.loc["both"]
    city = day.City([observed.trips[7:10].mean(axis=0)], observed.minutes[7:10].mean(axis=0))
    row = day.sweep(day.calibrate(city), [tie]).iloc[0]
    assert row["av_only_profit"] == pytest.approx(row["hv_only_profit"], rel=1e-6)
    assert 100 * (row["profit"] / row["hv_only_profit"] - 1) == pytest.approx(gain, abs=1e-4)


def test_labels_stay_text(tmp_path):
    labels = ["<b>", r"$\bad{x$", "=1+1", "東京"]
    pd.DataFrame(1 + np.arange(16).reshape(4, 4), labels, labels).to_csv(tmp_path / "<i>.csv")
    bundles = list(itertools.chain.from_iterable(cells("your_city", file=str(tmp_path / "<i>.csv"))))
    html = "".join(bundle.get("text/html", "") for bundle in bundles)
    assert "&lt;b&gt;" in html
    assert not re.search(r"<b>|<i>|\$\\", html)
    zones = next(bundle["text/csv"] for bundle in bundles if bundle.get("text/csv", "").startswith("zone,"))
    assert set(pd.read_csv(io.StringIO(zones))["zone"]) == {"<b>", r"$\bad{x$", "'=1+1", "東京"}


def test_a_city_with_many_zones_and_no_core(tmp_path):
    pd.DataFrame({"origin": range(40), "destination": range(1, 41), "trips": 5}).to_csv(
        tmp_path / "line.csv", index=False
    )
    bundles = list(itertools.chain.from_iterable(cells("your_city", file=str(tmp_path / "line.csv"))))
    assert sum("image/png" in bundle for bundle in bundles) == 4
    assert any("has no core" in bundle.get("text/markdown", "") for bundle in bundles)
