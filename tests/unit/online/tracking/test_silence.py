import pytest

from support.couriers import assignees, couriers, did, in_order, ordered, routes_of, seen, xy
from support.days import play, story


def alive(until):
    return [seen(time, xy(1500, time % 3), "v2") for time in range(1, until)]


def silences(day):
    return [(update.time, update.silent) for update in routes_of(day)][1:]


@pytest.mark.parametrize(("policy", "after"), [({}, 10), ({"silence": 4}, 4), ({"silence": None, "horizon": 30}, 30)])
def test_an_overdue_and_unheard_vehicle_loses_its_waiting_order_after_the_set_time(policy, after):
    day = play(couriers("s1", "s2", **policy), ordered(0, ready=5), until=5 + after + 1)
    assert (assignees(day), silences(day)) == ([("v1", 0), ("v2", 5 + after)], [(5 + after, True)])
    assert routes_of(day)[-1].reason == "v1 is silent: overdue, and not heard from"


def test_it_gets_no_new_order_well_before_that():
    day = play(couriers("s1", "s2"), ordered(0), ordered(4, "o2"), until=5)
    assert (assignees(day), assignees(day, "o2")) == ([("v1", 0)], [("v2", 4)])


def test_a_vehicle_that_reports_but_does_not_move_is_silent_until_it_moves():
    stuck = [seen(time, xy(-600 + time % 5, 0)) for time in range(1, 20)]
    events = in_order(ordered(0), *stuck, *alive(22), ordered(15, "o2"), seen(20, xy(-300)))
    day = play(couriers(xy(-900), "s2"), *events, until=22)
    assert [silent for _, silent in silences(day)][:2] == [True, False] and silences(day)[1][0] == 20
    assert (assignees(day)[1], assignees(day, "o2")[0]) == (("v2", 11), ("v1", 20))


def test_waiting_at_a_late_kitchen_is_no_silence():
    waiting = [seen(time, xy(time % 7, 3)) for time in range(1, 40)]
    day = play(couriers("s1", "s2"), *in_order(ordered(0, ready=2), *waiting, *alive(40)), until=40)
    assert (assignees(day), any(update.silent for update in day.journal.routes)) == ([("v1", 0)], False)
    assert day.state.orders["o1"].assignment.eta > 40 and len(story(day.journal, "o1")) < 10


def test_standing_at_a_customers_door_is():
    at_the_door = [seen(time, xy(time % 7, 1500)) for time in range(5, 20)]
    day = play(couriers(), ordered(0), did("picked_up", 0), *at_the_door, until=20)
    assert (routes_of(day)[-1].silent, day.state.on_board, story(day.journal, "o1")[-1][0]) == (
        True,
        ["o1"],
        "picked_up",
    )


def test_an_order_that_no_other_can_take_stays_and_is_delivered_once_the_vehicle_is_back():
    day = play(couriers(), ordered(0), ordered(30, "o2"), did("picked_up", 60), did("delivered", 65), until=66)
    assert [update.reason for update in day.journal.orders if update.reason] == [
        "v1 is silent: overdue, and not heard from",
        "every vehicle that could take it is set aside: v1 is silent",
    ]
    assert (story(day.journal, "o1")[-1], assignees(day, "o2")) == (("delivered", 65), [("v1", 60)])


def test_an_idle_vehicle_that_says_nothing_is_not_silent():
    assert assignees(play(couriers(), ordered(500), until=501)) == [("v1", 500)]


def test_the_eta_of_an_overdue_vehicle_is_announced_less_and_less_often():
    other = [seen(time, "s2", "v2") for time in range(1, 64)]
    zone = couriers(xy(-600), {"at": "s2", "capacity": 0.5}, silence=100)
    told = [update.time for update in play(zone, ordered(0), *other, until=64).journal.orders]
    assert 4 <= len(told) <= 8 and told[-1] - told[-2] > 10


def test_a_second_shift_booked_earlier_does_not_bring_back_a_driver_who_is_lost_with_a_load():
    second = {"type": "vehicle.joined", "time": 1, "vehicle": {"id": "v1", "at": "s2", "available_from": 30}}
    zone = couriers({"at": "s1", "available_until": 20})
    day = play(zone, ordered(0), did("picked_up", 0), second, ordered(31, "o2"), until=40)
    assert (day.state.fleet["v1"].silent, assignees(day, "o2")) == ("unheard", [])


def test_a_relieved_vehicle_is_shown_where_it_was_last_seen():
    day = play(couriers(xy(-1200), "s2"), *in_order(ordered(0), seen(1, xy(-900)), *alive(20)), until=20)
    assert ([visit.node for visit in routes_of(day)[-1].visits], assignees(day)[-1][0]) == (["xy:-900,0"], "v2")
