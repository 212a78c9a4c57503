"""What a rerun says first, parameters that have no effect, and the one reading of a file."""

import re
from pathlib import Path

import nbformat
import pytest
import yaml
from tables import timed_trips
from test_reruns import HEADER, contents, write  # noqa: F401 (a fixture)

from mixedav_book import chapters, parameters, settings, show
from mixedav_book.cli import main

CHAPTER = """# %% [markdown]
# # Title
#
# The question.

# %% tags=["parameters"]
beta = 0.8
period = 60
file = None
zones = None
weekdays = False
origin = None

# %% tags=["reads-file"]
from mixedav import day
from mixedav_book import show

show.parameters(period=period, file=file, zones=zones, weekdays=weekdays)
city = day.read_city(file, dayfirst=True) if file else None
show.notes([f"zones had no effect, since <{zones}> is over $5."] if zones and zones > 5 else [])

# %% tags=["main-result"]
show.text(f"A driver stays {1 / (1 - beta):.0f} periods.")
show.text("A detail.")
"""


@pytest.fixture
def run(write):  # noqa: F811
    """Returns a function that runs the chapter above, and gives its opening lines and its record."""
    (chapters.NOTEBOOKS / "model.py").write_text(HEADER + CHAPTER)

    def run(arguments=""):
        assert main(["run", "model", "--out", "out", *arguments.split()]) == 0
        title, second, *_ = nbformat.read("out/model.ipynb", 4).cells
        assert title.source.startswith("# Title")
        return [output.data for output in second.outputs], yaml.safe_load(Path("out/model-parameters.yaml").read_text())

    return run


def test_only_a_changed_run_opens_with_its_changes_and_its_result(run):
    assert run("-p beta 0.80")[0] == []
    assert [line["text/plain"] for line in run("-p beta 0.9 -p zones 3")[0]] == [
        "This run sets beta to 0.9 (by default 0.8); zones to 3.",
        "A driver stays 10 periods.",
    ]


@pytest.mark.slow
@pytest.mark.parametrize(("name", "value", "default"), [("weekdays", "true", False), ("zones", "9", None)])
def test_a_parameter_with_no_effect_is_reported_each_time_and_not_recorded(name, value, default, run, capsys):
    run()
    for _ in range(2):
        lines, record = run(f"-p {name} {value}")
        assert f"warning: In model, {name} had no effect, since" in capsys.readouterr().err
        assert lines[0]["text/plain"].startswith(f"Warning: {name} had no effect")
        assert "<9>" not in lines[0]["text/html"]
        assert record[name] is default
        assert f"{name} = {default}" in nbformat.read("out/model.ipynb", 4).cells[3].source
    assert run("--params out/model-parameters.yaml")[0] == []


@pytest.mark.slow
def test_a_value_with_no_effect_is_still_recorded_if_the_default_would_have_one(run, capsys):
    (chapters.NOTEBOOKS / "model.py").write_text(HEADER + CHAPTER.replace("zones = None", "zones = 2"))
    assert run("-p zones 9")[1]["zones"] == 9
    assert "zones had no effect" in capsys.readouterr().err


@pytest.mark.parametrize("chapter", [name for name in chapters.CHAPTERS if "file" in chapters.defaults(name)])
def test_which_options_need_a_file(chapter, monkeypatch):
    def shown(values):
        pages = []
        monkeypatch.setattr(show, "display", lambda data, **_: pages.append(data["text/plain"]))
        returned = dict(zip(values, show.parameters(**values), strict=True))
        return (
            returned,
            {line.split()[0] for line in pages[0].splitlines()},
            re.findall(r"(\w+) had no", " ".join(pages)),
        )

    values = chapters.defaults(chapter)
    _, rows, idle = shown(values)
    assert (rows & set(parameters.READING) - {"zones"}, idle) == ({"file"}, [])
    given = values | {"sheet": "a", "zones": 3, "origin": "b"}
    returned, rows, idle = shown(given)
    assert set(idle) == {"sheet", "origin" if "period" in values else "zones"}
    assert ([returned[name] for name in idle], rows & set(idle)) == ([given[name] for name in idle], set())
    assert shown(given | {"file": __file__})[2] == []


@pytest.mark.slow
def test_only_the_chapter_reads_the_file_and_a_bad_one_is_bad_input(run, tmp_path, monkeypatch, capsys):
    monkeypatch.delattr(settings, "read")
    Path("t.csv").write_text(timed_trips())
    assert run("-p file t.csv")[0][0]["text/plain"] == "This run sets file to t.csv."
    before = contents(tmp_path / "out")
    Path("t.csv").write_text("origin,destination\na,b\n")
    assert main(["run", "model", "--out", "out", "-p", "file", "t.csv"]) == 2
    assert "mixedav: error: Cannot read t.csv" in capsys.readouterr().err
    assert contents(tmp_path / "out") == before


@pytest.mark.parametrize("chapter", chapters.CHAPTERS)
def test_a_chapter_marks_its_main_result_and_its_reading(chapter):
    source = chapters.source(chapter)
    assert source.count('"main-result"') == 1
    assert source.count('"reads-file"') == ("file" in chapters.defaults(chapter))


def test_an_end_may_be_two_columns(tmp_path):
    (tmp_path / "p.yaml").write_text("origin: [lon, lat]\ndestination: Zone, to")
    values = settings.resolve(["your_city"], {}, tmp_path / "p.yaml")
    assert (values["your_city"]["origin"], values["your_city"]["destination"]) == (["lon", "lat"], "Zone, to")
    (tmp_path / "p.yaml").write_text(settings.record(values, []))
    assert settings.resolve(["your_city"], {}, tmp_path / "p.yaml") == values
    with pytest.raises(ValueError, match="one column, or two"):
        parameters.checked({"origin": ["x", "y", "z"]})
