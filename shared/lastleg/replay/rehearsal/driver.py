"""One imperfect driver. It knows its latest route update, and nothing else of the dispatcher's."""

import math
import random
from collections.abc import Callable
from dataclasses import dataclass

from lastleg.maps import MapIndex, Travel
from lastleg.model.plan import Action, Visit
from lastleg.model.policy import Service
from lastleg.model.vehicle import Vehicle
from lastleg.replay.rehearsal.motion import Position
from lastleg.replay.rehearsal.noise import Noise

_CHANGE_OF_MIND_TICKS = 5


@dataclass
class Stop:
    node: str
    actions: list[Action]
    wait_until: int


def _wait_until(visit: Visit) -> int:
    planned = 0 if visit.depart == visit.arrive else visit.depart or 0
    return max([planned, *(rest.time + rest.ticks for rest in visit.breaks)])


class Driver:
    def __init__(self, vehicle: Vehicle, now: int, noise: Noise, service: Service) -> None:
        self.vehicle, self._service, self._slow = vehicle, service, noise.slow
        self.rng = random.Random(f"{noise.seed} driver {vehicle.id}")
        self._habit = self._slowness = self.rng.uniform(0, noise.slow)
        self.position, self.stops, self.bag = Position(vehicle.at), list[Stop](), set[str]()
        self.fuel = math.inf if vehicle.fuel_left is None else float(vehicle.fuel_left)
        self._arrived = self._free_at = self._working_until = self.starts = vehicle.first_tick(now)
        self.ends = math.inf if vehicle.shift_ends is None else vehicle.shift_ends
        self.has_stopped = False
        self.unreported: set[str] = set()
        """The orders in its bag whose pickup it has not reported."""
        self.set_off_for: set[str] = set()
        self._goals: list[tuple[str, int]] = []
        """The stops that it has made for since it last reached one, and when."""
        self.turned_back = 0

    @property
    def _has_work(self) -> bool:
        return bool(self.bag) or any(stop.actions for stop in self.stops)

    def is_on_duty(self, now: int) -> bool:
        return not self.has_stopped and self.starts <= now and (now <= self.ends or self._has_work)

    @property
    def is_bound_for_a_pickup(self) -> bool:
        job = next((stop for stop in self.stops if stop.actions), None)
        return job is not None and not self.bag and not self.position.is_at(job.node) and bool(self._goals)

    def follow(self, visits: list[Visit], chargers: frozenset[str]) -> None:
        """It finds its own way between the places where it has something to do, to wait, or to refuel."""
        self.stops = [
            Stop(
                visit.node,
                list(visit.actions),
                _wait_until(visit),
            )
            for visit in visits
            if visit.actions
            or visit.depart != visit.arrive
            or (visit.node in chargers and not visit.passing and self.fuel < math.inf)
        ]

    def change_profile(self, profile: str | None, map_index: MapIndex) -> None:
        if profile != self.vehicle.profile:
            map_index.of_profile(profile or "")
            self.position = Position(map_index.nearest_stop(self.position.ahead, profile or ""))
            self.vehicle = self.vehicle.model_copy(update={"profile": profile})

    def drive(self, now: int, travel: Travel) -> bool:
        """The tick that ends at `now`. Says whether it moved."""
        while len(self.stops) > 1 and self._is_done_at(self.stops[0], now):
            self.stops.pop(0)
        moves = (
            bool(self.stops) and not self.position.is_at(self.stops[0].node) and now > self._free_at and self.fuel >= 0
        )
        if moves:
            stop, before = self.stops[0], self.position
            self._make_for(stop, now)
            self.position = before.towards(
                stop.node,
                self.vehicle.speed_factor / (1 + self._slowness),
                travel.ways(self.vehicle.travel_profile, now),
            )
            moves = self.position != before
            if self.position.is_at(stop.node):
                self._arrived, self._goals = now, []
        if self.vehicle.max_fuel is not None:
            at_charger = self.position.to_go == 0 and self.position.ahead in travel.roles.chargers
            is_parked = not moves and self.position == Position(self.vehicle.end or "") and not self._has_work
            self.fuel = self.vehicle.max_fuel if at_charger else self.fuel - (not is_parked)
        return moves

    def _is_done_at(self, stop: Stop, now: int) -> bool:
        return self.position.is_at(stop.node) and not stop.actions and now > stop.wait_until

    def _make_for(self, stop: Stop, now: int) -> None:
        self.set_off_for.update(action.order for action in stop.actions if action.kind == "pickup")
        goals = self._goals
        if goals and goals[-1][0] == stop.node:
            return
        self.turned_back += len(goals) > 1 and goals[-2][0] == stop.node and now - goals[-1][1] <= _CHANGE_OF_MIND_TICKS
        goals.append((stop.node, now))
        self._slowness = min(max(self.rng.gauss(self._habit, self._slow / 4), 0), self._slow)

    def work(self, now: int, attempt: Callable[["Driver", Action], bool], service: Callable[[Action], int]) -> None:
        """Does what is due at the stop that it stands at. `attempt` says whether an action is dealt with."""
        if not self.stops or not self.position.is_at(self.stops[0].node):
            return
        stop = self.stops[0]
        for action in list(stop.actions):
            if now < max(action.time, self._working_until, self._arrived + self._service.before(action.kind)):
                continue
            if attempt(self, action):
                stop.actions.remove(action)
                self._working_until = now + service(action)
                self._free_at = max(self._free_at, self._working_until + self._service.after(action.kind))
