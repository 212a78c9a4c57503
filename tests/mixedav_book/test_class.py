"""A class's sheets and key, as a lecturer hands them out."""

import html
import re
import shutil
from pathlib import Path

import nbformat
import numpy as np
import pandas as pd
import pytest

import mixedav as mav
from mixedav_book import chapters
from mixedav_book.classroom.sheet import Sheet
from mixedav_book.cli import main

NAMES = ["Zoë <b>Ñ</b>", "=SUM(1)", "../a/b", "Ann Lee", "Ann Lee", "ann lee", "CON", "$x$ *y*"]


@pytest.fixture
def hand_out(tmp_path):
    def run(roster, chapter="theorem5", *options, status=0):
        (tmp_path / "roster.csv").write_text(roster, encoding="utf-8")
        assert (
            main(["class", str(tmp_path / "roster.csv"), chapter, "--out", str(tmp_path / "out"), *options]) == status
        )
        return None if status else pd.read_csv(tmp_path / "out" / "key.csv")

    return run


def sheets(tmp_path):
    return {path.name: path.read_text(encoding="utf-8") for path in (tmp_path / "out" / "sheets").iterdir()}


def test_names_stay_text(hand_out, tmp_path):
    key, files = hand_out("\n".join(["Name", *NAMES])), sheets(tmp_path)
    assert list(key["name"]) == [f"'{name}" if name[0] == "=" else name for name in NAMES]
    assert len({name.casefold() for name in files}) == 2 * len(NAMES)
    assert all(re.fullmatch(r"[\w-]+\.(html|ipynb)", name) for name in files)
    for name, page in zip(NAMES, key["page"], strict=True):
        shown = re.search(r'<p class="student">(.*?)</p>', files[page])[1]
        assert html.unescape(re.sub(r"<[^>]+>", "", shown)) == name
    assert "<b>" not in (tmp_path / "out" / "key.html").read_text(encoding="utf-8")
    assert not key.duplicated(["n", "xi", "beta", "omega", "k"]).any()


def test_the_key_agrees_with_the_general_solver(hand_out):
    for _, row in hand_out("name\na\nb\nc").iterrows():
        market = mav.Market(mav.star_to_complete(row["n"], row["xi"]), row["beta"], row["k"], row["omega"])
        result = mav.solve(market)
        assert (row["1: band from"], row["1: band to"]) == pytest.approx(mav.thresholds(market), abs=1e-6)
        assert (row["2: hub fare"], row["3: profit"]) == pytest.approx((result.price[0], result.profit), abs=1e-6)
        assert row["2: regime"] == result.regime == "mixed"


def test_the_key_to_distances_by_hand(hand_out):
    row = hand_out("name,wage,shift,k\na,20,5,0.95", "distances").iloc[0]
    assert (row["1: band from"], row["1: band to"]) == pytest.approx((1 - 50 / 600, 1 - 10 / 600), abs=1e-6)
    costs = np.array([2 * 0.95 * 20, (2 - 50 / 300) * 20])
    assert [row["2: near fare"], row["2: far fare"]] == pytest.approx((100 + costs) / 2 * [10 / 60, 50 / 60])


@pytest.mark.parametrize("chapter", chapters.SHEETS)
def test_a_sheet_stands_alone_and_holds_no_answer(chapter, hand_out, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # The last cell saves a file.
    row = hand_out("name\nAnn", chapter).iloc[0]
    page, notebook = (sheets(tmp_path)[row["page"].replace("html", kind)] for kind in ("html", "ipynb"))
    assert not re.search(r"src=|href=|Solution|answers\b[ \[]*[=|\"]", page + notebook)
    answers = [value for name, value in row.items() if name[0].isdigit() and isinstance(value, float)]
    assert len(answers) >= 4
    assert not [value for value in answers if value != round(value, 3) and f"{value:.4f}" in page]

    scope = {}
    for cell in nbformat.reads(notebook, 4).cells:
        exec(cell.source if cell.cell_type == "code" else "", scope)
    assert scope["k"] == row["k"]


def test_a_late_student_changes_no_other_sheet(hand_out, tmp_path):
    hand_out("name\nAnn\nBo\nAnn")
    before = sheets(tmp_path)
    hand_out("name\nAl\nAnn\nBo\nAnn\nAnn")
    assert before.items() < sheets(tmp_path).items()


def test_a_changed_sheet_is_reported(hand_out, capsys):
    first, second = hand_out("name\nAnn"), hand_out("name\nAnn", "theorem5", "--seed", "1")
    assert not first.equals(second)
    assert "1 of the earlier sheets changed" in capsys.readouterr().err


def test_a_row_overrides_the_command_line(hand_out):
    key = hand_out("First name;Surname;β;Group\nAnn;Lee;0,7;x\nBo;Li;;y", "theorem5", "-p", "beta", "0.6")
    assert key[["name", "beta", "Group (roster)"]].to_numpy().tolist() == [["Ann Lee", 0.7, "x"], ["Bo Li", 0.6, "y"]]


def test_a_workbook_with_a_name_that_was_saved_as_a_formula(tmp_path):
    roster = pd.DataFrame({"Student name": ["Ann", "Bo", "=SUM(1)"], "n": [4, None, None]})
    roster.to_excel(tmp_path / "r.xlsx", index=False, startrow=2)
    assert main(["class", str(tmp_path / "r.xlsx"), "theorem5", "--out", str(tmp_path / "out")]) == 0
    key = pd.read_csv(tmp_path / "out" / "key.csv")
    assert (list(key["name"]), key["n"][0]) == (["Ann", "Bo", "'=SUM(1)"], 4)


@pytest.mark.parametrize(
    ("roster", "chapter", "message"),
    [
        ("name,beta\nAnn,1.5\nBo,0.7\n,0.7", "theorem5", r"Row 2: beta.*\n.*Row 4: it has no name"),
        ("name,betta\nAnn,0.5", "theorem5", "did you mean beta"),
        ("who,beta\nAnn,0.5", "theorem5", "no column of names"),
        ("name\n", "theorem5", "no student"),
        ("name\nAnn", "claims", "no numbers of a student's own"),
        ("name,shift\nAnn,0.5", "whole_day", r"Row 2 \(Ann\): shift must exceed"),
    ],
)
def test_a_bad_roster_writes_no_sheet(roster, chapter, message, hand_out, tmp_path, capsys):
    hand_out(roster, chapter, status=2)
    assert re.search(message, capsys.readouterr().err)
    assert not (tmp_path / "out" / "sheets").exists()


def test_no_full_edition_goes_among_the_sheets(hand_out, tmp_path):
    hand_out("name\nAnn")
    assert main(["run", "model", "--out", str(tmp_path / "out" / "sheets")]) == 2
    assert len(sheets(tmp_path)) == 2


@pytest.mark.parametrize("chapter", chapters.SHEETS)
def test_the_code_on_a_page_runs_as_it_is_copied(chapter, hand_out, tmp_path):
    row = hand_out("name\nAnn", chapter).iloc[0]
    page, scope = sheets(tmp_path)[row["page"]], {}
    (code,) = re.findall(r"<pre>(.*?)</pre>", page, re.DOTALL)
    exec(html.unescape(code), scope)
    assert scope["market"].k == row["k"]
    boxes = [html.unescape(name) for name in re.findall(r'<input type="text" name="(.*?)"', page)]
    assert ["name", *boxes] == list(row.index[: len(boxes) + 1])
    assert len(boxes) == sum(heading[0].isdigit() for heading in row.index)


def test_a_sheet_has_only_the_reading_options_that_are_set(hand_out, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "t.csv").write_text("from,to,am,pm\na,b,9,1\nb,a,2,5\nb,c,3,1\nc,a,1,1\n")
    row = hand_out("name\nAnn", "your_city", "-p", "file", "t.csv", "-p", "count", "pm").iloc[0]
    page, scope = sheets(tmp_path)[row["page"]], {}
    exec(html.unescape(re.search(r"<pre>(.*?)</pre>", page, re.DOTALL)[1]), scope)
    assert scope["network"].theta.sum() == 8
    for text in (*sheets(tmp_path).values(), (tmp_path / "out" / "key.html").read_text(encoding="utf-8")):
        assert not re.search(r"transpose|encoding|destination|\bcore\b", text)
        assert str(tmp_path) not in text


def test_starter_code_loses_only_the_lines_that_say_so(monkeypatch):
    script = chapters.source("your_city", sheet=True)
    script = script.replace(
        "import mixedav as mav\n", "import mixedav as mav\n\ntitle = 'a count by origin'  # zones\n"
    )
    monkeypatch.setattr(chapters, "source", lambda *_, **__: script)
    sheet, scope = Sheet("your_city"), {}
    parts = sheet.parts_for(sheet.defaults | {"core": True})
    code = "\n".join(part.source for part in parts if part.is_code and part.tag in ("parameters", ""))
    exec(code, scope)
    assert (scope["title"], "network.core()" in code, "# if" in code) == ("a count by origin", True, False)


EXPORT = """\
Student,ID,Section,Credit Hours,House,Age
    Points Possible,,,,,(read only)
"Lee, Ann",5000,OR 301,3,North,21
Count Basie,5001,OR 301,4,South,22
"Student, Test",9999,OR 301,,,
"""


@pytest.mark.parametrize("chapter", ["manhattan", "whole_day"])
@pytest.mark.parametrize("footer", ["Total: 4", "Total,4", ",Total: 4", "4 students", "Exported on 2030-01-02"])
def test_a_course_sites_export(chapter, footer, hand_out, capsys):
    key = hand_out(EXPORT + footer, chapter)
    assert key[["name", "Credit Hours (roster)"]].to_numpy().tolist() == [["Lee, Ann", 3], ["Count Basie", 4]]
    assert re.findall(r"Row (\d) .* no student", capsys.readouterr().err) == ["2", "5", "6"]


@pytest.mark.parametrize(
    "roster",
    [
        "First name,Last name,ID number,Country,Sheet 1\nMean,Sok,7,KH,3\n,,Overall average,,3",
        "Last Name\tFirst Name\tUsername\nSok\tMean\tms\nRoe_PreviewUser\tJo\tjr_previewuser",
        "Student,ID,Quiz (12)\n,,Manual Posting\nMean Sok,7,\nStudent,ID,Quiz (12)",
    ],
)
def test_other_exports(roster, hand_out):
    assert list(hand_out(roster, "your_city")["name"]) == ["Mean Sok"]


VALUES = ["n", "xi", "beta", "omega", "k"]


def test_only_the_seed_and_the_name_decide_a_draw(hand_out, tmp_path):
    keys = []
    for roster in ("name\nAnn\nBo", "name,id\nAnn,1001\nBo,1002", "id,name\n1001.0,Ann\n1002.0,Bo"):
        keys.append(hand_out(roster)[[*VALUES, "page"]])
        shutil.rmtree(tmp_path / "out")
    assert keys[0].equals(keys[1])
    assert keys[0].equals(keys[2])
    assert keys[0].loc[0].tolist() == [7, 0.83, 0.7, 1.3, 0.955, "Ann-22eab3c4.html"]  # as commit 90944ca drew them


def test_new_columns_and_a_new_order_change_no_sheet(hand_out, tmp_path, capsys):
    first = hand_out("name,id\nAnn Lee,1\nBo Li,2\nAnn Lee,3", "theorem5", "--seed", "7", "-p", "n", "4")
    before = sheets(tmp_path)
    second = hand_out("name,email,id,beta\nAnn Lee,c@x,3.0,\nAnn Lee,d@x,4.0,\nBo Li,b@x,2.0,\nAnn Lee,a@x,001,")
    assert before.items() < sheets(tmp_path).items()
    assert list(second["page"][[3, 2, 0]]) == list(first["page"])
    assert "earlier" not in capsys.readouterr().err
    assert not (tmp_path / "out" / "earlier").exists()


def test_only_an_id_of_their_own_makes_a_new_name_the_same_student(hand_out):
    first = hand_out("name,id,Tutor email\nAnn,1001,t@x.edu\nBo,1002,t@x.edu")
    second = hand_out("name,id,Tutor email\nAnne,1001,t@x.edu\nCy,1003,t@x.edu")
    assert list(second["page"] == first["page"]) == [True, False]


@pytest.mark.parametrize(
    ("roster", "options", "changed"),
    [
        ("name\nAnn\nBo", ["model", "--seed", "1"], 2),
        ("name\nAnn\nBo", ["priority"], 2),  # It has the same parameters, and draws the same values.
        ("name\nAnn", ["model"], 1),
        ("name,beta\nAnn,0.555\nBo,", ["model"], 1),
    ],
)
def test_the_earlier_key_is_kept(roster, options, changed, hand_out, tmp_path, capsys):
    hand_out("name\nAnn\nBo", "model")
    before = (tmp_path / "out" / "key.csv").read_bytes()
    hand_out(roster, *options)
    assert f"{changed} of the earlier sheets changed" in capsys.readouterr().err
    earlier = tmp_path / "out" / "earlier" / "1"
    assert (earlier / "key.csv").read_bytes() == before
    assert main(["mark", str(earlier), str(earlier / "key.csv")]) == 0
    assert list(pd.read_csv(earlier / "marks.csv")["score"]) == [13, 13]


def test_an_edited_file_of_trips_keeps_the_earlier_key(hand_out, tmp_path, capsys):
    for trips in (9, 12):
        (tmp_path / "t.csv").write_text(f"from,to,trips\na,b,{trips}\nb,a,2\n")
        hand_out("name\nAnn", "your_city", "-p", "file", str(tmp_path / "t.csv"))
    assert "1 of the earlier sheets changed" in capsys.readouterr().err


@pytest.fixture
def old_key(tmp_path):
    """The folder that commit 90944ca wrote for theorem5 with seed 3, from names, ids and one beta."""
    shutil.unpack_archive(Path(__file__).with_name("class_without_record.zip"), tmp_path / "out")
    return pd.read_csv(tmp_path / "out" / "key.csv")


@pytest.mark.parametrize("options", [[], ["--seed", "3"]])
def test_the_students_of_an_old_folder_keep_their_sheets(options, old_key, hand_out, tmp_path, capsys):
    roster = "Email,name,ID\nl@x,Late,1000\nz@x,=Zoë Ñ,1004.0\nc@x,Ann Lee,1003.0\nb@x,Bo Li,1002.0\na@x,Ann Lee,1001.0"
    key = hand_out(roster, "theorem5", *options).set_index("page").loc[old_key["page"]].reset_index()
    pd.testing.assert_frame_equal(key[old_key.columns], old_key, check_dtype=False, atol=1e-7)
    assert len(sheets(tmp_path)) == 10
    assert capsys.readouterr().err == ""


@pytest.mark.parametrize("resaved", [False, True])
def test_an_old_folder_is_marked_from_a_table(resaved, old_key, tmp_path):
    if resaved:
        old_key.to_csv(tmp_path / "out" / "key.csv", sep=";", decimal=",", index=False)
    before = sheets(tmp_path)
    form = old_key.filter(regex=r"^(name|ID|\d)").round(4).replace("'=Zoë Ñ", "=Zoë Ñ").drop(1)
    form.loc[2, ["1: w", "3: profit"]] = 0.5
    form[::-1].to_csv(tmp_path / "form.csv", index=False)
    assert main(["mark", str(tmp_path / "out"), str(tmp_path / "form.csv")]) == 0
    assert (tmp_path / "out" / "marks.csv").read_text(encoding="utf-8-sig").splitlines() == [
        "name,ID,score,out of",
        "Ann Lee,1001,13,13",
        "Bo Li,1002,,13",
        "Ann Lee,1003,11,13",
        "'=Zoë Ñ,1004,13,13",
    ]
    assert sheets(tmp_path) == before


@pytest.mark.parametrize(("record", "message"), [('{"format": 2}', "Upgrade mixedav"), ("{", "Restore it")])
def test_a_record_that_cannot_be_read_redraws_no_one(record, message, hand_out, tmp_path, capsys):
    hand_out("name\nAnn")
    before = sheets(tmp_path)
    (tmp_path / "out" / ".mixedav" / "class.json").write_text(record)
    hand_out("name\nBo", status=2)
    assert message in capsys.readouterr().err
    assert sheets(tmp_path) == before
