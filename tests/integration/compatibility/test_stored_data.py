"""Each file in tests/data/stored is all that a server or an export held in one format, in mid-day. Never edit one.

The folders there are for `test_stored_days.py`.
"""

import json
import time
from pathlib import Path

import pytest

import lastleg
from lastleg.formats.documents.zone_exports import import_zone
from lastleg.maps import Profile, index_of, travel_on
from lastleg.storage.admin.tokens import grant_of
from lastleg.storage.zones.register import load_zone
from lastleg.storage.zones.state_format import load_state
from support.builders import advanced, placed, zone_data
from support.couriers import did
from support.processes.system import PATIENCE_SECONDS, eventually, restore

STORED = Path(__file__).parents[2] / "data" / "stored"
FORMAT_1_COURIERS = {
    "horizon": 180,
    "fuel_reserve": 0,
    "final_fuel_reserve": 0,
    "safe_return": True,
    "weights": {"away": 0.1, "late": 0.0, "shortfall": 1.0, "wait": 1.0},
    "service": {"before_pickup": 0, "after_pickup": 0, "before_dropoff": 0, "after_dropoff": 0},
    "mix_stores": False,
    "deadlines": "soft",
    "forecast": "soft",
    "detours": False,
    "learning": {"memory": 240, "stride": 3},
}


@pytest.mark.parametrize("version", [1, 2])
def test_a_day_stored_in_format_1_or_2_goes_on_to_its_end(system, version):
    restore(system.redis, json.loads((STORED / f"format-{version}.json").read_text()))
    system.start("aggregator", "solver", "dispatcher")
    system.client.advance_clock("north", 500)
    everywhere = ["batched", "delivered", "on-board", "open", "unread", "waiting"]
    eventually(lambda: sorted(system.with_status("north", "delivered")) == everywhere)
    sequence = [update.sequence for update in system.client.routes("north", timeout=0)]
    assert (sequence, system.entries("north", "rejected")) == (list(range(1, len(sequence) + 1)), [])


@pytest.mark.parametrize("version", [1, 2])
def test_an_order_that_was_closed_with_no_record_keeps_its_status_and_its_id(system, version):
    restore(system.redis, json.loads((STORED / f"format-{version}.json").read_text()))
    system.start("aggregator", "dispatcher")
    again = placed(13, "delivered") | {"id": "again"}
    (rejection,) = system.client.publish("north", again, advanced(14), wait=PATIENCE_SECONDS)
    assert "was placed before" in rejection.reason
    system.redis.delete("lastleg:{north}:orders")
    update = system.client.order("north", "delivered")
    assert (update.status, update.time, update.vehicle) == ("delivered", 2, "v1")


@pytest.mark.parametrize("policy", ["couriers", {"preset": "couriers", "weights": {"away": 0.3}, "horizon": 90}])
def test_a_program_that_creates_its_courier_zone_at_every_start_goes_on_working(system, policy):
    system.client.create_zone(zone_data(policy=policy))
    definition = json.loads(system.redis.hget("lastleg:{north}:zone", "definition"))
    changes = {} if policy == "couriers" else {"horizon": 90, "weights": FORMAT_1_COURIERS["weights"] | {"away": 0.3}}
    system.redis.hset(
        "lastleg:{north}:zone", "definition", json.dumps(definition | {"policy": FORMAT_1_COURIERS | changes})
    )
    system.client.create_zone(zone_data(policy=policy))
    for other in ({"preset": "couriers", "horizon": 60}, {"preset": "couriers", "silence": 5}):
        with pytest.raises(lastleg.InputError, match="a different zone"):
            system.client.create_zone(zone_data(policy=other))


def test_a_street_zone_of_format_1_keeps_its_stops_at_nodes_and_is_told_from_another(system):
    def zone(ticks=2, store="a", at=None, **fields):
        nodes = [
            {"id": name, "kind": "store" if name == store else "junction", "x": x, "y": 0}
            for name, x in (("a", 0), ("b", 900))
        ]
        network = {"nodes": nodes, "edges": [{"source": "a", "target": "b", "ticks": ticks}], "streets": True, **fields}
        return zone_data(network=network, vehicles=[{"id": "v1", "at": at or {"x": 290, "y": 5}}])

    system.client.create_zone(zone(stop_spacing=1e9))
    definition = json.loads(system.redis.hget("lastleg:{north}:zone", "definition"))
    del definition["network"]["stop_spacing"]
    system.redis.hset("lastleg:{north}:zone", "definition", json.dumps(definition))
    system.client.add_store("north", "Deli", "b")
    system.client.create_zone(zone())
    assert index_of(load_zone(system.server, "north").definition.network).resolve("xy:290,5") == "a"
    for other in (zone(ticks=40), zone(store="b"), zone(at="b"), zone(stop_spacing=20)):
        with pytest.raises(lastleg.InputError, match="a different zone"):
            system.client.create_zone(other)


def test_a_fuel_gauge_of_format_1_keeps_what_it_had_learned():
    stored = json.loads((STORED / "format-1.json").read_text())["lastleg:{north}:state"][1]
    state = json.loads(stored["json"])
    state["runs"]["v1"] |= {
        "gauge": {"tank": 30, "level": 21, "time": 9, "burnt": 9, "ticks": 6},
        "heard": 9,
        "silent": True,
    }
    tracked = load_state(json.dumps(state), None).fleet["v1"]
    assert (tracked.spec.max_fuel, tracked.gauge.drain, tracked.silent) == (30, 1.5, None)


def test_a_tracked_fleet_of_format_2_keeps_what_it_knew_and_finishes_its_day(system):
    keys = json.loads((STORED / "format-2.json").read_text())
    stored = keys["lastleg:{south}:state"][1]
    state = load_state(stored["json"], stored["format"])
    assert (state.fleet["v2"].silent, state.fleet["v4"].next_shift.available_from) == ("unheard", 90)
    assert (list(state.kitchens), list(state.cancelled), list(state.departed)) == (["s1"], ["dropped"], ["v3"])
    assert state.pace_samples and len(state.fleet["v1"].gauge.readings) == 3

    restore(system.redis, keys)
    system.start("aggregator", "solver", "dispatcher")
    reports = [did("delivered", 26, "by-address"), did("picked_up", 30, "handed-on"), did("delivered", 35, "handed-on")]
    system.client.publish("south", *reports)
    system.client.advance_clock("south", 40)
    eventually(lambda: system.with_status("south", "delivered") == ["done", "by-address", "handed-on"])
    assert system.entries("south", "rejected") == []


def test_overrides_history_stores_and_links_of_format_2_go_on_working(system):
    restore(system.redis, json.loads((STORED / "format-2.json").read_text()))
    ages = "lastleg:{east}:history_ages"  # so that the record does not grow too old
    system.redis.zadd(ages, dict.fromkeys(system.redis.zrange(ages, 0, -1), 1000 * time.time()))
    token = "lastleg_WyJlYXN0IiwiYzRjNDg3ZjI3YWMyIl0.OcwMQUl4C3OPir34eD1OxbgYEd71mxk61WLToQZwbgE"
    assert grant_of(system.server, token).vehicle == "v2"
    found = [(r.id, r.status, r.order.store, r.order.vehicle) for r in system.client.list_orders("east").orders]
    assert found == [
        ("moved", "assigned", "Deli", "v2"),
        ("refused", "failed", "s1", "v1"),
        ("done", "delivered", "s1", None),
    ]
    assert [vehicle.status for vehicle in system.client.list_vehicles("east").vehicles] == ["busy", "busy", "paused"]

    system.start("aggregator", "solver", "dispatcher")
    reports = [did("returned", 20, "refused"), did("delivered", 40, "moved", "v2"), advanced(41)]
    assert system.client.publish("east", *reports, wait=PATIENCE_SECONDS) == []
    assert [entry.what for entry in system.client.order_record("east", "refused").timeline][-2:] == [
        "failed",
        "returned",
    ]


@pytest.mark.parametrize(("zone", "ticks"), [("packed", 5.548707), ("compact", 2.625), ("matrix", 4)])
def test_an_export_with_any_form_of_map_is_imported_and_finishes_its_day(running, zone, ticks):
    """Each has a van with fleet rules, an added store, and three orders: delivered, on board and waiting."""
    assert import_zone(running.server, STORED / f"export-1-{zone}.lastleg") == zone
    network = load_zone(running.server, zone).zone.network
    assert travel_on(network).ways(Profile(), 0).time("s1", "Deli") == pytest.approx(ticks)
    assert running.client.publish(zone, advanced(200), wait=PATIENCE_SECONDS) == []
    assert running.with_status(zone, "delivered") == ["done", "on-board", "waiting"]
    assert running.entries(zone, "orders")[-1]["time"] in range(45, 71)
