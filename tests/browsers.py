"""A browser, for the tests that need one: Chromium, or the Firefox that MIXEDAV_TEST_FIREFOX names.

Playwright drives a stock Firefox over WebDriver BiDi, so the two must be of about the same age. book/lab.md has the
command.
"""

import os
from contextlib import contextmanager

import pytest
from playwright.sync_api import sync_playwright

from mixedav_book.browser import find

FIREFOX = os.environ.get("MIXEDAV_TEST_FIREFOX")
only_chromium = pytest.mark.skipif(bool(FIREFOX), reason="Playwright can emulate this only in Chromium.")


@contextmanager
def launched(**options):
    """A browser. With none installed the test is skipped, or fails if MIXEDAV_REQUIRE_BROWSER is set."""
    try:
        path = FIREFOX or find()
    except RuntimeError as reason:
        (pytest.fail if os.environ.get("MIXEDAV_REQUIRE_BROWSER") else pytest.skip)(str(reason))
    with sync_playwright() as playwright:
        if FIREFOX:
            yield playwright.firefox.launch(channel="moz-firefox", executable_path=path, **options)
        else:
            yield playwright.chromium.launch(executable_path=path, **options)


def problems_of(page):
    """A list that gathers the page's errors, and any request for more than files and a test's own server."""
    problems, inside = [], ("file:", "data:", "http://127.0.0.1:")
    page.on("console", lambda message: message.type == "error" and problems.append(message.text))
    page.on("pageerror", lambda error: problems.append(str(error)))
    page.on("request", lambda request: request.url.startswith(inside) or problems.append(request.url))
    return problems
