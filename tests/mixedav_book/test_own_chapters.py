"""A user's own chapter: its parameters, its files, its errors, and the watch."""

import base64
import json
import random
import signal
import subprocess
import sys
from pathlib import Path

import jupytext
import nbformat
import pytest
from browsers import launched
from PIL import Image

from mixedav_book import chapters, settings, show
from mixedav_book.cli import main

CELL = """\
# %% tags=["parameters"]
reserve = 0.1  # A comment.
rounds: int = 3
label = "a"
strict = False
sizes = (1.5, 2.5)
limit = None
start = 0
beta = 0.8
"""


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def resolved(source=CELL, **given):
    Path("mine.py").write_text(source)
    return settings.resolve([chapters.named("mine.py")], given)["mine"]


def test_a_chapters_suffix_may_be_in_capitals():
    Path("MINE.PY").write_text(CELL)
    assert chapters.defaults(chapters.named("MINE.PY"))["rounds"] == 3


def test_values_take_the_type_of_their_default_and_repeat_from_the_record():
    values = resolved(reserve="1", rounds="1e2", label="007", strict="yes", sizes="1,2", limit="2.5", start="-4")
    expected = {"reserve": 1.0, "rounds": 100, "label": "007", "strict": True, "sizes": [1.0, 2.0], "limit": 2.5}
    assert repr(values) == repr(expected | {"start": -4, "beta": 0.8})
    Path("p.yaml").write_text(settings.record({"mine": values}, []))
    assert repr(settings.resolve([chapters.named("mine.py")], {}, Path("p.yaml"))["mine"]) == repr(values)


@pytest.mark.parametrize(
    ("source", "given", "message"),
    [
        (CELL, {"rounds": "2.5"}, "rounds must be a whole number, as its default 3 is"),
        (CELL, {"reserve": "much"}, "reserve must be a number"),
        (CELL, {"reserve": "nan"}, "reserve must be a number"),
        (CELL, {"reserv": "1"}, "did you mean reserve"),
        (CELL, {"beta": "2"}, "strictly between 0 and 1"),
        (CELL + "cap = 500", {}, "In this book, cap is the most AVs allowed.*rename it"),
        (CELL + "vary = 1", {}, "cannot be called vary"),
        (CELL + "share = 1 / 3", {}, "move it to the next cell: share = 1 / 3"),
        (CELL + "share = (", {}, "move it to the next cell: share = "),
    ],
)
def test_bad_parameters(source, given, message):
    with pytest.raises(ValueError, match=message):
        resolved(source, **given)


def test_show_takes_a_chapters_own_parameters(monkeypatch):
    monkeypatch.setattr(show, "display", lambda *_, **__: None)
    assert show.parameters(reserve=0.1, beta="0.5") == (0.1, 0.5)
    scope = {"reserve": 0.1, "start": 0, "beta": "0.5", "show": show}
    show.parameters(scope)
    show.parameters(scope | {"n": "a later variable"})
    assert (scope["reserve"], scope["start"], scope["beta"]) == (0.1, 0, 0.5)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("new model.py", "exists already"),
        ("new mine", "as in mine.py"),
        ("run missing.py", "mixedav new mine.py"),
        ("run index.py", "cannot be called index"),
        ("run broken.ipynb", "Cannot read broken.ipynb"),
        ("book --add model.py", "has a page called model"),
        ("study model.py --vary beta 0.5", "records no results"),
    ],
)
def test_what_is_refused(arguments, message, capsys):
    files = dict.fromkeys(["model.py", "index.py", "broken.ipynb"], CELL)
    for name, text in files.items():
        Path(name).write_text(text)
    assert main(arguments.split()) == 2
    assert message in capsys.readouterr().err
    assert {path.name: path.read_text() for path in Path().iterdir()} == files


@pytest.mark.slow
def test_a_new_chapter_runs_and_so_does_its_download():
    assert main(["new", "my work/mine.py"]) == 0
    assert main(["run", "my work/mine.py", "-p", "reserve", "0", "--out", "out"]) == 0
    assert json.loads(Path("out/mine-results.json").read_text())["results"]["loss"] == pytest.approx(0, abs=1e-7)
    assert main(["run", "out/mine.ipynb", "-p", "reserve", "0.2", "--out", "again"]) == 0
    assert json.loads(Path("again/mine-results.json").read_text())["results"]["loss"] > 0.01
    assert Path("again/mine.html").read_text().count("This run sets") == 1
    assert {path.suffix for path in Path("again").glob("[ft]*/mine-*")} == {".png", ".pdf", ".csv", ".tex"}


@pytest.mark.slow
def test_a_bare_notebook_reads_the_files_beside_it_and_drops_its_examples():
    Path("work").mkdir()
    Path("work/trips.csv").write_text("origin,destination\na,b\n")
    script = '# %% tags=["parameters"]\nfile = "trips.csv"\n# %% tags=["example-only"]\n1 / 0\n# %%\n'
    jupytext.write(
        jupytext.reads(script + 'print(open("trips.csv").read() == open(file).read())', "py"), "work/a b.ipynb"
    )
    assert main(["run", "work/a b.ipynb", "--out", "out"]) == 0
    assert nbformat.read("out/a-b.ipynb", 4).cells[-1].outputs[0].text == "True\n"


@pytest.mark.slow
def test_a_notebooks_pictures_are_on_its_page():
    Path("work").mkdir()
    for name, width in ("my map.png", 300), ("logo.png", 20), ("pasted.png", 10):
        Image.frombytes("L", (width, width), random.Random(0).randbytes(width**2)).save(f"work/{name}")
    pasted = {"image.png": {"image/png": base64.encodebytes(Path("work/pasted.png").read_bytes()).decode()}}
    Path("work/trips.csv").touch()
    text = '# Mine\n\n### Deep\n\n![a](my%20map.png) <img alt="b" src="logo.png"> ![c](attachment:image.png)'
    cell = nbformat.v4.new_markdown_cell(text + "\n\nSee [the trips](trips.csv).", attachments=pasted)
    nbformat.write(nbformat.v4.new_notebook(cells=[cell]), "work/mine.ipynb")
    assert main(["run", "work/mine.ipynb", "--out", "out"]) == 0
    with launched() as browser:
        page = browser.new_page()
        page.goto(Path("out/mine.html").absolute().as_uri())
        assert page.locator("article img").evaluate_all("all => all.map(i => i.naturalWidth)") == [300, 20, 10]
        assert page.get_by_text("See the trips.").locator("a").count() == 0


@pytest.mark.slow
def test_a_watch_follows_each_save_and_outlives_an_error():
    source = CELL + "\n# %%\nimport helper\nprint('got', reserve * helper.factor)\n"
    for name, text in {"mine.py": source, "helper.py": "factor = 10", "p.yaml": "reserve: 1"}.items():
        Path(name).write_text(text)
    command = [sys.executable, "-m", "mixedav", "run", "mine.py", "--params", "p.yaml", "--watch", "--out", "out"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:

        def after(name=None, text=""):
            """What the watch says about a save, and the page that it leaves."""
            if name:
                Path(name).write_text(text)
            said = ""
            while "watching" not in said:
                said += process.stderr.readline() or pytest.fail(f"The watch ended: {said}")
            return said + Path("out/mine.html").read_text()

        try:
            assert "got 10.0" in after()
            failed = after("mine.py", source + "missing\n")
            assert "cell 2, line 3 (line 14 of mine.py):\n    missing\nNameError" in failed
            assert "got 10.0" in failed
            assert "now 10.0" in after("mine.py", source.replace("got", "now"))
            assert "now 20.0" in after("p.yaml", "reserve: 2")
            assert "now 60.0" in after("helper.py", "factor = 30")
        finally:
            process.send_signal(signal.SIGTERM)
