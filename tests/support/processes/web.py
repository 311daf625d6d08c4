"""A real gateway, and the devices that a browser stands in for."""

import os
import socket

import httpx

from lastleg_workers.gateway.http.address import choose_address
from support.processes.system import PATIENCE_SECONDS, eventually

MAIN_TOKEN = "a-token-of-some-length"
# The browser of the tests takes it for 127.0.0.1.
NAMED_HOST = "fleet.test"


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def start_gateway(system, token="", port=None, first="", **environment):
    address = choose_address("127.0.0.1", port or free_port())
    environment = {**os.environ, "LASTLEG_TOKEN": token, **environment}
    system.launch("gateway", ["gateway", "--port", str(address.port)], first, env=environment)
    eventually(address.is_listening)
    return httpx.Client(base_url=address.url, trust_env=False, timeout=PATIENCE_SECONDS)


def bearer(token):
    return {"Authorization": f"Bearer {token}"}


DESK = {"viewport": {"width": 1280, "height": 760}}
PHONE = {"viewport": {"width": 390, "height": 760}, "is_mobile": True, "has_touch": True}


def on_console(page, expression, argument=None):
    """Evaluates it with the console's state as `desk`, and the argument as `given`."""
    return page.evaluate(f"given => import('./static/console/state.js').then(({{desk}}) => {expression})", argument)


def press(page, label):
    page.get_by_role("button", name=label, exact=True).first.click()
