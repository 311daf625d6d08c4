import pytest

import lastleg
from lastleg.replay.played_day import PlayedDay
from lastleg.replay.scenario import Scenario
from lastleg.replay.simulation import replay
from support.builders import advanced
from support.couriers import assignees, couriers, did, joined, ordered, seen, xy
from support.days import play, story

NO_COMMITMENT = {"assigned": 0, "set_off": 0, "at_store": 0}


@pytest.mark.parametrize(
    ("rival", "policy", "winner"),
    [(xy(-3000), {}, "v1"), ("s1", {}, "v2"), (xy(-3000), {"commitment": NO_COMMITMENT}, "v2")],
)
def test_an_order_leaves_a_driver_who_has_set_off_only_for_a_real_gain(rival, policy, winner):
    day = play(couriers(xy(-4500), tracking="assumed", **policy), ordered(0), joined(3, "v2", rival))
    assert day.journal.orders[-1].vehicle == winner


def test_a_driver_keeps_an_order_whose_pickup_a_delay_pushes_past_the_shifts_end():
    waiting = [seen(time, xy(time, 0)) for time in range(1, 10)]
    day = play(couriers({"at": "s1", "available_until": 4}, "s2"), ordered(0, ready=3), *waiting, until=10)
    assert assignees(day) == [("v1", 0)]


def test_a_later_ready_time_leaves_the_order_with_the_driver_at_the_counter():
    later = {"type": "order.updated", "time": 7, "order": "o1", "ready": 20}
    day = play(couriers(xy(-1500), tracking="assumed"), ordered(0, ready=8), joined(6, "v2", "s1"), later)
    assert (assignees(day), ("picked_up", 20) in story(day.journal, "o1")) == ([("v1", 0)], True)


@pytest.mark.parametrize(("turn_round", "pickup"), [(True, 2), (False, 10)])
def test_an_empty_vehicle_turns_round_where_it_is_if_the_policy_allows(turn_round, pickup):
    cancelled = {"type": "order.cancelled", "time": 1, "order": "o1"}
    day = play(couriers(tracking="assumed", turn_round=turn_round), ordered(0, store="s2"), cancelled, ordered(1, "o2"))
    assert story(day.journal, "o2")[1] == ("picked_up", pickup)


def test_a_vehicle_that_goes_straight_on_gets_no_new_route_from_being_free_to_turn():
    nudges = [{"type": "forecast.replaced", "time": time, "forecast": []} for time in range(1, 7)]
    day = play(couriers(xy(-2000, 100), tracking="assumed"), ordered(0), *nudges)
    assert (len(day.journal.routes), story(day.journal, "o1")[-1]) == (1, ("delivered", 12))


def test_a_loaded_vehicle_never_turns_round():
    cancelled = {"type": "order.cancelled", "time": 1, "order": "o1"}
    assert story(play(couriers(tracking="assumed"), ordered(0), cancelled).journal, "o1")[-1] == ("returned", 10)


def test_an_order_booked_for_later_does_not_make_a_minute_of_lateness_outweigh_a_commitment():
    booked = ordered(0, "later", store="s2", ready=100, due=400)
    day = play(couriers(xy(-4500), tracking="assumed"), ordered(0, due=5), booked, joined(3, "v2", xy(-3000)))
    assert {u.vehicle for u in day.journal.orders if u.order == "o1" and u.vehicle} == {"v1"}


def test_a_driver_who_rode_to_the_store_early_counts_as_at_the_counter():
    nudge = {"type": "forecast.replaced", "time": 3, "forecast": []}
    day = play(couriers(xy(-500), tracking="assumed"), ordered(0, ready=40), nudge, until=4)
    assert day.state.orders["o1"].commitment == "at_store"


@pytest.mark.parametrize(
    ("start", "tracking", "ready", "depart"),
    [
        ("s1", "assumed", 60, 55),
        ("s1", "reported", 60, 48),
        ("c2", "assumed", 15, 10),
        ("c2", "assumed", 60, 0),
        ({"at": "c2", "max_fuel": 50}, "assumed", 15, 0),
    ],
)
def test_a_driver_sets_off_no_sooner_than_needed_where_it_can_wait(start, tracking, ready, depart):
    day = play(couriers(start, tracking=tracking), ordered(0, store="s2", ready=ready, due=80), until=1)
    first, store, *_ = day.journal.routes[0].visits
    assert (first.depart, store.actions[0].time) == (depart, ready)


def test_the_learned_forecast_sends_no_driver_out_of_the_way_to_a_pickup():
    history = [ordered(0, f"earlier{n}", store="s2", customer="c2") for n in range(3)]
    zone = couriers("s2", {"at": xy(1000), "available_from": 30}, tracking="assumed", learning={})
    day = play(zone, *history, *(ordered(30, f"later{n}", ready=45 + 20 * n, due=99) for n in range(2)))
    for update in day.journal.routes:
        if jobs := [number for number, visit in enumerate(update.visits) if visit.actions]:
            assert jobs[0] <= 1, update
    assert day.state.orders == {}


def test_on_a_map_with_no_store_a_driver_waits_where_it_is_for_an_order_booked_ahead():
    zone = couriers(xy(0), network={"nodes": [{"id": "hub", **xy(0)}], "speed": 300})
    first = [ordered(0, store=xy(0), customer=xy(1500)), did("picked_up", 0), did("delivered", 5)]
    booked = ordered(20, "o2", store=xy(0), customer=xy(900), ready=120, due=150)
    events = [{"id": str(number), **event} for number, event in enumerate([*first, booked, advanced(21)])]
    scenario = Scenario(lastleg.Zone.model_validate(zone), events, until=21, last_arrival=20)
    _, door, store, _ = PlayedDay.of(scenario, replay(scenario)).driven["v1"]
    assert (door.arrive, door.depart, store.arrive) == (5, 108, 113)
