"""How far each vehicle went within a day, and for how long, loaded and empty.

A way counts on the day on which it ends, so the days add up to all that was driven.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from statistics import median
from typing import Literal, NamedTuple

from lastleg.maps import Profile, metres_between, travel_on
from lastleg.model.plan import Action, Visit
from lastleg.replay.outcomes import OrderOutcome
from lastleg.replay.played_day import PlayedDay
from lastleg.replay.shifts import Shift

State = Literal["loaded", "empty", "stopped"]


class Spell(NamedTuple):
    state: State
    """`stopped` is at work at a stop, or waiting there with a load."""
    first: int
    last: int


@dataclass
class DriverDay:
    """Of one driver. A vehicle's id may pass to another on a later shift."""

    vehicle: str
    name: str
    delivered: list[OrderOutcome] = field(default_factory=list)
    overdue: list[OrderOutcome] = field(default_factory=list)
    """The open orders that it has."""
    spells: list[Spell] = field(default_factory=list)
    loaded_metres: float = 0
    empty_metres: float = 0
    steps: list[tuple[Visit, float | None]] = field(default_factory=list)
    """Its visits within the day, with the metres to each that it has made, from the last one that has some."""

    def ticks(self, state: State) -> int:
        return sum(spell.last - spell.first for spell in self.spells if spell.state == state)

    @property
    def typical_ticks(self) -> float | None:
        times = [outcome.took for outcome in self.delivered if outcome.took is not None]
        return median(times) if times else None

    @property
    def late_orders(self) -> int:
        return sum(bool(outcome.late) for outcome in self.delivered)


def driver_days(day: PlayedDay) -> list[DriverDay]:
    drivers = {(d.vehicle, d.name): d for vehicle in day.driven for d in _drivers_of(day, vehicle)}
    for outcome in day.orders.values():
        if outcome.vehicle and (outcome.delivered is not None or outcome.late_as_of(day.now)):
            key = outcome.vehicle, day.driver_of(outcome)
            if key not in drivers:  # renamed since
                key = (
                    outcome.vehicle,
                    day.name_of(outcome.vehicle, day.now if outcome.closed is None else outcome.closed),
                )
            driver = drivers.setdefault(key, DriverDay(*key))
            (driver.overdue if outcome.is_open else driver.delivered).append(outcome)
    return [driver for driver in drivers.values() if driver.steps or driver.delivered or driver.overdue]


def _drivers_of(day: PlayedDay, vehicle: str) -> Iterator[DriverDay]:
    """Under reported tracking only its calls are facts, so it counts the quickest way from each to the next."""
    visits, is_assumed = day.visits_made_or_planned(vehicle), day.zone.tracking == "assumed"
    estimated = _Drive(day, vehicle, measures=is_assumed).through(visits)
    if is_assumed:
        yield from estimated.values()
        return
    start = visits[0].model_copy(update={"actions": []})
    called = _Drive(day, vehicle).through([start, *(call.visit for call in day.calls.get(vehicle, []))])
    metres = {
        v.actions[0]: way for driver in called.values() for v, way in driver.steps if v.actions and way is not None
    }
    for name in called | estimated:
        facts, estimate = (each.get(name) or DriverDay(vehicle, name) for each in (called, estimated))
        spells = [s for s in estimate.spells if s.state != "empty"] + [s for s in facts.spells if s.state == "empty"]
        ways = ([metres[action] for action in visit.actions if action in metres] for visit, _ in estimate.steps)
        steps = [(visit, sum(own) if own else None) for (visit, _), own in zip(estimate.steps, ways, strict=True)]
        yield replace(facts, spells=spells, steps=steps)


class _Drive:
    """Follows a vehicle from visit to visit, with what it carries."""

    def __init__(self, day: PlayedDay, vehicle: str, measures: bool = True) -> None:
        self._day, self._vehicle, self._measures = day, vehicle, measures
        self._travel, self._is_reported = travel_on(day.zone.network), day.zone.tracking == "reported"
        self._shifts_ahead = day.shifts[vehicle][:0:-1]
        self._drivers: dict[str, DriverDay] = {}
        self._driver = self._driver_at(-math.inf)
        self._origin: Visit | None = None
        """From where the next metres count."""
        self._left: int | None = None
        self._aboard: dict[str, float | None] = {}
        """Each order, with the tick at which its ride ended if its record is kept."""

    def _driver_at(self, tick: float) -> DriverDay:
        name = self._day.name_of(self._vehicle, tick)
        return self._drivers.setdefault(name, DriverDay(self._vehicle, name))

    def through(self, visits: list[Visit]) -> dict[str, DriverDay]:
        period, is_made = self._day.period, True
        for visit in visits:
            reached = visit.actions[0].time if self._is_reported and visit.actions else visit.arrive
            while self._shifts_ahead and _has_begun(self._shifts_ahead[-1], visit, reached):
                self._join(self._shifts_ahead.pop())
            is_planned = self._is_reported and bool(visit.actions) and not any(map(self._day.is_done, visit.actions))
            is_made = reached <= period.last and not is_planned and (is_made or bool(visit.actions))
            metres = self._drive_to(visit, reached) if is_made else None
            is_within = visit.depart is None or max(visit.depart, reached) >= period.first
            if is_within and (reached <= period.last or self._day.is_unfinished):
                self._driver.steps.append((visit, metres))
        return self._drivers

    def _join(self, shift: Shift) -> None:
        self._aboard = {order: ends for order, ends in self._aboard.items() if ends is not None}
        self._unload(before=shift.since + 1)
        self._origin, self._left = shift.start, shift.start.arrive if shift.start else None
        self._driver = self._driver_at(shift.since + 1)

    def _unload(self, before: float) -> None:
        self._aboard = {order: ends for order, ends in self._aboard.items() if ends is None or ends >= before}

    def _drive_to(self, visit: Visit, reached: int) -> float | None:
        origin, metres, self._origin = self._origin or visit, None, visit
        self._unload(before=origin.arrive)
        if self._measures and self._day.period.has(reached):
            metres = self._metres(origin, visit)
            self._driver.loaded_metres += metres * bool(self._aboard)
            self._driver.empty_metres += metres * (not self._aboard)
        if self._is_reported and self._measures:
            self._left = None if metres is None else self._set_off(origin, visit, reached)
        if not visit.passing:
            self._stop_at(visit)
        return metres

    def _set_off(self, origin: Visit, visit: Visit, reached: int) -> int | None:
        """Of the time between two calls, it drove for as long as the map says."""
        leg = self._travel.leg(self._profile_from(origin), origin.node, visit.node, origin.depart or 0)
        return max(origin.arrive, reached - leg.ticks) if leg else None

    def _metres(self, origin: Visit, visit: Visit) -> float:
        if origin.node == visit.node:
            return 0
        ways = self._travel.ways(profile := self._profile_from(origin), origin.depart or 0)
        is_driven = ways.has_lengths and not self._is_reported
        if is_driven and (metres := metres_between(ways.map_index, origin.node, visit.node)) is not None:
            return metres
        return self._travel.metres(profile, origin.node, visit.node, origin.depart or 0)

    def _profile_from(self, origin: Visit) -> Profile:
        return self._day.profile_of(self._vehicle, origin.arrive if origin.depart is None else origin.depart)

    def _stop_at(self, visit: Visit) -> None:
        was_loaded, done = bool(self._aboard), [action for action in visit.actions if self._day.is_done(action)]
        if self._left is not None:
            self._add("loaded" if was_loaded else "empty", self._left, visit.arrive)
        for action in done:
            self._do(action)
        self._left, times = visit.arrive if visit.depart is None else visit.depart, [action.time for action in done]
        first = visit.arrive if was_loaded else min(times, default=self._left)
        self._add("stopped", first, self._left if self._aboard else max(times, default=visit.arrive))

    def _do(self, action: Action) -> None:
        outcome = self._day.known.get(action.order)
        if action.kind == "pickup":
            self._aboard[action.order] = outcome.ride_ends(action.time) if outcome else None
        elif (self._aboard.get(action.order) or -math.inf) <= action.time:  # or else it has failed, and rides on
            self._aboard.pop(action.order, None)

    def _add(self, state: State, first: int, last: int) -> None:
        period = self._day.period
        spell = Spell(state, int(max(first, period.first)), int(min(last, period.last + 1)))
        if spell.first < spell.last:
            self._driver.spells.append(spell)


def _has_begun(shift: Shift, visit: Visit, reached: int) -> bool:
    """On the tick of its joining, a visit elsewhere is still of the shift before."""
    return shift.since < reached or (
        shift.since == reached and shift.start is not None and shift.start.node == visit.node
    )
