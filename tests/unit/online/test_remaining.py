"""A vehicle's specification stays as it was given, while what it has left counts down."""

from support.couriers import amended, couriers, did, ordered, said
from support.days import play, story

VAN = {"at": "s1", "max_orders": 2, "fixed_cost": 50, "max_fuel": 100, "breaks": [{"window": [7, 9], "ticks": 2}]}


def test_work_changes_what_is_left_and_not_the_specification():
    before, after = (play(couriers(VAN, tracking="assumed"), ordered(0), until=t).state.fleet["v1"] for t in (1, 30))
    assert after.spec == before.spec and (after.spec.max_orders, after.spec.fixed_cost) == (2, 50)
    planned = after.as_vehicle()
    assert (planned.max_orders, planned.fixed_cost, planned.breaks) == (1, 0, [])


def test_a_new_limit_counts_what_was_served_even_beyond_the_old_one():
    events = ordered(0), amended(20, max_orders=0), amended(21, max_orders=2)
    assert play(couriers(VAN, tracking="assumed"), *events, until=22).state.fleet["v1"].as_vehicle().max_orders == 1


def test_a_faster_drain_shrinks_the_tank_that_plans_count_on():
    readings = [said("vehicle.reported", tick, vehicle="v1", fuel=100 - 2 * tick) for tick in range(1, 20)]
    far = ordered(0, customer={"x": 0, "y": 6000})
    tracked = play(couriers({"at": "s1", "max_fuel": 100}), far, did("picked_up", 0), *readings, until=20).state.fleet[
        "v1"
    ]
    assert (tracked.spec.max_fuel, tracked.battery.tank) == (100, 50)


def test_an_unreported_pickup_is_dated_before_its_own_service_and_the_trip():
    day = play(couriers(silence=100), ordered(0, pickup_service=4), did("delivered", 20), until=21)
    assert ("picked_up", 20 - 5 - 4) in story(day.journal, "o1")
