"""The figures that a manager reads. A vehicle does 250 m a minute along one line."""

import pytest

import lastleg
from lastleg.replay.figures import Review
from lastleg.replay.played_day import PlayedDay
from lastleg.views.result_files import write_results
from support.builders import placed, zone_data
from support.couriers import did
from support.days import play
from support.samples.tables import rows_of

NODES = [
    {"id": "s1", "kind": "store", "x": 0, "y": 0},
    {"id": "c1", "x": 2000, "y": 0},
    {"id": "c2", "x": -2000, "y": 0},
]
ROAD = {"nodes": NODES, "speed": 250, "in_metres": True}
CLOCK = {"start": "2026-04-03T18:00", "timezone": "Europe/Berlin"}


def review_of(*events, at="s1", **fields):
    fleet = [{"id": "v1", "name": "Kim", "at": at, "capacity": 1}]
    zone = zone_data(network=ROAD, vehicles=fleet, clock=CLOCK, **{"policy": "couriers"} | fields)
    orders = [
        lastleg.Order(**event["order"], placed=event["time"])
        for event in events
        if "order" in event and event["type"] == "order.placed"
    ]
    journal = play(zone, *events, until=200).journal
    return Review(PlayedDay(lastleg.Zone.model_validate(zone), journal, orders, [], 200))


def causes(review):
    return [(late.outcome.order.id, late.cause, late.detail) for late in review.late]


def test_the_headline_figures_and_each_drivers_totals():
    review = review_of(placed(0, due=30), placed(60, "o2", customer="c2", due=65), at="c1")
    wanted = {"on_time_percent": 50, "typical_minutes": 12, "slowest_minutes": 16, "km_loaded": 4, "km_empty": 6}
    assert {name: review.summary[name] for name in wanted} == wanted
    (driver,) = review.drivers
    assert (len(driver.delivered), driver.late_orders, driver.ticks("loaded"), driver.ticks("empty")) == (2, 1, 16, 24)


def test_a_promise_that_is_overdue_counts_even_if_the_order_never_arrived():
    review = review_of(placed(0, due=30), placed(0, "heavy", size=9), placed(0, "later", size=9, due=900))
    assert (review.summary["on_time_percent"], review.summary["open"]) == (50, 2)


@pytest.mark.parametrize(
    ("events", "cause", "detail"),
    [
        ([placed(0, ready=40, due=30)], "kitchen", "ready only 10 min after it was due"),
        ([placed(0, ready=27, due=30)], "kitchen", "ready with 3 min left for a trip of 8 min"),
        ([placed(0, due=5)], "too far", "only 5 min for a trip of 8 min"),
        (
            [placed(0, "first", customer="c2"), placed(1, due=20)],
            "no driver free",
            "picked up 15 min after it was ready",
        ),
    ],
)
def test_a_late_order_has_its_cause(events, cause, detail):
    assert causes(review_of(*events)) == [("o1", cause, detail)]


@pytest.mark.parametrize(
    ("picked_up", "delivered", "cause", "detail"),
    [
        (20, 28, "kitchen", "its driver waited 20 min at the pickup"),
        (0, 28, "slow ride", "it took 28 min for a trip of 8 min"),
    ],
)
def test_with_real_drivers_their_reports_give_the_cause(picked_up, delivered, cause, detail):
    review = review_of(placed(0, due=15), did("picked_up", picked_up), did("delivered", delivered), tracking="reported")
    assert causes(review) == [("o1", cause, detail)]


def test_no_distance_is_counted_that_nobody_drove():
    rejoined = {"type": "vehicle.joined", "time": 60, "vehicle": {"id": "v1", "at": "s1"}}
    review = review_of(
        {"type": "vehicle.left", "time": 0, "vehicle": "v1"}, rejoined, at="c1", policy={"weights": {"away": 0}}
    )
    assert (review.summary["km_empty"], review.drivers[0].spells) == (0, [])

    still_there = [{"type": "vehicle.reported", "time": time, "vehicle": "v1", "at": "s1"} for time in (12, 24)]
    review = review_of(placed(0), did("picked_up", 0), *still_there, did("delivered", 33), tracking="reported")
    assert (review.summary["km_loaded"], review.summary["km_empty"]) == (2, 0)
    assert [visit.node for visit in review.day.driven["v1"]][:3] == ["s1", "c1", "s1"]
    assert review.day.driven["v1"][1].actions


def test_the_tables_gain_clock_times_and_kilometres_after_their_first_columns(tmp_path):
    review = review_of(placed(0, due=5))
    write_results(tmp_path, review, review.summary, "A day")
    (order,), (driver,) = (rows_of(tmp_path / name) for name in ("orders.csv", "driver_totals.csv"))
    assert ",".join(order).startswith(
        "order,store,customer,placed,ready,due,status,vehicle,picked_up,delivered,click_to_door,late,reason,"
    )
    assert [order[name] for name in ("delivered_at", "minutes", "minutes_late", "km", "late_cause")] == [
        *("2026-04-03 18:08:00", "8", "3", "2.0", "too far")
    ]
    assert (driver["name"], driver["km_loaded"]) == ("Kim", "2.0")
