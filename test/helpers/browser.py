"""A page in a real Chromium."""

import shutil
from contextlib import contextmanager
from importlib.util import find_spec

import pytest

MARKUP = "</script><img src=x onerror=alert(1)><b>$\\frac$ & ${x}"
CHROMIUM = next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)
needs_a_browser = pytest.mark.skipif(
    not (CHROMIUM and find_spec("playwright")), reason="needs Chromium and playwright"
)


@contextmanager
def opened(address, **options):
    """The page must cause no error and no dialog, and fetch nothing from elsewhere."""
    from playwright.sync_api import sync_playwright

    incidents, requests, is_a_file = [], [], address.startswith("file:")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM)
        page = browser.new_page(offline=is_a_file, **options)
        for event in ("pageerror", "dialog", *(["console"] if is_a_file else [])):
            page.on(event, lambda incident: incidents.append(incident))
        page.on("request", lambda request: requests.append(request.url))
        page.goto(address)
        yield page
        assert page.locator("img, b").count() == 0
    assert incidents == []
    assert [url for url in requests if not url.startswith((address.split("?")[0], "data:"))] == []
