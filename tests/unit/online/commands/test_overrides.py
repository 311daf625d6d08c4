import json

import pytest

import lastleg
from lastleg.model.events import EVENT
from lastleg.online.output.read_models import open_record, vehicle_record
from lastleg.online.replanning.solver import solve_request
from lastleg.online.update import begin, conclude
from support.couriers import amended, assignees, corrected, couriers, did, ordered, pinned, routes_of, said, seen, xy
from support.days import play, story

BOTH = pytest.mark.parametrize("tracking", ["assumed", "reported"])


def drivers(day, order="o1"):
    return [vehicle for vehicle, _ in assignees(day, order)]


def refusals(day):
    return [rejection.reason for rejection in day.journal.rejected]


def record(day, order="o1"):
    return open_record(day.zone, day.state, day.state.orders[order])


def timeline(day, order="o1"):
    return [(entry.what, entry.vehicle, entry.reason) for entry in record(day, order).timeline]


def stops(day, vehicle="v1"):
    found = vehicle_record(day.zone, day.state, day.state.fleet[vehicle], day.state.time).stops
    return [(stop.kind, stop.place) for stop in found if stop.order]


@BOTH
def test_a_pin_moves_an_order_whatever_that_costs_and_an_unpinned_one_is_free_again(tracking):
    zone = couriers("s1", "c2", tracking=tracking, commitment={"assigned": 0, "set_off": 0, "at_store": 0})
    day = play(zone, ordered(0, ready=4), pinned(1, "v2"), said("order.unpinned", 2, order="o1"), until=3)
    assert drivers(day) == ["v1", "v2", "v1"]
    assert timeline(day)[2:] == [
        ("pinned", "v2", None),
        ("moved", "v2", "from v1, since it is pinned to v2"),
        ("unpinned", None, None),
        ("moved", "v1", "from v2, for a better plan"),
    ]


@pytest.mark.parametrize(
    ("other", "events", "why"),
    [
        ({"capacity": 0.5}, [], "heavier than every vehicle's capacity, counting only v2, to which it is pinned"),
        ({"available_until": 3}, [], "before its shift ends, counting only v2"),
        ({}, [said("vehicle.paused", 1, vehicle="v2")], "pinned to vehicle v2, which is paused"),
    ],
)
def test_a_pin_that_cannot_be_kept_says_why(other, events, why):
    day = play(couriers("s1", {"at": "c2", **other}), ordered(0, ready=5), pinned(1, "v2"), *events, until=2)
    assert record(day).status == "deferred" and why in record(day).reason and stops(day) == []


def test_a_pin_is_refused_for_an_order_on_board_another_or_a_vehicle_that_is_not_there():
    day = play(couriers("s1", "c2"), ordered(0), pinned(0, "v9"), did("picked_up", 1), pinned(2, "v2"), until=3)
    assert "'v9' is not in the zone" in refusals(day)[0] and "it is on board v1" in refusals(day)[1]


def test_a_pickup_that_crosses_a_pin_counts_and_frees_the_other_driver():
    day = play(couriers("s1", "c2"), ordered(0), pinned(2, "v2"), seen(3, "s1"), did("picked_up", 1), until=4)
    assert (stops(day, "v1"), stops(day, "v2")) == ([("dropoff", "c1")], [])
    assert "it is pinned to v2, but another has picked it up" in record(day).reason


def test_an_order_that_is_pinned_away_is_not_assumed_picked_up_before_the_next_plan_begins():
    day = play(couriers("s1", "c2", tracking="assumed"), ordered(0, ready=2), until=1)
    update = begin(day.zone, day.state, 1, [EVENT.validate_python(pinned(1, "v2") | {"id": "pin"})], start=4)
    state, _ = conclude(day.zone, update, solve_request(day.zone, update.request))
    assert (state.fleet["v1"].actions, [action.kind for action in state.fleet["v2"].actions]) == (
        [],
        ["pickup", "dropoff"],
    )


@BOTH
def test_a_declined_order_goes_to_others_and_comes_back_only_by_a_pin(tracking):
    declines = [did("declined", 1), did("declined", 2, vehicle="v2") | {"reason": "flat tyre"}]
    zone = couriers("s1", "s2", tracking=tracking)
    day = play(zone, ordered(0, ready=9), *declines, pinned(3, "v1"), said("order.unpinned", 4, order="o1"), until=5)
    assert timeline(day)[1:6] == [
        ("assigned", "v1", None),
        ("declined", "v1", None),
        ("moved", "v2", "from v1, which declined it"),
        ("declined", "v2", "flat tyre"),
        ("deferred", None, "every vehicle that could take it has declined it"),
    ]
    assert (drivers(day), record(day).status) == (["v1", "v2", "v1"], "deferred")


@pytest.mark.parametrize(("declined_at", "driver"), [(3, "v1"), (1, "v2")])
def test_of_a_pin_and_a_decline_the_later_by_its_own_time_wins(declined_at, driver):
    events = [ordered(0, ready=20), pinned(2, "v2"), seen(3, "s1"), did("declined", declined_at, vehicle="v2")]
    assert record(play(couriers("s1", "c2"), *events, until=4)).vehicle == driver


def test_a_driver_who_declines_and_then_picks_up_delivers_and_one_who_carries_cannot_decline():
    day = play(couriers("s1", "c2"), ordered(0), did("declined", 1), did("picked_up", 2), did("declined", 3), until=4)
    assert (record(day).status, record(day).reason, stops(day, "v2")) == ("picked_up", None, [])
    assert "send order.failed" in refusals(day)[0]


def failed(time, reason="nobody home"):
    return did("failed", time) | {"reason": reason}


@pytest.mark.parametrize("before", [[did("picked_up", 0)], []], ids=["reported", "pickup unreported"])
def test_a_failed_order_goes_back_to_its_store(before):
    day = play(couriers(), ordered(0), *before, failed(5), until=6)
    assert (record(day).status, record(day).reason, stops(day)) == ("failed", "nobody home", [("return", "s1")])
    assert record(day).order.customer == "c1"
    day = play(
        couriers(), ordered(0), *before, failed(5), *([] if before else [did("picked_up", 0)]), did("returned", 10)
    )
    assert [status for status, _ in story(day.journal, "o1")][-3:] == ["picked_up", "failed", "returned"]
    assert refusals(day) == []


@pytest.mark.parametrize("time", [3, 7], ids=["on the way", "after the assumed delivery"])
def test_under_assumed_tracking_an_order_can_fail_too(time):
    day = play(couriers(tracking="assumed"), ordered(0), failed(time))
    assert [status for status, _ in story(day.journal, "o1")][-2:] == ["failed", "returned"]
    assert (refusals(day), day.state.fleet["v1"].as_vehicle().carrying) == ([], [])


def test_a_failure_that_crosses_a_cancellation_returns_the_order_once():
    cancelled = said("order.cancelled", 4, order="o1")
    for events in ([did("picked_up", 0), cancelled, failed(5)], [cancelled, failed(5)], [failed(3), cancelled]):
        day = play(couriers(), ordered(0), *events, did("returned", 10))
        assert (story(day.journal, "o1")[-1], refusals(day)) == (("returned", 10), [])


def test_a_failed_order_goes_out_again_once_its_address_is_corrected():
    events = [ordered(0, customer_name="Elm St 1"), did("picked_up", 0), failed(5), corrected(6, customer="c2")]
    day = play(couriers(), *events, until=7)
    assert (stops(day), record(day).status) == ([("dropoff", "c2")], "picked_up")
    assert (record(day).order.due, record(day).order.customer_name) == (40, None)


@BOTH
def test_a_corrected_address_keeps_its_driver_and_changes_the_route(tracking):
    zone = couriers(xy(-900), "s2", tracking=tracking)
    day = play(zone, ordered(0), corrected(1, customer=xy(1500, 600), note="ring twice"), until=2)
    assert (drivers(day), stops(day)) == (["v1"], [("pickup", "s1"), ("dropoff", "xy:1500,600")])
    assert timeline(day)[-1] == ("updated", None, "customer, note")


def test_a_store_can_be_changed_until_the_pickup():
    events = [ordered(0, ready=3), corrected(1, store="s2"), did("picked_up", 6), corrected(7, store="s1")]
    day = play(couriers(), *events, corrected(7, customer="nowhere"), until=8)
    assert record(day).order.store == "s2"
    assert refusals(day) == ["customer: unknown node 'nowhere'", "store: 'o1' has been picked up already, by v1"]


def test_a_delivery_that_crosses_a_correction_was_made_at_the_former_address():
    events = [ordered(0), did("picked_up", 0), corrected(6, customer="c2"), seen(7, "c1"), did("delivered", 5)]
    day = play(couriers(), *events, until=8)
    assert day.journal.orders[-1].reason == "at c1, before its customer was corrected"


@pytest.mark.parametrize(
    ("shown", "expected"), [("c1", "c1"), (xy(900, 900), "xy:900,900"), ("c2", None), ("s2", None)]
)
def test_a_delivery_after_corrections_was_made_at_the_address_that_its_driver_was_shown(shown, expected):
    events = [ordered(0), did("picked_up", 0), corrected(2, customer=xy(900, 900)), corrected(3, customer="c2")]
    day = play(couriers(), *events, did("delivered", 6) | {"place": shown}, until=8)
    assert day.journal.orders[-1].reason == (expected and f"at {expected}, before its customer was corrected")


@pytest.mark.parametrize(
    ("fields", "expected"),
    [({"due": None}, (0, None, 9)), ({"ready": 2, "due": None}, (2, 40, 9)), ({"max_ride": None}, (0, 40, None))],
)
def test_a_null_clears_a_field_except_beside_ready(fields, expected):
    event = EVENT.validate_python(corrected(1, **fields) | {"id": "e"})
    stored = json.loads(event.model_dump_json())
    order = record(play(couriers(), ordered(0, max_ride=9), stored, until=2)).order
    assert (order.ready, order.due, order.max_ride) == expected


@pytest.mark.parametrize(
    ("event", "message"),
    [
        (corrected(1), "at least one field"),
        (corrected(1, store=None), "store: cannot be null"),
        (amended(1), "at least"),
    ],
)
def test_a_change_that_says_nothing_is_rejected(event, message):
    assert message in refusals(play(couriers(), ordered(0), event, until=2))[0]


def test_every_field_of_an_order_can_be_corrected_but_for_what_has_happened():
    fields = type(EVENT.validate_python(corrected(1, due=3) | {"id": "e"})).model_fields
    assert lastleg.Order.model_fields.keys() - fields.keys() == {"placed", "picked_up", *lastleg.Order.BEYOND_A_ZONE}


@BOTH
def test_a_paused_driver_delivers_the_load_and_takes_nothing_new_until_resumed(tracking):
    events = [ordered(0), *[did("picked_up", 0)] * (tracking == "reported"), ordered(1, "o2")]
    events += [said("vehicle.paused", 2, vehicle="v1")]
    day = play(couriers(tracking=tracking), *events, until=3)
    assert (stops(day), record(day, "o2").reason) == ([("dropoff", "c1")], "every vehicle is paused")
    assert routes_of(day)[-1].paused
    day = play(couriers(tracking=tracking), *events, said("vehicle.resumed", 3, vehicle="v1"), until=4)
    assert (record(day, "o2").vehicle, routes_of(day)[-1].paused) == ("v1", False)


@BOTH
@pytest.mark.parametrize(
    ("changes", "why"),
    [
        ({"available_until": 5}, "whose shift ends too soon"),
        ({"skills": []}, "which lacks a skill that it needs"),
        ({"capacity": 0.5}, "which has no room for it"),
        ({"available_from": 60}, "for a better plan"),
    ],
)
def test_a_changed_vehicle_loses_what_it_can_no_longer_take(tracking, changes, why):
    zone = couriers(*({"at": start, "skills": ["cold"]} for start in ("s1", "s2")), tracking=tracking)
    day = play(zone, ordered(0, ready=9, needs=["cold"]), amended(1, **changes), until=2)
    assert (timeline(day)[-1], stops(day)) == (("moved", "v2", f"from v1, {why}"), [])


@BOTH
def test_a_shift_can_be_extended_even_just_after_it_has_run_out(tracking):
    zone = couriers({"at": "s1", "available_until": 5}, tracking=tracking)
    day = play(zone, ordered(8, ready=12), amended(9, available_until=60), until=10)
    assert (record(day).vehicle, refusals(day)) == ("v1", [])


def test_a_loaded_vehicle_keeps_its_load_through_any_change():
    changes = {"capacity": 0, "available_until": 1, "speed_factor": 0.5, "max_fuel": 50, "end": "c2", "name": "Van"}
    day = play(couriers(tracking="assumed"), ordered(0), amended(2, **changes), amended(2, available_from=30))
    assert story(day.journal, "o1")[-1][0] == "delivered" and day.journal.driven(day.zone)["v1"][-1].node == "c2"
    assert refusals(day) == ["available_from: v1 is at work, and carries 'o1'"]


def test_a_new_cap_and_new_breaks_count_what_the_shift_has_had():
    lunch = {"window": [10, 40], "ticks": 3}
    zone = couriers({"at": "s1", "breaks": [lunch]}, tracking="assumed")
    changed = amended(20, max_orders=2, breaks=[lunch, {"window": [50, 60], "ticks": 2}])
    day = play(zone, ordered(0), changed, ordered(21, "o2"), ordered(41, "o3"), until=70)
    assert "max_orders" in record(day, "o3").reason and story(day.journal, "o2")[-1][0] == "delivered"
    assert [rest.ticks for visit in day.journal.driven(day.zone)["v1"] for rest in visit.breaks] == [3, 2]


def test_a_timeline_stays_bounded_and_keeps_its_beginning_and_its_end():
    day = play(
        couriers(), ordered(0, ready=500), *(corrected(1, priority=n) for n in range(90)), pinned(1, "v1"), until=2
    )
    assert len(timeline(day)) <= 41 and timeline(day)[0][0] == "placed" and ("pinned", "v1", None) in timeline(day)


def test_a_late_failure_and_a_late_decline_keep_their_own_times():
    events = [ordered(0), ordered(0, "o2", ready=30), did("picked_up", 2), seen(9, "c1"), failed(8)]
    day = play(couriers(), *events, did("declined", 7, "o2"), until=10)
    assert (record(day).latest("failed").time, record(day, "o2").latest("declined").time) == (8, 7)


@pytest.mark.parametrize("before", [[], [failed(7)]], ids=["first", "second"])
def test_a_failure_at_the_former_address_does_not_undo_a_correction(before):
    events = [ordered(0), did("picked_up", 2), *before, corrected(9, customer="c1" if before else "c2"), failed(8)]
    day = play(couriers(), *events, until=10)
    assert (record(day).status, stops(day)[0][0]) == ("picked_up", "dropoff")


def test_a_due_that_is_corrected_on_the_way_back_holds_when_the_order_goes_out_again():
    events = [ordered(0), did("picked_up", 2), failed(8), corrected(9, due=100), corrected(10, customer="c2")]
    assert record(play(couriers(), *events, until=11)).order.due == 100


def test_anothers_pickup_counts_after_a_failure_whose_own_pickup_went_unreported():
    events = [ordered(0), failed(6), corrected(7, customer="c2"), said("vehicle.broke_down", 8, vehicle="v1")]
    day = play(couriers("s1", "s2"), *events, did("picked_up", 14, vehicle="v2"), until=15)
    assert (record(day).status, record(day).vehicle) == ("picked_up", "v2")


def test_an_old_resumption_does_not_end_a_newer_pause():
    events = [said("vehicle.paused", 10, vehicle="v1"), said("vehicle.resumed", 5, vehicle="v1")]
    assert play(couriers(), *events, until=13).state.fleet["v1"].paused


def test_an_order_that_fails_after_its_assumed_delivery_can_go_back_to_a_pickup_given_as_coordinates():
    day = play(couriers(tracking="assumed"), ordered(0, store=xy(300, 300)), ordered(20, "o2"), failed(22), until=23)
    assert (record(day).status, day.state.addresses) == ("failed", ["xy:300,300"])


@pytest.mark.parametrize(("second", "stands"), [(10, True), (50, False)])
def test_within_one_tick_an_override_and_a_tap_go_by_their_seconds(second, stands):
    decided, tapped = "2026-01-01T00:05:30Z", f"2026-01-01T00:05:{second}Z"
    events = [ordered(0), did("picked_up", 0), ordered(0, "o2", ready=30)]
    events += [
        pinned(decided, "v1", "o2"),
        corrected(decided, customer="c2"),
        said("vehicle.resumed", decided, vehicle="v2"),
    ]
    events += [did("declined", tapped, "o2"), failed(tapped), said("vehicle.paused", tapped, vehicle="v2")]
    day = play(couriers("s1", "s2") | {"clock": {"start": "2026-01-01T00:00:00Z"}}, *events, until=6)
    outcomes = [
        record(day, "o2").order.vehicle == "v1",
        record(day).status == "picked_up",
        not day.state.fleet["v2"].paused,
    ]
    assert outcomes == [stands] * 3


def test_a_driver_who_is_not_heard_after_a_failure_is_found_silent():
    assert play(couriers(), ordered(0), did("picked_up", 0), failed(5), until=21).state.fleet["v1"].silent
