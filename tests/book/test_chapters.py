"""What holds for every chapter."""

import itertools
from copy import copy
from functools import cache

import jupytext
import pandas as pd
import pytest
from chapter_cells import cells, quicker  # noqa: F401

import mixedav as mav
from mixedav_book import chapters, pictures

OTHER = {
    "n": 4,
    "xi": 0.6,
    "beta": 0.7,
    "k": 0.905,
    "omega": 1.5,
    "hours": [16, 19],
    "samples": 5,
    "seed": 1,
    "nodes": 8,
    "riders": 500,
    "transpose": True,
    "core": True,
    "file": str(mav.examples.trip_table),
    "origin": "via",
    "destination": "via",
    "count": "rows",
    "sheet": "other",
    "willingness": "exponential:0.5",
    "fare": 55,
    "wage": 20,
    "shift": 6,
    "fares": "pair",
    "period": 120,
    "zones": 2,
    "weekdays": True,
    "dayfirst": False,
    "start": "end_time",
    "end": "later",
    "duration": "lasted",
    "parked": 0.9,
    "elasticity": 2,
    "cap": 0.6,
    "charge": 5,
    "floor": 1.3,
}


def results(chapter, **given):
    """Each cell's tables, printed values and computed prose. Captions often just echo a parameter."""
    kinds = ("text/csv", "printed", "text/markdown")
    return ([bundle.get(kind) for bundle in shown for kind in kinds] for shown in cells(chapter, **given))


@cache
def baseline(chapter, **given):
    """Each copy of this iterator starts at the first cell. No cell runs twice, or before it is needed."""
    return itertools.tee(results(chapter, **given))[0]


@pytest.fixture(scope="module")
def workbook(tmp_path_factory):
    path = tmp_path_factory.mktemp("city") / "city.xlsx"
    table = pd.DataFrame(
        {"origin": list("aabc"), "destination": list("abca"), "via": list("bcab"), "trips": [5, 9, 2, 4]}
    )
    with pd.ExcelWriter(path, engine="openpyxl") as book:
        table.to_excel(book, sheet_name="main", index=False)
        table.assign(trips=[1, 2, 7, 3]).to_excel(book, sheet_name="other", index=False)
    return {"file": str(path), "sheet": "main", "origin": "origin", "destination": "destination"}


NEED_OTHER_FILES = {"your_city": ("zones", "encoding"), "whole_day": ("file", "sheet", "encoding", "timezone")}
NEED_OTHER_FILES["what_if"] = NEED_OTHER_FILES["whole_day"]


@pytest.mark.parametrize(
    ("chapter", "name"),
    [
        pytest.param(chapter, name, marks=pytest.mark.xdist_group(chapter))
        for chapter in chapters.CHAPTERS
        for name in chapters.defaults(chapter)
        if name not in NEED_OTHER_FILES.get(chapter, ())
    ],
)
def test_every_parameter_changes_the_results(chapter, name, workbook, own_day, monkeypatch):
    monkeypatch.setattr(pictures, "png", lambda *_: "")
    monkeypatch.setattr(pictures, "_svg", lambda *_: "<svg></svg>")
    base = {"your_city": workbook, "whole_day": own_day, "what_if": own_day}.get(chapter, {})
    changed = base | {name: OTHER[name]} | (dict.fromkeys(["sheet"]) if name == "file" else {})
    if base is own_day:
        changed |= {"start": {"end": "later"}, "count": {"count": "party"}}.get(name, {})
    assert any(a != b for a, b in zip(copy(baseline(chapter, **base)), results(chapter, **changed), strict=True))


@pytest.mark.parametrize("chapter", chapters.CHAPTERS)
def test_no_hidden_cell_is_long(chapter):
    notebook = jupytext.reads(chapters.source(chapter), "py:percent")
    hidden = [cell for cell in notebook.cells if {"hide-input", "remove-input"} & set(cell.metadata.get("tags", ()))]
    assert [cell.source[:60] for cell in hidden if len(cell.source.splitlines()) > 42] == []
