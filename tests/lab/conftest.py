"""A small book, built by the real settings and extension: the lab, and a page for each kind of figure."""

import re
from urllib.parse import urljoin

import numpy as np
import pytest
from browsers import problems_of
from PIL import Image

import mixedav as mav
from mixedav import day, examples, plots
from mixedav_book import show, site


def displayed(function, *arguments, **options):
    shown = []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(show, "display", lambda data, **_: shown.append(data["text/html"]))
        function(*arguments, **options)
    return shown[0]


def frame(height):
    figure, axes = plots.new_figure(height=1.5)
    axes.plot([0, 1], [0, height])
    return figure, f"The line rises to {height}."


def figure_pages():
    def live(market, **options):
        return displayed(show.live, frame(1)[0], market, "A still picture.", "Move <it>.", **options)

    town = day.City(np.arange(1, 17).reshape(4, 2, 2) ** 2, [[10, 50], [40, 20]], period=30)
    links = [show.lab_link("the chain", examples.zone_unserved_hv, "hv"), show.lab_link("a day", day.Market(town))]
    return {
        "flows": live(examples.hv_priority_wins.replace(k=0.8937, willingness=mav.Uniform(2))),
        "star": live(mav.Market(mav.star_to_complete(30, 0.9), 0.7, 0.9, omega=2), xi=0.9),
        "town": live(day.Market(town, wage=20, k=0.7, shift=1.5)),
        "pareto": live(examples.hv_priority_wins.replace(willingness=mav.Pareto(1, 2))),
        "large": live(mav.Market(examples.random_network(21, 0), 0.8, 0.9)),
        "links": f"<p>{' '.join(links)}</p>",
        "frames": displayed(show.slider, frame, {"height": [1, 2, 3]}, [1], "Drawn in advance."),
    }


def build(folder, with_lab):
    """Links to the chapters, which are not built, become plain words."""
    site.prepare(folder, only=None)
    pages = {name: f"# {name}\n\n```{{raw}} html\n{markup}\n```\n" for name, markup in figure_pages().items()}
    if with_lab:
        lab = (folder / "lab.md").read_text(encoding="utf-8")
        pages = {"lab": re.sub(r"\[([^\]]+)\]\(\w+\.(?:ipynb|md)[^)]*\)", r"\1", lab)} | pages
        (folder / "figures").mkdir()
        for picture in re.findall(r"figures/\S+", lab):
            Image.new("RGB", (8, 8)).save(folder / picture)
    for name, text in ({"index": "# Start\n"} | pages).items():
        (folder / f"{name}.md").write_text(text, encoding="utf-8")
    chapters = "".join(f"- file: {name}\n" for name in pages)
    (folder / "_toc.yml").write_text(f"format: jb-book\nroot: index\nchapters:\n{chapters}", encoding="utf-8")
    with site.renderer(folder, "html") as render:
        html = render()
    (html / "_static" / "tex-svg-full.js").write_text("")  # MathJax is most of the time that a page takes to load.
    return html


@pytest.fixture(scope="session")
def small_book(tmp_path_factory):
    return build(tmp_path_factory.mktemp("the lab") / "book", with_lab=True)


@pytest.fixture(scope="session")
def book_with_no_lab(tmp_path_factory):
    return build(tmp_path_factory.mktemp("no lab") / "book", with_lab=False)


@pytest.fixture(scope="module")
def context(browser):
    return browser.new_context(viewport={"width": 1300, "height": 1000}, offline=True, reduced_motion="reduce")


@pytest.fixture
def visit(context, small_book):
    """Opens a page in a new window. It may log no error, and ask for nothing but files."""
    pages = {}

    def visit(address="lab.html", within=context):
        page = within.new_page()
        pages[page] = problems_of(page)
        page.goto(urljoin(f"{small_book.as_uri()}/", address))
        return page

    yield visit
    for page in pages:
        page.close()
    assert [problem for problems in pages.values() for problem in problems] == []
