"""Breakdowns, pins that outlive their vehicle, drivers who are set aside, and reports that are taken back."""

import pytest

from lastleg.online.output.read_models import vehicle_record
from support.couriers import corrected, couriers, did, joined, ordered, pinned, said, seen
from support.days import play, story

BROKE_DOWN = said("vehicle.broke_down", 4, vehicle="v1")


def record(day, order="o1"):
    return day.whole_journal().records[order]


def told(day, order="o1"):
    return [entry.what for entry in record(day, order).timeline]


def vehicle(day, name="v1"):
    return vehicle_record(day.zone, day.state, day.state.fleet[name], day.state.time)


def undone(time, report, order="o1"):
    return said("order.undone", time, order=order, report=report)


def test_a_failed_order_stays_open_when_its_vehicle_breaks_down_and_goes_to_its_customer_again():
    loaded = [ordered(0, vehicle="v1"), ordered(0, "o2"), did("picked_up", 0), did("picked_up", 0, "o2")]
    day = play(couriers("s1", "s2"), *loaded, did("failed", 3), BROKE_DOWN, until=5)
    assert [(record(day, name).status, record(day, name).vehicle) for name in ("o1", "o2")] == [("assigned", "v2")] * 2
    assert (record(day).order.customer, record(day).order.due) == ("c1", 40)
    assert ("dropoff", "o1", "c1") in [(stop.kind, stop.order, stop.place) for stop in vehicle(day, "v2").stops]


@pytest.mark.parametrize(
    ("other", "events"),
    [({}, [said(f"vehicle.{how}", 2, vehicle="v2")]) for how in ("left", "broke_down")]
    + [({"available_until": 3}, [])],
)
@pytest.mark.parametrize("tracking", ["assumed", "reported"])
def test_a_pin_lapses_when_its_vehicle_has_gone(other, events, tracking):
    zone = couriers("s1", {"at": "c2", **other}, tracking=tracking)
    day = play(zone, ordered(0, ready=9), pinned(1, "v2"), *events, until=6)
    assert (record(day).vehicle, record(day).order.vehicle) == ("v1", None)
    assert record(day).latest("unpinned").reason_code == "pin_lapsed"


def test_a_pin_waits_for_a_vehicle_that_is_yet_to_join_or_has_another_shift():
    zone = couriers("s1", {"at": "s1", "available_until": 3})
    orders = [ordered(0, ready=9, vehicle="v2"), ordered(0, "o2", vehicle="v3")]
    day = play(zone, *orders, joined(1, "v2", available_from=8), joined(7, "v3"), until=9)
    assert [record(day, name).vehicle for name in ("o1", "o2")] == ["v2", "v3"]


def test_an_overdue_driver_is_called_so_and_is_what_an_order_says_it_waits_for():
    day = play(
        couriers("s1", {"at": "s1", "available_until": 5}), ordered(0, vehicle="v1"), ordered(5, "o2", ready=9), until=6
    )
    assert vehicle(day).status == "overdue"
    assert (record(day, "o2").reason_code, record(day, "o2").reason) == (
        "set_aside",
        "every vehicle that could take it is set aside: v1 is overdue",
    )


def test_a_timeline_tells_of_a_silence_from_when_it_began_and_of_a_driver_seen_at_the_store():
    day = play(couriers(), ordered(0, ready=2), seen(15, "s1"), did("picked_up", 17), until=18)
    assert [(entry.what, entry.time) for entry in record(day).timeline[2:]] == [
        *(("silent", 2), ("heard", 15), ("at_store", 15), ("picked_up", 17))
    ]


def test_a_long_timeline_keeps_what_became_of_the_goods():
    notes = [corrected(1 + number // 20, note=f"{number}") for number in range(80)]
    day = play(couriers(), ordered(0), *notes[:20], did("picked_up", 1), *notes[20:], until=5)
    assert (len(told(day)), told(day).count("picked_up")) == (41, 1)


def test_a_route_that_breaks_many_rules_names_a_few():
    orders = [ordered(0, f"o{number}", max_ride=8) for number in range(8)]
    day = play(
        couriers(), *orders, *(did("picked_up", 0, f"o{number}") for number in range(8)), seen(9, "s1"), until=10
    )
    assert vehicle(day).reason.count("max_ride") == 5 and vehicle(day).reason.endswith("; and 3 more")


def test_a_pickup_that_is_taken_back_leaves_the_order_waiting():
    day = play(couriers(), ordered(0), did("picked_up", 0), undone(1, "picked_up"), until=2)
    assert (told(day), vehicle(day).carrying) == (["placed", "undone", "assigned"], [])
    assert [status for status, _ in story(day.journal, "o1")][-3:] == ["picked_up", "reopened", "assigned"]
    assert [stop.kind for stop in vehicle(day).stops][:2] == ["pickup", "dropoff"]


def test_a_cancelled_order_that_was_never_on_board_closes():
    events = [did("picked_up", 0), said("order.cancelled", 1, order="o1"), undone(2, "picked_up")]
    day = play(couriers(), ordered(0), *events, until=3)
    assert (record(day).status, record(day).open, vehicle(day).carrying) == ("cancelled", False, [])


@pytest.mark.parametrize("noticed", [1, 2, 500])
def test_a_delivery_that_is_taken_back_puts_the_order_on_board_with_a_true_arrival_time(noticed):
    events = [ordered(0), did("picked_up", 0), did("delivered", 1), undone(noticed, "delivered")]
    day = play(couriers({"at": "s1", "max_orders": 2}), *events, until=noticed + 1)
    assert (record(day).status, record(day).eta, vehicle(day).carrying) == ("picked_up", noticed + 5, ["o1"])
    assert day.state.fleet["v1"].remaining.served == 0
    day.publish({"id": "at last", **did("delivered", noticed + 5)})
    day.publish({"id": "later", **said("clock.advanced", noticed + 6)})
    assert told(day) == ["placed", "picked_up", "undone", "delivered"] and not day.journal.rejected


@pytest.mark.parametrize(
    ("before", "after", "status", "kind"),
    [
        ([said("order.cancelled", 1, order="o1")], [], "cancelled", "return"),
        ([did("failed", 1)], [], "failed", "return"),
        ([did("failed", 1), corrected(2, customer="c2")], [], "picked_up", "dropoff"),
        ([], [BROKE_DOWN], "assigned", "pickup"),
    ],
)
def test_a_delivery_that_is_taken_back_leaves_the_order_bound_where_it_was(before, after, status, kind):
    events = [did("picked_up", 0), *before, did("delivered", 3), *after, undone(5, "delivered")]
    day = play(couriers("s1", "s2"), ordered(0), *events, until=6)
    assert (record(day).status, vehicle(day, record(day).vehicle).stops[0].kind) == (status, kind)


@pytest.mark.parametrize(
    ("events", "code"),
    [
        ([undone(1, "picked_up")], "wrong_stage"),
        ([did("picked_up", 0), undone(1, "delivered")], "wrong_stage"),
        ([said("order.cancelled", 0, order="o1"), undone(1, "delivered")], "wrong_stage"),
        ([undone(1, "delivered", "o9")], "not_open"),
        ([did("delivered", 3), undone(4, "picked_up")], "not_open"),
        ([did("delivered", 3), BROKE_DOWN, undone(500, "delivered")], "not_in_zone"),
    ],
)
def test_what_was_not_reported_cannot_be_taken_back(events, code):
    assert [r.reason_code for r in play(couriers(), ordered(0), *events, until=501).journal.rejected] == [code]
