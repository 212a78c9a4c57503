"""Parameters by every route, and the commands that need no kernel."""

import json
import os
import subprocess
import sys

import pytest
from tables import timed_trips

import mixedav as mav
from mixedav_book import chapters, parameters, settings
from mixedav_book.cli import main

# A record in format 1, as users have stored it. Every later version must read it.
FORMAT_1 = """\
# Pass this file to --params to repeat the run.
format: 1
chapters:
  theorem5:
    n: 5
    xi: 0.2
    beta: 1.0e-05
    omega: 1.0
    k: 0.91
  your_city:
    file: null
    origin: 'null'
    transpose: true
  manhattan:
    hours:
    - 16
    - 19
versions:
  mixedav: 0.0.1
"""


def resolved(tmp_path, text, chapter, encoding="utf-8", **given):
    (tmp_path / "p.yaml").write_text(text, encoding=encoding)
    return settings.resolve([chapter], given, tmp_path / "p.yaml")[chapter]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("run model -p betta 0.9", "did you mean beta?"),
        ("book -p beta 1.5", "strictly between 0 and 1, but is 1.5"),
        ("run theorem5 -p n 2.5", "whole number from 3 to 100"),
        ("run theorem5 -p k -1", "at least 0"),
        ("run theorem5 -p k -1e-3", "at least 0"),
        ("run whole_day -p fares zone", "origin"),
        ("run whole_day -p fare 20", "fare must exceed wage"),
        ("run whole_day -p period 7", "must divide"),
        ("book -p shift 1", "shift must exceed one period"),
        ("run theorem5 -p k nan", "NaN"),
        ("run model -p beta 0,9", "but is '0,9'"),
        ("run model -p xi 0.5", "model has no parameter xi"),
        ("run manhattan -p hours 7", "pair of whole hours"),
        ("run your_city -p file missing.csv", "none at missing.csv"),
        ("run your_city -p core maybe", "true or false"),
        ("run theorem", "did you mean theorem5?"),
        ("book --params missing.yaml", "Cannot read the parameters"),
        ("solve", "Name the trip table"),
    ],
)
def test_bad_arguments_stop_before_anything_is_written(arguments, message, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(arguments.split()) == 2
    assert message in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("beta:0.9", "space after the colon"),
        ("beta: 0.9\nbeta: 0.7", "sets beta twice"),
        ("betta: 0.9", "did you mean beta"),
        ("beta:", "beta must be a number"),
        ("beta: [0.9", "Cannot read"),
        ("beta: 0.9\n\tk: 1", "line 2: it has a tab"),
        ("format: 3", "Upgrade mixedav"),
        ("chapters: [model]", "chapter names"),
        ("chapters: {modle: {k: 1}}", "did you mean model"),
    ],
)
def test_bad_files(text, message, tmp_path):
    with pytest.raises(ValueError, match=message):
        resolved(tmp_path, text, "model")


@pytest.mark.parametrize("hours", ["[16, 19]", "16,19", "16-19", "(16, 19)"])
def test_values_mean_the_same_by_either_route(hours, tmp_path):
    expected = {"hours": [16, 19], "beta": 0.1, "k": 1.0, "omega": 1.0, "willingness": "uniform:1"}
    assert resolved(tmp_path, f"beta: 1e-1\nk: 1\nhours: {hours}", "manhattan", encoding="utf-16") == expected
    assert resolved(tmp_path, "k: 7", "manhattan", beta="1e-1", k="1", hours=hours) == expected


@pytest.mark.parametrize("spelling", [r"new\trips.csv", r'"new\trips.csv"', r"'new\trips.csv'", r'"new\\trips.csv"'])
def test_a_windows_path_beside_the_file(spelling, tmp_path):
    (tmp_path / "new").mkdir()
    (tmp_path / "new" / "trips.csv").touch()
    values = resolved(tmp_path, f"file: {spelling}\norigin: NO\nsheet: 010", "your_city")
    assert (values["file"], values["origin"], values["sheet"]) == (str(tmp_path / "new" / "trips.csv"), "NO", "010")


def test_format_1_still_opens(tmp_path):
    with pytest.warns(UserWarning, match="other versions of mixedav"):
        star, city, manhattan = (resolved(tmp_path, FORMAT_1, c) for c in ("theorem5", "your_city", "manhattan"))
    assert star == {"n": 5, "xi": 0.2, "beta": 1e-5, "omega": 1.0, "k": 0.91}
    assert (city["file"], city["origin"], city["transpose"], manhattan["hours"]) == (None, "null", True, [16, 19])


@pytest.mark.parametrize("job", [chapters.CHAPTERS, ["your_city"]])
def test_a_record_repeats_its_run_and_notices_a_changed_table(job, tmp_path):
    table, record = tmp_path / 'trips: "é" #1.csv', tmp_path / "record.yaml"
    table.write_text(timed_trips().replace("/04/", "/14/"))
    values = settings.resolve(job, {"file": str(table), "beta": "0.123456789012", "origin": "origin"})
    saved = {chapter: settings.portable(own, tmp_path) for chapter, own in values.items()}
    record.write_text(settings.record(saved, map(settings.digest, values.values())), encoding="utf-8")
    assert settings.resolve(job, {}, record) == values
    table.write_text(table.read_text().replace("a,a", "a,b"))
    with pytest.warns(UserWarning, match="table has changed"):
        settings.resolve(job, {}, record)


def test_a_book_keeps_its_own_day_if_the_file_has_no_times():
    with pytest.warns(UserWarning, match="whole_day keeps its own city"):
        values = settings.resolve(chapters.CHAPTERS, {"file": str(mav.examples.trip_table)})
    assert (values["whole_day"]["file"], values["your_city"]["file"]) == (None, str(mav.examples.trip_table))


def test_list_shows_every_parameter(capsys):
    assert main(["list"]) == 0
    first_words = {line.split()[0] for line in capsys.readouterr().out.splitlines()}
    assert first_words == {*chapters.CHAPTERS, *parameters.PARAMETERS}


def test_solve_as_json(tmp_path, capsys):
    (tmp_path / "t.csv").write_text("origin,destination,trips\na,c,1\nb,c,1\nc,a,0.25\nc,b,0.75\n,b,3\n")
    assert main(["solve", str(tmp_path / "t.csv"), "--beta", "0.8", "-p", "k", "0.5", "--json"]) == 0
    printed = capsys.readouterr()
    assert (json.loads(printed.out)["profit"], json.loads(printed.out)["regime"]) == (pytest.approx(0.57), "av-only")
    assert "warning" in printed.err


def test_an_ambiguous_table_is_settled_as_the_error_says(tmp_path, capsys):
    (tmp_path / "t.csv").write_text("origin,destination,morning,evening\na,b,1,5\nb,a,2,7\n")
    assert main(["solve", str(tmp_path / "t.csv")]) == 2
    assert "-p name value" in capsys.readouterr().err
    assert main(["solve", str(tmp_path / "t.csv"), "-p", "count", "evening", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["trips"] == 12


def test_an_empty_file_of_parameters_is_reported(tmp_path):
    with pytest.warns(UserWarning, match="sets no parameter"):
        assert resolved(tmp_path, "", "model") == chapters.defaults("model")


def test_an_ascii_locale(tmp_path):
    table = tmp_path / "ma ville é.csv"
    table.write_bytes(mav.examples.trip_table.read_bytes())
    (tmp_path / "p.yaml").write_text(f"file: {table.name}", encoding="utf-8")
    ascii_only = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    command = [sys.executable, "-m", "mixedav", "solve", "--params", tmp_path / "p.yaml"]
    assert table.name.encode() in subprocess.run(command, env=ascii_only, capture_output=True, check=True).stdout
