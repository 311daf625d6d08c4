"""What `static/map.js` draws, for the console and the report alike."""

from collections.abc import Iterable
from itertools import pairwise
from typing import Any

from lastleg.maps import Travel, bends_between, index_of
from lastleg.model.load import by_unit
from lastleg.model.order import Order
from lastleg.model.plan import Visit
from lastleg.model.timeline.driving import moments
from lastleg.model.timeline.energy import battery_of, fuel_levels, stretches
from lastleg.model.vehicle import Vehicle
from lastleg.model.zone import Zone
from lastleg.views.projection import Projection

_MOST_ROADS = 60_000
_OSM_CREDIT = "Roads © OpenStreetMap contributors"


def map_scene(zone: Zone, project: Projection, places: Iterable[str] = ()) -> dict[str, Any]:
    """Of a large map, the part around its stores, its fleet and those places. A road is its first corner, and then the
    step to each next one."""
    map_index = index_of(zone.network)
    around = [project(place) for place in {*map_index.stores, *(vehicle.at for vehicle in zone.vehicles), *places}]
    lines, decimals = project.road_lines(_MOST_ROADS, around), 0 if project.degrees else 4
    # Where a click cannot be turned into coordinates, it picks the nearest node.
    needs_junctions = not (project.degrees or map_index.speed)
    has_junctions = needs_junctions or (len(map_index.names) <= _MOST_ROADS and not zone.network.packed)
    kinds = map_index.nodes.kinds(has_junctions)
    return {
        "nodes": [[name, kind, *project(name)] for name, kind in kinds.items()],
        "names": {name: map_index.name_of(name) for name, kind in kinds.items() if kind != "junction"},
        "roads": [_steps(line.round(decimals).ravel().tolist(), decimals) for line in lines],
        "centre": map_index.centre and project(map_index.centre.id),
        "speed": map_index.speed,
        "degrees": project.degrees,
        "inMetres": map_index.in_metres,
        "credit": _OSM_CREDIT if zone.network.packed else None,
    }


def _steps(corners: list[float], decimals: int) -> list[float]:
    return [round(value - before, decimals or None) for value, before in zip(corners, [0, 0, *corners], strict=False)]


def vehicle_scene(vehicle: Vehicle, visits: list[Visit], travel: Travel, project: Projection) -> dict[str, Any]:
    """Tracks and fuel are lists of corners, between which the page draws straight lines."""
    track, left, own = [], 0.0, travel.map_of(vehicle.travel_profile)
    reached = moments(travel, vehicle.travel_profile, visits, vehicle.head_start)
    for (before, visit), clock in zip(pairwise([visits[0], *visits]), reached, strict=True):
        for share, lat, lon in bends_between(own, before.node, visit.node):
            track.append([left + share * (clock - left), *project.of_degrees(lat, lon)])
        track.append([left := clock, *project(own.stop_for(visit.node))])
        if visit.depart is not None and visit.depart > visit.arrive:
            track.append([left := visit.depart, *project(own.stop_for(visit.node))])
    fuel: list[list[float]] = [[visits[0].arrive, vehicle.fuel_left or 0]]
    if battery := battery_of(vehicle):
        for part, (level, _) in fuel_levels(battery, stretches(visits, visits[-1].arrive), travel.roles.chargers):
            fuel += [
                [tick, max(level, 0)]
                for tick in {part.first: 0, part.last: 0}
                if part.node in travel.roles.chargers or tick == part.last
            ]
    return {
        "id": vehicle.id,
        "name": vehicle.name or vehicle.id,
        "track": [[round(time, 3), x, y] for time, x, y in track],
        "fuel": fuel if vehicle.max_fuel else None,
        "tank": vehicle.max_fuel,
        "capacity": None if vehicle.capacity is None else by_unit(vehicle.capacity),
        "from": vehicle.available_from if vehicle.arrived is None else None,
        "until": vehicle.shift_ends,
    }


def order_scene(order: Order, travel: Travel, project: Projection, **progress: object) -> dict[str, Any]:
    """`progress` has its `vehicle`, `pickup` and `dropoff` ticks, or a `reason`. A `stage` overrules those ticks."""
    store, customer = (travel.map_index.resolve(place) for place in (order.store, order.customer))
    times = {"placed": order.waiting_since, "ready": order.ready, "due": order.promised_by}
    places = {"store": store, "customer": customer, "from": project(store), "to": project(customer)}
    return {"id": order.id, "size": by_unit(order.size), **places, **times, **progress}
