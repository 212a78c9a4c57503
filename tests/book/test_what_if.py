"""The two chapters on a day: their results against hand calculation and other code, and their prose at the edges."""

import io
import re

import numpy as np
import pandas as pd
import pytest
from chapter_cells import cells

from mixedav import day
from mixedav_book import pictures

QUICK = {"zones": 2, "period": 180}


def run(chapter, monkeypatch, **given):
    """The chapter's prose and printed lines as one text, and its tables by the name of their first column."""
    monkeypatch.setattr(pictures, "png", lambda *_: "")
    shown = [bundle for cell in cells(chapter, **QUICK | given) for bundle in cell]
    tables = [pd.read_csv(io.StringIO(bundle["text/csv"]), index_col=0) for bundle in shown if "text/csv" in bundle]
    prose = " ".join(
        bundle.get("printed") or bundle.get("text/plain", "") for bundle in shown if "text/csv" not in bundle
    )
    named = {"ranking" if "peak gain (%)" in table else table.index.name: table for table in reversed(tables)}
    return prose, named


def test_what_is_checked_by_hand_agrees_and_the_books_balance(monkeypatch):
    prose, tables = run("what_if", monkeypatch)
    assert len(set(re.search(r"worth (\S+) a period.*? is (\S+), and.*? gives (\S+)\.", prose).groups())) == 1
    assert re.search(r"that is (\S+) drivers, who save (\S+) dollars an hour\. The model finds \1 and \2\.", prose)
    assert re.search(r"by hand: (\S+)\ncomputed: \1", prose)
    assert "leaves 0.2000 AVs" in prose
    policies = tables["policy"]
    welfare = policies[["platform ($)", "riders ($)", "city ($)"]].sum(axis=1)
    assert welfare["cap, permits sold"] == pytest.approx(welfare["cap, permits free"])
    assert welfare.idxmax() == "public operator"
    assert (policies["platform ($)"].drop("no policy") < 0).all()
    # With uniform willingness, fares at cost serve twice the riders that a monopoly does.
    assert policies["AVs"]["public operator"] == pytest.approx(2 * policies["AVs"]["no policy"], rel=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("given", "says"),
    [
        ({"k": 2, "cap": 0, "floor": 1}, "a permit is worth nothing"),
        ({"k": 0, "parked": 1, "elasticity": 0.2, "zones": 1}, "The floor changes no driver's pay"),
        ({"fare": 25.5, "k": 1.2}, "wants no AVs"),
    ],
    ids=str,
)
def test_what_if_at_the_edges(given, says, monkeypatch):
    prose, _ = run("what_if", monkeypatch, **given)
    assert says in prose
    assert not re.search(r"\bnan\b|\b0(\.00)? AVs", prose)


@pytest.mark.slow
def test_both_ways_to_pay_on_a_flat_day(monkeypatch):
    """With one zone, steady demand and rides of one period, nobody waits and every row has a closed form."""
    monkeypatch.setattr(day, "manhattan", lambda period: day.City(np.full((24, 1, 1), 1000), [[60]], period))
    prose, tables = run("what_if", monkeypatch, period=60, k=0.8, shift=1.5)
    own, one = 1000 * 0.8**5, 1000 * (0.8 * 5 / 6) ** 5
    rides = 1000 * (71 - 20) / (71 - 25)
    assert tables["assumption"]["AVs"].filter(like="supply").tolist() == pytest.approx([rides - own, rides - one], 1e-3)
    # The last driver costs kw = 20. The mean own price is ε/(1 + ε) of that, and so is the one pay.
    assert f"{own:.0f} drivers, whose mean pay is 16.67" in prose
    assert f"{one:.0f} drivers, whose mean pay is 16.67" in prose

    def by_avs(cost):
        return 1000 * (71 - cost) ** 2 / (2 * 46)

    ranking = tables["ranking"]
    assert list(ranking.filter(like="mean", axis=0).index) == ["mean shift of 1 hour", "mean shift of 3 hours"]
    gains = 100 * np.array([own, one]) * 20 / 6 / by_avs(20)
    assert ranking["gain (%)"].filter(like="supply").tolist() == pytest.approx(gains, 1e-3)
    assert ranking["gain (%)"].drop(ranking.filter(like="supply", axis=0).index).abs().max() < 1e-4


@pytest.mark.slow
def test_a_wrong_fleet_can_earn_less_than_one_fleet_alone(monkeypatch):
    prose, tables = run("what_if", monkeypatch, period=60, zones=1, floor=1.004)
    assert "raises the pay for an hour by 0.4%" in prose
    assert re.search(r"under 4 of the 10 changes, keeping the old fleet earns less than .*, by up to 3\.5%", prose)
    # What the take-aways say, and the library's own solver on a row that needs no CVXPY.
    ranking = tables["ranking"]
    own_price, one_pay = ranking["AVs"].filter(like="supply")
    assert own_price < ranking["AVs"]["as assumed"] < one_pay
    assert ranking["gain (%)"].min() < 0.05 < ranking["loss with the old fleet (%)"].max() < 5
    assert 1 < ranking["peak gain (%)"].min() < 9 < ranking["peak gain (%)"].max() < 11
    row = day.sweep(day.calibrate(day.manhattan(zones=1), k=0.78 / 1.1).replace(wage=27.5), [0.78 / 1.1]).iloc[0]
    alone = max(row["hv_only_profit"], row["av_only_profit"])
    assert ranking["gain (%)"]["wage a tenth higher"] == pytest.approx(100 * (row["profit"] / alone - 1), abs=1e-3)


def test_the_sentence_and_the_table_count_the_morning_alike(monkeypatch):
    prose, tables = run("whole_day", monkeypatch, period=60)
    assert f"From 08:00 to 09:00 it has {tables['period']['drivers']['08:00–09:00']:,.0f} drivers" in prose
    assert "drivers take over at k = 0.711" in prose  # (1 + β³)/2
    assert "where the 2 zones have" in prose


def test_no_hour_is_named_twice(monkeypatch):
    prose, _ = run("whole_day", monkeypatch, period=1440, shift=30, k=2)
    assert prose.count("00:00 to 24:00") == 1
    assert "owns no AVs" in prose
