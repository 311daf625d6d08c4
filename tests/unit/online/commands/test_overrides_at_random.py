"""Overrides and reports in any order, sensible or not."""

import random

import pytest

from lastleg.online.output.read_models import open_record, vehicle_record
from lastleg.storage.keys import FORMAT
from lastleg.storage.zones.state_format import dump_state, load_state
from support.builders import advanced, line
from support.couriers import TOWN, amended, corrected, couriers, did, ordered, pinned, said, seen
from support.days import play

ROADS = line("s1", "r1", "c1", "r2", "s2", "c2", ticks=2)
FLEET = ["v1", "v2", "v3"]


def any_event(rng, time, orders):
    order, vehicle, then = rng.choice(orders[-4:]), rng.choice(FLEET), time - rng.choice([0, 0, 3])
    of_order = [
        {"customer": rng.choice(["c1", "c2"])},
        {"store": rng.choice(["s1", "s2"])},
        {"size": rng.randint(1, 4)},
    ]
    of_order += [{"ready": time + 4}, {"dropoff_windows": [[time + 5, time + 30]]}, {"needs": ["cold"]}]
    of_vehicle = [{"available_until": time + rng.randint(-2, 30)}, {"available_from": time + 3}, {"capacity": 2}]
    of_vehicle += [{"skills": ["cold"]}, {"speed_factor": 1.5}, {"max_fuel": rng.choice([30, None])}, {"end": "c2"}]
    of_vehicle += [{"breaks": [{"window": [time + 2, time + 20], "ticks": 2}]}, {"max_orders": 3}]
    return rng.choice(
        [
            pinned(time, vehicle, order),
            said(rng.choice(["order.unpinned", "order.unpinned", "order.cancelled"]), time, order=order),
            corrected(time, order, **rng.choice(of_order)),
            amended(time, vehicle, **rng.choice(of_vehicle)),
            said(f"vehicle.{rng.choice(['paused', 'resumed'] * 5 + ['left', 'broke_down'])}", time, vehicle=vehicle),
            seen(then, rng.choice(["s1", "s2", "c1", "c2"]), vehicle),
            *(did(what, then, order, vehicle) for what in ("declined", "failed", "picked_up", "delivered", "returned")),
        ]
    )


def check(day):
    state = day.state
    assert load_state(dump_state(state), str(FORMAT)) == state
    carried = sorted(
        (name, vehicle) for vehicle, tracked in state.fleet.items() for name in tracked.as_vehicle().carrying
    )
    assert carried == sorted((name, state.orders[name].carrier) for name in state.on_board)
    routed = [(a.order, a.kind, name) for name, tracked in state.fleet.items() for a in tracked.actions]
    assert len({(order, kind) for order, kind, _ in routed}) == len(routed)
    for order, kind, vehicle in routed:
        entry, tracked = state.orders[order], state.fleet[vehicle]
        assert entry.server == vehicle
        assert kind == "dropoff" or not (tracked.paused or entry.order.rules_against(tracked.spec) or entry.carrier)
    for entry in state.orders.values():
        found = open_record(day.zone, state, entry)
        assert found.status != "placed" and (found.status != "deferred" or found.reason)
    for tracked in state.fleet.values():
        assert vehicle_record(day.zone, state, tracked, state.time).carrying == tracked.as_vehicle().carrying


@pytest.mark.parametrize("seed", range(16))
def test_no_order_is_lost_doubled_or_routed_against_an_override(seed):
    rng, orders, tracking = random.Random(seed), [], ["assumed", "reported"][seed % 2]
    zone = couriers("s1", "s2", "c1", tracking=tracking, network=ROADS if seed % 4 < 2 else TOWN, horizon=60)
    day = play(zone | {"solving": {"seconds": 0.01}}, until=None)
    for time in range(40):
        events = [ordered(time, f"o{time}", ready=time + rng.randint(0, 6))] * (time % 4 == 0)
        orders += [event["order"]["id"] for event in events]
        for number, event in enumerate(
            [*events, *(any_event(rng, time, orders) for _ in range(3)), advanced(time + 1)]
        ):
            day.publish({"id": f"{time}-{number}"} | event)
        check(day)
    last = {update.order: update.status for update in day.journal.orders}
    assert all(name in day.state.orders or last[name] in ("delivered", "returned", "cancelled") for name in orders)
