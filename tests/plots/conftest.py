import shutil
from contextlib import contextmanager

import pytest

QUIET = "--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"


@pytest.fixture
def browse(pytestconfig):
    """Opens a page in Chromium. The page must load nothing else, and its scripts must not fail."""
    if not (chromium := shutil.which("chromium")):
        (pytest.fail if pytestconfig.getoption("--need-cluster") else pytest.skip)("needs Chromium")
    from playwright.sync_api import sync_playwright

    @contextmanager
    def opened(path, width=1366, height=768):
        with sync_playwright() as playwright:
            browser = playwright.chromium.launch(executable_path=chromium, args=QUIET)
            tab, requests, errors = browser.new_page(viewport={"width": width, "height": height}), [], []
            tab.on("request", lambda request: requests.append(request.url))
            tab.on("pageerror", lambda error: errors.append(error))
            tab.goto(path.as_uri())
            yield tab
            assert [url for url in requests if not url.startswith("data:")] == [path.as_uri()] and not errors

    return opened
