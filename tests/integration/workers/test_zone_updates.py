import json

import pytest

import lastleg
from lastleg.storage.queues.inbox import Inbox
from lastleg.storage.state.commit import StateWriter
from lastleg.storage.zones.register import delete_zone, load_zone
from support.builders import UNHURRIED, advanced, line, order, placed, zone_data
from support.processes.system import PATIENCE_SECONDS, eventually
from support.samples.streets import river_extract, spot

LONGER = line("s1", "r1", "r2", "c1", "c2")


def test_a_zone_keeps_its_orders_through_an_update_and_is_refused_one_that_would_lose_any(running, tmp_path):
    client, file = running.client, tmp_path / "zone.json"
    client.create_zone(zone_data("grown"))
    client.publish("grown", placed(0, ready=5), advanced(1), wait=PATIENCE_SECONDS)
    client.publish("grown", placed(1, "in-its-batch"))
    file.write_text(json.dumps(zone_data("grown", line("s1", "r1", "c9"))))
    refused = running.cli("zone", "update", file)
    assert (refused.returncode, refused.stderr.count("would have no place: customer: unknown node 'c1'")) == (2, 2)

    file.write_text(json.dumps(zone_data("grown", LONGER, [{"id": "v1", "at": "s1", "capacity": 9}])))
    assert "vehicle 'v1' stays as it is" in running.cli("zone", "update", file).stdout
    assert client.publish("grown", placed(2, "far", customer="c2"), advanced(60), wait=PATIENCE_SECONDS) == []
    assert sorted(running.with_status("grown", "delivered")) == ["far", "in-its-batch", "o1"]
    client.create_zone(json.loads(file.read_text()))


def test_updates_in_the_middle_of_a_busy_wall_clock_lose_nothing(running):
    client, clock = running.client, {"mode": "wall", "tick_seconds": 0.2, "batch_seconds": 0}
    client.create_zone(zone_data("busy", clock=clock, policy={"horizon": 200}))
    for number in range(12):
        client.place_order("busy", order(f"o{number}", due=None))
        if number % 3 == 1:
            client.update_zone(zone_data("busy", LONGER if number % 2 else None, clock=clock, policy={"horizon": 200}))
    client.wait("busy", PATIENCE_SECONDS)
    running.wait_for("busy", "delivered", 12)
    assert len(set(running.with_status("busy", "delivered"))) == 12
    assert running.entries("busy", "rejected") + running.entries("busy", "dead") == []


def test_a_worker_that_still_has_the_old_zone_counts_no_try(system):
    system.client.create_zone(zone_data())
    stale = load_zone(system.server, "north")
    system.client.update_zone(zone_data(network=LONGER))
    system.client.publish("north", advanced(1))
    inbox = Inbox(system.server, stale)
    assert (inbox.try_events(inbox.position(), 1), StateWriter(system.server, stale, "old").claim(1)) == (None, None)


def test_a_wall_clock_keeps_its_start_and_reads_the_new_times_by_it(system):
    start = {"mode": "wall", "start": "2026-01-01T00:00:00Z"}
    system.client.create_zone(zone_data(clock=start))
    fleet = [{"id": "v2", "at": "s1", "available_until": "2026-01-01T02:00:00Z"}]
    system.client.update_zone(zone_data(clock={"mode": "wall"}, vehicles=fleet))
    assert [vehicle.available_until for vehicle in system.client.list_vehicles("north").vehicles] == [None, 120]


def test_a_store_that_is_added_by_name_takes_orders_and_outlasts_an_update(running, web, tmp_path):
    client, zone = running.client, zone_data("shops", solving=UNHURRIED)
    client.create_zone(zone)
    assert web.post("/zones/shops/stores", json={"name": "Noodle bar", "at": {"x": 1, "y": 0}}).status_code == 204
    assert web.post("/zones/shops/stores", json={"name": "c1", "at": "r1"}).status_code == 422
    client.create_zone(zone)
    client.update_zone(zone | {"network": LONGER})
    assert web.post("/zones/shops/events", json=placed(0, store="Noodle bar", ready=9)).status_code == 202
    (tmp_path / "zone.json").write_text(json.dumps(zone))
    assert (
        "unknown node 'Noodle bar'" in running.cli("zone", "update", tmp_path / "zone.json", "--forget-stores").stderr
    )
    zone["network"] |= {"named_stores": [{"name": "Noodle bar", "at": "c1"}]}
    (tmp_path / "zone.json").write_text(json.dumps(zone))
    assert running.cli("zone", "update", tmp_path / "zone.json", "--forget-stores").returncode == 0
    client.advance_clock("shops", 40)
    eventually(lambda: running.with_status("shops", "delivered") == ["o1"])
    with pytest.raises(lastleg.InputError, match="off the map"):
        client.add_store("shops", "Far", {"x": 900, "y": 0})


def test_a_zone_of_vans_gets_bikes_and_a_store_and_keeps_them_through_an_export(running, tmp_path):
    client, file, backup = running.client, tmp_path / "zone.json", tmp_path / "river.lastleg"
    (tmp_path / "town.osm").write_text(river_extract())
    fleet = [{"id": "van", "at": "1"}, {"id": "bike", "at": "1", "profile": "bicycle"}]
    for command, vehicles in (("create", fleet[:1]), ("update", fleet)):
        network = {"osm": "town.osm", "stores": ["1"]}
        file.write_text(json.dumps(zone_data("river", network, vehicles, policy="couriers", solving=UNHURRIED)))
        assert running.cli("zone", command, file).returncode == 0
    client.add_store("river", "Kiosk", spot(-890, 310))
    client.publish("river", placed(0, store="Kiosk", customer=spot(100, 610)), advanced(2), wait=PATIENCE_SECONDS)
    assert running.cli("zone", "export", "river", backup).returncode == 0
    delete_zone(running.server, "river")
    assert running.cli("zone", "import", backup).returncode == 0
    assert client.publish("river", advanced(90), wait=PATIENCE_SECONDS) == []
    assert running.with_status("river", "delivered") == ["o1"]
    assert [(r["vehicle"], r["profile"]) for r in running.entries("river", "routes")][-1] == ("bike", "bicycle")
