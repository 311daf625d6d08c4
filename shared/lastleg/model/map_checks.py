"""Checks of orders, vehicles, forecasts and roads against a map. Coordinates become nodes here."""

from collections.abc import Collection, Iterable
from typing import TYPE_CHECKING

from lastleg.maps import Profile, RoadChange
from lastleg.model.forecast import ForecastCell
from lastleg.model.order import Order
from lastleg.model.policy import Policy
from lastleg.model.reasons import Refusal
from lastleg.model.vehicle import Vehicle
from lastleg.validation.faults import Faults

if TYPE_CHECKING:
    from lastleg.maps import MapIndex

_HOW_TO_COLLECT = ". To collect from there, list it in `addresses` in a problem, or give it as coordinates in a zone"


def snap(map_index: "MapIndex", field: str, place: str) -> str:
    try:
        return map_index.resolve(place)
    except ValueError as fault:
        raise Refusal("unknown_place", f"{field}: {fault}") from None


def snap_position(map_index: "MapIndex", field: str, place: str, profile: Profile) -> str:
    """To that profile's own roads."""
    try:
        return map_index.nearest_stop(place, profile.name)
    except ValueError as fault:
        raise Refusal("unknown_place", f"{field}: {fault}") from None


def snap_store(map_index: "MapIndex", place: str, pickups: set[str], hint: str = _HOW_TO_COLLECT) -> str:
    """A pickup at new coordinates is added to `pickups`."""
    store = snap(map_index, "store", place)
    if store not in map_index.stores and store not in pickups:
        if map_index.has_node(place):
            raise Refusal("invalid", f"store: {store!r} is not a store{hint}")
        pickups.add(store)
    return store


def snap_order(map_index: "MapIndex", order: Order, pickups: set[str]) -> Order:
    """The order between nodes."""
    store = None if order.preloaded else snap_store(map_index, order.store, pickups)
    customer = snap(map_index, "customer", order.customer)
    store = store or customer
    if (store, customer) == (order.store, order.customer):
        return order
    return order.model_copy(update={"store": store, "customer": customer})


def snap_vehicle(map_index: "MapIndex", vehicle: Vehicle, policy: Policy) -> Vehicle:
    reserve = max(policy.fuel_reserve, policy.final_fuel_reserve)
    if vehicle.max_fuel is not None and vehicle.max_fuel < reserve:
        raise ValueError(f"max_fuel: {vehicle.max_fuel} is less than the policy's fuel reserve, {reserve}")
    _check_profile(map_index, vehicle)
    nodes = {"at": snap(map_index, "at", vehicle.at), "end": vehicle.end and snap(map_index, "end", vehicle.end)}
    for field, place in nodes.items() if map_index.profiles else ():
        if place:
            snap_position(map_index, field, place, vehicle.travel_profile)
    return vehicle if (nodes["at"], nodes["end"]) == (vehicle.at, vehicle.end) else vehicle.model_copy(update=nodes)


def _check_profile(map_index: "MapIndex", vehicle: Vehicle) -> None:
    try:
        own = map_index.of_profile(vehicle.profile or "")
    except ValueError as fault:
        raise ValueError(f"profile: {fault}") from None
    if vehicle.counts_distance and not own.has_lengths:
        if own.matrix is not None:
            cure = f"give {f'the profile {vehicle.profile!r}' if vehicle.profile else 'the network'} `distances`"
        else:
            cure = "give every edge a `length`, or " * own.is_graph + "set `network.in_metres` if x and y are metres"
        field = "cost_per_km" if vehicle.cost_per_km else "max_distance"
        raise ValueError(f"{field}: the map does not say how long its ways are: {cure}")


def snap_new_vehicle(map_index: "MapIndex", vehicle: Vehicle, policy: Policy) -> Vehicle:
    if vehicle.carrying:
        raise ValueError("carrying: a vehicle joins a zone empty")
    refuse_in_a_zone(vehicle.beyond_a_zone)
    return snap_vehicle(map_index, vehicle, policy)


def refuse_in_a_zone(fields: list[str]) -> None:
    if fields:
        raise ValueError(f"{fields[0]}: a single problem takes this, and a zone does not")


def check_forecast(
    faults: Faults, map_index: "MapIndex", forecast: Iterable[ForecastCell], pickups: Collection[str] = ()
) -> None:
    seen = set()

    def check(cell: ForecastCell) -> None:
        if cell.store not in map_index.stores and cell.store not in pickups:
            cause = "is not a store" if map_index.has_node(cell.store) else "is an unknown node"
            raise ValueError(f"store: {cell.store!r} {cause}")
        if (cell.store, cell.time) in seen:
            raise ValueError(f"time: {cell.store!r} already has a cell on tick {cell.time}")
        seen.add((cell.store, cell.time))

    faults.each("forecast", forecast, check)


def check_road(map_index: "MapIndex", road: RoadChange) -> None:
    if map_index.matrix is not None:
        raise ValueError("target: a map with a `matrix` has no roads to change")
    if not any(own.has_road(road.source, road.target) for own in map_index.every_profile):
        raise ValueError(f"target: the map has no road from {road.source!r} to {road.target!r}")
