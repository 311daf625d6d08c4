import os
import re
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from support.processes.system import PATIENCE_SECONDS
from support.processes.web import DESK, MAIN_TOKEN, NAMED_HOST, start_gateway

QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
NAMED = [f"--host-resolver-rules=MAP {NAMED_HOST} 127.0.0.1", "--no-proxy-server"]
# A pattern is matched in the browser, where a function would have every request sent here first.
ELSEWHERE = re.compile(rf"^(?!http://127\.0\.0\.1|https?://localhost|https?://{NAMED_HOST}:|file:|blob:)")
# With no GPU, drawing the map at the full rate takes a whole core.
FEW_FRAMES = "window.requestAnimationFrame = draw => setTimeout(() => draw(performance.now()), 200)"


@pytest.fixture(scope="session")
def browser():
    path = os.environ.get("CHROMIUM") or next(
        filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
    )
    if path is None:
        pytest.skip("no Chromium on the PATH, and CHROMIUM is not set")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=[*QUIET, *NAMED])
        expect.set_options(timeout=1000 * PATIENCE_SECONDS)
        yield browser
        browser.close()


@pytest.fixture
def open_page(browser):
    """Opens each page as on a device of its own. Fails on any script error, and on any request to another machine."""
    trouble = []

    def open_page(**device):
        page = browser.new_page(**device)
        page.set_default_timeout(1000 * PATIENCE_SECONDS)
        page.on("pageerror", lambda error: trouble.append(str(error)))
        page.route(ELSEWHERE, lambda route: (trouble.append(route.request.url), route.abort()))
        page.add_init_script(FEW_FRAMES)
        return page

    yield open_page
    for context in browser.contexts:
        context.close()
    assert trouble == []


@pytest.fixture(scope="module")
def address(running):
    return str(start_gateway(running, MAIN_TOKEN).base_url).rstrip("/")


@pytest.fixture
def page(open_page):
    return open_page(**DESK)
