"""Checks of orders, vehicles, forecasts and roads against a map. Coordinates become nodes here."""

from collections.abc import Collection, Iterable
from typing import TYPE_CHECKING

from lastleg.model.faults import Faults
from lastleg.model.forecast import ForecastCell
from lastleg.model.network import RoadChange
from lastleg.model.order import Order
from lastleg.model.policy import Policy
from lastleg.model.vehicle import Vehicle

if TYPE_CHECKING:
    from lastleg.model.atlas import Atlas


def locate(atlas: "Atlas", field: str, place: str) -> str:
    try:
        return atlas.resolve(place)
    except ValueError as fault:
        raise ValueError(f"{field}: {fault}") from None


def place_order(atlas: "Atlas", order: Order, extra_stores: set[str]) -> Order:
    """The order between nodes. A pickup at new coordinates is added to `extra_stores`."""
    store, customer = locate(atlas, "store", order.store), locate(atlas, "customer", order.customer)
    if store not in atlas.stores and store not in extra_stores:
        if order.store in atlas.index:
            raise ValueError(f"store: {store!r} is not a store")
        extra_stores.add(store)
    if (store, customer) == (order.store, order.customer):
        return order
    return order.model_copy(update={"store": store, "customer": customer})


def place_vehicle(atlas: "Atlas", vehicle: Vehicle, policy: Policy) -> Vehicle:
    reserve = max(policy.fuel_reserve, policy.final_fuel_reserve)
    if vehicle.max_fuel is not None and vehicle.max_fuel < reserve:
        raise ValueError(f"max_fuel: {vehicle.max_fuel} is less than the policy's fuel reserve, {reserve}")
    node = locate(atlas, "at", vehicle.at)
    return vehicle if node == vehicle.at else vehicle.model_copy(update={"at": node})


def place_new_vehicle(atlas: "Atlas", vehicle: Vehicle, policy: Policy) -> Vehicle:
    if vehicle.carrying:
        raise ValueError("carrying: a vehicle joins a zone empty")
    return place_vehicle(atlas, vehicle, policy)


def check_forecast(
    faults: Faults, atlas: "Atlas", forecast: Iterable[ForecastCell], extra_stores: Collection[str] = ()
) -> None:
    seen = set()

    def check(cell: ForecastCell) -> None:
        if cell.store not in atlas.stores and cell.store not in extra_stores:
            cause = "is not a store" if cell.store in atlas.index else "is an unknown node"
            raise ValueError(f"store: {cell.store!r} {cause}")
        if (cell.store, cell.time) in seen:
            raise ValueError(f"time: {cell.store!r} already has a cell on tick {cell.time}")
        seen.add((cell.store, cell.time))

    faults.each("forecast", forecast, check)


def check_road(atlas: "Atlas", road: RoadChange) -> None:
    if not atlas.graph.has_edge(road.source, road.target):
        raise ValueError(f"target: the map has no road from {road.source!r} to {road.target!r}")
