"""Reports of live zones whose events are known. A vehicle does 250 m a minute, from a Friday at 18:00."""

import json
import re

import pytest
from playwright.sync_api import expect

from support.builders import UNHURRIED, advanced, placed, zone_data
from support.couriers import did, joined, said
from support.pages import happen, zone_named_for
from support.processes.system import cli
from support.processes.web import PHONE
from support.samples.streets import spot
from support.samples.tables import PLACES, rows_of

NODES = [
    {"id": "s1", "kind": "store", "x": 0, "y": 0},
    {"id": "c1", "x": 1500, "y": 0},
    {"id": "c2", "x": -9000, "y": 0},
]
POLICY = {"preset": "couriers", "learning": None, "weights": {"away": 0}}
OPEN = ("waiting", "assigned", "deferred", "picked_up")
A4_PIXELS = 718  # within a browser's usual margins


@pytest.fixture
def day(running, tmp_path, page, request):
    """Plays the events in a live zone. Calling it reports on a date, and opens that report."""
    zone = zone_named_for(request)

    def play(*events, tracking="reported"):
        network, clock = (
            {"nodes": NODES, "speed": 250, "in_metres": True},
            {"start": "2026-04-03T18:00", "timezone": "Europe/Berlin"},
        )
        running.client.create_zone(
            zone_data(zone, network, [], clock=clock, policy=POLICY, tracking=tracking, solving=UNHURRIED)
        )
        happen(running, zone, *events)

    def report(*options):
        folder = tmp_path / "-".join(["report", *options])
        done = running.cli("report", "--zone", zone, "--out", folder, "--json", *options)
        assert done.returncode == 0, done.stderr
        page.goto((folder / "report.html").as_uri())
        return json.loads(done.stdout) | {"rows": {row["order"]: row for row in rows_of(folder / "orders.csv")}}

    report.play = play
    return report


def kim(time, **fields):
    return joined(time, "v1", name="Kim", **fields)


@pytest.mark.parametrize("tracking", ["assumed", "reported"])
def test_days_add_up_and_a_booking_counts_on_its_own(day, page, tracking):
    friday = [
        kim(0, available_until=120),
        placed(0, "now", due=30),
        did("picked_up", 0, "now"),
        did("delivered", 6, "now"),
    ]
    friday += [placed(10, "booked", customer="c2", ready=840, due=900)]
    saturday = [joined(830, "v1", name="Lee"), did("picked_up", 840, "booked"), did("delivered", 876, "booked")]
    events = [
        e
        for e in friday + saturday
        if tracking == "reported" or e["type"] not in ("order.picked_up", "order.delivered")
    ]
    day.play(*events, advanced(1000), tracking=tracking)
    names = ("orders", "km_loaded", "km_empty", "typical_minutes")
    assert [day()[name] for name in names] == [2, 10.5, 0, 21]
    assert [day("--date", "2026-04-04")[name] for name in names] == [1, 9, 0, 36]
    expect(page.locator("#booked")).to_contain_text("Typically 24 min to spare")
    expect(page.locator("#drivers tbody td").first).to_have_text("Lee")
    assert [day("--date", "2026-04-03")[name] for name in names] == [1, 1.5, 0, 6]
    expect(page.locator("#booked-for-later")).to_contain_text("1 more order was booked for a later day")
    expect(page.locator("#drivers tbody td").first).to_have_text("Kim")


def test_a_failure_a_silence_and_a_breakdown_are_told_as_they_were(day, page):
    events = [
        kim(0),
        placed(0, "failed", due=60),
        did("picked_up", 0, "failed"),
        did("failed", 6, "failed") | {"reason": "Nobody there"},
    ]
    events += [did("returned", 12, "failed"), placed(20, "held", due=30), joined(25, "v2", name="Lee")]
    events += [
        did("picked_up", 31, "held", "v2"),
        did("delivered", 37, "held", "v2"),
        said("vehicle.left", 38, vehicle="v1"),
    ]
    events += [placed(50, "vague", due=60), did("picked_up", 65, "vague", "v2"), did("delivered", 71, "vague", "v2")]
    events += [
        placed(80, "lost", due=200),
        did("picked_up", 86, "lost", "v2"),
        said("vehicle.broke_down", 87, vehicle="v2"),
    ]
    events += [
        joined(90, "v2", "c1", name="Lee"),
        did("picked_up", 96, "lost", "v2"),
        did("delivered", 102, "lost", "v2"),
    ]
    day.play(*events, advanced(110))
    told = day()
    assert [told[name] for name in ("failed", "cancelled", "on_time_percent", "km_loaded", "km_empty")] == [
        1,
        0,
        25,
        7.5,
        4.5,
    ]
    assert (told["rows"]["failed"]["status"], told["rows"]["failed"]["reason"]) == ("failed", "Nobody there")
    expect(page.locator("#failed tbody")).to_have_text(re.compile(r"failed.*18:06\s*Nobody there\s*Kim", re.S))
    waited = int(told["rows"]["vague"]["picked_up"]) - int(told["rows"]["vague"]["ready"])
    causes = [
        f"not known picked up {waited} min after it was ready",
        "silent driver Kim was overdue and not heard from for 10 min",
    ]
    expect(page.locator("#late .why")).to_have_text(causes)


def test_an_open_promise_is_not_called_none(day, page):
    day.play(kim(0), placed(0, due=30), advanced(2))
    day()
    expect(page.locator("#on-time")).to_contain_text("1 promise is not due yet")


def test_a_promise_falls_due_on_an_event_clock_although_nothing_else_happens(day, page):
    day.play(kim(0), placed(0, due=30), advanced(100))
    assert day()["on_time_percent"] == 0
    expect(page.locator("#open")).to_contain_text("overdue")


def test_an_order_that_missed_its_slot_and_never_came_is_late_with_a_cause(day, page):
    day.play(kim(0), placed(0, "slot", due=None, dropoff_windows=[[5, 60]]), placed(0, "due", due=30), advanced(100))
    told = day()
    assert (told["late_orders"], told["overdue_orders"], told["late_causes"]) == (0, 2, {"silent driver": 2})
    assert all("Kim" in row["late_detail"] for row in told["rows"].values())
    expect(page.locator("#late .find")).to_have_text(["due", "slot"])
    expect(page.locator("#late .cause")).to_have_text(["silent driver"] * 2)


def test_a_silent_driver_whose_order_was_taken_over_is_listed_with_none_delivered(day, page):
    events = [kim(0), placed(0, due=15), joined(5, "v2", name="Lee"), joined(5, "v3", "c2", name="Max")]
    day.play(*events, did("picked_up", 20, vehicle="v2"), did("delivered", 26, vehicle="v2"), advanced(30))
    day()
    expect(page.locator("#drivers tbody td:nth-child(-n+2)")).to_have_text(["Lee", "1", "Kim", "0"])
    expect(page.locator("body")).to_contain_text("1 driver had nothing to do: Max.")


@pytest.mark.parametrize("vehicle", ["a", "7", "it"])
def test_reasons_are_in_plain_words_and_name_drivers_whatever_their_ids(day, page, vehicle):
    slots = {"held": [5, 200], "near": [0, 2]}
    orders = [placed(0, name, due=None, dropoff_windows=[slot]) for name, slot in slots.items()]
    gone = placed(20, "gone", due=None, dropoff_windows=[[0, 9]])
    day.play(joined(0, vehicle, name="Kim"), *orders, gone, placed(30, "new", due=200), advanced(40))
    day()
    for text in ("every vehicle that could take it is set aside: Kim is silent", "its delivery slots have closed"):
        expect(page.locator("#open")).to_contain_text(text)


def test_rough_drivers_missed_slots_are_late_everywhere(tmp_path, page):
    def row(number):
        ends = (spot(300, 300), spot(400 * (number % 7), 500 * (number % 5) + 600))
        places, hour = ",".join(str(degrees) for end in ends for degrees in end.values()), 18 + number % 2
        return f"S{number},{places},2026-04-03 17:00,{hour}:00-{hour}:05"

    (tmp_path / "export.csv").write_text(
        "\n".join([f"order_id,{PLACES},created_at,delivery_slot", *map(row, range(24))])
    )
    assert cli("init", "--from", "export.csv", "--timezone", "Europe/Berlin", cwd=tmp_path).returncode == 0
    summary = json.loads(cli("replay", "day.json", "--drivers", "rough", "--out", "out", "--json", cwd=tmp_path).stdout)
    rows = rows_of(tmp_path / "out/orders.csv")
    late = {row["order"] for row in rows if row["delivered_at"] > row["promise_ends_at"] or row["status"] in OPEN}
    assert late == {row["order"] for row in rows if row["late_cause"]} != set()
    assert summary["late_orders"] + summary["overdue_orders"] == len(late)
    page.goto((tmp_path / "out/report.html").as_uri())
    assert set(page.locator("#late .find").all_inner_texts()) == late
    expect(page.locator("#on-time")).to_contain_text(
        f"{summary['delivered'] + summary['open'] - len(late)} of 24 promises kept"
    )


@pytest.fixture
def long_names(tmp_path):
    """A report in kilometres, on a clock with no start."""
    fleet = [
        {"id": f"v{n}", "name": f"Maximiliane-Wolfeschlegelsteinhausen-{n} von Bergerdorff", "at": "s1"}
        for n in range(3)
    ]
    orders = [
        placed(40 * n, f"order-with-a-long-number-{n:012}", customer=f"c{1 + n % 2}", due=40 * n + 5) for n in range(6)
    ]
    zone = zone_data(network={"nodes": NODES, "speed": 250, "in_metres": True}, vehicles=fleet, policy=POLICY)
    (tmp_path / "day.json").write_text(json.dumps({"zone": zone, "orders": [event["order"] for event in orders]}))
    assert cli("replay", tmp_path / "day.json", "--out", tmp_path / "out").returncode == 0
    return (tmp_path / "out/report.html").as_uri()


def test_on_a_phone_an_order_is_found_from_its_row_and_the_map_zooms_and_is_not_lost(open_page, long_names):
    phone = open_page(**PHONE)
    phone.goto(long_names)
    name = phone.locator("#late .find").first.inner_text()
    phone.locator("#late .find").first.tap()
    expect(phone.locator("#selection")).to_contain_text(f"Order {name}")
    expect(phone.locator("#map")).to_be_in_viewport()
    assert phone.evaluate("name => fleetMap.hits.some(hit => hit.id === name)", name)
    assert phone.locator("#tick").bounding_box()["width"] > 300
    assert not re.search(r"\d:\d\d", phone.inner_text("body"))

    touch, middle = phone.context.new_cdp_session(phone), phone.locator("#map").bounding_box()["y"] + 200

    def slide(*fingers):
        for step in range(11):
            points = [
                {"x": start + (end - start) * step / 10, "y": middle, "id": n} for n, (start, end) in enumerate(fingers)
            ]
            touch.send(
                "Input.dispatchTouchEvent", {"type": "touchMove" if step else "touchStart", "touchPoints": points}
            )
        touch.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})

    def scale():
        return phone.evaluate("fleetMap.viewport.scale")

    before = scale()
    slide((170, 90), (210, 290))
    assert scale() == pytest.approx(5 * before, rel=0.3)
    phone.get_by_role("button", name="All").tap()
    for _ in range(4):
        slide((30, 330))
    assert phone.evaluate(
        "fleetMap.map.nodes.some(([, , ...at]) => fleetMap.viewport.shows(fleetMap.viewport.toScreen(...at)))"
    )
    before = scale()
    phone.get_by_role("button", name="Zoom in").click()
    assert scale() > before


def test_the_tables_fit_a_printed_page(open_page, long_names):
    paper = open_page(viewport={"width": A4_PIXELS, "height": 1000})
    paper.emulate_media(media="print")
    paper.goto(long_names)
    assert (
        max(paper.locator("table").evaluate_all("all => all.map(table => table.getBoundingClientRect().right)"))
        <= A4_PIXELS
    )
