"""The built manual in a real browser."""

import functools
import re
import subprocess
import sys
import threading
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
from helpers import ROOT, TIMEOUT

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("manual")]
LAPTOP, PHONE = (1366, 768), (375, 667)
PAGE_OF = {
    "model.boundary": "reference/input/",
    "--overwrite": "guide/studies/",
    "boundary: truncate": "reference/input/",
    "physarum.classify": "reference/api/",
}


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    subprocess.run([sys.executable, "-m", "mkdocs", "build", "-q", "-d", folder], cwd=ROOT, check=True, timeout=TIMEOUT)
    with ThreadingHTTPServer(("127.0.0.1", 0), functools.partial(SimpleHTTPRequestHandler, directory=folder)) as server:
        threading.Thread(target=server.serve_forever).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


def is_in_view(element, width, height):
    box = element.bounding_box()
    return element.is_visible() and 0 <= box["x"] <= width - box["width"] and 0 <= box["y"] <= height - box["height"]


@pytest.mark.parametrize("screen", [LAPTOP, PHONE], ids=["laptop", "phone"])
def test_search_is_in_view_and_finds_keys_flags_and_functions(site, browse, screen):
    with browse(site, *screen) as tab:
        for query, page in PAGE_OF.items():
            tab.goto(f"{site}guide/tutorial/")
            tab.mouse.wheel(0, 2000)
            box = tab.get_by_role("textbox", name="Search")
            opener = box if screen == LAPTOP else tab.locator('.md-header__button[for="__search"]')
            assert is_in_view(opener, *screen)
            opener.click()
            box.press_sequentially(query)
            last_word = re.findall(r"\w+", query)[-1]
            tab.locator(f'.md-search-result__item > a[href*="{page}"][href*="{last_word}#"]').first.wait_for()


@pytest.mark.parametrize("page", ["reference/input/", "methods/validation/", "methods/performance/", "changelog/"])
def test_tables_are_readable_on_a_phone(site, browse, page):
    with browse(site, *PHONE) as tab:
        tab.goto(site + page)
        assert tab.evaluate("document.documentElement.scrollWidth") <= PHONE[0]
        cells = tab.locator("td:last-child").evaluate_all(
            "cells => cells.map(cell => [cell.innerText.length, cell.offsetWidth])"
        )
        assert min(width for letters, width in cells if letters > 60) >= 120
        assert tab.locator(".md-typeset__scrollwrap").count() == tab.locator("table").count()
