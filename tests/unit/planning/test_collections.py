"""A parcel that is fetched from a door to the depot takes none of a van's `max_trips`."""

import pytest

import lastleg
from support.builders import order, problem, zone_data
from support.couriers import TOWN, couriers, did, ordered, xy
from support.days import play, story

DOOR, HOME = xy(900), xy(-900)
DEPOTS = pytest.mark.parametrize("depot", ["s1", xy(0, 300)], ids=["named", "coordinates"])
FIELD = {"nodes": [{"id": "s1", "kind": "store", **xy(0)}], "speed": 300}
DRIVING = {"horizon": 60, "weights": {"away": 0, "late": 0, "travel": 1}}


def deferred(van, orders, **policy):
    posed = problem(FIELD, [{"id": "v1", "capacity": 1, **van}], orders, policy=DRIVING | policy)
    plan = lastleg.solve(posed, time_limit=1)
    lastleg.verify(lastleg.Problem.model_validate_json(posed.model_dump_json()), plan)
    assert not plan.dropped
    return {entry.order for entry in plan.deferred}


@DEPOTS
@pytest.mark.parametrize("address_stores", [True, False])
@pytest.mark.parametrize("trips", [0, 1, 2])
def test_only_loads_at_the_depot_are_trips(depot, address_stores, trips):
    orders = [order(name, store=depot, customer=HOME) for name in ("o1", "o2")]
    orders.append(order("back", store=DOOR, customer=depot))
    left = deferred({"at": depot, "end": depot, "max_trips": trips}, orders, address_stores=address_stores)
    assert len(left) == 2 - trips and "back" not in left


def test_a_named_door_is_refused_with_the_way_to_collect_from_it():
    back = [order(store="c1", customer="s1")]
    with pytest.raises(ValueError, match=r"'c1' is not a store\. .*`addresses` in a problem.*coordinates in a zone"):
        problem(TOWN, orders=back)
    assert not lastleg.solve(problem(TOWN, orders=back, addresses=["c1"])).deferred


def test_a_depot_at_coordinates_counts_trips_though_no_van_is_based_there():
    orders = [order(name, store=DOOR, customer=HOME) for name in ("o1", "o2")]
    assert len(deferred({"at": "s1", "max_trips": 1}, orders)) == 1


@DEPOTS
@pytest.mark.parametrize("tracking", ["assumed", "reported"])
def test_a_zone_counts_no_trip_for_a_collection(depot, tracking):
    van = {"at": depot, "end": depot, "max_trips": 1}
    zone = couriers(van, tracking=tracking, network=FIELD, address_stores=True, silence=100)
    events = []
    for time, name, store, customer in [(0, "in", DOOR, depot), (20, "out", depot, HOME), (40, "back", DOOR, depot)]:
        reports = [did("picked_up", time + 5, name), did("delivered", time + 10, name)]
        events += [ordered(time, name, store=store, customer=customer), *reports * (tracking == "reported")]
    day = play(zone, *events, ordered(60, "more", store=depot, customer=HOME), until=70)
    assert [story(day.journal, name)[-1][0] for name in ("in", "out", "back", "more")] == [
        *["delivered"] * 3,
        "deferred",
    ]
    assert day.state.fleet["v1"].remaining.trips == 1
    assert not any(update.reason for update in day.journal.routes)


@pytest.mark.parametrize(("leave_late", "leaves"), [(False, 0), (True, 37)])
def test_with_leave_late_a_van_stays_at_the_depot_until_a_collection_needs_it(leave_late, leaves):
    policy = DRIVING | {"leave_late": leave_late}
    zone = zone_data(network=FIELD, vehicles=[{"id": "v1", "at": "s1", "end": "s1"}], policy=policy)
    day = play(zone, ordered(0, store=DOOR, customer="s1", pickup_windows=[[40, 50]]), until=1)
    assert day.journal.routes[-1].visits[0].depart == leaves
