"""The lab's page, used as a reader would use it."""

import re
import shutil
from urllib.parse import parse_qs, urlparse

import numpy as np
import pytest
from browsers import only_chromium
from lab_page import band, cells, copied, numbers, paste, press, profits, text
from playwright.sync_api import expect

import mixedav as mav
from mixedav import day, examples
from mixedav_book import chapters
from mixedav_book.lab import address

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("lab")]
expect.set_options(timeout=30_000)
MARKUP = '<b id="x">$a$ & "b" \\(c\\)</b>'

# Links of version 1, as they were sent out. Never edit them.
SENT_CITY = "trips=0_1_3_8_0_0_8_8_0&name=a+b&name=%C3%A9&name=3&beta=0.8&omega=1&k=0.9&highest=1&rule=av&v=1"
SENT_STAR = "star=3&xi=0.2&beta=0.95&omega=1&k=0.99&highest=1&rule=free&v=1"
SENT_DAY = (
    "day.trips=100_400_100_0&day.minutes=60_60_60_60&day.cost=13.525&day.saved=0&day.wage=25&day.shift=2"
    "&day.highest=100&day.period=60&v=1"
)


def riders(page):
    return page.locator("#lab-day details textarea").first.input_value().split()


def in_view(page, chart):
    """The box of the first such chart, once it is drawn and in the middle of the screen."""
    text(page, ".lab-verdict")
    page.locator(chart).first.evaluate("chart => chart.scrollIntoView({ block: 'center', behavior: 'instant' })")
    return page.locator(chart).first.bounding_box()


def drag(page, chart, start, end):
    box = in_view(page, chart)
    page.mouse.move(box["x"] + start * box["width"], box["y"] + 100)
    page.mouse.down()
    page.mouse.move(box["x"] + end * box["width"], box["y"] + 100, steps=3)
    page.mouse.up()


def touch(page, chart, *path):
    """Each point is a share of the chart's width, and pixels from its top."""
    box, screen = in_view(page, chart), page.context.new_cdp_session(page)
    for step, (share, down) in enumerate(path):
        points = [{"x": box["x"] + share * box["width"], "y": box["y"] + down}]
        screen.send("Input.dispatchTouchEvent", {"type": "touchMove" if step else "touchStart", "touchPoints": points})
    screen.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    return box


@pytest.fixture
def phone(browser):
    return browser.new_context(viewport={"width": 360, "height": 740}, has_touch=True, color_scheme="dark")


def test_it_opens_on_figure_1_and_follows_the_keyboard(visit):
    page = visit()
    assert band(page) == [0.9053, 0.9181]
    assert "Mixed" in text(page, "#lab-city .lab-verdict")
    assert text(page, ".lab-rule small").count("Proved") == 3
    for name in ("n,", "ξ,", "β,", "ω,", "k,"):
        page.get_by_role("slider", name=re.compile(f"^{name}")).press("ArrowRight")
    market = mav.Market(mav.star_to_complete(4, 0.21), 0.81, 0.911, 1.01)
    assert profits(page) == pytest.approx([mav.solve(market).profit] * 3, abs=1e-6)
    assert band(page)[0] == pytest.approx(mav.thresholds(market)[0], abs=6e-5)


def test_the_presets_are_the_librarys_examples_with_their_bands(visit):
    page, offered = visit(), []
    menu = page.locator("#lab-city select")
    for index in range(1, menu.locator("option").count()):
        menu.select_option(index=index)
        found, ends, scope = profits(page), band(page), {}
        exec(copied(page, "city", "Copy as Python").partition("for priority")[0], scope)
        market = scope["market"]
        assert found[0] == pytest.approx(mav.solve(market).profit, rel=1e-5)
        assert (ends[0], ends[-1]) == pytest.approx(mav.thresholds(market), abs=6e-5)
        offered.append(address(market))
    named = (getattr(examples, name) for name in examples.__all__)
    assert {address(market) for market in named if isinstance(market, mav.Market)} <= set(offered)


def test_a_hole_in_the_band_and_a_star_too_large_for_the_table(visit):
    page = visit(f"lab.html?{address(examples.two_bands)}")
    assert band(page) == [0.75, 0.7651, 0.7814, 0.8587]
    star = mav.Market(mav.star_to_complete(40, 0.3), 0.25, 0.68)
    page = visit(f"lab.html?{address(star, xi=0.3)}")
    assert profits(page)[0] == pytest.approx(mav.solve(star).profit, rel=1e-5)
    page.locator("#lab-omega").fill("1e-7")
    assert "rough" in text(page, "#lab-city .lab-band")
    page.locator("#lab-omega").fill("1")
    assert "rough" not in text(page, "#lab-city .lab-band")
    paste(page, "0\t1\n1e7\t0")
    assert "rough" in text(page, "#lab-city .lab-band")


def test_only_a_network_that_meets_assumption_1_is_called_a_counterexample(visit):
    page = visit(f"lab.html?{address(examples.rules_differ_by_a_fifth)}")
    assert "AV priority earns 20% less than HV priority. That is a counterexample" in text(page, ".lab-comparison")
    page.get_by_label("From 1 to 1").fill("0.1")
    assert "refutes no theorem" in text(page, ".lab-comparison")
    page.locator("#lab-k").fill("1.1")
    assert "All three earn the same" in text(page, ".lab-comparison")


def test_a_link_and_the_python_give_the_same_answers(visit, capsys):
    page = visit()
    paste(page, f"\t{MARKUP}\tB\tC\n{MARKUP}\t0\t1\t3\nB\t8\t0\t0\nC\t8\t8\t0")
    press(page, "city", "Go to the peak")
    page.get_by_role("radio", name="AV priority").check()
    page.locator("#lab-day-saved").fill("0.4")
    page.locator(".lab-demand").press("ArrowUp")
    answers = text(page, ".lab-verdict, .lab-rule b, .lab-band")
    page.wait_for_function("location.search.includes('day.saved=0.4') && !location.search.includes('=29425')")
    for link in (page.url, copied(page, "city", "Copy link")):
        fresh = visit(link)
        assert text(fresh, ".lab-verdict, .lab-rule b, .lab-band") == answers
        assert fresh.locator("#x").count() == 0
        assert fresh.locator(".lab-trips th").first.get_attribute("title") == MARKUP

    scope = {}
    exec(copied(page, "city", "Copy as Python"), scope)
    printed = [float(line.split()[-1]) for line in capsys.readouterr().out.splitlines()[:3]]
    assert profits(page) == pytest.approx(printed, rel=1e-5)
    assert scope["network"].labels == (MARKUP, "B", "C")


def test_links_of_version_1_open(visit):
    page = visit(f"lab.html?{SENT_CITY}&from=mail")
    assert profits(page) == [3.90471, 3.90471, 3.89543]
    assert text(page, ".lab-trips tbody th") == "a b é 3"
    assert page.get_by_role("radio", name="AV priority").is_checked()
    page = visit(f"lab.html?{SENT_STAR.removesuffix('v=1')}{SENT_DAY}")
    assert profits(page)[0] == 0.661551
    assert "$7,537" in text(page, "#lab-day .lab-verdict")


def test_a_damaged_link_says_so_and_stays_in_the_address(visit):
    damaged = {
        SENT_CITY[:-30]: "Its end is missing",
        SENT_CITY.replace("v=1", "v=%3Ci%3E2"): "version “<i>2”",
        SENT_CITY.replace("_8_0&", "&"): "7 cells for 3 zones",
        SENT_DAY.replace("day.wage=25&", ""): "no “day.wage”",
    }
    for query, says in damaged.items():
        page = visit(f"lab.html?{query}")
        expect(page.get_by_role("alert").filter(has_text=says)).to_be_in_viewport()
        assert parse_qs(urlparse(page.url).query) == parse_qs(query)
    page = visit(f"lab.html?{SENT_CITY.replace('beta=0.8', 'beta=%ZZ')}")
    assert (page.locator("#lab-beta").input_value(), text(page, "#lab-beta-fault")) == ("%ZZ", "“%ZZ” is not a number.")


def test_bad_input_gets_a_message_and_is_kept(visit):
    page = visit(f"lab.html?{SENT_CITY.removesuffix('v=1')}{SENT_DAY}")
    page.get_by_text("Type or paste the numbers").click()
    cell, counts = page.get_by_label("From 3 to é"), page.get_by_label("Potential riders in each period").last
    faults = [
        (cell, "-2", "From 3 to é: Trips must be 0 or more"),
        (cell, "many", "“many” is not a number"),
        (cell, "1,250", "as 1250, or with a decimal point"),
        (cell, "1e999", "not Infinity"),
        (page.locator("#lab-beta"), "1", "strictly between 0 and 1"),
        (page.locator("#lab-k"), "", "k needs a number"),
        (page.locator("#lab-day-shift"), "1", "longer than one period"),
        (counts, "0 0 0 0", "no trips"),
        (counts, "1 2 3", "riders for 3 periods and minutes for 4"),
    ]
    before = text(page, ".lab-verdict")
    for box, typed, says in faults:
        sound = box.input_value()
        box.fill(typed)
        assert says in text(page, ".lab [role=alert]")
        assert (box.input_value(), page.locator(".lab-results[inert]").count()) == (typed, 1)
        box.fill(sound)
    assert (text(page, ".lab [role=alert]").strip(), text(page, ".lab-verdict")) == ("", before)
    paste(page, "0\t0\n0\t0")
    assert "There are no trips" in text(page, "#lab-table-fault")


def test_undo_takes_back_each_step_in_turn(visit):
    page = visit()
    undo = page.locator("#lab-city").get_by_role("button", name="Undo")
    steps = [
        lambda: press(page, "city", "Add a zone"),
        lambda: page.keyboard.press("Enter"),
        lambda: page.get_by_label("From 4 to 2").press_sequentially("75"),
        lambda: page.locator("#lab-beta").fill("0.7"),
        lambda: drag(page, ".lab-curve", 0.3, 0.6),
        lambda: press(page, "city", "Remove the last"),
        lambda: press(page, "city", "Random trips"),
        lambda: paste(page, "0\t1\n2\t0"),
        lambda: page.locator("#lab-city select").select_option(index=3),
        lambda: page.locator("#lab-city select").select_option(index=4),
    ]
    seen = []
    for step in steps:
        seen.append((cells(page), text(page, "#lab-city .lab-verdict")))
        step()
    for before in reversed(seen):
        undo.click()
        assert (cells(page), text(page, "#lab-city .lab-verdict")) == before
    assert undo.is_disabled()
    page.wait_for_function("location.search.startsWith('?star=3&xi=0.2&beta=0.8&')")


def test_undo_takes_back_a_whole_stroke_across_the_day(visit):
    page = visit()
    seen = [riders(page)]
    for stroke in ((0.2, 0.5), (0.6, 0.9)):
        drag(page, ".lab-demand", *stroke)
        seen.append(riders(page))
    assert seen[0] != seen[1] != seen[2]
    for before in (seen[1], seen[0]):
        press(page, "day", "Undo")
        assert riders(page) == before


def test_back_after_a_link_within_the_page_keeps_the_edits(visit):
    page = visit(f"lab.html?{SENT_CITY}")
    page.get_by_role("link", name="its own proof").click()
    page.get_by_label("From 3 to é").fill("77")
    edited = cells(page)
    page.evaluate("history.back()")
    page.wait_for_function("!location.hash && location.search.includes('_77_')")
    assert cells(page) == edited
    page.reload()
    assert cells(page) == edited


@pytest.mark.parametrize("width", [360, 1300])
def test_cells_show_their_numbers(width, visit):
    page = visit(f"lab.html?{SENT_STAR.replace('star=3', 'star=12')}")
    page.set_viewport_size({"width": width, "height": 800})
    is_cut = "boxes => boxes.some(box => box.scrollWidth > box.clientWidth)"
    boxes = page.locator(".lab-trips td input")
    assert page.get_by_label("From 2 to 3", exact=True).input_value().startswith("0.0181818")
    boxes.evaluate_all("boxes => boxes.forEach(box => box.value = box.value.replace(/^(0.0?..).+/, '$1…'))")
    assert not boxes.evaluate_all(is_cut)
    paste(page, "\n".join("\t".join(str(7 ** ((i + j) % 9)) for j in range(12)) for i in range(12)))
    assert "5764801" in cells(page)
    assert not boxes.evaluate_all(is_cut)
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


@pytest.mark.parametrize(("program", "earns", "rule"), [(18, 0.941849, 1), (34, 0.53625, 2)])
def test_a_programs_preset_shows_its_shortfall(program, earns, rule, visit):
    page = visit()
    page.locator("#lab-city select").select_option(label=f"Program ({program}) falls short")
    shortfall = round(100 * (1 - earns / profits(page)[rule]), 1)
    assert numbers(text(page, "#lab-city .lab-presets p")) == [earns, shortfall]
    assert shortfall > 5


def test_the_second_hint_can_be_followed_with_the_sliders(visit):
    page = visit()
    beta = re.search(r"to (0\.\d+)", text(page, "li:has-text('Close it')"))[1]
    page.get_by_role("slider", name="β,").fill(beta)
    assert "The band is empty" in text(page, "#lab-city .lab-band")
    page.get_by_role("slider", name="ω,").fill("3")
    assert band(page) == pytest.approx(mav.star.thresholds(3, 0.2, float(beta), omega=3), abs=6e-5)
    assert len(band(page)) == 2


@pytest.mark.parametrize(("preset", "saved"), [(1, "0"), (2, "0.4"), (1, "1")])
def test_a_days_python_prints_the_fleets_and_the_band_of_the_page(preset, saved, visit, capsys):
    page = visit()
    page.locator("#lab-day select").select_option(index=preset)
    page.locator("#lab-day-saved").fill(saved)
    page.locator("#lab-day-cost").fill({"0": "17", "0.4": "18", "1": "26"}[saved])
    _, *fleets, profit, _ = numbers(text(page, "#lab-day .lab-verdict"))
    exec(copied(page, "day", "Copy as Python"), {})
    outcome, ends = map(numbers, capsys.readouterr().out.splitlines())
    assert outcome == [*(pytest.approx(fleet, rel=5e-3) for fleet in fleets), pytest.approx(profit, abs=0.6)]
    assert ends == pytest.approx(band(page, "day"), abs=0.015)


def test_one_number_of_minutes_serves_a_day_of_any_length(visit):
    page = visit(f"lab.html?{SENT_DAY.replace('60_60_60_60', '9_8_7_6')}")
    page.get_by_text("Type or paste the numbers").click()
    page.get_by_label("Minutes that a ride takes").fill("60")
    assert "$7,537" in text(page, "#lab-day .lab-verdict")
    page.get_by_label("Potential riders in each period").last.fill("100 400 100 0 " * 2)
    assert numbers(text(page, "#lab-day .lab-verdict"))[3] == pytest.approx(2 * 7537, abs=1.5)
    assert parse_qs(urlparse(copied(page, "day", "Copy link")).query)["day.minutes"] == ["_".join(["60"] * 8)]


def test_a_chart_that_is_out_of_sight_is_still_drawn_soundly(visit):
    page = visit()
    page.add_style_tag(content=".lab-results { display: none }")
    page.locator("#lab-beta").fill("0.7")
    page.locator("#lab-day-saved").fill("0.5")
    page.wait_for_function("!document.querySelector('[aria-busy=true]')")
    assert "NaN" not in page.locator("#lab-city").inner_html() + page.locator("#lab-day").inner_html()


def test_the_day_and_its_band(visit):
    page = visit()
    manhattan = day.calibrate(day.manhattan())
    market = manhattan.replace(city=manhattan.city.grouped(1))
    plan = day.solve(market)
    expected = [market.k, plan.av_fleet.mean(), plan.hv_fleet.mean(), plan.profit]
    assert numbers(text(page, "#lab-day .lab-verdict"))[:4] == pytest.approx(expected, rel=3e-4)
    assert band(page, "day") == pytest.approx(market.wage * np.array(day.thresholds(market)), abs=0.015)
    rounded = [round(plan.av_fleet.mean()), round(plan.hv_fleet.mean()), round(plan.profit, -3)]
    assert numbers(text(page, "#a-day table tr:has-text('as one zone')"))[:3] == rounded

    page.locator("#lab-day-saved").fill("0.9")
    end = band(page, "day")[-1]
    assert end > market.wage
    for cost, regime in ((end - 0.1, "Mixed"), (end + 0.1, "Drivers alone")):
        page.locator("#lab-day-cost").fill(f"{cost:.2f}")
        assert text(page, "#lab-day .lab-regime") == regime


def test_the_village_is_the_chapters(visit):
    page, scope = visit(), {"day": day, "mav": mav, "np": np}
    exec("\n".join(re.findall(r"^(?:village|peak) = .*", chapters.source("whole_day"), re.MULTILINE)), scope)
    page.locator("#lab-day select").select_option(label="The village")
    assert f"${6 * day.solve(scope['peak']).profit:,.0f}" in text(page, "#lab-day .lab-verdict")


def test_a_flat_day_has_no_band_unless_its_traffic_varies(visit):
    page = visit()
    page.get_by_text("Type or paste the numbers").click()
    page.get_by_label("Potential riders in each period").last.fill("100 " * 24)
    assert "The fleet is mixed" in text(page, "#lab-day .lab-band")
    for minutes in ("12 ", "60 "):
        page.get_by_label("Minutes that a ride takes").fill(minutes * 24)
        assert "The band is empty" in text(page, "#lab-day .lab-band")


def test_a_fleet_that_is_not_used_is_not_counted(visit):
    page = visit()
    page.locator("#lab-k").fill("1.5")
    assert "AVs" not in text(page, "#lab-city .lab-verdict")
    page.locator("#lab-omega").fill("6")
    assert text(page, "#lab-city .lab-verdict").endswith("k = 1.5: no fare covers the cost of a ride.")


@only_chromium
def test_a_finger_flattens_the_day_on_a_phone(visit, phone):
    page = visit(f"lab.html?{address(examples.zone_unserved_hv)}", within=phone)
    assert len(cells(page)) == 18**2
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    touch(page, ".lab-demand", (0.05, 100), (0.5, 100), (0.99, 100))
    trips = parse_qs(urlparse(copied(page, "day", "Copy link")).query)["day.trips"][0].split("_")
    assert (len(trips), len(set(trips))) == (24, 1)


@only_chromium
@pytest.mark.parametrize(("chart", "half"), [(".lab-demand", "day"), (".lab-curve", "city")])
def test_a_swipe_over_a_chart_scrolls_and_only_a_tap_changes_it(chart, half, visit, phone):
    page = visit(within=phone)
    before = riders(page), text(page, ".lab-verdict")
    box = touch(page, chart, (0.5, 160), (0.51, 155), (0.52, 120), (0.53, 40))
    page.wait_for_function(f"document.querySelector('{chart}').getBoundingClientRect().y < {box['y'] - 50}")
    assert (riders(page), text(page, ".lab-verdict")) == before
    assert page.locator(f"#lab-{half}").get_by_role("button", name="Undo").is_disabled()
    page = visit(within=phone)
    touch(page, chart, (0.7, 100))
    assert text(page, ".lab-verdict") != before[1]


def test_an_answer_that_is_not_proved_says_so(visit, small_book, tmp_path):
    script = shutil.copytree(small_book, tmp_path / "hasty") / "_static" / "lab.js"
    script.write_bytes(script.read_bytes().replace(b"MOST_STEPS = 80", b"MOST_STEPS = 4"))
    page = visit((tmp_path / "hasty" / "lab.html").as_uri())
    assert text(page, ".lab").count("Not proved") >= 4
    assert "Proved" not in text(page, ".lab")
    assert text(page, ".lab-band").count("not proved") == 2
