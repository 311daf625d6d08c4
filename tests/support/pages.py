"""A small town on a wall clock, and what people do on its pages."""

import zlib
from datetime import UTC, datetime

from support.builders import order, zone_data
from support.processes.system import PATIENCE_SECONDS
from support.processes.web import press

BIKES = {"v1": "Red bike", "v2": "Green bike", "v3": "Blue bike"}
ONE_BIKE = {"v1": "Red bike"}


def town(running, name, names=BIKES, store_name="Bakery", silence=60, **clock):
    """On a wall clock. The red bike is at the store, the blue one near it, and the green one far off."""
    nodes = [{"id": "s1", "kind": "store", "name": store_name, "lat": 48.14, "lon": 11.57}]
    nodes += [{"id": "c1", "kind": "customer", "name": "School", "lat": 48.15, "lon": 11.58}]
    starts = {"v1": 48.14, "v2": 48.11, "v3": 48.135}
    fleet = [{"id": key, "name": text, "at": {"lat": starts[key], "lon": 11.57}} for key, text in names.items()]
    policy = {"preset": "couriers", "learning": None, "weights": {"away": 0}, "silence": silence}
    clock = {
        "mode": "wall",
        "batch_seconds": 0,
        "timezone": "Asia/Tokyo",
        "start": datetime.now(UTC).replace(microsecond=0).isoformat(),
        **clock,
    }
    running.client.create_zone(
        zone_data(name, {"nodes": nodes, "speed": 250}, fleet, policy=policy, tracking="reported", clock=clock)
    )


def opened(open_page, device, url):
    page = open_page(**device)
    page.goto(url)
    return page


def link(running, address, *scope, **subject):
    return address + running.client.issue_token(*scope, **subject).link


def link_from_console(desk, label):
    press(desk, label)
    return desk.locator("#link").input_value()


def choose(desk, tab, text):
    desk.get_by_role("tab", name=tab).click()
    desk.locator("#rows .row", has_text=text).click()


def zone_named_for(request):
    """The tests of one file share a server."""
    return f"zone-{zlib.crc32(request.node.name.encode())}"


def happen(running, zone, *events):
    assert running.client.publish(zone, *events, wait=PATIENCE_SECONDS) == []


def new_order(name, **fields):
    return {"type": "order.placed", "order": order(name, **{"due": None, **fields})}


def report(what, name, vehicle="v1", **fields):
    return {"type": f"order.{what}", "order": name, "vehicle": vehicle, **fields}


def fill(desk, **texts):
    for name, text in texts.items():
        desk.fill(f"#panel [name={name}]", text)


class Line:
    """Stands between a page and the gateway, for the requests that publish events and wait."""

    def __init__(self, page):
        self._page, self.held, self.mode = page, [], "open"
        page.route("**/events?wait=*", self._pass_on)

    def _pass_on(self, route):
        if self.mode == "hanging":
            self.held.append(route)
        elif self.mode == "losing answers":
            route.fetch()
            route.abort()
        else:
            route.continue_()

    def open(self):
        self.mode = "open"
        while self.held:
            self.held.pop(0).continue_()
