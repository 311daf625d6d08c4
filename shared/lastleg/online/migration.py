"""Carries a running zone's state over to a new map, policy or settings."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import pairwise

from lastleg.errors import InputError
from lastleg.maps import MapIndex, RoadChange, index_of
from lastleg.model.map_checks import check_road, snap, snap_store, snap_vehicle
from lastleg.model.vehicle import Vehicle
from lastleg.model.zone import Zone
from lastleg.online.routes.progress import advance
from lastleg.online.routes.retiming import rescheduled
from lastleg.online.state.order import OpenOrder
from lastleg.online.state.outbox import Outbox
from lastleg.online.state.vehicle import VehicleState
from lastleg.online.state.zone import ZoneState
from lastleg.online.tracking.silence import taken_back
from lastleg.validation import limits

_FIXED_CLOCK_FIELDS = ("mode", "tick_seconds", "start")


def carried_over(old: Zone, new: Zone, stored: ZoneState, now: int) -> ZoneState:
    """Raises `InputError`, with a line for each order and vehicle that would have no place."""
    before = _brought_up_to(old, stored, now)
    state, move, faults = before.working_copy(), _Move(old, new, before), list(_clock_faults(old, new))
    for name, entry in before.orders.items():
        try:
            state.orders[name] = move.order(entry)
        except ValueError as fault:
            faults.append(f"order {name!r} would have no place: {fault}")
    state.roads = [road for road in before.roads if move.has(road)]
    for name, tracked in before.fleet.items():
        try:
            state.fleet[name] = move.vehicle(tracked, state)
        except ValueError as fault:
            faults.append(f"vehicle {name!r} would have no place: {fault}")
    if faults:
        raise InputError("\n".join(faults))
    _keep_what_has_a_place(state, move)
    for name, entry in before.orders.items():
        if (entry.order.store, entry.order.customer) != (
            state.orders[name].order.store,
            state.orders[name].order.customer,
        ):
            state.unplan(name)
    _take_in_new_definition(old, new, state)
    state.replan()
    return state


def _brought_up_to(zone: Zone, stored: ZoneState, now: int) -> ZoneState:
    """Vehicles have driven on since the last update. An assumed action is left for the dispatcher to announce."""
    state, fleet = stored.working_copy(), stored.fleet.values() if zone.tracking == "assumed" else []
    advance(zone, state, min([now, *(a.time for tracked in fleet for a in tracked.actions[:1])]), Outbox(zone.clock))
    return state


def _clock_faults(old: Zone, new: Zone) -> Iterator[str]:
    for field in _FIXED_CLOCK_FIELDS:
        if (present := getattr(old.clock, field)) != getattr(new.clock, field):
            yield f"clock.{field}: cannot change from {present}, since every stored time depends on it"


def _keep_what_has_a_place(state: ZoneState, move: "_Move") -> None:
    """Of the past and of what was learned, the rest is forgotten."""
    state.cancelled, state.assumed_delivered = (
        move.orders_kept(state.cancelled),
        move.orders_kept(state.assumed_delivered),
    )
    departed, state.departed = state.departed, {}
    for name, departure in departed.items():
        with suppress(ValueError):
            state.departed[name] = departure.changed(vehicle=move.vehicle(departure.vehicle, state))
    state.addresses = sorted(move.addresses)
    pickups = move.stores | move.addresses
    state.forecast = [cell for cell in state.forecast if cell.store in move.stores]
    state.kitchens = {store: kitchen for store, kitchen in state.kitchens.items() if store in pickups}
    state.profile_pace_samples = {p: samples for p, samples in state.profile_pace_samples.items() if p in move.profiles}
    state.demand = state.demand.changed(weights={s: w for s, w in state.demand.weights.items() if s in pickups})


def _take_in_new_definition(old: Zone, new: Zone, state: ZoneState) -> None:
    """The zone's own fleet and forecast have changed through events, so only what is new in the definition counts."""
    known = {vehicle.id for vehicle in old.vehicles} | state.fleet.keys()
    for vehicle in (vehicle for vehicle in new.vehicles if vehicle.id not in known):
        state.fleet[vehicle.id] = VehicleState.joining(vehicle, state.time).changed(unannounced=True, has_joined=True)
        state.departed.pop(vehicle.id, None)
        state.has_batteries |= vehicle.max_fuel is not None
    if len(state.fleet) > limits.VEHICLES:
        raise InputError(f"vehicles: the zone would have more than {limits.VEHICLES:,}")
    if new.forecast != old.forecast:
        state.forecast = [cell for cell in new.forecast if cell.time >= state.time]
    if new.tracking != old.tracking:
        heard = {name: taken_back(t).changed(sidelined=False, unannounced=True) for name, t in state.fleet.items()}
        state.fleet = {name: rescheduled(new, state, tracked) for name, tracked in heard.items()}


def _coordinates(map_index: MapIndex, place: str) -> tuple[float | None, ...]:
    spot = map_index.located(place)
    return (spot.x, spot.y) if spot.lat is None else (spot.lat, spot.lon)


class _Move:
    """From one map to another. What has no place raises `ValueError`."""

    def __init__(self, old: Zone, new: Zone, state: ZoneState) -> None:
        self._zone, self._old, self._new = new, index_of(old.network), index_of(new.network)
        self._travel, self.stores, self.profiles = state.travel(old), self._new.stores, self._new.profiles.keys()
        self.addresses = {address for address in state.addresses if self._stays(address)} - self.stores

    def _stays(self, place: str) -> bool:
        """The junctions of two exports may have the same numbers and lie in different streets."""
        if self._old.has_node(place):
            if not self._new.has_node(place) or self._old.is_named(place):
                return self._new.has_node(place)
            before, after = _coordinates(self._old, place), _coordinates(self._new, place)
            return before == after or None in (*before, *after)
        with suppress(ValueError):
            return self._new.resolve(place) == place
        return False

    def _as_coordinates(self, place: str) -> str:
        """Its id, if it has none."""
        first, second = _coordinates(self._old, place)
        scheme = "xy" if self._old.located(place).lat is None else "geo"
        return place if first is None else f"{scheme}:{first:.15g},{second:.15g}"

    def _address(self, place: str, given: str | None) -> str:
        """A store or a customer that was named must keep its id. Nothing says that a node near it would do."""
        is_named = self._old.is_named(place)
        return place if self._stays(place) else given or (place if is_named else self._as_coordinates(place))

    def has(self, road: RoadChange) -> bool:
        with suppress(ValueError):
            check_road(self._new, road)
            return self._stays(road.source) and self._stays(road.target)
        return False

    def order(self, entry: OpenOrder) -> OpenOrder:
        ordered, given = entry.as_ordered.order, entry.given
        store, customer = (self._address(getattr(ordered, end), given.get(end)) for end in ("store", "customer"))
        if self._new.has_node(store) and "store" in given and store not in self.stores:
            self.addresses.add(store)
        store, customer = snap_store(self._new, store, self.addresses, hint=""), snap(self._new, "customer", customer)
        corrections = {
            end: c._replace(replaced=tuple(address for address in c.replaced if self._stays(address.node)))
            for end, c in entry.corrections.items()
            if self._stays(c.former)
        }
        moved = entry.with_order(store=store, customer=store if entry.returning else customer)
        return moved.changed(was_for=entry.was_for and customer, corrections=corrections)

    def orders_kept(self, entries: Mapping[str, OpenOrder]) -> dict[str, OpenOrder]:
        kept = {}
        for name, entry in entries.items():
            with suppress(ValueError):
                kept[name] = self.order(entry)
        return kept

    def _placed(self, vehicle: Vehicle) -> Vehicle:
        at = vehicle.at if self._stays(vehicle.at) else self._as_coordinates(vehicle.at)
        moved = vehicle.model_copy(update={"at": at, "end": vehicle.end and self._address(vehicle.end, None)})
        return snap_vehicle(self._new, moved, self._zone.policy)

    def vehicle(self, before: VehicleState, state: ZoneState) -> VehicleState:
        """It keeps its route if the new map has that just as it was."""
        placed, next_shift = self._placed(before.as_vehicle()), before.next_shift and self._placed(before.next_shift)
        tracked = before.with_spec(end=placed.end).with_position(at=placed.at).changed(next_shift=next_shift)
        return tracked if self._has_its_route(before, state) else tracked.without_its_route()

    def _has_its_route(self, tracked: VehicleState, state: ZoneState) -> bool:
        nodes = [point.node for point in tracked.trail] + [visit.node for visit in tracked.visits]
        seen = [fix.place for fix in (tracked.fix, tracked.doubted_fix, tracked.halt) if fix]
        stops = [visit.node for visit in (tracked.seen_at_stop, tracked.last_action) if visit]
        if not all(map(self._stays, nodes + stops + [place for place in seen if self._old.has_node(place)])):
            return False
        travel = state.travel(self._zone)
        old, new = (each.ways(tracked.profile, state.time) for each in (self._travel, travel))
        is_alike = (travel.streets, new.map_index.speed) == (self._travel.streets, old.map_index.speed)
        return is_alike and all(new.step(a, b) == old.step(a, b) for a, b in pairwise(nodes))
