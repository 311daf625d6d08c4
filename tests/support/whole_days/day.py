"""Plays a generated day to its end, and checks all along that nothing is lost, overloaded or left for ever."""

import json
import random
from collections import Counter, defaultdict
from dataclasses import replace

import lastleg
from lastleg.model.problem import POSED_BY_A_ZONE
from lastleg.online.output.read_models import open_record, vehicle_record
from lastleg.online.replanning.problem import SolveRequest
from lastleg.online.replanning.solver import fallback_plan, solve_request
from lastleg.online.update import begin, catch_up, conclude
from lastleg.planning.verification.verifier import verify
from lastleg.replay.figures import Review
from lastleg.replay.live_day import bearing_on
from lastleg.replay.played_day import Period, PlayedDay
from lastleg.replay.scenario import Scenario
from lastleg.replay.simulation import Simulation
from lastleg.storage.keys import FORMAT
from lastleg.storage.zones.state_format import dump_state, load_state
from support.whole_days.generator import SKILLS, Generator
from support.whole_days.limits import check_limits, check_what_was_driven

_BUSY_TICKS, _LAST_TICK = 30, 1500
_REPORTS = {"pickup": "order.picked_up", "dropoff": "order.delivered", "return": "order.returned"}


class _Zone(Simulation):
    """As the workers run one: requests pass through JSON, some get a fallback, and plans may start ahead."""

    def __init__(self, zone, rng):
        super().__init__(zone)
        self._rng, self.lead = rng, rng.choice([0, 0, 0, 2])

    def _update(self, now, events, until):
        start = now + self.lead if self.lead else None
        update, plan = begin(self.zone, self.state, now, events, start, self.journal.records), None
        if request := update.request:
            sent = json.loads(request.problem.model_dump_json(exclude={"network"})) | {"network": self.zone.network}
            request = SolveRequest(lastleg.Problem.model_validate(sent, context=POSED_BY_A_ZONE), request.current)
            plan = (fallback_plan if self._rng.random() < 0.3 else solve_request)(self.zone, request)
            verify(update.request.problem, plan)
            assert not plan.dropped, plan.dropped
        self._commit(catch_up(self.zone, conclude(self.zone, update, plan), until))


class Day:
    def __init__(self, seed, undoes=True, limits=False):
        self._rng = rng = random.Random(seed)
        self._generator = Generator(rng, undoes, limits)
        self.definition = self._generator.zone()
        self.zone = lastleg.Zone.model_validate(self.definition)
        self.run, self.events, self.now = _Zone(self.zone, rng), [], 0
        self._aboard, self._sizes, self._read, self._forced = defaultdict(set), {}, 0, set()

    def play(self):
        """Returns some counts."""
        while self.now < _BUSY_TICKS:
            self._tick(self._generator.events(self.now, self.run.state))
        self._tick(self._mending())
        while self.now < _LAST_TICK and self._unfinished():
            self._tick(self._towing(), until=self._next_of_note())
        assert not self._unfinished(), f"left for ever: {self._unfinished()}"
        self._check_outcomes()
        shifts = check_what_was_driven(self.run, self.events)
        journal, last = self.run.journal, {update.order: update.status for update in self.run.journal.orders}
        return Counter(last.values()) + Counter(
            events=len(self.events), plans=len(journal.solves), shifts_added_up=shifts
        )

    def _tick(self, events, until=0):
        self._forced = {event["order"] for event in events if event["type"] in (*_REPORTS.values(), "order.failed")}
        for event in events:
            self._publish(event)
        for event in self._reports() if self.zone.tracking == "reported" and not events else []:
            self._publish(event)
        self.now = max(self.now + 1, until)
        self._publish({"type": "clock.advanced", "time": self.now})
        self._check_loads()
        self._check_state()
        check_limits(self.run)

    def _publish(self, event):
        self.events.append({"id": f"e{len(self.events)}", "time": self.now} | event)
        self.run.publish(self.events[-1])

    def _reports(self):
        """Each driver does the next action once it is due, and is sometimes late with it."""
        for name, tracked in self.run.state.fleet.items():
            for action in tracked.actions[:1]:
                kind = "return" if self.run.state.orders[action.order].returning else action.kind
                if action.time <= self.now and self._rng.random() < 0.8:
                    yield {"type": _REPORTS[kind], "order": action.order, "vehicle": name}

    def _next_of_note(self):
        times = [action.time for tracked in self.run.state.fleet.values() for action in tracked.actions[:1]]
        return min(times, default=self.now + 20) if self.zone.tracking == "reported" else self.now + 20

    def _mending(self):
        """What a dispatcher would do at last: open the roads, take out the pins, and call in a van with no limits."""
        state, van = self.run.state, {"id": "spare", "at": self._generator.stores[0], "skills": SKILLS}
        return [
            *({"type": "road.reopened", "source": road.source, "target": road.target} for road in state.roads),
            *({"type": "order.unpinned", "order": name} for name, entry in state.orders.items() if entry.order.vehicle),
            {"type": "vehicle.joined", "vehicle": van},
        ]

    def _towing(self):
        """A load that its battery cannot deliver is told of, and is then supplied again."""
        told = [entry.assignment for entry in self.run.state.orders.values() if entry.assignment]
        stuck = [update.order for update in told if update.reason_code in ("stuck.stranded", "stuck.battery")]
        carriers = {self.run.state.orders[name].carrier for name in stuck} - {None}
        return [{"type": "vehicle.broke_down", "vehicle": name} for name in sorted(carriers)]

    def _unfinished(self):
        """The open orders, but for those that are deferred, and that no van could serve within their own limits."""
        return {
            name: entry.assignment
            for name, entry in self.run.state.orders.items()
            if entry.carrier
            or entry.assignment is None
            or entry.assignment.status != "deferred"
            or self._could_go(entry)
        }

    def _could_go(self, entry):
        order, service, travel = entry.order, self.zone.policy.service, self.run.state.travel(self.zone)
        trip = travel.leg(lastleg.Vehicle(id="v", at="s").travel_profile, order.store, order.customer, self.now).ticks
        ride = order.pickup_service + (trip and service.after_pickup + trip + service.before_dropoff)
        # The van may be anywhere, and may have grown slower, so a near thing does not count.
        soonest, ride = max(self.now + 30, order.ready), ride + ride // 2 + 1
        return any(
            max(soonest, opens) <= closes
            and max(soonest, opens) + ride <= until
            and max(ride, since - closes) <= (order.max_ride or _LAST_TICK)
            for opens, closes in order.pickup_windows or [(0, _LAST_TICK)]
            for since, until in order.dropoff_windows or [(0, _LAST_TICK)]
        )

    def _check_loads(self):
        """No planned pickup overloads a vehicle, and one that is overloaded by other means says so."""
        state, journal = self.run.state, self.run.journal
        self._sizes |= {e["order"]["id"]: e["order"]["size"] for e in self.events[-4:] if e["type"] == "order.placed"}
        self._sizes |= {name: entry.order.size for name, entry in state.orders.items()}
        for update in journal.orders[self._read :]:
            if update.status == "picked_up":
                self._aboard[update.vehicle].add(update.order)
                if self.zone.tracking == "assumed" and update.order in state.orders and update.vehicle in state.fleet:
                    assert not self._is_overloaded(update.vehicle, self._aboard[update.vehicle]), update
            elif update.status in ("delivered", "returned", "reopened") or update.order not in state.orders:
                self._aboard[update.vehicle].discard(update.order)
            elif update.status == "failed":
                self._aboard[update.vehicle].add(update.order)
        self._read = len(journal.orders)
        told = {update.vehicle: update.reason or "" for update in journal.routes}
        for name, tracked in state.fleet.items():
            assert set(tracked.carrying) == self._aboard[name], f"{name} carries what followers were not told"
            assert not self._is_overloaded(name, tracked.carrying) or "capacity" in told[name], f"{name} is overloaded"

    def _is_overloaded(self, vehicle, orders):
        capacity, load = self.run.state.fleet[vehicle].spec.capacity, Counter()
        for size in (self._sizes[name] for name in orders):
            load.update(size if isinstance(size, dict) else {None: size})
        room = capacity | {None: load[None]} if isinstance(capacity, dict) else {None: capacity}
        return capacity is not None and any(amount > room.get(unit, 0) for unit, amount in load.items())

    def _check_state(self):
        state = self.run.state
        routed = [(a.order, a.kind, name) for name, tracked in state.fleet.items() for a in tracked.actions]
        assert len({entry[:2] for entry in routed}) == len(routed), "an order is on two routes"
        assert all(state.orders[order].server == vehicle for order, _, vehicle in routed)
        if self.now % 5 == 0:
            assert load_state(dump_state(state), str(FORMAT)) == state
            assert all(open_record(self.zone, state, entry).status != "placed" for entry in state.orders.values())
            assert all(vehicle_record(self.zone, state, tracked, state.time).status for tracked in state.fleet.values())

    def _check_outcomes(self):
        journal = self.run.journal
        refused = {rejection.id for rejection in journal.rejected}
        placed = [e["order"]["id"] for e in self.events if e["type"] == "order.placed" and e["id"] not in refused]
        last = {update.order: update.status for update in journal.orders}
        for name in placed:
            assert name in self.run.state.orders or last[name] in ("delivered", "returned", "cancelled"), name
        whole = Review(PlayedDay.of(Scenario(self.zone, self.events, self.now, self.now - 1), self.run.whole_journal()))
        figures = whole.summary
        assert figures["orders"] == len(placed) == sum(figures[n] for n in ("delivered", "failed", "cancelled", "open"))
        assert all(late.detail for late in whole.late)
        self._check_days_add_up(whole)

    def _check_days_add_up(self, whole):
        def totals(*reviews):
            drivers = [driver for review in reviews for driver in review.drivers]
            metres = (sum(getattr(driver, f"{state}_metres") for driver in drivers) for state in ("loaded", "empty"))
            return [sum(len(review.day.orders) for review in reviews), *(round(each, 6) for each in metres)]

        def part(period):
            journal = whole.day.journal
            records, routes = bearing_on(self.zone, period, journal.records.values(), journal.routes)
            kept = replace(journal, records=records, routes=routes)
            return Review(PlayedDay(self.zone, kept, whole.day.vehicles.values(), self.now, period))

        midnight = self._rng.randint(1, 45)
        parts = totals(part(Period(last=midnight - 1)), part(Period(midnight)))
        assert parts == totals(whole), f"{parts} for two days, and {totals(whole)} for both"
