"""How far each vehicle went within a day, and for how long, loaded and empty.

A way counts on the day on which it ends, so the days add up to all that was driven.
"""

import math
from collections import defaultdict
from dataclasses import dataclass, field, replace
from statistics import median
from typing import Literal, NamedTuple

from lastleg.maps import metres_between, travel_on
from lastleg.model.plan import Action, Visit
from lastleg.replay.outcomes import OrderOutcome
from lastleg.replay.played_day import PlayedDay

State = Literal["loaded", "empty", "stopped"]


class Spell(NamedTuple):
    state: State
    """`stopped` is at work at a stop, or waiting there with a load."""
    first: int
    last: int


class _Joining(NamedTuple):
    """Where a vehicle began a shift. It did not drive there for the zone."""

    time: int
    visit: Visit


@dataclass
class DriverDay:
    vehicle: str
    delivered: list[OrderOutcome] = field(default_factory=list)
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
    joinings = _joinings(day)
    drivers = {name: _driver_day(day, name, joinings[name]) for name in day.driven}
    for outcome in day.orders.values():
        if outcome.delivered is not None and outcome.vehicle:
            drivers.setdefault(outcome.vehicle, DriverDay(outcome.vehicle)).delivered.append(outcome)
    return [driver for driver in drivers.values() if driver.steps or driver.delivered]


def _driver_day(day: PlayedDay, vehicle: str, joinings: list[_Joining]) -> DriverDay:
    """Under reported tracking only its calls are facts, so it counts the quickest way from each to the next."""
    visits, is_assumed = day.driven[vehicle], day.zone.tracking == "assumed"
    driver = _Drive(day, vehicle, joinings, measures=is_assumed).through(visits)
    if is_assumed:
        return driver
    start = visits[0].model_copy(update={"actions": []})
    measured = _Drive(day, vehicle, joinings).through([start, *(call.visit for call in day.calls.get(vehicle, []))])
    metres = {visit.actions[0]: step for visit, step in measured.steps if visit.actions and step is not None}
    steps = [
        (v, sum(ways) if (ways := [metres[a] for a in v.actions if a in metres]) else None) for v, _ in driver.steps
    ]
    return replace(measured, spells=driver.spells, steps=steps)


def _joinings(day: PlayedDay) -> dict[str, list[_Joining]]:
    """Routes from before format 3 show only those that follow a vehicle's leaving."""
    found, gone = defaultdict[str, list[_Joining]](list), set[str]()
    for update in day.journal.routes:
        if update.state in ("left", "broke_down"):
            gone.add(update.vehicle)
        elif update.joined or update.vehicle in gone:
            gone.discard(update.vehicle)
            found[update.vehicle].append(_Joining(update.time, update.visits[0]))
    return found


class _Drive:
    """Follows a vehicle from visit to visit, with what it carries."""

    def __init__(self, day: PlayedDay, vehicle: str, joinings: list[_Joining], measures: bool = True) -> None:
        self._day, self._driver, self._joinings, self._measures = day, DriverDay(vehicle), joinings[::-1], measures
        self._travel, self._is_reported = travel_on(day.zone.network), day.zone.tracking == "reported"
        self._origin: Visit | None = None
        """From where the next metres count."""
        self._left: int | None = None
        self._aboard: dict[str, float | None] = {}
        """Each order, with the tick at which its ride ended if its record is kept."""

    def through(self, visits: list[Visit]) -> DriverDay:
        period, is_made = self._day.period, True
        for visit in visits:
            reached = visit.actions[0].time if self._is_reported and visit.actions else visit.arrive
            is_planned = self._is_reported and bool(visit.actions) and not any(map(self._day.is_done, visit.actions))
            is_made = reached <= period.last and not is_planned and (is_made or bool(visit.actions))
            metres = self._drive_to(visit, reached) if is_made else None
            is_within = visit.depart is None or max(visit.depart, reached) >= period.first
            if is_within and (reached <= period.last or self._day.is_unfinished):
                self._driver.steps.append((visit, metres))
        return self._driver

    def _drive_to(self, visit: Visit, reached: int) -> float | None:
        while self._joinings and (self._joinings[-1].time, visit.node != self._joinings[-1].visit.node) < (
            reached,
            True,
        ):
            self._join(self._joinings.pop())
        if self._origin:
            self._unload(before=self._origin.arrive)
        metres = self._metres(visit) if self._measures and self._day.period.has(reached) else None
        self._origin = visit
        self._driver.loaded_metres += (metres or 0) * bool(self._aboard)
        self._driver.empty_metres += (metres or 0) * (not self._aboard)
        if not visit.passing:
            self._stop_at(visit)
        return metres

    def _join(self, joining: _Joining) -> None:
        self._aboard = {order: ends for order, ends in self._aboard.items() if ends is not None}
        self._unload(before=joining.time + 1)
        self._origin, self._left = joining.visit, None

    def _unload(self, before: int) -> None:
        self._aboard = {order: ends for order, ends in self._aboard.items() if ends is None or ends >= before}

    def _metres(self, visit: Visit) -> float:
        origin, map_index = self._origin or visit, self._travel.map_index
        if origin.node == visit.node:
            return 0
        metres = (
            metres_between(map_index, origin.node, visit.node)
            if map_index.in_metres and not self._is_reported
            else None
        )
        profile = self._day.profile_of(self._driver.vehicle)
        return self._travel.metres(profile, origin.node, visit.node, origin.depart or 0) if metres is None else metres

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
