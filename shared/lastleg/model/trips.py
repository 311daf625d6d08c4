"""Where a load is one of a vehicle's `max_trips`."""

from collections.abc import Collection, Iterable, Set
from functools import cached_property

from lastleg.model.order import Order
from lastleg.model.vehicle import Specification


class LoadingPlaces:
    """The depots, which are the map's stores and the vehicles' ends, and any other store but a collection's door.

    An address can count as a store, and then only its orders tell a door from a depot that was given as coordinates:
    all that is picked up at a door is brought to a depot. Where a vehicle starts says nothing, as that moves with it.
    """

    def __init__(
        self, map_stores: Set[str], stores: Collection[str], fleet: Iterable[Specification], orders: Iterable[Order]
    ) -> None:
        """`fleet` and `orders` are read at most once, and only if asked about a place that is no store of the map."""
        self._map_stores, self._stores, self._fleet, self._orders = map_stores, stores, fleet, orders

    def __contains__(self, place: object) -> bool:
        return place in self._map_stores or place in self._others

    @cached_property
    def _others(self) -> set[str]:
        ends = {vehicle.end for vehicle in self._fleet if vehicle.end is not None}
        sending = {o.store for o in self._orders if o.customer not in ends and o.customer not in self._map_stores}
        return ends | sending.intersection(self._stores)
