import pytest

from lastleg.replay.played_day import PlayedDay
from lastleg.replay.scenario import Scenario
from support.builders import advanced
from support.couriers import couriers, did, in_order, joined, ordered, seen, xy
from support.days import play, story


def gone(kind, time):
    return {"type": f"vehicle.{kind}", "time": time, "vehicle": "v1"}


def cancelled(time):
    return {"type": "order.cancelled", "time": time, "order": "o1"}


@pytest.mark.parametrize(
    ("events", "ending"),
    [
        ([did("delivered", 9)], [("picked_up", 4), ("delivered", 9)]),
        ([did("delivered", 9), did("picked_up", 1)], [("picked_up", 4), ("delivered", 9)]),
        ([cancelled(3), did("delivered", 9)], [("picked_up", 4), ("delivered", 9)]),
        ([cancelled(3), did("returned", 9)], [("picked_up", 9), ("returned", 9)]),
        ([cancelled(3), did("picked_up", 2), did("returned", 4)], [("picked_up", 2), ("returned", 4)]),
        ([gone("left", 3), did("picked_up", 2), did("delivered", 8)], [("picked_up", 2), ("delivered", 8)]),
        ([gone("left", 9), did("delivered", 8)], [("picked_up", 3), ("delivered", 8)]),
        ([did("picked_up", 1), gone("broke_down", 7), did("delivered", 7)], [("picked_up", 2), ("delivered", 7)]),
    ],
    ids=lambda value: " ".join(str(entry["type"] if isinstance(entry, dict) else entry[0]) for entry in value),
)
def test_what_really_happened_is_believed(events, ending):
    day = play(couriers("s1", "s2"), ordered(0, ready=1), *events)
    assert (story(day.journal, "o1")[-2:], day.state.orders, day.journal.rejected) == (ending, {}, [])
    assert not any(tracked.actions or tracked.as_vehicle().carrying for tracked in day.state.fleet.values())


def test_a_pickup_that_crossed_a_sign_off_gets_its_route_and_no_further_order():
    day = play(couriers(), ordered(0), gone("left", 1), did("picked_up", 1), ordered(1, "o2"), until=2)
    assert [(a.kind, a.order) for visit in day.journal.routes[-1].visits for a in visit.actions] == [("dropoff", "o1")]


def test_a_pickup_that_crossed_a_breakdown_reopens_the_order():
    day = play(couriers("s1", "s2"), ordered(0), gone("broke_down", 2), did("picked_up", 1), until=3)
    assert [status for status, _ in story(day.journal, "o1")][-3:] == ["picked_up", "reopened", "assigned"]


def test_a_delivery_of_what_another_vehicle_carries_is_rejected():
    day = play(couriers("s1", "s2"), ordered(0), did("picked_up", 0), did("delivered", 5, vehicle="v2"), until=6)
    assert [refused.reason for refused in day.journal.rejected] == ["order: 'o1' is on board v1"]


def test_the_rest_of_a_bundle_is_still_picked_up_at_the_same_visit():
    events = [ordered(0), ordered(0, "o2"), did("picked_up", 0), ordered(1, "o3", store="s2", ready=30), seen(1, "s1")]
    day = play(couriers(), *events, until=2)
    assert [action.order for action in day.state.fleet["v1"].visits[0].actions] == ["o2"]


@pytest.mark.parametrize("tracking", ["assumed", "reported"])
@pytest.mark.parametrize("announced", [10, 21, 50])
def test_a_second_shift_may_be_announced_during_the_first_or_after_it(tracking, announced):
    zone = couriers({"at": "s1", "available_until": 20}, tracking=tracking)
    events = in_order(joined(announced, "v1", available_from=50, available_until=90), ordered(30), ordered(55, "o2"))
    day = play(zone, *events, until=56)
    first_pickup = next(a.time for u in day.journal.routes for visit in u.visits for a in visit.actions)
    assert (first_pickup, day.journal.rejected, day.state.fleet["v1"].as_vehicle().available_until) == (50, [], 90)


def test_a_courier_who_joins_again_keeps_what_is_still_on_board():
    day = play(
        couriers({"at": "s1", "available_until": 2}), ordered(0), did("picked_up", 0), joined(40, "v1"), until=41
    )
    assert (day.journal.rejected, [action.kind for action in day.state.fleet["v1"].actions]) == ([], ["dropoff"])


def test_a_days_visits_list_each_action_once_and_only_reported_ones_as_done():
    waiting = [seen(time, xy(time, 0)) for time in range(1, 12)]
    events = [ordered(0), *waiting, did("picked_up", 12)]
    simulation = play(couriers(), *events, until=13)
    numbered = [{"id": f"e{number}", **event} for number, event in enumerate([*events, advanced(13)])]
    day = PlayedDay.of(Scenario(simulation.zone, numbered, 13, 12), simulation.whole_journal())
    listed = [(a.kind, a.time, day.is_done(a)) for visit in day.driven["v1"] for a in visit.actions]
    assert listed == [("pickup", 12, True), ("dropoff", 17, False)]


def test_an_order_that_waits_for_a_second_shift_says_so():
    day = play(
        couriers({"at": "s1", "available_until": 20}), joined(1, "v1", available_from=50), ordered(2, ready=30), until=3
    )
    assert "not counting second shifts" in day.journal.orders[-1].reason


def test_a_pickup_of_a_cancelled_order_says_that_it_goes_back():
    day = play(couriers(), ordered(0), cancelled(3), did("picked_up", 2), until=4)
    assert day.journal.orders[-1].reason == "it is cancelled, and goes back to s1"


@pytest.mark.parametrize("events", [[gone("left", 1), did("picked_up", 1)], [did("picked_up", 1), gone("left", 1)]])
def test_a_loaded_vehicle_that_signs_off_is_announced_as_left_after_its_last_delivery(events):
    day = play(couriers(), ordered(0), *events, did("delivered", 6), seen(7, "c1"), until=8)
    assert (day.journal.routes[-1].state, day.journal.routes[-1].time, day.state.fleet) == ("left", 7, {})


def test_a_delivery_with_no_reported_pickup_counts_where_the_store_is_the_customer_too():
    day = play(couriers(), ordered(0, store="s2", customer="s2"), did("delivered", 1), until=3)
    assert (day.journal.orders[-1].status, day.state.fleet["v1"].actions) == ("delivered", [])
