"""The days that `store_days.py` stops at tick 60. Between them, they use all that a zone remembers.

Much of that shows in no list. So the rest of each day has orders whose fate depends on it, and these are named for it.
Pins and skills leave the planner no choice of vehicle, so that a better planner gives every order the same fate.
"""

from typing import NamedTuple


class Day(NamedTuple):
    zone: dict
    so_far: list
    pending: list
    """At ticks 60 to 62. One tick is left in a batch, one in the open batch, and one in the inbox."""
    rest: list
    """Lists of events. Each order's fate is noted after each list."""


def said(kind, time, **fields):
    return {"type": kind, "time": time, **fields}


def placed(time, order, vehicle=None, store="s1", customer="c1", **fields):
    pin = {"vehicle": vehicle} if vehicle else {}
    details = {"id": order, "store": store, "customer": customer, "ready": time, "due": time + 40, **pin, **fields}
    return said("order.placed", time, id=f"placing {order}", order=details)


def did(what, time, order, vehicle, **fields):
    return said(f"order.{what}", time, order=order, vehicle=vehicle, **fields)


def trip(order, vehicle, ready, picked_up, delivered=None, **fields):
    events = [placed(ready, order, vehicle, **fields), did("picked_up", picked_up, order, vehicle)]
    return events + ([did("delivered", delivered, order, vehicle)] if delivered else [])


def seen(time, vehicle, x, y, **fields):
    return said("vehicle.reported", time, vehicle=vehicle, at={"x": x, "y": y}, **fields)


def until(time, *events):
    return [*sorted(events, key=lambda event: event["time"]), said("clock.advanced", time)]


def node(name, **fields):
    return {"id": name, "kind": "store" if name[0] == "s" else "customer", **fields}


# A record is kept for real days, so these must outlast the fixture.
TEN_YEARS = {"days": 3660}
# No day here needs that long, so every plan is the optimum.
SOLVING = {"seconds": 5}

_PLACES = {"s1": (0, 0), "s2": (1500, 0), "c1": (0, 1500), "c2": (1500, 1500), "far": (0, 4500)}
RIDERS = Day(
    zone={
        "id": "riders",
        "tracking": "reported",
        "clock": {"start": "2025-06-06T11:00:00", "timezone": "Europe/Berlin"},
        "network": {"nodes": [node(name, x=x, y=y) for name, (x, y) in _PLACES.items()], "speed": 300},
        "policy": {"preset": "couriers", "learning": {"memory": 120}},
        "vehicles": [
            {"id": "slow", "name": "Zoë", "at": "s1"},
            {"id": "drone", "at": "s1", "max_fuel": 40},
            {"id": "first", "at": "s1", "skills": ["cold"]},
            {"id": "second", "at": "s2", "skills": ["cold"]},
            {"id": "twice", "at": "s1", "available_until": 80},
            *({"id": name, "at": "s1"} for name in ("mute", "late", "unlucky", "broken", "resting", "leaver")),
        ],
        "solving": SOLVING,
        "retention": TEN_YEARS,
    },
    so_far=until(
        60,
        # Twice the map's time, from a kitchen that is late
        *(event for t in (0, 1, 2) for event in trip(f"slow-{t}", "slow", 17 * t, 17 * t + 4, 17 * t + 14)),
        *(seen(17 * t + 1, "slow", 0, 0) for t in (0, 1, 2)),
        *trip("on-board", "slow", 52, 58, note="Ring twice", customer_name="Café Süd"),
        # Twice the fuel
        *trip("flown", "drone", 0, 0, 5),
        *(seen(t, "drone", 0, 300 * min(t, 10 - t), fuel=40 - 2 * t) for t in range(1, 10)),
        seen(10, "drone", 0, 0),
        *trip("with-the-silent", "mute", 10, 11),
        *trip("ridden-too-long", "late", 45, 46, max_ride=9),
        *(seen(t, "late", 0, 80 * (t - 46)) for t in (49, 52, 55, 59)),
        *trip("returned", "unlucky", 5, 6),
        did("failed", 11, "returned", "unlucky", reason="nobody home"),
        did("returned", 16, "returned", "unlucky"),
        *trip("failed", "unlucky", 50, 51),
        *trip("cancelled-on-board", "unlucky", 50, 51),
        did("failed", 57, "failed", "unlucky", reason="wrong door"),
        said("order.cancelled", 58, order="cancelled-on-board"),
        placed(20, "cancelled", "resting", ready=50),
        said("order.cancelled", 25, order="cancelled"),
        said("vehicle.paused", 30, vehicle="resting"),
        *trip("reopened", "broken", 30, 31),
        said("vehicle.broke_down", 33, vehicle="broken"),
        placed(40, "unscanned", "leaver"),
        did("delivered", 47, "unscanned", "leaver"),
        said("vehicle.left", 50, vehicle="leaver"),
        placed(55, "declined", needs=["cold"], ready=64, customer={"x": 200, "y": 900}),
        did("declined", 56, "declined", "first", reason="flat tyre"),
        said("order.updated", 57, order="declined", note="Back door", priority=5),
        placed(56, "from-an-address", "twice", store={"x": 600, "y": 0}, ready=66),
        said("vehicle.joined", 57, vehicle={"id": "twice", "at": "s2", "available_from": 100}),
        placed(58, "unskilled", needs=["crane"]),
        did("delivered", 58, "slow-0", "slow"),
        placed(59, "nowhere", customer="atlantis"),
    ),
    pending=[
        placed(60, "batched", "first", store="Deli", ready=66),
        seen(61, "late", 0, 1300),
        did("delivered", 62, "ridden-too-long", "late"),
    ],
    rest=[
        until(
            70,
            did("returned", 63, "failed", "unlucky"),
            did("returned", 63, "cancelled-on-board", "unlucky"),
            did("picked_up", 66, "batched", "first"),
            did("picked_up", 66, "declined", "second"),
            did("picked_up", 67, "from-an-address", "twice"),
            did("delivered", 68, "on-board", "slow"),
            said("vehicle.reported", 68, vehicle="drone", fuel=40),
            placed(69, "beyond-the-learned-pace", "slow", max_ride=7),
            placed(69, "within-the-learned-pace", "slow", max_ride=12),
            placed(69, "beyond-the-learned-drain", "drone", customer="far"),
            placed(69, "for-the-paused", "resting"),
            placed(69, "for-the-second-shift", "twice", ready=105),
        ),
        until(
            130,
            said("order.cancelled", 70, order="beyond-the-learned-pace"),
            did("delivered", 71, "with-the-silent", "mute"),
            did("delivered", 72, "declined", "second"),
            did("delivered", 73, "batched", "first"),
            did("delivered", 74, "from-an-address", "twice"),
            said("vehicle.resumed", 75, vehicle="resting"),
            did("pinned", 75, "reopened", "resting"),
            *(
                did(what, time + ticks, order, vehicle)
                for order, vehicle, time in [
                    ("for-the-paused", "resting", 77),
                    ("reopened", "resting", 77),
                    ("within-the-learned-pace", "slow", 79),
                    ("for-the-second-shift", "twice", 108),
                ]
                for what, ticks in (("picked_up", 0), ("delivered", 10))
            ),
        ),
    ],
)

_ROADS = [("s1", "c1", 5), ("s1", "s2", 4), ("s2", "c2", 5), ("s1", "cut", 3), ("s1", "jam", 3), ("s1", "pass", 4)]
_ROADS += [("pass", "hill", 4)]
VANS = Day(
    zone={
        "id": "vans",
        "network": {
            "nodes": [node(name) for name in ("s1", "s2", "c1", "c2", "cut", "jam", "pass", "hill")],
            "edges": [{"source": source, "target": target, "ticks": ticks} for source, target, ticks in _ROADS],
        },
        "policy": {"horizon": 60, "weights": {"travel": 1, "wait": 1}},
        "vehicles": [
            {"id": "battery", "at": "s1", "max_fuel": 14},
            {"id": "rested", "at": "s1", "breaks": [{"window": [30, 70], "ticks": 20}]},
            {"id": "tired", "at": "s1", "breaks": [{"window": [70, 70], "ticks": 20}]},
            {"id": "limited", "at": "s1", "max_orders": 3, "capacity": {"kg": 50, "crates": 2}},
            {"id": "paid", "at": "s1", "fixed_cost": 100, "skills": ["lift"]},
            {"id": "unpaid", "at": "s2", "fixed_cost": 50, "skills": ["lift"]},
            {"id": "early", "at": "s1", "available_until": 20, "end": "s2", "end_by": 40},
            {"id": "evening", "at": "s2", "available_from": 90, "end": "s1", "end_by": 200, "speed_factor": 0.5},
            {"id": "stuck", "at": "s1", "max_fuel": 30},
        ],
        "solving": SOLVING,
        "retention": TEN_YEARS,
    },
    so_far=until(
        60,
        placed(0, "early", "early"),
        placed(1, "limited-1", "limited", size={"kg": 30, "crates": 1}),
        placed(2, "paid", "paid", pickup_service=2, dropoff_service=3),
        placed(20, "limited-2", "limited", size={"kg": 10}),
        placed(21, "too-heavy", "limited", size={"kg": 80}),
        placed(30, "stranded", "stuck", customer="hill"),
        said("road.closed", 32, source="pass", target="hill"),
        said("road.closed", 32, source="s1", target="pass"),
        said("road.closed", 40, source="s1", target="cut"),
        said("road.slowed", 40, source="s1", target="jam", slowdown=3),
        placed(41, "cancelled", "evening", ready=100),
        said("order.cancelled", 42, order="cancelled"),
        said("order.cancelled", 43, order="early"),
        said("vehicle.updated", 44, vehicle="tired", name="Tired Tom"),
        placed(45, "window-missed", "paid", pickup_windows=[[10, 20]]),
        placed(50, "evening", "evening", store="s2", customer="c2", ready=92, dropoff_windows=[[110, 115]]),
        said("forecast.replaced", 55, forecast=[{"store": "s1", "time": 75, "vehicles": 1}]),
        placed(57, "on-board", "battery"),
    ),
    pending=[placed(60, "batched", "battery"), placed(61, "open", "battery"), placed(62, "unread", "battery")],
    rest=[
        until(
            66,
            placed(63, "last-of-max-orders", "limited"),
            placed(64, "beyond-max-orders", "limited"),
            placed(64, "after-the-break-taken", "rested", ready=70, pickup_windows=[[70, 72]], max_ride=5),
            placed(64, "in-the-break-ahead", "tired", ready=75, pickup_windows=[[75, 80]]),
            placed(65, "for-the-van-that-is-paid", store="s2", customer="c2", needs=["lift"]),
            placed(65, "behind-the-closed-road", "paid", customer="cut"),
            placed(65, "beyond-the-slowed-road", "paid", customer="jam", max_ride=5),
            placed(65, "after-the-shift", "early"),
        ),
        until(
            250,
            said("road.reopened", 100, source="pass", target="hill"),
            said("road.reopened", 100, source="s1", target="pass"),
            said("road.reopened", 100, source="s1", target="cut"),
        ),
    ],
)

_CORNERS = {"s1": (48.0, 11.0), "c1": (48.01, 11.0), "c2": (48.01, 11.015)}
_ADDRESS = {"lat": 48.0052, "lon": 11.0001}
KIOSK = Day(
    zone={
        "id": "kiosk",
        "network": {
            "nodes": [node(name, lat=lat, lon=lon) for name, (lat, lon) in _CORNERS.items()],
            "edges": [{"source": "s1", "target": "c1", "ticks": 4.5}, {"source": "c1", "target": "c2", "ticks": 3.2}],
            "streets": True,
        },
        "vehicles": [{"id": "bike", "at": "s1"}],
        "solving": SOLVING,
        # The older orders have a status still, and no record.
        "retention": TEN_YEARS | {"orders": 1},
    },
    so_far=until(
        60,
        placed(0, "oldest"),
        placed(15, "cancelled", ready=30),
        said("order.cancelled", 16, order="cancelled"),
        placed(30, "latest", customer=_ADDRESS),
        placed(58, "on-board", customer="c2"),
    ),
    pending=[placed(60, "batched", customer=_ADDRESS), placed(61, "open"), placed(62, "unread")],
    rest=[until(150)],
)

DAYS = [RIDERS, VANS, KIOSK]
