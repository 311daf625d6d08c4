"""Orders and vehicles as the kernels' records, with their windows, loads and skills."""

from bisect import bisect_left
from collections.abc import Hashable, Iterable
from operator import attrgetter

import numpy as np

from lastleg.model.load import by_unit
from lastleg.model.order import Order, has_time_limits
from lastleg.model.problem import Problem
from lastleg.model.vehicle import Vehicle
from lastleg.model.windows import Span
from lastleg.planning.instance.loads import Loads
from lastleg.planning.instance.places import Places
from lastleg.planning.kernels.layout import (
    BREAK,
    NEAREST_STORE,
    NONE,
    ORDER,
    SERVICE,
    UNLIMITED,
    VEHICLE,
    WAITING,
    WINDOW,
    Array,
)

_LIMITS = ("max_orders", "max_actions", "max_trips", "max_driving", "max_duration", "max_distance")


class Tables:
    def __init__(self, problem: Problem, places: Places) -> None:
        self._problem, self._places, self._now = problem, places, problem.now
        self.order_numbers = {order.id: number for number, order in enumerate(problem.orders)}
        self._fleet = {vehicle.id: number for number, vehicle in enumerate(problem.vehicles)}
        self._windows: list[Span] = []
        self.orders, self.vehicles = self._orders(), self._vehicles()
        self.loads = Loads(problem, self.orders, self.vehicles)
        self.breaks, self.break_loads = self._breaks()
        self.services = self._services()
        self.fits = self._fits()
        self.windows = np.array(self._windows, dtype=WINDOW)
        self._find_types()

    def _tick(self, given: int | None, default: int) -> int:
        return default if given is None else given - self._now

    def _orders(self) -> Array:
        problem, numbers = self._problem, self._places.numbers
        orders = _table(
            ORDER,
            ready=[order.ready - problem.now for order in problem.orders],
            due=[self._tick(order.due, UNLIMITED) for order in problem.orders],
            placed=[order.waiting_since - problem.now for order in problem.orders],
            store=[numbers[order.store] for order in problem.orders],
            customer=[numbers[order.customer] for order in problem.orders],
            pickup_service=[order.pickup_service for order in problem.orders],
            dropoff_service=[order.dropoff_service for order in problem.orders],
            preloaded=[order.preloaded for order in problem.orders],
            pinned=[
                NONE if o.vehicle is None else self._fleet.get(o.vehicle, len(self._fleet)) for o in problem.orders
            ],
        )
        orders["carrier"], orders["turn"] = WAITING, NONE
        orders["dropoff_from"] = orders["leave_by"] = -UNLIMITED
        orders["pickup_by"] = orders["dropoff_by"] = orders["max_ride"] = UNLIMITED
        for commitment in problem.commitments:
            record = orders[self.order_numbers[commitment.order]]
            record["promised"], record["commitment"] = self._fleet[commitment.vehicle], commitment.cost
        for number, vehicle in enumerate(problem.vehicles):
            for name in vehicle.carrying:
                orders["carrier"][self.order_numbers[name]] = number
        for number, order in enumerate(problem.orders):
            if has_time_limits(order):
                self._limit_times(order, orders[number])
        from_ready = np.maximum(orders["dropoff_from"], orders["ready"])
        orders["dropoff_from"] = np.where(orders["preloaded"], from_ready, orders["dropoff_from"])
        return orders

    def _limit_times(self, order: Order, record: Array) -> None:
        """A ride limit carries the window at one end over to the other, which lets the search rule more out."""
        now, pickups, dropoffs = self._now, order.pickup_windows, order.dropoff_windows
        ready, pickup_by = (
            (max(order.ready, pickups[0][0]) - now, pickups[-1][1] - now) if pickups else (order.ready - now, UNLIMITED)
        )
        dropoff_from, dropoff_by = (
            (dropoffs[0][0] - now, dropoffs[-1][1] - now) if dropoffs else (-UNLIMITED, UNLIMITED)
        )
        if order.max_ride is not None and record["carrier"] != WAITING:
            dropoff_by = min(dropoff_by, self._tick(order.picked_up, 0) + order.max_ride)
        elif order.max_ride is not None:
            record["max_ride"] = order.max_ride
            ready, dropoff_by = max(ready, dropoff_from - order.max_ride), min(dropoff_by, pickup_by + order.max_ride)
        record["ready"], record["pickup_by"], record["timed"] = ready, min(pickup_by, dropoff_by), True
        record["dropoff_from"], record["dropoff_by"], record["first_window"] = (
            dropoff_from,
            dropoff_by,
            len(self._windows),
        )
        for field, windows in (("pickup_windows", pickups), ("dropoff_windows", dropoffs)):
            if len(windows) > 1:
                record[field] = len(windows)
                self._list(windows)

    def _list(self, windows: list[Span]) -> None:
        self._windows += [(opens - self._now, closes - self._now) for opens, closes in windows]

    def _vehicles(self) -> Array:
        now, fleet, places = self._now, self._problem.vehicles, self._places
        starts, profiles = (
            [vehicle.first_tick(now) - now for vehicle in fleet],
            [vehicle.travel_profile for vehicle in fleet],
        )
        vehicles = _table(
            VEHICLE,
            start=starts,
            arrived=[min(self._tick(v.arrived, start), start) for v, start in zip(fleet, starts, strict=True)],
            busy_until=[self._tick(vehicle.busy_until, 0) for vehicle in fleet],
            working_until=[self._tick(vehicle.working_until, 0) for vehicle in fleet],
            until=[self._tick(vehicle.available_until, UNLIMITED) for vehicle in fleet],
            end=[self._end(vehicle) for vehicle in fleet],
            end_by=[self._tick(vehicle.end_by, UNLIMITED) for vehicle in fleet],
            **{name: [UNLIMITED if (most := getattr(v, name)) is None else most for v in fleet] for name in _LIMITS},
            tick_cost=[self._problem.policy.weights.travel + vehicle.cost_per_tick for vehicle in fleet],
            metre_cost=[vehicle.cost_per_km / 1000 for vehicle in fleet],
            service_cost=[vehicle.cost_per_service_tick for vehicle in fleet],
            measures=[v.counts_distance or places.ways(p).has_tolls for v, p in zip(fleet, profiles, strict=True)],
            way_rows=[places.way_rows(profile).start for profile in profiles],
            fixed_cost=[vehicle.fixed_cost for vehicle in fleet],
            fuel=[UNLIMITED if vehicle.max_fuel is None else vehicle.fuel_left for vehicle in fleet],
            tank=[UNLIMITED if vehicle.max_fuel is None else vehicle.max_fuel for vehicle in fleet],
            profile=[bisect_left(places.profiles, profile) for profile in profiles],
            speed=[profile.speed_factor for profile in profiles],
            slack=[places.travel.slack(profile) for profile in profiles],
            slower=[places.is_slower(profile) for profile in profiles],
            loading=[vehicle.loading for vehicle in fleet],
            number=range(len(fleet)),
            place=places.starts,
            aboard=[len(vehicle.carrying) for vehicle in fleet],
        )
        for number, vehicle in enumerate(fleet):
            if vehicle.day_ends is not None:
                self._end_its_day(vehicles[number], vehicle.day_ends - now)
        vehicles["has_limits"] = np.any([vehicles[name] < UNLIMITED for name in _LIMITS[1:]], axis=0)
        return vehicles

    def _end_its_day(self, record: Array, last_tick: int) -> None:
        """A day that has begun cannot begin later, so its length is a time to be done by, wherever its route ends."""
        record["end_by"], record["max_duration"] = min(record["end_by"], last_tick), UNLIMITED

    def _breaks(self) -> tuple[Array, Array]:
        """Vehicles that have the same share them, so that they can be of one type."""
        now, firsts, breaks, loads = self._now, dict[Hashable, int](), list[tuple[int, ...]](), list[list[float]]()
        for record, vehicle in zip(self.vehicles, self._problem.vehicles, strict=True):
            if not (ahead := vehicle.breaks_ahead(now)):
                continue
            key = tuple(rest.model_dump_json() for rest in ahead)
            record["first_break"], record["breaks"] = firsts.setdefault(key, len(breaks)), len(ahead)
            for rest in ahead if firsts[key] == len(breaks) else ():
                listed, row = rest.windows * bool(rest.later_windows), NONE if rest.max_load is None else len(loads)
                breaks.append(
                    (rest.window[0] - now, rest.closes - now, rest.ticks, len(self._windows), len(listed), row)
                )
                self._list(listed)
                loads += [] if rest.max_load is None else [self.loads.limit(rest.max_load)]
        return np.array(breaks, dtype=BREAK), np.array(loads, dtype=float).reshape(-1, self.loads.sizes.shape[1] + 1)

    def _services(self) -> Array:
        """For the orders that have a setup, or times for some types of vehicle."""
        fleet, orders = self._problem.vehicles, self._problem.orders
        types = list(dict.fromkeys(vehicle.service_type for vehicle in fleet)) or [None]
        special = [n for n, o in enumerate(orders) if o.by_service_type or o.pickup_setup or o.dropoff_setup]
        times = attrgetter(*SERVICE.names or ())
        rows = [times(orders[number].served_by(name)) for number in special for name in types]
        services = np.array(rows, dtype=SERVICE).reshape(len(special), len(types))
        self.orders["service_row"] = NONE
        self.orders["service_row"][special] = range(len(special))
        for field in ("pickup_service", "dropoff_service"):
            self.orders[field][special] = services[field].min(axis=1)
        if special:
            self.vehicles["service_type"] = [types.index(vehicle.service_type) for vehicle in fleet]
        return services

    def _end(self, vehicle: Vehicle) -> int:
        if vehicle.end is not None:
            return self._places.numbers[vehicle.end]
        return NONE if vehicle.end_by is None else NEAREST_STORE

    def _fits(self) -> Array:
        """By skills, declines and the units of a load. Orders and vehicles are grouped to keep the table small."""
        orders, fleet = self._problem.orders, self._problem.vehicles
        barred = {name for order in orders for name in order.barred}
        like_vehicles = _firsts((frozenset(v.skills), _units(v.capacity), v.id in barred and v.id) for v in fleet)
        like_orders = _firsts((frozenset(o.needs), *map(_kind_of_load, o.loads), None, *o.barred) for o in orders)
        models, self.vehicles["group"] = np.unique(like_vehicles, return_inverse=True)
        samples, groups = np.unique(like_orders, return_inverse=True)
        fits: Array = np.ones((len(samples) + 1, len(models)), dtype=bool)
        for row, order in enumerate((orders[number] for number in samples), 1):
            fits[row] = [_suits(fleet[number], order) for number in models]
        self.orders["group"] = np.where(fits.all(axis=1)[groups + 1], 0, groups + 1)
        return fits

    def _find_types(self) -> None:
        """Vehicles that no rule and no cost can tell apart."""
        vehicles, orders = self.vehicles, self.orders
        apart = {
            *orders["carrier"].tolist(),
            *orders["pinned"].tolist(),
            *orders["promised"][orders["commitment"] > 0].tolist(),
        }
        traits = vehicles[[name for name in VEHICLE.names or () if name != "number"]].tolist()
        keys = zip(traits, map(tuple, self.loads.room.tolist()), strict=True)
        vehicles["type"] = _firsts(number if number in apart else key for number, key in enumerate(keys))


def _units(load: float | dict[str, float] | None) -> Hashable:
    """Those that it has any of; for a plain number, just whether it has any."""
    return frozenset(unit for unit, amount in load.items() if amount) if isinstance(load, dict) else load and True


def _kind_of_load(load: float | dict[str, float]) -> Hashable:
    return _units(load), load in (0, 1)


def _suits(vehicle: Vehicle, order: Order) -> bool:
    units = (unit for load in order.loads for unit, amount in by_unit(load).items() if amount)
    can_carry = all(vehicle.room(unit) > 0 for unit in units) and all(map(vehicle.can_count, order.loads))
    return can_carry and set(order.needs).issubset(vehicle.skills) and vehicle.id not in order.barred


def _firsts(keys: Iterable[Hashable]) -> list[int]:
    """For each key: the number of the first that is like it."""
    known: dict[Hashable, int] = {}
    return [known.setdefault(key, number) for number, key in enumerate(keys)]


def _table(layout: np.dtype[np.void], **columns: Array) -> Array:
    table = np.zeros(len(next(iter(columns.values()))), dtype=layout)
    for name, column in columns.items():
        table[name] = column
    return table
