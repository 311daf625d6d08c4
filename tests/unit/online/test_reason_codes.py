"""The codes in a zone's updates, records and rejections."""

import pytest

from lastleg.model.events import EVENT
from lastleg.online.output.read_models import closed_record, open_record, vehicle_record
from lastleg.online.update import begin
from support.builders import advanced
from support.couriers import amended, corrected, couriers, did, ordered, pinned, routes_of, said
from support.days import play

ON_BOARD = ordered(0), did("picked_up", 1)


@pytest.mark.parametrize(
    ("code", "events"),
    [
        ("invalid", [said("order.teleported", 1)]),
        ("unknown_place", [ordered(0, customer="nowhere")]),
        ("unknown_place", [ordered(0), corrected(1, customer="nowhere")]),
        ("placed_before", [ordered(0), ordered(1) | {"id": "again"}]),
        ("not_open", [said("order.cancelled", 1, order="o9")]),
        ("not_in_zone", [amended(1, "v9", capacity=3)]),
        ("on_board", [*ON_BOARD, pinned(2, "v2")]),
        ("wrong_stage", [*ON_BOARD, did("returned", 2)]),
        ("shift_conflict", [said("vehicle.joined", 1, vehicle={"id": "v1", "at": "s1"})]),
    ],
)
def test_a_rejection_has_the_code_of_its_reason(code, events):
    assert [refused.reason_code for refused in play(couriers("s1", "s2"), *events, until=3).journal.rejected] == [code]


@pytest.mark.parametrize(
    ("what", "code", "events"),
    [
        ("moved", "moved.pinned", [ordered(0, ready=9), pinned(1, "v2")]),
        ("moved", "moved.paused", [ordered(0, ready=9), said("vehicle.paused", 1, vehicle="v1")]),
        ("declined", "declined", [ordered(0, ready=9), did("declined", 1) | {"reason": "too far"}]),
        ("updated", "changed", [ordered(0, ready=9), corrected(1, due=70)]),
        ("failed", "not_handed_over", [*ON_BOARD, did("failed", 2)]),
        ("picked_up", "pickup_inferred", [ordered(0), did("failed", 2)]),
        ("cancelled", "goes_back", [*ON_BOARD, said("order.cancelled", 2, order="o1")]),
        ("reopened", "broke_down", [*ON_BOARD, said("vehicle.broke_down", 2, vehicle="v1")]),
        ("picked_up", "breach.pickup_windows", [ordered(0, pickup_windows=[[0, 1]]), did("picked_up", 2)]),
        ("deferred", "pinned", [ordered(0, ready=9, vehicle="v1"), said("vehicle.paused", 1, vehicle="v1")]),
    ],
)
def test_a_timeline_has_the_code_of_each_reason(what, code, events):
    day = play(couriers("s1", "s2"), *events, until=3)
    record = open_record(day.zone, day.state, day.state.orders["o1"])
    assert record.latest(what).reason_code == code
    for told in (record, *record.timeline, *day.journal.orders, *day.journal.routes):
        assert (told.reason is None) == (told.reason_code is None)


def test_a_silent_vehicle_has_one_code_in_its_route_its_record_and_its_order():
    day = play(couriers(), *ON_BOARD, until=40)
    vehicle = vehicle_record(day.zone, day.state, day.state.fleet["v1"], 40)
    order = open_record(day.zone, day.state, day.state.orders["o1"])
    assert {told.reason_code for told in (routes_of(day)[-1], vehicle, order)} == {"silent.unheard"}


def test_an_orders_breach_counts_for_more_than_its_vehicles_silence():
    day = play(couriers(), ordered(0, max_ride=8), did("picked_up", 1), until=40)
    order = open_record(day.zone, day.state, day.state.orders["o1"])
    assert (order.reason_code, routes_of(day)[-1].reason_code) == ("breach.max_ride", "silent.unheard")
    assert order.reason == "v1 is silent: overdue, and not heard from; breaks its max_ride"


def test_a_cancelled_order_whose_vehicle_breaks_down_closes_for_that_reason():
    day = play(couriers(), *ON_BOARD, said("order.cancelled", 2, order="o1"), until=3)
    event = EVENT.validate_python({"id": "broken", **said("vehicle.broke_down", 3, vehicle="v1")})
    record = closed_record(day.zone, begin(day.zone, day.state, 3, [event]).outbox.closed["o1"])
    assert (record.status, record.reason_code) == ("cancelled", "broke_down")


def test_an_uncoded_reason_gets_its_code_from_the_next_plan_and_no_second_entry():
    day = play(couriers(), ordered(0, needs=["cold"]), until=1)
    entry = day.state.orders["o1"]
    day.state.orders["o1"] = entry.changed(assignment=entry.assignment.model_copy(update={"reason_code": "uncoded"}))
    day.publish(ordered(1, "o2"))
    day.publish(advanced(2))
    record = open_record(day.zone, day.state, day.state.orders["o1"])
    assert (record.reason_code, [told.what for told in record.timeline]) == ("rule.needs", ["placed", "deferred"])


def test_a_solve_says_why_it_has_no_bound():
    day = play(couriers({"at": "s1", "max_orders": 1}), ordered(0), ordered(0, "o2"), until=1)
    assert [(solve.bound, solve.no_bound) for solve in day.journal.solves] == [(None, "crowded_out")]
