"""All that a zone remembers of one vehicle: what it has reported, where it is taken to be, and its route."""

from collections.abc import Callable
from typing import Any, Literal, NamedTuple, Self

from pydantic import BaseModel, ConfigDict

from lastleg.maps import Profile
from lastleg.model.plan import Action, Visit
from lastleg.model.reasons import Reason
from lastleg.model.timeline.energy import Battery, battery_of
from lastleg.model.vehicle import Break, Position, Specification, Vehicle
from lastleg.online.state.usage import Loading, Odometer


class Record(BaseModel):
    """A part of a zone's state. It is never changed, only replaced."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    def changed(self, **changes: Any) -> Self:
        return self.model_copy(update=changes)


class Sample(NamedTuple):
    """A measurement that is known only to lie in an interval."""

    low: float
    high: float
    weight: float = 1


class Waypoint(NamedTuple):
    """A place that a vehicle is taken to have left."""

    node: str
    left: float
    passing: bool
    fuel: float | None
    odometer: Odometer = Odometer()
    """Just before it left."""

    def battery_at(self, time: float, like: Battery | None) -> Battery | None:
        """If the vehicle has been to no charger since."""
        return None if self.fuel is None or like is None else Battery(self.fuel, like.tank).drained(time - self.left)


class Fix(NamedTuple):
    """A position, as it was reported."""

    place: str
    time: float


class StopVisit(NamedTuple):
    node: str
    since: int


class LegMark(NamedTuple):
    """How far a vehicle was from its next stop, in the map's time, at some moment."""

    stop: str
    to_go: float
    time: float


class FuelReading(NamedTuple):
    trip: int
    """Counts the times that the vehicle has been refuelled."""
    time: float
    level: float


class FuelGauge(Record):
    drain: float = 1
    """Fuel a tick. Never taken to be below the model's 1."""
    readings: tuple[FuelReading, ...] = ()
    is_coarse: bool = False
    """It has shown one level twice on a trip."""
    refuelled: bool = False
    """It has been at a store since the last reading."""


class Remaining(Record):
    """What a vehicle has left of its shift, and what it carries."""

    battery: Battery | None = None
    """In ticks. Its tank is the vehicle's `max_fuel` over the drain that it has shown."""
    carrying: tuple[str, ...] = ()
    served: int = 0
    breaks: tuple[Break, ...] = ()
    breaks_taken: tuple[Break, ...] = ()
    odometer: Odometer = Odometer()
    trips: int = 0
    loadings: tuple[Loading, ...] = ()
    """The latest, and those of which something is still on board, since their pickups can be undone."""

    def after(self, action: Action, store: str | None) -> Self:
        """`store` is where it picks up, if a load there is a trip."""
        carrying, is_pickup = tuple(name for name in self.carrying if name != action.order), action.kind == "pickup"
        counted = self.with_loaded(action, store, self.odometer.is_loading) if is_pickup and store else self
        return counted.changed(
            carrying=carrying + (action.order,) * is_pickup,
            served=self.served + (not is_pickup),
            odometer=self.odometer._replace(is_loading=is_pickup),
        )

    def with_loaded(self, pickup: Action, store: str, is_same_trip: bool) -> Self:
        if is_same_trip and self.loadings:
            *earlier, last = self.loadings
            return self.changed(loadings=(*earlier, Loading(store, pickup.time, (*last.orders, pickup.order))))
        kept = (loading for loading in self.loadings if not set(loading.orders).isdisjoint(self.carrying))
        return self.changed(trips=self.trips + 1, loadings=(*kept, Loading(store, pickup.time, (pickup.order,))))

    def without_pickup(self, order: str) -> Self:
        """As if that had never been. A trip for which nothing else was loaded is given back."""
        rest = [each._replace(orders=tuple(name for name in each.orders if name != order)) for each in self.loadings]
        loadings = tuple(loading for loading in rest if loading.orders)
        carrying, odometer = tuple(name for name in self.carrying if name != order), self.odometer
        if rest and not rest[-1].orders:
            odometer = odometer._replace(is_loading=False)
        if not (carrying or self.served or odometer.ticks):
            odometer = Odometer()
        trips = self.trips - len(rest) + len(loadings)
        return self.changed(carrying=carrying, odometer=odometer, trips=trips, loadings=loadings)

    def orders_left(self, spec: Specification) -> int | None:
        return None if spec.max_orders is None else max(spec.max_orders - self.served, 0)

    def of(self, spec: Specification) -> dict[str, Any]:
        """The fields of a `Vehicle` that has done this much. Its fixed cost is paid with the first order."""
        fields = {
            "fuel": self.battery and int(self.battery.level),
            "max_fuel": self.battery and self.battery.tank,
            "carrying": list(self.carrying),
            "breaks": list(self.breaks),
            "fixed_cost": 0 if self.served or self.carrying else spec.fixed_cost,
            "max_orders": self.orders_left(spec),
        }
        return fields | self._limits_left(spec) if spec.has_running_limits else fields

    def _limits_left(self, spec: Specification) -> dict[str, Any]:
        used = {"max_trips": self.trips, "max_driving": self.whole_ticks, "max_distance": self.odometer.metres}
        left: dict[str, Any] = {
            name: max(most - amount, 0) for name, amount in used.items() if (most := getattr(spec, name)) is not None
        }
        if spec.max_duration is not None:
            left["day_began"] = self.odometer.day_began
        # A load that a new plan cut short would take a second trip, for which the limits may have no room.
        return left | {"loading": self.odometer.is_loading}

    @property
    def whole_ticks(self) -> int:
        """Of driving."""
        return round(self.odometer.ticks)


class VehicleState(Record):
    spec: Specification
    """As it was given."""

    # The estimate, at the first of its remaining visits
    position: Position
    remaining: Remaining = Remaining()
    profile: Profile = Profile()
    """With the pace that it has shown."""
    visits: list[Visit]
    trail: tuple[Waypoint, ...] = ()
    """The way from where it was last known to be to its first visit. A report may show that it is still on that."""
    drift: float = 0
    """By how many ticks the estimate has moved since the last plan."""
    stranded: bool = False
    breaches: tuple[Reason, ...] = ()
    """The hard rules that its route broke when it was planned."""

    # What followers know
    unannounced: bool = False
    """Its stops have changed since its last route update."""
    has_joined: bool = False
    """Since its last route update."""
    announced_times: dict[str, int] = {}
    """Under reported tracking: the ticks of its actions in that update, by `action_key`."""

    # Observations
    known_until: float = 0
    """A position from before this is stale."""
    fix: Fix | None = None
    doubted_fix: Fix | None = None
    """One that it could not have reached. It counts if the next agrees."""
    seen_at_stop: StopVisit | None = None
    gauge: FuelGauge | None = None

    # Its pace
    pace_samples: tuple[Sample, ...] = ()
    leg_mark: LegMark | None = None
    last_action: StopVisit | None = None
    """Where it last acted and from when it was free to leave, unless it has sent a position since."""

    # Silence
    overdue_since: int | None = None
    """The tick of an action that it has missed since it was last heard."""
    halt: Fix | None = None
    """Where and since when it has stood, although it has work to get on with."""
    silent: Literal["unheard", "stalled"] | None = None
    sidelined: bool = False
    """The last plan was made without it."""

    next_shift: Vehicle | None = None
    signed_off: bool = False
    """It leaves once it has delivered what it carries."""
    paused: bool = False
    pause_decided: float | None = None
    """The moment of the latest pause or resumption."""

    @classmethod
    def joining(cls, vehicle: Vehicle, now: int) -> Self:
        visit = Visit(node=vehicle.at, arrive=vehicle.first_tick(now), depart=None)
        odometer = Odometer(day_began=vehicle.day_began)
        remaining = Remaining(battery=battery_of(vehicle), breaks=tuple(vehicle.breaks_ahead(now)), odometer=odometer)
        parts = {"spec": vehicle.part(Specification), "position": vehicle.part(Position), "remaining": remaining}
        return cls(**parts, profile=vehicle.travel_profile, visits=[visit], known_until=now)

    def as_vehicle(self) -> Vehicle:
        """For the rest of its shift."""
        fields = vars(self.spec) | vars(self.position) | self.remaining.of(self.spec)
        fields["speed_factor"] = self.profile.speed_factor
        return Vehicle.model_construct(**fields)

    def with_spec(self, **changes: Any) -> Self:
        return self.changed(spec=self.spec.model_copy(update=changes))

    def with_position(self, **changes: Any) -> Self:
        return self.changed(position=self.position.model_copy(update=changes))

    def with_remaining(self, **changes: Any) -> Self:
        return self.changed(remaining=self.remaining.changed(**changes))

    def with_odometer(self, change: Callable[[Odometer], Odometer]) -> Self:
        """Also on its trail, to which a position may take it back."""
        trail = tuple(point._replace(odometer=change(point.odometer)) for point in self.trail)
        return self.with_remaining(odometer=change(self.remaining.odometer)).changed(trail=trail)

    @property
    def last_known(self) -> tuple[str, Odometer]:
        """Where its trail begins, and the reading there."""
        return (
            (self.trail[0].node, self.trail[0].odometer) if self.trail else (self.position.at, self.remaining.odometer)
        )

    def with_battery(self, battery: Battery | None) -> Self:
        return self.with_remaining(battery=battery and battery.whole())

    @property
    def battery(self) -> Battery | None:
        return self.remaining.battery

    @property
    def carrying(self) -> tuple[str, ...]:
        return self.remaining.carrying

    @property
    def last_shift_ends(self) -> int | None:
        """None while another is to follow."""
        return None if self.next_shift else self.spec.shift_ends

    @property
    def takes_no_more(self) -> bool:
        return self.remaining.orders_left(self.spec) == 0

    @property
    def may_begin_late(self) -> bool:
        """Whether it has a day of a limited length that is still to begin."""
        return self.spec.max_duration is not None and self.remaining.odometer.day_began is None

    @property
    def actions(self) -> list[Action]:
        return [action for visit in self.visits for action in visit.actions]

    @property
    def next_job(self) -> int | None:
        """The first of its visits that has an action."""
        return next((number for number, visit in enumerate(self.visits) if visit.actions), None)

    @property
    def free_at(self) -> int:
        """The tick of its last action, or with none of its last arrival."""
        return next((v.actions[-1].time for v in reversed(self.visits) if v.actions), self.visits[-1].arrive)

    @property
    def is_idle(self) -> bool:
        return len(self.visits) == 1 and not self.visits[0].actions

    def has_begun(self, now: int) -> bool:
        return self.position.arrived is not None or self.visits[0].arrive <= now

    @property
    def standing(self) -> list[Visit]:
        """A route on which it stays where it is."""
        return [Visit(node=self.position.at, arrive=self.visits[0].arrive, depart=None)]

    def without_its_route(self) -> Self:
        """For when its roads are no longer the same. What was seen of it on them is forgotten."""
        lost = dict.fromkeys(("fix", "doubted_fix", "seen_at_stop", "leg_mark", "last_action", "halt"))
        silent = self.silent and "unheard"  # any report takes it back, now that nothing says where it stood
        return self.with_position(head_start=0).changed(
            visits=self.standing, trail=(), unannounced=True, silent=silent, **lost
        )

    def without_breaks(self) -> Self:
        return self.changed(visits=[visit.model_copy(update={"breaks": []}) for visit in self.visits])

    def without(self, unwanted: Callable[[Action], bool]) -> Self:
        if not any(map(unwanted, self.actions)):
            return self
        visits = [v.model_copy(update={"actions": [a for a in v.actions if not unwanted(a)]}) for v in self.visits]
        return self.changed(visits=visits, unannounced=True)

    def with_only_its_cargo(self) -> Self:
        return self.without(lambda action: action.order not in self.carrying)


def action_key(action: Action) -> str:
    return f"{action.kind} {action.order}"
