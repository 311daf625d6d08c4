"""Small zones of couriers in open space who ride 300 m a tick, and their reports."""

from support.builders import placed, zone_data

PLACES = {"s1": (0, 0), "s2": (1500, 0), "c1": (0, 1500), "c2": (1500, 1500)}
TOWN = {
    "nodes": [
        {"id": name, "kind": "store" if name[0] == "s" else "customer", "x": x, "y": y}
        for name, (x, y) in PLACES.items()
    ],
    "speed": 300,
}


def xy(x, y=0):
    return {"x": x, "y": y}


def couriers(*starts, tracking="reported", network=TOWN, **policy):
    """The vehicles are v1, v2 and so on. A start is a place, or a vehicle's fields."""
    fleet = [
        {"id": f"v{number}", **(start if isinstance(start, dict) and "at" in start else {"at": start})}
        for number, start in enumerate(starts or ["s1"], 1)
    ]
    policy = {"preset": "couriers", "learning": None, **policy}
    return zone_data(network=network, vehicles=fleet, tracking=tracking, policy=policy)


def ordered(time, name="o1", **fields):
    return placed(time, name, **{"due": time + 40, **fields})


def seen(time, place, vehicle="v1", **fields):
    return {"type": "vehicle.reported", "time": time, "vehicle": vehicle, "at": place, **fields}


def did(what, time, order="o1", vehicle="v1"):
    return {"type": f"order.{what}", "time": time, "order": order, "vehicle": vehicle}


def in_order(*events):
    return sorted(events, key=lambda event: event["time"])


def assignees(day, order="o1"):
    """Each vehicle that the order was given to, and when."""
    told = [(u.vehicle, u.time) for u in day.journal.orders if u.order == order and u.status == "assigned"]
    return [entry for before, entry in zip([(None,), *told], told, strict=False) if entry[0] != before[0]]


def routes_of(day, vehicle="v1"):
    return [update for update in day.journal.routes if update.vehicle == vehicle]


def said(kind, time, **fields):
    return {"type": kind, "time": time, **fields}


def joined(time, vehicle, at="s1", **fields):
    return said("vehicle.joined", time, vehicle={"id": vehicle, "at": at, **fields})


def pinned(time, vehicle, order="o1"):
    return said("order.pinned", time, order=order, vehicle=vehicle)


def corrected(time, order="o1", **fields):
    return said("order.updated", time, order=order, **fields)


def amended(time, vehicle="v1", **fields):
    return said("vehicle.updated", time, vehicle=vehicle, **fields)
