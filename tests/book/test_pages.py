"""What a reader clicks on any page: the download, a solution, the search, the drawer and an old link."""

import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import nbformat
import pytest
from browsers import problems_of
from nbformat.v4 import new_markdown_cell, new_notebook
from playwright.sync_api import expect

from mixedav_book import chapters, pages, site
from mixedav_book.cli import main
from mixedav_book.output import write

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("pages")]
FILLER = "Riders come and go. " * 400
CELLS = [
    ("# Ferries\n\nÅland's </script> boats.", []),
    (f"## Harbours\n\n{FILLER}", []),
    (f"## Tides\n\n{FILLER}\n\nA share $\\beta^2$ of the pilots quits, whatever beta is. {FILLER}", []),
    ("**Exercise 1 (pencil): Count the boats.**\nHow many?", ["exercise"]),
    ("**Solution.** Seven.", ["solution"]),
    ("**Exercise 2 (pencil): Name the cargo.**\nWhat is it?", ["exercise"]),
    ("**Solution.** Herring.", ["solution"]),
]


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    """A chapter of prose, and the last section of the lessons, built by the real settings."""
    folder = tmp_path_factory.mktemp("pages") / "book"
    site.prepare(folder, only=None)
    notebook = new_notebook(cells=[new_markdown_cell(text, metadata={"tags": tags}) for text, tags in CELLS])
    download = {"ferries.ipynb": nbformat.writes(notebook).encode()}
    nbformat.write(pages.page("ferries", notebook, {}, on_screen=True), folder / "ferries.ipynb")
    homework = (chapters.BOOK / "teaching.md").read_bytes().partition(b"## Homework")[2]
    toc = b"format: jb-book\nroot: index\nchapters:\n- file: ferries\n- file: teaching\n- file: classroom\n"
    texts = {"index.md": b"# Start\n", "teaching.md": b"# Teaching" + homework, "classroom.md": b"# Class\n## Mark\n"}
    write(folder, texts | {"_toc.yml": toc})
    with site.renderer(folder, "html") as render:
        html = render()
    write(html, site.with_scripts(download))
    return html


@pytest.fixture(scope="module", params=["folder", "server"])
def root(request, book):
    if request.param == "folder":
        yield book.as_uri()
        return
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=book)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


@pytest.fixture
def page(browser):
    """A phone, on which no page may log an error. A browser asks a server for an icon of its own accord."""
    page = browser.new_page(viewport={"width": 390, "height": 800}, has_touch=True)
    problems = problems_of(page)
    page.route("**/favicon.ico", lambda route: route.fulfill(body=""))
    yield page
    page.close()
    assert problems == []


def assert_saves(page, address, notebook):
    page.goto(address)
    with page.expect_download() as saved:
        page.get_by_role("link", name="as a notebook").click()
    assert (saved.value.suggested_filename, page.url) == (notebook.name, address)
    assert saved.value.path().read_bytes() == notebook.read_bytes()


def test_the_notebook_is_saved(page, root, book):
    assert_saves(page, f"{root}/ferries.html", book / "ferries.ipynb")


def test_a_reruns_notebook_is_saved(page, tmp_path):
    assert main(["run", "your_city", "-p", "beta", "0.75", "--out", str(tmp_path)]) == 0
    assert_saves(page, (tmp_path / "your_city.html").as_uri(), tmp_path / "your_city.ipynb")


def test_any_part_of_its_title_opens_a_solution(page, book):
    page.goto(address := (book / "ferries.html").as_uri())
    first, second = page.locator(".solution").all()
    title = second.locator(".admonition-title")
    for tap, across in enumerate([20, 80, 160, 240, title.bounding_box()["width"] - 20]):
        title.tap(position={"x": across, "y": 16})
        assert [one.locator("button").get_attribute("aria-expanded") for one in (first, second)] == [
            "false",
            "false" if tap % 2 else "true",
        ]
    assert page.url == address


def search(page, root, words):
    page.goto(f"{root}/search.html?q={words}")
    return page.locator("#search-results li").first


def test_a_result_has_an_excerpt_and_opens_at_it(page, root):
    result = search(page, root, "pilot beta")
    expect(result.locator("mark")).to_have_text(["pilots", "beta"])
    assert result.locator("mjx-container").count() == 1
    assert "\\" not in result.inner_text()
    assert len(result.inner_text()) < 300
    result.get_by_role("link").click()
    expect(page.locator("article mark")).to_have_text(["pilots", "beta"])
    expect(page.locator("article mark").first).to_be_in_viewport()
    assert page.locator("article mjx-container").count() == 1
    assert page.url == f"{root}/ferries.html#tides"


def test_a_result_in_a_solution_unfolds_it(page, root):
    result = search(page, root, "herring")
    expect(result.locator("mark")).to_have_text("Herring")
    result.get_by_role("link").click()
    expect(page.locator(".solution:not(.toggle-hidden) mark")).to_be_in_viewport()


def test_the_drawer_closes_on_a_section(page, book):
    page.goto((book / "ferries.html").as_uri())
    page.locator(".secondary-toggle:visible").tap()
    page.get_by_role("dialog").get_by_role("link", name="Tides").tap()
    expect(page.get_by_role("dialog")).to_have_count(0)
    expect(page.get_by_role("heading", name="Tides")).to_be_in_viewport()


def test_an_old_link_to_the_lessons_leads_on(page, root):
    page.goto(f"{root}/teaching.html#mark", wait_until="commit")
    expect(page).to_have_url(f"{root}/classroom.html#mark")
