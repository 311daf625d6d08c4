import csv
import json
import signal
import subprocess

from playwright.sync_api import expect

from support.builders import UNHURRIED, advanced, line, order, placed, zone_data
from support.system import LASTLEG, PATIENCE_SECONDS, cli, descendants, eventually, kill_tree
from support.web import browser_page, free_port, start_gateway

HOSTILE = "=</script><img src=x onerror=boom()>[red]$x$"


def click_map(page, node):
    left, top = page.evaluate(
        "id => live.fleetMap.toScreen(...live.fleetMap.map.nodes.find(node => node[0] === id).slice(2))", node
    )
    page.locator("#map").click(position={"x": left, "y": top})


def test_an_operator_signs_in_places_an_order_and_sees_why_another_waits(running):
    fleet = [{"id": HOSTILE, "at": "s1", "capacity": 1, "max_fuel": 20}]
    running.client.create_zone(zone_data(network=line("s1", "r1", "r2", "c1"), vehicles=fleet, solving=UNHURRIED))
    running.client.publish("north", placed(0, HOSTILE, size=5), advanced(1))
    web = start_gateway(running, token="a-token-of-some-length")
    with browser_page() as page:
        page.goto(str(web.base_url))
        page.fill("#token", "a-token-of-some-length")
        page.click("text=Sign in")
        page.locator("#orders button").click()
        expect(page.locator("#selection")).to_contain_text(f"Order {HOSTILE}")
        expect(page.locator("#selection")).to_contain_text("Waits: heavier than every vehicle")
        expect(page.locator("#solve")).to_contain_text("optimal, gap 0.0%")
        page.click("#store")
        click_map(page, "s1")
        click_map(page, "c1")
        page.click("text=Place order")
        expect(page.locator("#selection")).to_contain_text("ETA tick 4, on time")
        expect(page.locator("#selection")).to_contain_text(f"On board {HOSTILE}")
        assert page.locator("img").count() == 0
        page.goto(f"{web.base_url}/docs")
        expect(page.locator("body")).to_contain_text("/zones/{zone}/events")


def test_the_map_shows_an_order_as_waiting_until_its_pickup_is_reported(running):
    running.client.create_zone(zone_data("reported", tracking="reported", solving=UNHURRIED))
    running.client.publish("reported", placed(0), advanced(1), advanced(2))
    web = start_gateway(running)
    with browser_page() as page:
        page.goto(f"{web.base_url}/?zone=reported")
        page.locator("#orders button").click()
        eventually(lambda: page.evaluate("live.shown") == 2)
        expect(page.locator("#selection")).to_contain_text("v1 picks it up")
        assert (page.inner_text("#waiting"), page.inner_text("#carried")) == ("1", "0")
        running.client.publish("reported", {"type": "order.picked_up", "order": "o1", "vehicle": "v1"}, advanced(40))
        expect(page.locator("#selection")).to_contain_text("On board v1")
        page.evaluate("live.fleetMap.selected = {kind: 'vehicle', id: 'v1'}")
        expect(page.locator("#selection")).to_contain_text("v1 is silent")


def test_a_page_of_another_site_is_shut_out_in_a_real_browser(running):
    running.client.create_zone(zone_data("target"))
    ours, theirs = start_gateway(running), start_gateway(running)
    with browser_page() as page:
        page.goto(f"http://localhost:{theirs.base_url.port}/docs")
        send = """([url, body]) => fetch(url, {method: 'POST', mode: 'no-cors', body})
            .then(() => fetch(url).then(() => 'read', () => 'blocked'))"""
        assert page.evaluate(send, [f"{ours.base_url}/zones/target/events", json.dumps(placed(0))]) == "blocked"
    assert not running.redis.exists("lastleg:{target}:events")


def test_the_live_demo_shows_a_moving_fleet_and_ends_cleanly():
    demo = subprocess.Popen(
        [*LASTLEG, "demo", "--live", "--port", str(free_port())],
        stdout=subprocess.PIPE,
        text=True,
        # A shell's background job ignores Ctrl-C, and the demo would inherit that from the tests.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    try:
        with browser_page() as page:
            page.goto(demo.stdout.readline().split()[-1])
            expect(page.locator("#carried")).not_to_have_text("0")
            where = "live.scene.vehicles.map(vehicle => Scene.valuesAt(vehicle.track, live.shown))"
            before = page.evaluate(where)
            eventually(lambda: page.evaluate(where) != before)
        family = descendants(demo)
        demo.send_signal(signal.SIGINT)
        assert demo.wait(PATIENCE_SECONDS) == 0 and not any(member.is_running() for member in family)
    finally:
        kill_tree(demo)


def test_a_report_plays_on_its_own_and_users_text_stays_text(tmp_path):
    orders = [order(HOSTILE, due=1), order("<b>heavy", size=9)]
    day = {"zone": zone_data("<i>zone", vehicles=[{"id": HOSTILE, "at": "s1", "capacity": 1}]), "orders": orders}
    (tmp_path / "day.json").write_text(json.dumps(day))
    assert cli("replay", tmp_path / "day.json", "--out", tmp_path).returncode == 0
    first = next(csv.DictReader((tmp_path / "orders.csv").read_text().splitlines()))
    assert (first["order"], first["vehicle"], first["late"]) == (f"'{HOSTILE}", f"'{HOSTILE}", "1")
    with browser_page() as page:
        page.goto((tmp_path / "report.html").as_uri())
        expect(page.locator("h1")).to_have_text("Replay of <i>zone")
        expect(page.locator("table")).to_contain_text("<b>heavy")
        expect(page.locator("svg").last).to_contain_text(HOSTILE)
        page.click("#play")
        expect(page.locator("#clock")).to_have_text("Tick 3 · 1 open")
        assert (page.locator("svg").count(), page.locator("img").count()) == (5, 0)


def test_a_plot_is_solid_when_loaded_and_dotted_when_empty(tmp_path):
    problem = {"network": line("s1", "r1", "c1"), "vehicles": [{"id": HOSTILE, "at": "s1"}], "orders": [order()]}
    (tmp_path / "problem.json").write_text(json.dumps(problem))
    assert HOSTILE in cli("solve", tmp_path / "problem.json", "--plot", tmp_path / "plan.svg").stdout
    styles = [
        text
        for text in (tmp_path / "plan.svg").read_text().splitlines()
        if "clip-path" in text and "stroke: #1f77b4" in text
    ]
    assert ["dasharray" in style for style in styles] == [False, False, True, True]
