"""The console, a driver's page and a customer's link, in a real browser and on the real workers."""

import io
import re
import threading
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from itertools import combinations
from math import dist
from pathlib import Path

from PIL import Image
from playwright.sync_api import expect

from lastleg_workers.gateway.ui.page import STATIC
from support.builders import HOSTILE, UNHURRIED, advanced, line, order, placed, zone_data
from support.couriers import did
from support.pages import choose, link, link_from_console, opened, town
from support.processes.system import PATIENCE_SECONDS, cli, eventually
from support.processes.web import DESK, MAIN_TOKEN, PHONE, on_console, press, start_gateway
from support.samples.tables import rows_of

CLOCK_TIME = re.compile(r"\d\d:\d\d")


def test_an_order_is_placed_moved_declined_and_delivered_while_its_customer_follows(running, address, open_page):
    town(running, "day")
    desk = opened(open_page, DESK, link(running, address, "zone", "day"))
    press(desk, "New order")
    assert "#" not in desk.url
    for name, text in {
        "store": "bakery",
        "customer": "48.15, 11.585",
        "customer_name": "12 Park Street",
        "id": "A1",
    }.items():
        desk.fill(f"[name={name}]", text)
    press(desk, "Place order")
    expect(desk.locator("#outcome")).to_have_text(re.compile(r"Red bike delivers A1, ETA .*\d\d:\d\d"))
    customer = opened(open_page, PHONE, link_from_console(desk, "Customer's link"))
    expect(customer.locator("h1")).to_have_text("Your delivery is planned")
    first_eta = customer.inner_text(".eta")

    desk.locator("#move .row", has_text="Green bike").click()
    expect(desk.locator("#outcome")).to_contain_text("Green bike delivers A1")
    expect(customer.locator(".eta")).not_to_have_text(first_eta)
    choose(desk, "Drivers", "Red bike")
    press(desk, "Pause")
    expect(desk.locator("#outcome")).to_have_text("Red bike takes no new orders.")
    choose(desk, "Drivers", "Green bike")
    green = opened(open_page, PHONE, link_from_console(desk, "Driver's link"))
    press(green, "Decline")
    press(green, "Too far")
    expect(green.locator("main")).to_contain_text("No stops for now")

    blue = opened(open_page, PHONE, link(running, address, "vehicle", "day", vehicle="v3"))
    expect(blue.locator(".next")).to_contain_text("Bakery")
    press(blue, "Picked up")
    expect(customer.locator("h1")).to_have_text("Your order is on its way")
    expect(blue.locator(".next")).to_contain_text("12 Park Street")
    assert "48.15,11.585" in blue.locator(".next a").get_attribute("href")
    press(blue, "Delivered")
    expect(customer.locator("h1")).to_have_text("Your order has been delivered")
    assert "bike" not in customer.content()

    choose(desk, "Closed", "A1")
    expect(desk.locator("#timeline span")).to_have_text(
        [
            "Placed",
            "Assigned to Red bike",
            "Pinned to Green bike",
            "Moved to Green bike from Red bike, since it is pinned to Green bike",
            "Declined by Green bike: Too far",
            "Moved to Blue bike from Green bike, which declined it",
            "Picked up by Blue bike",
            "Delivered",
        ]
    )
    press(desk, "Withdraw links")
    press(desk, "Withdraw links: sure?")
    expect(customer.locator("h1")).to_have_text("This link has expired")


def test_taps_with_no_signal_outlast_a_reload_and_count_once_with_their_own_times(running, address, open_page):
    town(running, "offline", {"v1": "Red bike"}, tick_seconds=0.5)
    client = running.client
    client.publish("offline", {"type": "order.placed", "order": order(due=None)}, wait=PATIENCE_SECONDS)
    phone = open_page(**PHONE, geolocation={"latitude": 48.1401, "longitude": 11.57}, permissions=["geolocation"])
    phone.add_init_script("const realNow = Date.now; Date.now = () => realNow() + 7_200_000;")
    phone.goto(link(running, address, "vehicle", "offline", vehicle="v1"))
    expect(phone.locator("#position")).to_contain_text("Your position is shared")
    eventually(lambda: client.list_vehicles("offline").vehicles[0].last_report is not None)
    phone.evaluate("navigator.serviceWorker.ready")
    expect(phone.locator(".next")).to_contain_text("Pick up o1")

    phone.context.set_offline(True)
    before = datetime.now(UTC)
    press(phone, "Picked up")
    phone.reload()
    expect(phone.locator("#connection")).to_have_text("No connection. 1 tap will be sent later.")
    press(phone, "Delivered")
    after = datetime.now(UTC)
    phone.wait_for_timeout(3000)
    # The first answer is lost on its way back, so the page sends the taps again.
    phone.route("**/events?wait=*", lambda route: (route.fetch(), route.abort()), times=1)
    phone.context.set_offline(False)
    eventually(lambda: phone.evaluate("Object.values(localStorage).includes('[]')"))
    done = [
        entry for entry in client.order_record("offline", "o1").timeline if entry.what in ("picked_up", "delivered")
    ]
    assert (
        len(done) == 2
        and all(entry.timestamp <= after for entry in done)
        and done[0].timestamp > before - timedelta(minutes=5)
    )
    assert running.entries("offline", "rejected") == []


def test_markup_in_names_stays_text_on_every_page_and_in_the_export(running, address, open_page):
    town(running, "markup", {"v1": HOSTILE}, store_name=HOSTILE)
    hostile = order(HOSTILE, due=-5, customer_name=HOSTILE, note=HOSTILE)
    running.client.publish(
        "markup", {"type": "order.placed", "order": hostile}, {"type": HOSTILE}, wait=PATIENCE_SECONDS
    )
    desk = opened(open_page, DESK, link(running, address, "zone", "markup"))
    phone = opened(open_page, PHONE, link(running, address, "vehicle", "markup", vehicle="v1"))
    customer = opened(open_page, PHONE, link(running, address, "order", "markup", order=HOSTILE))
    choose(desk, "Orders", HOSTILE)
    for page, part in (
        (desk, "#panel dl"),
        (desk, "#attention"),
        (desk, "#rows"),
        (phone, ".next h2"),
        (phone, "h1"),
        (customer, "main"),
    ):
        expect(page.locator(part)).to_contain_text(HOSTILE)
        assert page.locator("img").count() == 0
    with desk.expect_download() as download:
        press(desk, "Export")
    (row,) = rows_of(Path(download.value.path()))
    assert {row[column] for column in ("order", "store_name", "customer_name", "note")} == {f"'{HOSTILE}"}


def click_map(desk, node):
    left, top = on_console(
        desk, "desk.fleetMap.viewport.toScreen(...desk.fleetMap.map.nodes.find(n => n[0] === given).slice(2))", node
    )
    desk.locator("#map").click(position={"x": left, "y": top})


def test_on_an_event_clock_an_operator_signs_in_sees_what_needs_attention_and_overrules(running, address, open_page):
    fleet = [{"id": f"v{n}", "at": "s1", "capacity": 1, "max_fuel": 20, "available_until": 500} for n in range(1, 7)]
    network = line("s1", "r1", "r2", "c1", "c2")
    running.client.create_zone(
        zone_data("ticks", network, fleet, tracking="reported", solving=UNHURRIED, policy={"silence": 5})
    )
    events = [
        placed(0, "heavy", size=5),
        placed(0, "lost", vehicle="v1"),
        did("picked_up", 0, "lost"),
        did("failed", 1, "o9"),
    ]
    running.client.publish("ticks", *events, advanced(20), wait=PATIENCE_SECONDS)
    desk = opened(open_page, DESK, f"{address}/?zone=ticks")
    desk.fill("#token", MAIN_TOKEN)
    press(desk, "Sign in")
    entries = [
        r"v1Silent.*1 order on board",
        "heavyNo driverheavier than every",
        "Rejected: Failure of o9.*'o9' is not open",
        "lost10 ticks late",
    ]
    expect(desk.locator("#attention .row")).to_have_text([re.compile(entry) for entry in entries])
    markers = eventually(lambda: on_console(desk, "desk.fleetMap.hits.map(hit => hit.at)"))
    assert len(markers) == 8 and min(dist(*pair) for pair in combinations(markers, 2)) > 10

    desk.locator("#attention .row", has_text="Rejected").click()
    desk.locator("#attention .row", has_text="heavy").click()
    desk.fill("[name=size]", "1")
    desk.click("[name=customer]")
    click_map(desk, "c2")
    press(desk, "Save")
    expect(desk.locator("#outcome")).to_contain_text("delivers heavy, ETA tick 24")
    expect(desk.locator("#attention")).not_to_contain_text("Rejected")
    press(desk, "Picked up")
    expect(desk.locator("#outcome")).to_contain_text("delivers heavy")
    expect(desk.locator("#status")).to_have_text("On board")
    press(desk, "Failed")
    press(desk, "Nobody there")
    expect(desk.locator("#outcome")).to_contain_text("takes heavy back to its store")
    press(desk, "Try again")
    expect(desk.locator("#status")).to_have_text("On board")
    choose(desk, "Drivers", "v5")
    press(desk, "End shift")
    press(desk, "End shift: sure?")
    expect(desk.locator("#outcome")).to_contain_text("v5 is out of the zone")
    press(desk, "Add driver")
    desk.fill("[name=id]", "v5")
    press(desk, "Start shift")
    expect(desk.locator("#panel dl")).to_contain_text("0 of 1")
    choose(desk, "Drivers", "v6")
    press(desk, "Stay 30 ticks longer")
    expect(desk.locator("#outcome")).to_have_text("v6 is on shift until tick 530.")
    press(desk, "Add store")
    desk.fill("[name=name]", "Deli")
    desk.fill("[name=at]", "nowhere")
    press(desk, "Save store")
    expect(desk.locator("#outcome")).to_contain_text("Adding Deli was not done: store 'Deli': unknown place 'nowhere'")
    desk.fill("[name=at]", "r2")
    press(desk, "Save store")
    expect(desk.locator("#outcome")).to_have_text("Orders can now be picked up at Deli.")
    assert on_console(desk, "desk.fleetMap.stores.length") == 2

    reader = opened(open_page, DESK, link(running, address, "read", "ticks"))
    reader.fill("#search", "lost")
    expect(reader.locator("#rows .row")).to_have_count(1)
    choose(reader, "Orders", "lost")
    expect(reader.locator("#panel button, #tools button")).to_have_text(["Export", "v1"])


def test_a_slip_of_the_finger_or_a_refresh_changes_nothing_and_a_booked_order_keeps_its_day(
    running, address, open_page
):
    late_in_its_minute = (datetime.now(UTC) - timedelta(minutes=1)).replace(second=45)
    town(running, "slips", {"v1": "Red bike"}, start=late_in_its_minute.isoformat())
    client, desk = running.client, opened(open_page, DESK, link(running, address, "zone", "slips"))
    press(desk, "New order")
    for name, text in {"store": "Bakery", "customer": "School", "ready": "+3000"}.items():
        desk.fill(f"[name={name}]", text)
    desk.evaluate(
        "() => { const form = document.querySelector('#panel form'); form.requestSubmit(); form.requestSubmit(); }"
    )
    expect(desk.locator("#outcome")).to_contain_text("is booked")
    (before,) = client.list_orders("slips").orders
    shown = datetime.fromisoformat(desk.input_value("[name=ready]"))
    desk.fill("[name=ready]", f"{shown + timedelta(minutes=10):%Y-%m-%d %H:%M}")
    desk.get_by_role("button", name="Cancel order").dblclick()
    desk.locator("[name=note]").press_sequentially("Ring")
    client.publish("slips", {"type": "order.updated", "order": before.id, "needs": ["cold"]}, wait=PATIENCE_SECONDS)
    expect(desk.locator("#status")).to_contain_text("cold")
    desk.keyboard.type(" twice\n")
    expect(desk.locator("#panel dl")).to_contain_text("Ring twice")
    (after,) = client.list_orders("slips").orders
    assert (after.open, after.order.ready) == (True, before.order.ready + 10)


def test_tiles_come_from_the_operators_server_with_its_attribution(running, open_page):
    asked, picture = [], io.BytesIO()
    Image.new("RGB", (256, 256), "green").save(picture, "png")

    class Tiles(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(tuple(map(int, re.findall(r"\d+", self.path))))
            self.send_response(200)
            self.end_headers()
            self.wfile.write(picture.getvalue())

    town(running, "tiles")
    with ThreadingHTTPServer(("127.0.0.1", 0), Tiles) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        url = f"http://127.0.0.1:{server.server_port}/{{z}}/{{x}}/{{y}}.png"
        web = start_gateway(running, LASTLEG_TILES_URL=url, LASTLEG_TILES_ATTRIBUTION="<b>Credit")
        desk = opened(open_page, DESK, f"{web.base_url}/?zone=tiles")
        expect(desk.locator("#attribution")).to_have_text("<b>Credit")
        expect(desk.locator("#clock")).to_have_text(CLOCK_TIME)
        eventually(
            lambda: on_console(desk, "[...desk.fleetMap.backdrop.tiles.values()].some(tile => tile.naturalWidth)")
        )
        eventually(lambda: (14, 8718, 5685) in asked)  # the store's own
        server.shutdown()


def test_tiles_with_no_attribution_are_refused(monkeypatch):
    monkeypatch.setenv("LASTLEG_TILES_URL", "https://tiles.example.com/{z}/{x}/{y}.png")
    assert "LASTLEG_TILES_ATTRIBUTION: required" in cli("gateway").stderr


def test_the_drivers_offline_script_keeps_every_file_that_the_page_loads():
    kept = set(re.findall(r'"(\w+\.(?:js|css))"', (STATIC / "driver" / "offline.js").read_text()))
    assert kept == {file.name for folder in ("common", "driver") for file in (STATIC / folder).iterdir()} - {
        "index.html",
        "offline.js",
    }


def test_a_drivers_panel_shows_its_profile_and_what_is_left_of_its_limits(running, address, open_page):
    nodes = [{"id": "s1", "kind": "store", "x": 0, "y": 0}, {"id": "c1", "x": 1500, "y": 0}]
    network = {"nodes": nodes, "speed": 300, "in_metres": True, "profiles": {"cargo": {"speed": 300}}}
    limits = {"max_trips": 3, "max_distance": 8000, "max_driving": 25, "max_duration": 45}
    van = {"id": "v1", "at": "s1", "end": "s1", "profile": "cargo", **limits}
    running.client.create_zone(zone_data(id="limits", network=network, vehicles=[van]))
    running.client.publish("limits", placed(0), advanced(20), wait=PATIENCE_SECONDS)
    desk = opened(open_page, DESK, link(running, address, "zone", "limits"))
    choose(desk, "Drivers", "v1")
    for fact in ("cargo", "2 of 3 left", "5 km of 8 km left", "15 ticks of 25 ticks left", "45 ticks, until tick 45"):
        expect(desk.locator("#panel dl")).to_contain_text(fact)
