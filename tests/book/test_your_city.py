"""The chapter your_city, on files that need the readers' options, and on markets with an unusual band."""

import io
import re
import warnings

import pandas as pd
import pytest
from chapter_cells import cells

import mixedav as mav
from mixedav_book import pictures, show


@pytest.fixture(autouse=True)
def undrawn(monkeypatch):
    monkeypatch.setattr(pictures, "png", lambda *_: "")


def page(kind="text/plain", **given):
    return [bundle.get("printed") or bundle.get(kind, "") for cell in cells("your_city", **given) for bundle in cell]


def test_zones_and_encoding_reach_the_reader_and_its_doubts_reach_the_page(tmp_path):
    rows = ["1.0,1.0,2.0,2.0", "2.0,2.0,1.0,1.0", "1.0,1.1,2.0,2.1", "1.0,1.0,,"]
    (tmp_path / "t.csv").write_bytes("\n".join(["o_lat,o_lon,d_lat,d_lon", *rows]).encode("cp037"))
    text = "\n".join(page(file=str(tmp_path / "t.csv"), zones=2, encoding="cp037"))
    assert "grouped into 2 zones" in text
    assert "Warning: Left out 1 row with no zone" in text


def test_a_band_that_is_not_mixed_throughout(tmp_path):
    market = mav.examples.two_bands
    pd.DataFrame(market.network.trips).to_csv(tmp_path / "t.csv")
    text = "\n".join(page(file=str(tmp_path / "t.csv"), beta=market.beta, omega=market.omega))
    k = float(re.search(r"AVs alone are best again .* first at k = (0\.\d+)", text)[1])
    assert [mav.solve(market.replace(k=at)).regime for at in (market.k, k)] == ["mixed", "av-only"]


def test_the_solutions_give_true_reasons():
    shown = page("text/csv")
    assert re.findall(r"(?:scales|stays?): +(\w+)", "".join(shown)) == ["True"] * 3
    table = pd.read_csv(io.StringIO(next(text for text in shown if "reversed" in text)), index_col=0)
    differs = (table["as read"] / table["reversed"] - 1).abs() > 1e-6
    assert list(table.index[~differs]) == ["AVs for every trip"]


def test_only_the_warnings_meant_for_a_reader_are_shown(monkeypatch):
    shown = []
    monkeypatch.setattr(show, "display", lambda data, **_: shown.append(data["text/html"]))
    with show.warned():
        warnings.warn("<b> is unproved", mav.NotOptimalWarning, stacklevel=1)
    with pytest.warns(RuntimeWarning, match="overflow"), show.warned():
        warnings.warn("overflow", RuntimeWarning, stacklevel=1)
    assert ["Warning: &lt;b&gt; is unproved" in html for html in shown] == [True]
