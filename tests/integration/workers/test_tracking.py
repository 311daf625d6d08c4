"""Reported tracking through the real workers."""

import json
import time
from datetime import UTC, datetime

from support.builders import advanced
from support.couriers import couriers, did, ordered, seen, xy
from support.processes.system import eventually


def test_positions_do_not_push_an_orders_id_out_of_the_duplicate_check(running):
    running.client.create_zone(couriers() | {"id": "ids", "retention": {"ids": 100}})
    positions = [{"id": f"p{tick}", **seen(tick, xy(0, 1500))} for tick in range(6, 130)]
    running.client.publish("ids", ordered(0), did("picked_up", 0), did("delivered", 5), *positions)
    running.client.publish("ids", ordered(0), positions[-1] | {"at": "nowhere"}, ordered(140, "o2"), advanced(141))
    eventually(lambda: "o2" in running.with_status("ids", "assigned"))
    assert (running.with_status("ids", "assigned"), running.entries("ids", "rejected")) == (["o2"], [])
    assert running.with_status("ids", "delivered") == ["o1"]
    assert running.redis.zcard("lastleg:{ids}:seen_routine") == 100


def test_followers_and_status_are_told_of_a_silent_vehicle_and_of_its_return(running):
    def silent():
        return next(
            zone for zone in json.loads(running.cli("status", "--json").stdout)["zones"] if zone["id"] == "quiet"
        )["silent"]

    running.client.create_zone(couriers() | {"id": "quiet"})
    running.client.publish("quiet", ordered(0), did("picked_up", 0), advanced(30))
    eventually(lambda: running.client.current_routes("quiet")[0].silent)
    assert (silent(), "quiet has silent vehicles" in running.cli("status").stdout) == (["v1"], True)
    assert "v1 is silent" in running.client.order("quiet", "o1").reason
    assert running.client.order("quiet", "o1").eta >= running.client.current_routes("quiet")[0].time
    running.client.publish("quiet", seen(30, xy(0, 900)), advanced(31))
    eventually(lambda: not running.client.current_routes("quiet")[0].silent)
    assert [route.get("silent", False) for route in running.entries("quiet", "routes")][-2:] == [True, False]
    assert (silent(), running.client.order("quiet", "o1").eta) == ([], 32)


def test_on_a_wall_clock_no_route_takes_an_unreported_pickup_as_done(running):
    clock = {"mode": "wall", "tick_seconds": 0.2, "batch_seconds": 0.05}
    running.client.create_zone(couriers(silence=10_000) | {"id": "wall", "clock": clock, "solving": {"seconds": 1}})
    for name in ("o1", "o2", "o3"):
        now = datetime.now(UTC)
        order = {"id": name, "store": "s1", "customer": "c1", "ready": now, "due": now}
        running.client.place_order("wall", order)

        def is_planned(name=name):
            running.client.publish("wall", {"type": "vehicle.reported", "vehicle": "v1", "at": "s1"})
            time.sleep(0.05)
            return (status := running.client.order("wall", name)) and status.status == "assigned"

        eventually(is_planned)
    routes = list(running.client.routes("wall", timeout=0))
    assert all(any(a.kind == "pickup" and a.order == "o1" for v in route.visits for a in v.actions) for route in routes)
    running.client.publish("wall", {"type": "order.delivered", "order": "o1", "vehicle": "v1"})
    running.wait_for("wall", "delivered")
