"""Quick tests of which vehicles could serve an order, each with the cause to give if it rules out the last one."""

from collections.abc import Iterator

import numpy as np

from lastleg.model import load
from lastleg.model.order import Order
from lastleg.model.reasons import Reason
from lastleg.model.timeline.stay import direct_ride
from lastleg.planning.instance.encoding import Encoding
from lastleg.planning.kernels.layout import DROPOFF, NEVER, NONE, UNLIMITED, Array

_BATTERY = Reason("rule.max_fuel", "beyond every battery: no vehicle has the fuel for this trip")
_NO_VEHICLE = Reason("no_vehicle", "no vehicle is in service")
_ORDER_LIMITS = {
    "pickup_windows": "pickup_windows",
    "dropoff_windows": "dropoff_windows",
    "max_ride": "max_ride",
    "needs": "needs",
    "vehicle": "its pinned vehicle",
    "barred": "declined_by",
}


def limits_of(order: Order) -> list[str]:
    return [name for field, name in _ORDER_LIMITS.items() if getattr(order, field) not in (None, [])]


def _beside(cause: Reason, limits: list[str]) -> Reason:
    """A cause speaks only of the vehicles that were left once these limits had ruled out others."""
    if not limits:
        return cause
    if cause.vehicle_limit:
        named = " or its ".join([*limits, cause.vehicle_limit])
        return Reason(cause.code, f"each vehicle that could take it is ruled out by its {named}")
    return cause.plus(f", leaving aside any vehicle that is ruled out by its {' or its '.join(limits)}")


def _ends_with_its_day(encoding: Encoding) -> Array:
    """For each vehicle: whether the `end_by` of its record is that of a day that has begun."""
    now, ends = encoding.problem.now, encoding.instance.vehicles["end_by"].tolist()
    return np.array([v.day_ends == now + end for v, end in zip(encoding.problem.vehicles, ends, strict=True)], bool)


def _route_limits(encoding: Encoding) -> dict[str, Array]:
    """The vehicles that have each."""
    vehicles, by_its_day = encoding.instance.vehicles, _ends_with_its_day(encoding)
    names = ("end_by", "max_actions", "max_trips", "max_driving", "max_duration", "max_distance")
    limits = {name: vehicles[name] < UNLIMITED for name in names}
    return limits | {"end_by": limits["end_by"] & ~by_its_day, "max_duration": limits["max_duration"] | by_its_day}


def binding_rules(encoding: Encoding, routes: list[Array]) -> list[str]:
    """Those of the vehicles that may be what keeps an order off these routes."""
    vehicles, limits = encoding.instance.vehicles, _route_limits(encoding)
    served = np.array([np.count_nonzero(steps["kind"] == DROPOFF) for steps in routes])
    rules = {
        "max_orders": served >= vehicles["max_orders"],
        "end_by": limits.pop("end_by"),
        "breaks": vehicles["breaks"] > 0,
        **limits,
    }
    return [name for name, binds in rules.items() if binds.any()]


class Eligibility:
    def __init__(self, encoding: Encoding) -> None:
        self._encoding, self._instance, self._fleet = encoding, encoding.instance, encoding.problem.vehicles
        self._limits, self._ends_with_its_day = _route_limits(encoding), _ends_with_its_day(encoding)

    def pickup_times(self, order: int) -> Array:
        vehicles, wanted = self._instance.vehicles, self._instance.orders[order]
        approach = self._instance.least_ticks(vehicles["place"], wanted["store"])
        arrive = np.where(approach == 0, vehicles["arrived"], vehicles["start"] + approach)
        before = self._instance.rules["before_dropoff" if wanted["preloaded"] else "before_pickup"][0]
        return np.maximum(arrive + before, max(wanted["ready"], 0))

    def able_vehicles(self, order: int) -> tuple[Array, Reason | None]:
        """Those that pass, soonest first and one of each type, or the cause that rules out the last of them."""
        return self._sift(order, [])

    def _sift(self, order: int, limits: list[str]) -> tuple[Array, Reason | None]:
        """Adds to `limits` those that rule out some of the vehicles."""
        vehicles, pin = self._instance.vehicles, self._encoding.problem.orders[order].vehicle
        able, pickup = vehicles["type"] == vehicles["number"], self.pickup_times(order)
        for field in ("pickup_windows", "dropoff_windows"):
            windows = getattr(self._encoding.problem.orders[order], field)
            if windows and windows[-1][1] < self._encoding.problem.now:
                return able[:0], Reason(f"rule.{field}", f"its {field} have closed")
        if not len(vehicles):
            return able, _NO_VEHICLE
        if pin is not None:
            able &= vehicles["number"] == self._instance.orders["pinned"][order]
            if not able.any():
                return able[:0], Reason("pinned", f"pinned to vehicle {pin}, which is not in service")
        for passed, cause in self._tests(order, pickup):
            before, able = able, able & passed
            if not able.any():
                return able[:0], self._given_its_pin(order, _beside(cause, limits))
            if cause.vehicle_limit and (before != able).any():
                limits.append(cause.vehicle_limit)
        numbers = np.flatnonzero(able)
        return numbers[np.argsort(pickup[numbers], kind="stable")], None

    def _given_its_pin(self, order: int, cause: Reason) -> Reason:
        pin = self._encoding.problem.orders[order].vehicle
        return cause if pin is None else cause.plus(f", counting only {pin}, to which it is pinned")

    def _tests(self, order: int, pickup: Array) -> Iterator[tuple[Array, Reason]]:
        instance, vehicles, wanted = self._instance, self._instance.vehicles, self._instance.orders[order]
        named = self._encoding.problem.orders[order]
        trip = int(instance.trip_ticks(wanted))
        yield trip < NEVER, Reason("unreachable", f"unreachable: no way leads from {named.store} to {named.customer}")
        yield ~vehicles["stranded"], _NO_VEHICLE
        if named.needs:
            has_skills = [set(named.needs).issubset(vehicle.skills) for vehicle in self._fleet]
            yield (
                np.array(has_skills),
                Reason("rule.needs", f"no vehicle has the skills that it needs: {', '.join(named.needs)}"),
            )
        for size in named.loads:
            yield from self._size_tests(order, size)
        yield (
            vehicles["aboard"] < vehicles["max_orders"],
            Reason("rule.max_orders", "every vehicle has reached its max_orders"),
        )
        if instance.places["begins_trips"][wanted["store"]] and not named.preloaded:
            is_loading = vehicles["loading"] & (vehicles["place"] == wanted["store"])
            yield (
                (vehicles["max_trips"] > 0) | is_loading,
                Reason("rule.max_trips", "every vehicle that could take it has made its max_trips"),
            )
        yield (
            vehicles["aboard"] + named.actions <= vehicles["max_actions"],
            Reason("rule.max_actions", "it would take every vehicle that could take it past its max_actions"),
        )
        yield (
            instance.least_ticks(vehicles["place"], wanted["store"]) < NEVER,
            Reason("unreachable", f"unreachable: no vehicle can get to {named.store}"),
        )
        yield vehicles["tank"] >= min(int(instance.places["entry_ticks"][wanted["customer"]]), NEVER - 1), _BATTERY
        behind = np.flatnonzero(self._encoding.is_behind).tolist()
        is_cut_off = np.isin(vehicles["number"], [number for number in behind if self._has_no_leg_to_its_end(number)])
        yield ~is_cut_off, Reason("rule.end", "no vehicle that could take it has a leg from where it is to its own end")
        yield (
            ~self._encoding.is_behind,
            Reason("behind", "every vehicle that could take it already misses a break, its end, its end_by or a limit"),
        )
        yield (
            (vehicles["start"] if named.preloaded else pickup) <= vehicles["until"],
            Reason("rule.available_until", "no vehicle can pick it up before its shift ends"),
        )
        yield (
            (wanted["leave_by"] <= vehicles["until"] + instance.rules["most_overtime"]) | (named.vehicle is not None),
            Reason("rule.available_until", "every shift ends too long before it has to leave for its dropoff_windows"),
        )
        yield from self._time_tests(order, pickup, trip)
        yield from self._driving_tests(order, trip)
        if named.barred:
            is_willing = [vehicle.id not in named.barred for vehicle in self._fleet]
            yield np.array(is_willing), Reason("rule.declined_by", "every vehicle that could take it has declined it")

    def _has_no_leg_to_its_end(self, number: int) -> bool:
        places, end = self._encoding.places, self._fleet[number].end
        return end is not None and bool(self._instance.least_ticks(places.starts[number], places.numbers[end]) >= NEVER)

    def _size_tests(self, order: int, size: load.Load) -> Iterator[tuple[Array, Reason]]:
        instance = self._instance
        if instance.orders["group"][order]:
            countable = np.array([vehicle.can_count(size) for vehicle in self._fleet])
            yield (
                countable,
                Reason("rule.size", "its size is a plain number, and every vehicle's capacity is in named units"),
            )
            for unit, amount in load.by_unit(size).items():
                if amount and unit != load.PLAIN:
                    has_unit = np.array([vehicle.room(unit) > 0 for vehicle in self._fleet])
                    yield (
                        has_unit,
                        Reason("rule.size", f"its size is in {unit}, and no vehicle has a capacity in that unit"),
                    )
        if instance.orders["group"][order] or isinstance(size, dict):
            holds = np.array([vehicle.can_hold(size) for vehicle in self._fleet])
        else:
            holds = instance.vehicles["capacity"] + load.LOAD_TOLERANCE >= size
        has_needs = bool(self._encoding.problem.orders[order].needs)
        cause = f"{'larger' if isinstance(size, dict) else 'heavier'} than every vehicle's capacity"
        yield holds, Reason("rule.size", cause + ", of those with the skills that it needs" * has_needs)

    def _time_tests(self, order: int, pickup: Array, trip: int) -> Iterator[tuple[Array, Reason]]:
        vehicles, wanted = self._instance.vehicles, self._instance.orders[order]
        named, now = self._encoding.problem.orders[order], self._encoding.problem.now
        quickest = named.model_copy(update={"pickup_service": int(wanted["pickup_service"])})
        ride = direct_ride(self._encoding.problem.policy.service, quickest, trip)
        yield (
            ride <= wanted["max_ride"],
            Reason("rule.max_ride", f"the trip takes {ride} ticks, more than its max_ride of {named.max_ride}"),
        )
        if named.pickup_windows:
            closes = named.pickup_windows[-1][1]
            yield (
                named.ready <= closes,
                Reason("rule.pickup_windows", "it is not ready before its pickup_windows close"),
            )
            yield (
                wanted["ready"] <= closes - now,
                Reason("rule.max_ride", "its pickup_windows and dropoff_windows lie further apart than its max_ride"),
            )
            yield (
                pickup <= closes - now,
                Reason("rule.pickup_windows", "no vehicle can be at its store before its pickup_windows close"),
            )
        if named.dropoff_windows:
            closes = named.dropoff_windows[-1][1]
            if named.pickup_windows:
                yield (
                    named.pickup_windows[0][0] <= closes,
                    Reason("rule.dropoff_windows", "its dropoff_windows close before its pickup_windows open"),
                )
            yield (
                pickup + ride <= closes - now,
                Reason("rule.dropoff_windows", "no vehicle can deliver it before its dropoff_windows close"),
            )
        done = np.maximum(pickup + ride, wanted["dropoff_from"]) + wanted["dropoff_service"]
        onward = np.where(
            vehicles["end"] >= 0, self._instance.least_ticks(wanted["customer"], vehicles["end"].clip(0)), 0
        )
        yield onward < NEVER, Reason("rule.end", f"no way leads from {named.customer} to any vehicle's end")
        is_in_time = done + onward <= vehicles["end_by"]
        yield (
            is_in_time | self._ends_with_its_day,
            Reason("rule.end_by", "no vehicle could still be at its end by its end_by"),
        )
        yield (
            is_in_time & (trip + wanted["dropoff_service"] + onward <= vehicles["max_duration"]),
            Reason("rule.max_duration", "no vehicle could deliver it and be done within its max_duration"),
        )

    def _driving_tests(self, order: int, trip: int) -> Iterator[tuple[Array, Reason]]:
        """By the quickest ways from where each vehicle is, to the store, to the customer and to its own end."""
        instance, vehicles, wanted = self._instance, self._instance.vehicles, self._instance.orders[order]
        store, customer = wanted["store"], wanted["customer"]
        end = np.where(vehicles["end"] >= 0, vehicles["end"], customer)
        ticks = instance.least_ticks(vehicles["place"], store) + trip + instance.least_ticks(customer, end)
        yield (
            ticks <= vehicles["max_driving"],
            Reason("rule.max_driving", "it would take every vehicle that could take it past its max_driving"),
        )

    def _is_too_far(self, order: int, able: Array) -> bool:
        """For each of those vehicles. That is no proof, since a way by another stop can be shorter, if slower."""
        lengths, vehicles, wanted = self._instance.lengths, self._instance.vehicles[able], self._instance.orders[order]
        if not (len(lengths) and len(vehicles)):
            return False
        rows, store, customer = vehicles["way_rows"], wanted["store"], wanted["customer"]
        end = np.where(vehicles["end"] >= 0, vehicles["end"], customer)
        metres = lengths[rows + vehicles["place"], store] + lengths[rows + store, customer]
        return bool((metres + lengths[rows + customer, end] > vehicles["max_distance"]).all())

    def last_cause(self, order: int, able: Array) -> Reason:
        """For an order that passed the quick tests, and that no route can hold all the same."""
        vehicles, limits = self._instance.vehicles[able], {name: has[able] for name, has in self._limits.items()}
        own = {"breaks": vehicles["breaks"] > 0, "end_by": limits.pop("end_by"), "end": vehicles["end"] > NONE} | limits
        rules = limits_of(self._encoding.problem.orders[order]) + [name for name, has in own.items() if has.any()]
        if self._is_too_far(order, able):
            cause = Reason("rule.max_distance", "it would take every vehicle that could take it past its max_distance")
        elif rules:
            others = "its cargo, fuel and shift" if self._encoding.places.fuelled else "its cargo and shift"
            cause = Reason("no_route", f"no vehicle can take it and keep to {' and '.join(rules)}, given {others}")
        elif self._encoding.places.fuelled and (vehicles["until"] > NEVER).any():
            cause = _BATTERY
        else:
            cause = Reason("no_route", "no vehicle can take it, given its cargo, fuel and shift")
        reached: list[str] = []
        self._sift(order, reached)
        return self._given_its_pin(order, _beside(cause, reached))
