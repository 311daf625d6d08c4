"""The figures that a manager reads. A vehicle does 250 m a minute along one line."""

import re
from dataclasses import replace

import pytest

from lastleg.replay.figures import Review
from lastleg.replay.live_day import bearing_on
from lastleg.replay.played_day import ALL_DAYS, Period, PlayedDay
from lastleg.views.report import render_report
from lastleg.views.result_files import write_results
from support.builders import placed, zone_data
from support.couriers import corrected, did, joined, said, seen
from support.days import play
from support.samples.tables import rows_of

NODES = [
    {"id": "s1", "kind": "store", "x": 0, "y": 0},
    {"id": "c1", "x": 2000, "y": 0},
    {"id": "c2", "x": -2000, "y": 0},
]
ROAD = {"nodes": NODES, "speed": 250, "in_metres": True}
CLOCK = {"start": "2026-04-03T18:00", "timezone": "Europe/Berlin"}


FRIDAY, SATURDAY = Period(-1080, 359), Period(360, 1799)


def played(*events, at="s1", others=(), until=200, **fields):
    fleet = [{"id": "v1", "name": "Kim", "at": at, "capacity": 1}, *others]
    return play(
        zone_data(network=ROAD, vehicles=fleet, clock=CLOCK, **{"policy": "couriers"} | fields), *events, until=until
    )


def review_for(day, period=ALL_DAYS):
    journal = day.whole_journal()
    records, routes = bearing_on(day.zone, period, journal.records.values(), journal.routes)
    return Review(PlayedDay(day.zone, replace(journal, records=records, routes=routes), [], day.state.closed, period))


def review_of(*events, **fields):
    return review_for(played(*events, **fields))


def figures(review, *names):
    return [review.summary[name] for name in names]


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


LEE = {"id": "v2", "name": "Lee", "at": "c2"}
AT_THE_COUNTER = [seen(time, "s1") for time in range(0, 20, 2)]
CRAWLING = [seen(time, {"x": 70 * time, "y": 0}) for time in range(1, 28)]


def by_lee(what, time):
    return did(what, time, vehicle="v2")


@pytest.mark.parametrize(
    ("events", "cause", "detail"),
    [
        (
            [*AT_THE_COUNTER, did("picked_up", 20), did("delivered", 28)],
            "kitchen",
            "its driver waited 20 min at the pickup",
        ),
        ([did("picked_up", 9), did("delivered", 17)], "not known", "picked up 9 min after it was ready"),
        (
            [seen(7, {"x": 500, "y": 900}), seen(12, {"x": 1400, "y": 700}), did("delivered", 17)],
            "not known",
            "its pickup was not reported",
        ),
        ([did("picked_up", 0), did("delivered", 17)], "slow ride", "it took 17 min for a trip of 8 min"),
        ([did("picked_up", 0), *CRAWLING, did("delivered", 28)], "slow ride", "it took 28 min for a trip of 8 min"),
        ([did("picked_up", 0), did("delivered", 28)], "silent driver", "Kim was overdue and not heard from for 20 min"),
        (
            [by_lee("picked_up", 18), by_lee("delivered", 26)],
            "silent driver",
            "Kim was overdue and not heard from for 10 min",
        ),
        (
            [
                did("picked_up", 0),
                said("vehicle.broke_down", 4, vehicle="v1"),
                by_lee("picked_up", 12),
                by_lee("delivered", 20),
            ],
            "breakdown",
            "Kim broke down with it on board",
        ),
        (
            [did("declined", 9), by_lee("picked_up", 17), by_lee("delivered", 25)],
            "declined",
            "Kim declined it after 9 min",
        ),
        (
            [
                did("picked_up", 0),
                did("failed", 8) | {"reason": "Nobody there"},
                corrected(12, customer="c1"),
                did("delivered", 17),
            ],
            "second try",
            "it failed at first: Nobody there",
        ),
        (
            [did("picked_up", 0), corrected(6, customer="c2"), did("delivered", 20)],
            "new address",
            "corrected 6 min after its pickup",
        ),
    ],
)
def test_with_real_drivers_a_cause_rests_on_their_reports(events, cause, detail):
    assert causes(review_of(placed(0, due=15), *events, others=[LEE], tracking="reported")) == [("o1", cause, detail)]


def test_a_report_from_before_the_order_does_not_put_its_driver_at_the_store():
    events = [seen(1, "s1"), placed(50, due=65), did("picked_up", 59), did("delivered", 67)]
    assert causes(review_of(*events, tracking="reported"))[0][1] == "not known"


@pytest.mark.parametrize("tracking", ["assumed", "reported"])
def test_drivers_who_share_an_id_are_told_apart(tracking):
    events = [placed(0), did("picked_up", 0), did("delivered", 8), said("vehicle.left", 9, vehicle="v1")]
    events += [joined(20, "v1", name="Walt"), placed(20, "o2"), did("picked_up", 20, "o2"), did("delivered", 28, "o2")]
    review = review_of(*events, tracking=tracking)
    assert [(d.name, len(d.delivered), d.loaded_metres) for d in review.drivers] == [
        ("Kim", 1, 2000),
        ("Walt", 1, 2000),
    ]
    assert [review.day.driver_of(outcome) for outcome in review.delivered] == ["Kim", "Walt"]


@pytest.mark.parametrize(("tracking", "metres"), [("assumed", 500), ("reported", 0)])
def test_a_vehicle_that_breaks_down_on_the_way_never_arrives(tracking, metres):
    events = [placed(0), did("picked_up", 0), said("vehicle.broke_down", 2, vehicle="v1")]
    (driver,) = review_of(*events, tracking=tracking).drivers
    assert ([visit.node for visit, _ in driver.steps], driver.loaded_metres) == (["s1", "xy:500,0"], metres)


def test_a_driver_who_was_reported_elsewhere_was_not_free():
    first = [placed(0, "first", customer="c2", due=30), did("picked_up", 0, "first"), placed(1, due=20)]
    review = review_of(
        *first, did("delivered", 8, "first"), did("picked_up", 18), did("delivered", 26), tracking="reported"
    )
    assert causes(review) == [("o1", "no driver free", "picked up 17 min after it was ready")]


@pytest.mark.parametrize(
    ("events", "cause"),
    [
        ([placed(0, due=None, dropoff_windows=[[0, 5]])], "too far"),
        ([placed(0, due=None, dropoff_windows=[[0, 30]], ready=27)], "kitchen"),
        ([placed(0, due=30, size=9)], "ruled out"),
        ([said("vehicle.paused", 0, vehicle="v1"), placed(0, due=None, dropoff_windows=[[10, 30]])], "no driver free"),
        ([placed(0, due=None, dropoff_windows=[[10, 30]])], "silent driver"),
        ([placed(0, due=30), did("picked_up", 0)], "silent driver"),
        ([placed(185, due=196), did("picked_up", 185)], "not known"),
    ],
)
def test_an_overdue_order_has_its_cause(events, cause):
    assert [late.cause for late in review_of(*events, tracking="reported").late] == [cause]


def page_of(review):
    return " ".join(render_report(review, review.summary, "A day").split())


@pytest.mark.parametrize("tracking", ["assumed", "reported"])
@pytest.mark.parametrize("limit", [{"max_trips": 0}, {"max_distance": 500}, {"max_driving": 2}, {"max_orders": 0}])
def test_an_idle_driver_with_too_little_left_of_a_limit_is_the_cause(limit, tracking):
    review = review_of(said("vehicle.updated", 0, vehicle="v1", **limit), placed(1, due=30), tracking=tracking)
    assert review.summary["late_causes"] == {"driver limits": 1}
    assert next(iter(limit)) not in page_of(review).partition('<table id="late">')[2].partition("</table>")[0]


def test_a_missed_pickup_is_shown_though_it_is_no_promise():
    slots = {"missed": [[0, 2]], "made": [[0, 50]], "ahead": [[900, 950]]}
    review = review_of(*(placed(0, name, due=None, pickup_windows=own) for name, own in slots.items()), at="c1")
    assert [outcome.order.id for outcome in review.missed_pickups] == ["missed"]
    assert figures(review, "overdue_orders", "on_time_percent") == [0, None]
    assert "1 order has missed its pickup slots." in page_of(review)


def test_a_full_stop_parts_the_delivery_times_from_the_bookings():
    orders = [placed(20 * number, f"o{number}") for number in range(10)]
    page = page_of(review_of(placed(0, "booked", ready=220, due=260), *orders, until=260))
    assert re.search(r'Nine in ten within \d+ min\. <span id="booked">1 was booked ahead', page)


def test_a_missed_slot_is_late_and_an_early_one_is_told_apart():
    slots = [placed(0, name, due=None, dropoff_windows=[[30, 40]]) for name in ("o1", "o2")]
    reports = [did("picked_up", 1, "o2"), did("delivered", 9, "o2"), did("picked_up", 29), did("delivered", 44)]
    review = review_of(*slots, *reports, tracking="reported")
    assert figures(review, "on_time_percent", "late_orders", "late") == [50, 1, 4]
    assert ([late.outcome.order.id for late in review.late], review.drivers[0].late_orders, review.too_early) == (
        ["o1"],
        1,
        1,
    )


@pytest.mark.parametrize(
    "then",
    [
        [],
        [did("returned", 16)],
        [corrected(9, customer="c1"), said("order.cancelled", 9, order="o1"), did("returned", 16)],
    ],
)
def test_a_failed_order_is_a_broken_promise_whatever_follows(then):
    failed = did("failed", 8) | {"reason": "Nobody there"}
    review = review_of(placed(0, due=500), did("picked_up", 0), failed, *then, tracking="reported")
    assert figures(review, "failed", "cancelled", "open", "on_time_percent") == [1, 0, 0, 0]
    assert (review.failed[0].reason, review.summary["km_loaded"]) == ("Nobody there", 4 if then else 2)


def test_an_order_that_no_shift_came_to_keeps_its_own_reason():
    gone = [said("vehicle.left", 9, vehicle="v1")]
    assert (
        review_of(placed(0, size=9), *gone)
        .open[0]
        .reason.endswith("before that: heavier than every vehicle's capacity")
    )


@pytest.mark.parametrize(
    ("booking", "took"), [({"ready": 900, "due": 930}, 8), ({"due": None, "dropoff_windows": [[908, 960]]}, 0)]
)
def test_a_booking_counts_on_its_own_day_and_is_timed_from_its_own_time(booking, took):
    day = played(placed(0, "now"), placed(10, **booking), until=1000)
    names = ("orders", "typical_minutes", "km_loaded")
    assert [figures(review_for(day, period), *names) for period in (FRIDAY, SATURDAY)] == [[1, 8, 2], [1, took, 2]]


def test_a_promise_for_tomorrow_alone_has_no_delivery_time_and_counts_when_it_is_delivered():
    review = review_for(played(placed(0, due=900), until=1000), FRIDAY)
    assert (figures(review, "delivered", "typical_minutes"), review.booked_margin) == ([1, None], 892)


@pytest.mark.parametrize("tracking", ["assumed", "reported"])
def test_after_a_breakdown_or_a_night_a_vehicle_starts_empty_from_where_it_joins(tracking):
    events = [
        placed(0),
        did("picked_up", 0),
        said("vehicle.broke_down", 8, vehicle="v1"),
        said("order.cancelled", 8, order="o1"),
    ]
    events += [
        joined(20, "v1", "c2", available_until=30),
        placed(20, "o2"),
        did("picked_up", 28, "o2"),
        did("delivered", 36, "o2"),
    ]
    events += [joined(100, "v1", "s1"), placed(100, "o3"), did("picked_up", 100, "o3"), did("delivered", 108, "o3")]
    review = review_of(
        *events, tracking=tracking, policy={"preset": "couriers", "weights": {"away": 0}, "learning": None}
    )
    assert figures(review, "km_loaded", "km_empty") == [6 if tracking == "assumed" else 4, 2]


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
