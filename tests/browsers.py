"""Chromium, for the tests that need it."""

import os
from contextlib import contextmanager

import pytest
from playwright.sync_api import sync_playwright

from mixedav_book.browser import find


@contextmanager
def launched():
    """A browser. With none installed the test is skipped, or fails if MIXEDAV_REQUIRE_BROWSER is set."""
    try:
        path = find()
    except RuntimeError as reason:
        (pytest.fail if os.environ.get("MIXEDAV_REQUIRE_BROWSER") else pytest.skip)(str(reason))
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)
