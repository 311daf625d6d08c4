import random

import pytest

from support.builders import line, placed, zone_data
from support.couriers import seen
from support.days import play

FAR = line("s1", "c1", ticks=40)


def after_readings(levels, tank=100):
    zone = zone_data(network=FAR, vehicles=[{"id": "v1", "at": "s1", "max_fuel": tank}], policy={"horizon": 100})
    readings = [
        {"type": "vehicle.reported", "time": t, "vehicle": "v1", "fuel": level} for t, level in enumerate(levels)
    ]
    return play(zone, placed(0, due=40), *readings, until=len(levels))


GAUGES = {
    "exact": lambda level, tick: level,
    "in steps of five, rounded down": lambda level, tick: level // 5 * 5,
    "in steps of ten, rounded": lambda level, tick: round(level, -1),
    "a low blip": lambda level, tick: level - 3 * (tick == 1),
    "a high blip": lambda level, tick: level + 30 * (tick == 20),
    "unsteady": lambda level, tick: level + random.Random(tick).uniform(-1, 1),
}


@pytest.mark.parametrize("gauge", GAUGES)
def test_a_battery_that_drains_as_planned_keeps_its_tank_and_its_route(gauge):
    day = after_readings([GAUGES[gauge](100 - tick, tick) for tick in range(35)])
    assert (day.state.fleet["v1"].as_vehicle().max_fuel, len(day.journal.routes)) == (100, 1)
    assert len(day.journal.solves) == 1


@pytest.mark.parametrize("gauge", GAUGES)
def test_a_faster_drain_is_learned_through_any_gauge(gauge):
    day = after_readings([GAUGES[gauge](200 - 2 * tick, tick) for tick in range(35)], tank=200)
    assert day.state.fleet["v1"].as_vehicle().max_fuel == pytest.approx(100, abs=5)


def test_a_low_reading_that_makes_the_route_unsafe_is_acted_on_at_once():
    zone = zone_data(network=line("s1", "r1", "r2", "r3", "c1"), vehicles=[{"id": "v1", "at": "s1", "max_fuel": 20}])
    day = play(zone, placed(0), seen(1, "r1", fuel=3), until=2)
    assert [visit.node for visit in day.journal.routes[-1].visits][:2] == ["r1", "s1"]
