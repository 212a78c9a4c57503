"""What the chapters on the paper say, with other parameters."""

import io
import itertools
import re

import jupytext
import pandas as pd
import pytest
from chapter_cells import cells, quicker  # noqa: F401

import mixedav as mav
from mixedav_book import chapters, pages, show

COUNTS = {"Assumption": 4, "Definition": 4, "Lemma": 7, "Theorem": 5, "Corollary": 1, "Proposition": 1}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("chapter", "given", "says"),
    [
        ("model", {"k": 0, "beta": 0.999}, "regime is av-only"),
        ("model", {"k": 0}, "every zone has the same fare"),
        ("model", {"omega": 10}, "serves nobody"),
        ("model", {"omega": 6, "k": 1.5}, "No fare covers a driver, who costs 1.2 a period"),
        ("model", {"omega": 4.999}, "up to k = 0.999977, and drivers alone from k = 0.999982"),
        ("formulations", {"n": 50, "xi": 0, "beta": 0.25, "hours": [3, 4]}, "six profits agree"),
        ("priority", {"k": 0, "beta": 0.999}, "All rules earn the same"),
        ("priority", {"willingness": "uniform:0.1"}, "no fare covers the cost of a vehicle"),
        ("theorem5", {"xi": 0, "k": 0}, "band is empty: AVs are used up to k = 0.9000"),
        ("theorem5", {"xi": 1, "n": 50}, "band is empty: AVs are used up to k = 1.0000"),
        ("theorem5", {"omega": 2}, "mixed from k = 0.9505 to k = 0.9693"),
        ("theorem5", {"omega": 10}, "nobody is served, since"),
        ("theorem5", {"omega": 5, "k": 1}, "an AV costs 1, so neither fleet works"),
        ("theorem5", {"omega": 10, "k": 0.5}, "an AV costs 1, so neither fleet works"),
        ("priority", {"k": 0.9}, "largest loss against free dispatch"),
        ("model", {"willingness": "pareto:1,2"}, "regime is mixed"),
        ("model", {}, "This is no bug"),
        ("appendix", {"omega": 2}, "thresholds 0.9505 and 0.9693"),
        ("appendix", {"omega": 10}, "thresholds 0.5000 and 0.5000"),
    ],
    ids=str,
)
def test_prose_at_the_edges(chapter, given, says):
    bundles = list(itertools.chain.from_iterable(cells(chapter, **given)))
    prose = " ".join(b.get("printed") or b.get("text/plain", "") for b in bundles if "text/csv" not in b)
    assert says in prose
    assert not re.search(r"\b(nan|inf)\b|\b0\.00%|within \d\d|In the lab", prose)
    assert not [b["text/plain"] for b in bundles if "image/png" in b and re.search(r"\d{7}", b["text/plain"])]
    if chapter == "model":  # The paper is said to be contradicted only where the table does so.
        rules = next(table for table in tables(bundles) if table.index.name == "priority")["profit"].drop("free")
        assert ("This is no bug" in prose) == (rules.min() < 0.99999 * rules.max())


def tables(bundles):
    return (pd.read_csv(io.StringIO(bundle["text/csv"]), index_col=0) for bundle in bundles if "text/csv" in bundle)


def results(monkeypatch, chapter, **given):
    """What the chapter records, and how many figures it has drawn by then."""
    recorded, figures = {}, 0
    monkeypatch.setattr(show, "results", recorded.update)
    for shown in cells(chapter, **given):
        figures += sum("image/png" in bundle for bundle in shown)
        if recorded:
            break
    return recorded, figures


def test_theorem5_records_figure_1s_band_before_it_draws(monkeypatch):
    found, figures = results(monkeypatch, "theorem5")
    assert (found["regime"], figures) == ("mixed", 0)
    assert (found["av_only_below"], found["hv_only_above"]) == pytest.approx((0.9053, 0.9181), abs=5e-5)
    assert found["profit"] == pytest.approx(mav.solve(mav.Market(mav.star_to_complete(3, 0.2), 0.8, 0.91)).profit)


@pytest.mark.slow
def test_priority_records_each_rule_and_a_search_that_was_cut_short(monkeypatch):
    found, figures = results(monkeypatch, "priority", nodes=1)
    assert (found["hv_proved"], found["weighted_proved"], figures) == (True, False, 0)
    assert found["hv_profit"] == pytest.approx(9.17482, abs=1e-5)
    assert max(found["av_profit"], found["weighted_profit"]) < found["hv_profit"]


def boxes():
    """The name and the MyST of each of the paper's statements."""
    found = []
    for chapter in ("model", "formulations", "priority", "theorem5"):
        notebook = jupytext.reads(chapters.source(chapter), "py:percent")
        for cell in pages.page(chapter, notebook, {}, on_screen=True).cells:
            if name := re.match(r"````\{prf:(\w+)\} (\d):", cell.source):
                found.append((f"{name[1].title()} {name[2]}", cell.source))
    return found


def test_each_statement_of_the_paper_has_one_box():
    printed = [f"{kind} {number + 1}" for kind, count in COUNTS.items() for number in range(count)]
    assert sorted(name for name, _ in boxes()) == sorted(printed)


def test_a_box_gives_the_verdict_of_the_claims():
    verdicts = next(tables(next(cells("claims"))))["verdict"].drop("Figure 1")
    checked = {" ".join(claim.split()): "false" in verdict for claim, verdict in verdicts.items()}
    stated = {name: "false" in box.partition("*Verdict:*")[2] for name, box in boxes() if "*Verdict:*" in box}
    assert stated == checked


@pytest.mark.slow
def test_the_most_that_a_rule_can_cost():
    printed = "".join(shown[-1]["printed"] for shown in cells("priority"))
    reached, bound = re.search(r"one fleet loses (.*)%\n.* more than (.*)%", printed).groups()
    assert 0.458 <= float(reached) <= float(bound) <= 0.459
