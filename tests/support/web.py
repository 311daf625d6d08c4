"""A real gateway, and a real browser."""

import os
import shutil
import socket
import subprocess
from contextlib import contextmanager

import httpx
import pytest
from playwright.sync_api import expect, sync_playwright

from lastleg_workers.gateway.address import choose_address
from support.system import LASTLEG, PATIENCE_SECONDS, eventually

QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def start_gateway(system, token=""):
    address = choose_address("127.0.0.1", free_port())
    command = [*LASTLEG, "gateway", "--port", str(address.port), "--redis-url", system.url]
    system.processes.append(
        subprocess.Popen(command, env={**os.environ, "LASTLEG_TOKEN": token}, stderr=subprocess.DEVNULL)
    )
    eventually(address.is_listening)
    return httpx.Client(base_url=address.url, trust_env=False, timeout=PATIENCE_SECONDS)


@contextmanager
def browser_page():
    """Fails on any script error, and on any request that would leave this machine."""
    path = os.environ.get("CHROMIUM") or next(
        filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
    )
    if path is None:
        pytest.skip("no Chromium on the PATH, and CHROMIUM is not set")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=QUIET)
        page, trouble = browser.new_page(viewport={"width": 1280, "height": 760}), []
        page.set_default_timeout(1000 * PATIENCE_SECONDS)
        expect.set_options(timeout=1000 * PATIENCE_SECONDS)
        page.on("pageerror", lambda error: trouble.append(str(error)))
        page.route(
            lambda url: not url.startswith(("http://127.0.0.1", "http://localhost", "file:")),
            lambda route: (trouble.append(route.request.url), route.abort()),
        )
        yield page
        browser.close()
    assert trouble == []
