"""A day's orders and each vehicle's way through it, worked out once for all its figures and files."""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property, partial
from typing import NamedTuple, Self

from lastleg.maps import Profile, index_of, travel_on
from lastleg.model.events import OrderPlaced, VehicleJoined
from lastleg.model.order import Order
from lastleg.model.plan import Action, Visit
from lastleg.model.timeline.stay import Stay
from lastleg.model.updates import RouteUpdate
from lastleg.model.vehicle import Vehicle
from lastleg.model.zone import Zone
from lastleg.replay.journal import Journal
from lastleg.replay.outcomes import Call, OrderOutcome
from lastleg.replay.reported_routes import key_of, reported_day
from lastleg.replay.scenario import Scenario, accepted_events
from lastleg.replay.shifts import absences, cut_off, shifts_of


class Period(NamedTuple):
    first: float = -math.inf
    last: float = math.inf

    def has(self, tick: float) -> bool:
        return self.first <= tick <= self.last


ALL_DAYS = Period()


class PlayedDay:
    def __init__(
        self, zone: Zone, journal: Journal, joined: Iterable[Vehicle], now: int, period: Period = ALL_DAYS
    ) -> None:
        """`joined` are vehicles beyond the zone's own. What a route has after `now` is still only planned.

        The journal may reach beyond the period, since the days around it tell where a vehicle was and what it carried.
        """
        self.zone, self.journal, self.now = zone, journal, now
        self.period = Period(period.first, min(period.last, now))
        self.is_unfinished = period.last >= now
        """What is still planned belongs to it."""
        self.vehicles = {vehicle.id: vehicle for vehicle in (*zone.vehicles, *joined)}
        self.known = {name: OrderOutcome(record, zone.clock) for name, record in journal.records.items()}
        self.orders = {name: outcome for name, outcome in self.known.items() if period.has(outcome.dated)}
        self.shifts = shifts_of(journal.routes)
        self.driven = journal.driven(self.zone) if self.zone.tracking == "assumed" else self._reported_days()

    @classmethod
    def of(cls, scenario: Scenario, journal: Journal) -> Self:
        events = accepted_events(scenario)
        placed = (event.order.id for event in events if isinstance(event, OrderPlaced))
        in_turn = replace(journal, records={name: journal.records[name] for name in placed if name in journal.records})
        return cls(scenario.zone, in_turn, (e.vehicle for e in events if isinstance(e, VehicleJoined)), scenario.until)

    def order(self, name: str) -> Order:
        return self.known[name].order

    def name_of(self, vehicle: str | None, tick: float) -> str:
        """Of its driver at that tick, since an id may pass from one to another. A shift begins after its first tick."""
        shifts = self.shifts[vehicle or ""]
        number = max(bisect_left(shifts, tick, key=lambda shift: shift.since) - 1, 0)
        known = self.vehicles.get(vehicle or "") if shifts[number].start is None else None
        name = self._names.get((vehicle, number)) or shifts[number].name or (known.name if known else None)
        return name or vehicle or ""

    @cached_property
    def _names(self) -> dict[tuple[str | None, int], str | None]:
        """For each vehicle and shift, the last that a timeline has. The day's own go first, since the routes that
        would show a new shift may no longer be kept."""
        entries = (entry for outcome in self.known.values() for entry in outcome.record.timeline if entry.vehicle_name)
        names = {}
        for entry in sorted(entries, key=lambda entry: (self.period.has(entry.time), entry.time)):
            starts = [shift.since for shift in self.shifts[entry.vehicle or ""]]
            if entry.time not in starts:
                names[entry.vehicle, bisect_left(starts, entry.time) - 1] = entry.vehicle_name
        return names

    def driver_of(self, outcome: OrderOutcome) -> str:
        named = outcome.record.vehicle_names.get(outcome.vehicle or "")
        return named or self.name_of(outcome.vehicle, self.now if outcome.closed is None else outcome.closed)

    def profile_of(self, vehicle: str | None, tick: float) -> Profile:
        """As its routes had it then. One of a map that the zone has had before counts as the map's own."""
        profile = known.travel_profile if (known := self.vehicles.get(vehicle or "")) else Profile()
        changes = self._profile_changes.get(vehicle or "", [(0, profile.name)])
        name = next((name for time, name in reversed(changes) if time <= tick), changes[0][1])
        return profile._replace(name=name if name in self.zone.network.profiles else "")

    @cached_property
    def _profile_changes(self) -> dict[str, list[tuple[int, str]]]:
        """For each vehicle: the ticks from which its routes had another profile, and its name."""
        found: dict[str, list[tuple[int, str]]] = {}
        for update in self.journal.routes:
            changes, name = found.setdefault(update.vehicle, []), update.profile or ""
            if not changes or changes[-1][1] != name:
                changes.append((update.time, name))
        return found

    def drivers_of(self, outcome: OrderOutcome) -> set[tuple[str | None, str]]:
        """The vehicle and the name of all who have had the order, also if it was then taken from them."""
        given = (entry for entry in outcome.record.timeline if entry.what in ("assigned", "moved", "picked_up"))
        earlier = {(entry.vehicle, entry.vehicle_name or self.name_of(entry.vehicle, entry.time)) for entry in given}
        return earlier | {(outcome.vehicle, self.driver_of(outcome))}

    def on_the_map(self, place: str) -> str | None:
        """None for a place of a map that the zone has had before."""
        try:
            return index_of(self.zone.network).resolve(place)
        except ValueError:
            return None

    @cached_property
    def calls(self) -> dict[str, list[Call]]:
        """Each vehicle's, in order of time and at the map's own places."""
        found = defaultdict[str, list[Call]](list)
        for outcome in self.known.values():
            for call in outcome.calls():
                if place := self.on_the_map(call.place):
                    found[call.vehicle].append(call._replace(place=place))
        return {name: self._at_doors(sorted(calls, key=lambda call: call.action.time)) for name, calls in found.items()}

    def _at_doors(self, calls: list[Call]) -> list[Call]:
        """Without the failures that came too soon to have been at the door, such as those of damaged goods."""
        kept, travel = calls[:1], travel_on(self.zone.network)
        for call in calls[1:]:
            last = kept[-1]
            leg = (
                travel.leg(self.profile_of(call.vehicle, last.action.time), last.place, call.place, last.action.time)
                if call.has_failed
                else None
            )
            if leg is None or 2 * (call.action.time - last.action.time) >= leg.ticks:
                kept.append(call)
        return kept

    @cached_property
    def _calls_by_action(self) -> dict[tuple[str, str, int], Call]:
        return {(*key_of(call.action), call.action.time): call for calls in self.calls.values() for call in calls}

    def visits_made_or_planned(self, vehicle: str) -> list[Visit]:
        """Without those that it never came to, because it left or broke down."""
        visits, map_index = self.driven[vehicle], index_of(self.zone.network)
        for gone, back in absences(self.shifts[vehicle]):
            visits = cut_off(visits, gone, back, map_index)
        return visits

    def is_done(self, action: Action) -> bool:
        """Whether an action of a vehicle's day has happened, or is still only planned."""
        is_assumed = self.zone.tracking == "assumed" and action.time < self.now
        return is_assumed or (*key_of(action), action.time) in self._calls_by_action

    def has_failed(self, action: Action) -> bool:
        call = self._calls_by_action.get((*key_of(action), action.time))
        return call is not None and call.has_failed

    def _reported_days(self) -> dict[str, list[Visit]]:
        updates, open_with = defaultdict[str, list[RouteUpdate]](list), defaultdict[str | None, set[str]](set)
        for route in self.journal.routes:
            updates[route.vehicle].append(route)
        for name, outcome in self.known.items():
            if outcome.record.open:
                open_with[outcome.vehicle].add(name)
        days, new_stay = Journal().driven(self.zone), partial(Stay, self.zone.policy.service, self.order)
        return {
            name: reported_day(days.get(name, []), updates[name], self.calls.get(name, []), open_with[name], new_stay)
            for name in days | updates | self.calls
        }
