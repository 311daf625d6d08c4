"""Plays a scenario tick by tick: kitchens, customers and drivers on one side, and the dispatcher on the other."""

import dataclasses
import random
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

from lastleg.maps import Travel, index_of
from lastleg.model import events as kinds
from lastleg.model.events import Event
from lastleg.model.map_checks import snap_vehicle
from lastleg.model.plan import Action
from lastleg.model.updates import OrderUpdate, RouteUpdate
from lastleg.model.zone import Zone
from lastleg.online.tracking.scale import GPS_METRES, scale_for
from lastleg.replay.journal import Journal
from lastleg.replay.rehearsal.driver import Driver
from lastleg.replay.rehearsal.noise import Noise
from lastleg.replay.rehearsal.tally import RealOrder, Tally
from lastleg.replay.scenario import Scenario, accepted_events
from lastleg.replay.simulation import Simulation

_REPORTS = {"pickup": "order.picked_up", "dropoff": "order.delivered", "return": "order.returned"}
_FAR_OUT = 40  # arrival radii
_IDLE_HORIZONS = 3  # after the last thing that could still happen, the day is over


class Rehearsal(NamedTuple):
    scenario: Scenario
    """As it was played: under reported tracking, without the reports that it came with."""
    journal: Journal
    figures: dict[str, Any]


def rehearse(
    scenario: Scenario,
    noise: Noise,
    on_tick: Callable[[int], None] = lambda tick: None,
    dispatcher: Callable[[Zone], Simulation] = Simulation,
) -> Rehearsal:
    played = dataclasses.replace(scenario, zone=scenario.zone.model_copy(update={"tracking": "reported"}))
    script = defaultdict[int, list[Event]](list)
    for event in accepted_events(played):
        if not isinstance(event, kinds.OrderHandled | kinds.VehicleReported):
            script[event.time or 0].append(event)
    world = _World(dispatcher(played.zone), noise, script)
    while world.now < scenario.until and not world.is_over:
        world.tick()
        on_tick(world.now)
    drivers = world.drivers.values()
    turned_back, ran_dry = sum(driver.turned_back for driver in drivers), sum(driver.fuel < 0 for driver in drivers)
    figures = world.tally.figures(played.zone.clock.tick_seconds, turned_back, ran_dry)
    return Rehearsal(played, world.simulation.whole_journal(), figures)


class _World:
    def __init__(self, simulation: Simulation, noise: Noise, script: dict[int, list[Event]]) -> None:
        self._zone, self._noise, self._script = simulation.zone, noise, script
        self.simulation, self.tally, self.now = simulation, Tally(), 0
        self.drivers = {v.id: Driver(v, 0, noise, self._zone.policy.service) for v in self._zone.vehicles}
        self._minute = 60 / self._zone.clock.tick_seconds
        placed = sorted(tick for tick, events in script.items() for e in events if isinstance(e, kinds.OrderPlaced))
        self._stop_ticks = [
            placed[len(placed) * (n + 1) // (noise.silent + 2)] for n in range(min(noise.silent, len(placed)))
        ]
        self._delayed = defaultdict[int, list[dict[str, Any]]](list)
        self._sent = self._routes_read = self._orders_read = 0
        self._eventful_until = max([0, *script, *(driver.starts for driver in self.drivers.values())])
        self._open: dict[str, RealOrder] = {}

    @property
    def is_over(self) -> bool:
        patience = _IDLE_HORIZONS * max(self._zone.policy.horizon, self._zone.policy.in_force("silence"))
        return self.now > max(self._script, default=0) and (
            not self._open or self.now > self._eventful_until + patience
        )

    def tick(self) -> None:
        travel = self.simulation.state.travel(self._zone)
        on_duty = [driver for driver in self.drivers.values() if driver.is_on_duty(self.now - 1)]
        moved = sum(driver.drive(self.now, travel) for driver in on_duty)
        self.tally.ticks_on_duty += len(on_duty)
        self.tally.ticks_driven += moved
        for event in self._script.get(self.now, []):
            self._play(event)
        self._customers_and_mishaps()
        for driver in self.drivers.values():
            if driver.is_on_duty(self.now):
                driver.work(self.now, self._attempt, lambda a: self.tally.orders[a.order].order.service(a.kind))
                self._report_position(driver, travel)
        for report in self._delayed.pop(self.now, []):
            self._send(**report)
        self._send("clock.advanced", time=self.now + 1)
        self._read_updates()
        self.now += 1

    def _send(self, kind: str, **fields: Any) -> None:
        self._sent += 1
        self.simulation.publish({"id": f"rehearsal-{self._sent}", "type": kind, "time": self.now, **fields})

    def _play(self, event: Event) -> None:
        self.simulation.publish(event.model_dump(mode="json"))
        match event:
            case kinds.OrderPlaced():
                rng, noise = random.Random(f"{self._noise.seed} order {event.order.id}"), self._noise
                late_by = round(rng.uniform(5, 15) * self._minute) * (rng.random() < noise.late)
                cancel_at = self.now + max(round(rng.uniform(1, 25) * self._minute), 1)
                real = RealOrder(event.dated_order, late_by, cancel_at if rng.random() < noise.cancel else None)
                self.tally.orders[event.order.id] = self._open[event.order.id] = real
                self._eventful_until = max(self._eventful_until, event.order.ready + late_by)
            case kinds.OrderUpdated(order=name, changes={"ready": int(ready)}) if name in self._open:
                self._open[name].order = self._open[name].order.model_copy(update={"ready": ready})
                self._eventful_until = max(self._eventful_until, ready + self._open[name].late_by)
            case kinds.OrderCancelled(order=name) if name in self._open:
                self._open[name].is_cancelled = True
            case kinds.VehicleJoined():
                self._join(event)
            case kinds.VehicleUpdated(vehicle=name, changes={"profile": profile}) if name in self.drivers:
                with suppress(ValueError):  # the zone has refused it too
                    self.drivers[name].change_profile(profile, index_of(self._zone.network))
            case kinds.VehicleGone(vehicle=name) if name in self.drivers:
                self.drivers[name].ends = self.now - 1
                if event.type == "vehicle.broke_down":
                    self.drivers[name].has_stopped = True
                    for order in self.drivers[name].bag:
                        self._open[order].holder = None
                    self.drivers[name].bag.clear()

    def _join(self, event: kinds.VehicleJoined) -> None:
        vehicle = snap_vehicle(index_of(self._zone.network), event.vehicle, self._zone.policy)
        driver, known = Driver(vehicle, self.now, self._noise, self._zone.policy.service), self.drivers.get(vehicle.id)
        if known and known.is_on_duty(self.now):
            known.ends = max(known.ends, driver.ends)
        else:
            self.drivers[vehicle.id] = driver
        self._eventful_until = max(self._eventful_until, driver.starts)

    def _customers_and_mishaps(self) -> None:
        for name, real in self._open.items():
            if real.cancel_at == self.now and real.is_open and not real.is_cancelled:
                real.is_cancelled = True
                self._send("order.cancelled", order=name)
        self._open = {name: real for name, real in self._open.items() if real.is_open}
        if self._stop_ticks and self._stop_ticks[0] <= self.now:
            on_duty = [driver for driver in self.drivers.values() if driver.is_on_duty(self.now)]
            # The last driver never stops, since then nobody could serve anything.
            for driver in [d for d in on_duty if d.is_bound_for_a_pickup and len(on_duty) > 1][:1]:
                driver.has_stopped = True
                self._stop_ticks.pop(0)
                self.tally.went_silent.append(f"{driver.vehicle.id} at {self._zone.clock.describe(self.now)}")

    def _attempt(self, driver: Driver, action: Action) -> bool:
        real, name = self.tally.orders[action.order], driver.vehicle.id
        if action.kind == "pickup" and real.holder is None and real.is_open:
            if self.now < real.order.ready + real.late_by:
                return False
            real.holder = name
            driver.bag.add(action.order)
            if driver.rng.random() < self._noise.unscanned:
                driver.unreported.add(action.order)
                return True
        elif action.kind != "pickup" and real.holder == name:
            real.holder, real.delivered = None, self.now if action.kind == "dropoff" else None
            driver.bag.remove(action.order)
        else:
            return True
        driver.unreported.discard(action.order)
        self._send(_REPORTS[action.kind], order=action.order, vehicle=name)
        self._eventful_until = max(self._eventful_until, self.now)
        return True

    def _report_position(self, driver: Driver, travel: Travel) -> None:
        noise, rng = self._noise, driver.rng
        if not noise.ping or (self.now - driver.starts) % max(round(noise.ping / 60 * self._minute), 1):
            return
        radius = scale_for(self._zone, driver.position.ahead, driver.vehicle.travel_profile).radius
        glitch = rng.choice(["lost", "late", "far out"]) if rng.random() < noise.glitch else None
        # On a map whose units are no metres, the error shrinks with the arrival radius.
        error = _FAR_OUT * radius if glitch == "far out" else noise.gps * min(radius / GPS_METRES, 1)
        place = driver.position.as_reported(travel.ways(driver.vehicle.travel_profile, self.now), error, rng)
        fuel = None if driver.vehicle.max_fuel is None else max(driver.fuel, 0)
        if glitch == "lost" or (place is None and fuel is None):
            return
        report = {"kind": "vehicle.reported", "vehicle": driver.vehicle.id, "time": self.now, "at": place, "fuel": fuel}
        self._delayed[self.now + rng.randint(1, 3) * (glitch == "late")].append(report)

    def _read_updates(self) -> None:
        journal = self.simulation.journal
        for update in journal.orders[self._orders_read :]:
            self._hear_of_order(update)
        for route in journal.routes[self._routes_read :]:
            self._hear_of_route(route)
        self._orders_read, self._routes_read = len(journal.orders), len(journal.routes)

    def _hear_of_order(self, update: OrderUpdate) -> None:
        real = self.tally.orders[update.order]
        real.told[update.status] += 1
        if update.status != "assigned":
            return
        before = self.drivers.get(real.assignee or "")
        if before and update.vehicle != real.assignee and before.is_on_duty(self.now):
            real.was_moved |= update.order in before.set_off_for
        real.assignee, real.first_eta = update.vehicle, update.eta if real.first_eta is None else real.first_eta

    def _hear_of_route(self, update: RouteUpdate) -> None:
        driver, travel, first = self.drivers[update.vehicle], self.simulation.state.travel(self._zone), update.visits[0]
        if driver.is_on_duty(self.now) and update.state is None:
            needed = (
                driver.position.time_to(first.node, travel.ways(driver.vehicle.travel_profile, self.now))
                / driver.vehicle.speed_factor
            )
            self.tally.route_updates += 1
            self.tally.misplaced_routes += needed > max(first.arrive - self.now, 0) + 1
        # A new route shows a driver that a pickup went unreported.
        for order in sorted(driver.unreported):
            self._delayed[self.now + 1].append({"kind": "order.picked_up", "order": order, "vehicle": update.vehicle})
        driver.unreported.clear()
        driver.follow([] if update.state in ("left", "broke_down") else update.visits, travel.roles.chargers)
