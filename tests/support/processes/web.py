"""A real gateway, and a real browser."""

import os
import shutil
import socket
from contextlib import contextmanager

import httpx
import pytest
from playwright.sync_api import expect, sync_playwright

from lastleg_workers.gateway.http.address import choose_address
from support.processes.system import PATIENCE_SECONDS, eventually

QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def start_gateway(system, token="", port=None, **environment):
    address = choose_address("127.0.0.1", port or free_port())
    environment = {**os.environ, "LASTLEG_TOKEN": token, **environment}
    system.launch("gateway", ["gateway", "--port", str(address.port)], env=environment)
    eventually(address.is_listening)
    return httpx.Client(base_url=address.url, trust_env=False, timeout=PATIENCE_SECONDS)


def bearer(token):
    return {"Authorization": f"Bearer {token}"}


DESK = {"viewport": {"width": 1280, "height": 760}}
PHONE = {"viewport": {"width": 390, "height": 760}, "is_mobile": True, "has_touch": True}


@contextmanager
def browser_pages():
    """Opens each page as on a device of its own. Fails on any script error, and on any request to another machine."""
    path = os.environ.get("CHROMIUM") or next(
        filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
    )
    if path is None:
        pytest.skip("no Chromium on the PATH, and CHROMIUM is not set")
    trouble = []

    def open_page(**device):
        page = browser.new_page(**device)
        page.set_default_timeout(1000 * PATIENCE_SECONDS)
        page.on("pageerror", lambda error: trouble.append(str(error)))
        page.route(
            lambda url: not url.startswith(("http://127.0.0.1", "http://localhost", "file:", "blob:")),
            lambda route: (trouble.append(route.request.url), route.abort()),
        )
        return page

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=QUIET)
        expect.set_options(timeout=1000 * PATIENCE_SECONDS)
        yield open_page
        browser.close()
    assert trouble == []


@contextmanager
def browser_page():
    with browser_pages() as open_page:
        yield open_page(**DESK)


def on_console(page, expression, argument=None):
    """Evaluates it with the console's state as `desk`, and the argument as `given`."""
    return page.evaluate(f"given => import('./static/console/state.js').then(({{desk}}) => {expression})", argument)
