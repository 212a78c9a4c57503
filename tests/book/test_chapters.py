"""What holds for every chapter."""

import itertools
import sys
from copy import copy
from functools import cache

import jupytext
import pytest
from chapter_cells import cells, quicker  # noqa: F401

import mixedav as mav
from mixedav_book import chapters, pictures, show
from mixedav_book.parameters import READING

# No chapter has these values of its own, so one that arrives in the library came from its parameter.
HANDED_ON = {"n": 7, "xi": 0.613, "beta": 0.713, "k": 0.613, "omega": 1.13, "hours": [16, 18], "fares": "pair"}
HANDED_ON |= {
    "fare": 55.5,
    "wage": 20.5,
    "shift": 6.5,
    "period": 180,
    "zones": 2,
    "willingness": mav.Exponential(0.513),
}
READ = {"origin": "o", "destination": "d", "count": "c", "sheet": "s", "encoding": "e", "timezone": "UTC", "zones": 2}
READ |= {"start": "from", "end": "to", "duration": "for", "transpose": True, "weekdays": True, "dayfirst": False}
# The chapters' own cells use these.
USED = {"samples": 5, "seed": 1, "nodes": 8, "riders": 500, "core": True, "impatience": 0.03, "scale": 2}
USED |= {"parked": 0.9, "elasticity": 2, "cap": 0.6, "charge": 5, "floor": 1.3, "permits": 1, "area": []}
USED_IN = {"recipes": {"n": 7, "xi": 0.6}}  # It merges the star's leaves by itself.


@pytest.fixture(autouse=True)
def no_pictures(monkeypatch):
    monkeypatch.setattr(show, "mode", "results")
    monkeypatch.setattr(pictures, "png", lambda *_: "")
    monkeypatch.setattr(pictures, "_svg", lambda *_: "<svg></svg>")


def test_no_parameter_is_left_untested():
    names = {name for chapter in chapters.CHAPTERS for name in chapters.defaults(chapter)}
    assert names == {"file", *HANDED_ON, *READ, *USED}


@pytest.mark.parametrize(
    "chapter", [pytest.param(c, marks=[pytest.mark.slow] * (c == "waiting")) for c in chapters.CHAPTERS]
)
def test_a_markets_parameters_reach_the_library_under_their_own_names(chapter):
    given = {name: value for name, value in HANDED_ON.items() if name in chapters.defaults(chapter)}
    given = {name: value for name, value in given.items() if name not in USED_IN.get(chapter, ())}
    if "period" not in given:
        given.pop("zones", None)  # It needs a file.
    missing = dict(given)

    def watch(frame, event, _):
        if event == "call" and frame.f_globals.get("__name__", "").startswith("mixedav."):
            for name in missing.keys() & frame.f_locals.keys():
                if repr(frame.f_locals[name]) == repr(missing[name]):
                    del missing[name]
        if not missing:
            sys.setprofile(None)

    sys.setprofile(watch)
    try:
        any(not missing for _ in cells(chapter, **given))
    finally:
        sys.setprofile(None)
    assert missing == {}


@pytest.mark.parametrize("chapter", [name for name in chapters.CHAPTERS if "file" in chapters.defaults(name)])
def test_every_option_for_reading_reaches_the_reader(chapter, monkeypatch):
    def read(path, options, *_):
        raise InterruptedError(path, vars(options))

    monkeypatch.setattr("mixedav_trips.read.network", read)
    monkeypatch.setattr("mixedav_trips.read.day", read)
    given = {name: READ[name] for name in READING.keys() - {"file"} if name in chapters.defaults(chapter)}
    with pytest.raises(InterruptedError) as reading:
        list(cells(chapter, file=__file__, **given))
    path, options = reading.value.args
    assert (path, {name: options[name] for name in given}) == (__file__, given)


def results(chapter, **given):
    """Each cell's tables, printed values and computed prose. Captions often just echo a parameter."""
    kinds = ("text/csv", "printed", "text/markdown")
    return ([bundle.get(kind) for bundle in shown for kind in kinds] for shown in cells(chapter, **given))


@cache
def baseline(chapter, **given):
    """Each copy of this iterator starts at the first cell. No cell runs twice, or before it is needed."""
    return itertools.tee(results(chapter, **given))[0]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("chapter", "name"),
    [
        pytest.param(chapter, name, marks=pytest.mark.xdist_group(chapter))
        for chapter in chapters.CHAPTERS
        for name in chapters.defaults(chapter)
        if name in USED | USED_IN.get(chapter, {})
    ],
)
def test_a_chapters_own_parameter_changes_what_it_shows(chapter, name, own_day):
    base = own_day if "period" in chapters.defaults(chapter) else {}
    changed = results(chapter, **base | {name: (USED | USED_IN.get(chapter, {}))[name]})
    assert any(a != b for a, b in zip(copy(baseline(chapter, **base)), changed, strict=True))


@pytest.mark.parametrize("chapter", chapters.CHAPTERS)
def test_a_chapter_records_results_and_no_hidden_cell_is_long(chapter):
    assert "show.results(" in chapters.source(chapter)
    notebook = jupytext.reads(chapters.source(chapter), "py:percent")
    hidden = [cell for cell in notebook.cells if {"hide-input", "remove-input"} & set(cell.metadata.get("tags", ()))]
    assert [cell.source[:60] for cell in hidden if len(cell.source.splitlines()) > 42] == []
