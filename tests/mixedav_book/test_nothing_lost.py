"""No mark or working is lost: in a form's export, from one run to the next, or since an earlier release."""

import html
import json
import re
import shutil
from pathlib import Path

import nbformat
import openpyxl
import pandas as pd
import pytest
from weeks import Week, hand_out, zipped

from mixedav_book.cli import main
from mixedav_book.output import Output

ROSTER = "name,email\nAnn,a@x\nBo,b@x\nCy,c@x"


@pytest.fixture(scope="module")
def handed_out(tmp_path_factory):
    hand_out(folder := tmp_path_factory.mktemp("class") / "week", ROSTER)
    return folder


@pytest.fixture
def week(handed_out, tmp_path):
    return Week(shutil.copytree(handed_out, tmp_path / "week"))


def file_of(week, student, changes=(), **fields):
    (path := week.inbox / f"{student}.json").write_bytes(week.saved(student, changes, **fields))
    return path


def feedback(week, student):
    return html.unescape(week.page(f"feedback/{week.key['page'][student]}"))


def settle(week, scores, **options):
    pd.read_csv(week.folder / "marks.csv").assign(score=scores).to_csv(
        week.folder / "marks.csv", index=False, **options
    )


@pytest.mark.parametrize(("separator", "working"), [(";", "w = 0,3\nc = 0,7\nk = 0,9\n0,1"), (",", "a; b\nc; d\ne; f")])
def test_working_of_several_lines(separator, working, week):
    week.right[:1].assign(name="Ann", working=working).to_csv(week.inbox / "form.csv", sep=separator, index=False)
    assert week.scores() == ["13", "", ""]
    assert working in feedback(week, 0)


def test_every_column_of_working_is_kept_or_named(week, capsys):
    texts = pd.DataFrame(
        [["one", "two", "three", "four", "five"]], columns=["Working"] * 3 + ["Show your work", "Misc"]
    )
    week.scores(week.form(pd.concat([week.right[:1].assign(name="Ann"), texts], axis=1)))
    assert re.findall(r"<pre>(\w+)</pre>", feedback(week, 0)) == ["one", "two", "three", "four"]
    assert "has text under 'Misc'." in capsys.readouterr().err


@pytest.mark.parametrize(
    ("newer", "older"),
    [
        ("2030/03/10 1:05:00 PM GMT+1", "2030/03/10 11:30:00 AM GMT+1"),
        ("2030-03-10 09:00:00 -0500", "2030-03-10 12:00:00 UTC"),
        ("4/1/2030 9:00:00", "3/12/2030 9:00:00"),
        ("01/04/2030 09:00", "12/03/2030 09:00"),
        ("1 April 2030 9:00 AM", "31 March 2030 9:00 AM"),
    ],
)
def test_the_newest_row_is_marked_wherever_it_is(newer, older, week):
    form = week.right.loc[[0, 1]].assign(name="Ann", Opened="2030-01-01 08:00", Zeitstempel=[newer, older])
    for rows in (form, form[::-1]):
        assert week.scores(week.form(rows)) == ["13", "", ""]
        assert f"sent {newer}" in week.page()


def test_a_later_file_with_no_answers_does_not_count(week):
    (week.inbox / "blank").write_bytes(week.saved(0, answers={"1: w": ""}, saved="2031-01-01T00:00:00Z"))
    assert week.scores(file_of(week, 0), week.inbox / "blank") == ["13", "", ""]


def test_a_quizs_headings(week, capsys):
    numbered = week.right.rename(columns=lambda heading: f"8812: {heading} (four decimals)")
    with_points = pd.concat([week.right.add_prefix("Points - ").map(len), week.right], axis=1)
    shuffled = [week.right.loc[student].sample(frac=1, random_state=student).items() for student in range(3)]
    paired = pd.DataFrame([[cell for pair in row for cell in pair] for row in shuffled])
    paired.columns = [f"{kind} {number}" for number in range(1, 14) for kind in ("Question", "Response")]
    for form in (numbered, with_points, paired):
        assert week.scores(week.form(form.assign(name=week.key["name"]))) == ["13"] * 3
        assert "warning" not in capsys.readouterr().err
    assert main(["mark", str(week.folder), str(week.form(paired.filter(like="Response").assign(name="Ann")))]) == 2
    assert "It lacks '1: c1', '1: w'" in capsys.readouterr().err


@pytest.mark.slow
def test_a_workbooks_percent_cell(tmp_path):
    gain = hand_out(tmp_path / "week", "name\nAnn", "manhattan")["3: gain (%)"][0]
    week, book = Week(tmp_path / "week"), openpyxl.Workbook()
    book.active.append(["name", "3: gain (%)"])
    book.active.append(["Ann", round(gain, 4) / 100])
    book.active["B2"].number_format = "0.0000%"
    book.save(week.inbox / "form.xlsx")
    assert week.scores() == ["1"]
    assert f"a cell that shows {round(gain, 4)}%" in week.page()
    assert week.scores(week.form(pd.read_excel(week.inbox / "form.xlsx", engine="calamine"))) == ["0"]


def test_a_late_file_is_added(week, capsys):
    first = file_of(week, 0, {"1: w": "9"}, working={"Exercise 1": "my steps"})
    week.scores(first)
    assert week.scores(first, "--add") == ["12", "", ""]
    first.unlink()
    assert week.scores(file_of(week, 1), "--add") == ["12", "13", ""]
    assert "my steps" in feedback(week, 0)
    assert "warning" not in capsys.readouterr().err
    assert week.scores(file_of(week, 0, saved="2029-01-01T00:00:00Z"), "--add") == ["12", "13", ""]
    assert week.scores(file_of(week, 0, saved="2031-01-01T00:00:00Z"), "--add") == ["13", "13", ""]
    assert not (week.folder / "earlier").exists()


def test_a_run_that_removes_scores_names_them_and_keeps_a_copy(week, capsys):
    week.scores(file_of(week, 0), file_of(week, 1))
    before = week.page("marks.csv")
    assert week.scores(file_of(week, 2)) == ["", "", "13"]
    assert re.search(r"removes the marks of 'Ann', 'Bo'\..*--add.*earlier.1", capsys.readouterr().err)
    assert week.page("earlier/1/marks.csv") == before
    assert Week(week.folder / "earlier" / "1").scores(file_of(week, 2), "--add") == ["13"] * 3


def test_a_settled_score_lasts_until_it_is_emptied(week, capsys):
    week.scores(file_of(week, 0, {"1: w": "a third"}), file_of(week, 1))
    settle(week, [12.5, 13, 7], sep=";", decimal=",")
    capsys.readouterr()
    for _ in range(2):
        assert week.scores() == ["12.5", "13", "7"]
    said = capsys.readouterr().err
    assert "Settled by hand: 'Ann: 12.5', 'Cy: 7'." in said
    assert "cannot be read" not in said
    assert "12.5 out of 13" in feedback(week, 0)
    assert ["settled" in feedback(week, student) for student in range(3)] == [True, False, True]

    assert week.scores(file_of(week, 2), "--add") == ["12.5", "13", "7"]
    assert "Cy has the settled score 7, but other answers" in capsys.readouterr().err
    settle(week, [None, 13, 7])
    assert main(["mark", str(week.folder)]) == 0
    assert list(pd.read_csv(week.folder / "marks.csv")["score"]) == [12, 13, 7]


def test_a_reused_folder_moves_its_marks_to_earlier(week):
    week.scores(file_of(week, 0))
    hand_out(week.folder, ROSTER, "model")
    assert not [*week.folder.glob("marks*"), *week.folder.glob("feedback/*")]
    earlier = Week(week.folder / "earlier" / "1")
    links = re.findall(r'href="(.*?)"', earlier.page("key.html") + earlier.page())
    assert ["Your star" in earlier.page(link) for link in links] == [True] * 7
    assert earlier.scores(file_of(week, 0), file_of(week, 1)) == ["13", "13", ""]


def test_only_a_changed_sheet_loses_its_mark(week):
    week.scores(week.folder / "key.csv")
    settle(week, [13, 13, 4])
    hand_out(week.folder, "name,email,beta\nAnn,a@x,0.555\nCy,c@x,")
    assert week.page("marks.csv").splitlines()[1:] == ["Ann,a@x,,13", "Cy,c@x,4,13"]
    assert len(list(week.folder.glob("feedback/*"))) == 2


def test_the_key_is_read_after_the_wait_for_the_folder(week, monkeypatch, capsys):
    def after_another_run(output, locked=Output.locked):
        monkeypatch.undo()
        hand_out(week.folder, ROSTER, "model")
        return locked(output)

    monkeypatch.setattr(Output, "locked", after_another_run)
    assert main(["mark", str(week.folder), str(file_of(week, 0))]) == 2
    assert "for the chapter 'theorem5', not 'model'" in capsys.readouterr().err


@pytest.mark.parametrize("place", ["mine.csv", "Bo_123/mine.csv"])
def test_a_students_table_is_not_the_classs(place, week, tmp_path):
    file_of(week, 0, {"1: w": "9"})
    (week.inbox / place).parent.mkdir(exist_ok=True)
    table = week.form(week.right.assign(name=week.key["name"]), place)
    for paths in ([week.inbox], week.inbox.iterdir(), [week.inbox / "*"]):
        assert week.scores(*paths) == ["12", "", ""]
    assert week.scores(table, "--add") == ["12", "13", "13"]
    assert week.scores(shutil.move(table, tmp_path), week.inbox / "0.json") == ["12", "13", "13"]


def test_paths_as_windows_gives_them(week, capsys):
    table = week.right[:1].assign(name="Ann").to_csv(index=False)
    for name, content in ("a.json", week.saved(0)), ("form.csv", table):
        (week.inbox / "all.zip").write_bytes(zipped({"export\\": b"", f"export\\{name}": content}))
        assert week.scores(week.inbox / "all.zip") == ["13", "", ""]
    file_of(week, 0), file_of(week, 2)
    assert week.scores(week.inbox / "*.json") == ["13", "", "13"]
    assert "warning" not in capsys.readouterr().err


@pytest.mark.parametrize("working", [{"Exercise 1": "x" * 4_000_000}, dict.fromkeys(map(str, range(999)), "x" * 4000)])
def test_very_long_working_is_cut(working, week, capsys):
    assert week.scores(file_of(week, 0, working=working)) == ["13", "", ""]
    assert "The working of Ann is cut" in capsys.readouterr().err
    assert len(week.page()) < 40_000 < 200_000 < len(feedback(week, 0)) < 250_000


def test_many_stray_files_give_few_warnings(week, capsys):
    (week.inbox / "all.zip").write_bytes(zipped({f"{n}.txt": b"x" for n in range(2020)} | {"a": week.saved(0)}))
    assert week.scores() == ["13", "", ""]
    said = capsys.readouterr().err
    assert (said.count("warning"), "2,000 more files or rows are not marked" in said) == (21, True)


def test_a_workbook_with_a_stray_far_cell_is_refused(week, capsys):
    book = openpyxl.Workbook()
    book.active.append(["name", "1: w"])
    book.active["Z1048576"] = "x"
    book.save(path := week.inbox / "far.xlsx")
    for command in (["mark", week.folder, path], ["class", path, "theorem5", "--out", week.folder]):
        assert main(list(map(str, command))) == 2
        assert re.search(r"far\.xlsx.*1,?048,?576", capsys.readouterr().err)


def test_a_newer_record_of_marks_is_left_alone(week, capsys):
    week.scores(file_of(week, 0))
    (week.folder / ".mixedav" / "marks.json").write_text('{"format": 2}')
    assert main(["mark", str(week.folder), str(file_of(week, 1))]) == 2
    assert "Upgrade mixedav" in capsys.readouterr().err


def test_the_page_of_marks_stands_in_for_a_lost_record(week):
    week.scores(file_of(week, 0, {"1: w": "9"}, working={"Exercise 1": "my steps"}))
    (week.folder / ".mixedav" / "marks.json").unlink()
    assert week.scores(file_of(week, 1), "--add") == ["12", "13", ""]
    assert ("my steps" in feedback(week, 0), "settled" in feedback(week, 0)) == (True, False)


@pytest.fixture
def released(tmp_path):
    """The folder that commit 4cad277 wrote for a roster of `Name,Surname`, with what its notebooks saved in `saved`.

    It was marked for `model`, then reused for `your_city`, and marked from the files of Ann Lee and Bo Li.
    """
    shutil.unpack_archive(Path(__file__).with_name("marked_class.zip"), tmp_path / "week")
    return Week(tmp_path / "week")


def test_a_late_file_is_added_to_released_marks(released):
    settle(released, [8, 7.5, None])
    assert released.scores(*released.folder.glob("saved/Cy*"), "--add") == ["8", "7.5", "8"]
    assert "Bo has k < 1 & </pre>\non two lines" in feedback(released, 1)
    assert "about a half" in feedback(released, 1)
    assert released.scores(released.folder / "saved") == ["8", "7.5", "8"]
    assert not (released.folder / "earlier" / "2").exists()


def test_released_marks_of_other_sheets_are_not_added_to(released, capsys):
    record = json.loads(released.page(".mixedav/class.json"))
    record["students"][0]["answers"]["1: profit"] += 1
    (released.folder / ".mixedav" / "class.json").write_text(json.dumps(record))
    assert released.scores(*released.folder.glob("saved/Cy*"), "--add") == ["", "7", "8"]
    assert "removes the marks of 'Ann'." in capsys.readouterr().err


def test_a_released_earlier_folder_is_marked(released):
    earlier = Week(released.folder / "earlier" / "1")
    before = earlier.page("marks.csv")
    assert earlier.scores(earlier.folder / "key.csv") == ["13"] * 3
    assert earlier.page("earlier/1/marks.csv") == before


def test_released_students_keep_their_sheets_under_their_whole_names(released, capsys):
    key = hand_out(released.folder, "Name,Surname\nAnn,Bell\nAnn,Lee\nBo,Li\nCy,Roe", "your_city")
    assert list(key["name"]) == ["Ann Bell", "Ann Lee", "Bo Li", "Cy Roe"]
    assert list(key["page"][1:]) == list(released.key["page"])
    assert capsys.readouterr().err == ""
    assert released.scores(*released.folder.glob("saved/Cy*"), "--add") == ["", "8", "7", "8"]


def test_a_released_notebook_runs_and_is_marked(released, monkeypatch):
    monkeypatch.chdir(released.inbox)
    cells = nbformat.read(next(released.folder.glob("sheets/Cy*.ipynb")), 4).cells
    code = "\n".join(cell.source for cell in cells if cell.cell_type == "code")
    assert "from mixedav.compendium.parameters import as_willingness" in code
    exec(code.replace('"1: profit": None', '"1: profit": mav.solve(market).profit'), {})
    assert released.scores(released.inbox, "--add") == ["8", "7", "1"]
