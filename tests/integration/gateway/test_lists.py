import csv
import json

import pytest

import lastleg
from lastleg.storage.state.history import ZoneRecords
from lastleg.storage.state.snapshots import take_snapshot
from lastleg.storage.zones.register import load_zone
from support.builders import HOSTILE, UNHURRIED, advanced, placed, zone_data
from support.couriers import said
from support.processes.system import PATIENCE_SECONDS, eventually, planted
from support.processes.web import start_gateway

CLOCK = {"start": "2026-04-03T10:00:00Z", "timezone": "Europe/Berlin"}


@pytest.fixture(scope="module")
def web(running):
    fleet = [{"id": "v1", "at": "s1", "name": "Red bike"}, {"id": "v2", "at": "s1", "max_fuel": 30}]
    running.client.create_zone(zone_data("day", vehicles=fleet, clock=CLOCK, solving=UNHURRIED))
    events = [placed(n // 3, f"o{n}", vehicle=f"v{1 + n % 2}") for n in range(9)]
    events += [
        placed(3, HOSTILE, ready=8, vehicle="v1", note="+1 bell"),
        said("order.pinned", 4, order=HOSTILE, vehicle="v2"),
    ]
    events += [
        placed(5, "dropped", ready=19),
        said("order.cancelled", 6, order="dropped"),
        placed(20, "later", ready=30, vehicle="v2"),
    ]
    assert running.client.publish("day", *events, advanced(21), wait=PATIENCE_SECONDS) == []
    return start_gateway(running)


def ids(page):
    return [record.id for record in page.orders]


def test_pages_give_each_order_once_with_the_latest_first(running, web):
    found, after = [], None
    for _ in range(3):
        page = running.client.list_orders("day", limit=4, after=after)
        found, after = found + ids(page), page.next
    assert (found, after) == (["later", "dropped", HOSTILE, *(f"o{n}" for n in range(8, -1, -1))], None)


@pytest.mark.parametrize(
    ("filters", "expected"),
    [
        ({"status": "open"}, ["later"]),
        ({"status": ["assigned", "cancelled"]}, ["later", "dropped"]),
        ({"status": "delivered", "vehicle": "v1", "since": 1}, ["o8", "o6", "o4"]),
        ({"since": "2026-04-03T12:01:00", "until": "2026-04-03T10:01:30Z"}, ["o5", "o4", "o3"]),
    ],
)
def test_orders_are_found_by_status_vehicle_and_time(running, web, filters, expected):
    assert ids(running.client.list_orders("day", **filters)) == expected
    assert [record["id"] for record in web.get("/zones/day/orders", params=filters).json()["orders"]] == expected


@pytest.mark.parametrize("filters", [{"status": "done"}, {"since": "noon"}, {"limit": 0}, {"after": "7"}])
def test_a_faulty_filter_is_named(running, web, filters):
    with pytest.raises(lastleg.InputError, match=f"^{next(iter(filters))}"):
        running.client.list_orders("day", **filters)
    assert web.get("/zones/day/orders", params=filters).status_code == 422


def test_a_closed_order_keeps_its_timeline_in_every_form(running, web):
    timeline = running.client.order_record("day", HOSTILE).timeline
    assert [entry.what for entry in timeline] == ["placed", "assigned", "pinned", "moved", "picked_up", "delivered"]
    assert (
        web.get(f"/zones/day/records/{HOSTILE}").json()["timeline"][3]["reason"] == "from v1, since it is pinned to v2"
    )
    text = web.get("/zones/day/orders.csv", params={"status": "closed", "limit": 1}).text
    assert (
        text.splitlines() == running.cli("orders", "--zone", "day", "--status", "closed", "--csv").stdout.splitlines()
    )
    assert text.startswith("\ufefforder,")
    rows = list(csv.DictReader(text[1:].splitlines()))
    wanted = {
        "order": f"'{HOSTILE}",
        "note": "'+1 bell",
        "placed": "2026-04-03T12:03:00+02:00",
        "minutes": "7.0",
        "moves": "1",
    }
    assert len(rows) == 11 and wanted.items() <= rows[1].items()


def test_vehicles_come_in_pages_with_their_stops(running, web):
    first = running.client.list_vehicles("day", limit=1)
    (second,) = web.get("/zones/day/vehicles", params={"after": first.next}).json()["vehicles"]
    assert (first.vehicles[0].name, first.vehicles[0].status, second["status"], second["fuel"]) == (
        "Red bike",
        "idle",
        "busy",
        30,
    )
    assert [(stop["kind"], stop["time"]) for stop in second["stops"]] == [
        ("pickup", 30),
        ("dropoff", 32),
        ("refuel", 34),
    ]
    assert [vehicle.id for vehicle in running.client.list_vehicles("day", status="busy").vehicles] == ["v2"]
    assert "pickup at s1, 2026-04-03 12:30" in running.cli("vehicles", "--zone", "day").stdout


def history_sizes(running, zone):
    keys = [f"lastleg:{{{zone}}}:history{part}" for part in ("", "_index", "_ages")]
    return [running.redis.hlen(keys[0]), *map(running.redis.zcard, keys[1:])]


def test_the_history_is_bounded_in_number_and_in_days(running):
    client, zone = running.client, zone_data("short", retention={"orders": 3})
    client.create_zone(zone)
    client.publish("short", *(placed(5 * n, f"o{n}") for n in range(6)), advanced(50), wait=PATIENCE_SECONDS)
    assert (ids(client.list_orders("short")), history_sizes(running, "short")) == (["o5", "o4", "o3"], [6, 3, 3])
    client.update_zone(zone | {"retention": {"days": 1 / 86_400}})
    eventually(lambda: not client.list_orders("short").orders and client.order_record("short", "o5") is None)
    client.publish("short", placed(50, "last"), advanced(60), wait=PATIENCE_SECONDS)
    eventually(lambda: history_sizes(running, "short") == [0, 0, 0])


@pytest.mark.parametrize("records", [0, 10])
def test_a_closed_order_gives_its_last_update_whether_or_not_it_has_a_record(running, records):
    client, name = running.client, f"records-{records}"
    client.create_zone(zone_data(name, clock=CLOCK, retention={"orders": records}))
    events = [placed(0), placed(0, "dropped", ready=15), said("order.cancelled", 6, order="dropped"), advanced(20)]
    assert client.publish(name, *events, wait=PATIENCE_SECONDS) == []
    last = {update.order: update.model_copy(update={"cursor": None}) for update in client.orders(name, timeout=0)}
    assert [update.status for update in last.values()] == ["delivered", "cancelled"]
    assert {order: client.order(name, order) for order in last} == last
    assert client.order(name, "unknown") is None


@pytest.mark.parametrize("records", [0, 1])
def test_an_order_with_no_record_is_found_however_many_updates_have_followed(running, records):
    client, name, count = running.client, f"busy-{records}", 600
    client.create_zone(zone_data(name, clock=CLOCK, retention={"orders": records}))
    others = [
        event
        for n in range(count)
        for event in (placed(30, f"o{n}", ready=40), said("order.cancelled", 30, order=f"o{n}") | {"id": f"c{n}"})
    ]
    assert client.publish(name, placed(0, 'the "först"'), *others, advanced(31), wait=PATIENCE_SECONDS) == []
    assert len(running.entries(name, "orders")) > count and client.order_record(name, 'the "först"') is None
    assert client.order(name, 'the "först"').status == "delivered"


def test_an_order_that_is_planned_after_the_state_was_read_is_not_taken_for_a_closed_one(running):
    running.client.create_zone(zone_data("races", clock=CLOCK))
    before = ZoneRecords(running.server, take_snapshot(running.server, load_zone(running.server, "races")))
    assert running.client.publish("races", placed(0, "new"), advanced(1), wait=PATIENCE_SECONDS) == []
    assert before.order_status("new") is None


def test_waiting_gives_the_callers_own_rejections_once_the_events_are_in_the_state(running, web):
    client = running.client
    client.create_zone(zone_data("waits", clock={"mode": "wall", "batch_seconds": 0.2}, tracking="reported"))
    client.publish("waits", {"type": "nonsense"})
    events = [placed(0), {"id": "a", "type": "order.unpinned", "order": "o9"}, {"id": "b", "type": "order.unpinned"}]
    assert sorted(rejection.id for rejection in client.publish("waits", *events, wait=PATIENCE_SECONDS)) == ["a", "b"]
    assert client.order("waits", "o1").status == "assigned"
    assert (
        len(client.publish("waits", *(events[1] | {"id": name} for name in (None, "x" * 300)), wait=PATIENCE_SECONDS))
        == 2
    )
    reply = web.post("/zones/waits/events?wait=60", json=[{"type": "order.cancelled", "order": "o1"}] * 2)
    assert (reply.status_code, [rejection["id"] for rejection in reply.json()["rejected"]]) == (
        200,
        reply.json()["ids"][1:],
    )


def test_waiting_in_vain_says_what_is_missing_and_loses_nothing(running, web, tmp_path):
    client = running.client
    client.create_zone(zone_data("unclosed"))
    client.wait("unclosed", 0)
    with pytest.raises(lastleg.StillPendingError, match="Nothing is lost"):
        client.publish("unclosed", placed(0), wait=0.1)
    again = lambda: web.post("/zones/unclosed/events?wait=1", json=placed(0))  # noqa: E731
    eventually(lambda: "a later event has to close their tick" in again().json()["pending"])
    (tmp_path / "events.json").write_text(json.dumps({"id": "a", "type": "order.cancelled", "order": "o9"}))
    done = running.cli(
        "publish", "--zone", "unclosed", tmp_path / "events.json", "--until", 9, "--wait", PATIENCE_SECONDS
    )
    assert (done.returncode, "a was rejected: order: 'o9'" in done.stderr) == (2, True)
    assert client.order("unclosed", "o1").status == "delivered"


def test_viewers_share_one_scene_until_the_zone_changes_and_it_is_the_same_compressed(running):
    running.client.create_zone(zone_data("watched", solving=UNHURRIED))
    count = planted("lastleg_workers.gateway.ui.page", "live_scene", "print('built', flush=True)\nreturn real()")
    web = start_gateway(running, first=count)
    for round_number in range(2):
        events = placed(round_number, f"o{round_number}", ready=9), advanced(round_number + 1)
        running.client.publish("watched", *events, wait=PATIENCE_SECONDS)
        replies = [web.get("/page/watched/scene", headers={"Accept-Encoding": way}) for way in ("gzip", "identity") * 5]
        assert [reply.headers.get("Content-Encoding") for reply in replies[:2]] == ["gzip", None]
        assert all(reply.json() == replies[0].json() for reply in replies)
        assert len(replies[0].json()["scene"]["orders"]) == running.log("gateway").count("built") == round_number + 1
