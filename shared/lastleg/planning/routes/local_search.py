"""Drives the compiled search: a first plan by insertion, then ruin and recreate."""

from collections.abc import Iterable

import numpy as np

from lastleg.planning import calibration
from lastleg.planning.budget import Budget
from lastleg.planning.kernels.layout import CELL, DROPOFF, NEVER, NONE, PICKUP, STOP, WAITING, Array
from lastleg.planning.kernels.pool import STEP
from lastleg.planning.kernels.search import annealing
from lastleg.planning.kernels.search.segments import PAIRED, PRELOADED
from lastleg.planning.routes.pool import RoutePool
from lastleg.planning.routes.styles import LONG_ROUTES, SHORT_ROUTES, SINGLE_STOPS, Style
from lastleg.planning.routes.workspaces import new_tours, with_longer_routes

_LONG_ROUTE = 6  # stops
_ARCS_IN_CACHE = 100_000
_SLICE = 0.01  # seconds of work between looks at the clock
_ROUTED_STOP = np.dtype([("vehicle", "i4"), ("kind", "i4"), ("job", "i4"), ("place", "i4")])
Stop = tuple[int, int]


def stops_of(steps: Array) -> list[Stop]:
    return [(kind, job) for *_, job, _, kind in steps.tolist() if kind in (PICKUP, DROPOFF, CELL)]


def of_orders(stops: Array) -> Array:
    """Without forecast cells and calls at a depot, whose `job` is no order."""
    return stops[np.isin(stops["kind"], (PICKUP, DROPOFF))]


class LocalSearch:
    """Between calls it holds the best plan that it has seen."""

    def __init__(self, pool: RoutePool, seed: int = 0) -> None:
        """Starts every vehicle on a route for what it carries."""
        self.pool, self.instance = pool, pool.instance
        self._work = new_tours(self.instance)
        self._progress, self._step_price = self._work.progress[0], calibration.SEARCH_STEP
        self._progress["random"] = seed * 2**32 % 2**62
        self._start_routes()
        self._run(annealing.SETTLE)
        self.first_columns = self.best_columns
        """Each vehicle's route with no new job; NONE where insertion found no legal one."""

    def confine(self, vehicles: Array, orders: Array, seed: int) -> None:
        """From now on only the vehicles and orders that are marked True are searched."""
        work = self._work
        work.tours["fixed"] = ~vehicles | (work.tours["cost"] == np.inf)
        self._work = work._replace(seeds=np.flatnonzero(orders), is_seed=orders)
        self._progress["random"] += seed << 40

    def _by(self, field: str, wanted: Array) -> list[Stop]:
        jobs = np.flatnonzero(wanted)
        return [(DROPOFF, job) for job in jobs[np.argsort(self.instance.orders[field][jobs], kind="stable")].tolist()]

    def _run(self, task: int, stops: Iterable[Stop] = (), number: int = 0, seconds: float = 0) -> int:
        most_work = int(self._work.scheduler.work[0] + seconds / self._step_price) + 1
        jobs = np.array(list(stops), dtype=STOP)
        return annealing.run(self.instance, self._work, self.pool.arrays, task, jobs, number, most_work)

    def _charge(self, budget: Budget) -> None:
        budget.charge(int(self._work.scheduler.work[0]) * self._step_price)
        self._work.scheduler.work[0] = 0

    def _start_routes(self) -> None:
        orders = self.instance.orders
        cargo = np.flatnonzero(orders["carrier"] >= 0)
        cargo = cargo[np.lexsort([orders[field][cargo] for field in ("due", "dropoff_by", "turn")])]
        self._run(annealing.START_ROUTES, [(DROPOFF, job) for job in cargo.tolist()])

    @property
    def misfits(self) -> list[int]:
        """The orders on board for which insertion found no place."""
        return np.flatnonzero(self._work.misfits).tolist()

    def timed(self, vehicle: int, stops: list[Stop]) -> tuple[Array, Array] | None:
        """The steps of that route if it is legal, and the latest tick for each stop. This ends the search."""
        if len(stops) + 2 > self._work.states.shape[1]:
            return None
        self._work.tours["by_segments"][vehicle], self._work.tours["depot"][vehicle] = False, NONE
        self._run(annealing.TIME, stops, vehicle)
        if self._work.tours["cost"][vehicle] == np.inf:
            return None
        states = self._work.states[vehicle, : len(stops) + 2]
        steps = states[["depart", "arrive", "clock", "job", "leg", "kind"]].astype(STEP)
        return steps, self._work.segments["latest"][vehicle, 1 : len(stops) + 1].copy()

    def follow(self, routes: Iterable[tuple[int, list[Stop]]]) -> None:
        """Gives vehicles known routes. No order in them may be on another vehicle's route."""
        for vehicle, stops in routes:
            self._run(annealing.FOLLOW, stops, vehicle)

    def stops(self) -> Array:
        """Those of every route, in turn."""
        segments, lengths = self._work.segments, self._work.tours["length"]
        vehicles = np.repeat(np.arange(len(lengths)), lengths - 1)
        own = segments[vehicles, np.arange(len(vehicles)) - (np.cumsum(lengths - 1) - lengths)[vehicles]]
        stops = np.zeros(len(own), _ROUTED_STOP)
        stops["vehicle"] = vehicles
        for field in ("kind", "job", "place"):
            stops[field] = own[field]
        return stops

    def replace_routes(self, vehicles: Array, stops: Array) -> None:
        """With those that `stops` has for them, which another search of the same instance found."""
        tours, present = self._work.tours, self.stops()
        tours["fixed"], routes = tours["cost"] == np.inf, []
        for vehicle in vehicles.tolist():
            new, old = (
                side[slice(*np.searchsorted(side["vehicle"], [vehicle, vehicle + 1]))] for side in (stops, present)
            )
            if new.tobytes() != old.tobytes():
                routes.append((vehicle, new[["kind", "job"]].tolist()))
        self.follow(routes)
        # An order that changed vehicle may have been counted into its new route first, and then out of its old one.
        served = of_orders(self.stops())
        self._work.server[:] = NONE
        self._work.server[served["job"]] = served["vehicle"]

    @property
    def has_doubled_order(self) -> bool:
        served = of_orders(self.stops())
        return bool((self._work.server[served["job"]] != served["vehicle"]).any())

    def settle(self) -> None:
        self._run(annealing.SETTLE)

    def restart_from(self, columns: list[int]) -> None:
        """Goes on from a plan that was found by other means."""
        if columns == self.best_columns:
            return
        routes = [stops_of(self.pool.steps(column)) for column in columns]
        self._start_routes()
        self.follow((vehicle, stops) for vehicle, stops in enumerate(routes) if stops)
        self._run(annealing.SETTLE)

    def insert_all(self, budget: Budget) -> None:
        """Never gives up: when the budget is spent, the remaining orders are only appended to routes."""
        orders = self.instance.orders
        # Only a higher priority, or being much older, makes one penalty twice another.
        rank = np.log2(orders["penalty"] / orders["penalty"].min(initial=np.inf)).astype(int).tolist()
        stops = sorted(self._by("ready", orders["carrier"] == WAITING), key=lambda stop: -rank[stop[1]])
        waiting, done = len(stops), 0
        for number, wanted in enumerate(self.instance.cells["wanted"].tolist()):
            stops += [(CELL, number)] * min(wanted, len(self.instance.vehicles))
        while done < len(stops) and (done < waiting or budget.left() > 0):
            self._progress["hurry"] = budget.left() == 0
            done += self._run(annealing.INSERT, stops[done : done + 512], seconds=_SLICE / 2)
            self._charge(budget)
            if longer := with_longer_routes(self.instance, self._work):
                self._work, done = longer, 0  # what is served by now is passed over
        self._progress["hurry"] = False
        self._run(annealing.SETTLE)

    @property
    def mean_stops(self) -> float:
        """Of the routes that have any."""
        stops = self._work.tours["length"] - 1
        return float(stops.sum() / max(np.count_nonzero(stops), 1))

    @property
    def has_long_routes(self) -> bool:
        return self.mean_stops >= _LONG_ROUTE or self.has_single_stops

    @property
    def has_single_stops(self) -> bool:
        """Mostly, and several on a route."""
        roles = self._work.shapes["role"]
        singles, pairs = np.count_nonzero(roles >= PRELOADED), np.count_nonzero(roles == PAIRED)
        return bool(singles > pairs and self.mean_stops >= _LONG_ROUTE / 2)

    def improve(
        self,
        budget: Budget,
        share: float,
        rounds: int,
        cooling: tuple[float, float] | None = (0, 1),
        goes_on: bool = False,
    ) -> None:
        """Searches until `share` of the budget is spent, or for that many rounds.

        `cooling` is the part of the way from the first temperature to the last that it covers. None takes only gains.
        If the annealing `goes_on` in another call, it keeps the plan that it has come to, and not the best.
        """
        allowance, progress = budget.left(share), self._progress
        if allowance == 0 or not self.instance.vehicles.size:
            return
        style = self._choose_style()
        self._step_price = style.step_price
        (first, last), progress["rounds"], measured_at = cooling or (0, 0), 0, -1.0
        while progress["rounds"] < rounds and (left := budget.left(share)) > 0:
            done = max(1 - left / allowance, progress["rounds"] / rounds)
            cooled = first + (last - first) * done
            if measured_at < 0 or done > measured_at + style.measured_every:
                hottest, measured_at = style.heat * self._typical_move() * bool(cooling), done
            progress["temperature"] = temperature = hottest / style.cooling**cooled
            progress["pool_within"] = style.pool_within(hottest, temperature, cooled)
            until_round = min(int(progress["rounds"]) + rounds // 16 + 1, rounds)
            self._run(annealing.IMPROVE, (), until_round, min(_SLICE, allowance / 16, budget.for_one_call(share)))
            self._charge(budget)
        progress["temperature"] = 0
        self._run(annealing.INSERT if goes_on else annealing.SETTLE)

    def _choose_style(self) -> Style:
        style = SINGLE_STOPS if self.has_single_stops else LONG_ROUTES if self.has_long_routes else SHORT_ROUTES
        progress, self._work = self._progress, self._work._replace(sequences=np.array(style.sequences))
        for setting in set(style._fields).intersection(progress.dtype.names):
            progress[setting] = getattr(style, setting)
        progress["longest_string"] = min(style.longest_string, int(self.mean_stops))
        has_rows = self.instance.rules["inbound_column"][0] == 1
        progress["fetches"] = style.fetches and has_rows and len(self.instance.inbound) > _ARCS_IN_CACHE
        return style

    def _typical_move(self) -> float:
        """The cost of a leg of the plan, or on short routes that of an order's trip."""
        instance, rules, segments = self.instance, self.instance.rules[0], self._work.segments
        legs = segments[np.arange(segments.shape[1]) < self._work.tours["length"][:, None] - 1]
        a_tick = legs["price"].sum() / legs["arc"].sum() if legs["arc"].any() else instance.vehicles["tick_cost"].mean()
        if self.has_single_stops:  # those at one address move as one
            ticks = legs["arc"].sum() / max(np.count_nonzero(legs["arc"]), 1)
        elif self.has_long_routes:
            ticks = legs["arc"].mean()
        else:
            trips = instance.trip_ticks(instance.orders)
            ticks = np.median(trips[trips < NEVER]) if (trips < NEVER).any() else 1
        return float(max(ticks, 1) * (rules["away"] + a_tick + rules["pressure"]))

    @property
    def best_columns(self) -> list[int]:
        columns: list[int] = self._work.tours["column"].tolist()
        return columns

    @property
    def left_out(self) -> list[int]:
        """The waiting orders that are on no route."""
        return np.flatnonzero((self._work.server == NONE) & (self.instance.orders["carrier"] == WAITING)).tolist()
