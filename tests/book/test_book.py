"""The whole book, built once and read in a real browser."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from urllib.parse import unquote, urlparse

import nbformat
import pandas as pd
import pytest
from browsers import problems_of
from playwright.sync_api import expect

import mixedav as mav
from mixedav_book import chapters
from mixedav_book.cli import main

pytestmark = [pytest.mark.xdist_group("book"), pytest.mark.slow]
PAGES = [*sorted(page.stem for page in chapters.BOOK.glob("*.md")), *chapters.CHAPTERS, "search"]
STRAY = re.compile(
    r"(?<!\S):[a-z][\w-]*:(?!\S)|:::|`|\*\*|\]\(|\|\s*-{3}|^#+ "  # MyST and Markdown
    r"|</?[a-z]+[ >]|&#?\w+;"  # HTML
    r"|\{\w+:[^ ]+\}|\b0e\+00|\^\(|\bnp\.\w+\(|\bnan\b"  # Python
)


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    folder = tmp_path_factory.mktemp("the book")
    assert main(["book", "--out", str(folder)]) == 0
    return folder


@pytest.fixture
def page(browser):
    """A page at phone width that records errors and requests to the outside, and refuses the latter."""
    page = browser.new_page(viewport={"width": 390, "height": 800}, offline=True)
    problems = problems_of(page)
    page.on("requestfailed", lambda request: problems.append(request.url))
    yield page
    page.close()
    assert problems == []


def notebook(book, chapter):
    return nbformat.read(book / f"{chapter}.ipynb", 4)


@pytest.mark.parametrize("name", PAGES)
def test_a_page_works_offline(name, page, book):
    assert_works(page, book / f"{name}.html")


@pytest.mark.parametrize("name", PAGES)
def test_no_page_shows_stray_markup(name, page, book):
    page.goto((book / f"{name}.html").as_uri())
    assert stray_markup(page) == []
    if name in chapters.CHAPTERS:  # A guide may speak of NaN, but no result may be one.
        assert "NaN" not in page.locator("article").first.text_content()


@pytest.mark.parametrize(
    "text", [":width: 560px", "```{note}", "{cite}`a`", "&lt;p&gt;", "&amp;amp;", "0e+00", "km^(2/3)", "|---|", "{k:g}"]
)
def test_stray_markup_would_be_seen(text, page):
    page.set_content(f"<article><details><p>At 08:00: 3 &lt; k, see {text}</p></details><pre>{text}</pre></article>")
    assert len(stray_markup(page)) == 1


def stray_markup(page):
    """The lines outside code and formulas, folded or not, that hold markup or a number in a programmer's spelling."""
    page.evaluate("document.querySelectorAll('pre, code, script, style, .math, .sig').forEach(e => e.remove())")
    lines = "\n".join(page.locator("article").all_text_contents()).splitlines()
    return [line for line in lines if STRAY.search(line)]


def test_a_students_own_chapter_works_offline(page, tmp_path):
    assert main(["run", "your_city", "-p", "beta", "0.75", "--student", "--out", str(tmp_path)]) == 0
    assert_works(page, tmp_path / "your_city.html")
    assert page.locator("tr", has_text="beta").locator("td").first.inner_text() == "0.75"
    assert (page.locator(".exercise").count(), page.locator(".solution").count()) == (2, 0)
    assert [b"Solution." in path.read_bytes() for path in tmp_path.rglob("*.ipynb")] == [False, False]


def assert_works(page, path):
    page.goto(path.as_uri())
    page.evaluate("window.MathJax?.startup?.promise")
    page.wait_for_function("!document.querySelector('[aria-busy=true]')")
    assert page.locator(".math").count() == page.locator("mjx-container").count()
    assert page.locator('[data-mjx-error], mjx-container [fill="red"]').count() == 0
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    assert page.evaluate("[...document.querySelectorAll('article img')].every(i => i.alt && i.naturalWidth)")
    # A dollar sign that is meant as text has an element of its own. Any other is TeX that was not typeset.
    # It is one call, since a live figure may write its sentence at any time.
    prose = page.evaluate("""() => {
        document.querySelectorAll('article span').forEach(s => s.textContent == '$' && s.remove());
        document.querySelectorAll('article code').forEach(code => code.remove());
        return [...document.querySelectorAll('article p, article li, article td')].map(e => e.innerText);
    }""")
    assert not [text for text in prose if re.search(r"\$|\\[a-z]{3}|\]\(|\*\*\w.*\*\*", text)]
    for link in set(page.evaluate("[...document.querySelectorAll('a[href]')].map(a => a.href)")):
        url = urlparse(link)
        if url.scheme == "file":
            target = Path(unquote(url.path))
            assert target.is_file(), link
            assert not url.fragment or f'id="{unquote(url.fragment)}"' in target.read_text(encoding="utf-8"), link


def drivers_share(hours, k):
    result = mav.solve(mav.Market(mav.manhattan([int(h) for h in hours.split("–")]).core(), 0.8, float(k)))
    return f"serve {result.hv_rides.sum() / result.demand.sum():.0%}"


def test_manhattans_slider_follows_the_keyboard(page, book):
    page.goto((book / "manhattan.html").as_uri())
    picture, status = page.locator(".slider img:visible"), page.locator(".slider [role=status]")
    for control in page.locator(".slider input").all():
        before = picture.get_attribute("src")
        control.press("ArrowRight")
        assert picture.get_attribute("src") != before
        assert drivers_share(*page.locator(".slider label span").all_inner_texts()) in status.inner_text()
    assert len(page.locator(".slider").inner_html()) < 3e6
    page.emulate_media(media="print")
    assert (picture.count(), page.locator(".slider input:visible").count()) == (1, 0)


@pytest.mark.parametrize("name", ["model", "theorem5", "whole_day"])
def test_a_chapters_live_figure_follows_the_keyboard(name, page, book):
    page.goto((book / f"{name}.html").as_uri())
    figure = page.locator("figure[data-live]")
    figure.scroll_into_view_if_needed()
    status = figure.get_by_role("status").first
    expect(status).to_contain_text(re.compile(r"\d"))
    before = status.inner_text()
    figure.get_by_role("slider").first.press("End")
    expect(status).not_to_have_text(before)


def test_the_menu_opens_at_phone_width(page, book):
    page.goto((book / "index.html").as_uri())
    page.locator(".primary-toggle:visible").click()
    page.get_by_role("link", name="Notation", exact=True).click()
    assert page.url.endswith("notation.html")


def test_every_exercise_has_a_folded_solution_that_ran(book):
    total = 0
    for chapter in set(chapters.CHAPTERS) - {"scenario"}:  # That one is a memo, and teaches nothing.
        marks = "".join(
            "e" if "exercise" in tags else "s" if "solution" in tags and cell.get("outputs") else ""
            for cell in notebook(book, chapter).cells
            for tags in [cell.metadata.get("tags", ())]
        )
        assert re.fullmatch("(es)+", marks)
        html = (book / f"{chapter}.html").read_text(encoding="utf-8")
        assert html.count('class="solution dropdown admonition"') == marks.count("e")
        total += marks.count("e")
    assert total >= 24


@pytest.mark.parametrize("chapter", chapters.CHAPTERS)
def test_exercises_count_from_one_on_the_page_and_in_the_notebook(chapter, page, book):
    page.goto((book / f"{chapter}.html").as_uri())
    text = "\n".join(cell.source for cell in notebook(book, chapter).cells)
    numbers = re.findall(r"\*\*(Exercise \d+) ", text)
    assert numbers == [f"Exercise {n + 1}" for n in range(chapters.source(chapter).count('"exercise"'))]
    for kind in ("exercise", "solution"):
        titles = page.locator(f".{kind} > .admonition-title").all_text_contents()
        assert re.findall(r"Exercise \d+", " ".join(titles)) == numbers


def test_the_lesson_plans_name_the_exercises_that_they_link_to():
    plans = (chapters.BOOK / "teaching.md").read_text(encoding="utf-8")
    links = re.findall(r"\[([^\]]+)\]\(#(\w+)-(\d)\)", plans)
    assert links
    for title, chapter, number in links:
        assert re.findall(r"Exercise \(\w+\): (.+?)\.?\*\*", chapters.source(chapter))[int(number) - 1] == title


@pytest.mark.parametrize("chapter", chapters.CHAPTERS)
def test_a_download_is_plain_jupyter(chapter, book):
    download = notebook(book, chapter)
    nbformat.validate(download)
    text = "\n".join(cell.source for cell in download.cells if cell.cell_type == "markdown")
    assert not re.search(r"```\{|:::|\{\w+\}`|\]\(\w+\.(md|ipynb)", text)


def test_a_download_runs_again_under_plain_papermill(book, tmp_path):
    command = [sys.executable, "-m", "papermill", book / "your_city.ipynb", "again.ipynb", "-y", "k: 9e-1"]
    subprocess.run(command, cwd=tmp_path, env=os.environ | {"JUPYTER_PREFER_ENV_PATH": "1"}, check=True)
    pictures = [
        [
            output.data["image/png"]
            for cell in run.cells
            for output in cell.get("outputs", ())
            if "image/png" in output.get("data", ())
        ]
        for run in (notebook(book, "your_city"), notebook(tmp_path, "again"))
    ]
    assert len(pictures[0]) == 4
    assert pictures[0] == pictures[1]


def test_figure_1_and_the_verdicts(book):
    html = (book / "theorem5.html").read_text(encoding="utf-8")
    assert all(number in html for number in ("k₁ = 0.9053", "k₂ = 0.9181", "k₁ = 0.9763"))
    verdicts = pd.read_csv(book / "tables" / "claims-verdicts.csv")
    refuted = set(verdicts.loc[verdicts["verdict"].str.contains("false"), "claim"])
    assert refuted == {f"Theorem {n}" for n in range(1, 5)} | {f"Lemma {n}" for n in range(1, 8)}


def test_the_guide_leads_to_each_statement_and_equation_in_one_click(page, book):
    page.goto((book / "paper.html").as_uri())
    links = dict(
        page.locator("article td:first-child a").evaluate_all("links => links.map(a => [a.innerText, a.href])")
    )
    names = [name for name in links if re.fullmatch(r"\(\d+\)|(?!Figure)\w+ \d", name)]
    assert {f"({number})" for number in (*range(1, 14), 16, 17, 18, 25, 34, 65, 66, 67)} <= set(names)
    assert sum(name[0] != "(" for name in names) == 22
    for name in sorted(names, key=links.get):
        page.goto(links[name])
        place = page.locator(":target").locator("xpath=ancestor-or-self::*[self::div or self::strong][1]")
        assert re.search(rf"^\s*(\([\d, ]*)?\b{name.strip('()')}\b", place.text_content()), name


def test_the_guide_has_the_verdicts_of_the_claims(page, book):
    page.goto((book / "paper.html").as_uri())
    rows = page.locator("article tr").evaluate_all("rows => rows.map(r => [...r.cells].map(c => c.innerText))")
    guide = {row[0]: row[-1] for row in rows}
    for claim, _, verdict in pd.read_csv(book / "tables" / "claims-verdicts.csv").itertuples(index=False):
        assert guide[" ".join(claim.split())] == verdict


@pytest.mark.parametrize("chapter", ["model", "formulations", "priority", "theorem5", "claims", "appendix"])
def test_a_mention_of_the_paper_is_a_link(chapter, page, book):
    page.goto((book / f"{chapter}.html").as_uri())
    page.evaluate("document.querySelectorAll('a, .math, strong[id], p[class], figure').forEach(e => e.remove())")
    prose = " ".join(page.locator("article p").all_text_contents())
    assert re.findall(r"\(S?\d\d?\)|(?:Theorem|Lemma|Assumption|Definition)s?\s\d", prose) == []


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("theorem5.html#a-band-with-a-hole-in-it", "appendix.html#a-band-with-a-hole-in-it"),
        ("priority.html#symmetry-is-not-enough", "appendix.html#symmetry-is-not-enough"),
        ("model.html#related-work", "paper.html#related-work"),
    ],
)
def test_a_link_to_a_section_that_moved_arrives(old, new, page, book):
    page.goto(f"{book.as_uri()}/{old}", wait_until="commit")
    page.wait_for_url(f"{book.as_uri()}/{new}")
    assert page.locator("section:target").count() == 1


def test_the_pdf_has_every_chapter_typeset(book, browser):
    if not shutil.which("pdftotext"):
        pytest.skip("pdftotext, from Poppler, is not installed")
    assert main(["pdf", "--out", str(book)]) == 0
    text = subprocess.run(["pdftotext", book / "mixedav.pdf", "-"], capture_output=True, check=True).stdout.decode()
    assert len(re.findall(r"Solution to\s+Exercise", text)) >= 24
    assert all(
        words in text
        for words in ("Figure 1, top", "Theorem 3: HV and AV", "(S1)", "A gap in Theorem 5", "Bibliography")
    )
    assert not re.search(r"\\(beta|sum|frac)", text)
    sheets = text.split("\f")
    layout = subprocess.run(["pdftotext", "-layout", "-l", "1", book / "mixedav.pdf", "-"], capture_output=True).stdout
    contents = re.findall(r"^ *(\S.*?)  +(\d+)$", layout.decode(), re.MULTILINE)
    assert len(contents) > len(chapters.CHAPTERS)
    assert [
        title for title, number in contents if not " ".join(sheets[int(number) - 1].split()).startswith(title)
    ] == []
    assert b"file://" not in (book / "mixedav.pdf").read_bytes()
