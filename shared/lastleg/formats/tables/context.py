"""What a table's reader knows of the zone or the problem that the table is for."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass

from lastleg.model.clock import Clock
from lastleg.model.zone import Zone


@dataclass(frozen=True)
class TableContext:
    clock: Clock | None = None
    """None for a single problem."""
    only_store: str | None = None
    """Where orders and vehicles start if their table does not say."""
    fleet: Collection[str] = ()
    units: Collection[str] = ()
    """That the fleet's capacities are counted in."""
    wants_couriers: bool = False
    """Whether to read who delivered each order, which is no field of it."""

    @property
    def tick_seconds(self) -> float:
        return (self.clock or Clock()).tick_seconds


def units_of(capacities: Iterable[object]) -> set[str]:
    return {unit for capacity in capacities if isinstance(capacity, dict) for unit in capacity}


def context_of(zone: Zone) -> TableContext:
    stores = [node.id for node in zone.network.nodes if node.kind == "store"]
    return TableContext(
        zone.clock,
        stores[0] if len(stores) == 1 else None,
        {vehicle.id for vehicle in zone.vehicles},
        units_of(vehicle.capacity for vehicle in zone.vehicles),
    )
