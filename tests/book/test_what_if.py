"""The two chapters on a day: their results against hand calculation and other code, and their prose at the edges."""

import io
import re

import pandas as pd
import pytest
from chapter_cells import cells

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
    return prose, {table.index.name: table for table in reversed(tables)}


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


def test_the_sentence_and_the_table_count_the_morning_alike(monkeypatch):
    prose, tables = run("whole_day", monkeypatch, period=60)
    assert f"From 08:00 to 09:00 it has {tables['period']['drivers']['08:00–09:00']:,.0f} drivers" in prose
    assert "drivers take over at k = 0.711" in prose  # (1 + β³)/2
    assert "where the 2 zones have" in prose


def test_no_hour_is_named_twice(monkeypatch):
    prose, _ = run("whole_day", monkeypatch, period=1440, shift=30, k=2)
    assert prose.count("00:00 to 24:00") == 1
    assert "owns no AVs" in prose
