"""Drives the compiled search: a first plan by insertion, then ruin and recreate."""

from collections.abc import Iterable

import numpy as np

from lastleg.planning import calibration
from lastleg.planning.budget import Budget
from lastleg.planning.kernels import search
from lastleg.planning.kernels.insertion import PROGRESS, SCRATCH_STATES, STOP, TOUR, Tours
from lastleg.planning.kernels.records import CELL, DROPOFF, NEVER, NONE, PICKUP, STATE, WAITING, Array
from lastleg.planning.routes.pool import RoutePool

_STATES = 65_000  # of all routes together, unless a fair share of the jobs needs more
_RELATED = 48
_SLICE = 0.01  # seconds of work between looks at the clock
_COOLING = 15  # from the first temperature to the last
Stop = tuple[int, int]


class LocalSearch:
    def __init__(self, pool: RoutePool, seed: int = 0) -> None:
        """Starts every vehicle on a route for what it carries."""
        self.pool, self.instance = pool, pool.instance
        orders, cells, fleet = self.instance.orders, self.instance.cells, len(self.instance.vehicles)
        jobs = 2 * len(orders) + len(cells)
        cargo = int(self.instance.vehicles["aboard"].max(initial=0))
        longest = min(jobs, max(_STATES, 16 * jobs) // max(fleet, 1) + cargo) + 4
        self._work = Tours(
            progress=np.zeros(1, PROGRESS),
            tours=np.zeros(fleet, TOUR),
            states=np.empty((fleet, longest), STATE),
            saved=np.empty((fleet, longest), STATE),
            changed=np.zeros(fleet, np.int64),
            server=np.full(len(orders), NONE, np.int32),
            present=np.zeros(len(cells), np.int32),
            nearest=self._nearest_vehicles(),
            related=np.zeros((len(orders), 0), np.int32),
            stops=np.zeros(longest, STOP),
            loose=np.zeros(jobs + 16, STOP),
            scratch=np.zeros(SCRATCH_STATES, STATE),
        )
        self._progress = self._work.progress[0]
        self._progress["random"], self._progress["best"] = seed * 2**32 % 2**62, np.inf
        self._run(search.START_ROUTES, self._by("due", orders["carrier"] >= 0))
        self.first_columns: list[int] = self._work.tours["column"].tolist()
        """Each vehicle's route with no new job; NONE where insertion found no legal one."""

    def _nearest_vehicles(self) -> Array:
        vehicles = self.instance.vehicles
        stores, store_of_order = np.unique(self.instance.orders["store"], return_inverse=True)
        arrival = self.instance.hops[np.ix_(vehicles["place"], stores)].T + vehicles["start"]
        return np.argsort(arrival, axis=1, kind="stable").astype(np.int32)[store_of_order]

    def _related_orders(self, among: Array) -> Array:
        """Orders are alike if one vehicle could do both: side by side, or one after the other."""
        orders, hops = self.instance.orders[among], self.instance.hops
        ready = np.clip(orders["ready"], 0, NEVER).astype(np.float32)
        unlikeness = hops[np.ix_(orders["store"], orders["store"])].astype(np.float32)
        unlikeness += 0.5 * hops[np.ix_(orders["customer"], orders["customer"])]
        unlikeness += 0.5 * np.abs(ready[:, None] - ready)
        np.fill_diagonal(unlikeness, -1)
        return np.ascontiguousarray(among[np.argsort(unlikeness, axis=1, kind="stable")[:, :_RELATED]], dtype=np.int32)

    def confine(self, vehicles: Array, seed: int) -> None:
        """From now on only the vehicles marked True are searched, with their orders and those that have none."""
        work = self._work
        work.tours["fixed"] |= ~vehicles
        ours = np.flatnonzero((work.server == NONE) | vehicles[work.server])
        nearest = work.nearest[vehicles[work.nearest]].reshape(len(work.nearest), np.count_nonzero(vehicles))
        self._work = work._replace(related=self._related_orders(ours), nearest=nearest)
        self._progress["random"] += seed << 40

    def _by(self, field: str, wanted: Array) -> list[Stop]:
        jobs = np.flatnonzero(wanted)
        return [(DROPOFF, job) for job in jobs[np.argsort(self.instance.orders[field][jobs], kind="stable")].tolist()]

    def _run(self, task: int, stops: list[Stop], number: int = 0, seconds: float = 0, heat: float = 0) -> int:
        most_work = int(self._progress["work"] + seconds / calibration.SEARCH_STEP) + 1
        jobs = np.array(stops, dtype=STOP)
        return search.run(self.instance, self._work, self.pool.arrays, task, jobs, number, most_work, float(heat))

    def _charge(self, budget: Budget) -> None:
        budget.charge(int(self._progress["work"]) * calibration.SEARCH_STEP)
        self._progress["work"] = 0

    def follow(self, routes: Iterable[tuple[int, list[Stop]]]) -> None:
        """Gives vehicles known routes. No order in them may be on another vehicle's route."""
        for vehicle, stops in routes:
            self._run(search.FOLLOW, stops, vehicle)

    def restart_from(self, columns: list[int]) -> None:
        """Goes on from a plan that was found by other means."""
        if columns == self.best_columns:
            return
        kinds = (PICKUP, DROPOFF, CELL)
        routes = [
            [(kind, job) for *_, job, _, kind in self.pool.steps(column).tolist() if kind in kinds]
            for column in columns
        ]
        self._run(search.START_ROUTES, self._by("due", self.instance.orders["carrier"] >= 0))
        self._progress["best"] = np.inf
        self.follow((vehicle, stops) for vehicle, stops in enumerate(routes) if stops)
        self._run(search.INSERT, [])

    def insert_all(self, budget: Budget) -> None:
        """Never gives up: when the budget is spent, the remaining orders are only appended to routes."""
        stops = self._by("ready", self.instance.orders["carrier"] == WAITING)
        orders = len(stops)
        for number, wanted in enumerate(self.instance.cells["wanted"].tolist()):
            stops += [(CELL, number)] * min(wanted, len(self.instance.vehicles))
        done = self._run(search.INSERT, [])
        while done < len(stops) and (done < orders or budget.left() > 0):
            self._progress["hurry"] = budget.left() == 0
            done += self._run(search.INSERT, stops[done : done + 512], seconds=_SLICE / 2)
            self._charge(budget)
        self._progress["hurry"] = False

    def improve(self, budget: Budget, share: float, rounds: int, anneal: bool = True) -> None:
        """Searches until `share` of the budget is spent, or for that many rounds."""
        allowance, spent_before = budget.left(share), budget.spent
        if allowance == 0 or not self.instance.vehicles.size:
            return
        if not self._work.related.size:
            self._work = self._work._replace(related=self._related_orders(np.arange(len(self.instance.orders))))
            budget.charge(calibration.RELATED_ORDER_PAIR * len(self.instance.orders) ** 2)
        self._progress["rounds"], heat = 0, self._first_temperature() * anneal
        while self._progress["rounds"] < rounds and budget.left(share) > 0:
            done = max((budget.spent - spent_before) / allowance, self._progress["rounds"] / rounds)
            until_round = min(int(self._progress["rounds"]) + rounds // 8 + 1, rounds)
            seconds = min(_SLICE, allowance / 8, budget.for_one_call(share))
            self._run(search.IMPROVE, [], until_round, seconds, heat / _COOLING**done)
            self._charge(budget)

    def _first_temperature(self) -> float:
        """The cost of a fraction of a typical trip."""
        orders, rules = self.instance.orders, self.instance.rules[0]
        trips = self.instance.hops[orders["store"], orders["customer"]]
        typical = float(np.median(trips[trips < NEVER])) if (trips < NEVER).any() else 1.0
        return 0.6 * max(typical, 1.0) * float(rules["away"] + rules["travel"] + rules["pressure"])

    @property
    def best_columns(self) -> list[int]:
        columns: list[int] = self._work.tours["best_column"].tolist()
        return columns

    @property
    def left_out(self) -> list[int]:
        """The waiting orders that are on no route."""
        return np.flatnonzero((self._work.server == NONE) & (self.instance.orders["carrier"] == WAITING)).tolist()
