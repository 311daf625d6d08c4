"""A whole day as a scene, for the report's player."""

import re
from collections import Counter, defaultdict
from collections.abc import Container
from typing import Any

from lastleg.maps import index_of, travel_on
from lastleg.model.plan import Visit
from lastleg.model.vehicle import LIMITS_ON_A_DAY, Vehicle
from lastleg.replay.figures import Review
from lastleg.replay.outcomes import OrderOutcome
from lastleg.replay.played_day import PlayedDay
from lastleg.replay.shifts import absences
from lastleg.views.projection import Projection
from lastleg.views.scene import map_scene, order_scene, vehicle_scene

_MOST_CORNERS = 200_000
# The windows are plural, as the verbs that follow them are.
_FIELDS = {
    **{name: name.replace("max_", "limit on ") for name in LIMITS_ON_A_DAY},
    "pickup_windows": "pickup slots",
    "dropoff_windows": "delivery slots",
    "max_ride": "longest ride",
    "max_trips": "allowed trips",
    "max_distance": "distance limit",
    "max_driving": "limit on driving time",
    "max_duration": "longest working day",
}
# An id may be a word or a number, so it is told by where it stands in a reason.
_VEHICLE = re.compile(
    r"(?:^|(?<=[,;:] ))[^,;:]+?(?= is (?:silent|overdue|paused|no longer on duty))"
    r"|(?:(?<=on board )|(?<=goods are on )|(?<=pinned to vehicle )|(?<=it is pinned to ))[^,;:]+"
)


def day_scene(review: Review, first: int, last: int) -> dict[str, Any]:
    day, clock, map_index = review.day, review.units.clock, index_of(review.day.zone.network)
    shown = [
        o
        for o in (*review.delivered, *review.failed, *review.open)
        if day.on_the_map(o.order.store) and day.on_the_map(o.order.customer)
    ]
    stores = {map_index.resolve(outcome.order.store) for outcome in shown}
    present = defaultdict[str, list[str]](list)
    for driver in review.drivers:
        present[driver.vehicle].append(driver.name)
    driven = {name: _between(day.visits_made_or_planned(name), first, last) for name in day.driven if name in present}
    starts = [visits[0].node for visits in driven.values()]
    project, travel = Projection(map_index, min([*stores, *starts], default=None)), travel_on(day.zone.network, stores)
    vehicles: list[dict[str, Any]] = [
        vehicle_scene(_as_it_started(day, name, visits[0]), visits, travel, project)
        | {"name": ", then ".join(present[name]), "from": visits[0].arrive, "until": _last_seen(day, name, visits)}
        | {"away": [(gone, min(back, last + 2)) for gone, back in absences(day.shifts[name])]}
        for name, visits in driven.items()
    ]
    _thin_out([vehicle["track"] for vehicle in vehicles])
    orders = [
        order_scene(
            o.order,
            travel,
            project,
            vehicle=o.vehicle,
            pickup=o.picked_up,
            dropoff=o.delivered,
            reason=plain_reason(day, o),
        )
        | {"names": o.order.place_names(map_index), "driver": day.driver_of(o)}
        | {"failed": o.failure and o.failure.time, "closed": o.closed, "status": o.status}
        for o in shown
    ]
    drawn_map = map_scene(day.zone, project, (*stores, *starts))
    for store, (name, _) in _regular_pickups(orders, map_index.stores).items():
        drawn_map["nodes"].append([store, "store", *project(store)])
        drawn_map["names"][store] = name
    return {
        "map": drawn_map,
        "vehicles": vehicles,
        "orders": orders,
        "clock": {
            "start": clock.start and 1000 * clock.start.timestamp(),
            "timezone": clock.timezone or "UTC",
            "tickSeconds": clock.tick_seconds if review.units.has_minutes else None,
        },
    }


def _as_it_started(day: PlayedDay, name: str, first: Visit) -> Vehicle:
    vehicle = day.vehicles.get(name) or Vehicle(id=name, at=first.node)
    return vehicle.model_copy(update={"profile": day.profile_of(name, first.arrive).name or None})


def plain_reason(day: PlayedDay, outcome: OrderOutcome) -> str | None:
    """A driver's own words stay as they are."""
    return outcome.reason if outcome.reason is None or outcome.failure else in_plain_words(day, outcome, outcome.reason)


def in_plain_words(day: PlayedDay, outcome: OrderOutcome, text: str) -> str:
    """What the zone has said of an order, with words for its fields and names for the ids of drivers."""

    def name(found: re.Match[str]) -> str:
        vehicle, record = found[0], outcome.record
        if vehicle not in day.vehicles and vehicle not in day.shifts:
            return record.vehicle_names.get(vehicle, vehicle)
        return record.vehicle_names.get(vehicle) or day.name_of(vehicle, record.timeline[-1].time + 1)

    return _VEHICLE.sub(name, re.sub(r"\w+", lambda word: _FIELDS.get(word[0], word[0]), text))


def _between(visits: list[Visit], first: int, last: int) -> list[Visit]:
    """With the stop before and the stop after, between which the vehicle is at those ticks."""
    stops = [number for number, visit in enumerate(visits) if not visit.passing]
    start = max((number for number in stops if visits[number].arrive < first), default=0)
    return visits[start : next((number + 1 for number in stops if visits[number].arrive > last), None)]


def _last_seen(day: PlayedDay, vehicle: str, visits: list[Visit]) -> int | None:
    """None for one that stays to the end."""
    known = day.vehicles.get(vehicle)
    return known.shift_ends if known else visits[-1].arrive


def _regular_pickups(orders: list[dict[str, Any]], stores: Container[str]) -> dict[str, tuple[str, str]]:
    """The addresses that serve as stores, with the names of an order from each."""
    counts = Counter(order["store"] for order in orders if order["store"] not in stores)
    return {order["store"]: order["names"] for order in orders if counts[order["store"]] > 1}


def _thin_out(tracks: list[list[list[float]]]) -> None:
    """In place, so that a large day stays a file that can be sent. Stops fall on whole ticks, and are all kept."""
    stride = sum(map(len, tracks)) // _MOST_CORNERS + 1
    for track in tracks:
        track[:] = [corner for number, corner in enumerate(track) if number % stride == 0 or corner[0] % 1 == 0]
