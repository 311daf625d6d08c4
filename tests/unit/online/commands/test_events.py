import random

import pytest

from support.builders import advanced, line, named, placed, zone_data
from support.couriers import said
from support.days import play, random_day, story

LONG = line("s1", "r1", "r2", "r3", "c1")
RING = {**line("s1", "r1", "c1", "r2", "r3"), "edges": [*line("s1", "r1", "c1", "r2", "r3", "s1")["edges"]]}


def last_stops(day, vehicle="v1"):
    return [visit.node for visit in next(u for u in reversed(day.journal.routes) if u.vehicle == vehicle).visits]


def test_a_waiting_order_that_is_cancelled_comes_off_its_route():
    day = play(zone_data(), placed(0, ready=5), said("order.cancelled", 2, order="o1"))
    assert (story(day.journal, "o1"), last_stops(day)) == ([("assigned", 0), ("cancelled", 2)], ["s1"])


def test_an_order_cancelled_on_board_is_taken_back_to_its_store():
    day = play(zone_data(network=LONG), placed(0), said("order.cancelled", 2, order="o1"))
    assert story(day.journal, "o1")[1:] == [("picked_up", 0), ("cancelled", 2), ("returned", 4)]
    assert day.journal.routes[-1].visits[-1].actions[0].kind == "return"


@pytest.mark.parametrize(("ready", "pickup"), [(2, 3), (8, 8)])
def test_a_moved_ready_time_moves_the_pickup(ready, pickup):
    day = play(
        zone_data(policy={"weights": {"wait": 1}}),
        placed(0, ready=5),
        said("order.updated", 3, order="o1", ready=ready),
    )
    assert ("picked_up", pickup) in story(day.journal, "o1")


def test_a_moved_due_time_changes_which_order_goes_first():
    zone = zone_data(network=line("c2", "s1", "c1"), vehicles=[{"id": "v1", "at": "s1", "capacity": 1}])
    orders = [placed(0, "o1", ready=3, due=4), placed(0, "o2", customer="c2", ready=3, due=9)]
    swapped = [said("order.updated", 1, order="o1", due=9), said("order.updated", 1, order="o2", due=4)]
    assert story(play(zone, *orders, *swapped).journal, "o2")[-1] == ("delivered", 4)


def test_goods_on_a_broken_vehicle_are_picked_up_again_by_another():
    joins = said("vehicle.joined", 5, vehicle={"id": "v2", "at": "s1"})
    day = play(zone_data(network=LONG), placed(0), said("vehicle.broke_down", 2, vehicle="v1"), joins)
    assert [status for status, _ in story(day.journal, "o1")] == (
        ["assigned", "picked_up", "reopened", "deferred", "assigned", "picked_up", "delivered"]
    )
    assert (day.journal.routes[1].state, last_stops(day)) == ("broke_down", ["r2"])


def test_a_vehicle_that_leaves_delivers_its_load_and_takes_no_more():
    day = play(
        zone_data(network=LONG),
        placed(0, due=4),
        placed(0, "o2", ready=9, due=99),
        said("vehicle.left", 2, vehicle="v1"),
    )
    assert (story(day.journal, "o1")[-1], story(day.journal, "o2")[-1][0], day.state.fleet) == (
        ("delivered", 4),
        "deferred",
        {},
    )


def test_a_closed_road_is_avoided_until_it_reopens():
    road = {"source": "c1", "target": "r1"}
    events = [placed(0), said("road.closed", 1, **road), said("road.reopened", 20, **road), placed(20, "o2")]
    day = play(zone_data(network=RING), *events)
    assert (story(day.journal, "o1")[-1], story(day.journal, "o2")[-1]) == (("delivered", 5), ("delivered", 22))


def test_an_order_cut_off_by_a_closure_stays_on_board_with_its_reason():
    road = {"source": "r3", "target": "c1"}
    day = play(zone_data(network=LONG), placed(0), said("road.closed", 1, **road), said("road.reopened", 30, **road))
    assert [update.reason for update in day.journal.orders if update.reason] == [
        "on board v1, which cannot reach the customer"
    ]
    assert story(day.journal, "o1")[-1] == ("delivered", 34)


def test_slowing_a_closed_road_does_not_open_it():
    road = {"source": "r1", "target": "c1"}
    day = play(zone_data(), said("road.closed", 0, **road), placed(0), said("road.slowed", 5, slowdown=2, **road))
    assert story(day.journal, "o1") == [("deferred", 0)]


def test_no_vehicle_is_sent_into_a_dead_end():
    network = line("c1", "s1", "c2") | {"directed": True}
    network["edges"].append({"source": "s1", "target": "c1"})
    day = play(zone_data(network=network), placed(0, "trap", customer="c2"), placed(5))
    assert ("dead end" in day.journal.orders[0].reason, story(day.journal, "o1")[-1]) == (True, ("delivered", 6))


def test_a_slowed_road_takes_longer():
    day = play(zone_data(), placed(0), said("road.slowed", 1, source="r1", target="c1", slowdown=2.5))
    assert story(day.journal, "o1")[-1] == ("delivered", 4)


def test_a_replaced_forecast_moves_idle_vehicles():
    zone = zone_data(network=line("s1", "r1", "s2"), policy={"weights": {"shortfall": 5}})
    assert (
        last_stops(play(zone, said("forecast.replaced", 3, forecast=[{"store": "s2", "time": 9, "vehicles": 1}])))[-1]
        == "s2"
    )


def test_a_vehicle_that_reports_an_empty_tank_is_announced_as_stranded():
    zone = zone_data(network=LONG, vehicles=[{"id": "v1", "at": "s1", "max_fuel": 20}])
    day = play(zone, placed(0), said("vehicle.reported", 2, vehicle="v1", at="r2", fuel=0))
    assert (day.journal.routes[-1].state, day.journal.orders[-1].reason) == (
        "stranded",
        "on board v1, which is stranded",
    )


@pytest.mark.parametrize(
    ("bad", "reason"),
    [
        (said("order.cancelled", 1, order="o9"), "'o9' is not open"),
        (said("vehicle.left", 1, vehicle="v9"), "'v9' is not in the zone"),
        (said("vehicle.joined", 1, vehicle={"id": "v1", "at": "s1"}), "in the zone already"),
        (said("vehicle.reported", 1, vehicle="v1", fuel=3), "no max_fuel"),
    ],
)
def test_an_event_that_does_not_fit_the_state_is_rejected(bad, reason):
    day = play(zone_data(), placed(0), bad)
    assert reason in day.journal.rejected[0].reason and story(day.journal, "o1")[-1] == ("delivered", 2)


def surprises(rng, zone, events):
    nodes, stores = [node["id"] for node in zone["network"]["nodes"]], named(zone["network"], "store")
    for number in range(12):
        order, vehicle, time = rng.choice(events)["order"]["id"], rng.choice(zone["vehicles"])["id"], rng.randint(0, 40)
        road = rng.choice(zone["network"].get("edges", [{"source": "none", "target": "none"}]))
        road = {"source": road["source"], "target": road["target"]}
        yield rng.choice(
            [
                said("order.cancelled", time, order=order),
                said("order.updated", time, order=order, ready=time + rng.randint(-3, 9)),
                said(rng.choice(["vehicle.left", "vehicle.broke_down"]), time, vehicle=vehicle),
                said("vehicle.joined", time, vehicle={"id": f"w{number}", "at": rng.choice(stores)}),
                said("vehicle.reported", time, vehicle=vehicle, at=rng.choice(nodes)),
                said("vehicle.reported", time, vehicle=vehicle, fuel=rng.randint(0, 9)),
                said(rng.choice(["road.closed", "road.reopened"]), time, **road),
                said("road.slowed", time, slowdown=2, **road),
            ]
        )


@pytest.mark.parametrize("seed", range(25))
def test_whatever_changes_no_order_vanishes(seed):
    zone, events = random_day(seed)
    day = play(
        zone, *sorted([*events, *surprises(random.Random(seed), zone, events)], key=lambda e: e["time"]), until=None
    )
    day.publish(advanced(3000))
    for name in (event["order"]["id"] for event in events):
        statuses = [status for status, _ in story(day.journal, name)]
        assert statuses.count("delivered") <= 1
        assert statuses[-1] in (["deferred"] if name in day.state.orders else ["delivered", "cancelled", "returned"])
    assert sorted(day.state.on_board) == sorted(
        name for run in day.state.fleet.values() for name in run.as_vehicle().carrying
    )
