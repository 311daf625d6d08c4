import pytest

import lastleg
from lastleg.maps import AddedStore, Profile, travel_on, with_stores
from lastleg.online.migration import carried_over
from support.builders import advanced, line, zone_data
from support.couriers import TOWN, couriers, did, ordered, said, seen, xy
from support.days import play, story

ROAD = line("s1", "r1", "r2", "c1", "c2", ticks=3)


def updated(day, zone, *events, now=0):
    zone = lastleg.Zone.model_validate(zone)
    day.state, day.zone = carried_over(day.zone, zone, day.state, now), zone
    day._batcher.zone = zone
    for number, event in enumerate(events):
        day.publish({"id": f"later-{number}", **event})
    return day


def stretched(network, factor):
    """The same places, a little aside, with other junctions between them."""
    nodes = [node | {"id": node["id"].replace("r", "j"), "y": 0.1} for node in network["nodes"]]
    edges = [
        {end: edge[end].replace("r", "j") for end in ("source", "target")} | {"ticks": factor}
        for edge in network["edges"]
    ]
    return {"nodes": nodes, "edges": edges}


@pytest.mark.parametrize("network", [stretched(ROAD, 5), {"nodes": stretched(ROAD, 1)["nodes"], "speed": 0.5}])
def test_orders_waiting_and_on_board_are_delivered_on_the_new_map(network):
    events = [
        ordered(0, due=9),
        ordered(0, "o2", ready=60, customer={"x": 2.1, "y": 0}),
        said("road.slowed", 1, source="r1", target="r2", slowdown=2),
    ]
    day = play(zone_data(network=ROAD, policy={"horizon": 80}), *events, until=2)
    assert (day.state.fleet["v1"].position.at, day.state.orders["o2"].order.customer) == ("r1", "r2")
    updated(day, zone_data(network=network, policy={"horizon": 80}), advanced(200))
    assert [story(day.journal, name)[-1][0] for name in ("o1", "o2")] == ["delivered"] * 2
    assert (day.state.roads, day.journal.rejected) == ([], [])
    assert {"j2", "xy:2.1,0"} & {visit.node for visit in day.journal.routes[-1].visits if visit.actions}


def test_a_vehicle_goes_on_from_as_far_as_it_has_driven_since_the_last_update():
    day = play(zone_data(network=ROAD), ordered(0, due=9), until=1)
    assert updated(day, zone_data(network=stretched(ROAD, 5)), now=5).state.fleet["v1"].position.at == "j2"


def test_a_new_policy_leaves_routes_as_they_are_until_it_has_a_better_one():
    day = play(couriers(), ordered(0), did("picked_up", 0), seen(2, xy(0, 600)), until=3)
    before = day.state.fleet["v1"]
    assert updated(day, couriers(silence=30)).state.fleet["v1"] == before and day.state.replan_at == day.state.time


def test_the_refusal_lists_every_order_and_vehicle_that_would_have_no_place():
    nodes = [{"id": node["id"], "kind": node["kind"]} for node in ROAD["nodes"]]
    fleet = [{"id": "v1", "at": "s1", "end": "c2", "available_from": 9}, {"id": "v2", "at": "c2", "available_from": 99}]
    day = play(
        zone_data(network=ROAD | {"nodes": nodes}, vehicles=fleet),
        ordered(0, ready=50, customer="c2"),
        ordered(0, "o2", ready=50),
        until=1,
    )
    smaller = {"nodes": [{"id": "s1"}, {"id": "s2", "kind": "store"}, {"id": "c1"}], "edges": []}
    with pytest.raises(lastleg.InputError) as refusal:
        updated(day, zone_data(network=smaller, vehicles=[], clock={"tick_seconds": 30}))
    assert str(refusal.value).splitlines() == [
        "clock.tick_seconds: cannot change from 60, since every stored time depends on it",
        "order 'o1' would have no place: store: 's1' is not a store",
        "order 'o2' would have no place: store: 's1' is not a store",
        "vehicle 'v1' would have no place: end: unknown node 'c2'",
        "vehicle 'v2' would have no place: at: unknown node 'c2'",
    ]


def test_a_named_customer_is_not_moved_to_whatever_lies_near_it():
    day = play(couriers(), ordered(0), until=1)
    with pytest.raises(lastleg.InputError, match="order 'o1' would have no place: customer: unknown node 'c1'"):
        updated(day, couriers(network=TOWN | {"nodes": [node for node in TOWN["nodes"] if node["id"] != "c1"]}))


def test_a_vehicle_that_is_new_in_the_definition_joins_and_one_that_has_left_stays_away():
    day = play(couriers("s1", "s2"), said("vehicle.left", 0, vehicle="v1"), until=1)
    assert list(updated(day, couriers("s1", "s2", "c1")).state.fleet) == ["v2", "v3"]


def test_a_silent_driver_carries_on_once_tracking_is_assumed():
    day = play(couriers(), ordered(0), did("picked_up", 0), until=40)
    assert day.state.fleet["v1"].silent
    assert story(updated(day, couriers(tracking="assumed"), advanced(80)).journal, "o1")[-1][0] == "delivered"


@pytest.mark.parametrize(
    ("network", "ticks"),
    [
        ({"nodes": ROAD["nodes"], "speed": 1}, [3, 3]),
        (ROAD, [10, 10]),
        (ROAD | {"streets": True}, [9.01, 9.000001]),
        ({"nodes": ROAD["nodes"], "matrix": [[abs(a - b) * 2 for b in range(5)] for a in range(5)]}, [6, 6]),
    ],
)
def test_a_store_can_be_added_to_every_kind_of_map(network, ticks):
    stores = [AddedStore(name="Deli", at="c1"), AddedStore(name="Bar", at={"x": 3, "y": 0})]
    network = with_stores(lastleg.Network.model_validate(network), stores)
    travel = travel_on(lastleg.Network.model_validate_json(network.model_dump_json()))
    assert travel.roles.pickups == {"s1", "Deli", "Bar"}
    assert [travel.ways(Profile(), 0).time("s1", "Deli"), travel.ways(Profile(), 0).time("Bar", "s1")] == pytest.approx(
        ticks
    )


def test_a_store_cannot_take_the_name_of_another():
    network = lastleg.Network.model_validate({"nodes": [ROAD["nodes"][0] | {"name": "Deli"}], "speed": 1})
    with pytest.raises(ValueError, match="a store called 'Deli' already"):
        with_stores(network, [AddedStore(name="Deli", at={"x": 3, "y": 0})])
