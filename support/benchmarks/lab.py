"""Time the lab in Chromium: how soon its figures follow a slider, and how long it keeps the page from answering."""

import argparse
import statistics
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

from mixedav import day, examples
from mixedav_book import browser
from mixedav_book.lab import AnyMarket, address

MOVES = 20

# Moves a slider one step, and returns three times in milliseconds, each with the layout that the change needs: until
# the figures are new, until the curve is, and the longest that a timer had to wait meanwhile.
_MOVE = """([slider, figure]) => new Promise((resolve) => {
    const [lab, start] = [slider.closest(".lab"), performance.now()];
    const old = lab.querySelector(figure);
    let [figures, pause, last] = [0, 0, start];
    slider.stepDown();
    slider.dispatchEvent(new Event("input"));
    (function look() {
        lab.getBoundingClientRect();
        const now = performance.now();
        [pause, last] = [Math.max(pause, now - last), now];
        if (!figures && !old.isConnected) figures = now - start;
        if (lab.querySelector("[aria-busy=true]")) setTimeout(look);
        else resolve([figures, now - start, pause]);
    })();
})"""


def measure(page: Page, lab: Path, market: AnyMarket) -> str:
    """Move a slider on which the whole curve depends, so that nothing is reused."""
    slider, figure = ("Wage", ".lab-fleets svg") if isinstance(market, day.Market) else ("β,", ".lab-flows svg")
    page.goto(f"{lab.resolve().as_uri()}?{address(market)}")
    page.evaluate("window.MathJax?.startup?.promise")
    page.wait_for_function("!document.querySelector('[aria-busy=true]')")
    handle = page.get_by_role("slider", name=slider).element_handle()
    tools = page.context.new_cdp_session(page)
    tools.send("Performance.enable", {"timeDomain": "threadTicks"})
    figures, curve, pause = zip(*(page.evaluate(_MOVE, [handle, figure]) for _ in range(MOVES)), strict=True)
    seconds = {metric["name"]: metric["value"] for metric in tools.send("Performance.getMetrics")["metrics"]}
    tools.detach()
    if page.locator(".lab").get_by_text("not proved").count():
        raise RuntimeError("An answer was not proved, so its time means nothing.")
    columns = [f"{statistics.median(times):7.0f}{max(times):6.0f}" for times in (figures, curve)]
    return f"{''.join(columns)}{max(pause):15.0f}{1000 * seconds['TaskDuration'] / MOVES:14.0f}"


def main(lab: Path) -> None:
    markets: dict[str, AnyMarket] = {
        "5 zones, dense": examples.random_market("dense", 5, 0.8, seed=0),
        "5 zones, two bands": examples.two_bands,
        "12 zones, dense": examples.random_market("dense", 12, 0.8, seed=0),
        "12 zones, thin margins": examples.random_market("thin margins", 12, 0.5, seed=0),
        "18 zones, from a link": examples.zone_unserved_hv,
        "Manhattan's day": day.calibrate(day.manhattan()),
    }
    print(f"Milliseconds, as the median and the most of {MOVES} moves. The CPU time is their mean.")
    print(f"{'':24}{'figures':>13}{'curve':>13}{'longest pause':>15}{'CPU a move':>14}")
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=browser.find()).new_page()
        for name, market in markets.items():
            print(f"{name:24}{measure(page, lab, market)}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("lab", type=Path, help="lab.html, in a built book")
    main(parser.parse_args().lab)
