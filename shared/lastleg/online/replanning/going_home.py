"""Keeps a vehicle that has an `end` at hand for more work, until its shift leaves it just the time to get there.

A plan knows of no order to come, and so sends it there as soon as it is idle.
"""

from collections.abc import Iterator
from contextlib import suppress

from lastleg.errors import IllegalPlanError
from lastleg.model.plan import Visit
from lastleg.model.problem import Problem, loading_places, travel_for
from lastleg.model.timeline.breaks import with_breaks
from lastleg.model.timeline.driving import leaving_later, ride
from lastleg.model.timeline.stay import Stay, arrival_for
from lastleg.model.vehicle import Vehicle
from lastleg.model.zone import Zone
from lastleg.online.replanning.late_departure import ticks_in_hand
from lastleg.online.routes.mileage import along
from lastleg.online.state.vehicle import VehicleState
from lastleg.planning.verification.verifier import Verifier

_OF_DRIVING = ("max_driving", "max_distance")


class GoingHome:
    def __init__(self, zone: Zone, problem: Problem, verifier: Verifier) -> None:
        self._zone, self._problem, self._verifier, self._travel = zone, problem, verifier, travel_for(problem)
        self._orders = {order.id: order for order in problem.orders}
        self._loads_at = loading_places(problem)
        pickups = [*problem.addresses, *(order.store for order in problem.orders)]
        self._all_take_a_trip = all(place in self._loads_at for place in pickups)

    def put_off(self, vehicle: Vehicle, tracked: VehicleState, route: list[Visit]) -> list[Visit]:
        """The route with a wait before its last ride: at a store, or where it is if the map has none."""
        if len(route) == 1 or route[-1].node != vehicle.end or route[-1].actions or not self._is_wanted(tracked, route):
            return route
        bare = [visit.model_copy(update={"breaks": []}) if visit.breaks else visit for visit in route]
        for visits, stop, least_wait in self._places_to_wait(vehicle, bare):
            stay = self._stay(vehicle, visits, stop)
            last_tick = self._last_tick(vehicle, visits, stop)
            leaves = max(self._last_departure(vehicle, tracked, stay, _last_ride(visits, stop), last_tick), stay.free)
            if leaves - stay.free < least_wait:
                continue
            visits = leaving_later(visits, stop, len(visits) - 1, leaves - (visits[stop].depart or 0))
            breaks = vehicle.breaks_ahead(self._problem.now)
            visits = with_breaks(visits, vehicle, breaks, self._orders.__getitem__, self._zone.policy.service)
            if visits == route or self._does_as_well(vehicle, visits, route):
                return visits
        return route

    def _is_wanted(self, tracked: VehicleState, route: list[Visit]) -> bool:
        """Whether it could take more, and its end is no place to wait for that."""
        spec, present, orders = tracked.spec, tracked.visits, {a.order for visit in route for a in visit.actions}
        if not orders <= self._orders.keys():
            return False
        is_as_good = spec.end in self._travel.roles.parking and not self._zone.policy.weights.away
        is_on_its_way = len(present) > 1 and all(visit.depart == visit.arrive for visit in present[:-1])
        has_given_up = spec.shift_ends is None and is_on_its_way and not orders
        orders_left = tracked.remaining.orders_left(spec)
        is_spent = orders_left is not None and orders_left <= len(orders)
        if spec.max_trips is not None and self._all_take_a_trip:  # with no trip left, it can still collect
            *_, left = along(self._zone, self._travel, self._loads_at, tracked, route)
            is_spent |= left.trips >= spec.max_trips
        return not (is_as_good or has_given_up or is_spent)

    def _places_to_wait(self, vehicle: Vehicle, route: list[Visit]) -> Iterator[tuple[list[Visit], int, int]]:
        """Routes, each with the visit to wait at and the wait that is worth its detour."""
        travel, profile, parking = self._travel, vehicle.travel_profile, self._travel.roles.parking
        done = max((number for number, visit in enumerate(route) if visit.actions), default=0)
        stores = [n for n in range(done, len(route) - 1) if route[n].node in parking and not route[n].passing]
        start, depart = route[done], self._stay(vehicle, route, done).free
        [store] = [None] if stores else travel.ways(profile, depart).nearest([start.node], parking)[0]
        if store == vehicle.end:
            return
        if store and store != start.node and travel.leg(profile, store, route[-1].node, depart).exists:
            head_start = vehicle.head_start * (done == 0 and travel.rounds_by_leg(profile))
            there = ride(travel, profile, start.node, store, depart, head_start)
            there[-1]["depart"] = there[-1]["arrive"]
            onward = ride(travel, profile, store, route[-1].node, there[-1]["arrive"])
            visits = [*route[:done], start.model_copy(update={"depart": depart})]
            visits += map(Visit.model_validate, there + onward)
            yield visits, done + len(there), max(visits[-1].arrive - depart - _last_ride(route, done), 1)
        if stores:
            yield route, stores[0], 0
        elif start.node in parking or not parking:
            yield [*route[:done], start.model_copy(update={"passing": False}), *route[done + 1 :]], done, 0

    def _stay(self, vehicle: Vehicle, route: list[Visit], stop: int) -> Stay:
        since = vehicle if stop == 0 else None
        return Stay(self._zone.policy.service, self._orders.__getitem__, route[stop].arrive, since).through(route[stop])

    def _last_tick(self, vehicle: Vehicle, route: list[Visit], stop: int) -> int | None:
        """Of its day, if that has a limit and has begun by the time that it waits at that stop."""
        first = route[0]
        if vehicle.day_began is not None or vehicle.max_duration is None or (stop == 0 and not first.actions):
            return vehicle.day_ends
        begins = arrival_for(self._zone.policy.service, first.actions[0]) if first.actions else first.depart or 0
        return max(begins, first.arrive) + vehicle.max_duration

    def _last_departure(
        self, vehicle: Vehicle, tracked: VehicleState, stay: Stay, way: int, day_ends: int | None
    ) -> int:
        """With no end to its shift, it waits for a horizon."""
        spec = tracked.spec
        ticks = [] if spec.available_until is None else [spec.available_until]
        ticks += [] if spec.end_by is None else [spec.end_by - way - ticks_in_hand(self._zone, way)]
        leaves = min(ticks, default=max(stay.arrived, stay.busy_until or 0) + self._zone.policy.horizon)
        if day_ends is not None:
            leaves = min(leaves, day_ends - way - ticks_in_hand(self._zone, way))
        for rest in reversed(vehicle.breaks_ahead(self._problem.now)):
            if rest.window[0] + rest.ticks > leaves:  # it is taken at the end
                leaves = min(leaves, rest.window[1] - way)
        return leaves

    def _does_as_well(self, vehicle: Vehicle, route: list[Visit], planned: list[Visit]) -> bool:
        with suppress(IllegalPlanError):
            new, old = (self._verifier.audit(vehicle, visits) for visits in (route, planned))
            oversteps_more = new.travel > old.travel and any(b.rule in _OF_DRIVING for b in new.breaches)
            return new.breaches == old.breaches and set(new.cells) >= set(old.cells) and not oversteps_more
        return False


def _last_ride(route: list[Visit], stop: int) -> int:
    return route[-1].arrive - (route[stop].depart or 0)
