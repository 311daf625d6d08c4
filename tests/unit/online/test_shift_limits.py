"""Running costs and limits over a whole shift. From s1 to c1 and back takes 10 ticks, and is 3,000 m."""

import pytest

from lastleg.online.output.read_models import vehicle_record
from lastleg.online.state.usage import Odometer
from lastleg.storage.keys import FORMAT
from lastleg.storage.zones.state_format import dump_state, load_state
from support.builders import line
from support.couriers import TOWN, amended, couriers, did, in_order, joined, ordered, routes_of, said, seen, xy
from support.days import play, story

MEASURED = TOWN | {"in_metres": True}
TWO_ROUNDS = [{"max_trips": 2}, {"max_distance": 8000}, {"max_driving": 25}, {"max_duration": 45}]
LATER = amended(29, name="Kim")  # under reported tracking, an idle vehicle is moved on only by an update


def zone(tracking="assumed", policy=None, **van):
    return couriers({"at": "s1", **van}, tracking=tracking, network=MEASURED, **{"silence": 100} | (policy or {}))


def round_at(time, name, tracking="reported"):
    reports = [did("picked_up", time + 1, name), did("delivered", time + 6, name)]
    return [ordered(time, name), *reports * (tracking == "reported")]


def left(day):
    return day.state.fleet["v1"].remaining


def last_word(day, order):
    return [update for update in day.journal.orders if update.order == order][-1]


def undone(time, report, order="o1"):
    return said("order.undone", time, order=order, report=report)


@pytest.mark.parametrize("tracking", ["assumed", "reported"])
@pytest.mark.parametrize("limit", TWO_ROUNDS)
def test_a_limit_counts_the_whole_shift(limit, tracking):
    events = *round_at(0, "o1", tracking), *round_at(20, "o2", tracking), ordered(40, "o3")
    day = play(zone(tracking, **limit), *events, until=60)
    assert [last_word(day, name).status for name in ("o1", "o2", "o3")] == ["delivered", "delivered", "deferred"]
    assert next(iter(limit)) in last_word(day, "o3").reason
    assert (left(day).trips, *left(day).odometer[:2]) == (2, 20, 6000)
    assert not any(update.reason for update in routes_of(day))
    assert load_state(dump_state(day.state), str(FORMAT)) == day.state


def test_a_vehicles_record_says_what_is_left_of_its_limits():
    limits = {"max_trips": 3, "max_distance": 8000, "max_driving": 25, "max_duration": 45}
    day = play(zone(**limits), ordered(0), until=20)
    record = vehicle_record(day.zone, day.state, day.state.fleet["v1"], 20)
    assert record.model_dump(include=set(limits)) == limits and record.day_ends == 45
    assert record.left == {"max_trips": 2, "max_distance": 5000, "max_driving": 15}


@pytest.mark.parametrize("limit", [{"max_trips": 1}, {"max_distance": 3000}, {"max_driving": 10}, {"max_duration": 16}])
def test_a_route_that_just_fits_stands_through_a_plan_on_every_tick(limit):
    orders = [ordered(0, name, pickup_service=2) for name in ("o1", "o2")]
    nudges = [amended(tick, name=f"Kim {tick}") for tick in range(1, 20)]
    day = play(zone(policy={"service": {"before_pickup": 2}}, **limit), *orders, *nudges, until=30)
    assert [last_word(day, name).status for name in ("o1", "o2")] == ["delivered"] * 2
    assert {solve.status for solve in day.journal.solves} <= {"optimal", "feasible"}
    assert not any(update.reason for update in (*day.journal.orders, *routes_of(day)))


@pytest.mark.parametrize("limit", TWO_ROUNDS)
def test_a_next_shift_starts_anew(limit):
    events = ordered(0), ordered(20, "o2"), joined(39, "v1", available_from=60, **limit), ordered(40, "o3")
    day = play(zone(available_until=55, **limit), *events, until=80)
    assert story(day.journal, "o3")[-1] == ("delivered", 65) and left(day).trips == 1


def test_a_vehicle_that_stays_on_for_its_next_shift_starts_anew_too():
    events = ordered(0), joined(1, "v1", available_from=3, max_trips=1), ordered(20, "o2")
    day = play(zone(available_until=2, max_trips=1), *events, until=40)
    assert (last_word(day, "o2").status, left(day).trips, left(day).odometer.day_began) == ("delivered", 1, 3)


@pytest.mark.parametrize("limit", TWO_ROUNDS)
def test_a_new_limit_counts_what_went_before_and_can_be_lifted(limit):
    events = ordered(0), ordered(20, "o2"), amended(39, **limit), ordered(40, "o3"), amended(50, **dict.fromkeys(limit))
    assert story(play(zone(), *events, until=70).journal, "o3")[::3] == [("deferred", 40), ("delivered", 55)]


@pytest.mark.parametrize("tracking", ["assumed", "reported"])
@pytest.mark.parametrize("limit", [{"max_trips": 0}, {"max_distance": 900}, {"max_driving": 3}, {"max_duration": 3}])
def test_a_limit_that_is_lowered_under_a_load_is_a_breach(limit, tracking):
    [rule] = limit
    day = play(zone(tracking), *in_order(*round_at(0, "o1", tracking), amended(2, **limit)), until=30)
    told = next(update for update in routes_of(day) if update.time == 2)
    assert (told.reason_code, told.reason) == (f"breach.{rule}", f"v1 breaks its {rule}")
    assert last_word(day, "o1").status == "delivered"


def test_a_break_before_a_booked_order_does_not_begin_the_day():
    rested = zone(policy={"horizon": 200}, max_duration=20, end="s1", breaks=[{"window": [5, 15], "ticks": 10}])
    delivered = last_word(play(rested, ordered(0, ready=100), until=150), "o1")
    assert (delivered.status, delivered.time) == ("delivered", 105)


def test_a_delay_that_makes_the_day_too_long_is_a_breach_of_max_duration():
    events = ordered(0), did("picked_up", 1), seen(9, xy(0, 300))
    day = play(zone("reported", max_duration=12, end="s1", end_by=99), *events, until=10)
    assert routes_of(day)[-1].reason_code == "breach.max_duration"


def test_a_detour_counts_and_can_be_a_breach():
    events = ordered(0), did("picked_up", 1), seen(4, xy(-900, 0))
    day = play(zone("reported", max_distance=3500), *events, until=5)
    assert left(day).odometer.metres == pytest.approx(900 + 1749, abs=1)
    assert routes_of(day)[-1].reason_code == "breach.max_distance"


def test_what_was_only_thought_to_be_driven_is_taken_back():
    road = line("s1", "r1", "r2", "r3", "c1") | {"in_metres": True}
    behind = [seen(3, "s1"), seen(6, "r1"), seen(9, "r1")]
    events = ordered(0), did("picked_up", 1), *behind, did("delivered", 12), LATER
    day = play(couriers(network=road, silence=100), *events, until=30)
    assert left(day).odometer[:2] == (8, 8)


def test_a_vehicle_that_is_seen_elsewhere_before_its_day_has_used_nothing():
    day = play(zone("reported", max_duration=20), seen(30, "s2"), until=40)
    assert left(day).odometer == Odometer()


def test_a_pickup_that_is_undone_gives_back_its_trip_unless_others_went_along():
    loaded = ordered(0), ordered(0, "o2"), did("picked_up", 1), did("picked_up", 1, "o2"), undone(1, "picked_up")
    one, both = (
        play(zone("reported", max_trips=1), *loaded, *more, until=2) for more in ([], [undone(1, "picked_up", "o2")])
    )
    assert (left(one).trips, left(both).trips, left(both).odometer.day_began) == (1, 0, None)
    assert last_word(both, "o1").status == "assigned"


def test_the_way_to_a_delivery_that_is_undone_counts_once():
    events = ordered(0), did("picked_up", 1), did("delivered", 2), undone(2, "delivered"), did("delivered", 7), LATER
    assert left(play(zone("reported"), *events, until=30)).odometer.metres == 3000


def test_an_unreported_pickup_is_a_trip_unless_it_could_go_with_the_last():
    events = ordered(0), ordered(0, "o2"), did("delivered", 5), did("delivered", 5, "o2"), ordered(20, "o3")
    day = play(zone("reported"), *events, did("delivered", 25, "o3"), until=40)
    assert (left(day).trips, left(day).odometer.day_began) == (2, 0)


def test_an_order_that_is_reopened_takes_a_trip_of_the_next_vehicle():
    fleet = couriers({"at": "s1"}, {"at": "s2", "max_trips": 1}, tracking="assumed", network=MEASURED)
    day = play(fleet, ordered(0), said("vehicle.broke_down", 2, vehicle="v1"), ordered(30, "o2"), until=50)
    assert (last_word(day, "o1").status, last_word(day, "o2").reason_code) == ("delivered", "rule.max_trips")


def test_a_vehicle_that_turns_round_has_driven_only_so_far():
    events = ordered(0, store="s2", customer="c2"), said("order.cancelled", 2, order="o1")
    assert left(play(zone(), *events, until=30)).odometer[:2] == pytest.approx((4, 1200), abs=1)


def test_a_vehicle_waits_for_work_no_longer_than_its_day_allows():
    day = play(zone(end="c2", end_by=200, max_duration=40), ordered(10), until=100)
    last = day.journal.driven(day.zone)["v1"][-1]
    assert (last.node, last.arrive) == ("c2", 50)


def test_a_vehicle_does_not_wait_at_a_store_that_is_too_far_out_of_its_way():
    day = play(zone(end="c2", end_by=200, max_distance=3500), ordered(0), until=100)
    assert [visit.node for visit in day.journal.driven(day.zone)["v1"]] == ["s1", "c1", "c2"]


def test_retiming_leaves_a_day_that_begins_late_as_it_is():
    slot = ordered(0, "o2", store="s2", customer="c2", ready=40, due=99)
    events = ordered(0, due=99), slot, said("order.updated", 1, order="o1", ready=2), seen(3, "s1")
    tracked = play(zone("reported", max_duration=25), *events, until=4).state.fleet["v1"]
    assert len(tracked.actions) == 4 and tracked.visits[-1].arrive - tracked.actions[0].time <= 25
    assert tracked.breaches == ()


def test_an_order_moves_to_a_vehicle_that_is_cheaper_to_run():
    fleet = couriers({"at": "s1", "cost_per_km": 9}, tracking="assumed", network=MEASURED)
    day = play(fleet, ordered(0, ready=20), joined(5, "v2", cost_per_km=1), until=40)
    assert last_word(day, "o1").vehicle == "v2"
    assert [solve.cost.running for solve in day.journal.solves[:2]] == [27, 3]
