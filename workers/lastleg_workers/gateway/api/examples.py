"""The bodies that the interactive docs offer. They fit the zone in `ui/static/docs/zone.json`."""

from typing import Any

ZONE = "example"
_FIRST = {"order": "1001", "vehicle": "bike-1"}
_ROAD = {"source": "bakery", "target": "school"}
# In this order, the zone takes every one.
_EVENTS: list[dict[str, Any]] = [
    {"type": "order.placed", "order": {"id": "1001", "store": "bakery", "customer": "school", "ready": 0, "due": 30}},
    {
        "type": "order.placed",
        "order": {
            "id": "1002",
            "store": "bakery",
            "customer": {"lat": 48.1321, "lon": 11.5908},
            "customer_name": "12 Park Street",
            "ready": "2026-04-03T18:00:00+02:00",
            "dropoff_windows": [["2026-04-03T18:00", "2026-04-03T19:00"]],
        },
    },
    {"type": "order.updated", "order": "1001", "note": "Ring twice"},
    {"type": "order.pinned", **_FIRST},
    {"type": "order.unpinned", "order": "1001"},
    {"type": "vehicle.joined", "vehicle": {"id": "bike-2", "name": "Green bike", "at": "bakery", "capacity": 3}},
    {"type": "order.declined", "order": "1001", "vehicle": "bike-2", "reason": "Too far"},
    {"type": "order.picked_up", **_FIRST},
    {"type": "vehicle.reported", "vehicle": "bike-1", "at": {"lat": 48.1375, "lon": 11.5756}},
    {"type": "order.delivered", **_FIRST},
    {"type": "order.undone", "order": "1001", "report": "delivered"},
    {"type": "order.failed", **_FIRST, "reason": "Nobody there"},
    {"type": "order.returned", **_FIRST},
    {"type": "order.cancelled", "order": "1002"},
    {"type": "vehicle.updated", "vehicle": "bike-1", "available_until": 240},
    {"type": "vehicle.paused", "vehicle": "bike-1"},
    {"type": "vehicle.resumed", "vehicle": "bike-1"},
    {"type": "vehicle.left", "vehicle": "bike-2"},
    {"type": "vehicle.broke_down", "vehicle": "robot-1"},
    {"type": "road.slowed", **_ROAD, "slowdown": 2},
    {"type": "road.closed", **_ROAD},
    {"type": "road.reopened", **_ROAD},
    {"type": "forecast.replaced", "forecast": [{"store": "bakery", "time": 45, "vehicles": 1}]},
    {"type": "clock.advanced", "time": 1},
]
EVENTS: dict[str, Any] = {}
for _event in _EVENTS:
    EVENTS[_event["type"] + ", with coordinates and clock times" * (_event["type"] in EVENTS)] = _event
EVENTS["Several at once"] = [
    {"type": "order.placed", "order": {"id": "1003", "store": "pharmacy", "customer": "library", "ready": 1}},
    {"type": "clock.advanced", "time": 2},
]
STORES = {"At coordinates": {"name": "Deli", "at": {"lat": 48.1441, "lon": 11.5602}}}
TOKENS = {
    "For a driver": {"scope": "vehicle", "zone": ZONE, "vehicle": "bike-1"},
    "For a customer": {"scope": "order", "zone": ZONE, "order": "1001", "hours": 3},
}
PROBLEMS = {
    "One order": {
        "now": 0,
        "network": {
            "nodes": [{"id": "bakery", "kind": "store"}, {"id": "school"}],
            "edges": [{"source": "bakery", "target": "school", "ticks": 6}],
        },
        "vehicles": [{"id": "bike-1", "at": "bakery"}],
        "orders": [{"id": "1001", "store": "bakery", "customer": "school", "ready": 0, "due": 30}],
    }
}
PARAMETERS = {"zone": ZONE, "order": "1001", "vehicle": "bike-1"}
