"""Answers as students type, save and hand them in, and the marks that they get."""

import re
import shutil

import cvxpy as cp
import nbformat
import numpy as np
import pandas as pd
import pytest
from browsers import FIREFOX, launched
from hypothesis import given
from hypothesis import strategies as st
from weeks import Week, hand_out, zipped

from mixedav_book import chapters
from mixedav_book.classroom.sheet import Box, Sheet
from mixedav_book.cli import main

MARKUP = '<img src=x onerror="alert(1)"></pre></script> {{ 7 * 7 }} $x$'


@pytest.fixture(scope="module")
def handed_out(tmp_path_factory):
    hand_out(folder := tmp_path_factory.mktemp("class") / "week")
    return folder


@pytest.fixture
def week(handed_out, tmp_path):
    return Week(shutil.copytree(handed_out, tmp_path / "week"))


@pytest.mark.parametrize(
    ("right", "verdict", "spellings"),
    [
        (0.90526, "right", ["0.9053", "0,9053", " .9053 ", "90.53%", "90,53 %", "9.053e-1", "k = 0.9053", "≈0.9053"]),
        (0.90526, "right", ["0.9052", "86/95", "0.9053.", "０.９０５３", "np.float64(0.905263)", "'0.9053"]),
        (0.90526, "wrong", ["0.9054", "0.905", "90.53", "-0.9053", "0", "1e999", "9" * 5000]),
        (0.90526, "not read", ["0.9053 or 0.9", "nan", "inf", "1/0", "0.90.53", "=1-0.0947", "?", "0,90,53", "9²"]),
        (0.90526, "blank", ["", " \t"]),
        (5729.9946, "right", ["5,729.9946", "5.729,9946", "5 729,99", "$5,729.99", "5729.99 €", "5'729.99"]),
        (1.234, "right", ["1,234"]),
        (1234.0, "right", ["1,234"]),
        (-0.25, "right", ["−0.25", "-1/4"]),
    ],
)
def test_numbers_are_read_as_meant(right, verdict, spellings):
    box = Box("1: x", "", 0.0001)
    assert {typed: box.judge(typed, right) for typed in spellings} == dict.fromkeys(spellings, verdict)


@pytest.mark.parametrize(
    ("right", "verdict", "spellings"),
    [
        ("mixed", "right", ["Mixed ", "both", "'mixed'", "AVs and drivers", "a mixed fleet"]),
        ("mixed", "right", ["Both AVs and drivers", "drivers & AVs (both)", "a mix of human drivers and AVs"]),
        ("mixed", "not read", ["AVs or drivers", "no AVs", "neither AVs nor drivers", "only"]),
        ("mixed", "wrong", ["av-only", "AVs", "drivers only", "none"]),
        ("mixed", "not read", ["mxied", "not mixed", "0.5"]),
        ("hv-only", "right", ["HV only", "Drivers"]),
        ("Two Bridges/Seward Park", "right", ["two bridges / seward park"]),
        ("Battery Park", "not read", ["Batery Park", "12"]),
        ("Battery Park", "wrong", ["Midtown East"]),
    ],
)
def test_words_are_read_as_meant(right, verdict, spellings):
    box = Box("1: x", "", None)
    assert {typed: box.judge(typed, right) for typed in spellings} == dict.fromkeys(spellings, verdict)


def test_a_box_allows_its_share_of_a_large_answer(tmp_path):
    box = Box("1: x", "", 0.001, 0.02)
    assert [box.judge(typed, -100) for typed in ("-98.1", "-101.9", "-102.1")] == ["right", "right", "wrong"]
    assert [box.judge(typed, 0.01) for typed in ("0.0109", "0.0111")] == ["right", "wrong"]

    key = hand_out(tmp_path / "week", "name\nAnn\nBo", "your_city")  # Its "2: AVs" may be off by 0.01%.
    week, form = Week(tmp_path / "week"), key[["name"]].assign(**{"2: AVs": key["2: AVs"] * [1.00009, 1.00011]})
    assert week.scores(week.form(form)) == ["1", "0"]


def test_a_percentage_is_asked_for():
    box = Box("3: gain (%)", "", 0.002)
    assert [box.judge(typed, 3.1018) for typed in ("3.1018", "3.1018%", "0.031")] == ["right", "right", "wrong"]


@given(st.text() | st.text("0123456789.,/%e-+ ='$"))
def test_any_text_gets_a_verdict(typed):
    assert Box("1: x", "", 0.0001).judge(typed, 0.123456) in ("wrong", "blank", "not read")


def r(x):
    return round(x, 4)


def theorem5_by_hand(n, xi, beta, omega, k):
    m, w = n - 1, r(omega * (1 - beta))
    c1 = r(xi / m + 1 - xi)
    lam = [r(np.clip((1 - w) * (rho * m * c1 - 1) / (w * (1 + rho * beta * m * c1**2)), 0, 1)) for rho in (1, beta)]
    at_k = r((1 - k) * (1 + c1) / (c1 * (1 - beta)))
    costs = [r(w * (1 - at_k)), r(w * (1 + beta * c1 * at_k))]
    rho = r(r((1 - costs[0]) / 2) / (m * c1 * r((1 - costs[1]) / 2)))
    band = [1 - each * c1 * (1 - beta) / (1 + c1) for each in lam]
    return [c1, w, *lam, *band, "both", *((1 + cost) / 2 for cost in costs), (1 - rho) / (1 - beta)]


def formulations_by_hand(n, xi, beta, k):
    m, w, s = n - 1, 1 - beta, r(k * (1 - beta))
    c1 = r(xi / m + 1 - xi)
    A = np.block([[0, np.full(m, 1 / m)], [np.full((m, 1), xi / m + 1 - xi), xi / m * (1 - np.eye(m))]])
    h, a = cp.Variable(n, nonneg=True), cp.Variable(n, nonneg=True)
    cost = w * cp.maximum(h, beta * A.T @ h) + k * w * cp.maximum(a, A.T @ a)
    best = cp.Problem(cp.Maximize(cp.sum(h + a - (h + a) ** 2 - cost))).solve()
    alone = [n / 4 - w * r((m + max(1, beta * m * c1)) / 2), n / 4 - s * r((m + m * c1) / 2)]
    return [*alone, n * r((1 - s) ** 2 / 4), best, h.value.sum(), a.value.sum()]


def whole_day_by_hand(wage, shift, k):
    hours = sum(r(r(1 - 1 / shift) ** later) for later in range(4))
    return [4 * k * wage, hours * wage, hours / 4]


def distances_by_hand(wage, shift, k):
    costs = {m: min(2 * k, 2 - r(m / 60 / shift)) * wage for m in (10, 50)}
    return [1 - 50 / 120 / shift, 1 - 10 / 120 / shift, *((100 + cost) / 2 * r(m / 60) for m, cost in costs.items())]


def what_if_by_hand(wage, shift, k):
    hired = 300 * r(k**2)
    return [4 * (1 - k) * wage, 500 * (1 - wage / 100) - 50, hired, 500 * (1 - r(k * wage / 100)) - hired]


@pytest.mark.slow
@pytest.mark.parametrize(
    "by_hand", [theorem5_by_hand, formulations_by_hand, whole_day_by_hand, distances_by_hand, what_if_by_hand]
)
def test_work_that_is_rounded_at_each_step_is_right(by_hand, tmp_path):
    sheet = Sheet(by_hand.__name__.removesuffix("_by_hand"))
    key = hand_out(tmp_path / "week", "name\n" + "\n".join(f"S{i}" for i in range(12)), sheet.chapter)
    for row in key.to_dict("records"):
        worked = by_hand(**{name: row[name] for name in sheet.defaults})
        for box, answer in zip(sheet.boxes, worked, strict=False):
            typed = answer if isinstance(answer, str) else f"{answer:.4f}"
            assert box.judge(typed, row[box.heading]) == "right", (box, typed, row)


@pytest.mark.parametrize("chapter", chapters.SHEETS)
def test_the_rounding_that_a_sheet_asks_for_is_right_and_a_slip_is_not(chapter, tmp_path):
    key = hand_out(tmp_path / "week", "name\nAnn\nBo", chapter)
    decimals = {"four": 4, "five": 5}[re.search(r"to\s(\w+)\sdecimals", Sheet(chapter).opening)[1]]
    week, form = Week(tmp_path / "week"), key.filter(regex=r"^(name|\d)").astype(object)
    form.iloc[0, 1:] = [x if isinstance(x, str) else round(x, decimals) for x in form.iloc[0, 1:]]
    form.iloc[1, 1:] = ["none" if isinstance(x, str) else 1.05 * abs(x) + 0.03 for x in form.iloc[1, 1:]]
    assert week.scores(week.form(form)) == [str(form.shape[1] - 1), "0"]


@pytest.mark.parametrize("packed", [False, True])
def test_each_bad_file_is_named_and_stops_no_one(packed, week, capsys):
    good = {
        "Ann Lee_123_assignsubmission_file_/x.json": week.saved(0, {"1: w": "0.9", "1: c1": "a half"}),
        "libo_LATE_1.txt": week.saved(1, saved="2030-01-03T00:00:00+00:00").decode().encode("utf-16"),
        "libo_LATE_2": week.saved(1, {"1: w": "0.9"}),
        "own.zip": zipped({"mine.json": week.saved(3), "__MACOSX/._mine.json": b"\0"}),
    }
    bad = {
        "stranger": (week.saved(2, sheet="Eve-12345678", name="Eve\x1b[2J"), "not in this class"),
        "other-chapter": (week.saved(2, chapter="model"), "for the chapter 'model'"),
        "other-seed": (week.saved(2, values={"n": "3"}), "other values"),
        "newer": (week.saved(2, format=2), "Upgrade mixedav"),
        "cut": (week.saved(2)[:-9], "damaged"),
        "empty": (b"", "damaged"),
        "list": (week.saved(2, answers=[1]), "damaged"),
        "deep": (b"[" * 200_000, "damaged"),
        "broken.zip": (zipped({"a": week.saved(2)})[:-30], "damaged"),
        "huge": (week.saved(2, working={"Exercise 1": "x" * 5_000_000}), "larger than 5 MB"),
        "table.csv": ((week.folder / "key.csv").read_bytes(), "not the file that a sheet saves"),
    }
    files = good | {name: content for name, (content, _) in bad.items()}
    for name, content in ({"all.zip": zipped(files)} if packed else files).items():
        (week.inbox / name).parent.mkdir(exist_ok=True)
        (week.inbox / name).write_bytes(content)
    before = {path: path.read_bytes() for path in (week.folder / "sheets").iterdir()}
    assert week.scores(week.inbox / "all.zip" if packed else week.inbox) == ["11", "13", "", "13"]

    said = capsys.readouterr().err
    for name, (_, reason) in bad.items():
        assert re.search(f"/{name} is not marked.*{reason}", said)
        assert f"/{name} is not marked" in week.page()
    assert re.search(r"Bo Li handed in more than once: .*LATE_2; .*LATE_1.txt", said)
    assert "Ann Lee (ann@x) wrote 'a half' for '1: c1'" in said
    assert (said.count("warning"), "\x1b" in said) == (len(bad) + 2, False)
    assert {path.name for path in (week.folder / "feedback").iterdir()} == set(week.key["page"])
    assert {path: path.read_bytes() for path in (week.folder / "sheets").iterdir()} == before


def test_marks_csv_has_the_rosters_columns(week):
    (week.inbox / "a").write_bytes(week.saved(0))
    (week.inbox / "b").write_bytes(week.saved(1, answers={}))
    week.scores()
    assert week.page("marks.csv").removeprefix("\ufeff").splitlines() == [
        "name,Email,score (roster),score,out of",
        "Ann Lee,ann@x,a,13,13",
        "Bo Li,bo@x,b,0,13",
        "Zoë O'Neil </script>,zoe@x,'=1+1,,13",
        "Ann Lee,lee@x,d,,13",
    ]


def test_the_hardest_question_comes_first(week):
    for student, wrong in enumerate([["3: profit"], ["3: profit", "1: w"], ["3: profit", "1: w"]]):
        (week.inbox / str(student)).write_bytes(week.saved(student, dict.fromkeys(wrong, "9")))
    week.scores()
    rows = re.findall(r"<small>([^<]*)</small>\s*<meter value=\"([\d.]+)", week.page())
    assert rows[:3] == [("3: profit", "0.0"), ("1: w", "0.333"), ("1: c1", "1.0")]


def test_a_web_forms_table(week, capsys):
    form = week.right.loc[[3, 1, 1, 0, 0, 2]].reset_index(drop=True).rename(columns=str.upper)
    form.insert(0, "Name", "")  # The form's own column, which it leaves empty when no one signs in.
    form["Name2"] = ["ann  lee", "Bo Li", "LI, Bo", "Ann Lee", "Eve", "Zoe"]
    form["Email Address"] = ["LEE@x", "", "", "", "", "zoe@x"]
    form["Your working"] = "two\nlines"
    form.loc[1, "1: W"] = "0.9"
    form.to_excel(week.inbox / "form.xlsx", index=False)
    (week.inbox / "form.csv.zip").write_bytes(zipped({"form.csv": form.to_csv(index=False)}))
    for path in week.inbox.iterdir():
        assert week.scores(path) == ["", "13", "13", "13"]
        said = capsys.readouterr().err
        assert re.search(r"Row 5 .*Several students.*\n.*Row 6 .*'Eve'.*No one.*\n.*Bo Li .*more than once", said)
        assert "two\nlines" in week.page()


def test_a_row_that_slipped_is_not_marked(week, capsys):
    path = week.form(week.right.assign(name=week.key["name"])[1:3].iloc[:, ::-1])
    path.write_text(path.read_text(encoding="utf-8").replace("Bo Li,0.", "Bo Li,0,"), encoding="utf-8")
    assert week.scores(path) == ["", "", "13", ""]
    assert re.search("Row 2 .*needs quotes", capsys.readouterr().err)


def test_an_answer_that_is_undefined_is_not_counted(tmp_path):
    with_no_multiplier = "name,omega,beta,k\nAnn,3,0.6,0.5"
    hand_out(tmp_path / "week", with_no_multiplier)
    assert Week(tmp_path / "week").scores(tmp_path / "week" / "key.csv") == ["11"]
    assert list(pd.read_csv(tmp_path / "week" / "marks.csv")["out of"]) == [11]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (None, "does not exist"),
        ("name,grade\nBo Li,1", "nor a table with columns"),
        ("who,1: w\nBo Li,1", "nor a table with columns"),
        ("name,1: w,1: W\nBo Li,1,2", "2 columns called '1: w'"),
        ("name,1: w\nEve,1\nBo Li,", "Found no answers"),
    ],
)
def test_nothing_to_mark_keeps_the_earlier_marks(table, message, week, capsys):
    week.scores(week.folder / "key.csv")
    before = week.page("marks.csv")
    if table:
        (week.inbox / "form.csv").write_text(table)
    assert main(["mark", str(week.folder), str(week.inbox / "form.csv")]) == 2
    assert message in capsys.readouterr().err
    assert week.page("marks.csv") == before


def test_marks_that_the_lecturer_edited_are_kept(week):
    week.scores(week.folder / "key.csv")
    (week.folder / "marks.csv").write_text("mine")
    assert week.scores(week.folder / "key.csv") == ["13"] * 4
    assert week.page("marks-edited-1.csv") == "mine"


def test_the_last_cell_of_a_notebook_saves_the_answers(week, monkeypatch):
    monkeypatch.chdir(week.inbox)
    notebook, scope = nbformat.read((week.folder / "sheets" / week.key["page"][2]).with_suffix(".ipynb"), 4), {}
    cell = notebook.cells[-1].source
    cell = cell.replace('"1: w": None', '"1: w": market.w').replace('regime": None', 'regime": "mixed"')
    for code in [each.source for each in notebook.cells[:-1] if each.cell_type == "code"]:
        exec(code, scope)
    exec(cell.replace('1": r"""', '1": r"""\\beta is ½'), scope)
    assert week.scores() == ["", "", "2", ""]
    assert "\\beta is ½" in week.page()


@pytest.fixture
def tabs(tmp_path):
    """An offline browser at phone width, whose pages may raise no error and no dialogue."""
    problems = []
    with launched(downloads_path=tmp_path / "downloads") as browser:
        context = browser.new_context(viewport={"width": 390, "height": 800}, offline=True)
        for event in ("weberror", "dialog", "requestfailed"):
            context.on(event, lambda problem: problems.append(problem))
        yield context
    assert problems == []


@pytest.fixture
def save(tmp_path):
    """Presses a sheet's button, and returns the file that is saved. Firefox tells Playwright of no download."""

    def save(page):
        if FIREFOX:
            page.get_by_role("button").click()
            page.wait_for_timeout(2000)
            return tmp_path / "downloads" / page.locator("#status").inner_text().split()[-1]
        with page.expect_download() as download:
            page.get_by_role("button").click()
        return download.value.path().rename(tmp_path / download.value.suggested_filename)

    return save


@pytest.mark.slow
def test_a_week_in_the_browser(week, tabs, save):
    page = tabs.new_page()
    for student, changes in {0: {}, 2: {"1: w": MARKUP, "3: profit": "1"}, 3: {"2: regime": "Mixed "}}.items():
        page.goto((week.folder / "sheets" / week.key["page"][student]).as_uri())
        for heading, answer in (dict(week.right.loc[student]) | changes).items():
            assert page.get_by_label(heading).input_value() == ""
            page.get_by_label(heading).fill(answer.replace(".", ",") if student == 3 else answer)
        page.get_by_label("working for Exercise 2").fill(MARKUP)
        page.reload()
        shutil.copy(save(page), week.inbox)
    assert week.scores() == ["13", "", "11", "13"]

    for name in ("marks.html", f"feedback/{week.key['page'][2]}"):
        page.goto((week.folder / name).as_uri())
        assert page.locator("pre", has_text=MARKUP).count() == (3 if name == "marks.html" else 1)
        assert page.locator("img, script").count() == 0
        width = page.evaluate("document.documentElement.scrollWidth")
        assert width <= 390 if FIREFOX else width == 390
    assert page.locator("tr", has_text="3: profit").locator("td").all_inner_texts() == [
        "1",
        f"{week.key['3: profit'][2]:.5f}",
        "wrong",
    ]
    page.set_viewport_size({"width": 1280, "height": 720})
    page.goto((week.folder / "key.html").as_uri())
    assert page.locator(".key").first.evaluate("table => table.scrollWidth <= table.clientWidth")


@pytest.mark.slow
def test_a_browser_that_keeps_nothing_says_so_and_still_saves(week, tabs, save):
    tabs.add_init_script("Object.defineProperty(window, 'localStorage', { get() { throw new Error('closed'); } })")
    (page := tabs.new_page()).goto((week.folder / "sheets" / week.key["page"][1]).as_uri())
    assert page.get_by_text("cannot keep what you type").is_visible()
    page.get_by_label("1: w").fill(week.right["1: w"][1])
    assert week.scores(save(page)) == ["", "1", "", ""]


@pytest.mark.slow
@pytest.mark.parametrize("is_told", [True, False])
def test_an_older_tab_loses_nothing(is_told, week, tabs, save):
    if not is_told:  # A tab that sleeps hears nothing of the others.
        tabs.add_init_script("addEventListener('storage', (event) => event.stopImmediatePropagation())")
    older, newer = tabs.new_page(), tabs.new_page()
    for page in (older, newer):
        page.goto((week.folder / "sheets" / week.key["page"][1]).as_uri())
    newer.get_by_label("working for Exercise 1").fill("An hour's work.")
    newer.get_by_label("1: w").fill(week.right["1: w"][1])
    older.wait_for_function("localStorage.length === 2")
    older.bring_to_front()
    older.get_by_label("working for Exercise 1").click()
    older.keyboard.press("End")
    older.keyboard.type(" More.")
    assert week.scores(save(older)) == ["", "1", "", ""]
    assert "work. More." in week.page()
