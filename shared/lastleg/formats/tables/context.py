"""What a table's reader knows of the zone or the problem that the table is for."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass

from lastleg.maps import index_of
from lastleg.model.clock import Clock
from lastleg.model.load import PLAIN
from lastleg.model.zone import Zone


@dataclass(frozen=True)
class TableContext:
    clock: Clock | None = None
    """None for a single problem."""
    stores: Collection[str] | None = None
    """None if the map is not at hand."""
    fleet: Collection[str] = ()
    units: Collection[str] = ()
    """That the fleet's capacities are counted in. `PLAIN` is that of a plain number."""
    has_lengths: Callable[[], bool] = lambda: True
    """Whether the map has distances, for some profile at least. It is asked only if need be."""
    is_for_a_draft: bool = False
    """Then who delivered each order is read too, and a return keeps its store and its customer."""
    has_known_columns: bool = False
    """Whether the user has been told already how they are understood."""
    profiles: Collection[str] | None = None
    """The names that the map has. None if it is not at hand."""
    has_several_profiles: bool = False

    @property
    def only_store(self) -> str | None:
        """Where orders and vehicles start if their table does not say."""
        return next(iter(self.stores)) if self.stores and len(self.stores) == 1 else None

    @property
    def tick_seconds(self) -> float:
        return (self.clock or Clock()).tick_seconds


def units_of(capacities: Iterable[object]) -> set[str]:
    given = (capacity for capacity in capacities if capacity is not None)
    return {unit for capacity in given for unit in (capacity if isinstance(capacity, dict) else [PLAIN])}


def context_of(zone: Zone) -> TableContext:
    return TableContext(
        zone.clock,
        {node.id for node in zone.network.nodes if node.kind == "store"},
        {vehicle.id for vehicle in zone.vehicles},
        units_of(vehicle.capacity for vehicle in zone.vehicles),
        lambda: index_of(zone.network).has_any_lengths,
        profiles=zone.network.profiles.keys(),
        has_several_profiles=len(index_of(zone.network).every_profile) > 1,
    )
