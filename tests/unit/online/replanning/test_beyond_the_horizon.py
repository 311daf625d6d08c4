import pytest

from support.builders import line, placed, zone_data
from support.days import play


def delivered(day):
    return {update.order: update.time for update in day.journal.orders if update.status == "delivered"}


@pytest.mark.parametrize("edges", [1, 25])
@pytest.mark.parametrize("ready", [30, 100, 2000])
def test_an_order_booked_ahead_is_set_off_for_in_time_and_no_other_plan_calls_the_vehicle_back(edges, ready):
    network = line("s1", *(f"r{n}" for n in range(edges - 1)), "s2", "c1", ticks=25 // edges)
    nudges = [{"type": "forecast.replaced", "time": time, "forecast": []} for time in range(ready - 29, ready, 3)]
    day = play(
        zone_data(network=network), placed(0, store="s2", ready=ready, due=ready + 25 // edges), *nudges, until=3000
    )
    assert delivered(day) == {"o1": ready + 25 // edges}


@pytest.mark.parametrize("policy", [{}, {"deadlines": "hard"}, {"weights": {"wait": 1}}, "couriers"])
@pytest.mark.parametrize("loose", [1, 3, 8])
def test_orders_with_hours_to_spare_neither_crowd_out_nor_delay_an_urgent_one(policy, loose):
    network = line("c2", "s1", "c1", ticks=3)
    network["edges"][1]["ticks"] = 9
    zone = zone_data(network=network, vehicles=[{"id": "v1", "at": "s1", "capacity": 1}], policy=policy)
    times = delivered(
        play(zone, *(placed(0, f"loose{n}", customer="c2", due=300) for n in range(loose)), placed(0, due=9))
    )
    assert (times["o1"], len(times)) == (9, loose + 1) and max(times.values()) < 100


@pytest.mark.parametrize("orders", [["c1", "c2", "c3"], ["c3", "c2", "c1"], ["c2", "c3", "c1"]])
def test_at_equal_cost_orders_are_delivered_on_the_way_out(orders):
    zone = zone_data(network=line("s1", "c1", "c2", "c3", ticks=2))
    day = play(zone, *(placed(0, name, customer=name, due=20) for name in orders))
    assert delivered(day) == {"c1": 2, "c2": 4, "c3": 6}


def test_at_equal_cost_an_idle_vehicle_shares_the_work():
    fleet = [{"id": f"v{n}", "at": "s1"} for n in range(2)]
    zone = zone_data(network=line("c1", "s1", "c2", ticks=3), vehicles=fleet, policy={"weights": {"away": 0}})
    assert delivered(play(zone, placed(0, due=20), placed(0, "o2", customer="c2", due=20))) == {"o1": 3, "o2": 3}
