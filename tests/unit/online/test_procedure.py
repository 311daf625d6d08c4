import pytest

from lastleg.online.update import begin
from support.builders import advanced, line, placed, zone_data
from support.days import check_day, play, random_day, story


@pytest.mark.parametrize("seed", range(40))
def test_a_random_day_loses_nothing_and_breaks_no_rule(seed):
    zone, events = random_day(seed)
    check_day(zone, events, play(zone, *events, until=5000).journal)


def test_an_order_goes_from_waiting_to_on_board_to_delivered():
    day = play(zone_data(), placed(5, ready=7), until=7)
    assert (day.state.waiting, day.state.on_board) == (["o1"], [])
    day.publish(advanced(8))
    assert (day.state.waiting, day.state.on_board) == ([], ["o1"])
    day.publish(advanced(10))
    assert (day.state.orders, story(day.journal, "o1")) == ({}, [("assigned", 5), ("picked_up", 7), ("delivered", 9)])


def test_a_tick_is_planned_only_once_a_later_event_closes_it():
    day = play(zone_data(), placed(5), placed(5, "o2"), until=None)
    assert not day.journal.routes
    day.publish(advanced(6))
    assert [solve.orders for solve in day.journal.solves] == [2]


def test_a_waiting_order_may_change_vehicle_but_one_on_board_stays():
    network = line("s2", "r1", "r2", "r3", "s1", "r4", "r5", "r6", "c1")
    closer = {"type": "vehicle.joined", "time": 1, "vehicle": {"id": "v2", "at": "s1"}}
    moved = play(zone_data(network=network, vehicles=[{"id": "v1", "at": "s2"}]), placed(0, due=5), closer)
    assert moved.journal.orders[-1].vehicle == "v2"
    kept = play(zone_data(network=network, vehicles=[{"id": "v1", "at": "s2"}]), placed(0, store="s2", due=5), closer)
    assert kept.journal.orders[-1].vehicle == "v1"


def test_an_equally_good_plan_changes_no_route():
    fleet = [{"id": f"v{n}", "at": "s1"} for n in range(4)]
    nudges = [{"type": "forecast.replaced", "time": time, "forecast": []} for time in range(1, 12)]
    day = play(zone_data(vehicles=fleet), placed(0, ready=6, due=16), *nudges)
    assert (len(day.journal.solves), len(day.journal.routes)) == (12, 1)


def test_a_loose_deadline_is_no_reason_to_dawdle():
    assert story(play(zone_data(), placed(0, due=500)).journal, "o1")[-1] == ("delivered", 2)


def test_deferred_orders_are_delivered_with_no_further_event():
    zone = zone_data(vehicles=[{"id": "v1", "at": "s1", "capacity": 1}], policy={"horizon": 6})
    day = play(zone, *(placed(0, f"o{n}") for n in range(6)), placed(0, "later", ready=300))
    assert sorted(u.time for u in day.journal.orders if u.status == "delivered") == [2, 6, 10, 14, 18, 22, 302]


def test_a_slow_order_does_not_starve_behind_a_stream_of_quick_ones():
    network = line("c1", "s1", "r1", "r2", "r3", "c2")
    zone = zone_data(network=network, vehicles=[{"id": "v1", "at": "s1", "capacity": 1}], policy={"horizon": 10})
    quick = [placed(time, f"q{time}", due=time + 1) for time in range(0, 200, 2)]
    day = play(zone, placed(0, "slow", customer="c2", due=4), *quick)
    assert story(day.journal, "slow")[-1] < ("delivered", 120)


def test_a_forecast_beyond_the_horizon_is_met_in_time():
    zone = zone_data(
        network=line("s1", "r1", "s2"),
        forecast=[{"store": "s2", "time": 90, "vehicles": 1}],
        policy={"weights": {"shortfall": 5}},
    )
    arrival = play(zone).journal.routes[-1].visits[-1]
    assert arrival.node == "s2" and 70 <= arrival.arrive <= 90


def test_a_long_idle_spell_costs_no_updates():
    assert len(play(zone_data(), placed(0), until=900_000).journal.solves) == 1


def test_a_late_event_is_applied_now():
    day = play(zone_data(), advanced(30), placed(5))
    assert story(day.journal, "o1") == [("assigned", 30), ("picked_up", 30), ("delivered", 32)]


def test_an_update_leaves_the_state_it_was_given_untouched():
    day = play(zone_data(), placed(0), until=1)
    before = day.state.model_dump_json()
    assert begin(day.zone, day.state, 5, []).outbox.orders[-1].status == "delivered"
    assert day.state.model_dump_json() == before
