"""All that a zone remembers between updates."""

from typing import Self

from pydantic import BaseModel, ConfigDict, Field

from lastleg.maps import Profile, RoadChange, Travel, index_of, travel_on
from lastleg.model import load
from lastleg.model.forecast import ForecastCell
from lastleg.model.order import Order
from lastleg.model.timeline.stay import Stay, leave_by
from lastleg.model.trips import LoadingPlaces
from lastleg.model.vehicle import Position
from lastleg.model.zone import Zone
from lastleg.online.state.order import OpenOrder
from lastleg.online.state.vehicle import Record, Sample, VehicleState


class Demand(Record):
    """Orders seen at each store, the older ones counting less."""

    time: int = 0
    weights: dict[str, float] = Field(default_factory=dict)
    notices: tuple[int, ...] = ()
    """For the latest orders: the ticks from hearing of one until it was ready."""


class Kitchen(Record):
    """How long after `ready` the latest orders could really be picked up."""

    samples: tuple[Sample, ...] = ()
    delay: int = 0


class Departure(Record):
    vehicle: VehicleState
    time: int
    broke_down: bool = False


class ZoneState(BaseModel):
    """Changed only on a working copy, so that the procedure's functions stay pure."""

    model_config = ConfigDict(extra="forbid")

    time: int = 0
    """Everything before this tick has happened."""
    closed: int = 0
    """On an event clock: no more events can come for ticks before this."""
    planned_from: int = 0
    """The first tick of the latest plan."""
    replan_at: int | None = None
    sequence: int = 0
    fleet: dict[str, VehicleState] = {}
    orders: dict[str, OpenOrder] = {}
    forecast: list[ForecastCell] = []
    roads: list[RoadChange] = []
    addresses: list[str] = []
    """The pickups in use that were given as coordinates."""
    has_batteries: bool = False

    # These are kept for `late_reports` ticks, since a report about them may still be on its way.
    cancelled: dict[str, OpenOrder] = {}
    departed: dict[str, Departure] = {}
    unreported_pickups: dict[str, int] = {}
    """Orders that were closed, or have failed, with no word of their pickup, and when."""
    assumed_delivered: dict[str, OpenOrder] = {}
    """Under assumed tracking: the latest few, one of which a driver may yet say has failed."""

    # What it has learned
    demand: Demand = Demand()
    pace_samples: tuple[Sample, ...] = ()
    profile_pace_samples: dict[str, tuple[Sample, ...]] = {}
    """Those of the vehicles that name a profile."""
    all_kitchens: Kitchen = Kitchen()
    kitchens: dict[str, Kitchen] = {}

    @classmethod
    def initial(cls, zone: Zone) -> Self:
        stores = index_of(zone.network).stores
        has_work = zone.forecast or any(
            vehicle.at not in stores or vehicle.end or vehicle.breaks for vehicle in zone.vehicles
        )
        return cls(
            fleet={vehicle.id: VehicleState.joining(vehicle, 0) for vehicle in zone.vehicles},
            forecast=zone.forecast,
            replan_at=0 if has_work else None,
            has_batteries=any(vehicle.max_fuel is not None for vehicle in zone.vehicles),
        )

    def working_copy(self) -> Self:
        return self.model_copy(update={"fleet": dict(self.fleet), "orders": dict(self.orders)})

    def extra_stores(self, zone: Zone) -> list[str]:
        """The addresses that count as stores. On a map with no store, batteries could be filled nowhere else."""
        needed = self.has_batteries and not index_of(zone.network).stores
        return self.addresses if zone.policy.address_stores or needed else []

    def travel(self, zone: Zone) -> Travel:
        return travel_on(zone.network, self.extra_stores(zone), self.roads)

    def loading_places(self, zone: Zone) -> LoadingPlaces:
        fleet, orders = (tracked.spec for tracked in self.fleet.values()), (e.order for e in self.orders.values())
        return LoadingPlaces(index_of(zone.network).stores, self.extra_stores(zone), fleet, orders)

    def order(self, name: str) -> Order:
        return self.orders[name].order

    def name_of(self, vehicle: str | None) -> str | None:
        """Also of one that has just gone."""
        gone = self.departed.get(vehicle or "")
        tracked = self.fleet.get(vehicle or "") or (gone.vehicle if gone else None)
        return tracked.spec.name if tracked else None

    def load_of(self, tracked: VehicleState) -> dict[str, float]:
        return load.total(self.order(name).size for name in tracked.carrying)

    def stay(self, zone: Zone, arrive: int, since: Position | None = None) -> Stay:
        return Stay(zone.policy.service, self.order, arrive, since)

    def leave_by(self, zone: Zone, order: Order, profile: Profile, earliest: int) -> int:
        """The last pickup, from `earliest` on, that still delivers it as soon as its slot allows."""
        if not order.dropoff_windows:
            return earliest
        trip = self.travel(zone).leg(profile, order.store, order.customer, earliest).ticks
        return leave_by(zone.policy.service, order, trip, earliest)

    def unplan(self, order: str) -> None:
        """Takes an order's actions off its route, so that they do not happen before the next plan begins."""
        self.fleet = {
            name: tracked.without(lambda action: action.order == order) for name, tracked in self.fleet.items()
        }

    def replan(self) -> None:
        self.replan_at = self.time

    @property
    def waiting(self) -> list[str]:
        """P"""
        return [name for name, entry in self.orders.items() if entry.carrier is None]

    @property
    def on_board(self) -> list[str]:
        """D"""
        return [name for name, entry in self.orders.items() if entry.carrier is not None]
