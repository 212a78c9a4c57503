"""Who is on a roster, who they were on the last one, and whose a form's row is."""

import re

import pandas as pd
import pytest
from weeks import Week, hand_out

from mixedav_book.classroom import roster
from mixedav_book.cli import main


@pytest.fixture
def names(tmp_path):
    def read(text):
        (tmp_path / "roster.csv").write_text(text, encoding="utf-8")
        return [student.name for student in roster.read(tmp_path / "roster.csv", ["k", "beta"], {}, None).values()]

    return read


@pytest.mark.parametrize(
    "text",
    [
        *(f"{header}\nAnn,Lee" for header in ("Name,Surname", "First name,Name", "Vorname,Name", "Prénom,Nom")),
        *(f"{header}\nAnn,Lee" for header in ("Nombre,Apellidos", "Nome,Cognome", "Imię,Nazwisko", "Имя,Фамилия")),
        "Student Last,Student First Middle\nLee,Ann",
        "Name,Surname\nAnn Lee,Lee",
        "First name,Full name\nAnn,Ann Lee",
        "Name,First name,Last name\nAnn Lee,Annie,Lee",
        "Name,First name,Last name\n,Ann,Lee",
    ],
)
def test_a_name_is_whole(text, names):
    assert names(text) == ["Ann Lee"]


@pytest.mark.parametrize(
    ("row", "said"),
    [
        ("Ann Lee,ann@x,B,Student,", r"Rows 2 and 4 are both Ann Lee \(ann@x\), who gets one sheet"),
        ("Dr Roe,roe@x,A,Instructor,", "'Dr Roe', has the Role 'Instructor'"),
        ("Cy Roe,cy@x,A,Student,Dropped", "'Cy Roe', has the Status 'Dropped'"),
        ("```", "is no student"),
        ("--- | ---", "is no student"),
    ],
)
def test_only_students_get_sheets_and_each_gets_one(row, said, names):
    with pytest.warns(UserWarning, match=said):
        found = names(
            f"Name,Email,Section,Role,Status\nAnn Lee,ann@x,A,Student,Active\nAnn Lee,lee@x,A,Learner,\n{row}"
        )
    assert found == ["Ann Lee", "Ann Lee"]


def test_two_rows_of_one_student_must_agree(names):
    with pytest.raises(ValueError, match=r"Row 3: Ann \(a@x\) is in row 2 too, with other values"):
        names("name,email,beta\nAnn,a@x,0.6\nAnn,a@x,0.7")


def test_a_gradebooks_task_is_no_parameter(names):
    with pytest.warns(UserWarning, match="does not set k"):
        assert names("Student,Theorem 5: find k (5503)\nAnn,9") == ["Ann"]
    with pytest.raises(ValueError, match="did you mean k"):
        names("Student,k value\nAnn,0.9")


@pytest.mark.parametrize(
    ("first", "second", "said"),
    [
        ("No.,Name,Email\n1,Ann Lee,a@x", "No.,Name,Email\n1,Ann Lee,late@x\n2,Ann Lee,a@x", "^$"),
        ("No.,Name,Group\n1,Ann Lee,A", "No.,Name,Group\n1,Ann Lee,B\n2,Ann Lee,A", "get a sheet each"),
        ("Name,Surname\nAnn,Lee", "Name,Surname\nAnn,Bell\nAnn,Lee", "^$"),
        ("name,id\nDan Li,7001", "name,id\nDan Li,7002\nDan Lin,7001", r"Dan Lin \(7001\), takes .* Dan Li \(7001\)"),
    ],
)
def test_a_late_student_above_takes_no_ones_sheet(first, second, said, tmp_path, capsys):
    before, after = (hand_out(tmp_path / "week", text) for text in (first, second))
    assert list(after["page"] == before["page"][0]) == [False, True]
    assert after["3: profit"][1] == before["3: profit"][0]
    assert re.search(said, capsys.readouterr().err)


@pytest.fixture
def week(tmp_path):
    rows = ["1,Dan Li,li@x,70001", "2,Dan Lin,lin@x,70002", "3,Ann Lee,a@x,70003", "4,Ann Lee,b@x,70004"]
    hand_out(tmp_path / "week", "\n".join(["No.,Name,Email,Student ID", *rows]))
    return Week(tmp_path / "week")


@pytest.mark.parametrize(
    ("cells", "whose", "said"),
    [
        ({"Name": "Dan Li", "Email": "LIN@x"}, 1, r"It has Dan Li \(LIN@x\), and counts for Dan Lin \(lin@x"),
        ({"Name": "Dan Li", "Email": "other@x"}, 0, r"It has Dan Li \(other@x\), and counts for Dan Li \(li@x"),
        ({"ID": 1, "Name": "Dan Lin", "Email": "anonymous"}, 1, "^Marked"),
        ({"ID": 3, "Name": "Ann Lee", "Email": "b@x"}, 3, "^Marked"),
        ({"Courriel": "b@x"}, 3, "^Marked"),
        ({"Student number": "#070003"}, 2, "^Marked"),
        ({"ID": 3, "Name": "Ann Lee"}, None, r"Several students fit it: Ann Lee \(a@x.* and Ann Lee \(b@x"),
        ({"Name": "Dan Li", "Email": "li@x", "ID": 70002}, None, r"Several students fit it: Dan Li .* and Dan Lin "),
        ({"ID": 1}, None, "It lacks 'name', 'email' or 'id'"),
    ],
)
def test_a_row_goes_by_its_id_before_its_name(cells, whose, said, week, capsys):
    form = week.form(week.right.loc[[whose or 0]].assign(**cells))
    if whose is None:
        assert main(["mark", str(week.folder), str(form)]) == 2
    else:
        assert week.scores(form) == ["13" if student == whose else "" for student in range(4)]
    assert re.search(said, capsys.readouterr().err)


def test_the_report_tells_namesakes_apart(week):
    week.scores(week.form(week.right.loc[[2]].assign(Email="a@x")))
    assert "<summary>Ann Lee (a@x, 70003)" in week.page()
    assert re.search(r"No score: Dan Li;\s+Dan Lin;\s+Ann Lee \(b@x, 70004\)\.", week.page())


def test_a_settled_score_follows_its_namesake_through_a_sort(tmp_path):
    hand_out(tmp_path / "week", "name\nAnn\nAnn")
    week = Week(tmp_path / "week")
    week.scores(week.folder / "key.csv")
    pd.read_csv(week.folder / "marks.csv").assign(score=[13, 5])[::-1].to_csv(week.folder / "marks.csv", index=False)
    assert week.scores(week.folder / "key.csv") == ["13", "5"]
