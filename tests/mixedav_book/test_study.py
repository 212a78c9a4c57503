"""Studies in real kernels: their rows, their page, and how they go on after an interruption."""

import io
import json
import os
import shlex
import signal
import subprocess
import sys
import time
from html import unescape
from pathlib import Path

import pandas as pd
import pytest
from browsers import launched
from pypdf import PdfReader

import mixedav as mav
from mixedav_book import cli
from mixedav_book.cli import main

pytestmark = pytest.mark.slow

# It logs each run, and would give other results if an earlier run had left anything behind.
UNRULY = """\
# %% tags=["parameters"]
x = 1
label = "a"

# %%
import os, time, warnings
import helper, matplotlib
import mixedav as mav
from mixedav_book import show

with open("log", "a") as log:
    print(x, file=log)
open("log").close()  # What a chapter writes itself is no input.
helper.seen.append(x)
left = len(helper.seen) - 1 + ("last" in globals()) + ("LAST" in os.environ) + (matplotlib.rcParams["font.size"] == 3)
last, os.environ["LAST"], matplotlib.rcParams["font.size"] = x, "set", 3
if x == 2:
    1 / 0
if x == 3:
    os._exit(1)
while x == 9 and os.path.exists("hold"):
    time.sleep(0.1)
if x == 5:
    warnings.warn("The search was cut short.", mav.NotOptimalWarning)
network = mav.read_network("trips.csv")
reader = vars(network).setdefault("first read by", x)

# %%
show.results(y=x * int(open("factor").read()), left=left, word=label, proved=x != 4, reader=reader)

# %%
raise SystemError("A study stops before this cell.")
"""


@pytest.fixture
def unruly(tmp_path, monkeypatch):
    """Returns a function that runs a study of the chapter above in one kernel, and gives the runs that it executed."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(cli, "CORES", 1)
    files = {"mine.py": UNRULY, "helper.py": "seen = []", "factor": "10", "trips.csv": "origin,destination\na,b\nb,a\n"}
    for name, text in files.items():
        Path(name).write_text(text)

    def study(arguments, status=0):
        Path("log").write_text("")
        assert main(["study", "mine.py", "--out", "out", *arguments.split()]) == status
        return sorted(map(int, Path("log").read_text().split()))

    return study


def rows(folder="out"):
    return pd.read_csv(Path(folder, "study.csv"), keep_default_na=False, na_values=[""])


def test_each_run_stands_alone_and_a_bad_one_is_marked(unruly, capsys):
    assert unruly("--vary x 1:6", status=1) == [1, 2, 3, 4, 5, 6]
    assert "2 of 6 runs failed" in capsys.readouterr().err
    table = rows().set_index("x")
    assert list(table["status"]) == ["ok", "failed", "failed", "not proved", "not proved", "ok"]
    assert table["y"].dropna().to_dict() == {1: 10, 4: 40, 5: 50, 6: 60}
    assert set(table["left"].dropna()) == {0}
    assert "(line 18 of mine.py): 1 / 0 ZeroDivisionError" in table.loc[2, "note"]
    assert "cut short" in table.loc[5, "note"]
    assert list(table["reader"].dropna()) == [1, 4, 4, 4]  # One reading in each kernel.

    assert unruly("--vary x 1 2 6 7", status=1) == [2, 7]
    Path("factor").write_text("20")
    assert unruly("--vary x 1 6") == [1, 6]
    assert list(rows()["y"]) == [20, 120]


def test_a_kill_loses_no_finished_run(unruly):
    Path("hold").touch()
    command = [sys.executable, "-m", "mixedav", "study", "mine.py", "--vary", "x", "1", "6", "9", "--out", "out"]
    with subprocess.Popen(command, env=os.environ | {"TMPDIR": str(Path.cwd())}) as process:
        while len(list(Path("out").glob(".mixedav/runs/*.json"))) < 2:
            assert process.poll() is None
            time.sleep(0.05)
        process.send_signal(signal.SIGKILL)
    Path("hold").unlink()
    assert unruly("--vary x 1 6 9") in ([9], [9, 9])  # The killed kernel may have lived just long enough to log.
    assert list(rows()["y"]) == [10, 60, 90]


def test_names_stay_text(unruly):
    names = ["=1+1", r"<b>$\bad{x$ & 50%_", "[東京]"]
    Path("p.yaml").write_text(json.dumps({"scenarios": {name: {"label": name} for name in names}}, ensure_ascii=False))
    unruly("--params p.yaml")
    assert list(rows()["scenario"]) == list(rows()["word"]) == ["'=1+1", *names[1:]]
    assert (
        r"\textless{}b\textgreater{}\$\textbackslash{}bad\{x\$ \& 50\%\_"
        in Path("out/tables/study-results.tex").read_text()
    )
    with launched() as browser:
        page = browser.new_page()
        page.goto(Path("out/study.html").absolute().as_uri())
        assert page.locator("table").first.locator("tbody th").all_inner_texts() == names
        assert page.locator("b").count() == 0


def test_a_row_is_what_its_command_gives_and_what_the_closed_form_says(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    command = "study theorem5 --vary beta 0.6 0.8 --vary n 3 5 10 -p k 0.93 --out stars"
    assert main(command.split()) == 0
    table = rows("stars")
    for row in table.itertuples():
        market = mav.Market(mav.star_to_complete(row.n, 0.2), row.beta, 0.93)
        assert (row.profit, row.regime) == (pytest.approx(mav.solve(market).profit), mav.solve(market).regime)
        assert [row.av_only_below, row.hv_only_above] == pytest.approx(mav.thresholds(market), abs=1e-6)
    assert Path("stars/figures/study-map-regime.pdf").read_bytes().startswith(b"%PDF")

    command = unescape(Path("stars/study.html").read_text().split("<code>")[2].partition("<")[0])
    assert command == "mixedav run theorem5 -p n 5 -p beta 0.6 -p k 0.93"
    assert main([*shlex.split(command)[1:], "--out", "one"]) == 0
    saved = json.loads(Path("one/theorem5-results.json").read_text())
    row = pd.read_csv("stars/study.csv", dtype=str).drop(columns=["beta", "n", "status", "note"]).iloc[1]
    assert (saved["format"], {name: str(value) for name, value in saved["results"].items()}) == (1, dict(row))
    stems = [{path.stem for path in Path("one").glob(f"*/theorem5-*.{kind}")} for kind in ("png", "pdf", "csv", "tex")]
    assert stems[0] == stems[1] != set() != stems[2] == stems[3]
    assert b"JVBER" not in Path("one/theorem5.ipynb").read_bytes()  # A PDF, in base 64.


def test_a_memo_of_three_scenarios_prints_on_two_pages(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("memo.yaml").write_text("scenarios:\n  today: {}\n  capped: {permits: 500}\n  charged: {charge: 10}\n")
    assert main(["study", "scenario", "--params", "memo.yaml", "--out", "memo"]) == 0
    table = rows("memo").set_index("scenario")
    assert table.loc["capped", "avs"] == pytest.approx(500, abs=0.01)
    changes = pd.read_csv("memo/tables/study-changes.csv", index_col=0)
    assert changes.loc["capped", "profit"] == pytest.approx(
        100 * (table["profit"].iloc[1] / table["profit"].iloc[0] - 1)
    )
    with launched() as browser:
        page = browser.new_page(offline=True)
        page.goto(Path("memo/study.html").absolute().as_uri())
        assert page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True] * 7
        sheets = [sheet.extract_text() for sheet in PdfReader(io.BytesIO(page.pdf(format="Letter"))).pages]
    assert len(sheets) == 2
    assert "assumed" in "".join(sheets)
    assert "mixedav run" not in "".join(sheets)
