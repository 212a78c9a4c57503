"""The chapters' figures and links: live where they can be, and a picture or plain words where they cannot."""

from urllib.parse import unquote

import numpy as np
import pytest
from browsers import only_chromium
from playwright.sync_api import expect

import mixedav as mav
from mixedav import day, examples
from mixedav_book import show

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("lab")]


def status(page):
    return page.locator(".slider [role=status]").inner_text()


def values(page):
    return [float(value) for value in page.locator(".slider label span").all_inner_texts()]


def test_flows_start_from_the_runs_market_and_open_in_the_lab(visit):
    page = visit("flows.html")
    market = examples.hv_priority_wins.replace(k=0.8937, willingness=mav.Uniform(2))
    assert values(page) == [0.8937]
    assert f"{mav.solve(market).profit:.4f}" in status(page)
    assert page.locator("figcaption").inner_text().startswith("Move <it>.")
    page.locator(".slider input").press("PageUp")
    profit = mav.solve(market.replace(k=values(page)[0])).profit
    assert values(page) != [0.8937]
    assert f"{profit:.4f}" in status(page)
    page.get_by_role("link", name="Open it in the lab").click()
    assert float(page.locator(".lab-rule b:not(:empty)").first.inner_text()) == pytest.approx(profit, abs=1e-5)


def test_a_star_keeps_the_runs_size_and_outside_option(visit):
    page = visit("star.html")
    assert values(page) == [0.9, 0.7]
    page.locator(".slider input").first.press("ArrowLeft")
    low, high = mav.star.thresholds(30, 0.89, 0.7, omega=2)
    assert f"from k = {low:.4f} to k = {high:.4f}" in status(page)


def test_a_star_marks_no_cost_since_it_has_no_slider_for_one(visit):
    page = visit("star.html")
    for key in ("Home", "End"):
        page.locator(".slider input").last.press(key)
        drawn = unquote(page.locator(".slider img").get_attribute("src"))
        assert ("best fleet" in drawn, "your cost" in drawn, "<circle" in drawn) == (True, False, False)


def test_a_day_is_the_runs_city_as_one_zone(visit):
    page = visit("town.html")
    assert values(page) == [14, 0, 20, 1.5]
    trips = np.arange(1, 17).reshape(4, 2, 2) ** 2
    riders, minutes = trips.sum(axis=(1, 2)), (trips * [[10, 50], [40, 20]]).sum(axis=(1, 2))
    city = day.City(riders[:, None, None], (minutes / riders)[:, None, None], period=30)
    assert f"${day.solve(day.Market(city, 20, 0.7, 1.5)).profit:,.0f}" in status(page)
    for key in ("Home", "End"):
        for slider in page.locator(".slider input").all():
            slider.press(key)
        assert "Proved" in status(page)


def assert_is_a_picture(page):
    assert page.locator("figure img").get_attribute("src").startswith("data:image/png")
    assert page.locator("figure").inner_text().strip() == "A still picture."
    assert page.locator("figure input").count() == 0


@pytest.mark.parametrize("name", ["pareto", "large"])
def test_a_market_that_the_lab_cannot_solve_keeps_its_picture(name, visit):
    assert_is_a_picture(visit(f"{name}.html"))


@only_chromium
def test_pictures_stand_where_scripts_do_not_run(visit, browser):
    no_scripts = browser.new_context(java_script_enabled=False)
    assert_is_a_picture(visit("flows.html", within=no_scripts))
    assert visit("lab.html", within=no_scripts).locator(".lab img").count() == 2


def test_a_link_opens_its_market_under_its_rule(visit):
    page = visit("links.html")
    page.get_by_role("link", name="the chain").click()
    page.get_by_text("zone by zone").click()
    expect(page.locator(".lab-zones tbody tr").nth(14).locator("td").nth(1)).to_have_text("1.0000", use_inner_text=True)


def test_with_no_lab_figures_are_live_and_links_are_words(visit, book_with_no_lab):
    page = visit((book_with_no_lab / "flows.html").as_uri())
    assert "Proved" in status(page)
    assert page.locator("figcaption").inner_text() == "Move <it>."
    page = visit((book_with_no_lab / "links.html").as_uri())
    assert (page.get_by_text("the chain").count(), page.locator("article p a[href]").count()) == (1, 0)


def test_a_links_words_stay_text():
    assert "&lt;b&gt;" in show.lab_link("<b>", examples.two_bands)
    assert show.lab_link("<b>", examples.two_bands.replace(willingness=mav.Exponential(1))) == "&lt;b&gt;"


def test_a_slider_of_frames_drawn_in_advance(visit):
    page = visit("frames.html")
    before = page.locator(".slider img").get_attribute("src")
    assert status(page) == "The line rises to 2."
    page.locator(".slider input").press("ArrowRight")
    assert (status(page), values(page)) == ("The line rises to 3.", [3])
    assert page.locator(".slider img").get_attribute("src") != before
