"""Orders and vehicles as the kernels' records, with their windows, loads and skills."""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Hashable, Iterable
from itertools import compress

import numpy as np

from lastleg.model.load import PLAIN, by_unit
from lastleg.model.order import Order, has_time_limits
from lastleg.model.problem import Problem
from lastleg.model.vehicle import Vehicle
from lastleg.planning.instance.places import Places
from lastleg.planning.kernels.layout import NEAREST_STORE, NONE, ORDER, UNLIMITED, VEHICLE, WAITING, WINDOW, Array


class Tables:
    def __init__(self, problem: Problem, places: Places) -> None:
        self._problem, self._places, self._now = problem, places, problem.now
        self.order_numbers = {order.id: number for number, order in enumerate(problem.orders)}
        self._fleet = {vehicle.id: number for number, vehicle in enumerate(problem.vehicles)}
        self._windows: list[tuple[int, int, int]] = []
        self.orders, self.vehicles = self._orders(), self._vehicles()
        self.sizes, self.room = self._loads()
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
                self._windows += [(opens - now, closes - now, 0) for opens, closes in windows]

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
            max_orders=[UNLIMITED if vehicle.max_orders is None else vehicle.max_orders for vehicle in fleet],
            fixed_cost=[vehicle.fixed_cost for vehicle in fleet],
            fuel=[UNLIMITED if vehicle.max_fuel is None else vehicle.fuel_left for vehicle in fleet],
            tank=[UNLIMITED if vehicle.max_fuel is None else vehicle.max_fuel for vehicle in fleet],
            profile=[bisect_left(places.profiles, profile) for profile in profiles],
            speed=[profile.speed_factor for profile in profiles],
            slack=[places.travel.slack(profile) for profile in profiles],
            slower=[profile != places.fastest for profile in profiles],
            loading=[vehicle.loading for vehicle in fleet],
            number=range(len(fleet)),
            place=places.starts,
            aboard=[len(vehicle.carrying) for vehicle in fleet],
        )
        firsts: dict[Hashable, int] = {}
        for number, vehicle in enumerate(fleet):
            if breaks := tuple((r.window[0] - now, r.window[1] - now, r.ticks) for r in vehicle.breaks_ahead(now)):
                if breaks not in firsts:
                    firsts[breaks] = len(self._windows)
                    self._windows += breaks
                vehicles["first_break"][number], vehicles["breaks"][number] = firsts[breaks], len(breaks)
        return vehicles

    def _end(self, vehicle: Vehicle) -> int:
        if vehicle.end is not None:
            return self._places.numbers[vehicle.end]
        return NONE if vehicle.end_by is None else NEAREST_STORE

    def _loads(self) -> tuple[Array, Array]:
        """The unit that is scarcest goes into the records, where the search sees it soonest. Returns the others."""
        fleet, sizes, totals = (
            self._problem.vehicles,
            [by_unit(o.size) for o in self._problem.orders],
            defaultdict[str, float](float),
        )
        for size in sizes:
            for unit, amount in size.items():
                totals[unit] += amount
        rooms = {unit: [vehicle.room(unit) for vehicle in fleet] for unit in totals}
        # In a unit that each vehicle either lacks or has no limit in, `fits` settles everything, if none is on board.
        carried = self.orders["carrier"] >= 0
        on_board = {unit for unit in set[str]().union(*compress(sizes, carried)) if 0 in rooms[unit]}
        room_in_all = {unit: sum(filter(math.isfinite, room)) for unit, room in rooms.items()}
        units = [unit for unit in totals if totals[unit] and (room_in_all[unit] or unit in on_board)]
        units.sort(key=lambda unit: room_in_all[unit] / totals[unit])
        amounts = np.array([[size.get(unit, 0) for size in sizes] for unit in units or [PLAIN]], dtype=float).T
        room = np.array([rooms[unit] for unit in units] or [[np.inf] * len(fleet)], dtype=float).T
        aboard = np.zeros(room.shape)
        np.add.at(aboard, self.orders["carrier"][carried], amounts[carried])
        self.orders["size"], self.vehicles["capacity"], self.vehicles["load"] = amounts[:, 0], room[:, 0], aboard[:, 0]
        return amounts[:, 1:].copy(), (room - aboard)[:, 1:].copy()

    def _fits(self) -> Array:
        """By skills, declines and the units of a load. Orders and vehicles are grouped to keep the table small."""
        orders, fleet = self._problem.orders, self._problem.vehicles
        barred = {name for order in orders for name in order.barred}
        like_vehicles = _firsts((frozenset(v.skills), _units(v.capacity), v.id in barred and v.id) for v in fleet)
        like_orders = _firsts((frozenset(o.needs), _units(o.size), o.size in (0, 1), *o.barred) for o in orders)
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
        keys = zip(traits, map(tuple, self.room.tolist()), strict=True)
        vehicles["type"] = _firsts(number if number in apart else key for number, key in enumerate(keys))


def _units(load: float | dict[str, float] | None) -> Hashable:
    """Those that it has any of; for a plain number, just whether it has any."""
    return frozenset(unit for unit, amount in load.items() if amount) if isinstance(load, dict) else load and True


def _suits(vehicle: Vehicle, order: Order) -> bool:
    has_the_units = all(vehicle.room(unit) > 0 for unit, amount in by_unit(order.size).items() if amount)
    has_the_skills = set(order.needs).issubset(vehicle.skills)
    return has_the_units and has_the_skills and vehicle.can_count(order.size) and vehicle.id not in order.barred


def _firsts(keys: Iterable[Hashable]) -> list[int]:
    """For each key: the number of the first that is like it."""
    known: dict[Hashable, int] = {}
    return [known.setdefault(key, number) for number, key in enumerate(keys)]


def _table(layout: np.dtype[np.void], **columns: Array) -> Array:
    table = np.zeros(len(next(iter(columns.values()))), dtype=layout)
    for name, column in columns.items():
        table[name] = column
    return table
