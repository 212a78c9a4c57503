"""The lecture, as a room sees it and as it prints, on the paper's star and on others."""

import io
import re
import shutil

import pytest
from browsers import problems_of
from playwright.sync_api import expect
from pypdf import PdfReader

from mixedav_book import chapters, slides
from mixedav_book.cli import main

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("slides")]

# Whatever on the present slide leaves its frame, is too small for the back of a room, or is not typeset.
FAULTS = r"""() => {
    const slide = Reveal.getCurrentSlide(), faults = [];
    const frame = slide.querySelector("main").getBoundingClientRect();
    for (const part of slide.querySelectorAll("main :is(p, li, table, img, blockquote, mjx-container > svg)")) {
        const box = part.getBoundingClientRect();
        const beyond = [frame.left - box.left, frame.top - box.top, box.right - frame.right, box.bottom - frame.bottom];
        if (Math.max(...beyond) > 1) faults.push("overflows");
        if (parseFloat(getComputedStyle(part).fontSize) < 28) faults.push("small type");
        if (part.matches("img") && !(part.alt && part.naturalWidth && part.height > 300)) faults.push("poor picture");
    }
    if (slide.querySelector('.math:not(:has(svg)), [data-mjx-error], .math [fill="red"]')) faults.push("bad formula");
    if (/[$\\`]|\*\*|\bnan\b/i.test(slide.textContent)) faults.push("stray markup");
    return [...new Set(faults)];
}"""


@pytest.fixture
def page(browser):
    page = browser.new_page(viewport={"width": 1024, "height": 768}, offline=True)
    problems = problems_of(page)
    yield page
    page.close()
    assert problems == []


def built(folder, *flags, **values):
    """The slides, taken away from the rest of their folder."""
    given = [word for name, value in values.items() for word in ("-p", name, str(value))]
    assert main(["slides", *given, *flags, "--out", str(folder / "out")]) == 0
    return shutil.copyfile(folder / "out" / "slides.html", folder / "alone.html")


@pytest.fixture(scope="module")
def lecture(tmp_path_factory):
    return built(tmp_path_factory.mktemp("lecture"))


def start(page, file):
    page.goto(file.as_uri())
    page.wait_for_selector(".reveal.ready")


def present(page, file):
    """Go through the slides by the keyboard, see that each is sound, and return all their words."""
    start(page, file)
    words = []
    for number in range(1, page.locator("section").count() + 1):
        words.append(page.locator("section.present .slide").inner_text())
        assert (number, page.evaluate(FAULTS)) == (number, [])
        page.keyboard.press("ArrowRight")
    assert len(set(words)) == len(words)
    return " ".join(" ".join(words).split())


def test_the_lecture_on_the_papers_star(page, lecture):
    words = present(page, lecture)
    assert "The fleet is mixed from k = 0.9053 to 0.9181. At k = 0.91, a mixed fleet is best" in words
    assert "Figure 1, replace none. With β = 0.95, all. With ξ = 0.6, some." in words
    assert words.count("agree to one part in a million") == 2


@pytest.mark.parametrize(
    ("values", "said", "unsaid"),
    [
        # The band closes at k₁ = (1 + βc₁)/(1 + c₁), which is (1 + β)/2 on the pure star.
        (
            {"n": 100, "xi": 0, "beta": 0.7},
            ["the band is empty", "all the AVs at k = 0.8500", "At k = 0.91, drivers alone", "Figure 1, for today's"],
            ["Both fleets work", "solvers leave"],
        ),
        # A driver costs the highest fare, though rounding puts w a hair below it.
        (
            {"omega": 5, "k": 1.2},
            ["no fare covers a driver", "up to k = 1.", "At k = 1.2, nobody is served", "each earns nothing"],
            ["Both fleets work", "part in a million"],
        ),
    ],
)
def test_a_students_slides_are_true_of_another_star(values, said, unsaid, page, tmp_path):
    words = present(page, built(tmp_path, "--student", **values))
    assert "".join(page.locator("aside.notes").all_text_contents()) == ""
    assert [phrase for phrase in said + unsaid if phrase in words] == said


@pytest.mark.parametrize(
    ("damage", "fault"),
    [
        ("<p>A line.</p>" * 12, "overflows"),
        (f'<div class="math block">{"x + " * 40} x</div>', "overflows"),
        (r'<span class="math">\betta</span>', "bad formula"),
        (r'<span class="math">\frac{1</span>', "bad formula"),
    ],
    ids=["too tall", "too wide", "unknown command", "open brace"],
)
def test_a_faulty_slide_would_be_seen(damage, fault, page, lecture, tmp_path):
    html = lecture.read_text(encoding="utf-8").replace('<div class="words">', f'<div class="words">{damage}', 1)
    (tmp_path / "slides.html").write_text(html, encoding="utf-8")
    start(page, tmp_path / "slides.html")
    assert fault in page.evaluate(FAULTS)


def test_each_slide_prints_on_a_page_without_its_notes(page, lecture):
    start(page, lecture)
    page.keyboard.press("End")
    titles = page.locator("h1, h2").all_text_contents()
    sheets = [sheet.extract_text() for sheet in PdfReader(io.BytesIO(page.pdf(prefer_css_page_size=True))).pages]
    for title, sheet in zip(titles, sheets, strict=True):
        assert "".join(title.split()) in "".join(sheet.split()).replace("ﬁ", "fi").replace("ﬂ", "fl").replace("ﬀ", "ff")
        assert " min." not in sheet


def test_the_speaker_has_notes_whose_minutes_are_those_of_the_plan(page, lecture):
    start(page, lecture)
    minutes = [int(slide.get_attribute("data-timing")) / 60 for slide in page.locator("section").all()]
    assert min(minutes) >= 1
    plan = (chapters.BOOK / "teaching.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| \d+–(\d+) \| (?:\d+–)?(\d+) \|", plan, re.MULTILINE)
    assert [sum(minutes[: int(last)]) for _, last in rows] == [int(end) for end, _ in rows]
    assert int(rows[-1][1]) == len(minutes)
    shorter, left_out = re.search(r"For (\d+) minutes, leave out slides ([^.]+)", plan).groups()
    assert sum(minutes) - sum(minutes[int(slide) - 1] for slide in re.findall(r"\d+", left_out)) == int(shorter)
    with page.expect_popup() as speaker:
        page.keyboard.press("s")
    expect(speaker.value.locator(".speaker-controls-notes")).to_contain_text("arXiv:1908.11711", timeout=30_000)


def test_a_borrowed_figure_is_drawn_with_the_lectures_parameters():
    borrowed = slides.figures("theorem5", beta=0.7)
    assert "β = 0.7," in borrowed["profit"]["drawn"].axes[0].get_title()
    assert "β = 0.8," in borrowed["figure-1-top"]["drawn"].axes[0].get_title()
